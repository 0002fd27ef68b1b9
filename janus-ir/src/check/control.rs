//! Labels, jumps, `FREEZE`s, cases and returns, and the stack storage that they give back.

use super::stack::Register;
use super::symbols::Symbol;
use super::{Checked, Checker, Problem};
use crate::program::{Callee, Cases, Constant, LabelId, Op};
use crate::syntax::{self, Area, Bracket, Instruction, Name, Operand, Reach, Reason};
use crate::{Condition, Primitive, Routine};
use janus_source::{Diagnostic, Span};
use rustc_hash::FxHashSet;

pub struct OpenFreeze {
    pub mark: usize,
    end: LabelId,
    /// The calls that were open before it.
    pub calls: usize,
    /// What the first way out left above the mark, and where that is.
    result: Option<(Vec<Primitive>, Span)>,
}

pub struct OpenCases {
    cases: Cases,
    seen: FxHashSet<String>,
}

impl Checker<'_> {
    pub fn bracket(
        &mut self,
        bracket: Bracket,
        written: Option<&syntax::Mode>,
        class: Area,
        name: &Name,
    ) -> Checked {
        let procedure = self.current()?;
        let result = self.tables.headings[procedure].result;
        let proper = self.tables.procedures[procedure].name.clone();
        self.require(*name == proper, || {
            format!("this {bracket} stands in {proper}, not in {name}")
        })?;
        self.check_class(class)?;
        // Redding leaves the mode out at times.
        let written = written.map(|mode| self.primitive(mode)).transpose()?;
        self.require(written.is_none() || written == result, || match result {
            Some(result) => format!("the result of {name} is {result}"),
            None => format!("{name} has no result"),
        })?;
        match bracket {
            Bracket::Begin => {}
            Bracket::ParEnd => {
                self.note_stack_top();
                self.copy_composed_parameters(procedure);
            }
            Bracket::Abort => {
                return self.trap(None, &Reason::Message("the program is aborted".into()));
            }
            Bracket::Stop => self.stop(),
            Bracket::End if !self.body().is_reachable && self.body().stack.is_empty() => {
                self.emit(Op::Unreachable)
            }
            Bracket::Return | Bracket::End => {
                if bracket == Bracket::End {
                    self.check_no_open_call(0)?;
                }
                result.iter().try_for_each(|&result| self.pop(result))?;
                if self.tables.main == Some(procedure) {
                    result.iter().for_each(|_| self.emit(Op::Drop(1)));
                    self.stop();
                } else {
                    self.emit(Op::Return);
                    self.end_flow();
                }
            }
        }
        Ok(())
    }

    fn stop(&mut self) {
        let stop = self.tables.routine_import(Routine::Stop, self.is_library);
        self.emit(Op::Call(Callee::Procedure(stop)));
        self.emit(Op::Unreachable);
        self.end_flow();
    }

    pub fn place_label(&mut self, name: &Name) -> Checked {
        let procedure = self.current()?;
        let label = match self.find_anywhere(name) {
            Some(Symbol::Label(label)) if self.tables.labels[label].owner == procedure => label,
            _ => return Err(Problem::Known),
        };
        let body = self.body();
        let (mark, outer_calls) =
            (body.mark(), body.freezes.last().map_or(0, |freeze| freeze.calls));
        let outcome = self.check_no_open_call(outer_calls);
        self.drop_to(mark);
        self.tables.labels[label].kept = mark as u32;
        self.arrive(label);
        (self.body().is_reachable, self.body().is_confused) = (true, false);
        outcome
    }

    fn arrive(&mut self, label: LabelId) {
        self.emit(Op::Label(label));
        self.body().forget_registers();
        if self.outline.releasing.contains(&label) {
            self.release_stack(0);
        }
        self.clear_at_label(label);
    }

    /// Notes the extent of the stack storage, if the innermost block keeps such a note.
    pub fn note_stack_top(&mut self) {
        if let Some(top) = self.outline.block().and_then(|block| self.outline.scopes[block].top) {
            self.emit(Op::StackMark);
            self.emit(Op::Store(Primitive::Addr, top.into()));
        }
    }

    pub fn leave_block(&mut self) {
        if self.outline.block().is_some_and(|block| self.outline.scopes[block].top.is_some()) {
            self.release_stack(1);
        }
        self.clear_at_block_end();
    }

    /// Goes back to the storage of the scope that lies so many outside the innermost.
    fn release_stack(&mut self, outwards: usize) {
        if let Some(top) =
            self.outline.open.iter().nth_back(outwards).and_then(|&scope| self.outline.top(scope))
        {
            self.emit(Op::Load(Primitive::Addr, top.into()));
            self.emit(Op::StackRelease);
        }
    }

    fn label(&self, name: &Name) -> Checked<LabelId> {
        match self.find(name)? {
            Symbol::Label(label) => Ok(label),
            _ => Err(self.problem(format!("{name} is not a label"))),
        }
    }

    fn local_label(&self, name: &Name) -> Checked<LabelId> {
        let label = self.label(name)?;
        self.require(self.tables.labels[label].owner == self.current()?, || {
            format!("{name} is a label of another procedure")
        })?;
        Ok(label)
    }

    pub fn label_value(&mut self, label: LabelId) {
        self.tables.labels[label].is_value = true;
        self.emit(Op::LabelValue(label));
        self.push(Primitive::Proc);
    }

    pub fn jump(&mut self, condition: Option<Condition>, target: &Operand) -> Checked {
        condition.iter().try_for_each(|_| self.use_register(Register::Condition))?;
        let label = match target {
            Operand::Code(Reach::Module, name) => Some(self.label(name)?),
            Operand::Code(..) => {
                return Err(self.problem("a jump to another module needs a PROC of the label"));
            }
            _ => None,
        };
        match label {
            Some(label) if self.tables.labels[label].owner == self.current()? => {
                self.emit(Op::Jump(condition, label))
            }
            _ => {
                match label {
                    Some(label) => self.label_value(label),
                    None => self.load(Primitive::Proc, target)?,
                }
                self.pop(Primitive::Proc)?;
                self.emit(Op::JumpOut(condition));
            }
        }
        if condition.is_none() {
            self.end_flow();
        }
        Ok(())
    }

    pub fn trap(&mut self, condition: Option<Condition>, reason: &Reason) -> Checked {
        condition.iter().try_for_each(|_| self.use_register(Register::Condition))?;
        let message = match reason {
            Reason::Name(name) => self.tables.message(&format!("trap {name}")),
            Reason::Message(text) => self.tables.message(text),
        };
        self.emit(Op::Trap(condition, message));
        if condition.is_none() {
            self.end_flow();
        }
        Ok(())
    }

    pub fn freeze(&mut self, name: &Name) -> Checked {
        let Some(Symbol::Freeze(end)) = self.find_anywhere(name) else {
            return Err(Problem::Known);
        };
        let body = self.body();
        let mark = body.stack.len();
        body.freezes.push(OpenFreeze { mark, end, calls: body.calls.len(), result: None });
        self.tables.labels[end].kept = mark as u32;
        Ok(())
    }

    pub fn break_out(&mut self, name: &Name) -> Checked {
        let Symbol::Freeze(end) = self.find(name)? else {
            return Err(self.problem(format!("{name} is not a FREEZE")));
        };
        let index = self.body().freezes.iter().rposition(|freeze| freeze.end == end);
        self.leave_freeze(
            index.ok_or_else(|| self.problem(format!("{name} belongs to another procedure")))?,
        )?;
        self.emit(Op::Jump(None, end));
        self.end_flow();
        Ok(())
    }

    fn leave_freeze(&mut self, index: usize) -> Checked {
        let span = self.span;
        let Some(body) = self.bodies.last_mut().filter(|body| !body.is_confused) else {
            return Ok(());
        };
        let freeze = &mut body.freezes[index];
        let left = &body.stack[freeze.mark..];
        let (first, place) = freeze.result.get_or_insert_with(|| (left.to_vec(), span));
        if first != left {
            let error = Diagnostic::error(
                span,
                format!("this way out of the FREEZE leaves {}", listed(left)),
            );
            return Err(error
                .with_note(*place, format!("this one leaves {}", listed(first)))
                .into());
        }
        Ok(())
    }

    pub fn thaw(&mut self) -> Checked {
        let body = self.body();
        let index = body.freezes.len().checked_sub(1).ok_or(Problem::Known)?;
        let (mark, calls) = (body.freezes[index].mark, body.freezes[index].calls);
        let falls_through = body.is_reachable || body.stack.len() > mark;
        let mut outcome = self.check_no_open_call(calls);
        if falls_through && outcome.is_ok() {
            outcome = self.leave_freeze(index);
        }
        let body = self.body();
        let freeze = body.freezes.remove(index);
        body.is_reachable = freeze.result.is_some();
        let carried = freeze.result.map_or_else(Vec::new, |result| result.0);
        body.stack.truncate(mark);
        body.stack.extend(&carried);
        self.tables.labels[freeze.end].carried = carried;
        if !falls_through {
            self.emit(Op::Unreachable);
        }
        self.arrive(freeze.end);
        outcome
    }

    pub fn begin_cases(
        &mut self,
        mode: Primitive,
        operand: Option<&Operand>,
        keeps: bool,
    ) -> Checked {
        self.body().cases =
            Some(OpenCases { cases: Cases { mode, arms: Vec::new() }, seen: FxHashSet::default() });
        operand.iter().try_for_each(|operand| self.load(mode, operand))?;
        self.take(mode, keeps)
    }

    pub fn check_cases_closed(&mut self, instruction: &Instruction) -> Checked {
        let belongs = matches!(
            instruction,
            Instruction::Case(..)
                | Instruction::EndCase(..)
                | Instruction::Line(_)
                | Instruction::Source(_)
        );
        let was_open = !belongs
            && self.bodies.iter_mut().rev().take(2).any(|body| body.cases.take().is_some());
        self.require(!was_open, || "ENDCAS must come before this".into())
    }

    fn open_cases(&mut self, mode: &syntax::Mode) -> Checked<&mut OpenCases> {
        let mode = self.primitive(mode)?;
        let selector = self.body().cases.as_ref().map(|open| open.cases.mode);
        let selector = selector.ok_or_else(|| self.problem("this line belongs after a BEGCAS"))?;
        self.require(mode == selector, || format!("the selector is {selector}, not {mode}"))?;
        self.body().cases.as_mut().ok_or(Problem::Known)
    }

    pub fn case(
        &mut self,
        mode: &syntax::Mode,
        label: &Name,
        written: &syntax::Constant,
    ) -> Checked {
        let selector = self.open_cases(mode)?.cases.mode;
        let (label, value) = (self.local_label(label)?, self.constant(written, selector)?);
        let key = match &value {
            Constant::Int(value) => value.to_string(),
            Constant::Real(value) => value.to_string(),
            _ => return Err(self.problem("a case cannot depend on the target's sizes")),
        };
        let open = self.open_cases(mode)?;
        open.cases.arms.push((value, label));
        let is_new = open.seen.insert(key);
        self.require(is_new, || format!("there is already a case for {written}"))
    }

    pub fn end_cases(&mut self, mode: &syntax::Mode, default: Option<&Name>) -> Checked {
        let outcome = self.open_cases(mode).map(drop);
        if let Some(open) = self.body().cases.take() {
            self.emit(Op::Select(Box::new(open.cases)));
        }
        outcome?;
        if let Some(name) = default {
            let label = self.local_label(name)?;
            self.emit(Op::Jump(None, label));
            self.end_flow();
        }
        Ok(())
    }
}

fn listed(modes: &[Primitive]) -> String {
    let words: Vec<&str> = modes.iter().map(|mode| mode.word()).collect();
    if words.is_empty() { "nothing".into() } else { words.join(", ") }
}
