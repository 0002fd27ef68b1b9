//! An instruction's operands to its bytes.

use super::card::{exactly, split_operands};
use super::expression::Value;
use super::{Assembler, Outcome, refuse};
use crate::REACH;
use crate::instruction::Register;
use crate::opcode::{Field, Format, Opcode};

/// What may stand before the base register in an operand's parentheses.
#[derive(Clone, Copy, PartialEq)]
enum BeforeBase {
    Nothing,
    Index,
    Length,
}

/// The parts of `address(index_or_length,base)`.
struct WrittenStorage<'a> {
    address: Value,
    index_or_length: Option<&'a str>,
    base: Option<&'a str>,
}

/// The fields of an operand in storage.
#[derive(Default)]
struct Storage {
    /// The index register, or the length less one.
    index_or_length: u8,
    base_and_displacement: [u8; 2],
}

/// A byte of two fields of four bits.
fn nibbles(high: u8, low: u8) -> u8 {
    (high << 4) | low
}

/// The operand in storage that an instruction changes.
fn changed_operand(opcode: Opcode, operands: &str) -> Option<&str> {
    use Opcode::{MVC, MVI, NI, OI, ST, STC, STD, STE, STH, STM, XC};
    match opcode {
        MVC | XC | MVI | NI | OI => split_operands(operands).next(),
        ST | STC | STD | STE | STH | STM => split_operands(operands).last(),
        _ => None,
    }
}

impl Assembler<'_> {
    /// Only so many of the bytes count as the instruction has.
    pub(super) fn encode(&self, opcode: Opcode, operands: &str) -> Outcome<[u8; 6]> {
        if changed_operand(opcode, operands).is_some_and(|operand| operand.starts_with('=')) {
            refuse!("a literal cannot be changed");
        }
        let mut storage = Storage::default();
        let mut second_storage = Storage::default();
        let second_byte = match opcode.format() {
            Format::Registers(field) => {
                let [first, second] = exactly(operands)?;
                let second_field = if field == Field::Even { Field::General } else { field };
                nibbles(self.register(first, field)?, self.register(second, second_field)?)
            }
            Format::Register => nibbles(self.register(operands, Field::General)?, 0),
            Format::Return(mask) => nibbles(mask, self.register(operands, Field::General)?),
            Format::Indexed(field, boundary) => {
                let [register, address] = exactly(operands)?;
                let register = self.register(register, field)?;
                storage = self.storage(address, BeforeBase::Index, boundary)?;
                nibbles(register, storage.index_or_length)
            }
            Format::Branch(mask) => {
                storage = self.storage(operands, BeforeBase::Index, 2)?;
                nibbles(mask, storage.index_or_length)
            }
            Format::Multiple(boundary) => {
                let [first, last, address] = exactly(operands)?;
                let first = self.register(first, Field::General)?;
                let last = self.register(last, Field::General)?;
                storage = self.storage(address, BeforeBase::Nothing, boundary)?;
                nibbles(first, last)
            }
            Format::Shift(field) => {
                let [register, count] = exactly(operands)?;
                let register = self.register(register, field)?;
                storage = self.storage(count, BeforeBase::Nothing, 1)?;
                nibbles(register, 0)
            }
            Format::Immediate => {
                let [address, byte] = exactly(operands)?;
                storage = self.storage(address, BeforeBase::Nothing, 1)?;
                self.scope.number(byte, 255)? as u8
            }
            Format::Control(boundary) => {
                storage = self.storage(operands, BeforeBase::Nothing, boundary)?;
                0
            }
            Format::Characters => {
                let [first, second] = exactly(operands)?;
                storage = self.storage(first, BeforeBase::Length, 1)?;
                second_storage = self.storage(second, BeforeBase::Nothing, 1)?;
                storage.index_or_length
            }
        };
        let [third, fourth] = storage.base_and_displacement;
        let [fifth, sixth] = second_storage.base_and_displacement;
        Ok([opcode.code(), second_byte, third, fourth, fifth, sixth])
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

    fn read_storage<'t>(
        &self,
        text: &'t str,
        before_base: BeforeBase,
    ) -> Outcome<WrittenStorage<'t>> {
        let alone = |address| WrittenStorage { address, index_or_length: None, base: None };
        if let Some(literal) = text.strip_prefix('=') {
            let Some(&address) = self.pools[self.pool].addresses.get(literal) else {
                refuse!("{text} is not a literal")
            };
            return Ok(alone(Value::at(address)));
        }
        let Some((address, within)) = text.strip_suffix(')').and_then(|text| text.split_once('('))
        else {
            return Ok(alone(self.scope.evaluate(text)?));
        };
        let (index_or_length, base) = match within.split_once(',') {
            _ if before_base == BeforeBase::Nothing => (None, Some(within)),
            Some(("", base)) => (None, Some(base)),
            Some((first, base)) => (Some(first), Some(base)),
            None => (Some(within), None),
        };
        Ok(WrittenStorage { address: self.scope.evaluate(address)?, index_or_length, base })
    }

    /// The operand must lie on a multiple of `boundary`.
    fn storage(&self, text: &str, before_base: BeforeBase, boundary: u8) -> Outcome<Storage> {
        let WrittenStorage { address, index_or_length, base } =
            self.read_storage(text, before_base)?;
        let index_or_length = match (before_base, index_or_length) {
            (BeforeBase::Index, Some(index)) => self.register(index, Field::General)?,
            (BeforeBase::Length, Some(length)) => match self.scope.number(length, 256)? {
                0 => refuse!("a length is from 1 to 256"),
                length => (length - 1) as u8,
            },
            (BeforeBase::Length, None) => refuse!("the length must be given"),
            _ => 0,
        };
        let (base, displacement) = match base {
            Some(_) if address.is_address => {
                refuse!("{text} has both an address and a base register")
            }
            Some(base) => (self.register(base, Field::General)?, address.number),
            None if address.is_address => self.resolve(text, address.number)?,
            None => (0, address.number),
        };
        if !(0..REACH.into()).contains(&displacement) {
            refuse!("the displacement of {text} is not from 0 to 4095");
        }
        // An index register could make up for any displacement. Frames lie on doublewords.
        let is_base_known =
            address.is_address || [0, Register::FRAME.0, Register::TOP.0].contains(&base);
        if is_base_known && index_or_length == 0 && address.number % i64::from(boundary) != 0 {
            refuse!("{text} is not on a boundary of {boundary} bytes");
        }
        let base_and_displacement = ((u16::from(base) << 12) | displacement as u16).to_be_bytes();
        Ok(Storage { index_or_length, base_and_displacement })
    }

    /// The base that gives the least displacement, and of two such the higher register.
    fn resolve(&self, text: &str, address: i64) -> Outcome<(u8, i64)> {
        let mut best_register = None;
        let mut least_displacement = i64::from(REACH) - 1;
        for (register, base) in self.bases.iter().enumerate() {
            if let Some(base) = base
                && (0..=least_displacement).contains(&(address - base))
            {
                best_register = Some(register as u8);
                least_displacement = address - base;
            }
        }
        let Some(register) = best_register else { refuse!("no base register reaches {text}") };
        Ok((register, least_displacement))
    }
}
