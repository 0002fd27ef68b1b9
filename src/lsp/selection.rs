//! All that the name at a position stands for. One thing has a symbol in each unit that knows it:
//! a global one by its name, and one from an included file by its place there.

use super::analysis::Analysis;
use super::text::Point;
use super::workspace::{Document, Workspace};
use super::{Answer, Failure};
use janus_source::Span;
use janus_source::index::{Kind, Linkage, Mention, Symbol, SymbolId};
use lsp_types::{Position, Range, TextDocumentPositionParams};
use std::collections::{BTreeSet, HashSet};
use std::path::Path;
use std::rc::Rc;

/// An open file, and its symbols for the thing.
pub struct Part {
    pub analysis: Rc<Analysis>,
    pub chosen: BTreeSet<SymbolId>,
    /// Whether its global names are those of the file in which the name was found.
    pub is_linked: bool,
}

pub struct Selection {
    /// The name at the position.
    pub symbol: Symbol,
    pub range: Range,
    /// The first is the one in which it was found.
    pub parts: Vec<Part>,
}

pub fn point_in(document: &Document, position: Position) -> Answer<Point> {
    let past_end =
        || Failure::invalid(format!("line {} is past the end of the file", position.line));
    document.file.text.point(position).ok_or_else(past_end)
}

fn is_shared(symbol: &Symbol) -> bool {
    matches!(symbol.linkage, Linkage::Global | Linkage::Imported)
}

/// Whether a symbol is the global or predeclared thing that another would be under some name.
pub fn answers_to(symbol: &Symbol, name: &str, other: &Symbol) -> bool {
    let are_predeclared = [symbol, other].iter().all(|it| it.linkage == Linkage::Predeclared);
    (are_predeclared || is_shared(symbol) && is_shared(other))
        && symbol.kind == other.kind
        && symbol.name.eq_ignore_ascii_case(name)
}

/// Files cannot be one program if each has a main program, or each defines the procedure.
fn are_rivals(one: &Analysis, other: &Analysis, symbol: &Symbol) -> bool {
    let defines = |analysis: &Analysis| {
        let mut globals = analysis.index.symbols.iter().filter(|it| it.linkage == Linkage::Global);
        globals.any(|it| it.kind == Kind::Procedure && answers_to(it, &symbol.name, symbol))
    };
    one.index.has_main_program && other.index.has_main_program || defines(one) && defines(other)
}

impl Part {
    pub fn symbols(&self) -> impl Iterator<Item = &Symbol> {
        self.chosen.iter().map(|&id| &self.analysis.index.symbols[id])
    }

    pub fn mentions(&self) -> impl Iterator<Item = &Mention> {
        self.analysis.index.mentions.iter().filter(|it| self.chosen.contains(&it.symbol))
    }

    fn choose_namesakes(&mut self, symbol: &Symbol) {
        for (id, other) in self.analysis.index.symbols.iter().enumerate() {
            if answers_to(other, &symbol.name, symbol) {
                self.chosen.insert(id);
            }
        }
    }
}

/// The file and the offset in it, for a place in an included file.
fn shared_place(analysis: &Analysis, span: Span) -> Option<(&Path, u32)> {
    let source = analysis.places.source_of(span);
    analysis.places.is_included(span).then(|| (&*source.file.identity, span.start - source.start()))
}

impl Selection {
    /// `None` if no known name is there.
    pub fn at(workspace: &Workspace, place: &TextDocumentPositionParams) -> Answer<Option<Self>> {
        let uri = &place.text_document.uri;
        let document = workspace.document(uri)?;
        let point = point_in(document, place.position)?;
        let mut analyses = workspace.analyses_around(document);
        let found = analyses.iter().enumerate().find_map(|(number, analysis)| {
            let source = analysis.places.source_named(uri)?;
            let mention = analysis.index.mention_at(source.offset(point))?;
            Some((number, mention.symbol, source.range(mention.span)))
        });
        let Some((number, id, range)) = found else { return Ok(None) };

        let origin = analyses.remove(number);
        let symbol = origin.index.symbols[id].clone();
        let mut parts =
            vec![Part { analysis: origin.clone(), chosen: [id].into(), is_linked: true }];
        for analysis in analyses {
            let is_linked = match symbol.linkage {
                Linkage::Predeclared => analysis.shares_language_with(&origin),
                _ => !are_rivals(&origin, &analysis, &symbol),
            };
            parts.push(Part { analysis, chosen: BTreeSet::new(), is_linked });
        }
        let mut selection = Self { symbol, range, parts };
        selection.spread();
        Ok(Some(selection))
    }

    fn count(&self) -> usize {
        self.parts.iter().map(|part| part.chosen.len()).sum()
    }

    fn spread(&mut self) {
        let mut count = 0;
        while self.count() > count {
            count = self.count();
            for part in &mut self.parts {
                if part.is_linked || !part.chosen.is_empty() {
                    part.choose_namesakes(&self.symbol);
                }
            }
            self.spread_through_included_files();
        }
    }

    fn spread_through_included_files(&mut self) {
        let analyses: Vec<Rc<Analysis>> = self.parts.iter().map(|it| it.analysis.clone()).collect();
        let mut places = HashSet::new();
        for (part, analysis) in self.parts.iter().zip(&analyses) {
            places.extend(part.mentions().filter_map(|it| shared_place(analysis, it.span)));
        }
        if places.is_empty() {
            return;
        }
        for (part, analysis) in self.parts.iter_mut().zip(&analyses) {
            for mention in &analysis.index.mentions {
                if shared_place(analysis, mention.span).is_some_and(|it| places.contains(&it)) {
                    part.chosen.insert(mention.symbol);
                }
            }
        }
    }

    /// The symbols that define the thing for other units, with their files.
    pub fn global_definitions(&self) -> impl Iterator<Item = (&Analysis, &Symbol)> {
        self.parts.iter().flat_map(|part| {
            let globals = part.symbols().filter(|symbol| symbol.linkage == Linkage::Global);
            globals.map(|symbol| (&*part.analysis, symbol))
        })
    }
}
