//! Runs the grammar over tokens: over all of them, or on from the middle of a text.

use super::ast::{Item, Tree};
use super::grammar::ItemsParser;
use super::token::{Spanned, Token};
use lalrpop_util::ParseError;

pub struct Stop {
    /// The index of the token that the grammar has refused.
    pub at: usize,
    /// What it would have taken.
    pub expected: Vec<String>,
}

pub fn read(tree: &mut Tree, tokens: impl Iterator<Item = Spanned>) -> Result<Vec<Item>, Stop> {
    let (phrases, mut count) = (tree.phrases.len(), 0_usize);
    let outcome = ItemsParser::new().parse(tree, tokens.inspect(|_| count += 1));
    outcome.map_err(|error| {
        tree.phrases.truncate(phrases);
        match error {
            ParseError::UnrecognizedEof { expected, .. } => Stop { at: count, expected },
            ParseError::UnrecognizedToken { expected, .. } => Stop { at: count - 1, expected },
            _ => Stop { at: count.saturating_sub(1), expected: Vec::new() },
        }
    })
}

/// Few tokens that leave the grammar in the same state as many: the declarations and statements
/// that have been read to their `;` are left out. So an error costs no second reading of the text.
pub struct Context(Vec<Spanned>);

/// A block, a parenthesis or the whole text, while it is open.
struct Bracket {
    holds_items: bool,
    /// Where its item in hand begins in the context.
    start: usize,
    /// Whether the next `;` stands between a procedure's heading and its body.
    awaits_body: bool,
}

impl Context {
    /// The grammar must accept the tokens as the beginning of a text.
    pub fn after(tokens: &[Spanned]) -> Self {
        let mut kept: Vec<Spanned> = Vec::new();
        let mut inner = Bracket { holds_items: true, start: 0, awaits_body: false };
        let mut outer = Vec::new();
        for &spanned in tokens {
            kept.push(spanned);
            match spanned.1 {
                token @ (Token::Begin | Token::Open) => {
                    let holds_items = token == Token::Begin;
                    let opened = Bracket { holds_items, start: kept.len(), awaits_body: false };
                    outer.push(std::mem::replace(&mut inner, opened));
                }
                Token::End | Token::Close => inner = outer.pop().unwrap_or(inner),
                Token::Procedure => inner.awaits_body = kept[inner.start].1 != Token::External,
                Token::Semicolon if inner.awaits_body => inner.awaits_body = false,
                Token::Semicolon if inner.holds_items => kept.truncate(inner.start),
                _ => {}
            }
        }
        Self(kept)
    }

    /// Where the grammar stops among further tokens, unless they complete the text.
    pub fn read_on(&self, tree: &mut Tree, more: impl Iterator<Item = Spanned>) -> Option<Stop> {
        let phrases = tree.phrases.len();
        let outcome = read(tree, self.0.iter().copied().chain(more));
        tree.phrases.truncate(phrases);
        outcome.err().map(|stop| Stop { at: stop.at.saturating_sub(self.0.len()), ..stop })
    }
}
