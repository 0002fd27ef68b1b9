//! The index of a file's names. `walk` finds where they stand, the checker's tables say what each
//! is, and `describe` puts that in words.

mod describe;
mod walk;

use super::names::Role;
use super::program::{self, Program};
use super::{Checker, intrinsics};
use crate::Options;
use crate::syntax::ast::{self, Name};
use crate::typed::UnitKind;
use janus_source::index::{EVERYWHERE, Index, Kind, Linkage, Symbol, SymbolId};
use janus_source::{FileId, Sources, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use walk::{Found, Occurrence, Usage};

/// What an occurrence of a name stands for. One name may stand for several things in a unit.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Meaning {
    /// The main program or the BLOCK DATA itself.
    Title,
    Block,
    Intrinsic,
    /// A subprogram, and the variable for a function's value.
    Subprogram,
    /// A dummy of a statement function or a variable of an implied DO in DATA, with its range.
    Bound(Span),
    Local,
}

struct Indexer<'a, 'b> {
    checker: Checker<'a>,
    sources: &'b Sources,
    index: &'b mut Index,
    /// The unit's part of the file.
    scope: Span,
    symbols: FxHashMap<(&'a str, Meaning), SymbolId>,
    /// The names that have a list after them somewhere.
    applied: FxHashSet<&'a str>,
    /// The names of the heading and the ENTRYs.
    entries: FxHashSet<&'a str>,
    /// For a name and a statement, the parts of that in which the name is bound.
    bound: FxHashMap<(&'a str, Span), Vec<Span>>,
}

pub fn index(units: &[ast::Unit], options: Options, sources: &Sources, file: FileId) -> Index {
    let units = program::without_stray_ends(units);
    let mut program = Program::survey(&units, &mut Vec::new());
    let mut index = Index::default();
    let start = sources.start(file);
    let whole = Span::new(start, start + sources.text(file).len() as u32);
    for (number, (&unit, scope)) in units.iter().zip(scopes(&units, whole)).enumerate() {
        let mut unheard = Vec::new();
        let mut checker = Checker::new(unit, options, &mut program, &mut unheard);
        checker.check();
        let mut indexer = Indexer {
            checker,
            sources,
            index: &mut index,
            scope,
            symbols: FxHashMap::default(),
            applied: FxHashSet::default(),
            entries: FxHashSet::default(),
            bound: FxHashMap::default(),
        };
        if number == 0 {
            indexer.add_usual_intrinsics();
        }
        indexer.add_unit(unit);
    }
    index
}

/// The places of a unit's statements that are in the file itself, and not included.
fn own_statements(unit: &ast::Unit, file: Span) -> impl DoubleEndedIterator<Item = Span> {
    let statements = unit.statements.iter().map(|statement| statement.span);
    [unit.span].into_iter().chain(statements).filter(move |span| span.end <= file.end)
}

/// Each unit reaches from the end of the one before to its own, and the last to the file's end.
fn scopes(units: &[&ast::Unit], file: Span) -> Vec<Span> {
    let (mut scopes, mut start) = (Vec::new(), file.start);
    for unit in units {
        let end = own_statements(unit, file).next_back().map_or(start, |last| last.end.max(start));
        scopes.push(Span::new(start, end));
        start = end;
    }
    if let Some(last) = scopes.last_mut() {
        last.end = file.end;
    }
    scopes
}

impl<'a> Indexer<'a, '_> {
    fn add_usual_intrinsics(&mut self) {
        for name in intrinsics::USUAL_NAMES.split(' ') {
            let symbol = Symbol { scope: EVERYWHERE, ..self.intrinsic(name) };
            self.index.add(symbol);
        }
    }

    fn add_unit(&mut self, unit: &'a ast::Unit) {
        let mut found = Found::in_unit(unit);
        self.index.texts.append(&mut found.texts);
        self.index.has_main_program |= self.checker.unit.kind == UnitKind::Main;
        if matches!(unit.heading, None | Some(ast::Heading::BlockData(None))) {
            let symbol = self.untitled();
            self.index.add(symbol);
        }
        for occurrence in &found.names {
            self.survey(occurrence);
        }
        let (doubtful, sure): (Vec<&Occurrence>, Vec<&Occurrence>) =
            found.names.iter().partition(|occurrence| occurrence.usage == Usage::Doubtful);
        for occurrence in sure {
            self.add_name(occurrence);
        }
        self.add_doubtful(&doubtful);
        self.add_labels(unit, &found.labels);
    }

    /// Notes what one occurrence tells of the others.
    fn survey(&mut self, &Occurrence { name, usage, statement }: &Occurrence<'a>) {
        if usage == Usage::Applied {
            self.applied.insert(&name.text);
        } else if usage == Usage::Entry {
            self.entries.insert(&name.text);
        }
        let range = match (usage, statement) {
            (Usage::Formal, Some(statement)) if self.is_formula(statement) => statement.span,
            (Usage::Counter(start), _) => Span::new(start, name.span.end),
            _ => return,
        };
        // A type statement speaks for the bound name and for the unit's alike, which ties them.
        if let Some(statement) = statement
            && self.checker.entity(name).declared.is_none()
        {
            self.bound.entry((&name.text, statement.span)).or_default().push(range);
        }
    }

    fn is_formula(&mut self, statement: &ast::Statement) -> bool {
        let ast::Kind::Assignment(target, _) = &statement.kind else { return false };
        matches!(self.checker.entity(&target.name).role, Role::Formula(_))
    }

    fn meaning(&mut self, &Occurrence { name, usage, statement }: &Occurrence<'a>) -> Meaning {
        match usage {
            Usage::Title => return Meaning::Title,
            Usage::Block | Usage::SavedBlock => return Meaning::Block,
            Usage::Entry => return Meaning::Subprogram,
            Usage::Applied => return self.meaning_in_unit(name, usage),
            _ => {}
        }
        let ranges = statement.and_then(|statement| self.bound.get(&(&*name.text, statement.span)));
        let holds_name = |range: &&Span| (range.start..range.end).contains(&name.span.start);
        match ranges.into_iter().flatten().find(holds_name) {
            Some(&range) => Meaning::Bound(range),
            None => self.meaning_in_unit(name, usage),
        }
    }

    fn meaning_in_unit(&mut self, name: &Name, usage: Usage) -> Meaning {
        let is_applied = self.applied.contains(&*name.text);
        let is_entry = self.entries.contains(&*name.text);
        let is_defined = self.checker.program.defines(&name.text);
        let entity = self.checker.entity(name);
        let is_data =
            entity.is_dummy || entity.definition.is_some() || !entity.dimensions.is_empty();
        let is_called = entity.is_subroutine || entity.first_call.is_some();
        let is_built_in = intrinsics::find(&name.text).is_some()
            && !is_called
            && (entity.is_intrinsic || !(entity.is_external && is_defined));
        match entity.role {
            _ if is_data => Meaning::Local,
            Role::Formula(_) | Role::Group(_) => Meaning::Local,
            _ if entity.is_result || is_entry && is_called => Meaning::Subprogram,
            // A variable may have the name of a function that is built in.
            Role::Variable(_) if usage != Usage::Applied && !is_called => Meaning::Local,
            _ if !is_applied && !entity.is_external => Meaning::Local,
            _ if is_built_in => Meaning::Intrinsic,
            // After an error it may well be an array whose bounds were lost.
            Role::Faulty if !is_called && !entity.is_external && !is_defined => Meaning::Local,
            _ => Meaning::Subprogram,
        }
    }

    fn add_name(&mut self, occurrence: &Occurrence<'a>) {
        let Occurrence { name, usage, statement } = *occurrence;
        let meaning = self.meaning(occurrence);
        let id = match self.symbols.get(&(&*name.text, meaning)) {
            Some(&id) => id,
            None => {
                let symbol = self.symbol(occurrence, meaning);
                let id = self.index.add(symbol);
                self.symbols.insert((&name.text, meaning), id);
                id
            }
        };
        self.index.mention(name.span, id);
        let is_constant = self.checker.entity(name).definition.is_some();
        let is_formula_head = statement.is_some_and(|statement| {
            statement.span.start == name.span.start && self.is_formula(statement)
        });
        let is_definition = match usage {
            Usage::Entry | Usage::Defined => true,
            Usage::Counter(_) => meaning != Meaning::Local,
            Usage::Typed => meaning == Meaning::Local && !is_constant,
            _ => is_formula_head,
        };
        if is_definition {
            self.index.symbols[id].definition = Some(name.span);
        }
        if usage == Usage::Entry {
            self.define_subprogram(id, statement);
        }
    }

    fn define_subprogram(&mut self, id: SymbolId, entry: Option<&ast::Statement>) {
        let heading = self.excerpt(entry.map_or(self.checker.source.span, |entry| entry.span));
        let extent = if entry.is_none() { self.extent() } else { None };
        let symbol = &mut self.index.symbols[id];
        (symbol.linkage, symbol.declaration, symbol.extent) = (Linkage::Global, heading, extent);
        symbol.scope = EVERYWHERE;
    }

    /// Those that the unit is known to have are mentions. In a broken declaration all are.
    fn add_doubtful(&mut self, occurrences: &[&Occurrence<'a>]) {
        let mut seen = FxHashSet::default();
        for &occurrence in occurrences {
            let Occurrence { name, statement, .. } = *occurrence;
            let key = (&*name.text, self.meaning(occurrence));
            let is_lost = statement.is_some_and(|it| matches!(it.kind, ast::Kind::Lost(_)));
            let is_name = match statement.map(|statement| &statement.kind) {
                Some(ast::Kind::Lost(lost)) => {
                    let follows_keyword =
                        statement.is_some_and(|it| it.span.start < name.span.start);
                    self.symbols.contains_key(&key) || lost.may_declare && follows_keyword
                }
                Some(_) => self.checker.entity(name).definition.is_some(),
                None => self.symbols.contains_key(&key),
            };
            if is_name && seen.insert(name.span.end) {
                self.add_name(occurrence);
            } else if is_lost && !seen.contains(&name.span.end) {
                self.index.doubts.push((name.span, name.text.to_string()));
            }
        }
    }

    fn add_labels(&mut self, unit: &ast::Unit, uses: &[ast::Label]) {
        let mut symbols = FxHashMap::default();
        for statement in &unit.statements {
            if let ast::Kind::Lost(lost) = &statement.kind {
                let doubts = lost.labels.iter().map(|it| (it.span, it.number.to_string()));
                self.index.doubts.extend(doubts);
            }
            let Some(label) = statement.label else { continue };
            let id = *symbols.entry(label.number).or_insert_with(|| {
                let mut symbol = Symbol::new(&label.number.to_string(), Kind::Label, self.scope);
                symbol.declaration = format!("{} {}", label.number, self.excerpt(statement.span));
                symbol.remark = "label".into();
                symbol.definition = Some(label.span);
                self.index.add(symbol)
            });
            self.index.mention(label.span, id);
        }
        for label in uses {
            if let Some(&id) = symbols.get(&label.number) {
                self.index.mention(label.span, id);
            }
        }
    }

    /// From the unit's first statement in the file to its last.
    fn extent(&self) -> Option<Span> {
        let mut own = own_statements(self.checker.source, self.scope);
        let first = own.next()?;
        let margin = self.sources.place(first.start).offset as u32;
        Some(Span::new(first.start - margin, own.next_back().unwrap_or(first).end))
    }
}
