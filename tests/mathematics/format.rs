//! The reals that each machine can hold.

use crate::number::{Number, whole};

pub struct Format {
    /// The exponent moves by so many bits at a time.
    pub digit_bits: i64,
    pub bits: i64,
    /// The [`Number::size`] of the smallest normalised real, and of the largest real.
    pub lowest: i64,
    pub highest: i64,
    pub has_subnormals: bool,
}

pub const IEEE: Format =
    Format { digit_bits: 1, bits: 53, lowest: -1021, highest: 1024, has_subnormals: true };
pub const S360: Format =
    Format { digit_bits: 4, bits: 56, lowest: -259, highest: 252, has_subnormals: false };
pub const VAX: Format =
    Format { digit_bits: 1, bits: 53, lowest: -1023, highest: 1023, has_subnormals: false };

pub const IEEE_SINGLE: Format = Format { bits: 24, lowest: -125, highest: 128, ..IEEE };
pub const S360_SINGLE: Format = Format { bits: 24, ..S360 };
pub const VAX_SINGLE: Format = Format { bits: 24, lowest: -127, highest: 127, ..VAX };

impl Format {
    /// The power of two that is a unit in the last place of x.
    pub fn unit(&self, x: &Number) -> i64 {
        let size = if self.has_subnormals { x.size().max(self.lowest) } else { x.size() };
        size + (-size).rem_euclid(self.digit_bits) - self.bits
    }

    pub fn largest(&self) -> Number {
        whole((1_i64 << self.bits) - 1).scaled(self.highest - self.bits)
    }

    pub fn smallest_normalised(&self) -> Number {
        whole(1).scaled(self.lowest - 1)
    }

    pub fn smallest(&self) -> Number {
        let subnormal_bits = if self.has_subnormals { self.bits - 1 } else { 0 };
        self.smallest_normalised().scaled(-subnormal_bits)
    }

    /// The nearest real, or zero if that is too small. It may be too large.
    pub fn round(&self, x: &Number) -> Number {
        let rounded = whole(x.scaled(-self.unit(x)).nearest_integer()).scaled(self.unit(x));
        if rounded.abs() < self.smallest() { whole(0) } else { rounded }
    }

    /// Whether x is a real, as far as the oracle can tell.
    pub fn holds(&self, x: &Number) -> bool {
        (self.round(x) - x).abs() <= x.abs().scaled(-200)
    }

    /// In units in the last place of the true value. Zero is right for what is too small to hold.
    pub fn error(&self, found: &Number, truth: &Number) -> f64 {
        if found.is_zero() && !self.has_subnormals && truth.abs() < self.smallest() {
            return 0.0;
        }
        (found - truth).abs().scaled(-self.unit(truth)).to_f64()
    }

    /// The three integers that `transport.alw` reads for a real.
    pub fn encode(&self, x: &Number) -> String {
        let digits = i64::try_from(x.scaled(-self.unit(x)).nearest_integer()).unwrap();
        format!("{} {} {}", digits / (1 << 28), digits % (1 << 28), self.unit(x))
    }
}

/// The reals in a line that a measuring program has written.
pub fn decode(line: &str) -> Vec<Number> {
    if line.contains('\'') || line.trim() == "0" {
        return vec![Number::from_decimal(line.trim())];
    }
    let integers: Vec<i64> = line.split_whitespace().map(|word| word.parse().unwrap()).collect();
    integers.chunks(3).map(|real| whole((real[0] << 28) + real[1]).scaled(real[2])).collect()
}
