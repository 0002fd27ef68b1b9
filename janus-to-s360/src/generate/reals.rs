//! The operations on reals that are more than one instruction. The machine converts only by
//! adding unnormalised numbers whose last digit is worth 1.
//!
//! A single is the first half of its register. The short instructions neither look at the second
//! half nor clear it, so it holds anything until the single is widened.

use super::expressions::is_zero;
use super::generator::Generator;
use super::scratch::Hint;
use crate::instruction::{Literal, Location, Register, Supervisor, Symbol};
use crate::opcode::Opcode::*;
use janus_ir::Decimal;
use janus_lower::open::tree::Expression;

/// The first word of a real whose last digit is worth 1.
const UNITS: u32 = 0x4E00_0000;

/// Adding it without normalisation drops a number's fraction.
const ZERO_IN_UNITS: Literal = Literal::Unnormalised(UNITS, 0);
const TWO_TO_THE_31: Literal = Literal::Unnormalised(UNITS, 1 << 31);
const TWO_TO_THE_32: Literal = Literal::Unnormalised(UNITS + 1, 0);

fn second_word(doubleword: Supervisor) -> Location {
    Location::Named(Symbol::Supervisor(doubleword), 4)
}

impl Generator<'_, '_> {
    /// Inverting the sign bit adds 2^31, and so makes the word fit to be a real's last digits.
    pub fn float(&mut self, operand: &Expression, hint: Hint) -> Register {
        let word = self.compute(operand, Hint::Word);
        self.emit(X, word, Literal::Word(i32::MIN));
        self.store(word, second_word(Supervisor::Float));
        self.release(word);
        let real = self.copy_of(Supervisor::Float.into(), hint);
        self.emit(SD, real, TWO_TO_THE_31);
        real
    }

    /// Adding 2^32 to a whole number leaves its two's complement in the second word.
    pub fn fix(&mut self, real: Register, hint: Hint) -> Register {
        self.emit(AW, real, ZERO_IN_UNITS);
        self.emit(AW, real, TWO_TO_THE_32);
        self.store(real, Supervisor::Work);
        self.release(real);
        self.copy_of(second_word(Supervisor::Work).into(), hint)
    }

    /// The second addition normalises the result.
    pub fn whole_part(&mut self, operand: &Expression, hint: Hint) -> Register {
        let real = self.compute(operand, hint);
        let zero = self.names.real(&Decimal::from(0), self.site);
        self.emit(AW, real, ZERO_IN_UNITS);
        self.emit(AD, real, zero);
        real
    }

    /// For a constant, a temporary or a load.
    pub fn load_single(&mut self, single: &Expression, hint: Hint) -> Register {
        if is_zero(single) {
            let register = self.acquire(hint);
            self.emit(SER, register, register);
            return register;
        }
        let operand = self.operand(single);
        self.release(operand);
        let register = self.acquire(hint);
        if operand != register.into() {
            self.operate(LE, register, operand);
        }
        register
    }

    /// Loads it into a cleared register. Arithmetic would normalise it, and it may be text.
    pub fn widen(&mut self, single: &Expression, hint: Hint) -> Register {
        let mut source = self.operand(single);
        let real = self.acquire(hint);
        if source == real.into() {
            source = Supervisor::Work.into();
            self.emit(STE, real, source);
        }
        self.emit(SDR, real, real);
        self.operate(LE, real, source);
        real
    }

    pub fn exponent(&mut self, real: &Expression) -> Register {
        self.call_supervisor(Supervisor::Exponent, &[(real, Register::F0)], Register::R0)
    }

    pub fn scale(&mut self, real: &Expression, power: &Expression) -> Register {
        let arguments = [(real, Register::F0), (power, Register::R0)];
        self.call_supervisor(Supervisor::Scale, &arguments, Register::F0)
    }
}
