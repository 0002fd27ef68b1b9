//! Calls of subroutines and of the three kinds of function, and their arguments.

use super::conversions::Operand;
use super::intrinsics;
use super::names::Role;
use super::{Checked, Checker, counted};
use crate::syntax::ast;
use crate::typed::{
    Argument, Call, Callee, Expression, External, Form, FormulaId, Kind, Place, Storage, Type,
};
use janus_source::{Diagnostic, Span};

impl Checker<'_> {
    pub fn call_statement(
        &mut self,
        name: &ast::Name,
        written: &[ast::Expression],
    ) -> Checked<Kind> {
        let (mut labels, mut values) = (Vec::new(), Vec::new());
        for argument in written {
            match &argument.form {
                ast::Form::Label(label) => labels.push(label),
                _ => values.push(argument),
            }
        }
        let is_subroutine = match self.role(name) {
            Ok(Role::Variable(id)) if self.unit.variables[id].is_array() => {
                self.error(name.span, format!("{} is an array, not a subroutine", name.text))
            }
            Ok(Role::Formula(_)) => {
                self.error(name.span, format!("{} is a function, not a subroutine", name.text))
            }
            outcome => outcome.map(drop),
        };
        let arguments = self.each(values.iter().copied(), Self::argument);
        let labels = self.each(labels, Self::target_label);
        let (_, arguments, labels) = (is_subroutine?, arguments?, labels?);
        self.note_call(name, &arguments, &values, None);
        if let Some(assignment) = self.move_bits(name, &arguments) {
            return Ok(assignment);
        }
        let callee = self.callee(name, &arguments)?;
        Ok(Kind::Call(self.call(callee, arguments), labels))
    }

    pub fn callee(&mut self, name: &ast::Name, arguments: &[Argument]) -> Checked<Callee> {
        if self.entity(name).is_dummy {
            let bindings = std::mem::take(&mut self.bindings);
            let dummy = self.variable(name);
            self.bindings = bindings;
            return dummy.map(Callee::Dummy);
        }
        Ok(Callee::External(self.external(name, arguments)))
    }

    pub fn call(&self, callee: Callee, arguments: Vec<Argument>) -> Box<Call> {
        let name = match &callee {
            Callee::External(External { name, fallback: None }) => Some(&**name),
            _ => None,
        };
        Box::new(Call { keeps_arguments: self.program.may_keep_arguments(name), callee, arguments })
    }

    /// A name that is no array, with arguments.
    pub fn function_value(
        &mut self,
        name: &ast::Name,
        written: &[ast::Expression],
    ) -> Checked<Expression> {
        let role = self.role(name)?;
        match role {
            Role::Formula(formula) => return self.apply_formula(name, formula, written),
            Role::Constant(_) | Role::Group(_) => return self.no_array(name),
            _ => {}
        }
        let arguments = self.each(written, Self::argument)?;
        if let Some(value) = self.intrinsic_value(name, &arguments, written)? {
            return Ok(value);
        }
        let entity = self.entity(name);
        entity.first_call.get_or_insert(name.span);
        let is_own_name = entity.is_result;
        let has_storage = matches!(role, Role::Variable(id)
            if matches!(self.unit.variables[id].storage, Storage::Shared { .. }));
        if has_storage && !is_own_name {
            return self.no_array(name);
        }
        self.require_one_use(name)?;
        let of = match self.service_type(name) {
            Some(of) => of,
            None if self.entity(name).is_dummy => self.type_of(name)?,
            None => self.fixed_type_of(name)?,
        };
        self.note_call(name, &arguments, &written.iter().collect::<Vec<_>>(), Some(of));
        let callee = self.callee(name, &arguments)?;
        Ok(Expression { of, form: Form::Call(self.call(callee, arguments)) })
    }

    /// Notes that a name is used as a scalar variable.
    pub fn note_value(&mut self, name: &ast::Name) -> Checked {
        if self.bindings.contains_key(&name.text) {
            return Ok(());
        }
        self.entity(name).first_value.get_or_insert(name.span);
        self.require_one_use(name)
    }

    fn require_one_use(&mut self, name: &ast::Name) -> Checked {
        let entity = self.entity(name);
        let (Some(call), Some(value), false) =
            (entity.first_call, entity.first_value, entity.is_result)
        else {
            return Ok(());
        };
        entity.role = Role::Faulty;
        let message = format!("{} is used as a function here, and also as a variable", name.text);
        let error = Diagnostic::error(call, message)
            .with_help("if it is an array, give its bounds in a DIMENSION statement")
            .with_note(value, "as a variable");
        Err(self.report(error))
    }

    fn apply_formula(
        &mut self,
        name: &ast::Name,
        formula: FormulaId,
        written: &[ast::Expression],
    ) -> Checked<Expression> {
        let dummies = self.unit.formulas[formula].dummies.clone();
        if dummies.len() != written.len() {
            let needed = counted(dummies.len(), "argument");
            return self
                .error(name.span, format!("{} takes {needed}, not {}", name.text, written.len()));
        }
        let mut arguments = Vec::new();
        for (&dummy, argument) in dummies.iter().zip(written) {
            let value = self.operand(argument)?;
            arguments.push(self.assigned(value, self.unit.variables[dummy].of, argument.span)?);
        }
        self.grow(self.formula_sizes[formula], name.span)?;
        let of = self.unit.formulas[formula].value.of;
        Ok(Expression { of, form: Form::Formula(formula, arguments) })
    }

    /// The operations of an expression, once its statement functions are written out.
    pub fn size_of(&self, value: &Expression) -> u64 {
        let size = |value: &Expression| crate::deeper(|| self.size_of(value));
        let own = match &value.form {
            Form::Formula(formula, _) => self.formula_sizes[*formula],
            Form::Call(call) => (call.arguments.iter())
                .map(|argument| match argument {
                    Argument::Place(place) => 1 + place.operands().map(size).sum::<u64>(),
                    Argument::Value(value) => size(value),
                    _ => 1,
                })
                .sum(),
            _ => 0,
        };
        1 + own + value.operands().map(size).sum::<u64>()
    }

    fn argument(&mut self, written: &ast::Expression) -> Checked<Argument> {
        match &written.form {
            ast::Form::Text { text, is_hollerith: true } => {
                return Ok(Argument::Hollerith(text.clone()));
            }
            ast::Form::Reference(reference) if reference.is_bare() => {
                return self.named_argument(&reference.name);
            }
            ast::Form::Reference(reference) if self.is_place(reference)? => {
                return self.place(reference).map(Argument::Place);
            }
            _ => {}
        }
        let operand = self.operand(written)?;
        self.copied_argument(operand, written.span)
    }

    /// Whether a reference is an element or a substring of a variable.
    pub fn is_place(&mut self, reference: &ast::Reference) -> Checked<bool> {
        if reference.substring.is_none() {
            return self.is_array(&reference.name);
        }
        Ok(!matches!(self.bare_role(&reference.name)?, Role::Constant(_)))
    }

    fn copied_argument(&mut self, operand: Operand, span: Span) -> Checked<Argument> {
        match operand {
            Operand::Text(text) => Ok(Argument::Value(Expression::text(text))),
            operand => self.typed(operand, Type::INTEGER, span).map(Argument::Value),
        }
    }

    /// The length of a subprogram's value, if it is declared to give characters.
    fn value_length(&mut self, name: &ast::Name) -> Checked<Option<u32>> {
        if !self.entity(name).declared.is_some_and(|(declared, _)| declared.of.is_character()) {
            return Ok(None);
        }
        Ok(Some(self.fixed_type_of(name)?.size))
    }

    fn named_argument(&mut self, name: &ast::Name) -> Checked<Argument> {
        let role = self.bare_role(name)?;
        let entity = self.entity(name);
        let is_subprogram = !entity.is_dummy && entity.is_called();
        let is_intrinsic = entity.is_intrinsic;
        match role {
            Role::Constant(value) => self.copied_argument(value, name.span),
            Role::Open if is_subprogram => match intrinsics::find(&name.text) {
                Some(function) if is_intrinsic || !self.program.defines(&name.text) => {
                    Ok(self.intrinsic_argument(name, function))
                }
                _ => {
                    let length = self.value_length(name)?;
                    Ok(Argument::Subprogram(self.external(name, &[]), length))
                }
            },
            _ => {
                let variable = self.variable(name)?;
                if !self.entity(name).is_dummy && !self.unit.variables[variable].is_array() {
                    self.note_value(name)?;
                }
                Ok(Argument::Place(Place::from(variable)))
            }
        }
    }
}
