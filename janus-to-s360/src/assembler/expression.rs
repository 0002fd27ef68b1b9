//! Symbols, and sums and differences of terms.

use super::{Outcome, refuse};
use crate::{ADDRESSES, LONGEST_SYMBOL};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy)]
pub struct Value {
    pub number: i64,
    /// Whether it is relocatable.
    pub is_address: bool,
}

impl Value {
    pub fn at(address: u32) -> Self {
        Self { number: address.into(), is_address: true }
    }
}

#[derive(Default)]
pub struct Scope<'a> {
    symbols: FxHashMap<&'a str, Value>,
    /// The location counter.
    pub here: u32,
}

impl<'a> Scope<'a> {
    pub fn define(&mut self, name: &'a str, value: Value) -> Outcome {
        let is_letter = |each: char| matches!(each, 'A'..='Z' | '$' | '#' | '@');
        let is_legal = name.starts_with(is_letter)
            && name.chars().all(|each| is_letter(each) || each.is_ascii_digit());
        if !is_legal || name.len() > LONGEST_SYMBOL {
            refuse!("a name is a letter and at most 7 more letters and digits");
        }
        if self.symbols.insert(name, value).is_some() {
            refuse!("{name} is defined twice");
        }
        Ok(())
    }

    pub fn evaluate(&self, text: &str) -> Outcome<Value> {
        let mut number = 0;
        // Those that are added, less those that are subtracted.
        let mut addresses = 0;
        let mut sign = 1;
        let mut rest = text;
        loop {
            let (term, after) = rest.split_at(rest.find(['+', '-']).unwrap_or(rest.len()));
            let term = self.term(term)?;
            number += sign * term.number;
            if term.is_address {
                addresses += sign;
            }
            if after.is_empty() {
                break;
            }
            sign = if after.starts_with('+') { 1 } else { -1 };
            rest = &after[1..];
        }
        if !matches!(addresses, 0 | 1) {
            refuse!("{text} is neither a number nor an address");
        }
        if i32::try_from(number).is_err() {
            refuse!("{text} does not fit in a word");
        }
        Ok(Value { number, is_address: addresses == 1 })
    }

    fn term(&self, text: &str) -> Outcome<Value> {
        if text.is_empty() {
            refuse!("a term is missing");
        }
        if text == "*" {
            return Ok(Value::at(self.here));
        }
        let hexadecimal = text.strip_prefix("X'").and_then(|rest| rest.strip_suffix('\''));
        let number = if let Some(digits) = hexadecimal {
            u32::from_str_radix(digits, 16)
        } else if text.starts_with(|first: char| first.is_ascii_digit()) {
            text.parse()
        } else if let Some(value) = self.symbols.get(text) {
            return Ok(*value);
        } else {
            refuse!("{text} is not defined")
        };
        match number {
            Ok(number) if number < ADDRESSES => {
                Ok(Value { number: number.into(), is_address: false })
            }
            _ => refuse!("{text} is not a term of 24 bits"),
        }
    }

    /// An absolute expression from 0 to `most`.
    pub fn number(&self, text: &str, most: u32) -> Outcome<u32> {
        let value = self.evaluate(text)?;
        if value.is_address || !(0..=most.into()).contains(&value.number) {
            refuse!("{text} is not a number from 0 to {most}");
        }
        Ok(value.number as u32)
    }
}
