//! What a document declares, nested as its definitions are.

use super::Answer;
use super::client::Client;
use super::places::Source;
use super::workspace::Workspace;
use janus_source::Span;
use janus_source::index::{Kind, Symbol};
use lsp_types::{
    DocumentSymbol, DocumentSymbolResponse, Location, SymbolInformation, SymbolKind, Uri,
};
use std::cmp::Reverse;
use std::iter::Peekable;

/// Deeper definitions are listed side by side, since readers of JSON limit its depth.
const DEEPEST: usize = 30;

struct Entry<'a> {
    symbol: &'a Symbol,
    name: Span,
    extent: Span,
}

pub fn outline(
    workspace: &Workspace,
    uri: &Uri,
    client: Client,
) -> Answer<Option<DocumentSymbolResponse>> {
    let Some(analysis) = workspace.analysis(workspace.document(uri)?) else { return Ok(None) };
    let mut entries = Vec::new();
    for symbol in &analysis.index.symbols {
        if let Some(name) = symbol.definition
            && symbol.kind != Kind::Control
            && !analysis.places.is_included(name)
        {
            entries.push(Entry { symbol, name, extent: symbol.extent.unwrap_or(name) });
        }
    }
    entries.sort_by_key(|entry| (entry.extent.start, Reverse(entry.extent.end)));
    let source = analysis.places.main_source();
    let nested = nest(&mut entries.into_iter().peekable(), u32::MAX, 0, source);
    if client.nests_symbols {
        return Ok(Some(DocumentSymbolResponse::Nested(nested)));
    }
    let mut flat = Vec::new();
    flatten(nested, None, uri, &mut flat);
    Ok(Some(DocumentSymbolResponse::Flat(flat)))
}

/// Takes the entries that begin before an offset.
#[expect(deprecated, reason = "the structure has a field of that kind")]
fn nest<'a>(
    entries: &mut Peekable<impl Iterator<Item = Entry<'a>>>,
    end: u32,
    depth: usize,
    source: &Source,
) -> Vec<DocumentSymbol> {
    let mut symbols = Vec::new();
    while let Some(Entry { symbol, name, extent }) = entries.next_if(|it| it.extent.start < end) {
        let holds_others = symbol.extent.is_some() && depth < DEEPEST;
        symbols.push(DocumentSymbol {
            name: symbol.name.clone(),
            detail: Some(symbol.declaration.clone()),
            kind: symbol_kind(symbol.kind),
            tags: None,
            deprecated: None,
            range: source.range(extent),
            selection_range: source.range(name),
            children: holds_others.then(|| nest(entries, extent.end, depth + 1, source)),
        });
    }
    symbols
}

#[expect(deprecated, reason = "the structure has a field of that kind")]
fn flatten(
    nested: Vec<DocumentSymbol>,
    container: Option<&str>,
    uri: &Uri,
    flat: &mut Vec<SymbolInformation>,
) {
    for symbol in nested {
        flat.push(SymbolInformation {
            name: symbol.name.clone(),
            kind: symbol.kind,
            tags: None,
            deprecated: None,
            location: Location::new(uri.clone(), symbol.range),
            container_name: container.map(Into::into),
        });
        flatten(symbol.children.unwrap_or_default(), Some(&symbol.name), uri, flat);
    }
}

fn symbol_kind(kind: Kind) -> SymbolKind {
    match kind {
        Kind::Program => SymbolKind::MODULE,
        Kind::Procedure => SymbolKind::FUNCTION,
        Kind::Variable | Kind::Parameter | Kind::Control => SymbolKind::VARIABLE,
        Kind::Array => SymbolKind::ARRAY,
        Kind::Constant => SymbolKind::CONSTANT,
        Kind::RecordClass => SymbolKind::CLASS,
        Kind::Field => SymbolKind::FIELD,
        Kind::Label => SymbolKind::KEY,
        Kind::CommonBlock | Kind::Namelist => SymbolKind::NAMESPACE,
    }
}
