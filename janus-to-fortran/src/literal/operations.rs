//! The instructions that compute and compare.

use super::Translator;
use crate::routines;
use crate::syntax::{Expression, Operator, Statement, Type};
use janus_ir::program::{Binary, Place, Unary};
use janus_ir::{Condition, Fault, Primitive, Routine};

impl Translator<'_> {
    /// A value that can be compared or converted: a logical becomes 0 or 1.
    pub fn number(&mut self, value: Expression) -> Expression {
        match value {
            Expression::Logical(value) => i32::from(value).into(),
            _ if value.of() == Type::Logical => self.code.truth(value),
            _ => value,
        }
    }

    pub fn unary(&mut self, operation: Unary, mode: Primitive, checked: bool) {
        let operand = self.pop();
        let operand = self.code.simple(operand);
        let value = match (operation, mode) {
            (Unary::Square, _) => {
                return self.binary(operand.clone(), Binary::Multiply, operand, mode, checked);
            }
            (Unary::Negate, Primitive::Real) => -operand,
            (Unary::Negate, _) => {
                return self.binary(0.into(), Binary::Subtract, operand, mode, checked);
            }
            (Unary::Absolute, Primitive::Real) => {
                self.code.intrinsic(routines::REAL_ABSOLUTE, operand)
            }
            (Unary::Absolute, _) => {
                let overflow = checked.then(|| operand.clone().is(Condition::Eq, i32::MIN));
                let value = self.code.intrinsic(routines::ABSOLUTE, operand);
                return self.deliver_or_raise(mode, value, None, overflow);
            }
            (Unary::Not, Primitive::Bool) => !operand,
            (Unary::Not, _) => self.code.compute((-1).into(), Operator::Subtract, operand),
            (Unary::Sign, _) => {
                let zero = operand.of().zero();
                self.order(
                    operand.clone().is(Condition::Lt, zero.clone()),
                    operand.is(Condition::Gt, zero),
                )
            }
            (Unary::Exponent, _) => self.code.apply(routines::EXPONENT, [operand]),
            (Unary::Floor, _) => self.code.apply(routines::FLOOR, [operand]),
            (Unary::Round, _) => self.code.apply(routines::ROUND, [operand]),
            (Unary::Truncate, _) => self.code.apply(routines::WHOLE_PART, [operand]),
        };
        let result = operation.result(mode);
        let must_fix = value.of() == Type::Double && result != Primitive::Real;
        let value = if must_fix { self.fix(value) } else { value };
        self.deliver(result, value);
    }

    fn fix(&mut self, whole: Expression) -> Expression {
        let whole = Expression::from(self.code.copy(whole));
        let is_above = whole.clone().is(Condition::Ge, f64::from(i32::MIN));
        let fits = is_above.and(whole.clone().is(Condition::Le, f64::from(i32::MAX)));
        self.fault_if(Some(!fits), Fault::Conversion);
        self.code.intrinsic(routines::FIX, whole)
    }

    /// -1, 1, or 0 if neither holds.
    fn order(&mut self, is_less: Expression, is_greater: Expression) -> Expression {
        let order = self.code.copy(0.into());
        self.code.when(is_less, Statement::assign(order, -1));
        self.code.when(is_greater, Statement::assign(order, 1));
        order.into()
    }

    pub fn binary(
        &mut self,
        left: Expression,
        operation: Binary,
        right: Expression,
        mode: Primitive,
        checked: bool,
    ) {
        let is_logical = mode == Primitive::Bool;
        let value = match operation {
            Binary::Add => return self.arithmetic(left, Operator::Add, right, mode, checked),
            Binary::Subtract => {
                return self.arithmetic(left, Operator::Subtract, right, mode, checked);
            }
            Binary::Multiply => {
                return self.arithmetic(left, Operator::Multiply, right, mode, checked);
            }
            Binary::Divide | Binary::Remainder => {
                return self.divide(left, operation, right, mode, checked);
            }
            Binary::And if is_logical => left.and(right),
            Binary::Or if is_logical => left.or(right),
            Binary::Xor if is_logical => left.clone().or(right.clone()).and((!left).or(!right)),
            Binary::And => self.code.apply(routines::AND, [left, right]),
            Binary::Or => self.code.apply(routines::OR, [left, right]),
            Binary::Xor => self.code.apply(routines::XOR, [left, right]),
            Binary::Scale => self.code.apply(routines::SCALE, [left, right]),
            Binary::ShiftLeft | Binary::ShiftRight => self.shift(left, operation, right),
        };
        self.deliver(mode, value);
    }

    fn arithmetic(
        &mut self,
        left: Expression,
        operator: Operator,
        right: Expression,
        mode: Primitive,
        checked: bool,
    ) {
        let (left, right) = (self.code.simple(left), self.code.simple(right));
        let may_overflow = checked && mode != Primitive::Real;
        let overflow = may_overflow.then(|| self.code.overflow(&left, operator, &right));
        let value = self.code.compute(left, operator, right);
        self.deliver_or_raise(mode, value, None, overflow);
    }

    fn divide(
        &mut self,
        left: Expression,
        operation: Binary,
        right: Expression,
        mode: Primitive,
        checked: bool,
    ) {
        let is_safe = match &right {
            Expression::Integer(divisor) => !matches!(divisor, -1 | 0),
            Expression::Double(divisor) => !divisor.is_zero(),
            _ => false,
        };
        if is_safe {
            let value = match operation {
                Binary::Divide => self.code.compute(left, Operator::Divide, right),
                _ => self.code.remainder(left, right),
            };
            return self.deliver(mode, value);
        }
        let (left, right) = (self.code.simple(left), self.code.unknown(right));
        let is_zero = right.clone().is(Condition::Eq, right.of().zero());
        if !checked {
            self.fault_if(Some(is_zero.clone()), Fault::DivisionByZero);
        }
        let mut overflow = None;
        let value = if mode == Primitive::Real {
            let quotient = self.code.copy(left);
            let divided = Expression::from(quotient).binary(Operator::Divide, right);
            self.code.when(!is_zero.clone(), Statement::assign(quotient, divided));
            quotient.into()
        } else if operation == Binary::Divide {
            let is_lowest = left.clone().is(Condition::Eq, i32::MIN);
            overflow = checked.then(|| is_lowest.and(right.clone().is(Condition::Eq, -1)));
            self.code.apply(routines::QUOTIENT, [left, right])
        } else {
            self.code.apply(routines::REMAINDER, [left, right])
        };
        self.deliver_or_raise(mode, value, checked.then_some(is_zero), overflow);
    }

    /// Pushes a result, and then calls the handler whose condition held before.
    fn deliver_or_raise(
        &mut self,
        mode: Primitive,
        value: Expression,
        by_zero: Option<Expression>,
        overflow: Option<Expression>,
    ) {
        let zero = if mode == Primitive::Real { Routine::RealZero } else { Routine::IntegerZero };
        let mut handlers: Vec<(Expression, Routine)> = Vec::new();
        for (condition, routine) in [(by_zero, zero), (overflow, Routine::Overflow)] {
            match condition {
                None | Some(Expression::Logical(false)) => {}
                _ if self.plan.final_handlers.contains(&routine) => {
                    self.end_by(condition, routine, 0.into())
                }
                Some(condition) => handlers.push((self.code.copy(condition).into(), routine)),
            }
        }
        self.deliver(mode, value);
        if !handlers.is_empty() {
            self.raise(handlers, mode == Primitive::Real);
        }
    }

    fn shift(&mut self, word: Expression, operation: Binary, places: Expression) -> Expression {
        let routine = if operation == Binary::ShiftLeft {
            routines::SHIFT_LEFT
        } else {
            routines::SHIFT_RIGHT
        };
        let shifted = self.code.apply(routine, [word, places.clone()]);
        if matches!(places, Expression::Integer(0..32)) {
            return shifted;
        }
        let result = self.code.copy(0.into());
        let is_within = places.clone().is(Condition::Ge, 0).and(places.is(Condition::Lt, 32));
        self.code.when(is_within, Statement::assign(result, shifted));
        result.into()
    }

    pub fn convert(&mut self, to: Primitive) {
        let value = self.pop();
        let value = self.number(value);
        let value = match to {
            Primitive::Real if value.of() == Type::Integer => self.code.float(value),
            Primitive::Bool => value.is(Condition::Eq, 1),
            Primitive::Char => self.code.apply(routines::AND, [value, 255.into()]),
            _ => value,
        };
        self.deliver(to, value);
    }

    fn pop_compared(&mut self, keeps: bool) -> (Expression, Expression) {
        if keeps {
            let right = self.pop();
            (self.peek(0).1.swap_remove(0), right)
        } else {
            self.pop_two()
        }
    }

    pub fn compare(&mut self, keeps: bool) {
        let (left, right) = self.pop_compared(keeps);
        self.compared = (self.number(left), self.number(right));
    }

    pub fn compare_signs(&mut self, keeps: bool) {
        let (left, right) = self.pop_compared(keeps);
        let has = |value: &Expression, sign| value.clone().is(sign, value.of().zero());
        let is_less = has(&left, Condition::Lt).and(has(&right, Condition::Gt));
        let is_greater = has(&left, Condition::Ge).and(has(&right, Condition::Lt));
        self.compared = (self.order(is_less, is_greater), 0.into());
    }

    pub fn compare_text(&mut self, length: u32, place: &Place) {
        let arguments = [self.pop(), self.address(place), (length as i32).into()];
        let order = self.code.apply(routines::COMPARE, arguments);
        self.compared = (self.code.copy(order).into(), 0.into());
    }

    /// Puts what is compared where nothing will change it.
    pub fn keep_condition(&mut self) {
        let (left, right) = self.compared.clone();
        let mode = if left.of() == Type::Double { Primitive::Real } else { Primitive::Int };
        let cells = [self.frame.condition, self.frame.condition + self.plan.slot(mode)];
        let mut keep = |value: Expression, cell: i32| {
            if value.is_constant() {
                return value;
            }
            let cell = self.cell(mode, cell).swap_remove(0);
            self.code.assign(cell.clone(), value);
            cell
        };
        self.compared = (keep(left, cells[0]), keep(right, cells[1]));
    }

    pub fn holds(&self, condition: Condition) -> Expression {
        self.compared.0.clone().is(condition, self.compared.1.clone())
    }
}
