//! The shortest instruction for a move or an operation.
//!
//! A literal from 0 to 63 takes one byte, and any other longword takes five.

use super::Generator;
use crate::code::Operand::{self, Literal, Pop, Push, Register};
use crate::code::{Anchor, Memory, Trap};
use crate::opcodes::Opcode::{self, *};
use janus_lower::open::tree::Type;

impl Generator<'_> {
    /// The last operand is the result. Those before it stand right to left, as the machine has them.
    pub(super) fn emit_shortest(&mut self, opcode: Opcode, operands: &[Operand], trap: Trap) {
        match (opcode, operands) {
            (ADDL3, &[Literal(word @ -63..=-1), left, to]) => {
                self.emit_shortest(SUBL3, &[Literal(-word), left, to], trap);
            }
            (SUBL3, &[Literal(word @ -63..=-1), left, to]) => {
                self.emit_shortest(ADDL3, &[Literal(-word), left, to], trap);
            }
            (ADDL3, &[Literal(1), left, to]) if left == to => self.emit_trapping(INCL, &[to], trap),
            (SUBL3, &[Literal(1), left, to]) if left == to => self.emit_trapping(DECL, &[to], trap),
            (ADDL3, &[Literal(word), Register(register), to])
                if trap != Trap::Overflows && is_shorter_as_address(word, register, to) =>
            {
                let sum = Memory::at(Anchor::Register(register), word);
                self.emit_shortest(MOVAB, &[sum.into(), to], Trap::Never);
            }
            (SUBL3, &[right, Literal(0), to]) => self.emit_trapping(MNEGL, &[right, to], trap),
            (MULL3, &[Literal(factor @ 2..), left, to]) if factor.count_ones() == 1 => {
                self.emit_trapping(ASHL, &[Literal(factor.ilog2() as i32), left, to], trap);
            }
            (MOVAB, &[source, Push]) => self.emit(PUSHAB, &[source]),
            (MOVAL, &[source, Push]) => self.emit(PUSHAL, &[source]),
            (MOVAQ, &[source, Push]) => self.emit(PUSHAQ, &[source]),
            (_, &[right, left, to]) => match opcode.with_two_operands() {
                Some(shorter) if left == to => self.emit_trapping(shorter, &[right, to], trap),
                Some(shorter) if right == to && commutes(opcode) => {
                    self.emit_trapping(shorter, &[left, to], trap);
                }
                _ => self.emit_trapping(opcode, operands, trap),
            },
            _ => self.emit_trapping(opcode, operands, trap),
        }
    }

    /// The shortest move, which may be none.
    pub(super) fn copy(&mut self, of: Type, from: Operand, to: Operand) {
        if from == to {
            return;
        }
        match of {
            Type::Real => self.copy_real(from, to),
            Type::Single => self.copy_single(from, to),
            _ => self.copy_word(from, to),
        }
    }

    fn copy_word(&mut self, from: Operand, to: Operand) {
        match from {
            Literal(0) => self.emit(CLRL, &[to]),
            Literal(word @ -63..=-1) => self.emit(MNEGL, &[Literal(-word), to]),
            Literal(0x40..0x100) => self.emit(MOVZBL, &[from, to]),
            Literal(0x100..0x10000) => self.emit(MOVZWL, &[from, to]),
            Operand::AddressOf(symbol, offset) => {
                let memory = Memory::at(Anchor::Symbol(symbol), offset);
                self.emit_shortest(MOVAB, &[memory.into(), to], Trap::Never);
            }
            _ if to == Push => self.emit(PUSHL, &[from]),
            _ => self.emit(MOVL, &[from, to]),
        }
    }

    /// MOVF, like MOVG, would fault at some bits and clear others, so it moves only constants.
    fn copy_single(&mut self, from: Operand, to: Operand) {
        match from {
            _ if self.is_zero(from) => self.emit(CLRL, &[to]),
            Operand::Real { .. } => self.emit(MOVF, &[from, to]),
            _ => self.emit(MOVL, &[from, to]),
        }
    }

    fn copy_real(&mut self, from: Operand, to: Operand) {
        match from {
            Pop if to == Push => {}
            _ if self.is_zero(from) => self.emit(CLRQ, &[to]),
            Operand::Real { .. } => self.emit(MOVG, &[from, to]),
            _ => self.emit(MOVQ, &[from, to]),
        }
    }

    pub(super) fn is_zero(&self, operand: Operand) -> bool {
        match operand {
            Operand::Real { index, .. } => self.code.reals[index as usize].bits() == 0,
            _ => operand == Literal(0),
        }
    }
}

/// Whether MOVAB or PUSHAB adds a constant to a register in fewer bytes than an addition.
fn is_shorter_as_address(constant: i32, register: u8, to: Operand) -> bool {
    let is_short_literal = (0..64).contains(&constant);
    to != Register(register) && (to == Push || !is_short_literal)
}

fn commutes(opcode: Opcode) -> bool {
    matches!(opcode, ADDL3 | MULL3 | BISL3 | XORL3 | ADDF3 | MULF3 | ADDG3 | MULG3)
}
