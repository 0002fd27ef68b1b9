//! What identifiers stand for, block by block (Language Description 3).

use super::Checker;
use super::arrays::Array;
use super::headings::Routine;
use super::transput::Transput;
use crate::syntax::ast::{Name, Symbol};
use crate::typed::{Callee, ClassId, FieldId, Kind, LabelId, NodeId, Type, VariableId};
use janus_source::{Diagnostic, MOST_ERRORS, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// A longer name gets no suggestion, since each comparison takes the square of its length.
const LONGEST_GUESSED: usize = 40;
const MOST_TYPING_SLIPS: usize = 2;

#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    Direct(VariableId),
    Control(VariableId),
    /// Through the address that a variable holds.
    Reference(VariableId),
    /// Through the address that a thunk gives.
    Name(VariableId),
    /// Through the address that a procedure of the library gives.
    Library(&'static str),
}

#[derive(Clone)]
pub enum Entity {
    Variable(Access, Type),
    Array(Rc<Array>),
    Routine(Routine),
    Transput(Transput),
    Class(ClassId),
    Field(FieldId),
    Label(LabelId),
    Faulty,
}

#[derive(Clone)]
pub struct Binding {
    pub name: Name,
    pub depth: usize,
    pub entity: Entity,
    /// The block or `for` statement that declares it, or the name of the procedure.
    pub owner: Span,
}

struct Scope {
    owner: Span,
    symbols: Vec<Symbol>,
}

/// An identifier that has been looked up.
pub struct Use {
    pub name: Name,
    /// Its place in `history`, unless it is predeclared or not declared at all.
    pub binding: Option<usize>,
}

#[derive(Default)]
pub struct Names {
    /// Every declaration of the unit.
    pub history: Vec<Binding>,
    /// Indices into `history`, innermost last.
    visible: FxHashMap<Symbol, Vec<usize>>,
    scopes: Vec<Scope>,
    /// Kept only for an editor.
    pub uses: Option<Vec<Use>>,
    pub standard: FxHashMap<&'static str, Entity>,
    /// While the bounds of a block's arrays are checked, what that block declares.
    pub too_early: FxHashSet<Symbol>,
    missed: FxHashSet<Symbol>,
}

impl Checker<'_> {
    pub fn depth(&self) -> usize {
        self.names.scopes.len()
    }

    pub fn in_scope<T>(&mut self, step: impl FnOnce(&mut Self) -> T) -> T {
        self.names.scopes.push(Scope { owner: self.span, symbols: Vec::new() });
        let outcome = step(self);
        for symbol in self.names.scopes.pop().map(|scope| scope.symbols).unwrap_or_default() {
            self.names.visible.entry(symbol).or_default().pop();
        }
        outcome
    }

    /// The index in `history` of the declaration that is visible.
    fn binding(&self, symbol: Symbol) -> Option<usize> {
        self.names.visible.get(&symbol)?.last().copied()
    }

    pub fn declare(&mut self, name: Name, entity: Entity) {
        let depth = self.depth();
        let other = self.binding(name.symbol).map(|index| &mut self.names.history[index]);
        if let Some(other) = other.filter(|other| other.depth == depth) {
            // A use may mean either declaration, so none is complained of.
            other.entity = Entity::Faulty;
            let (first, second) = (other.name.span.min(name.span), other.name.span.max(name.span));
            let error = Diagnostic::error(
                second,
                format!("`{}` is declared twice in this block", self.spelling(name.symbol)),
            );
            return self.report(error.with_note(first, "the first declaration"));
        }
        self.names.visible.entry(name.symbol).or_default().push(self.names.history.len());
        let mut owner = self.span;
        if let Some(scope) = self.names.scopes.last_mut() {
            scope.symbols.push(name.symbol);
            owner = scope.owner;
        }
        self.names.history.push(Binding { name, depth, entity, owner });
    }

    pub fn lookup(&self, symbol: Symbol) -> Option<&Entity> {
        self.binding(symbol)
            .map(|index| &self.names.history[index].entity)
            .or_else(|| self.names.standard.get(self.spelling(symbol)))
    }

    fn note_use(&mut self, name: Name) {
        if let Some(uses) = &mut self.names.uses {
            let bindings = self.names.visible.get(&name.symbol);
            uses.push(Use { name, binding: bindings.and_then(|all| all.last().copied()) });
        }
    }

    /// Reports a name that is not declared, once.
    pub fn find(&mut self, name: Name) -> Entity {
        self.note_use(name);
        if let Some(entity) = self.lookup(name.symbol) {
            return entity.clone();
        }
        if self.names.missed.len() < MOST_ERRORS && self.names.missed.insert(name.symbol) {
            let spelling = self.spelling(name.symbol);
            let error = Diagnostic::error(name.span, format!("`{spelling}` is not declared"));
            let error = match self.nearest(spelling) {
                _ if self.names.too_early.contains(&name.symbol) => {
                    let message = format!(
                        "the bounds of an array cannot use `{spelling}`, which is declared in \
                        the same block"
                    );
                    Diagnostic::error(name.span, message)
                        .with_help("declare the array in an inner block")
                }
                Some(near) => error.with_help(format!("did you mean `{near}`?")),
                None => error,
            };
            self.diagnostics.push(error);
        }
        Entity::Faulty
    }

    fn nearest(&self, spelling: &str) -> Option<&str> {
        if spelling.len() > LONGEST_GUESSED {
            return None;
        }
        let visible = self.names.visible.iter().filter(|(_, bindings)| !bindings.is_empty());
        let candidates = visible
            .map(|(&symbol, _)| self.spelling(symbol))
            .chain(self.names.standard.keys().copied());
        let similar = candidates
            .filter(|candidate| candidate.len().abs_diff(spelling.len()) <= MOST_TYPING_SLIPS);
        let (distance, near) = similar
            .map(|candidate| (strsim::damerau_levenshtein(spelling, candidate), candidate))
            .min()?;
        (3 * distance <= spelling.len() && distance <= MOST_TYPING_SLIPS).then_some(near)
    }

    pub fn access(&mut self, access: Access, of: Type) -> NodeId {
        let address = match access {
            Access::Control(variable) => return self.variable(variable),
            Access::Direct(variable) => {
                let node = self.variable(variable);
                return self.as_variable(node);
            }
            Access::Reference(address) => self.variable(address),
            Access::Name(thunk) => {
                let thunk = self.variable(thunk);
                self.add(Kind::Call(Callee::Value(thunk), Vec::new()), Type::Address)
            }
            Access::Library(name) => {
                self.unit.watches_reals |= matches!(name, "OVFL_VARIABLE" | "UNFL_VARIABLE");
                self.library(name, Vec::new(), Type::Address)
            }
        };
        let node = self.at_address(address, of);
        self.as_variable(node)
    }

    pub fn as_variable(&mut self, node: NodeId) -> NodeId {
        self.assignable.insert(node);
        node
    }

    pub fn class_named(&mut self, name: Name) -> Option<ClassId> {
        match self.find(name) {
            Entity::Class(class) => return Some(class),
            other => self.misuse(name, &other, "a record class"),
        };
        None
    }

    pub fn misuse(&mut self, name: Name, entity: &Entity, wanted: &str) -> NodeId {
        if let Entity::Faulty | Entity::Variable(_, Type::Faulty) = entity {
            return self.faulty();
        }
        self.refuse(
            name.span,
            format!(
                "`{}` is {}, not {wanted}",
                self.spelling(name.symbol),
                self.describe_entity(entity)
            ),
        )
    }

    pub fn describe_entity(&self, entity: &Entity) -> String {
        match entity {
            Entity::Variable(Access::Control(_), _) => "a control identifier".into(),
            Entity::Variable(Access::Name(_), of) => {
                format!("{} name parameter", self.describe(*of))
            }
            Entity::Variable(Access::Reference(_), of) => {
                format!("{} reference parameter", self.describe(*of))
            }
            Entity::Variable(_, of) => format!("{} variable", self.describe(*of)),
            Entity::Array(array) => self.describe_array(array.of, array.dimensions.len()),
            Entity::Routine(routine) => super::conversions::with_article(
                &self.spell_heading(routine.result, routine.formals.as_deref()),
            ),
            Entity::Transput(_) => "a standard procedure".into(),
            Entity::Class(_) => "a record class".into(),
            Entity::Field(field) => format!("{} field", self.describe(self.unit.fields[*field].of)),
            Entity::Label(_) => "a label".into(),
            Entity::Faulty => "not known".into(),
        }
    }
}
