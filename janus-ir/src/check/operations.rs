//! The instructions that compute and move values, by the table in `operation`.

use super::stack::Register;
use super::{Checked, Checker};
use crate::operation::Effect;
use crate::program::{Binary, Constant, Index, Mode, Op, Place, Unary};
use crate::syntax::{self, Indexing, Operand, Pool};
use crate::{Flags, Operation, Primitive, Routine};
use Primitive::{Addr, Bool, Char, Collect, Int, Real};

impl Checker<'_> {
    pub fn operate(
        &mut self,
        operation: Operation,
        flags: Flags,
        written: &syntax::Mode,
        operand: Option<&Operand>,
    ) -> Checked {
        let rule = operation.rule();
        self.require(rule.flags.has(flags), || format!("{operation} does not take {flags}"))?;
        let stored = self.storage_mode(written);
        let mode = match stored {
            Some(stored) => stored.on_stack().into(),
            None => self.mode(written)?,
        };
        let fits = rule.modes.is_empty() || rule.modes.iter().any(|&each| mode == each.into());
        self.require(fits, || {
            let modes: Vec<&str> = rule.modes.iter().map(|mode| mode.word()).collect();
            format!("{operation} takes {}, not {written}", modes.join(" or "))
        })?;
        if let Some(stored) = stored {
            return self.operate_on_storage(operation, flags, stored, operand);
        }
        let keeps = !flags.has(Flags::N);
        let needed = |this: &Self| this.needed(operation, operand);
        match (rule.effect, mode) {
            (Effect::Move, _) => {
                let place = self.cell(needed(self)?, mode)?;
                self.take(Addr, keeps)?;
                self.emit(Op::Move(mode, place));
                Ok(())
            }
            (Effect::CompareMemory, _) => self.compare_memory(mode, needed(self)?, keeps),
            (Effect::Argument, _) => self.argument(mode, operand),
            (Effect::Allocate, _) => self.allocate(mode, operand),
            (Effect::Is, _) => {
                self.operand_or_top(Collect, operand)?;
                self.push_class(mode)?;
                self.call_routine(Routine::Is);
                Ok(())
            }
            (Effect::Load, Mode::Primitive(mode)) => self.load(mode, needed(self)?),
            (Effect::Store, Mode::Primitive(mode)) => self.store(mode, needed(self)?, keeps),
            (Effect::Address, _) => self.load_address(needed(self)?),
            (Effect::BaseAddress, _) => {
                self.load_address(needed(self)?)?;
                self.load_register(Register::Base, Addr, None, false)
            }
            (Effect::ArgumentAddress, _) => {
                self.load_address(needed(self)?)?;
                self.argument(Addr.into(), None)
            }
            (effect, _) => self.compute(effect, flags, self.primitive(written)?, operand),
        }
    }

    pub fn needed<'a>(
        &self,
        operation: Operation,
        operand: Option<&'a Operand>,
    ) -> Checked<&'a Operand> {
        operand.ok_or_else(|| self.problem(format!("{operation} needs an operand")))
    }

    /// Pops the operand, which is first loaded if the instruction has one.
    pub fn operand_or_top(&mut self, mode: Primitive, operand: Option<&Operand>) -> Checked {
        operand.iter().try_for_each(|operand| self.load(mode, operand))?;
        self.pop(mode)
    }

    fn compute(
        &mut self,
        effect: Effect,
        flags: Flags,
        mode: Primitive,
        operand: Option<&Operand>,
    ) -> Checked {
        let (keeps, reversed, checked) =
            (!flags.has(Flags::N), flags.has(Flags::R), flags.has(Flags::V));
        let may_be_checked = mode == Int || matches!(effect, Effect::Binary(Binary::Divide));
        self.require(!checked || may_be_checked, || {
            "of the REAL operations only DIV takes (V)".into()
        })?;
        match effect {
            Effect::Base => return self.load_register(Register::Base, mode, operand, reversed),
            Effect::Index => return self.load_register(Register::Index, mode, operand, reversed),
            Effect::Select => return self.begin_cases(mode, operand, keeps),
            Effect::Unary(operation) => {
                self.operand_or_top(operation.operand(mode), operand)?;
                self.emit(Op::Unary { operation, mode, checked });
                self.push(operation.result(mode));
            }
            Effect::Binary(operation) => {
                self.operand_or_top(operation.right(mode), operand)?;
                self.pop(mode)?;
                self.emit(Op::Binary { operation, mode, checked, reversed });
                self.push(mode);
            }
            Effect::Relation(condition) => {
                self.operand_or_top(mode, operand)?;
                self.pop(mode)?;
                self.emit(Op::Relation(mode, condition));
                self.push(Bool);
            }
            Effect::Odd => {
                operand.iter().try_for_each(|operand| self.load(Int, operand))?;
                self.take(Int, keeps)?;
                self.emit(Op::Constant(Int, Constant::Int(1)));
                self.emit(Op::Binary {
                    operation: Binary::And,
                    mode,
                    checked: false,
                    reversed: false,
                });
                self.compare_with(1);
            }
            _ => {
                self.operand_or_top(mode, operand)?;
                self.pop(mode)?;
                self.emit(if let Effect::SameSign = effect {
                    Op::SameSign(mode, keeps)
                } else {
                    Op::Compare(mode, keeps)
                });
                self.body().stack.extend(keeps.then_some(mode));
                self.set_register(Register::Condition);
            }
        }
        Ok(())
    }

    /// Sets the condition code from an INT that has been popped.
    pub fn compare_with(&mut self, value: i32) {
        self.emit(Op::Constant(Int, Constant::Int(value)));
        self.emit(Op::Compare(Int, false));
        self.set_register(Register::Condition);
    }

    fn load_register(
        &mut self,
        register: Register,
        mode: Primitive,
        operand: Option<&Operand>,
        is_under: bool,
    ) -> Checked {
        self.require(!is_under || operand.is_none(), || {
            "(R) takes a value from the stack, not an operand".into()
        })?;
        let top = is_under.then(|| self.pop_any()).transpose()?;
        self.operand_or_top(mode, operand)?;
        self.body().stack.extend(top);
        self.emit(if register == Register::Base {
            Op::SetBase(is_under)
        } else {
            Op::SetIndex(is_under)
        });
        self.set_register(register);
        Ok(())
    }

    pub fn convert(
        &mut self,
        to: &syntax::Mode,
        from: &syntax::Mode,
        operand: Option<&Operand>,
    ) -> Checked {
        if let Some(stored) = self.storage_mode(to) {
            self.convert(&stored.on_stack().into(), from, operand)?;
            return self.narrow(stored);
        }
        if let Some(stored) = self.storage_mode(from) {
            if let Some(operand) = operand {
                self.load_stored(stored, operand)?;
            }
            return self.convert(to, &stored.on_stack().into(), None);
        }
        let (to, from) = (self.primitive(to)?, self.primitive(from)?);
        let exists = matches!(
            (to, from),
            (Int | Real | Bool | Char | Addr | Collect, Int)
                | (Int, Bool | Char | Addr | Collect)
                | (Int | Real, Real)
                | (Addr, Collect)
        );
        self.require(exists, || format!("there is no conversion to {to} from {from}"))?;
        self.operand_or_top(from, operand)?;
        match (to, from) {
            (Int, Real) => {
                self.emit(Op::Unary { operation: Unary::Truncate, mode: Int, checked: false })
            }
            _ if to == from => {}
            _ => self.emit(Op::Convert(to, from)),
        }
        self.push(to);
        Ok(())
    }

    pub fn range_check(&mut self, low: &Operand, high: &Operand, message: &str) -> Checked {
        self.pop(Int)?;
        self.push(Int);
        self.load(Int, low)?;
        self.operand_or_top(Int, Some(high))?;
        self.pop(Int)?;
        let message = self.tables.message(message);
        self.emit(Op::Check(message));
        Ok(())
    }

    fn push_class(&mut self, mode: Mode) -> Checked {
        let table = self.tables.class_table(mode);
        let table = table.ok_or_else(|| {
            self.problem(format!("{} is not defined by COLLREC", self.tables.describe(mode)))
        })?;
        self.emit(Op::Address(table.into()));
        Ok(())
    }

    fn allocate(&mut self, mode: Mode, cell: Option<&Operand>) -> Checked {
        self.push_class(mode)?;
        self.call_routine(Routine::Allocate);
        cell.iter().try_for_each(|cell| self.store(Collect, cell, false))
    }

    pub fn grab(&mut self, pool: Pool, size: &syntax::Index) -> Checked {
        let size = self.index(size)?;
        if pool == Pool::Stack {
            self.emit(Op::GrabStack(size));
            self.push(Addr);
            self.note_stack_top();
            return Ok(());
        }
        // The library multiplies, so that it can see an overflow.
        let Index { mode, count, indexing } = size;
        let unit =
            if indexing == Indexing::Units { Constant::Int(1) } else { Constant::Size(mode) };
        self.emit(Op::Constant(Int, Constant::Int(count)));
        if indexing == Indexing::Units {
            self.emit(Op::Constant(Int, Constant::Size(mode)));
            self.emit_arithmetic(Binary::Multiply);
        }
        if indexing != Indexing::Fixed {
            self.emit(Op::IndexValue);
            self.emit_arithmetic(Binary::Add);
        }
        self.emit(Op::Constant(Int, unit));
        self.call_routine(Routine::Grab);
        Ok(())
    }

    pub fn emit_arithmetic(&mut self, operation: Binary) {
        self.emit(Op::Binary { operation, mode: Int, checked: false, reversed: false });
    }

    pub fn free(&mut self, pool: Pool, size: &syntax::Index) -> Checked {
        let size = self.index(size)?;
        self.use_register(Register::Base)?;
        if pool == Pool::Stack {
            self.emit(Op::FreeStack(size));
            self.note_stack_top();
        } else {
            self.emit(Op::Address(Place { variable: None, path: None }));
            self.emit(Op::Convert(Int, Addr));
            self.call_routine(Routine::Free);
        }
        Ok(())
    }
}
