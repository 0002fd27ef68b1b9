//! From a file's text to its program units, one statement at a time (UFORT, sections 4 and 5).
//!
//! | Step | File |
//! | --- | --- |
//! | Join the cards of a statement | `cards` |
//! | Read a FORMAT, which stays text | `format` |
//! | Drop blanks, and set Hollerith and quoted text aside | `squeeze`, `text` |
//! | Find the kind of the statement and its keywords | `classify`, `later` |
//! | Make tokens, and of them a tree | `token`, `grammar`, `build`, `transput`, `files` |
//! | Word an error, or find the slip behind it | `statement`, `layout` |
//! | Note the spellings that a standard lacks | `spelling` |
//! | Read the file that an INCLUDE names | `include` |
//! | Gather statements into units | this one |

pub mod ast;
mod build;
mod cards;
mod classify;
mod dump;
mod files;
mod format;
mod include;
mod later;
mod layout;
mod spelling;
mod squeeze;
mod statement;
mod text;
mod token;
mod transput;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, unused_imports)]
    grammar,
    "/syntax/grammar.rs"
);

pub use cards::statement_field;
pub use dump::dump;
pub use later::Feature;
pub use token::{LONGEST_NAME, is_name};

use crate::standard::Departures;
use crate::{Includes, Options};
use ast::{Heading, Kind, Label, Statement, Unit};
use build::Parsed;
use cards::{Card, Role};
use classify::{Class, Stage};
use janus_source::{Diagnostic, FileId, MOST_ERRORS, Sources, Span};
use statement::Reading;

/// The errors after which even an index is given up.
const MOST_ERRORS_FOR_INDEX: usize = 10_000;

/// What the units are wanted for.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    /// A program in a later Fortran has one error and no units. Nor is a unit given if a part of it
    /// has not been read.
    Compilation,
    /// The same, but mere declarations are taken to be for INCLUDE: they need no END, and give no unit.
    Diagnosis,
    /// The same for any statements after the last END.
    Fragment,
    /// Every unit is given, as far as it can be read.
    Index,
}

/// The units of some files. A statement with an error is [`Kind::Lost`].
pub fn parse(
    sources: &mut Sources,
    files: &[FileId],
    options: Options,
    purpose: Purpose,
    includes: &mut dyn Includes,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Unit> {
    let mut reader = Reader {
        purpose,
        sources,
        includes,
        columns: options.columns.max(cards::LAST_COLUMN),
        departures: options.standard.map(Departures::new),
        open_files: Vec::new(),
        included_bytes: 0,
        are_identified: false,
        units: Vec::new(),
        unit: None,
        diagnostics: Vec::new(),
        errors: 0,
        refusal: None,
    };
    for &file in files {
        reader.errors = 0;
        if let Some(last) = reader.file(file)
            && !reader.ends_in_fragment()
        {
            reader.end_early(last, "END is missing after this statement");
        }
        if let Some(refusal) = reader.refusal.take()
            && purpose != Purpose::Index
        {
            diagnostics.push(refusal);
            return Vec::new();
        }
    }
    diagnostics.append(&mut reader.diagnostics);
    diagnostics.extend(reader.departures.into_iter().flat_map(Departures::into_warnings));
    reader.units
}

struct Reader<'a> {
    purpose: Purpose,
    sources: &'a mut Sources,
    includes: &'a mut dyn Includes,
    columns: usize,
    /// `None` unless a standard is asked for.
    departures: Option<Departures>,
    /// The file in hand, after those that include it.
    open_files: Vec<FileId>,
    included_bytes: usize,
    /// Whether text past the last column is the rule in this file.
    are_identified: bool,
    units: Vec<Unit>,
    /// The unit that has begun and not ended.
    unit: Option<OpenUnit>,
    diagnostics: Vec<Diagnostic>,
    errors: usize,
    /// The error that ends the reading, and stands for all others.
    refusal: Option<Diagnostic>,
}

struct OpenUnit {
    unit: Unit,
    stage: Stage,
    /// Whether its last statement was not understood, and so may have been meant as END.
    may_have_ended: bool,
    /// Whether a file that it includes is missing, so that it cannot be checked.
    is_incomplete: bool,
}

impl Reader<'_> {
    /// Takes the statements of a file, and gives the place of its last card.
    fn file(&mut self, file: FileId) -> Option<Span> {
        // A copy, since an INCLUDE adds to the sources.
        let (text, start) = (self.sources.text(file).to_owned(), self.sources.start(file));
        let cards = cards::read(&text, start, self.columns);
        if self.purpose != Purpose::Index {
            self.refusal = layout::free_form(&cards);
        }
        if let Some(departures) = &mut self.departures {
            spelling::lines(&text, start, &cards, departures);
        }
        let outer = std::mem::replace(&mut self.are_identified, layout::are_identified(&cards));
        self.open_files.push(file);
        for cards in cards::statements(&cards) {
            if self.refusal.is_some() || self.errors >= self.most_errors() {
                // The unit's labels would be missed.
                self.unit = None;
                break;
            }
            self.joined_cards(cards);
        }
        self.open_files.pop();
        self.are_identified = outer;
        cards.last().map(|last| last.text.span())
    }

    fn most_errors(&self) -> usize {
        if self.purpose == Purpose::Index { MOST_ERRORS_FOR_INDEX } else { MOST_ERRORS }
    }

    /// Whether the statements that have had no END are meant to be a part of other files' units.
    fn ends_in_fragment(&self) -> bool {
        let Some(open) = &self.unit else { return false };
        let are_declarations =
            self.units.is_empty() && open.unit.heading.is_none() && open.stage != Stage::Body;
        self.purpose == Purpose::Fragment || self.purpose == Purpose::Diagnosis && are_declarations
    }

    fn stage(&self) -> Stage {
        self.unit.as_ref().map_or(Stage::Start, |open| open.stage)
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        self.errors += usize::from(diagnostic.is_error());
        self.diagnostics.push(diagnostic);
    }

    /// Takes an initial card and its continuations, among which statements may hide.
    fn joined_cards(&mut self, cards: &[Card]) {
        let reading = statement::read(cards, self.stage());
        let has_initial_card = !matches!(cards[0].role, Role::Continuation(_));
        match layout::split_at_column_6(cards, self.stage()) {
            Some(meant) if reading.result.is_err() || !has_initial_card => {
                for cards in cards::statements(&meant) {
                    self.statement(cards, statement::read(cards, self.stage()));
                }
            }
            Some(meant) => {
                if let Some(card) = meant[1..].iter().find(|card| card.role == Role::Early) {
                    let message = "this begins in column 6, and so continues the card before it";
                    self.report(Diagnostic::warning(card.text.span(), message));
                }
                self.statement(cards, reading);
            }
            None => self.statement(cards, reading),
        }
    }

    fn statement(&mut self, cards: &[Card], reading: Reading) {
        let span = statement::span(cards);
        let errors_before = self.errors;
        match cards[0].role {
            Role::Initial => {}
            Role::Early => self.report(layout::early(&cards[0])),
            Role::Continuation(_) => self.report(Diagnostic::error(
                span,
                "column 6 marks this card as a continuation, but no statement comes before it",
            )),
        }
        let label = self.label(&cards[0]);
        let Reading { class, result } = self.mind_overflow(cards, reading);
        let is_reported = self.errors > errors_before;
        let parsed = match result {
            Ok(Parsed::Statement(Kind::Format(_))) if label.is_none() && !is_reported => {
                self.report(Diagnostic::error(span, "a FORMAT statement needs a label"));
                return;
            }
            Ok(parsed) => {
                let stage = self.stage();
                if let Some(departures) = &mut self.departures {
                    spelling::statement(cards, stage, departures);
                }
                parsed
            }
            Err(failure) => {
                self.report_failure(class, failure.error, is_reported);
                let may_be_heading =
                    class == Class::Unknown && self.unit.is_none() && label.is_none();
                if class == Class::Heading || may_be_heading {
                    Parsed::Heading(Heading::Lost(failure.lost))
                } else {
                    Parsed::Statement(Kind::Lost(failure.lost))
                }
            }
        };
        match parsed {
            Parsed::Heading(heading) => {
                self.end_early(span, "END is missing before this statement");
                self.begin(Some(heading), span);
            }
            Parsed::Statement(kind) => self.add(Statement { label, kind, span }, class),
            Parsed::Include(name) => self.include(&name, label, span),
        }
    }

    fn label(&mut self, card: &Card) -> Option<Label> {
        let digits: String = card.label.text.chars().filter(char::is_ascii_digit).collect();
        if digits.is_empty() {
            return None;
        }
        let label = build::label(digits.parse().unwrap_or(u64::MAX), card.label.span());
        label.map_err(|error| self.report(error)).ok()
    }

    /// Reports text past the last column that the statement needs, or seems to own.
    fn mind_overflow(&mut self, cards: &[Card], reading: Reading) -> Reading {
        let Some(overflow) = layout::overflow(cards, self.stage()) else { return reading };
        let help = "continue the statement on another card, or give `--columns 132`";
        let dropped = format!("this text is past column {}, and so is dropped", self.columns);
        if reading.result.is_err() {
            let message = format!("{dropped}, but the statement needs it");
            self.report(Diagnostic::error(overflow.span, message).with_help(help));
            return overflow.reading;
        }
        if overflow.is_attached && !self.are_identified {
            self.report(Diagnostic::warning(overflow.span, dropped).with_help(help));
        }
        reading
    }

    /// A statement has one error at most.
    fn report_failure(&mut self, class: Class, error: Diagnostic, is_reported: bool) {
        match class {
            Class::Later(_) if self.purpose == Purpose::Index => self.report(error),
            Class::Later(_) if !is_reported || self.unit.is_none() => self.refusal = Some(error),
            _ if is_reported => {}
            _ => self.report(error),
        }
    }

    fn begin(&mut self, heading: Option<Heading>, span: Span) {
        self.unit = Some(OpenUnit {
            may_have_ended: matches!(heading, Some(Heading::Lost(_))),
            unit: Unit { heading, statements: Vec::new(), span },
            stage: Stage::Declarations,
            is_incomplete: false,
        });
    }

    fn add(&mut self, statement: Statement, class: Class) {
        if self.unit.is_none() {
            self.begin(None, statement.span);
        }
        let Some(open) = &mut self.unit else { return };
        let is_end = matches!(statement.kind, Kind::End);
        let is_scalar_assignment =
            matches!(&statement.kind, Kind::Assignment(target, _) if target.arguments.is_none());
        if class == Class::Executable || is_scalar_assignment {
            open.stage = Stage::Body;
        }
        open.may_have_ended = class == Class::Unknown;
        open.unit.statements.push(statement);
        if is_end
            && let Some(open) = self.unit.take()
            && (!open.is_incomplete || self.purpose == Purpose::Index)
        {
            self.units.push(open.unit);
        }
    }

    /// Ends the open unit, if there is one, although it has had no END.
    fn end_early(&mut self, span: Span, message: &str) {
        let Some(open) = &self.unit else { return };
        if !open.may_have_ended {
            let error = Diagnostic::error(span, message);
            self.report(error.with_note(open.unit.span, "the program unit begins here"));
        }
        self.add(Statement { label: None, kind: Kind::End, span }, Class::Executable);
    }
}
