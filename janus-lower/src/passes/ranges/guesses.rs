//! Guesses at the bounds of what a loop carries round. Each is assumed at the loop's head, and
//! kept only if it can then be proved on the way back (Flanagan and Leino's Houdini).

use super::facts::{Facts, Interval};
use crate::ssa::alias::displaced;
use crate::ssa::loops::Nest;
use crate::ssa::{Body, Exit, Op, Value};
use crate::tree::{Binary, BlockId, Type};
use index_vec::IndexVec;
use janus_ir::Condition;

#[derive(Clone, Copy, PartialEq)]
pub enum Limit {
    /// A value from outside the loop, plus a constant.
    Value(Value, i64),
    /// The end of the first value's interval, which the loop's head fills in.
    Constant(i64),
}

#[derive(Clone, Copy)]
pub struct Guess {
    pub parameter: Value,
    pub first: Value,
    pub next: Value,
    pub is_upper: bool,
    pub limit: Limit,
}

impl Guess {
    pub fn holds_of(&self, facts: &Facts, value: Value) -> bool {
        match (self.limit, self.is_upper) {
            (Limit::Value(limit, slack), true) => facts.is_at_most(value, limit, slack),
            (Limit::Value(limit, slack), false) => facts.is_at_most(limit, value, -slack),
            (Limit::Constant(limit), true) => facts.interval(value).high <= limit,
            (Limit::Constant(limit), false) => facts.interval(value).low >= limit,
        }
    }

    /// Tells whether it holds on the way in.
    pub fn prepare(&mut self, facts: &Facts) -> bool {
        if let Limit::Constant(limit) = &mut self.limit {
            let first = facts.interval(self.first);
            // Zero is the likeliest lower bound to last.
            *limit = if self.is_upper { first.high } else { first.low.min(0) };
        }
        self.holds_of(facts, self.first)
    }

    pub fn assume(&self, facts: &mut Facts) {
        match (self.limit, self.is_upper) {
            (Limit::Value(limit, slack), true) => {
                facts.assume_at_most(self.parameter, limit, slack)
            }
            (Limit::Value(limit, slack), false) => {
                facts.assume_at_most(limit, self.parameter, -slack)
            }
            (Limit::Constant(limit), true) => {
                facts.narrow(self.parameter, Interval { high: limit, ..Interval::WORD })
            }
            (Limit::Constant(limit), false) => {
                facts.narrow(self.parameter, Interval { low: limit, ..Interval::WORD })
            }
        }
    }
}

/// The comparison that holds when a loop's latch goes round again.
pub fn going_round(body: &Body, nest: &Nest, index: usize) -> Option<(Condition, Value, Value)> {
    let Exit::Branch(test) = body.blocks[nest.latch(index)].exit else { return None };
    let (Op::Compare(condition), &[left, right]) = body.shape(test) else { return None };
    (body[left].of == Type::Word).then(|| {
        (
            if nest.back_edge(body, index) == 0 { condition } else { condition.negated() },
            left,
            right,
        )
    })
}

pub fn guess(
    body: &Body,
    nest: &Nest,
    index: usize,
    homes: &IndexVec<Value, BlockId>,
) -> Vec<Guess> {
    let mut guesses = Vec::new();
    let test = going_round(body, nest, index);
    for [parameter, first, next] in nest
        .carried(body, index)
        .into_iter()
        .filter(|each| body[each[0]].of == Type::Word && !body[each[0]].is_pointer)
    {
        let mut add = |is_upper: bool, limit: Limit| {
            guesses.push(Guess { parameter, first, next, is_upper, limit })
        };
        let step = Some(displaced(body, next)).filter(|sum| sum.0 == parameter).map(|sum| sum.1);
        let may_fall = step.map_or(
            !matches!(body[next].op, Op::Binary(Binary::Add(_) | Binary::Multiply(_))),
            |step| step < 0,
        );
        for is_upper in [false, true]
            .into_iter()
            .filter(|&is_upper| if is_upper { may_fall } else { step.is_none_or(|step| step > 0) })
        {
            add(is_upper, Limit::Value(first, 0));
            if step.is_none() {
                add(is_upper, Limit::Constant(0));
            }
        }
        for (condition, counter, limit) in test.into_iter().flat_map(|(condition, left, right)| {
            [(condition, left, right), (condition.swapped(), right, left)]
        }) {
            let ahead =
                if counter == next { Some(0) } else { step.filter(|_| counter == parameter) };
            let (Some(ahead), false) =
                (ahead.map(i64::from), nest.loops.holds(index, homes[limit]))
            else {
                continue;
            };
            match condition {
                Condition::Lt => add(true, Limit::Value(limit, ahead - 1)),
                Condition::Le => add(true, Limit::Value(limit, ahead)),
                Condition::Gt => add(false, Limit::Value(limit, ahead + 1)),
                Condition::Ge => add(false, Limit::Value(limit, ahead)),
                Condition::Eq | Condition::Ne => {}
            }
        }
    }
    guesses
}
