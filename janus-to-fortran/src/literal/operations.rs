//! The instructions that compute and compare.

use super::Translator;
use super::calls::Handler;
use crate::routines;
use crate::syntax::{Expression, Operator, Statement, Type};
use janus_ir::program::{Binary, Place, Unary};
use janus_ir::{Condition, Fault, Primitive, Routine};

/// What the condition code compares: the paper's OPD1 and OPD2.
#[derive(Clone)]
pub struct Compared {
    left: Expression,
    right: Expression,
}

impl Compared {
    pub fn with_zero(left: Expression) -> Self {
        Self { left, right: 0.into() }
    }
}

/// The conditions on which an operation with `(V)` calls a handler.
#[derive(Default)]
struct Exceptions {
    zero_divisor: Option<Expression>,
    overflow: Option<Expression>,
}

impl Translator<'_> {
    /// A value that can be compared or converted: a logical becomes 0 or 1.
    pub fn as_number(&mut self, value: Expression) -> Expression {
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
                return self.push_or_raise(
                    mode,
                    value,
                    Exceptions { overflow, ..Exceptions::default() },
                );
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
        self.push_result(result, value);
    }

    /// A whole real as an integer, or a fault if it does not fit.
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
        self.push_result(mode, value);
    }

    fn arithmetic(
        &mut self,
        left: Expression,
        operator: Operator,
        right: Expression,
        mode: Primitive,
        checked: bool,
    ) {
        let left = self.code.simple(left);
        let right = self.code.simple(right);
        let may_overflow = checked && mode != Primitive::Real;
        let overflow = may_overflow.then(|| self.code.overflow(&left, operator, &right));
        let value = self.code.compute(left, operator, right);
        self.push_or_raise(mode, value, Exceptions { overflow, ..Exceptions::default() });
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
            Expression::Real(divisor) => !divisor.is_zero(),
            _ => false,
        };
        if is_safe {
            let value = match operation {
                Binary::Divide => self.code.compute(left, Operator::Divide, right),
                _ => self.code.remainder(left, right),
            };
            return self.push_result(mode, value);
        }
        let left = self.code.simple(left);
        let right = self.code.unknown(right);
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
        let zero_divisor = checked.then_some(is_zero);
        self.push_or_raise(mode, value, Exceptions { zero_divisor, overflow });
    }

    /// Pushes a result, and then calls the handler whose condition held before.
    fn push_or_raise(&mut self, mode: Primitive, value: Expression, exceptions: Exceptions) {
        let mut handlers = Vec::new();
        if let Some(condition) = exceptions.zero_divisor {
            let routine =
                if mode == Primitive::Real { Routine::RealZero } else { Routine::IntegerZero };
            self.note_exception(condition, routine, &mut handlers);
        }
        if let Some(condition) = exceptions.overflow {
            self.note_exception(condition, Routine::Overflow, &mut handlers);
        }
        self.push_result(mode, value);
        if !handlers.is_empty() {
            self.raise(handlers, mode);
        }
    }

    /// A handler that ends the program is called at once. Any other must wait for the result.
    fn note_exception(
        &mut self,
        condition: Expression,
        routine: Routine,
        handlers: &mut Vec<Handler>,
    ) {
        if condition == Expression::Logical(false) {
            return;
        }
        if self.plan.final_handlers.contains(&routine) {
            self.end_by(Some(condition), routine, 0.into());
        } else {
            handlers.push(Handler { is_due: self.code.copy(condition), routine });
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
        let value = self.as_number(value);
        let value = match to {
            Primitive::Real if value.of() == Type::Integer => self.code.float(value),
            Primitive::Bool => value.is(Condition::Eq, 1),
            Primitive::Char => self.code.apply(routines::AND, [value, 255.into()]),
            _ => value,
        };
        self.push_result(to, value);
    }

    fn pop_compared(&mut self, keeps_left: bool) -> (Expression, Expression) {
        if keeps_left {
            let right = self.pop();
            (self.peek(0), right)
        } else {
            self.pop_two()
        }
    }

    pub fn compare(&mut self, keeps_left: bool) {
        let (left, right) = self.pop_compared(keeps_left);
        self.compared = Compared { left: self.as_number(left), right: self.as_number(right) };
    }

    pub fn compare_signs(&mut self, keeps_left: bool) {
        let (left, right) = self.pop_compared(keeps_left);
        let has = |value: &Expression, sign| value.clone().is(sign, value.of().zero());
        let is_less = has(&left, Condition::Lt).and(has(&right, Condition::Gt));
        let is_greater = has(&left, Condition::Ge).and(has(&right, Condition::Lt));
        self.compared = Compared::with_zero(self.order(is_less, is_greater));
    }

    pub fn compare_text(&mut self, length: u32, place: &Place) {
        let arguments = [self.pop(), self.address(place), (length as i32).into()];
        let order = self.code.apply(routines::COMPARE, arguments);
        self.compared = Compared::with_zero(self.code.copy(order).into());
    }

    /// Puts what is compared where nothing will change it.
    pub fn keep_condition(&mut self) {
        let Compared { left, right } = self.compared.clone();
        let mode = if left.of() == Type::Double { Primitive::Real } else { Primitive::Int };
        let first = self.frame.condition.expect("the plan has foreseen it");
        let second = first + self.plan.slot(mode);
        self.compared =
            Compared { left: self.keep(left, mode, first), right: self.keep(right, mode, second) };
    }

    /// Gives a value in a form that lasts: a constant, or the cell that it has been put in.
    fn keep(&mut self, value: Expression, mode: Primitive, displacement: i32) -> Expression {
        if value.is_constant() {
            return value;
        }
        let cell = self.cell(mode, displacement).swap_remove(0);
        self.code.assign(cell.clone(), value);
        cell
    }

    pub fn holds(&self, condition: Condition) -> Expression {
        let Compared { left, right } = self.compared.clone();
        left.is(condition, right)
    }
}
