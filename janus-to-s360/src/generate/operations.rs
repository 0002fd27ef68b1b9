//! Unary and binary operations. Those on reals that take several instructions are left to `reals`.
//!
//! The program mask lets a fixed-point overflow interrupt, so the arithmetic instructions are the
//! checked operations, and the logical ones those that wrap.

use super::coder::Coder;
use super::scratch::Wish;
use crate::instruction::{Literal, Location, Operand, Register, Storage};
use crate::opcode::Opcode::{self, *};
use janus_lower::tree::{Binary, Expression, Overflow, Type, Unary};

impl Coder<'_, '_> {
    pub fn unary(&mut self, operation: Unary, operand: &Expression, wish: Wish) -> Register {
        match operation {
            Unary::Absolute(Overflow::Faults) => self.convert(LPR, operand, wish),
            Unary::Absolute(_) => {
                let (register, done) = (self.convert(LTR, operand, wish), self.names.label());
                self.branch(BNL, done);
                self.emit(BCTR, register, 0);
                self.emit(X, register, Literal::Word(-1));
                self.place(done);
                register
            }
            Unary::Complement => {
                let register = self.compute(operand, wish);
                self.emit(X, register, Literal::Word(-1));
                register
            }
            _ => self.real_unary(operation, operand, wish),
        }
    }

    pub fn binary(
        &mut self,
        operation: Binary,
        left: &Expression,
        right: &Expression,
        wish: Wish,
    ) -> Register {
        use Overflow::Faults;
        if let Expression::Word(word) = right
            && let Some((opcode, operand)) = with_constant(operation, *word)
        {
            let register = self.compute(left, wish);
            self.emit(opcode, register, operand);
            return register;
        }
        let exchanges = operation.commutes() && self.goes_first(right, left, wish);
        let (left, right) = if exchanges { (right, left) } else { (left, right) };
        let opcode = match operation {
            Binary::Subtract(Faults) if *left == Expression::Word(0) => {
                return self.convert(LCR, right, wish);
            }
            Binary::Multiply(_) | Binary::Divide | Binary::Remainder => {
                return self.in_pair(operation, left, right);
            }
            Binary::ShiftLeft | Binary::ShiftRight => {
                let (register, count) = self.operands(left, right, wish, true);
                let count = self.in_register(count, Wish::Address);
                let opcode = if operation == Binary::ShiftLeft { SLL } else { SRL };
                self.operate(opcode, register, Storage::based(count, 0).into());
                return register;
            }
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
        };
        if left == right && self.resident(left).is_none() {
            let register = self.compute(left, wish);
            self.emit(opcode.between_registers(), register, register);
            return register;
        }
        let (register, operand) = self.operands(left, right, wish, true);
        self.operate(opcode, register, operand);
        register
    }

    /// Whether a commutative operation had better be done in the register of `one`.
    fn goes_first(&mut self, one: &Expression, other: &Expression, wish: Wish) -> bool {
        if let Some(register) = wish.destination()
            && self.reads(one, register) != self.reads(other, register)
        {
            return self.reads(one, register);
        }
        let is_operand = |value| self.spot_of(value).is_some() || self.resident(value).is_some();
        match (is_operand(one), is_operand(other)) {
            (false, true) => !matches!(one, Expression::Word(_) | Expression::Real(_)),
            (false, false) => self.hunger(one) > self.hunger(other),
            _ => false,
        }
    }

    /// Multiplies or divides, in an even and an odd register.
    fn in_pair(&mut self, operation: Binary, left: &Expression, right: &Expression) -> Register {
        let second = self.at_hand(right).ok_or_else(|| {
            let register = self.compute(right, Wish::any(Type::Word));
            self.hold(register)
        });
        let is_free = |register| self.scratch.is_free(register);
        let (even, odd) = match is_free(Register::R0) && is_free(Register::R1) {
            true => (Register::R0, Register::R1),
            false => (Register::LINK, Register::ENTRY),
        };
        let multiplies = matches!(operation, Binary::Multiply(_));
        let (first, partner) = if multiplies { (odd, even) } else { (even, odd) };
        self.deliver(&[(left, first)]);
        self.claim(partner);
        let second = second.unwrap_or_else(|held| self.take(held));
        if !multiplies {
            self.emit(SRDA, even, 32);
        }
        self.operate(if multiplies { M } else { D }, even, second);
        let checks = operation == Binary::Multiply(Overflow::Faults);
        if checks {
            self.emit(SLDA, even, 32);
        }
        let (result, other) =
            if checks || operation == Binary::Remainder { (even, odd) } else { (odd, even) };
        self.release(other);
        result
    }
}

/// One instruction for an operation with a constant, where there is a better one than the usual.
fn with_constant(operation: Binary, word: i32) -> Option<(Opcode, Operand)> {
    use Overflow::Faults;
    Some(match (operation, word) {
        (Binary::Add(overflow), -1) | (Binary::Subtract(overflow), 1) if overflow != Faults => {
            (BCTR, 0.into())
        }
        (Binary::ShiftLeft, _) => (SLL, (word as u32 % 32).into()),
        (Binary::ShiftRight, _) => (SRL, (word as u32 % 32).into()),
        (Binary::Multiply(overflow), 1..) if word.count_ones() == 1 => {
            (if overflow == Faults { SLA } else { SLL }, word.trailing_zeros().into())
        }
        (Binary::Multiply(overflow), _) if overflow != Faults => {
            (MH, Location::Literal(Literal::Half(word.try_into().ok()?)).into())
        }
        _ => return None,
    })
}
