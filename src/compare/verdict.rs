//! Holds a run against the interpreter's.

use super::folders::as_text;
use super::numbers::{agree_but_for_last_digits, distance};
use super::runs::{End, Run};
use crate::cli::Target;

/// The lines of a diff that are shown, and the characters of each.
const DIFF_LINES: usize = 10;
const DIFF_COLUMNS: usize = 160;

pub enum Verdict {
    /// The interpreter itself.
    Reference,
    Same,
    /// With a diff.
    LastDigit(String),
    /// With a diff, of reals that are within the tolerance or of unformatted files.
    Close(String),
    /// With a diff.
    Different(String),
    /// This run or the interpreter's did not come to an end.
    Unknown,
    NotRun,
}

impl Verdict {
    /// The tolerance is for a program that computes in single precision.
    pub fn of(run: &Run, reference: &Run, tolerance: Option<f64>) -> Self {
        let (status, wanted) = match (&run.end, &reference.end) {
            (End::NotRun(_), _) => return Self::NotRun,
            (End::Exited(_), _) if run.target == Target::Interp => return Self::Reference,
            (End::Exited(status), End::Exited(wanted)) => (status, wanted),
            _ => return Self::Unknown,
        };
        let target = run.target;
        let Comparison { streams, mut serious, mut slight } = Comparison::new(run, reference);
        let diffs = |agree: &dyn Fn(&str, &str) -> bool| -> String {
            let diffs = streams
                .iter()
                .filter_map(|each| diff(each.wanted, each.found, agree, each.name, target));
            diffs.collect()
        };
        let tolerance = if has_own_formats(target) { tolerance } else { None };
        serious += &diffs(&|wanted, found| match tolerance {
            Some(tolerance) => distance(wanted, found).is_some_and(|far| far <= tolerance),
            None => agree_but_for_last_digits(wanted, found),
        });
        if status != wanted {
            serious +=
                &format!("the status is {status} on {}, and {wanted} on interp\n", target.name());
        }
        let measure = tolerance.and_then(|_| largest_difference(&streams, target));
        if !serious.is_empty() {
            return Self::Different(serious + &measure.unwrap_or_default());
        }
        let is_format = !slight.is_empty();
        slight += &diffs(&|wanted, found| wanted == found);
        match measure {
            Some(measure) => Self::Close(slight + &measure),
            None if is_format => Self::Close(slight),
            None if slight.is_empty() => Self::Same,
            None => Self::LastDigit(slight),
        }
    }

    pub fn passes(&self, is_exact: bool) -> bool {
        match self {
            Self::Reference | Self::Same | Self::NotRun => true,
            Self::LastDigit(_) | Self::Close(_) => !is_exact,
            Self::Different(_) | Self::Unknown => false,
        }
    }

    pub fn word(&self) -> &'static str {
        match self {
            Self::Reference => "reference",
            Self::Same => "agrees",
            Self::LastDigit(_) => "last digit",
            Self::Close(_) => "close",
            Self::Different(_) => "differs",
            Self::Unknown => "unknown",
            Self::NotRun => "not run",
        }
    }

    pub fn diff(&self) -> Option<&str> {
        match self {
            Self::LastDigit(diff) | Self::Close(diff) | Self::Different(diff) => Some(diff),
            _ => None,
        }
    }
}

/// Whether its reals and its byte order may be other than the interpreter's.
fn has_own_formats(target: Target) -> bool {
    matches!(target, Target::S360 | Target::Vax)
}

/// A text that both runs have written.
struct Stream<'a> {
    name: &'a str,
    wanted: &'a str,
    found: &'a str,
}

/// What can be compared by lines, and what is to be said of the other files.
struct Comparison<'a> {
    streams: Vec<Stream<'a>>,
    serious: String,
    slight: String,
}

impl<'a> Comparison<'a> {
    fn new(run: &'a Run, reference: &'a Run) -> Self {
        let streams = vec![
            Stream { name: "output", wanted: &reference.output, found: &run.output },
            Stream { name: "errors", wanted: &reference.errors, found: &run.errors },
        ];
        let mut comparison = Self { streams, serious: String::new(), slight: String::new() };
        let target = run.target.name();
        for (name, wanted) in &reference.files {
            match run.files.get(name) {
                Some(found) => comparison.add_file(name, wanted, found, run.target),
                None => {
                    comparison.serious +=
                        &format!("{} is written on interp, and not on {target}\n", shown(name))
                }
            }
        }
        for name in run.files.keys().filter(|name| !reference.files.contains_key(*name)) {
            comparison.serious +=
                &format!("{} is written on {target}, and not on interp\n", shown(name));
        }
        comparison
    }

    fn add_file(&mut self, name: &'a str, wanted: &'a [u8], found: &'a [u8], target: Target) {
        if let (Some(wanted), Some(found)) = (as_text(wanted), as_text(found)) {
            return self.streams.push(Stream { name, wanted, found });
        }
        let is_own_format = has_own_formats(target);
        let (name, target) = (shown(name), target.name());
        if wanted.len() != found.len() {
            self.serious += &format!(
                "{name} has {} bytes on {target}, and {} on interp\n",
                found.len(),
                wanted.len()
            );
        } else if let Some(place) = wanted.iter().zip(found).position(|(one, other)| one != other) {
            if is_own_format {
                self.slight += &format!(
                    "{name} is unformatted, and has the same size in the formats of {target}\n"
                );
            } else {
                self.serious += &format!("{name} differs on {target} from byte {}\n", place + 1);
            }
        }
    }
}

/// Says where the reals are furthest apart, in the lines before any that differs otherwise.
fn largest_difference(streams: &[Stream], target: Target) -> Option<String> {
    let mut largest = 0.0;
    let mut sentence = None;
    for Stream { name, wanted, found } in streams {
        let distances =
            wanted.lines().zip(found.lines()).map_while(|(one, other)| distance(one, other));
        for (far, line) in distances.zip(1..) {
            if far > largest {
                largest = far;
                sentence = Some(format!(
                    "reals on {} differ by up to {far:.1e} of their size, at line {line} of {name}\n",
                    target.name()
                ));
            }
        }
    }
    sentence
}

/// The first lines that do not agree, if there are any.
fn diff(
    wanted: &str,
    found: &str,
    agree: impl Fn(&str, &str) -> bool,
    stream: &str,
    target: Target,
) -> Option<String> {
    let [wanted, found] = [wanted, found].map(|text| text.split_inclusive('\n'));
    let same =
        wanted.clone().zip(found.clone()).take_while(|(one, other)| agree(one, other)).count();
    let start = same.saturating_sub(1);
    let [wanted, found]: [Vec<&str>; 2] =
        [wanted, found].map(|lines| lines.skip(start).take(20 * DIFF_LINES).collect());
    if wanted.len().max(found.len()) <= same - start {
        return None;
    }
    let changes = similar::TextDiff::from_slices(&wanted, &found);
    let hunks = changes.grouped_ops(1);
    let lines: Vec<_> = hunks.first()?.iter().flat_map(|op| changes.iter_changes(op)).collect();
    let mut text = format!("--- interp: {stream} from line {}\n+++ {}\n", start + 1, target.name());
    // Each side has its share, however long the other's part is.
    let (mut removed, mut added) = (0, 0);
    for change in &lines {
        removed += usize::from(change.new_index().is_none());
        added += usize::from(change.old_index().is_none());
        let count = if change.old_index().is_none() { added } else { removed };
        if count <= DIFF_LINES / 2 {
            text += &format!("{}{}\n", change.tag(), shown(change.value()));
        }
    }
    Some(if removed.max(added) > DIFF_LINES / 2 { text + "...\n" } else { text })
}

/// A line made short, and safe for a terminal.
pub fn shown(line: &str) -> String {
    let mut characters = line.strip_suffix('\n').unwrap_or(line).chars();
    let spelled = |each: char| {
        if each.is_control() { each.escape_default().to_string() } else { each.into() }
    };
    let text: String = characters.by_ref().take(DIFF_COLUMNS).map(spelled).collect();
    if characters.next().is_some() { text + "..." } else { text }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_diff_is_short_and_shows_both_sides() {
        let lines = |word: &str| "same\n".repeat(500) + &format!("{word}\n").repeat(500);
        let text =
            diff(&lines("one"), &lines("other"), |a, b| a == b, "output", Target::Vax).unwrap();
        let wanted = format!(
            "--- interp: output from line 500\n+++ vax\n same\n{}{}...\n",
            "-one\n".repeat(5),
            "+other\n".repeat(5)
        );
        assert_eq!(text, wanted);
    }

    #[test]
    fn a_missing_last_line_is_a_difference() {
        assert!(
            diff("a\nb\n", "a\n", |a, b| a == b, "output", Target::Vax).unwrap().ends_with("-b\n")
        );
        assert!(diff("", "a", |a, b| a == b, "output", Target::Vax).unwrap().ends_with("+a\n"));
        assert_eq!(diff("a\n", "a\n", |a, b| a == b, "output", Target::Vax), None);
    }
}
