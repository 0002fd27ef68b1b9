//! Values, addresses and tests. What FORTRAN 66 cannot say within an expression, such as a
//! subscript that is a sum of variables, becomes statements before it.

use super::statements::Translator;
use super::type_of;
use crate::routines;
use crate::syntax::{Expression, Operator, Type};
use janus_ir::{Condition, Fault};
use janus_lower::open::tree::{self, Address, Base, Binary, Overflow, Test, Unary, Width};

impl Translator<'_, '_> {
    pub fn expression(&mut self, expression: &tree::Expression) -> Expression {
        if let Some(constant) = expression.as_single() {
            return self.unit.code.single(constant);
        }
        match expression {
            tree::Expression::Word(word) => (*word).into(),
            tree::Expression::Real(real) => self.unit.code.real(real),
            tree::Expression::Temp(temp) => self.temp(*temp),
            tree::Expression::Address(address) => self.address(address),
            tree::Expression::Load(width, address) if self.may_be_odd(*width, address) => {
                let address = self.address(address);
                self.unit.code.apply(routines::LOAD_DOUBLE, [address])
            }
            tree::Expression::Load(width, address) => self.stored(*width, address),
            tree::Expression::Unary(operation, operand) => {
                let operand = self.operand(operand);
                self.unary(*operation, operand)
            }
            tree::Expression::Binary(operation, left, right) => {
                let left = self.operand(left);
                let right = self.operand(right);
                self.binary(left, *operation, right)
            }
            tree::Expression::Truth(test) => {
                let holds = self.test(test);
                self.unit.code.truth(holds)
            }
        }
    }

    /// A value that leaves room for the rest of a statement.
    pub fn operand(&mut self, expression: &tree::Expression) -> Expression {
        let value = self.expression(expression);
        self.unit.code.narrow(value)
    }

    /// The right side of an assignment, which converts by itself.
    pub fn assigned(&mut self, expression: &tree::Expression) -> Expression {
        match expression {
            tree::Expression::Unary(Unary::Float, word) => self.expression(word),
            _ => self.expression(expression),
        }
    }

    fn unary(&mut self, operation: Unary, operand: Expression) -> Expression {
        let code = &mut self.unit.code;
        match operation {
            Unary::Absolute(Overflow::Faults) => {
                let operand = code.simple(operand);
                self.fail_if(operand.clone().is(Condition::Eq, i32::MIN), Fault::IntegerOverflow);
                self.unit.code.intrinsic(routines::ABSOLUTE, operand)
            }
            Unary::Absolute(_) => code.intrinsic(routines::ABSOLUTE, operand),
            Unary::Complement => code.compute((-1).into(), Operator::Subtract, operand),
            Unary::RealNegate | Unary::SingleNegate => -operand,
            Unary::RealAbsolute => code.intrinsic(routines::REAL_ABSOLUTE, operand),
            Unary::Float => code.float(operand),
            Unary::Fix => code.intrinsic(routines::FIX, operand),
            Unary::WholePart => code.apply(routines::WHOLE_PART, [operand]),
            Unary::Exponent => code.apply(routines::EXPONENT, [operand]),
            Unary::SquareRoot => code.intrinsic(routines::SQUARE_ROOT, operand),
            Unary::Narrow => code.intrinsic(routines::NARROW, operand),
            Unary::Widen => code.intrinsic(routines::WIDEN, operand),
            Unary::SingleAbsolute => code.intrinsic(routines::SINGLE_ABSOLUTE, operand),
            Unary::FloatSingle => code.intrinsic(routines::SINGLE_FLOAT, operand),
            Unary::FixSingle => code.intrinsic(routines::SINGLE_FIX, operand),
            Unary::SingleSquareRoot => code.intrinsic(routines::SINGLE_SQUARE_ROOT, operand),
            other => unreachable!("the target does not ask for {other:?}"),
        }
    }

    fn binary(&mut self, left: Expression, operation: Binary, right: Expression) -> Expression {
        let code = &mut self.unit.code;
        let (operator, overflow) = match operation {
            Binary::Add(overflow) => (Operator::Add, overflow),
            Binary::Subtract(overflow) => (Operator::Subtract, overflow),
            Binary::Multiply(overflow) => (Operator::Multiply, overflow),
            Binary::RealAdd | Binary::SingleAdd => (Operator::Add, Overflow::Impossible),
            Binary::RealSubtract | Binary::SingleSubtract => {
                (Operator::Subtract, Overflow::Impossible)
            }
            Binary::RealMultiply | Binary::SingleMultiply => {
                (Operator::Multiply, Overflow::Impossible)
            }
            Binary::Divide | Binary::RealDivide | Binary::SingleDivide | Binary::Quotient => {
                (Operator::Divide, Overflow::Impossible)
            }
            Binary::Remainder => return code.remainder(left, right),
            Binary::And => return code.apply(routines::AND, [left, right]),
            Binary::Or => return code.apply(routines::OR, [left, right]),
            Binary::Xor => return code.apply(routines::XOR, [left, right]),
            Binary::ShiftLeft if let Expression::Integer(places @ 0..31) = right => {
                return code.compute(left, Operator::Multiply, (1 << places).into());
            }
            Binary::ShiftLeft => return code.apply(routines::SHIFT_LEFT, [left, right]),
            Binary::ShiftRight => return code.apply(routines::SHIFT_RIGHT, [left, right]),
            Binary::Scale => return code.apply(routines::SCALE, [left, right]),
            other => unreachable!("the target does not ask for {other:?}"),
        };
        if overflow != Overflow::Faults {
            return code.compute(left, operator, right);
        }
        let left = code.simple(left);
        let right = code.simple(right);
        let overflows = code.overflow(&left, operator, &right);
        self.fail_if(overflows, Fault::IntegerOverflow);
        self.unit.code.compute(left, operator, right)
    }

    /// An address as its variable part and its constant one.
    pub fn locate(&mut self, address: &Address) -> (Expression, i32) {
        let (start, offset) = match &address.base {
            Base::Static(id) => (0.into(), self.unit.plan.statics.addresses[*id]),
            Base::Slot(slot) => (self.unit.frame.into(), self.frame.slots[*slot]),
            Base::Pointer(pointer) => (self.operand(pointer), 0),
        };
        let offset = offset.wrapping_add(address.offset);
        let Some(index) = &address.index else { return (start, offset) };
        let value = self.operand(&index.value);
        let code = &mut self.unit.code;
        let scaled = code.compute(value, Operator::Multiply, (index.scale as i32).into());
        match start {
            Expression::Integer(start) => (scaled, offset.wrapping_add(start)),
            _ => (code.compute(start, Operator::Add, scaled), offset),
        }
    }

    pub fn address(&mut self, address: &Address) -> Expression {
        let (start, offset) = self.locate(address);
        self.unit.code.narrow(start).plus(offset)
    }

    /// Whether a real may lie at an odd word, where no view of the memory has one.
    pub fn may_be_odd(&self, width: Width, address: &Address) -> bool {
        width == Width::Double && self.unit.plan.statics.variable(address).is_none()
    }

    /// The variable or the element of memory at an address.
    pub fn stored(&mut self, width: Width, address: &Address) -> Expression {
        if let Some(variable) = self.unit.plan.statics.variable(address) {
            return variable.into();
        }
        self.element(type_of(width.value_type()), address)
    }

    fn element(&mut self, of: Type, address: &Address) -> Expression {
        let (start, offset) = self.locate(address);
        self.unit.code.element(of, start, offset)
    }

    pub fn test(&mut self, test: &Test) -> Expression {
        match test {
            Test::Compare(condition, _, left, right) => {
                self.operand(left).is(*condition, self.operand(right))
            }
            Test::Outside(value, low, high) => {
                let value = self.expression(value);
                self.unit.code.simple(value).outside(self.operand(low), self.operand(high))
            }
            // A character takes a word, so single ones are compared as integers.
            Test::Text(condition, left, right, 1) => {
                self.element(Type::Integer, left).is(*condition, self.element(Type::Integer, right))
            }
            Test::Text(condition, left, right, length) => {
                let arguments = [self.address(left), self.address(right), (*length as i32).into()];
                self.unit.code.apply(routines::COMPARE, arguments).is(*condition, 0)
            }
        }
    }
}
