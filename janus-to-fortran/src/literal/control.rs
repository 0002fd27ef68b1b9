//! Jumps, calls, returns and faults.

use super::operands::{Parts, type_of};
use super::plan::{heading, number};
use super::registers::Registers;
use super::{DYNAMIC_LINK, ENTRY, NUMBER, STATIC_LINK, Translator};
use crate::names::Name;
use crate::syntax::{Expression, LINE, Label, Line, MP, Statement, Type, Variable, word_at};
use crate::{foreign, routines, system};
use janus_ir::program::{
    Callee, Cases, Constant, ForeignId, LabelId, Signature, SignatureId, Site, VariableId,
};
use janus_ir::{Condition, Fault, Primitive, Routine, System};

/// Failures are placed before more gather, so that they stay near in a unit that is split.
const MOST_FAILURES: usize = 24;
/// Fewer cases are tested one by one, as in the paper.
const FEWEST_IN_TABLE: usize = 4;
/// The places that a table may have for each case.
const MOST_SPREAD: usize = 3;

/// Where a new activation record will be: an address and a displacement from it.
type Position = (Variable, i32);

impl Translator<'_> {
    pub fn label(&mut self, label: LabelId) -> Label {
        *self.labels.entry(label).or_insert_with(|| self.code.label())
    }

    pub fn arrive(&mut self, id: LabelId) {
        let (label, described) = (self.label(id), &self.plan.program.labels[id]);
        self.code.place(label);
        self.drop_to(described.kept as usize);
        described.carried.iter().for_each(|&mode| _ = self.push_stored(mode));
        self.line = Site::NONE;
    }

    fn go_to_if(&mut self, condition: Option<Expression>, label: Label) {
        match condition {
            Some(condition) => self.code.go_to_if(condition, label),
            None => self.code.go_to(label),
        }
    }

    pub fn jump(&mut self, condition: Option<Condition>, label: LabelId) {
        self.settle();
        let label = self.label(label);
        self.go_to_if(condition.map(|condition| self.holds(condition)), label);
    }

    pub fn select(&mut self, cases: &Cases) {
        let selector = self.pop();
        let selector = self.number(selector);
        let selector = Expression::from(self.code.copy(selector));
        let word = |arm: &(Constant, LabelId)| self.plan.layout.word(&arm.0);
        let words: Vec<i32> = cases.arms.iter().filter_map(word).collect();
        if let (Some(&low), Some(&high)) = (words.iter().min(), words.iter().max())
            && words.len() >= FEWEST_IN_TABLE
            && high.abs_diff(low) as usize <= MOST_SPREAD * words.len()
        {
            let otherwise = self.code.label();
            let mut table = vec![otherwise; high.abs_diff(low) as usize + 1];
            for (word, &(_, label)) in words.iter().zip(&cases.arms) {
                table[word.abs_diff(low) as usize] = self.label(label);
            }
            self.code.go_to_if(selector.clone().outside(low.into(), high.into()), otherwise);
            self.code.switch(&table, selector.plus(1_i32.wrapping_sub(low)));
            return self.code.place(otherwise);
        }
        for (constant, label) in &cases.arms {
            let value = match constant {
                Constant::Real(real) => self.code.real(real),
                _ => self.plan.layout.word(constant).unwrap_or(0).into(),
            };
            let label = self.label(*label);
            self.code.go_to_if(selector.clone().is(Condition::Eq, value), label);
        }
    }

    fn site_number(&self) -> Expression {
        (self.site.0 as i32).into()
    }

    /// Has a routine of `supervisor.f` prepare what the supervisor does next, and never goes on.
    fn leave_by(&mut self, condition: Option<Expression>, routine: Name, arguments: Parts) {
        let arguments = arguments.into_iter().map(Expression::by_value).chain([self.site_number()]);
        let statement = Statement::Call(routine, arguments.collect());
        let Some(condition) = condition else {
            self.code.push(statement);
            return self.code.push(Statement::Return(None));
        };
        let known = self.failures.iter().find(|(_, line)| line.statement == statement);
        let label = known.map(|(label, _)| *label).unwrap_or_else(|| {
            let label = self.code.label();
            self.failures.push((label, Line { statement, origin: self.code.origin }));
            label
        });
        self.code.go_to_if(condition, label);
    }

    pub fn place_failures(&mut self) {
        if !self.failures.is_empty() {
            self.code.comment("(The checks above end here when they fail.)");
        }
        for (label, Line { statement, origin }) in std::mem::take(&mut self.failures) {
            let statements = [Statement::Label(label), statement, Statement::Return(None)];
            self.code.append(statements.map(|statement| Line { statement, origin }));
        }
    }

    pub fn place_failures_if_many(&mut self) {
        if self.failures.len() >= MOST_FAILURES {
            let onwards = self.code.label();
            self.code.go_to(onwards);
            self.place_failures();
            self.code.place(onwards);
        }
    }

    fn routine_number(&self, routine: Routine) -> Expression {
        self.plan.program.routine(routine).map_or(0, number).into()
    }

    /// Calls a routine that does not return, and takes this argument or none.
    pub fn end_by(
        &mut self,
        condition: Option<Expression>,
        routine: Routine,
        argument: Expression,
    ) {
        self.leave_by(condition, routines::FAIL, vec![self.routine_number(routine), argument]);
    }

    pub fn fault_if(&mut self, condition: Option<Expression>, fault: Fault) {
        self.end_by(condition, Routine::Fault, (fault as i32).into());
    }

    pub fn trap(&mut self, condition: Option<Condition>, text: VariableId) {
        let text = self.address(&text.into());
        self.end_by(condition.map(|condition| self.holds(condition)), Routine::Trap, text);
    }

    pub fn check(&mut self, text: VariableId) {
        let (low, high) = self.pop_two();
        let value = self.peek(0).1.swap_remove(0);
        let condition = value.clone().outside(low.clone(), high.clone());
        let arguments = vec![self.address(&text.into()), value, low, high];
        self.leave_by(Some(condition), routines::RANGE, arguments);
    }

    pub fn jump_out(&mut self, condition: Option<Condition>) {
        let (_, target) = self.pop_parts();
        self.settle();
        self.leave_by(condition.map(|condition| self.holds(condition)), routines::JUMP, target);
    }

    pub fn leave(&mut self) {
        if self.plan.program.signature(self.id).result.is_some() {
            let (mode, value) = self.pop_parts();
            let result = self.cell(mode, -self.frame.parameters);
            self.assign_parts(result, value);
        }
        self.code.assign(MP, word_at(MP, DYNAMIC_LINK));
        self.code.push(Statement::Return(None));
    }

    pub fn call(&mut self, callee: Callee) {
        let program = self.plan.program;
        let (signature, target) = match callee {
            Callee::System(system) => return self.call_system(system),
            Callee::Foreign(foreign) => return self.call_foreign(foreign),
            Callee::Procedure(id) => {
                (program.signature(id), vec![self.link_for(id), number(id).into()])
            }
            Callee::Value(signature) => {
                (&program.signatures[signature], self.pop_callee(signature))
            }
        };
        let siting = self.plan.siting(callee);
        if siting.needs_line && self.site != Site::NONE && self.site != self.line {
            self.code.assign(LINE, self.site_number());
            self.line = self.site;
        }
        let saved_line = self.frame.line.filter(|_| siting.sets_line && self.site == Site::NONE);
        saved_line.iter().for_each(|&cell| self.code.assign(word_at(MP, cell), LINE));
        self.pass(signature, |translator, position, entry| {
            translator.enter(target, position, entry)
        });
        saved_line.iter().for_each(|&cell| self.code.assign(LINE, word_at(MP, cell)));
        if siting.sets_line {
            self.line = Site::NONE;
        }
    }

    fn pop_callee(&mut self, signature: SignatureId) -> Parts {
        let (_, target) = self.pop_parts();
        self.settle();
        let arguments = [target[0].clone(), target[1].clone(), heading(signature).into()];
        let is_wrong = self.code.apply(routines::IS_WRONG, arguments);
        self.fault_if(Some(is_wrong), Fault::Procedure);
        target
    }

    /// Fills in the administration part. The library's calls do it through a routine, since it is
    /// compiled with every program and seldom read.
    fn enter(&mut self, target: Parts, (base, frame): Position, entry: i32) {
        let address = Expression::from(base).plus(frame);
        if self.procedure.is_library {
            let arguments = target.into_iter().chain([address, entry.into()]);
            self.code.call(routines::ENTER, arguments.map(Expression::by_value).collect::<Parts>());
        } else {
            let cells = [STATIC_LINK, NUMBER].map(|cell| word_at(base, frame + cell));
            self.assign_parts(cells.into(), target);
            self.code.assign(word_at(base, frame + DYNAMIC_LINK), MP);
            self.code.assign(word_at(base, frame + ENTRY), 1);
            self.code.assign(word_at(MP, ENTRY), entry);
            self.code.assign(MP, address);
        }
        self.code.push(Statement::Return(None));
    }

    /// Calls the handler whose condition holds, if any. One for reals replaces the top operand.
    pub fn raise(&mut self, handlers: Vec<(Expression, Routine)>, is_for_reals: bool) {
        let result = is_for_reals.then_some(Primitive::Real);
        let signature = Signature { parameters: result.into_iter().collect(), result };
        self.line = Site::NONE;
        self.pass(&signature, |translator, (base, frame), entry| {
            for (condition, routine) in &handlers {
                let frame = Expression::from(base).plus(frame).by_value();
                let number = translator.routine_number(*routine);
                let arguments = vec![number, frame, entry.into(), translator.site_number()];
                translator
                    .code
                    .when(condition.clone(), Statement::Call(routines::RAISE, arguments));
            }
            let any = handlers.into_iter().map(|handler| handler.0).reduce(Expression::or);
            any.into_iter().for_each(|any| translator.code.when(any, Statement::Return(None)));
        });
    }

    /// What surrounds a call. The arguments stay where they are and become the parameters, unless
    /// storage from `GRAB STACK` lies above them.
    fn pass(&mut self, signature: &Signature, enter: impl FnOnce(&mut Self, Position, i32)) {
        self.settle();
        let registers = [(Registers::BASE, self.base), (Registers::INDEX, self.index)];
        let saved: Vec<(Expression, Expression)> = (self.frame.registers..)
            .zip(registers)
            .filter(|(_, (register, _))| self.needed.has(*register))
            .map(|(cell, (_, variable))| (word_at(MP, cell), variable.into()))
            .collect();
        saved.iter().for_each(|(cell, register)| self.code.assign(cell.clone(), register.clone()));
        let (end, first) = (self.free_cell(), self.stack.len() - signature.parameters.len());
        let mut position = (MP, end);
        if self.frame.top.is_some() {
            position = (self.code.copy(self.top()), 0);
            for depth in (0..signature.parameters.len()).rev() {
                let (mode, argument) = self.peek(depth);
                let parameter = self.parts_at(mode, position.0.into(), position.1);
                self.assign_parts(parameter, argument);
                position.1 += self.plan.slot(mode);
            }
        }
        let entry = self.code.label();
        self.entries.push(entry);
        enter(self, position, self.entries.len() as i32);
        self.code.place(entry);
        saved.into_iter().for_each(|(cell, register)| self.code.assign(register, cell));
        self.drop_to(first);
        if let Some(mode) = signature.result {
            let cell = self.push_stored(mode);
            if self.frame.top.is_some() {
                let result = self.parts_at(mode, self.top(), 0);
                self.assign_parts(cell, result);
            }
        }
    }

    /// Takes the arguments of a Fortran routine, as integers and reals.
    fn pop_arguments(&mut self, count: usize) -> Parts {
        let values: Parts =
            (0..count).rev().map(|depth| self.peek(depth).1.swap_remove(0)).collect();
        self.drop_to(self.stack.len() - count);
        self.settle();
        values.into_iter().map(|value| self.number(value)).collect()
    }

    fn deliver_number(&mut self, mode: Primitive, value: Expression) {
        let is_logical = type_of(mode) == Type::Logical;
        self.deliver(mode, if is_logical { value.is(Condition::Ne, 0) } else { value });
    }

    fn call_system(&mut self, system: System) {
        let (parameters, result) = system.heading();
        let arguments = self.pop_arguments(parameters.len());
        let top = self.top();
        let value = match system {
            System::Where if self.site != Site::NONE => Some(self.site_number()),
            _ => system::call(&mut self.code, system, arguments, top, self.plan.bounds),
        };
        result.into_iter().zip(value).for_each(|(mode, value)| self.deliver_number(mode, value));
    }

    fn call_foreign(&mut self, id: ForeignId) {
        let program = self.plan.program;
        let signature = &program.signatures[program.foreign[id].signature];
        let arguments = self.pop_arguments(signature.parameters.len());
        let result = signature.result.map(|mode| self.code.scratch(foreign::type_of(mode)));
        self.code.push(self.adapters.call(id, arguments, result));
        if let Some((mode, result)) = signature.result.zip(result) {
            self.deliver_number(mode, result.into());
        }
    }
}
