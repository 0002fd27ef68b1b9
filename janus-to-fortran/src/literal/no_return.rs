//! Finds the library's handlers that cannot return in this program. Arithmetic with `(V)` then
//! needs one statement for its check, and no entry to come back to.
//!
//! A handler returns only if the program has asked for that, which sets a flag. So it is enough to
//! know the flags that no linked procedure sets.

use janus_ir::program::{
    Callee, Constant, Home, Initial, Op, Place, ProcedureId, Program, Step, VariableId,
};
use janus_ir::{Condition, Primitive, Routine};
use rustc_hash::{FxHashMap, FxHashSet};

struct Search<'a> {
    program: &'a Program,
    /// The variables that are stored into, or whose addresses are taken.
    changed: FxHashSet<VariableId>,
    /// Whether each procedure always ends the program. One that is being searched may return.
    ends: FxHashMap<ProcedureId, bool>,
}

/// The handlers of integer arithmetic that always end the program.
pub fn final_handlers(program: &Program) -> Vec<Routine> {
    let mut changed = FxHashSet::default();
    for step in program.procedures.iter().flat_map(|procedure| &procedure.code) {
        if let Op::Store(_, place) | Op::Move(_, place) | Op::Address(place) = &step.op
            && let Some(variable) = place.variable
        {
            changed.insert(variable);
        }
    }
    let mut search = Search { program, changed, ends: FxHashMap::default() };
    let mut handlers = vec![Routine::Overflow, Routine::IntegerZero];
    handlers.retain(|&handler| program.routine(handler).is_some_and(|id| search.always_ends(id)));
    handlers
}

impl Search<'_> {
    fn always_ends(&mut self, id: ProcedureId) -> bool {
        if let Some(&known) = self.ends.get(&id) {
            return known;
        }
        self.ends.insert(id, false);
        let procedure = &self.program.procedures[id];
        let ends = procedure.is_library && !self.may_leave(&procedure.code);
        self.ends.insert(id, ends);
        ends
    }

    /// Whether some path reaches a return, or an instruction whose targets are not followed.
    fn may_leave(&mut self, code: &[Step]) -> bool {
        let ops: Vec<&Op> =
            code.iter().map(|step| &step.op).filter(|op| !matches!(op, Op::Comment(_))).collect();
        let mut pending = vec![0];
        let mut seen = FxHashSet::default();
        while let Some(position) = pending.pop() {
            if !seen.insert(position) {
                continue;
            }
            match *ops[position] {
                Op::Return | Op::JumpOut(_) | Op::Select(_) => return true,
                Op::Unreachable | Op::Trap(None, _) => {}
                Op::Call(Callee::Procedure(callee)) if self.always_ends(callee) => {}
                Op::Jump(condition, label) => {
                    let is_taken = match condition {
                        Some(condition) => self.outcome(&ops[..position], condition),
                        None => Some(true),
                    };
                    let is_target = |op: &&Op| matches!(op, Op::Label(at) if *at == label);
                    if is_taken != Some(false)
                        && let Some(target) = ops.iter().position(is_target)
                    {
                        pending.push(target);
                    }
                    if is_taken != Some(true) {
                        pending.push(position + 1);
                    }
                }
                _ => pending.push(position + 1),
            }
        }
        false
    }

    /// Whether a condition holds after some instructions, if they test a flag that stays false.
    fn outcome(&self, before: &[&Op], condition: Condition) -> Option<bool> {
        let [
            ..,
            Op::Load(Primitive::Bool, Place { variable: Some(flag), path: None }),
            Op::Constant(_, Constant::Int(other)),
            Op::Compare(..),
        ] = before
        else {
            return None;
        };
        let starts_false = matches!(
            self.program.variables[*flag].home,
            Home::Static(Initial::Zero | Initial::Scalar(Constant::Int(0)))
        );
        if !starts_false || self.changed.contains(flag) {
            return None;
        }
        Some(condition.holds(Some(0.cmp(other))))
    }
}
