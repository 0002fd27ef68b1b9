//! An instruction's operands to its bytes.

use super::card::exactly;
use super::expression::Value;
use super::{Assembler, Outcome, refuse};
use crate::REACH;
use crate::instruction::Register;
use crate::opcode::{Field, Format, Opcode};

/// What may stand before the base register in an operand's parentheses.
#[derive(Clone, Copy, PartialEq)]
enum Extra {
    Nothing,
    Index,
    Length,
}

/// An operand in storage.
struct Storage {
    /// The index register, or the length less one.
    extra: u8,
    base_and_displacement: [u8; 2],
}

impl Assembler<'_> {
    pub(super) fn encode(&self, opcode: Opcode, operands: &str) -> Outcome<[u8; 6]> {
        use Opcode::{MVC, MVI, NI, OI, ST, STC, STD, STH, STM, XC};
        let mut parts = super::card::split(operands);
        let changed = match opcode {
            MVC | XC | MVI | NI | OI => parts.next(),
            ST | STC | STD | STH | STM => parts.last(),
            _ => None,
        };
        if changed.is_some_and(|operand| operand.starts_with('=')) {
            refuse!("a literal cannot be changed");
        }
        let (second, addresses) = match opcode.format() {
            Format::Registers(field) => {
                let [first, second] = exactly(operands)?;
                let other = if field == Field::Even { Field::General } else { field };
                (self.register(first, field)? << 4 | self.register(second, other)?, [[0; 2]; 2])
            }
            Format::Register => (self.register(operands, Field::General)? << 4, [[0; 2]; 2]),
            Format::Return(mask) => {
                (mask << 4 | self.register(operands, Field::General)?, [[0; 2]; 2])
            }
            Format::Characters => {
                let [first, second] = exactly(operands)?;
                let first = self.storage(first, Extra::Length, 1)?;
                let second = self.storage(second, Extra::Nothing, 1)?;
                (first.extra, [first.base_and_displacement, second.base_and_displacement])
            }
            format => {
                let (fields, storage) = self.one_address(format, operands)?;
                (fields | storage.extra, [storage.base_and_displacement, [0; 2]])
            }
        };
        let [[third, fourth], [fifth, sixth]] = addresses;
        Ok([opcode.code(), second, third, fourth, fifth, sixth])
    }

    /// The second byte and the storage operand of an instruction of four bytes.
    fn one_address(&self, format: Format, operands: &str) -> Outcome<(u8, Storage)> {
        Ok(match format {
            Format::Indexed(field, boundary) => {
                let [register, storage] = exactly(operands)?;
                (
                    self.register(register, field)? << 4,
                    self.storage(storage, Extra::Index, boundary)?,
                )
            }
            Format::Branch(mask) => (mask << 4, self.storage(operands, Extra::Index, 2)?),
            Format::Multiple(boundary) => {
                let [first, last, storage] = exactly(operands)?;
                let [first, last] = [first, last].map(|each| self.register(each, Field::General));
                (first? << 4 | last?, self.storage(storage, Extra::Nothing, boundary)?)
            }
            Format::Shift(field) => {
                let [register, count] = exactly(operands)?;
                (self.register(register, field)? << 4, self.storage(count, Extra::Nothing, 1)?)
            }
            Format::Immediate => {
                let [storage, byte] = exactly(operands)?;
                (self.scope.number(byte, 255)? as u8, self.storage(storage, Extra::Nothing, 1)?)
            }
            Format::Control(boundary) => (0, self.storage(operands, Extra::Nothing, boundary)?),
            _ => unreachable!("{format:?} has another size"),
        })
    }

    fn register(&self, text: &str, field: Field) -> Outcome<u8> {
        let number = self.scope.number(text, 15)? as u8;
        match field {
            Field::Even if number % 2 == 1 => refuse!("{text} is not the even register of a pair"),
            Field::Floating if number % 2 == 1 || number > 6 => {
                refuse!("{text} is not a floating-point register")
            }
            _ => Ok(number),
        }
    }

    fn storage(&self, text: &str, extra: Extra, boundary: u8) -> Outcome<Storage> {
        let (value, inner) = match text.strip_prefix('=') {
            Some(literal) => match self.pools[self.pool].addresses.get(literal) {
                Some(address) => (Value::at(*address), None),
                None => refuse!("{text} is not a literal"),
            },
            None => match text.strip_suffix(')').and_then(|text| text.split_once('(')) {
                Some((outer, inner)) => (self.scope.evaluate(outer)?, Some(inner)),
                None => (self.scope.evaluate(text)?, None),
            },
        };
        let (first, base) = match (inner, extra) {
            (Some(inner), Extra::Index | Extra::Length) => match inner.split_once(',') {
                Some((first, base)) => (Some(first).filter(|first| !first.is_empty()), Some(base)),
                None => (Some(inner), None),
            },
            _ => (None, inner),
        };
        let field = match (first, extra) {
            (Some(index), Extra::Index) => self.register(index, Field::General)?,
            (Some(length), _) => match self.scope.number(length, 256)?.checked_sub(1) {
                Some(length) => length as u8,
                None => refuse!("a length is from 1 to 256"),
            },
            (None, Extra::Length) => refuse!("the length must be given"),
            (None, _) => 0,
        };
        let (base, displacement) = match base {
            Some(_) if value.is_address => {
                refuse!("{text} has both an address and a base register")
            }
            Some(base) => (self.register(base, Field::General)?, value.number),
            None if value.is_address => self.resolve(text, value.number)?,
            None => (0, value.number),
        };
        if !(0..REACH.into()).contains(&displacement) {
            refuse!("the displacement of {text} is not from 0 to 4095");
        }
        // An index register could make up for any displacement. Frames lie on doublewords.
        let is_known = value.is_address || [0, Register::FRAME.0, Register::TOP.0].contains(&base);
        if is_known && field == 0 && value.number % i64::from(boundary) != 0 {
            refuse!("{text} is not on a boundary of {boundary} bytes");
        }
        let base_and_displacement = (u16::from(base) << 12 | displacement as u16).to_be_bytes();
        Ok(Storage { extra: field, base_and_displacement })
    }

    /// The base that gives the least displacement, and of two such the higher register.
    fn resolve(&self, text: &str, address: i64) -> Outcome<(u8, i64)> {
        let displacements = (0..16u8)
            .rev()
            .filter_map(|register| Some((register, address - self.bases[usize::from(register)]?)))
            .filter(|found| (0..REACH.into()).contains(&found.1));
        let Some(found) = displacements.min_by_key(|found| found.1) else {
            refuse!("no base register reaches {text}")
        };
        Ok(found)
    }
}
