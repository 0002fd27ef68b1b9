//! The index of a file's names, from what the checker has declared and looked up. `written` adds
//! what only the syntax tree knows.

mod written;

use super::Checker;
use super::headings::Target;
use super::names::{Access, Binding, Entity};
use crate::Purpose;
use crate::syntax::Salvaged;
use crate::syntax::ast::{Name, Tree};
use janus_source::index::{EVERYWHERE, Index, Kind, Linkage, Symbol, SymbolId};
use janus_source::{FileId, Sources, Span};
use rustc_hash::FxHashMap;
use written::{Text, Written};

struct Indexer<'a> {
    tree: &'a Tree,
    text: Text<'a>,
    written: FxHashMap<Span, Written>,
    index: Index,
    /// The identifiers so far, with `None` for those that are not declared.
    meanings: FxHashMap<Span, Option<SymbolId>>,
    predeclared: FxHashMap<&'static str, SymbolId>,
}

pub fn index(salvaged: &Salvaged, sources: &Sources, file: FileId) -> Index {
    let (tree, units) = (&salvaged.parsed.tree, &salvaged.parsed.units);
    let text = Text { text: sources.text(file), start: sources.start(file) };
    let mut indexer = Indexer {
        tree,
        text,
        written: written::declarations(tree, units, text),
        index: Index::default(),
        meanings: FxHashMap::default(),
        predeclared: FxHashMap::default(),
    };
    for unit in units {
        indexer.add_unit(&Checker::run(tree, unit, Purpose::Index, &mut Vec::new()));
    }
    indexer.add_mentions(&salvaged.identifiers);
    indexer.index
}

fn kind_of(entity: &Entity) -> Kind {
    match entity {
        Entity::Variable(Access::Control(_), _) => Kind::Control,
        Entity::Variable(..) | Entity::Faulty => Kind::Variable,
        Entity::Array(_) => Kind::Array,
        Entity::Routine(_) | Entity::Transput(_) => Kind::Procedure,
        Entity::Class(_) => Kind::RecordClass,
        Entity::Field(_) => Kind::Field,
        Entity::Label(_) => Kind::Label,
    }
}

impl Indexer<'_> {
    fn add_unit(&mut self, checker: &Checker) {
        self.index.has_main_program |= checker.unit.main.is_some();
        if self.predeclared.is_empty() {
            self.add_predeclared(checker);
        }
        let bindings = checker.names.history.iter();
        let symbols: Vec<Option<SymbolId>> =
            bindings.map(|binding| self.add_binding(checker, binding)).collect();
        for used in checker.names.uses.iter().flatten() {
            let symbol = match used.binding {
                Some(binding) => symbols[binding],
                None => self.predeclared.get(checker.spelling(used.name.symbol)).copied(),
            };
            self.meanings.insert(used.name.span, symbol);
        }
    }

    fn add_predeclared(&mut self, checker: &Checker) {
        let mut all: Vec<(&&str, &Entity)> = checker.names.standard.iter().collect();
        all.sort_by_key(|(name, _)| **name);
        for (&name, entity) in all {
            let mut symbol = Symbol::new(name, kind_of(entity), EVERYWHERE);
            symbol.linkage = Linkage::Predeclared;
            symbol.remark = "predeclared".into();
            symbol.declaration = match entity {
                Entity::Variable(_, of) => format!("{} {name}", checker.spell(*of)),
                Entity::Field(id) => {
                    format!("{} {name}", checker.spell(checker.unit.fields[*id].of))
                }
                Entity::Class(_) => format!("record {name}"),
                Entity::Routine(routine) => checker
                    .spell_heading(routine.result, routine.formals.as_deref())
                    .replacen("procedure", &format!("procedure {name}"), 1),
                _ => format!("procedure {name}"),
            };
            self.predeclared.insert(name, self.index.add(symbol));
        }
    }

    /// Gives nothing for a name that was made up to complete the text.
    fn add_binding(&mut self, checker: &Checker, binding: &Binding) -> Option<SymbolId> {
        let Binding { name, entity, owner, .. } = binding;
        if name.span.start == name.span.end {
            return None;
        }
        let mut symbol = self.symbol(*name, kind_of(entity));
        if symbol.scope == Span::default() {
            // The procedures of a module are declared in no block, and know each other.
            let is_in_module = binding.depth == 1 && checker.unit.main.is_none();
            symbol.scope = if is_in_module { self.text.whole() } else { *owner };
        }
        if let Some(span) = self.written.get(&name.span).and_then(|it| it.external_name) {
            self.add_external_name(span);
        } else if let Entity::Routine(routine) = entity {
            match routine.target {
                Target::Procedure(id) if checker.unit.procedures[id].heading.is_some() => {
                    symbol.linkage = Linkage::Global;
                }
                Target::External(_) => symbol.linkage = Linkage::Imported,
                _ => {}
            }
        }
        Some(self.define(*name, symbol))
    }

    fn add_external_name(&mut self, span: Span) {
        let mut symbol = Symbol::new(self.text.at(span), Kind::Procedure, span);
        symbol.linkage = Linkage::Imported;
        symbol.remark = "external name".into();
        let id = self.index.add(symbol);
        self.index.mention(span, id);
    }

    fn symbol(&self, name: Name, kind: Kind) -> Symbol {
        let mut symbol = Symbol::new(self.text.at(name.span), kind, Span::default());
        symbol.definition = Some(name.span);
        if let Some(written) = self.written.get(&name.span) {
            symbol.declaration.clone_from(&written.declaration);
            symbol.remark.clone_from(&written.remark);
            symbol.extent = written.extent;
            if let Some(scope) = written.scope {
                symbol.scope = scope;
            }
            if written.is_formal {
                symbol.kind = Kind::Parameter;
            }
        }
        symbol
    }

    fn define(&mut self, name: Name, symbol: Symbol) -> SymbolId {
        let id = self.index.add(symbol);
        self.meanings.insert(name.span, Some(id));
        id
    }

    /// An identifier that the checker has not looked up, as after an error, means what is in scope.
    fn add_mentions(&mut self, identifiers: &[Name]) {
        let namesakes = self.index.namesakes();
        for &name in identifiers {
            let written = self.written.get(&name.span);
            let repetition = written.and_then(|written| written.repetition);
            let symbol = match self.meanings.get(&name.span) {
                Some(&known) => known,
                // The formals of a heading that has no body are in no scope.
                None if written.is_some_and(|written| written.is_formal) => {
                    let symbol = Symbol { scope: name.span, ..self.symbol(name, Kind::Parameter) };
                    Some(self.define(name, symbol))
                }
                None => namesakes
                    .get(&*self.tree.spellings[name.symbol])
                    .and_then(|namesakes| self.index.innermost(namesakes, name.span.start)),
            };
            if let Some(symbol) = symbol {
                for span in [name.span].into_iter().chain(repetition) {
                    self.index.mention(span, symbol);
                }
            }
        }
    }
}
