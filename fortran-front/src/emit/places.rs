//! Variables and elements: their addresses, and loading and storing them.

use super::Emitter;
use super::checks::Access;
use super::storage::{Cell, Home, Purpose, is_misaligned};
use crate::typed::{Bound, Class, Expression, Place, Type};
use janus_ir::syntax::{self, Index, Indexing, Location, Operand};
use janus_ir::{Operation, Primitive};

/// Janus limits the constant of an index. A larger one goes through the index register.
const LARGEST_DISPLACEMENT: u32 = 1 << 24;

/// A place, which holds as long as the base and index registers do.
pub struct Site {
    location: Location,
    pub cell: Cell,
    index: Option<(i32, Indexing)>,
}

impl Site {
    /// The place itself for 0, and its imaginary part for 1.
    pub fn part(&self, part: i32) -> Location {
        let index = self.index.map(|(displacement, indexing)| {
            let count = displacement + part;
            let size = syntax::Expression::Number(count.unsigned_abs());
            let count = if count < 0 { syntax::Expression::Negate(Box::new(size)) } else { size };
            Box::new(Index { mode: self.cell.into(), count, indexing })
        });
        Location { index, ..self.location.clone() }
    }
}

impl From<Home> for Site {
    fn from(home: Home) -> Self {
        let index = home.cells.map(|_| (0, Indexing::Fixed));
        Self { location: home.location, cell: home.cell, index }
    }
}

/// An offset as it is being worked out: what is on the stack, if anything, and a constant.
#[derive(Default)]
struct Offset {
    is_on_stack: bool,
    constant: i32,
}

impl Emitter<'_> {
    /// Sets the registers for a place. That of a misaligned variable is only good for its address.
    pub fn locate(&mut self, place: &Place) -> Site {
        let home = self.home(place.variable);
        self.locate_in(home, place)
    }

    pub fn locate_in(&mut self, home: Home, place: &Place) -> Site {
        let offset = self.place_offset(home.cell, place);
        self.site(home, place, offset)
    }

    /// The same, with only those bits of the offset that a mask has.
    pub fn locate_masked(&mut self, home: Home, place: &Place, mask: Operand) -> Site {
        let mut offset = self.place_offset(home.cell, place);
        self.push_constant(&mut offset);
        self.operate_on(Operation::And, Primitive::Int, mask);
        self.site(home, place, offset)
    }

    pub fn push_address_in(&mut self, home: Home, place: &Place) {
        if home.is_indirect && place.operands().next().is_none() {
            return self.load(Primitive::Addr, home.location);
        }
        let site = self.locate_in(home, place);
        self.operate_on(Operation::SetLoc, Primitive::Addr, site.part(0));
    }

    /// Pushes how many bytes of its variable lie before a place.
    pub fn push_byte_offset(&mut self, place: &Place) {
        let mut offset = self.place_offset(Cell::Byte, place);
        self.push_constant(&mut offset);
    }

    /// Likewise, how many elements.
    pub fn push_element_offset(&mut self, place: &Place) {
        let mut offset = self.element_offset(place);
        self.push_constant(&mut offset);
    }

    fn place_offset(&mut self, cell: Cell, place: &Place) -> Offset {
        let mut offset = self.cell_offset(cell, place);
        if let Some(substring) = &place.substring {
            self.add_term(&mut offset, &substring.ends[0]);
            offset.constant = offset.constant.wrapping_sub(1);
        }
        offset
    }

    /// Locates a substring whose first position has been worked out.
    pub fn locate_from(&mut self, place: &Place, first: Operand) -> Site {
        let home = self.home(place.variable);
        let mut offset = self.cell_offset(home.cell, place);
        let operation = if offset.is_on_stack { Operation::Add } else { Operation::Load };
        self.operate_on(operation, Primitive::Int, first);
        offset = Offset { is_on_stack: true, constant: offset.constant.wrapping_sub(1) };
        self.site(home, place, offset)
    }

    fn cell_offset(&mut self, cell: Cell, place: &Place) -> Offset {
        let variable = &self.unit.variables[place.variable];
        let width = Bound::Constant((variable.of.size / cell.bytes()).cast_signed());
        let mut offset = self.element_offset(place);
        self.scale(&mut offset, variable.assumed_length.map_or(width, Bound::Variable));
        offset
    }

    fn site(&mut self, home: Home, place: &Place, mut offset: Offset) -> Site {
        let variable = &self.unit.variables[place.variable];
        let is_character = variable.of.is_character();
        let width = if is_character { 1 } else { variable.of.size / home.cell.bytes() };
        let is_outside =
            |cells| u32::try_from(offset.constant).map_or(true, |first| first + width > cells);
        if offset.constant.unsigned_abs() > LARGEST_DISPLACEMENT
            || !offset.is_on_stack && home.cells.is_some_and(is_outside)
        {
            self.push_constant(&mut offset);
        }
        let mut indexing = Indexing::Fixed;
        if offset.is_on_stack {
            self.set_index();
            indexing = Indexing::Scaled;
        }
        let mut location = home.location;
        if home.is_indirect {
            self.operate_on(Operation::Base, Primitive::Addr, location);
            location = Location { variable: None, fields: Vec::new(), index: None };
        }
        let index = (variable.is_array() || is_character || width > 1)
            .then_some((offset.constant, indexing));
        Site { location, cell: home.cell, index }
    }

    /// Pops into the index register, in the short form if the value has just been loaded.
    fn set_index(&mut self) {
        match self.code.last_mut().and_then(|line| line.instruction.as_mut()) {
            Some(syntax::Instruction::Operate(operation @ Operation::Load, _, mode, _))
                if *mode == Primitive::Int.into() =>
            {
                *operation = Operation::Index;
            }
            _ => self.operate(Operation::Index, Primitive::Int),
        }
    }

    /// By Horner's rule, from the last subscript.
    fn element_offset(&mut self, place: &Place) -> Offset {
        let dimensions = &self.unit.variables[place.variable].dimensions;
        let mut offset = Offset::default();
        for (subscript, dimension) in place.subscripts.iter().zip(dimensions).rev() {
            if let Some(extent) = dimension.extent {
                self.scale(&mut offset, extent);
            }
            self.add_term(&mut offset, subscript);
            match dimension.lower {
                Bound::Constant(lower) => offset.constant = offset.constant.wrapping_sub(lower),
                Bound::Variable(_) => {
                    self.push_constant(&mut offset);
                    self.with_bound(Operation::Sub, dimension.lower);
                }
            }
        }
        offset
    }

    fn add_term(&mut self, offset: &mut Offset, term: &Expression) {
        let (constant, rest) = term.split();
        offset.constant = offset.constant.wrapping_add(constant);
        match rest {
            Some(rest) if offset.is_on_stack => self.apply(Operation::Add, rest),
            Some(rest) => self.value(rest),
            None => {}
        }
        offset.is_on_stack |= rest.is_some();
    }

    fn scale(&mut self, offset: &mut Offset, factor: Bound) {
        match factor {
            Bound::Constant(1) => return,
            Bound::Constant(factor) => offset.constant = offset.constant.wrapping_mul(factor),
            Bound::Variable(_) if offset.constant != 0 => self.push_constant(offset),
            Bound::Variable(_) => {}
        }
        if offset.is_on_stack {
            self.with_bound(Operation::Mpy, factor);
        }
    }

    /// Puts the whole of an offset on the stack.
    fn push_constant(&mut self, offset: &mut Offset) {
        match std::mem::take(&mut offset.constant) {
            constant if !offset.is_on_stack => self.with_integer(Operation::Load, constant),
            0 => {}
            constant @ ..0 => self.with_integer(Operation::Sub, constant.wrapping_neg()),
            constant => self.with_integer(Operation::Add, constant),
        }
        offset.is_on_stack = true;
    }

    pub fn with_bound(&mut self, operation: Operation, bound: Bound) {
        match bound {
            Bound::Constant(value) => self.with_integer(operation, value),
            Bound::Variable(variable) => {
                let home = self.home(variable);
                self.operate_on(operation, Primitive::Int, home.location);
            }
        }
    }

    /// Where a place's value can be loaded from.
    pub fn readable(&mut self, place: &Place) -> Site {
        let place = &*self.checked(place, Access::Read);
        let variable = &self.unit.variables[place.variable];
        if !is_misaligned(variable) {
            return self.locate(place);
        }
        let copy = self.temporary(variable.of, Purpose::Argument);
        self.move_bytes(
            variable.of.size,
            |this| this.pass_location(copy.location.clone()),
            |this| this.pass_place(place),
        );
        copy.into()
    }

    /// Has `write` store to a place, without touching the registers.
    pub fn write_to(&mut self, place: &Place, write: impl FnOnce(&mut Self, Site)) {
        let place = &*self.checked(place, Access::Write);
        let variable = &self.unit.variables[place.variable];
        if !is_misaligned(variable) {
            let site = self.locate(place);
            return write(self, site);
        }
        let copy = self.temporary(variable.of, Purpose::Argument);
        write(self, copy.clone().into());
        self.move_bytes(
            variable.of.size,
            |this| this.pass_place(place),
            |this| this.pass_location(copy.location),
        );
    }

    pub fn move_bytes(
        &mut self,
        bytes: u32,
        to: impl FnOnce(&mut Self),
        from: impl FnOnce(&mut Self),
    ) {
        self.library("F_MOVE_$", None, |this| {
            to(this);
            from(this);
            this.pass_count(bytes);
        });
    }

    pub fn load_place(&mut self, place: &Place) {
        let site = self.readable(place);
        self.load(site.cell, site.part(0));
        if self.unit.variables[place.variable].of == (Type { class: Class::Integer, size: 1 }) {
            self.extend_sign_of_byte();
        }
    }

    pub fn extend_sign_of_byte(&mut self) {
        self.with_integer(Operation::Exor, 128);
        self.with_integer(Operation::Sub, 128);
    }

    pub fn store_place(&mut self, place: &Place) {
        self.check_narrowing_to(place.variable);
        self.write_to(place, |this, site| this.store(site.cell, site.part(0)));
    }

    /// Stores, and leaves the value on the stack.
    pub fn copy_to_place(&mut self, place: &Place) {
        self.check_narrowing_to(place.variable);
        self.write_to(place, |this, site| {
            this.operate_on(Operation::Store, site.cell, site.part(0))
        });
    }

    pub fn assign(&mut self, place: &Place, value: &Expression) {
        if value.of.is_character() {
            self.assign_characters(place, value);
        } else if value.of.class == Class::Complex {
            let parts = self.complex(value);
            self.write_to(place, |this, site| this.store_parts(&parts, &site));
        } else {
            self.value(value);
            self.store_place(place);
        }
    }

    /// A temporary that holds a value.
    pub fn copy_of(&mut self, value: &Expression, purpose: Purpose) -> Location {
        let copy = self.temporary(value.of, purpose);
        if value.of.class == Class::Complex {
            let parts = self.complex(value);
            self.store_parts(&parts, &copy.clone().into());
        } else {
            self.value(value);
            self.check_narrowing_of(value);
            self.store(copy.cell, copy.location.clone());
        }
        copy.location
    }
}
