//! Tells what kind a statement is, and so where its keywords end (UFORT, section 5).
//!
//! No word is reserved and blanks mean nothing, so the shape decides first: a name or an element
//! before an `=` with no comma after it is an assignment, as `DO10I=1.5` is. Only then do the
//! first letters count.

use super::ast::{Base, FileAction, Motion, Verb};
use super::later::{self, Feature};
use super::squeeze::{Squeezed, is_in_name};
use super::token::{self, Keyword, Placed, Token, leading_digits};
use janus_source::Diagnostic;

/// How far the program unit has come.
#[derive(Clone, Copy, PartialEq)]
pub enum Stage {
    Start,
    Declarations,
    Body,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Class {
    Heading,
    Declaration,
    /// Or the definition of a statement function.
    Assignment,
    Executable,
    Format,
    Later(Feature),
    Unknown,
}

pub struct Classified {
    pub class: Class,
    /// The offset after the keywords.
    pub rest: usize,
    pub tokens: Result<Vec<Placed>, Diagnostic>,
}

const TYPES: [(&str, Base); 8] = [
    ("INTEGER", Base::Integer),
    ("REAL", Base::Real),
    ("DOUBLEPRECISION", Base::DoublePrecision),
    ("COMPLEX", Base::Complex),
    ("DOUBLECOMPLEX", Base::DoubleComplex),
    ("LOGICAL", Base::Logical),
    ("BYTE", Base::Byte),
    ("CHARACTER", Base::Character),
];

/// A word stands before any that it begins with.
const WORDS: [(&str, Token, Class); 48] = [
    ("ACCEPT", Token::Verb(Verb::Read), Class::Executable),
    ("ASSIGN", Token::Keyword(Keyword::Assign), Class::Executable),
    ("BACKSPACE", Token::Motion(Motion::Backspace), Class::Executable),
    ("BLOCKDATA", Token::Keyword(Keyword::BlockData), Class::Heading),
    ("CALL", Token::Keyword(Keyword::Call), Class::Executable),
    ("CLOSE", Token::File(FileAction::Close), Class::Executable),
    ("COMMON", Token::Keyword(Keyword::Common), Class::Declaration),
    ("CONTINUE", Token::Keyword(Keyword::Continue), Class::Executable),
    ("DATA", Token::Keyword(Keyword::Data), Class::Declaration),
    ("DECODE", Token::Coding(Verb::Read), Class::Executable),
    ("DEFINEFILE", Token::Keyword(Keyword::DefineFile), Class::Declaration),
    ("DIMENSION", Token::Keyword(Keyword::Dimension), Class::Declaration),
    ("ELSE", Token::Keyword(Keyword::Else), Class::Executable),
    ("ENCODE", Token::Coding(Verb::Write), Class::Executable),
    ("ENDDO", Token::Keyword(Keyword::EndDo), Class::Executable),
    ("ENDFILE", Token::Motion(Motion::EndFile), Class::Executable),
    ("ENDIF", Token::Keyword(Keyword::EndIf), Class::Executable),
    ("END", Token::Keyword(Keyword::End), Class::Executable),
    ("ENTRY", Token::Keyword(Keyword::Entry), Class::Declaration),
    ("EQUIVALENCE", Token::Keyword(Keyword::Equivalence), Class::Declaration),
    ("EXTERNAL", Token::Keyword(Keyword::External), Class::Declaration),
    ("FIND", Token::Motion(Motion::Find), Class::Executable),
    ("FUNCTION", Token::Keyword(Keyword::Function), Class::Heading),
    ("GOTO", Token::Keyword(Keyword::GoTo), Class::Executable),
    ("IMPLICITNONE", Token::Keyword(Keyword::ImplicitNone), Class::Declaration),
    ("IMPLICIT", Token::Keyword(Keyword::Implicit), Class::Declaration),
    ("INCLUDE", Token::Keyword(Keyword::Include), Class::Declaration),
    ("INQUIRE", Token::File(FileAction::Inquire), Class::Executable),
    ("INTRINSIC", Token::Keyword(Keyword::Intrinsic), Class::Declaration),
    ("NAMELIST", Token::Keyword(Keyword::Namelist), Class::Declaration),
    ("OPEN", Token::File(FileAction::Open), Class::Executable),
    ("PARAMETER", Token::Keyword(Keyword::Parameter), Class::Declaration),
    ("PAUSE", Token::Keyword(Keyword::Pause), Class::Executable),
    ("PRINT", Token::Verb(Verb::Print), Class::Executable),
    ("PROGRAM", Token::Keyword(Keyword::Program), Class::Heading),
    ("PUNCH", Token::Verb(Verb::Punch), Class::Executable),
    ("READINPUTTAPE", Token::FormattedTape(Verb::Read), Class::Executable),
    ("READTAPE", Token::BinaryTape(Verb::Read), Class::Executable),
    ("READ", Token::Verb(Verb::Read), Class::Executable),
    ("RETURN", Token::Keyword(Keyword::Return), Class::Executable),
    ("REWIND", Token::Motion(Motion::Rewind), Class::Executable),
    ("SAVE", Token::Keyword(Keyword::Save), Class::Declaration),
    ("STOP", Token::Keyword(Keyword::Stop), Class::Executable),
    ("SUBROUTINE", Token::Keyword(Keyword::Subroutine), Class::Heading),
    ("TYPE", Token::Verb(Verb::Print), Class::Executable),
    ("WRITEOUTPUTTAPE", Token::FormattedTape(Verb::Write), Class::Executable),
    ("WRITETAPE", Token::BinaryTape(Verb::Write), Class::Executable),
    ("WRITE", Token::Verb(Verb::Write), Class::Executable),
];

pub fn base_named(word: &str) -> Option<Base> {
    TYPES.iter().find(|(name, _)| *name == word).map(|&(_, base)| base)
}

/// The words that a statement may begin with.
pub fn first_words() -> impl Iterator<Item = &'static str> {
    let words = WORDS.into_iter().map(|(word, ..)| word);
    words.chain(TYPES.map(|(word, _)| word)).chain(["FORMAT"])
}

pub fn classify(squeezed: &Squeezed, stage: Stage) -> Classified {
    let mut classifier = Classifier { squeezed, stage, at: 0, tokens: Vec::new(), error: None };
    let class = classifier.statement();
    let rest = classifier.at;
    classifier.scan(squeezed.text.len() - rest);
    Classified { class, rest, tokens: classifier.error.map_or(Ok(classifier.tokens), Err) }
}

struct Classifier<'a> {
    squeezed: &'a Squeezed,
    stage: Stage,
    at: usize,
    tokens: Vec<Placed>,
    error: Option<Diagnostic>,
}

impl<'a> Classifier<'a> {
    fn rest(&self) -> &'a str {
        &self.squeezed.text[self.at..]
    }

    /// Makes a token of the next characters.
    fn take(&mut self, length: usize, token: Token) {
        let span = self.squeezed.span(self.at, self.at + length);
        self.tokens.push((span.start, token, span.end));
        self.at += length;
    }

    fn take_word(&mut self, word: &str, token: Token) -> bool {
        let is_there = self.rest().starts_with(word);
        if is_there {
            self.take(word.len(), token);
        }
        is_there
    }

    /// Takes digits alone, where an `E` or a `D` after them begins a name.
    fn take_digits(&mut self) {
        let length = leading_digits(self.rest());
        if length > 0 {
            self.take(length, token::integer(&self.rest()[..length]));
        }
    }

    fn scan(&mut self, length: usize) {
        if let Err(error) = token::scan(self.squeezed, self.at..self.at + length, &mut self.tokens)
        {
            self.error.get_or_insert(error);
        }
        self.at += length;
    }

    /// Whether the text goes on with this word, and a blank stood after it.
    fn stands_apart(&self, word: &str) -> bool {
        self.rest().starts_with(word) && self.squeezed.has_gap_before(self.at + word.len())
    }

    fn statement(&mut self) -> Class {
        let mut is_conditional = false;
        if self.rest().starts_with("ELSEIF(") && assigned_value(self.rest()).is_none() {
            self.take("ELSE".len(), Token::Keyword(Keyword::Else));
        }
        while let Some(rest) = self.rest().strip_prefix("IF").filter(|rest| rest.starts_with('(')) {
            let after = after_parentheses(rest);
            if assigned_value(self.rest()).is_some() {
                break;
            }
            self.take("IF".len(), Token::Keyword(Keyword::If));
            self.scan(rest.len() - after.len());
            if after == "THEN" {
                self.take(after.len(), Token::Keyword(Keyword::Then));
                return Class::Executable;
            }
            if !after.starts_with(is_in_name) || leading_digits(after) > 0 {
                return Class::Executable;
            }
            is_conditional = true;
            self.stage = Stage::Body;
        }
        match self.simple_statement() {
            class @ (Class::Later(_) | Class::Unknown) => class,
            _ if is_conditional => Class::Executable,
            class => class,
        }
    }

    fn simple_statement(&mut self) -> Class {
        let text = self.rest();
        // DEC's `PARAMETER N = 5` has the shape of an assignment.
        let is_parameter = self.stage != Stage::Body && self.stands_apart("PARAMETER");
        let value = if is_parameter { None } else { assigned_value(text) };
        if value.is_some_and(|value| !has_outer_comma(value)) {
            return Class::Assignment;
        }
        if let Some(feature) = later::recognise(text, |word| self.stands_apart(word)) {
            return Class::Later(feature);
        }
        if let Some(rest) = text.strip_prefix("DO")
            && (value.is_some() || leading_digits(rest) > 0 || is_while(rest))
        {
            return self.do_statement();
        }
        if value.is_some() {
            return Class::Assignment;
        }
        if text.starts_with("FORMAT") {
            return Class::Format;
        }
        for (word, base) in TYPES {
            if self.take_word(word, Token::Type(base)) {
                return self.after_type();
            }
        }
        for (word, token, class) in WORDS {
            if let Some(rest) = text.strip_prefix(word) {
                self.after_word(word, token, rest);
                return class;
            }
        }
        let has_equals = outer_characters(text).any(|character| character == '=');
        if has_equals { Class::Assignment } else { Class::Unknown }
    }

    fn do_statement(&mut self) -> Class {
        self.take("DO".len(), Token::Keyword(Keyword::Do));
        self.take_digits();
        self.take_word(",", Token::Comma);
        if is_while(self.rest()) {
            self.take("WHILE".len(), Token::Keyword(Keyword::While));
        }
        Class::Executable
    }

    fn after_word(&mut self, word: &str, token: Token, rest: &str) {
        let is_list = rest.starts_with('(') && after_parentheses(rest).is_empty();
        match token {
            Token::Motion(motion) if !is_list => self.take(word.len(), Token::BareMotion(motion)),
            Token::Keyword(Keyword::Assign) => {
                self.take(word.len(), token);
                self.take_digits();
                self.take_word("TO", Token::Keyword(Keyword::To));
            }
            _ => self.take(word.len(), token),
        }
    }

    fn after_type(&mut self) -> Class {
        if self.rest().starts_with('(') {
            return Class::Later(Feature::Fortran90);
        }
        if self.take_word("*", Token::Star) {
            self.take_digits();
            if self.rest().starts_with('(') {
                self.scan(self.rest().len() - after_parentheses(self.rest()).len());
            }
        }
        // `REAL FUNCTION A(N)` declares the array FUNCTIONA if it stands among declarations.
        let Some(rest) = self.rest().strip_prefix("FUNCTION") else { return Class::Declaration };
        let dummies = rest.trim_start_matches(|each| is_in_name(each) || each == '*');
        let has_dummies = dummies.strip_prefix('(').is_some_and(|list| leading_digits(list) == 0);
        let lacks_dummies = dummies.is_empty() && self.stands_apart("FUNCTION");
        if self.stage == Stage::Declarations || !(has_dummies || lacks_dummies) {
            return Class::Declaration;
        }
        self.take("FUNCTION".len(), Token::Keyword(Keyword::Function));
        Class::Heading
    }
}

fn is_while(text: &str) -> bool {
    text.starts_with("WHILE(")
}

/// What follows the parentheses that a text begins with; nothing if they are not closed.
pub fn after_parentheses(text: &str) -> &str {
    let mut depth = 0;
    for (offset, character) in text.char_indices() {
        match character {
            '(' => depth += 1,
            ')' if depth == 1 => return &text[offset + 1..],
            ')' => depth -= 1,
            _ => {}
        }
    }
    ""
}

/// What follows the `=`, if the text begins as an assignment does.
fn assigned_value(text: &str) -> Option<&str> {
    let mut rest = text.trim_start_matches(is_in_name);
    while rest.starts_with('(') {
        rest = after_parentheses(rest);
    }
    rest.strip_prefix('=')
}

fn has_outer_comma(text: &str) -> bool {
    outer_characters(text).any(|character| character == ',')
}

/// The characters that are in no parentheses.
fn outer_characters(text: &str) -> impl Iterator<Item = char> {
    let mut depth = 0;
    text.chars().filter(move |&character| {
        depth += i32::from(character == '(') - i32::from(character == ')');
        depth <= 0
    })
}
