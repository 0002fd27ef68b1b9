//! `dce`: dead-code elimination. Removes the instructions and block parameters that nothing needs.
//!
//! Needs every block to be reachable. Keeps the flow of control, and every instruction that stores,
//! calls or may fault.
//!
//! ```text
//! v1 = add.wrap v0, 1               v2 = add.check v0, 2
//! v2 = add.check v0, 2        =>    return v0
//! v3 = load.word v1
//! return v0
//! ```

use crate::ssa::flow::Incoming;
use crate::ssa::{Body, ENTRY, Op, Value, World};
use index_vec::IndexVec;

pub fn run(body: &mut Body, world: &World) {
    let is_live = find_live_values(body, world);
    let mut has_dead_parameters = false;
    for block in &mut body.blocks {
        block.code.retain(|&mut value| is_live[value]);
        has_dead_parameters |= block.parameters.iter().any(|&parameter| !is_live[parameter]);
    }
    if has_dead_parameters {
        body.retain_parameters(|_, parameter| is_live[parameter]);
    }
}

fn find_live_values(body: &Body, world: &World) -> IndexVec<Value, bool> {
    let incoming = Incoming::new(body);
    // The block and the position of each parameter.
    let mut places = body.table((ENTRY, 0));
    for (id, block) in body.blocks.iter_enumerated() {
        for (position, &parameter) in block.parameters.iter().enumerate() {
            places[parameter] = (id, position);
        }
    }
    // A return gives back all that a function took, so one that takes nothing releases nothing.
    let releases_matter = world.liberties.inspects_stack || body.grabs();
    let is_needed = |op: Op| op.acts(&world.target) && (op != Op::Release || releases_matter);
    let mut is_live = body.table(false);
    let mut pending: Vec<Value> = Vec::new();
    for block in &body.blocks {
        pending.extend(block.code.iter().filter(|&&value| is_needed(body[value].op)));
        if let Some(operand) = block.exit.operand() {
            pending.push(operand);
        }
        while let Some(value) = pending.pop() {
            if is_live[value] {
                continue;
            }
            is_live[value] = true;
            pending.extend_from_slice(&body[value].operands);
            if body[value].op == Op::Parameter {
                let (block, position) = places[value];
                pending.extend(incoming.arguments(block, position));
            }
        }
    }
    is_live
}
