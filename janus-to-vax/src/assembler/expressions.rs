//! Symbols, and sums of symbols and numbers.

use super::Outcome;
use super::local_blocks::{LocalBlock, LocalBlocks};
use crate::code::{AP, IV, REGISTER_NAMES};
use crate::names::{LONGEST_SYMBOL, is_reserved};
use crate::print::MOST_LOCAL_LABELS;
use rustc_hash::FxHashMap;

/// The bit of an entry mask that makes decimal overflow a trap.
const DV: u16 = 1 << 15;

/// A number, or an offset in a program section.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Value {
    pub section: Option<u8>,
    pub offset: i32,
}

impl Value {
    fn number(number: i32) -> Self {
        Self { section: None, offset: number }
    }

    /// Given the address of each section.
    pub fn address(self, bases: &[u32]) -> u32 {
        let base = self.section.map_or(0, |section| bases[usize::from(section)]);
        base.wrapping_add_signed(self.offset)
    }

    /// `None` for what only the layout of the sections can tell.
    fn plus(self, other: Self) -> Option<Self> {
        if self.section.is_some() && other.section.is_some() {
            return None;
        }
        let section = self.section.or(other.section);
        Some(Self { section, offset: self.offset.wrapping_add(other.offset) })
    }

    /// `None` for what only the layout of the sections can tell.
    fn minus(self, other: Self) -> Option<Self> {
        let offset = self.offset.wrapping_sub(other.offset);
        match other.section {
            None => Some(Self { section: self.section, offset }),
            Some(_) if other.section == self.section => Some(Self::number(offset)),
            Some(_) => None,
        }
    }
}

#[derive(Default)]
pub struct Scope<'a> {
    symbols: FxHashMap<&'a str, Value>,
    /// By their block and number.
    locals: FxHashMap<(LocalBlock, u16), Value>,
    pub blocks: LocalBlocks,
}

pub fn register(text: &str) -> Option<u8> {
    REGISTER_NAMES.iter().position(|name| *name == text).map(|number| number as u8)
}

/// The bits of `^M<...>`.
pub fn mask(text: &str) -> Outcome<i32> {
    let list = text.strip_prefix("^M<").and_then(|rest| rest.strip_suffix('>'));
    let mut bits = 0;
    for name in list.ok_or("a mask is written ^M<...>")?.split_terminator(',') {
        bits |= match register(name) {
            Some(number @ ..AP) => 1 << number,
            None if name == "IV" => IV,
            None if name == "DV" => DV,
            _ => return Err(format!("{name} cannot stand in a mask")),
        };
    }
    Ok(bits.into())
}

/// The number of a local label, or `None` if the text does not look like one.
fn local_number(text: &str) -> Outcome<Option<u16>> {
    let Some(digits) = text.strip_suffix('$') else { return Ok(None) };
    if !starts_with_digit(digits) {
        return Ok(None);
    }
    match digits.parse::<usize>() {
        Ok(number @ 1..=MOST_LOCAL_LABELS) => Ok(Some(number as u16)),
        _ => Err(format!("local labels run from 1$ to {MOST_LOCAL_LABELS}$")),
    }
}

fn starts_with_digit(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_digit())
}

pub fn check_symbol(text: &str) -> Outcome {
    let is_legal = |byte: u8| matches!(byte, b'A'..=b'Z' | b'0'..=b'9' | b'_' | b'$' | b'.');
    if !text.starts_with(|first: char| first.is_ascii_uppercase()) || !text.bytes().all(is_legal) {
        Err(format!("\"{text}\" is not a symbol"))
    } else if text.len() > LONGEST_SYMBOL {
        Err(format!("a symbol has at most {LONGEST_SYMBOL} characters"))
    } else if is_reserved(text) {
        Err(format!("{text} is reserved"))
    } else {
        Ok(())
    }
}

impl<'a> Scope<'a> {
    pub fn define(&mut self, symbol: &'a str, value: Value) -> Outcome {
        check_symbol(symbol)?;
        if self.symbols.insert(symbol, value).is_some() {
            return Err(format!("{symbol} is defined twice"));
        }
        Ok(())
    }

    pub fn define_label(&mut self, label: &'a str, value: Value) -> Outcome {
        let Some(number) = local_number(label)? else {
            self.blocks.delimit();
            return self.define(label, value);
        };
        if self.locals.insert((self.blocks.current, number), value).is_some() {
            return Err(format!("{label} is defined twice"));
        }
        Ok(())
    }

    /// Makes every symbol a number.
    pub fn relocate(&mut self, bases: &[u32]) {
        for value in self.symbols.values_mut().chain(self.locals.values_mut()) {
            *value = Value::number(value.address(bases) as i32);
        }
    }

    /// The value of an expression, if it is known by now as a number or an offset in one section.
    pub fn known(&self, expression: &str) -> Outcome<Option<Value>> {
        let mut sum = Some(Value::number(0));
        let mut rest = expression;
        loop {
            let is_negative = rest.starts_with('-');
            rest = rest.strip_prefix(['+', '-']).unwrap_or(rest);
            let (term, after) = rest.split_at(rest.find(['+', '-']).unwrap_or(rest.len()));
            // The later terms are checked even once the sum is unknown.
            sum = match (sum, self.term(term)?) {
                (Some(sum), Some(term)) if is_negative => sum.minus(term),
                (Some(sum), Some(term)) => sum.plus(term),
                _ => None,
            };
            if after.is_empty() {
                return Ok(sum);
            }
            rest = after;
        }
    }

    /// The value of an expression, if it is known by now as a number.
    pub fn constant(&self, expression: &str) -> Outcome<Option<i32>> {
        match self.known(expression)? {
            Some(Value { section: None, offset }) => Ok(Some(offset)),
            _ => Ok(None),
        }
    }

    /// The value of an expression that must be known by now as a number.
    pub fn required(&self, expression: &str) -> Outcome<i32> {
        self.constant(expression)?.ok_or_else(|| format!("{expression} is not defined"))
    }

    fn term(&self, term: &str) -> Outcome<Option<Value>> {
        let number = |digits: &str, radix| match u32::from_str_radix(digits, radix) {
            Ok(number) => Ok(Some(Value::number(number as i32))),
            Err(_) => Err(format!("\"{term}\" is not a number of 32 bits")),
        };
        if let Some(local) = local_number(term)? {
            Ok(self.locals.get(&(self.blocks.current, local)).copied())
        } else if let Some(digits) = term.strip_prefix("^X") {
            number(digits, 16)
        } else if term.starts_with('^') {
            Ok(Some(Value::number(mask(term)?)))
        } else if starts_with_digit(term) {
            number(term, 10)
        } else {
            check_symbol(term)?;
            Ok(self.symbols.get(term).copied())
        }
    }
}
