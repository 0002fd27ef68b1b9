//! What the operations compute.

use crate::memory::Value::{self, Real, Word};
use janus_ir::program::{Binary, Unary};
use janus_ir::{Fault, Primitive};
use std::cmp::Ordering;

/// A result, and what an operation with `(V)` would have to report of it.
pub enum Computed {
    Exact(Value),
    Wrapped(Value),
    /// With the dividend.
    ByZero(Value),
}

fn wrapped(exact: i64) -> Computed {
    let word = Word(exact as i32);
    if i32::try_from(exact).is_ok() { Computed::Exact(word) } else { Computed::Wrapped(word) }
}

pub fn unary(operation: Unary, mode: Primitive, operand: Value) -> Result<Computed, Fault> {
    let (word, real) = (i64::from(operand.word()), operand.real());
    let whole = |whole: f64| match mode {
        Primitive::Real => Ok(Real(whole)),
        _ if (f64::from(i32::MIN)..=f64::from(i32::MAX)).contains(&whole) => Ok(Word(whole as i32)),
        _ => Err(Fault::Conversion),
    };
    Ok(Computed::Exact(match (operation, mode) {
        (Unary::Absolute, Primitive::Real) => Real(real.abs()),
        (Unary::Negate, Primitive::Real) => Real(-real),
        (Unary::Square, Primitive::Real) => Real(real * real),
        (Unary::Sign, Primitive::Real) => Word(i32::from(real > 0.0) - i32::from(real < 0.0)),
        (Unary::Absolute, _) => return Ok(wrapped(word.abs())),
        (Unary::Negate, _) => return Ok(wrapped(-word)),
        (Unary::Square, _) => return Ok(wrapped(word * word)),
        (Unary::Sign, _) => Word(operand.word().signum()),
        (Unary::Not, Primitive::Bool) => Word(operand.word() ^ 1),
        (Unary::Not, _) => Word(!operand.word()),
        (Unary::Floor, _) => whole(real.floor())?,
        (Unary::Truncate, _) => whole(real.trunc())?,
        (Unary::Round, _) => whole(real.round())?,
        (Unary::Exponent, _) => Word(libm::frexp(real).1),
    }))
}

#[inline(always)]
pub fn binary(operation: Binary, left: Value, right: Value) -> Computed {
    if let Real(left) = left {
        return Computed::Exact(Real(match operation {
            Binary::Add => left + right.real(),
            Binary::Subtract => left - right.real(),
            Binary::Multiply => left * right.real(),
            Binary::Scale => libm::ldexp(left, right.word()),
            _ if right.real() == 0.0 => return Computed::ByZero(Real(left)),
            _ => left / right.real(),
        }));
    }
    let (a, b) = (i64::from(left.word()), i64::from(right.word()));
    let shifted = |shift: fn(u32, u32) -> Option<u32>| {
        i64::from(shift(a as u32, b as u32).unwrap_or(0) as i32)
    };
    wrapped(match operation {
        Binary::Add => a + b,
        Binary::Subtract => a - b,
        Binary::Multiply => a * b,
        Binary::Divide | Binary::Remainder if b == 0 => return Computed::ByZero(left),
        Binary::Divide => a / b,
        Binary::Remainder => a % b,
        Binary::And => a & b,
        Binary::Or => a | b,
        Binary::Xor => a ^ b,
        Binary::ShiftLeft => shifted(u32::checked_shl),
        Binary::ShiftRight | Binary::Scale => shifted(u32::checked_shr),
    })
}

pub fn convert(to: Primitive, value: Value) -> Value {
    match to {
        Primitive::Real => Real(value.word().into()),
        Primitive::Bool => Word((value.word() == 1).into()),
        Primitive::Char => Word(value.word() & 255),
        _ => value,
    }
}

#[inline]
pub fn compare(left: Value, right: Value) -> Option<Ordering> {
    match left {
        Real(left) => left.partial_cmp(&right.real()),
        _ => Some(left.word().cmp(&right.word())),
    }
}

/// Zero counts as positive on the left, and agrees with either sign on the right.
pub fn compare_signs(left: Value, right: Value) -> Option<Ordering> {
    let sign = |value: Value| compare(value, Word(0));
    Some(match (sign(left), sign(right)) {
        (Some(Ordering::Less), Some(Ordering::Greater)) => Ordering::Less,
        (Some(Ordering::Equal | Ordering::Greater), Some(Ordering::Less)) => Ordering::Greater,
        _ => Ordering::Equal,
    })
}
