//! Finds every name, label and text constant of a unit's syntax tree, and says how each is used.

use crate::syntax::ast::{
    Control, DataValue, Declarator, Dummy, Entry, Expression, Form, Format, Heading, Item, Kind,
    Label, Loop, Lost, Name, Reference, Size, Statement, Unit,
};
use janus_source::Span;

#[derive(Clone, Copy, PartialEq)]
pub enum Usage {
    /// In a PROGRAM or BLOCK DATA statement.
    Title,
    /// In a SUBROUTINE, FUNCTION or ENTRY statement.
    Entry,
    Block,
    /// Of a COMMON block, in a SAVE statement.
    SavedBlock,
    /// It gets its value as a PARAMETER.
    Defined,
    /// It gets its type.
    Typed,
    Bare,
    /// With a list after it.
    Applied,
    /// In the list of a statement function, if the statement defines one.
    Formal,
    /// As the variable of an implied DO in DATA, whose range begins at this offset.
    Counter(u32),
    /// It need not be a name at all: it is in a statement with an error, or a value such as `Z1F`.
    Doubtful,
}

pub struct Occurrence<'a> {
    pub name: &'a Name,
    pub usage: Usage,
    /// `None` in the heading.
    pub statement: Option<&'a Statement>,
}

#[derive(Default)]
pub struct Found<'a> {
    pub names: Vec<Occurrence<'a>>,
    /// Where they are used.
    pub labels: Vec<Label>,
    pub texts: Vec<(Span, String)>,
    statement: Option<&'a Statement>,
}

impl<'a> Found<'a> {
    pub fn in_unit(unit: &'a Unit) -> Self {
        let mut found = Self::default();
        if let Some(heading) = &unit.heading {
            found.heading(heading, unit.span);
        }
        for statement in &unit.statements {
            found.statement = Some(statement);
            found.statement(statement);
        }
        found
    }

    fn name(&mut self, name: &'a Name, usage: Usage) {
        self.names.push(Occurrence { name, usage, statement: self.statement });
    }

    fn names(&mut self, names: impl IntoIterator<Item = &'a Name>, usage: Usage) {
        for name in names {
            self.name(name, usage);
        }
    }

    fn heading(&mut self, heading: &'a Heading, span: Span) {
        match heading {
            Heading::Program(name) => self.name(name, Usage::Title),
            Heading::BlockData(name) => self.names(name, Usage::Title),
            Heading::Subroutine(entry) => self.entry(entry),
            Heading::Function { result, entry } => {
                self.entry(entry);
                self.size(result.as_ref().and_then(|of| of.size.as_ref()));
            }
            Heading::Lost(lost) => match &lost.names[..] {
                [name, dummies @ ..] if name.span.start > span.start => {
                    self.name(name, Usage::Entry);
                    self.names(dummies, Usage::Bare);
                }
                _ => self.lost(lost),
            },
        }
    }

    fn entry(&mut self, entry: &'a Entry) {
        self.name(&entry.name, Usage::Entry);
        for dummy in &entry.dummies {
            if let Dummy::Name(name) = dummy {
                self.name(name, Usage::Bare);
            }
        }
    }

    fn lost(&mut self, lost: &'a Lost) {
        self.names(&lost.names, Usage::Doubtful);
    }

    fn statement(&mut self, statement: &'a Statement) {
        if statement.kind.is_executable() {
            self.action(statement);
        } else {
            self.declaration(&statement.kind);
        }
    }

    fn declaration(&mut self, kind: &'a Kind) {
        match kind {
            Kind::Implicit(rules) => {
                for rule in rules {
                    self.size(rule.of.size.as_ref());
                }
            }
            Kind::Type(of, declarators) => {
                self.size(of.size.as_ref());
                self.declarators(declarators, Usage::Typed);
            }
            Kind::Dimension(declarators) => self.declarators(declarators, Usage::Bare),
            Kind::Common(groups) => {
                for group in groups {
                    self.names(&group.name, Usage::Block);
                    self.declarators(&group.members, Usage::Bare);
                }
            }
            Kind::Equivalence(lists) => self.references(lists.iter().flatten()),
            Kind::External(names) | Kind::Intrinsic(names) => self.names(names, Usage::Bare),
            Kind::Save(saved) => {
                self.names(&saved.variables, Usage::Bare);
                self.names(&saved.blocks, Usage::SavedBlock);
            }
            Kind::Parameter(definitions) => {
                for (name, value) in definitions {
                    self.name(name, Usage::Defined);
                    self.expression(value);
                }
            }
            Kind::Data(sets) => {
                for set in sets {
                    self.data_targets(&set.targets);
                    self.data_values(&set.values);
                }
            }
            Kind::Namelist(groups) => {
                for group in groups {
                    self.names(group.name.iter().chain(&group.members), Usage::Bare);
                }
            }
            Kind::DefineFile(files) => {
                for file in files {
                    self.expressions([&file.unit, &file.records, &file.size]);
                    self.references([&file.variable]);
                }
            }
            Kind::Entry(entry) => self.entry(entry),
            Kind::Lost(lost) => self.lost(lost),
            _ => {}
        }
    }

    fn action(&mut self, statement: &'a Statement) {
        match &statement.kind {
            Kind::Assignment(target, value) => {
                self.target(target);
                self.expression(value);
            }
            Kind::Assign(label, name) => {
                self.labels.push(*label);
                self.name(name, Usage::Bare);
            }
            Kind::GoTo(label) => self.labels.push(*label),
            Kind::ComputedGoTo(labels, value) => {
                self.labels.extend(labels);
                self.expression(value);
            }
            Kind::AssignedGoTo(name, labels) => {
                self.name(name, Usage::Bare);
                self.labels.extend(labels);
            }
            Kind::ArithmeticIf(value, labels) => {
                self.expression(value);
                self.labels.extend(labels);
            }
            Kind::LogicalIf(condition, inner) => {
                self.expression(condition);
                self.statement(inner);
            }
            Kind::BlockIf(condition) | Kind::ElseIf(condition) => self.expression(condition),
            Kind::Do(label, control) => {
                self.labels.extend(label);
                self.loop_control(control, Usage::Bare);
            }
            Kind::DoWhile(label, condition) => {
                self.labels.extend(label);
                self.expression(condition);
            }
            Kind::Call(name, arguments) => {
                self.name(name, Usage::Applied);
                self.expressions(arguments);
            }
            Kind::Return(choice) => self.expressions(choice),
            Kind::Stop(Some(text)) | Kind::Pause(Some(text)) => {
                let end = statement.span.end;
                self.texts.push((Span::new(end, end), text.clone()));
            }
            Kind::Transfer(transfer) => {
                self.control(&transfer.control);
                self.items(&transfer.items);
            }
            Kind::Position(_, control) => self.control(control),
            Kind::File(file) => {
                self.control(&file.control);
                self.expressions(file.properties.iter().flat_map(|(_, value)| value));
            }
            _ => {}
        }
    }

    fn target(&mut self, target: &'a Reference) {
        let Some(arguments) = &target.arguments else { return self.references([target]) };
        self.name(&target.name, Usage::Applied);
        for argument in arguments {
            match argument.as_name() {
                Some(name) => self.name(name, Usage::Formal),
                None => self.expression(argument),
            }
        }
        self.substring(target);
    }

    fn size(&mut self, size: Option<&'a Size>) {
        self.expressions(size.and_then(|size| size.bytes.as_ref()));
    }

    fn declarators(&mut self, declarators: &'a [Declarator], usage: Usage) {
        for declarator in declarators {
            self.name(&declarator.name, usage);
            self.size(declarator.size.as_ref());
            for dimension in &declarator.dimensions {
                self.expressions(dimension.lower.iter().chain(&dimension.upper));
            }
            self.data_values(&declarator.values);
        }
    }

    fn data_targets(&mut self, items: &'a [Item]) {
        for item in items {
            match item {
                Item::Value(value) => self.expression(value),
                Item::ImpliedDo(inner, control) => {
                    let first = self.names.len();
                    crate::deeper(|| self.data_targets(inner));
                    let range = self.names.get(first).map_or(&control.variable, |it| it.name);
                    self.loop_control(control, Usage::Counter(range.span.start));
                }
            }
        }
    }

    fn data_values(&mut self, values: &'a [DataValue]) {
        for DataValue { repeat, value } in values {
            self.expressions(repeat);
            let mut unsigned = value;
            while let Form::Prefix(_, inner) = &unsigned.form {
                unsigned = inner;
            }
            match unsigned.as_name() {
                Some(name) => self.name(name, Usage::Doubtful),
                None => self.expression(value),
            }
        }
    }

    fn items(&mut self, items: &'a [Item]) {
        for item in items {
            match item {
                Item::Value(value) => self.expression(value),
                Item::ImpliedDo(inner, control) => {
                    crate::deeper(|| self.items(inner));
                    self.loop_control(control, Usage::Bare);
                }
            }
        }
    }

    fn loop_control(&mut self, control: &'a Loop, usage: Usage) {
        self.name(&control.variable, usage);
        self.expressions([&control.first, &control.last].into_iter().chain(&control.step));
    }

    fn control(&mut self, control: &'a Control) {
        let Control { unit, characters, record, format, end, error, status } = control;
        self.expressions([unit, characters, record].into_iter().flatten());
        match format {
            Some(Format::Label(label)) => self.labels.push(*label),
            Some(Format::Value(value)) => self.expression(value),
            Some(Format::ListDirected) | None => {}
        }
        self.labels.extend([end, error].into_iter().flatten());
        self.references(status);
    }

    fn references(&mut self, references: impl IntoIterator<Item = &'a Reference>) {
        for reference in references {
            let usage = if reference.arguments.is_some() { Usage::Applied } else { Usage::Bare };
            self.name(&reference.name, usage);
            self.expressions(reference.arguments.iter().flatten());
            self.substring(reference);
        }
    }

    fn substring(&mut self, reference: &'a Reference) {
        if let Some(substring) = &reference.substring {
            self.expressions(substring.first.iter().chain(&substring.last));
        }
    }

    fn expressions(&mut self, expressions: impl IntoIterator<Item = &'a Expression>) {
        for expression in expressions {
            self.expression(expression);
        }
    }

    fn expression(&mut self, expression: &'a Expression) {
        crate::deeper(|| match &expression.form {
            Form::Integer(_) | Form::Real(_) | Form::Logical(_) | Form::Bits(_) => {}
            Form::Text { text, .. } => self.texts.push((expression.span, text.to_string())),
            Form::Reference(reference) => self.references([reference]),
            Form::Label(label) => self.labels.push(*label),
            Form::Parenthesised(inner) | Form::Prefix(_, inner) => self.expression(inner),
            Form::Complex(one, other) | Form::Infix(_, _, one, other) => {
                self.expression(one);
                self.expression(other);
            }
        });
    }
}
