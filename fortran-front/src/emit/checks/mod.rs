//! The checks that a program makes as it runs.
//!
//! `subscripts`, `unset`, `overflow` and `arguments` are the four kinds, and `lists` applies them to
//! input and output. A dummy's checks need facts about its actual argument. Those are not passed as
//! further arguments, so that units with and without checks can call each other: `actuals` leaves
//! them in words that all modules share, and `dummies` takes them from there.

mod actuals;
mod arguments;
mod dummies;
mod lists;
mod open_arrays;
mod overflow;
mod spelling;
mod subscripts;
mod unset;

pub use actuals::Actual;
pub use dummies::Heading;
pub use lists::Success;

use super::storage::{Cell, Home, location};
use super::{Emitter, symbols};
use crate::Checks;
use crate::typed::{BlockId, Expression, Form, Place, Substring, Type, Unit, VariableId};
use janus_ir::syntax::{
    self, AreaWord, Constant, Instruction, Location, Name, Operand, Overlay, Reason,
};
use janus_ir::{Condition, Operation, Primitive};
use rustc_hash::{FxHashMap, FxHashSet};
use std::borrow::Cow;

/// The values that one call of `F_TELL_$` or `F_FAULT_$` takes.
const VALUES_IN_A_CALL: usize = 3;

/// What is done with a place.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    Read,
    Write,
    /// It is read or written, but not in a way that tells whether it is set.
    Touch,
}

/// What a module has declared for its checks.
#[derive(Default)]
pub struct Declared {
    shared_words: FxHashMap<String, Location>,
    facts: FxHashMap<(VariableId, dummies::Fact), Location>,
    /// Where the running entry keeps the site of its call, and the type that is wanted of it.
    call_site: Option<Location>,
    wanted_type: Option<Location>,
    open_arrays: FxHashSet<VariableId>,
    /// The variables that can be unset.
    watched: FxHashSet<VariableId>,
    marks: FxHashMap<VariableId, Home>,
    block_marks: FxHashMap<BlockId, Name>,
    all_set: Option<Location>,
}

impl Declared {
    pub fn new(unit: &Unit, checks: Checks) -> Self {
        let watched = if checks.unset { unset::watched(unit) } else { FxHashSet::default() };
        Self { open_arrays: open_arrays::find(unit), watched, ..Self::default() }
    }
}

fn integer(value: i32) -> Operand {
    Constant::Int(value).into()
}

impl Emitter<'_> {
    /// Makes the checks for a scalar, an element or a substring. Gives the same place in a form that
    /// can be located again without working anything out twice.
    pub fn checked<'p>(&mut self, place: &'p Place, access: Access) -> Cow<'p, Place> {
        if !self.checks.any() {
            return Cow::Borrowed(place);
        }
        let place = self.pinned_place(place);
        self.check_type(place.variable);
        self.check_bounds(&place);
        match access {
            Access::Read => self.check_set(&place),
            Access::Write => self.mark_set(&place),
            Access::Touch => {}
        }
        Cow::Owned(place)
    }

    pub fn unchecked<T>(&mut self, code: impl FnOnce(&mut Self) -> T) -> T {
        let checks = std::mem::take(&mut self.checks);
        let result = code(self);
        self.checks = checks;
        result
    }

    /// What the checks need before the main program begins.
    pub fn prepare_checks(&mut self) {
        if self.options.checks.subscripts {
            self.publish_scalar_dummies();
        }
        if self.describes_calls() {
            self.publish_block_sizes();
        }
        self.mark_initials();
    }

    /// Works a number out now, and gives a constant or a temporary in its place.
    fn pinned(&mut self, value: &Expression) -> Expression {
        if matches!(value.form, Form::Integer(_) | Form::Real(_) | Form::Held(_)) {
            return value.clone();
        }
        self.value(value);
        Expression { of: value.of, form: held_in(self.hold(value.of)) }
    }

    fn pinned_place(&mut self, place: &Place) -> Place {
        let subscripts = place.subscripts.iter().map(|subscript| self.pinned(subscript)).collect();
        let substring = place.substring.as_ref().map(|substring| {
            let ends = substring.ends.each_ref().map(|end| self.pinned(end));
            Box::new(Substring { ends, length: substring.length })
        });
        Place { variable: place.variable, subscripts, substring }
    }

    /// A word that starts as 0, and is the same in every module that names it.
    fn shared(&mut self, mode: Primitive, name: &str) -> Location {
        if let Some(word) = self.declared.shared_words.get(name) {
            return word.clone();
        }
        let (block, symbol) = (self.symbols.fresh("SHARED"), self.symbols.fresh(name));
        let external = symbols::external(&format!("{name}$CHECKS")).into();
        let size = syntax::Expression::Number(1);
        self.declare(Instruction::Common(Some(external), block.clone(), size));
        let overlay =
            Overlay { mode: mode.into(), symbol: symbol.clone(), count: None, block, offset: 0 };
        self.declare(Instruction::Overlay(Box::new(overlay)));
        let word = location(AreaWord::Com, symbol);
        self.declared.shared_words.insert(name.to_owned(), word.clone());
        word
    }

    fn shared_word(&mut self, name: &str) -> Location {
        self.shared(Primitive::Int, name)
    }

    /// It is -1 once a unit without checks is known to take part, which may do anything to COMMON.
    fn has_foreign_units(&mut self) -> Location {
        self.shared_word("HAS_FOREIGN_UNITS")
    }

    fn set_word(&mut self, word: Location, value: impl Into<Operand>) {
        self.load(Cell::Int, value);
        self.store(Cell::Int, word);
    }

    fn with_word(&mut self, operation: Operation, operand: impl Into<Operand>) {
        self.operate_on(operation, Cell::Int, operand);
    }

    /// Pops an INT into a temporary.
    fn hold_word(&mut self) -> Operand {
        self.hold(Type::INTEGER).into()
    }

    /// Pops an INT, and sets the condition code by its sign.
    fn test_sign(&mut self) {
        self.compare(Cell::Int, integer(0));
    }

    /// Code that is passed over if the condition holds.
    fn unless(&mut self, condition: Condition, code: impl FnOnce(&mut Self)) {
        self.frozen("CHECK", |this| {
            let past = this.symbols.fresh("CHECKED");
            this.jump(Some(condition), &past);
            this.scoped(code);
            this.mark(&past);
        });
    }

    /// Ends the program unless the condition holds. The values take the places of the at signs.
    fn require(&mut self, condition: Condition, message: &str, values: &[Operand]) {
        if values.is_empty() {
            let reason = Reason::Message(message.into());
            return self.put(Instruction::Trap(Some(condition.negated()), reason));
        }
        self.unless(condition, |this| this.report(message, values));
    }

    /// Ends the program unless a value lies within limits. The three take the places of at signs.
    fn require_within(&mut self, value: Operand, [low, high]: [Operand; 2], message: &str) {
        self.load(Cell::Int, value);
        self.put(Instruction::Check(Box::new((low, high, message.into()))));
        self.hold_word();
    }

    fn report(&mut self, mut message: &str, mut values: &[Operand]) {
        while let Some((end, _)) = message.match_indices('@').nth(VALUES_IN_A_CALL) {
            let (first, rest) = values.split_at(VALUES_IN_A_CALL);
            self.tell("F_TELL_$", &message[..end], first);
            (message, values) = (&message[end..], rest);
        }
        self.tell("F_FAULT_$", message, values);
    }

    fn tell(&mut self, routine: &str, message: &str, values: &[Operand]) {
        self.library(routine, None, |this| {
            this.pass_message(message);
            for position in 0..VALUES_IN_A_CALL {
                this.with_word(
                    Operation::RArg,
                    values.get(position).cloned().unwrap_or(integer(0)),
                );
            }
        });
    }

    pub fn pass_message(&mut self, message: &str) {
        let text = Constant::String(format!("{message}\0").into());
        self.operate_on(Operation::RArgLoc, Primitive::Addr, text);
    }

    /// A place's name with at signs for its subscripts, and their values. It has been pinned.
    fn name_with_values(&mut self, place: &Place) -> (String, Vec<Operand>) {
        let name = spelling::pattern(&self.unit.variables[place.variable], place.subscripts.len());
        (name, place.subscripts.iter().map(|subscript| self.held(subscript)).collect())
    }
}

fn held_in(temporary: Location) -> Form {
    let (_, name) = temporary.variable.expect("a temporary has a name");
    Form::Held(name)
}
