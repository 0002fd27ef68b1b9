//! Formal procedures without a parameter list, whose calls are checked at run time (the Stanford
//! report's CHECK, IV.D.4).
//!
//! Such a procedure is passed as a thunk that takes the address of a list of `Argument`s, or null
//! for none, and gives the address of its value. The caller describes each actual parameter in the
//! same way. The thunk for a declared procedure checks the list against the heading, and makes an
//! ordinary call; so ordinary calls pay nothing.

use super::Checker;
use super::arrays::Array;
use super::calls::Actual;
use super::headings::{Formal, Passing, Routine, Target};
use crate::typed::{Callee, Declarations, Kind, NodeId, Part, Type};
use janus_source::Span;

/// The kinds of parameter, as the library's `arguments` module numbers them. An actual parameter
/// is a `Value`, a `Variable` or an `Array`.
#[derive(Clone, Copy)]
enum Form {
    Value,
    Variable,
    Array,
    Result,
    ValueResult,
}

/// A type in bits 0-2, a form in bits 3-5, a string's length from bit 6 and a rank from bit 15.
fn code(of: Type, form: Form, rank: usize) -> i32 {
    let (kind, length) = match of {
        Type::Integer => (1, 0),
        Type::Real => (2, 0),
        Type::Complex => (3, 0),
        Type::Logical => (4, 0),
        Type::Bits => (5, 0),
        Type::String(length) => (6, length.into()),
        Type::Reference(_) => (7, 0),
        _ => (0, 0),
    };
    kind | (form as i32) << 3 | i32::wrapping_shl(length, 6) | (rank as i32) << 15
}

impl Checker<'_> {
    fn part(&mut self, argument: NodeId, part: Part) -> NodeId {
        let of = match part {
            Part::Routine => Type::Procedure,
            Part::Origin | Part::Bounds => Type::Address,
            _ => Type::Integer,
        };
        self.add(Kind::Part(argument, part), of)
    }

    fn nth(&mut self, row: NodeId, index: usize, of: Type) -> NodeId {
        let index = self.integer(index as i32);
        self.element(row, index, of)
    }

    pub fn apply_unlisted(&mut self, routine: &Routine, actuals: Vec<(Actual, Span)>) -> NodeId {
        let (mut extras, mut phrases, count) = (Declarations::default(), Vec::new(), actuals.len());
        self.unit.mistrusts_classes |= count > 0;
        let list = if count == 0 {
            self.no_address()
        } else {
            self.temporary_row("arguments", Type::Argument, count, &mut extras)
        };
        for (index, (actual, span)) in actuals.into_iter().enumerate() {
            let argument = self.nth(list, index, Type::Argument);
            let argument = self.address(argument);
            let mut parts =
                self.at(span, |this| this.describe_actual(actual, &mut extras, &mut phrases));
            parts.push((Part::Count, self.integer(count as i32)));
            for (part, value) in parts {
                let target = self.part(argument, part);
                phrases.push(self.assign(target, value));
            }
        }
        let value = self.run_unlisted(routine, list, &mut extras);
        phrases.push(if routine.result.is_bulky() {
            self.add(Kind::Copy(value), routine.result)
        } else {
            value
        });
        let whole = self.sequence(phrases);
        self.with(extras, whole)
    }

    /// The value that an unlisted routine gives for a list.
    fn run_unlisted(
        &mut self,
        routine: &Routine,
        list: NodeId,
        extras: &mut Declarations,
    ) -> NodeId {
        if let Target::Argument(argument) = routine.target {
            return self.described_value(argument, list, routine.result, extras);
        }
        let thunk = self.procedure_of(routine);
        self.thunk_value(thunk, list, routine.result)
    }

    fn thunk_value(&mut self, thunk: NodeId, list: NodeId, of: Type) -> NodeId {
        let address = self.add(Kind::Call(Callee::Value(thunk), vec![list]), Type::Address);
        if of == Type::Void {
            self.holding(address, |_, _| Vec::new())
        } else {
            self.at_address(address, of)
        }
    }

    fn describe_actual(
        &mut self,
        actual: Actual,
        extras: &mut Declarations,
        phrases: &mut Vec<NodeId>,
    ) -> Vec<(Part, NodeId)> {
        let (of, form) = match &actual {
            Actual::Array(array) => {
                let shape: Vec<NodeId> = array.shape().collect();
                let bounds = self.temporary_row("bounds", Type::Integer, shape.len(), extras);
                for (index, value) in shape.into_iter().enumerate() {
                    let target = self.nth(bounds, index, Type::Integer);
                    phrases.push(self.assign(target, value));
                }
                let code = self.integer(code(array.of, Form::Array, array.dimensions.len()));
                return vec![
                    (Part::Code, code),
                    (Part::Origin, array.origin),
                    (Part::Bounds, bounds),
                ];
            }
            Actual::Phrase(node) => (
                self.type_of(*node),
                if self.assignable.contains(node) { Form::Variable } else { Form::Value },
            ),
            Actual::Name(_, of) => (*of, Form::Variable),
            Actual::Routine(routine) => (routine.result, Form::Value),
            Actual::Described(_) => (Type::Faulty, Form::Value),
        };
        let formal = Formal { name: "actual".into(), of, passing: Passing::Procedure(None) };
        vec![
            (Part::Code, self.integer(code(of, form, 0))),
            (Part::Routine, self.bind_unlisted(&formal, actual, extras)),
        ]
    }

    /// The thunk that stands for an actual parameter.
    pub fn bind_unlisted(
        &mut self,
        formal: &Formal,
        actual: Actual,
        extras: &mut Declarations,
    ) -> NodeId {
        let parameter = self.new_variable("arguments", Type::Address);
        let list = self.variable(parameter);
        let (checks, value) = match actual {
            Actual::Routine(routine) if !self.is_assignable(routine.result, formal.of) => {
                return self.unsuitable(
                    formal,
                    &self.describe_entity(&super::names::Entity::Routine(routine)),
                );
            }
            Actual::Routine(routine) => match &routine.formals {
                None if routine.result == formal.of => return self.procedure_of(&routine),
                None => (Vec::new(), self.run_unlisted(&routine, list, extras)),
                Some(formals) => self.adapt(&routine, formals, list),
            },
            Actual::Described(argument) => {
                (Vec::new(), self.described_value(argument, list, formal.of, extras))
            }
            other => (
                vec![self.check_count(list, 0, "this actual parameter")],
                self.operand(formal, other, extras),
            ),
        };
        let checks = self.sequence(checks);
        let phrases = vec![
            self.add(Kind::Unplaced(checks), Type::Void),
            self.lasting_address(value, formal.of, false, extras),
        ];
        let body = self.sequence(phrases);
        self.thunk(&formal.name, vec![parameter], body, extras)
    }

    fn check_count(&mut self, list: NodeId, count: usize, name: &str) -> NodeId {
        let name = self.text(name);
        let arguments = [[list, self.integer(count as i32)], self.span_of(name)].concat();
        self.library("CHECK_COUNT", arguments, Type::Void)
    }

    /// The checks of a list against a heading, and the call that follows them.
    fn adapt(
        &mut self,
        routine: &Routine,
        formals: &[Formal],
        list: NodeId,
    ) -> (Vec<NodeId>, NodeId) {
        let (mut checks, mut actuals) =
            (vec![self.check_count(list, formals.len(), &routine.name)], Vec::new());
        for (index, formal) in formals.iter().enumerate() {
            let argument = self.nth(list, index, Type::Argument);
            let argument = self.address(argument);
            let (form, rank) = match formal.passing {
                Passing::Value | Passing::Name | Passing::Procedure(_) => (Form::Value, 0),
                Passing::Reference => (Form::Variable, 0),
                Passing::Result => (Form::Result, 0),
                Passing::ValueResult => (Form::ValueResult, 0),
                Passing::Array(rank) => (Form::Array, rank),
            };
            let what = format!(
                "parameter {} of {} is declared {}",
                index + 1,
                routine.name,
                self.spell_formal(formal)
            );
            let what = self.text(&what[..what.floor_char_boundary(256)]);
            let codes =
                [self.part(argument, Part::Code), self.integer(code(formal.of, form, rank))];
            let arguments = [codes, self.span_of(what)].concat();
            checks.push(self.library("CHECK_ARGUMENT", arguments, Type::Void));
            actuals.push((Actual::Described(argument), self.span));
            self.unit.mistrusts_classes |= matches!(formal.of, Type::Reference(_));
        }
        (checks, self.apply(routine, actuals))
    }

    /// The variable that an `Argument` gives, or a converted copy of it.
    pub fn described_value(
        &mut self,
        argument: NodeId,
        list: NodeId,
        of: Type,
        extras: &mut Declarations,
    ) -> NodeId {
        let thunk = self.part(argument, Part::Routine);
        let value = self.thunk_value(thunk, list, of);
        if !matches!(of, Type::Real | Type::Complex | Type::String(_)) {
            return value;
        }
        let copy = self.temporary("converted", of, extras);
        let arguments = vec![
            self.address(value),
            self.part(argument, Part::Code),
            self.address(copy),
            self.integer(code(of, Form::Value, 0)),
        ];
        let address = self.library("COERCED", arguments, Type::Address);
        self.at_address(address, of)
    }

    pub fn assign_described(&mut self, argument: NodeId, value: NodeId) -> NodeId {
        let of = self.type_of(value);
        let (thunk, list) = (self.part(argument, Part::Routine), self.no_address());
        let target = self.thunk_value(thunk, list, of);
        if !matches!(of, Type::Integer | Type::Real | Type::String(_)) {
            return self.assign(target, value);
        }
        let arguments = vec![
            self.address(value),
            self.integer(code(of, Form::Value, 0)),
            self.address(target),
            self.part(argument, Part::Code),
        ];
        self.library("CONVERT", arguments, Type::Void)
    }

    pub fn described_array(&mut self, argument: NodeId, formal: &Formal, rank: usize) -> Array {
        let (origin, bounds) =
            (self.part(argument, Part::Origin), self.part(argument, Part::Bounds));
        let shape: Vec<NodeId> =
            (0..3 * rank).map(|index| self.nth(bounds, index, Type::Integer)).collect();
        Array::of_shape(&formal.name, formal.of, origin, &shape)
    }
}
