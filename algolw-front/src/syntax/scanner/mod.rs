//! One file to tokens: words, constants, and symbols of two words. `comments` and `cards` pass over
//! what is no part of the program.

mod cards;
mod comments;

use super::ast::{Literal, Tree};
use super::suspects::Suspects;
use super::token::{Spanned, Token};
use janus_ir::Decimal;
use janus_source::{Diagnostic, FileId, MOST_ERRORS, Sources, Span, ebcdic};
use logos::Logos;

const LONGEST_STRING: usize = 256;
pub const LONGEST_NAME: usize = 256;
/// Bounds the memory of all later steps.
const MOST_TOKENS: usize = 4_000_000;

pub struct Scanned {
    /// The period that ends the program, and with it the reading of this file.
    pub period: Option<Span>,
    /// Whether the tokens are worth parsing.
    pub is_sound: bool,
}

/// How far a file is read.
#[derive(Clone, Copy, PartialEq)]
pub enum Reach {
    /// To the first period, unless there are many faults before it.
    FirstPeriod,
    /// Past all faults, and past the periods that cannot be meant to end the program.
    LastEnd,
}

/// Whether a word in lower case cannot be an identifier.
pub fn is_reserved(word: &str) -> bool {
    word == "comment" || Token::reserved(word).is_some()
}

struct Scanner<'a> {
    reach: Reach,
    text: &'a str,
    base: u32,
    is_card_deck: bool,
    lexer: logos::Lexer<'a, Token>,
    tree: &'a mut Tree,
    tokens: &'a mut Vec<Spanned>,
    suspects: &'a mut Suspects,
    diagnostics: &'a mut Vec<Diagnostic>,
    markers: Vec<(u32, String, u32)>,
    /// The blocks and parentheses that are open.
    depth: i32,
    is_sound: bool,
}

pub fn scan(
    sources: &mut Sources,
    file: FileId,
    reach: Reach,
    tree: &mut Tree,
    tokens: &mut Vec<Spanned>,
    suspects: &mut Suspects,
    diagnostics: &mut Vec<Diagnostic>,
) -> Scanned {
    let (text, base, is_card_deck) =
        (sources.text(file), sources.start(file), sources.is_card_deck(file));
    let first = tokens.len();
    let lexer = Token::lexer(text);
    let mut scanner = Scanner {
        reach,
        text,
        base,
        is_card_deck,
        lexer,
        tree,
        depth: tokens.iter().map(|token| token.1.nesting()).sum(),
        tokens,
        suspects,
        diagnostics,
        markers: Vec::new(),
        is_sound: true,
    };
    let period = scanner.run();
    scanner.tidy(first);
    let Scanner { markers, is_sound, .. } = scanner;
    for (offset, name, line) in markers {
        sources.renumber(offset, &name, line);
    }
    Scanned { period, is_sound }
}

impl Scanner<'_> {
    fn run(&mut self) -> Option<Span> {
        while let Some(lexed) = self.lexer.next() {
            let start = self.lexer.span().start;
            let is_in_column_one = start == 0 || self.text.as_bytes()[start - 1] == b'\n';
            let token = match lexed {
                _ if self.tokens.len() > MOST_TOKENS => {
                    self.refuse(start, format!("a program may have {MOST_TOKENS} symbols at most"));
                    return None;
                }
                _ if self.has_given_up() => return None,
                Ok(Token::Period) if self.reach == Reach::LastEnd && self.is_slipped_period() => {
                    None
                }
                Ok(Token::Period) => return Some(self.span(start)),
                Ok(Token::Word) => self.word(start),
                Ok(Token::Number) if self.ends_with_period() => {
                    let Span { start: from, end } = self.span(start);
                    let integer = self.number(start, self.lexer.slice().trim_end_matches('.'));
                    self.tokens.push((from, integer, end - 1));
                    return Some(Span::new(end - 1, end));
                }
                Ok(Token::Number) => Some(self.number(start, self.lexer.slice())),
                Ok(Token::ForeignNumber) => {
                    let proper = self.lexer.slice().replace(['e', 'E'], "'");
                    self.complain(start, format!("a scale factor follows `'`: write `{proper}`"));
                    Some(Token::Literal(self.tree.literals.push(Literal::Real(1.into()))))
                }
                Ok(Token::Hash) if is_in_column_one && self.lexer.slice() == "#" => {
                    self.line_marker(start)
                }
                Ok(Token::Hash) => Some(self.bits(start)),
                Ok(Token::Quote) => self.string(start),
                Ok(Token::Percent) if is_in_column_one && self.is_percent_card() => {
                    self.percent_card(start)
                }
                Ok(Token::Percent) => self.percent_comment(start),
                Ok(Token::Slash | Token::Bar) if is_in_column_one && self.is_slash_card() => {
                    self.slash_card(start)
                }
                Ok(Token::Dollar) if is_in_column_one => {
                    self.rest_of_line();
                    None
                }
                Ok(Token::Dollar) => self.stray(start),
                Ok(Token::At) if is_in_column_one => self.directive(start),
                Ok(Token::At) => {
                    self.rest_of_line();
                    self.refuse(start, "a directive card must have its `@` in the first column")
                }
                Ok(token) => Some(token),
                Err(()) => self.stray(start),
            };
            if let Some(token) = token {
                let span = self.span(start);
                self.tokens.push((span.start, token, span.end));
                self.depth += token.nesting();
            }
        }
        None
    }

    fn has_given_up(&self) -> bool {
        !self.is_sound && self.diagnostics.len() >= MOST_ERRORS && self.reach == Reach::FirstPeriod
    }

    fn is_slipped_period(&self) -> bool {
        let follows_end = self.tokens.last().is_some_and(|last| last.1 == Token::End);
        // As when an opening comment has been cut short by a `;`.
        let is_prose = self.tokens.first().is_some_and(|first| {
            !first.1.opens_declaration() && !matches!(first.1, Token::Begin | Token::For)
        });
        (self.depth > 0 || is_prose) && !follows_end
    }

    fn span(&self, start: usize) -> Span {
        Span::new(self.base + start as u32, self.base + self.lexer.span().end as u32)
    }

    /// Reports a fault that leaves the tokens in order.
    fn complain(&mut self, start: usize, message: impl Into<String>) {
        if self.diagnostics.len() < 2 * MOST_ERRORS {
            self.diagnostics.push(Diagnostic::error(self.span(start), message));
        }
    }

    /// Reports a fault after which parsing would only mislead.
    fn refuse(&mut self, start: usize, message: impl Into<String>) -> Option<Token> {
        self.complain(start, message);
        self.is_sound = false;
        None
    }

    fn stray(&mut self, start: usize) -> Option<Token> {
        let character = self.text[start..].chars().next()?;
        let hint = match character {
            '\'' => ": strings go between double quotes, and a scale factor needs digits",
            '{' | '}' => ": blocks are written with `begin` and `end`",
            '!' => ": `¬=` or `~=` is \"not equal\", and comments begin with `comment` or `%`",
            '$' => ": a control card has its `$` in the first column",
            '&' => ": write `and`",
            '“' | '”' => ": strings go between plain double quotes",
            _ => "",
        };
        self.refuse(start, format!("the character {character:?} is not a symbol of Algol W{hint}"))
    }

    fn word(&mut self, start: usize) -> Option<Token> {
        let word = self.lexer.slice().to_ascii_lowercase();
        if word.len() > LONGEST_NAME {
            return self.refuse(
                start,
                format!("an identifier may have {LONGEST_NAME} characters at most"),
            );
        } else if word == "comment" {
            return self.word_comment(start);
        }
        Some(Token::reserved(&word).unwrap_or_else(|| Token::Name(self.tree.intern(&word))))
    }

    fn rest_of_line(&mut self) -> &str {
        let rest = self.lexer.remainder();
        let line = rest.split('\n').next().unwrap_or_default();
        self.lexer.bump(line.len());
        line
    }

    fn bits(&mut self, start: usize) -> Token {
        let digits = &self.lexer.slice()[1..];
        let value = u32::from_str_radix(digits, 16).unwrap_or_else(|_| {
            self.complain(
                start,
                if digits.is_empty() {
                    "hexadecimal digits must follow `#`"
                } else {
                    "this constant has more than 32 bits"
                },
            );
            0
        });
        Token::Literal(self.tree.literals.push(Literal::Bits(value)))
    }

    /// Whether the point of the number in hand is the unit's final period, as in `n := n + 1.`
    fn ends_with_period(&self) -> bool {
        self.lexer.slice().ends_with('.')
            && cards::ends_program(self.lexer.remainder())
            && self.depth == 0
    }

    fn number(&mut self, start: usize, text: &str) -> Token {
        if text.bytes().all(|byte| byte.is_ascii_digit()) {
            return Token::Integer(text.parse().unwrap_or_else(|_| {
                self.complain(start, "this integer is larger than maxinteger, 2147483647");
                1
            }));
        }
        let unsuffixed = text.trim_end_matches(char::is_alphabetic);
        let (digits, scale) = unsuffixed.split_once('\'').unwrap_or((unsuffixed, "0"));
        let digits = if digits.is_empty() { "1" } else { digits };
        let scale =
            scale.parse().unwrap_or(if scale.starts_with('-') { i32::MIN } else { i32::MAX });
        let value = Decimal::new(
            false,
            digits,
            digits.find('.').unwrap_or(digits.len()) as i64 + i64::from(scale),
        );
        if value.to_f64().is_infinite() {
            self.complain(start, "this number is larger than maxreal");
        }
        let literal = if text.contains(['i', 'I']) {
            Literal::Imaginary(value)
        } else {
            Literal::Real(value)
        };
        Token::Literal(self.tree.literals.push(literal))
    }

    fn string(&mut self, start: usize) -> Option<Token> {
        let mut text = String::new();
        loop {
            let rest = self.lexer.remainder();
            let length = rest.find(['"', '\n']).unwrap_or(rest.len());
            text.push_str(&rest[..length]);
            match rest.as_bytes()[length..] {
                [b'"', b'"', ..] => text.push('"'),
                [b'"', ..] => break self.lexer.bump(length + 1),
                // On cards, column 1 follows column 72.
                [b'\n', ..] if self.is_card_deck && text.len() < LONGEST_STRING => {}
                _ => {
                    self.lexer.bump(length);
                    return self.refuse(start, "this string is not closed by `\"` on its line");
                }
            }
            self.lexer.bump(length + if rest.as_bytes()[length] == b'"' { 2 } else { 1 });
        }
        let is_foreign = |character: &char| {
            ebcdic::encode(*character).is_none() || character.is_control() && *character != '\t'
        };
        if let Some(foreign) = text.chars().find(is_foreign) {
            self.complain(
                start,
                format!(
                    "a string cannot hold {foreign:?}, which is not a printing character of EBCDIC"
                ),
            );
        } else if text.chars().count() > LONGEST_STRING {
            self.complain(start, format!("a string may have {LONGEST_STRING} characters at most"));
        }
        let text: String =
            if text.is_empty() { " ".into() } else { text.chars().take(LONGEST_STRING).collect() };
        Some(Token::Text(self.tree.literals.push(Literal::String(text.into()))))
    }

    /// Awe has `boolean` for `logical`. Where no type can stand, it is an identifier.
    fn find_booleans(&mut self, first: usize) {
        use Token::{Array, Name, Procedure, Reference, Result, Value};
        let boolean = Name(self.tree.intern("boolean"));
        for index in first + 1..self.tokens.len() {
            let follows_type = matches!(
                self.tokens[index].1,
                Name(_) | Array | Procedure | Value | Result | Reference
            );
            if follows_type && self.tokens[index - 1].1 == boolean {
                self.tokens[index - 1].1 = Token::Logical;
            }
        }
    }

    /// Joins the symbols of two words, and drops the identifier after an `end`.
    fn tidy(&mut self, first: usize) {
        let [go, to, global, external] =
            ["go", "to", "global", "external"].map(|word| Token::Name(self.tree.intern(word)));
        self.find_booleans(first);
        let mut tokens = self.tokens.split_off(first).into_iter().peekable();
        while let Some((start, token, end)) = tokens.next() {
            let (before, next) =
                (self.tokens.last().map(|before| before.1), tokens.peek().map(|next| next.1));
            let opens_item = matches!(before, None | Some(Token::Begin | Token::Semicolon));
            let opens_heading = opens_item && next.is_some_and(Token::opens_declaration);
            let opens_body = opens_item
                && matches!(
                    next,
                    Some(
                        Token::Begin
                            | Token::If
                            | Token::Case
                            | Token::For
                            | Token::While
                            | Token::Name(_)
                    )
                );
            let joined = match (token, next) {
                (Token::Not, Some(Token::Equal)) => Some(Token::Unequal),
                (Token::Less, Some(Token::Equal)) => Some(Token::LessOrEqual),
                (Token::Greater, Some(Token::Equal)) => Some(Token::GreaterOrEqual),
                (Token::Colon, Some(Token::Equal)) => Some(Token::Becomes),
                (Token::Colon, Some(Token::Colon)) => Some(Token::Colons),
                (Token::Star, Some(Token::Star)) => Some(Token::Stars),
                _ => (token == go && next == Some(to)).then_some(Token::Goto),
            };
            self.tokens.push(match (joined, token) {
                (Some(joined), _) => (start, joined, tokens.next().map_or(end, |second| second.2)),
                // If it begins a statement, a semicolon is missing, and that should be said.
                (_, Token::Name(_))
                    if before == Some(Token::End)
                        && !matches!(
                            next,
                            Some(Token::Becomes | Token::Open | Token::Colon | Token::Name(_))
                        ) =>
                {
                    continue;
                }
                _ if token == global && (opens_heading || opens_body) => {
                    (start, Token::Global, end)
                }
                _ if token == external && opens_heading => (start, Token::External, end),
                _ => (start, token, end),
            });
        }
    }
}
