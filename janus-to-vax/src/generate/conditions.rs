//! Tests as branches.

use super::Generator;
use super::frame::Value;
use super::values::Destination;
use crate::code::{Label, Operand, Trap};
use crate::opcodes::Opcode::{self, *};
use janus_ir::Condition;
use janus_lower::open::tree::{Binary, Expression, Guard, Test, Type, Width};

pub fn signed_branch(condition: Condition) -> Opcode {
    match condition {
        Condition::Lt => BLSS,
        Condition::Le => BLEQ,
        Condition::Eq => BEQL,
        Condition::Ne => BNEQ,
        Condition::Ge => BGEQ,
        Condition::Gt => BGTR,
    }
}

fn unsigned_branch(condition: Condition) -> Opcode {
    match condition {
        Condition::Lt => BLSSU,
        Condition::Le => BLEQU,
        Condition::Ge => BGEQU,
        Condition::Gt => BGTRU,
        Condition::Eq | Condition::Ne => signed_branch(condition),
    }
}

fn is_byte(expression: &Expression) -> bool {
    matches!(expression, Expression::Load(Width::Byte, _) | Expression::Word(0..256))
}

impl Generator<'_> {
    /// Branches if the test has that outcome. The VAX has no unordered reals.
    pub(super) fn branch_if(&mut self, test: &Test, outcome: bool, label: Label) {
        let wanted = |condition: Condition| if outcome { condition } else { condition.negated() };
        match test {
            Test::Compare(condition, of, left, Expression::Word(constant))
                if let Some(condition) = janus_asm::against_zero(*condition, *constant) =>
            {
                self.compare_and_branch(wanted(condition), *of, left, &Expression::Word(0), label);
            }
            Test::Compare(condition, of, left, right) => {
                self.compare_and_branch(wanted(*condition), *of, left, right, label);
            }
            Test::Outside(value, low, high) => {
                self.branch_if_outside([value, low, high], outcome, label);
            }
            Test::Text(condition, left, right, size) => {
                self.compare_text(*condition, left, right, *size);
                self.branch(unsigned_branch(wanted(*condition)), label);
            }
        }
    }

    pub(super) fn guard(&mut self, guard: &Guard) {
        let failure = self.failure_label(guard);
        if let Test::Outside(value, low, high) = &guard.test
            && guard.fails_if
        {
            self.check_bounds([value, low, high], failure);
        } else {
            self.branch_if(&guard.test, guard.fails_if, failure);
        }
    }

    /// With a size of 1 and nothing to add, INDEX gives back the subscript that it checks.
    fn check_bounds(&mut self, expressions: [&Expression; 3], failure: Label) {
        let [value, low, high] = expressions.map(|each| self.operand(each).operand);
        let result = match value {
            Operand::Register(_) => value,
            _ => self.frame.take(Type::Word).operand,
        };
        let operands = [value, low, high, Operand::Literal(1), Operand::Literal(0), result];
        self.emit_trapping(INDEX, &operands, Trap::Range(failure));
    }

    /// For an instruction that has no result.
    pub(super) fn emit_and_release(&mut self, opcode: Opcode, values: &[Value]) {
        let operands: Vec<Operand> = values.iter().map(|value| value.operand).collect();
        self.emit(opcode, &operands);
        self.frame.release_each(values);
    }

    fn compare_and_branch(
        &mut self,
        condition: Condition,
        of: Type,
        left: &Expression,
        right: &Expression,
        label: Label,
    ) {
        let is_equality = matches!(condition, Condition::Eq | Condition::Ne);
        let asks_for_zero = is_equality && *right == Expression::Word(0);
        match left {
            Expression::Truth(test) if asks_for_zero => {
                self.branch_if(test, condition == Condition::Ne, label);
            }
            Expression::Binary(Binary::And, value, mask) if asks_for_zero => {
                let [value, mask] = self.operands(value, mask);
                if mask.operand == Operand::Literal(1) {
                    let opcode = if condition == Condition::Ne { BLBS } else { BLBC };
                    self.emit_and_release(opcode, &[value, Operand::Label(label).into()]);
                } else {
                    self.emit_and_release(BITL, &[mask, value]);
                    self.branch(signed_branch(condition), label);
                }
            }
            _ if is_byte(left) && is_byte(right) => {
                let left = self.byte_operand(left);
                let right = self.byte_operand(right);
                if asks_for_zero {
                    self.emit_and_release(TSTB, &[left]);
                } else {
                    self.emit_and_release(CMPB, &[left, right]);
                }
                self.branch(unsigned_branch(condition), label);
            }
            _ => {
                let [left, right] = self.operands(left, right);
                let (test, comparison) = match of {
                    Type::Real => (TSTG, CMPG),
                    Type::Single => (TSTF, CMPF),
                    _ => (TSTL, CMPL),
                };
                if self.is_zero(right.operand) {
                    self.emit_and_release(test, &[left]);
                } else {
                    self.emit_and_release(comparison, &[left, right]);
                }
                self.branch(signed_branch(condition), label);
            }
        }
    }

    /// Branches if a [`Test::Outside`] has that outcome.
    fn branch_if_outside(&mut self, expressions: [&Expression; 3], outcome: bool, label: Label) {
        let [value, low, high] = expressions.map(|each| self.operand(each));
        // One unsigned comparison does for both limits once the low one is subtracted.
        if let (Operand::Literal(least), Operand::Literal(most)) = (low.operand, high.operand)
            && least <= most
        {
            let distance = match least {
                0 => value,
                _ => self.apply(SUBL3, &[low, value], Trap::Wraps, Destination::Anywhere),
            };
            let span = Operand::Literal(most.wrapping_sub(least));
            self.emit_and_release(CMPL, &[distance, span.into()]);
            self.branch(if outcome { BGTRU } else { BLEQU }, label);
            return;
        }
        let past = self.code.new_label();
        self.emit_and_release(CMPL, &[value, low]);
        self.branch(BLSS, if outcome { label } else { past });
        self.emit_and_release(CMPL, &[value, high]);
        self.branch(if outcome { BGTR } else { BLEQ }, label);
        self.place(past);
    }
}
