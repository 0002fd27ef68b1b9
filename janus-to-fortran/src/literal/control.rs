//! Jumps, cases, and the checks that end the program.

use super::operands::Parts;
use super::{Failure, Translator};
use crate::names::Name;
use crate::routines;
use crate::syntax::{Expression, Label, Line, Statement};
use janus_ir::program::{Cases, Constant, LabelId, Site, VariableId};
use janus_ir::{Condition, Fault, Routine};

/// Failures are placed before more gather, so that they stay near in a unit that is split.
const MOST_FAILURES: usize = 24;
/// Fewer cases are tested one by one, as in the paper.
const FEWEST_IN_TABLE: usize = 4;
/// The places that a table may have for each case.
const MOST_SPREAD: usize = 3;

impl Translator<'_> {
    pub fn label(&mut self, label: LabelId) -> Label {
        *self.labels.entry(label).or_insert_with(|| self.code.label())
    }

    /// Places a label, where the stack has the shape that the checker has found for it.
    pub fn place_label(&mut self, id: LabelId) {
        let label = self.label(id);
        let described = &self.plan.program.labels[id];
        self.code.place(label);
        self.drop_to(described.kept as usize);
        for &mode in &described.carried {
            self.push_stored(mode);
        }
        self.line = Site::NONE;
    }

    pub fn jump(&mut self, condition: Option<Condition>, label: LabelId) {
        self.store_pending();
        let label = self.label(label);
        match condition {
            Some(condition) => self.code.go_to_if(self.holds(condition), label),
            None => self.code.go_to(label),
        }
    }

    pub fn select(&mut self, cases: &Cases) {
        let selector = self.pop();
        let selector = self.as_number(selector);
        let selector = Expression::from(self.code.copy(selector));
        // There are none if the cases are reals.
        let keys: Vec<i32> =
            cases.arms.iter().filter_map(|(key, _)| self.plan.layout.word(key)).collect();
        if let (Some(&low), Some(&high)) = (keys.iter().min(), keys.iter().max())
            && keys.len() >= FEWEST_IN_TABLE
            && high.abs_diff(low) as usize <= MOST_SPREAD * keys.len()
        {
            let otherwise = self.code.label();
            let mut table = vec![otherwise; high.abs_diff(low) as usize + 1];
            for (key, &(_, label)) in keys.iter().zip(&cases.arms) {
                table[key.abs_diff(low) as usize] = self.label(label);
            }
            self.code.go_to_if(selector.clone().outside(low.into(), high.into()), otherwise);
            self.code.switch(&table, selector.plus(1_i32.wrapping_sub(low)));
            self.code.place(otherwise);
        } else {
            self.test_each(selector, cases);
        }
    }

    fn test_each(&mut self, selector: Expression, cases: &Cases) {
        for (key, label) in &cases.arms {
            let value = match key {
                Constant::Real(real) => self.code.real(real),
                _ => self.plan.layout.word(key).unwrap_or(0).into(),
            };
            let label = self.label(*label);
            self.code.go_to_if(selector.clone().is(Condition::Eq, value), label);
        }
    }

    pub fn site_number(&self) -> Expression {
        (self.site.0 as i32).into()
    }

    /// Has a routine of `supervisor.f` prepare what the supervisor does next, and never goes on.
    fn leave_by(&mut self, condition: Option<Expression>, routine: Name, arguments: Parts) {
        if self.plan.program.reads_frames_after_faults && !self.procedure.is_library {
            self.leave_from_above(condition, routine, arguments);
        } else {
            self.leave_over_frame(condition, routine, arguments);
        }
    }

    /// Gives the routine an empty frame to overwrite, in the place of this procedure's.
    fn leave_from_above(&mut self, condition: Option<Expression>, routine: Name, arguments: Parts) {
        let onwards = condition.map(|condition| {
            let onwards = self.code.label();
            self.code.go_to_if(!condition, onwards);
            onwards
        });
        let arguments = arguments.into_iter().map(|each| self.code.copy(each).into()).collect();
        let frame = [self.plan.main_frame.into(), 1.into(), self.top().by_value(), 1.into()];
        self.code.call(routines::ENTER, frame);
        self.leave_over_frame(None, routine, arguments);
        if let Some(onwards) = onwards {
            self.code.place(onwards);
        }
    }

    fn leave_over_frame(&mut self, condition: Option<Expression>, routine: Name, arguments: Parts) {
        let mut arguments: Parts = arguments.into_iter().map(Expression::by_value).collect();
        arguments.push(self.site_number());
        let call = Statement::Call(routine, arguments);
        if let Some(condition) = condition {
            let label = self.failure_label(call);
            self.code.go_to_if(condition, label);
        } else {
            self.code.push(call);
            self.code.push(Statement::Return(None));
        }
    }

    /// Checks that fail in the same way share one call.
    fn failure_label(&mut self, statement: Statement) -> Label {
        if let Some(known) = self.failures.iter().find(|known| known.call.statement == statement) {
            return known.label;
        }
        let label = self.code.label();
        self.failures.push(Failure { label, call: Line { statement, origin: self.code.origin } });
        label
    }

    pub fn place_failures(&mut self) {
        if !self.failures.is_empty() {
            self.code.comment("(The checks above end here when they fail.)");
        }
        for Failure { label, call } in std::mem::take(&mut self.failures) {
            let statements = [Statement::Label(label), call.statement, Statement::Return(None)];
            self.code.append(statements.map(|statement| Line { statement, origin: call.origin }));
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

    /// Calls a routine that does not return, and takes this argument or none.
    pub fn end_by(
        &mut self,
        condition: Option<Expression>,
        routine: Routine,
        argument: Expression,
    ) {
        let number = self.plan.routine_number(routine);
        self.leave_by(condition, routines::FAIL, vec![number.into(), argument]);
    }

    /// Without a condition, the fault is certain.
    pub fn fault_if(&mut self, condition: Option<Expression>, fault: Fault) {
        self.end_by(condition, Routine::Fault, (fault as i32).into());
    }

    /// For a procedure that has not yet begun to use its frame.
    pub fn stack_fault_if(&mut self, condition: Expression) {
        let arguments = [self.plan.routine_number(Routine::Fault), Fault::Stack as i32];
        self.leave_over_frame(Some(condition), routines::FAIL, arguments.map(Into::into).to_vec());
    }

    pub fn trap(&mut self, condition: Option<Condition>, text: VariableId) {
        let text = self.address(&text.into());
        self.end_by(condition.map(|condition| self.holds(condition)), Routine::Trap, text);
    }

    pub fn check(&mut self, text: VariableId) {
        let (low, high) = self.pop_two();
        let value = self.peek(0);
        let condition = value.clone().outside(low.clone(), high.clone());
        let arguments = vec![self.address(&text.into()), value, low, high];
        self.leave_by(Some(condition), routines::RANGE, arguments);
    }

    pub fn jump_out(&mut self, condition: Option<Condition>) {
        let target = self.pop_parts();
        self.store_pending();
        self.leave_by(condition.map(|condition| self.holds(condition)), routines::JUMP, target);
    }
}
