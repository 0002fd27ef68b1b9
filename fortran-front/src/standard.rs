//! The warnings about what a standard lacks. `syntax::spelling` and `check::conformance` find them.

use crate::Standard;
use janus_source::{Diagnostic, Span};
use rustc_hash::FxHashSet;

/// The standards that lack something.
#[derive(Clone, Copy, PartialEq)]
pub enum Outside {
    Of66,
    Of77,
    Both,
}

pub struct Departures {
    standard: Standard,
    warnings: Vec<Diagnostic>,
    habits: FxHashSet<String>,
}

impl Departures {
    pub fn new(standard: Standard) -> Self {
        Self { standard, warnings: Vec::new(), habits: FxHashSet::default() }
    }

    fn warning(&self, outside: Outside, span: Span, what: &str) -> Option<Diagnostic> {
        let name = match (self.standard, outside) {
            (Standard::Fortran66, Outside::Of66 | Outside::Both) => "FORTRAN 66",
            (Standard::Fortran77, Outside::Of77 | Outside::Both) => "FORTRAN 77",
            _ => return None,
        };
        Some(Diagnostic::warning(span, format!("{what} is not in {name}")))
    }

    pub fn note(&mut self, outside: Outside, span: Span, what: &str) {
        self.warnings.extend(self.warning(outside, span, what));
    }

    /// The same for what is likely to be on every other card, and so is told only once.
    pub fn habit(&mut self, outside: Outside, span: Span, what: &str) {
        if !self.habits.contains(what)
            && let Some(warning) = self.warning(outside, span, what)
        {
            self.habits.insert(what.to_owned());
            self.warnings.push(warning.with_help("only its first use is shown"));
        }
    }

    pub fn into_warnings(self) -> Vec<Diagnostic> {
        self.warnings
    }
}
