//! Lines of text to a statement's fields.

use super::Outcome;
use crate::writer::LONGEST_LINE;

pub enum Statement<'a> {
    /// At most a comment.
    Empty,
    /// `symbol = expression`.
    Assignment { symbol: &'a str, expression: &'a str },
    /// An instruction or a directive. After a label the operator may be empty.
    Operation { label: Option<&'a str>, operator: &'a str, operands: Vec<&'a str> },
}

impl<'a> Statement<'a> {
    /// Takes more lines if the first is continued.
    pub fn read(line: &'a str, later_lines: &mut dyn Iterator<Item = &'a str>) -> Outcome<Self> {
        let text = without_comment(line)?;
        if text.is_empty() {
            return Ok(Self::Empty);
        }
        if let Some((symbol, expression)) = text.split_once('=') {
            return Ok(Self::Assignment { symbol: symbol.trim(), expression: expression.trim() });
        }
        let (label, text) = match text.split_once(':') {
            Some((label, rest)) => (Some(label), rest.trim_start()),
            None => (None, text),
        };
        let (operator, mut rest) = text.split_once([' ', '\t']).unwrap_or((text, ""));
        let mut operands = Vec::new();
        while let Some(continued) = rest.strip_suffix('-') {
            let before_comma = continued.trim_end().strip_suffix(',');
            add_operands(
                before_comma.ok_or("a line is continued only after a comma")?,
                &mut operands,
            );
            rest = without_comment(later_lines.next().ok_or("the continuation is missing")?)?;
        }
        add_operands(rest, &mut operands);
        Ok(Self::Operation { label, operator, operands })
    }
}

fn without_comment(line: &str) -> Outcome<&str> {
    if line.len() > LONGEST_LINE {
        return Err(format!("a line has at most {LONGEST_LINE} characters"));
    }
    if !line.bytes().all(|byte| matches!(byte, b' '..=b'~' | b'\t')) {
        return Err("a line holds only printable ASCII".into());
    }
    let end = line.find(';').unwrap_or(line.len());
    Ok(line[..end].trim())
}

/// Splits at the commas outside angle brackets.
fn add_operands<'a>(text: &'a str, operands: &mut Vec<&'a str>) {
    if text.trim().is_empty() {
        return;
    }
    let mut depth = 0;
    let mut start = 0;
    for (position, character) in text.char_indices() {
        match character {
            '<' => depth += 1,
            '>' => depth -= 1,
            ',' if depth == 0 => {
                operands.push(text[start..position].trim());
                start = position + 1;
            }
            _ => {}
        }
    }
    operands.push(text[start..].trim());
}
