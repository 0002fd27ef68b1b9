//! The instructions for a statement.

use super::Generator;
use super::values::Destination;
use crate::code::{Item, Operand, R0, SP, Symbol, Trap};
use crate::opcodes::Opcode::*;
use janus_lower::open::tree::{Action, Address, Expression, TempId, Width};

impl Generator<'_> {
    pub(super) fn action(&mut self, action: &Action) {
        let start = self.code.lines.len();
        match action {
            Action::Assign(temp, value) => {
                self.compute(value, Destination::Operand(self.frame.home(*temp)));
            }
            Action::Store(Width::Byte, address, value) => self.store_byte(address, value),
            Action::Store(Width::Half, address, value) => {
                let value = self.half_operand(value).operand;
                let place = self.storage(address, 2).memory.into();
                self.emit(MOVW, &[value, place]);
            }
            Action::Store(_, address, value) => {
                self.compute(value, Destination::Address(address));
            }
            Action::Copy { to, from, size, .. } => self.copy_storage(from, to, *size),
            Action::Call(result, call) => {
                self.call(call);
                if let Some(temp) = *result {
                    let of = self.function.temps[temp].of;
                    self.copy(of, Operand::Register(R0), self.frame.home(temp));
                }
            }
            Action::Guard(guard) => self.guard(guard),
            Action::Grab(temp, size) => {
                self.compute(size, Destination::Operand(Operand::Register(R0)));
                self.emit_trapping(JSB, &[Symbol::Grab.into()], Trap::Reported);
                self.emit(MOVL, &[Operand::Register(SP), self.frame.home(*temp)]);
            }
            Action::Mark(temp) => self.emit(MOVL, &[Operand::Register(SP), self.frame.home(*temp)]),
            Action::Release(edge) => {
                let edge = self.operand(edge).operand;
                self.emit(MOVL, &[edge, Operand::Register(SP)]);
            }
        }
        if let Some(temp) = action.assigned() {
            self.name_result(start, temp);
        }
    }

    /// Lets the last of the lines from `start` say which variable its register now holds.
    pub(super) fn name_result(&mut self, start: usize, temp: TempId) {
        if let Operand::Register(_) = self.frame.home(temp)
            && let Some(last) = self.code.lines[start..].last_mut()
            && let Item::Instruction(instruction) = &mut last.item
        {
            instruction.sets = Some(temp);
        }
    }

    fn store_byte(&mut self, address: &Address, value: &Expression) {
        let value = self.byte_operand(value).operand;
        let place = self.storage(address, 1).memory.into();
        if value == Operand::Literal(0) {
            self.emit(CLRB, &[place]);
        } else {
            self.emit(MOVB, &[value, place]);
        }
    }
}
