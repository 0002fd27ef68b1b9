//! Character values. Each is an address and a length, which the library's routines work on.

use super::Emitter;
use super::calls::Outcome;
use super::checks::Access;
use super::places::Site;
use super::storage::{Cell, Purpose, location};
use crate::typed::{Bound, Callee, Expression, Form, Intrinsic, Place, Type};
use janus_ir::syntax::{
    self, AreaWord, Constant, Index, Indexing, Instruction, Location, Operand, Pool,
};
use janus_ir::{Operation, Primitive};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// A longer value is not given room in every call's frame, but taken from the stack when needed.
const LONGEST_TEMPORARY: u32 = 1024;

/// They stay where they are until the innermost [`Emitter::scoped`] ends.
#[derive(Clone)]
pub struct Characters {
    pub address: Address,
    /// A negative one counts as 0.
    pub length: Operand,
}

#[derive(Clone)]
pub enum Address {
    Of(Location),
    HeldIn(Location),
}

/// The constants that are only read. They are packed when the program starts.
#[derive(Default)]
pub struct Texts {
    places: FxHashMap<Rc<str>, Location>,
    pub unpacked: Vec<(Rc<str>, Location)>,
}

fn count(number: u32) -> Operand {
    Constant::Int(number.cast_signed()).into()
}

fn words(indexing: Indexing) -> Index {
    Index { mode: Primitive::Int.into(), count: syntax::Expression::Number(0), indexing }
}

impl Emitter<'_> {
    pub fn characters(&mut self, value: &Expression) -> Characters {
        crate::deeper(|| match &value.form {
            Form::Text(text) => self.constant_text(text),
            Form::Load(place) => self.checked_characters(place, Access::Read),
            Form::Intrinsic(Intrinsic::Trim, arguments) => {
                let whole = self.characters(&arguments[0]);
                self.library("F_LEN_TRIM_CHARACTER_$", Some(Primitive::Int), |this| {
                    this.pass_characters(&whole);
                });
                Characters { length: self.hold(Type::INTEGER).into(), ..whole }
            }
            _ => self.own_characters(value, Purpose::Argument),
        })
    }

    /// The same in storage that nothing else has.
    pub fn own_characters(&mut self, value: &Expression, purpose: Purpose) -> Characters {
        match &value.form {
            Form::Concatenate(parts) => self.concatenate(parts, value.of, purpose),
            Form::Call(call) => {
                let length = match call.callee {
                    Callee::Dummy(dummy) if value.of.size == 0 => {
                        self.characters_at(&dummy.into()).length
                    }
                    _ => count(value.of.size),
                };
                let result = self.buffer(length, purpose);
                self.call(call, &Outcome::Characters(result.clone()));
                result
            }
            Form::Intrinsic(Intrinsic::Character, arguments) => {
                let result = self.temporary(value.of, purpose);
                self.value(&arguments[0]);
                self.store(Cell::Byte, Site::from(result.clone()).part(0));
                Characters { address: Address::Of(result.location), length: count(1) }
            }
            Form::Formula(formula, arguments) => {
                self.bind_dummies(*formula, arguments);
                crate::deeper(|| self.own_characters(&self.unit.formulas[*formula].value, purpose))
            }
            form => {
                let source =
                    self.characters(if let Form::Convert(inner) = form { inner } else { value });
                let length =
                    if value.of.size > 0 { count(value.of.size) } else { source.length.clone() };
                let copy = self.buffer(length, purpose);
                self.copy_characters(&copy, &source);
                copy
            }
        }
    }

    fn constant_text(&mut self, text: &Rc<str>) -> Characters {
        let length = text.chars().count() as u32;
        if !self.texts.places.contains_key(text) {
            let name = self.symbols.fresh("TEXT");
            self.declare_static(name.clone(), Cell::Byte.into(), Some(length.max(1)));
            let place = location(AreaWord::Static, name);
            self.texts.places.insert(text.clone(), place.clone());
            self.texts.unpacked.push((text.clone(), place));
        }
        Characters { address: Address::Of(self.texts.places[text].clone()), length: count(length) }
    }

    pub fn checked_characters(&mut self, place: &Place, access: Access) -> Characters {
        let place = self.checked(place, access);
        self.characters_at(&place)
    }

    /// The same as [`Self::characters`], where not all of a variable need be set.
    pub fn loose_characters(&mut self, value: &Expression) -> Characters {
        match &value.form {
            Form::Load(place) => self.checked_characters(place, Access::Touch),
            _ => self.characters(value),
        }
    }

    pub fn characters_at(&mut self, place: &Place) -> Characters {
        let (site, length) = match &place.substring {
            Some(substring) if substring.length == 0 => {
                let first = self.held(&substring.ends[0]);
                self.value(&substring.ends[1]);
                self.operate_on(Operation::Sub, Primitive::Int, first.clone());
                self.with_integer(Operation::Add, 1);
                let length = self.hold(Type::INTEGER).into();
                (self.locate_from(place, first), length)
            }
            Some(substring) => (self.locate(place), count(substring.length)),
            None => {
                let variable = &self.unit.variables[place.variable];
                let length = match variable.assumed_length {
                    Some(length) => self.home(length).location.into(),
                    None => count(variable.of.size),
                };
                let home = self.home(place.variable);
                if place.subscripts.is_empty() {
                    let address = if home.is_indirect { Address::HeldIn } else { Address::Of };
                    return Characters { address: address(home.location), length };
                }
                (self.locate(place), length)
            }
        };
        self.operate_on(Operation::SetLoc, Primitive::Addr, site.part(0));
        Characters { address: Address::HeldIn(self.hold_address()), length }
    }

    /// Room for so many characters.
    pub fn buffer(&mut self, length: Operand, purpose: Purpose) -> Characters {
        if let Operand::Constant(Constant::Int(known @ 1..)) = length
            && known.unsigned_abs() <= LONGEST_TEMPORARY
        {
            let home = self.temporary(Type::characters(known.unsigned_abs()), purpose);
            return Characters { address: Address::Of(home.location), length };
        }
        self.push_length(&length);
        self.with_integer(Operation::Shr, 2);
        self.with_integer(Operation::Add, 1);
        self.operate(Operation::Index, Primitive::Int);
        self.put(Instruction::Grab(Pool::Stack, words(Indexing::Scaled)));
        let address = self.hold_address();
        self.frame.grabs.push(address.clone());
        Characters { address: Address::HeldIn(address), length }
    }

    /// Gives back to the stack all but the first so many of the buffers that were taken from it.
    pub fn give_back(&mut self, kept: usize) {
        if let Some(first) = self.frame.grabs.split_off(kept).into_iter().next() {
            self.operate_on(Operation::Base, Primitive::Addr, first);
            self.put(Instruction::Free(Pool::Stack, words(Indexing::Fixed)));
        }
    }

    /// Pushes a length, and 0 for a negative one.
    pub fn push_length(&mut self, length: &Operand) {
        self.load(Primitive::Int, length.clone());
        if !matches!(length, Operand::Constant(_)) {
            self.load(Primitive::Int, length.clone());
            self.with_integer(Operation::Rgt, 0);
            self.convert(Primitive::Int, Primitive::Bool);
            self.operate(Operation::Mpy, Primitive::Int);
        }
    }

    fn concatenate(&mut self, parts: &[Expression], of: Type, purpose: Purpose) -> Characters {
        let parts: Vec<Characters> = parts.iter().map(|part| self.characters(part)).collect();
        let mut length = count(of.size);
        if of.size == 0 {
            self.with_integer(Operation::Load, 0);
            for part in &parts {
                self.push_length(&part.length);
                self.operate(Operation::Add, Primitive::Int);
            }
            length = self.hold(Type::INTEGER).into();
        }
        let whole = self.buffer(length, purpose);
        let filled = self.work(Type::INTEGER);
        self.with_integer(Operation::Load, 0);
        for part in &parts {
            self.store(Primitive::Int, filled.clone());
            self.library("F_APPEND_$", Some(Primitive::Int), |this| {
                this.pass_characters(&Characters {
                    length: filled.clone().into(),
                    ..whole.clone()
                });
                this.pass_characters(part);
            });
        }
        self.store(Primitive::Int, filled);
        whole
    }

    pub fn pass_characters(&mut self, text: &Characters) {
        match &text.address {
            Address::Of(place) => self.pass_location(place.clone()),
            Address::HeldIn(cell) => {
                self.operate_on(Operation::RArg, Primitive::Addr, cell.clone())
            }
        }
        self.operate_on(Operation::RArg, Primitive::Int, text.length.clone());
    }

    pub fn push_address_of(&mut self, text: &Characters) {
        match &text.address {
            Address::Of(place) => {
                self.operate_on(Operation::SetLoc, Primitive::Addr, place.clone())
            }
            Address::HeldIn(cell) => self.load(Primitive::Addr, cell.clone()),
        }
    }

    /// Cuts them short, or fills up with blanks.
    pub fn copy_characters(&mut self, to: &Characters, from: &Characters) {
        self.library("F_ASSIGN_$", None, |this| {
            this.pass_characters(to);
            this.pass_characters(from);
        });
    }

    pub fn assign_characters(&mut self, place: &Place, value: &Expression) {
        if self.unit.type_at(place).size == 1 && value.of.size > 0 {
            self.first_code(value);
            let place = self.checked(place, Access::Write);
            let site = self.locate(&place);
            return self.store(Cell::Byte, site.part(0));
        }
        let from = self.characters(value);
        let to = self.checked_characters(place, Access::Write);
        self.copy_characters(&to, &from);
    }

    /// Pushes the code of the first character.
    pub fn first_code(&mut self, value: &Expression) {
        match &value.form {
            Form::Text(text) => {
                let first = text.chars().next().unwrap_or(' ');
                let code =
                    if self.options.ebcdic { janus_source::ebcdic::encode(first) } else { None };
                self.with_integer(Operation::Load, code.unwrap_or(first as u8).into());
            }
            Form::Load(place) => {
                let place = self.checked(place, Access::Read);
                let site = self.locate(&place);
                self.load(Cell::Byte, site.part(0));
            }
            Form::Intrinsic(Intrinsic::Character, arguments) => {
                self.value(&arguments[0]);
                self.convert(Cell::Byte, Primitive::Int);
            }
            _ => {
                match self.characters(value).address {
                    Address::Of(place) => {
                        self.operate_on(Operation::BasLoc, Primitive::Addr, place)
                    }
                    Address::HeldIn(cell) => {
                        self.operate_on(Operation::Base, Primitive::Addr, cell)
                    }
                }
                self.load(Cell::Byte, Location { variable: None, fields: Vec::new(), index: None });
            }
        }
    }

    /// Pushes the bytes of a whole array of characters, or gives false if they are not known.
    pub fn push_array_length(&mut self, place: &Place) -> bool {
        let dimensions = &self.unit.variables[place.variable].dimensions;
        let extents: Option<Vec<Bound>> = dimensions.iter().map(|each| each.extent).collect();
        let Some(extents) = extents else { return false };
        let length = self.characters_at(place).length;
        self.load(Primitive::Int, length);
        for extent in extents {
            self.with_bound(Operation::Mpy, extent);
        }
        true
    }
}
