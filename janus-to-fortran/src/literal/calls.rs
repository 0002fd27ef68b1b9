//! Calls and returns.
//!
//! A call fills in the callee's activation record, notes an entry at which the caller is to go on,
//! and returns to the supervisor. The arguments, which are on top of the operand stack, become the
//! callee's parameters, and its result takes the place of the first.

use super::operands::{Parts, type_of};
use super::plan::{number, signature_number};
use super::registers::Registers;
use super::{DYNAMIC_LINK, ENTRY, NUMBER, STATIC_LINK, Translator};
use crate::syntax::{Expression, LINE, MP, Statement, Type, Variable, word_at};
use crate::{foreign, routines, system};
use janus_ir::program::{Callee, ForeignId, Signature, SignatureId, Site};
use janus_ir::{Condition, Fault, Primitive, Routine, System};

/// Where the callee's activation record will be.
#[derive(Clone, Copy)]
struct NewFrame {
    base: Variable,
    displacement: i32,
}

impl NewFrame {
    fn address(self) -> Expression {
        Expression::from(self.base).plus(self.displacement)
    }

    fn word(self, cell: i32) -> Expression {
        word_at(self.base, self.displacement + cell)
    }
}

/// A handler of `(V)` that may return, and the variable that says whether to call it.
pub struct Handler {
    pub is_due: Variable,
    pub routine: Routine,
}

impl Translator<'_> {
    pub fn leave(&mut self) {
        if self.plan.program.signature(self.id).result.is_some() {
            let mode = self.mode_at(0);
            let value = self.pop_parts();
            let result = self.cell(mode, -self.frame.parameters);
            self.assign_parts(result, value);
        }
        self.code.assign(MP, word_at(MP, DYNAMIC_LINK));
        self.code.push(Statement::Return(None));
    }

    pub fn call(&mut self, callee: Callee) {
        let program = self.plan.program;
        let (signature, mut target) = match callee {
            Callee::System(system) => return self.call_system(system),
            Callee::Foreign(foreign) => return self.call_foreign(foreign),
            Callee::Procedure(id) if let Some(&routine) = self.plan.intrinsics.get(&id) => {
                return self.intrinsic(routine);
            }
            Callee::Procedure(id) => {
                (program.signature(id), vec![self.link_for(id), number(id).into()])
            }
            Callee::Value(signature) => {
                (&program.signatures[signature], self.pop_callee(signature))
            }
        };
        let line_use = self.plan.line_use(callee);
        if line_use.needs_line && self.site != Site::NONE && self.site != self.line {
            self.code.assign(LINE, self.site_number());
            self.line = self.site;
        }
        // The library must keep its caller's line while it calls back into the user's code.
        let calls_back = line_use.sets_line && self.site == Site::NONE;
        let line_cell = if calls_back { self.frame.line } else { None };
        if let Some(cell) = line_cell {
            self.code.assign(word_at(MP, cell), LINE);
        }
        self.call_with(signature, |this, frame, entry| {
            if this.plan.collecting.includes(callee) {
                // A PROC may still lie in an operand's cell.
                if matches!(callee, Callee::Value(_)) {
                    target = target.into_iter().map(|part| this.code.copy(part).into()).collect();
                }
                this.clear_parameter_padding(&signature.parameters, frame.base, frame.displacement);
                this.clear_dead_words(this.stack.len() - signature.parameters.len());
            }
            this.enter(target, frame, entry);
        });
        if let Some(cell) = line_cell {
            self.code.assign(LINE, word_at(MP, cell));
        }
        if line_use.sets_line {
            self.line = Site::NONE;
        }
    }

    /// Takes a PROC, and checks that it is a procedure of this signature.
    fn pop_callee(&mut self, signature: SignatureId) -> Parts {
        let target = self.pop_parts();
        self.store_pending();
        let arguments = [target[0].clone(), target[1].clone(), signature_number(signature).into()];
        let is_wrong = self.code.apply(routines::IS_WRONG, arguments);
        self.fault_if(Some(is_wrong), Fault::Procedure);
        target
    }

    /// Fills in the administration part. The library's calls do it through a routine, since it is
    /// compiled with every program and seldom read.
    fn enter(&mut self, target: Parts, frame: NewFrame, entry: i32) {
        if self.procedure.is_library {
            let arguments = target.into_iter().chain([frame.address(), entry.into()]);
            self.code.call(routines::ENTER, arguments.map(Expression::by_value).collect::<Parts>());
        } else {
            self.assign_parts(vec![frame.word(STATIC_LINK), frame.word(NUMBER)], target);
            self.code.assign(frame.word(DYNAMIC_LINK), MP);
            self.code.assign(frame.word(ENTRY), 1);
            self.code.assign(word_at(MP, ENTRY), entry);
            self.code.assign(MP, frame.address());
        }
        self.code.push(Statement::Return(None));
    }

    /// Calls the handler that is due, if any. One for reals replaces the top operand.
    pub fn raise(&mut self, handlers: Vec<Handler>, mode: Primitive) {
        let signature = match mode {
            Primitive::Real => Signature { parameters: [mode].into(), result: Some(mode) },
            _ => Signature { parameters: [].into(), result: None },
        };
        self.line = Site::NONE;
        self.call_with(&signature, |this, frame, entry| {
            for handler in &handlers {
                let number = this.plan.routine_number(handler.routine).into();
                let arguments =
                    vec![number, frame.address().by_value(), entry.into(), this.site_number()];
                this.code.when(handler.is_due.into(), Statement::Call(routines::RAISE, arguments));
            }
            let conditions = handlers.iter().map(|handler| Expression::from(handler.is_due));
            if let Some(any_is_due) = conditions.reduce(Expression::or) {
                this.code.when(any_is_due, Statement::Return(None));
            }
        });
    }

    /// Writes what surrounds a call. `enter` gets the new frame, and the number of the entry to
    /// come back to.
    fn call_with(&mut self, signature: &Signature, enter: impl FnOnce(&mut Self, NewFrame, i32)) {
        self.store_pending();
        let saved = self.live_registers();
        for &(register, cell) in &saved {
            self.code.assign(word_at(MP, cell), register);
        }
        let frame = self.pass_arguments(signature.parameters.len());
        let entry = self.code.label();
        self.entries.push(entry);
        enter(self, frame, self.entries.len() as i32);

        self.code.place(entry);
        for (register, cell) in saved {
            self.code.assign(register, word_at(MP, cell));
        }
        self.drop_to(self.stack.len() - signature.parameters.len());
        if let Some(mode) = signature.result {
            let cell = self.push_stored(mode);
            if self.frame.top.is_some() {
                let result = self.parts_at(mode, self.top(), 0);
                self.assign_parts(cell, result);
            }
        }
    }

    /// Each with the cell that it is saved in.
    fn live_registers(&self) -> Vec<(Variable, i32)> {
        let mut live = Vec::new();
        let Some(cells) = self.frame.registers else { return live };
        if self.live.has(Registers::BASE) {
            live.push((self.base, cells));
        }
        if self.live.has(Registers::INDEX) {
            live.push((self.index, cells + 1));
        }
        live
    }

    /// The arguments stay where they are, unless storage from `GRAB STACK` may lie above them.
    fn pass_arguments(&mut self, count: usize) -> NewFrame {
        if self.frame.top.is_none() {
            return NewFrame { base: MP, displacement: self.free_cell() };
        }
        let mut frame = NewFrame { base: self.code.copy(self.top()), displacement: 0 };
        for depth in (0..count).rev() {
            let mode = self.mode_at(depth);
            let argument = self.peek_parts(depth);
            let parameter = self.parts_at(mode, frame.base.into(), frame.displacement);
            self.assign_parts(parameter, argument);
            frame.displacement += self.plan.slot(mode);
        }
        frame
    }

    /// Takes the arguments of a Fortran routine, as integers and reals.
    pub fn pop_arguments(&mut self, count: usize) -> Parts {
        let values: Parts = (0..count).rev().map(|depth| self.peek(depth)).collect();
        self.drop_to(self.stack.len() - count);
        self.store_pending();
        values.into_iter().map(|value| self.as_number(value)).collect()
    }

    /// Pushes what a Fortran routine has given, which for a BOOL is an integer.
    fn push_number(&mut self, mode: Primitive, value: Expression) {
        let is_logical = type_of(mode) == Type::Logical;
        self.push_result(mode, if is_logical { value.is(Condition::Ne, 0) } else { value });
    }

    fn call_system(&mut self, system: System) {
        let (parameters, result) = system.heading();
        let arguments = self.pop_arguments(parameters.len());
        let value = if system == System::Where && self.site != Site::NONE {
            Some(self.site_number())
        } else {
            let top = self.top();
            system::call(&mut self.code, system, arguments, top, self.plan.bounds)
        };
        if let (Some(mode), Some(value)) = (result, value) {
            self.push_number(mode, value);
        }
    }

    fn call_foreign(&mut self, id: ForeignId) {
        let program = self.plan.program;
        let signature = &program.signatures[program.foreign[id].signature];
        let arguments = self.pop_arguments(signature.parameters.len());
        let result = signature.result.map(|mode| self.code.scratch(foreign::type_of(mode)));
        self.code.push(self.adapters.call(id, arguments, result));
        if let (Some(mode), Some(result)) = (signature.result, result) {
            self.push_number(mode, result.into());
        }
    }
}
