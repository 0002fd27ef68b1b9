//! The departures from a standard that the tree does not show: of cards, characters and keywords.

use super::ast::{Form, Infix};
use super::cards::{self, Card, LAST_COLUMN, Role};
use super::classify::{Stage, classify};
use super::squeeze::Squeezed;
use super::token::{Keyword, Placed, Token};
use super::{format, statement};
use crate::standard::{Departures, Outside};
use janus_source::Span;

const MOST_CONTINUATIONS: usize = 19;
const LONGEST_NAME: usize = 6;
/// `REAL`, `*`, `8` and `FUNCTION`.
const HEADING_TOKENS: usize = 4;

/// The statements that are known by their first word, as it is spelled without blanks.
const WORDS: [(&str, Outside, &str); 13] = [
    ("ACCEPT", Outside::Both, "ACCEPT"),
    ("DECODE", Outside::Both, "DECODE"),
    ("ENCODE", Outside::Both, "ENCODE"),
    ("FIND", Outside::Both, "FIND"),
    ("INCLUDE", Outside::Both, "INCLUDE"),
    ("PRINT", Outside::Of66, "PRINT"),
    ("PUNCH", Outside::Both, "PUNCH"),
    ("READINPUTTAPE", Outside::Both, "READ INPUT TAPE"),
    ("READTAPE", Outside::Both, "READ TAPE"),
    ("TYPE", Outside::Both, "TYPE"),
    ("WRITEOUTPUTTAPE", Outside::Both, "WRITE OUTPUT TAPE"),
    ("WRITETAPE", Outside::Both, "WRITE TAPE"),
    ("&", Outside::Both, "`&`"),
];

/// Looks at the lines of a file, among which `cards` are those that are no comments.
pub fn lines(text: &str, start: u32, cards: &[Card], departures: &mut Departures) {
    let mut cards = cards.iter().peekable();
    let mut start = start;
    for line in text.split_inclusive('\n') {
        let next = start + line.len() as u32;
        let line = line.trim_end_matches('\n');
        let span = Span::new(start, start + line.len() as u32);
        match cards.next_if(|card| card.label.start < next) {
            Some(card) => card_layout(line, card, span, departures),
            None => {
                comment(line, span, departures);
                if cards.peek().is_some_and(|card| matches!(card.role, Role::Continuation(_))) {
                    departures.habit(Outside::Of66, span, "a comment within a statement");
                }
            }
        }
        start = next;
    }
}

fn comment(line: &str, span: Span, departures: &mut Departures) {
    let kept: String = line.chars().take(LAST_COLUMN).collect();
    match kept.chars().next() {
        Some('C') => {}
        Some('*') => departures.habit(Outside::Of66, span, "a comment that begins with `*`"),
        Some('c') => departures.habit(Outside::Both, span, "lower case"),
        Some('D' | 'd') => departures.habit(Outside::Both, span, "a line that begins with `D`"),
        Some('$' | '/') => departures.habit(Outside::Both, span, "a card for the operating system"),
        _ if kept.contains('!') => departures.habit(Outside::Both, span, "a comment after `!`"),
        _ => departures.habit(Outside::Of66, span, "a blank line"),
    }
}

fn card_layout(line: &str, card: &Card, span: Span, departures: &mut Departures) {
    if line.chars().take(LAST_COLUMN).any(|each| each == '\t') {
        departures.habit(Outside::Both, span, "a tab");
    }
    if card.text.text.trim_end().chars().count() > LAST_COLUMN - cards::MARGIN {
        departures.habit(Outside::Both, span, "a statement that goes past column 72");
    }
    if let Role::Continuation(mark) = card.role {
        if !(mark.is_ascii_uppercase() || mark.is_ascii_digit() || "=+-*/(),.$':".contains(mark)) {
            departures.habit(Outside::Both, span, &format!("`{mark}` as a continuation mark"));
        }
        if !card.label.trimmed().is_empty() {
            departures.habit(Outside::Of77, span, "a label on a continuation card");
        }
    }
}

/// Looks at a statement that has no error.
pub fn statement(cards: &[Card], stage: Stage, departures: &mut Departures) {
    let whole = statement::span(cards);
    if cards.len() > 1 + MOST_CONTINUATIONS {
        departures.note(Outside::Both, whole, "a statement of more than 19 continuation cards");
    }
    let columns = cards::columns(cards);
    if matches!(format::read(&columns), Some(Ok(_))) {
        let first = columns.iter().find(|column| column.character != ' ');
        if first.is_some_and(|first| first.character.is_ascii_lowercase()) {
            departures.habit(Outside::Both, whole, "lower case");
        }
        return;
    }
    let squeezed = Squeezed::new(&columns);
    for column in &columns {
        if let Some(constant) = squeezed.constant_around(column.span) {
            if column.character == '"' && constant.start == column.span.start {
                departures.habit(Outside::Both, column.span, "`\"`");
            }
        } else if column.character == '!' {
            departures.habit(Outside::Both, column.span, "a comment after `!`");
            break;
        } else if column.character.is_ascii_lowercase() {
            departures.habit(Outside::Both, column.span, "lower case");
        }
    }
    let Ok(tokens) = classify(&squeezed, stage).tokens else { return };
    for (index, (start, token, end)) in tokens.iter().enumerate() {
        let span = Span::new(*start, *end);
        word(token, squeezed.text_at(span), span, &tokens[..index], departures);
        if let Some((_, next, _)) = tokens.get(index + 1) {
            pair(token, next, span, &tokens[..index], departures);
        }
    }
}

fn word(token: &Token, text: &str, span: Span, before: &[Placed], departures: &mut Departures) {
    let is_implicit = matches!(before.first(), Some((_, Token::Keyword(Keyword::Implicit), _)));
    match token {
        Token::Name(name) => return name_spelling(name, is_implicit, span, departures),
        Token::Relation(_) if !text.starts_with('.') => {
            departures.habit(Outside::Both, span, &format!("`{text}`"));
        }
        Token::Equivalence(Infix::NotEquivalent) if text == ".XOR." => {
            departures.note(Outside::Both, span, "`.XOR.`");
        }
        Token::Constant(Form::Logical(_)) if text.len() == ".T.".len() => {
            departures.note(Outside::Both, span, &format!("`{text}`"));
        }
        Token::Apostrophe => departures.note(Outside::Both, span, "an apostrophe before a record"),
        Token::Dollar if !is_implicit => departures.note(Outside::Both, span, "`$`"),
        Token::Motion(_) => departures.note(Outside::Of66, span, "a list after this word"),
        _ => {}
    }
    if let Some((_, outside, what)) = WORDS.iter().find(|(word, ..)| *word == text) {
        departures.note(*outside, span, what);
    }
}

/// The types of an IMPLICIT statement are names to the scanner.
fn name_spelling(name: &str, is_implicit: bool, span: Span, departures: &mut Departures) {
    if name.len() > LONGEST_NAME && !is_implicit && !is_key(name) {
        departures.habit(Outside::Both, span, &format!("{name}, a name of over six characters,"));
    } else if name.contains(['_', '$']) {
        departures.habit(Outside::Both, span, &format!("{name}, a name with `_` or `$`,"));
    }
}

/// The long specifiers of INQUIRE, which look like names.
fn is_key(name: &str) -> bool {
    matches!(name, "SEQUENTIAL" | "FORMATTED" | "UNFORMATTED" | "NEXTREC")
}

/// Looks at a token with the one after it.
fn pair(token: &Token, next: &Token, span: Span, before: &[Placed], departures: &mut Departures) {
    let previous = before.last().map(|(_, token, _)| token);
    let first = before.first().map_or(token, |(_, first, _)| first);
    let is_keyword =
        |token: &Token, wanted| matches!(token, Token::Keyword(found) if *found == wanted);
    let is_heading = before.iter().take(HEADING_TOKENS).any(|(_, token, _)| {
        [Keyword::Subroutine, Keyword::Function, Keyword::Entry]
            .into_iter()
            .any(|wanted| is_keyword(token, wanted))
    });
    let (outside, what) = match (previous, token, next) {
        (_, Token::Keyword(Keyword::Parameter), Token::Name(_)) => {
            (Outside::Both, "PARAMETER without parentheses")
        }
        (_, Token::Name(_), Token::Open) if is_keyword(first, Keyword::Program) => {
            (Outside::Both, "a list of files after PROGRAM")
        }
        (Some(Token::Keyword(Keyword::Function)), Token::Name(_), Token::Star) => {
            (Outside::Both, "a size after a function's name")
        }
        (_, Token::Slash, Token::Name(_)) if is_heading => {
            (Outside::Both, "a dummy argument between slashes")
        }
        (_, Token::Open, Token::Close) => (Outside::Of66, "an empty list of arguments"),
        (Some(Token::Keyword(Keyword::Do)), Token::Integer(_), Token::Comma) => {
            (Outside::Of66, "a comma after the label of a DO")
        }
        (_, Token::Verb(_), Token::Comma) => (Outside::Both, "a comma in place of the format"),
        (Some(Token::Open | Token::Comma), Token::Name(key), Token::Equals)
            if matches!(&**key, "UNIT" | "FMT") && matches!(first, Token::Verb(_)) =>
        {
            (Outside::Of66, "a name before the unit or the format")
        }
        (_, Token::Close, Token::Comma) if closes_control_list(before) => {
            (Outside::Both, "a comma after the control list")
        }
        (_, Token::Close, Token::Open)
            if is_keyword(first, Keyword::Equivalence) && depth(before) == 1 =>
        {
            (Outside::Both, "EQUIVALENCE without a comma between its lists")
        }
        _ => return,
    };
    departures.note(outside, span, what);
}

fn depth(tokens: &[Placed]) -> i32 {
    let step = |(_, token, _): &Placed| match token {
        Token::Open => 1,
        Token::Close => -1,
        _ => 0,
    };
    tokens.iter().map(step).sum()
}

/// Whether a `)` after these tokens ends the list that follows READ or WRITE.
fn closes_control_list(before: &[Placed]) -> bool {
    let mut open = 1;
    for (index, (_, token, _)) in before.iter().enumerate().rev() {
        open += i32::from(matches!(token, Token::Close)) - i32::from(matches!(token, Token::Open));
        if open == 0 {
            return index > 0 && matches!(before[index - 1].1, Token::Verb(_));
        }
    }
    false
}
