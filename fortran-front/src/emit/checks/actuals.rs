//! What a caller says of its actual arguments. `dummies` is the other side.

use super::arguments::{ANY_TYPE, SUBPROGRAM, TEXT, type_bit, usable_as};
use super::dummies::{Fact, Topic, position_bit, tag};
use super::unset::Marking;
use super::{Access, Emitter, integer};
use crate::emit::calls::{Outcome, packed_bytes};
use crate::emit::characters::Characters;
use crate::emit::storage::{Cell, Purpose, is_misaligned};
use crate::typed::{Argument, Call, Callee, External, Place, Storage, Type};
use janus_ir::syntax::{Operand, Reach};
use janus_ir::{Condition, Operation, Primitive};

/// An argument that has been worked out.
pub enum Actual {
    /// It has been pinned.
    Place(Place),
    /// A copy or a subprogram, which has no marks.
    Other { bytes: Operand, types: i32 },
    /// The room for the value of a CHARACTER function, with its marks if they are kept.
    Text { bytes: Operand, marks: Option<Characters> },
}

impl Actual {
    pub fn value(of: Type) -> Self {
        Self::Other { bytes: integer(of.size.cast_signed()), types: usable_as(of) }
    }

    pub fn characters(text: &Characters) -> Self {
        Self::Other { bytes: text.length.clone(), types: TEXT }
    }

    pub fn constant_text(text: &str) -> Self {
        Self::Other { bytes: integer(packed_bytes(text).cast_signed()), types: TEXT }
    }

    pub fn subprogram(name: &str) -> Self {
        Self::Other { bytes: tag(name), types: SUBPROGRAM }
    }
}

impl Emitter<'_> {
    /// The address that comes before the arguments, if there is one.
    pub fn destination(&mut self, outcome: &Outcome) -> Option<Actual> {
        match outcome {
            Outcome::Complex(of, _) => Some(Actual::value(*of)),
            Outcome::Characters(room) => {
                let marks = self.checks.unset.then(|| self.cleared_marks(&room.length));
                Some(Actual::Text { bytes: room.length.clone(), marks })
            }
            _ => None,
        }
    }

    fn cleared_marks(&mut self, bytes: &Operand) -> Characters {
        let marks = self.buffer(bytes.clone(), Purpose::Argument);
        self.library("F_MARK_$", None, |this| {
            this.pass_characters(&Characters { length: integer(0), ..marks.clone() });
            this.with_word(Operation::RArg, bytes.clone());
            this.pass_count(Marking::Unset as u32);
        });
        marks
    }

    /// Checks a place that is passed, which is no use of it. An element outside its array may
    /// stand for an array of no elements, so that is a fault only where a scalar is wanted.
    pub fn checked_actual(&mut self, place: &Place, callee: &Callee, position: usize) -> Place {
        if !self.describes_calls() {
            return place.clone();
        }
        if place.substring.is_some() && self.checks.any() {
            return self.checked(place, Access::Touch).into_owned();
        }
        let place = self.pinned_place(place);
        if let Callee::External(external) = callee
            && self.checks.subscripts
            && !place.subscripts.is_empty()
        {
            let scalars = self.scalar_dummies(&external.name);
            self.load(Cell::Int, scalars);
            self.with_integer(Operation::And, position_bit(position));
            self.test_sign();
            self.unless(Condition::Eq, |this| this.check_bounds(&place));
        }
        place
    }

    fn tag_of(&mut self, callee: &Callee) -> Operand {
        match callee {
            Callee::External(external) => tag(&external.name),
            Callee::Dummy(dummy) => self.fact(*dummy, Fact::Bytes).into(),
        }
    }

    /// The last thing before a call, since a function in an argument uses the same words.
    pub fn describe_call(&mut self, callee: &Callee, actuals: &[Actual], outcome: &Outcome) {
        if !self.describes_calls() {
            return;
        }
        let count = self.shared_word("ARGUMENT_COUNT");
        self.set_word(count, integer(actuals.len() as i32));
        if self.checks.arguments || self.checks.unset {
            let wanted = self.shared_word("WANTED_TYPE");
            self.set_word(wanted, integer(outcome.of().map_or(ANY_TYPE, type_bit)));
        }
        if self.checks.arguments {
            let site = self.shared_word("CALL_SITE");
            self.invoke(Operand::Code(Reach::System, "WHERE".into()), Some(Primitive::Int), |_| {});
            self.store(Cell::Int, site);
        }
        for topic in self.topics() {
            let (addressee, tag) = (self.addressee(topic), self.tag_of(callee));
            self.set_word(addressee, tag);
            for (position, actual) in actuals.iter().enumerate() {
                self.scoped(|this| match topic {
                    Topic::Extents => this.describe_extent(actual, position),
                    Topic::Types => this.describe_types(actual, position),
                    Topic::Marks => this.describe_marks(actual, position),
                });
            }
        }
    }

    fn describe_extent(&mut self, actual: &Actual, position: usize) {
        match actual {
            Actual::Place(place) => self.push_bytes_from(place),
            Actual::Other { bytes: bytes @ Operand::Constant(_), .. } => {
                self.load(Cell::Int, bytes.clone());
            }
            Actual::Other { bytes, .. } | Actual::Text { bytes, .. } => self.push_length(bytes),
        }
        let slot = self.slot(Fact::Bytes, position);
        self.store(Cell::Int, slot);
    }

    /// Pushes the bytes from a place to the end of its variable, or 0 if it lies outside.
    fn push_bytes_from(&mut self, place: &Place) {
        let variable = &self.unit.variables[place.variable];
        if place.subscripts.is_empty() && place.substring.is_some() {
            let length = self.bytes_at(place);
            return self.push_length(&length);
        }
        if is_misaligned(variable) {
            // The callee is given a copy.
            self.with_integer(Operation::Load, variable.bytes().unwrap_or(0).cast_signed());
        } else {
            self.push_bytes_behind(place.variable);
        }
        if place.subscripts.is_empty() {
            return;
        }
        self.push_byte_offset(place);
        let offset = self.hold_word();
        self.with_word(Operation::Sub, offset.clone());
        let rest = self.hold_word();
        self.load(Cell::Int, rest.clone());
        self.with_word(Operation::Or, offset);
        self.with_integer(Operation::Shr, 31);
        self.with_integer(Operation::Sub, 1);
        self.with_word(Operation::And, rest);
    }

    fn describe_types(&mut self, actual: &Actual, position: usize) {
        let types = match actual {
            Actual::Place(place) => match &self.unit.variables[place.variable] {
                dummy if dummy.storage == Storage::Dummy => {
                    self.fact(place.variable, Fact::Types).into()
                }
                variable => integer(usable_as(variable.of)),
            },
            Actual::Other { types, .. } => integer(*types),
            Actual::Text { .. } => integer(TEXT),
        };
        let slot = self.slot(Fact::Types, position);
        self.set_word(slot, types);
    }

    fn describe_marks(&mut self, actual: &Actual, position: usize) {
        let mask_slot = self.slot(Fact::Mask, position);
        let mask = match actual {
            Actual::Place(place) if is_misaligned(&self.unit.variables[place.variable]) => {
                self.mark_variable_set(place.variable);
                return self.set_word(mask_slot, integer(0));
            }
            Actual::Place(place) if self.is_watched(place.variable) => {
                let (marks, mask) = (self.marks(place.variable), self.mask(place.variable));
                self.push_address_in(marks, place);
                mask
            }
            Actual::Text { marks: Some(marks), .. } => {
                self.push_address_of(marks);
                integer(-1)
            }
            _ => return self.set_word(mask_slot, integer(0)),
        };
        let marks_slot = self.slot(Fact::Marks, position);
        self.store(Primitive::Addr, marks_slot);
        self.set_word(mask_slot, mask);
    }

    /// A callee that does not answer keeps no marks. It may have set anything that it could reach,
    /// which for a routine of the library is no COMMON.
    pub fn await_answer(&mut self, call: &Call) {
        if !self.checks.unset {
            return;
        }
        let (answer, tag) = (self.shared_word("ANSWERED_BY"), self.tag_of(&call.callee));
        self.load(Cell::Int, answer);
        self.compare(Cell::Int, tag);
        self.unless(Condition::Eq, |this| {
            let is_library =
                matches!(call.callee, Callee::External(External { fallback: Some(_), .. }));
            if !is_library {
                let has_foreign_units = this.has_foreign_units();
                this.set_word(has_foreign_units, integer(-1));
            }
            for argument in &call.arguments {
                match argument {
                    Argument::Place(place) if is_library => this.mark_variable_set(place.variable),
                    Argument::Place(place) => this.mark_all_set(place.variable),
                    _ => {}
                }
            }
        });
    }
}
