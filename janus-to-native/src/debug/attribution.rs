//! Gives each instruction of a function the location that a debugger is to show for it.

use super::Procedures;
use super::loops::{Loop, Loops};
use super::marks::{self, Marks, Role};
use cranelift_codegen::ir::{Block, Opcode};
use cranelift_codegen::{CompiledCode, Context};
use janus_ir::program::Site;
use janus_lower::open::tree::Location;
use std::ops::Range;

/// The machine code of one of Cranelift's instructions, or the test or the jump of a branch.
#[derive(Clone)]
pub struct Instruction {
    pub bytes: Range<u32>,
    pub location: Location,
    pub role: Role,
    pub block: Block,
    /// The innermost. The report of a fault counts as in the loop that it is reached from.
    pub enclosing_loop: Option<Loop>,
    /// A backtrace may show a call, which must therefore keep its true location.
    pub is_call: bool,
    mark: usize,
}

/// In the order of the code.
pub fn attribute(
    procedures: &Procedures,
    marks: &Marks,
    loops: &Loops,
    context: &Context,
    code: &CompiledCode,
) -> Vec<Instruction> {
    let mut all = Vec::new();
    for (instruction, bytes) in marks::instructions(code) {
        let Some(block) = context.func.layout.inst_block(instruction) else { continue };
        let mark = marks.index_of(instruction);
        let role = marks.all[mark].role;
        let origin = if role == Role::Failure { context.domtree.idom(block) } else { Some(block) };
        let opcode = context.func.dfg.insts[instruction].opcode();
        let mut whole = Instruction {
            bytes,
            location: marks.all[mark].location,
            role,
            block,
            enclosing_loop: origin.and_then(|block| loops.innermost(block)),
            is_call: opcode.is_call(),
            mark,
        };
        // Many a procedure is little more than a test, and its call needs an address too.
        let Range { start, end } = whole.bytes;
        if opcode == Opcode::Brif
            && let Some(size) = size_of_test(&code.code_buffer()[start as usize..end as usize])
        {
            all.push(Instruction { bytes: start..start + size, ..whole.clone() });
            whole.bytes.start += size;
        }
        all.push(whole);
    }
    for statement in all.chunk_by_mut(|one, next| one.mark == next.mark) {
        share_with_operands(statement, marks);
    }
    let mut previous = marks.heading;
    for instruction in &mut all {
        // The optimiser has made it, and has not said for which line.
        if instruction.location.instance.is_none() {
            instruction.location = previous;
            instruction.role = Role::Glue;
        }
        if instruction.role == Role::Statement && is_glue(procedures, marks, instruction.location) {
            instruction.role = Role::Glue;
        }
        previous = instruction.location;
    }
    all
}

/// The bytes before a branch's conditional jump, which on x86-64 always has a long displacement. A
/// plain jump may follow it.
fn size_of_test(branch: &[u8]) -> Option<u32> {
    if !cfg!(target_arch = "x86_64") {
        return None;
    }
    match branch {
        [test @ .., 0x0f, 0x80..=0x8f, _, _, _, _, 0xe9, _, _, _, _]
        | [test @ .., 0x0f, 0x80..=0x8f, _, _, _, _]
            if !test.is_empty() =>
        {
            Some(test.len() as u32)
        }
        _ => None,
    }
}

/// An inlined call may have become a part of another line's expression, and even of one machine
/// instruction. It is given an instruction near the end, so that a breakpoint has a place in it.
fn share_with_operands(statement: &mut [Instruction], marks: &Marks) {
    let operands = &marks.all[statement[0].mark].operands;
    let mut end = statement.len();
    if end > operands.len() {
        end -= 1;
    }
    let candidates = statement[..end].iter_mut().rev().filter(|each| !each.is_call);
    for (instruction, &operand) in candidates.zip(operands.iter().rev()) {
        instruction.location = operand;
    }
}

/// Whether the code has no line of its own, as that around the pieces of a huge procedure.
fn is_glue(procedures: &Procedures, marks: &Marks, location: Location) -> bool {
    let Some(id) = location.instance else { return true };
    let instance = marks.instances[id];
    let procedure = &procedures[instance.procedure];
    let has_line_of_call = location.line == instance.call.line;
    location.line == Site::NONE
        || procedure.has_pieces && has_line_of_call
        || procedure.is_piece && (has_line_of_call || location.line == procedure.heading)
}
