//! The operations on reals that are more than one instruction. The machine converts only by
//! adding unnormalised numbers whose last digit is worth 1.

use super::coder::Coder;
use super::scratch::Wish;
use crate::instruction::{Literal, Location, Register, Supervisor, Symbol};
use crate::opcode::Opcode::*;
use janus_ir::Decimal;
use janus_lower::tree::{Expression, Unary};

/// The first word of a real whose last digit is worth 1.
const UNITS: u32 = 0x4E00_0000;

fn second_word(doubleword: Supervisor) -> Location {
    Location::Named(Symbol::Supervisor(doubleword), 4)
}

impl Coder<'_, '_> {
    pub fn real_unary(&mut self, operation: Unary, operand: &Expression, wish: Wish) -> Register {
        match operation {
            Unary::RealNegate => self.convert(LCDR, operand, wish),
            Unary::RealAbsolute => self.convert(LPDR, operand, wish),
            Unary::Float => {
                let word = self.compute(operand, Wish::Word);
                self.emit(X, word, Literal::Word(i32::MIN));
                self.store(word, second_word(Supervisor::Float));
                self.release(word);
                let real = self.loaded(Supervisor::Float.into(), wish);
                self.emit(SD, real, Literal::Unnormalised(UNITS, 1 << 31));
                real
            }
            Unary::Fix => {
                let real = self.compute(operand, Wish::Real);
                self.emit(AW, real, Literal::Unnormalised(UNITS, 0));
                // Adding 2^32 leaves the two's complement in the second word.
                self.emit(AW, real, Literal::Unnormalised(UNITS + 1, 0));
                self.store(real, Supervisor::Work);
                self.release(real);
                self.loaded(second_word(Supervisor::Work).into(), wish)
            }
            Unary::WholePart => {
                let (real, zero) =
                    (self.compute(operand, wish), self.names.real(&Decimal::from(0), self.site));
                self.emit(AW, real, Literal::Unnormalised(UNITS, 0));
                self.emit(AD, real, zero);
                real
            }
            Unary::Exponent => {
                self.call_supervisor(Supervisor::Exponent, &[(operand, Register::F0)], Register::R0)
            }
            _ => unreachable!("{operation:?} is an operation on words, or one that TARGET lacks"),
        }
    }

    pub fn scale(&mut self, real: &Expression, power: &Expression) -> Register {
        let arguments = [(real, Register::F0), (power, Register::R0)];
        self.call_supervisor(Supervisor::Scale, &arguments, Register::F0)
    }
}
