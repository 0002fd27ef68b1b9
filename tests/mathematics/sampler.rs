//! Arguments for one format: random ones, and those where functions are hard.

use crate::format::Format;
use crate::number::{Number, whole};
use crate::oracle::PI;
use fastrand::Rng;
use num_bigint::BigInt;
use std::ops::RangeInclusive;

pub struct Sampler {
    pub format: &'static Format,
    pub rng: Rng,
}

impl Sampler {
    /// Lies evenly between 0 and 1.
    fn fraction(&mut self) -> Number {
        whole(self.rng.u128(..)).scaled(-128)
    }

    pub fn between(&mut self, low: i64, high: i64) -> Number {
        self.format.round(&(whole(low) + whole(high - low) * self.fraction()))
    }

    /// Has either sign, and a [`Number::size`] that lies evenly between the two.
    pub fn sized(&mut self, low: i64, high: i64) -> Number {
        let size = (whole(1) + self.fraction()).scaled(self.rng.i64(low..=high) - 1);
        self.format.round(&if self.rng.bool() { size } else { -&size })
    }

    /// From the whole range.
    pub fn any(&mut self) -> Number {
        self.sized(self.format.smallest().size(), self.format.highest)
    }

    /// Anything from a unit in the last place to a half away.
    pub fn near(&mut self, x: &Number) -> Number {
        self.format.round(&(x + self.sized(self.format.unit(x), -1)))
    }

    /// Has either sign, and at most so many bits.
    pub fn integer(&mut self, bits: i64) -> i64 {
        let most = (1 << self.rng.i64(1..=bits)) - 1;
        self.rng.i64(-most..=most)
    }

    /// The nearest real, and two on either side.
    pub fn around(&self, x: &Number) -> Vec<Number> {
        (-2..=2).map(|n| self.format.round(&(x + whole(n).scaled(self.format.unit(x))))).collect()
    }

    /// One from each of so many equal stretches. This reaches every row of a kernel's table.
    pub fn across(&mut self, start: &Number, end: &Number, stretches: i64) -> Vec<Number> {
        let width = (end - start) / whole(stretches);
        let pick =
            |stretch| self.format.round(&(start + (whole(stretch) + self.fraction()) * &width));
        (0..stretches).map(pick).collect()
    }

    /// Around the sizes at which a kernel changes its method, with both signs.
    pub fn around_limits(&self, limits: &[&str]) -> Vec<Number> {
        let sizes = limits.iter().flat_map(|limit| self.around(&Number::from_decimal(limit)));
        sizes.flat_map(|size| [-&size, size]).collect()
    }

    /// The ends of the range, and the reals around zero and one, with both signs.
    pub fn edges(&self) -> Vec<Number> {
        let format = self.format;
        let edges = [format.smallest(), format.smallest_normalised(), whole(1), format.largest()];
        let sizes = edges.iter().flat_map(|edge| self.around(edge));
        sizes.flat_map(|size| [-&size, size]).chain([whole(0)]).collect()
    }

    /// For each size of real, one that comes nearest to a multiple of pi/2: the last convergent
    /// of a continued fraction whose numerator fits.
    pub fn nearest_to_quarter_turns(&self, sizes: RangeInclusive<i64>) -> Vec<Number> {
        let nearest = |size: i64| {
            let mut dividend = PI.scaled(self.format.bits - size + 299).nearest_integer();
            let mut divisor = BigInt::from(1) << 300;
            let mut earlier = BigInt::from(0);
            let mut numerator = BigInt::from(1);
            loop {
                let next: BigInt = &dividend / &divisor * &numerator + &earlier;
                if next.bits() as i64 > self.format.bits {
                    return whole(numerator).scaled(size - self.format.bits);
                }
                earlier = std::mem::replace(&mut numerator, next);
                dividend %= &divisor;
                std::mem::swap(&mut dividend, &mut divisor);
            }
        };
        sizes.filter(|size| size % self.format.digit_bits == 0).map(nearest).collect()
    }
}
