//! The tokens of a squeezed statement. Keywords come from `classify`, since none is reserved.

use super::ast::{Base, FileAction, Form, Infix, Motion, Real, Verb};
use super::squeeze::{Squeezed, stray};
use janus_source::Diagnostic;
use logos::{Lexer, Logos};
use std::ops::Range;
use std::rc::Rc;

/// The most characters in a name.
pub const LONGEST_NAME: usize = 63;

/// A token between the offsets of its start and its end, as the parser takes it.
pub type Placed = (u32, Token, u32);

#[derive(Clone, Debug, Logos)]
pub enum Token {
    #[regex(r"([A-Z]|\$[A-Z])[A-Z0-9_$]*", |lexer| Rc::from(lexer.slice()))]
    Name(Rc<str>),
    /// Only its first character, since what ends it depends on what follows: see [`number`].
    #[regex(r"\.?[0-9]")]
    Number,
    #[token("\"")]
    SetAside,
    #[regex(r"\.[A-Z]+\.")]
    Dotted,

    #[token("(")]
    Open,
    #[token(")")]
    Close,
    #[token(",")]
    Comma,
    #[token("=")]
    Equals,
    #[token(":")]
    Colon,
    #[token("'")]
    Apostrophe,
    #[token("&")]
    Ampersand,
    #[token("$")]
    Dollar,
    #[token("+")]
    Plus,
    #[token("-")]
    Minus,
    #[token("*")]
    Star,
    #[token("/")]
    Slash,
    #[token("//")]
    Slashes,
    #[token("**")]
    Power,
    #[token("<", |_| Infix::Less)]
    #[token("<=", |_| Infix::LessOrEqual)]
    #[token("==", |_| Infix::Equal)]
    #[token("/=", |_| Infix::NotEqual)]
    #[token(">=", |_| Infix::GreaterOrEqual)]
    #[token(">", |_| Infix::Greater)]
    Relation(Infix),

    Integer(u64),
    /// Any other constant.
    Constant(Form),
    Not,
    And,
    Or,
    Equivalence(Infix),
    Keyword(Keyword),
    Type(Base),
    Verb(Verb),
    /// FORTRAN II's `READ INPUT TAPE` and `WRITE OUTPUT TAPE`.
    FormattedTape(Verb),
    /// FORTRAN II's `READ TAPE` and `WRITE TAPE`.
    BinaryTape(Verb),
    /// ENCODE and DECODE.
    Coding(Verb),
    File(FileAction),
    /// Before a control list in parentheses.
    Motion(Motion),
    /// Before a mere unit.
    BareMotion(Motion),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Keyword {
    Assign,
    BlockData,
    Call,
    Common,
    Continue,
    Data,
    DefineFile,
    Dimension,
    Do,
    Else,
    End,
    EndDo,
    EndIf,
    Entry,
    Equivalence,
    External,
    Function,
    GoTo,
    If,
    Implicit,
    ImplicitNone,
    Include,
    Intrinsic,
    Namelist,
    Parameter,
    Pause,
    Program,
    Return,
    Save,
    Stop,
    Subroutine,
    Then,
    To,
    While,
}

/// Adds the tokens of a stretch of a statement.
pub fn scan(
    squeezed: &Squeezed,
    stretch: Range<usize>,
    tokens: &mut Vec<Placed>,
) -> Result<(), Diagnostic> {
    let mut lexer = Token::lexer(&squeezed.text[stretch.clone()]);
    while let Some(token) = lexer.next() {
        let start = stretch.start + lexer.span().start;
        let span = squeezed.span(start, stretch.start + lexer.span().end);
        let token = match token {
            Ok(Token::Number) => number(&mut lexer),
            Ok(Token::SetAside) => {
                Token::Constant(squeezed.constant_at(start).ok_or_else(|| stray('"', span))?)
            }
            Ok(Token::Dotted) => dotted(lexer.slice()).ok_or_else(|| {
                Diagnostic::error(span, format!("`{}` is not an operator", lexer.slice()))
                    .with_help("the relations are .LT. .LE. .EQ. .NE. .GE. and .GT.")
            })?,
            Ok(Token::Name(name)) if name.len() > LONGEST_NAME => {
                let message = format!("a name may have {LONGEST_NAME} characters at most");
                return Err(Diagnostic::error(span, message));
            }
            Ok(token) => token,
            Err(()) => {
                let span = squeezed.span(start, start + 1);
                return Err(match char::from(squeezed.text.as_bytes()[start]) {
                    '.' => Diagnostic::error(span, "this point is in no number and no operator")
                        .with_help("an operator has a point at each end, as in `.EQ.`"),
                    other => stray(other, span),
                });
            }
        };
        let end = squeezed.span(start, stretch.start + lexer.span().end).end;
        tokens.push((span.start, token, end));
    }
    Ok(())
}

/// Whether a text is one name, in any letter case.
pub fn is_name(text: &str) -> bool {
    let text = text.to_ascii_uppercase();
    let mut lexer = Token::lexer(&text);
    matches!(lexer.next(), Some(Ok(Token::Name(_)))) && lexer.remainder().is_empty()
}

/// How many digits a text begins with.
pub fn leading_digits(text: &str) -> usize {
    text.bytes().take_while(u8::is_ascii_digit).count()
}

pub fn integer(digits: &str) -> Token {
    Token::Integer(digits.parse().unwrap_or(u64::MAX))
}

/// Reads the rest of a number. The first point of `1.EQ.1` is not the number's.
fn number(lexer: &mut Lexer<Token>) -> Token {
    lexer.bump(leading_digits(lexer.remainder()));
    if let Some(rest) = lexer.remainder().strip_prefix('.')
        && !lexer.slice().starts_with('.')
    {
        let after_letters = rest.trim_start_matches(|each: char| each.is_ascii_uppercase());
        let is_operator = after_letters.len() < rest.len() && after_letters.starts_with('.');
        let is_unclosed_operator = after_letters.len() + 1 < rest.len();
        if !is_operator && !is_unclosed_operator {
            lexer.bump(1 + leading_digits(rest));
        }
    }
    let mantissa = lexer.slice();
    let exponent = exponent(lexer.remainder());
    lexer.bump(exponent.len());
    if exponent.is_empty() && !mantissa.contains('.') {
        return integer(mantissa);
    }
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let mut text = format!("{whole:0>1}.{fraction:0>1}");
    if !exponent.is_empty() {
        text = format!("{text}E{}", &exponent[1..]);
    }
    Token::Constant(Form::Real(Real { text: text.into(), letter: exponent.chars().next() }))
}

/// The exponent that a text begins with, which may be empty.
fn exponent(text: &str) -> &str {
    let Some(signed) = text.strip_prefix(['E', 'D', 'Q']) else { return "" };
    let unsigned = signed.strip_prefix(['+', '-']).unwrap_or(signed);
    match leading_digits(unsigned) {
        0 => "",
        digits => &text[..text.len() - unsigned.len() + digits],
    }
}

fn dotted(word: &str) -> Option<Token> {
    Some(match word {
        ".LT." => Token::Relation(Infix::Less),
        ".LE." => Token::Relation(Infix::LessOrEqual),
        ".EQ." => Token::Relation(Infix::Equal),
        ".NE." => Token::Relation(Infix::NotEqual),
        ".GE." => Token::Relation(Infix::GreaterOrEqual),
        ".GT." => Token::Relation(Infix::Greater),
        ".NOT." => Token::Not,
        ".AND." => Token::And,
        ".OR." => Token::Or,
        ".EQV." => Token::Equivalence(Infix::Equivalent),
        ".NEQV." | ".XOR." => Token::Equivalence(Infix::NotEquivalent),
        ".TRUE." | ".T." => Token::Constant(Form::Logical(true)),
        ".FALSE." | ".F." => Token::Constant(Form::Logical(false)),
        _ => return None,
    })
}
