//! `unroll-recursion`: lets one call of a recursive function do the work of several levels.
//!
//! There are three steps. Tail calls of itself become jumps. A small function is inlined into
//! itself. And where the recursion branches, the test for the base case is inlined at each call
//! that is left.
//!
//! A call that hands on unchanged what that test reads is sure not to be the base case. If there is
//! one such call, only it is inlined, and as the function was before its tail calls became jumps.
//! The levels then share the test, and all else that depends on those arguments.
//!
//! Needs the blocks in reverse postorder. Keeps endless recursion a fault, by still calling on
//! every eighth turn. Leaves alone a function that has storage in its frame, since an inner level
//! may hold its address. May leave blocks unreachable and values in slots, so the simplifying
//! passes follow.
//!
//! ```text
//! b0(v0):                         b0(v3):
//!   branch v0, b1, b2               jump b3(v3, 8)
//! b1:                             b3(v0, v4):
//!   v1 = load.word v0               branch v0, b1, b2
//!   v2 = call %last(v1)     =>    b1:
//!   return v2                       v1 = load.word v0
//!                                   v5 = add.wrap v4, -1
//!                                   v6 = compare.ne v5, 0
//!                                   branch v6, b3(v1, v5), b4
//!                                 b4: cold
//!                                   v2 = call %last(v1)
//!                                   return v2
//! ```

use super::{inline, scalar_promotion, simplify_cfg};
use crate::open::tree::{BlockId, FunctionId, Type};
use crate::ssa::effects::Effects;
use crate::ssa::emitter::Emitter;
use crate::ssa::{Block, Body, Callee, ENTRY, Edge, Exit, Op, Value, Values, World};
use janus_ir::Condition;
use janus_ir::program::Site;
use rustc_hash::FxHashSet;

/// The turns of a loop of tail calls, after which a real call is made.
const TURNS_FOR_EACH_CALL: i32 = 8;
/// In instructions, before and after a function is inlined into itself.
const LARGEST_BEFORE: usize = 40;
const LARGEST_AFTER: usize = 300;
/// The levels of the recursion that one call may come to do.
const MOST_LEVELS: usize = 9;
/// Likewise for levels that share their values, and so need no more registers than one.
const MOST_CHAIN_LEVELS: usize = 20;
/// The parameters that each of several nested loops of tail calls can keep in registers.
const MOST_CARRIED: usize = 2;
/// The instructions in the test for a base case, and in that case itself.
const LONGEST_BASE_CASE: usize = 5;
/// The calls at which the base case is inlined.
const MOST_BASE_CASES: usize = 16;

/// Tells whether the function was one to work on.
pub fn run(body: &mut Body, world: &World, effects: &Effects, id: FunctionId) -> bool {
    let call_count = body.code().filter(|&value| is_call_of(body, value, id)).count();
    if call_count == 0 || world.target.saves_space || has_storage(body) {
        return false;
    }
    let is_small = body.size() <= LARGEST_BEFORE && !body.has_cycle();
    let base_case = base_case(body, world, id);
    let chain = if is_small && base_case.is_some() { Chain::of(body, id) } else { None };

    let branches_in_two = is_small && base_case.is_some() && chain.is_none() && call_count == 2;
    // Each level's loop would carry its own parameters, where plain copies only rename them.
    let stays_a_tree = branches_in_two
        && body.parameters().len() > MOST_CARRIED
        && body.blocks.indices().filter_map(|block| tail_call(body, block, id)).count() == 1;
    if !stays_a_tree && loop_tail_calls(body, world, id) {
        simplify_cfg::run(body, world);
    }
    if let Some(chain) = &chain {
        chain.inline(body, world, id);
    } else if is_small {
        // With more calls, the values that wait for them outnumber the registers.
        let largest = if call_count > 2 { LARGEST_AFTER / 2 } else { LARGEST_AFTER };
        inline_into_itself(body, world, id, largest);
    }
    // Where the recursion branches, most calls are of the base case.
    let calls = warm_calls(body, id);
    if let Some(base_case) = &base_case
        && call_count > 1
        && (chain.is_some() || calls.len() <= MOST_BASE_CASES)
    {
        inline::expand(body, world, |call, _| calls.contains(&call).then_some(base_case));
    }
    if is_small {
        scalar_promotion::run_throughout(body, world, effects);
    }
    true
}

fn is_call_of(body: &Body, value: Value, callee: FunctionId) -> bool {
    body[value].op == Op::Call(Callee::Function(callee))
}

fn has_storage(body: &Body) -> bool {
    body.uses().any(|used| matches!(body[used].op, Op::Slot(_))) || body.grabs()
}

/// The function's calls of itself, but for those in cold blocks.
fn warm_calls(body: &Body, id: FunctionId) -> FxHashSet<Value> {
    let warm_code = body.blocks.iter().filter(|block| !block.is_cold).flat_map(|block| &block.code);
    warm_code.copied().filter(|&value| is_call_of(body, value, id)).collect()
}

fn inline_into_itself(body: &mut Body, world: &World, id: FunctionId, largest: usize) {
    let original = body.clone();
    for _ in 1..MOST_LEVELS {
        let calls = warm_calls(body, id);
        if body.size() + calls.len() * original.size() > largest {
            break;
        }
        inline::expand(body, world, |call, _| calls.contains(&call).then_some(&original));
    }
}

/// A call that is no tail call, and that hands on the parameters which choose the base case.
struct Chain {
    original: Body,
    call: Value,
    /// Of those parameters.
    positions: Vec<usize>,
}

impl Chain {
    /// For a function whose entry tests for the base case.
    fn of(body: &Body, id: FunctionId) -> Option<Self> {
        let parameters = body.parameters();
        let is_tested = |position: &usize| {
            body.uses_in(&body.blocks[ENTRY]).any(|used| used == parameters[*position])
        };
        let positions: Vec<usize> = (0..parameters.len()).filter(is_tested).collect();
        let mut calls = calls_with(body, id, &positions, parameters);
        calls.retain(|&call| {
            !body.blocks.indices().any(|block| tail_call(body, block, id) == Some(call))
        });
        match calls[..] {
            [call] if !positions.is_empty() => {
                Some(Self { original: body.clone(), call, positions })
            }
            _ => None,
        }
    }

    fn inline(&self, body: &mut Body, world: &World, id: FunctionId) {
        let arguments = body[self.call].operands.clone();
        let mut calls = vec![self.call];
        for _ in 1..MOST_CHAIN_LEVELS {
            if calls.len() != 1 || body.size() + self.original.size() > LARGEST_AFTER {
                break;
            }
            inline::expand(body, world, |call, _| (call == calls[0]).then_some(&self.original));
            simplify_cfg::run(body, world);
            calls = calls_with(body, id, &self.positions, &arguments);
        }
    }
}

/// The function's calls of itself that agree with these arguments at some positions.
fn calls_with(body: &Body, id: FunctionId, positions: &[usize], arguments: &[Value]) -> Vec<Value> {
    let agrees = |call: Value| positions.iter().all(|&at| body[call].operands[at] == arguments[at]);
    body.code().filter(|&value| is_call_of(body, value, id) && agrees(value)).collect()
}

/// If the function begins by testing for a case in which it returns at once: a function that does
/// the same in that case, and otherwise calls it.
fn base_case(body: &Body, world: &World, id: FunctionId) -> Option<Body> {
    // The test is then made twice, so it must change nothing.
    let is_slight = |block: &Block| {
        block.code.len() <= LONGEST_BASE_CASE
            && block.code.iter().all(|&value| !body[value].op.writes())
    };
    let returns_at_once = |edge: &Edge| {
        let block = &body.blocks[edge.target];
        is_slight(block) && matches!(block.exit, Exit::Return(_))
    };
    let entry = &body.blocks[ENTRY];
    if !is_slight(entry) || !matches!(entry.exit, Exit::Branch(_)) {
        return None;
    }
    let base_edge = entry.edges.iter().position(returns_at_once)?;

    let mut wrapper = body.clone();
    let otherwise = wrapper.add_block();
    wrapper.blocks[ENTRY].edges[1 - base_edge] = otherwise.into();
    let mut out = Emitter::new(&mut wrapper, world, otherwise);
    let result = out.call(id, &entry.parameters, world.declarations[id].result);
    out.end(Exit::Return(body.result.is_some().then_some(result)), []);
    simplify_cfg::run(&mut wrapper, world);
    Some(wrapper)
}

/// Tail-recursion elimination. Tells whether it was done.
fn loop_tail_calls(body: &mut Body, world: &World, id: FunctionId) -> bool {
    let tails: Vec<BlockId> =
        body.blocks.indices().filter(|&block| tail_call(body, block, id).is_some()).collect();
    if tails.is_empty() || calls_others(body, id) || needs_line_of_call(body, world, id) {
        return false;
    }
    let header = move_entry(body);
    let all_turns = body.word(TURNS_FOR_EACH_CALL);
    body.blocks[ENTRY].edges[0].arguments.push(all_turns);
    let turns = body.add_parameter(header, Type::Word);

    for tail in tails {
        let tail = if tail == ENTRY { header } else { tail };
        let call = body.blocks[tail].code.pop().expect("it ends with a call");
        let exit = body.blocks[tail].exit;
        let mut arguments = body[call].operands.clone();

        let mut out = Emitter::new(body, world, tail);
        let turns_left = out.offset(turns, -1);
        arguments.push(turns_left);
        let goes_round = out.compare_with(Condition::Ne, turns_left, 0);
        out.leave_if(goes_round, Edge { target: header, arguments });
        out.body.blocks[out.block].is_cold = true;
        out.place(call);
        out.end(exit, []);
    }
    true
}

/// The call of this function that the block ends with, if it returns what that gives.
fn tail_call(body: &Body, block: BlockId, callee: FunctionId) -> Option<Value> {
    let block = &body.blocks[block];
    let last = *block.code.last()?;
    let result = body.result.is_some().then_some(last);
    (is_call_of(body, last, callee) && block.exit == Exit::Return(result)).then_some(last)
}

/// If so it may write, and endless recursion would write eight times as much before it failed.
fn calls_others(body: &Body, id: FunctionId) -> bool {
    body.code().any(|value| matches!(body[value].op, Op::Call(_)) && !is_call_of(body, value, id))
}

/// Whether a fault may be reported at the line of a recursive call, which a jump would not pass on.
fn needs_line_of_call(body: &Body, world: &World, id: FunctionId) -> bool {
    let has_line = |value: Value| body[value].site.line != Site::NONE;
    let may_fail = |op: Op| op.may_fault(&world.target) || matches!(op, Op::Guard { .. });
    body.code().any(|value| may_fail(body[value].op) && !has_line(value))
        && body.code().any(|value| is_call_of(body, value, id) && has_line(value))
}

/// Nothing may jump to the entry, so its contents move to a new block, which this gives.
fn move_entry(body: &mut Body) -> BlockId {
    let old_entry = std::mem::take(&mut body.blocks[ENTRY]);
    let mut parameters = Values::new();
    for &old in &old_entry.parameters {
        parameters.push(body.values.push(body[old].clone()));
    }
    let target = body.blocks.push(old_entry);
    body.blocks[ENTRY].parameters = parameters.clone();
    body.blocks[ENTRY].jump(Edge { target, arguments: parameters });
    target
}
