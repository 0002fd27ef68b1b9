//! The items of a format that a standard lacks.

use crate::check::Checker;
use crate::standard::Outside::{self, Both, Of66};
use janus_source::Span;
use std::iter::Peekable;
use std::str::Chars;

struct Scanner<'a> {
    rest: Peekable<Chars<'a>>,
    departures: Vec<(Outside, String)>,
}

/// What an item is to the one after it.
#[derive(Clone, Copy, PartialEq)]
enum Sort {
    /// A comma, a slash, a colon or an opening parenthesis.
    Separator,
    Scale,
    Item,
}

impl Scanner<'_> {
    fn take_if(&mut self, is_wanted: impl Fn(char) -> bool) -> Option<char> {
        while self.rest.next_if_eq(&' ').is_some() {}
        self.rest
            .next_if(|next| is_wanted(next.to_ascii_uppercase()))
            .map(|next| next.to_ascii_uppercase())
    }

    fn takes(&mut self, any_of: &str) -> bool {
        self.take_if(|next| any_of.contains(next)).is_some()
    }

    fn number(&mut self) -> Option<usize> {
        let mut number = None;
        while let Some(digit) = self.take_if(|next| next.is_ascii_digit()) {
            let tens = number.unwrap_or(0_usize).saturating_mul(10);
            number = Some(tens.saturating_add(digit as usize - '0' as usize));
        }
        number
    }

    fn depart(&mut self, outside: Outside, what: impl Into<String>) {
        self.departures.push((outside, what.into()));
    }

    fn items(&mut self) {
        let (mut previous, mut depth) = (Sort::Separator, 0);
        loop {
            self.takes("+-");
            let count = self.number();
            let Some(letter) = self.take_if(|_| true) else { return };
            let may_follow = match previous {
                Sort::Separator => true,
                Sort::Scale => "FEDG,/:)".contains(letter),
                Sort::Item => ",/:)".contains(letter),
            };
            if !may_follow {
                self.depart(Both, "a missing comma");
            }
            depth += i32::from(letter == '(') - i32::from(letter == ')');
            if letter == '(' && depth == 4 {
                self.depart(Of66, "a third level of groups");
            }
            if depth <= 0 {
                return;
            }
            previous = self.item(letter, count);
        }
    }

    fn item(&mut self, letter: char, count: Option<usize>) -> Sort {
        match letter {
            '/' if count.is_some() => self.depart(Both, "a count before `/`"),
            ':' => self.depart(Of66, "`:`"),
            'H' => drop(self.rest.by_ref().take(count.unwrap_or(0)).count()),
            'X' if count.is_none_or(|count| count == 0) => self.depart(Both, "X without a count"),
            '\'' | '"' => self.quoted(letter),
            'T' | 'S' | 'B' => {
                self.takes(if letter == 'T' { "LR" } else { "PSNZ" });
                if letter == 'T' {
                    self.number();
                }
                self.depart(Of66, letter);
            }
            'Q' | '$' | '\\' => self.depart(Both, letter),
            'I' | 'F' | 'E' | 'D' | 'G' | 'A' | 'L' | 'O' | 'Z' => self.field(letter),
            _ => {}
        }
        match letter {
            ',' | '/' | ':' | '(' => Sort::Separator,
            'P' => Sort::Scale,
            _ => Sort::Item,
        }
    }

    fn quoted(&mut self, quote: char) {
        self.depart(if quote == '"' { Both } else { Of66 }, format!("text between `{quote}`s"));
        while self.rest.find(|&next| next == quote).is_some()
            && self.rest.next_if_eq(&quote).is_some()
        {}
    }

    fn field(&mut self, letter: char) {
        let width = self.number();
        let has_places = self.takes(".") && self.number().is_some();
        if has_places && matches!(letter, 'E' | 'G') && self.takes("E") {
            self.number();
            self.depart(Of66, "the width of an exponent");
        }
        match (letter, width) {
            ('O' | 'Z', _) => self.depart(Both, letter),
            ('A', None) => self.depart(Of66, "A without a width"),
            (_, None | Some(0)) => self.depart(Both, format!("{letter} without a width")),
            ('I', _) if has_places => self.depart(Of66, "I with a least number of digits"),
            ('F' | 'E' | 'D' | 'G', _) if !has_places => {
                self.depart(Both, format!("{letter} without a number of places"));
            }
            _ => {}
        }
    }
}

impl Checker<'_> {
    pub(super) fn conform_format(&mut self, text: &str, span: Span) {
        let mut scanner = Scanner { rest: text.chars().peekable(), departures: Vec::new() };
        scanner.items();
        for (outside, what) in scanner.departures {
            self.depart(outside, span, &format!("{what} in a format"));
        }
    }
}
