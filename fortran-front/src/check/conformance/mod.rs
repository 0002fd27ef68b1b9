//! Holds a unit that has no errors against a standard, as Bell Labs' PFORT verifier did.
//!
//! `statements`, `expressions` and `formats` go through the tree. What only the checker sees, such
//! as a conversion or a jump into a range, it notes as it goes. `interfaces` compares the units.

mod expressions;
mod formats;
mod interfaces;
mod statements;

pub use interfaces::Interfaces;

use super::Checker;
use super::conversions::Operand;
use crate::standard::Outside;
use crate::syntax::ast::{Heading, Kind};
use crate::typed::{Class, Storage, Type, UnitKind, VariableId};
use janus_source::Span;

/// The parts of a unit, in the order in which they must come.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Part {
    Implicit,
    Specification,
    Body,
}

impl Checker<'_> {
    /// Notes something that a standard lacks.
    pub fn depart(&mut self, outside: Outside, span: Span, what: &str) {
        if let Some(departures) = &mut self.program.departures {
            departures.note(outside, span, what);
        }
    }

    pub fn check_conformance(&mut self) {
        self.conform_heading();
        self.conform_order();
        for (position, statement) in self.source.statements.iter().enumerate() {
            self.position = position;
            self.conform_statement(statement);
        }
        self.conform_storage();
        self.note_interfaces();
    }

    fn conform_heading(&mut self) {
        let span = self.source.span;
        match &self.source.heading {
            Some(Heading::Program(_)) => self.depart(Outside::Of66, span, "PROGRAM"),
            Some(Heading::BlockData(Some(_))) => {
                self.depart(Outside::Of66, span, "a name for BLOCK DATA");
            }
            Some(Heading::Subroutine(entry)) => self.conform_dummies(entry),
            Some(Heading::Function { result, entry }) => {
                if let Some(written) = result {
                    self.conform_type(written, span);
                }
                if entry.dummies.is_empty() {
                    self.depart(Outside::Of66, span, "a function without arguments");
                }
            }
            _ => {}
        }
    }

    fn conform_order(&mut self) {
        let mut reached = Part::Implicit;
        for statement in &self.source.statements {
            let part = match statement.kind {
                Kind::Format(_) | Kind::Entry(_) | Kind::End => continue,
                Kind::Parameter(_) if reached == Part::Implicit => continue,
                Kind::Implicit(_) | Kind::ImplicitNone => Part::Implicit,
                Kind::Data(_) => Part::Body,
                ref kind if kind.is_executable() => Part::Body,
                _ => Part::Specification,
            };
            if part >= reached {
                reached = part;
            } else if reached == Part::Body {
                self.depart(
                    Outside::Both,
                    statement.span,
                    "a declaration after DATA or an executable statement",
                );
            } else {
                self.depart(Outside::Of77, statement.span, "IMPLICIT after another declaration");
            }
        }
    }

    /// Characters and numbers have storage units of their own.
    fn conform_storage(&mut self) {
        let mut holds_characters = vec![None; self.unit.blocks.len()];
        let mut mixed = Vec::new();
        for variable in &self.unit.variables {
            let Storage::Shared { block, .. } = variable.storage else { continue };
            let is_character = variable.of.is_character();
            if *holds_characters[block.index()].get_or_insert(is_character) != is_character {
                mixed.push(self.unit.blocks[block].span);
            }
        }
        for span in mixed {
            self.depart(Outside::Of77, span, "storage that characters share with numbers");
        }
    }

    pub fn check_initial_storage(&mut self, variable: VariableId, span: Span) {
        let Storage::Shared { block, .. } = self.unit.variables[variable].storage else { return };
        match self.unit.blocks[block].common.as_deref() {
            Some("") => self.depart(Outside::Both, span, "an initial value in blank common"),
            Some(_) if self.unit.kind != UnitKind::BlockData => {
                self.depart(Outside::Both, span, "an initial value in COMMON, outside BLOCK DATA,");
            }
            _ => {}
        }
    }

    pub fn check_initial_type(&mut self, value: &Operand, of: Type, span: Span) {
        match value {
            Operand::Text(text)
                if !of.is_character() && text.chars().count() > of.size as usize =>
            {
                self.depart(Outside::Both, span, "text that is longer than its variable");
            }
            Operand::Text(_) if !of.is_character() => {
                self.depart(Outside::Of77, span, "text as the initial value of a number");
            }
            Operand::Typed(value) if of.is_character() && value.of.class == Class::Integer => {
                self.depart(Outside::Both, span, "a number as the initial value of a character");
            }
            Operand::Typed(value) if value.of != of => {
                self.depart(
                    Outside::Of66,
                    span,
                    "an initial value of another type than its variable",
                );
            }
            _ => {}
        }
    }
}
