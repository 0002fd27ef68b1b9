//! The folding of reals and singles.
//!
//! Only IEEE arithmetic is done here, since only its results are known. Janus has singles as reals
//! on its stack, so each comes widened and is narrowed again: on every machine, these rules take
//! away the conversions that change nothing. No real operation becomes a single one unless the two
//! always agree, as the System/360's sums do not.

use crate::open::tree::{Binary, Overflow, Type, Unary};
use crate::ssa::emitter::Emitter;
use crate::ssa::{Op, Value};
use janus_ir::{Condition, Decimal};

/// Every format of singles has the numbers whose decimal exponents are nearer to 0 than this.
const SINGLE_EXPONENT: i32 = 37;

/// A hexadecimal single whose first digit is 1 has no more bits than this.
const SURE_BITS: u32 = 21;

impl Emitter<'_> {
    /// The value of a constant real or single.
    fn as_ieee(&self, value: Value) -> Option<f64> {
        if !self.world.target.has_ieee_reals {
            return None;
        }
        match self.body.as_single(value) {
            Some(single) => Some((single.to_f64() as f32).into()),
            None => self.body.as_real(value).map(Decimal::to_f64),
        }
    }

    /// The nearest constant of the type. A decimal has no infinity and no negative zero.
    pub(super) fn ieee(&mut self, of: Type, exact: f64) -> Option<Value> {
        let real = if of == Type::Single { (exact as f32).into() } else { exact };
        if !real.is_finite() || real == 0.0 && real.is_sign_negative() {
            return None;
        }
        if of == Type::Single {
            // A single's shortest digits need not lead back to it by way of a double.
            let short = decimal(&format!("{:e}", real as f32));
            if short.to_f64() as f32 == real as f32 {
                return Some(self.body.number(of, &short));
            }
        }
        Some(self.body.number(of, &decimal(&format!("{real:e}"))))
    }

    /// The single nearest to a real, if that takes no more than the machine's own narrowing.
    pub fn nearest_single(&mut self, real: Value) -> Option<Value> {
        if self.world.target.has_ieee_reals || self.as_widened(real).is_some() {
            return Some(self.unary(Unary::Narrow, real));
        }
        let number = self.body.as_real(real)?.clone();
        let fits = number.exponent().abs() < SINGLE_EXPONENT;
        fits.then(|| self.body.number(Type::Single, &number))
    }

    /// The single that a real is known to equal.
    fn as_widened(&mut self, real: Value) -> Option<Value> {
        if let (Op::Unary(Unary::Widen), &[single]) = self.body.shape(real) {
            return Some(single);
        }
        if let Some(number) = self.as_ieee(real) {
            let is_exact = f64::from(number as f32) == number;
            return if is_exact { self.ieee(Type::Single, number) } else { None };
        }
        let number = self.body.as_real(real).filter(|number| is_single_everywhere(number))?.clone();
        Some(self.body.number(Type::Single, &number))
    }

    pub(super) fn fold_real_unary(&mut self, operation: Unary, operand: Value) -> Option<Value> {
        let of = operation.result();
        if let (Op::Unary(Unary::Widen), &[single]) = self.body.shape(operand) {
            return self.fold_widened(operation, single);
        }
        match operation {
            Unary::Narrow => self.fold_narrow(operand),
            Unary::Widen if let Some(number) = self.as_ieee(operand) => self.ieee(of, number),
            Unary::Widen => {
                let number = self.body.as_single(operand)?.clone();
                is_single_everywhere(&number).then(|| self.body.real(&number))
            }
            Unary::RealNegate | Unary::SingleNegate => {
                let number = self.body.as_number(operand).filter(|number| !number.is_zero())?;
                Some(self.body.number(of, &number.negated()))
            }
            Unary::RealAbsolute | Unary::SingleAbsolute => {
                self.ieee(of, self.as_ieee(operand)?.abs())
            }
            Unary::SquareRoot | Unary::SingleSquareRoot => {
                self.ieee(of, self.as_ieee(operand)?.sqrt())
            }
            Unary::Fix | Unary::FixSingle => {
                self.exact(self.as_ieee(operand)? as i64, Overflow::Faults)
            }
            _ => None,
        }
    }

    /// An operation on the real that a single has been widened to.
    fn fold_widened(&mut self, operation: Unary, single: Value) -> Option<Value> {
        let short = match operation {
            Unary::Narrow => return Some(single),
            Unary::Fix => return Some(self.unary(Unary::FixSingle, single)),
            Unary::RealNegate => self.unary(Unary::SingleNegate, single),
            Unary::RealAbsolute => self.unary(Unary::SingleAbsolute, single),
            _ => return None,
        };
        Some(self.unary(Unary::Widen, short))
    }

    fn fold_narrow(&mut self, real: Value) -> Option<Value> {
        if let Some(number) = self.as_ieee(real) {
            return self.ieee(Type::Single, number);
        }
        match self.body.shape(real) {
            (Op::Unary(Unary::Float), &[word]) => Some(self.unary(Unary::FloatSingle, word)),
            // A real has over twice the digits, so rounding twice gives what rounding once does.
            (Op::Unary(Unary::SquareRoot), &[square]) if self.world.target.has_ieee_reals => {
                let square = self.as_widened(square)?;
                Some(self.unary(Unary::SingleSquareRoot, square))
            }
            _ => self.as_widened(real),
        }
    }

    pub(super) fn fold_reals(
        &mut self,
        operation: Binary,
        left: Value,
        right: Value,
    ) -> Option<Value> {
        use Binary::{Quotient, RealAdd, RealDivide, RealMultiply, RealSubtract};
        use Binary::{SingleAdd, SingleDivide, SingleMultiply, SingleSubtract};
        if operation.commutes()
            && self.body.as_number(left).is_some()
            && self.body.as_number(right).is_none()
        {
            return Some(self.binary(operation, right, left));
        }
        let of = operation.result();
        let (add, multiply) = match of {
            Type::Single => (SingleAdd, SingleMultiply),
            _ => (RealAdd, RealMultiply),
        };
        let b = self.as_ieee(right)?;
        match (operation, self.as_ieee(left)) {
            (RealAdd | SingleAdd, Some(a)) => self.ieee(of, a + b),
            (RealSubtract | SingleSubtract, Some(a)) => self.ieee(of, a - b),
            (RealMultiply | SingleMultiply, Some(a)) => self.ieee(of, a * b),
            (RealDivide | SingleDivide | Quotient, Some(a)) => self.ieee(of, a / b),
            (RealMultiply | SingleMultiply, None) if b == 1.0 => Some(left),
            (RealMultiply | SingleMultiply, None) if b == 2.0 => Some(self.binary(add, left, left)),
            // The reciprocal of a power of two is exact.
            (RealDivide | SingleDivide | Quotient, None)
                if is_power_of_two(b) && is_power_of_two(1.0 / b) =>
            {
                let reciprocal = self.ieee(of, 1.0 / b)?;
                Some(self.binary(multiply, left, reciprocal))
            }
            _ => None,
        }
    }

    pub(super) fn fold_real_comparison(
        &mut self,
        condition: Condition,
        left: Value,
        right: Value,
    ) -> Option<Value> {
        // A complex number that is divided by a real one is tested so.
        if let Op::Unary(Unary::RealAbsolute | Unary::SingleAbsolute) = self.body[left].op
            && condition == Condition::Lt
            && self.as_ieee(right) == Some(0.0)
        {
            return Some(self.word(0));
        }
        let is_widened = |value: Value| self.body[value].op == Op::Unary(Unary::Widen);
        if let (Op::Unary(Unary::Widen), &[single]) = self.body.shape(left)
            && let Some(limit) = self.as_ieee(right)
            && let Some(limit) = limit_for_singles(condition, limit)
        {
            let limit = self.ieee(Type::Single, limit.into())?;
            return Some(self.compare(condition, single, limit));
        }
        if is_widened(left) || is_widened(right) {
            let left = self.as_widened(left)?;
            let right = self.as_widened(right)?;
            return Some(self.compare(condition, left, right));
        }
        let a = self.body.as_number(left)?;
        let b = self.body.as_number(right)?;
        let order = if self.world.target.has_ieee_reals {
            self.as_ieee(left)?.partial_cmp(&self.as_ieee(right)?)
        } else {
            // Every format tells a moderate number from zero. A constant single is always one.
            let is_plain =
                (a.is_zero() || b.is_zero()) && a.exponent().abs() < 70 && b.exponent().abs() < 70;
            is_plain.then(|| a.to_f64().partial_cmp(&b.to_f64()))?
        };
        Some(self.word(condition.holds(order).into()))
    }
}

/// The limit that orders every single as this one does.
fn limit_for_singles(condition: Condition, limit: f64) -> Option<f32> {
    let nearest = limit as f32;
    match condition {
        Condition::Gt | Condition::Le if f64::from(nearest) > limit => Some(nearest.next_down()),
        Condition::Lt | Condition::Ge if f64::from(nearest) < limit => Some(nearest.next_up()),
        Condition::Eq | Condition::Ne => None,
        _ => Some(nearest),
    }
}

/// From a finite number as `{:e}` writes it.
fn decimal(text: &str) -> Decimal {
    let (digits, exponent) = text.split_once('e').expect("it has an exponent");
    let exponent: i64 = exponent.parse().expect("it is a number");
    Decimal::new(text.starts_with('-'), digits, exponent + 1)
}

/// Whether every format of singles holds the number exactly.
fn is_single_everywhere(number: &Decimal) -> bool {
    let real = number.to_f64();
    number.exponent().abs() < SINGLE_EXPONENT
        && real.to_bits().trailing_zeros() >= f64::MANTISSA_DIGITS - SURE_BITS
        // No such double has more digits than this.
        && decimal(&format!("{real:.120e}")) == *number
}

/// Of either sign, and normalised.
fn is_power_of_two(real: f64) -> bool {
    let fraction = real.to_bits() & ((1 << (f64::MANTISSA_DIGITS - 1)) - 1);
    real.is_normal() && fraction == 0
}
