//! One line to tokens. The first word is the operation, so no operation's name is reserved.

use super::{
    Area, AreaWord, Bracket, Calling, Declarer, Marker, Mode, Name, Packing, Pool, StorageMode,
};
use crate::{Condition, Flags, Operation, Primitive};
use logos::Logos;
use rustc_hash::FxHashSet;

/// Bounds the depth of expressions, whose passes recurse.
const MOST_TOKENS: usize = 2000;

#[derive(Logos, Clone, Copy, Debug, PartialEq)]
#[logos(skip r"[ \t\x0c\u{a0}]+")]
enum Lexeme {
    #[regex(r"[A-Za-z][A-Za-z0-9_$]*")]
    Word,
    #[regex(r"[0-9]+")]
    Digits,
    #[regex(r"[0-9]+[eE][+-]?[0-9]+")]
    Scaled,
    #[regex(r#""([^"]|"")*""#)]
    String,
    #[regex(r"[-+*/(),\[\]]")]
    Sign,
    #[token(".")]
    Period,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Token<'a> {
    Operation(Operation),
    Marker(Marker),
    Bracket(Bracket),
    Declarer(Declarer),
    Calling(Calling),
    /// A word that the grammar names.
    Key(&'static str),
    Flags(Flags),
    Mode(Mode),
    Area(Area),
    Condition(Condition),
    Packing(Packing),
    Pool(Pool),
    Name(Name),
    Digits(&'a str),
    Scaled(&'a str),
    String(Box<str>),
    Character(char),
    Sign(char),
}

const OPENERS: &[&str] = &[
    "FINISH", "SOURCE", "LINE", "GLOBAL", "EXTERN", "HEADING", "ENDBLK", "BLOCK", "BLEND", "DEF",
    "ARRAY", "FIELD", "MARK", "BACK", "RANGE", "PRECSN", "TEST", "JMP", "TRAP", "CHECK", "CASE",
    "ENDCAS", "GRAB", "FREE", "TYPED", "NUMBERED", "KIND", "ONEXIT", "CLASSES", "FLAG", "COMMON",
    "OVERLAY", "ONSTART", "LOOSE", "VIEW", "COUNT",
];
const KEYS: &[&str] = &[
    "R", "X", "Y", "M", "E", "ENTRY", "BASED", "AINT", "AREAL", "ACHAR", "CINT", "ASTRING", "ASIZE",
];

/// A message about the bytes of a line from one offset to another.
pub type Fault = (usize, String, usize);
pub type Spanned<'a> = (usize, Token<'a>, usize);

#[derive(Default)]
pub struct Lexer {
    names: FxHashSet<Name>,
    word: String,
}

impl Lexer {
    /// Fills `tokens`, and gives the comment after the period.
    pub fn line<'a>(
        &mut self,
        line: &'a str,
        tokens: &mut Vec<Spanned<'a>>,
    ) -> Result<&'a str, Fault> {
        let mut lexer = Lexeme::lexer(line);
        while let Some(lexeme) = lexer.next() {
            let (mut start, text) = (lexer.span().start, lexer.slice());
            let fault = |message: String| (start, message, start + text.len());
            let token = match lexeme {
                _ if tokens.len() == MOST_TOKENS => {
                    return Err(fault(format!("a line may have {MOST_TOKENS} symbols at most")));
                }
                Err(()) if text.starts_with('"') => {
                    return Err(fault("this string has no closing quote".into()));
                }
                Err(()) => {
                    return Err(fault(format!("the character {text:?} has no meaning here")));
                }
                Ok(Lexeme::Period) => return Ok(lexer.remainder().trim()),
                Ok(Lexeme::Word) => {
                    self.word.clear();
                    self.word.push_str(text);
                    self.word.make_ascii_uppercase();
                    if tokens.is_empty() {
                        self.opener()
                            .ok_or_else(|| fault(format!("`{text}` is not a Janus instruction")))?
                    } else if is_entry_name(tokens, lexer.remainder()) {
                        Token::Name(self.name())
                    } else {
                        self.inner_word()
                    }
                }
                Ok(Lexeme::Digits) => Token::Digits(text),
                Ok(Lexeme::Scaled) => Token::Scaled(text),
                Ok(Lexeme::String) => Token::String(unquote(text).map_err(fault)?),
                Ok(Lexeme::Sign) => Token::Sign(match char::from(text.as_bytes()[0]) {
                    '[' => '(',
                    ']' => ')',
                    sign => sign,
                }),
            };
            let token = match joined(tokens, &token) {
                Some((taken, joined)) => {
                    start = tokens[tokens.len() - taken].0;
                    tokens.truncate(tokens.len() - taken);
                    joined
                }
                None => token,
            };
            let wants_character = matches!(token, Token::Key("ACHAR" | "CINT"));
            tokens.push((start, token, lexer.span().end));
            if wants_character {
                tokens.extend(bare_character(&mut lexer));
            }
        }
        Ok("")
    }

    fn opener(&self) -> Option<Token<'static>> {
        let word = self.word.as_str();
        (Operation::from_word(word).map(Token::Operation))
            .or_else(|| Marker::from_word(word).map(Token::Marker))
            .or_else(|| Bracket::from_word(word).map(Token::Bracket))
            .or_else(|| Declarer::from_word(word).map(Token::Declarer))
            .or_else(|| Calling::from_word(word).map(Token::Calling))
            .or_else(|| OPENERS.iter().find(|&&key| key == word).map(|key| Token::Key(key)))
            .or_else(|| (word == "PROC").then_some(Token::Key("PROC")))
            .or_else(|| mode(word).map(Token::Mode))
            .or_else(|| StorageMode::from_word(word).map(|mode| Token::Mode(mode.into())))
    }

    fn inner_word(&mut self) -> Token<'static> {
        let word = self.word.as_str();
        let level = || word.strip_prefix("DISP")?.parse().ok();
        (mode(word).map(Token::Mode))
            .or_else(|| level().map(|level| Token::Area(Area::Display(level))))
            .or_else(|| AreaWord::from_word(word).map(|area| Token::Area(area.into())))
            .or_else(|| Condition::from_word(word).map(Token::Condition))
            .or_else(|| Packing::from_word(word).map(Token::Packing))
            .or_else(|| Pool::from_word(word).map(Token::Pool))
            .or_else(|| KEYS.iter().find(|&&key| key == word).map(|key| Token::Key(key)))
            .unwrap_or_else(|| Token::Name(self.name()))
    }

    fn name(&mut self) -> Name {
        // Redding spells the library's names both ways.
        if self.word.ends_with('$') && !self.word.ends_with("_$") {
            self.word.insert(self.word.len() - 1, '_');
        }
        self.names.get(self.word.as_str()).cloned().unwrap_or_else(|| {
            let name = Name::from(self.word.as_str());
            self.names.insert(name.clone());
            name
        })
    }
}

/// Whether a word stands between `GLOBAL` and `ENTRY symbol`. None is reserved there, since the
/// name comes from a language with other reserved words.
fn is_entry_name(earlier: &[Spanned<'_>], rest: &str) -> bool {
    let mut rest = Lexeme::lexer(rest);
    matches!(earlier, [(_, Token::Key("GLOBAL"), _)])
        && rest.next().is_some()
        && rest.slice().eq_ignore_ascii_case("ENTRY")
        && rest.next() == Some(Ok(Lexeme::Word))
}

fn mode(word: &str) -> Option<Mode> {
    let numbered = |primitive: Primitive| {
        Some(Mode::Numbered(primitive, word.strip_prefix(primitive.word())?.parse().ok()?))
    };
    (Primitive::from_word(word).map(Mode::Primitive))
        .or_else(|| numbered(Primitive::Int))
        .or_else(|| numbered(Primitive::Real))
}

/// Joins what Redding writes apart (`disp 0`, `a int`), and flags. Gives the number of earlier
/// tokens that go into the new one.
fn joined<'a>(earlier: &[Spanned<'a>], token: &Token<'a>) -> Option<(usize, Token<'a>)> {
    use Primitive::{Char, Int, Real};
    let back = |distance: usize| earlier.len().checked_sub(distance).map(|index| &earlier[index].1);
    match (back(1)?, token) {
        // An `OVERLAY` has no area, and ends with a symbol and a number.
        _ if earlier[0].1 == Token::Key("OVERLAY") && earlier.len() > 2 => None,
        (Token::Name(name), Token::Digits(digits)) if &**name == "DISP" => {
            Some((1, Token::Area(Area::Display(digits.parse().ok()?))))
        }
        (Token::Mode(Mode::Primitive(primitive @ (Int | Real))), Token::Digits(digits)) => {
            Some((1, Token::Mode(Mode::Numbered(*primitive, digits.parse().ok()?))))
        }
        // After an area or a slash, `A INT` is a symbol and the mode of its index.
        (Token::Name(name), Token::Mode(Mode::Primitive(primitive)))
            if !matches!(back(2), Some(Token::Area(_) | Token::Sign('/'))) =>
        {
            let key = match (&**name, primitive) {
                ("A", Int) => "AINT",
                ("A", Real) => "AREAL",
                ("A", Char) => "ACHAR",
                ("C", Int) => "CINT",
                _ => return None,
            };
            Some((1, Token::Key(key)))
        }
        (letters, Token::Sign(')')) if earlier.len() == 3 && back(2) == Some(&Token::Sign('(')) => {
            let letters = match letters {
                Token::Name(name) => name,
                Token::Key(key) => *key,
                _ => return None,
            };
            let flags = letters.chars().try_fold(Flags::NONE, |flags, letter| {
                Flags::LETTERS
                    .iter()
                    .find(|known| known.0 == letter)
                    .map(|known| flags.with(known.1))
            })?;
            Some((2, Token::Flags(flags)))
        }
        _ => None,
    }
}

/// The character after `ACHAR`, unless it is written as a string.
fn bare_character<'a>(lexer: &mut logos::Lexer<'a, Lexeme>) -> Option<Spanned<'a>> {
    let rest = lexer.remainder().trim_start();
    let character = rest.chars().next()?;
    let after = &rest[character.len_utf8()..];
    if character == '"'
        && after.chars().nth(1).is_some_and(|third| third == '"' || after.starts_with('\\'))
    {
        return None;
    }
    lexer.bump(lexer.remainder().len() - after.len());
    let end = lexer.span().end;
    Some((end - character.len_utf8(), Token::Character(character), end))
}

fn unquote(quoted: &str) -> Result<Box<str>, String> {
    let inner = quoted[1..quoted.len() - 1].replace("\"\"", "\"");
    let mut text = String::with_capacity(inner.len());
    let mut rest = inner.as_str();
    while let Some((before, after)) = rest.split_once('\\') {
        let digits =
            after.get(..2).filter(|digits| digits.bytes().all(|digit| digit.is_ascii_hexdigit()));
        let code = digits.and_then(|digits| u8::from_str_radix(digits, 16).ok());
        let code =
            code.ok_or("a backslash in a string takes two hexadecimal digits, as in \\5C")?;
        text.push_str(before);
        text.push(char::from(code));
        rest = &after[2..];
    }
    text.push_str(rest);
    Ok(text.into())
}
