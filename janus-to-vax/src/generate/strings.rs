//! Moves and comparisons of storage, of any length.

use super::Generator;
use super::frame::Value;
use super::registers::{CHANGED_BY_CMPC3, CHANGED_BY_MOVC3};
use super::values::Destination;
use crate::code::{Operand, Trap};
use crate::opcodes::Opcode::{self, *};
use janus_ir::Condition;
use janus_lower::open::tree::Address;

/// A string instruction's length is a word.
const LONGEST_STRING: u32 = 0xFFFF;

/// The bytes that two MOVQs copy.
const TWO_QUADWORDS: u32 = 16;

fn single_move(size: u32) -> Option<Opcode> {
    match size {
        1 => Some(MOVB),
        2 => Some(MOVW),
        4 => Some(MOVL),
        8 => Some(MOVQ),
        _ => None,
    }
}

/// An integer's first byte is its lowest, so only one of a byte can order strings.
fn single_comparison(condition: Condition, size: u32) -> Option<Opcode> {
    match (size, condition) {
        (1, _) => Some(CMPB),
        (2, Condition::Eq | Condition::Ne) => Some(CMPW),
        (4, Condition::Eq | Condition::Ne) => Some(CMPL),
        _ => None,
    }
}

/// Whether a copy of this size is made without MOVC3.
pub fn is_short_copy(size: u32) -> bool {
    single_move(size).is_some() || size == TWO_QUADWORDS
}

/// Whether a comparison of text is made without CMPC3.
pub fn is_short_comparison(condition: Condition, size: u32) -> bool {
    single_comparison(condition, size).is_some()
}

impl Generator<'_> {
    pub(super) fn copy_storage(&mut self, from: &Address, to: &Address, size: u32) {
        if let Some(opcode) = single_move(size) {
            let from = self.storage(from, size).memory;
            let to = self.storage(to, size).memory;
            self.emit(opcode, &[from.into(), to.into()]);
        } else if size == TWO_QUADWORDS {
            let [from_first, from_second] = self.two_quadwords(from);
            let [to_first, to_second] = self.two_quadwords(to);
            self.emit(MOVQ, &[from_first, to_first]);
            self.emit(MOVQ, &[from_second, to_second]);
        } else {
            let from = self.storage(from, 1).memory;
            let to = self.storage(to, 1).memory;
            self.frame.clobber(CHANGED_BY_MOVC3);
            self.string_instruction(MOVC3, size, from.into(), to.into());
        }
    }

    fn two_quadwords(&mut self, address: &Address) -> [Operand; 2] {
        let storage = self.storage(address, 8);
        if !storage.memory.is_deferred {
            return [storage.memory.into(), storage.memory.plus(8).into()];
        }
        // No offset can be added after a deferred operand's pointer has been followed.
        let pointer = self.apply(MOVAQ, &[storage.into()], Trap::Never, Destination::Anywhere);
        let first = self.dereference(pointer, 0);
        let second = self.dereference(pointer.operand.into(), 8);
        [first.memory.into(), second.memory.into()]
    }

    /// Sets the condition codes for an unsigned branch.
    pub(super) fn compare_text(
        &mut self,
        condition: Condition,
        left: &Address,
        right: &Address,
        size: u32,
    ) {
        if let Some(opcode) = single_comparison(condition, size) {
            let left = self.storage(left, size).into();
            let right = self.storage(right, size).into();
            self.emit_and_release(opcode, &[left, right]);
            return;
        }
        let left = Value::from(self.storage(left, 1));
        let right = Value::from(self.storage(right, 1));
        self.frame.release_each(&[left, right]);
        self.frame.clobber(CHANGED_BY_CMPC3);
        // Neither PUSHR nor POPR touches the condition codes.
        let saved = (self.frame.taken() & CHANGED_BY_CMPC3) as u16;
        if saved != 0 {
            self.emit(PUSHR, &[Operand::Mask(saved)]);
        }
        self.string_instruction(CMPC3, size, left.operand, right.operand);
        if saved != 0 {
            self.emit(POPR, &[Operand::Mask(saved)]);
        }
    }

    /// MOVC3 or CMPC3 for any size. Both leave R1 and R3 past the bytes that they have seen, so a
    /// loop can go on from there.
    fn string_instruction(&mut self, opcode: Opcode, size: u32, first: Operand, second: Operand) {
        let turns = (size - 1) / LONGEST_STRING;
        let size_before_loop = size - turns * LONGEST_STRING;
        let operands = [Operand::Literal(size_before_loop as i32), first, second];
        if turns == 0 {
            self.emit(opcode, &operands);
            return;
        }
        let counter = self.frame.take_cell(4).into();
        let again = self.code.new_label();
        let past = self.code.new_label();
        self.emit(MOVL, &[Operand::Literal(turns as i32), counter]);
        self.emit(opcode, &operands);
        if opcode == CMPC3 {
            self.branch(BNEQ, past);
        }
        self.place(again);
        let length = Operand::Literal(LONGEST_STRING as i32);
        self.emit(opcode, &[length, Operand::pointed_to_by(1), Operand::pointed_to_by(3)]);
        if opcode == CMPC3 {
            self.branch(BNEQ, past);
        }
        // At 0 it leaves the condition codes of equal strings.
        self.emit(SOBGTR, &[counter, Operand::Label(again)]);
        self.place(past);
    }
}
