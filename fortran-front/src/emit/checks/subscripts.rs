//! Subscripts and substrings, and the room that truly lies behind a variable.

use super::dummies::{Fact, UNKNOWN_BYTES};
use super::{Emitter, integer};
use crate::emit::storage::Cell;
use crate::typed::{BlockId, Bound, Dimension, Place, Storage, VariableId};
use janus_ir::syntax::{Location, Operand};
use janus_ir::{Condition, Operation, Primitive};

impl Emitter<'_> {
    pub fn is_open(&self, variable: VariableId) -> bool {
        self.declared.open_arrays.contains(&variable)
    }

    /// The place has been pinned.
    pub(super) fn check_bounds(&mut self, place: &Place) {
        if !self.checks.subscripts {
            return;
        }
        let variable = &self.unit.variables[place.variable];
        let is_dummy = variable.storage == Storage::Dummy;
        self.scoped(|this| {
            for position in 0..place.subscripts.len() {
                this.check_subscript(place, position);
            }
            this.check_substring(place);
            if variable.of.is_character() && is_dummy {
                this.check_room_for_characters(place);
            } else if !place.subscripts.is_empty() && (is_dummy || this.is_open(place.variable)) {
                this.check_room_for_element(place);
            } else if is_dummy {
                this.check_room_for_scalar(place.variable);
            }
        });
    }

    fn check_subscript(&mut self, place: &Place, position: usize) {
        let variable = &self.unit.variables[place.variable];
        let (dimension, name) = (variable.dimensions[position], &variable.name);
        let subject = match variable.dimensions.len() {
            1 => format!("the subscript of {name}"),
            _ => format!("subscript {} of {name}", position + 1),
        };
        let is_last = position + 1 == variable.dimensions.len();
        let (value, lower) = (self.held(&place.subscripts[position]), self.bound(dimension.lower));
        if is_last && self.is_open(place.variable) {
            let message = format!("{subject} is @, below its lower bound @");
            return self.require_within(value, [lower, integer(i32::MAX)], &message);
        }
        let upper = match dimension.extent {
            Some(Bound::Variable(_)) if is_last => self.adjustable_last_bound(dimension),
            _ => self.upper_bound(dimension),
        };
        self.require_within(
            value,
            [lower, upper],
            &format!("{subject} is @, outside its bounds @ to @"),
        );
    }

    pub(super) fn bound(&mut self, bound: Bound) -> Operand {
        match bound {
            Bound::Constant(value) => integer(value),
            Bound::Variable(variable) => self.home(variable).location.into(),
        }
    }

    fn upper_bound(&mut self, dimension: Dimension) -> Operand {
        match (dimension.lower, dimension.extent) {
            (_, None) => integer(i32::MAX),
            (Bound::Constant(1), Some(extent)) => self.bound(extent),
            (Bound::Constant(lower), Some(Bound::Constant(extent))) => {
                integer(lower.wrapping_add(extent).wrapping_sub(1))
            }
            (lower, Some(extent)) => {
                self.with_bound(Operation::Load, extent);
                self.last_of_count(lower)
            }
        }
    }

    /// Pops a count, and gives the last of so many subscripts.
    fn last_of_count(&mut self, lower: Bound) -> Operand {
        if !matches!(lower, Bound::Constant(1)) {
            self.with_bound(Operation::Add, lower);
            self.with_integer(Operation::Sub, 1);
        }
        self.hold_word()
    }

    /// A routine that declares `A(N)` and then sets N itself is entered with no elements. It is
    /// held to its actual argument alone.
    fn adjustable_last_bound(&mut self, dimension: Dimension) -> Operand {
        let (upper, lower) = (self.upper_bound(dimension), self.bound(dimension.lower));
        self.load(Cell::Int, upper.clone());
        self.with_word(Operation::Rlt, lower);
        self.convert(Primitive::Int, Primitive::Bool);
        self.with_integer(Operation::Mpy, UNKNOWN_BYTES);
        self.with_word(Operation::Add, upper);
        self.hold_word()
    }

    /// A substring whose ends cross is empty, wherever they are.
    fn check_substring(&mut self, place: &Place) {
        let Some(substring) = &place.substring else { return };
        let [first, last] = substring.ends.each_ref().map(|end| self.held(end));
        let length = self.element_size(place.variable);
        let length = self.bound(length);
        let (name, mut values) = self.name_with_values(place);
        values.extend([first.clone(), last.clone(), length.clone()]);
        let message = format!("the substring {name}(@:@) is outside its bounds 1 to @");
        self.load(Cell::Int, first.clone());
        self.compare(Cell::Int, last.clone());
        self.unless(Condition::Gt, |this| {
            this.load(Cell::Int, first);
            this.with_integer(Operation::Rge, 1);
            this.load(Cell::Int, last);
            this.with_word(Operation::Rle, length);
            this.operate(Operation::And, Primitive::Bool);
            this.convert(Primitive::Int, Primitive::Bool);
            this.test_sign();
            this.require(Condition::Ne, &message, &values);
        });
    }

    fn check_room_for_element(&mut self, place: &Place) {
        let variable = &self.unit.variables[place.variable];
        let room = match variable.storage {
            Storage::Shared { block, .. } if self.unit.blocks[block].common.is_some() => {
                "its COMMON block"
            }
            Storage::Shared { .. } => "its EQUIVALENCE",
            _ => "its actual argument",
        };
        self.push_bytes_behind(place.variable);
        self.with_integer(Operation::Div, variable.of.size.cast_signed());
        if let ([subscript], [dimension]) = (&place.subscripts[..], &variable.dimensions[..]) {
            let upper = self.last_of_count(dimension.lower);
            let (value, lower) = (self.held(subscript), self.bound(dimension.lower));
            let name = &variable.name;
            let message = format!(
                "the subscript of {name} is @, outside the bounds @ to @ that {room} allows"
            );
            return self.require_within(value, [lower, upper], &message);
        }
        let count = self.hold_word();
        let (name, mut values) = self.name_with_values(place);
        values.push(count.clone());
        self.push_element_offset(place);
        self.compare(Cell::Int, count);
        let message = format!("{name} is beyond the @ elements that {room} allows");
        self.require(Condition::Lt, &message, &values);
    }

    fn check_room_for_characters(&mut self, place: &Place) {
        let room: Operand = self.fact(place.variable, Fact::Bytes).into();
        let (mut name, mut values) = self.name_with_values(place);
        if let Some(substring) = &place.substring {
            name += "(@:@)";
            values.extend(substring.ends.each_ref().map(|end| self.held(end)));
        }
        values.push(room.clone());
        let length = self.bytes_at(place);
        self.load(Cell::Int, length.clone());
        self.test_sign();
        self.unless(Condition::Le, |this| {
            this.push_byte_offset(place);
            this.with_word(Operation::Add, length);
            this.compare(Cell::Int, room);
            let message =
                format!("{name} is beyond the @ characters that its actual argument allows");
            this.require(Condition::Le, &message, &values);
        });
    }

    /// One that is merely too short for the dummy's type is left to the check of arguments.
    fn check_room_for_scalar(&mut self, dummy: VariableId) {
        let name = &self.unit.variables[dummy].name;
        self.push_bytes_behind(dummy);
        self.test_sign();
        let message = format!("the actual argument of {name} lies outside its array");
        self.require(Condition::Ne, &message, &[]);
    }

    /// For all the elements that a dummy is declared with.
    pub(super) fn check_room_for_array(&mut self, array: VariableId, elements: &Operand) {
        let variable = &self.unit.variables[array];
        if !self.checks.subscripts || variable.storage != Storage::Dummy {
            return;
        }
        self.push_bytes_behind(array);
        self.divide_by_element_size(array);
        let room = self.hold_word();
        self.load(Cell::Int, elements.clone());
        self.compare(Cell::Int, room.clone());
        let message = format!("{} has @ elements, but its actual argument allows @", variable.name);
        self.require(Condition::Le, &message, &[elements.clone(), room]);
    }

    /// Turns the bytes on the stack into elements.
    pub(super) fn divide_by_element_size(&mut self, variable: VariableId) {
        let size = self.bound(self.element_size(variable));
        self.divide_by_size(size);
    }

    /// An assumed length of 0 counts as 1.
    pub(super) fn divide_by_size(&mut self, size: Operand) {
        if let Operand::Constant(_) = size {
            return self.with_word(Operation::Div, size);
        }
        self.load(Cell::Int, size.clone());
        self.load(Cell::Int, size);
        self.with_integer(Operation::Req, 0);
        self.convert(Primitive::Int, Primitive::Bool);
        self.operate(Operation::Add, Cell::Int);
        self.operate(Operation::Div, Cell::Int);
    }

    pub fn element_size(&self, variable: VariableId) -> Bound {
        let variable = &self.unit.variables[variable];
        let fixed = Bound::Constant(variable.of.size.cast_signed());
        variable.assumed_length.map_or(fixed, Bound::Variable)
    }

    /// The bytes of the value at a place that has been pinned. A negative number counts as 0.
    pub(super) fn bytes_at(&mut self, place: &Place) -> Operand {
        let Some(substring) = &place.substring else {
            return self.bound(self.element_size(place.variable));
        };
        self.value(&substring.ends[1]);
        self.apply(Operation::Sub, &substring.ends[0]);
        self.with_integer(Operation::Add, 1);
        self.hold_word()
    }

    /// Pushes the bytes from a variable's start to the end of the storage that it may use.
    pub(super) fn push_bytes_behind(&mut self, id: VariableId) {
        let variable = &self.unit.variables[id];
        match variable.storage {
            Storage::Dummy => {
                let bytes = self.fact(id, Fact::Bytes);
                self.load(Cell::Int, bytes);
            }
            Storage::Shared { block, offset } if self.is_open(id) => {
                self.push_block_size(block);
                self.with_integer(Operation::Sub, offset.cast_signed());
            }
            _ => self.with_integer(Operation::Load, variable.bytes().unwrap_or(0).cast_signed()),
        }
    }

    /// A unit without checks may have made a COMMON block any size.
    fn push_block_size(&mut self, block: BlockId) {
        let Some(largest) = self.largest_size(block) else {
            return self.with_integer(Operation::Load, self.unit.blocks[block].bytes.cast_signed());
        };
        let has_foreign_units = self.has_foreign_units();
        self.load(Cell::Int, has_foreign_units);
        self.with_integer(Operation::And, UNKNOWN_BYTES);
        self.with_word(Operation::Or, largest);
    }

    /// The word that has the most bytes which any checked unit gives a COMMON block.
    fn largest_size(&mut self, block: BlockId) -> Option<Location> {
        let name = self.unit.blocks[block].common.as_ref()?;
        Some(self.shared_word(&format!("SIZE_OF_{name}")))
    }

    pub(super) fn publish_block_sizes(&mut self) {
        for (id, block) in self.unit.blocks.iter_enumerated() {
            let Some(largest) = self.largest_size(id) else { continue };
            let bytes = integer(block.bytes.cast_signed());
            self.load(Cell::Int, largest.clone());
            self.compare(Cell::Int, bytes.clone());
            self.unless(Condition::Ge, |this| this.set_word(largest, bytes));
        }
    }
}
