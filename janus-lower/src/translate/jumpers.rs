//! Which calls may end by a jump out of the procedure that was called.

use crate::ssa::calls::groups;
use janus_ir::Routine;
use janus_ir::program::{Callee, Op, ProcedureId, Program, SignatureId};

pub struct Jumpers {
    /// For each procedure, and then for each signature of a call through a PROC.
    may_jump: Vec<bool>,
    procedures: usize,
}

impl Jumpers {
    pub fn new(program: &Program) -> Self {
        let successors = call_graph(program);
        let mut may_jump = vec![false; successors.len()];
        for (node, procedure) in program.procedures.iter().enumerate() {
            may_jump[node] = procedure.code.iter().any(|step| matches!(step.op, Op::JumpOut(_)));
        }
        for group in groups(&successors) {
            let any_may = group.iter().any(|&node| {
                may_jump[node] || successors[node].iter().any(|&callee| may_jump[callee])
            });
            for node in group {
                may_jump[node] = any_may;
            }
        }
        Self { may_jump, procedures: program.procedures.len() }
    }

    pub fn includes(&self, procedure: ProcedureId) -> bool {
        self.may_jump[procedure.index()]
    }

    pub fn includes_any_with(&self, signature: SignatureId) -> bool {
        self.may_jump[self.procedures + signature.index()]
    }
}

/// What each of the nodes of [`Jumpers::may_jump`] may call.
fn call_graph(program: &Program) -> Vec<Vec<usize>> {
    let node_of = |signature: SignatureId| program.procedures.len() + signature.index();
    let handlers: Vec<usize> = [Routine::Overflow, Routine::IntegerZero, Routine::RealZero]
        .into_iter()
        .filter_map(|routine| program.routine(routine))
        .map(ProcedureId::index)
        .collect();
    let mut successors = vec![Vec::new(); program.procedures.len() + program.signatures.len()];
    for (node, procedure) in program.procedures.iter().enumerate() {
        if procedure.is_value {
            successors[node_of(procedure.signature)].push(node);
        }
        let callees = &mut successors[node];
        for step in &procedure.code {
            match step.op {
                Op::Call(Callee::Procedure(callee)) => callees.push(callee.index()),
                Op::Call(Callee::Value(signature)) => callees.push(node_of(signature)),
                Op::Unary { checked: true, .. } | Op::Binary { checked: true, .. } => {
                    callees.extend(&handlers)
                }
                _ => {}
            }
        }
        callees.sort_unstable();
        callees.dedup();
    }
    successors
}
