//! How an address moves with each of two nested loops.

use super::Pair;
use crate::open::tree::Binary;
use crate::ssa::emitter::Emitter;
use crate::ssa::streams::Turning;
use crate::ssa::{Body, Op, Value};

/// The operations of an address that are looked through.
const DEEPEST_ADDRESS: u32 = 9;

/// By how much a word changes on each turn of a loop: a constant, perhaps times a value that the
/// nest does not change.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Slope {
    pub constant: i32,
    factor: Option<Value>,
}

impl Slope {
    fn of(constant: i32) -> Self {
        Self { constant, factor: None }
    }

    fn times(self, constant: i32) -> Self {
        Self { constant: self.constant.wrapping_mul(constant), ..self }
    }

    fn plus(self, other: Self) -> Option<Self> {
        match (self.constant, other.constant) {
            (0, _) => Some(other),
            (_, 0) => Some(self),
            (own, more) if self.factor == other.factor => {
                Some(Self { constant: own.wrapping_add(more), ..self })
            }
            _ => None,
        }
    }

    pub fn emit(self, out: &mut Emitter) -> Value {
        let factor = self.factor.unwrap_or_else(|| out.word(1));
        out.times(factor, self.constant)
    }

    /// Whether it leads from one element to the next.
    pub fn is_unit(self, size: u32) -> bool {
        self.factor.is_none() && self.constant.unsigned_abs() == size
    }
}

/// With one of the pair's loops. `None` unless the word is linear in the counts of both.
pub fn slope(body: &Body, pair: &Pair, along: &Turning, word: Value) -> Option<Slope> {
    slope_within(body, pair, along, word, DEEPEST_ADDRESS)
}

fn slope_within(
    body: &Body,
    pair: &Pair,
    along: &Turning,
    word: Value,
    depth: u32,
) -> Option<Slope> {
    let is_fixed = |value: Value| pair.outer.is_invariant(body, value);
    if is_fixed(word) {
        return Some(Slope::default());
    }
    let of = |operand: Value| slope_within(body, pair, along, operand, depth.checked_sub(1)?);
    match body.shape(word) {
        (Op::Binary(Binary::Add(_)), &[left, right]) => of(left)?.plus(of(right)?),
        (Op::Binary(Binary::Subtract(_)), &[left, right]) => of(left)?.plus(of(right)?.times(-1)),
        (Op::Binary(Binary::Multiply(_)), &[left, right]) => {
            let (varying, factor) = if is_fixed(left) { (right, left) } else { (left, right) };
            let slope = of(varying)?;
            match body.as_word(factor) {
                Some(constant) => Some(slope.times(constant)),
                None if is_fixed(factor) && slope.factor.is_none() => {
                    Some(Slope { factor: Some(factor), ..slope })
                }
                None => None,
            }
        }
        _ => {
            let mut counts = pair.outer.inductions.iter().chain(&pair.inner.inductions);
            let count = counts.find(|each| each.parameter == word)?;
            let is_own = along.inductions.iter().any(|each| each.parameter == word);
            Some(Slope::of(if is_own { count.step } else { 0 }))
        }
    }
}
