//! Syntax to typed units, with every error that can be told apart from its consequences.
//!
//! A unit is read twice. First `declarations` notes what is said of each name, in whatever order,
//! and `labels` and `constructs` find the labels, the ranges of DOs and the blocks of IFs. `names` works out what a name is when it is
//! first needed. Then `storage` lays out COMMON and EQUIVALENCE, `data` gives initial values, and
//! `statements` checks the rest, with `expressions`, `characters`, `conversions`, `calls`,
//! `intrinsics`, `services`, `transfers` and `files`. `program` holds what the units know of each
//! other, and `conformance` holds them against a standard. `index` tells an editor what was found.

mod calls;
mod characters;
mod conformance;
mod constants;
mod constructs;
mod conversions;
mod data;
mod declarations;
mod dump;
mod expressions;
mod files;
mod index;
mod intrinsics;
mod labels;
mod names;
mod program;
mod services;
mod statements;
mod storage;
mod transfers;
mod types;

pub use dump::storage_map;
pub use index::index;

use crate::Options;
use crate::standard::Departures;
use crate::syntax::ast;
use crate::typed::{Expression, FormulaId, Statement, Type, Unit, UnitKind, VariableId};
use index_vec::IndexVec;
use janus_source::{Diagnostic, Span};
use names::{Entity, Role};
use program::Program;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// The most that all files may grow by what is written once and spelled out many times: the
/// operations of statement functions, the labels of assigned GO TOs, the members of NAMELISTs, the
/// turns of implied DOs in DATA and the characters of PARAMETERs.
const MOST_GROWTH: u64 = 2_000_000;

/// An error that has been reported, here or by the parser.
struct Reported;

type Checked<T = ()> = Result<T, Reported>;

struct Checker<'a> {
    source: &'a ast::Unit,
    options: Options,
    program: &'a mut Program,
    diagnostics: &'a mut Vec<Diagnostic>,
    unit: Unit,
    names: FxHashMap<Rc<str>, Entity<'a>>,
    /// The dummies of the statement function in hand, or the variables of implied DOs in DATA.
    bindings: FxHashMap<Rc<str>, Role>,
    /// What IMPLICIT says of each first letter.
    implicit: FxHashMap<char, types::Declared<'a>>,
    is_implicit_none: bool,
    /// Whether the parser has lost a statement, of which anything may be true.
    has_lost_statement: bool,
    labels: labels::Labels,
    constructs: constructs::Constructs,
    /// The types of the expressions so far, if a standard is asked for.
    found_types: FxHashMap<Span, Type>,
    /// The index of the statement in hand.
    position: usize,
    /// The assignments that fix the bounds of adjustable arrays.
    adjustments: Vec<Statement>,
    /// The variables that hold Hollerith constants.
    texts: FxHashMap<(Rc<str>, Type), VariableId>,
    /// The values of the PARAMETERs that are kept in storage.
    constant_values: FxHashMap<VariableId, Expression>,
    /// The operations of each statement function, with those of the ones that it uses.
    formula_sizes: IndexVec<FormulaId, u64>,
}

/// Checks program units. The result means nothing if there are errors.
pub fn units(
    sources: &[ast::Unit],
    options: Options,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Unit> {
    let sources = program::without_stray_ends(sources);
    let mut program = Program::survey(&sources, diagnostics);
    program.departures = options.standard.map(Departures::new);
    let mut units = Vec::new();
    for source in sources {
        let mut checker = Checker::new(source, options, &mut program, diagnostics);
        checker.check();
        units.push(checker.unit);
    }
    if let Some(refusal) = program.refusal {
        *diagnostics = vec![refusal];
    } else if let Some(departures) = program.departures {
        diagnostics.extend(departures.into_warnings());
        program.interfaces.compare(diagnostics);
    }
    units
}

impl<'a> Checker<'a> {
    fn new(
        source: &'a ast::Unit,
        options: Options,
        program: &'a mut Program,
        diagnostics: &'a mut Vec<Diagnostic>,
    ) -> Self {
        Self {
            source,
            options,
            program,
            diagnostics,
            unit: Unit { span: source.span, ..Unit::default() },
            names: FxHashMap::default(),
            bindings: FxHashMap::default(),
            implicit: FxHashMap::default(),
            is_implicit_none: false,
            has_lost_statement: false,
            labels: labels::Labels::default(),
            constructs: constructs::Constructs::default(),
            found_types: FxHashMap::default(),
            position: 0,
            adjustments: Vec::new(),
            texts: FxHashMap::default(),
            constant_values: FxHashMap::default(),
            formula_sizes: IndexVec::new(),
        }
    }

    fn check(&mut self) {
        let messages_before = self.diagnostics.len();
        self.note_declarations();
        self.find_labels();
        self.resolve_declarations();
        self.lay_out_storage();
        self.initialise();
        self.check_statements();
        if self.unit.kind != UnitKind::Main {
            self.write_prologues();
        }
        let is_sound = self.diagnostics.len() == messages_before && !self.has_lost_statement;
        if is_sound && self.options.standard.is_some() {
            self.check_conformance();
        }
    }

    /// Reports that the program is for another machine or language, which explains all other errors.
    fn refuse_program(&mut self, refusal: Diagnostic) -> Reported {
        self.program.refusal.get_or_insert_with(|| refusal.clone());
        self.report(refusal)
    }

    fn report(&mut self, diagnostic: Diagnostic) -> Reported {
        self.diagnostics.push(diagnostic);
        Reported
    }

    fn error<T>(&mut self, span: Span, message: impl Into<String>) -> Checked<T> {
        Err(self.report(Diagnostic::error(span, message)))
    }

    /// Reports an error after which the work in hand can go on.
    fn complain(&mut self, span: Span, message: impl Into<String>) {
        self.report(Diagnostic::error(span, message));
    }

    /// Checks each of several things, even after an error in one.
    fn each<'s, S: 's, T>(
        &mut self,
        things: impl IntoIterator<Item = &'s S>,
        mut check: impl FnMut(&mut Self, &'s S) -> Checked<T>,
    ) -> Checked<Vec<T>> {
        let outcomes: Vec<Checked<T>> =
            things.into_iter().map(|thing| check(self, thing)).collect();
        outcomes.into_iter().collect()
    }

    /// Counts towards [`MOST_GROWTH`].
    fn grow(&mut self, amount: u64, span: Span) -> Checked {
        if self.program.growth > MOST_GROWTH {
            return Err(Reported);
        }
        self.program.growth += amount;
        if self.program.growth <= MOST_GROWTH {
            return Ok(());
        }
        let message = format!(
            "statement functions, assigned labels, NAMELISTs, implied DOs in DATA and texts may come to \
             {MOST_GROWTH} steps at most, when they are written out"
        );
        self.error(span, message)
    }
}

/// `1 subscript`, `2 subscripts`.
fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
