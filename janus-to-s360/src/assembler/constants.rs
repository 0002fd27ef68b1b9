//! The operands of DC and DS, and literals.

use super::card::{Card, split};
use super::expression::Scope;
use super::{Outcome, refuse};
use janus_asm::RealFormat;

/// A duplication factor, a type, a length for type A, and the values.
pub struct Constant<'a> {
    pub text: &'a str,
    pub alignment: u32,
    copies: u32,
    kind: char,
    /// Of one value.
    length: u32,
    values: &'a str,
}

impl<'a> Constant<'a> {
    pub fn read(text: &'a str, has_values: bool) -> Outcome<Self> {
        let Some(start) = text.find(|each: char| !each.is_ascii_digit()) else {
            refuse!("a constant needs a type")
        };
        let Ok(copies) = (if start == 0 { Ok(1) } else { text[..start].parse() }) else {
            refuse!("the duplication factor is too large")
        };
        let (kind, rest) = (char::from(text.as_bytes()[start]), &text[start + 1..]);
        let (stated_length, rest) = match (kind, rest.split_at_checked(2)) {
            ('A', Some(("L1", rest))) => (Some(1), rest),
            ('A', Some(("L3", rest))) => (Some(3), rest),
            _ => (None, rest),
        };
        let (open, close) = if kind == 'A' { ('(', ')') } else { ('\'', '\'') };
        let values = match rest.strip_prefix(open).and_then(|rest| rest.strip_suffix(close)) {
            Some(values) if has_values && !values.is_empty() => values,
            None if !has_values && rest.is_empty() => "",
            _ => refuse!("{text} is not a constant that this assembler knows"),
        };
        let (length, alignment) = match kind {
            'A' if let Some(length) = stated_length => (length, 1),
            'A' | 'F' => (4, 4),
            'H' => (2, 2),
            'D' => (8, 8),
            'C' => (values.len().max(1) as u32, 1),
            'X' => (values.len().div_ceil(2).max(1) as u32, 1),
            _ => refuse!("{kind} is not a type that this assembler knows"),
        };
        Ok(Self { text, alignment, copies, kind, length, values })
    }

    /// The operand of a DC or DS. IBM's smaller assemblers, such as that of TOS/360, take only one.
    pub fn of(card: Card<'a>) -> Outcome<Self> {
        if split(card.operands).count() > 1 {
            refuse!("{} takes one operand", card.operation);
        }
        Self::read(card.operands, card.operation == "DC")
    }

    fn values(&self) -> impl Iterator<Item = &'a str> {
        let is_list = !matches!(self.kind, 'C' | 'X');
        self.values.split(move |each| is_list && each == ',')
    }

    pub fn size(&self) -> u64 {
        u64::from(self.copies) * u64::from(self.length) * self.values().count() as u64
    }

    pub fn bytes(&self, scope: &Scope) -> Outcome<Vec<u8>> {
        let mut bytes = Vec::new();
        for value in self.values() {
            let found = match self.kind {
                'A' if value.contains('*') => None,
                'A' => self.integer(scope.evaluate(value)?.number),
                'F' => value.parse::<i32>().ok().and_then(|word| self.integer(word.into())),
                'H' => value.parse::<i16>().ok().and_then(|half| self.integer(half.into())),
                'D' => RealFormat::Hexadecimal.parse(value).map(|real| real.bytes().to_vec()),
                'C' if !value.chars().all(crate::is_safe_on_cards) => None,
                'C' => value.chars().map(janus_source::ebcdic::encode).collect(),
                _ => hexadecimal(value),
            };
            let Some(found) = found else { refuse!("{value} is no value of type {}", self.kind) };
            bytes.extend(found);
        }
        Ok(bytes.repeat(self.copies as usize))
    }

    fn integer(&self, number: i64) -> Option<Vec<u8>> {
        let fits = matches!(number >> (8 * self.length), 0 | -1);
        fits.then(|| number.to_be_bytes()[8 - self.length as usize..].to_vec())
    }
}

fn hexadecimal(digits: &str) -> Option<Vec<u8>> {
    let digit = |byte: u8| char::from(byte).to_digit(16).map(|digit| digit as u8);
    let byte = |pair: &[u8]| Some(digit(pair[0])? << 4 | digit(*pair.get(1)?)?);
    digits.as_bytes().chunks(2).map(byte).collect()
}
