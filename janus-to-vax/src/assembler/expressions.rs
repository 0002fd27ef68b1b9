//! Symbols, and sums of symbols and numbers.

use super::Outcome;
use super::local_blocks::{LocalBlock, LocalBlocks};
use crate::code::{IV, REGISTER_NAMES};
use crate::names::{LONGEST_SYMBOL, is_reserved};
use crate::print::MOST_LOCAL_LABELS;
use rustc_hash::FxHashMap;

/// A number, or an offset in a program section.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Value {
    pub section: Option<u8>,
    pub offset: i32,
}

impl Value {
    pub fn address(self, bases: &[u32]) -> u32 {
        self.section
            .map_or(0, |section| bases[usize::from(section)])
            .wrapping_add(self.offset as u32)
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
    let names = list.ok_or("a mask is written ^M<...>")?.split_terminator(',');
    names.into_iter().try_fold(0, |bits, name| match (name, register(name)) {
        ("IV", _) => Ok(bits | i32::from(IV)),
        ("DV", _) => Ok(bits | 1 << 15),
        (_, Some(number @ 0..12)) => Ok(bits | 1 << number),
        _ => Err(format!("{name} cannot stand in a mask")),
    })
}

fn local_number(text: &str) -> Outcome<Option<u16>> {
    let Some(digits) = text.strip_suffix('$').filter(|_| text.as_bytes()[0].is_ascii_digit())
    else {
        return Ok(None);
    };
    let number =
        digits.parse().ok().filter(|&it: &u16| (1..=MOST_LOCAL_LABELS).contains(&usize::from(it)));
    number.map(Some).ok_or(format!("local labels run from 1$ to {MOST_LOCAL_LABELS}$"))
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
        self.symbols
            .insert(symbol, value)
            .map_or(Ok(()), |_| Err(format!("{symbol} is defined twice")))
    }

    pub fn define_label(&mut self, label: &'a str, value: Value) -> Outcome {
        let Some(number) = local_number(label)? else {
            self.blocks.delimit();
            return self.define(label, value);
        };
        let earlier = self.locals.insert((self.blocks.current, number), value);
        earlier.map_or(Ok(()), |_| Err(format!("{label} is defined twice")))
    }

    /// Makes every symbol a number.
    pub fn relocate(&mut self, bases: &[u32]) {
        for value in self.symbols.values_mut().chain(self.locals.values_mut()) {
            *value = Value { section: None, offset: value.address(bases) as i32 };
        }
    }

    /// The value of an expression, if it is known by now as a number or an offset in one section.
    pub fn known(&self, expression: &str) -> Outcome<Option<Value>> {
        let mut sum = Some(Value { section: None, offset: 0 });
        let mut rest = expression;
        loop {
            let is_negative = rest.starts_with('-');
            rest = rest.strip_prefix(['+', '-']).unwrap_or(rest);
            let (term, after) = rest.split_at(rest.find(['+', '-']).unwrap_or(rest.len()));
            sum = sum.zip(self.term(term)?).and_then(|(sum, term)| combine(sum, term, is_negative));
            if after.is_empty() {
                return Ok(sum);
            }
            rest = after;
        }
    }

    /// The value of an expression, if it is known by now as a number.
    pub fn constant(&self, expression: &str) -> Outcome<Option<i32>> {
        Ok(self
            .known(expression)?
            .filter(|value| value.section.is_none())
            .map(|value| value.offset))
    }

    pub fn needed(&self, expression: &str) -> Outcome<i32> {
        self.constant(expression)?.ok_or_else(|| format!("{expression} is not defined"))
    }

    fn term(&self, term: &str) -> Outcome<Option<Value>> {
        let number = |digits: &str, radix| match u32::from_str_radix(digits, radix) {
            Ok(number) => Ok(Some(Value { section: None, offset: number as i32 })),
            Err(_) => Err(format!("\"{term}\" is not a number of 32 bits")),
        };
        if let Some(local) = local_number(term)? {
            Ok(self.locals.get(&(self.blocks.current, local)).copied())
        } else if let Some(digits) = term.strip_prefix("^X") {
            number(digits, 16)
        } else if term.starts_with('^') {
            Ok(Some(Value { section: None, offset: mask(term)? }))
        } else if term.starts_with(|first: char| first.is_ascii_digit()) {
            number(term, 10)
        } else {
            check_symbol(term).map(|()| self.symbols.get(term).copied())
        }
    }
}

/// `None` for what only the layout of the sections can tell.
fn combine(sum: Value, term: Value, is_negative: bool) -> Option<Value> {
    let section = match (sum.section, term.section, is_negative) {
        (section, None, _) | (None, section, false) => section,
        (left, right, true) if left == right => None,
        _ => return None,
    };
    let term = if is_negative { term.offset.wrapping_neg() } else { term.offset };
    Some(Value { section, offset: sum.offset.wrapping_add(term) })
}
