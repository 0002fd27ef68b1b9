//! A file's text as the editor has it, and positions in the editor's units.

use lsp_types::Position;
use std::borrow::Cow;
use std::ops::Range;

const BYTE_ORDER_MARK: &str = "\u{feff}";

/// What the `character` of a position counts.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Encoding {
    Utf8,
    #[default]
    Utf16,
    Utf32,
}

impl Encoding {
    pub fn name(self) -> &'static str {
        match self {
            Self::Utf8 => "utf-8",
            Self::Utf16 => "utf-16",
            Self::Utf32 => "utf-32",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        [Self::Utf8, Self::Utf16, Self::Utf32].into_iter().find(|each| each.name() == name)
    }

    fn units(self, character: char) -> usize {
        match self {
            Self::Utf8 => character.len_utf8(),
            Self::Utf16 => character.len_utf16(),
            Self::Utf32 => 1,
        }
    }
}

/// A line and the bytes before a place in it, both from 0. A byte-order mark is not counted, so
/// this is the same in the editor's text and in the compiler's.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Point {
    pub line: usize,
    pub byte: usize,
}

#[derive(PartialEq)]
pub struct Text {
    text: String,
    line_starts: Vec<u32>,
    encoding: Encoding,
}

impl Text {
    pub fn new(text: String, encoding: Encoding) -> Self {
        let bytes = text.as_bytes();
        let mut line_starts = vec![0];
        for (offset, &byte) in bytes.iter().enumerate() {
            if byte == b'\n' || byte == b'\r' && bytes.get(offset + 1) != Some(&b'\n') {
                line_starts.push(offset as u32 + 1);
            }
        }
        Self { text, line_starts, encoding }
    }

    pub fn size(&self) -> usize {
        self.text.len()
    }

    /// With plain line ends, since the compiler takes some runs of others for one.
    pub fn for_compiler(&self) -> Cow<'_, str> {
        if self.text.contains('\r') {
            self.text.replace("\r\n", "\n").replace('\r', "\n").into()
        } else {
            self.text.as_str().into()
        }
    }

    pub fn line_end(&self) -> &'static str {
        if self.text.contains("\r\n") { "\r\n" } else { "\n" }
    }

    /// Without its end. A line past the last is empty, at the end of the text.
    fn line_range(&self, line: usize) -> Range<usize> {
        let start_of = |line| self.line_starts.get(line).map_or(self.size(), |&it| it as usize);
        let (start, next) = (start_of(line), start_of(line + 1));
        start..start + self.text[start..next].trim_end_matches(['\r', '\n']).len()
    }

    /// The bytes of a line's byte-order mark.
    fn mark(&self, line: usize) -> usize {
        if line == 0 && self.text.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK.len() } else { 0 }
    }

    pub fn line(&self, line: usize) -> &str {
        &self.text[self.line_range(line)][self.mark(line)..]
    }

    /// `None` for a line past the last. A character past the end of its line means that end.
    pub fn point(&self, position: Position) -> Option<Point> {
        let line = position.line as usize;
        let byte = self.offset(position) - self.line_range(line).start;
        (line < self.line_starts.len())
            .then(|| Point { line, byte: byte.saturating_sub(self.mark(line)) })
    }

    fn offset(&self, position: Position) -> usize {
        let line = self.line_range(position.line as usize);
        let mut units = 0;
        for (offset, character) in self.text[line.clone()].char_indices() {
            units += self.encoding.units(character);
            if units > position.character as usize {
                return line.start + offset;
            }
        }
        line.end
    }

    pub fn position(&self, point: Point) -> Position {
        let number = point.line.min(self.line_starts.len() - 1);
        let line = &self.text[self.line_range(number)];
        let before = &line[..line.floor_char_boundary(self.mark(number) + point.byte)];
        let units = if before.is_ascii() {
            before.len()
        } else {
            before.chars().map(|each| self.encoding.units(each)).sum()
        };
        Position::new(number as u32, units as u32)
    }

    pub fn range(&self, points: Range<Point>) -> lsp_types::Range {
        lsp_types::Range::new(self.position(points.start), self.position(points.end))
    }

    /// The text after some replacements, which are in order. `None` if they overlap or run backwards.
    pub fn edited<'a>(
        &self,
        edits: impl IntoIterator<Item = (lsp_types::Range, &'a str)>,
    ) -> Option<Self> {
        let (mut text, mut copied) = (String::new(), 0);
        for (range, replacement) in edits {
            let (start, end) = (self.offset(range.start), self.offset(range.end));
            if end < start {
                return None;
            }
            text.extend([self.text.get(copied..start)?, replacement]);
            copied = end;
        }
        Some(Self::new(text + &self.text[copied..], self.encoding))
    }
}
