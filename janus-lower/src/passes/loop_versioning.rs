//! `loop-versioning`: tests before a loop, once, that its subscripts will stay in bounds. If so a
//! copy without those checks runs, and otherwise the loop as it was, which faults at the proper
//! turn.
//!
//! Needs the bounds that `vrp` has just proved, and `mem2reg` and `simplify-cfg` after it. The
//! tests before the loop only choose between the copies, and cannot fault. They also see that the
//! terms of a subscript are small, so that `vrp` can then take the overflow checks off its sums.
//!
//! ```text
//!                                     v4 = compare.gt v0, 100
//!   jump b1(1)                        branch v4, b2(1), b1(1)
//! b1(v1):                     =>    b1(v1):
//!   v2 = outside v1, 1, 100           ...   without the guard, until v1 is v0
//!   guard if v2 call %range()       b2(v5): cold
//!   ...   until v1 is v0              ...   with it
//! ```

use super::vrp::{Bound, Ranges, Side};
use crate::open::tree::{Binary, BlockId, Overflow, Type};
use crate::ssa::copier::{duplicate_region, isolate};
use crate::ssa::emitter::Emitter;
use crate::ssa::{Body, Exit, Op, Value, World};
use index_vec::IndexVec;
use janus_ir::Condition;

/// In instructions. It is a third of this where code is scarce.
const LARGEST_LOOP: usize = 240;
const DEEPEST_SUBSCRIPT: u32 = 4;
/// A few such terms can be added without overflow.
const LARGEST_TERM: i32 = 1 << 28;

/// How a value moves as the loop turns.
#[derive(Clone, Copy)]
enum Motion {
    Still,
    /// Step for step with a parameter of the header.
    With(Value),
    Against(Value),
}

/// What decides whether a turn reaches a guard.
#[derive(Clone, Copy, PartialEq)]
enum Reached {
    EachTurn,
    ByData,
    /// A test of the counter may be what keeps `a(i - 1)` in bounds.
    PerhapsByCounter,
}

struct Subject<'a> {
    world: &'a World,
    ranges: &'a Ranges,
    defined_in: &'a IndexVec<Value, BlockId>,
    index: usize,
}

/// A loop that has its tests, and is yet to be copied.
struct Prepared {
    index: usize,
    guards: Vec<Value>,
    /// Where the tests go if one fails.
    fallback: BlockId,
}

/// Tells whether any loop was copied.
pub fn run(body: &mut Body, world: &World, ranges: &Ranges) -> bool {
    let loops = &ranges.nest.loops.all;
    let defined_in = body.defining_blocks();
    let mut prepared = Vec::new();
    for index in 0..loops.len() {
        let subject = Subject { world, ranges, defined_in: &defined_in, index };
        if !subject.is_worth_copying(body) {
            continue;
        }
        let guards = subject.foreseeable_guards(body);
        if !guards.is_empty() {
            let fallback = subject.add_tests(body, &guards);
            prepared.push(Prepared { index, guards, fallback });
        }
    }
    if prepared.is_empty() {
        return false;
    }
    let mut groups = body.block_table(None);
    for each in &prepared {
        for &block in &loops[each.index].blocks {
            groups[block] = Some(each.index);
        }
    }
    isolate(body, world, &groups);
    for Prepared { index, guards, fallback } in prepared {
        let copy = duplicate_region(body, &loops[index].blocks);
        for block in &mut body.blocks[copy..] {
            block.is_cold = true;
        }
        body.blocks[fallback].edges[0].target = copy;
        for guard in guards {
            body.pass_guard(guard);
        }
    }
    true
}

impl Subject<'_> {
    fn is_worth_copying(&self, body: &Body) -> bool {
        let each = &self.ranges.nest.loops.all[self.index];
        let largest = if self.world.target.saves_space { LARGEST_LOOP / 3 } else { LARGEST_LOOP };
        let size: usize = each.blocks.iter().map(|&block| body.blocks[block].code.len() + 1).sum();
        each.is_innermost
            && size <= largest
            && !body.blocks[each.header].is_cold
            && !self.is_ruled_by_calls(body)
    }

    /// Whether calls take so much of its time that the checks do not matter. Where code is scarce,
    /// any call is taken to.
    fn is_ruled_by_calls(&self, body: &Body) -> bool {
        let nest = &self.ranges.nest;
        if self.world.target.saves_space {
            nest.calls(body, self.index)
        } else {
            nest.calls_each_turn(body, self.index)
        }
    }

    /// Whether a branch within a turn compares something that moves with a counter.
    fn branches_on_counter(&self, body: &Body) -> bool {
        let nest = &self.ranges.nest;
        let moves = |&value: &Value| {
            matches!(self.motion(body, value, 0), Some(Motion::With(_) | Motion::Against(_)))
        };
        let latch = nest.latch(self.index);
        nest.loops.all[self.index].blocks.iter().any(|&block| match body.blocks[block].exit {
            Exit::Branch(test) if block != latch => body[test].operands.iter().any(moves),
            _ => false,
        })
    }

    fn is_invariant(&self, value: Value) -> bool {
        !self.ranges.nest.loops.contains(self.index, self.defined_in[value])
    }

    fn bound(&self, parameter: Value, side: Side) -> Option<Bound> {
        self.ranges.bound(self.index, parameter, side)
    }

    /// `None` unless it is an invariant, or one plus or minus a parameter whose bounds are known.
    fn motion(&self, body: &Body, value: Value, depth: u32) -> Option<Motion> {
        if self.is_invariant(value) {
            return Some(Motion::Still);
        }
        match body.shape(value) {
            (Op::Parameter, _) => {
                let is_bounded = Side::BOTH.iter().all(|&side| self.bound(value, side).is_some());
                is_bounded.then_some(Motion::With(value))
            }
            (Op::Binary(operation @ (Binary::Add(_) | Binary::Subtract(_))), &[left, right])
                if depth < DEEPEST_SUBSCRIPT =>
            {
                let left = self.motion(body, left, depth + 1)?;
                let right = self.motion(body, right, depth + 1)?;
                match (left, operation, right) {
                    (motion, _, Motion::Still) | (Motion::Still, Binary::Add(_), motion) => {
                        Some(motion)
                    }
                    (Motion::Still, _, Motion::With(counter)) => Some(Motion::Against(counter)),
                    (Motion::Still, _, Motion::Against(counter)) => Some(Motion::With(counter)),
                    _ => None,
                }
            }
            _ => None,
        }
    }

    fn foreseeable_guards(&self, body: &Body) -> Vec<Value> {
        let nest = &self.ranges.nest;
        let mut guards = Vec::new();
        let is_wary = self.world.target.saves_space || self.branches_on_counter(body);
        for &block in &nest.loops.all[self.index].blocks {
            let reached = if nest.flow.dominates(block, nest.latch(self.index)) {
                Reached::EachTurn
            } else if is_wary {
                Reached::PerhapsByCounter
            } else {
                Reached::ByData
            };
            for &value in &body.blocks[block].code {
                if let (Op::Guard { fails_if: true, .. }, &[test, ..]) = body.shape(value)
                    && self.is_foreseeable(body, test, reached)
                {
                    guards.push(value);
                }
            }
        }
        guards
    }

    fn is_foreseeable(&self, body: &Body, test: Value, reached: Reached) -> bool {
        match body.shape(test) {
            (Op::Outside, &[value, low, high]) => {
                let is_likely_to_pass = reached != Reached::PerhapsByCounter
                    || body[value].op == Op::Parameter
                    || self.is_invariant(value);
                is_likely_to_pass
                    && self.is_invariant(low)
                    && self.is_invariant(high)
                    && self.motion(body, value, 0).is_some()
            }
            (Op::Compare(_), &[left, right]) => {
                // On the VAX, to compare bits that are no real is a fault.
                let cannot_fault = body[left].of == Type::Word || self.world.target.has_ieee_reals;
                reached == Reached::EachTurn
                    && cannot_fault
                    && self.is_invariant(left)
                    && self.is_invariant(right)
            }
            _ => false,
        }
    }

    /// Puts the tests before the loop, and gives the block that they go to if one fails.
    fn add_tests(&self, body: &mut Body, guards: &[Value]) -> BlockId {
        let preheader = self.ranges.nest.preheader(self.index);
        let entering = body.blocks[preheader].edges[0].clone();
        let fallback = body.add_block();
        body.blocks[fallback].is_cold = true;
        body.blocks[fallback].jump(entering.clone());
        let mut out = Emitter::new(body, self.world, preheader);
        for &guard in guards {
            let test = out.body[out.body[guard].operands[0]].clone();
            if let (Op::Outside, &[value, low, high]) = (test.op, test.operands.as_slice()) {
                self.test_range(&mut out, value, low, high, fallback);
            } else {
                let fails = out.act(test.op, &test.operands);
                out.leave_if(fails, fallback);
            }
        }
        out.jump(entering);
        fallback
    }

    /// Goes to the fallback unless the value will stay from `low` to `high`.
    fn test_range(
        &self,
        out: &mut Emitter,
        value: Value,
        low: Value,
        high: Value,
        fallback: BlockId,
    ) {
        let motion = self.motion(out.body, value, 0);
        if let Some(Motion::With(counter) | Motion::Against(counter)) = motion {
            self.test_bounds_are_words(out, counter, fallback);
        }
        if !self.world.target.saves_space && self.may_overflow(out.body, value) {
            self.test_terms_are_small(out, value, fallback);
        }
        let [least, most] = match motion {
            Some(Motion::Against(_)) => [Side::Upper, Side::Lower],
            _ => [Side::Lower, Side::Upper],
        }
        .map(|side| self.at_bound(out, value, side));
        // If the ends are in order, the values between them have not wrapped round.
        for (lower, upper) in [(low, least), (most, high), (least, most)] {
            let fails = out.compare(Condition::Gt, lower, upper);
            out.leave_if(fails, fallback);
        }
    }

    /// Whether a subscript that moves has a sum in it that is checked.
    fn may_overflow(&self, body: &Body, value: Value) -> bool {
        let (op, operands) = body.shape(value);
        !self.is_invariant(value)
            && (op.overflow() == Some(Overflow::Faults)
                || operands.iter().any(|&operand| self.may_overflow(body, operand)))
    }

    /// From these tests the next `vrp` learns that the subscript's sums fit.
    fn test_terms_are_small(&self, out: &mut Emitter, value: Value, fallback: BlockId) {
        let terms: Vec<Value> = if self.is_invariant(value) {
            vec![value]
        } else if out.body[value].op == Op::Parameter {
            let bounds = Side::BOTH.into_iter().filter_map(|side| self.bound(value, side));
            bounds.map(|bound| bound.value).collect()
        } else {
            for operand in out.body[value].operands.clone() {
                self.test_terms_are_small(out, operand, fallback);
            }
            return;
        };
        for term in terms {
            let fails = out.outside(term, -LARGEST_TERM, LARGEST_TERM);
            out.leave_if(fails, fallback);
        }
    }

    /// Bounds that lie beyond the words could be 2^32 or more apart, and seem close when wrapped.
    fn test_bounds_are_words(&self, out: &mut Emitter, counter: Value, fallback: BlockId) {
        for side in Side::BOTH {
            let Some(Bound { value, slack }) = self.bound(counter, side) else { continue };
            let fails = match side {
                Side::Upper if slack > 0 => {
                    out.compare_with(Condition::Gt, value, i32::MAX - slack)
                }
                Side::Lower if slack < 0 => {
                    out.compare_with(Condition::Lt, value, i32::MIN - slack)
                }
                _ => continue,
            };
            out.leave_if(fails, fallback);
        }
    }

    /// The value, wrapped, when the counter is at one of its bounds.
    fn at_bound(&self, out: &mut Emitter, value: Value, side: Side) -> Value {
        if self.is_invariant(value) {
            return value;
        }
        if let (Op::Binary(operation), &[left, right]) = out.body.shape(value) {
            let left = self.at_bound(out, left, side);
            let right = self.at_bound(out, right, side);
            return match operation {
                Binary::Add(_) => out.add(left, right),
                _ => out.subtract(left, right),
            };
        }
        let bound = self.bound(value, side).expect("`motion` has found both bounds");
        out.offset(bound.value, bound.slack)
    }
}
