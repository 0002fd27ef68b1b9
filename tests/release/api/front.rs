//! `janus-source`, `algolw-front` and `janus-lib`.

use algolw_front::Compiled;
use janus_ir::syntax::Text;
use janus_source::*;

closed_structs! {
    Span { start: u32, end: u32 }
}

open_enums! {
    Severity { Error, Warning }
}

open_structs! {
    Diagnostic {
        severity: Severity, span: Span, message: String, notes: Vec<(Span, String)>,
        help: Option<String>,
    }
    Place<'static> { file: &'static str, line: u32, text: &'static str, offset: usize }
    Compiled { janus: Option<Text>, diagnostics: Vec<Diagnostic> }
}

const _: fn(SourceError) -> Option<String> = |error| match error {
    SourceError::Binary { file, .. } | SourceError::TooLarge { file, .. } => Some(file),
    _ => None,
};

constants! {
    MOST_ERRORS: usize;
    MOST_SOURCE_BYTES: usize;
    ebcdic::BLANK: u8;
    janus_lib::module: janus_ir::Library;
}

functions! {
    ebcdic::encode(char) -> Option<u8>;
    ebcdic::decode(u8) -> char;
    Span::new(u32, u32) -> Span;
    Place::column(&Place) -> usize;
    Sources::new() -> Sources;
    Sources::add(&mut Sources, &str, &[u8]) -> Result<FileId, SourceError>;
    Sources::text(&Sources, FileId) -> &'static str;
    Sources::start(&Sources, FileId) -> u32;
    Sources::is_card_deck(&Sources, FileId) -> bool;
    Sources::renumber(&mut Sources, u32, &str, u32);
    Sources::place(&Sources, u32) -> Place<'static>;
    Diagnostic::error(Span, &str) -> Diagnostic;
    Diagnostic::warning(Span, String) -> Diagnostic;
    Diagnostic::with_note(Diagnostic, Span, &str) -> Diagnostic;
    Diagnostic::with_help(Diagnostic, &str) -> Diagnostic;
    Diagnostic::is_error(&Diagnostic) -> bool;
    Diagnostic::render(&Diagnostic, &Sources, bool) -> String;
    algolw_front::compile(&mut Sources, &[FileId]) -> Compiled;
    algolw_front::dump_tree(&mut Sources, &[FileId]) -> String;
    algolw_front::dump_names(&mut Sources, &[FileId]) -> String;
}
