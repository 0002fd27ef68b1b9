//! The heading, the ENTRYs and the specification statements.

use super::names::Role;
use super::program::dummy_names;
use super::{Checked, Checker};
use crate::syntax::ast::{self, Dummy, Heading};
use crate::typed::{Entry, Form, Group, Kind, Storage, UnitKind, VariableId};
use janus_source::{Diagnostic, Span};
use rustc_hash::FxHashSet;

impl<'a> Checker<'a> {
    /// Notes what is said of each name, without working anything out.
    pub fn note_declarations(&mut self) {
        self.note_heading();
        for statement in &self.source.statements {
            self.note_statement(statement);
        }
    }

    fn note_heading(&mut self) {
        let (kind, name) = match &self.source.heading {
            None => (UnitKind::Main, "MAIN".into()),
            Some(Heading::Program(name)) => (UnitKind::Main, name.text.clone()),
            Some(Heading::BlockData(name)) => {
                let name = name.as_ref().map_or("BLOCK_DATA".into(), |name| name.text.clone());
                (UnitKind::BlockData, name)
            }
            Some(Heading::Subroutine(entry)) => (UnitKind::Subroutine, entry.name.text.clone()),
            Some(Heading::Function { entry, .. }) => (UnitKind::Function, entry.name.text.clone()),
            Some(Heading::Lost(lost)) => {
                self.note_lost(&lost.names);
                (UnitKind::Subroutine, "".into())
            }
        };
        self.unit.kind = kind;
        self.unit.name = name;
        if let Some(entry) = self.heading_entry() {
            self.note_entry(entry);
        }
        if let Some(Heading::Function { result: Some(written), entry }) = &self.source.heading {
            self.note_type(&entry.name, written.base, written.size.as_ref());
        }
    }

    fn heading_entry(&self) -> Option<&'a ast::Entry> {
        match &self.source.heading {
            Some(Heading::Subroutine(entry) | Heading::Function { entry, .. }) => Some(entry),
            _ => None,
        }
    }

    fn note_lost(&mut self, names: &[ast::Name]) {
        self.has_lost_statement = true;
        for name in names {
            self.entity(name).role = Role::Faulty;
        }
    }

    fn note_entry(&mut self, entry: &ast::Entry) {
        let is_function = self.unit.kind == UnitKind::Function;
        self.entity(&entry.name).is_result |= is_function;
        let mut seen = FxHashSet::default();
        for dummy in &entry.dummies {
            match dummy {
                Dummy::Return(span) if is_function => {
                    self.complain(*span, "only a subroutine has alternate returns");
                }
                Dummy::Return(_) => self.unit.has_alternate_returns = true,
                Dummy::Name(name) if !seen.insert(&name.text) => {
                    self.complain(name.span, format!("{} is in this list twice", name.text));
                }
                Dummy::Name(name) => self.entity(name).is_dummy = true,
            }
        }
    }

    fn note_statement(&mut self, statement: &'a ast::Statement) {
        match statement.governed() {
            ast::Kind::Implicit(rules) => {
                for rule in rules {
                    self.note_implicit(rule);
                }
            }
            ast::Kind::ImplicitNone => self.is_implicit_none = true,
            ast::Kind::Type(written, declarators) => {
                for declarator in declarators {
                    let size = declarator.size.as_ref().or(written.size.as_ref());
                    self.note_type(&declarator.name, written.base, size);
                    self.note_dimensions(declarator);
                }
            }
            ast::Kind::Dimension(declarators) => {
                for declarator in declarators {
                    self.note_dimensions(declarator);
                }
            }
            ast::Kind::Common(groups) => {
                for declarator in groups.iter().flat_map(|group| &group.members) {
                    self.note_dimensions(declarator);
                }
            }
            ast::Kind::External(names) => {
                for name in names {
                    self.entity(name).is_external = true;
                }
            }
            ast::Kind::Intrinsic(names) => {
                for name in names {
                    self.note_intrinsic(name);
                }
            }
            ast::Kind::Parameter(definitions) => {
                for (name, value) in definitions {
                    if self.entity(name).definition.replace(value).is_some() {
                        self.complain(name.span, format!("{} already has a value", name.text));
                    }
                }
            }
            ast::Kind::Entry(entry) if self.is_subprogram() => self.note_entry(entry),
            ast::Kind::Call(name, _) => self.entity(name).is_subroutine = true,
            ast::Kind::Lost(lost) => {
                self.note_lost(if lost.may_declare { &lost.names } else { &[] })
            }
            _ => {}
        }
    }

    pub fn is_subprogram(&self) -> bool {
        matches!(self.unit.kind, UnitKind::Subroutine | UnitKind::Function)
    }

    fn note_dimensions(&mut self, declarator: &'a ast::Declarator) {
        let ast::Declarator { name, dimensions, .. } = declarator;
        if dimensions.is_empty() {
            return;
        }
        let entity = self.entity(name);
        let Some(first) = entity.dimensions.first() else {
            entity.dimensions = dimensions;
            return;
        };
        if !same_bounds(entity.dimensions, dimensions) {
            entity.role = Role::Faulty;
            let error = Diagnostic::error(name.span, format!("{} already has bounds", name.text));
            self.report(error.with_note(first.span, "its first bounds"));
        }
    }

    /// Works out the constants, the arrays, the entries and the NAMELIST groups.
    pub fn resolve_declarations(&mut self) {
        if let Some(entry) = self.heading_entry() {
            self.add_entry(entry);
        }
        for statement in &self.source.statements {
            match &statement.kind {
                ast::Kind::Entry(entry) if self.is_subprogram() => self.add_entry(entry),
                ast::Kind::Parameter(definitions) => {
                    for (name, _) in definitions {
                        self.resolve(name);
                    }
                }
                ast::Kind::Type(_, declarators) | ast::Kind::Dimension(declarators) => {
                    for declarator in declarators {
                        self.resolve(&declarator.name);
                        if self.entity(&declarator.name).declared.is_some() {
                            self.type_of(&declarator.name).ok();
                        }
                    }
                }
                ast::Kind::Namelist(groups) => {
                    for group in groups {
                        self.add_group(group).ok();
                    }
                }
                _ => {}
            }
        }
    }

    /// Refuses a name that is declared as two things, and works out any other.
    fn resolve(&mut self, name: &ast::Name) {
        let entity = self.entity(name);
        let (is_array, is_constant) = (!entity.dimensions.is_empty(), entity.definition.is_some());
        let clash = if matches!(entity.role, Role::Faulty) {
            return;
        } else if is_constant && (is_array || entity.is_dummy || entity.is_result) {
            "a constant and a variable"
        } else if entity.is_external && (is_array || is_constant) {
            "EXTERNAL and data"
        } else if entity.is_result && is_array {
            "the function's value and an array"
        } else if entity.is_result && entity.is_dummy {
            "the function's value and a dummy argument"
        } else {
            self.role(name).ok();
            return;
        };
        entity.role = Role::Faulty;
        self.complain(name.span, format!("{} cannot be both {clash}", name.text));
    }

    fn add_entry(&mut self, entry: &ast::Entry) {
        let name = &entry.name;
        let mut dummies = Vec::new();
        for dummy in dummy_names(entry) {
            dummies.extend(self.variable(dummy).ok());
        }
        let mut result = None;
        if self.unit.kind == UnitKind::Function {
            self.resolve(name);
            result = self.result_variable(name).ok();
        }
        if let Some(text) = result.take_if(|result| self.unit.variables[*result].of.is_character())
        {
            dummies.insert(0, text);
        }
        self.unit.entries.push(Entry {
            name: name.text.clone(),
            span: name.span,
            dummies,
            result,
            prologue: Vec::new(),
            label: None,
        });
    }

    /// All entries of a CHARACTER function have one variable, which lies in the caller's storage.
    fn result_variable(&mut self, name: &ast::Name) -> Checked<VariableId> {
        let of = self.type_of(name)?;
        let Some(first) = self.unit.entries.first() else { return self.variable(name) };
        let Some(&earlier) = first.result.as_ref().or(first.dummies.first()) else {
            return self.variable(name);
        };
        let first_type = self.unit.variables[earlier].of;
        if !of.is_character() && !first_type.is_character() {
            return self.variable(name);
        }
        if of != first_type {
            self.entity(name).role = Role::Faulty;
            let message = "if one entry of a function is CHARACTER, all must be, with one length";
            return self.error(name.span, message);
        }
        self.entity(name).role = Role::Variable(earlier);
        Ok(earlier)
    }

    fn add_group(&mut self, group: &ast::Group<ast::Name>) -> Checked {
        let Some(name) = &group.name else { return Ok(()) };
        let id = match self.role(name)? {
            Role::Group(id) => id,
            Role::Open => {
                self.unit.groups.push(Group { name: name.text.clone(), members: Vec::new() })
            }
            _ => {
                let message = format!("{} cannot name a NAMELIST group too", name.text);
                self.entity(name).role = Role::Faulty;
                return self.error(name.span, message);
            }
        };
        self.entity(name).role = Role::Group(id);
        let members = self.each(&group.members, |this, member| {
            let variable = this.variable(member)?;
            this.element_count(variable, member.span)?;
            Ok(variable)
        })?;
        self.unit.groups[id].members.extend(members);
        Ok(())
    }

    /// Gives each entry those bounds to work out for which it has all the dummy arguments. The
    /// others keep their values from an earlier call.
    pub fn write_prologues(&mut self) {
        let adjustments = std::mem::take(&mut self.adjustments);
        let work = adjustments.len() * self.unit.entries.len().saturating_sub(1);
        if self.grow(work as u64, self.source.span).is_err() {
            return;
        }
        let has_entries = self.unit.entries.len() > 1;
        let variables = &mut self.unit.variables;
        if has_entries {
            for length in
                variables.iter().filter_map(|each| each.assumed_length).collect::<Vec<_>>()
            {
                variables[length].storage = Storage::Own;
            }
        }
        for entry in &mut self.unit.entries {
            let given: FxHashSet<VariableId> = entry.dummies.iter().copied().collect();
            for adjustment in &adjustments {
                let Kind::Assign(bound, value) = &adjustment.kind else { continue };
                let lacks_dummy = value.contains(&|part| {
                    matches!(&part.form, Form::Load(place)
                        if variables[place.variable].storage == Storage::Dummy
                            && !given.contains(&place.variable))
                });
                if !lacks_dummy {
                    entry.prologue.push(adjustment.clone());
                }
                if has_entries {
                    variables[bound.variable].storage = Storage::Own;
                }
            }
        }
    }

    /// Refuses a dummy argument in a statement that gives storage or values.
    pub fn require_no_dummy(&mut self, variable: VariableId, span: Span, what: &str) -> Checked {
        let variable = &self.unit.variables[variable];
        if variable.storage != Storage::Dummy {
            return Ok(());
        }
        self.error(span, format!("{} is a dummy argument, and cannot {what}", variable.name))
    }
}

/// Whether bounds that are given again are plainly the same.
fn same_bounds(first: &[ast::Dimension], second: &[ast::Dimension]) -> bool {
    let same = |one: &Option<ast::Expression>, other: &Option<ast::Expression>| match (
        one.as_ref().map(|one| &one.form),
        other.as_ref().map(|other| &other.form),
    ) {
        (None, None) => true,
        (Some(ast::Form::Integer(one)), Some(ast::Form::Integer(other))) => one == other,
        (Some(ast::Form::Reference(one)), Some(ast::Form::Reference(other))) => {
            one.name.text == other.name.text && one.is_bare() && other.is_bare()
        }
        _ => false,
    };
    first.len() == second.len()
        && (first.iter().zip(second))
            .all(|(one, other)| same(&one.lower, &other.lower) && same(&one.upper, &other.upper))
}
