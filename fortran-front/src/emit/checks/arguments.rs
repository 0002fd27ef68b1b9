//! The types of arguments and of functions.
//!
//! A caller gives the set of types that an argument may be used as, with a bit for each. It is
//! tested where the dummy is used, so one that is only passed on, or never reached, is no fault.

use super::dummies::Fact;
use super::{Emitter, integer};
use crate::emit::storage::Cell;
use crate::typed::{Class, Storage, Type, VariableId};
use janus_ir::syntax::Location;
use janus_ir::{Condition, Operation};

/// The library's `F_WRONG_TYPE_$` has names for these sets.
pub const MISSING: i32 = 0;
pub const TEXT: i32 = SUBPROGRAM - 1;
pub const SUBPROGRAM: i32 = 1 << 11;
pub const ANY_TYPE: i32 = -1;

pub fn type_bit(of: Type) -> i32 {
    let place = match of.class {
        Class::Integer => of.size.ilog2(),
        Class::Logical => 3 + of.size.ilog2(),
        Class::Real => 6 + of.size / 8,
        Class::Complex => 8 + of.size / 16,
        Class::Character => 10,
    };
    1 << place
}

/// The types that a value may be used as. Old programs keep text in every type.
pub fn usable_as(of: Type) -> i32 {
    if of.is_character() { TEXT } else { type_bit(of) }
}

fn type_name(of: Type) -> String {
    if of.is_character() { "CHARACTER".to_owned() } else { of.to_string() }
}

impl Emitter<'_> {
    pub(super) fn check_type(&mut self, id: VariableId) {
        let variable = &self.unit.variables[id];
        if self.checks.arguments && variable.storage == Storage::Dummy {
            self.check_use(id, type_bit(variable.of), &type_name(variable.of));
        }
    }

    pub fn check_callable(&mut self, dummy: VariableId) {
        if self.checks.arguments {
            self.check_use(dummy, SUBPROGRAM, "a subprogram");
        }
    }

    fn check_use(&mut self, dummy: VariableId, bit: i32, usage: &str) {
        let (given, name) = (self.fact(dummy, Fact::Types), &self.unit.variables[dummy].name);
        self.require_type(
            given,
            bit,
            &format!("{name} is used as {usage}, but its actual argument is "),
        );
    }

    /// A CALL wants no type, and may name a function.
    pub(super) fn check_result_type(&mut self, name: &str, result: Option<Type>, wanted: Location) {
        let (bit, kind) = match result {
            Some(of) => (type_bit(of), type_name(of)),
            None => (SUBPROGRAM, "a subroutine".to_owned()),
        };
        self.require_type(
            wanted,
            bit,
            &format!("{name} is {kind}, but its caller takes it to be "),
        );
    }

    /// The message is continued with the name of what was given, and with the place of the call.
    fn require_type(&mut self, given: Location, bit: i32, message: &str) {
        let site = self.call_site();
        self.load(Cell::Int, given.clone());
        self.with_word(Operation::And, integer(bit));
        self.test_sign();
        self.unless(Condition::Ne, |this| {
            this.library("F_WRONG_TYPE_$", None, |this| {
                this.pass_message(message);
                this.with_word(Operation::RArg, given);
                this.with_word(Operation::RArg, site);
            });
        });
    }
}
