//! `form-guards`: makes a guard of each branch to a block that only reports a run-time error.
//!
//! The loop passes can then move or remove such a check, as they do one from Janus's `CHECK`.
//!
//! Needs nothing. Keeps the line that the error is reported at. May leave blocks unreachable, so
//! `simplify-cfg` follows.
//!
//! ```text
//!   branch v0, b2, b1               guard unless v0 call %fault(v1)
//! b1:                       =>      jump b2
//!   call %fault(v1)
//!   unreachable
//! ```

use crate::open::tree::FunctionId;
use crate::ssa::emitter::Emitter;
use crate::ssa::{Block, Body, Callee, Exit, Op, Value, World};
use index_vec::IndexVec;

pub fn run(body: &mut Body, world: &World, is_library: &IndexVec<FunctionId, bool>) {
    for id in body.blocks.indices() {
        let Exit::Branch(test) = body.blocks[id].exit else { continue };
        // A branch takes its first edge if the test is true.
        for (failing, onwards, fails_if) in [(0, 1, true), (1, 0, false)] {
            let target = &body.blocks[body.blocks[id].edges[failing].target];
            let Some((call, handler)) = final_call(body, target) else { continue };
            // `fail` is given a site of its own, and a call without arguments is a plain stop.
            let arguments = body[call].operands.clone();
            if is_library[handler] && handler != world.fail && !arguments.is_empty() {
                let site = body[call].site;
                Emitter { body, world, block: id, site }.guard(test, fails_if, handler, &arguments);
                let edge = body.blocks[id].edges[onwards].clone();
                body.blocks[id].jump(edge);
                break;
            }
        }
    }
}

/// If a block is nothing but a call that does not return: that call, and what it calls.
fn final_call(body: &Body, block: &Block) -> Option<(Value, FunctionId)> {
    if block.exit == Exit::Unreachable
        && block.parameters.is_empty()
        && let &[call] = block.code.as_slice()
        && let Op::Call(Callee::Function(callee)) = body[call].op
    {
        return Some((call, callee));
    }
    None
}
