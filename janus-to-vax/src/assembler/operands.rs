//! Operand specifiers, and the rules for where each mode may stand.

use super::expressions::register;
use super::{Assembler, Field, Outcome};
use crate::code::{PC, SP};
use crate::opcodes::{Access, OperandKind, displacement_size, short_real};

/// The addressing modes: the high half of a specifier's first byte. The low half is a register.
const INDEXED: u8 = 0x40;
const REGISTER: u8 = 0x50;
const REGISTER_DEFERRED: u8 = 0x60;
const AUTODECREMENT: u8 = 0x70;
const AUTOINCREMENT: u8 = 0x80;
const AUTOINCREMENT_DEFERRED: u8 = 0x90;
const BYTE_DISPLACEMENT: u8 = 0xA0;
const WORD_DISPLACEMENT: u8 = 0xC0;
const LONG_DISPLACEMENT: u8 = 0xE0;

/// Makes a displacement mode its deferred form.
const DEFERRED: u8 = 0x10;

/// Two modes of PC, which take their value or address from the bytes that follow.
const IMMEDIATE: u8 = AUTOINCREMENT | PC;
const ABSOLUTE: u8 = AUTOINCREMENT_DEFERRED | PC;

/// Splits `before(Rn)` or `before[Rn]`.
fn ending_in_register(text: &str, [open, close]: [char; 2]) -> Outcome<Option<(&str, u8)>> {
    let Some((before, name)) = text.strip_suffix(close).and_then(|rest| rest.rsplit_once(open))
    else {
        return Ok(None);
    };
    match register(name) {
        None | Some(PC) => Err(format!("{name} cannot be a base or an index")),
        Some(number) => Ok(Some((before, number))),
    }
}

/// Splits off `B^`, `W^` or `L^`.
fn stated_size(text: &str) -> (Option<u32>, &str) {
    match text.split_at_checked(2) {
        Some(("B^", rest)) => (Some(1), rest),
        Some(("W^", rest)) => (Some(2), rest),
        Some(("L^", rest)) => (Some(4), rest),
        _ => (None, text),
    }
}

fn displacement_specifier(size: u32, is_deferred: bool, register: u8) -> u8 {
    let mode = match size {
        1 => BYTE_DISPLACEMENT,
        2 => WORD_DISPLACEMENT,
        _ => LONG_DISPLACEMENT,
    };
    if is_deferred { mode | DEFERRED | register } else { mode | register }
}

impl<'a> Assembler<'a> {
    pub(super) fn operand(&mut self, text: &'a str, kind: OperandKind) -> Outcome {
        if kind.access == Access::Branch {
            return self.field(text, kind.size, Field::Relative);
        }
        if let Some(number) = register(text) {
            if kind.access == Access::Address {
                return Err("a register has no address".into());
            }
            // A pair that begins with SP ends with PC.
            if number == PC || (number == SP && kind.size == 8) {
                return Err("the use of PC as an operand is unpredictable".into());
            }
            self.bytes.push(REGISTER | number);
            return Ok(());
        }
        if let Some(literal) = text.strip_prefix('#') {
            if kind.access != Access::Read || literal.ends_with(']') {
                return Err("a literal can only be read, and cannot be indexed".into());
            }
            return self.literal(literal, kind);
        }
        let Some((base, index)) = ending_in_register(text, ['[', ']'])? else {
            return self.memory(text, None);
        };
        self.bytes.push(INDEXED | index);
        self.memory(base, Some(index))
    }

    fn literal(&mut self, text: &'a str, kind: OperandKind) -> Outcome {
        if let Some(format) = kind.format {
            let refusal = || format!("this is not a {format:?}_floating number");
            let real = format.parse(text).ok_or_else(refusal)?;
            if let Some(short) = short_real(&real) {
                self.bytes.push(short);
            } else {
                self.bytes.push(IMMEDIATE);
                self.bytes.extend(&real.bytes()[..format.size()]);
            }
        } else if let Some(short @ 0..64) = self.scope.constant(text)? {
            self.bytes.push(short as u8);
        } else {
            self.bytes.push(IMMEDIATE);
            self.field(text, kind.size, Field::SignedOrUnsigned)?;
        }
        Ok(())
    }

    /// The specifier of its index, if it has one, has been added already.
    fn memory(&mut self, text: &'a str, index: Option<u8>) -> Outcome {
        if let Some(address) = text.strip_prefix("@#") {
            self.bytes.push(ABSOLUTE);
            return self.field(address, 4, Field::SignedOrUnsigned);
        }
        let is_deferred = text.starts_with('@');
        let text = text.strip_prefix('@').unwrap_or(text);
        let increments = text.ends_with(")+");
        let text = if increments { &text[..text.len() - 1] } else { text };
        let Some((displacement, base)) = ending_in_register(text, ['(', ')'])? else {
            return self.relative(text, is_deferred);
        };
        let mode = match displacement {
            "" if increments && !is_deferred => AUTOINCREMENT,
            _ if increments => return Err("this addressing mode is not known".into()),
            "" if !is_deferred => REGISTER_DEFERRED,
            "-" if !is_deferred => AUTODECREMENT,
            _ => return self.displacement(displacement, base, is_deferred),
        };
        if mode != REGISTER_DEFERRED && index == Some(base) {
            return Err("an index register must not be one that the operand changes".into());
        }
        self.bytes.push(mode | base);
        Ok(())
    }

    /// A displacement that is not yet known as a number gets a word.
    fn displacement(&mut self, text: &'a str, base: u8, is_deferred: bool) -> Outcome {
        let (stated, expression) = stated_size(text);
        let shortest = self.scope.constant(expression)?.map(displacement_size);
        let size = stated.or(shortest).unwrap_or(2);
        self.bytes.push(displacement_specifier(size, is_deferred, base));
        self.field(expression, size, Field::Signed)
    }

    /// An address as a displacement from PC.
    fn relative(&mut self, text: &'a str, is_deferred: bool) -> Outcome {
        let (stated, expression) = stated_size(text);
        let default = if self.is_default_a_word { 2 } else { 4 };
        let size = stated.or(self.shortest_relative(expression)?).unwrap_or(default);
        self.bytes.push(displacement_specifier(size, is_deferred, PC));
        self.field(expression, size, Field::Relative)
    }

    /// The least size of displacement that reaches an address, if that is an earlier one of the
    /// same section.
    fn shortest_relative(&self, expression: &str) -> Outcome<Option<u32>> {
        let here = self.here()?;
        let Some(address) = self.scope.known(expression)? else { return Ok(None) };
        if address.section != here.section {
            return Ok(None);
        }
        let reaches = |&size: &u32| {
            let past_operand = here.offset + 1 + size as i32;
            displacement_size(address.offset.wrapping_sub(past_operand)) <= size
        };
        Ok([1, 2, 4].into_iter().find(reaches))
    }
}
