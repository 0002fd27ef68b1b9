//! What the language server asks of this front end. It is no part of the stable interface.

use crate::syntax::{self, Purpose};
use crate::{Includes, Options, check};
use janus_source::index::Index;
use janus_source::{Diagnostic, FileId, Sources};

pub use syntax::statement_field;

const KEYWORDS: &str = "\
    ASSIGN,BACKSPACE,BLOCK DATA,CALL,CHARACTER,CLOSE,COMMON,COMPLEX,CONTINUE,DATA,DIMENSION,DO,\
    DOUBLE PRECISION,ELSE,ELSE IF,END,END DO,END FILE,END IF,ENTRY,EQUIVALENCE,EXTERNAL,FORMAT,\
    FUNCTION,GO TO,IF,IMPLICIT,IMPLICIT NONE,INCLUDE,INQUIRE,INTEGER,INTRINSIC,LOGICAL,NAMELIST,\
    OPEN,PARAMETER,PAUSE,PRINT,PROGRAM,READ,REAL,RETURN,REWIND,SAVE,STOP,SUBROUTINE,THEN,WHILE,WRITE";

/// What a file's name says of it.
#[derive(Clone, Copy, PartialEq)]
pub enum FileKind {
    Source,
    /// It may end without END, since it is for INCLUDE.
    Fragment,
}

/// The messages of [`crate::compile`], without the work of making Janus. What is only there to be
/// included gets those about its syntax alone.
pub fn diagnose(
    sources: &mut Sources,
    file: FileId,
    kind: FileKind,
    options: Options,
    includes: &mut dyn Includes,
) -> Vec<Diagnostic> {
    let purpose = if kind == FileKind::Fragment { Purpose::Fragment } else { Purpose::Diagnosis };
    let mut diagnostics = Vec::new();
    let parsed = syntax::parse(sources, &[file], options, purpose, includes, &mut diagnostics);
    check::units(&parsed, options, &mut diagnostics);
    crate::in_order(diagnostics)
}

/// The names of a file and of those that it includes, whatever their errors.
pub fn index(
    sources: &mut Sources,
    file: FileId,
    mut options: Options,
    includes: &mut dyn Includes,
) -> Index {
    options.standard = None;
    let parsed =
        syntax::parse(sources, &[file], options, Purpose::Index, includes, &mut Vec::new());
    check::index(&parsed, options, sources, file)
}

pub fn keywords() -> Vec<&'static str> {
    KEYWORDS.split(',').collect()
}

/// Why a text cannot be a name, if it cannot.
pub fn objection_to_name(name: &str) -> Option<String> {
    if !syntax::is_name(name) {
        Some("a name is a letter, and then letters, digits, `_` and `$`".into())
    } else if name.len() > syntax::LONGEST_NAME {
        Some(format!("a name may have {} characters at most", syntax::LONGEST_NAME))
    } else {
        None
    }
}

/// Why a text cannot be a label, if it cannot.
pub fn objection_to_label(label: &str) -> Option<String> {
    let is_number = label.len() <= 5 && label.bytes().all(|byte| byte.is_ascii_digit());
    let is_label = is_number && label.bytes().any(|byte| byte != b'0');
    (!is_label).then(|| "a label is a number from 1 to 99999".into())
}
