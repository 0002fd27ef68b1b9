//! Finds the ranges of words, and removes the checks and branches that they decide.
//!
//! One walk down the dominator tree gathers `facts` from branches, guards and each operation's
//! `transfer`, and merges them at `joins`.
//! It is repeated until all the `guesses` about loops that it assumes are proved.
//! Needs `tidy` after.

mod facts;
mod guesses;
mod joins;
mod transfer;

use crate::ssa::alias::displaced;
use crate::ssa::emitter::Emitter;
use crate::ssa::loops::Nest;
use crate::ssa::{Body, Exit, Op, Value, World};
use crate::tree::{Binary, BlockId, Overflow, Type, Unary};
use facts::{Facts, Interval};
use guesses::{Guess, Limit};
use index_vec::IndexVec;
use janus_ir::Condition;
use joins::Joins;

/// After so many walks, the guesses that are left are given up.
const MOST_WALKS: usize = 10;

enum Finding {
    Fits(Value),
    /// Of a magnitude's operand, or of a dividend.
    IsNotNegative(Value),
    Passes(Value),
    /// One side of a guard's range: the low one if `true`.
    PassesSide(Value, bool),
    Goes(BlockId, bool),
    NeedsNoDefault(BlockId),
}

/// The proved guesses, by loop.
pub struct Ranges {
    pub nest: Nest,
    proved: Vec<Vec<Guess>>,
}

/// `is_last` allows rewriting that would hide ranges from a later run.
pub fn use_ranges(body: &mut Body, world: &World, is_last: bool) -> Ranges {
    let (nest, homes) = (Nest::new(body), body.homes());
    let proved =
        (0..nest.loops.all.len()).map(|index| guesses::guess(body, &nest, index, &homes)).collect();
    let mut ranges = Ranges { nest, proved };
    let findings = (0..MOST_WALKS).find_map(|_| ranges.walk(body, &homes)).or_else(|| {
        ranges.proved.iter_mut().for_each(Vec::clear);
        ranges.walk(body, &homes)
    });
    let spare_defaults = apply(body, findings.unwrap_or_default(), is_last);
    for index in (0..ranges.proved.len()).filter(|_| is_last) {
        ranges.test_next_count(body, world, index);
    }
    for id in spare_defaults {
        let block = &mut body.blocks[id];
        block.edges.pop();
        block.exit =
            block.exit.operand().map_or(block.exit, |selector| Exit::Switch(selector, false));
    }
    ranges
}

impl Ranges {
    /// A value from outside the loop and a constant, whose sum bounds a parameter of its head.
    pub fn bound(&self, index: usize, parameter: Value, is_upper: bool) -> Option<(Value, i32)> {
        self.proved[index].iter().rev().find_map(|guess| match guess.limit {
            Limit::Value(limit, slack)
                if guess.parameter == parameter && guess.is_upper == is_upper =>
            {
                Some((limit, slack as i32))
            }
            _ => None,
        })
    }

    /// Gives nothing if a guess that it relied on has failed.
    fn walk(&mut self, body: &Body, homes: &IndexVec<Value, BlockId>) -> Option<Vec<Finding>> {
        let (flow, loops) = (&self.nest.flow, &self.nest.loops);
        let heading =
            |block: BlockId| loops.of[block].filter(|&index| loops.all[index].header == block);
        let (mut facts, mut findings, mut is_sound) = (Facts::new(body), Vec::new(), true);
        let (mut scopes, mut joins) =
            (Vec::<(BlockId, usize)>::new(), Joins::new(body, flow, homes));
        for &id in &flow.descent {
            while let Some((_, mark)) = scopes.pop_if(|scope| !flow.dominates(scope.0, id)) {
                facts.undo(mark);
            }
            scopes.push((id, facts.mark()));
            let block = &body.blocks[id];
            if let &[from] = flow.predecessors[id].as_slice()
                && let Exit::Branch(test) = body.blocks[from].exit
            {
                facts.assume(test, body.blocks[from].edges[0].target == id);
            }
            if let Some(index) = heading(id) {
                self.proved[index].retain_mut(|guess| guess.prepare(&facts));
                self.proved[index].iter().for_each(|guess| guess.assume(&mut facts));
            } else {
                joins.enter(&mut facts, id);
            }
            block.code.iter().for_each(|&value| examine(body, &mut facts, value, &mut findings));
            let outcome = examine_exit(body, &facts, id, &mut findings);
            for (position, edge) in block.edges.iter().enumerate() {
                joins.arrivals[edge.target] += 1;
                if edge.arguments.is_empty()
                    || outcome.is_some_and(|holds| holds != (position == 0))
                {
                    continue;
                }
                let mark = facts.mark();
                if let Exit::Branch(test) = block.exit {
                    facts.assume(test, position == 0);
                }
                if let Some(index) =
                    heading(edge.target).filter(|_| flow.dominates(edge.target, id))
                {
                    let before = self.proved[index].len();
                    self.proved[index].retain(|guess| guess.holds_of(&facts, guess.next));
                    is_sound &= self.proved[index].len() == before;
                }
                if heading(edge.target).is_none() {
                    joins.arrive(&facts, edge);
                }
                facts.undo(mark);
            }
        }
        is_sound.then_some(findings)
    }

    /// Turns `i < limit` at the foot of a loop into a test of `i + 1`, so that `i` can die sooner.
    fn test_next_count(&self, body: &mut Body, world: &World, index: usize) {
        let Some((condition, left, right)) = guesses::going_round(body, &self.nest, index) else {
            return;
        };
        for [parameter, _, next] in self.nest.carried(body, index) {
            let (condition, limit) =
                if right == parameter { (condition.swapped(), left) } else { (condition, right) };
            let (step, onwards) = match (displaced(body, next), condition) {
                ((base, 1), Condition::Lt) if base == parameter => (1, Condition::Le),
                ((base, -1), Condition::Gt) if base == parameter => (-1, Condition::Ge),
                _ => continue,
            };
            let is_exact = body[next].op.overflow() != Some(Overflow::Wraps);
            if ![left, right].contains(&parameter)
                || !is_exact && self.bound(index, parameter, step > 0) != Some((limit, 0))
            {
                continue;
            }
            let (onwards, limit) = match is_exact {
                true => (onwards, limit),
                false => (
                    Condition::Ne,
                    Emitter::new(body, world, self.nest.preheader(index)).offset(limit, step),
                ),
            };
            let (latch, condition) = (
                self.nest.latch(index),
                if self.nest.back_edge(body, index) == 0 { onwards } else { onwards.negated() },
            );
            body.blocks[latch].exit =
                Exit::Branch(Emitter::new(body, world, latch).compare(condition, next, limit));
            return;
        }
    }
}

fn examine(body: &Body, facts: &mut Facts, value: Value, findings: &mut Vec<Finding>) {
    match body.shape(value) {
        (Op::Guard { fails_if, .. }, &[test, ..]) => {
            if facts.decide(test) == Some(!fails_if) {
                findings.push(Finding::Passes(value));
            } else if let (Op::Outside, &[word, low, high], true) =
                (body[test].op, body[test].operands.as_slice(), fails_if)
            {
                findings.extend(
                    facts.is_at_most(low, word, 0).then_some(Finding::PassesSide(value, true)),
                );
                findings.extend(
                    facts.is_at_most(word, high, 0).then_some(Finding::PassesSide(value, false)),
                );
            }
            facts.assume(test, !fails_if);
        }
        _ if body[value].of == Type::Real => {}
        (op, operands) => {
            if matches!(
                op,
                Op::Binary(Binary::Divide | Binary::Remainder) | Op::Unary(Unary::Absolute(_))
            ) && facts.interval(operands[0]).low >= 0
            {
                findings.push(Finding::IsNotNegative(value));
            }
            if transfer::define(facts, body, value) && op.overflow().is_some() {
                findings.push(Finding::Fits(value));
            }
        }
    }
}

/// Gives a branch's outcome, if it is known.
fn examine_exit(
    body: &Body,
    facts: &Facts,
    id: BlockId,
    findings: &mut Vec<Finding>,
) -> Option<bool> {
    match body.blocks[id].exit {
        Exit::Branch(test) => {
            facts.decide(test).inspect(|&holds| findings.push(Finding::Goes(id, holds)))
        }
        Exit::Switch(selector, true) => {
            let Interval { low, high } = facts.interval(selector);
            findings.extend(
                (low >= 0 && high < body.blocks[id].edges.len() as i64 - 1)
                    .then_some(Finding::NeedsNoDefault(id)),
            );
            None
        }
        _ => None,
    }
}

/// Leaves the flow as it is, and gives the switches whose default is never taken.
fn apply(body: &mut Body, findings: Vec<Finding>, is_last: bool) -> Vec<BlockId> {
    let (counts, mut spare_defaults) = (body.use_counts(), Vec::new());
    for finding in findings {
        match finding {
            Finding::Fits(value) => {
                body[value].op = body[value].op.with_overflow(Overflow::Impossible)
            }
            Finding::IsNotNegative(value) if is_last => without_sign(body, value),
            Finding::Passes(guard) => body.pass_guard(guard),
            Finding::PassesSide(guard, is_low) if is_last => {
                let test = body[guard].operands[0];
                if let (Op::Outside, &[word, low, high], 1) =
                    (body[test].op, body[test].operands.as_slice(), counts[test])
                {
                    let (condition, limit) =
                        if is_low { (Condition::Gt, high) } else { (Condition::Lt, low) };
                    (body[test].op, body[test].operands) =
                        (Op::Compare(condition), [word, limit].as_slice().into());
                }
            }
            Finding::Goes(block, holds) => {
                body.blocks[block].exit = Exit::Branch(body.word(holds.into()))
            }
            Finding::NeedsNoDefault(id) if is_last => spare_defaults.push(id),
            _ => {}
        }
    }
    spare_defaults
}

fn without_sign(body: &mut Body, value: Value) {
    let power =
        |word: i32| (word > 0 && word.count_ones() == 1).then(|| word.trailing_zeros() as i32);
    let (operation, constant) = match body.shape(value) {
        (Op::Unary(_), _) => (Binary::Or, 0),
        (Op::Binary(operation), &[_, divisor])
            if let Some(power) = body.as_word(divisor).and_then(power) =>
        {
            match operation {
                Binary::Divide => (Binary::ShiftRight, power),
                _ => (Binary::And, (1 << power) - 1),
            }
        }
        _ => return,
    };
    let operands = [body[value].operands[0], body.word(constant)];
    (body[value].op, body[value].operands) = (Op::Binary(operation), operands.as_slice().into());
}
