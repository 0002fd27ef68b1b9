//! Dead code elimination: removes the instructions, block parameters and functions that nothing
//! needs.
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
use crate::ssa::{Body, Callee, ENTRY, Module, Op, Value, World};
use crate::tree::FunctionId;
use index_vec::IndexVec;

pub fn remove_dead_code(body: &mut Body, world: &World) {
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
            places[parameter] = (id, position as u32);
        }
    }
    // A return gives back all that a function took, so one that takes nothing releases nothing.
    let releases_matter = world.liberties.inspects_stack
        || body.code().any(|value| matches!(body[value].op, Op::Grab { .. }));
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
                let (home, position) = places[value];
                for start in incoming.to(home) {
                    pending.push(incoming.arguments[(start + position) as usize]);
                }
            }
        }
    }
    is_live
}

/// Empties the functions that are not reached, and notes which are still made into PROCs.
pub fn remove_dead_functions(module: &mut Module) {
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
            module.world.headings[id].signature = None;
        }
        if !is_reached[id] {
            module.bodies[id] = Body::default();
        }
    }
}
