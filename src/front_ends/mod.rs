//! A front end for each source language: it takes that language's files as far as Janus. The rest
//! of the command knows a language only through [`FrontEnd`].

mod algolw;
mod editing;
mod fortran;
mod includes;

pub use editing::{Edited, Editing, Margins};
pub use includes::FileSystem;

use crate::cli::{Dump, FilterHelp, Settings, SourceLanguage};
use crate::input::has_extension;
use janus_ir::syntax::{PackedText, Text};
use janus_source::{Diagnostic, FileId, Sources};
use std::path::Path;

pub const ALL: &[&dyn FrontEnd] = &[DEFAULT, FORTRAN];

/// For a file whose name tells nothing, such as the standard input, unless a flag chooses another.
const DEFAULT: &dyn FrontEnd = &algolw::AlgolW;

pub const FORTRAN: &dyn FrontEnd = &fortran::Fortran;

/// What a front end knows beside its files.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub settings: &'a Settings,
    /// Whether the program has parts that do not stem from Fortran.
    pub is_mixed: bool,
}

/// What a front end makes of its files.
pub struct Compiled {
    /// The modules, unless there are errors.
    pub janus: Option<PackedText>,
    pub diagnostics: Vec<Diagnostic>,
}

pub trait FrontEnd: Editing {
    /// The value of `--language` that chooses it.
    fn language(&self) -> SourceLanguage;

    /// The language's name, for messages and for its column on the comparison page.
    fn title(&self) -> &'static str;

    /// The endings of its files' names, which match in any letter case.
    fn extensions(&self) -> &'static [&'static str];

    /// The filter that prints its programs as Janus.
    fn filter(&self) -> FilterHelp;

    /// Compiles all of a command's files in this language together, in the order given. A
    /// language's own flags belong in [`Settings`], which `compare` hands on to each of its runs.
    fn compile(&self, sources: &mut Sources, files: &[FileId], context: Context) -> Compiled;

    /// A stage of the compilation as text, if it is one of this front end's.
    fn dump(
        &self,
        stage: Dump,
        sources: &mut Sources,
        files: &[FileId],
        context: Context,
    ) -> Option<String>;

    /// Adds to stored Janus what an earlier release of this front end left unsaid.
    fn upgrade(&self, _stored: &mut Text) {}
}

/// The front end for a file that is neither Janus nor meant for the target's own compiler.
pub fn of(path: &Path, settings: &Settings) -> &'static dyn FrontEnd {
    let named = ALL.iter().find(|front_end| has_extension(path, front_end.extensions()));
    let chosen = ALL.iter().find(|front_end| Some(front_end.language()) == settings.language);
    named.or(chosen).copied().unwrap_or(DEFAULT)
}

/// Stored Janus as the linker is to have it.
pub fn upgraded(mut stored: Text) -> PackedText {
    for front_end in ALL {
        front_end.upgrade(&mut stored);
    }
    PackedText::from(&stored)
}

/// The languages' names, with commas between them.
pub fn titles() -> String {
    let titles: Vec<&str> = ALL.iter().map(|front_end| front_end.title()).collect();
    titles.join(", ")
}
