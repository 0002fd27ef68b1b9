//! Chooses a function's instructions.
//!
//! `frame` places its temporaries and slots, `control`, `statements` and `conditions` make the code of a
//! block, `values` that of an expression, and `operands` turns addresses into addressing modes.
//! Values in passing take registers that are free at their statement, and otherwise cells of the
//! frame: the VAX can do without a register anywhere, so the generator never runs out.

mod conditions;
mod control;
mod frame;
mod operands;
mod statements;
mod values;

use crate::code::{FP, IV, Instruction, Item, Label, Line, Operand, Procedure, SP, Symbol, Trap};
use crate::opcodes::Opcode::{self, *};
use frame::Frame;
use janus_asm::Error;
use janus_ir::program::{Site, SourceLines};
use janus_lower::tree::{Function, FunctionId, Type};
use rustc_hash::FxHashMap;

/// A frame of this size is checked even where the lowering, which knows of no cells, saw no need.
const LARGE_FRAME: i32 = 2048;

/// A call that a failed guard makes. Guards that would make the same one share it.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Failure {
    handler: FunctionId,
    arguments: Vec<(Operand, Type)>,
    site: Site,
}

struct Generator<'a> {
    lines: &'a SourceLines,
    function: &'a Function,
    frame: Frame,
    code: Procedure,
    site: Site,
    failures: FxHashMap<Failure, Label>,
    /// The first reason to refuse the function.
    refusal: Option<Error>,
}

/// Branches are left as short ones, whatever their reach.
pub fn procedure(function: &Function, lines: &SourceLines) -> Result<Procedure, Error> {
    // A block's label has its number.
    let mut code = Procedure { labels: function.blocks.len(), ..Procedure::default() };
    let frame = Frame::new(function, &mut code.offsets);
    let (site, failures) = (function.site, FxHashMap::default());
    let mut generator = Generator { lines, function, frame, code, site, failures, refusal: None };
    generator.fetch_parameters();
    function.blocks.indices().for_each(|block| generator.block(block));
    generator.failures();
    generator.entry();
    generator.refusal.map_or(Ok(generator.code), Err)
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

    fn fetch_parameters(&mut self) {
        for (position, &temp) in self.function.parameters.iter().enumerate() {
            if let Some(home) = self.frame.homes[temp] {
                let (argument, start) = (self.frame.arguments[position], self.code.lines.len());
                self.copy(self.function.temps[temp].of, argument, home);
                self.name_result(start, temp);
            }
        }
    }

    /// Comes last, since only then are the mask and the frame's size known.
    fn entry(&mut self) {
        let mut body = std::mem::take(&mut self.code.lines);
        let traps = |line: &Line| line.instruction().is_some_and(|it| it.trap == Trap::Overflows);
        self.code.mask = self.frame.mask() | if body.iter().any(traps) { IV } else { 0 };
        self.site = self.function.site;
        let size = self.frame.size();
        if size > 0 {
            self.emit(SUBL2, &[Operand::Literal(size), Operand::Register(SP)]);
        }
        let is_checked =
            self.function.checks_stack || size >= LARGE_FRAME && !self.function.is_library;
        let full = is_checked.then(|| self.code.new_label());
        if let Some(full) = full {
            self.emit(CMPL, &[Operand::Register(SP), Symbol::Limit.into()]);
            self.branch(BLSS, full);
        }
        self.code.lines.append(&mut body);
        if let Some(full) = full {
            self.place(full);
            if size > 0 {
                self.emit(MOVL, &[Operand::Register(FP), Operand::Register(SP)]);
            }
            self.emit_trapping(JSB, &[Symbol::StackFull.into()], Trap::Reported);
        }
    }

    fn failures(&mut self) {
        let mut failures: Vec<(Failure, Label)> = self.failures.drain().collect();
        failures.sort_by_key(|failure| failure.1);
        for (Failure { handler, arguments, site }, label) in failures {
            self.site = site;
            self.place(label);
            for &(argument, of) in arguments.iter().rev() {
                self.copy(of, argument, Operand::Push);
            }
            let words = arguments.iter().map(|argument| frame::size_of(argument.1) / 4).sum();
            self.call_with(words, Symbol::Function(handler).into());
        }
    }
}
