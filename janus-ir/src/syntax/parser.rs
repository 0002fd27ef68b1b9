//! Runs the lexer and the grammar over each line, and words their complaints.

use super::lexer::{Fault, Lexer, Token};
use super::{Constant, Line, Text};
use crate::Decimal;
use janus_source::{Diagnostic, FileId, MOST_ERRORS, Sources, Span};
use lalrpop_util::ParseError;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all)]
    grammar,
    "/syntax/grammar.rs"
);

/// However short a line is, it takes some hundred bytes once it is parsed and checked.
const MOST_LINES: usize = 4_000_000;

/// Reads a file of Janus, of four million lines at most. Each line is read by itself, so that all
/// faulty lines are reported.
pub fn parse(sources: &Sources, file: FileId) -> Result<Text, Vec<Diagnostic>> {
    parse_after(sources, file, &[])
}

/// As [`parse`], for one of several files: the lines of the earlier ones count towards the limit.
pub fn parse_after(
    sources: &Sources,
    file: FileId,
    earlier: &[Text],
) -> Result<Text, Vec<Diagnostic>> {
    let (text, start) = (sources.text(file), sources.start(file));
    let room = MOST_LINES.saturating_sub(earlier.iter().map(|text| text.lines.len()).sum());
    let within: usize = text.split_inclusive('\n').take(room).map(str::len).sum();
    if within < text.len() {
        let beyond = start + within as u32;
        let message = format!("Janus may have {MOST_LINES} lines at most");
        return Err(vec![Diagnostic::error(Span::new(beyond, beyond), message)]);
    }
    parse_at(text, start)
}

pub(crate) fn parse_at(text: &str, mut offset: u32) -> Result<Text, Vec<Diagnostic>> {
    let parser = grammar::InstructionParser::new();
    let (mut lexer, mut tokens) = (Lexer::default(), Vec::new());
    let (mut lines, mut errors) = (Vec::new(), Vec::new());
    for line in text.split_terminator('\n') {
        let span = |start: usize, end: usize| Span::new(offset + start as u32, offset + end as u32);
        tokens.clear();
        let parsed = match line.trim_start().strip_prefix('#') {
            Some(comment) => Ok(comment.trim()),
            None => lexer.line(line, &mut tokens),
        };
        let extent =
            tokens.first().zip(tokens.last()).map_or((0, 0), |(first, last)| (first.0, last.2));
        let parsed = parsed.and_then(|comment| {
            let instruction = (!tokens.is_empty()).then(|| parser.parse(tokens.drain(..).map(Ok)));
            Ok(Line {
                instruction: instruction.transpose().map_err(|error| explain(line, error))?,
                comment: (!comment.is_empty()).then(|| comment.into()),
                span: span(extent.0, extent.1),
            })
        });
        match parsed {
            Ok(line) => lines.push(line),
            Err((start, message, end)) => errors.push(Diagnostic::error(span(start, end), message)),
        }
        if errors.len() == MOST_ERRORS {
            break;
        }
        offset += line.len() as u32 + 1;
    }
    if errors.is_empty() { Ok(Text { lines }) } else { Err(errors) }
}

fn explain(line: &str, error: ParseError<usize, Token<'_>, Fault>) -> Fault {
    match error {
        ParseError::User { error } => error,
        ParseError::UnrecognizedEof { location, expected } => (
            location,
            format!("this instruction ends too soon: expected {}", wanted(&expected)),
            location,
        ),
        ParseError::UnrecognizedToken { token: (start, _, end), expected } => {
            (start, format!("expected {}, found `{}`", wanted(&expected), &line[start..end]), end)
        }
        ParseError::ExtraToken { token: (start, _, end) } => {
            (start, "expected the period".into(), end)
        }
        ParseError::InvalidToken { location } => (location, "this cannot be read".into(), location),
    }
}

/// Names what may come next by the telling tokens among those that the grammar would take.
fn wanted(expected: &[String]) -> String {
    const MEANINGS: &[(&str, &str)] = &[
        ("Operation", "an instruction"),
        ("Primitive", "a mode"),
        ("Area", "an area such as DISP0 or STATIC"),
        ("\"AINT\"", "a constant"),
        ("Scaled", "digits with an exponent, as in 125E2"),
        ("Digits", "a number"),
        ("Character", "a character"),
        ("String", "a string"),
        ("Name", "a symbol"),
    ];
    const FALLBACKS: &[(&str, &str)] = &[
        ("Condition", "a condition code"),
        ("Packing", "PACK or ALIGN"),
        ("Pool", "STACK or HEAP"),
        ("\")\"", "`)`"),
        ("\"(\"", "`(`"),
        ("\",\"", "`,`"),
        ("\"M\"", "M"),
        ("\"R\"", "R"),
        ("\"E\"", "E and an exponent"),
    ];
    let offered = |meanings: &[(&str, &'static str)]| -> Vec<&str> {
        let offered =
            meanings.iter().filter(|(token, _)| expected.iter().any(|each| each == token));
        offered.map(|(_, meaning)| *meaning).collect()
    };
    [offered(MEANINGS), offered(FALLBACKS)]
        .into_iter()
        .find(|meanings| !meanings.is_empty())
        .map_or("the period".into(), |meanings| meanings.join(" or "))
}

fn integer<T: TryFrom<i64>>(
    start: usize,
    negative: bool,
    digits: &str,
    end: usize,
) -> Result<T, Fault> {
    let value = digits.parse::<i64>().ok().map(|value| if negative { -value } else { value });
    value
        .and_then(|value| value.try_into().ok())
        .ok_or_else(|| (start, "this number does not fit in 32 bits".into(), end))
}

fn real(negative: bool, digits: &str, is_small: bool, exponent: &str) -> Constant {
    let size = exponent.trim_start_matches(['+', '-']).parse().unwrap_or(i64::MAX);
    Constant::Real(Decimal::new(negative, digits, if is_small { -size } else { size }))
}
