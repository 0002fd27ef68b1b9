//! Janus in a fifth of the memory that a [`Text`] takes. The checker reads this form, and the
//! run-time library is stored in it, so that it need not be parsed.

mod encoding;

use super::{Instruction, Line, Marker, Text};
use encoding::{Packed, Reader, Writer};
use janus_source::Span;

/// One or more modules, with each line encoded as a few bytes. It holds all that a [`Text`] does.
#[derive(Clone, Debug, Default)]
pub struct PackedText {
    lines: Vec<PackedLine>,
    /// For each line its instruction, unless it is blank, and then its comment.
    contents: Writer,
}

/// What is known of a line without decoding it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PackedLine {
    pub span: Span,
    pub role: Role,
    /// Where its bytes begin.
    offset: u32,
}

/// Lets a pass skip the lines that are nothing to it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Role {
    /// It has no instruction.
    Blank,
    /// It begins or ends a module, or tells of the whole module.
    Module,
    /// `SOURCE` or `LINE`.
    Place,
    /// It declares nothing, names no label, and takes no storage.
    Computation,
    Other,
}

impl Role {
    const ALL: [Self; 5] = [Self::Blank, Self::Module, Self::Place, Self::Computation, Self::Other];

    fn of(instruction: &Instruction) -> Self {
        match instruction {
            Instruction::Marker(Marker::Start, _)
            | Instruction::Finish(_)
            | Instruction::Typed
            | Instruction::Numbered
            | Instruction::Loose => Self::Module,
            Instruction::Source(_) | Instruction::Line(_) => Self::Place,
            Instruction::Operate(..)
            | Instruction::Convert(..)
            | Instruction::Test(..)
            | Instruction::Trap(..)
            | Instruction::Check(_)
            | Instruction::Call(..) => Self::Computation,
            _ => Self::Other,
        }
    }
}

impl PackedText {
    /// The number of lines.
    pub fn line_count(&self) -> usize {
        self.lines.len()
    }

    /// Adds a line at the end.
    pub fn push(&mut self, line: &Line) {
        let offset = self.contents.bytes.len().try_into().expect("a text is smaller than 4 GB");
        let role = line.instruction.as_ref().map_or(Role::Blank, Role::of);
        self.lines.push(PackedLine { span: line.span, role, offset });
        if let Some(instruction) = &line.instruction {
            instruction.write(&mut self.contents);
        }
        line.comment.write(&mut self.contents);
    }

    /// Moves the lines from the index `from` onwards to before the earlier line `to`.
    pub fn move_back(&mut self, from: usize, to: usize) {
        self.lines[to..].rotate_left(from - to);
    }

    /// The lines in order.
    pub fn lines(&self) -> impl Iterator<Item = Line> {
        self.lines.iter().map(|line| self.decode(line))
    }

    /// Whether any of its modules is `LOOSE`.
    pub fn has_loose_module(&self) -> bool {
        self.whole().says(&Instruction::Loose)
    }

    /// A module of a [`crate::PackedLibrary`], which only this version of this crate can read.
    #[doc(hidden)]
    pub fn to_library_module(&self) -> Vec<u8> {
        let mut out = Writer::default();
        out.number(self.contents.names.len() as u32);
        for name in &self.contents.names {
            out.text(name);
        }
        out.number(self.lines.len() as u32);
        for line in &self.lines {
            out.bytes.push(line.role as u8);
            out.number(line.offset);
        }
        out.bytes.extend(&self.contents.bytes);
        out.bytes
    }

    /// Each line's span starts at the line's index.
    pub(crate) fn from_library_module(bytes: &[u8]) -> Self {
        let mut from = Reader { bytes, names: &[] };
        let mut contents = Writer::default();
        contents.names = (0..from.number()).map(|_| from.text().into()).collect();
        let lines = (0..from.number()).map(|index| PackedLine {
            span: Span::new(index, index),
            role: Role::ALL[usize::from(from.byte())],
            offset: from.number(),
        });
        let lines = lines.collect();
        contents.bytes = from.bytes.to_vec();
        Self { lines, contents }
    }

    pub(crate) fn whole(&self) -> Passage<'_> {
        Passage { text: self, lines: &self.lines }
    }

    fn reader(&self, line: &PackedLine) -> Reader<'_> {
        Reader { bytes: &self.contents.bytes[line.offset as usize..], names: &self.contents.names }
    }

    fn decode(&self, line: &PackedLine) -> Line {
        let mut from = self.reader(line);
        let instruction = (line.role != Role::Blank).then(|| Packed::read(&mut from));
        Line { instruction, comment: Packed::read(&mut from), span: line.span }
    }
}

impl From<&Text> for PackedText {
    fn from(text: &Text) -> Self {
        let mut packed = Self::default();
        packed.lines.reserve_exact(text.lines.len());
        for line in &text.lines {
            packed.push(line);
        }
        packed
    }
}

impl From<&PackedText> for Text {
    fn from(packed: &PackedText) -> Self {
        Self { lines: packed.lines().collect() }
    }
}

/// Consecutive lines of a text.
#[derive(Clone, Copy)]
pub(crate) struct Passage<'a> {
    text: &'a PackedText,
    pub lines: &'a [PackedLine],
}

impl Passage<'_> {
    pub fn part(self, range: std::ops::Range<usize>) -> Self {
        Self { lines: &self.lines[range], ..self }
    }

    pub fn decode(self, line: &PackedLine) -> Line {
        self.text.decode(line)
    }

    pub fn instruction(self, line: &PackedLine) -> Option<Instruction> {
        (line.role != Role::Blank).then(|| Packed::read(&mut self.text.reader(line)))
    }

    /// Whether it has this instruction, whose role is [`Role::Module`].
    pub fn says(self, fact: &Instruction) -> bool {
        let mut facts = self.lines.iter().filter(|line| line.role == Role::Module);
        facts.any(|line| self.instruction(line).as_ref() == Some(fact))
    }
}
