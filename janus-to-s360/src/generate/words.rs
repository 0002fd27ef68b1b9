//! Expressions to registers, the hungrier operand first (the Stanford report, IV.D), and the
//! operations on words.
//!
//! The program mask lets a fixed-point overflow interrupt, so the arithmetic instructions are the
//! checked operations, and the logical ones those that wrap.

use super::addresses::Spot;
use super::coder::Coder;
use super::frame::Home;
use super::scratch::Wish;
use crate::REACH;
use crate::instruction::{Literal, Location, Operand, Register, Storage};
use crate::opcode::Opcode::{self, *};
use janus_lower::tree::{Base, Binary, Expression, Overflow, Type, Unary, Width};

impl Coder<'_, '_> {
    /// About how many registers of its own kind an evaluation takes.
    pub fn hunger(&self, value: &Expression) -> u32 {
        let both = |left: u32, right: u32| if left == right { left + 1 } else { left.max(right) };
        match value {
            Expression::Word(_) | Expression::Real(_) | Expression::Temp(_) => 0,
            Expression::Load(Width::Real, _) => 0,
            Expression::Load(_, address) | Expression::Address(address) => {
                let index = address.index.as_ref().map_or(0, |index| self.hunger(&index.value));
                match &address.base {
                    Base::Pointer(pointer) => index.max(self.hunger(pointer)),
                    _ => index,
                }
            }
            Expression::Unary(_, operand) => self.hunger(operand).max(1),
            Expression::Binary(_, left, right) => both(self.hunger(left), self.hunger(right)),
            Expression::Truth(_) => 2,
        }
    }

    fn reads(&self, value: &Expression, register: Register) -> bool {
        let mut found = false;
        value.walk(&mut |part| found |= self.resident(part) == Some(register));
        found
    }

    /// The wish, unless its destination holds something that a later operand needs.
    pub fn sparing(&self, wish: Wish, later: &Expression) -> Wish {
        match wish.destination() {
            Some(register) if self.reads(later, register) => wish.loosened(),
            _ => wish,
        }
    }

    /// Where a whole word or real is stored.
    pub fn spot_of<'e>(&self, value: &'e Expression) -> Option<Spot<'e>> {
        match value {
            Expression::Temp(temp) => match self.frame.homes[*temp]? {
                Home::Frame(offset) => Some(Spot::Frame(Register::FRAME, offset)),
                Home::Register(_) => None,
            },
            Expression::Load(Width::Word | Width::Real, address) => Some(Spot::Address(address)),
            _ => None,
        }
    }

    /// The value as an operand, if that takes no instruction.
    pub fn at_hand(&mut self, value: &Expression) -> Option<Operand> {
        match value {
            Expression::Word(word) => Some(Literal::Word(*word).into()),
            Expression::Real(real) => Some(self.names.real(real, self.site).into()),
            Expression::Address(address) => match (&address.base, &address.index, address.offset) {
                (Base::Static(id), None, offset @ 0..0x80_0000) => {
                    Some(Literal::Address(crate::instruction::Symbol::Static(*id), offset).into())
                }
                _ => None,
            },
            _ => match self.resident(value) {
                Some(register) => Some(register.into()),
                None => self.spot_at_hand(self.spot_of(value)?).map(Operand::from),
            },
        }
    }

    /// For the second operand of an RX instruction or its RR twin.
    pub fn operand(&mut self, value: &Expression) -> Operand {
        self.at_hand(value).unwrap_or_else(|| match self.spot_of(value) {
            Some(spot) => self.storage(spot).into(),
            None => self.compute(value, Wish::any(value.value_type(self.function))).into(),
        })
    }

    /// The value in a register that must not be changed.
    pub fn register(&mut self, value: &Expression, wish: Wish) -> Register {
        let register = self.resident(value).unwrap_or_else(|| self.compute(value, wish));
        self.in_register(register.into(), wish)
    }

    /// The value in a register that may be changed, which need not be the one wished for.
    pub fn compute(&mut self, value: &Expression, wish: Wish) -> Register {
        match value {
            Expression::Word(word) => {
                let register = self.acquire(wish);
                self.load_word(register, *word);
                register
            }
            Expression::Real(real) if real.is_zero() => {
                let register = self.acquire(wish);
                self.emit(SDR, register, register);
                register
            }
            Expression::Load(Width::Byte, address) => {
                let storage = self.storage(Spot::Address(address));
                let register = self.acquire(wish);
                if storage.registers().any(|part| part == register) {
                    self.operate(IC, register, storage.into());
                    self.emit(N, register, Literal::Word(255));
                } else {
                    self.emit(SR, register, register);
                    self.operate(IC, register, storage.into());
                }
                register
            }
            Expression::Real(_) | Expression::Temp(_) | Expression::Load(..) => {
                let operand = self.operand(value);
                self.loaded(operand, wish)
            }
            Expression::Address(address) => self.address_value(address, wish),
            Expression::Unary(operation, operand) => self.unary(*operation, operand, wish),
            Expression::Binary(operation, left, right) => {
                self.binary(*operation, left, right, wish)
            }
            Expression::Truth(test) => self.truth(test, wish),
        }
    }

    pub fn load_word(&mut self, register: Register, word: i32) {
        match word as u32 {
            0 => self.emit(SR, register, register),
            small @ ..REACH => self.emit(LA, register, small),
            _ => self.emit(L, register, Literal::Word(word)),
        }
    }

    /// The operands of one instruction. The register may be changed if `changes`.
    pub fn operands(
        &mut self,
        left: &Expression,
        right: &Expression,
        wish: Wish,
        changes: bool,
    ) -> (Register, Operand) {
        let wish = self.sparing(wish, right);
        let evaluate = if changes { Self::compute } else { Self::register };
        if self.spot_of(right).is_none() && self.hunger(right) > self.hunger(left) {
            let right = self.compute(right, Wish::any(right.value_type(self.function)));
            let held = self.hold(right);
            let left = evaluate(self, left, wish);
            return (left, self.take(held));
        }
        let left = evaluate(self, left, wish);
        let held = self.hold(left);
        let right = self.operand(right);
        (self.take_register(held, wish), right)
    }

    /// An RR instruction that sets one register from another.
    pub fn convert(&mut self, opcode: Opcode, operand: &Expression, wish: Wish) -> Register {
        let source = self.register(operand, wish);
        let register = if source.is_scratch() && wish.destination().is_none() {
            source
        } else {
            self.acquire(wish)
        };
        self.emit(opcode, register, source);
        self.release_but(source.into(), register);
        register
    }

    fn unary(&mut self, operation: Unary, operand: &Expression, wish: Wish) -> Register {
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

    fn binary(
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
