//! Slips in laying a program out on cards. Each is found by reading the cards as they were
//! probably meant, and seeing whether they then make sense.

use super::cards::{self, Card, Role, is_blank};
use super::classify::Stage;
use super::squeeze::{Squeezed, is_in_name};
use super::statement::{self, Reading};
use janus_source::{Diagnostic, Span};

/// Whether what so many of the cards have is no slip: they are five, and a fifth of all.
fn is_habit(count: usize, cards: &[Card]) -> bool {
    count >= 5 && count * 5 >= cards.len()
}

/// The one message for a file that is not laid out as cards at all.
pub fn free_form(cards: &[Card]) -> Option<Diagnostic> {
    let early: Vec<&Card> = cards.iter().filter(|card| card.role == Role::Early).collect();
    let are_most = early.len() > 1 && early.len() * 2 > cards.len();
    let span = if are_most || is_habit(early.len(), cards) {
        early[0].text.span()
    } else {
        cards::statements(cards).find_map(final_ampersand)?
    };
    let message = "this file seems to be in the free form of Fortran 90, which is not supported";
    Some(Diagnostic::error(span, message).with_help(
        "FORTRAN 77 has labels in columns 1-5, a continuation mark in column 6, and statements in \
         columns 7-72",
    ))
}

fn final_ampersand(cards: &[Card]) -> Option<Span> {
    let last = cards.last().filter(|last| last.text.trimmed().ends_with('&'))?;
    let squeezed = Squeezed::new(&cards::columns(&[*last]));
    let is_outside_text = cards.len() == 1 && squeezed.text.ends_with('&');
    is_outside_text.then(|| Span::new(last.text.span().end - 1, last.text.span().end))
}

/// Whether so many cards have dropped text that it must be there to identify them.
pub fn are_identified(cards: &[Card]) -> bool {
    let marked = cards.iter().filter(|card| !card.dropped.trimmed().is_empty()).count();
    is_habit(marked, cards)
}

pub fn early(card: &Card) -> Diagnostic {
    Diagnostic::error(card.text.span(), "this statement begins before column 7").with_help(
        "columns 1-5 are for a label and column 6 marks a continuation; a comment has `C` in \
         column 1",
    )
}

/// The cards with each statement that begins in column 6 made an initial card, if there is one.
pub fn split_at_column_6<'a>(cards: &[Card<'a>], stage: Stage) -> Option<Vec<Card<'a>>> {
    let is_statement = |card: &Card| {
        card.has_letter_mark() && statement::read(&[card.read_as_early()], stage).result.is_ok()
    };
    let first = cards.iter().position(is_statement)?;
    if first > 0 && statement::read(&cards[..first], stage).result.is_err() {
        return None;
    }
    let meant = |card: &Card<'a>| if is_statement(card) { card.read_as_early() } else { *card };
    Some(cards.iter().map(meant).collect())
}

/// Text past the last column with which a statement makes sense.
pub struct Overflow {
    pub span: Span,
    /// The statement with that text.
    pub reading: Reading,
    /// Whether the text goes on from the statement, and so is hardly a remark.
    pub is_attached: bool,
}

pub fn overflow(cards: &[Card], stage: Stage) -> Option<Overflow> {
    let first = cards.iter().find(|card| card.widened().is_some())?;
    let wide: Vec<Card> = cards.iter().map(|card| card.widened().unwrap_or(*card)).collect();
    let reading = statement::read(&wide, stage);
    let is_in_comment = first.text.text.contains('!') || first.dropped.trimmed().starts_with('!');
    let cuts_word =
        !first.text.text.ends_with(is_blank) && first.dropped.text.starts_with(is_in_name);
    let goes_on = first.dropped.trimmed().starts_with(['+', '-', '*', '/', ',', '.', '(']);
    let is_attached = !is_in_comment && (cuts_word || goes_on);
    let span = first.dropped.span();
    reading.result.is_ok().then_some(Overflow { span, reading, is_attached })
}
