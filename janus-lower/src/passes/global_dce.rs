//! `global-dce`: removes the functions that the program cannot reach, by a call, a guard or a PROC.
//!
//! Needs the whole program. Keeps every function's number: one that is removed only loses its
//! blocks. One that is no longer made into a PROC loses its signature, and so its place in the
//! table.
//!
//! ```text
//! function %main                    function %main
//!   call %used()                      call %used()
//! function %used              =>    function %used
//! function %circular
//!   call %circular()
//! ```

use crate::jobs;
use crate::open::tree::FunctionId;
use crate::ssa::{Body, Callee, Module, Op};
use index_vec::IndexVec;

/// The functions that one function names.
#[derive(Default)]
struct Mentions {
    called: Vec<FunctionId>,
    made_procs: Vec<FunctionId>,
}

impl Mentions {
    fn of(body: &Body) -> Self {
        let mut mentions = Self::default();
        for block in &body.blocks {
            for &value in &block.code {
                if let Op::Call(Callee::Function(callee)) | Op::Guard { handler: callee, .. } =
                    body[value].op
                {
                    mentions.called.push(callee);
                }
            }
        }
        // The constants include those that are no longer used.
        if body.constants().any(|op| matches!(op, Op::Code(_))) {
            for used in body.uses() {
                if let Op::Code(callee) = body[used].op {
                    mentions.made_procs.push(callee);
                }
            }
        }
        mentions
    }
}

pub fn run(module: &mut Module) {
    let all: Vec<FunctionId> = module.bodies.indices().collect();
    let mentions = jobs::read_each(module, &all, |id| Mentions::of(&module.bodies[id]));
    let mut is_reached: IndexVec<FunctionId, bool> = module.bodies.iter().map(|_| false).collect();
    let mut is_made_proc = is_reached.clone();
    let mut pending = vec![module.world.main, module.world.fail];
    while let Some(id) = pending.pop() {
        if is_reached[id] {
            continue;
        }
        is_reached[id] = true;
        let Mentions { called, made_procs } = &mentions[id.index()];
        pending.extend(called.iter().chain(made_procs));
        for &callee in made_procs {
            is_made_proc[callee] = true;
        }
    }
    for id in module.bodies.indices() {
        if !is_made_proc[id] {
            module.world.declarations[id].signature = None;
        }
        if !is_reached[id] {
            module.bodies[id] = Body::default();
        }
    }
}
