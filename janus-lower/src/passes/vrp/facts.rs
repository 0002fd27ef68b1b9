//! What is known of words at a point: an interval for each, and differences between some.

use super::Side;
use crate::open::tree::{Binary, Overflow, Type};
use crate::ssa::{Body, Op, Value};
use index_vec::IndexVec;
use janus_ir::Condition;
use rustc_hash::FxHashSet;

/// A proof follows chains of this many differences, and at each value this many of the latest.
const LONGEST_PROOF: u32 = 3;
const WIDEST_PROOF: usize = 6;

/// Empty, where code cannot be reached, if `low` is above `high`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub low: i64,
    pub high: i64,
}

impl Interval {
    pub const WORD: Self = Self::new(i32::MIN as i64, i32::MAX as i64);
    pub const EMPTY: Self = Self::new(Self::WORD.high, Self::WORD.low);

    pub const fn new(low: i64, high: i64) -> Self {
        Self { low, high }
    }

    pub fn meet(self, other: Self) -> Self {
        Self::new(
            self.low.max(other.low).min(Self::WORD.high + 1),
            self.high.min(other.high).max(Self::WORD.low - 1),
        )
    }

    pub fn hull(self, other: Self) -> Self {
        if other.low > other.high {
            self
        } else {
            Self::new(self.low.min(other.low), self.high.max(other.high))
        }
    }

    pub fn plus(self, constant: i64) -> Self {
        Self::new(self.low + constant, self.high + constant)
    }

    pub fn fits(self) -> bool {
        self.low >= Self::WORD.low && self.high <= Self::WORD.high
    }
}

enum Change {
    Interval(Value, Interval),
    Difference,
    Unequal(Value, Value),
}

/// That `lower` is at most `upper + slack`.
struct Difference {
    lower: Value,
    upper: Value,
    slack: i64,
    /// What the latest differences of its two ends were before it.
    earlier: Latest,
}

/// The heads of two lists through [`Facts::differences`].
#[derive(Clone, Copy, Default)]
struct Latest {
    as_lower: Option<u32>,
    as_upper: Option<u32>,
}

/// A value that lies above or below another, with the slack of [`Facts::is_at_most`].
#[derive(Clone, Copy)]
pub struct Neighbour {
    pub value: Value,
    pub slack: i64,
}

pub struct Facts<'a> {
    body: &'a Body,
    intervals: IndexVec<Value, Interval>,
    differences: Vec<Difference>,
    latest: IndexVec<Value, Latest>,
    unequal: FxHashSet<(Value, Value)>,
    /// What `undo` takes back.
    changes: Vec<Change>,
}

impl<'a> Facts<'a> {
    pub fn new(body: &'a Body) -> Self {
        let first = |value: Value| {
            body.as_word(value)
                .map_or(Interval::WORD, |word| Interval::new(word.into(), word.into()))
        };
        Self {
            body,
            intervals: body.values.indices().map(first).collect(),
            differences: Vec::new(),
            latest: body.table(Latest::default()),
            unequal: Default::default(),
            changes: Vec::new(),
        }
    }

    /// A point that `undo` can go back to.
    pub fn mark(&self) -> usize {
        self.changes.len()
    }

    pub fn undo(&mut self, mark: usize) {
        for change in self.changes.drain(mark..).rev() {
            match change {
                Change::Interval(value, interval) => self.intervals[value] = interval,
                Change::Difference => {
                    let last = self.differences.pop().expect("each has its change");
                    self.latest[last.lower].as_lower = last.earlier.as_lower;
                    self.latest[last.upper].as_upper = last.earlier.as_upper;
                }
                Change::Unequal(one, other) => {
                    self.unequal.remove(&(one, other));
                }
            }
        }
    }

    /// Sets what holds wherever the value exists.
    pub fn define(&mut self, value: Value, interval: Interval) {
        self.intervals[value] = interval.meet(Interval::WORD);
    }

    /// A value as another plus a constant, without overflow.
    fn split(&self, mut value: Value) -> (Value, i64) {
        let mut sum = 0;
        for _ in 0..LONGEST_PROOF {
            let (Op::Binary(Binary::Add(overflow)), &[base, term]) = self.body.shape(value) else {
                break;
            };
            let Some(term) = self.body.as_word(term).map(i64::from) else { break };
            if overflow == Overflow::Wraps && !self.intervals[base].plus(term).fits() {
                break;
            }
            value = base;
            sum += term;
        }
        (value, sum)
    }

    pub fn interval(&self, value: Value) -> Interval {
        let (base, constant) = self.split(value);
        self.intervals[value].meet(self.intervals[base].plus(constant))
    }

    pub fn narrow(&mut self, value: Value, interval: Interval) {
        let (base, constant) = self.split(value);
        for (value, interval) in [(value, interval), (base, interval.plus(-constant))] {
            let before = self.intervals[value];
            let after = before.meet(interval);
            if before != after {
                self.changes.push(Change::Interval(value, before));
                self.intervals[value] = after;
            }
        }
    }

    /// Takes it that `lower` is at most `upper + slack`.
    pub fn assume_at_most(&mut self, lower: Value, upper: Value, slack: i64) {
        self.narrow(lower, Interval::new(Interval::WORD.low, self.interval(upper).high + slack));
        self.narrow(upper, Interval::new(self.interval(lower).low - slack, Interval::WORD.high));
        let (lower, below) = self.split(lower);
        let (upper, above) = self.split(upper);
        let is_constant = |value: Value| self.body.as_word(value).is_some();
        if lower == upper || is_constant(lower) || is_constant(upper) {
            return;
        }
        let new = self.differences.len() as u32;
        let earlier = Latest {
            as_lower: self.latest[lower].as_lower.replace(new),
            as_upper: self.latest[upper].as_upper.replace(new),
        };
        self.differences.push(Difference { lower, upper, slack: slack + above - below, earlier });
        self.changes.push(Change::Difference);
    }

    /// The latest values known to lie on one side of this one.
    pub fn neighbours(&self, value: Value, side: Side) -> impl Iterator<Item = Neighbour> {
        let (base, constant) = self.split(value);
        let shift = if side == Side::Upper { constant } else { -constant };
        self.direct_neighbours(base, side)
            .map(move |found| Neighbour { slack: found.slack + shift, ..found })
    }

    fn direct_neighbours(&self, value: Value, side: Side) -> impl Iterator<Item = Neighbour> {
        let follow = move |latest: Latest| {
            let index = if side == Side::Upper { latest.as_lower } else { latest.as_upper };
            Some(&self.differences[index? as usize])
        };
        let list =
            std::iter::successors(follow(self.latest[value]), move |each| follow(each.earlier));
        list.take(WIDEST_PROOF).map(move |each| Neighbour {
            value: if side == Side::Upper { each.upper } else { each.lower },
            slack: each.slack,
        })
    }

    /// Whether `lower` is sure to be at most `upper + slack`.
    pub fn is_at_most(&self, lower: Value, upper: Value, slack: i64) -> bool {
        let floor = self.interval(upper).low;
        if self.interval(lower).high <= floor + slack {
            return true;
        }
        let (lower_base, below) = self.split(lower);
        let (base, above) = self.split(upper);
        self.reaches(lower_base, slack - below, &Goal { base, above, floor }, LONGEST_PROOF)
    }

    /// Whether the value is at most the goal plus the slack, by so many differences.
    fn reaches(&self, value: Value, slack: i64, goal: &Goal, steps: u32) -> bool {
        let is_goal = value == goal.base && slack + goal.above >= 0;
        if is_goal || self.intervals[value].high <= goal.floor + slack {
            return true;
        }
        let mut ceilings = self.direct_neighbours(value, Side::Upper);
        steps > 0
            && ceilings.any(|each| self.reaches(each.value, slack - each.slack, goal, steps - 1))
    }

    /// Takes it that a word is not 0, or that it is.
    pub fn assume(&mut self, test: Value, holds: bool) {
        match self.body.shape(test) {
            (Op::Compare(condition), &[left, right]) if self.body[left].of == Type::Word => {
                self.assume_relation(
                    if holds { condition } else { condition.negated() },
                    left,
                    right,
                );
            }
            (Op::Outside, &[value, low, high]) if !holds => {
                self.assume_at_most(low, value, 0);
                self.assume_at_most(value, high, 0);
            }
            _ => {}
        }
    }

    fn assume_relation(&mut self, condition: Condition, left: Value, right: Value) {
        match condition {
            Condition::Lt => self.assume_at_most(left, right, -1),
            Condition::Le => self.assume_at_most(left, right, 0),
            Condition::Gt | Condition::Ge => self.assume_relation(condition.swapped(), right, left),
            Condition::Eq => {
                self.assume_at_most(left, right, 0);
                self.assume_at_most(right, left, 0);
            }
            Condition::Ne if self.is_at_most(left, right, 0) => {
                self.assume_at_most(left, right, -1)
            }
            Condition::Ne if self.is_at_most(right, left, 0) => {
                self.assume_at_most(right, left, -1)
            }
            Condition::Ne => {
                if self.unequal.insert((left, right)) {
                    self.changes.push(Change::Unequal(left, right));
                }
            }
        }
    }

    /// Whether a word is not 0, if that is known.
    pub fn decide(&self, test: Value) -> Option<bool> {
        match self.body.shape(test) {
            (Op::Compare(condition), &[left, right]) if self.body[left].of == Type::Word => {
                if self.proves(condition, left, right) {
                    Some(true)
                } else if self.proves(condition.negated(), left, right) {
                    Some(false)
                } else {
                    None
                }
            }
            (Op::Outside, &[value, low, high]) => {
                (self.is_at_most(low, value, 0) && self.is_at_most(value, high, 0)).then_some(false)
            }
            _ => None,
        }
    }

    fn proves(&self, condition: Condition, left: Value, right: Value) -> bool {
        match condition {
            Condition::Lt => self.is_at_most(left, right, -1),
            Condition::Le => self.is_at_most(left, right, 0),
            Condition::Gt | Condition::Ge => self.proves(condition.swapped(), right, left),
            Condition::Eq => self.is_at_most(left, right, 0) && self.is_at_most(right, left, 0),
            Condition::Ne => {
                self.unequal.contains(&(left, right))
                    || self.is_at_most(left, right, -1)
                    || self.is_at_most(right, left, -1)
            }
        }
    }
}

/// The upper side of what is to be proved: `base + above`, which is at least `floor`.
struct Goal {
    base: Value,
    above: i64,
    floor: i64,
}
