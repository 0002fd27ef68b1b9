//! The second pass: hands each instruction to its check.

use super::stack::{Body, Register};
use super::symbols::Symbol;
use super::{Checked, Checker};
use crate::Primitive;
use crate::link::hooks::Moment;
use crate::program::Op;
use crate::syntax::{AreaWord, Bracket, Declarer, Instruction, Marker};

impl Checker<'_> {
    pub fn code(&mut self, instruction: &Instruction) -> Checked {
        let may_open = matches!(
            instruction,
            Instruction::Bracket(..) | Instruction::Block(..) | Instruction::Marker(..)
        );
        if may_open && let Some(&scope) = self.outline.opened_at.get(&self.line) {
            self.outline.open.push(scope);
            if let Instruction::Bracket(..) = instruction {
                self.bodies.push(Body::new(self.outline.owner(scope)));
            }
        }
        if self.tables.is_for_listing && !self.bodies.is_empty() {
            self.emit(Op::Comment(format!("{instruction}.").into()));
        }
        let outcome = self.check_cases_closed(instruction);
        self.report(outcome);
        let outcome = self.instruction(instruction);
        if outcome.is_err()
            && let Some(body) = self.bodies.last_mut()
        {
            body.stack.resize(body.floor(), Primitive::Int);
            body.is_confused = true;
        }
        match instruction {
            Instruction::Bracket(Bracket::End, ..) => {
                if let Some(body) = self.bodies.pop() {
                    self.tables.procedures[body.procedure].code.shrink_to_fit();
                }
                self.outline.open.pop();
            }
            Instruction::BlockEnd(..) | Instruction::Marker(Marker::Thaw, _) => {
                self.outline.open.pop();
            }
            _ => {}
        }
        outcome
    }

    fn instruction(&mut self, instruction: &Instruction) -> Checked {
        match instruction {
            Instruction::Entry(external, symbol) => self.export(external, symbol),
            Instruction::Heading(symbol, text) => self.describe_heading(symbol, text),
            Instruction::Kind(symbol, position, words) => {
                self.describe_kind(symbol, *position as usize, words)
            }
            Instruction::Classes(symbol, classes) => self.list_classes(symbol, classes),
            Instruction::OnExit(symbol) => self.add_hook(symbol, Moment::Exit),
            Instruction::OnStart(symbol) => self.add_hook(symbol, Moment::Start),
            Instruction::Declare(Declarer::Release, declaration) => {
                let symbol = declaration.symbol.as_ref().map(|name| self.find(name)).transpose()?;
                self.require(matches!(symbol, Some(Symbol::Variable(_, AreaWord::Temp))), || {
                    "RELEASE takes a temporary".into()
                })
            }
            Instruction::Marker(
                Marker::Start | Marker::Record | Marker::RecEnd | Marker::CollRec | Marker::CollEnd,
                _,
            )
            | Instruction::Finish(_)
            | Instruction::Typed
            | Instruction::Loose
            | Instruction::Common(..)
            | Instruction::Overlay(_)
            | Instruction::Flag(..)
            | Instruction::Numbered
            | Instruction::Source(_)
            | Instruction::Line(_)
            | Instruction::Extern(_)
            | Instruction::Section(..)
            | Instruction::EndSection(..)
            | Instruction::Declare(..)
            | Instruction::Define(..)
            | Instruction::Array(..)
            | Instruction::Field(..)
            | Instruction::Mark(_)
            | Instruction::Back(..)
            | Instruction::Range(..)
            | Instruction::Precision(..) => Ok(()),
            _ => self.current().and_then(|_| self.executable(instruction)),
        }
    }

    fn executable(&mut self, instruction: &Instruction) -> Checked {
        match instruction {
            Instruction::Bracket(bracket, result, class, name) => {
                self.bracket(*bracket, result.as_ref(), *class, name)
            }
            Instruction::Block(_, class) => {
                self.note_stack_top();
                self.check_class(*class)
            }
            Instruction::BlockEnd(_, class) => {
                self.leave_block();
                self.check_class(*class)
            }
            Instruction::Marker(Marker::Loc, name) => self.place_label(name),
            Instruction::Marker(Marker::Freeze, name) => self.freeze(name),
            Instruction::Marker(Marker::Break, name) => self.break_out(name),
            Instruction::Marker(Marker::Thaw, _) => self.thaw(),
            Instruction::Operate(operation, flags, mode, operand) => {
                self.operate(*operation, *flags, mode, operand.as_ref())
            }
            Instruction::Convert(to, from, operand) => self.convert(to, from, operand.as_ref()),
            Instruction::Procedure(class, target) => self.procedure_value(*class, target),
            Instruction::Test(condition, cell) => {
                self.use_register(Register::Condition)?;
                self.emit(Op::Test(*condition));
                self.push(Primitive::Bool);
                cell.iter().try_for_each(|cell| self.store(Primitive::Bool, cell, false))
            }
            Instruction::Jump(condition, target) => self.jump(*condition, target),
            Instruction::Trap(condition, reason) => self.trap(*condition, reason),
            Instruction::Check(check) => self.range_check(&check.0, &check.1, &check.2),
            Instruction::Case(mode, label, value) => self.case(mode, label, value),
            Instruction::EndCase(mode, default) => self.end_cases(mode, default.as_ref()),
            Instruction::View(title, symbol) => self.view(title, symbol.as_ref()),
            Instruction::Count(column, name) => self.count_statement(*column, name.as_deref()),
            Instruction::Grab(pool, size) => self.grab(*pool, size),
            Instruction::Free(pool, size) => self.free(*pool, size),
            Instruction::Call(calling, result, target) => {
                self.call(*calling, result.as_ref(), target)
            }
            _ => Ok(()),
        }
    }
}
