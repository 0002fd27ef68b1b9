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
    /// A procedure that is being searched counts as one that may return.
    ends: FxHashMap<ProcedureId, bool>,
}

pub fn final_handlers(program: &Program) -> Vec<Routine> {
    let steps = program.procedures.iter().flat_map(|procedure| &procedure.code);
    let changed = steps.filter_map(|step| match &step.op {
        Op::Store(_, place) | Op::Move(_, place) | Op::Address(place) => place.variable,
        _ => None,
    });
    let mut search = Search { program, changed: changed.collect(), ends: FxHashMap::default() };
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

    fn may_leave(&mut self, code: &[Step]) -> bool {
        let ops: Vec<&Op> =
            code.iter().map(|step| &step.op).filter(|op| !matches!(op, Op::Comment(_))).collect();
        let (mut pending, mut seen) = (vec![0], FxHashSet::default());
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
                    let target =
                        ops.iter().position(|op| matches!(op, Op::Label(at) if *at == label));
                    pending.extend(target.filter(|_| is_taken != Some(false)));
                    pending.extend((is_taken != Some(true)).then_some(position + 1));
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
        let is_false = matches!(
            self.program.variables[*flag].home,
            Home::Static(Initial::Zero | Initial::Scalar(Constant::Int(0)))
        );
        (is_false && !self.changed.contains(flag)).then(|| condition.holds(Some(0.cmp(other))))
    }
}
