//! Fortran to Janus.
//!
//! Source files go in and Janus modules come out, one for each program unit. `syntax` reads the
//! cards, `check` resolves names, types, storage and labels into the plain units of `typed`, and
//! `emit` spells those as Janus. `standard` says where a program leaves a standard, if that is asked.
//! No step knows a target. `editor` serves the language server.
//!
//! ```
//! use fortran_front::{NoIncludes, Options};
//! let mut sources = janus_source::Sources::new();
//! let file = sources.add("p.f", b"      I = 6\n      J = I * 7\n      END\n")?;
//! let compiled = fortran_front::compile(&mut sources, &[file], Options::default(), &mut NoIncludes);
//! assert!(compiled.diagnostics.is_empty());
//! assert!(compiled.janus.expect("it is valid").to_string().contains("MPY INT AINT 7."));
//! # Ok::<(), janus_source::SourceError>(())
//! ```

mod check;
mod checks;
#[doc(hidden)]
pub mod editor;
mod emit;
mod standard;
mod syntax;
mod typed;

pub use checks::Checks;

use janus_ir::syntax::Text;
use janus_source::{Diagnostic, FileId, MOST_ERRORS, Sources};
use syntax::Purpose::Compilation;

/// A standard that a program can be held against.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Standard {
    /// ANSI X3.9-1966.
    Fortran66,
    /// ANSI X3.9-1978.
    Fortran77,
}

/// Finds the files that INCLUDE statements name.
pub trait Includes {
    /// The file that `includer` means by a name, added to the sources unless it is there already.
    /// An error says why there is none.
    fn find(
        &mut self,
        sources: &mut Sources,
        includer: FileId,
        name: &str,
    ) -> Result<FileId, Box<dyn std::error::Error>>;
}

/// For a program that has no other files.
#[derive(Clone, Copy, Debug)]
pub struct NoIncludes;

impl Includes for NoIncludes {
    fn find(
        &mut self,
        _: &mut Sources,
        _: FileId,
        _: &str,
    ) -> Result<FileId, Box<dyn std::error::Error>> {
        Err("there are no other files here".into())
    }
}

/// What a program expects of its compiler, and its text does not say.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// The last column of a card that is read: 72, or more.
    pub columns: usize,
    /// Whether REAL has 8 bytes and COMPLEX 16, where no size is written.
    pub long_reals: bool,
    /// Whether every DO runs once at least.
    pub one_trip: bool,
    /// Whether characters are EBCDIC in storage, and not Latin-1.
    pub ebcdic: bool,
    /// Whether column 1 of unit 6 moves the paper.
    pub carriage: bool,
    /// Whether blanks in a number that is read are zeros.
    pub blank_zero: bool,
    /// The standard outside which everything gets a warning.
    pub standard: Option<Standard>,
    /// Whether the Janus has views of the variables, for a dump after a run-time error.
    pub has_views: bool,
    /// Whether it marks the statements, for a profile to count.
    pub has_counts: bool,
    /// What is checked as the program runs.
    pub checks: Checks,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            columns: 72,
            long_reals: false,
            one_trip: false,
            ebcdic: false,
            carriage: false,
            blank_zero: false,
            standard: None,
            has_views: false,
            has_counts: false,
            checks: Checks::default(),
        }
    }
}

/// What became of some Fortran.
#[derive(Debug)]
#[non_exhaustive]
pub struct Compiled {
    /// The Janus, unless there are errors.
    pub janus: Option<Text>,
    /// The messages in the order of the text, with [`MOST_ERRORS`] errors at most.
    pub diagnostics: Vec<Diagnostic>,
}

/// Compiles files, which need not be a whole program.
pub fn compile(
    sources: &mut Sources,
    files: &[FileId],
    options: Options,
    includes: &mut dyn Includes,
) -> Compiled {
    let mut diagnostics = Vec::new();
    let parsed = syntax::parse(sources, files, options, Compilation, includes, &mut diagnostics);
    let units = check::units(&parsed, options, &mut diagnostics);
    let janus = (!diagnostics.iter().any(Diagnostic::is_error)).then(|| Text {
        lines: units.iter().flat_map(|unit| emit::module(unit, sources, options)).collect(),
    });
    Compiled { janus, diagnostics: in_order(diagnostics) }
}

/// A file that many units include gives each of its messages once.
fn in_order(mut diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
    diagnostics.sort_by_key(|diagnostic| diagnostic.span.start);
    let mut seen = rustc_hash::FxHashSet::default();
    let mut errors = 0;
    diagnostics.retain(|diagnostic| {
        let is_new = seen.insert((diagnostic.span, diagnostic.message.clone()));
        errors += usize::from(is_new && diagnostic.is_error());
        is_new && errors <= MOST_ERRORS
    });
    diagnostics
}

/// The syntax tree of each program unit, as text for people: its form may change.
pub fn dump_tree(
    sources: &mut Sources,
    files: &[FileId],
    options: Options,
    includes: &mut dyn Includes,
) -> String {
    let parsed = syntax::parse(sources, files, options, Compilation, includes, &mut Vec::new());
    syntax::dump(&parsed, sources)
}

/// The variables of each program unit with their storage, as text for people: its form may change.
pub fn dump_names(
    sources: &mut Sources,
    files: &[FileId],
    options: Options,
    includes: &mut dyn Includes,
) -> String {
    let parsed = syntax::parse(sources, files, options, Compilation, includes, &mut Vec::new());
    check::units(&parsed, options, &mut Vec::new()).iter().map(check::storage_map).collect()
}

/// Runs a step of a recursive pass, on a new piece of stack if this one is nearly full.
fn deeper<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 4 << 20, step)
}
