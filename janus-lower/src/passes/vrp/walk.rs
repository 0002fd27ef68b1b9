//! One walk down the dominator tree, which notes what the facts at each point decide.

use super::facts::{Facts, Interval};
use super::guesses::Guess;
use super::joins::Joins;
use super::{Side, transfer};
use crate::open::tree::{Binary, BlockId, Type, Unary};
use crate::ssa::loops::Nest;
use crate::ssa::{Body, Exit, Op, Value};
use index_vec::IndexVec;

#[derive(Clone, Copy)]
pub enum Finding {
    /// An operation does not overflow.
    Fits(Value),
    /// A magnitude's operand, or a dividend, is not negative.
    IsNotNegative(Value),
    /// A guard never fails.
    Passes(Value),
    /// A guard of a range never fails on one side.
    PassesSide(Value, Side),
    /// A branch always goes one way.
    Decided { block: BlockId, holds: bool },
    /// A switch's selector always lies in its table.
    NeedsNoDefault(BlockId),
}

struct Walker<'a> {
    body: &'a Body,
    nest: &'a Nest,
    guesses: &'a mut [Vec<Guess>],
    facts: Facts<'a>,
    joins: Joins<'a>,
    findings: Vec<Finding>,
    /// Whether a guess that was assumed has failed.
    is_refuted: bool,
}

/// Drops the guesses that fail. Gives nothing if it had relied on one.
pub fn walk(
    body: &Body,
    nest: &Nest,
    defined_in: &IndexVec<Value, BlockId>,
    guesses: &mut [Vec<Guess>],
) -> Option<Vec<Finding>> {
    let mut walker = Walker {
        body,
        nest,
        guesses,
        facts: Facts::new(body),
        joins: Joins::new(body, &nest.flow, defined_in),
        findings: Vec::new(),
        is_refuted: false,
    };
    // The blocks that dominate the one in hand, each with a mark of the facts before it.
    let mut scopes: Vec<(BlockId, usize)> = Vec::new();
    for &block in &nest.flow.preorder {
        while let Some((_, mark)) =
            scopes.pop_if(|&mut (open, _)| !nest.flow.dominates(open, block))
        {
            walker.facts.undo(mark);
        }
        scopes.push((block, walker.facts.mark()));
        walker.enter(block);
        for &value in &body.blocks[block].code {
            walker.examine(value);
        }
        walker.leave(block);
    }
    (!walker.is_refuted).then_some(walker.findings)
}

impl Walker<'_> {
    fn loop_headed_by(&self, block: BlockId) -> Option<usize> {
        let loops = &self.nest.loops;
        loops.of[block].filter(|&index| loops.all[index].header == block)
    }

    fn enter(&mut self, block: BlockId) {
        if let &[from] = self.nest.flow.predecessors[block].as_slice()
            && let Exit::Branch(test) = self.body.blocks[from].exit
        {
            self.facts.assume(test, self.body.blocks[from].edges[0].target == block);
        }
        let Some(index) = self.loop_headed_by(block) else {
            return self.joins.enter(&mut self.facts, block);
        };
        self.guesses[index].retain_mut(|guess| guess.holds_on_entry(&self.facts));
        for guess in &self.guesses[index] {
            guess.assume(&mut self.facts);
        }
    }

    fn examine(&mut self, value: Value) {
        let (op, operands) = self.body.shape(value);
        if let Op::Guard { fails_if, .. } = op {
            self.examine_guard(value, operands[0], fails_if);
            return self.facts.assume(operands[0], !fails_if);
        }
        if self.body[value].of != Type::Word {
            return;
        }
        let minds_sign = matches!(
            op,
            Op::Binary(Binary::Divide | Binary::Remainder) | Op::Unary(Unary::Absolute(_))
        );
        if minds_sign && self.facts.interval(operands[0]).low >= 0 {
            self.findings.push(Finding::IsNotNegative(value));
        }
        let fits = transfer::define(&mut self.facts, self.body, value);
        if fits && op.overflow().is_some() {
            self.findings.push(Finding::Fits(value));
        }
    }

    fn examine_guard(&mut self, guard: Value, test: Value, fails_if: bool) {
        if self.facts.decide(test) == Some(!fails_if) {
            self.findings.push(Finding::Passes(guard));
        } else if fails_if && let (Op::Outside, &[word, low, high]) = self.body.shape(test) {
            if self.facts.is_at_most(low, word, 0) {
                self.findings.push(Finding::PassesSide(guard, Side::Lower));
            } else if self.facts.is_at_most(word, high, 0) {
                self.findings.push(Finding::PassesSide(guard, Side::Upper));
            }
        }
    }

    /// Carries the facts along each edge that can be taken.
    fn leave(&mut self, id: BlockId) {
        let block = &self.body.blocks[id];
        let outcome = self.examine_exit(id);
        for (position, edge) in block.edges.iter().enumerate() {
            self.joins.count_arrival(edge.target);
            let is_taken_if_holds = position == 0;
            if edge.arguments.is_empty() || outcome == Some(!is_taken_if_holds) {
                continue;
            }
            let mark = self.facts.mark();
            if let Exit::Branch(test) = block.exit {
                self.facts.assume(test, is_taken_if_holds);
            }
            match self.loop_headed_by(edge.target) {
                Some(index) if self.nest.flow.dominates(edge.target, id) => self.go_round(index),
                Some(_) => {}
                None => self.joins.arrive(&self.facts, edge),
            }
            self.facts.undo(mark);
        }
    }

    fn go_round(&mut self, index: usize) {
        let before = self.guesses[index].len();
        self.guesses[index].retain(|guess| guess.holds_of(&self.facts, guess.next));
        self.is_refuted |= self.guesses[index].len() < before;
    }

    /// Gives a branch's outcome, if it is known.
    fn examine_exit(&mut self, block: BlockId) -> Option<bool> {
        match self.body.blocks[block].exit {
            Exit::Branch(test) => {
                let holds = self.facts.decide(test)?;
                self.findings.push(Finding::Decided { block, holds });
                Some(holds)
            }
            Exit::Switch { selector, has_default: true } => {
                let Interval { low, high } = self.facts.interval(selector);
                let arms = self.body.blocks[block].edges.len() as i64 - 1;
                if low >= 0 && high < arms {
                    self.findings.push(Finding::NeedsNoDefault(block));
                }
                None
            }
            _ => None,
        }
    }
}
