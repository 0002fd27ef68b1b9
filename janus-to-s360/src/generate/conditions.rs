//! Tests to the condition code and branches on it.

use super::addresses::Spot;
use super::coder::Coder;
use super::scratch::Wish;
use super::strings::can_pair;
use crate::instruction::{Literal, Operand, Register, Storage};
use crate::opcode::Opcode::{self, *};
use janus_ir::Condition;
use janus_lower::tree::{Expression, Test, Type, Width};

fn branch_on(condition: Condition) -> Opcode {
    match condition {
        Condition::Lt => BL,
        Condition::Le => BNH,
        Condition::Eq => BE,
        Condition::Ne => BNE,
        Condition::Ge => BNL,
        Condition::Gt => BH,
    }
}

fn is_constant(value: &Expression) -> bool {
    matches!(value, Expression::Word(_) | Expression::Real(_))
}

/// Whether one condition code cannot answer it.
pub fn takes_two_branches(test: &Test) -> bool {
    match test {
        Test::Outside(_, Expression::Word(low), Expression::Word(high)) => low > high,
        _ => matches!(test, Test::Outside(..)),
    }
}

impl Coder<'_, '_> {
    /// Branches if the test has this outcome.
    pub fn branch_if(&mut self, test: &Test, outcome: bool, target: Operand) {
        match test {
            Test::Outside(value, low, high) if takes_two_branches(test) => {
                // Neither way may spill what the other does not.
                self.spill_all();
                let outside = (!outcome).then(|| self.names.label());
                self.compare_bounds(value, low, high, outside.map_or(target, Operand::from));
                self.branch(if outcome { BH } else { BNH }, target);
                outside.into_iter().for_each(|label| self.place(label));
            }
            _ => {
                let condition = self.condition(test);
                self.branch(
                    branch_on(if outcome { condition } else { condition.negated() }),
                    target,
                );
            }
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
        let high = if self.spot_of(high).is_some() || self.at_hand(high).is_some() {
            Err(high)
        } else {
            let register = self.compute(high, Wish::Word);
            Ok(self.hold(register))
        };
        let (register, bound) = self.operands(value, low, Wish::Word, false);
        self.operate(C, register, bound);
        self.branch(BL, below);
        let (register, bound) = match high {
            Ok(held) => (register, self.take(held)),
            Err(high) => {
                let held = self.hold(register);
                let bound = self.operand(high);
                (self.take_register(held, Wish::Word), bound)
            }
        };
        self.operate(C, register, bound);
        self.release(register);
    }

    /// Sets the condition code, and gives the condition under which the test holds.
    fn condition(&mut self, test: &Test) -> Condition {
        match test {
            Test::Compare(condition, of, left, right) => {
                let is_better_first = |one, other| {
                    is_constant(other) && !is_constant(one)
                        || self.resident(one).is_some() && self.spot_of(other).is_some()
                };
                if is_better_first(right, left) {
                    self.compare(condition.swapped(), *of, right, left);
                    return condition.swapped();
                }
                self.compare(*condition, *of, left, right);
                *condition
            }
            Test::Outside(value, Expression::Word(low), Expression::Word(high)) => {
                let evaluate = if *low == 0 { Self::register } else { Self::compute };
                let register = evaluate(self, value, Wish::Word);
                match low {
                    0 => {}
                    1 => self.emit(BCTR, register, 0),
                    _ => self.emit(SL, register, Literal::Word(*low)),
                }
                self.emit(CL, register, Literal::Word(high.wrapping_sub(*low)));
                self.release(register);
                Condition::Gt
            }
            Test::Outside(..) => unreachable!("it takes two branches"),
            Test::Text(condition, left, right, size) => {
                self.characters(CLC, left, right, *size);
                *condition
            }
        }
    }

    fn compare(&mut self, condition: Condition, of: Type, left: &Expression, right: &Expression) {
        let is_equality = matches!(condition, Condition::Eq | Condition::Ne);
        if let (Expression::Load(Width::Byte, address), Expression::Word(byte @ 0..=255)) =
            (left, right)
        {
            let storage = self.storage(Spot::Address(address));
            let location = self.unindexed(storage);
            self.emit(CLI, location, *byte as u32);
            return self.release(location);
        }
        if is_equality
            && of == Type::Word
            && self.spot_of(left).is_some()
            && let Some(Operand::Storage(Storage { location, index: None })) = self.at_hand(left)
            && let Some(Operand::Storage(other @ Storage { index: None, .. })) = self.at_hand(right)
            && can_pair(location, other.location)
        {
            return self.emit(CLC, Operand::Field(location, 4), other);
        }
        if *right == Expression::Word(0)
            || matches!(right, Expression::Real(real) if real.is_zero())
        {
            let register = self.register(left, Wish::any(of));
            if !self.has_tested(register, is_equality) {
                self.emit(if of == Type::Real { LTDR } else { LTR }, register, register);
            }
            return self.release(register);
        }
        let (register, operand) = self.operands(left, right, Wish::any(of), false);
        self.operate(if of == Type::Real { CD } else { C }, register, operand);
        self.release(register);
    }

    /// Whether the last instruction has compared the register with zero as it set it.
    fn has_tested(&mut self, register: Register, is_equality: bool) -> bool {
        self.last().is_some_and(|step| {
            step.instruction.first == register.into()
                && match step.instruction.opcode {
                    A | AR | S | SR | LCR | LPR | SLA | AD | ADR | SD | SDR | LCDR | LPDR => true,
                    N | NR | O | OR | X | XR => is_equality,
                    _ => false,
                }
        })
    }

    /// 1 or 0.
    pub fn truth(&mut self, test: &Test, wish: Wish) -> Register {
        let done = self.names.label();
        let register = if takes_two_branches(test) {
            let holds = self.names.label();
            self.branch_if(test, true, holds.into());
            let register = self.acquire(wish);
            self.load_word(register, 0);
            self.branch(B, done);
            self.place(holds);
            self.load_word(register, 1);
            register
        } else {
            let condition = self.condition(test);
            // Neither a spill nor LA changes the condition code.
            let register = self.acquire(wish);
            self.emit(LA, register, 1);
            self.branch(branch_on(condition), done);
            self.load_word(register, 0);
            register
        };
        self.place(done);
        register
    }
}
