//! Call frame information, by which a debugger finds each function's caller.
//!
//! Cranelift describes the prologues. For x86-64 this adds the returns, and lets a piece of a huge
//! procedure pass for a part of the frame that has called it. A backtrace then shows the procedure
//! once, and a step over a line goes on from piece to piece.

use super::marks;
use super::placement::Placed;
use super::sections::address;
use crate::Error;
use crate::symbols::Symbol;
use cranelift_codegen::CompiledCode;
use cranelift_codegen::ir;
use cranelift_codegen::isa::TargetIsa;
use cranelift_codegen::isa::unwind::{UnwindInfo, systemv};
use gimli::X86_64;
use gimli::write::{CallFrameInstruction as Rule, Expression, FrameDescriptionEntry, FrameTable};

/// `push %rbp; mov %rsp, %rbp`, with which Cranelift begins every function for x86-64.
const FRAME_SETUP: [u8; 4] = [0x55, 0x48, 0x89, 0xe5];
/// The size of `ret`.
const RETURN: u32 = 1;
/// The bytes of the return address, and of the saved `%rbp` with it.
const RETURN_ADDRESS: i32 = 8;
const FRAME_RECORD: i32 = 16;
/// But for `%rbp`.
const CALLEE_SAVED: [gimli::Register; 5] =
    [X86_64::RBX, X86_64::R12, X86_64::R13, X86_64::R14, X86_64::R15];

/// What is needed to unwind one function.
pub struct Unwind {
    prologue: Option<systemv::UnwindInfo>,
    /// Whether it is for x86-64, and begins with [`FRAME_SETUP`].
    has_usual_frame: bool,
    /// The offset after each return.
    returns: Vec<u32>,
}

impl Unwind {
    pub fn new(
        function: &ir::Function,
        code: &CompiledCode,
        machine: &dyn TargetIsa,
    ) -> Result<Self, Error> {
        let prologue = match code.create_unwind_info(machine).map_err(Error::generation)? {
            Some(UnwindInfo::SystemV(prologue)) => Some(prologue),
            _ => None,
        };
        let mut returns = Vec::new();
        for (instruction, bytes) in marks::instructions(code) {
            if function.dfg.insts[instruction].opcode().is_return() {
                returns.push(bytes.end);
            }
        }
        let has_usual_frame =
            cfg!(target_arch = "x86_64") && code.code_buffer().starts_with(&FRAME_SETUP);
        Ok(Self { prologue, has_usual_frame, returns })
    }

    /// At each return the function's own frame is gone already, and the rule holds.
    fn add_returns(&self, entry: &mut FrameDescriptionEntry, rule: &Rule) {
        for &end in &self.returns {
            entry.add_instruction(end - RETURN, Rule::RememberState);
            entry.add_instruction(end - RETURN, rule.clone());
            entry.add_instruction(end, Rule::RestoreState);
        }
    }
}

/// `None` for a machine that has another format.
pub fn frame_table(functions: &[Placed], machine: &dyn TargetIsa) -> Option<FrameTable> {
    let mut common = machine.create_systemv_cie()?;
    common.fde_address_encoding = gimli::DW_EH_PE_pcrel | gimli::DW_EH_PE_sdata4;
    let mut table = FrameTable::default();
    let common = table.add_cie(common);
    for function in functions {
        let unwind = function.unwind;
        let mut entry = unwind.prologue.as_ref()?.to_fde(address(function.bytes.start));
        if unwind.has_usual_frame {
            let hosts = std::iter::successors(function.host, |host| functions[host.function].host);
            match hosts.count() {
                0 if function.symbol == Symbol::Start => entry = outermost(function),
                0 => unwind.add_returns(&mut entry, &Rule::Cfa(X86_64::RSP, RETURN_ADDRESS)),
                hosts => entry = in_frame_of_host(function, hosts),
            }
        }
        table.add_fde(common, entry);
    }
    Some(table)
}

fn empty_entry(function: &Placed) -> FrameDescriptionEntry {
    let length = function.bytes.end - function.bytes.start;
    FrameDescriptionEntry::new(address(function.bytes.start), length as u32)
}

/// A frame without a return address ends a backtrace.
fn outermost(function: &Placed) -> FrameDescriptionEntry {
    let mut entry = empty_entry(function);
    entry.add_instruction(0, Rule::Undefined(X86_64::RA));
    entry
}

/// Describes a piece's frame as that of the function so many calls further out.
fn in_frame_of_host(piece: &Placed, hosts: usize) -> FrameDescriptionEntry {
    let without_own_frame = frame_address(hosts - 1);
    let mut entry = empty_entry(piece);
    entry.add_instruction(0, without_own_frame.clone());
    entry.add_instruction(0, Rule::Offset(X86_64::RBP, -FRAME_RECORD));
    for register in CALLEE_SAVED {
        entry.add_instruction(0, Rule::Undefined(register));
    }
    entry.add_instruction(FRAME_SETUP.len() as u32, frame_address(hosts));
    piece.unwind.add_returns(&mut entry, &without_own_frame);
    entry
}

/// The canonical frame address, so many links along the chain of frame pointers.
fn frame_address(links: usize) -> Rule {
    let mut expression = Expression::new();
    expression.op_breg(X86_64::RBP, 0);
    for _ in 0..links {
        expression.op_deref();
    }
    expression.op_plus_uconst(FRAME_RECORD as u64);
    Rule::CfaExpression(expression)
}
