//! What the language server asks of this front end. It is no part of the stable interface.

use crate::{Options, Purpose, check, syntax};
use janus_source::index::Index;
use janus_source::{Diagnostic, FileId, Sources};

/// The messages of [`crate::compile`], without the work of making Janus.
pub fn diagnose(sources: &mut Sources, file: FileId) -> Vec<Diagnostic> {
    crate::checked_units(sources, &[file], Purpose::Program(Options::default())).1
}

/// The names of a file, whatever its errors.
pub fn index(sources: &mut Sources, file: FileId) -> Index {
    let salvaged = syntax::salvage(sources, file);
    check::index(&salvaged, sources, file)
}

pub fn keywords() -> Vec<&'static str> {
    syntax::RESERVED_WORDS.split(' ').collect()
}

/// Why a text cannot be an identifier, if it cannot.
pub fn objection(name: &str) -> Option<String> {
    let is_word = name.starts_with(|first: char| first.is_ascii_alphabetic())
        && name.chars().all(|each| each.is_ascii_alphanumeric() || each == '_');
    if !is_word {
        Some("an identifier is a letter, and then letters, digits and `_`".into())
    } else if name.len() > syntax::LONGEST_NAME {
        Some(format!("an identifier may have {} characters at most", syntax::LONGEST_NAME))
    } else if syntax::is_reserved(&name.to_ascii_lowercase()) {
        Some(format!("`{name}` is a reserved word"))
    } else {
        None
    }
}

#[test]
fn the_keywords_are_reserved() {
    assert!(keywords().into_iter().all(syntax::is_reserved));
}
