//! DO loops, and the implied ones of READ and WRITE.
//!
//! An integer is stepped and compared with its limit, as the old compilers did, so a program may
//! change it inside the range. A real goes round as often as is worked out at the start.

use super::Emitter;
use super::storage::Cell;
use super::values::constant;
use crate::typed::{Expression, Loop, Type, VariableId};
use janus_ir::syntax::{Constant, Instruction, Location, Name, Operand, Reason};
use janus_ir::{Condition, Operation, Primitive};

pub struct OpenLoop {
    variable: VariableId,
    of: Type,
    step: Operand,
    test: Test,
    again: Name,
    done: Name,
}

/// When a loop goes round again.
enum Test {
    /// If the stepped variable stands so to the limit.
    Limit(Condition, Operand),
    /// The same before it is stepped, where the last step overflows.
    LimitBeforeStep(Condition, i32),
    /// For a step whose sign is not known. If that is negative, the mask inverts the bits of the
    /// variable and of the limit, and so their order.
    Masked { mask: Location, limit: Location },
    /// If turns are left.
    Count(Location),
}

impl Emitter<'_> {
    pub fn open_loop(&mut self, control: &Loop) -> OpenLoop {
        let of = control.first.of;
        let name = &self.unit.variables[control.variable].name;
        let again = self.symbols.fresh(&format!("DO_{name}"));
        let done = self.symbols.fresh(&format!("END_{name}"));
        self.value(&control.first);
        let last = self.loop_constant(control, "LAST", &control.last);
        let step = self.loop_constant(control, "STEP", &control.step);
        self.check_limit(control.variable, &last);
        let test = if of.is_floating() {
            self.count_turns(control, last, &step)
        } else {
            self.integer_test(control, last, &step)
        };
        let open = OpenLoop { variable: control.variable, of, step, test, again, done };
        let is_never_empty =
            match [&control.first, &control.last, &control.step].map(Expression::as_integer) {
                [Some(first), Some(last), Some(step)] => {
                    if step < 0 {
                        first >= last
                    } else {
                        first <= last
                    }
                }
                _ => false,
            };
        let variable = control.variable.into();
        if self.options.one_trip || is_never_empty {
            self.store_place(&variable);
        } else {
            let goes_on = match &open.test {
                Test::Count(turns) => {
                    self.store_place(&variable);
                    self.load(Primitive::Int, turns.clone());
                    self.compare(Primitive::Int, Constant::Int(0));
                    Condition::Gt
                }
                Test::LimitBeforeStep(condition, _) => {
                    self.copy_to_place(&variable);
                    self.use_up(Operation::Cmp, &control.last);
                    *condition
                }
                test => {
                    self.copy_to_place(&variable);
                    self.compare_with_limit(test)
                }
            };
            self.jump(Some(goes_on.negated()), &open.done);
        }
        self.mark(&open.again);
        open
    }

    /// Storage that lasts as long as the loop, which may be into a later call if a jump enters it.
    fn loop_storage(&mut self, control: &Loop, role: &str, cell: Cell) -> Location {
        let name =
            self.symbols.fresh(&format!("{}_{role}", self.unit.variables[control.variable].name));
        if control.is_entered {
            self.declare_static(name, cell.into(), None)
        } else {
            self.declare_local(name, cell.into(), None)
        }
    }

    /// Pops into such storage.
    fn keep_for_loop(&mut self, control: &Loop, role: &str, cell: Cell) -> Location {
        let storage = self.loop_storage(control, role, cell);
        self.store(cell, storage.clone());
        storage
    }

    fn loop_constant(&mut self, control: &Loop, role: &str, value: &Expression) -> Operand {
        if let Some(constant) = constant(value) {
            return constant.into();
        }
        self.value(value);
        self.keep_for_loop(control, role, Cell::computed(value.of)).into()
    }

    fn integer_test(&mut self, control: &Loop, last: Operand, step: &Operand) -> Test {
        if let Some(step) = control.step.as_integer() {
            let condition = if step < 0 { Condition::Ge } else { Condition::Le };
            return match control.last.as_integer() {
                Some(last) if last.checked_add(step).is_none() => {
                    Test::LimitBeforeStep(condition, last.wrapping_sub(step))
                }
                _ => Test::Limit(condition, last),
            };
        }
        self.load(Primitive::Int, step.clone());
        self.operate_on(Operation::Cmp, Primitive::Int, Constant::Int(0));
        self.put(Instruction::Trap(
            Some(Condition::Eq),
            Reason::Message("the step of a DO is 0".into()),
        ));
        self.with_integer(Operation::Shr, 31);
        self.operate(Operation::Neg, Primitive::Int);
        let mask = self.keep_for_loop(control, "MASK", Cell::Int);
        self.load(Primitive::Int, last);
        self.operate_on(Operation::Exor, Primitive::Int, mask.clone());
        Test::Masked { mask, limit: self.keep_for_loop(control, "LIMIT", Cell::Int) }
    }

    /// As the standard of 1978 counts. The first value is on the stack, and stays there.
    fn count_turns(&mut self, control: &Loop, last: Operand, step: &Operand) -> Test {
        let (cell, first) = (Cell::of(control.first.of), self.work(control.first.of));
        self.operate_on(Operation::Store, cell, first.clone());
        self.fix(|this| {
            this.load(cell, last);
            this.operate_on(Operation::Sub, cell, first);
            this.operate_on(Operation::Add, cell, step.clone());
            this.compute(Operation::Div, cell, step.clone());
        });
        Test::Count(self.keep_for_loop(control, "TURNS", Cell::Int))
    }

    /// Pops the variable's value, and gives the condition under which it is within the limit.
    fn compare_with_limit(&mut self, test: &Test) -> Condition {
        match test {
            Test::Limit(condition, limit) => {
                self.compare(Primitive::Int, limit.clone());
                *condition
            }
            Test::Masked { mask, limit } => {
                self.operate_on(Operation::Exor, Primitive::Int, mask.clone());
                self.compare(Primitive::Int, limit.clone());
                Condition::Le
            }
            Test::LimitBeforeStep(..) | Test::Count(_) => unreachable!("it has no such limit"),
        }
    }

    pub fn close_loop(&mut self, open: OpenLoop) {
        if matches!(open.test, Test::Limit(_, Operand::Location(_)) | Test::Masked { .. }) {
            self.check_step(open.variable, &open.step);
        }
        // All else about the variable was checked when the loop began.
        self.unchecked(|this| this.step_loop(open));
    }

    fn step_loop(&mut self, open: OpenLoop) {
        let variable = open.variable.into();
        self.load_place(&variable);
        if let Test::LimitBeforeStep(_, limit) = open.test {
            self.with_integer(Operation::Cmp, limit);
        }
        self.operate_on(Operation::Add, Cell::computed(open.of), open.step);
        let goes_on = match open.test {
            Test::LimitBeforeStep(condition, _) => {
                self.store_place(&variable);
                condition
            }
            Test::Count(turns) => {
                self.store_place(&variable);
                self.load(Primitive::Int, turns.clone());
                self.with_integer(Operation::Cmp, 1);
                self.with_integer(Operation::Sub, 1);
                self.store(Primitive::Int, turns);
                Condition::Gt
            }
            test => {
                self.copy_to_place(&variable);
                self.compare_with_limit(&test)
            }
        };
        self.jump(Some(goes_on), &open.again);
        self.mark(&open.done);
    }
}
