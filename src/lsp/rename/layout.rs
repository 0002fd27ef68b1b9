//! Edits that put a new name on lines whose columns count.
//!
//! A label stays in its field, and a sequence number in its columns. A line that would grow too
//! long is continued on another. A name that is spread over several lines comes to stand on the first.

use super::FileEdits;
use crate::cli::Settings;
use crate::front_ends::Margins;
use crate::lsp::analysis::Analysis;
use crate::lsp::places::Source;
use crate::lsp::selection::Selection;
use crate::lsp::text::Point;
use lsp_types::TextEdit;
use std::collections::BTreeMap;
use std::ops::Range;

/// The columns before the one that marks a continuation.
const LABEL_COLUMNS: usize = 5;
/// Of a continuation, beyond the line that it continues, if there is room.
const CONTINUATION_INDENT: usize = 3;

/// Some bytes of a line, and what takes their place.
type Replacement = (Range<usize>, String);

/// A line on which the name stands.
struct Line<'a> {
    analysis: &'a Analysis,
    source: &'a Source,
    number: usize,
    /// The ends of the mentions, by their starts. These may be on other lines.
    mentions: BTreeMap<Point, Point>,
}

pub fn edits(selection: &Selection, name: &str, settings: &Settings) -> Vec<FileEdits> {
    let mut lines = BTreeMap::new();
    for part in &selection.parts {
        let analysis = &*part.analysis;
        for mention in part.mentions() {
            let source = analysis.places.source_of(mention.span);
            let Range { start, end } = source.points(mention.span);
            for number in start.line..=end.line {
                let new = || Line { analysis, source, number, mentions: BTreeMap::new() };
                let line = lines.entry((source.file.uri.as_str(), number)).or_insert_with(new);
                line.mentions.insert(start, end);
            }
        }
    }
    let lines: Vec<Line> = lines.into_values().collect();
    let files = lines.chunk_by(|one, next| one.source.file.uri == next.source.file.uri);
    files
        .map(|lines| FileEdits {
            file: lines[0].source.file.clone(),
            edits: lines.iter().flat_map(|line| line.edits(name, settings)).collect(),
        })
        .collect()
}

fn width(text: &str) -> usize {
    text.chars().count()
}

impl Line<'_> {
    fn text(&self) -> &str {
        self.source.file.text.line(self.number)
    }

    fn point(&self, byte: usize) -> Point {
        Point { line: self.number, byte }
    }

    fn edits(&self, name: &str, settings: &Settings) -> Vec<TextEdit> {
        let front_end = self.analysis.front_end;
        let margins = if self.source.is_card_deck {
            front_end.margins_in_deck(self.text())
        } else {
            front_end.margins(self.text(), settings)
        };
        let Some(margins) = margins else { return Vec::new() };
        let comment = self.comment(&margins);
        let code = &self.text()[margins.field.start..comment.unwrap_or(margins.field.end)];
        let code = margins.field.start..margins.field.start + code.trim_end().len();

        let (mut replacements, mut names) = (Vec::new(), Vec::new());
        for (&start, &end) in &self.mentions {
            if end <= self.point(code.start) {
                replacements.push(self.relabel(start.byte..end.byte, name, code.start));
            } else {
                names.push(self.piece(start..end, name, &code));
            }
        }
        let used = self.wrap(&mut names, &code, &margins);
        replacements.append(&mut names);
        let has_sequence_number = !self.text()[margins.field.end..].trim().is_empty();
        if has_sequence_number && comment.is_none() {
            let (blanks, wanted) =
                (code.end..margins.field.end, margins.width.saturating_sub(used));
            if blanks.len() != wanted {
                replacements.push((blanks, " ".repeat(wanted)));
            }
        }
        let range = |bytes: Range<usize>| self.point(bytes.start)..self.point(bytes.end);
        let edit = |(bytes, new)| TextEdit::new(self.source.file.text.range(range(bytes)), new);
        replacements.into_iter().map(edit).collect()
    }

    /// Where a comment begins.
    fn comment(&self, margins: &Margins) -> Option<usize> {
        let is_in_text = |byte: usize| {
            let offset = self.source.offset(self.point(byte));
            self.analysis
                .index
                .texts
                .iter()
                .any(|(span, _)| (span.start..span.end).contains(&offset))
        };
        let marks = self.text()[margins.field.clone()].match_indices(margins.comment?);
        marks.map(|(byte, _)| margins.field.start + byte).find(|&byte| !is_in_text(byte))
    }

    /// The part of a mention that is on this line.
    fn piece(&self, mention: Range<Point>, name: &str, code: &Range<usize>) -> Replacement {
        let end = if mention.end.line == self.number { mention.end.byte } else { code.end };
        if mention.start.line == self.number {
            (mention.start.byte..end, name.to_owned())
        } else {
            (code.start..end, String::new())
        }
    }

    /// A label that began in column 1 still does, and any other keeps its end if it can.
    fn relabel(&self, old: Range<usize>, label: &str, field_start: usize) -> Replacement {
        if self.text()[..field_start].contains('\t') {
            let fits = old.start + label.len() <= LABEL_COLUMNS;
            return (if fits { old.start } else { 0 }..old.end, label.to_owned());
        }
        let end = if old.start == 0 { label.len() } else { old.end.max(label.len()) };
        let replaced = old.start.min(end - label.len())..old.end.max(end);
        let (left, whole) = (end - replaced.start, replaced.len());
        let replaced = replaced.start..replaced.end.min(self.text().len());
        (replaced, format!("{:whole$}", format!("{label:>left$}")))
    }

    /// Breaks the line before or after a name wherever it would pass the margin. Gives the columns
    /// that are used on the last of the lines.
    fn wrap(&self, names: &mut [Replacement], code: &Range<usize>, margins: &Margins) -> usize {
        let between =
            |start: usize, end: usize| width(self.text().get(start..end).unwrap_or_default());
        let starts: Vec<usize> = names.iter().map(|(old, _)| old.start).chain([code.end]).collect();
        let line_break = format!("{}{}", self.source.file.text.line_end(), margins.continuation);
        let indentation = self.text()[code.clone()].chars().take_while(|&it| it == ' ').count();
        let mut used = between(code.start, starts[0]);
        for ((old, new), &next) in names.iter_mut().zip(&starts[1..]) {
            let (own, following) = (width(new), between(old.end, next));
            // A name is parted from what follows it only if no line could hold both.
            if used > 0 && used + own + following > margins.width {
                let room = margins.width.saturating_sub(own + following);
                used = room.min(indentation + CONTINUATION_INDENT);
                new.insert_str(0, &format!("{line_break}{}", " ".repeat(used)));
            }
            used += own;
            if used + following > margins.width {
                new.push_str(&line_break);
                used = 0;
            }
            used += following;
        }
        used
    }
}
