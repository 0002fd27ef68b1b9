//! Hover, definition, references and highlights.

use super::Answer;
use super::client::Client;
use super::selection::Selection;
use super::workspace::Workspace;
use janus_source::index::{Linkage, Symbol};
use lsp_types::{
    DocumentHighlight, GotoDefinitionResponse, Hover, HoverContents, Location, MarkupContent,
    MarkupKind, ReferenceContext, TextDocumentPositionParams,
};

pub fn hover(
    workspace: &Workspace,
    place: &TextDocumentPositionParams,
    client: Client,
) -> Answer<Option<Hover>> {
    let Some(selection) = Selection::at(workspace, place)? else { return Ok(None) };
    let symbol = &selection.symbol;
    let (analysis, Symbol { declaration, .. }) = match selection.global_definitions().next() {
        Some(definition) if symbol.linkage == Linkage::Imported => definition,
        _ => (&*selection.parts[0].analysis, symbol),
    };
    let (kind, code) = if client.shows_markdown {
        let language = analysis.front_end.language_id();
        (MarkupKind::Markdown, format!("```{language}\n{declaration}\n```"))
    } else {
        (MarkupKind::PlainText, declaration.clone())
    };
    let value = format!("{code}\n{}", symbol.remark).trim_end().to_owned();
    let contents = HoverContents::Markup(MarkupContent { kind, value });
    Ok(Some(Hover { contents, range: Some(selection.range) }))
}

pub fn definition(
    workspace: &Workspace,
    place: &TextDocumentPositionParams,
) -> Answer<Option<GotoDefinitionResponse>> {
    let Some(selection) = Selection::at(workspace, place)? else { return Ok(None) };
    let mut locations = global_locations(&selection);
    if locations.is_empty() {
        let places = &selection.parts[0].analysis.places;
        locations.extend(selection.symbol.definition.map(|span| places.location(span)));
    }
    Ok((!locations.is_empty()).then_some(GotoDefinitionResponse::Array(locations)))
}

pub fn global_locations(selection: &Selection) -> Vec<Location> {
    let definitions = selection.global_definitions();
    in_order(definitions.filter_map(|(it, symbol)| Some(it.places.location(symbol.definition?))))
}

pub fn references(
    workspace: &Workspace,
    place: &TextDocumentPositionParams,
    context: ReferenceContext,
) -> Answer<Option<Vec<Location>>> {
    let Some(selection) = Selection::at(workspace, place)? else { return Ok(None) };
    let mut locations = Vec::new();
    for part in &selection.parts {
        for mention in part.mentions() {
            let definition = part.analysis.index.symbols[mention.symbol].definition;
            if context.include_declaration || definition != Some(mention.span) {
                locations.push(part.analysis.places.location(mention.span));
            }
        }
    }
    Ok(Some(in_order(locations)))
}

pub fn highlights(
    workspace: &Workspace,
    place: &TextDocumentPositionParams,
) -> Answer<Option<Vec<DocumentHighlight>>> {
    let found = references(workspace, place, ReferenceContext { include_declaration: true })?;
    Ok(found.map(|locations| {
        let here = locations.into_iter().filter(|it| it.uri == place.text_document.uri);
        here.map(|it| DocumentHighlight { range: it.range, kind: None }).collect()
    }))
}

/// Each once, although several units may include its file.
fn in_order(locations: impl IntoIterator<Item = Location>) -> Vec<Location> {
    let mut locations = Vec::from_iter(locations);
    locations
        .sort_by(|one, other| (&one.uri, one.range.start).cmp(&(&other.uri, other.range.start)));
    locations.dedup();
    locations
}
