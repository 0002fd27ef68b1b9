//! What the language server needs of a front end.

use super::FileSystem;
use crate::cli::Settings;
use janus_ir::syntax::PackedText;
use janus_source::index::{Index, Kind};
use janus_source::{Diagnostic, FileId, Sources};
use std::ops::Range;
use std::path::Path;

/// A file as the editor has it. It may be only a part of a program.
pub struct Edited<'a> {
    pub settings: &'a Settings,
    pub path: &'a Path,
    pub sources: Sources,
    pub file: FileId,
    pub includes: FileSystem<'a>,
}

/// Where on a line the program's text may stand.
pub struct Margins {
    /// In bytes. A label may come before it, and what comes after it is not read.
    pub field: Range<usize>,
    /// The most characters in the field.
    pub width: usize,
    /// What makes a comment of the rest of the line.
    pub comment: Option<char>,
    /// What comes before the field on a line that continues another.
    pub continuation: &'static str,
}

pub trait Editing {
    /// The language's name in the protocol, with which an editor's own name for it begins.
    fn language_id(&self) -> &'static str;

    /// The front end's messages, as quickly as they can be had.
    fn diagnose(&self, edited: &mut Edited) -> Vec<Diagnostic>;

    /// The modules, unless there are errors.
    fn janus(&self, edited: &mut Edited) -> Option<PackedText>;

    /// The names, whatever the errors.
    fn index(&self, edited: &mut Edited) -> Index;

    fn keywords(&self) -> Vec<&'static str>;

    /// Why no such thing can have this name, if none can.
    fn objection(&self, name: &str, kind: Kind) -> Option<String>;

    /// `None` for a line that is a comment.
    fn margins(&self, line: &str, settings: &Settings) -> Option<Margins>;

    /// The same in a file with sequence numbers.
    fn margins_in_deck(&self, card: &str) -> Option<Margins>;
}
