//! Guesses at loop invariants: the bounds of what a loop carries round. Each is assumed at the
//! loop's header, and kept only if it can then be proved on the way back (Flanagan and Leino's
//! Houdini).

use super::Side;
use super::facts::{Facts, Interval};
use crate::open::tree::{Binary, BlockId, Overflow, Type};
use crate::ssa::alias::displaced;
use crate::ssa::loops::{Carried, Nest};
use crate::ssa::{Body, Exit, Op, Value};
use index_vec::IndexVec;
use janus_ir::Condition;

#[derive(Clone, Copy, PartialEq)]
pub enum Limit {
    /// A value from outside the loop, plus a constant.
    Relative { value: Value, slack: i64 },
    /// The end of the first value's interval, which is filled in at the loop's header.
    Constant(i64),
}

/// That a parameter of a loop's header stays on one side of a limit.
#[derive(Clone, Copy)]
pub struct Guess {
    pub parameter: Value,
    pub first: Value,
    pub next: Value,
    pub side: Side,
    pub limit: Limit,
}

impl Guess {
    pub fn holds_of(&self, facts: &Facts, word: Value) -> bool {
        match (self.limit, self.side) {
            (Limit::Relative { value, slack }, Side::Upper) => facts.is_at_most(word, value, slack),
            (Limit::Relative { value, slack }, Side::Lower) => {
                facts.is_at_most(value, word, -slack)
            }
            (Limit::Constant(limit), Side::Upper) => facts.interval(word).high <= limit,
            (Limit::Constant(limit), Side::Lower) => facts.interval(word).low >= limit,
        }
    }

    /// Also fills in a constant limit.
    pub fn holds_on_entry(&mut self, facts: &Facts) -> bool {
        if let Limit::Constant(limit) = &mut self.limit {
            let first = facts.interval(self.first);
            *limit = match self.side {
                Side::Upper => first.high,
                // Zero is the likeliest lower bound to last.
                Side::Lower => first.low.min(0),
            };
        }
        self.holds_of(facts, self.first)
    }

    pub fn assume(&self, facts: &mut Facts) {
        match (self.limit, self.side) {
            (Limit::Relative { value, slack }, Side::Upper) => {
                facts.assume_at_most(self.parameter, value, slack)
            }
            (Limit::Relative { value, slack }, Side::Lower) => {
                facts.assume_at_most(value, self.parameter, -slack)
            }
            (Limit::Constant(limit), Side::Upper) => {
                facts.narrow(self.parameter, Interval { high: limit, ..Interval::WORD })
            }
            (Limit::Constant(limit), Side::Lower) => {
                facts.narrow(self.parameter, Interval { low: limit, ..Interval::WORD })
            }
        }
    }
}

/// Of two words.
#[derive(Clone, Copy)]
pub struct Comparison {
    pub condition: Condition,
    pub left: Value,
    pub right: Value,
}

impl Comparison {
    fn swapped(self) -> Self {
        Self { condition: self.condition.swapped(), left: self.right, right: self.left }
    }

    /// The same, turned so that this value is on the left, if it is on either side.
    pub fn with_left(self, value: Value) -> Option<Self> {
        [self, self.swapped()].into_iter().find(|turned| turned.left == value)
    }
}

/// What holds when a loop's latch goes round again.
pub fn going_round(body: &Body, nest: &Nest, index: usize) -> Option<Comparison> {
    let Exit::Branch(test) = body.blocks[nest.latch(index)].exit else { return None };
    let (Op::Compare(tested), &[left, right]) = body.shape(test) else { return None };
    let condition = if nest.back_edge(body, index) == 0 { tested } else { tested.negated() };
    (body[left].of == Type::Word).then_some(Comparison { condition, left, right })
}

pub fn guess(
    body: &Body,
    nest: &Nest,
    index: usize,
    defined_in: &IndexVec<Value, BlockId>,
) -> Vec<Guess> {
    let test = going_round(body, nest, index);
    let mut guesses = Vec::new();
    for Carried { parameter, first, next } in nest.carried(body, index) {
        if body[parameter].of != Type::Word || body[parameter].is_pointer {
            continue;
        }
        let mut add =
            |side: Side, limit: Limit| guesses.push(Guess { parameter, first, next, side, limit });
        let (base, constant) = displaced(body, next);
        let step = (base == parameter).then_some(i64::from(constant));

        // That it stays on one side of its first value.
        let seems_to_grow =
            matches!(body[next].op, Op::Binary(Binary::Add(_) | Binary::Multiply(_)));
        let may_rise = step.is_none_or(|step| step > 0);
        let may_fall = step.map_or(!seems_to_grow, |step| step < 0);
        for (side, is_likely) in [(Side::Lower, may_rise), (Side::Upper, may_fall)] {
            if is_likely {
                add(side, Limit::Relative { value: first, slack: 0 });
            }
            if is_likely && step.is_none() {
                add(side, Limit::Constant(0));
            }
        }

        // That checks in the loop keep a falling counter from overflowing.
        if step.is_some_and(|step| step < 0) && body[next].op.overflow() == Some(Overflow::Faults) {
            add(Side::Lower, Limit::Constant(0));
        }

        // That it stays within the limit that the latch tests it against, before or after its step.
        let Some(test) = test else { continue };
        for Comparison { condition, left, right: limit } in [test, test.swapped()] {
            let ahead = match step {
                _ if left == next => 0,
                Some(step) if left == parameter => step,
                _ => continue,
            };
            let (side, slack) = match condition {
                Condition::Lt => (Side::Upper, ahead - 1),
                Condition::Le => (Side::Upper, ahead),
                Condition::Gt => (Side::Lower, ahead + 1),
                Condition::Ge => (Side::Lower, ahead),
                Condition::Eq | Condition::Ne => continue,
            };
            if !nest.loops.contains(index, defined_in[limit]) {
                add(side, Limit::Relative { value: limit, slack });
            }
        }
    }
    guesses
}
