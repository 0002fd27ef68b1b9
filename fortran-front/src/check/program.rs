//! What the units that are compiled together know of each other.

use super::conformance::Interfaces;
use crate::standard::Departures;
use crate::syntax::ast::{self, Dummy, Heading, Kind};
use janus_source::{Diagnostic, Span};
use rustc_hash::FxHashMap;
use std::rc::Rc;

#[derive(Default)]
pub struct Program {
    /// The subprograms and their ENTRYs.
    defined: FxHashMap<Rc<str>, Span>,
    /// Whether some ENTRY lacks a dummy argument that its subprogram has elsewhere.
    remembers_arguments: bool,
    /// See `MOST_GROWTH`.
    pub growth: u64,
    /// The error that stands for all others.
    pub refusal: Option<Diagnostic>,
    /// These two are kept only if a standard is asked for.
    pub departures: Option<Departures>,
    pub interfaces: Interfaces,
}

/// The heading of a subprogram, and its ENTRY statements.
pub fn entries(unit: &ast::Unit) -> Vec<&ast::Entry> {
    let (Some(Heading::Subroutine(first)) | Some(Heading::Function { entry: first, .. })) =
        &unit.heading
    else {
        return Vec::new();
    };
    let mut entries = vec![first];
    for statement in &unit.statements {
        if let Kind::Entry(entry) = &statement.kind {
            entries.push(entry);
        }
    }
    entries
}

pub fn dummy_names(entry: &ast::Entry) -> impl Iterator<Item = &ast::Name> {
    entry.dummies.iter().filter_map(|dummy| match dummy {
        Dummy::Name(name) => Some(name),
        Dummy::Return(_) => None,
    })
}

fn sorted_dummies(entry: &ast::Entry) -> Vec<&str> {
    let mut names: Vec<&str> = dummy_names(entry).map(|name| &*name.text).collect();
    names.sort_unstable();
    names
}

/// Whether a unit is the main program. What may have lost its heading is none.
fn is_main(unit: &ast::Unit) -> bool {
    match &unit.heading {
        Some(heading) => matches!(heading, Heading::Program(_)),
        None => !matches!(unit.statements.first().map(|first| &first.kind), Some(Kind::Lost(_))),
    }
}

/// Leaves out the ENDs that follow an END, as some decks have them, if there is a main program besides.
pub fn without_stray_ends(units: &[ast::Unit]) -> Vec<&ast::Unit> {
    let is_bare_end = |unit: &ast::Unit| unit.heading.is_none() && unit.statements.len() == 1;
    let has_main = units.iter().any(|unit| is_main(unit) && !is_bare_end(unit));
    units.iter().filter(|unit| !(has_main && is_bare_end(unit))).collect()
}

impl Program {
    pub fn survey(units: &[&ast::Unit], diagnostics: &mut Vec<Diagnostic>) -> Self {
        let mut program = Self::default();
        let mut main = None;
        for unit in units {
            if is_main(unit) {
                match main {
                    None => main = Some(unit.span),
                    Some(first) => diagnostics.push(second_main(unit, first)),
                }
            }
            let entries = entries(unit);
            program.remembers_arguments |=
                entries.windows(2).any(|pair| sorted_dummies(pair[0]) != sorted_dummies(pair[1]));
            for ast::Entry { name, .. } in entries {
                if let Some(first) = program.defined.insert(name.text.clone(), name.span) {
                    let message = format!("there is already a subprogram named {}", name.text);
                    diagnostics
                        .push(Diagnostic::error(name.span, message).with_note(first, "the first"));
                }
            }
        }
        program
    }

    pub fn defines(&self, name: &str) -> bool {
        self.defined.contains_key(name)
    }

    /// Whether a subprogram, or one that it calls, might keep the addresses of its arguments.
    /// A dummy subprogram has no name.
    pub fn may_keep_arguments(&self, callee: Option<&str>) -> bool {
        self.remembers_arguments || callee.is_some_and(|name| !self.defines(name))
    }
}

fn second_main(unit: &ast::Unit, first: Span) -> Diagnostic {
    let error = Diagnostic::error(unit.span, "a second main program begins here")
        .with_note(first, "the first begins here");
    if unit.heading.is_some() {
        return error;
    }
    error.with_help("what follows an END is a main program, unless it begins with SUBROUTINE, FUNCTION or BLOCK DATA")
}
