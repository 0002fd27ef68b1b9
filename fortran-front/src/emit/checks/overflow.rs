//! Integer results that do not fit. Janus's flag `(V)` would find most, but could not say the values.

use super::{Emitter, integer, spelling};
use crate::emit::storage::Cell;
use crate::emit::values::arithmetic;
use crate::typed::{Arithmetic, Class, Expression, Form, Intrinsic, Type, VariableId};
use janus_ir::syntax::{Constant, Instruction, Operand};
use janus_ir::{Condition, Decimal, Operation, Primitive};
use std::borrow::Cow;

fn as_constant(operand: &Operand) -> Option<i32> {
    if let Operand::Constant(Constant::Int(value)) = operand { Some(*value) } else { None }
}

/// The least and the greatest integer of which something holds. It must hold of all between them,
/// and of 0 or -1.
fn range_of(holds: impl Fn(i32) -> bool) -> [Operand; 2] {
    [i64::from(i32::MIN) - 1, i64::from(i32::MAX) + 1].map(|mut outside| {
        let mut inside = if holds(0) { 0 } else { -1_i64 };
        while inside.abs_diff(outside) > 1 {
            let middle = inside.midpoint(outside);
            if holds(middle as i32) { inside = middle } else { outside = middle }
        }
        integer(inside as i32)
    })
}

fn fits(operation: Arithmetic, left: i32, right: i32) -> bool {
    match operation {
        Arithmetic::Add => left.checked_add(right).is_some(),
        Arithmetic::Subtract => left.checked_sub(right).is_some(),
        Arithmetic::Multiply => left.checked_mul(right).is_some(),
        Arithmetic::Divide => (left, right) != (i32::MIN, -1),
    }
}

impl Emitter<'_> {
    /// Checks the outermost operation of an expression, and gives it with its operands worked out.
    pub fn without_overflow<'e>(&mut self, value: &'e Expression) -> Cow<'e, Expression> {
        if !self.checks.overflow || value.of.class != Class::Integer {
            return Cow::Borrowed(value);
        }
        let unit = self.unit;
        let subject = || format!("integer overflow in {}", spelling::expression(unit, value));
        let form = match &value.form {
            Form::Arithmetic(operation, both) => {
                let both = both.each_ref().map(|operand| self.pinned(operand));
                let operands = both.each_ref().map(|operand| self.held(operand));
                self.check_arithmetic(*operation, operands, &subject());
                Form::Arithmetic(*operation, Box::new(both))
            }
            Form::Power(both) => {
                let both = both.each_ref().map(|operand| self.pinned(operand));
                self.check_power(&both, &subject());
                Form::Power(Box::new(both))
            }
            Form::Negate(inner) => {
                let inner = self.pinned(inner);
                self.check_negation(&inner, &format!("{}: -(@)", subject()));
                Form::Negate(Box::new(inner))
            }
            Form::Intrinsic(
                intrinsic @ (Intrinsic::Absolute | Intrinsic::Sign | Intrinsic::Difference),
                arguments,
            ) => {
                let arguments: Vec<_> = arguments.iter().map(|each| self.pinned(each)).collect();
                self.check_intrinsic(*intrinsic, &arguments, &subject());
                Form::Intrinsic(*intrinsic, arguments)
            }
            Form::Convert(inner) if inner.of.class == Class::Real => {
                let inner = self.pinned(inner);
                self.check_fixing(&inner, &subject());
                Form::Convert(Box::new(inner))
            }
            _ => return Cow::Borrowed(value),
        };
        Cow::Owned(Expression { of: value.of, form })
    }

    /// With a constant operand it is a check of the other's range, which the optimiser can prove.
    fn check_arithmetic(&mut self, operation: Arithmetic, both: [Operand; 2], subject: &str) {
        let (sign, [left, right]) = (spelling::operator(operation), both.clone());
        if let Some(constant) = as_constant(&right) {
            let limits = range_of(|left| fits(operation, left, constant));
            return self.require_within(left, limits, &format!("{subject}: @ {sign} {constant}"));
        }
        if let (Some(constant), false) = (as_constant(&left), operation == Arithmetic::Divide) {
            let limits = range_of(|right| fits(operation, constant, right));
            return self.require_within(right, limits, &format!("{subject}: {constant} {sign} @"));
        }
        let condition = match operation {
            Arithmetic::Add | Arithmetic::Subtract => self.test_sum(operation, left, right),
            Arithmetic::Multiply => self.test_product(left, right),
            Arithmetic::Divide => self.test_quotient(left, right),
        };
        self.require(condition, &format!("{subject}: @ {sign} @"), &both);
    }

    /// This and the next two give the condition under which the result fits. A sum has overflowed
    /// if its sign differs from those of both its terms.
    fn test_sum(&mut self, operation: Arithmetic, left: Operand, right: Operand) -> Condition {
        self.load(Cell::Int, left.clone());
        self.with_word(arithmetic(operation), right.clone());
        let result = self.hold_word();
        let (sum, terms) = match operation {
            Arithmetic::Add => (result, [left, right]),
            _ => (left, [result, right]),
        };
        for term in terms {
            self.load(Cell::Int, sum.clone());
            self.with_word(Operation::Exor, term);
        }
        self.operate(Operation::And, Cell::Int);
        self.test_sign();
        Condition::Ge
    }

    /// Every target's REAL is exact for a product that is near the limits.
    fn test_product(&mut self, left: Operand, right: Operand) -> Condition {
        for factor in [&left, &right] {
            self.load(Cell::Int, factor.clone());
            self.convert(Primitive::Real, Primitive::Int);
        }
        self.operate(Operation::Mpy, Cell::Real);
        self.load(Cell::Int, left);
        self.with_word(Operation::Mpy, right);
        self.convert(Primitive::Real, Primitive::Int);
        self.consume(Operation::Cmp, Cell::Real, None);
        Condition::Eq
    }

    fn test_quotient(&mut self, left: Operand, right: Operand) -> Condition {
        self.load(Cell::Int, left);
        self.with_integer(Operation::Exor, i32::MIN);
        self.with_word(Operation::Not, right);
        self.operate(Operation::Or, Cell::Int);
        self.test_sign();
        Condition::Ne
    }

    fn check_power(&mut self, both: &[Expression; 2], subject: &str) {
        let [base, exponent] = both.each_ref().map(|operand| self.held(operand));
        if let Some(constant @ 0..) = as_constant(&exponent) {
            let limits = range_of(|base| base.checked_pow(constant as u32).is_some());
            return self.require_within(base, limits, &format!("{subject}: @ ** {constant}"));
        }
        self.library("F_POWER_FITS_$", Some(Primitive::Int), |this| this.pass_values(both));
        self.test_sign();
        self.require(Condition::Ne, &format!("{subject}: @ ** @"), &[base, exponent]);
    }

    fn check_negation(&mut self, value: &Expression, message: &str) {
        let value = self.held(value);
        self.require_within(value, [integer(-i32::MAX), integer(i32::MAX)], message);
    }

    fn check_intrinsic(&mut self, intrinsic: Intrinsic, arguments: &[Expression], subject: &str) {
        let absolute = format!("{subject}: ABS(@)");
        match (intrinsic, arguments) {
            (Intrinsic::Difference, [left, right]) => {
                let both = [self.held(left), self.held(right)];
                self.check_arithmetic(Arithmetic::Subtract, both, subject);
            }
            (Intrinsic::Sign, [size, sign]) => {
                self.value(sign);
                self.test_sign();
                self.unless(Condition::Lt, |this| this.check_negation(size, &absolute));
            }
            _ => self.check_negation(&arguments[0], &absolute),
        }
    }

    /// The reals that can be cut short lie evenly about -0.5.
    fn check_fixing(&mut self, real: &Expression, subject: &str) {
        self.value(real);
        self.operate_on(Operation::Add, Cell::Real, Constant::Real(Decimal::new(false, "5", 0)));
        self.operate(Operation::Abs, Cell::Real);
        self.compare(Cell::Real, Constant::Real(Decimal::new(false, "21474836485", 10)));
        let message = format!("{subject}: the real is too large for an INTEGER");
        self.unless(Condition::Lt, |this| this.fault(&message));
    }

    fn narrows(&self, to: Type) -> bool {
        self.checks.overflow && to.class == Class::Integer && to.size < Type::INTEGER.size
    }

    fn check_narrowing(&mut self, to: Type, name: &str) {
        let greatest = (1 << (8 * to.size - 1)) - 1;
        let message = format!("integer overflow in {name}: @ does not fit in an {to}");
        let check = (integer(-greatest - 1), integer(greatest), message.into());
        self.put(Instruction::Check(Box::new(check)));
    }

    /// Checks the value on the stack, which is about to be stored in a variable.
    pub fn check_narrowing_to(&mut self, id: VariableId) {
        let variable = &self.unit.variables[id];
        if self.narrows(variable.of) {
            self.check_narrowing(variable.of, &variable.name);
        }
    }

    /// The same where it is stored in a temporary of its own type.
    pub fn check_narrowing_of(&mut self, value: &Expression) {
        if self.narrows(value.of) {
            self.check_narrowing(value.of, &spelling::expression(self.unit, value));
        }
    }

    /// A short variable of a DO could never reach a limit that it cannot hold.
    pub fn check_limit(&mut self, id: VariableId, limit: &Operand) {
        if self.narrows(self.unit.variables[id].of) {
            self.load(Cell::Int, limit.clone());
            self.check_narrowing_to(id);
            self.hold_word();
        }
    }

    /// Checks the step that the integer variable of a DO is about to take.
    pub fn check_step(&mut self, id: VariableId, step: &Operand) {
        if !self.checks.overflow {
            return;
        }
        let subject = format!("integer overflow in the step of {}", self.unit.variables[id].name);
        self.scoped(|this| {
            this.unchecked(|this| this.load_place(&id.into()));
            let value = this.hold_word();
            this.check_arithmetic(Arithmetic::Add, [value, step.clone()], &subject);
        });
    }
}
