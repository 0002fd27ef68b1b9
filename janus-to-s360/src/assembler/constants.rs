//! The operands of DC and DS, and literals.

use super::card::{Card, split_operands};
use super::expression::Scope;
use super::{Outcome, refuse};
use janus_asm::RealFormat;

/// A duplication factor, a type, a length for type A, and the values: `2AL3(X,Y)`.
pub struct Constant<'a> {
    pub text: &'a str,
    pub alignment: u32,
    copies: u32,
    type_letter: char,
    /// Of one value.
    length: u32,
    /// Without their quotes or parentheses. A DS has none.
    values: &'a str,
}

impl<'a> Constant<'a> {
    /// The operands of a DC or DS.
    pub fn all_of(card: Card<'a>) -> Outcome<Vec<Self>> {
        let read = if card.operation == "DC" { Self::with_values } else { Self::without_values };
        split_operands(card.operands).map(read).collect()
    }

    fn without_values(text: &'a str) -> Outcome<Self> {
        let constant = Self::read(text)?;
        if !constant.values.is_empty() {
            refuse!("a DS takes no values");
        }
        Ok(constant)
    }

    /// The operand of a DC, or a literal without its `=`.
    pub fn with_values(text: &'a str) -> Outcome<Self> {
        let constant = Self::read(text)?;
        if constant.values.is_empty() {
            refuse!("{text} has no values");
        }
        Ok(constant)
    }

    fn read(text: &'a str) -> Outcome<Self> {
        let Some(digits) = text.find(|each: char| !each.is_ascii_digit()) else {
            refuse!("a constant needs a type")
        };
        let copies = match &text[..digits] {
            "" => 1,
            factor => factor.parse().map_err(|_| "the duplication factor is too large")?,
        };
        let type_letter = char::from(text.as_bytes()[digits]);
        let rest = &text[digits + 1..];
        let (stated_length, rest) = match (type_letter, rest.split_at_checked(2)) {
            ('A', Some(("L1", rest))) => (Some(1), rest),
            ('A', Some(("L3", rest))) => (Some(3), rest),
            _ => (None, rest),
        };
        let (open, close) = if type_letter == 'A' { ('(', ')') } else { ('\'', '\'') };
        let values = match rest.strip_prefix(open).and_then(|rest| rest.strip_suffix(close)) {
            Some(values) if !values.is_empty() => values,
            None if rest.is_empty() => "",
            _ => refuse!("{text} is not a constant that this assembler knows"),
        };
        let (length, alignment) = match type_letter {
            'A' if let Some(length) = stated_length => (length, 1),
            'A' | 'E' | 'F' => (4, 4),
            'H' => (2, 2),
            'D' => (8, 8),
            'C' => (values.len().max(1) as u32, 1),
            'X' => (values.len().div_ceil(2).max(1) as u32, 1),
            _ => refuse!("{type_letter} is not a type that this assembler knows"),
        };
        Ok(Self { text, alignment, copies, type_letter, length, values })
    }

    fn values(&self) -> impl Iterator<Item = &'a str> {
        let is_list = !matches!(self.type_letter, 'C' | 'X');
        self.values.split(move |each| is_list && each == ',')
    }

    pub fn size(&self) -> u64 {
        u64::from(self.copies) * u64::from(self.length) * self.values().count() as u64
    }

    pub fn bytes(&self, scope: &Scope) -> Outcome<Vec<u8>> {
        let mut bytes = Vec::new();
        for value in self.values() {
            let found = match self.type_letter {
                'A' if value.contains('*') => None,
                'A' => self.integer(scope.evaluate(value)?.number),
                'F' => value.parse::<i32>().ok().and_then(|word| self.integer(word.into())),
                'H' => value.parse::<i16>().ok().and_then(|half| self.integer(half.into())),
                'D' => real(RealFormat::Hexadecimal, value),
                'E' => real(RealFormat::ShortHexadecimal, value),
                'C' if value.contains(['\'', '&']) => None,
                'C' => value.chars().map(janus_source::ebcdic::encode).collect(),
                _ => hexadecimal(value),
            };
            let Some(found) = found else {
                refuse!("{value} is no value of type {}", self.type_letter)
            };
            bytes.extend(found);
        }
        Ok(bytes.repeat(self.copies as usize))
    }

    /// The number's last bytes, if those before them hold only its sign.
    fn integer(&self, number: i64) -> Option<Vec<u8>> {
        if !matches!(number >> (8 * self.length), 0 | -1) {
            return None;
        }
        Some(number.to_be_bytes()[8 - self.length as usize..].to_vec())
    }
}

fn real(format: RealFormat, text: &str) -> Option<Vec<u8>> {
    Some(format.parse(text)?.bytes()[..format.size()].to_vec())
}

/// Two digits to each byte.
fn hexadecimal(text: &str) -> Option<Vec<u8>> {
    let mut digits = text.chars().map(|digit| digit.to_digit(16));
    let mut bytes = Vec::new();
    while let Some(high) = digits.next() {
        let low = digits.next()?;
        bytes.push((16 * high? + low?) as u8);
    }
    Some(bytes)
}
