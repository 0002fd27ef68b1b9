//! The statements, and the forms of them, that a standard lacks.

use crate::check::Checker;
use crate::check::names::Role;
use crate::standard::Outside::{self, Both, Of66, Of77};
use crate::syntax::ast::{self, Base, Dummy, Form, Format, Item, Kind, Statement};
use crate::typed::{Class, UnitKind};
use janus_source::Span;

const MOST_DIMENSIONS_OF_1966: usize = 3;
const LONGEST_STOP_CODE: usize = 5;

/// The statements that are new as a whole. `syntax::spelling` has those that only their word shows.
fn novelty(kind: &Kind) -> Option<(Outside, &'static str)> {
    Some(match kind {
        Kind::Implicit(_) => (Of66, "IMPLICIT"),
        Kind::Intrinsic(_) => (Of66, "INTRINSIC"),
        Kind::Save(_) => (Of66, "SAVE"),
        Kind::Parameter(_) => (Of66, "PARAMETER"),
        Kind::Entry(_) => (Of66, "ENTRY"),
        Kind::BlockIf(_) => (Of66, "the block IF"),
        Kind::File(_) => (Of66, "OPEN, CLOSE or INQUIRE"),
        Kind::Return(Some(_)) => (Of66, "an alternate return"),
        Kind::AssignedGoTo(_, labels) if labels.is_empty() => {
            (Of66, "an assigned GO TO without a list")
        }
        Kind::ImplicitNone => (Both, "IMPLICIT NONE"),
        Kind::Namelist(_) => (Both, "NAMELIST"),
        Kind::DefineFile(_) => (Both, "DEFINE FILE"),
        Kind::DoWhile(..) => (Both, "DO WHILE"),
        Kind::EndDo => (Both, "END DO"),
        _ => return None,
    })
}

/// Whether control never goes on to the next statement.
fn always_leaves(kind: &Kind) -> bool {
    matches!(
        kind,
        Kind::GoTo(_)
            | Kind::AssignedGoTo(..)
            | Kind::ArithmeticIf(..)
            | Kind::Return(_)
            | Kind::Stop(_)
    )
}

impl Checker<'_> {
    pub(super) fn conform_statement(&mut self, statement: &Statement) {
        let span = statement.span;
        if let Some((outside, what)) = novelty(&statement.kind) {
            self.depart(outside, span, what);
        }
        match &statement.kind {
            Kind::Implicit(rules) => {
                for rule in rules {
                    self.conform_type(&rule.of, span);
                }
            }
            Kind::Type(written, declarators) => {
                self.conform_type(written, span);
                self.conform_declarators(declarators, written.base == Base::Character);
            }
            Kind::Dimension(declarators) => self.conform_declarators(declarators, false),
            Kind::Common(groups) => {
                for group in groups {
                    self.conform_declarators(&group.members, false);
                }
            }
            Kind::Parameter(definitions) => {
                for (_, value) in definitions {
                    self.conform_constant_expression(value);
                }
            }
            Kind::Data(sets) => {
                for set in sets {
                    self.conform_data(set);
                }
            }
            Kind::Format(text) => self.conform_format(text, span),
            Kind::Entry(entry) => self.conform_dummies(entry),
            Kind::End => self.conform_end(statement),
            kind => self.conform_action(kind, span),
        }
    }

    fn conform_action(&mut self, kind: &Kind, span: Span) {
        match kind {
            Kind::Assignment(target, value) => {
                self.conform_target(target);
                self.conform_assignment(target, value);
            }
            Kind::Assign(_, name) | Kind::AssignedGoTo(name, _)
                if self.class_of_name(name) != Some(Class::Integer) =>
            {
                self.depart(Both, name.span, "a label in a variable that is no integer");
            }
            Kind::ComputedGoTo(_, selector) => {
                self.conform_integer(selector);
                if selector.as_name().is_none() {
                    self.depart(Of66, selector.span, "an expression in a computed GO TO");
                }
            }
            Kind::ArithmeticIf(value, _) => self.conform_expression(value),
            Kind::LogicalIf(condition, inner) => {
                self.conform_condition(condition);
                self.conform_statement(inner);
            }
            Kind::BlockIf(condition) | Kind::ElseIf(condition) | Kind::DoWhile(_, condition) => {
                self.conform_condition(condition);
            }
            Kind::Do(label, control) => {
                self.conform_target(&control.variable.clone().into());
                self.conform_loop(control);
                let terminal = label.and_then(|label| self.position_of(label));
                if let Some(terminal) = terminal.map(|position| &self.source.statements[position]) {
                    self.conform_terminal(terminal);
                }
            }
            Kind::Call(_, arguments) => self.conform_arguments(arguments),
            Kind::Return(_) if !self.is_subprogram() => {
                self.depart(Both, span, "RETURN in a main program");
            }
            Kind::Return(Some(choice)) => self.conform_integer(choice),
            Kind::Stop(Some(code)) | Kind::Pause(Some(code)) => {
                let is_number = code.chars().all(|digit| digit.is_ascii_digit());
                if is_number && code.len() > LONGEST_STOP_CODE {
                    self.depart(Both, span, "a code of more than five digits");
                } else if !code.chars().all(|digit| digit.is_digit(8)) {
                    self.depart(Of66, span, "a code that is not octal digits");
                }
            }
            Kind::Transfer(transfer) => self.conform_transfer(transfer, span),
            Kind::Position(_, control) => self.conform_control(control),
            Kind::File(file) => {
                self.conform_control(&file.control);
                for value in file.properties.iter().filter_map(|(_, value)| value.as_ref()) {
                    self.conform_expression(value);
                }
            }
            _ => {}
        }
    }

    pub(super) fn conform_type(&mut self, written: &ast::Type, span: Span) {
        match (written.base, &written.size) {
            (Base::Character, _) => self.depart(Of66, span, "CHARACTER"),
            (Base::Byte, _) => self.depart(Both, span, "BYTE"),
            (Base::DoubleComplex, _) => self.depart(Both, span, "DOUBLE COMPLEX"),
            (_, Some(size)) => self.depart(Both, size.span, "a size in bytes"),
            _ => {}
        }
    }

    pub(super) fn conform_dummies(&mut self, entry: &ast::Entry) {
        for dummy in &entry.dummies {
            if let Dummy::Return(span) = dummy {
                self.depart(Of66, *span, "an alternate return");
            }
        }
    }

    fn conform_declarators(&mut self, declarators: &[ast::Declarator], are_characters: bool) {
        for ast::Declarator { name, size, dimensions, values } in declarators {
            if let (Some(size), false) = (size, are_characters) {
                self.depart(Both, size.span, "a size in bytes");
            }
            if !values.is_empty() {
                self.depart(Both, name.span, "an initial value in a type statement");
            }
            if let Some(extra) = dimensions.get(MOST_DIMENSIONS_OF_1966) {
                self.depart(Of66, extra.span, "a fourth dimension");
            }
            for ast::Dimension { lower, upper, span } in dimensions {
                match upper {
                    _ if lower.is_some() => self.depart(Of66, *span, "a lower bound"),
                    None => self.depart(Of66, *span, "`*` as a bound"),
                    Some(upper) if !is_simple(upper) => {
                        self.depart(Of66, *span, "an expression as a bound");
                    }
                    Some(_) => {}
                }
                for bound in lower.iter().chain(upper) {
                    self.conform_integer(bound);
                }
            }
        }
    }

    fn conform_data(&mut self, set: &ast::DataSet) {
        for target in &set.targets {
            match target {
                Item::ImpliedDo(_, control) => {
                    self.depart(Of66, control.variable.span, "an implied DO in DATA");
                }
                Item::Value(value) => {
                    if value.as_name().is_some_and(|name| self.is_array(name).unwrap_or(false)) {
                        self.depart(Of66, value.span, "a whole array in DATA");
                    }
                }
            }
        }
        for value in &set.values {
            self.conform_expression(&value.value);
        }
    }

    fn conform_end(&mut self, end: &Statement) {
        let mut before = self.source.statements.iter().rev().map(|each| &each.kind);
        let goes_on = !before.find(|kind| kind.is_executable()).is_some_and(always_leaves);
        if end.label.is_some() {
            self.depart(Of66, end.span, "a label on END");
        } else if goes_on && self.unit.kind != UnitKind::BlockData {
            self.depart(Of66, end.span, "an END that can be reached");
        }
    }

    fn conform_terminal(&mut self, terminal: &Statement) {
        let what = "such a statement at the end of a DO";
        match terminal.kind {
            Kind::ComputedGoTo(..) | Kind::Pause(_) => self.depart(Of66, terminal.span, what),
            Kind::EndIf | Kind::End | Kind::Format(_) => self.depart(Both, terminal.span, what),
            ref kind if always_leaves(kind) => self.depart(Both, terminal.span, what),
            _ if always_leaves(terminal.governed()) => self.depart(Of66, terminal.span, what),
            _ => {}
        }
    }

    fn conform_target(&mut self, target: &ast::Reference) {
        self.conform_reference(target);
        let controls = |head: usize| {
            matches!(&self.source.statements[head].kind,
                Kind::Do(_, control) if control.variable.text == target.name.text)
        };
        if self.loops_around(self.position).into_iter().any(controls) {
            self.depart(Both, target.span, "a change of a DO's variable within its range");
        }
    }

    fn conform_loop(&mut self, control: &ast::Loop) {
        let mut is_plain = self.class_of_name(&control.variable) == Some(Class::Integer);
        for value in [&control.first, &control.last].into_iter().chain(&control.step) {
            self.conform_expression(value);
            let is_positive = is_simple(value) && !matches!(value.form, Form::Integer(0));
            is_plain &= is_positive && self.class_of(value) == Some(Class::Integer);
        }
        if !is_plain {
            let what = "a DO with more than integer variables and positive constants";
            self.depart(Of66, control.variable.span, what);
        }
    }

    fn conform_transfer(&mut self, transfer: &ast::Transfer, span: Span) {
        let control = &transfer.control;
        let unit_class = control.unit.as_ref().and_then(|unit| self.class_of(unit));
        let is_internal = unit_class == Some(Class::Character);
        if control.unit.is_none() && transfer.verb != ast::Verb::Print {
            self.depart(Of66, span, "a transfer without the number of a unit");
        }
        if control.characters.is_none() {
            self.conform_control(control);
        }
        match &control.format {
            Some(Format::ListDirected) if is_internal => {
                self.depart(Both, span, "a list-directed transfer on an internal file");
            }
            Some(Format::ListDirected) => self.depart(Of66, span, "a list-directed transfer"),
            Some(Format::Value(value)) => self.conform_format_value(value),
            _ => {}
        }
        self.conform_items(&transfer.items);
    }

    fn conform_format_value(&mut self, value: &ast::Expression) {
        self.conform_expression(value);
        let role = value.as_name().and_then(|name| self.role(name).ok());
        match (&value.form, role) {
            (Form::Text { text, .. }, _) => self.conform_format(text, value.span),
            (_, Some(Role::Variable(id))) if !self.unit.variables[id].of.is_character() => {
                if self.unit.variables[id].is_array() {
                    self.depart(Of77, value.span, "a format in a numeric array");
                } else {
                    self.depart(Of66, value.span, "a format that a variable names");
                }
            }
            _ => {}
        }
    }

    fn conform_control(&mut self, control: &ast::Control) {
        if let Some(unit) = &control.unit {
            if self.class_of(unit) == Some(Class::Character) {
                self.conform_expression(unit);
            } else {
                self.conform_integer(unit);
            }
            if !is_simple(unit) {
                self.depart(Of66, unit.span, "an expression as a unit");
            }
        }
        let parts = [
            (control.record.as_ref().map(|record| record.span), "REC="),
            (control.end.map(|label| label.span), "END="),
            (control.error.map(|label| label.span), "ERR="),
            (control.status.as_ref().map(|status| status.span), "IOSTAT="),
        ];
        for (span, key) in parts {
            if let Some(span) = span {
                self.depart(Of66, span, key);
            }
        }
    }

    fn conform_items(&mut self, items: &[Item]) {
        for item in items {
            match item {
                Item::Value(value) => {
                    self.conform_expression(value);
                    let is_variable = match &value.without_parentheses().form {
                        Form::Reference(reference) => self.is_variable(reference).unwrap_or(true),
                        _ => false,
                    };
                    if !is_variable {
                        self.depart(Of66, value.span, "an expression in an output list");
                    }
                }
                Item::ImpliedDo(items, control) => {
                    self.conform_loop(control);
                    crate::deeper(|| self.conform_items(items));
                }
            }
        }
    }
}

/// Whether it is an integer without a sign, or a name.
pub fn is_simple(value: &ast::Expression) -> bool {
    matches!(value.form, Form::Integer(_)) || value.as_name().is_some()
}
