//! Fortran to Janus.

// Until the checker reads the whole tree.
#[allow(dead_code)]
mod syntax;

use janus_source::{Diagnostic, FileId, Sources};

/// The syntax tree of a file as text for people, and its errors.
pub fn read(sources: &Sources, file: FileId) -> (String, Vec<Diagnostic>) {
    let mut diagnostics = Vec::new();
    let units = syntax::parse(sources, file, 72, &mut diagnostics);
    (syntax::dump(&units, sources), diagnostics)
}
