//! Parses the cards of one statement, and words its first error.

use super::ast::{Kind, Label, Lost, Name};
use super::build::Parsed;
use super::cards::{self, Card};
use super::classify::{Class, Classified, Stage, classify, first_words};
use super::format;
use super::grammar::StatementParser;
use super::later::{self, Feature};
use super::squeeze::{Squeezed, is_in_name};
use super::token::{Keyword, Placed, Token, leading_digits};
use janus_source::{Diagnostic, Span};
use lalrpop_util::ParseError;

/// The most cards of one statement.
const MOST_CARDS: usize = 1000;
/// The most parentheses that may be open at once.
const MOST_NESTING: usize = 200;

/// What became of a statement.
pub struct Reading {
    pub class: Class,
    pub result: Result<Parsed, Failure>,
}

pub struct Failure {
    pub error: Diagnostic,
    pub lost: Lost,
}

/// From the first character of a statement to its last.
pub fn span(cards: &[Card]) -> Span {
    Span::new(cards[0].text.span().start, cards[cards.len() - 1].text.span().end)
}

pub fn read(cards: &[Card], stage: Stage) -> Reading {
    let columns = cards::columns(&cards[..cards.len().min(MOST_CARDS)]);
    let mut known_error = None;
    if cards.len() > MOST_CARDS {
        let message = format!("a statement may have {MOST_CARDS} cards at most");
        known_error = Some(Diagnostic::error(span(cards), message));
    }
    let format_error = match format::read(&columns) {
        Some(Ok(text)) if known_error.is_none() => {
            let result = Ok(Parsed::Statement(Kind::Format(text)));
            return Reading { class: Class::Format, result };
        }
        Some(Err(error)) => Some(error),
        _ => None,
    };
    let squeezed = Squeezed::new(&columns);
    let Classified { mut class, rest, tokens } = classify(&squeezed, stage);
    let tokens = known_error.clone().map_or(tokens, Err);
    let mut error = match parse(&squeezed, &mut class, rest, tokens, span(cards)) {
        Ok(parsed) => return Reading { class, result: Ok(parsed) },
        Err(error) => error,
    };
    // It was no assignment to an array named FORMAT either.
    if let Some(format_error) = format_error {
        class = Class::Format;
        error = format_error;
    }
    let error = known_error.unwrap_or(error);
    let may_declare = match class {
        Class::Executable | Class::Format | Class::Later(_) => false,
        Class::Assignment => stage != Stage::Body,
        Class::Heading | Class::Declaration | Class::Unknown => true,
    };
    let mut lost = Lost { may_declare, names: names(&squeezed, rest), labels: labels(&squeezed) };
    if class == Class::Executable {
        // The condition of an IF stands before the last keyword.
        lost.names.extend(names(&squeezed, 0));
    }
    Reading { class, result: Err(Failure { error, lost }) }
}

/// Changes `class` if the error shows that the statement uses a later feature.
fn parse(
    squeezed: &Squeezed,
    class: &mut Class,
    rest: usize,
    tokens: Result<Vec<Placed>, Diagnostic>,
    whole: Span,
) -> Result<Parsed, Diagnostic> {
    match *class {
        Class::Later(feature) => return Err(feature.refusal(whole)),
        Class::Unknown => return Err(unknown(squeezed, rest, whole)),
        Class::Format => {
            return Err(Diagnostic::error(whole, "the items of a format stand in parentheses"));
        }
        _ => {}
    }
    if let Some(error) = &squeezed.error {
        return Err(error.clone());
    }
    let tokens = tokens.map_err(|error| blame_count(squeezed, error))?;
    check_parentheses(&tokens).map_err(|error| blame_swallowing(squeezed, error))?;
    match StatementParser::new().parse(tokens.iter().cloned().map(Ok)) {
        Ok(parsed) => Ok(parsed),
        Err(ParseError::User { error }) => Err(error),
        Err(ParseError::UnrecognizedToken { token: (start, token, end), expected }) => {
            let index = tokens.partition_point(|&(each, ..)| each < start);
            let span = Span::new(start, end);
            if matches!(class, Class::Assignment | Class::Executable)
                && later::has_array_syntax(&tokens)
            {
                *class = Class::Later(Feature::Fortran90);
                return Err(Feature::Fortran90.refusal(span));
            }
            Err(blame_count(squeezed, unexpected(&tokens[..index], &token, span, &expected)))
        }
        Err(ParseError::UnrecognizedEof { location, expected }) => {
            let message = format!("the statement ends where {} should be", wanted(&expected));
            let error = Diagnostic::error(Span::new(location, location), message);
            Err(blame_swallowing(squeezed, error))
        }
        Err(ParseError::InvalidToken { .. } | ParseError::ExtraToken { .. }) => {
            Err(Diagnostic::error(whole, "this statement cannot be read"))
        }
    }
}

fn check_parentheses(tokens: &[Placed]) -> Result<(), Diagnostic> {
    let mut open = Vec::new();
    for (start, token, end) in tokens {
        let span = Span::new(*start, *end);
        match token {
            Token::Open if open.len() == MOST_NESTING => {
                let message = format!("parentheses may be nested {MOST_NESTING} deep at most");
                return Err(Diagnostic::error(span, message));
            }
            Token::Open => open.push(span),
            Token::Close => {
                open.pop().ok_or_else(|| Diagnostic::error(span, "this `)` closes nothing"))?;
            }
            _ => {}
        }
    }
    open.pop().map_or(Ok(()), |span| Err(Diagnostic::error(span, "this `(` is not closed")))
}

fn unexpected(before: &[Placed], token: &Token, span: Span, expected: &[String]) -> Diagnostic {
    let is_in_condition = matches!(before.first(), Some((_, Token::Keyword(Keyword::If), _)));
    let may_be_operator = expected.iter().any(|each| each == "\"**\"");
    let ends_operand = matches!(
        before.last(),
        Some((_, Token::Name(_) | Token::Integer(_) | Token::Constant(_) | Token::Close, _))
    );
    let begins_operand =
        matches!(token, Token::Name(_) | Token::Integer(_) | Token::Constant(_) | Token::Open);
    if may_be_operator && ends_operand && begins_operand {
        return Diagnostic::error(span, "an operator or a comma is missing before this");
    }
    let error = match wanted(expected) {
        wanted if wanted.is_empty() => Diagnostic::error(span, "the statement should end here"),
        _ if before.is_empty() => Diagnostic::error(span, "no statement begins like this"),
        wanted => Diagnostic::error(span, format!("expected {wanted} here")),
    };
    match token {
        Token::Equals if is_in_condition => error.with_help("a comparison is written `.EQ.`"),
        _ => error,
    }
}

/// The parser's list of tokens, in a reader's words.
fn wanted(expected: &[String]) -> String {
    let has = |token: &str| expected.iter().any(|each| each.trim_matches('"') == token);
    if has("CONTINUE") {
        return "THEN, a statement or three labels".to_owned();
    }
    if has("constant") && has("name") && has("(") {
        return if has(".NOT.") { "an expression" } else { "a value" }.to_owned();
    }
    if ["**", ".AND.", ".OR.", "equivalence", "+"].into_iter().any(has) {
        return "an operator".to_owned();
    }
    let mut words = Vec::new();
    for token in expected {
        words.push(match token.trim_matches('"') {
            "name" => "a name".to_owned(),
            "integer" => "a number".to_owned(),
            "constant" => "a constant".to_owned(),
            "$" | "&" | "//" => continue,
            other => format!("`{}`", other.replace('\\', "")),
        });
    }
    match words.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} or {last}", others.join(", ")),
        _ => words.concat(),
    }
}

/// Lays an error just after a Hollerith constant to its count.
fn blame_count(squeezed: &Squeezed, error: Diagnostic) -> Diagnostic {
    for hollerith in &squeezed.holleriths {
        if squeezed.start_after(hollerith.span) == Some(error.span.start) {
            return hollerith.blame(error);
        }
    }
    error
}

/// Lays a missing `)` or `/` to a Hollerith constant that holds one.
fn blame_swallowing(squeezed: &Squeezed, error: Diagnostic) -> Diagnostic {
    match squeezed.holleriths.iter().rfind(|each| each.text.contains([')', '/'])) {
        Some(hollerith) if squeezed.start_after(hollerith.span).is_none() => hollerith.blame(error),
        _ => error,
    }
}

fn unknown(squeezed: &Squeezed, start: usize, whole: Span) -> Diagnostic {
    let text = &squeezed.text[start..];
    if text.is_empty() {
        return Diagnostic::error(whole, "this card has no statement");
    }
    let span = squeezed.span(start, squeezed.text.len());
    let error = Diagnostic::error(span, "this is not a statement of Fortran");
    // The keyword may be followed at once by a name, so each is held against as many letters.
    let slips = |word: &str| {
        let lengths = word.len() - 1..=word.len() + 1;
        let beginnings = lengths.map(|length| &text[..length.min(text.len())]);
        beginnings.map(|beginning| strsim::osa_distance(beginning, word)).min()
    };
    match first_words().filter(|word| slips(word) == Some(1)).max_by_key(|word| word.len()) {
        Some(word) => error.with_help(format!("is `{word}` meant?")),
        None => error,
    }
}

/// What looks like a name from `start` on, both with blanks ending a name and without.
fn names(squeezed: &Squeezed, start: usize) -> Vec<Name> {
    let text = squeezed.text.as_str();
    let mut names = Vec::new();
    let mut add = |start: usize, end: usize| {
        if text[start..end].starts_with(|first: char| !first.is_ascii_digit()) {
            names.push(Name { text: text[start..end].into(), span: squeezed.span(start, end) });
        }
    };
    let mut run_start = start;
    for run in text[start..].split(|each| !is_in_name(each)) {
        let run_end = run_start + run.len();
        add(run_start, run_end);
        if let Some(last_word) = (run_start + 1..run_end).rfind(|&at| squeezed.has_gap_before(at)) {
            add(last_word, run_end);
        }
        run_start = run_end + 1;
    }
    names
}

/// Every run of digits, since a label may follow a keyword at once.
fn labels(squeezed: &Squeezed) -> Vec<Label> {
    let text = squeezed.text.as_str();
    let (mut labels, mut start) = (Vec::new(), 0);
    while start < text.len() {
        let end = start + leading_digits(&text[start..]);
        if let Ok(number) = text[start..end].parse() {
            labels.push(Label { number, span: squeezed.span(start, end) });
        }
        start = end + 1;
    }
    labels
}
