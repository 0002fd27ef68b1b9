//! The constants, operators and mixtures of types that a standard lacks.

use super::statements::is_simple;
use crate::check::Checker;
use crate::check::names::Role;
use crate::standard::Outside::{Both, Of66, Of77};
use crate::syntax::ast::{Expression, Form, Infix, Name, Prefix, Reference};
use crate::typed::{Class, Type};
use janus_source::Span;

/// ANSI X3.9-1966, 5.1.3.3: `c*v+k`, `c*v-k`, and what is left if parts of them are left out.
fn is_subscript_of_1966(subscript: &Expression) -> bool {
    let is_constant = |part: &Expression| matches!(part.form, Form::Integer(_));
    let is_product = |part: &Expression| match &part.form {
        Form::Infix(Infix::Multiply, _, factor, name) => {
            is_constant(factor) && name.as_name().is_some()
        }
        _ => part.as_name().is_some(),
    };
    match &subscript.form {
        Form::Infix(Infix::Add | Infix::Subtract, _, product, term) => {
            is_product(product) && is_constant(term)
        }
        _ => is_simple(subscript) || is_product(subscript),
    }
}

fn is_signed(value: &Expression) -> bool {
    matches!(value.form, Form::Prefix(Prefix::Plus | Prefix::Minus, _))
}

/// The number that a part of a complex constant is written as, without its sign.
fn unsigned(part: &Expression) -> &Form {
    match &part.form {
        Form::Prefix(Prefix::Plus | Prefix::Minus, inner) => &inner.form,
        form => form,
    }
}

impl Checker<'_> {
    fn type_of_name(&mut self, name: &Name) -> Option<Type> {
        match self.role(name) {
            Ok(Role::Variable(id)) => Some(self.unit.variables[id].of),
            _ => None,
        }
    }

    /// `None` for a constant that takes its type from where it stands.
    fn found_type(&mut self, value: &Expression) -> Option<Type> {
        match (self.found_types.get(&value.span), &value.form) {
            (Some(&of), _) => Some(of),
            (None, Form::Reference(reference)) => self.type_of_name(&reference.name),
            (None, _) => None,
        }
    }

    pub(super) fn class_of(&mut self, value: &Expression) -> Option<Class> {
        self.found_type(value).map(|of| of.class)
    }

    pub(super) fn class_of_name(&mut self, name: &Name) -> Option<Class> {
        self.type_of_name(name).map(|of| of.class)
    }

    pub(super) fn conform_integer(&mut self, value: &Expression) {
        self.conform_expression(value);
        if self.class_of(value).is_some_and(|class| class != Class::Integer) {
            self.depart(Both, value.span, "another type in place of an integer");
        }
    }

    pub(super) fn conform_condition(&mut self, value: &Expression) {
        self.conform_expression(value);
        if self.class_of(value) == Some(Class::Integer) {
            self.depart(Both, value.span, "an integer in place of a logical value");
        }
    }

    pub(super) fn conform_assignment(&mut self, target: &Reference, value: &Expression) {
        self.conform_operation(value);
        if let (Some(to), Some(from)) = (self.class_of_name(&target.name), self.class_of(value))
            && (to == Class::Complex) != (from == Class::Complex)
        {
            self.depart(Of66, value.span, "a conversion to or from COMPLEX");
        }
    }

    pub(super) fn conform_constant_expression(&mut self, value: &Expression) {
        self.conform_expression(value);
        let mut pending = vec![value];
        while let Some(part) = pending.pop() {
            match &part.form {
                Form::Reference(reference) if !reference.is_bare() => {
                    self.depart(Of77, part.span, "a function or a substring in a PARAMETER");
                }
                Form::Parenthesised(inner) | Form::Prefix(_, inner) => pending.push(inner),
                Form::Infix(_, _, left, right) => pending.extend([&**left, right]),
                _ => {}
            }
        }
    }

    pub(super) fn conform_arguments(&mut self, arguments: &[Expression]) {
        for argument in arguments {
            self.conform_expression(argument);
        }
    }

    pub(super) fn conform_reference(&mut self, reference: &Reference) {
        let arguments = reference.arguments.as_deref().unwrap_or_default();
        if self.is_array(&reference.name).unwrap_or(false) {
            for subscript in arguments {
                self.conform_integer(subscript);
                if !is_subscript_of_1966(subscript) {
                    self.depart(Of66, subscript.span, "a subscript of this form");
                }
            }
        } else {
            self.conform_arguments(arguments);
            for argument in arguments {
                if matches!(argument.form, Form::Text { is_hollerith: true, .. }) {
                    self.depart(
                        Of66,
                        argument.span,
                        "a Hollerith constant as a function's argument",
                    );
                }
            }
        }
        let Some(substring) = &reference.substring else { return };
        if matches!(self.role(&reference.name), Ok(Role::Constant(_))) {
            self.depart(Of77, reference.span, "a substring of a constant");
        }
        for position in substring.first.iter().chain(&substring.last) {
            self.conform_integer(position);
        }
    }

    /// Only an assignment may join characters whose length is assumed.
    pub(super) fn conform_expression(&mut self, value: &Expression) {
        if matches!(value.form, Form::Infix(Infix::Concatenate, ..))
            && self.has_assumed_length(value)
        {
            self.depart(Of77, value.span, "`//` of a `CHARACTER*(*)`, outside an assignment,");
        }
        self.conform_operation(value);
    }

    fn has_assumed_length(&mut self, value: &Expression) -> bool {
        crate::deeper(|| match &value.without_parentheses().form {
            Form::Infix(_, _, left, right) => {
                self.has_assumed_length(right) || self.has_assumed_length(left)
            }
            Form::Reference(reference) => {
                self.type_of_name(&reference.name).is_some_and(|of| of.size == 0)
            }
            _ => false,
        })
    }

    fn conform_operation(&mut self, value: &Expression) {
        let span = value.span;
        crate::deeper(|| match &value.form {
            Form::Integer(_) | Form::Logical(_) => {}
            Form::Real(real) if real.letter == Some('Q') => self.depart(Both, span, "a Q exponent"),
            Form::Real(_) => {}
            Form::Bits(_) => self.depart(Both, span, "an octal, hexadecimal or binary constant"),
            Form::Text { is_hollerith: true, .. } => {
                self.depart(Of77, span, "a Hollerith constant")
            }
            Form::Text { text, .. } if text.is_empty() => self.depart(Both, span, "empty text"),
            Form::Text { .. } => self.depart(Of66, span, "text in quotes"),
            Form::Label(_) => self.depart(Of66, span, "an alternate return"),
            Form::Complex(real, imaginary) => {
                for part in [real, imaginary] {
                    match unsigned(part) {
                        Form::Real(real) if real.letter != Some('D') => {}
                        Form::Integer(_) => {
                            self.depart(Of66, part.span, "an integer in a complex constant")
                        }
                        _ => self.depart(Both, part.span, "such a part of a complex constant"),
                    }
                }
            }
            Form::Reference(reference) => self.conform_reference(reference),
            Form::Parenthesised(inner) => self.conform_operation(inner),
            Form::Prefix(Prefix::Not, inner) => self.conform_condition(inner),
            Form::Prefix(_, inner) => {
                if is_signed(inner) {
                    self.depart(Both, inner.span, "a sign after an operator");
                }
                self.conform_operation(inner);
            }
            Form::Infix(operator, at, left, right) => {
                self.conform_infix(*operator, *at, [left, right])
            }
        });
    }

    fn conform_infix(&mut self, operator: Infix, at: Span, both: [&Expression; 2]) {
        use Infix::*;
        if matches!(operator, Equivalent | NotEquivalent) {
            self.depart(Of66, at, "this operator");
        }
        for operand in both {
            match operator {
                And | Or | Equivalent | NotEquivalent => self.conform_condition(operand),
                Concatenate => self.conform_operation(operand),
                _ => self.conform_expression(operand),
            }
        }
        match operator {
            And | Or | Equivalent | NotEquivalent | Concatenate => {}
            Add | Subtract | Multiply | Divide | Power => {
                if is_signed(both[1]) {
                    self.depart(Both, both[1].span, "a sign after an operator");
                }
                self.conform_modes(operator, at, both);
            }
            _ => self.conform_modes(operator, at, both),
        }
    }

    /// ANSI X3.9-1966, 6.1 and 6.2; ANSI X3.9-1978, tables 2 and 3.
    fn conform_modes(&mut self, operator: Infix, at: Span, both: [&Expression; 2]) {
        use Infix::*;
        let (Some(left), Some(right)) = (self.found_type(both[0]), self.found_type(both[1])) else {
            return;
        };
        let has = |class: Class| left.class == class || right.class == class;
        let has_double = !self.options.long_reals && [left, right].contains(&Type::DOUBLE);
        let is_relation = !matches!(operator, Add | Subtract | Multiply | Divide | Power);
        let is_integer_power = operator == Power && right.class == Class::Integer;
        let mixture = format!("{left} with {right}");
        if has(Class::Logical) {
            self.depart(Both, at, "this operator on a logical value");
        } else if has(Class::Complex) && has_double {
            self.depart(Both, at, &format!("this operator on {mixture}"));
        } else if has(Class::Complex) && (is_relation || operator == Power && !is_integer_power)
            || has(Class::Integer) && left.class != right.class && !is_integer_power
        {
            self.depart(Of66, at, &format!("this operator on {mixture}"));
        }
    }
}
