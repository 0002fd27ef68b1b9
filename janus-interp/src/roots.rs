//! Shows the collector the pointers that the machine holds outside its memory.

use crate::layout::STACK_ALIGNMENT;
use crate::machine::Machine;
use crate::memory::Value::Word;
use janus_ir::program::{Op, Step};
use janus_ir::{Fault, Primitive, STACK_RESERVE};

/// For each step of some code, whether the base register that it finds will be used.
pub fn base_liveness(code: &[Step]) -> Vec<bool> {
    let mut liveness = vec![false; code.len()];
    let mut is_live = false;
    for (index, step) in code.iter().enumerate().rev() {
        match &step.op {
            // The register must be set again after a label, so a jump does not carry it.
            Op::SetBase(_) | Op::Label(_) => is_live = false,
            Op::FreeStack(_) => is_live = true,
            Op::Load(_, place)
            | Op::Address(place)
            | Op::Store(_, place)
            | Op::Move(_, place)
            | Op::CompareText(_, place) => is_live |= place.variable.is_none(),
            _ => {}
        }
        liveness[index] = is_live;
    }
    liveness
}

impl Machine<'_> {
    /// Copies the operands and base registers to the stack, where the collector looks for roots.
    /// The copy lasts until the asking procedure returns. Gives the end of the stack.
    pub fn expose_operands(&mut self) -> Result<u32, Fault> {
        let words = self.operands.iter().map(|operand| operand.word()).chain(self.base_registers());
        let mut pointers: Vec<i32> =
            words.filter(|&word| word as u32 >= self.memory.edge && word > 0).collect();
        pointers.dedup();
        let (start, size) =
            (self.memory.top, (4 * pointers.len() as u32).next_multiple_of(STACK_ALIGNMENT));
        if size + STACK_RESERVE / 4 > self.memory.edge - start {
            return Err(Fault::Stack);
        }
        self.memory.extend_stack(size);
        for (address, pointer) in (start..).step_by(4).zip(pointers) {
            self.memory.store(Primitive::Addr, address, Word(pointer))?;
        }
        Ok(self.memory.top)
    }
}
