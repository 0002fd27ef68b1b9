//! Between a compilation's offsets and the editor's files and positions.

use super::text::Point;
use super::workspace::File;
use janus_source::{FileId, Sources, Span};
use lsp_types::{Location, Uri};
use std::ops::Range;

/// A file of a compilation.
pub struct Source {
    pub file: File,
    pub is_card_deck: bool,
    /// The offsets of its lines, and one more as if another followed. `Sources` would give the
    /// numbers that line markers ask for.
    line_starts: Vec<u32>,
}

impl Source {
    pub fn new(file: File, sources: &Sources, id: FileId) -> Self {
        let mut line_starts = vec![sources.start(id)];
        let mut next = sources.start(id);
        for line in sources.text(id).split('\n') {
            next += line.len() as u32 + 1;
            line_starts.push(next);
        }
        Self { file, is_card_deck: sources.is_card_deck(id), line_starts }
    }

    pub fn start(&self) -> u32 {
        self.line_starts[0]
    }

    fn last_line(&self) -> usize {
        self.line_starts.len() - 2
    }

    pub fn point(&self, offset: u32) -> Point {
        let after = self.line_starts.partition_point(|&start| start <= offset);
        let line = after.saturating_sub(1).min(self.last_line());
        Point { line, byte: offset.saturating_sub(self.line_starts[line]) as usize }
    }

    pub fn points(&self, span: Span) -> Range<Point> {
        self.point(span.start)..self.point(span.end.max(span.start))
    }

    /// What the compiler has dropped, such as a sequence number, counts as the end of its line.
    pub fn offset(&self, point: Point) -> u32 {
        let line = point.line.min(self.last_line());
        (self.line_starts[line] + point.byte as u32).min(self.line_starts[line + 1] - 1)
    }

    pub fn range(&self, span: Span) -> lsp_types::Range {
        self.file.text.range(self.points(span))
    }
}

/// A document, and then the files that it includes.
pub struct Places(Vec<Source>);

impl Places {
    pub fn new(main: Source, mut included: Vec<Source>) -> Self {
        included.sort_by_key(Source::start);
        included.insert(0, main);
        Self(included)
    }

    pub fn main_source(&self) -> &Source {
        &self.0[0]
    }

    pub fn main(&self) -> &File {
        &self.main_source().file
    }

    pub fn included(&self) -> impl Iterator<Item = &File> {
        self.0[1..].iter().map(|source| &source.file)
    }

    pub fn source_named(&self, uri: &Uri) -> Option<&Source> {
        self.0.iter().find(|source| source.file.uri == *uri)
    }

    pub fn source_of(&self, span: Span) -> &Source {
        let after = self.0.partition_point(|source| source.start() <= span.start);
        &self.0[after.saturating_sub(1)]
    }

    pub fn is_included(&self, span: Span) -> bool {
        self.0.get(1).is_some_and(|first| first.start() <= span.start)
    }

    pub fn location(&self, span: Span) -> Location {
        let source = self.source_of(span);
        Location::new(source.file.uri.clone(), source.range(span))
    }
}
