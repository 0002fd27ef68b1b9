//! Removes the instructions, parameters and functions that nothing needs.

use crate::ssa::{Body, Callee, ENTRY, Module, Op, Value, World};
use crate::tree::FunctionId;
use index_vec::IndexVec;

pub fn remove_dead_code(body: &mut Body, world: &World) {
    let mut incoming = body.block_table(Vec::new());
    let mut places = body.table((ENTRY, 0));
    let mut pending: Vec<Value> = Vec::new();
    let grabs = body.code().any(|value| matches!(body[value].op, Op::Grab { .. }));
    let is_needed =
        |op: Op| op.acts(&world.target) && (grabs || world.inspects_stack || op != Op::Release);
    for (id, block) in body.blocks.iter_enumerated() {
        block
            .edges
            .iter()
            .filter(|edge| !edge.arguments.is_empty())
            .for_each(|edge| incoming[edge.target].push(edge));
        block
            .parameters
            .iter()
            .enumerate()
            .for_each(|(position, &parameter)| places[parameter] = (id, position));
        pending.extend(
            block
                .code
                .iter()
                .copied()
                .filter(|&value| is_needed(body[value].op))
                .chain(block.exit.operand()),
        );
    }
    let mut is_live = body.table(false);
    while let Some(value) = pending.pop() {
        if !std::mem::replace(&mut is_live[value], true) {
            let (block, position) = places[value];
            pending.extend(
                body[value]
                    .operands
                    .iter()
                    .copied()
                    .chain(incoming[block].iter().map(|edge| edge.arguments[position])),
            );
        }
    }
    body.blocks.iter_mut().for_each(|block| block.code.retain(|&value| is_live[value]));
    body.retain_parameters(|_, parameter| is_live[parameter]);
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
