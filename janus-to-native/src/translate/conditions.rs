//! Tests, as branches or as values.

use super::Translator;
use cranelift_codegen::ir::condcodes::{CondCode, FloatCC, IntCC};
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use janus_ir::Condition;
use janus_lower::open::tree::{Expression, Test, Type};

/// Whether a test is taken as it stands, or its opposite.
#[derive(Clone, Copy, PartialEq)]
pub enum Sense {
    Holds,
    Fails,
}

impl Sense {
    fn apply<Code: CondCode>(self, code: Code) -> Code {
        match self {
            Self::Holds => code,
            Self::Fails => code.complement(),
        }
    }
}

pub fn of_words(condition: Condition) -> IntCC {
    match condition {
        Condition::Lt => IntCC::SignedLessThan,
        Condition::Le => IntCC::SignedLessThanOrEqual,
        Condition::Eq => IntCC::Equal,
        Condition::Ne => IntCC::NotEqual,
        Condition::Ge => IntCC::SignedGreaterThanOrEqual,
        Condition::Gt => IntCC::SignedGreaterThan,
    }
}

pub fn of_reals(condition: Condition) -> FloatCC {
    match condition {
        Condition::Lt => FloatCC::LessThan,
        Condition::Le => FloatCC::LessThanOrEqual,
        Condition::Eq => FloatCC::Equal,
        Condition::Ne => FloatCC::NotEqual,
        Condition::Ge => FloatCC::GreaterThanOrEqual,
        Condition::Gt => FloatCC::GreaterThan,
    }
}

impl Translator<'_> {
    /// Goes to `taken` if the test holds or fails, as the sense says, and otherwise to `next`.
    pub fn branch(&mut self, test: &Test, sense: Sense, taken: Block, next: Block) {
        let condition = match test {
            // Limits that are not constant get a branch each.
            Test::Outside(value, low, high) if constant_range(low, high).is_none() => {
                let [value, low, high] = [value, low, high].map(|each| self.value(each));
                let if_below = if sense == Sense::Holds { taken } else { next };
                let not_below = self.builder.create_block();
                let is_below = self.ins().icmp(IntCC::SignedLessThan, value, low);
                self.ins().brif(is_below, if_below, &[], not_below, &[]);
                self.enter(not_below);
                self.ins().icmp(sense.apply(IntCC::SignedGreaterThan), value, high)
            }
            _ => self.condition(test, sense),
        };
        self.ins().brif(condition, taken, &[], next, &[]);
    }

    /// Whether the test holds or fails, as the sense says: a byte that is 0 or 1.
    pub fn condition(&mut self, test: &Test, sense: Sense) -> Value {
        match test {
            Test::Compare(condition, of, left, right) => {
                let left = self.value(left);
                let right = self.value(right);
                if *of == Type::Word {
                    self.ins().icmp(sense.apply(of_words(*condition)), left, right)
                } else {
                    self.ins().fcmp(sense.apply(of_reals(*condition)), left, right)
                }
            }
            // Without a sign, a value below the range is far above its start.
            Test::Outside(value, low, high)
                if let Some((low, high)) = constant_range(low, high) =>
            {
                let value = self.value(value);
                let distance = self.plus(value, low.wrapping_neg());
                let most = self.word(high.wrapping_sub(low));
                self.ins().icmp(sense.apply(IntCC::UnsignedGreaterThan), distance, most)
            }
            Test::Outside(value, low, high) => {
                let [value, low, high] = [value, low, high].map(|each| self.value(each));
                let at_low = self.ins().icmp(sense.apply(IntCC::SignedLessThan), value, low);
                let at_high = self.ins().icmp(sense.apply(IntCC::SignedGreaterThan), value, high);
                match sense {
                    Sense::Holds => self.ins().bor(at_low, at_high),
                    Sense::Fails => self.ins().band(at_low, at_high),
                }
            }
            Test::Text(condition, left, right, size) => {
                self.compare_text(sense.apply(of_words(*condition)), left, right, *size)
            }
        }
    }
}

/// The limits, if they are constants with something between them.
fn constant_range(low: &Expression, high: &Expression) -> Option<(i32, i32)> {
    match (low, high) {
        (&Expression::Word(low), &Expression::Word(high)) if low <= high => Some((low, high)),
        _ => None,
    }
}
