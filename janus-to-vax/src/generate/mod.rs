//! Chooses a function's instructions.
//!
//! `frame` places its temporaries and slots, in the registers that `registers` describes. `control`,
//! `counted_loops`, `statements`, `calls`, `strings` and `conditions` make the code of a block, and
//! `values` that of an expression. `operands` turns addresses into addressing modes, and
//! `short_forms` picks the shortest instruction for a job.
//!
//! Intermediate values take registers that are free at their statement, and otherwise *cells* of
//! the frame: the VAX can do without a register anywhere, so the generator never runs out.

mod calls;
mod conditions;
mod control;
mod counted_loops;
mod frame;
mod operands;
mod registers;
mod short_forms;
mod statements;
mod strings;
mod values;

use crate::code::{Instruction, Item, Label, Line, Operand, Procedure, Trap};
use crate::opcodes::Opcode;
use calls::FailureCall;
use counted_loops::LoopFacts;
use frame::Frame;
use janus_asm::Error;
use janus_ir::program::{Site, SourceLines};
use janus_lower::open::tree::{Function, TempId};
use rustc_hash::FxHashMap;

struct Generator<'a> {
    lines: &'a SourceLines,
    function: &'a Function,
    frame: Frame,
    loop_facts: LoopFacts,
    /// In the first half of an unrolled loop, the index that is one more than it should be.
    counter_ahead: Option<TempId>,
    code: Procedure,
    /// Of the instructions that are added next.
    site: Site,
    /// The calls that failed guards make. They follow the blocks.
    failure_calls: FxHashMap<FailureCall, Label>,
    /// The first reason to refuse the function.
    refusal: Option<Error>,
}

/// Branches are left as short ones, whatever their reach. The function's live ranges are split.
pub fn procedure(function: &mut Function, lines: &SourceLines) -> Result<Procedure, Error> {
    let mut code = Procedure::default();
    let frame = Frame::new(function, &mut code.named_offsets);
    // The first labels are the blocks'.
    code.labels = function.blocks.len();
    let function = &*function;
    let mut generator = Generator {
        lines,
        function,
        frame,
        loop_facts: LoopFacts::of(function),
        counter_ahead: None,
        code,
        site: function.site,
        failure_calls: FxHashMap::default(),
        refusal: None,
    };
    generator.receive_arguments();
    for block in function.blocks.indices() {
        generator.block(block);
    }
    generator.add_failure_calls();
    generator.insert_prologue();
    match generator.refusal {
        Some(refusal) => Err(refusal),
        None => Ok(generator.code),
    }
}

impl Generator<'_> {
    fn add(&mut self, item: Item) {
        self.code.lines.push(Line { item, site: self.site });
    }

    fn emit(&mut self, opcode: Opcode, operands: &[Operand]) {
        self.emit_trapping(opcode, operands, Trap::Never);
    }

    fn emit_trapping(&mut self, opcode: Opcode, operands: &[Operand], trap: Trap) {
        self.add(Item::Instruction(Instruction::new(opcode, operands, trap)));
    }

    fn branch(&mut self, opcode: Opcode, label: Label) {
        self.emit(opcode, &[Operand::Label(label)]);
    }

    fn place(&mut self, label: Label) {
        self.add(Item::Label(label));
    }
}
