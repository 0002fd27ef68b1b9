//! Tests for integer overflow, which FORTRAN 66 does not report.
//!
//! With one constant operand the test compares the other with limits: `I+5` overflows if
//! `I.GT.2147483642`. Otherwise a machine-dependent routine decides.

use crate::code::Code;
use crate::routines;
use crate::syntax::{Expression, Operator};
use janus_ir::Condition;
use std::ops::RangeInclusive;

const LEAST: i64 = i32::MIN as i64;
const MOST: i64 = i32::MAX as i64;

impl Code<'_> {
    /// The condition on which a sum, a difference or a product of simple operands overflows.
    pub fn overflow(
        &mut self,
        left: &Expression,
        operator: Operator,
        right: &Expression,
    ) -> Expression {
        use Expression::Integer;
        match (left, operator, right) {
            (&Integer(minuend), Operator::Subtract, _) => {
                is_outside(right, i64::from(minuend) - MOST..=i64::from(minuend) - LEAST)
            }
            (_, Operator::Subtract, &Integer(subtrahend)) => {
                is_outside(left, safe_to_add(-i64::from(subtrahend)))
            }
            (other, Operator::Add, &Integer(term)) | (&Integer(term), Operator::Add, other) => {
                is_outside(other, safe_to_add(term.into()))
            }
            (other, _, &Integer(factor)) | (&Integer(factor), _, other) => {
                is_outside(other, safe_to_multiply(factor.into()))
            }
            _ => {
                let test = match operator {
                    Operator::Add => routines::SUM_OVERFLOWS,
                    Operator::Subtract => routines::DIFFERENCE_OVERFLOWS,
                    _ => routines::PRODUCT_OVERFLOWS,
                };
                self.apply(test, [left.clone(), right.clone()])
            }
        }
    }
}

fn safe_to_add(term: i64) -> RangeInclusive<i64> {
    LEAST - term..=MOST - term
}

fn safe_to_multiply(factor: i64) -> RangeInclusive<i64> {
    match factor {
        0 => LEAST..=MOST,
        1.. => LEAST / factor..=MOST / factor,
        _ => MOST / factor..=LEAST / factor,
    }
}

/// Leaves out a comparison with a limit that no integer passes.
fn is_outside(operand: &Expression, safe: RangeInclusive<i64>) -> Expression {
    if let Expression::Integer(value) = *operand {
        return Expression::Logical(!safe.contains(&value.into()));
    }
    let (low, high) = safe.into_inner();
    let is_below = operand.clone().is(Condition::Lt, low as i32);
    let is_above = operand.clone().is(Condition::Gt, high as i32);
    if low > LEAST && high < MOST {
        is_below.or(is_above)
    } else if low > LEAST {
        is_below
    } else if high < MOST {
        is_above
    } else {
        Expression::Logical(false)
    }
}
