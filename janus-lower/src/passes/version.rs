//! Tests before a loop, once, that its subscripts will stay in bounds. If so a copy without those
//! checks runs, and otherwise the loop as it was, which faults at the proper turn. Needs `promote`
//! after.

use super::ranges::Ranges;
use crate::ssa::copier::{duplicate, isolate};
use crate::ssa::emitter::Emitter;
use crate::ssa::{Body, Op, Value, World};
use crate::tree::{Binary, BlockId};
use index_vec::IndexVec;
use janus_ir::Condition;

const LARGEST_LOOP: usize = 240;
const DEEPEST_SUBSCRIPT: u32 = 4;

/// How a value moves as the loop turns.
#[derive(Clone, Copy, PartialEq)]
enum Motion {
    Still,
    /// With a counter, or if `false` against it.
    Along(Value, bool),
}

struct Subject<'a> {
    ranges: &'a Ranges,
    homes: &'a IndexVec<Value, BlockId>,
    index: usize,
}

/// Tells whether any loop was copied.
pub fn version(body: &mut Body, world: &World, ranges: &Ranges) -> bool {
    let (nest, homes) = (&ranges.nest, body.homes());
    let largest = if world.target.saves_space { LARGEST_LOOP / 3 } else { LARGEST_LOOP };
    let mut chosen = Vec::new();
    for (index, each) in nest.loops.all.iter().enumerate() {
        let size: usize = each.blocks.iter().map(|&block| body.blocks[block].code.len() + 1).sum();
        if !each.is_innermost
            || size > largest
            || body.blocks[each.header].is_cold
            || nest.calls(body, index)
        {
            continue;
        }
        let subject = Subject { ranges, homes: &homes, index };
        let guards = subject.foreseeable_guards(body);
        if !guards.is_empty() {
            chosen.push((index, subject.foresee(body, world, &guards), guards));
        }
    }
    if chosen.is_empty() {
        return false;
    }
    let mut groups = body.block_table(None);
    for &(index, ..) in &chosen {
        nest.loops.all[index].blocks.iter().for_each(|&block| groups[block] = Some(index));
    }
    isolate(body, world, &groups);
    for (index, fallback, guards) in chosen {
        let copy = duplicate(body, &nest.loops.all[index].blocks, true);
        body.blocks[copy..].iter_mut().for_each(|block| block.is_cold = true);
        body.blocks[fallback].edges[0].target = copy;
        guards.into_iter().for_each(|guard| body.pass_guard(guard));
    }
    true
}

impl Subject<'_> {
    fn is_fixed(&self, value: Value) -> bool {
        !self.ranges.nest.loops.holds(self.index, self.homes[value])
    }

    fn motion(&self, body: &Body, value: Value, depth: u32) -> Option<Motion> {
        match body.shape(value) {
            _ if self.is_fixed(value) => Some(Motion::Still),
            (Op::Parameter, _) => [false, true]
                .iter()
                .all(|&side| self.ranges.bound(self.index, value, side).is_some())
                .then_some(Motion::Along(value, true)),
            (Op::Binary(operation @ (Binary::Add(_) | Binary::Subtract(_))), &[left, right])
                if depth < DEEPEST_SUBSCRIPT =>
            {
                match (self.motion(body, left, depth + 1)?, self.motion(body, right, depth + 1)?) {
                    (motion, Motion::Still) => Some(motion),
                    (Motion::Still, Motion::Along(counter, is_with)) => {
                        Some(Motion::Along(counter, is_with == matches!(operation, Binary::Add(_))))
                    }
                    _ => None,
                }
            }
            _ => None,
        }
    }

    fn foreseeable_guards(&self, body: &Body) -> Vec<Value> {
        let (nest, mut guards) = (&self.ranges.nest, Vec::new());
        for &block in &nest.loops.all[self.index].blocks {
            let is_sure = nest.flow.dominates(block, nest.latch(self.index));
            guards.extend(body.blocks[block].code.iter().filter(|&&guard| {
                let (Op::Guard { fails_if: true, .. }, &[test, ..]) = body.shape(guard) else {
                    return false;
                };
                match body.shape(test) {
                    // A test within the loop may be what keeps `a(i - 1)` in bounds.
                    (Op::Outside, &[value, low, high])
                        if is_sure
                            || matches!(body[value].op, Op::Parameter)
                            || self.is_fixed(value) =>
                    {
                        self.is_fixed(low)
                            && self.is_fixed(high)
                            && self.motion(body, value, 0).is_some()
                    }
                    (Op::Compare(_), operands) => {
                        is_sure && operands.iter().all(|&operand| self.is_fixed(operand))
                    }
                    _ => false,
                }
            }));
        }
        guards
    }

    /// The value, wrapped, when the counter is at one of its bounds.
    fn at_bound(&self, out: &mut Emitter, value: Value, is_upper: bool) -> Value {
        match out.body.shape(value) {
            _ if self.is_fixed(value) => value,
            (Op::Binary(operation), &[left, right]) => {
                let (left, right) =
                    (self.at_bound(out, left, is_upper), self.at_bound(out, right, is_upper));
                if let Binary::Add(_) = operation {
                    out.add(left, right)
                } else {
                    out.subtract(left, right)
                }
            }
            _ => self
                .ranges
                .bound(self.index, value, is_upper)
                .map_or(value, |(limit, slack)| out.offset(limit, slack)),
        }
    }

    /// Puts the tests before the loop, and gives the block that they go to if one fails.
    fn foresee(&self, body: &mut Body, world: &World, guards: &[Value]) -> BlockId {
        let preheader = self.ranges.nest.preheader(self.index);
        let (entering, fallback) = (body.blocks[preheader].edges[0].clone(), body.add_block());
        body.blocks[fallback].is_cold = true;
        body.blocks[fallback].jump(entering.clone());
        let mut out = Emitter::new(body, world, preheader);
        for &guard in guards {
            let test = out.body[guard].operands[0];
            let (op, operands) = (out.body[test].op, out.body[test].operands.clone());
            let (Op::Outside, &[value, low, high]) = (op, operands.as_slice()) else {
                let fails = out.act(op, &operands);
                out.leave_if(fails, fallback);
                continue;
            };
            let is_against =
                matches!(self.motion(out.body, value, 0), Some(Motion::Along(_, false)));
            let (least, most) = (
                self.at_bound(&mut out, value, is_against),
                self.at_bound(&mut out, value, !is_against),
            );
            // If the ends are in order, the values between them have not wrapped round.
            for (lower, upper) in [(low, least), (most, high), (least, most)] {
                let fails = out.compare(Condition::Gt, lower, upper);
                out.leave_if(fails, fallback);
            }
        }
        out.jump(entering);
        fallback
    }
}
