//! Leaves a value in the scratch register that it was made in, if only the next statement needs it.
//!
//! ```text
//! BALR  R14,R15              BALR  R14,R15
//! LR    R9,R0        =>      AR    R8,R0
//! AR    R8,R9
//! ```

use super::generator::Generator;
use crate::instruction::{Instruction, Item, Operand, Register};
use crate::opcode::Opcode::*;

/// An instruction that copies a scratch register to a variable's.
#[derive(Clone, Copy)]
pub struct Homecoming {
    /// Among the items.
    position: usize,
    pub home: Register,
    scratch: Register,
}

impl Generator<'_, '_> {
    /// The last instruction, if it is such a copy.
    pub fn last_homecoming(&self) -> Option<Homecoming> {
        let Instruction {
            opcode: LR | LDR,
            first: Operand::Register(home),
            second: Some(Operand::Register(scratch)),
        } = self.items.last()?.instruction()?
        else {
            return None;
        };
        let is_homecoming = scratch.is_scratch() && !home.is_scratch() && !home.is_reserved();
        is_homecoming.then_some(Homecoming { position: self.items.len() - 1, home, scratch })
    }

    /// Drops the copy if the code since can do without it. `live` is the set of registers that are
    /// needed after that code.
    pub fn forward(&mut self, homecoming: Homecoming, live: u32) {
        let Homecoming { position, home, scratch } = homecoming;
        let [Item::Line(copy), Item::Line(next), later @ ..] = &mut self.items[position..] else {
            return;
        };
        // A test for zero may have joined it.
        if !matches!(copy.instruction.opcode, LR | LDR) {
            return;
        }
        let mut later = later.iter().filter_map(Item::instruction);
        if live & home.bit() != 0 || later.any(|each| each.registers() & home.bit() != 0) {
            return;
        }
        let forwarded = reading(next.instruction, home, scratch);
        if forwarded.registers() & home.bit() == 0 {
            next.instruction = forwarded;
            self.items.remove(position);
        }
    }
}

/// The instruction with `new` wherever it only reads the value in `old`.
fn reading(mut instruction: Instruction, old: Register, new: Register) -> Instruction {
    let (old, new) = (Operand::Register(old), Operand::Register(new));
    let keeps_first = match instruction.opcode {
        C | CR | CL | CD | CDR | CE | CER | ST | STH | STC | STD | STE => true,
        LTR | LTDR | LTER => instruction.second == Some(instruction.first),
        _ => false,
    };
    if keeps_first && instruction.first == old {
        instruction.first = new;
    }
    if instruction.second == Some(old) {
        instruction.second = Some(new);
    }
    instruction
}
