//! Statements, but for calls and guards.

use super::addresses::Memory;
use super::expressions::is_zero;
use super::frame::Home;
use super::generator::Generator;
use super::scratch::Hint;
use super::strings::can_share_instruction;
use crate::TARGET;
use crate::instruction::{Location, Operand, Register, Storage, Supervisor};
use crate::opcode::Opcode::*;
use janus_lower::tree::{Action, Expression, TempId, Width};

impl Generator<'_, '_> {
    pub fn action(&mut self, action: &Action) {
        let items_before = self.items.len();
        match action {
            Action::Assign(temp, value) => self.assign_value(*temp, value),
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
                self.store(register, storage);
                self.release(storage);
            }
            None => {}
        }
        self.release(register);
    }

    pub fn store_value(&mut self, width: Width, memory: Memory, value: &Expression) {
        if self.store_without_register(width, memory, value) {
            return;
        }
        let hint = Hint::any(width.value_type());
        let register = match (width, value) {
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
        if width == Width::Byte {
            self.emit(STC, register, storage);
        } else {
            self.store(register, storage);
        }
        self.release(storage);
        self.release(register);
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
            (Width::Byte, Expression::Load(Width::Byte, source)) => {
                self.direct_storage(Memory::Address(source))?.into()
            }
            (Width::Byte, _) => return None,
            _ => self.direct_operand(value)?,
        };
        match source {
            Operand::Storage(Storage { location, index: None }) => Some(location),
            _ => None,
        }
    }
}
