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

use crate::open::tree::FunctionId;
use crate::ssa::{Body, Callee, Module, Op};
use index_vec::IndexVec;

pub fn run(module: &mut Module) {
    let mut is_reached: IndexVec<FunctionId, bool> = module.bodies.iter().map(|_| false).collect();
    let mut is_made_proc = is_reached.clone();
    let mut pending = vec![module.world.main, module.world.fail];
    while let Some(id) = pending.pop() {
        if is_reached[id] {
            continue;
        }
        is_reached[id] = true;
        let body = &module.bodies[id];
        for value in body.code().chain(body.uses()) {
            match body[value].op {
                Op::Call(Callee::Function(callee)) | Op::Guard { handler: callee, .. } => {
                    pending.push(callee)
                }
                Op::Code(callee) => {
                    is_made_proc[callee] = true;
                    pending.push(callee);
                }
                _ => {}
            }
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
