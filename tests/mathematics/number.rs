//! Binary floating point of high precision and unlimited range.

use num_bigint::{BigInt, Sign};
use std::cmp::Ordering;
use std::ops::{Add, Div, Mul, Neg, Sub};

/// The bits that each operation keeps.
pub const PRECISION: i64 = 320;

/// `mantissa` times 2 to the power `exponent`.
#[derive(Clone, Debug)]
pub struct Number {
    mantissa: BigInt,
    exponent: i64,
}

/// Cuts towards zero, so that opposite numbers stay opposite.
fn shifted(whole: &BigInt, power: i64) -> BigInt {
    let size = whole.magnitude();
    BigInt::from_biguint(whole.sign(), if power < 0 { size >> -power } else { size << power })
}

pub fn whole(n: impl Into<BigInt>) -> Number {
    Number::new(n.into(), 0)
}

impl Number {
    fn new(mantissa: BigInt, exponent: i64) -> Self {
        let excess = mantissa.bits() as i64 - PRECISION;
        if excess <= 0 {
            return Self { mantissa, exponent };
        }
        Self { mantissa: shifted(&mantissa, -excess), exponent: exponent + excess }
    }

    /// Reads digits with a point, and a power of ten after `'`.
    pub fn from_decimal(text: &str) -> Self {
        let (digits, power) = text.split_once('\'').unwrap_or((text, "0"));
        let places = digits.split_once('.').map_or(0, |(_, fraction)| fraction.len());
        let power = power.parse::<i64>().unwrap() - places as i64;
        let digits = whole(digits.replace('.', "").parse::<BigInt>().unwrap());
        let factor = whole(BigInt::from(10).pow(power.unsigned_abs() as u32));
        if power < 0 { digits / factor } else { digits * factor }
    }

    /// The first 40 digits or so, in the form that `from_decimal` reads.
    pub fn to_decimal(&self) -> String {
        let power = (self.size() as f64 * std::f64::consts::LOG10_2) as i64 - 40;
        let digits = self * Self::from_decimal(&format!("1'{}", -power));
        format!("{}'{power}", digits.nearest_integer())
    }

    pub fn is_zero(&self) -> bool {
        self.mantissa.sign() == Sign::NoSign
    }

    pub fn is_negative(&self) -> bool {
        self.mantissa.sign() == Sign::Minus
    }

    /// The e for which the magnitude is from 2^(e-1) to below 2^e, and 0 for zero.
    pub fn size(&self) -> i64 {
        if self.is_zero() { 0 } else { self.mantissa.bits() as i64 + self.exponent }
    }

    /// Whether adding it to the other would change nothing.
    pub fn vanishes_beside(&self, other: &Self) -> bool {
        self.is_zero() || !other.is_zero() && self.size() < other.size() - PRECISION
    }

    pub fn scaled(&self, power: i64) -> Self {
        Self { mantissa: self.mantissa.clone(), exponent: self.exponent + power }
    }

    pub fn abs(&self) -> Self {
        if self.is_negative() { -self } else { self.clone() }
    }

    /// A tie goes to the even one.
    pub fn nearest_integer(&self) -> BigInt {
        let inner = shifted(&self.mantissa, self.exponent);
        let rest = (self - whole(inner.clone())).abs().scaled(1);
        if rest < whole(1) || rest == whole(1) && !inner.bit(0) {
            return inner;
        }
        if self.is_negative() { inner - 1 } else { inner + 1 }
    }

    pub fn to_f64(&self) -> f64 {
        let top = i64::try_from(self.scaled(60 - self.size()).nearest_integer()).unwrap();
        top as f64 * (self.size() as f64 - 60.0).exp2()
    }

    pub fn sqrt(&self) -> Self {
        let lift = 2 * PRECISION + self.exponent.rem_euclid(2);
        Self::new((&self.mantissa << lift).sqrt(), (self.exponent - lift) / 2)
    }

    fn sum(&self, other: &Self) -> Self {
        if self.vanishes_beside(other) {
            return other.clone();
        }
        if other.vanishes_beside(self) {
            return self.clone();
        }
        let exponent = self.exponent.min(other.exponent);
        let aligned = |number: &Self| &number.mantissa << (number.exponent - exponent);
        Self::new(aligned(self) + aligned(other), exponent)
    }

    fn difference(&self, other: &Self) -> Self {
        self.sum(&-other)
    }

    fn product(&self, other: &Self) -> Self {
        Self::new(&self.mantissa * &other.mantissa, self.exponent + other.exponent)
    }

    fn quotient(&self, other: &Self) -> Self {
        let lift = PRECISION + other.mantissa.bits() as i64;
        Self::new((&self.mantissa << lift) / &other.mantissa, self.exponent - lift - other.exponent)
    }
}

/// An operator on numbers and on references to them.
macro_rules! operator {
    ($trait:ident, $method:ident, $function:ident) => {
        impl<Other: std::borrow::Borrow<Number>> $trait<Other> for &Number {
            type Output = Number;
            fn $method(self, other: Other) -> Number {
                self.$function(other.borrow())
            }
        }

        impl<Other: std::borrow::Borrow<Number>> $trait<Other> for Number {
            type Output = Number;
            fn $method(self, other: Other) -> Number {
                self.$function(other.borrow())
            }
        }
    };
}

operator!(Add, add, sum);
operator!(Sub, sub, difference);
operator!(Mul, mul, product);
operator!(Div, div, quotient);

impl Neg for &Number {
    type Output = Number;
    fn neg(self) -> Number {
        Number { mantissa: -&self.mantissa, exponent: self.exponent }
    }
}

impl PartialEq for Number {
    fn eq(&self, other: &Self) -> bool {
        (self - other).is_zero()
    }
}

impl PartialOrd for Number {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some((self - other).mantissa.sign().cmp(&Sign::NoSign))
    }
}
