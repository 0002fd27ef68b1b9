//! Operand specifiers, and the rules for where each mode may stand.

use super::expressions::register;
use super::{Assembler, Fit, Outcome};
use crate::code::{PC, SP};
use crate::opcodes::{Access, Slot, displacement_size, short_real};
use janus_asm::RealFormat;

/// The high half of a specifier's first byte. The next mode is its deferred form.
const INDEXED: u8 = 0x40;
const REGISTER: u8 = 0x50;
const REGISTER_DEFERRED: u8 = 0x60;
const AUTODECREMENT: u8 = 0x70;
const AUTOINCREMENT: u8 = 0x80;
const BYTE_DISPLACEMENT: u8 = 0xA0;
const DEFERRED: u8 = 0x10;

/// Splits `before(Rn)` or `before[Rn]`.
fn ending_in_register(text: &str, [open, close]: [char; 2]) -> Outcome<Option<(&str, u8)>> {
    let Some((before, name)) = text.strip_suffix(close).and_then(|rest| rest.rsplit_once(open))
    else {
        return Ok(None);
    };
    let number = register(name).filter(|&number| number != PC);
    Ok(Some((before, number.ok_or(format!("{name} cannot be a base or an index"))?)))
}

/// Splits off `B^`, `W^` or `L^`.
fn stated_size(text: &str) -> (Option<u32>, &str) {
    let sizes = [("B^", 1), ("W^", 2), ("L^", 4)];
    let stated =
        sizes.iter().find_map(|(prefix, size)| Some((Some(*size), text.strip_prefix(prefix)?)));
    stated.unwrap_or((None, text))
}

impl<'a> Assembler<'a> {
    pub(super) fn operand(&mut self, text: &'a str, slot: Slot) -> Outcome {
        if slot.access == Access::Branch {
            return self.field(text, slot.size, Fit::Signed, true);
        }
        if let Some(number) = register(text) {
            if slot.access == Access::Address {
                return Err("a register has no address".into());
            }
            if number == PC || number == SP && slot.size == 8 {
                return Err("the use of PC as an operand is unpredictable".into());
            }
            self.bytes.push(REGISTER | number);
            return Ok(());
        }
        if let Some(literal) = text.strip_prefix('#') {
            if slot.access != Access::Read || literal.ends_with(']') {
                return Err("a literal can only be read, and cannot be indexed".into());
            }
            return self.literal(literal, slot);
        }
        let Some((base, index)) = ending_in_register(text, ['[', ']'])? else {
            return self.memory(text, None);
        };
        self.bytes.push(INDEXED | index);
        self.memory(base, Some(index))
    }

    fn literal(&mut self, text: &'a str, slot: Slot) -> Outcome {
        if slot.is_real {
            let real = RealFormat::G.parse(text).ok_or("this is not a G_floating number")?;
            match short_real(&real) {
                Some(literal) => self.bytes.push(literal),
                None => self.bytes.extend([AUTOINCREMENT | PC].into_iter().chain(real.bytes())),
            }
        } else if let Some(literal @ 0..64) = self.scope.constant(text)? {
            self.bytes.push(literal as u8);
        } else {
            self.bytes.push(AUTOINCREMENT | PC);
            self.field(text, slot.size, Fit::SignedOrUnsigned, false)?;
        }
        Ok(())
    }

    fn memory(&mut self, text: &'a str, index: Option<u8>) -> Outcome {
        if let Some(address) = text.strip_prefix("@#") {
            self.bytes.push((AUTOINCREMENT + DEFERRED) | PC);
            return self.field(address, 4, Fit::SignedOrUnsigned, false);
        }
        let (deferred, text) = text.strip_prefix('@').map_or((0, text), |rest| (DEFERRED, rest));
        let (increments, text) =
            text.strip_suffix(")+").map_or((false, text), |_| (true, &text[..text.len() - 1]));
        let Some((displacement, base)) = ending_in_register(text, ['(', ')'])? else {
            return self.relative(text, deferred);
        };
        let mode = match (displacement, increments, deferred) {
            ("", false, 0) => REGISTER_DEFERRED,
            ("-", false, 0) => AUTODECREMENT,
            ("", true, 0) => AUTOINCREMENT,
            (_, false, _) => return self.displacement(displacement, base, deferred),
            _ => return Err("this addressing mode is not known".into()),
        };
        if mode != REGISTER_DEFERRED && index == Some(base) {
            return Err("an index register must not be one that the operand changes".into());
        }
        self.bytes.push(mode | base);
        Ok(())
    }

    fn specifier(&mut self, size: u32, deferred: u8, register: u8) {
        self.bytes.push((BYTE_DISPLACEMENT + 0x20 * size.ilog2() as u8 + deferred) | register);
    }

    /// A displacement that is not yet known as a number gets a word.
    fn displacement(&mut self, text: &'a str, base: u8, deferred: u8) -> Outcome {
        let (stated, expression) = stated_size(text);
        let size = stated.or(self.scope.constant(expression)?.map(displacement_size)).unwrap_or(2);
        self.specifier(size, deferred, base);
        self.field(expression, size, Fit::Signed, false)
    }

    /// Only an earlier address of the same section gets the shortest displacement.
    fn relative(&mut self, text: &'a str, deferred: u8) -> Outcome {
        let (stated, expression) = stated_size(text);
        let here = self.here()?;
        let known = self.scope.known(expression)?.filter(|value| value.section == here.section);
        let shortest = known.and_then(|value| {
            let distance = |size: u32| value.offset.wrapping_sub(here.offset + 1 + size as i32);
            [1, 2, 4].into_iter().find(|&size| displacement_size(distance(size)) <= size)
        });
        let size = stated.or(shortest).unwrap_or(if self.is_default_a_word { 2 } else { 4 });
        self.specifier(size, deferred, PC);
        self.field(expression, size, Fit::Signed, true)
    }
}
