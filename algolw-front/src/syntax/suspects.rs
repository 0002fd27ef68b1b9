//! Text that is legal, but may be why a program fails: a control card that reads as a comment, and a
//! `;` that ends a `%` comment. The scanner notes them, and they are blamed only if errors follow.

use janus_source::{Diagnostic, Span};

#[derive(Default)]
pub struct Suspects {
    /// Whether the scanner takes `%ALGOL` for a card, to see what the program is without it.
    pub skips_percent_cards: bool,
    pub percent_cards: Vec<PercentCard>,
    /// In the order of the text.
    pub cut_comments: Vec<CutComment>,
}

pub struct PercentCard {
    pub name: String,
    pub span: Span,
    /// The comment that it opens.
    pub hidden: Span,
    /// Whether the next line begins as a program or a procedure does.
    pub heads_program: bool,
}

/// A `%` comment that a `;` has ended. The numbers are offsets at which errors may stand.
pub struct CutComment {
    semicolon: Span,
    /// The end of the last token, which is where a missing symbol is reported.
    from: u32,
    /// An error up to here may be the comment's doing.
    likely_until: u32,
    /// One up to here almost surely is.
    sure_until: Option<u32>,
}

pub fn control_card(span: Span, name: &str) -> Diagnostic {
    Diagnostic::error(span, format!("`{name}` is a control card, and no part of the program"))
        .with_help("remove the card, or put `$` before it: a line that begins so is passed over")
}

impl CutComment {
    /// `rest` is the file's text after the `;`.
    pub fn new(from: u32, semicolon: Span, rest: &str) -> Self {
        let offset = |length: usize| semicolon.end + length as u32;
        let (between, closer) = rest.split_at(rest.find('%').unwrap_or(rest.len()));
        // Prose is refused at once, in the first line that there is of it.
        let prose = between.trim_start();
        let first_line = prose.split('\n').next().unwrap_or_default();
        let first_line_end = offset(between.len() - prose.len() + first_line.len());
        let (likely_until, sure_until) = match closer.strip_prefix('%') {
            // The `%` that was to close this comment opens another, which may hide anything.
            Some(_) if !between.contains('\n') => (offset(rest.len()), Some(offset(rest.len()))),
            // A `%` at the end of its line is seldom meant to open one.
            Some(after) if is_at_line_end(after) => (offset(between.len()), Some(first_line_end)),
            _ => (first_line_end, None),
        };
        Self { semicolon, from, likely_until, sure_until }
    }
}

fn is_at_line_end(rest: &str) -> bool {
    matches!(rest.trim_start_matches([' ', '\t']).chars().next(), None | Some('\n'))
}

impl Suspects {
    /// Points at the `;` that comes before an error: by an error of its own, or by a note.
    pub fn blame_semicolons(&self, diagnostics: &mut Vec<Diagnostic>) {
        let mut errors: Vec<&mut Diagnostic> =
            diagnostics.iter_mut().filter(|each| each.is_error()).collect();
        errors.sort_by_key(|error| error.span.start);
        let mut causes = Vec::new();
        let mut comments = self.cut_comments.as_slice();
        for error in errors {
            // A comment is blamed only for the first error after it.
            let place = error.span.start;
            let (earlier, later) =
                comments.split_at(comments.partition_point(|it| it.from <= place));
            comments = later;
            let sure = earlier.iter().find(|it| it.sure_until.is_some_and(|end| place <= end));
            if let Some(comment) = sure {
                let message = "this `;` ends the `%` comment, and what follows is read as program";
                let help = "a comment cannot hold a `;`";
                causes.push(Diagnostic::error(comment.semicolon, message).with_help(help));
            } else if let Some(comment) = earlier.iter().rfind(|it| place <= it.likely_until) {
                error.notes.push((comment.semicolon, "this `;` has ended a `%` comment".into()));
            }
        }
        diagnostics.splice(0..0, causes);
    }

    /// The errors for the `%` cards, if they have made a difference and what they hide is a program's
    /// text. `without` holds the messages for the program when the cards are skipped.
    pub fn blame_cards(&self, with: &[Diagnostic], without: &[Diagnostic]) -> Vec<Diagnostic> {
        let hides_prose = |card: &PercentCard| {
            let hidden = card.hidden.start..card.hidden.end;
            !card.heads_program
                && without.iter().any(|each| each.is_error() && hidden.contains(&each.span.start))
        };
        let is_cured = with.iter().any(|each| each.is_error() && !without.contains(each));
        if !is_cured || self.percent_cards.iter().any(hides_prose) {
            return Vec::new();
        }
        self.percent_cards.iter().map(|card| control_card(card.span, &card.name)).collect()
    }
}
