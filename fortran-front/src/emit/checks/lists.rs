//! The checks of input and output: whole arrays, and a READ that may leave its items as they were.

use super::unset::Marking;
use super::{Access, Emitter, held_in, integer};
use crate::emit::storage::Cell;
use crate::typed::{Arithmetic, Bound, Expression, Form, Place, Type, VariableId};
use janus_ir::syntax::Operand;
use janus_ir::{Condition, Operation, Primitive};

/// How the library tells that the last item of a READ got a value.
#[derive(Clone, Copy)]
pub enum Success {
    /// The program would have ended otherwise.
    Certain,
    /// The statement has not failed.
    Status,
    /// Nor has list-directed input met a null value or a slash.
    Value,
}

impl Emitter<'_> {
    fn is_whole_array(&self, place: &Place) -> bool {
        place.subscripts.is_empty() && self.unit.variables[place.variable].is_array()
    }

    /// For storage of which the library takes only as much as it needs, such as a format.
    pub fn checked_start(&mut self, place: &Place) -> Place {
        if !self.is_whole_array(place) {
            return self.checked(place, Access::Touch).into_owned();
        }
        self.check_type(place.variable);
        place.clone()
    }

    /// As [`Self::checked`], but an array without subscripts stands for all its elements.
    pub fn checked_item(&mut self, place: &Place, access: Access) -> Place {
        if !self.checks.any() || !self.is_whole_array(place) {
            return self.checked(place, access).into_owned();
        }
        let array = place.variable;
        self.check_type(array);
        self.scoped(|this| {
            let elements = this.declared_elements(array);
            this.check_room_for_array(array, &elements);
            match access {
                Access::Read => this.check_array_set(array, elements),
                Access::Write => {
                    let bytes = this.bytes_of_elements(array, elements);
                    this.mark_bytes(place, bytes, Marking::Set);
                }
                Access::Touch => {}
            }
        });
        place.clone()
    }

    fn declared_elements(&mut self, array: VariableId) -> Operand {
        self.with_integer(Operation::Load, 1);
        for dimension in &self.unit.variables[array].dimensions {
            if let Some(extent) = dimension.extent {
                self.with_bound(Operation::Mpy, extent);
            }
        }
        self.hold_word()
    }

    /// An item of a READ. `read` is given a place, and the number of elements from there on.
    pub fn checked_input(
        &mut self,
        place: &Place,
        count: &Expression,
        success: Success,
        read: impl Fn(&mut Self, &Place, &Expression),
    ) {
        let is_watched = self.checks.unset && self.is_watched(place.variable);
        if !is_watched || matches!(success, Success::Certain) {
            let place = self.checked_item(place, Access::Write);
            return read(self, &place, count);
        }
        let read_one = |this: &mut Self, place: &Place| {
            read(this, place, &Expression::integer(1));
            this.mark_if_read(place, success);
        };
        let place = self.checked_item(place, Access::Touch);
        if self.is_whole_array(&place) {
            self.for_each_element(place.variable, read_one);
        } else {
            read_one(self, &place);
        }
    }

    fn mark_if_read(&mut self, place: &Place, success: Success) {
        let (routine, has_failed) = match success {
            Success::Value => ("F_HAS_READ_VALUE_$", Condition::Eq),
            _ => ("F_STATUS_$", Condition::Ne),
        };
        self.library(routine, Some(Primitive::Int), |_| {});
        self.test_sign();
        self.unless(has_failed, |this| this.mark_set(place));
    }

    /// The first subscript runs on through the other dimensions.
    fn for_each_element(&mut self, array: VariableId, code: impl FnOnce(&mut Self, &Place)) {
        let (count, offset) = (self.declared_elements(array), self.work(Type::INTEGER));
        let dimensions = &self.unit.variables[array].dimensions;
        let mut subscripts: Vec<Expression> =
            dimensions.iter().map(|each| value_of(each.lower)).collect();
        let further = Expression { of: Type::INTEGER, form: held_in(offset.clone()) };
        subscripts[0] = Expression::fold(Arithmetic::Add, subscripts[0].clone(), further);
        let (again, done) = (self.symbols.fresh("NEXT_ELEMENT"), self.symbols.fresh("END_ARRAY"));
        self.set_word(offset.clone(), integer(0));
        self.mark(&again);
        self.load(Cell::Int, offset.clone());
        self.compare(Cell::Int, count);
        self.jump(Some(Condition::Ge), &done);
        code(self, &Place { variable: array, subscripts, substring: None });
        self.load(Cell::Int, offset.clone());
        self.with_integer(Operation::Add, 1);
        self.store(Cell::Int, offset);
        self.jump(None, &again);
        self.mark(&done);
    }

    /// Gives the library the marks of the NAMELIST member that has just been described.
    pub fn describe_member_marks(&mut self, member: VariableId) {
        self.library("F_MEMBER_MARKS_$", None, |this| {
            if this.is_watched(member) {
                let mask = this.mask(member);
                this.pass_start_of_marks(member);
                this.with_word(Operation::RArg, mask);
            } else {
                let marks = this.all_set();
                this.pass_location(marks);
                this.pass_count(0);
            }
        });
    }
}

fn value_of(bound: Bound) -> Expression {
    match bound {
        Bound::Constant(value) => Expression::integer(value),
        Bound::Variable(variable) => {
            Expression { of: Type::INTEGER, form: Form::Load(variable.into()) }
        }
    }
}
