//! Tests as branches.

use super::frame::{COMPARED_STRINGS, Value, is_short_comparison};
use super::values::Destination;
use super::{Failure, Generator};
use crate::code::{Label, Operand, Trap};
use crate::opcodes::Opcode::{self, *};
use janus_ir::Condition;
use janus_lower::tree::{Address, Binary, Expression, Guard, Test, Type, Width};

pub fn signed(condition: Condition) -> Opcode {
    match condition {
        Condition::Lt => BLSS,
        Condition::Le => BLEQ,
        Condition::Eq => BEQL,
        Condition::Ne => BNEQ,
        Condition::Ge => BGEQ,
        Condition::Gt => BGTR,
    }
}

fn unsigned(condition: Condition) -> Opcode {
    match condition {
        Condition::Lt => BLSSU,
        Condition::Le => BLEQU,
        Condition::Ge => BGEQU,
        Condition::Gt => BGTRU,
        Condition::Eq | Condition::Ne => signed(condition),
    }
}

fn is_byte(expression: &Expression) -> bool {
    matches!(expression, Expression::Load(Width::Byte, _) | Expression::Word(0..256))
}

impl Generator<'_> {
    /// Branches if the test has that outcome. The VAX has no unordered reals.
    pub(super) fn branch_if(&mut self, test: &Test, outcome: bool, label: Label) {
        let wanted = |condition: &Condition| if outcome { *condition } else { condition.negated() };
        match test {
            Test::Compare(condition, of, left, right) => {
                self.compare(wanted(condition), *of, left, right, label);
            }
            Test::Outside(value, low, high) => self.outside([value, low, high], outcome, label),
            Test::Text(condition, left, right, size) => {
                self.compare_text(*condition, [left, right], *size);
                self.branch(unsigned(wanted(condition)), label);
            }
        }
    }

    pub(super) fn guard(&mut self, guard: &Guard) {
        let arguments = (guard.arguments.iter())
            .map(|argument| (self.operand(argument).operand, argument.value_type(self.function)))
            .collect();
        let failure = Failure { handler: guard.handler, arguments, site: self.site };
        let label = *self.failures.entry(failure).or_insert_with(|| self.code.new_label());
        let (Test::Outside(value, low, high), true) = (&guard.test, guard.fails_if) else {
            return self.branch_if(&guard.test, guard.fails_if, label);
        };
        // With a size of 1 and nothing to add, INDEX gives back the subscript that it checks.
        let [value, low, high] = [value, low, high].map(|each| self.operand(each).operand);
        let result = match value {
            Operand::Register(_) => value,
            _ => self.frame.take(Type::Word).operand,
        };
        let operands = [value, low, high, Operand::Literal(1), Operand::Literal(0), result];
        self.emit_trapping(INDEX, &operands, Trap::Range(label));
    }

    fn emit_test(&mut self, opcode: Opcode, values: &[Value]) {
        let operands: Vec<Operand> = values.iter().map(|value| value.operand).collect();
        self.emit(opcode, &operands);
        values.iter().for_each(|&value| self.frame.release(value));
    }

    fn compare(
        &mut self,
        condition: Condition,
        of: Type,
        left: &Expression,
        right: &Expression,
        label: Label,
    ) {
        let asks_for_zero =
            matches!(condition, Condition::Eq | Condition::Ne) && *right == Expression::Word(0);
        match left {
            Expression::Truth(test) if asks_for_zero => {
                return self.branch_if(test, condition == Condition::Ne, label);
            }
            Expression::Binary(Binary::And, value, mask) if asks_for_zero => {
                let [value, mask] = self.operands(value, mask);
                if mask.operand == Operand::Literal(1) {
                    let opcode = if condition == Condition::Ne { BLBS } else { BLBC };
                    return self.emit_test(opcode, &[value, Operand::Label(label).into()]);
                }
                self.emit_test(BITL, &[mask, value]);
            }
            _ if is_byte(left) && is_byte(right) => {
                let [left, right] = [left, right].map(|each| self.byte_operand(each));
                match asks_for_zero {
                    true => self.emit_test(TSTB, &[left]),
                    false => self.emit_test(CMPB, &[left, right]),
                }
                return self.branch(unsigned(condition), label);
            }
            _ => {
                let [left, right] = self.operands(left, right);
                let [test, compare] = if of == Type::Real { [TSTG, CMPG] } else { [TSTL, CMPL] };
                match self.is_zero(right.operand) {
                    true => self.emit_test(test, &[left]),
                    false => self.emit_test(compare, &[left, right]),
                }
            }
        }
        self.branch(signed(condition), label);
    }

    fn outside(&mut self, expressions: [&Expression; 3], outcome: bool, label: Label) {
        let [value, low, high] = expressions.map(|each| self.operand(each));
        // One unsigned comparison does for both limits once the low one is subtracted.
        if let (Operand::Literal(least), Operand::Literal(most)) = (low.operand, high.operand)
            && least <= most
        {
            let distance = match least {
                0 => value,
                _ => self.apply(SUBL3, &[low, value], Trap::Wraps, Destination::Anywhere),
            };
            self.emit_test(CMPL, &[distance, Operand::Literal(most.wrapping_sub(least)).into()]);
            return self.branch(if outcome { BGTRU } else { BLEQU }, label);
        }
        let past = self.code.new_label();
        self.emit_test(CMPL, &[value, low]);
        self.branch(BLSS, if outcome { label } else { past });
        self.emit_test(CMPL, &[value, high]);
        self.branch(if outcome { BGTR } else { BLEQ }, label);
        self.place(past);
    }

    /// Sets the condition codes for an unsigned branch.
    fn compare_text(&mut self, condition: Condition, addresses: [&Address; 2], size: u32) {
        if is_short_comparison(condition, size) {
            let texts = addresses.map(|address| self.storage(address, size).into());
            return self.emit_test([CMPB, CMPW, CMPL][size.ilog2() as usize], &texts);
        }
        let texts = addresses.map(|address| Value::from(self.storage(address, 1)));
        texts.iter().for_each(|&text| self.frame.release(text));
        // Neither PUSHR nor POPR touches the condition codes.
        let kept = self.frame.destroy(COMPARED_STRINGS) as u16;
        if kept != 0 {
            self.emit(PUSHR, &[Operand::Mask(kept)]);
        }
        self.string_instruction(CMPC3, size, texts);
        if kept != 0 {
            self.emit(POPR, &[Operand::Mask(kept)]);
        }
    }
}
