//! Lines that their first column sets apart: directives, line markers and control cards.

use super::Scanner;
use crate::syntax::suspects::{PercentCard, control_card};
use crate::syntax::token::Token;
use janus_source::{MOST_ERRORS, Span};

/// A line marker's number is below this, so that the lines of several files can be numbered as one.
const LINE_LIMIT: u32 = 100_000_000;
/// What follows the `%` on the cards of Stanford's monitor.
const PERCENT_CARDS: &[&str] = &["algol", "algolw", "data", "eof"];

fn first_word(text: &str) -> &str {
    text.split(|each: char| !each.is_ascii_alphanumeric()).next().unwrap_or_default()
}

/// Whether nothing follows, or else a control card. Data may follow that, but not the `;` between
/// two procedures.
pub fn ends_program(rest: &str) -> bool {
    let next = rest.trim_start();
    if !next.starts_with('$') || !rest[..rest.len() - next.len()].ends_with('\n') {
        return next.is_empty();
    }
    let after_cards = next.lines().find(|line| !line.starts_with('$') && !line.trim().is_empty());
    after_cards.is_none_or(|line| !line.trim_start().starts_with(';'))
}

impl Scanner<'_> {
    /// Whether the `%` in hand begins something like `%ALGOL` that is no whole comment.
    pub(super) fn is_percent_card(&self) -> bool {
        let line = self.lexer.remainder().split('\n').next().unwrap_or_default();
        PERCENT_CARDS.iter().any(|name| first_word(line).eq_ignore_ascii_case(name))
            && !line.contains(['%', ';'])
    }

    /// It may be a comment after all, and is read as one unless the program has failed that way.
    pub(super) fn percent_card(&mut self, start: usize) -> Option<Token> {
        if self.suspects.skips_percent_cards {
            self.rest_of_line();
            return None;
        }
        let opener = self.span(start);
        let name = format!("%{}", first_word(self.lexer.remainder()));
        let span = Span::new(opener.start, opener.start + name.len() as u32);
        let mut lines = self.lexer.remainder().lines().skip(1).map(str::trim_start);
        let next = lines.find(|line| !line.is_empty() && !line.starts_with(['$', '@']));
        let word = first_word(next.unwrap_or_default()).to_ascii_lowercase();
        let heads_program = Token::reserved(&word)
            .is_some_and(|token| token == Token::Begin || token.opens_declaration());
        self.percent_comment(start);
        if self.suspects.percent_cards.len() < MOST_ERRORS {
            let hidden = self.span(start);
            self.suspects.percent_cards.push(PercentCard { name, span, hidden, heads_program });
        }
        None
    }

    /// Whether the `/` or `//` in hand begins something like `/COMPILE`, where no operator can stand.
    pub(super) fn is_slash_card(&self) -> bool {
        let before = self.tokens.last().map(|before| before.1);
        self.lexer.slice().starts_with('/')
            && self.lexer.remainder().starts_with(|first: char| first.is_ascii_alphabetic())
            && matches!(before, None | Some(Token::Begin | Token::Semicolon))
    }

    pub(super) fn slash_card(&mut self, start: usize) -> Option<Token> {
        self.lexer.bump(first_word(self.lexer.remainder()).len());
        if self.diagnostics.len() < MOST_ERRORS {
            self.diagnostics.push(control_card(self.span(start), self.lexer.slice()));
        }
        self.rest_of_line();
        None
    }

    pub(super) fn directive(&mut self, start: usize) -> Option<Token> {
        let is = |line: &str, word: &str| {
            line.get(..word.len()).is_some_and(|head| head.eq_ignore_ascii_case(word))
        };
        if !is(self.rest_of_line(), "awe_text") {
            return None;
        }
        let mut length = 0;
        for line in
            self.lexer.remainder().split_inclusive('\n').take_while(|line| !is(line, "@awe_text"))
        {
            length += line.len();
            if is(line, "@awe_code") {
                self.lexer.bump(length);
                return None;
            }
        }
        self.refuse(start, "this @awe_text is not closed by an @awe_code card");
        self.lexer.bump(length);
        None
    }

    /// `# 12 "file"`, as the C preprocessor writes it.
    pub(super) fn line_marker(&mut self, start: usize) -> Option<Token> {
        let mut parts = self.rest_of_line().split('"');
        match (parts.next().map(|number| number.trim().parse::<u32>()), parts.next(), parts.next())
        {
            (Some(Ok(line @ ..LINE_LIMIT)), Some(name), Some(_)) => {
                let name = name.to_owned();
                self.markers.push((self.base + start as u32, name, line));
                None
            }
            _ => self.refuse(start, "a line marker has the form # 12 \"file\""),
        }
    }
}
