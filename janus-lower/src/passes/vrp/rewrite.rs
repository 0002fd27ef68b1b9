//! Acts on what the walk has found.

use super::guesses::{Comparison, going_round};
use super::walk::Finding;
use super::{Bound, Ranges, Side};
use crate::open::tree::{Binary, BlockId, Overflow};
use crate::ssa::alias::displaced;
use crate::ssa::emitter::Emitter;
use crate::ssa::loops::Carried;
use crate::ssa::{Body, Exit, Op, Value, World};
use janus_ir::Condition;

/// Makes constants of the tests that are decided. Leaves the flow of control as it is.
pub fn decide(body: &mut Body, findings: &[Finding]) {
    for &finding in findings {
        match finding {
            Finding::Fits(value) => {
                body[value].op = body[value].op.with_overflow(Overflow::Impossible)
            }
            Finding::Passes(guard) => body.pass_guard(guard),
            Finding::Decided { block, holds } => {
                body.blocks[block].exit = Exit::Branch(body.word(holds.into()))
            }
            _ => {}
        }
    }
}

/// Chooses cheaper operations and tests, from which less could be learnt later.
pub fn cheapen(body: &mut Body, world: &World, ranges: &Ranges, findings: &[Finding]) {
    let use_counts = body.use_counts();
    for &finding in findings {
        match finding {
            Finding::IsNotNegative(value) => ignore_sign(body, value),
            Finding::PassesSide(guard, side) => {
                let test = body[guard].operands[0];
                if use_counts[test] == 1 {
                    drop_side(body, test, side);
                }
            }
            _ => {}
        }
    }
    for index in 0..ranges.nest.loops.all.len() {
        test_next_count(body, world, ranges, index);
    }
    // Last, because it changes the edges that the loops were found from.
    for &finding in findings {
        if let Finding::NeedsNoDefault(block) = finding {
            drop_default(body, block);
        }
    }
}

/// For a magnitude, a quotient or a remainder whose first operand is not negative.
fn ignore_sign(body: &mut Body, value: Value) {
    let (operation, constant) = match body.shape(value) {
        (Op::Unary(_), _) => (Binary::Or, 0),
        (Op::Binary(operation), &[_, divisor])
            if let Some(divisor @ 1..) = body.as_word(divisor)
                && divisor.count_ones() == 1 =>
        {
            match operation {
                Binary::Divide => (Binary::ShiftRight, divisor.trailing_zeros() as i32),
                _ => (Binary::And, divisor - 1),
            }
        }
        _ => return,
    };
    let operands = [body[value].operands[0], body.word(constant)];
    body[value].op = Op::Binary(operation);
    body[value].operands = operands.as_slice().into();
}

/// Leaves only the other side of a test of a range.
fn drop_side(body: &mut Body, test: Value, side: Side) {
    let (Op::Outside, &[word, low, high]) = body.shape(test) else { return };
    let (condition, limit) = match side {
        Side::Lower => (Condition::Gt, high),
        Side::Upper => (Condition::Lt, low),
    };
    body[test].op = Op::Compare(condition);
    body[test].operands = [word, limit].as_slice().into();
}

fn drop_default(body: &mut Body, block: BlockId) {
    let block = &mut body.blocks[block];
    if let Exit::Switch { selector, has_default: true } = block.exit {
        block.exit = Exit::Switch { selector, has_default: false };
        block.edges.pop();
    }
}

/// Turns `i < limit` at the foot of a loop into a test of `i + 1`, so that `i` can die sooner.
fn test_next_count(body: &mut Body, world: &World, ranges: &Ranges, index: usize) {
    let nest = &ranges.nest;
    let Some(test) = going_round(body, nest, index) else { return };
    for Carried { parameter, next, .. } in nest.carried(body, index) {
        let Some(Comparison { condition, right: limit, .. }) = test.with_left(parameter) else {
            continue;
        };
        let (base, step) = displaced(body, next);
        let (side, inclusive) = match (step, condition) {
            (1, Condition::Lt) if base == parameter => (Side::Upper, Condition::Le),
            (-1, Condition::Gt) if base == parameter => (Side::Lower, Condition::Ge),
            _ => continue,
        };
        let (goes_round, limit) = if body[next].op.overflow() != Some(Overflow::Wraps) {
            (inclusive, limit)
        } else if ranges.bound(index, parameter, side) == Some(Bound { value: limit, slack: 0 }) {
            // The count may wrap round, but it never passes the limit, so it will meet the next
            // word.
            let mut before = Emitter::new(body, world, nest.preheader(index));
            (Condition::Ne, before.offset(limit, step))
        } else {
            continue;
        };
        let latch = nest.latch(index);
        let condition =
            if nest.back_edge(body, index) == 0 { goes_round } else { goes_round.negated() };
        let new_test = Emitter::new(body, world, latch).compare(condition, next, limit);
        body.blocks[latch].exit = Exit::Branch(new_test);
        return;
    }
}
