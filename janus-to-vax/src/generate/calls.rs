//! Both sides of a call: the prologue, and calls of procedures and of the handlers of guards.

use super::Generator;
use super::frame::size_of;
use super::operands::Storage;
use super::values::Destination;
use crate::code::{Anchor, FP, IV, Label, Memory, Operand, SP, Symbol, Trap};
use crate::opcodes::Opcode::*;
use janus_ir::program::Site;
use janus_lower::open::tree::{Call, Callee, Expression, FunctionId, Guard, Type};

/// RET takes the count of arguments from one byte.
const MOST_LONGWORDS: i32 = 255;

/// A frame of this size is checked even where the lowering, which knows of no cells, saw no need.
const LARGE_FRAME: i32 = 2048;

/// The call that a failed guard makes. Guards that would make the same one share it.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct FailureCall {
    handler: FunctionId,
    arguments: Vec<(Operand, Type)>,
    site: Site,
}

fn longwords(of: Type) -> i32 {
    size_of(of) / 4
}

impl Generator<'_> {
    /// Moves the arguments that do not stay where they arrive.
    pub(super) fn receive_arguments(&mut self) {
        for (position, &temp) in self.function.parameters.iter().enumerate() {
            if let Some(home) = self.frame.homes[temp] {
                let start = self.code.lines.len();
                self.copy(self.function.temps[temp].of, self.frame.arguments[position], home);
                self.name_result(start, temp);
            }
        }
    }

    /// Comes last, since only then are the mask and the frame's size known.
    pub(super) fn insert_prologue(&mut self) {
        self.code.mask = self.frame.saved_registers();
        if self.code.instructions().any(|instruction| instruction.trap == Trap::Overflows) {
            self.code.mask |= IV;
        }
        let mut body = std::mem::take(&mut self.code.lines);
        self.site = self.function.site;
        let size = self.frame.size();
        if size > 0 {
            self.emit(SUBL2, &[Operand::Literal(size), Operand::Register(SP)]);
        }
        let is_large = size >= LARGE_FRAME && !self.function.is_library;
        if !self.function.checks_stack && !is_large {
            self.code.lines.append(&mut body);
            return;
        }
        let stack_full = self.code.new_label();
        self.emit(CMPL, &[Operand::Register(SP), Symbol::Limit.into()]);
        self.branch(BLSS, stack_full);
        self.code.lines.append(&mut body);
        self.place(stack_full);
        if size > 0 {
            self.emit(MOVL, &[Operand::Register(FP), Operand::Register(SP)]);
        }
        self.emit_trapping(JSB, &[Symbol::StackFull.into()], Trap::Reported);
    }

    /// The result is then in R0.
    pub(super) fn call(&mut self, call: &Call) {
        let types = call.arguments.iter().map(|argument| argument.value_type(self.function));
        let pushed: i32 = types.map(longwords).sum();
        if pushed > MOST_LONGWORDS {
            self.check_stack_for(4 * pushed);
        }
        for argument in call.arguments.iter().rev() {
            self.compute(argument, Destination::Operand(Operand::Push));
            self.frame.release_all();
        }
        let callee = match &call.callee {
            Callee::Function(function) => Symbol::Function(*function).into(),
            Callee::System(system) => Symbol::System(*system).into(),
            Callee::Table(index, _) => self.procedure_from_table(index),
            Callee::File(routine) => Symbol::File(*routine).into(),
            other => unreachable!("a program that calls {other:?} has been refused"),
        };
        self.call_with_pushed(pushed, callee);
    }

    /// A long list of arguments could pass the stack's reserve before the callee checks anything.
    fn check_stack_for(&mut self, bytes: i32) {
        let operands = [Operand::Literal(bytes).into(), Operand::Register(SP).into()];
        let lowest = self.apply(SUBL3, &operands, Trap::Never, Destination::Anywhere);
        let fits = self.code.new_label();
        self.emit_and_release(CMPL, &[lowest, Operand::from(Symbol::Limit).into()]);
        self.branch(BGEQ, fits);
        self.emit_trapping(JSB, &[Symbol::StackFull.into()], Trap::Reported);
        self.place(fits);
    }

    fn procedure_from_table(&mut self, index: &Expression) -> Operand {
        let table = Storage::from(Memory::at(Anchor::Symbol(Symbol::Table), 0));
        let index = self.operand(index);
        let entry = self.indexed(table, index, 4).into();
        let pointer = self.transfer(Type::Word, entry, Destination::Anywhere);
        self.dereference(pointer, 0).memory.into()
    }

    /// Calls with so many longwords that have been pushed.
    fn call_with_pushed(&mut self, longwords: i32, callee: Operand) {
        if longwords <= MOST_LONGWORDS {
            self.emit_trapping(CALLS, &[Operand::Literal(longwords), callee], Trap::Reported);
            return;
        }
        self.copy(Type::Word, Operand::Literal(longwords), Operand::Push);
        self.emit_trapping(CALLG, &[Operand::pointed_to_by(SP), callee], Trap::Reported);
        self.emit(ADDL2, &[Operand::Literal(4 * longwords + 4), Operand::Register(SP)]);
    }

    /// Where a guard goes if it fails. Its arguments are operands that take no instruction.
    pub(super) fn failure_label(&mut self, guard: &Guard) -> Label {
        let mut arguments = Vec::new();
        for argument in &guard.arguments {
            arguments.push((self.operand(argument).operand, argument.value_type(self.function)));
        }
        let call = FailureCall { handler: guard.handler, arguments, site: self.site };
        *self.failure_calls.entry(call).or_insert_with(|| self.code.new_label())
    }

    pub(super) fn add_failure_calls(&mut self) {
        let mut calls: Vec<(FailureCall, Label)> = self.failure_calls.drain().collect();
        calls.sort_by_key(|&(_, label)| label);
        for (call, label) in calls {
            self.site = call.site;
            self.place(label);
            let mut pushed = 0;
            for &(argument, of) in call.arguments.iter().rev() {
                self.copy(of, argument, Operand::Push);
                pushed += longwords(of);
            }
            self.call_with_pushed(pushed, Symbol::Function(call.handler).into());
        }
    }
}
