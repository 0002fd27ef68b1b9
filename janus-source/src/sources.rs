//! The files of one compilation, laid end to end so that one offset names a file and a place.

use crate::decode::decode;

/// The most bytes that the files of one compilation may hold together.
pub const MOST_SOURCE_BYTES: usize = 128 << 20;

/// A stretch of text in [`Sources`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    /// The offset of its first byte.
    pub start: u32,
    /// The offset after its last byte.
    pub end: u32,
}

impl Span {
    /// The text from `start` up to `end`.
    pub fn new(start: u32, end: u32) -> Self {
        Self { start, end }
    }
}

/// One of the files in [`Sources`]. It means nothing to another `Sources`, whose methods may panic.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileId(usize);

/// Where an offset lies, as a person would say it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Place<'a> {
    /// The file's name.
    pub file: &'a str,
    /// The line, counted from 1.
    pub line: u32,
    /// The whole line, without its end.
    pub text: &'a str,
    /// The bytes of `text` before the place.
    pub offset: usize,
}

impl Place<'_> {
    /// The column in characters, counted from 1.
    pub fn column(&self) -> usize {
        self.text[..self.text.floor_char_boundary(self.offset)].chars().count() + 1
    }
}

/// Why a file is no source text.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SourceError {
    /// It holds NUL bytes.
    #[error("{file}:1:1: this is a binary file, not a program's text")]
    #[non_exhaustive]
    Binary {
        /// The file's name.
        file: String,
    },
    /// It passes [`MOST_SOURCE_BYTES`].
    #[error("{file}:1:1: the source text is larger than the limit of {limit} MB", limit = MOST_SOURCE_BYTES >> 20)]
    #[non_exhaustive]
    TooLarge {
        /// The name of the file that passes the limit.
        file: String,
    },
}

#[derive(Debug)]
struct File {
    name: String,
    text: String,
    start: u32,
    line_starts: Vec<u32>,
    is_card_deck: bool,
    markers: Vec<Marker>,
}

/// From the line with this index on, places are told with another name and number.
#[derive(Debug)]
struct Marker {
    index: usize,
    name: String,
    line: u32,
}

/// The decoded files of one compilation.
#[derive(Debug, Default)]
pub struct Sources {
    files: Vec<File>,
}

impl Sources {
    /// No files yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Decodes and adds a file: UTF-8, UTF-16 or Latin-1, with any line ends, with or without
    /// sequence numbers in columns 73-80.
    pub fn add(&mut self, name: &str, bytes: &[u8]) -> Result<FileId, SourceError> {
        // The gap gives the end of each file an offset of its own.
        let start = self.files.last().map_or(0, |last| last.start + last.text.len() as u32 + 1);
        if start as usize + bytes.len() > MOST_SOURCE_BYTES {
            return Err(SourceError::TooLarge { file: name.to_owned() });
        }
        let decoded = decode(bytes).ok_or_else(|| SourceError::Binary { file: name.to_owned() })?;
        let line_ends = decoded.text.match_indices('\n').map(|(offset, _)| offset as u32 + 1);
        self.files.push(File {
            name: name.to_owned(),
            line_starts: std::iter::once(0).chain(line_ends).collect(),
            text: decoded.text,
            start,
            is_card_deck: decoded.is_card_deck,
            markers: Vec::new(),
        });
        Ok(FileId(self.files.len() - 1))
    }

    /// A file's text, with `\n` ending its lines.
    pub fn text(&self, file: FileId) -> &str {
        &self.files[file.0].text
    }

    /// The offset of a file's first byte.
    pub fn start(&self, file: FileId) -> u32 {
        self.files[file.0].start
    }

    /// Whether the file had sequence numbers, so that each line now has 72 columns.
    pub fn is_card_deck(&self, file: FileId) -> bool {
        self.files[file.0].is_card_deck
    }

    /// Makes the line after the one at `offset` known as `line` of `name`, as a preprocessor's
    /// line marker asks. A marker that does not lie after the last one is passed over.
    pub fn renumber(&mut self, offset: u32, name: &str, line: u32) {
        let Some((file, index)) = self.line_at(offset) else { return };
        let markers = &mut self.files[file].markers;
        if markers.last().is_none_or(|last| last.index <= index) {
            markers.push(Marker { index: index + 1, name: name.to_owned(), line });
        }
    }

    /// Where an offset lies. One beyond the last file counts as its end.
    pub fn place(&self, offset: u32) -> Place<'_> {
        let Some((file, index)) = self.line_at(offset) else {
            return Place { file: "", line: 1, text: "", offset: 0 };
        };
        let file = &self.files[file];
        let start = file.line_starts[index] as usize;
        let end =
            file.line_starts.get(index + 1).map_or(file.text.len(), |&next| next as usize - 1);
        let text = &file.text[start..end];
        let markers = &file.markers[..file.markers.partition_point(|marker| marker.index <= index)];
        let (name, line) = markers.last().map_or((&file.name, index as u32 + 1), |marker| {
            (&marker.name, marker.line.saturating_add((index - marker.index) as u32))
        });
        let offset = text.floor_char_boundary((offset - file.start) as usize - start);
        Place { file: name, line, text, offset }
    }

    /// The start of every line of every file. What follows a file's last line end is no line.
    pub fn lines(&self) -> impl Iterator<Item = Place<'_>> {
        self.files.iter().flat_map(move |file| {
            let starts =
                file.line_starts.iter().filter(|&&start| (start as usize) < file.text.len());
            starts.map(move |start| self.place(file.start + start))
        })
    }

    fn line_at(&self, offset: u32) -> Option<(usize, usize)> {
        let file = self.files.partition_point(|file| file.start <= offset).checked_sub(1)?;
        let File { start, line_starts, .. } = &self.files[file];
        Some((file, line_starts.partition_point(|&line| line <= offset - start) - 1))
    }
}
