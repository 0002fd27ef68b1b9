//! The basic symbols (Language Description 2.1).

use super::ast::{LiteralId, Symbol};
use logos::Logos;

pub type Spanned = (u32, Token, u32);

/// For an editor to offer.
pub const RESERVED_WORDS: &str = "\
    abs algol and array assert begin bits case comment complex div do else end false for fortran \
    goto if integer is logical long not null of or procedure real record reference rem result shl \
    short shr step string then true until value while";

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[ \t\n\x0b\x0c\u{a0}\u{feff}]+")]
pub enum Token {
    // The scanner turns these into other tokens, or into none.
    #[regex(r"[A-Za-z][A-Za-z0-9_]*")]
    Word,
    #[regex(r"([0-9]+(\.[0-9]*)?|\.[0-9]+)('[+-]?[0-9]+)?([iI][lL]?|[lL][iI]?)?")]
    #[regex(r"'[+-]?[0-9]+([iI][lL]?|[lL][iI]?)?")]
    Number,
    /// A scale factor in the manner of other languages.
    #[regex(r"([0-9]+(\.[0-9]*)?|\.[0-9]+)[eE][+-]?[0-9]+")]
    ForeignNumber,
    #[regex(r"#[0-9A-Fa-f]*")]
    Hash,
    #[token("\"")]
    Quote,
    #[token("%")]
    Percent,
    #[token("@")]
    At,
    #[token("$")]
    Dollar,
    #[token(".")]
    Period,

    Name(Symbol),
    Integer(i32),
    Literal(LiteralId),
    Text(LiteralId),
    /// Redding's two words, where they cannot be identifiers.
    Global,
    External,

    #[token(",")]
    Comma,
    #[token(";")]
    Semicolon,
    #[token(":")]
    Colon,
    #[token("::")]
    Colons,
    #[token(":=")]
    Becomes,
    #[token("(")]
    Open,
    #[token(")")]
    Close,
    #[token("[")]
    OpenSquare,
    #[token("]")]
    CloseSquare,
    #[token("|")]
    #[token("¦")]
    #[token("//")]
    Bar,
    #[token("+")]
    Plus,
    #[token("-")]
    Minus,
    #[token("*")]
    Star,
    #[token("/")]
    Slash,
    #[token("**")]
    Stars,
    #[token("<")]
    Less,
    #[token("<=")]
    LessOrEqual,
    #[token("=")]
    Equal,
    #[token("<>")]
    Unequal,
    #[token(">=")]
    GreaterOrEqual,
    #[token(">")]
    Greater,
    #[regex("[¬~^]")]
    Not,

    Abs,
    Algol,
    And,
    Array,
    Assert,
    Begin,
    Bits,
    Case,
    Complex,
    Div,
    Do,
    Else,
    End,
    False,
    For,
    Fortran,
    Goto,
    If,
    IntegerType,
    Is,
    Logical,
    Long,
    Null,
    Of,
    Or,
    Procedure,
    Real,
    Record,
    Reference,
    Rem,
    Result,
    Shl,
    Short,
    Shr,
    Step,
    String,
    Then,
    True,
    Until,
    Value,
    While,
}

impl Token {
    /// The reserved word with a lower-case spelling.
    pub fn reserved(word: &str) -> Option<Self> {
        Some(match word {
            "abs" => Self::Abs,
            "algol" => Self::Algol,
            "and" => Self::And,
            "array" => Self::Array,
            "assert" => Self::Assert,
            "begin" => Self::Begin,
            "bits" => Self::Bits,
            "case" => Self::Case,
            "complex" => Self::Complex,
            "div" => Self::Div,
            "do" => Self::Do,
            "else" => Self::Else,
            "end" => Self::End,
            "false" => Self::False,
            "for" => Self::For,
            "fortran" => Self::Fortran,
            "goto" => Self::Goto,
            "if" => Self::If,
            "is" => Self::Is,
            "logical" => Self::Logical,
            "long" => Self::Long,
            "not" => Self::Not,
            "null" => Self::Null,
            "of" => Self::Of,
            "or" => Self::Or,
            "procedure" => Self::Procedure,
            "real" => Self::Real,
            "record" => Self::Record,
            "reference" => Self::Reference,
            "rem" => Self::Rem,
            "result" => Self::Result,
            "shl" => Self::Shl,
            "short" => Self::Short,
            "shr" => Self::Shr,
            "step" => Self::Step,
            "string" => Self::String,
            "then" => Self::Then,
            "true" => Self::True,
            "until" => Self::Until,
            "value" => Self::Value,
            "while" => Self::While,
            "integer" => Self::IntegerType,
            _ => return None,
        })
    }

    /// What it adds to the depth of blocks and parentheses. Square brackets are read as those.
    pub fn nesting(self) -> i32 {
        match self {
            Self::Begin | Self::Open | Self::OpenSquare => 1,
            Self::End | Self::Close | Self::CloseSquare => -1,
            _ => 0,
        }
    }

    pub fn opens_declaration(self) -> bool {
        use Token::*;
        matches!(
            self,
            Procedure
                | IntegerType
                | Real
                | Long
                | Complex
                | Logical
                | Bits
                | String
                | Reference
                | Record
                | Global
                | External
        )
    }
}
