//! A line of text to its fields.

use super::{Outcome, refuse};
use crate::COLUMNS;

/// A statement, without its remarks.
#[derive(Clone, Copy)]
pub struct Card<'a> {
    pub name: &'a str,
    pub operation: &'a str,
    pub operands: &'a str,
}

impl<'a> Card<'a> {
    /// `None` for a comment.
    pub fn read(line: &'a str) -> Outcome<Option<Self>> {
        if !line.bytes().all(|byte| matches!(byte, b' '..=b'~')) {
            refuse!("a card holds only printable ASCII");
        }
        if line.len() > COLUMNS {
            refuse!("a statement must end by column {COLUMNS}");
        }
        if line.starts_with('*') {
            return Ok(None);
        }
        let (name, rest) = split_field(line);
        let (operation, rest) = split_field(rest);
        let (operands, _remarks) = split_field(rest);
        if operation.is_empty() {
            refuse!("the operation is missing");
        }
        Ok(Some(Self { name, operation, operands }))
    }
}

/// The text up to the first blank outside quotes, and what follows the blanks there.
fn split_field(text: &str) -> (&str, &str) {
    let mut is_quoted = false;
    for (position, character) in text.char_indices() {
        match character {
            '\'' => is_quoted = !is_quoted,
            ' ' if !is_quoted => return (&text[..position], text[position..].trim_start()),
            _ => {}
        }
    }
    (text, "")
}

/// The parts between the commas that stand outside quotes and parentheses.
pub fn split_operands(operands: &str) -> impl Iterator<Item = &str> {
    let mut is_quoted = false;
    let mut depth = 0;
    operands.split(move |character| {
        match character {
            '\'' => is_quoted = !is_quoted,
            '(' if !is_quoted => depth += 1,
            ')' if !is_quoted => depth -= 1,
            _ => {}
        }
        character == ',' && !is_quoted && depth == 0
    })
}

/// The operands, if there are just so many.
pub fn exactly<const COUNT: usize>(operands: &str) -> Outcome<[&str; COUNT]> {
    let mut parts = split_operands(operands);
    let found = std::array::from_fn(|_| parts.next().unwrap_or_default());
    if parts.next().is_some() || found.contains(&"") {
        refuse!("the operation takes {COUNT} operands");
    }
    Ok(found)
}
