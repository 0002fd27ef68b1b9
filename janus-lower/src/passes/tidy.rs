//! Simplifies the flow of control. Afterwards every block can be reached, and they are in order.

use crate::ssa::flow::{Incoming, reverse_postorder};
use crate::ssa::{Block, Body, Callee, ENTRY, Exit, Module, Op, Value, World};
use crate::tree::{BlockId, FunctionId};
use index_vec::IndexVec;
use janus_ir::{Condition, System};

/// Empty blocks may form a cycle.
const LONGEST_SKIP: usize = 8;

pub fn tidy(body: &mut Body, world: &World) {
    body.blocks.indices().for_each(|block| decide(body, world, block));
    skip_empty_blocks(body);
    order_blocks(body);
    drop_plain_parameters(body);
    let left = merge_chains(body);
    rearrange(body, &left);
}

/// Drops the blocks that cannot be reached, and puts the rest in reverse postorder.
pub fn order_blocks(body: &mut Body) {
    rearrange(body, &reverse_postorder(body, |_| 0));
}

/// Lets the function's callers know if it has no way to return.
pub fn note_returning(module: &mut Module, id: FunctionId) {
    module.world.headings[id].returns =
        module.bodies[id].blocks.iter().any(|block| matches!(block.exit, Exit::Return(_)));
}

/// Acts on the tests whose outcome is known, and ends the block at a call that does not return.
fn decide(body: &mut Body, world: &World, id: BlockId) {
    let (mut code, mut has_ended) = (std::mem::take(&mut body.blocks[id].code), false);
    code.retain(|&mut value| {
        if has_ended {
            return false;
        }
        if let (Op::Guard { fails_if, handler }, &[test, ..]) = body.shape(value) {
            let (test, is_inverted) = innermost_test(body, test);
            let fails_if = fails_if != is_inverted;
            (body[value].op, body[value].operands[0]) = (Op::Guard { fails_if, handler }, test);
            match body.as_word(test) {
                None => return true,
                Some(truth) if (truth != 0) != fails_if => return false,
                Some(_) => {
                    body[value].op = Op::Call(Callee::Function(handler));
                    body[value].operands.remove(0);
                    has_ended = true;
                }
            }
        }
        has_ended |= match body[value].op {
            Op::Call(Callee::Function(callee)) => !world.headings[callee].returns,
            op => op == Op::Call(Callee::System(System::Exit)),
        };
        true
    });
    body.blocks[id].code = code;
    if let Exit::Branch(test) = body.blocks[id].exit {
        let (inner, is_inverted) = innermost_test(body, test);
        body.blocks[id].exit = Exit::Branch(inner);
        body.blocks[id].edges.swap(0, usize::from(is_inverted));
    }
    let block = &body.blocks[id];
    let taken = match block.exit {
        Exit::Branch(_) if block.edges[0] == block.edges[1] => Some(0),
        Exit::Branch(test) => body.as_word(test).map(|truth| usize::from(truth == 0)),
        Exit::Switch(selector, _) => {
            body.as_word(selector).map(|count| (count as u32 as usize).min(block.edges.len() - 1))
        }
        _ => None,
    };
    let block = &mut body.blocks[id];
    if has_ended {
        (block.exit, block.edges) = Default::default();
    } else if let Some(taken) = taken {
        block.jump(block.edges[taken].clone());
    }
}

/// Sees through a comparison of a truth value with 0 or 1, and tells whether it inverts.
fn innermost_test(body: &Body, test: Value) -> (Value, bool) {
    match body.shape(test) {
        (Op::Compare(condition @ (Condition::Eq | Condition::Ne)), &[inner, constant])
            if let (Op::Compare(_) | Op::Outside | Op::Text(..), Some(truth @ (0 | 1))) =
                (body[inner].op, body.as_word(constant)) =>
        {
            (inner, (condition == Condition::Eq) != (truth == 1))
        }
        _ => (test, false),
    }
}

fn skip_empty_blocks(body: &mut Body) {
    let is_empty = |block: &Block| {
        block.exit == Exit::Jump && block.code.is_empty() && block.parameters.is_empty()
    };
    let empties: IndexVec<BlockId, bool> = body.blocks.iter().map(is_empty).collect();
    for id in body.blocks.indices().rev() {
        for index in 0..body.blocks[id].edges.len() {
            for _ in 0..LONGEST_SKIP {
                let target = body.blocks[id].edges[index].target;
                // A cold block marks its branch as seldom taken.
                if !empties[target] || body.blocks[target].is_cold && !body.blocks[id].is_cold {
                    break;
                }
                body.blocks[id].edges[index] = body.blocks[target].edges[0].clone();
            }
        }
    }
}

/// Keeps these blocks, in this order.
fn rearrange(body: &mut Body, order: &[BlockId]) {
    if order.iter().copied().eq(body.blocks.indices()) {
        return;
    }
    let mut numbers = body.block_table(ENTRY);
    order.iter().enumerate().for_each(|(new, &old)| numbers[old] = BlockId::new(new));
    let mut take = |&old: &BlockId| {
        let mut block = std::mem::take(&mut body.blocks[old]);
        block.edges.iter_mut().for_each(|edge| edge.target = numbers[edge.target]);
        block
    };
    body.blocks = order.iter().map(&mut take).collect();
}

/// Replaces the parameters that are given only one value besides their own.
pub fn drop_plain_parameters(body: &mut Body) {
    let incoming = Incoming::new(body);
    let joins: Vec<BlockId> =
        body.blocks.indices().filter(|&id| !incoming.to(id).is_empty()).collect();
    let (mut has_changed, mut has_ever_changed) = (true, false);
    while std::mem::take(&mut has_changed) {
        for &id in &joins {
            for position in 0..body.blocks[id].parameters.len() {
                let parameter = body.blocks[id].parameters[position];
                let mut only: Option<Value> = None;
                let is_plain = body[parameter].op != Op::Alias
                    && incoming.to(id).iter().all(|&start| {
                        let argument = body.resolve(incoming.arguments[start as usize + position]);
                        argument == parameter || *only.get_or_insert(argument) == argument
                    });
                if let Some(only) = only.filter(|_| is_plain) {
                    body.replace(parameter, only);
                    (has_changed, has_ever_changed) = (true, true);
                }
            }
        }
    }
    if has_ever_changed {
        body.retain_parameters(|body, parameter| body[parameter].op != Op::Alias);
        body.resolve_all();
    }
}

/// Joins a block to its only predecessor, where that goes nowhere else. Gives the blocks left.
fn merge_chains(body: &mut Body) -> Vec<BlockId> {
    let mut entries = body.block_table(0);
    body.blocks.iter().flat_map(|block| &block.edges).for_each(|edge| entries[edge.target] += 1);
    for id in body.blocks.indices() {
        while body.blocks[id].exit == Exit::Jump && entries[body.blocks[id].edges[0].target] == 1 {
            let target = body.blocks[id].edges[0].target;
            let next = std::mem::take(&mut body.blocks[target]);
            let block = &mut body.blocks[id];
            block.code.extend(next.code);
            (block.exit, block.edges, block.site) = (next.exit, next.edges, next.site);
            entries[target] = 0;
        }
    }
    body.blocks.indices().filter(|&id| id == ENTRY || entries[id] > 0).collect()
}
