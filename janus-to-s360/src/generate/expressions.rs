//! Expressions to registers and operands. The operand that needs more registers is evaluated
//! first, as by Sethi and Ullman and in the Stanford report (IV.D).

use super::addresses::{FAR_OFFSET, Memory};
use super::boundaries::is_off_boundary;
use super::frame::Home;
use super::generator::Generator;
use super::scratch::Hint;
use crate::REACH;
use crate::instruction::{Literal, Operand, Register, Symbol};
use crate::opcode::Opcode::{self, *};
use janus_ir::Decimal;
use janus_lower::open::tree::{Address, Base, Expression, Type, Unary, Width};

/// What an instruction will do with the register that a value is put in.
#[derive(Clone, Copy)]
pub enum Intent {
    /// So a variable's own register will do.
    Read,
    Change,
}

pub fn is_constant(value: &Expression) -> bool {
    matches!(value, Expression::Word(_) | Expression::Real(_)) || value.as_single().is_some()
}

pub fn is_zero(value: &Expression) -> bool {
    match value {
        Expression::Word(word) => *word == 0,
        Expression::Real(real) => real.is_zero(),
        _ => value.as_single().is_some_and(Decimal::is_zero),
    }
}

/// About how many registers of its own kind an evaluation takes: its Sethi-Ullman number.
pub fn register_need(value: &Expression) -> u32 {
    match value {
        Expression::Word(_) | Expression::Real(_) | Expression::Temp(_) => 0,
        Expression::Load(Width::Real | Width::Single | Width::Double, _) => 0,
        Expression::Unary(Unary::SingleConstant, _) => 0,
        Expression::Load(_, address) | Expression::Address(address) => {
            let for_index = address.index.as_ref().map_or(0, |index| register_need(&index.value));
            match &address.base {
                Base::Pointer(pointer) => for_index.max(register_need(pointer)),
                _ => for_index,
            }
        }
        Expression::Unary(_, operand) => register_need(operand).max(1),
        Expression::Binary(_, left, right) => {
            let for_left = register_need(left);
            let for_right = register_need(right);
            if for_left == for_right { for_left + 1 } else { for_left.max(for_right) }
        }
        Expression::Truth(_) => 2,
    }
}

impl Generator<'_, '_> {
    /// Whether the value needs the variable that lives in the register.
    pub fn uses_register(&self, value: &Expression, register: Register) -> bool {
        let mut is_used = false;
        value.walk(&mut |part| is_used |= self.home_register(part) == Some(register));
        is_used
    }

    /// The hint, unless its destination holds something that a later operand needs.
    pub fn hint_that_spares(&self, hint: Hint, later: &Expression) -> Hint {
        match hint.destination() {
            Some(register) if self.uses_register(later, register) => hint.any_scratch(),
            _ => hint,
        }
    }

    /// Where a word, a single or a real is stored, if an RX instruction can take it there.
    pub fn memory_of<'e>(&self, value: &'e Expression) -> Option<Memory<'e>> {
        match value {
            Expression::Temp(temp) => match self.frame.homes[*temp]? {
                Home::Frame(offset) => Some(Memory::Frame(Register::FRAME, offset)),
                Home::Register(_) => None,
            },
            Expression::Load(Width::Byte | Width::Half, _) => None,
            Expression::Load(width, address) if !is_off_boundary(*width, address) => {
                Some(Memory::Address(address))
            }
            _ => None,
        }
    }

    /// The value as an operand, if that takes no instruction.
    pub fn direct_operand(&mut self, value: &Expression) -> Option<Operand> {
        match value {
            Expression::Word(word) => Some(Literal::Word(*word).into()),
            Expression::Real(real) => Some(self.names.real(real, self.site).into()),
            _ if let Some(single) = value.as_single() => {
                Some(self.names.single(single, self.site).into())
            }
            Expression::Address(address) => match **address {
                Address {
                    base: Base::Static(id),
                    index: None,
                    offset: offset @ 0..FAR_OFFSET,
                    ..
                } => Some(Literal::Address(Symbol::Static(id), offset).into()),
                _ => None,
            },
            _ => match self.home_register(value) {
                Some(register) => Some(register.into()),
                None => Some(self.direct_storage(self.memory_of(value)?)?.into()),
            },
        }
    }

    /// For the second operand of an RX instruction or its RR twin. Nothing else may be evaluated
    /// before it is used.
    pub fn operand(&mut self, value: &Expression) -> Operand {
        if let Some(operand) = self.direct_operand(value) {
            operand
        } else if let Some(memory) = self.memory_of(value) {
            self.storage(memory).into()
        } else if let Expression::Load(width, address) = value
            && !matches!(width, Width::Byte | Width::Half)
        {
            self.on_boundary(*width, address)
        } else {
            self.compute(value, Hint::any(value.value_type(self.function))).into()
        }
    }

    pub fn evaluate(&mut self, value: &Expression, hint: Hint, intent: Intent) -> Register {
        match intent {
            Intent::Read => self.read(value, hint),
            Intent::Change => self.compute(value, hint),
        }
    }

    /// The value in a register that must not be changed.
    pub fn read(&mut self, value: &Expression, hint: Hint) -> Register {
        let register = self.home_register(value).unwrap_or_else(|| self.compute(value, hint));
        self.in_register(register.into(), hint)
    }

    /// The value in a register that may be changed, which need not be the one of the hint.
    pub fn compute(&mut self, value: &Expression, hint: Hint) -> Register {
        match value {
            Expression::Word(word) => {
                let register = self.acquire(hint);
                self.load_word(register, *word);
                register
            }
            Expression::Real(real) if real.is_zero() => {
                let register = self.acquire(hint);
                self.emit(SDR, register, register);
                register
            }
            Expression::Load(Width::Byte, address) => self.load_byte(address, hint),
            Expression::Load(Width::Half, address) => {
                let half = self.on_boundary(Width::Half, address);
                self.release(half);
                let register = self.acquire(hint);
                self.emit(LH, register, half);
                register
            }
            Expression::Temp(_)
            | Expression::Load(..)
            | Expression::Unary(Unary::SingleConstant, _)
                if value.value_type(self.function) == Type::Single =>
            {
                self.load_single(value, hint)
            }
            Expression::Real(_) | Expression::Temp(_) | Expression::Load(..) => {
                let operand = self.operand(value);
                self.copy_of(operand, hint)
            }
            Expression::Address(address) => self.address_value(address, hint),
            Expression::Unary(operation, operand) => self.unary(*operation, operand, hint),
            Expression::Binary(operation, left, right) => {
                self.binary(*operation, left, right, hint)
            }
            Expression::Truth(test) => self.truth(test, hint),
        }
    }

    /// IC leaves the rest of the register alone. That is cleared first, unless the address needs it.
    fn load_byte(&mut self, address: &Address, hint: Hint) -> Register {
        let storage = self.storage(Memory::Address(address));
        let register = self.acquire(hint);
        if storage.registers() & register.bit() == 0 {
            self.emit(SR, register, register);
            self.operate(IC, register, storage.into());
        } else {
            self.operate(IC, register, storage.into());
            self.emit(N, register, Literal::Word(255));
        }
        register
    }

    pub fn load_word(&mut self, register: Register, word: i32) {
        match word as u32 {
            0 => self.emit(SR, register, register),
            small @ ..REACH => self.emit(LA, register, small),
            _ => self.emit(L, register, Literal::Word(word)),
        }
    }

    /// The operands of one instruction. The hint and the intent are for the left one.
    pub fn operands(
        &mut self,
        left: &Expression,
        right: &Expression,
        hint: Hint,
        intent: Intent,
    ) -> (Register, Operand) {
        let hint = self.hint_that_spares(hint, right);
        if self.memory_of(right).is_none() && register_need(right) > register_need(left) {
            let right = self.compute(right, Hint::any(right.value_type(self.function)));
            let held = self.hold(right);
            let left = self.evaluate(left, hint, intent);
            (left, self.take_back(held))
        } else {
            let left = self.evaluate(left, hint, intent);
            let held = self.hold(left);
            let right = self.operand(right);
            (self.take_back_register(held, hint), right)
        }
    }

    /// An RR instruction that sets one register from another, such as LCR.
    pub fn load_through(&mut self, opcode: Opcode, operand: &Expression, hint: Hint) -> Register {
        let source = self.read(operand, hint);
        let reuses_source = source.is_scratch() && hint.destination().is_none();
        let register = if reuses_source { source } else { self.acquire(hint) };
        self.emit(opcode, register, source);
        self.release_except(source.into(), register);
        register
    }

    /// Evaluates each expression into its scratch register, which is then busy.
    ///
    /// The values that take instructions come first, and wait until all of them are known. The
    /// others need no register but their own.
    pub fn compute_into(&mut self, values: &[(&Expression, Register)]) {
        let mut by_need = values.to_vec();
        by_need.sort_by_key(|(value, _)| std::cmp::Reverse(register_need(value)));
        let (direct, computed): (Vec<_>, Vec<_>) =
            by_need.into_iter().partition(|(value, _)| self.direct_operand(value).is_some());
        let mut waiting = Vec::new();
        for (value, register) in computed {
            let found = self.read(value, Hint::In(register));
            waiting.push((self.hold(found), register));
        }
        for (held, register) in waiting {
            self.take_back_into(held, register);
        }
        for (value, register) in direct {
            self.vacate(register);
            let found = self.compute(value, Hint::In(register));
            debug_assert_eq!(found, register);
        }
    }
}
