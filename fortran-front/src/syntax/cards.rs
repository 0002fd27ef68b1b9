//! From lines to statements: comments go, and continuation cards join the card before them.
//!
//! A card has a label in columns 1-5, a continuation mark in column 6 and text from column 7. A tab
//! in the first six columns leads to column 7, or to column 6 if a digit from 1 to 9 follows it.

use janus_source::Span;
use std::ops::Range;

/// The last column of a statement's text on a punched card.
pub const LAST_COLUMN: usize = 72;
const LABEL_COLUMNS: usize = 5;
/// The columns before the text.
pub const MARGIN: usize = 6;
const SEQUENCE_COLUMNS: usize = 8;
/// How far a line is read to see whether its dropped text was meant.
const MOST_WIDENED_COLUMNS: usize = 1000;
const FORM_FEED: char = '\x0c';

/// A part of a line.
#[derive(Clone, Copy)]
pub struct Field<'a> {
    pub text: &'a str,
    pub start: u32,
}

impl<'a> Field<'a> {
    fn split_at(self, offset: usize) -> (Self, Self) {
        let (head, tail) = self.text.split_at(offset);
        (Self { text: head, ..self }, Self { text: tail, start: self.start + offset as u32 })
    }

    fn split_after(self, columns: usize) -> (Self, Self) {
        let offset = self.text.char_indices().nth(columns).map(|(offset, _)| offset);
        self.split_at(offset.unwrap_or(self.text.len()))
    }

    fn split_where(self, ends: impl Fn(char) -> bool) -> (Self, Self) {
        self.split_at(self.text.find(ends).unwrap_or(self.text.len()))
    }

    /// The text without the blanks around it.
    pub fn trimmed(self) -> &'a str {
        self.text.trim_matches(is_blank)
    }

    /// The place of the text without the blanks around it.
    pub fn span(self) -> Span {
        let start = self.split_where(|each| !is_blank(each)).1.start;
        Span::new(start, start + self.trimmed().len() as u32)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Initial,
    /// With its mark.
    Continuation(char),
    /// An initial card whose statement begins before column 7.
    Early,
}

#[derive(Clone, Copy)]
pub struct Card<'a> {
    pub role: Role,
    pub label: Field<'a>,
    pub text: Field<'a>,
    /// What lies past the last column.
    pub dropped: Field<'a>,
    line: Field<'a>,
}

impl<'a> Card<'a> {
    /// `None` for a comment.
    fn new(line: Field<'a>, columns: usize) -> Option<Self> {
        let (_, line) = line.split_where(|each| each != FORM_FEED);
        let (margin, rest) = line.split_after(MARGIN);
        let (label, mark, rest) = match margin.text.find('\t') {
            Some(tab) => {
                let (label, rest) = line.split_at(tab);
                let (_, rest) = rest.split_at(1);
                let is_marked = rest.text.starts_with(|first| matches!(first, '1'..='9'));
                let (mark, rest) = rest.split_at(usize::from(is_marked));
                (label, mark, rest)
            }
            None => {
                let (label, mark) = margin.split_after(LABEL_COLUMNS);
                (label, mark, rest)
            }
        };
        let (text, dropped) = rest.split_after(columns - MARGIN);
        let role = match mark.trimmed().chars().next() {
            None | Some('0') => Role::Initial,
            Some(mark) => Role::Continuation(mark),
        };
        let card = Self { role, label, text, dropped, line };
        if card.is_comment() {
            return None;
        }
        let follows_label = card.has_letter_mark() && !label.trimmed().is_empty();
        let is_early = follows_label || !label.text.chars().all(may_be_in_label);
        Some(if is_early { card.read_as_early() } else { card })
    }

    /// Cards with `$` or `/` in column 1 spoke to the operating system.
    fn is_comment(&self) -> bool {
        let label = self.label.text;
        let is_for_debugging =
            label.strip_prefix(['D', 'd']).is_some_and(|rest| rest.chars().all(may_be_in_label));
        let has_no_text = self.text.trimmed().chars().next().is_none_or(|first| first == '!');
        label.starts_with(['C', 'c', '*', '$', '/'])
            || is_for_debugging
            || self.label.trimmed().starts_with('!')
            || (self.role == Role::Initial && self.label.trimmed().is_empty() && has_no_text)
    }

    /// Whether column 6 might hold the first letter of a statement.
    pub fn has_letter_mark(&self) -> bool {
        matches!(self.role, Role::Continuation(mark) if mark.is_ascii_alphabetic())
    }

    /// The card as it was meant, if its statement begins too far to the left.
    pub fn read_as_early(&self) -> Self {
        let (kept, dropped) = self.line.split_at((self.dropped.start - self.line.start) as usize);
        let (label, text) = kept.split_where(|each| !may_be_in_label(each));
        Self { role: Role::Early, label, text, dropped, line: self.line }
    }

    /// The card with its dropped text, unless that is blank or a sequence number.
    pub fn widened(&self) -> Option<Self> {
        let dropped = self.dropped.text.trim_end_matches(is_blank);
        let is_plain = dropped.chars().all(|each| each.is_ascii_alphanumeric() || each == ' ');
        let ends_in_digit = dropped.ends_with(|last: char| last.is_ascii_digit());
        let stands_apart = self.text.text.ends_with(is_blank);
        let is_sequence_number = dropped.len() == SEQUENCE_COLUMNS && ends_in_digit
            || dropped.len() <= SEQUENCE_COLUMNS && is_plain && ends_in_digit && stands_apart;
        if dropped.is_empty() || is_sequence_number {
            return None;
        }
        let (_, rest) = self.line.split_at((self.text.start - self.line.start) as usize);
        let (text, dropped) = rest.split_after(MOST_WIDENED_COLUMNS);
        Some(Self { text, dropped, ..*self })
    }
}

pub fn is_blank(character: char) -> bool {
    matches!(character, ' ' | '\t' | FORM_FEED | '\u{a0}')
}

fn may_be_in_label(character: char) -> bool {
    character.is_ascii_digit() || is_blank(character)
}

/// The cards of a file that are no comments. `start` is the offset of the text.
pub fn read(text: &str, start: u32, columns: usize) -> Vec<Card<'_>> {
    let mut cards = Vec::new();
    let mut start = start;
    for line in text.split('\n') {
        if let Some(card) = Card::new(Field { text: line, start }, columns.max(LAST_COLUMN)) {
            cards.push(card);
        }
        start += line.len() as u32 + 1;
    }
    cards
}

/// The bytes of a line that lie between column 6 and the last, unless it is a comment.
pub fn statement_field(line: &str, columns: usize) -> Option<Range<usize>> {
    let card = Card::new(Field { text: line, start: 0 }, columns.max(LAST_COLUMN))?;
    Some(card.text.start as usize..card.dropped.start as usize)
}

/// The cards of each statement.
pub fn statements<'a, 'b>(cards: &'b [Card<'a>]) -> impl Iterator<Item = &'b [Card<'a>]> {
    cards.chunk_by(|_, next| matches!(next.role, Role::Continuation(_)))
}

/// One column of a statement.
#[derive(Clone, Copy)]
pub struct Column {
    pub character: char,
    /// Empty for a blank that fills a short line.
    pub span: Span,
    card: usize,
}

/// Reads the text of a statement's cards, each filled with blanks to column 72.
#[derive(Clone)]
pub struct Cursor<'a> {
    rest: &'a [Column],
    /// The end of the last column that was taken.
    pub end: u32,
}

pub fn columns(cards: &[Card]) -> Vec<Column> {
    let width = LAST_COLUMN - MARGIN;
    let mut columns = Vec::with_capacity(cards.len() * width);
    for (index, card) in cards.iter().enumerate() {
        let filled = columns.len() + width;
        let mut start = card.text.start;
        for character in card.text.text.chars() {
            let end = start + character.len_utf8() as u32;
            columns.push(Column { character, span: Span::new(start, end), card: index });
            start = end;
        }
        let blank = Column { character: ' ', span: Span::new(start, start), card: index };
        columns.resize(filled.max(columns.len()), blank);
    }
    columns
}

impl<'a> Cursor<'a> {
    pub fn new(columns: &'a [Column]) -> Self {
        Self { rest: columns, end: columns.first().map_or(0, |first| first.span.start) }
    }

    /// The next column as it stands.
    pub fn take_exact(&mut self) -> Option<Column> {
        let column = *self.rest.split_off_first()?;
        self.end = column.span.end;
        Some(column)
    }

    /// The columns that are left, as they stand.
    pub fn rest(&self) -> &'a [Column] {
        self.rest
    }

    /// The next column that is no blank and in no `!` comment, in upper case. Those before it are
    /// passed.
    pub fn peek(&mut self) -> Option<Column> {
        loop {
            let first = *self.rest.first()?;
            let passed = if first.character == '!' {
                self.rest.partition_point(|column| column.card == first.card)
            } else if is_blank(first.character) {
                1
            } else {
                return Some(Column { character: first.character.to_ascii_uppercase(), ..first });
            };
            self.rest = &self.rest[passed..];
        }
    }

    /// Takes what [`Self::peek`] gives.
    pub fn take(&mut self) -> Option<Column> {
        self.take_if(|_| true)
    }

    pub fn take_if(&mut self, is_wanted: impl Fn(char) -> bool) -> Option<Column> {
        let column = self.peek().filter(|column| is_wanted(column.character))?;
        self.take_exact();
        Some(column)
    }

    /// Takes any digits.
    pub fn digits(&mut self) -> Vec<Column> {
        let mut digits = Vec::new();
        while let Some(digit) = self.take_if(|each| each.is_ascii_digit()) {
            digits.push(digit);
        }
        digits
    }
}
