//! Messages about a program, and their rendering with the source line.

use crate::{Sources, Span};
use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

/// A stage stops after this many errors.
pub const MOST_ERRORS: usize = 50;

/// Bytes of a line quoted on each side of a place.
const CONTEXT: usize = 100;
/// Bytes. A longer message loses its middle.
const LONGEST_MESSAGE: usize = 600;

/// Whether a message stops the compilation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// The program is refused.
    Error,
    /// The program is accepted.
    Warning,
}

/// A message about a place in a program.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
#[non_exhaustive]
pub struct Diagnostic {
    /// Whether the program is refused.
    pub severity: Severity,
    /// The text that the message is about.
    pub span: Span,
    /// What is wrong.
    pub message: String,
    /// Other places that explain it.
    pub notes: Vec<(Span, String)>,
    /// What to do about it.
    pub help: Option<String>,
}

impl Diagnostic {
    /// A reason to refuse the program.
    pub fn error(span: Span, message: impl Into<String>) -> Self {
        let mut message = message.into();
        if message.len() > LONGEST_MESSAGE {
            let head = message.floor_char_boundary(LONGEST_MESSAGE / 2);
            let tail = message.floor_char_boundary(message.len() - LONGEST_MESSAGE / 4);
            message.replace_range(head..tail, "...");
        }
        Self { severity: Severity::Error, span, message, notes: Vec::new(), help: None }
    }

    /// A remark on a program that is accepted.
    pub fn warning(span: Span, message: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(span, message) }
    }

    /// Adds another place.
    #[must_use]
    pub fn with_note(mut self, span: Span, note: impl Into<String>) -> Self {
        self.notes.push((span, note.into()));
        self
    }

    /// Adds advice.
    #[must_use]
    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    /// Whether the program is refused.
    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// The message with `file:line:column` and the source line, without a final line end.
    pub fn render(&self, sources: &Sources, coloured: bool) -> String {
        let level = if self.is_error() { Level::ERROR } else { Level::WARNING };
        let title = Group::with_title(level.primary_title(&self.message));
        let help = self.help.iter().map(|help| Level::HELP.message(help));
        let mut groups = vec![quote(title, sources, self.span).elements(help)];
        for (span, note) in &self.notes {
            groups.push(quote(Group::with_title(Level::NOTE.primary_title(note)), sources, *span));
        }
        if coloured { Renderer::styled() } else { Renderer::plain() }.render(&groups)
    }
}

fn quote<'a>(group: Group<'a>, sources: &'a Sources, span: Span) -> Group<'a> {
    let place = sources.place(span.start);
    let boundary = |offset: usize| place.text.floor_char_boundary(offset);
    let length = (span.end.saturating_sub(span.start) as usize).min(CONTEXT);
    let from = boundary(place.offset.saturating_sub(CONTEXT));
    let marked = place.offset - from..boundary(place.offset + length) - from;
    let snippet = Snippet::source(&place.text[from..boundary(place.offset + CONTEXT)])
        .line_start(place.line as usize)
        .annotation(AnnotationKind::Primary.span(marked));
    if from == 0 {
        return group.element(snippet.path(place.file));
    }
    // The renderer would count the column from the start of the excerpt.
    let origin = Origin::path(place.file).line(place.line as usize).char_column(place.column());
    group.element(origin).element(snippet)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_line_is_cut_and_keeps_its_column() {
        let mut sources = Sources::new();
        sources.add("long.alw", "é".repeat(50_000).as_bytes()).unwrap();
        let text = Diagnostic::error(Span::new(60_000, 90_000), "wrong").render(&sources, false);
        assert!(text.contains("long.alw:1:30001"), "{text}");
        assert!(text.len() < 1000);
    }

    #[test]
    fn line_markers_rename_places() {
        let mut sources = Sources::new();
        sources.add("a", b"one\n").unwrap();
        let file = sources.add("b", b"marker\ntwo\nthree").unwrap();
        sources.renumber(sources.start(file), "c", 40);
        let place = sources.place(sources.start(file) + 12);
        assert_eq!((place.file, place.line, place.column(), place.text), ("c", 41, 2, "three"));
    }
}
