//! The words that change by a constant on each turn of a loop, and how often the loop turns.
//!
//! All sums here are modulo 2^32, so they are exact whatever overflows.

use super::alias::displaced;
use super::emitter::Emitter;
use super::loops::{Carried, Nest};
use super::{Body, Edge, Exit, Op, Value};
use crate::open::tree::{Binary, BlockId, Overflow, Type};
use index_vec::IndexVec;
use janus_ir::Condition;
use smallvec::SmallVec;

/// The operations of one word that are looked through.
const MOST_OPERATIONS: u32 = 40;

/// Small multiples of an induction variable's step are sure to be words.
const LONGEST_STEP: u32 = 1 << 24;

/// A constant, plus multiples of values.
#[derive(Clone, Default, PartialEq)]
pub struct Linear {
    /// In the order of the values, and with no factor of 0.
    terms: SmallVec<[(Value, i32); 4]>,
    pub constant: i32,
}

impl Linear {
    fn add_term(&mut self, value: Value, factor: i32) {
        match self.terms.binary_search_by_key(&value, |&(known, _)| known) {
            Ok(index) => self.terms[index].1 = self.terms[index].1.wrapping_add(factor),
            Err(index) => self.terms.insert(index, (value, factor)),
        }
        self.terms.retain(|&mut (_, factor)| factor != 0);
    }

    pub fn minus(&self, other: &Self) -> Self {
        let mut difference = self.clone();
        for &(value, factor) in &other.terms {
            difference.add_term(value, factor.wrapping_neg());
        }
        difference.constant = self.constant.wrapping_sub(other.constant);
        difference
    }

    pub fn as_constant(&self) -> Option<i32> {
        self.terms.is_empty().then_some(self.constant)
    }

    pub fn emit(&self, out: &mut Emitter) -> Value {
        let mut sum = out.word(0);
        for &(value, factor) in self.terms.iter().filter(|&&(_, factor)| factor > 0) {
            let term = out.times(value, factor);
            sum = out.add(sum, term);
        }
        for &(value, factor) in self.terms.iter().filter(|&&(_, factor)| factor < 0) {
            let term = out.times(value, factor.wrapping_neg());
            sum = out.subtract(sum, term);
        }
        out.offset(sum, self.constant)
    }
}

/// A word that changes by a constant, perhaps 0, on each turn.
#[derive(Clone, Default, PartialEq)]
pub struct Stream {
    /// On the first turn. Its values are defined before the loop.
    pub first: Linear,
    pub stride: i32,
}

impl Stream {
    /// How far it lies ahead of another, if that is the same on every turn.
    pub fn lead_over(&self, other: &Self) -> Option<i32> {
        if self.stride == other.stride {
            self.first.minus(&other.first).as_constant()
        } else {
            None
        }
    }
}

/// A parameter of a loop's header that changes by a constant.
#[derive(Clone, Copy)]
pub struct Induction {
    pub parameter: Value,
    pub first: Value,
    pub next: Value,
    pub step: i32,
}

/// The induction variable that a loop's latch tests.
#[derive(Clone, Copy)]
pub struct Counter {
    pub induction: Induction,
    /// The loop goes round unless the next count would lie beyond this.
    pub limit: Value,
    /// Whether a limit at the end of the words would let the count wrap round, and go on.
    pub may_wrap: bool,
}

impl Counter {
    /// How often the header runs if the loop is left only by its latch.
    pub fn constant_turns(&self, body: &Body) -> Option<u32> {
        let first = i64::from(body.as_word(self.induction.first)?);
        let limit = i64::from(body.as_word(self.limit)?);
        let step = i64::from(self.induction.step);
        let turns = ((limit - first) / step).max(0) + 1;
        i32::try_from(first + turns * step).ok()?;
        turns.try_into().ok()
    }

    /// The distance from the first count to the limit. Leaves by the edge if the first count is
    /// already beyond the limit, if the distance is over `most`, or if the count may wrap round.
    pub fn travel(&self, out: &mut Emitter, most: i32, fallback: &Edge) -> Value {
        let Induction { first, step, .. } = self.induction;
        let (beyond, end) =
            if step > 0 { (Condition::Gt, i32::MAX) } else { (Condition::Lt, i32::MIN) };
        if self.may_wrap {
            let wraps = out.compare_with(beyond, self.limit, end - step);
            out.leave_if(wraps, fallback.clone());
        }
        let is_empty = out.compare(beyond, first, self.limit);
        out.leave_if(is_empty, fallback.clone());
        let (low, high) = if step > 0 { (first, self.limit) } else { (self.limit, first) };
        let travel = out.subtract(high, low);
        let is_far = out.outside(travel, 0, most);
        out.leave_if(is_far, fallback.clone());
        travel
    }
}

/// One loop of a nest.
pub struct Turning<'a> {
    pub nest: &'a Nest,
    pub index: usize,
    defined_in: &'a IndexVec<Value, BlockId>,
    pub inductions: Vec<Induction>,
}

impl<'a> Turning<'a> {
    pub fn new(
        body: &Body,
        nest: &'a Nest,
        index: usize,
        defined_in: &'a IndexVec<Value, BlockId>,
    ) -> Self {
        let mut inductions = Vec::new();
        for Carried { parameter, first, next } in nest.carried(body, index) {
            let (base, step) = displaced(body, next);
            if base == parameter && (1..=LONGEST_STEP).contains(&step.unsigned_abs()) {
                inductions.push(Induction { parameter, first, next, step });
            }
        }
        Self { nest, index, defined_in, inductions }
    }

    /// A value that is newer than the table of definitions is taken to vary.
    pub fn is_invariant(&self, body: &Body, value: Value) -> bool {
        match self.defined_in.get(value) {
            Some(&block) => !self.nest.loops.contains(self.index, block),
            None => body[value].op.is_constant(),
        }
    }

    pub fn stream(&self, body: &Body, word: Value) -> Option<Stream> {
        let mut stream = Stream::default();
        let mut pending: SmallVec<[(Value, i32); 8]> = SmallVec::from_slice(&[(word, 1)]);
        let mut operations = 0;
        while let Some((value, factor)) = pending.pop() {
            operations += 1;
            match body.shape(value) {
                (Op::Word(word), _) => {
                    stream.first.constant =
                        stream.first.constant.wrapping_add(word.wrapping_mul(factor))
                }
                (Op::Binary(Binary::Add(_)), &[left, right]) if operations < MOST_OPERATIONS => {
                    pending.extend([(left, factor), (right, factor)])
                }
                (Op::Binary(Binary::Subtract(_)), &[left, right])
                    if operations < MOST_OPERATIONS =>
                {
                    pending.extend([(left, factor), (right, factor.wrapping_neg())])
                }
                (Op::Binary(Binary::Multiply(_)), &[left, right])
                    if operations < MOST_OPERATIONS
                        && let Some(constant) = body.as_word(right) =>
                {
                    pending.push((left, factor.wrapping_mul(constant)))
                }
                _ if self.is_invariant(body, value) => stream.first.add_term(value, factor),
                _ => {
                    let induction = self.inductions.iter().find(|each| each.parameter == value)?;
                    stream.stride = stream.stride.wrapping_add(induction.step.wrapping_mul(factor));
                    pending.push((induction.first, factor));
                }
            }
        }
        Some(stream)
    }

    pub fn counter(&self, body: &Body) -> Option<Counter> {
        let Exit::Branch(test) = body.blocks[self.nest.latch(self.index)].exit else { return None };
        let (Op::Compare(tested), &[left, right]) = body.shape(test) else { return None };
        if body[left].of != Type::Word {
            return None;
        }
        let goes_round =
            if self.nest.back_edge(body, self.index) == 0 { tested } else { tested.negated() };
        let (condition, count, limit) = if self.is_invariant(body, right) {
            (goes_round, left, right)
        } else if self.is_invariant(body, left) {
            (goes_round.swapped(), right, left)
        } else {
            return None;
        };
        self.inductions.iter().find_map(|&induction| {
            let is_next = count == induction.next;
            let may_wrap = match (condition, induction.step) {
                (Condition::Le, 1..) | (Condition::Ge, ..0) if is_next => {
                    body[count].op.overflow() == Some(Overflow::Wraps)
                }
                (Condition::Lt, 1) | (Condition::Gt, -1) if count == induction.parameter => false,
                _ => return None,
            };
            Some(Counter { induction, limit, may_wrap })
        })
    }

    /// Whether the instruction runs on the first turn, before anything can end the program.
    pub fn reaches_at_once(&self, body: &Body, target: &crate::Target, instruction: Value) -> bool {
        let header = &body.blocks[self.nest.loops.all[self.index].header];
        let mut first =
            header.code.iter().take_while(|&&value| !body[value].op.may_end_program(target));
        first.any(|&value| value == instruction)
    }
}
