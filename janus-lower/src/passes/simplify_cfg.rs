//! `simplify-cfg`: simplification of the control-flow graph.
//!
//! Acts on branches and guards whose tests are constant, ends a block at a call that does not
//! return, skips empty blocks, drops block parameters that have only one value, and merges chains
//! of blocks.
//!
//! Needs nothing. Leaves every block reachable and in reverse postorder, which most other passes
//! need. Keeps a cold block that marks its branch as seldom taken.
//!
//! ```text
//! b0(v0):                         b0(v0):
//!   branch 0, b1, b2(v0)            v2 = add.check v0, 2
//! b1:                               return v2
//!   jump b2(1)              =>
//! b2(v1):
//!   v2 = add.check v1, 2
//!   return v2
//! ```

use crate::open::tree::{BlockId, FunctionId};
use crate::ssa::flow::{Incoming, reverse_postorder};
use crate::ssa::{Block, Body, Callee, ENTRY, Exit, Module, Op, Value, World};
use index_vec::IndexVec;
use janus_ir::Condition;

/// The empty blocks in a row that are skipped. There is a limit because they may form a cycle.
const LONGEST_SKIP: usize = 8;

pub fn run(body: &mut Body, world: &World) {
    for block in body.blocks.indices() {
        fold_code(body, world, block);
        fold_exit(body, block);
    }
    skip_empty_blocks(body);
    order_blocks(body);
    drop_trivial_parameters(body);
    merge_chains(body);
}

/// Drops the blocks that cannot be reached, and puts the rest in reverse postorder.
pub fn order_blocks(body: &mut Body) {
    keep_blocks(body, &reverse_postorder(body, |_| 0));
}

/// Lets the function's callers know if it has no way to return.
pub fn note_returning(module: &mut Module, id: FunctionId) {
    module.world.declarations[id].returns = module.bodies[id].has_return();
}

/// Drops the guards that are sure to pass, and all that follows a call that does not return.
fn fold_code(body: &mut Body, world: &World, id: BlockId) {
    let may_fold = |&value: &Value| match body[value].op {
        Op::Guard { .. } => {
            let test = body[value].operands[0];
            body.as_word(test).is_some() || Test::innermost(body, test).value != test
        }
        op @ Op::Call(_) => world.never_returns(op),
        _ => false,
    };
    if !body.blocks[id].code.iter().any(may_fold) {
        return;
    }
    let mut code = std::mem::take(&mut body.blocks[id].code);
    let mut has_ended = false;
    code.retain(|&mut value| {
        if has_ended {
            return false;
        }
        if let Op::Guard { fails_if, handler } = body[value].op {
            let test = Test::innermost(body, body[value].operands[0]);
            let fails_if = fails_if != test.is_inverted;
            match body.as_word(test.value) {
                None => {
                    body[value].op = Op::Guard { fails_if, handler };
                    body[value].operands[0] = test.value;
                }
                Some(truth) if (truth != 0) == fails_if => {
                    body[value].op = Op::Call(Callee::Function(handler));
                    body[value].of = world.declarations[handler].result;
                    body[value].operands.remove(0);
                }
                Some(_) => return false,
            }
        }
        has_ended = world.never_returns(body[value].op);
        true
    });
    let block = &mut body.blocks[id];
    block.code = code;
    if has_ended {
        block.exit = Exit::Unreachable;
        block.edges.clear();
    }
}

/// Makes a jump of a branch or a switch that can go only one way.
fn fold_exit(body: &mut Body, id: BlockId) {
    if let Exit::Branch(test) = body.blocks[id].exit {
        let test = Test::innermost(body, test);
        body.blocks[id].exit = Exit::Branch(test.value);
        if test.is_inverted {
            body.blocks[id].edges.swap(0, 1);
        }
    }
    let block = &body.blocks[id];
    if matches!(block.exit, Exit::Jump) {
        return;
    }
    let goes_one_way = matches!(block.exit, Exit::Branch(_)) && block.edges[0] == block.edges[1];
    let taken = if goes_one_way { Some(0) } else { body.known_edge(block) };
    if let Some(taken) = taken {
        let edge = block.edges[taken].clone();
        body.blocks[id].jump(edge);
    }
}

/// A truth value, or its opposite.
struct Test {
    value: Value,
    is_inverted: bool,
}

impl Test {
    /// Sees through a comparison of a truth value with 0 or 1.
    fn innermost(body: &Body, value: Value) -> Self {
        if let (Op::Compare(condition), &[inner, constant]) = body.shape(value)
            && matches!(body[inner].op, Op::Compare(_) | Op::Outside | Op::Text(..))
        {
            match (condition, body.as_word(constant)) {
                (Condition::Eq, Some(1)) | (Condition::Ne, Some(0)) => {
                    return Self { value: inner, is_inverted: false };
                }
                (Condition::Eq, Some(0)) | (Condition::Ne, Some(1)) => {
                    return Self { value: inner, is_inverted: true };
                }
                _ => {}
            }
        }
        Self { value, is_inverted: false }
    }
}

/// Leads each edge past the blocks that do nothing but jump.
fn skip_empty_blocks(body: &mut Body) {
    let only_jumps = |block: &Block| {
        matches!(block.exit, Exit::Jump) && block.code.is_empty() && block.parameters.is_empty()
    };
    let is_empty: IndexVec<BlockId, bool> = body.blocks.iter().map(only_jumps).collect();
    if !is_empty.raw.contains(&true) {
        return;
    }
    for id in body.blocks.indices().rev() {
        for index in 0..body.blocks[id].edges.len() {
            for _ in 0..LONGEST_SKIP {
                let target = body.blocks[id].edges[index].target;
                let marks_cold_edge = body.blocks[target].is_cold && !body.blocks[id].is_cold;
                if !is_empty[target] || marks_cold_edge {
                    break;
                }
                body.blocks[id].edges[index] = body.blocks[target].edges[0].clone();
            }
        }
    }
}

/// Keeps only these blocks, in this order.
fn keep_blocks(body: &mut Body, order: &[BlockId]) {
    if order.iter().copied().eq(body.blocks.indices()) {
        return;
    }
    let new_ids = body.block_numbers(order);
    let mut blocks = IndexVec::with_capacity(order.len());
    for &old in order {
        let mut block = std::mem::take(&mut body.blocks[old]);
        for edge in &mut block.edges {
            edge.target = new_ids[edge.target];
        }
        blocks.push(block);
    }
    body.blocks = blocks;
}

/// Replaces each block parameter that is given only one value, apart from itself, by that value.
pub fn drop_trivial_parameters(body: &mut Body) {
    let is_join = |&id: &BlockId| id != ENTRY && !body.blocks[id].parameters.is_empty();
    let joins: Vec<BlockId> = body.blocks.indices().filter(is_join).collect();
    if joins.is_empty() {
        return;
    }
    let incoming = Incoming::new(body);
    let mut has_dropped = false;
    // To drop one may leave another with only one value.
    loop {
        let mut has_changed = false;
        for &id in &joins {
            for position in 0..body.blocks[id].parameters.len() {
                let parameter = body.blocks[id].parameters[position];
                if !body.is_alias(parameter)
                    && let Some(only) =
                        only_argument(body, parameter, incoming.arguments(id, position))
                {
                    body.replace(parameter, only);
                    has_changed = true;
                }
            }
        }
        if !has_changed {
            break;
        }
        has_dropped = true;
    }
    if has_dropped {
        body.retain_parameters(|body, parameter| !body.is_alias(parameter));
        body.resolve_all();
    }
}

fn only_argument(
    body: &mut Body,
    parameter: Value,
    arguments: impl Iterator<Item = Value>,
) -> Option<Value> {
    let mut only = None;
    for argument in arguments {
        let argument = body.resolve(argument);
        if argument == parameter {
            continue;
        }
        if only.is_some_and(|only| only != argument) {
            return None;
        }
        only = Some(argument);
    }
    only
}

/// Appends a block to its only predecessor, where that goes nowhere else.
fn merge_chains(body: &mut Body) {
    let mut predecessor_counts = body.block_table(0);
    body.edges().for_each(|edge| predecessor_counts[edge.target] += 1);
    let mut has_merged = false;
    for id in body.blocks.indices() {
        while matches!(body.blocks[id].exit, Exit::Jump) {
            let target = body.blocks[id].edges[0].target;
            if predecessor_counts[target] != 1 {
                break;
            }
            predecessor_counts[target] = 0;
            // It has no parameters, since each would have had only one value.
            let next = std::mem::take(&mut body.blocks[target]);
            body.blocks[id].code.extend_from_slice(&next.code);
            body.blocks[id].take_exit_of(next);
            has_merged = true;
        }
    }
    if !has_merged {
        return;
    }
    let left: Vec<BlockId> =
        body.blocks.indices().filter(|&id| id == ENTRY || predecessor_counts[id] > 0).collect();
    keep_blocks(body, &left);
}
