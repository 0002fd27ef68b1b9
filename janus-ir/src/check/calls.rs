//! Calls and PROC values.

use super::symbols::Symbol;
use super::{Checked, Checker};
use crate::link::tables::{Heading, Use};
use crate::program::{Callee, Mode, Op, ProcedureId};
use crate::syntax::{self, Area, Calling, Name, Operand, Reach};
use crate::{Primitive, Routine, System};
use janus_source::{Diagnostic, Span};

/// Every PROC that a loose module makes is padded to the longest such call.
const MOST_LOOSE_ARGUMENTS: usize = 255;

pub struct OpenCall {
    target: Option<Name>,
    result: Option<Primitive>,
    span: Span,
    base: usize,
    arguments: Vec<Mode>,
}

impl OpenCall {
    pub fn floor(&self) -> usize {
        self.base + self.arguments.len()
    }
}

/// The symbol in a call's target: Redding opens a call with one base and ends it with another.
fn symbol_of(target: &Operand) -> Option<Name> {
    match target {
        Operand::Code(_, name) => Some(name.clone()),
        Operand::Location(location) => {
            location.variable.as_ref().map(|variable| variable.1.clone())
        }
        Operand::Constant(_) => None,
    }
}

impl Checker<'_> {
    pub fn call(
        &mut self,
        calling: Calling,
        result: Option<&syntax::Mode>,
        target: &Operand,
    ) -> Checked {
        let result = result.map(|mode| self.primitive(mode)).transpose()?;
        if matches!(calling, Calling::Call | Calling::RCall) {
            let (span, base) = (self.span, self.body().stack.len());
            self.body().calls.push(OpenCall {
                target: symbol_of(target),
                result,
                span,
                base,
                arguments: Vec::new(),
            });
            return Ok(());
        }
        self.open_call()?;
        let Some(call) = self.body().calls.pop() else { return Ok(()) };
        if call.target != symbol_of(target) || call.result != result {
            let error = Diagnostic::error(
                self.span,
                format!("this {calling} differs from the line that opened the call"),
            );
            return Err(error.with_note(call.span, "opened here").into());
        }
        let depth = self.body().stack.len();
        self.require_known(depth == call.floor(), || {
            "a value on the stack has not been made an argument".into()
        })?;
        let heading = Heading { parameters: call.arguments, ..Heading::new(result, self.span) };
        let callee = self.callee(target, heading)?;
        self.emit(Op::Call(callee));
        self.body().stack.truncate(call.base);
        self.body().stack.extend(result);
        if callee == Callee::System(System::Exit) {
            self.emit(Op::Unreachable);
        }
        Ok(())
    }

    fn callee(&mut self, target: &Operand, heading: Heading) -> Checked<Callee> {
        match target {
            Operand::Code(Reach::System, name) => {
                let system = System::from_word(name)
                    .ok_or_else(|| self.problem(format!("the system has no {name}")))?;
                let proper = Heading::of(system.heading());
                self.require(self.tables.agree(&heading, &proper), || {
                    self.tables.mismatch(name, &heading, &proper)
                })?;
                Ok(Callee::System(system))
            }
            Operand::Code(reach, name) => {
                let callee = self.procedure(*reach, name)?;
                let place = self.next_place();
                self.tables.uses.push(Use { callee, heading, place });
                Ok(Callee::Procedure(callee))
            }
            _ => {
                self.load(Primitive::Proc, target)?;
                let signature = self.tables.signature(heading.signature());
                if self.is_loose {
                    self.require(heading.parameters.len() <= MOST_LOOSE_ARGUMENTS, || {
                        format!("this call may have {MOST_LOOSE_ARGUMENTS} arguments at most")
                    })?;
                    let place = self.next_place();
                    self.tables.loose.calls.push((place, signature));
                }
                Ok(Callee::Value(signature))
            }
        }
    }

    /// A procedure of this module, or else a stand-in that the linker will replace.
    pub fn procedure(&mut self, reach: Reach, name: &Name) -> Checked<ProcedureId> {
        if reach == Reach::External || self.find_anywhere(name).is_none() {
            let declared = self.externs.get(name).copied();
            return Ok(declared.unwrap_or_else(|| {
                self.tables.import(name, reach == Reach::External, self.span, self.is_library)
            }));
        }
        let Symbol::Procedure(procedure) = self.find(name)? else {
            return Err(self.problem(format!("{name} is not a procedure")));
        };
        self.require(self.tables.main != Some(procedure), || {
            "the main program cannot be called".into()
        })?;
        let parent = self.tables.procedures[procedure].parent;
        let is_reached =
            parent.is_none_or(|parent| self.tables.main == Some(parent) || self.is_within(parent));
        self.require(is_reached, || format!("{name} is out of scope here"))?;
        Ok(procedure)
    }

    /// Calls the library with arguments that are on the stack but no longer counted in it.
    pub fn call_routine(&mut self, routine: Routine) {
        let callee = self.tables.routine_import(routine, self.is_library);
        self.emit(Op::Call(Callee::Procedure(callee)));
        self.body().stack.extend(routine.heading().1);
    }

    fn open_call(&mut self) -> Checked {
        let body = self.body();
        let is_open = body.calls.len() > body.freezes.last().map_or(0, |freeze| freeze.calls);
        self.require(is_open, || "no call is open here".into())
    }

    /// Refuses the calls that are open beyond the first so many.
    pub fn check_no_open_call(&mut self, allowed: usize) -> Checked {
        let calls = &mut self.body().calls;
        let Some(span) = calls.get(allowed).map(|call| call.span) else { return Ok(()) };
        calls.truncate(allowed);
        Err(Diagnostic::error(self.span, "a call is still open here")
            .with_note(span, "opened here")
            .into())
    }

    pub fn argument(&mut self, mode: Mode, operand: Option<&Operand>) -> Checked {
        self.open_call()?;
        let outcome = self.take_argument(mode, operand);
        let body = self.body();
        let floor = body.floor();
        let is_alone = body.stack.len() == floor;
        body.stack.resize(floor, Primitive::Int);
        body.stack.push(Heading::passed_as(mode));
        body.calls.last_mut().into_iter().for_each(|call| call.arguments.push(mode));
        outcome?;
        self.require_known(is_alone, || {
            "a value under this argument has not been made an argument".into()
        })
    }

    /// A composed argument goes as the address of a copy, which the callee copies again.
    fn take_argument(&mut self, mode: Mode, operand: Option<&Operand>) -> Checked {
        if let Mode::Primitive(mode) = mode {
            return self.operand_or_top(mode, operand);
        }
        let operand =
            operand.ok_or_else(|| self.problem("a composed argument needs an operand"))?;
        let (place, copy) = (self.place(operand, mode)?, self.temporary(mode));
        self.emit(Op::Address(place));
        self.emit(Op::Move(mode, copy.into()));
        self.emit(Op::Address(copy.into()));
        Ok(())
    }

    pub fn copy_composed_parameters(&mut self, procedure: ProcedureId) {
        for (address, copy) in self.tables.headings[procedure].copies.clone() {
            self.emit(Op::Load(Primitive::Addr, address.into()));
            self.emit(Op::Move(self.tables.variables[copy].mode, copy.into()));
        }
    }

    pub fn procedure_value(&mut self, class: Area, target: &Operand) -> Checked {
        let Operand::Code(reach @ (Reach::Module | Reach::External), name) = target else {
            return Err(self.problem("a PROC is made of a procedure or a label"));
        };
        if *reach == Reach::Module
            && self.find_anywhere(name).is_some()
            && let Symbol::Label(label) = self.find(name)?
        {
            let level = self.outline.procedures[&self.tables.labels[label].owner].level + 1;
            self.require(class == Area::Display(level), || {
                format!("a PROC of the label {name} is DISP{level}")
            })?;
            self.label_value(label);
            return Ok(());
        }
        let procedure = self.procedure(*reach, name)?;
        if let Some(nesting) = self.outline.procedures.get(&procedure) {
            self.require(class == nesting.class || class == Area::Display(nesting.level), || {
                format!("{name} is {}", nesting.class)
            })?;
        }
        if self.is_loose {
            let place = self.next_place();
            self.tables.loose.values.push((place, procedure, self.span));
        }
        self.emit(Op::ProcedureValue(procedure));
        self.push(Primitive::Proc);
        Ok(())
    }
}
