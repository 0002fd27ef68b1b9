//! Works out the constant expressions whose value the compiler needs: an integer PARAMETER may be a
//! bound or a length. Reals on the way are IEEE's, so that the integer is the same on every target.

use super::Checker;
use crate::typed::{Arithmetic, Class, Expression, Form, Intrinsic, Logic, Type};

/// The most operations in one value, with those of the PARAMETERs that it names.
const MOST_STEPS: u32 = 10_000;

impl Checker<'_> {
    /// An integer as a mere constant if it can be one, or else as it is.
    pub fn folded(&self, value: Expression) -> Expression {
        if value.of.class != Class::Integer || value.as_integer().is_some() {
            return value;
        }
        match self.evaluate(&value, &mut 0) {
            Some(whole) => Expression { of: value.of, form: Form::Integer(whole as i32) },
            None => value,
        }
    }

    /// Every integer is exact as a double, so one type serves.
    fn evaluate(&self, value: &Expression, steps: &mut u32) -> Option<f64> {
        *steps += 1;
        if *steps > MOST_STEPS || !matches!(value.of.class, Class::Integer | Class::Real) {
            return None;
        }
        let mut operands = Vec::new();
        for operand in value.operands() {
            operands.push(crate::deeper(|| self.evaluate(operand, steps))?);
        }
        let exact = match (&value.form, &operands[..]) {
            (Form::Integer(whole), _) => f64::from(*whole),
            (Form::Real(real), _) => real.to_f64(),
            (Form::Load(place), []) => {
                let definition = self.constant_values.get(&place.variable)?;
                crate::deeper(|| self.evaluate(definition, steps))?
            }
            (Form::Convert(_), &[inner]) => inner,
            (Form::Negate(_), &[inner]) => -inner,
            (Form::Not(_), &[inner]) => f64::from(!(inner as i32)),
            (Form::Arithmetic(operation, _), &[left, right]) => match operation {
                Arithmetic::Add => left + right,
                Arithmetic::Subtract => left - right,
                Arithmetic::Multiply => left * right,
                Arithmetic::Divide => left / right,
            },
            (Form::Power(_), &[base, exponent]) if exponent.fract() == 0.0 => {
                base.powi(exponent as i32)
            }
            (Form::Logic(operation, _), &[left, right]) => f64::from(match operation {
                Logic::And => left as i32 & right as i32,
                Logic::Or => left as i32 | right as i32,
                Logic::Differ => left as i32 ^ right as i32,
            }),
            (Form::Intrinsic(intrinsic, _), operands) => apply(*intrinsic, operands)?,
            _ => return None,
        };
        fitted(exact, value.of)
    }
}

fn apply(intrinsic: Intrinsic, operands: &[f64]) -> Option<f64> {
    Some(match (intrinsic, operands) {
        (Intrinsic::Absolute, [only]) => only.abs(),
        (Intrinsic::Truncate, [only]) => only.trunc(),
        (Intrinsic::Round, [only]) => only.round(),
        (Intrinsic::Library("SQRT"), [only]) => only.sqrt(),
        (Intrinsic::Remainder, [left, right]) => left % right,
        (Intrinsic::Difference, [left, right]) => (left - right).max(0.0),
        (Intrinsic::Sign, [size, sign]) => {
            if *sign < 0.0 {
                -size.abs()
            } else {
                size.abs()
            }
        }
        (Intrinsic::Maximum, _) => operands.iter().copied().reduce(f64::max)?,
        (Intrinsic::Minimum, _) => operands.iter().copied().reduce(f64::min)?,
        (Intrinsic::Shift, &[word, distance]) => {
            let (bits, count) = ((word as i32).cast_unsigned(), distance.abs() as u32);
            let shifted =
                if distance < 0.0 { bits.checked_shr(count) } else { bits.checked_shl(count) };
            shifted.unwrap_or(0).cast_signed().into()
        }
        _ => return None,
    })
}

/// A number as its type holds it. What overflows is left to the run.
fn fitted(exact: f64, of: Type) -> Option<f64> {
    let fitted = match of {
        Type::SINGLE => f64::from(exact as f32),
        Type::DOUBLE => exact,
        _ => i32::try_from(exact as i64).ok()?.into(),
    };
    (exact.is_finite() && fitted.is_finite()).then_some(fitted)
}
