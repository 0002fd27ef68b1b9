//! Algol W to Janus.
//!
//! Source files go in and Janus modules come out, one for each unit. `syntax` reads the text,
//! `check` resolves names and types into the plain tree of `typed`, and `emit` spells that as
//! Janus. No step knows a target. `upgrade` brings the Janus of the first release up to date, and
//! `editor` serves the language server.
//!
//! ```
//! let mut sources = janus_source::Sources::new();
//! let file = sources.add("p.alw", b"begin integer i; i := 6 * 7; write(i) end.")?;
//! let compiled = algolw_front::compile(&mut sources, &[file]);
//! assert!(compiled.diagnostics.is_empty());
//! assert!(compiled.janus.expect("it is valid").to_string().contains("MPY(V) INT AINT 7."));
//! # Ok::<(), janus_source::SourceError>(())
//! ```

mod check;
#[doc(hidden)]
pub mod editor;
mod emit;
mod syntax;
mod typed;
mod upgrade;

pub use upgrade::upgrade;

use janus_ir::syntax::{PackedText, Text};
use janus_source::{Diagnostic, FileId, MOST_ERRORS, Sources};
use syntax::Suspects;

/// What the Janus is to have beside the program itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// Whether it has views of the variables, for a dump after a run-time error.
    pub has_views: bool,
    /// Whether it marks the statements, for a profile to count.
    pub has_counts: bool,
}

/// What became of some Algol W.
#[derive(Debug)]
#[non_exhaustive]
pub struct Compiled<Janus = Text> {
    /// The Janus, unless there are errors.
    pub janus: Option<Janus>,
    /// Errors and warnings in the order of the text, [`MOST_ERRORS`] at most. Warnings give way to
    /// errors.
    pub diagnostics: Vec<Diagnostic>,
}

impl Compiled<PackedText> {
    fn unpack(self) -> Compiled {
        Compiled { janus: self.janus.as_ref().map(Text::from), diagnostics: self.diagnostics }
    }
}

/// Compiles files that are one text until a program's final period; the next file then begins a
/// new unit. Line markers in them are entered in `sources`.
pub fn compile(sources: &mut Sources, files: &[FileId]) -> Compiled {
    compile_packed(sources, files, Options::default()).unpack()
}

/// As [`compile`], with options, and in less time and memory.
pub fn compile_packed(
    sources: &mut Sources,
    files: &[FileId],
    options: Options,
) -> Compiled<PackedText> {
    compile_as(sources, files, Purpose::Program(options))
}

/// Compiles a module of the run-time library: without checks or source lines, and with `_$` after
/// each external name. A string constant passed by reference gets code 0 after it, and `code`
/// takes the low eight bits.
#[doc(hidden)]
pub fn compile_library(sources: &mut Sources, file: FileId) -> Compiled {
    compile_as(sources, &[file], Purpose::Library).unpack()
}

/// The syntax tree of each unit that can be parsed, as text for people: its form may change.
pub fn dump_tree(sources: &mut Sources, files: &[FileId]) -> String {
    let parsed = syntax::parse(sources, files, &mut Suspects::default(), &mut Vec::new());
    parsed.units.iter().map(|unit| syntax::dump::tree(&parsed.tree, unit, sources)).collect()
}

/// The name table of each unit that can be parsed, as text for people: its form may change.
pub fn dump_names(sources: &mut Sources, files: &[FileId]) -> String {
    let parsed = syntax::parse(sources, files, &mut Suspects::default(), &mut Vec::new());
    parsed.units.iter().map(|unit| check::name_table(&parsed.tree, unit, sources)).collect()
}

#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    Program(Options),
    Library,
    /// An index of the names.
    Index,
}

fn compile_as(sources: &mut Sources, files: &[FileId], purpose: Purpose) -> Compiled<PackedText> {
    let (units, diagnostics) = checked_units(sources, files, purpose);
    let janus = (!diagnostics.iter().any(Diagnostic::is_error)).then(|| {
        let mut text = PackedText::default();
        for unit in units {
            emit::module(&unit, sources, &mut text);
        }
        text
    });
    Compiled { janus, diagnostics }
}

/// With the messages as they are to be shown.
fn checked_units(
    sources: &mut Sources,
    files: &[FileId],
    purpose: Purpose,
) -> (Vec<typed::Unit>, Vec<Diagnostic>) {
    let mut suspects = Suspects::default();
    let (units, mut diagnostics) = analyse(sources, files, purpose, &mut suspects);
    if diagnostics.iter().any(Diagnostic::is_error) && !suspects.percent_cards.is_empty() {
        let mut others = Suspects { skips_percent_cards: true, ..Suspects::default() };
        let (_, without_cards) = analyse(sources, files, purpose, &mut others);
        let cards = suspects.blame_cards(&diagnostics, &without_cards);
        if !cards.is_empty() {
            diagnostics = [cards, without_cards].concat();
            suspects = others;
        }
    }
    suspects.blame_semicolons(&mut diagnostics);
    diagnostics.sort_by_key(|diagnostic| !diagnostic.is_error());
    diagnostics.truncate(MOST_ERRORS);
    diagnostics.sort_by_key(|diagnostic| diagnostic.span.start);
    diagnostics.dedup();
    (units, diagnostics)
}

fn analyse(
    sources: &mut Sources,
    files: &[FileId],
    purpose: Purpose,
    suspects: &mut Suspects,
) -> (Vec<typed::Unit>, Vec<Diagnostic>) {
    let mut diagnostics = Vec::new();
    let syntax::Parsed { tree, units } = syntax::parse(sources, files, suspects, &mut diagnostics);
    let units =
        units.iter().map(|unit| check::unit(&tree, unit, purpose, &mut diagnostics)).collect();
    (units, diagnostics)
}

/// Runs a step of a recursive pass, on a new piece of stack if this one is nearly full.
fn deeper<T>(step: impl FnOnce() -> T) -> T {
    const MARGIN: usize = 128 << 10;
    const PIECE: usize = 4 << 20;
    stacker::maybe_grow(MARGIN, PIECE, step)
}
