//! INCLUDE: the statements of another file take its place.

use super::Reader;
use super::ast::{Kind, Label, Statement};
use super::classify::Class;
use janus_source::{Diagnostic, MOST_SOURCE_BYTES, Span};

const MOST_DEPTH: usize = 50;
/// What each inclusion counts for beside its text, so that even empty files come to an end.
const LEAST_BYTES: usize = 1000;

/// DEC's qualifiers only say whether the listing shows the file.
fn without_qualifier(name: &str) -> &str {
    match name.rsplit_once('/') {
        Some((file, word)) if ["LIST", "NOLIST"].contains(&&*word.trim().to_uppercase()) => file,
        _ => name,
    }
}

impl Reader<'_> {
    pub(super) fn include(&mut self, written: &str, label: Option<Label>, span: Span) {
        if label.is_some() {
            self.add(Statement { label, kind: Kind::Continue, span }, Class::Executable);
        }
        let Some(&includer) = self.open_files.last() else { return };
        let name = without_qualifier(written).trim();
        let file = match self.includes.find(self.sources, includer, name) {
            Ok(file) => file,
            Err(why) => return self.miss(format!("cannot include {name}: {why}"), span),
        };
        self.included_bytes += self.sources.text(file).len() + LEAST_BYTES;
        let message = if self.open_files.contains(&file) {
            format!("{name} includes itself")
        } else if self.open_files.len() > MOST_DEPTH {
            format!("files may include each other {MOST_DEPTH} deep at most")
        } else if self.included_bytes > MOST_SOURCE_BYTES {
            format!("the included text may come to {} MB at most", MOST_SOURCE_BYTES >> 20)
        } else {
            self.file(file);
            return;
        };
        self.refusal = Some(Diagnostic::error(span, message));
    }

    /// Many units may include one missing file, and one message is enough.
    fn miss(&mut self, message: String, span: Span) {
        if !self.diagnostics.iter().any(|earlier| earlier.message == message) {
            self.report(Diagnostic::error(span, message));
        }
        if self.unit.is_none() {
            self.begin(None, span);
        }
        if let Some(open) = &mut self.unit {
            open.is_incomplete = true;
            open.may_have_ended = true;
        }
    }
}
