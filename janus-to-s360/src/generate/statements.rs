//! Statements, but for calls and guards.

use super::addresses::Memory;
use super::boundaries::is_off_boundary;
use super::expressions::is_zero;
use super::frame::Home;
use super::generator::Generator;
use super::scratch::Hint;
use super::strings::can_share_instruction;
use crate::TARGET;
use crate::instruction::{Location, Operand, Register, Storage, Supervisor};
use crate::opcode::Opcode::*;
use janus_lower::open::tree::{Action, Binary, Expression, TempId, Width};

/// A byte is stored from the low bits of any word.
fn without_byte_mask(value: &Expression) -> &Expression {
    match value {
        Expression::Binary(Binary::And, word, mask) if **mask == Expression::Word(255) => word,
        _ => value,
    }
}

impl Generator<'_, '_> {
    pub fn action(&mut self, action: &Action) {
        let items_before = self.items.len();
        match action {
            Action::Assign(temp, value) => self.assign_value(*temp, value),
            Action::Store(width, address, value) if is_off_boundary(*width, address) => {
                self.store_off_boundary(*width, address, value);
            }
            Action::Store(width, address, value) => {
                self.store_value(*width, Memory::Address(address), value);
            }
            Action::Copy { to, from, size, .. } => self.storage_to_storage(MVC, to, from, *size),
            Action::Call(result, call) => self.call(call, *result),
            Action::Guard(guard) => self.guard(guard),
            Action::Grab(temp, size) => {
                let arguments = [(size, Register::R0)];
                let start = self.call_supervisor(Supervisor::Grab, &arguments, Register::R0);
                self.assign(*temp, start);
            }
            Action::Mark(temp) => self.assign(*temp, Register::TOP),
            Action::Release(edge) => {
                let edge = self.operand(edge);
                self.load(Register::TOP, edge);
            }
        }
        if self.items.len() > items_before
            && let Some(last) = self.last_line()
        {
            last.sets = action.assigned();
        }
    }

    /// Where a temporary's new value is best computed.
    pub fn hint_for(&self, temp: TempId) -> Hint {
        match self.frame.homes[temp] {
            Some(Home::Register(register)) => Hint::In(register),
            _ => Hint::any(self.function.temps[temp].of),
        }
    }

    fn assign_value(&mut self, temp: TempId, value: &Expression) {
        if let Some(Home::Frame(offset)) = self.frame.homes[temp] {
            let width = self.function.temps[temp].of.width();
            self.store_value(width, Memory::Frame(Register::FRAME, offset), value);
        } else {
            let register = self.read(value, self.hint_for(temp));
            self.assign(temp, register);
        }
    }

    /// Sets a temporary from a register, which is given back.
    pub fn assign(&mut self, temp: TempId, register: Register) {
        match self.frame.homes[temp] {
            Some(Home::Register(home)) => self.load(home, register.into()),
            Some(Home::Frame(offset)) => {
                let storage = self.displaced(Register::FRAME, None, offset as i32);
                self.store_as(self.function.temps[temp].of.width(), register, storage);
                self.release(storage);
            }
            None => {}
        }
        self.release(register);
    }

    pub fn store_value(&mut self, width: Width, memory: Memory, value: &Expression) {
        let value = if width == Width::Byte { without_byte_mask(value) } else { value };
        if self.store_without_register(width, memory, value) {
            return;
        }
        let hint = Hint::any(width.value_type());
        let register = match (width, value) {
            _ if let Some(register) = self.kept_constant(value) => register,
            (Width::Byte, Expression::Word(byte)) => {
                let location = self.unindexed_storage(memory);
                self.emit(MVI, location, u32::from(*byte as u8));
                self.release(location);
                return;
            }
            // STC looks only at the byte, so the rest of the register need not be cleared.
            (Width::Byte, Expression::Load(Width::Byte, source)) => {
                let source = self.storage(Memory::Address(source));
                let register = self.acquire(hint);
                self.operate(IC, register, source.into());
                register
            }
            _ => self.read(value, hint),
        };
        let held = self.hold(register);
        let storage = self.storage(memory);
        let register = self.take_back_register(held, hint);
        self.store_as(width, register, storage);
        self.release(storage);
        self.release(register);
    }

    pub fn store_as(&mut self, width: Width, register: Register, storage: Storage) {
        match width {
            Width::Byte => self.emit(STC, register, storage),
            Width::Half => self.emit(STH, register, storage),
            Width::Single => self.emit(STE, register, storage),
            _ => self.store(register, storage),
        }
    }

    /// Stores by one MVC or XC, if both places can be its operands. Tells whether it has.
    fn store_without_register(&mut self, width: Width, memory: Memory, value: &Expression) -> bool {
        let Some(Storage { location: to, index: None }) = self.direct_storage(memory) else {
            return false;
        };
        let Some(from) = self.source_of_move(width, value) else { return false };
        let field = Operand::Field(to, width.size(TARGET.word) as u16);
        if is_zero(value) {
            self.emit(XC, field, to);
        } else if !can_share_instruction(to, from) {
            return false;
        } else if from != to {
            self.emit(MVC, field, from);
        }
        true
    }

    /// Where the value lies with this width, if an SS instruction can reach it there.
    fn source_of_move(&mut self, width: Width, value: &Expression) -> Option<Location> {
        let source = match (width, value) {
            // It may overlap the destination, and MVC would then repeat a part of it.
            (_, Expression::Load(loaded, source)) if is_off_boundary(*loaded, source) => {
                return None;
            }
            (Width::Byte | Width::Half, Expression::Load(loaded, source)) if *loaded == width => {
                self.direct_storage(Memory::Address(source))?.into()
            }
            (Width::Byte | Width::Half, _) => return None,
            _ => self.direct_operand(value)?,
        };
        match source {
            Operand::Storage(Storage { location, index: None }) => Some(location),
            _ => None,
        }
    }
}
