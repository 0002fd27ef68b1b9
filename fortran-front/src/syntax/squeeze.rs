//! A statement without its blanks, in upper case, and with its text constants set aside.

use super::ast::Form;
use super::cards::{Column, Cursor};
use super::classify::base_named;
use super::text::{self, Hollerith};
use janus_source::{Diagnostic, Span};

/// Stands for a constant that has been set aside.
const CONSTANT: char = '"';

#[derive(Default)]
pub struct Squeezed {
    /// ASCII. An apostrophe here is that of `READ (3'N)`.
    pub text: String,
    /// The place of each character of `text`.
    places: Vec<Span>,
    /// With their offsets in `text`, in order.
    constants: Vec<(usize, Form)>,
    pub holleriths: Vec<Hollerith>,
    /// The first fault. The text goes on after it as well as it can.
    pub error: Option<Diagnostic>,
    /// The offsets of the parentheses that are open.
    open: Vec<usize>,
}

impl Squeezed {
    pub fn new(columns: &[Column]) -> Self {
        let mut squeezed = Self::default();
        let mut cursor = Cursor::new(columns);
        while let Some(column) = cursor.peek() {
            if let Err(error) = squeezed.step(column, &mut cursor) {
                squeezed.error.get_or_insert(error);
                squeezed.push('?', column.span);
            }
        }
        squeezed
    }

    /// The place of the characters from `start` up to `end`, of which there is at least one.
    pub fn span(&self, start: usize, end: usize) -> Span {
        Span::new(self.places[start].start, self.places[end - 1].end)
    }

    /// Whether blanks or the end of a card stood before the character at this offset.
    pub fn has_gap_before(&self, offset: usize) -> bool {
        (1..self.places.len()).contains(&offset)
            && self.places[offset - 1].end != self.places[offset].start
    }

    /// Where the first character after a place stands.
    pub fn start_after(&self, span: Span) -> Option<u32> {
        let next = self.places.partition_point(|place| place.start <= span.start);
        self.places.get(next).map(|place| place.start)
    }

    /// The squeezed text of a token.
    pub fn text_at(&self, span: Span) -> &str {
        let offset = |at: u32| self.places.partition_point(|place| place.start < at);
        &self.text[offset(span.start)..offset(span.end)]
    }

    /// The place of the constant that was set aside and holds a column.
    pub fn constant_around(&self, column: Span) -> Option<Span> {
        let offset =
            self.places.partition_point(|place| place.start <= column.start).checked_sub(1)?;
        let place = self.places[offset];
        (self.text[offset..].starts_with(CONSTANT) && column.start < place.end).then_some(place)
    }

    pub fn constant_at(&self, offset: usize) -> Option<Form> {
        let index = self.constants.binary_search_by_key(&offset, |(at, _)| *at).ok()?;
        Some(self.constants[index].1.clone())
    }

    fn push(&mut self, character: char, span: Span) {
        self.text.push(character);
        self.places.push(span);
    }

    fn set_aside(&mut self, constant: Form, span: Span) {
        self.constants.push((self.text.len(), constant));
        self.push(CONSTANT, span);
    }

    fn step(&mut self, column: Column, cursor: &mut Cursor) -> Result<(), Diagnostic> {
        if column.character.is_ascii_digit() {
            return self.digits(cursor);
        }
        cursor.take();
        match column.character {
            '\'' if self.follows_unit() => {}
            '"' if begins_octal(cursor) => {
                let digits: String = cursor.digits().iter().map(|digit| digit.character).collect();
                return self.bits(&digits, 8, Span::new(column.span.start, cursor.end));
            }
            '\'' | '"' => return self.quoted(column, cursor),
            '(' => self.open.push(self.text.len()),
            ')' => drop(self.open.pop()),
            other if !other.is_ascii_graphic() => return Err(stray(other, column.span)),
            _ => {}
        }
        self.push(column.character, column.span);
        Ok(())
    }

    fn digits(&mut self, cursor: &mut Cursor) -> Result<(), Diagnostic> {
        let digits = cursor.digits();
        let is_size = self.text.strip_suffix('*').and_then(base_named).is_some();
        let may_count = !is_size && !self.text.ends_with(is_in_name);
        if may_count && cursor.take_if(|each| each == 'H').is_some() {
            let hollerith = Hollerith::read(&digits, cursor)?;
            let text = hollerith.text.as_str().into();
            self.set_aside(Form::Text { text, is_hollerith: true }, hollerith.span);
            self.holleriths.push(hollerith);
        } else {
            for digit in digits {
                self.push(digit.character, digit.span);
            }
        }
        Ok(())
    }

    /// Whether an apostrophe here would be that of `READ (3'N)`.
    fn follows_unit(&self) -> bool {
        let [open] = self.open[..] else { return false };
        ["READ", "WRITE", "FIND"].iter().any(|verb| self.text[..open].ends_with(verb))
            && !self.text[open..].contains('=')
            && self.text.ends_with(|last| is_in_name(last) || last == ')')
    }

    /// Text, or the digits of `Z'1F'` or `'1F'X`.
    fn quoted(&mut self, quote: Column, cursor: &mut Cursor) -> Result<(), Diagnostic> {
        let text = text::quoted(quote, cursor)?;
        let span = Span::new(quote.span.start, cursor.end);
        let mut before = self.text.chars().rev();
        if let Some(radix) = before.next().and_then(radix_of)
            && !before.next().is_some_and(is_in_name)
        {
            self.text.pop();
            let start = self.places.pop().map_or(span.start, |letter| letter.start);
            return self.bits(&text, radix, Span::new(start, span.end));
        }
        let mut after = cursor.clone();
        if let Some(radix) = after.take().and_then(|letter| radix_of(letter.character))
            && after.take().is_none_or(|next| ",/).+-*".contains(next.character))
        {
            cursor.take();
            return self.bits(&text, radix, Span::new(span.start, cursor.end));
        }
        self.set_aside(Form::Text { text: text.into(), is_hollerith: false }, span);
        Ok(())
    }

    fn bits(&mut self, digits: &str, radix: u32, span: Span) -> Result<(), Diagnostic> {
        let digits = digits.replace(' ', "");
        if digits.is_empty() || !digits.chars().all(|digit| digit.is_digit(radix)) {
            let message = format!("this constant must be made of digits in base {radix}");
            return Err(Diagnostic::error(span, message));
        }
        let bits = u64::from_str_radix(&digits, radix)
            .map_err(|_| Diagnostic::error(span, "this constant has more than 64 bits"))?;
        self.set_aside(Form::Bits(bits), span);
        Ok(())
    }
}

pub fn stray(character: char, span: Span) -> Diagnostic {
    let error = Diagnostic::error(span, format!("{character:?} is not a character of Fortran"));
    match character {
        ';' => error.with_help("each statement has a card of its own, with nothing to end it"),
        '^' => error.with_help("a power is written `**`"),
        '[' | ']' => error.with_help("subscripts stand in parentheses"),
        '‘' | '’' | '“' | '”' | '`' => {
            error.with_help("text stands between plain apostrophes")
        }
        _ => error,
    }
}

pub fn is_in_name(character: char) -> bool {
    character.is_ascii_alphanumeric() || matches!(character, '_' | '$')
}

fn radix_of(letter: char) -> Option<u32> {
    match letter {
        'B' => Some(2),
        'O' => Some(8),
        'X' | 'Z' => Some(16),
        _ => None,
    }
}

/// Whether the `"` just taken begins DEC's `"777`: a digit follows it, and no quote closes it.
fn begins_octal(cursor: &Cursor) -> bool {
    let begins_with_digit =
        |columns: &[Column]| columns.first().is_some_and(|first| first.character.is_digit(8));
    let rest = cursor.rest();
    let next_quote = || rest.iter().position(|column| column.character == '"');
    begins_with_digit(rest) && next_quote().is_none_or(|at| begins_with_digit(&rest[at + 1..]))
}
