//! What is known of words at a point: an interval for each, and differences between some.

use crate::ssa::{Body, Op, Value};
use crate::tree::{Binary, Overflow, Type};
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

/// The first end is at most the second plus the slack.
struct Difference {
    ends: [Value; 2],
    slack: i64,
    /// What was the latest at each end before.
    earlier: [Option<u32>; 2],
}

pub struct Facts<'a> {
    body: &'a Body,
    intervals: IndexVec<Value, Interval>,
    differences: Vec<Difference>,
    /// For each value, the latest difference of which it is the lower end, and the upper.
    latest: IndexVec<Value, [Option<u32>; 2]>,
    unequal: FxHashSet<(Value, Value)>,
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
            latest: body.table([None; 2]),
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
                    let Some(Difference { ends, earlier, .. }) = self.differences.pop() else {
                        continue;
                    };
                    (self.latest[ends[0]][0], self.latest[ends[1]][1]) = earlier.into();
                }
                Change::Unequal(one, other) => _ = self.unequal.remove(&(one, other)),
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
            let term = self.body.as_word(term).map(i64::from);
            let Some(term) = term.filter(|&term| {
                overflow != Overflow::Wraps || self.intervals[base].plus(term).fits()
            }) else {
                break;
            };
            (value, sum) = (base, sum + term);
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
            let (before, after) = (self.intervals[value], self.intervals[value].meet(interval));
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
        let ((lower, below), (upper, above)) = (self.split(lower), self.split(upper));
        if lower != upper
            && self.body.as_word(lower).is_none()
            && self.body.as_word(upper).is_none()
        {
            let new = self.differences.len() as u32;
            let earlier = [self.latest[lower][0].replace(new), self.latest[upper][1].replace(new)];
            self.differences.push(Difference {
                ends: [lower, upper],
                slack: slack + above - below,
                earlier,
            });
            self.changes.push(Change::Difference);
        }
    }

    /// The latest values known to lie above or below this one, with the slack of `is_at_most`.
    pub fn neighbours(&self, value: Value, is_upper: bool) -> impl Iterator<Item = (Value, i64)> {
        let (base, constant) = self.split(value);
        let shift = if is_upper { constant } else { -constant };
        self.beyond(base, usize::from(!is_upper)).map(move |(other, slack)| (other, slack + shift))
    }

    /// The other ends of the latest differences that have this value at that end.
    fn beyond(&self, value: Value, end: usize) -> impl Iterator<Item = (Value, i64)> {
        let find = |index: Option<u32>| index.map(|index| &self.differences[index as usize]);
        let chain = std::iter::successors(find(self.latest[value][end]), move |each| {
            find(each.earlier[end])
        });
        chain.take(WIDEST_PROOF).map(move |each| (each.ends[1 - end], each.slack))
    }

    pub fn is_at_most(&self, lower: Value, upper: Value, slack: i64) -> bool {
        let floor = self.interval(upper).low;
        let ((base, below), (upper_base, above)) = (self.split(lower), self.split(upper));
        let goal = Goal { base: upper_base, above, floor };
        self.interval(lower).high <= floor + slack
            || self.reaches(base, slack - below, &goal, LONGEST_PROOF)
    }

    fn reaches(&self, value: Value, slack: i64, goal: &Goal, steps: u32) -> bool {
        if value == goal.base && slack + goal.above >= 0
            || self.intervals[value].high <= goal.floor + slack
        {
            return true;
        }
        let mut ceilings = self.beyond(value, 0);
        steps > 0
            && ceilings.any(|(ceiling, more)| self.reaches(ceiling, slack - more, goal, steps - 1))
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
            Condition::Eq => [(left, right), (right, left)]
                .into_iter()
                .for_each(|(lower, upper)| self.assume_at_most(lower, upper, 0)),
            Condition::Ne if self.is_at_most(left, right, 0) => {
                self.assume_at_most(left, right, -1)
            }
            Condition::Ne if self.is_at_most(right, left, 0) => {
                self.assume_at_most(right, left, -1)
            }
            Condition::Ne if self.unequal.insert((left, right)) => {
                self.changes.push(Change::Unequal(left, right))
            }
            Condition::Ne => {}
        }
    }

    /// Whether a word is not 0, if that is known.
    pub fn decide(&self, test: Value) -> Option<bool> {
        let either = |holds: bool, fails: &dyn Fn() -> bool| {
            holds.then_some(true).or_else(|| fails().then_some(false))
        };
        match self.body.shape(test) {
            (Op::Compare(condition), &[left, right]) if self.body[left].of == Type::Word => {
                either(self.proves(condition, left, right), &|| {
                    self.proves(condition.negated(), left, right)
                })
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
