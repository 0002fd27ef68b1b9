//! Statements, and the jumps among them.

use super::Emitter;
use super::calls::Outcome;
use super::storage::Cell;
use super::values::number;
use crate::typed::{Expression, Kind, LabelId, LabelName, Statement};
use janus_ir::syntax::{Bracket, Constant, Instruction, Name, Reason};
use janus_ir::{Condition, Operation, Primitive};

impl Emitter<'_> {
    pub fn label(&mut self, id: LabelId) -> Name {
        let stem = match self.unit.labels[id].name {
            LabelName::Word(word) => word.to_owned(),
            LabelName::Number(number) => format!("L{number}"),
        };
        self.labels.entry(id).or_insert_with(|| self.symbols.fresh(&stem)).clone()
    }

    pub fn go_to(&mut self, condition: Option<Condition>, target: LabelId) {
        let label = self.label(target);
        self.jump(condition, &label);
    }

    /// Those that the checker has made, which no profile counts.
    pub fn statements(&mut self, statements: &[Statement]) {
        for statement in statements {
            self.place(statement.span);
            self.scoped(|this| this.statement(&statement.kind));
        }
    }

    pub fn unit_statements(&mut self) {
        for statement in &self.unit.body {
            match statement.kind {
                Kind::Label(label) if !self.unit.labels[label].is_used => continue,
                // The END after a RETURN or a STOP.
                Kind::Return(None) | Kind::Stop(None) if self.has_left() => continue,
                Kind::Label(_) | Kind::Jump(_) | Kind::EndDo => {}
                _ => self.count(statement.span, None),
            }
            self.place(statement.span);
            self.scoped(|this| this.statement(&statement.kind));
        }
    }

    fn has_left(&self) -> bool {
        let last = self.code.last().and_then(|line| line.instruction.as_ref());
        matches!(last, Some(Instruction::Bracket(Bracket::Return | Bracket::Stop, ..)))
    }

    fn statement(&mut self, kind: &Kind) {
        match kind {
            Kind::Label(label) => {
                let label = self.label(*label);
                self.mark(&label);
            }
            Kind::Assign(place, value) => self.assign(place, value),
            Kind::GoTo(label) | Kind::Jump(label) => self.go_to(None, *label),
            Kind::ComputedGoTo(selector, labels) => {
                self.use_up(Operation::BegCas, selector);
                self.numbered_cases(labels);
            }
            Kind::AssignedGoTo(selector, labels) => {
                self.use_up(Operation::BegCas, selector);
                let mut cases = Vec::new();
                for &id in labels {
                    if let LabelName::Number(number) = self.unit.labels[id].name {
                        cases.push((number, self.label(id)));
                    }
                }
                self.cases(cases);
                self.fault("the variable of this GO TO has not been assigned one of its labels");
            }
            Kind::ArithmeticIf(value, labels) => self.arithmetic_if(value, *labels),
            Kind::If(condition, inner) => self.logical_if(condition, inner),
            Kind::Unless(condition, target) => {
                let label = self.label(*target);
                self.branch(condition, false, &label);
            }
            Kind::Do(control) => {
                let open = self.open_loop(control);
                self.loops.push(open);
            }
            Kind::EndDo => {
                let open = self.loops.pop().expect("the checker has matched the DOs");
                self.close_loop(open);
            }
            Kind::Call(call, returns) if returns.is_empty() => self.call(call, &Outcome::Nothing),
            Kind::Call(call, returns) => {
                self.call(call, &Outcome::AlternateReturn);
                self.consume(Operation::BegCas, Primitive::Int, None);
                self.numbered_cases(returns);
            }
            Kind::Return(choice) => self.leave(choice.as_ref()),
            Kind::Stop(text) => {
                if let Some(text) = text {
                    self.library("F_STOP_$", None, |this| this.pass_text(text));
                }
                self.bracket(Bracket::Stop);
            }
            Kind::Pause(text) => self.library("F_PAUSE_$", None, |this| this.pass_text(text)),
            Kind::Transfer(transfer) => self.transfer(transfer),
            Kind::Position(motion, control) => self.position_file(*motion, control),
            Kind::File(statement) => self.file_statement(statement),
            Kind::DefineFile(definition) => self.define_file(definition),
            Kind::Continue => {}
        }
    }

    pub fn fault(&mut self, message: &str) {
        self.put(Instruction::Trap(None, Reason::Message(message.into())));
    }

    /// The rest of a selection, which goes on if no case fits.
    pub fn cases(&mut self, cases: Vec<(u32, Name)>) {
        for (value, label) in cases {
            self.put(Instruction::Case(
                Primitive::Int.into(),
                label,
                Constant::Int(value.cast_signed()),
            ));
        }
        self.put(Instruction::EndCase(Primitive::Int.into(), None));
    }

    /// The same, with cases that count from 1.
    pub fn numbered_cases(&mut self, labels: &[LabelId]) {
        let cases = (1..).zip(labels.iter().map(|&label| self.label(label))).collect();
        self.cases(cases);
    }

    fn arithmetic_if(&mut self, value: &Expression, [negative, zero, positive]: [LabelId; 3]) {
        self.value(value);
        self.compare(Cell::computed(value.of), number(value.of, 0));
        if negative == zero {
            self.go_to(Some(Condition::Le), zero);
        } else {
            if negative != positive {
                self.go_to(Some(Condition::Lt), negative);
            }
            if zero != positive {
                self.go_to(Some(Condition::Eq), zero);
            }
        }
        self.go_to(None, positive);
    }

    fn logical_if(&mut self, condition: &Expression, inner: &Statement) {
        if let Kind::GoTo(target) = inner.kind
            && !self.options.has_counts
        {
            let label = self.label(target);
            return self.branch(condition, true, &label);
        }
        let skip = self.symbols.fresh("END_IF");
        self.branch(condition, false, &skip);
        // A fault is reported at the line of the IF, whether or not there is a profile.
        let span = self.span;
        self.count(inner.span, None);
        self.place(span);
        self.scoped(|this| this.statement(&inner.kind));
        self.mark(&skip);
    }
}
