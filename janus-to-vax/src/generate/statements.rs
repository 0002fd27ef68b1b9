//! The instructions for a statement.

use super::Generator;
use super::frame::{MOVED_STRINGS, Value, is_short_copy, size_of};
use super::operands::Storage;
use super::values::Destination;
use crate::code::{Anchor, Item, Line, Memory, Operand, SP, Symbol, Trap};
use crate::opcodes::Opcode::{self, *};
use janus_lower::tree::{Action, Address, Call, Callee, Expression, TempId, Type, Width};

/// A string instruction's length is a word.
const LONGEST_STRING: u32 = 0xFFFF;

/// RET takes the count of arguments from one byte.
const MOST_ARGUMENTS: i32 = 255;

fn pointed_to_by(register: u8) -> Operand {
    Memory::at(Anchor::Register(register), 0).into()
}

impl Generator<'_> {
    pub(super) fn action(&mut self, action: &Action) {
        let start = self.code.lines.len();
        match action {
            Action::Assign(temp, value) => {
                self.compute(value, Destination::Operand(self.frame.home(*temp)));
            }
            Action::Store(Width::Byte, address, value) => self.store_byte(address, value),
            Action::Store(_, address, value) => {
                self.compute(value, Destination::Address(address));
            }
            Action::Copy { to, from, size, .. } => self.copy_storage(from, to, *size),
            Action::Call(result, call) => {
                self.call(call);
                if let Some(temp) = *result {
                    self.copy(
                        self.function.temps[temp].of,
                        Operand::Register(0),
                        self.frame.home(temp),
                    );
                }
            }
            Action::Guard(guard) => self.guard(guard),
            Action::Grab(temp, size) => {
                self.compute(size, Destination::Operand(Operand::Register(0)));
                self.emit_trapping(JSB, &[Symbol::Grab.into()], Trap::Reported);
                self.emit(MOVL, &[Operand::Register(SP), self.frame.home(*temp)]);
            }
            Action::Mark(temp) => self.emit(MOVL, &[Operand::Register(SP), self.frame.home(*temp)]),
            Action::Release(edge) => {
                let edge = self.operand(edge).operand;
                self.emit(MOVL, &[edge, Operand::Register(SP)]);
            }
        }
        action.assigned().into_iter().for_each(|temp| self.name_result(start, temp));
    }

    /// Lets the last of the lines from `start` say which variable its register now holds.
    pub(super) fn name_result(&mut self, start: usize, temp: TempId) {
        if let Some(Line { item: Item::Instruction(last), .. }) =
            self.code.lines[start..].last_mut()
            && let Operand::Register(_) = self.frame.home(temp)
        {
            last.sets = Some(temp);
        }
    }

    fn store_byte(&mut self, address: &Address, value: &Expression) {
        let value = self.byte_operand(value).operand;
        let place = self.storage(address, 1).memory.into();
        match value {
            Operand::Literal(0) => self.emit(CLRB, &[place]),
            _ => self.emit(MOVB, &[value, place]),
        }
    }

    fn copy_storage(&mut self, from: &Address, to: &Address, size: u32) {
        if !is_short_copy(size) {
            let places = [from, to].map(|address| self.storage(address, 1).into());
            self.frame.destroy(MOVED_STRINGS);
            return self.string_instruction(MOVC3, size, places);
        }
        if size <= 8 {
            let places = [from, to].map(|address| self.storage(address, size).memory.into());
            return self.emit([MOVB, MOVW, MOVL, MOVQ][size.ilog2() as usize], &places);
        }
        let halves = [from, to].map(|address| self.halves(address));
        (0..2).for_each(|half| self.emit(MOVQ, &halves.map(|both| both[half].into())));
    }

    /// The two quadwords at an address.
    fn halves(&mut self, address: &Address) -> [Memory; 2] {
        let mut first = self.storage(address, 8);
        if !first.memory.is_deferred {
            return [first.memory, first.memory.plus(8)];
        }
        let pointer = self.apply(MOVAQ, &[first.into()], Trap::Never, Destination::Anywhere);
        first = self.follow(pointer, 0);
        [first.memory, self.follow(pointer.operand.into(), 8).memory]
    }

    /// MOVC3 or CMPC3 for any size. Both leave R1 and R3 past the bytes that they have seen.
    pub(super) fn string_instruction(&mut self, opcode: Opcode, size: u32, places: [Value; 2]) {
        let (turns, first) = ((size - 1) / LONGEST_STRING, (size - 1) % LONGEST_STRING + 1);
        let operands = [Operand::Literal(first as i32), places[0].operand, places[1].operand];
        if turns == 0 {
            return self.emit(opcode, &operands);
        }
        let counter = self.frame.take_cell(4).into();
        let (again, past) = (self.code.new_label(), self.code.new_label());
        let leave_if_unequal = |it: &mut Self| {
            if opcode == CMPC3 {
                it.branch(BNEQ, past);
            }
        };
        self.emit(MOVL, &[Operand::Literal(turns as i32), counter]);
        self.emit(opcode, &operands);
        leave_if_unequal(self);
        self.place(again);
        self.emit(
            opcode,
            &[Operand::Literal(LONGEST_STRING as i32), pointed_to_by(1), pointed_to_by(3)],
        );
        leave_if_unequal(self);
        // At 0 it leaves the condition codes of equal strings.
        self.emit(SOBGTR, &[counter, Operand::Label(again)]);
        self.place(past);
    }

    fn call(&mut self, call: &Call) {
        let mut words = 0;
        for argument in call.arguments.iter().rev() {
            self.compute(argument, Destination::Operand(Operand::Push));
            self.frame.release_all();
            words += size_of(argument.value_type(self.function)) / 4;
        }
        let callee = match &call.callee {
            Callee::Function(function) => Symbol::Function(*function).into(),
            Callee::System(system) => Symbol::System(*system).into(),
            Callee::Table(entry, _) => {
                let table =
                    Storage { memory: Memory::at(Anchor::Symbol(Symbol::Table), 0), holds: 0 };
                let entry = self.operand(entry);
                let pointer = self.indexed(table, entry, 4).into();
                let pointer = self.transfer(Type::Word, pointer, Destination::Anywhere);
                self.follow(pointer, 0).memory.into()
            }
            Callee::Foreign(_) => unreachable!("such a program has been refused"),
        };
        self.call_with(words, callee);
    }

    /// Calls with so many longwords that have been pushed.
    pub(super) fn call_with(&mut self, words: i32, callee: Operand) {
        if words <= MOST_ARGUMENTS {
            return self.emit_trapping(CALLS, &[Operand::Literal(words), callee], Trap::Reported);
        }
        // The frame is made that much larger, so that the entry's check covers the list.
        self.frame.take_cell(4 * words);
        self.copy(Type::Word, Operand::Literal(words), Operand::Push);
        self.emit_trapping(CALLG, &[pointed_to_by(SP), callee], Trap::Reported);
        self.emit(ADDL2, &[Operand::Literal(4 * words + 4), Operand::Register(SP)]);
    }
}
