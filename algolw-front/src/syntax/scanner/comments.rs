//! Comments, and the signs that one ends sooner or later than was meant.

use super::Scanner;
use crate::syntax::suspects::CutComment;
use crate::syntax::token::Token;
use janus_source::{Diagnostic, MOST_ERRORS, Span};
use logos::Logos;

/// Bounds the memory for them. Later ones are not blamed for errors.
const MOST_CUT_COMMENTS: usize = 1_000_000;

impl Scanner<'_> {
    pub(super) fn word_comment(&mut self, start: usize) -> Option<Token> {
        self.comment(start, &[';'], "this comment is not closed by `;`");
        None
    }

    pub(super) fn percent_comment(&mut self, start: usize) -> Option<Token> {
        let is_closed =
            self.comment(start, &['%', ';'], "this comment is not closed by `%` or `;`");
        let is_cut = is_closed && self.lexer.slice().ends_with(';');
        if is_cut && self.suspects.cut_comments.len() < MOST_CUT_COMMENTS {
            let end = self.span(start).end;
            let from = self.tokens.last().map_or(self.base, |last| last.2.max(self.base));
            let comment = CutComment::new(from, Span::new(end - 1, end), self.lexer.remainder());
            self.suspects.cut_comments.push(comment);
        }
        None
    }

    /// Gives whether it is closed.
    fn comment(&mut self, start: usize, closers: &[char], complaint: &str) -> bool {
        let Some(length) = self.lexer.remainder().find(closers) else {
            self.refuse(start, complaint);
            self.lexer.bump(self.lexer.remainder().len());
            return false;
        };
        let (opener, body) = (self.span(start), &self.lexer.remainder()[..length]);
        self.lexer.bump(length + 1);
        if let Some((before, last)) = body.rsplit_once('\n')
            && self.lexer.slice().ends_with(';')
            && !before.trim().is_empty()
            && !before.contains(":=")
            && looks_like_code(last.trim())
            && last.len() - last.trim_start().len()
                <= start - self.text[..start].rfind('\n').map_or(0, |end| end + 1)
            && self.diagnostics.len() < MOST_ERRORS
        {
            let end = self.span(start).end;
            let swallowed = Span::new(end - 1 - last.trim_start().len() as u32, end);
            let warning = Diagnostic::warning(swallowed, "this line is part of a comment");
            self.diagnostics.push(
                warning.with_note(opener, "the comment begins here, and runs to the next `;`"),
            );
        }
        true
    }
}

/// Whether a comment's last line is a whole statement or declaration.
fn looks_like_code(line: &str) -> bool {
    let tokens: Vec<(Token, String)> = Token::lexer(line)
        .spanned()
        .take(100)
        .map(|(token, span)| {
            (
                token.unwrap_or(Token::Period),
                line.get(span).unwrap_or_default().to_ascii_lowercase(),
            )
        })
        .collect();
    let is_word =
        |token: &(Token, String)| token.0 == Token::Word && Token::reserved(&token.1).is_none();
    let is_prose = tokens.windows(2).any(|pair| pair.iter().all(is_word)) && !line.contains('"');
    match tokens.as_slice() {
        _ if is_prose => false,
        [(_, word)] => word == "end",
        [(_, word), (Token::Open, _), .., (Token::Close, _)]
            if word.starts_with("write") || word.starts_with("read") =>
        {
            true
        }
        [(_, word), second, rest @ ..]
            if matches!(word.as_str(), "integer" | "real" | "logical") =>
        {
            is_word(second) && rest.iter().all(|token| is_word(token) || token.0 == Token::Comma)
        }
        [(_, word), rest @ ..] if matches!(word.as_str(), "if" | "for" | "while") => {
            let body = rest.iter().skip_while(|token| token.1 != "then" && token.1 != "do");
            body.skip(1).any(|token| matches!(token.0, Token::Becomes | Token::Open))
        }
        [first, (Token::Becomes | Token::Open, _), ..] => is_word(first) && line.contains(":="),
        _ => false,
    }
}
