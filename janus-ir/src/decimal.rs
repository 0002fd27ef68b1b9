//! Real constants, kept in decimal because each target rounds them to its own format.

use std::fmt;

/// Exponents are held to this, far outside every target's range, so that sums cannot overflow.
const LARGEST_EXPONENT: i64 = 999_999;

/// An exact decimal number: `0.digits` times ten to the power `exponent`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Decimal {
    negative: bool,
    digits: Box<str>,
    exponent: i32,
}

impl Decimal {
    /// The number `±0.digits × 10^exponent`. Characters other than digits are passed over.
    pub fn new(negative: bool, digits: &str, exponent: i64) -> Self {
        let digits: String = digits.chars().filter(char::is_ascii_digit).collect();
        let significant = digits.trim_start_matches('0');
        if significant.is_empty() {
            return Self { negative: false, digits: "0".into(), exponent: 0 };
        }
        let exponent = exponent.saturating_sub((digits.len() - significant.len()) as i64);
        Self {
            negative,
            digits: significant.trim_end_matches('0').into(),
            exponent: exponent.clamp(-LARGEST_EXPONENT, LARGEST_EXPONENT) as i32,
        }
    }

    /// Whether it is below zero.
    pub fn is_negative(&self) -> bool {
        self.negative
    }

    /// Whether it is zero.
    pub fn is_zero(&self) -> bool {
        &*self.digits == "0"
    }

    /// The digits after the point, without zeros at either end; `0` for zero.
    pub fn digits(&self) -> &str {
        &self.digits
    }

    /// The power of ten.
    pub fn exponent(&self) -> i32 {
        self.exponent
    }

    /// The number with the other sign.
    #[must_use]
    pub fn negated(&self) -> Self {
        Self { negative: !self.negative && !self.is_zero(), ..self.clone() }
    }

    /// The nearest IEEE double, which may be infinite.
    pub fn to_f64(&self) -> f64 {
        let size: f64 = format!("0.{}e{}", self.digits, self.exponent).parse().unwrap_or(f64::NAN);
        if self.negative { -size } else { size }
    }
}

impl From<i64> for Decimal {
    fn from(value: i64) -> Self {
        let digits = value.unsigned_abs().to_string();
        Self::new(value < 0, &digits, digits.len() as i64)
    }
}

/// As it follows `AREAL`: `125E2` is 12.5.
impl fmt::Display for Decimal {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}{}E{}", if self.negative { "-" } else { "" }, self.digits, self.exponent)
    }
}
