//! Syntax errors. Where the grammar stops, small changes to the tokens are tried, and the one that
//! lets it read furthest both explains the error and allows the search for the next.

use super::ast::{Item, Tree};
use super::reading::{Context, Stop, read};
use super::token::{Spanned, Token};
use janus_source::{Diagnostic, Sources, Span};

const MOST_REPAIRS: usize = 20;
/// A change is believed if so many further tokens can be read, and is not followed beyond `HORIZON`.
const CONVINCING: usize = 3;
const HORIZON: usize = 40;
/// A token of so many bytes or more is not quoted in a message.
const UNQUOTED_LENGTH: usize = 40;
const TAB_WIDTH: usize = 8;

pub struct Repair {
    /// The tokens to replace, and their replacement.
    range: std::ops::Range<usize>,
    with: Option<Token>,
    diagnostic: Diagnostic,
    /// Whether this is surely what was meant, so that names and types can still be checked.
    is_certain: bool,
}

pub struct Mender<'a> {
    sources: &'a Sources,
    pub tree: &'a mut Tree,
    pub tokens: Vec<Spanned>,
    ending: Span,
}

pub fn parse(
    sources: &Sources,
    tree: &mut Tree,
    tokens: Vec<Spanned>,
    ending: Span,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Vec<Item>> {
    let mut mender = Mender::new(sources, tree, tokens, ending, diagnostics);
    let mut stop = match mender.read_all() {
        Ok(items) => return Some(items),
        Err(stop) => stop,
    };
    let mut is_certain = true;
    for _ in 0..MOST_REPAIRS {
        let Stop { at, expected } = stop;
        let changed = match mender.best_repair(at, &expected) {
            Some(repair) => {
                is_certain &= repair.is_certain;
                diagnostics.push(repair.diagnostic.clone());
                mender.apply(&repair)
            }
            None => {
                is_certain = false;
                diagnostics.push(mender.plain_error(at, &expected));
                mender.skip_statement(at)?
            }
        };
        match mender.next_stop(changed) {
            Some(next) => stop = next,
            None if is_certain => return mender.read_all().ok(),
            None => break,
        }
    }
    None
}

pub fn offers(expected: &[String], word: &str) -> bool {
    expected.iter().any(|each| each.trim_matches('"') == word)
}

impl<'a> Mender<'a> {
    pub fn new(
        sources: &'a Sources,
        tree: &'a mut Tree,
        tokens: Vec<Spanned>,
        ending: Span,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Self {
        let mut mender = Self { sources, tree, tokens, ending };
        mender.round_brackets(diagnostics);
        mender
    }

    pub fn read_all(&mut self) -> Result<Vec<Item>, Stop> {
        read(self.tree, self.tokens.iter().copied())
    }

    /// Where the grammar next stops, if it is known to accept the tokens before `from`.
    pub fn next_stop(&mut self, from: usize) -> Option<Stop> {
        let context = Context::after(&self.tokens[..from]);
        let stop = context.read_on(self.tree, self.tokens[from..].iter().copied())?;
        Some(Stop { at: from + stop.at, ..stop })
    }

    /// Gives the index of the first token that has changed.
    pub fn apply(&mut self, repair: &Repair) -> usize {
        let replacement = self.replacement(repair);
        self.tokens.splice(repair.range.clone(), replacement);
        repair.range.start
    }

    fn round_brackets(&mut self, diagnostics: &mut Vec<Diagnostic>) {
        let mut reported = 0;
        for (start, token, end) in &mut self.tokens {
            if *token == Token::OpenSquare && reported < MOST_REPAIRS {
                diagnostics.push(Diagnostic::error(
                    Span::new(*start, *end),
                    "subscripts and bounds go between `(` and `)`, not `[` and `]`",
                ));
                reported += 1;
            }
            *token = match *token {
                Token::OpenSquare => Token::Open,
                Token::CloseSquare if reported > 0 => Token::Close,
                other => other,
            };
        }
    }

    fn token(&self, index: usize) -> Option<Token> {
        self.tokens.get(index).map(|token| token.1)
    }

    pub fn span(&self, index: usize) -> Span {
        self.tokens.get(index).map_or(self.ending, |&(start, _, end)| Span::new(start, end))
    }

    fn spelling(&self, index: usize) -> String {
        let (span, place) = (self.span(index), self.sources.place(self.span(index).start));
        match place.text.get(place.offset..place.offset + (span.end - span.start) as usize) {
            _ if index >= self.tokens.len() => "the end of the program".into(),
            Some(text) if text.len() < UNQUOTED_LENGTH => format!("`{text}`"),
            _ => "this".into(),
        }
    }

    /// The indentation of a token's line, and whether the token is the first on it.
    fn indentation(&self, index: usize) -> (usize, bool) {
        let place = self.sources.place(self.span(index).start);
        let blanks = &place.text[..place.text.len() - place.text.trim_start().len()];
        (
            blanks.chars().map(|blank| if blank == '\t' { TAB_WIDTH } else { 1 }).sum(),
            blanks.len() == place.offset,
        )
    }

    fn replacement(&self, repair: &Repair) -> Option<Spanned> {
        let span = self.span(repair.range.start);
        repair.with.map(|token| {
            (span.start, token, if repair.range.is_empty() { span.start } else { span.end })
        })
    }

    pub fn best_repair(&mut self, at: usize, expected: &[String]) -> Option<Repair> {
        // A repair may change the token before the stop, but no earlier one.
        let from = at.saturating_sub(1);
        let context = Context::after(&self.tokens[..from]);
        let mut best: Option<(usize, Repair)> = None;
        for repair in self.candidates(at, expected) {
            let (rest, replacement) = (repair.range.end, self.replacement(&repair));
            let horizon = self.tokens.len().min(at + HORIZON);
            let changed = self.tokens[from..repair.range.start]
                .iter()
                .chain(&replacement)
                .chain(&self.tokens[rest..horizon.max(rest)]);
            let shift = |index: usize| {
                (index + repair.range.len()).saturating_sub(replacement.iter().len())
            };
            let stop = context.read_on(self.tree, changed.copied());
            let reach = stop.map_or(usize::MAX, |stop| shift(from + stop.at));
            // A usual slip needs less proof, since another often follows it closely.
            let proof = CONVINCING - usize::from(repair.is_certain);
            let is_believed = reach >= self.tokens.len().min(at + proof)
                && (reach > at || repair.with == Some(Token::End));
            if is_believed && best.as_ref().is_none_or(|best| reach > best.0 && !best.1.is_certain)
            {
                best = Some((reach, repair));
            }
        }
        best.map(|best| best.1)
    }

    /// The usual slips first, since the earlier of two equally good changes wins.
    fn candidates(&self, at: usize, expected: &[String]) -> Vec<Repair> {
        (self.wrong_token(at).into_iter())
            .chain(self.wrong_token_before(at))
            .chain(self.missing_tokens(at, expected))
            .chain(self.extra_closer(at, expected))
            .collect()
    }

    fn before(&self, at: usize) -> Option<Token> {
        self.token(at.checked_sub(1)?)
    }

    fn change(&self, at: usize, with: Option<Token>, message: &str, is_certain: bool) -> Repair {
        let diagnostic = Diagnostic::error(self.span(at), message);
        Repair { range: at..at + 1, with, diagnostic, is_certain }
    }

    fn wrong_token(&self, at: usize) -> Option<Repair> {
        let (with, message) = match self.token(at)? {
            Token::Colon => (Token::Colons, "bounds are separated by `::`, not `:`"),
            Token::Equal => (Token::Becomes, "`:=` is needed here: `=` compares"),
            Token::Becomes if !matches!(self.before(at), Some(Token::Name(_) | Token::Close)) => {
                (Token::Equal, "`=` is needed here: `:=` assigns")
            }
            Token::Do => (Token::Then, "`then` is needed here, not `do`"),
            Token::Then => (Token::Do, "`do` is needed here, not `then`"),
            Token::Name(name) if &*self.tree.spellings[name] == "to" => {
                (Token::Until, "a `for` statement runs `until` its limit, not `to` it")
            }
            Token::Name(name) if &*self.tree.spellings[name] == "mod" => {
                (Token::Rem, "the remainder is written `rem`")
            }
            Token::Semicolon => (Token::Comma, "expected `,`, not `;`"),
            _ => return None,
        };
        Some(self.change(at, Some(with), message, with != Token::Comma))
    }

    fn wrong_token_before(&self, at: usize) -> Option<Repair> {
        let (with, message) = match (self.before(at)?, self.token(at)?) {
            (Token::Semicolon, Token::Else) => {
                (None, "a `;` before `else` ends the `if` statement: remove it".into())
            }
            (Token::Comma, next) if next.opens_declaration() => {
                (Some(Token::Semicolon), "a new type must follow `;`, not `,`".into())
            }
            (Token::Name(word), _)
                if let Some(near) = near_reserved(&self.tree.spellings[word])
                    && !self.tree.is_declared_anywhere(word)
                    && near != "comment" =>
            {
                let word = self.spelling(at - 1);
                (
                    Token::reserved(near),
                    format!("{word} is no reserved word: did you mean `{near}`?"),
                )
            }
            _ => return None,
        };
        Some(self.change(at - 1, with, &message, true))
    }

    fn missing_tokens(&self, at: usize, expected: &[String]) -> Vec<Repair> {
        const INSERTIONS: &[(&str, Token)] = &[
            (";", Token::Semicolon),
            ("then", Token::Then),
            ("do", Token::Do),
            ("of", Token::Of),
            (")", Token::Close),
            ("end", Token::End),
            (",", Token::Comma),
            (":=", Token::Becomes),
        ];
        let is_at_end = self.token(at).is_none();
        let opens_line = !is_at_end && self.indentation(at).1;
        let is_plausible = |token: Token| match token {
            Token::Semicolon => {
                !is_at_end && (opens_line || !matches!(self.before(at), Some(Token::Name(_))))
            }
            Token::End => is_at_end,
            Token::Becomes => self.token(at + 1) != Some(Token::Becomes),
            _ => true,
        };
        let after = self.span(at.saturating_sub(1)).end;
        let insertion = |&(word, token): &(&str, Token)| {
            let diagnostic = if token == Token::End {
                self.missing_end(at)
            } else {
                let message = format!("expected `{word}` before {}", self.spelling(at));
                Diagnostic::error(Span::new(after, after), message)
            };
            let is_certain = token == Token::Semicolon && opens_line;
            Repair { range: at..at, with: Some(token), diagnostic, is_certain }
        };
        (INSERTIONS.iter())
            .filter(|&&(word, token)| offers(expected, word) && is_plausible(token))
            .map(insertion)
            .collect()
    }

    fn extra_closer(&self, at: usize, expected: &[String]) -> Option<Repair> {
        let (opener, is_out_of_place) = match self.token(at)? {
            Token::End => ("begin", false),
            Token::Close => ("(", !offers(expected, "Identifier")),
            _ => return None,
        };
        let is_unmatched =
            self.tokens[..=at].iter().map(|token| token.1.nesting()).sum::<i32>() < 0;
        let message = format!("this {} has no `{opener}`", self.spelling(at));
        (is_unmatched || is_out_of_place).then(|| self.change(at, None, &message, false))
    }

    /// Blames the first `begin` whose `end` is indented as if it belonged to an outer one.
    fn missing_end(&self, at: usize) -> Diagnostic {
        let (mut open, mut suspect) = (Vec::new(), None);
        for (index, token) in self.tokens[..at].iter().enumerate() {
            if token.1 == Token::Begin {
                open.push(index);
            } else if token.1 == Token::End
                && let (Some(begin), None) = (open.pop(), suspect)
            {
                let ((inner, _), (here, is_first)) =
                    (self.indentation(begin), self.indentation(index));
                let fits_outer = || open.iter().any(|&outer| self.indentation(outer).0 == here);
                suspect = (is_first && here < inner && fits_outer() && token.0 != token.2)
                    .then_some(begin);
            }
        }
        let mut error = Diagnostic::error(self.span(at), "an `end` is missing");
        let after = self.sources.place(self.ending.end);
        if self.ending.start < self.ending.end && !after.text[after.offset..].trim().is_empty() {
            error = error.with_help(
                "a period ends the program; a record's field is written `field(record)`",
            );
        }
        match suspect.or(open.pop()) {
            Some(begin) => error.with_note(self.span(begin), "this `begin` seems to have none"),
            None => error,
        }
    }

    fn plain_error(&self, at: usize, expected: &[String]) -> Diagnostic {
        let closers = ["then", "do", "of", "until", "::", ")", ";", "end"]
            .into_iter()
            .filter(|word| offers(expected, word));
        let closers: Vec<String> = closers.map(|word| format!("`{word}`")).collect();
        let wanted = match () {
            () if offers(expected, "while") && offers(expected, ";") => "a statement".into(),
            () if offers(expected, "true") => "an expression".into(),
            () if offers(expected, "Identifier") => "an identifier".into(),
            () if offers(expected, "logical") => "a type".into(),
            () if offers(expected, "Text") => "a string".into(),
            () if offers(expected, "Integer") => "a number".into(),
            () if !closers.is_empty() => closers.join(" or "),
            () if offers(expected, "begin") => "`begin` or `(`".into(),
            () if offers(expected, ":=") => "`:=`".into(),
            () if offers(expected, "(") => "`(`".into(),
            () => "`*`".into(),
        };
        let found = self.spelling(at);
        let error = Diagnostic::error(self.span(at), format!("expected {wanted}, found {found}"));
        let is_reserved = Token::reserved(&found.trim_matches('`').to_ascii_lowercase()).is_some();
        match (self.before(at), self.token(at)) {
            _ if is_reserved && wanted == "an identifier" => {
                error.with_help(format!("{found} is a reserved word"))
            }
            (Some(Token::Equal), Some(Token::Equal)) => error.with_help("one `=` compares"),
            (_, Some(Token::Array)) if wanted == "a statement" => {
                error.with_help("an array's type comes first, as in `real array`")
            }
            (Some(Token::Name(_)), Some(Token::Becomes))
                if offers(expected, ",") && offers(expected, ";") =>
            {
                error.with_help("a declaration gives no value: assign it after the declarations")
            }
            (Some(Token::Name(_)), _) if wanted == "`(`" => error
                .with_help("an array has bounds, `a (1 :: n)`, or as a parameter stars, `a (*)`"),
            (_, Some(Token::Name(word))) if &*self.tree.spellings[word] == "downto" => {
                error.with_help("to count down, write `step -1 until`")
            }
            (_, Some(Token::Else)) => error.with_help(
                "no `if` is open here: several statements after `then` need `begin` and `end`",
            ),
            (Some(Token::Name(word)), Some(Token::Name(_)))
                if let Some(near) = near_reserved(&self.tree.spellings[word]) =>
            {
                error.with_help(format!("did you mean `{near}` for {}?", self.spelling(at - 1)))
            }
            _ => error,
        }
    }

    /// Removes the statement around a token. Gives where it began, if it is worth reading on.
    fn skip_statement(&mut self, at: usize) -> Option<usize> {
        if at >= self.tokens.len() {
            return None;
        }
        let boundary =
            |mut indices: &mut dyn Iterator<Item = usize>, inward: Token, outward: Token| {
                let mut depth = 0;
                (&mut indices).find(|&index| {
                    let token = self.tokens[index].1;
                    depth += i32::from(token == inward) - i32::from(token == outward);
                    depth < 0 || depth == 0 && token == Token::Semicolon
                })
            };
        let start =
            boundary(&mut (0..at).rev(), Token::End, Token::Begin).map_or(0, |index| index + 1);
        let end = boundary(&mut (at..self.tokens.len()), Token::Begin, Token::End)
            .unwrap_or(self.tokens.len());
        // A semicolon between parentheses ends no statement, and what follows it would mislead.
        let is_inside_list = |range: std::ops::Range<usize>| {
            self.tokens[range]
                .iter()
                .map(|token| i32::from(token.1 == Token::Open) - i32::from(token.1 == Token::Close))
                .sum::<i32>()
                > 0
        };
        let is_heading = self.tokens[start..end]
            .iter()
            .any(|token| matches!(token.1, Token::Procedure | Token::Record));
        let is_safe =
            start < end && !is_inside_list(0..start) && !(is_heading && is_inside_list(start..end));
        self.tokens.drain(start..end);
        is_safe.then_some(start)
    }
}

fn near_reserved(word: &str) -> Option<&'static str> {
    const OPENERS: &[&str] = &[
        "begin",
        "integer",
        "real",
        "logical",
        "string",
        "procedure",
        "record",
        "while",
        "comment",
        "complex",
    ];
    match word {
        "int" => Some("integer"),
        "bool" => Some("logical"),
        _ => OPENERS.iter().copied().find(|opener| strsim::damerau_levenshtein(word, opener) <= 1),
    }
}
