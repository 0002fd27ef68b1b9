//! Shortens the ways through small blocks. Needs the order that `tidy` leaves, and `tidy` after.

use crate::ssa::emitter::Emitter;
use crate::ssa::{Block, Body, Callee, Edge, Exit, Op, Value, World};
use crate::tree::{BlockId, FunctionId};
use index_vec::IndexVec;

/// Each edge into a junction searches its parameters.
const MOST_PARAMETERS: usize = 8;

/// Lets a jump to a block that only tests or returns its parameter do that itself.
/// Tells whether there is such a block.
pub fn thread(body: &mut Body, world: &World) -> bool {
    let (mut counts, mut is_header) = (body.use_counts(), body.block_table(false));
    for (id, block) in body.blocks.iter_enumerated() {
        block.edges.iter().for_each(|edge| is_header[edge.target] |= edge.target <= id);
    }
    let mut is_junction = body.block_table(false);
    for (id, block) in body.blocks.iter_enumerated() {
        is_junction[id] = !is_header[id] && is_mere_junction(body, block, &mut counts);
    }
    for id in body.blocks.indices().rev() {
        for index in 0..body.blocks[id].edges.len() {
            let edge = body.blocks[id].edges[index].clone();
            if is_junction[edge.target] {
                bypass(body, world, id, index, &edge);
            }
        }
    }
    is_junction.iter().any(|&is_junction| is_junction)
}

fn is_mere_junction(body: &Body, block: &Block, counts: &mut IndexVec<Value, u32>) -> bool {
    let is_simple = match (block.exit, block.code.as_slice()) {
        (Exit::Return(_) | Exit::Jump, []) => true,
        (Exit::Branch(test), []) => block.parameters.contains(&test),
        (Exit::Branch(test), &[only])
            if let (Op::Compare(_), &[left, right]) = body.shape(only) =>
        {
            only == test && block.parameters.contains(&left) && body[right].op.is_constant()
        }
        _ => false,
    };
    if !is_simple || block.parameters.len() > MOST_PARAMETERS {
        return false;
    }
    // Its values must be used nowhere else.
    body.uses_in(block).for_each(|used| counts[used] -= 1);
    let is_closed = block.definitions().all(|value| counts[value] == 0);
    body.uses_in(block).for_each(|used| counts[used] += 1);
    is_closed
}

fn bypass(body: &mut Body, world: &World, from: BlockId, index: usize, edge: &Edge) {
    let mut junction = body.blocks[edge.target].clone();
    let mut known: Vec<(Value, Value)> =
        junction.parameters.iter().copied().zip(edge.arguments.iter().copied()).collect();
    let passed = |known: &[(Value, Value)], value: Value| {
        known.iter().find(|pair| pair.0 == value).map_or(value, |pair| pair.1)
    };
    let is_jump = body.blocks[from].exit == Exit::Jump;
    let mut out = Emitter::new(body, world, from);
    for &test in &junction.code {
        let (op, operands): (Op, Vec<Value>) = (
            out.body[test].op,
            out.body[test].operands.iter().map(|&each| passed(&known, each)).collect(),
        );
        if !is_jump && !operands.iter().all(|&each| out.body[each].op.is_constant()) {
            return;
        }
        out.site = out.body[test].site;
        known.push((test, out.act(op, &operands)));
    }
    junction.last_uses_mut().for_each(|used| *used = passed(&known, *used));
    let taken = match junction.exit {
        Exit::Branch(test) => body.as_word(test).map(|truth| usize::from(truth == 0)),
        exit => (exit == Exit::Jump).then_some(0),
    };
    let block = &mut body.blocks[from];
    if let Some(taken) = taken {
        block.edges[index] = junction.edges.swap_remove(taken);
    } else if is_jump {
        (block.exit, block.edges, block.site) = (junction.exit, junction.edges, junction.site);
    }
}

/// Makes a guard of each branch to a call of the library that does not return.
pub fn form_guards(body: &mut Body, world: &World, is_library: &IndexVec<FunctionId, bool>) {
    for id in body.blocks.indices() {
        let Exit::Branch(test) = body.blocks[id].exit else { continue };
        let failing = (0..2).find_map(|index| {
            let target = &body.blocks[body.blocks[id].edges[index].target];
            let (&[call], [], Exit::Unreachable) =
                (target.code.as_slice(), target.parameters.as_slice(), target.exit)
            else {
                return None;
            };
            let Op::Call(Callee::Function(handler)) = body[call].op else { return None };
            (is_library[handler] && handler != world.fail && !body[call].operands.is_empty())
                .then_some((index, call, handler))
        });
        if let Some((index, call, handler)) = failing {
            let (arguments, onwards, site) = (
                body[call].operands.clone(),
                body.blocks[id].edges[1 - index].clone(),
                body[call].site,
            );
            let mut out = Emitter { body, world, block: id, site };
            out.guard(test, index == 0, handler, &arguments);
            body.blocks[id].jump(onwards);
        }
    }
}
