//! The names and keywords that may stand at a position. The editor picks those that match what has
//! been typed.

use super::Answer;
use super::selection::point_in;
use super::workspace::Workspace;
use janus_source::index::{EVERYWHERE, Index, Kind, Linkage, Symbol};
use lsp_types::{
    CompletionItem, CompletionItemKind, CompletionResponse, TextDocumentPositionParams,
};
use std::collections::HashSet;

pub fn complete(
    workspace: &Workspace,
    place: &TextDocumentPositionParams,
) -> Answer<Option<CompletionResponse>> {
    let document = workspace.document(&place.text_document.uri)?;
    let point = point_in(document, place.position)?;
    let Some(analysis) = workspace.analysis(document) else { return Ok(None) };
    let mut symbols = visible(&analysis.index, analysis.places.main_source().offset(point));

    let others = workspace.analyses_around(document);
    for other in others.iter().filter(|other| other.shares_language_with(&analysis)) {
        let all = other.index.symbols.iter();
        symbols.extend(all.filter(|it| it.linkage == Linkage::Global && it.scope == EVERYWHERE));
    }
    symbols.sort_by_key(|symbol| symbol.linkage == Linkage::Predeclared);

    let mut keywords = analysis.front_end.keywords();
    if follows_goto(&document.file.text.line(point.line)[..point.byte]) {
        symbols.retain(|symbol| symbol.kind == Kind::Label);
        keywords.clear();
    }
    let mut seen = HashSet::new();
    symbols.retain(|symbol| seen.insert(symbol.name.to_ascii_lowercase()));
    let items = symbols.into_iter().map(symbol_item).chain(keywords.into_iter().map(keyword_item));
    Ok(Some(CompletionResponse::Array(items.collect())))
}

/// The symbols that are in scope, from the innermost.
fn visible(index: &Index, offset: u32) -> Vec<&Symbol> {
    // In Fortran, half a word is the name of a new variable.
    let half_typed = index.mention_at(offset).map(|mention| mention.symbol).filter(|&id| {
        index.mentions.iter().filter(|mention| mention.symbol == id).count() == 1
            && index.symbols[id].linkage != Linkage::Predeclared
    });
    let mut symbols = Vec::new();
    for id in index.namesakes().values().filter_map(|namesakes| index.innermost(namesakes, offset))
    {
        if Some(id) != half_typed && index.symbols[id].kind != Kind::Program {
            symbols.push(&index.symbols[id]);
        }
    }
    symbols.sort_by_key(|symbol| (symbol.scope_length(), &symbol.name));
    symbols
}

/// Whether the word in hand comes after `goto` or `go to`.
fn follows_goto(line: &str) -> bool {
    let before = line.trim_end_matches(|it: char| it.is_ascii_alphanumeric() || it == '_');
    let before = before.to_ascii_lowercase();
    let mut words = before.trim_end().rsplit(|it: char| !it.is_ascii_alphanumeric() && it != '_');
    match words.next() {
        Some("goto") => true,
        Some("to") => words.find(|word| !word.is_empty()) == Some("go"),
        _ => false,
    }
}

fn symbol_item(symbol: &Symbol) -> CompletionItem {
    let kind = match symbol.kind {
        Kind::Procedure => CompletionItemKind::FUNCTION,
        Kind::Variable | Kind::Array | Kind::Parameter | Kind::Control => {
            CompletionItemKind::VARIABLE
        }
        Kind::Constant => CompletionItemKind::CONSTANT,
        Kind::RecordClass => CompletionItemKind::CLASS,
        Kind::Field => CompletionItemKind::FIELD,
        Kind::Label => CompletionItemKind::REFERENCE,
        Kind::Program | Kind::CommonBlock | Kind::Namelist => CompletionItemKind::MODULE,
    };
    let item = CompletionItem::new_simple(symbol.name.clone(), symbol.declaration.clone());
    CompletionItem { kind: Some(kind), ..item }
}

fn keyword_item(word: &str) -> CompletionItem {
    let kind = Some(CompletionItemKind::KEYWORD);
    CompletionItem { label: word.into(), kind, ..CompletionItem::default() }
}
