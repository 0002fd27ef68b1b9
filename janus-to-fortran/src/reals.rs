//! Real constants.
//!
//! gfortran's reals are IEEE doubles, so its text has the shortest digits of the nearest one. A
//! text in the standard dialect may move to a machine with more digits or a narrower range. There a
//! constant keeps its own digits, and one beyond every machine's range is scaled at run time.

use crate::syntax::{Expression, Type};
use crate::{Dialect, routines};
use janus_ir::Decimal;
use num_bigint::BigUint;
use std::fmt;
use std::rc::Rc;

/// The powers of ten that the narrowest machines, such as the PDP-11, can hold.
const NARROWEST_RANGE: i32 = 37;
/// A power of ten that is beyond any machine. A greater one is taken for this.
const WIDEST_RANGE: i32 = 5000;
/// More digits than any machine's DOUBLE PRECISION has.
const MOST_DIGITS: usize = 36;
/// Lifts every subnormal IEEE double into the normal range.
const SUBNORMAL_LIFT: i32 = 64;
/// A power of two that no IEEE double reaches.
const INFINITE_POWER: i32 = 2048;

/// A REAL or DOUBLE PRECISION constant, with the sign that stands before it.
#[derive(Clone, Debug, PartialEq)]
pub struct Real {
    pub of: Type,
    pub is_negative: bool,
    magnitude: Rc<str>,
}

impl Real {
    pub fn is_zero(&self) -> bool {
        &*self.magnitude == "0.0D0" || &*self.magnitude == "0.0E0"
    }

    /// The same digits as a REAL.
    pub fn as_single(&self) -> Self {
        let magnitude = self.magnitude.replace('D', "E").into();
        Self { of: Type::Single, is_negative: self.is_negative, magnitude }
    }

    pub fn negated(self) -> Self {
        Self { is_negative: !self.is_negative, ..self }
    }

    /// The characters that it has without its sign.
    pub fn width(&self) -> usize {
        self.magnitude.len()
    }

    /// `0.digits` times a power of ten, written without an exponent where that is short.
    fn new(is_negative: bool, digits: &str, exponent: i32) -> Self {
        let (whole, fraction, power) = match exponent {
            1..=16 => {
                let padded = format!("{digits:0<width$}", width = exponent as usize);
                let (whole, fraction) = padded.split_at(exponent as usize);
                (whole.to_owned(), fraction.to_owned(), 0)
            }
            -3..=0 => ("0".to_owned(), "0".repeat(-exponent as usize) + digits, 0),
            _ => (digits[..1].to_owned(), digits[1..].to_owned(), exponent - 1),
        };
        let magnitude = format!("{whole}.{fraction:0<1}D{power}").into();
        Self { of: Type::Double, is_negative, magnitude }
    }
}

impl From<f64> for Real {
    fn from(value: f64) -> Self {
        let shortest = decimal(&format!("{value:e}"));
        Self::new(value.is_sign_negative(), shortest.digits(), shortest.exponent())
    }
}

impl fmt::Display for Real {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}{}", if self.is_negative { "-" } else { "" }, self.magnitude)
    }
}

/// Reads what Rust's format `e` has written.
fn decimal(scientific: &str) -> Decimal {
    let (digits, power) = scientific.split_once('e').expect("the number is finite");
    let power: i64 = power.parse().expect("an exponent is an integer");
    Decimal::new(digits.starts_with('-'), digits, power + 1)
}

/// A constant that every compiler of the dialect takes, times a power of two.
struct Scaled {
    constant: Real,
    power: i32,
}

/// The expression for a constant of the program.
pub fn expression(value: &Decimal, dialect: Dialect) -> Expression {
    let Scaled { constant, power } = match dialect {
        Dialect::Gfortran => for_ieee(value.to_f64()),
        Dialect::Standard => for_any_machine(value),
    };
    let constant = Expression::Real(constant);
    if power == 0 {
        return constant;
    }
    Expression::Function(routines::SCALE, [constant, power.into()].into())
}

/// The nearest single as a constant, unless a compiler might refuse it as too small.
pub fn single(value: &Decimal, dialect: Dialect) -> Option<Expression> {
    let nearest = value.to_f64() as f32;
    let digits = match dialect {
        Dialect::Gfortran if nearest.is_subnormal() => return None,
        Dialect::Gfortran => decimal(&format!("{nearest:e}")),
        Dialect::Standard => value.clone(),
    };
    let constant =
        Real::new(nearest.is_sign_negative(), first_digits(digits.digits()), digits.exponent());
    Some(Expression::Real(constant.as_single()))
}

fn for_ieee(value: f64) -> Scaled {
    if value.is_infinite() {
        Scaled { constant: value.signum().into(), power: INFINITE_POWER }
    } else if value.is_subnormal() {
        Scaled { constant: libm::ldexp(value, SUBNORMAL_LIFT).into(), power: -SUBNORMAL_LIFT }
    } else {
        Scaled { constant: value.into(), power: 0 }
    }
}

fn for_any_machine(value: &Decimal) -> Scaled {
    let (mut fraction, mut power) = scale(value);
    // Rounding twice can move an IEEE machine off the interpreter's value, as for a subnormal one.
    let nearest = value.to_f64();
    if nearest.is_finite() && libm::ldexp(fraction.to_f64(), power) != nearest {
        (fraction, power) = scale(&decimal(&format!("{nearest:.MOST_DIGITS$e}")));
    }
    let constant = Real::new(fraction.is_negative(), fraction.digits(), fraction.exponent());
    Scaled { constant, power }
}

/// A number in every machine's range, of [`MOST_DIGITS`] at most, and the power of two left over.
fn scale(value: &Decimal) -> (Decimal, i32) {
    let digits = first_digits(value.digits());
    let exponent = value.exponent().clamp(-WIDEST_RANGE, WIDEST_RANGE);
    if exponent.abs() <= NARROWEST_RANGE {
        return (Decimal::new(value.is_negative(), digits, exponent.into()), 0);
    }
    // Dividing by 2^n is multiplying by 5^n and moving the point, so the product is exact.
    let power = (f64::from(exponent) * std::f64::consts::LOG2_10) as i32;
    let (base, shift) = if power > 0 { (5_u8, power) } else { (2, 0) };
    let whole: BigUint = digits.parse().expect("they are digits");
    let product = (whole * BigUint::from(base).pow(power.unsigned_abs())).to_string();
    let exponent = exponent - shift + (product.len() - digits.len()) as i32;
    (Decimal::new(value.is_negative(), first_digits(&product), exponent.into()), power)
}

fn first_digits(digits: &str) -> &str {
    &digits[..digits.len().min(MOST_DIGITS)]
}

#[cfg(test)]
mod tests {
    use super::*;

    fn written(scientific: &str, dialect: Dialect) -> String {
        expression(&decimal(scientific), dialect).to_string()
    }

    #[test]
    fn only_gfortran_gets_the_digits_of_an_ieee_double() {
        let third = "3.3333333333333333333333e-1";
        assert_eq!(written(third, Dialect::Gfortran), "0.3333333333333333D0");
        assert_eq!(written(third, Dialect::Standard), "0.33333333333333333333333D0");
        for (value, text) in [("0e0", "0.0D0"), ("-1.2e3", "-1200.0D0"), ("1e-5", "1.0D-5")] {
            assert_eq!(written(value, Dialect::Gfortran), text);
            assert_eq!(written(value, Dialect::Standard), text);
        }
    }

    #[test]
    fn a_constant_beyond_the_narrowest_range_is_scaled() {
        // 10^40 is 5^40 / 2^96 times 2^136.
        let scaled = "JSCALE(0.114794370197489014450071927463109929D0,136)";
        assert_eq!(written("1e40", Dialect::Standard), scaled);
        assert!(written("-1e-400", Dialect::Standard).ends_with("D0,-1325)"));
    }
}
