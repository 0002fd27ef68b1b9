//! Lets one call of a recursive function do the work of several levels.

use super::{cache, inline, tidy};
use crate::ssa::effects::Effects;
use crate::ssa::emitter::Emitter;
use crate::ssa::{Block, Body, Callee, ENTRY, Edge, Exit, Instruction, Op, Value, World};
use crate::tree::{BlockId, FunctionId, Type};
use janus_ir::Condition;
use janus_ir::program::Site;
use rustc_hash::FxHashSet;

const TURNS_FOR_EACH_CALL: i32 = 8;
/// In instructions, before and after it is copied into itself.
const LARGEST_BEFORE: usize = 40;
const LARGEST_AFTER: usize = 300;
const MOST_LEVELS: usize = 9;
const LONGEST_OPENING: usize = 5;
const MOST_OPENINGS: usize = 16;

/// Tells whether it has changed anything.
pub fn unroll(body: &mut Body, world: &World, effects: &Effects, id: FunctionId) -> bool {
    let own_call = Op::Call(Callee::Function(id));
    // A slot may be in use by an inner level, and would swell the frame.
    let has_storage = body
        .code()
        .chain(body.uses())
        .any(|value| matches!(body[value].op, Op::Slot(_) | Op::Grab { .. }));
    if world.target.saves_space
        || has_storage
        || body.code().all(|value| body[value].op != own_call)
    {
        return false;
    }
    let is_small = body.size() <= LARGEST_BEFORE && !body.goes_back();
    // With more branches, the values that wait for the calls outnumber the registers.
    let branches = body.code().filter(|&value| body[value].op == own_call).count();
    let largest = if branches > 2 { LARGEST_AFTER / 2 } else { LARGEST_AFTER };
    let opening = opening(body, world, id);
    if loop_tail_calls(body, world, id) {
        tidy::tidy(body, world);
    }
    let original = body.clone();
    let own_calls = |body: &Body| -> FxHashSet<Value> {
        let warm = body.blocks.iter().filter(|block| !block.is_cold).flat_map(|block| &block.code);
        warm.copied().filter(|&value| body[value].op == own_call).collect()
    };
    for _ in (1..MOST_LEVELS).filter(|_| is_small) {
        let calls = own_calls(body);
        if body.size() + calls.len() * original.size() > largest {
            break;
        }
        inline::expand(body, world, |call, _| calls.contains(&call).then_some(&original));
    }
    // Where the recursion branches, most calls are of the simple case.
    let calls = own_calls(body);
    if branches > 1 && calls.len() <= MOST_OPENINGS {
        inline::expand(body, world, |call, _| opening.as_ref().filter(|_| calls.contains(&call)));
    }
    if is_small {
        cache::cache_throughout(body, world, effects);
    }
    true
}

/// If the function begins by returning at once in a simple case: a function that does the same,
/// and otherwise calls it.
fn opening(body: &Body, world: &World, id: FunctionId) -> Option<Body> {
    let is_slight = |block: &Block| {
        block.code.len() <= LONGEST_OPENING
            && block.code.iter().all(|&value| !body[value].op.writes())
    };
    let entry = Some(&body.blocks[ENTRY])
        .filter(|entry| is_slight(entry) && matches!(entry.exit, Exit::Branch(_)))?;
    let is_simple = |edge: &Edge| {
        is_slight(&body.blocks[edge.target])
            && matches!(body.blocks[edge.target].exit, Exit::Return(_))
    };
    let (simple, mut opening) = (entry.edges.iter().position(is_simple)?, body.clone());
    let rest = opening.add_block();
    opening.blocks[ENTRY].edges[1 - simple] = rest.into();
    let mut out = Emitter::new(&mut opening, world, rest);
    let result = out.call(id, &entry.parameters, world.headings[id].result);
    out.end(Exit::Return(body.result.map(|_| result)), []);
    tidy::tidy(&mut opening, world);
    Some(opening)
}

/// Turns its last calls of itself into jumps. Every few turns it still calls, so that endless
/// recursion exhausts the stack as it would have.
fn loop_tail_calls(body: &mut Body, world: &World, id: FunctionId) -> bool {
    let own_call = Op::Call(Callee::Function(id));
    // Code without a line answers to that of its call, which a jump would not pass on.
    let asks_callers_line = body.code().any(|value| {
        let Instruction { op, site, .. } = body[value];
        let may_fail = op.may_fault(&world.target) || matches!(op, Op::Guard { .. });
        may_fail && site == Site::NONE
    });
    if asks_callers_line
        && body.code().any(|value| body[value].op == own_call && body[value].site != Site::NONE)
    {
        return false;
    }
    let is_tail = |&block: &BlockId| {
        let block = &body.blocks[block];
        block.code.last().is_some_and(|&last| {
            body[last].op == own_call && block.exit == Exit::Return(body.result.map(|_| last))
        })
    };
    let tails: Vec<BlockId> = body.blocks.indices().filter(is_tail).collect();
    // What endless recursion writes should not grow with the turns.
    let is_obstacle = |op: Op| matches!(op, Op::Call(_)) && op != own_call;
    if tails.is_empty() || body.code().any(|value| is_obstacle(body[value].op)) {
        return false;
    }
    let entry = std::mem::take(&mut body.blocks[ENTRY]);
    let head = body.blocks.push(entry);
    let mut arguments = crate::ssa::Values::new();
    for old in body.blocks[head].parameters.clone() {
        let new = body.values.push(body[old].clone());
        body.blocks[ENTRY].parameters.push(new);
        arguments.push(new);
    }
    arguments.push(body.word(TURNS_FOR_EACH_CALL));
    body.blocks[ENTRY].jump(Edge { target: head, arguments });
    let turns = body.add_parameter(head, Type::Word);
    for tail in tails {
        let mut out = Emitter::new(body, world, if tail == ENTRY { head } else { tail });
        let (call, exit) = (
            out.body.blocks[out.block].code.pop().expect("it ends with a call"),
            out.body.blocks[out.block].exit,
        );
        let left = out.offset(turns, -1);
        let (goes_round, arguments) = (
            out.compare_with(Condition::Ne, left, 0),
            out.body[call].operands.iter().copied().chain([left]).collect(),
        );
        out.leave_if(goes_round, Edge { target: head, arguments });
        out.place(call);
        out.body.blocks[out.block].is_cold = true;
        out.end(exit, []);
    }
    true
}
