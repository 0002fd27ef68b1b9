//! Fortran to Janus.
//!
//! Source files go in and Janus modules come out, one for each program unit. `syntax` reads the
//! cards, `check` resolves names, types, storage and labels into the plain units of `typed`, and
//! `emit` spells those as Janus. No step knows a target.
//!
//! ```
//! let mut sources = janus_source::Sources::new();
//! let file = sources.add("p.f", b"      I = 6\n      J = I * 7\n      END\n")?;
//! let compiled = fortran_front::compile(&sources, &[file], fortran_front::Options::default());
//! assert!(compiled.diagnostics.is_empty());
//! assert!(compiled.janus.expect("it is valid").to_string().contains("MPY INT AINT 7."));
//! # Ok::<(), janus_source::SourceError>(())
//! ```

mod check;
mod emit;
mod syntax;
mod typed;

use janus_ir::syntax::Text;
use janus_source::{Diagnostic, FileId, MOST_ERRORS, Sources};
use syntax::ast;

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
        }
    }
}

/// What became of some Fortran.
#[derive(Debug)]
#[non_exhaustive]
pub struct Compiled {
    /// The Janus, unless there are errors.
    pub janus: Option<Text>,
    /// The messages in the order of the text, [`MOST_ERRORS`] at most.
    pub diagnostics: Vec<Diagnostic>,
}

/// Compiles files, which need not be a whole program.
pub fn compile(sources: &Sources, files: &[FileId], options: Options) -> Compiled {
    let mut diagnostics = Vec::new();
    let parsed = parse(sources, files, options, &mut diagnostics);
    let units = check::units(&parsed, options, &mut diagnostics);
    let janus = (!diagnostics.iter().any(Diagnostic::is_error)).then(|| Text {
        lines: units.iter().flat_map(|unit| emit::module(unit, sources, options)).collect(),
    });
    diagnostics.sort_by_key(|diagnostic| diagnostic.span.start);
    diagnostics.dedup();
    diagnostics.truncate(MOST_ERRORS);
    Compiled { janus, diagnostics }
}

/// The syntax tree of each program unit, as text for people: its form may change.
pub fn dump_tree(sources: &Sources, files: &[FileId], options: Options) -> String {
    syntax::dump(&parse(sources, files, options, &mut Vec::new()), sources)
}

/// The variables of each program unit with their storage, as text for people: its form may change.
pub fn dump_names(sources: &Sources, files: &[FileId], options: Options) -> String {
    let parsed = parse(sources, files, options, &mut Vec::new());
    check::units(&parsed, options, &mut Vec::new()).iter().map(check::storage_map).collect()
}

fn parse(
    sources: &Sources,
    files: &[FileId],
    options: Options,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<ast::Unit> {
    let mut units = Vec::new();
    for &file in files {
        units.extend(syntax::parse(sources, file, options.columns, diagnostics));
    }
    units
}

/// Runs a step of a recursive pass, on a new piece of stack if this one is nearly full.
fn deeper<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 4 << 20, step)
}
