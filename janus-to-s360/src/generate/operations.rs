//! Unary and binary operations. Those on reals that take several instructions are left to `reals`.
//!
//! The program mask lets a fixed-point overflow interrupt, so the arithmetic instructions are the
//! checked operations, and the logical ones those that wrap.

use super::expressions::{Intent, is_constant, register_need};
use super::generator::Generator;
use super::scratch::{Held, Hint};
use crate::instruction::{Literal, Operand, Register, Storage};
use crate::opcode::Opcode::{self, *};
use janus_lower::open::tree::Overflow::{self, Faults};
use janus_lower::open::tree::{Binary, Expression, Unary};

/// The second operand of a multiplication or division, while the first is evaluated.
enum Pending {
    Direct(Operand),
    Held(Held),
}

impl Generator<'_, '_> {
    pub fn unary(&mut self, operation: Unary, operand: &Expression, hint: Hint) -> Register {
        match operation {
            Unary::Absolute(Faults) => self.load_through(LPR, operand, hint),
            Unary::Absolute(_) => self.wrapping_absolute(operand, hint),
            Unary::Complement => {
                let register = self.compute(operand, hint);
                self.emit(X, register, Literal::Word(-1));
                register
            }
            Unary::RealNegate => self.load_through(LCDR, operand, hint),
            Unary::RealAbsolute => self.load_through(LPDR, operand, hint),
            Unary::Float => self.float(operand, hint),
            Unary::Fix => {
                let real = self.compute(operand, Hint::Real);
                self.fix(real, hint)
            }
            Unary::WholePart => self.whole_part(operand, hint),
            Unary::Exponent => self.exponent(operand),
            Unary::LowHalf => {
                let register = self.compute(operand, hint);
                self.emit(SLL, register, 16);
                self.emit(SRA, register, 16);
                register
            }
            // A real's first word is the single that truncation gives.
            Unary::Narrow => self.compute(operand, hint),
            Unary::FloatSingle => self.float(operand, hint),
            Unary::Widen => self.widen(operand, hint),
            Unary::FixSingle => {
                let real = self.widen(operand, Hint::Real);
                self.fix(real, hint)
            }
            Unary::SingleNegate => self.load_through(LCER, operand, hint),
            Unary::SingleAbsolute => self.load_through(LPER, operand, hint),
            other => unreachable!("the target does not ask for {other:?}"),
        }
    }

    /// LPR would interrupt, so a negative word is decremented and inverted.
    fn wrapping_absolute(&mut self, operand: &Expression, hint: Hint) -> Register {
        let register = self.load_through(LTR, operand, hint);
        let done = self.names.label();
        self.branch(BNL, done);
        self.emit(BCTR, register, 0);
        self.emit(X, register, Literal::Word(-1));
        self.place(done);
        register
    }

    pub fn binary(
        &mut self,
        operation: Binary,
        left: &Expression,
        right: &Expression,
        hint: Hint,
    ) -> Register {
        if let Expression::Word(word) = right
            && let Some((opcode, operand)) = with_constant(operation, *word)
        {
            let register = self.compute(left, hint);
            self.emit(opcode, register, operand);
            return register;
        }
        let exchanges = operation.commutes() && self.is_better_first(right, left, hint);
        let (left, right) = if exchanges { (right, left) } else { (left, right) };
        let opcode = match operation {
            Binary::Subtract(Faults) if *left == Expression::Word(0) => {
                return self.load_through(LCR, right, hint);
            }
            Binary::Multiply(overflow) => return self.multiply(left, right, overflow),
            Binary::Divide | Binary::Remainder => return self.divide(operation, left, right),
            Binary::ShiftLeft => return self.shift(SLL, left, right, hint),
            Binary::ShiftRight => return self.shift(SRL, left, right, hint),
            Binary::Scale => return self.scale(left, right),
            Binary::Add(Faults) => A,
            Binary::Add(_) => AL,
            Binary::Subtract(Faults) => S,
            Binary::Subtract(_) => SL,
            Binary::And => N,
            Binary::Or => O,
            Binary::Xor => X,
            Binary::RealAdd => AD,
            Binary::RealSubtract => SD,
            Binary::RealMultiply => MD,
            Binary::RealDivide => DD,
            Binary::SingleAdd => AE,
            Binary::SingleSubtract => SE,
            // The product is long, and its first word is the single.
            Binary::SingleMultiply => ME,
            Binary::SingleDivide => DE,
            other => unreachable!("the target does not ask for {other:?}"),
        };
        if left == right && self.home_register(left).is_none() {
            let register = self.compute(left, hint);
            self.emit(opcode.between_registers(), register, register);
            return register;
        }
        let (register, operand) = self.operands(left, right, hint, Intent::Change);
        self.operate(opcode, register, operand);
        register
    }

    /// Whether a commutative operation had better be done in the register of `one`.
    fn is_better_first(&self, one: &Expression, other: &Expression, hint: Hint) -> bool {
        if let Some(destination) = hint.destination()
            && self.uses_register(one, destination) != self.uses_register(other, destination)
        {
            return self.uses_register(one, destination);
        }
        // What has just been made is still in a scratch register.
        if let Some(copy) = self.last_homecoming() {
            if self.home_register(other) == Some(copy.home) {
                return false;
            }
            if self.home_register(one) == Some(copy.home) && register_need(other) == 0 {
                return true;
            }
        }
        // What is in storage or in a register already can be the second operand as it is.
        let is_variable =
            |value| self.memory_of(value).is_some() || self.home_register(value).is_some();
        if is_variable(one) {
            false
        } else if is_variable(other) {
            !is_constant(one)
        } else {
            register_need(one) > register_need(other)
        }
    }

    /// The count is written as an address, so it cannot be in R0.
    fn shift(
        &mut self,
        opcode: Opcode,
        value: &Expression,
        count: &Expression,
        hint: Hint,
    ) -> Register {
        let (register, count) = self.operands(value, count, hint, Intent::Change);
        let count = self.in_register(count, Hint::Address);
        self.operate(opcode, register, Storage::based(count, 0).into());
        register
    }

    /// M multiplies the odd register of a pair, and fills both with the product.
    fn multiply(&mut self, left: &Expression, right: &Expression, overflow: Overflow) -> Register {
        let multiplier = self.set_aside(right);
        let even = self.choose_pair();
        let odd = even.next();
        self.compute_into(&[(left, odd)]);
        self.claim(even);
        let multiplier = self.pick_up(multiplier);
        self.operate(M, even, multiplier);
        if overflow == Faults {
            // The shift interrupts unless the product fits in a word.
            self.emit(SLDA, even, 32);
            self.release(odd);
            even
        } else {
            self.release(even);
            odd
        }
    }

    /// D divides a pair, and leaves the remainder in the even register and the quotient in the odd.
    fn divide(&mut self, operation: Binary, left: &Expression, right: &Expression) -> Register {
        let divisor = self.set_aside(right);
        let even = self.choose_pair();
        let odd = even.next();
        self.compute_into(&[(left, even)]);
        self.claim(odd);
        let divisor = self.pick_up(divisor);
        self.emit(SRDA, even, 32);
        self.operate(D, even, divisor);
        if operation == Binary::Remainder {
            self.release(odd);
            even
        } else {
            self.release(even);
            odd
        }
    }

    /// The even register of a pair of scratch registers.
    fn choose_pair(&self) -> Register {
        let is_low_pair_free =
            self.scratch.is_free(Register::R0) && self.scratch.is_free(Register::R1);
        if is_low_pair_free { Register::R0 } else { Register::LINK }
    }

    fn set_aside(&mut self, value: &Expression) -> Pending {
        if let Some(operand) = self.direct_operand(value) {
            return Pending::Direct(operand);
        }
        let register = self.compute(value, Hint::Word);
        Pending::Held(self.hold(register))
    }

    fn pick_up(&mut self, pending: Pending) -> Operand {
        match pending {
            Pending::Direct(operand) => operand,
            Pending::Held(held) => self.take_back(held),
        }
    }
}

/// One instruction for an operation with a constant, where there is a better one than the usual.
fn with_constant(operation: Binary, word: i32) -> Option<(Opcode, Operand)> {
    let is_power_of_two = word > 0 && word.count_ones() == 1;
    let instruction = match operation {
        Binary::Add(Faults) | Binary::Subtract(Faults) => return None,
        Binary::Add(_) if word == -1 => (BCTR, 0.into()),
        Binary::Subtract(_) if word == 1 => (BCTR, 0.into()),
        Binary::ShiftLeft => (SLL, (word as u32 % 32).into()),
        Binary::ShiftRight => (SRL, (word as u32 % 32).into()),
        Binary::Multiply(Faults) if is_power_of_two => (SLA, word.ilog2().into()),
        Binary::Multiply(Faults) => return None,
        Binary::Multiply(_) if is_power_of_two => (SLL, word.ilog2().into()),
        Binary::Multiply(_) => (MH, Literal::Half(word.try_into().ok()?).into()),
        _ => return None,
    };
    Some(instruction)
}
