//! A front end for each source language: it takes that language's files as far as Janus. The rest
//! of the command knows a language only through [`FrontEnd`].

mod algolw;

use crate::cli::{Dump, FilterHelp, Settings};
use crate::input::has_extension;
use janus_ir::syntax::Text;
use janus_source::{Diagnostic, FileId, Sources};
use std::path::Path;

pub const ALL: &[&dyn FrontEnd] = &[&algolw::AlgolW];

/// The language of a file whose name tells nothing, such as the standard input.
const DEFAULT: &dyn FrontEnd = &algolw::AlgolW;

/// What a front end makes of its files.
pub struct Compiled {
    /// The modules, unless there are errors.
    pub janus: Option<Text>,
    pub diagnostics: Vec<Diagnostic>,
}

pub trait FrontEnd {
    /// The language's name, for messages and for its column on the comparison page.
    fn title(&self) -> &'static str;

    /// The endings of its files' names, which match in any letter case.
    fn extensions(&self) -> &'static [&'static str];

    /// The filter that prints its programs as Janus.
    fn filter(&self) -> FilterHelp;

    /// Compiles all of a command's files in this language together, in the order given. A
    /// language's own flags belong in [`Settings`], which `compare` hands on to each of its runs.
    fn compile(&self, sources: &mut Sources, files: &[FileId], settings: &Settings) -> Compiled;

    /// A stage of the compilation as text, if it is one of this front end's.
    fn dump(&self, stage: Dump, sources: &mut Sources, files: &[FileId]) -> Option<String>;

    /// Adds to stored Janus what an earlier release of this front end left unsaid.
    fn upgrade(&self, _stored: &mut Text) {}
}

/// The front end for a file that is neither Janus nor meant for the target's own compiler.
pub fn of(path: &Path) -> &'static dyn FrontEnd {
    let named = ALL.iter().find(|front_end| has_extension(path, front_end.extensions()));
    named.copied().unwrap_or(DEFAULT)
}

/// The languages' names, with commas between them.
pub fn titles() -> String {
    let titles: Vec<&str> = ALL.iter().map(|front_end| front_end.title()).collect();
    titles.join(", ")
}
