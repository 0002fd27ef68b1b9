//! A module's one name space.

use super::outline::ScopeId;
use super::overlays::Part;
use super::{Checked, Checker, Problem};
use crate::program::{CompositeId, FieldId, LabelId, Mode, ProcedureId, VariableId};
use crate::syntax::{AreaWord, Name};
use janus_source::{Diagnostic, Span};

#[derive(Clone, Copy)]
pub enum Symbol {
    Mode(Mode),
    Field(FieldId, CompositeId),
    /// With the word that declared it: LOCAL for a frame's `SPACE`.
    Variable(VariableId, AreaWord),
    /// With the words that this module gives it.
    Common {
        block: VariableId,
        words: u32,
    },
    Overlay(Part),
    Procedure(ProcedureId),
    Label(LabelId),
    /// With the label of its end.
    Freeze(LabelId),
    Section,
    /// Its declaration was refused.
    Faulty,
}

#[derive(Clone, Copy)]
pub struct Declared {
    symbol: Symbol,
    span: Span,
    /// `None` for what the whole module sees.
    scope: Option<ScopeId>,
}

impl Checker<'_> {
    pub fn declare(&mut self, name: &Name, symbol: Symbol, scope: Option<ScopeId>) -> Checked {
        if let Some(first) = self.symbols.get(name) {
            let error =
                Diagnostic::error(self.span, format!("{name} is declared twice in this module"));
            return Err(error.with_note(first.span, "the first declaration").into());
        }
        self.symbols.insert(name.clone(), Declared { symbol, span: self.span, scope });
        Ok(())
    }

    /// Passes a fault on, and keeps the uses of the symbol from being reported as well.
    pub fn declare_if_faulty<T>(&mut self, name: &Name, outcome: Checked<T>) -> Checked<T> {
        if outcome.is_err() {
            let faulty = Declared { symbol: Symbol::Faulty, span: self.span, scope: None };
            self.symbols.entry(name.clone()).or_insert(faulty);
        }
        outcome
    }

    /// A symbol, wherever in the module it is declared.
    pub fn find_anywhere(&self, name: &Name) -> Option<Symbol> {
        self.symbols.get(name).map(|declared| declared.symbol)
    }

    pub fn span_of(&self, name: &Name) -> Option<Span> {
        self.symbols.get(name).map(|declared| declared.span)
    }

    pub fn scope_of(&self, name: &Name) -> Option<ScopeId> {
        self.symbols.get(name)?.scope
    }

    pub fn find(&self, name: &Name) -> Checked<Symbol> {
        let declared = self
            .symbols
            .get(name)
            .ok_or_else(|| self.problem(format!("{name} is not declared")))?;
        if let Symbol::Faulty = declared.symbol {
            return Err(Problem::Known);
        }
        if declared.scope.is_some_and(|scope| !self.sees(scope)) {
            let error = Diagnostic::error(self.span, format!("{name} is out of scope here"));
            return Err(error.with_note(declared.span, "its declaration").into());
        }
        Ok(declared.symbol)
    }
}
