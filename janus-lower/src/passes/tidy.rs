//! Simplifies the flow of control. Afterwards every block can be reached, and they are in order.

use crate::ssa::flow::reverse_postorder;
use crate::ssa::{Body, Callee, ENTRY, Exit, Module, Op, Value, World};
use crate::tree::{BlockId, FunctionId};
use janus_ir::{Condition, System};

pub fn tidy(body: &mut Body, world: &World) {
    body.blocks.indices().for_each(|block| decide(body, world, block));
    skip_empty_blocks(body);
    drop_unreachable(body);
    while drop_plain_parameters(body) {}
    if merge_chains(body) {
        drop_unreachable(body);
    }
    body.resolve_all();
}

/// Lets the function's callers know if it has no way to return.
pub fn note_returning(module: &mut Module, id: FunctionId) {
    module.world.headings[id].returns =
        module.bodies[id].blocks.iter().any(|block| matches!(block.exit, Exit::Return(_)));
}

/// Acts on the tests whose outcome is known, and ends the block at a call that does not return.
fn decide(body: &mut Body, world: &World, id: BlockId) {
    let mut block = std::mem::take(&mut body.blocks[id]);
    let mut has_ended = false;
    block.code.retain(|&value| {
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
    if let Exit::Branch(test) = &mut block.exit {
        let (inner, is_inverted) = innermost_test(body, *test);
        *test = inner;
        if is_inverted {
            block.edges.swap(0, 1);
        }
    }
    let taken = match block.exit {
        Exit::Branch(_) if block.edges[0] == block.edges[1] => Some(0),
        Exit::Branch(test) => body.as_word(test).map(|truth| usize::from(truth == 0)),
        Exit::Switch(selector, _) => {
            body.as_word(selector).map(|count| (count as u32 as usize).min(block.edges.len() - 1))
        }
        _ => None,
    };
    if has_ended {
        (block.exit, block.edges) = Default::default();
    } else if let Some(taken) = taken {
        block.jump(block.edges[taken].clone());
    }
    body.blocks[id] = block;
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
    let is_empty = |body: &Body, id: BlockId| {
        let block = &body.blocks[id];
        block.exit == Exit::Jump && block.code.is_empty() && block.parameters.is_empty()
    };
    // Backwards, so that the block to which an empty one leads has been dealt with.
    for id in reverse_postorder(body, |_| 0).into_iter().rev() {
        for index in 0..body.blocks[id].edges.len() {
            let target = body.blocks[id].edges[index].target;
            // A cold block marks its branch as seldom taken.
            if is_empty(body, target) && (!body.blocks[target].is_cold || body.blocks[id].is_cold) {
                body.blocks[id].edges[index] = body.blocks[target].edges[0].clone();
            }
        }
    }
}

fn drop_unreachable(body: &mut Body) {
    let order = reverse_postorder(body, |_| 0);
    let mut numbers = body.block_table(ENTRY);
    order.iter().enumerate().for_each(|(new, &old)| numbers[old] = BlockId::new(new));
    body.blocks = order.iter().map(|&old| std::mem::take(&mut body.blocks[old])).collect();
    body.blocks
        .iter_mut()
        .flat_map(|block| &mut block.edges)
        .for_each(|edge| edge.target = numbers[edge.target]);
}

/// Replaces the parameters that are given only one value besides their own.
fn drop_plain_parameters(body: &mut Body) -> bool {
    if body.blocks.iter().skip(1).all(|block| block.parameters.is_empty()) {
        return false;
    }
    let mut incoming = body.block_table(Vec::new());
    for (id, block) in body.blocks.iter_enumerated() {
        for (index, edge) in
            block.edges.iter().enumerate().filter(|each| !each.1.arguments.is_empty())
        {
            incoming[edge.target].push((id, index));
        }
    }
    let mut has_changed = false;
    for id in body.blocks.indices().skip(1) {
        for position in 0..body.blocks[id].parameters.len() {
            let parameter = body.blocks[id].parameters[position];
            let mut only: Option<Value> = None;
            let is_plain = incoming[id].iter().all(|&(from, index)| {
                let argument = body.resolve(body.blocks[from].edges[index].arguments[position]);
                argument == parameter || *only.get_or_insert(argument) == argument
            });
            if let Some(only) = only.filter(|_| is_plain) {
                body.replace(parameter, only);
                has_changed = true;
            }
        }
    }
    if has_changed {
        body.retain_parameters(|body, parameter| body[parameter].op != Op::Alias);
    }
    has_changed
}

/// Joins a block to its only predecessor, where that goes nowhere else.
fn merge_chains(body: &mut Body) -> bool {
    let mut entries = body.block_table(0);
    body.blocks.iter().flat_map(|block| &block.edges).for_each(|edge| entries[edge.target] += 1);
    let mut has_changed = false;
    for id in body.blocks.indices() {
        while body.blocks[id].exit == Exit::Jump && entries[body.blocks[id].edges[0].target] == 1 {
            let target = body.blocks[id].edges[0].target;
            let next = std::mem::take(&mut body.blocks[target]);
            let block = &mut body.blocks[id];
            block.code.extend(next.code);
            (block.exit, block.edges, block.site) = (next.exit, next.edges, next.site);
            has_changed = true;
        }
    }
    has_changed
}
