//! Variables that the program does not see, and how they let go of the records that they have held.

use super::declarations::variable_location;
use super::{Emitter, manifest};
use crate::typed::{Declarations, NodeId, Type, VariableId};
use janus_ir::syntax::{Area, Declaration, Declarer, Instruction, Line, Location};
use janus_ir::{Flags, Operation, Primitive};

/// Leaves room, within what Janus allows, for the brackets that the program itself needs.
const MOST_HIDDEN_BLOCKS: u32 = 1000;

impl Emitter<'_> {
    /// A bulky temporary lasts until the end of the statement in hand.
    pub fn temporary(&mut self, name: &str, of: Type) -> Location {
        let area = Area::Display(self.frame.level);
        let symbol = match self.frame.idle.iter().rposition(|idle| idle.0 == of) {
            Some(index) => self.frame.idle.swap_remove(index).1,
            None => {
                let symbol = self.symbol(name);
                let declaration = Declaration {
                    mode: self.mode(of),
                    area,
                    symbol: Some(symbol.clone()),
                    count: None,
                    value: None,
                };
                let instruction =
                    Some(Instruction::Declare(Declarer::Space, Box::new(declaration)));
                self.frame.temporaries.push(Line { instruction, comment: None, span: self.span });
                symbol
            }
        };
        if let Type::String(2..) = of {
            self.frame.busy.push((of, symbol.clone()));
        }
        variable_location(area, symbol)
    }

    /// For code that evaluates no phrase, and so needs no temporary of its own to hold a record.
    pub fn with_record(&mut self, of: Type, code: impl FnOnce(&mut Self, Location)) {
        let record = self.frame.record.take().unwrap_or_else(|| self.temporary("record", of));
        code(self, record.clone());
        self.let_go(record.clone());
        self.frame.record = Some(record);
    }

    /// Temporaries that hold references get a block, whose end lets go of the records.
    pub fn with_extras(&mut self, extras: &Declarations, code: impl FnOnce(&mut Self)) {
        let is_reference = |&variable: &VariableId| {
            matches!(self.unit.variables[variable].of, Type::Reference(_))
                && !self.is_shared(variable)
        };
        let has_block =
            extras.variables.iter().any(is_reference) && self.hidden_blocks < MOST_HIDDEN_BLOCKS;
        if has_block {
            self.hidden_blocks += 1;
            self.open_block();
        }
        self.declare_extras(extras);
        code(self);
        if has_block {
            self.close_block();
            self.hidden_blocks -= 1;
        }
    }

    /// Only the code that calls a thunk knows when it has done with the value, and it cannot tell a
    /// copy from a variable. So all copies of references are one static, which that code clears.
    pub fn share_thunk_results(&mut self) {
        let unit = self.unit;
        let Some(&first) = unit.thunk_results.iter().next() else { return };
        if unit.keeps_thunk_results {
            return;
        }
        self.declare_static(first);
        for &variable in &unit.thunk_results {
            self.variables[variable] = self.variables[first].clone();
        }
        self.thunk_result = Some(self.location_of(first));
    }

    pub fn is_shared(&self, variable: VariableId) -> bool {
        self.thunk_result.is_some() && self.unit.thunk_results.contains(&variable)
    }

    /// Follows a load from a variable, or a store into it.
    pub fn finish_with(&mut self, variable: NodeId) {
        if self.unit.is_thunks_reference(variable)
            && let Some(copy) = self.thunk_result.clone()
        {
            self.let_go(copy);
        }
    }

    fn let_go(&mut self, reference: Location) {
        self.load(Primitive::Collect, manifest("NIL"));
        self.operate(Operation::Store, Flags::N, Primitive::Collect, Some(reference.into()));
    }
}
