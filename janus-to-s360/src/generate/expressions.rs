//! Expressions to registers and operands, the hungrier operand first (the Stanford report, IV.D).

use super::addresses::{FAR_OFFSET, Spot};
use super::coder::Coder;
use super::frame::Home;
use super::scratch::Wish;
use crate::REACH;
use crate::instruction::{Literal, Operand, Register, Symbol};
use crate::opcode::Opcode::{self, *};
use janus_lower::tree::{Base, Expression, Width};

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

    pub fn reads(&self, value: &Expression, register: Register) -> bool {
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
                (Base::Static(id), None, offset @ 0..FAR_OFFSET) => {
                    Some(Literal::Address(Symbol::Static(*id), offset).into())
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
}
