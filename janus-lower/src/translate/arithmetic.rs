//! Janus's operations in terms of the few that machines have, with their faults made explicit.

use super::function_of;
use super::procedure::Translator;
use crate::open::tree::{Binary, Overflow, Type, Unary};
use crate::ssa::{Edge, Op, Value};
use janus_ir::Condition::{Eq, Ge, Gt, Le, Lt, Ne};
use janus_ir::program as janus;
use janus_ir::{Decimal, Fault, Primitive, Routine};

impl Translator<'_> {
    pub fn unary(
        &mut self,
        operation: janus::Unary,
        mode: Primitive,
        checked: bool,
        operand: Value,
    ) -> Value {
        match (operation, mode) {
            (janus::Unary::Absolute, Primitive::Real) => {
                self.out.unary(Unary::RealAbsolute, operand)
            }
            (janus::Unary::Absolute, _) => {
                let overflow = self.overflow(checked);
                let magnitude =
                    self.out.unary(Unary::Absolute(overflow.unwrap_or(Overflow::Wraps)), operand);
                if overflow.is_none() {
                    let test = self.out.compare_with(Lt, magnitude, 0);
                    self.recover_if(test);
                }
                magnitude
            }
            (janus::Unary::Negate, Primitive::Real) => self.out.unary(Unary::RealNegate, operand),
            (janus::Unary::Negate, _) => self.negate(checked, operand),
            (janus::Unary::Not, Primitive::Bool) => self.out.with_word(Binary::Xor, operand, 1),
            (janus::Unary::Not, _) => self.out.unary(Unary::Complement, operand),
            (janus::Unary::Sign, _) => {
                let above = self.out.compare_with(Gt, operand, 0);
                let below = self.out.compare_with(Lt, operand, 0);
                self.out.subtract(above, below)
            }
            (janus::Unary::Square, _) => {
                self.binary(janus::Binary::Multiply, checked, operand, operand)
            }
            (janus::Unary::Exponent, _) => self.out.unary(Unary::Exponent, operand),
            (_, Primitive::Real) => self.round_to_real(operation, operand),
            _ => self.round_to_word(operation, operand),
        }
    }

    fn round_to_real(&mut self, operation: janus::Unary, real: Value) -> Value {
        let whole = self.out.unary(Unary::WholePart, real);
        if operation == janus::Unary::Truncate {
            return whole;
        }
        let correction = self.correction(operation, real, whole);
        let correction = self.out.unary(Unary::Float, correction);
        self.out.binary(Binary::RealSubtract, whole, correction)
    }

    fn round_to_word(&mut self, operation: janus::Unary, real: Value) -> Value {
        self.check_conversion(operation, real);
        let word = self.out.unary(Unary::Fix, real);
        if operation == janus::Unary::Truncate {
            return word;
        }
        let whole = self.out.unary(Unary::Float, word);
        let correction = self.correction(operation, real, whole);
        self.out.subtract(word, correction)
    }

    /// The limits are given by their digits, with ten of them before the point.
    fn check_conversion(&mut self, operation: janus::Unary, real: Value) {
        let is_single = self.out.body[real].op == Op::Unary(Unary::Widen);
        let (above, low, high) = match operation {
            // No single lies just beyond these, so it need not be widened to be compared.
            _ if is_single => (Ge, "2147483648", "2147483648"),
            janus::Unary::Floor => (Ge, "2147483648", "2147483648"),
            janus::Unary::Round => (Gt, "21474836485", "21474836475"),
            _ => (Gt, "2147483649", "2147483648"),
        };
        for (condition, is_negative, digits) in [(above, true, low), (Lt, false, high)] {
            let limit = self.out.body.real(&Decimal::new(is_negative, digits, 10));
            let fits = self.out.compare(condition, real, limit);
            self.out.fault_if(fits, false, Fault::Conversion);
        }
    }

    /// The word that must be taken from a real's whole part to round it down, or to the nearest.
    fn correction(&mut self, operation: janus::Unary, real: Value, whole: Value) -> Value {
        if operation == janus::Unary::Floor {
            return self.out.compare(Gt, whole, real);
        }
        let fraction = self.out.binary(Binary::RealSubtract, real, whole);
        let [down, up] = [(Le, true), (Ge, false)].map(|(condition, is_negative)| {
            let half = self.out.body.real(&Decimal::new(is_negative, "5", 0));
            self.out.compare(condition, fraction, half)
        });
        self.out.subtract(down, up)
    }

    pub fn binary(
        &mut self,
        operation: janus::Binary,
        checked: bool,
        left: Value,
        right: Value,
    ) -> Value {
        let plain = match (operation, self.out.body[left].of) {
            (janus::Binary::Divide | janus::Binary::Remainder, _) => {
                return self.divide(operation, checked, left, right);
            }
            (janus::Binary::Add, Type::Real) => Binary::RealAdd,
            (janus::Binary::Subtract, Type::Real) => Binary::RealSubtract,
            (janus::Binary::Multiply, Type::Real) => Binary::RealMultiply,
            (janus::Binary::Scale, _) => Binary::Scale,
            (janus::Binary::Add, _) => return self.overflowing(Binary::Add, checked, left, right),
            (janus::Binary::Subtract, _) => {
                return self.overflowing(Binary::Subtract, checked, left, right);
            }
            (janus::Binary::Multiply, _) => {
                return self.overflowing(Binary::Multiply, checked, left, right);
            }
            (janus::Binary::And, _) => Binary::And,
            (janus::Binary::Or, _) => Binary::Or,
            (janus::Binary::Xor, _) => Binary::Xor,
            (janus::Binary::ShiftLeft, _) => return self.shift(Binary::ShiftLeft, left, right),
            (janus::Binary::ShiftRight, _) => return self.shift(Binary::ShiftRight, left, right),
        };
        self.out.binary(plain, left, right)
    }

    /// A count outside 0 to 31 leaves no bit.
    fn shift(&mut self, operation: Binary, value: Value, count: Value) -> Value {
        let is_outside = self.out.outside(count, 0, 31);
        let count = self.out.with_word(Binary::And, count, 31);
        let shifted = self.out.binary(operation, value, count);
        let mask = self.out.offset(is_outside, -1);
        self.out.binary(Binary::And, shifted, mask)
    }

    /// Whether a routine is the library's, and has no way to return in this program.
    fn is_fatal(&self, routine: Routine) -> bool {
        let procedure = self.routine(routine);
        self.context.program.procedures[procedure].is_library
            && !self.out.world.declarations[function_of(procedure)].returns
    }

    /// `None` if the code must test for overflow and call the handler.
    fn overflow(&self, checked: bool) -> Option<Overflow> {
        if checked {
            self.is_fatal(Routine::Overflow).then_some(Overflow::Faults)
        } else {
            Some(Overflow::Wraps)
        }
    }

    fn negate(&mut self, checked: bool, operand: Value) -> Value {
        let zero = self.out.word(0);
        self.overflowing(Binary::Subtract, checked, zero, operand)
    }

    fn overflowing(
        &mut self,
        operation: fn(Overflow) -> Binary,
        checked: bool,
        left: Value,
        right: Value,
    ) -> Value {
        if let Some(overflow) = self.overflow(checked) {
            return self.out.binary(operation(overflow), left, right);
        }
        let operation = operation(Overflow::Wraps);
        let result = self.out.binary(operation, left, right);
        let has_overflowed = if let Binary::Multiply(_) = operation {
            // A product that fits in a word is exact as a real.
            let [left, right, wrapped] =
                [left, right, result].map(|word| self.out.unary(Unary::Float, word));
            let product = self.out.binary(Binary::RealMultiply, left, right);
            self.out.compare(Ne, product, wrapped)
        } else {
            // A sum has overflowed if its sign is that of neither term.
            let (sum, term) =
                if let Binary::Add(_) = operation { (result, left) } else { (left, result) };
            let one = self.out.binary(Binary::Xor, sum, term);
            let other = self.out.binary(Binary::Xor, sum, right);
            let both = self.out.binary(Binary::And, one, other);
            self.out.compare_with(Lt, both, 0)
        };
        self.recover_if(has_overflowed);
        result
    }

    fn recover_if(&mut self, has_overflowed: Value) {
        let handle = |this: &mut Self| {
            this.invoke(this.routine(Routine::Overflow), &[]);
            this.out.word(0)
        };
        self.seldom(has_overflowed, handle, |this| this.out.word(0));
    }

    /// A choice between two values, of which the first is seldom wanted.
    fn seldom(
        &mut self,
        test: Value,
        rare: impl FnOnce(&mut Self) -> Value,
        usual: impl FnOnce(&mut Self) -> Value,
    ) -> Value {
        if let Some(truth) = self.out.body.as_word(test) {
            return if truth == 0 { usual(self) } else { rare(self) };
        }
        let aside = self.out.body.add_block();
        let join = self.out.body.add_block();
        self.out.body.blocks[aside].is_cold = true;
        self.out.leave_if(test, aside);
        let value = usual(self);
        self.out.jump(Edge { target: join, arguments: [value].as_slice().into() });
        self.out.block = aside;
        let value = rare(self);
        self.out.jump(Edge { target: join, arguments: [value].as_slice().into() });
        self.out.block = join;
        self.out.body.add_parameter(join, self.out.body[value].of)
    }

    fn divide(
        &mut self,
        operation: janus::Binary,
        checked: bool,
        left: Value,
        right: Value,
    ) -> Value {
        let is_real = self.out.body[left].of == Type::Real;
        let (routine, arguments) = if is_real {
            (Routine::RealZero, &[left][..])
        } else {
            (Routine::IntegerZero, &[][..])
        };
        let is_zero = self.out.compare_with(Eq, right, 0);
        if !checked {
            self.out.fault_if(is_zero, true, Fault::DivisionByZero);
        } else if self.is_fatal(routine) {
            self.out.guard(is_zero, true, function_of(self.routine(routine)), arguments);
        } else {
            let handle = |this: &mut Self| match this.invoke(this.routine(routine), arguments) {
                Some(result) => result.value,
                None => left,
            };
            let divide = |this: &mut Self| this.divide_by_nonzero(operation, checked, left, right);
            return self.seldom(is_zero, handle, divide);
        }
        self.divide_by_nonzero(operation, checked, left, right)
    }

    fn divide_by_nonzero(
        &mut self,
        operation: janus::Binary,
        checked: bool,
        left: Value,
        right: Value,
    ) -> Value {
        if self.out.body[left].of == Type::Real {
            return self.out.binary(Binary::RealDivide, left, right);
        }
        // Machines refuse to divide the least word by -1.
        let is_minus_one = self.out.compare_with(Eq, right, -1);
        if operation == janus::Binary::Divide {
            self.seldom(
                is_minus_one,
                |this| this.negate(checked, left),
                |this| this.out.binary(Binary::Divide, left, right),
            )
        } else {
            self.seldom(
                is_minus_one,
                |this| this.out.word(0),
                |this| this.out.binary(Binary::Remainder, left, right),
            )
        }
    }

    /// For `EQSGN`: 1, 0 or -1.
    pub fn sign_difference(&mut self, left: Value, right: Value) -> Value {
        let [greater, less] = [(Ge, Lt), (Lt, Gt)].map(|(of_left, of_right)| {
            let one = self.out.compare_with(of_left, left, 0);
            let other = self.out.compare_with(of_right, right, 0);
            self.out.binary(Binary::And, one, other)
        });
        self.out.subtract(greater, less)
    }
}
