//! What each operation gives, from what is known of its operands.

use super::facts::{Facts, Interval};
use crate::open::tree::{Binary, Overflow, Unary, Width};
use crate::ssa::{Body, Op, Value};

/// Notes what is known of a new value. Tells whether its exact result is sure to fit in a word.
pub fn define(facts: &mut Facts, body: &Body, value: Value) -> bool {
    let (op, operands) = body.shape(value);
    let exact = match (op, operands) {
        (Op::Compare(_) | Op::Outside | Op::Text(..), _) => Interval::new(0, 1),
        (Op::Load(Width::Byte, _), _) => Interval::new(0, 255),
        (Op::Load(Width::Half, _) | Op::Unary(Unary::LowHalf), _) => {
            Interval::new(i16::MIN.into(), i16::MAX.into())
        }
        (Op::Unary(Unary::Absolute(_)), &[operand]) => {
            Interval::new(0, magnitude(facts.interval(operand)))
        }
        (Op::Binary(operation), &[left, right]) => binary(facts, operation, left, right),
        _ => return false,
    };
    let is_exact =
        exact.fits() || op.overflow().is_some_and(|overflow| overflow != Overflow::Wraps);
    facts.define(value, if is_exact { exact } else { Interval::WORD });
    if is_exact && let (Op::Binary(operation), &[left, right]) = (op, operands) {
        relate(facts, operation, value, left, right);
    }
    exact.fits()
}

fn magnitude(interval: Interval) -> i64 {
    interval.low.abs().max(interval.high.abs())
}

fn binary(facts: &Facts, operation: Binary, left: Value, right: Value) -> Interval {
    let a = facts.interval(left);
    let b = facts.interval(right);
    let corners = |combine: fn(i64, i64) -> i64| {
        let all = [
            combine(a.low, b.low),
            combine(a.low, b.high),
            combine(a.high, b.low),
            combine(a.high, b.high),
        ];
        Interval::new(
            all.into_iter().fold(i64::MAX, i64::min),
            all.into_iter().fold(i64::MIN, i64::max),
        )
    };
    match operation {
        Binary::Add(_) => Interval::new(a.low + b.low, a.high + b.high),
        Binary::Subtract(_) if facts.is_at_most(right, left, 0) => {
            Interval::new((a.low - b.high).max(0), a.high - b.low)
        }
        Binary::Subtract(_) => Interval::new(a.low - b.high, a.high - b.low),
        Binary::Multiply(_) if left == right => Interval::new(0, magnitude(a).pow(2)),
        Binary::Multiply(_) => corners(|a, b| a * b),
        Binary::Divide if b.low > 0 && b.high > 0 => corners(|a, b| a / b),
        Binary::Remainder => {
            let most = (magnitude(b) - 1).clamp(0, Interval::WORD.high);
            Interval::new(a.low.clamp(-most, 0), a.high.clamp(0, most))
        }
        Binary::And if a.low >= 0 && b.low >= 0 => Interval::new(0, a.high.min(b.high)),
        Binary::And if a.low >= 0 || b.low >= 0 => {
            Interval::new(0, if a.low >= 0 { a.high } else { b.high })
        }
        Binary::Or | Binary::Xor if a.low >= 0 && b.low >= 0 => {
            Interval::new(0, (a.high.max(b.high).max(0) as u64 + 1).next_power_of_two() as i64 - 1)
        }
        Binary::ShiftRight if b.low == b.high && a.low >= 0 => {
            Interval::new(a.low >> (b.low & 31), a.high >> (b.low & 31))
        }
        Binary::ShiftRight if (1..32).contains(&b.low) => {
            Interval::new(0, i64::from(u32::MAX) >> b.low)
        }
        _ => Interval::WORD,
    }
}

/// Notes how an exact result compares with its operands.
fn relate(facts: &mut Facts, operation: Binary, value: Value, left: Value, right: Value) {
    let a = facts.interval(left);
    let b = facts.interval(right);
    match operation {
        Binary::Add(_) if b.low != b.high => {
            for (term, other) in [(left, b), (right, a)] {
                if other.low >= 0 {
                    facts.assume_at_most(term, value, -other.low);
                } else if other.high <= 0 {
                    facts.assume_at_most(value, term, other.high);
                }
            }
        }
        Binary::Subtract(_) if b.low >= 0 => facts.assume_at_most(value, left, -b.low),
        Binary::Divide if a.low >= 0 && b.low > 0 => facts.assume_at_most(value, left, 0),
        Binary::Remainder if b.low > 0 => facts.assume_at_most(value, right, -1),
        _ => {}
    }
}
