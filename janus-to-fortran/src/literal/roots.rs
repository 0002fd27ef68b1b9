//! Keeps dead words out of the collector's sight.
//!
//! The collector takes every word of the stack for a possible pointer, so what an earlier frame or
//! a dead operand has left there would keep records alive. A procedure that may lead to a
//! collection therefore clears its variables on entry, and the unused words of its frame before
//! each call that may lead to one.

use super::registers::Registers;
use super::{ADMINISTRATION, Translator};
use crate::routines;
use crate::syntax::{Expression, MP, Type, Variable, word_at};
use index_vec::IndexVec;
use janus_ir::program::{Callee, Op, ProcedureId, Program, SignatureId};
use janus_ir::{Primitive, System};

/// The calls that may lead to a collection.
pub struct Collecting {
    procedures: IndexVec<ProcedureId, bool>,
    /// For calls through a PROC.
    signatures: IndexVec<SignatureId, bool>,
}

impl Collecting {
    /// Goes up the call graph from the procedures that ask for the stack's bounds.
    pub fn find(program: &Program) -> Self {
        let mut callers: IndexVec<ProcedureId, Vec<ProcedureId>> =
            program.procedures.iter().map(|_| Vec::new()).collect();
        let mut indirect_callers: IndexVec<SignatureId, Vec<ProcedureId>> =
            program.signatures.iter().map(|_| Vec::new()).collect();
        let mut worklist = Vec::new();
        for (id, procedure) in program.procedures.iter_enumerated() {
            for step in &procedure.code {
                match step.op {
                    Op::Call(Callee::Procedure(callee)) => callers[callee].push(id),
                    Op::Call(Callee::Value(signature)) => indirect_callers[signature].push(id),
                    Op::Call(Callee::System(System::StackHigh)) => worklist.push(id),
                    _ => {}
                }
            }
        }
        let mut collecting = Self {
            procedures: program.procedures.iter().map(|_| false).collect(),
            signatures: program.signatures.iter().map(|_| false).collect(),
        };
        while let Some(id) = worklist.pop() {
            collecting.procedures[id] = true;
            // Each list is emptied as it is used, so the search ends.
            worklist.append(&mut callers[id]);
            let procedure = &program.procedures[id];
            if procedure.is_value {
                collecting.signatures[procedure.signature] = true;
                worklist.append(&mut indirect_callers[procedure.signature]);
            }
        }
        collecting
    }

    pub fn includes(&self, callee: Callee) -> bool {
        match callee {
            Callee::Procedure(id) => self.procedures[id],
            Callee::Value(signature) => self.signatures[signature],
            Callee::System(_) | Callee::Foreign(_) => false,
        }
    }
}

impl Translator<'_> {
    /// For the prologue.
    pub fn clear_variables(&mut self) {
        let count = self.frame.operands - ADMINISTRATION;
        if count > 0 && self.plan.collecting.includes(Callee::Procedure(self.id)) {
            self.code
                .call(routines::CLEAR, [Expression::from(MP).plus(ADMINISTRATION), count.into()]);
        }
    }

    /// Before a call, when its arguments have been passed and so many operands will outlast it.
    pub fn clear_dead_words(&mut self, lasting: usize) {
        if let Some(cell) = self.frame.registers
            && !self.live.has(Registers::BASE)
        {
            self.code.assign(word_at(MP, cell), 0);
        }
        if let Some(cell) = self.frame.condition
            && !self.live.has(Registers::CONDITION)
        {
            self.code.assign(word_at(MP, cell), 0);
            self.code.assign(word_at(MP, cell + self.plan.slot(Primitive::Int)), 0);
        }
        for position in 0..lasting {
            let operand = &self.stack[position];
            self.clear_padding(operand.mode, MP, operand.cell);
        }
        // Under storage from `GRAB STACK`, the callee's frame does not cover the dead operands.
        if self.frame.top.is_some() {
            let first = self.stack.get(lasting).map_or(self.free_cell(), |operand| operand.cell);
            let code = &mut self.code;
            let end =
                *self.operands_end.get_or_insert_with(|| code.variable("MEND", Type::Integer));
            let start = Expression::from(MP).plus(first);
            code.call(routines::CLEAR, [start, Expression::from(end).plus(-first)]);
        }
    }

    /// Clears the second word of an operand or a parameter that has two and needs one.
    pub fn clear_padding(&mut self, mode: Primitive, base: Variable, displacement: i32) {
        if self.plan.slot(mode) == 2 && !matches!(mode, Primitive::Real | Primitive::Proc) {
            self.code.assign(word_at(base, displacement + 1), 0);
        }
    }

    /// Likewise for the parameters that end at a new frame.
    pub fn clear_parameter_padding(
        &mut self,
        modes: &[Primitive],
        base: Variable,
        mut displacement: i32,
    ) {
        for &mode in modes.iter().rev() {
            displacement -= self.plan.slot(mode);
            self.clear_padding(mode, base, displacement);
        }
    }
}
