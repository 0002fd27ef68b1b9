//! Removes the instructions, parameters and functions that nothing needs.

use crate::ssa::flow::Incoming;
use crate::ssa::{Body, Callee, ENTRY, Module, Op, Value, World};
use crate::tree::FunctionId;
use index_vec::IndexVec;

pub fn remove_dead_code(body: &mut Body, world: &World) {
    let incoming = Incoming::new(body);
    let (mut places, mut is_live) = (body.table((ENTRY, 0)), body.table(false));
    for (id, block) in body.blocks.iter_enumerated() {
        block
            .parameters
            .iter()
            .zip(0..)
            .for_each(|(&parameter, position)| places[parameter] = (id, position));
    }
    let grabs =
        world.inspects_stack || body.code().any(|value| matches!(body[value].op, Op::Grab { .. }));
    let is_needed = |op: Op| op.acts(&world.target) && (grabs || op != Op::Release);
    let mut pending: Vec<Value> = Vec::new();
    for block in &body.blocks {
        pending.extend(
            block
                .code
                .iter()
                .copied()
                .filter(|&value| is_needed(body[value].op))
                .chain(block.exit.operand()),
        );
        while let Some(value) = pending.pop() {
            if std::mem::replace(&mut is_live[value], true) {
                continue;
            }
            pending.extend_from_slice(&body[value].operands);
            if body[value].op == Op::Parameter {
                let (home, position): (_, u32) = places[value];
                pending.extend(
                    incoming
                        .to(home)
                        .iter()
                        .map(|start| incoming.arguments[(start + position) as usize]),
                );
            }
        }
    }
    let mut has_dead_parameters = false;
    for block in &mut body.blocks {
        block.code.retain(|&mut value| is_live[value]);
        has_dead_parameters |= block.parameters.iter().any(|&parameter| !is_live[parameter]);
    }
    if has_dead_parameters {
        body.retain_parameters(|_, parameter| is_live[parameter]);
    }
}

/// Empties the functions that are not reached, and notes which are still made into PROCs.
pub fn remove_dead_functions(module: &mut Module) {
    let mut is_reached: IndexVec<FunctionId, bool> = module.bodies.iter().map(|_| false).collect();
    let mut is_value = is_reached.clone();
    let mut pending = vec![module.world.main, module.world.fail];
    while let Some(id) = pending.pop() {
        if std::mem::replace(&mut is_reached[id], true) {
            continue;
        }
        let body = &module.bodies[id];
        for value in body.code().chain(body.uses()) {
            match body[value].op {
                Op::Call(Callee::Function(callee)) | Op::Guard { handler: callee, .. } => {
                    pending.push(callee)
                }
                Op::Code(callee) => {
                    is_value[callee] = true;
                    pending.push(callee);
                }
                _ => {}
            }
        }
    }
    for id in module.bodies.indices() {
        module.world.headings[id].signature.take_if(|_| !is_value[id]);
        if !is_reached[id] {
            module.bodies[id] = Body::default();
        }
    }
}
