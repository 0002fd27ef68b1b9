//! Tests to the condition code and branches on it.

use super::addresses::Memory;
use super::expressions::{Intent, is_constant, is_zero};
use super::generator::Generator;
use super::scratch::Hint;
use super::strings::can_share_instruction;
use crate::instruction::{Literal, Location, Operand, Register, Storage};
use crate::opcode::Opcode::{self, *};
use janus_ir::Condition;
use janus_lower::open::tree::{Expression, Test, Type, Width};

pub fn branch_on(condition: Condition) -> Opcode {
    match condition {
        Condition::Lt => BL,
        Condition::Le => BNH,
        Condition::Eq => BE,
        Condition::Ne => BNE,
        Condition::Ge => BNL,
        Condition::Gt => BH,
    }
}

/// Whether one condition code cannot answer it.
pub fn takes_two_branches(test: &Test) -> bool {
    match test {
        Test::Outside(_, Expression::Word(low), Expression::Word(high)) => low > high,
        Test::Outside(..) => true,
        Test::Compare(..) | Test::Text(..) => false,
    }
}

impl Generator<'_, '_> {
    /// Branches if the test has this outcome.
    pub fn branch_if(&mut self, test: &Test, outcome: bool, target: Operand) {
        if let Test::Outside(value, low, high) = test
            && takes_two_branches(test)
        {
            // Neither way may spill what the other does not.
            self.spill_all();
            if outcome {
                self.compare_bounds(value, low, high, target);
                self.branch(BH, target);
            } else {
                let outside = self.names.label();
                self.compare_bounds(value, low, high, outside.into());
                self.branch(BNH, target);
                self.place(outside);
            }
        } else {
            let condition = self.set_condition_code(test);
            let wanted = if outcome { condition } else { condition.negated() };
            self.branch(branch_on(wanted), target);
        }
    }

    /// Branches if the value is below the low bound, and else compares it with the high one.
    pub fn compare_bounds(
        &mut self,
        value: &Expression,
        low: &Expression,
        high: &Expression,
        below: Operand,
    ) {
        // A bound that can fault is evaluated before the branch.
        let mut computed_high = None;
        if self.memory_of(high).is_none() && self.direct_operand(high).is_none() {
            let register = self.compute(high, Hint::Word);
            computed_high = Some(self.hold(register));
        }
        let (mut register, low) = self.operands(value, low, Hint::Word, Intent::Read);
        self.operate(C, register, low);
        self.branch(BL, below);
        let high = if let Some(held) = computed_high {
            self.take_back(held)
        } else {
            let held = self.hold(register);
            let high = self.operand(high);
            register = self.take_back_register(held, Hint::Word);
            high
        };
        self.operate(C, register, high);
        self.release(register);
    }

    /// Gives the condition under which the test holds.
    fn set_condition_code(&mut self, test: &Test) -> Condition {
        match test {
            Test::Compare(condition, of, left, Expression::Word(constant))
                if let Some(condition) = janus_asm::against_zero(*condition, *constant) =>
            {
                self.compare(condition, *of, left, &Expression::Word(0));
                condition
            }
            Test::Compare(condition, of, left, right)
                if self.compares_better_first(right, left) =>
            {
                self.compare(condition.swapped(), *of, right, left);
                condition.swapped()
            }
            Test::Compare(condition, of, left, right) => {
                self.compare(*condition, *of, left, right);
                *condition
            }
            Test::Outside(value, Expression::Word(low), Expression::Word(high)) => {
                self.compare_with_range(value, *low, *high);
                Condition::Gt
            }
            Test::Outside(..) => unreachable!("it takes two branches"),
            Test::Text(condition, left, right, size) => {
                self.storage_to_storage(CLC, left, right, *size);
                *condition
            }
        }
    }

    /// A comparison's first operand is a register, and its second may be in storage.
    fn compares_better_first(&self, one: &Expression, other: &Expression) -> bool {
        let only_other_is_constant = is_constant(other) && !is_constant(one);
        let suits_rx = self.home_register(one).is_some() && self.memory_of(other).is_some();
        only_other_is_constant || suits_rx
    }

    /// Once the low bound is subtracted, a value outside the range is high in an unsigned comparison.
    fn compare_with_range(&mut self, value: &Expression, low: i32, high: i32) {
        let intent = if low == 0 { Intent::Read } else { Intent::Change };
        let register = self.evaluate(value, Hint::Word, intent);
        match low {
            0 => {}
            1 => self.emit(BCTR, register, 0),
            _ => self.emit(SL, register, Literal::Word(low)),
        }
        self.emit(CL, register, Literal::Word(high.wrapping_sub(low)));
        self.release(register);
    }

    fn compare(&mut self, condition: Condition, of: Type, left: &Expression, right: &Expression) {
        let is_equality = matches!(condition, Condition::Eq | Condition::Ne);
        let (test, comparison) = match of {
            Type::Real => (LTDR, CD),
            Type::Single => (LTER, CE),
            _ => (LTR, C),
        };
        if let Expression::Load(Width::Byte, address) = left
            && let Expression::Word(byte @ 0..=255) = *right
        {
            let location = self.unindexed_storage(Memory::Address(address));
            self.emit(CLI, location, byte as u32);
            self.release(location);
        } else if is_equality
            && of == Type::Word
            && let Some((first, second)) = self.operands_of_clc(left, right)
        {
            self.emit(CLC, Operand::Field(first, 4), second);
        } else if is_zero(right) {
            let register = self.read(left, Hint::any(of));
            if !self.has_just_tested(register, is_equality) && !self.test_while_copying(register) {
                self.emit(test, register, register);
            }
            self.release(register);
        } else {
            let (register, operand) = self.operands(left, right, Hint::any(of), Intent::Read);
            self.operate(comparison, register, operand);
            self.release(register);
        }
    }

    /// For two words that can be compared where they lie.
    fn operands_of_clc(
        &mut self,
        left: &Expression,
        right: &Expression,
    ) -> Option<(Location, Location)> {
        let Storage { location: first, index: None } =
            self.direct_storage(self.memory_of(left)?)?
        else {
            return None;
        };
        // One that is still in a register is compared there, by a shorter instruction.
        if self.cheapest_source(Register::R0, first.into()) != first.into() {
            return None;
        }
        let Operand::Storage(Storage { location: second, index: None }) =
            self.direct_operand(right)?
        else {
            return None;
        };
        if can_share_instruction(first, second) { Some((first, second)) } else { None }
    }

    /// Whether the last instruction has compared the register with zero as it set it.
    fn has_just_tested(&mut self, register: Register, is_equality: bool) -> bool {
        let Some(last) = self.last_line() else { return false };
        if last.instruction.first != register.into() {
            return false;
        }
        match last.instruction.opcode {
            A | AR | S | SR | LCR | LPR | SLA | AD | ADR | SD | SDR | LCDR | LPDR => true,
            AE | AER | SE | SER | LCER | LPER => true,
            // These tell only whether the result is zero.
            N | NR | O | OR | X | XR => is_equality,
            _ => false,
        }
    }

    /// Makes an LTR of the last instruction, if that is an LR to the register. Tells whether it has.
    fn test_while_copying(&mut self, register: Register) -> bool {
        let Some(last) = self.last_line() else { return false };
        let is_copy = last.instruction.opcode == LR && last.instruction.first == register.into();
        if is_copy {
            last.instruction.opcode = LTR;
        }
        is_copy
    }

    /// 1 or 0.
    pub fn truth(&mut self, test: &Test, hint: Hint) -> Register {
        let done = self.names.label();
        let register = if takes_two_branches(test) {
            let holds = self.names.label();
            self.branch_if(test, true, holds.into());
            let register = self.acquire(hint);
            self.load_word(register, 0);
            self.branch(B, done);
            self.place(holds);
            self.load_word(register, 1);
            register
        } else {
            let condition = self.set_condition_code(test);
            // Neither a spill nor LA changes the condition code.
            let register = self.acquire(hint);
            self.emit(LA, register, 1);
            self.branch(branch_on(condition), done);
            self.load_word(register, 0);
            register
        };
        self.place(done);
        register
    }
}
