//! Mixed mode, the constants that have no type of their own, and the folding of integers.

use super::{Checked, Checker, Reported};
use crate::standard::Outside;
use crate::typed::{Arithmetic, Class, Datum, Expression, Form, Type};
use janus_ir::Decimal;
use janus_source::{Diagnostic, Span};
use std::rc::Rc;

/// Integers below this are exact in a 4-byte real of any target. The S/360's has 21 bits for sure.
const EXACT_IN_SINGLE: u32 = 1 << 21;

/// The characters in a word of 36 bits.
pub const PDP_10_CHARACTERS: usize = 5;

/// A value that may still be waiting for its context to give it a type.
#[derive(Clone)]
pub enum Operand {
    Typed(Expression),
    /// Hollerith or quoted.
    Text(Rc<str>),
    /// Hexadecimal or octal.
    Bits(u64),
}

impl Operand {
    pub fn own_type(&self) -> Option<Type> {
        if let Self::Typed(value) = self { Some(value.of) } else { None }
    }

    /// Its type where the context has none to give.
    pub fn natural_type(&self) -> Type {
        match self {
            Self::Typed(value) => value.of,
            Self::Text(text) if text.chars().count() > 4 => Type::DOUBLE,
            Self::Text(_) | Self::Bits(_) => Type::INTEGER,
        }
    }
}

/// The type in which two numbers meet. An integer takes on the other's precision.
pub fn common_type(left: Type, right: Type) -> Type {
    let (narrow, wide) = if left.class <= right.class { (left, right) } else { (right, left) };
    if !wide.is_floating() {
        return Type { class: Class::Integer, size: left.size.max(right.size) };
    }
    if !narrow.is_floating() {
        return wide;
    }
    let part = Type { class: Class::Real, size: narrow.part().size.max(wide.part().size) };
    if wide.class == Class::Complex { part.complex() } else { part }
}

/// Whether a constant is the same number with 4 bytes as with 8, on every target.
fn is_exact_in_single(value: &Decimal) -> bool {
    let scaled = value.to_f64().abs() * 1024.0;
    value.is_zero()
        || value.digits().len() <= 10
            && scaled.fract() == 0.0
            && (1.0..1e12).contains(&scaled)
            && (scaled as u64 >> (scaled as u64).trailing_zeros()) < u64::from(EXACT_IN_SINGLE)
}

impl Expression {
    pub fn converted(self, to: Type) -> Self {
        if self.of == to {
            return self;
        }
        let form = match &self.form {
            Form::Integer(value) if !to.is_floating() => Form::Integer(*value),
            _ if to.class == Class::Complex && self.of.class != Class::Complex => {
                let zero = Self::integer(0).converted(to.part());
                Form::Pair(Box::new([self.converted(to.part()), zero]))
            }
            Form::Integer(value) if to.size == 8 || value.unsigned_abs() < EXACT_IN_SINGLE => {
                Form::Real(i64::from(*value).into())
            }
            Form::Pair(parts) if to.class == Class::Complex => {
                Form::Pair(Box::new(parts.clone().map(|part| part.converted(to.part()))))
            }
            Form::Real(value) if to == Type::SINGLE => Form::Real(value.clone()),
            Form::Real(value) if to == Type::DOUBLE && is_exact_in_single(value) => {
                Form::Real(value.clone())
            }
            _ => Form::Convert(Box::new(self)),
        };
        Self { of: to, form }
    }

    /// An operation on two numbers, which is done at once if they are integer constants.
    pub fn fold(operation: Arithmetic, left: Self, right: Self) -> Self {
        let of = common_type(left.of, right.of);
        let value = match (operation, left.as_integer(), right.as_integer()) {
            (Arithmetic::Add, Some(left), Some(right)) => left.wrapping_add(right),
            (Arithmetic::Subtract, Some(left), Some(right)) => left.wrapping_sub(right),
            (Arithmetic::Multiply, Some(left), Some(right)) => left.wrapping_mul(right),
            (Arithmetic::Divide, Some(left), Some(right)) if right != 0 => left.wrapping_div(right),
            (Arithmetic::Subtract, None, Some(0)) if left.of == of && !of.is_floating() => {
                return left;
            }
            _ => {
                let both = Box::new([left.converted(of), right.converted(of)]);
                return Self { of, form: Form::Arithmetic(operation, both) };
            }
        };
        Self { of, form: Form::Integer(value) }
    }

    pub fn negated(self) -> Self {
        let of = self.of;
        let form = match &self.form {
            Form::Integer(value) => Form::Integer(value.wrapping_neg()),
            // A zero has a sign on some targets, but a constant of Janus has none.
            Form::Real(value) if !value.is_zero() => Form::Real(value.negated()),
            _ => Form::Negate(Box::new(self)),
        };
        Self { of, form }
    }

    pub fn raised(self, exponent: Self) -> Self {
        let of = common_type(self.of, exponent.of);
        if let (Some(base), Some(Ok(exponent))) =
            (self.as_integer(), exponent.as_integer().map(u32::try_from))
        {
            return Self { of, form: Form::Integer(base.wrapping_pow(exponent)) };
        }
        let exponent = if exponent.of.is_floating() { exponent.converted(of) } else { exponent };
        Self { of, form: Form::Power(Box::new([self.converted(of), exponent])) }
    }
}

impl Checker<'_> {
    fn refuse_word_size(&mut self, evidence: &str, span: Span) -> Reported {
        let message = format!("this program needs a 36-bit word, as the PDP-10 had: {evidence}");
        let help = "a word has 32 bits on every target, and holds four characters";
        self.refuse_program(Diagnostic::error(span, message).with_help(help))
    }

    /// Reports a constant that needs more than 32 bits.
    pub fn too_large(&mut self, value: u64, span: Span) -> Reported {
        if (32..36).contains(&value.max(1).ilog2()) {
            return self.refuse_word_size("this constant has more than 32 bits", span);
        }
        self.report(Diagnostic::error(span, "this constant does not fit in a word of 32 bits"))
    }

    /// Refuses text that fills a PDP-10's word, and would lose its last character in ours.
    pub fn require_room(&mut self, text: &str, of: Type, span: Span) -> Checked {
        if of == Type::INTEGER && text.chars().count() == PDP_10_CHARACTERS && !text.ends_with(' ')
        {
            return Err(self.refuse_word_size("it keeps five characters in an integer", span));
        }
        Ok(())
    }

    /// An operand with its own type, or else with the one that the context offers.
    pub fn typed(&mut self, operand: Operand, offered: Type, span: Span) -> Checked<Expression> {
        let variable = match operand {
            Operand::Typed(value) => return Ok(value),
            Operand::Text(text) if offered.is_character() => return Ok(Expression::text(text)),
            Operand::Bits(bits) if offered.is_character() => {
                return self.character_of_code(bits.try_into().unwrap_or(-1), span);
            }
            Operand::Bits(bits) if offered.is_floating() => {
                let value = self.floating_bits(bits, offered, span)?;
                self.stored_constant("BITS", span, offered, value)
            }
            Operand::Bits(bits) => {
                let word = u32::try_from(bits).map_err(|_| self.too_large(bits, span))?;
                // The bits of a short integer include its sign.
                let unused = if offered.size * 8 < 32 - word.leading_zeros() {
                    0
                } else {
                    32 - offered.size * 8
                };
                let value = (word << unused).cast_signed() >> unused;
                return Ok(Expression { of: offered, form: Form::Integer(value) });
            }
            Operand::Text(text) => match self.texts.get(&(text.clone(), offered)) {
                Some(&variable) => variable,
                None => {
                    self.require_room(&text, offered, span)?;
                    self.depart(Outside::Both, span, "text in place of a number");
                    let value = Datum::Text(text.clone());
                    let variable = self.stored_constant("HOLLERITH", span, offered, value);
                    self.texts.insert((text, offered), variable);
                    variable
                }
            },
        };
        Ok(self.load(variable))
    }

    pub fn floating_bits(&mut self, bits: u64, of: Type, span: Span) -> Checked<Datum> {
        if of.size == 4 && u32::try_from(bits).is_err() {
            return Err(self.too_large(bits, span));
        }
        Ok(Datum::Bits(bits))
    }

    /// A value for a variable. Logical values and integers pass for each other, unchanged.
    /// Characters keep their length.
    pub fn assigned(&mut self, operand: Operand, to: Type, span: Span) -> Checked<Expression> {
        let value = self.typed(operand, to, span)?;
        let is_logical = value.of.class == Class::Logical || to.class == Class::Logical;
        if is_logical && (value.of.is_floating() || to.is_floating())
            || value.of.is_character() != to.is_character()
        {
            return self.error(span, format!("this is {}, and {to} is needed", value.of));
        }
        if is_logical && value.of.class != to.class {
            self.depart(Outside::Both, span, "a conversion between LOGICAL and INTEGER");
        }
        Ok(if to.is_character() { value } else { value.converted(to) })
    }

    /// Requires a number. LOGICAL*1 was the only byte that many compilers had, and counts as one.
    pub fn numeric(&mut self, value: Expression, span: Span) -> Checked<Expression> {
        match value.of {
            Type { class: Class::Logical, size: 1 } => Ok(value.converted(Type::INTEGER)),
            Type { class: Class::Logical | Class::Character, .. } => {
                self.error(span, format!("this is {}, and a number is needed", value.of))
            }
            _ => Ok(value),
        }
    }
}
