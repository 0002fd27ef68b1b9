//! Executable statements, and the statement functions before them.

use super::names::Role;
use super::{Checked, Checker, Reported};
use crate::syntax::ast;
use crate::typed::{
    Class, Expression, Form, Formula, FormulaId, Kind, Loop, Statement, Storage, Type, UnitKind,
    VariableId,
};

/// The arguments, if they are all bare names.
fn bare_names(arguments: &[ast::Expression]) -> Option<Vec<&ast::Name>> {
    arguments.iter().map(ast::Expression::as_name).collect()
}

impl Checker<'_> {
    pub fn check_statements(&mut self) {
        let (mut has_begun, mut entries) = (false, 1);
        for (position, statement) in self.source.statements.iter().enumerate() {
            self.position = position;
            self.place_label(statement);
            let span = statement.span;
            let mut typed = None;
            match &statement.kind {
                ast::Kind::Assignment(target, value)
                    if !has_begun && self.may_be_formula(target) =>
                {
                    if self.define_formula(target, value).is_err() {
                        self.entity(&target.name).role = Role::Faulty;
                    }
                }
                ast::Kind::Entry(_) if !self.is_subprogram() => {
                    self.complain(span, "only a subroutine or a function can have an ENTRY");
                }
                ast::Kind::Entry(_) => {
                    let label = self.entry_label();
                    if let Some(entry) = self.unit.entries.get_mut(entries) {
                        entry.label = Some(label);
                    }
                    entries += 1;
                    self.unit.body.push(Statement { kind: Kind::Label(label), span });
                }
                ast::Kind::DefineFile(definitions) => {
                    self.each(definitions, |this, one| this.define_file(one, span)).ok();
                }
                kind if !kind.is_executable() => {}
                _ if self.unit.kind == UnitKind::BlockData => {
                    self.complain(span, "BLOCK DATA cannot have executable statements");
                }
                _ => {
                    has_begun = true;
                    typed = self.construct_or_statement(statement);
                }
            }
            let terminal = if self.is_terminal() { typed.clone() } else { None };
            if let Some(typed) = typed {
                self.open_range();
                self.unit.body.push(typed);
            }
            self.close_ranges(terminal);
        }
        let span = self.source.statements.last().map_or(self.source.span, |end| end.span);
        let kind = if self.is_subprogram() { Kind::Return(None) } else { Kind::Stop(None) };
        self.unit.body.push(Statement { kind, span });
        self.mark_entered_loops();
        self.mark_dummy_subprograms();
    }

    /// A part of a construct adds its own jumps to the body, and gives nothing.
    fn construct_or_statement(&mut self, statement: &ast::Statement) -> Option<Statement> {
        let span = statement.span;
        match &statement.kind {
            ast::Kind::BlockIf(condition) => self.block_if(condition, span),
            ast::Kind::ElseIf(condition) => self.else_block(Some(condition), span),
            ast::Kind::Else => self.else_block(None, span),
            ast::Kind::EndIf => self.end_if(span),
            ast::Kind::DoWhile(_, condition) => self.do_while(condition, span),
            _ => return self.statement(statement).ok(),
        }
        None
    }

    fn may_be_formula(&mut self, target: &ast::Reference) -> bool {
        let entity = self.entity(&target.name);
        let is_faulty = matches!(entity.role, Role::Faulty);
        let is_free = matches!(entity.role, Role::Open | Role::Formula(_)) && !entity.is_external;
        (is_free || is_faulty)
            && target.substring.is_none()
            && target.arguments.as_deref().and_then(bare_names).is_some()
    }

    fn define_formula(&mut self, target: &ast::Reference, written: &ast::Expression) -> Checked {
        let name = &target.name;
        if let Role::Formula(_) = self.role(name)? {
            return self.error(name.span, format!("{} is already a statement function", name.text));
        }
        let names = target.arguments.as_deref().and_then(bare_names).ok_or(Reported)?;
        let dummies = self.each(names, |this, dummy| {
            let of = this.fixed_type_of(dummy)?;
            let variable = this.add_variable(&dummy.text, dummy.span, of, Storage::Scratch);
            if this.bindings.insert(dummy.text.clone(), Role::Variable(variable)).is_some() {
                return this.error(dummy.span, format!("{} is in this list twice", dummy.text));
            }
            Ok(variable)
        });
        let value = dummies.and_then(|dummies| Ok((dummies, self.operand(written)?)));
        self.bindings.clear();
        let (dummies, value) = value?;
        if let Some(call) = self.entity(name).first_call {
            let message =
                format!("the statement function {} is used before it is defined", name.text);
            return self.error(call, message);
        }
        let of = self.fixed_type_of(name)?;
        let value = self.assigned(value, of, written.span)?.converted(of);
        let formula = self.add_formula(Formula { dummies, value });
        self.entity(name).role = Role::Formula(formula);
        Ok(())
    }

    pub fn add_formula(&mut self, formula: Formula) -> FormulaId {
        self.formula_sizes.push(self.size_of(&formula.value));
        self.unit.formulas.push(formula)
    }

    fn statement(&mut self, statement: &ast::Statement) -> Checked<Statement> {
        let span = statement.span;
        let kind = match &statement.kind {
            ast::Kind::Assignment(target, written) => {
                let (place, value) = (self.place(target), self.operand(written));
                let place = place?;
                let of = self.unit.variables[place.variable].of;
                Kind::Assign(place, self.assigned(value?, of, written.span)?)
            }
            ast::Kind::Assign(label, name) => {
                self.require_label(*label)?;
                let variable = self.label_variable(name)?;
                let number = Expression::integer(label.number.cast_signed());
                Kind::Assign(variable.into(), number.converted(self.unit.variables[variable].of))
            }
            ast::Kind::GoTo(label) => Kind::GoTo(self.target_label(label)?),
            ast::Kind::ComputedGoTo(labels, selector) => {
                let labels = self.each(labels, Self::target_label);
                Kind::ComputedGoTo(self.integer_value(selector, "the index of a GO TO")?, labels?)
            }
            ast::Kind::AssignedGoTo(name, labels) => {
                let targets = self.assigned_targets(name, labels)?;
                let variable = self.label_variable(name)?;
                if targets.is_empty() && !self.has_lost_statement {
                    return self.error(name.span, format!("no ASSIGN gives {} a label", name.text));
                }
                Kind::AssignedGoTo(self.load(variable).converted(Type::INTEGER), targets)
            }
            ast::Kind::ArithmeticIf(value, labels) => {
                let (value, labels) =
                    (self.real_number(value), self.each(labels, Self::target_label));
                Kind::ArithmeticIf(value?, labels?.try_into().map_err(|_| Reported)?)
            }
            ast::Kind::LogicalIf(condition, inner) => {
                let (condition, inner) = (self.logical(condition), self.statement(inner));
                Kind::If(condition?, Box::new(inner?))
            }
            ast::Kind::Do(_, control) => Kind::Do(Box::new(self.loop_control(control)?)),
            ast::Kind::Call(name, arguments) => self.call_statement(name, arguments)?,
            ast::Kind::Return(choice) => self.return_statement(choice.as_ref())?,
            ast::Kind::Stop(text) => Kind::Stop(text.as_deref().map(Into::into)),
            ast::Kind::Pause(text) => Kind::Pause(text.as_deref().unwrap_or_default().into()),
            ast::Kind::Transfer(transfer) => self.transfer(transfer, span)?,
            ast::Kind::Position(motion, control) => self.positioning(*motion, control, span)?,
            ast::Kind::File(file) => self.file_statement(file, span)?,
            _ => Kind::Continue,
        };
        Ok(Statement { kind, span })
    }

    fn label_variable(&mut self, name: &ast::Name) -> Checked<VariableId> {
        self.counter(name, "hold a label")
    }

    /// A scalar that is an integer or a real.
    fn counter(&mut self, name: &ast::Name, task: &str) -> Checked<VariableId> {
        let variable = self.scalar(name)?;
        let of = self.unit.variables[variable].of;
        if matches!(of.class, Class::Character | Class::Logical | Class::Complex) {
            return self.error(name.span, format!("{} is {of}, and cannot {task}", name.text));
        }
        Ok(variable)
    }

    pub fn loop_control(&mut self, written: &ast::Loop) -> Checked<Loop> {
        let variable = self.counter(&written.variable, "control a DO");
        let (first, last) = (self.real_number(&written.first), self.real_number(&written.last));
        let step = match &written.step {
            Some(step) => self.loop_step(step),
            None => Ok(Expression::integer(1)),
        };
        let variable = variable?;
        let of = self.unit.variables[variable].of;
        let of = if of.is_floating() { of } else { Type::INTEGER };
        Ok(Loop {
            variable,
            first: first?.converted(of),
            last: last?.converted(of),
            step: step?.converted(of),
            is_entered: false,
        })
    }

    fn loop_step(&mut self, written: &ast::Expression) -> Checked<Expression> {
        let step = self.real_number(written)?;
        match &step.form {
            Form::Integer(0) => self.error(written.span, "the step of a DO cannot be 0"),
            _ => Ok(step),
        }
    }

    fn return_statement(&mut self, choice: Option<&ast::Expression>) -> Checked<Kind> {
        match choice {
            None if self.is_subprogram() => Ok(Kind::Return(None)),
            None => Ok(Kind::Stop(None)),
            Some(choice) if self.unit.kind == UnitKind::Subroutine => {
                self.unit.has_alternate_returns = true;
                Ok(Kind::Return(Some(self.integer_value(choice, "the number of a return")?)))
            }
            Some(choice) => self.error(choice.span, "only a subroutine has alternate returns"),
        }
    }
}
