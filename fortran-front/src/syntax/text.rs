//! Hollerith and quoted text, the only places where blanks and letter case count.

use super::cards::{Column, Cursor};
use janus_source::{Diagnostic, Span};

/// A Hollerith constant, kept so that an error near it can be laid to its count.
#[derive(Clone)]
pub struct Hollerith {
    pub text: String,
    /// With the count and the `H`.
    pub span: Span,
}

impl Hollerith {
    /// Reads the characters after the `H`. There is at least one digit.
    pub fn read(digits: &[Column], cursor: &mut Cursor) -> Result<Self, Diagnostic> {
        let written: String = digits.iter().map(|digit| digit.character).collect();
        let count = written.parse().unwrap_or(usize::MAX);
        let head = Span::new(digits[0].span.start, cursor.end);
        if count == 0 {
            return Err(Diagnostic::error(head, "a Hollerith constant needs a count above 0"));
        }
        if count > cursor.rest().len() {
            let message = format!(
                "this Hollerith constant counts {written} characters, but the statement has only {} \
                 more columns",
                cursor.rest().len()
            );
            return Err(Diagnostic::error(head, message));
        }
        let mut text = String::new();
        for _ in 0..count {
            let Some(column) = cursor.take_exact() else { break };
            text.push(latin_1(column)?);
        }
        Ok(Self { text, span: Span::new(head.start, cursor.end) })
    }

    /// Lays an error to the count.
    pub fn blame(&self, error: Diagnostic) -> Diagnostic {
        let count = self.text.chars().count();
        let message = format!(
            "the count of this Hollerith constant seems wrong: {count}H takes `{}`",
            self.text
        );
        Diagnostic::error(self.span, message).with_note(error.span, error.message)
    }
}

/// Reads the text after an opening quote, in which a doubled quote stands for one.
pub fn quoted(quote: Column, cursor: &mut Cursor) -> Result<String, Diagnostic> {
    let mut text = String::new();
    while let Some(column) = cursor.take_exact() {
        if column.character == quote.character {
            if cursor.rest().first().is_none_or(|next| next.character != quote.character) {
                return Ok(text);
            }
            cursor.take_exact();
        }
        text.push(latin_1(column)?);
    }
    let message = format!("this text is not closed by `{}`", quote.character);
    Err(Diagnostic::error(quote.span, message))
}

fn latin_1(column: Column) -> Result<char, Diagnostic> {
    let character = column.character;
    if u8::try_from(character).is_err() {
        let message = format!("text cannot hold {character:?}, which is not in Latin-1");
        return Err(Diagnostic::error(column.span, message));
    }
    Ok(character)
}
