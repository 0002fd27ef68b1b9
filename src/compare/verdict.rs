//! Holds a run against the interpreter's.

use super::runs::{End, Run};
use crate::cli::Target;
use regex_lite::{Captures, Regex};
use std::sync::LazyLock;

/// The lines of a diff that are shown, and the characters of each.
const DIFF_LINES: usize = 10;
const DIFF_COLUMNS: usize = 160;

/// Half a dozen units in the last place of the narrowest format: what shows when a real is written
/// with more digits than it has.
const ROUNDING: f64 = 6.0 * f64::EPSILON;

pub enum Verdict {
    /// The interpreter itself.
    Reference,
    Same,
    /// With a diff.
    LastDigit(String),
    /// With a diff.
    Different(String),
    /// This run or the interpreter's did not come to an end.
    Unknown,
    NotRun,
}

impl Verdict {
    pub fn of(run: &Run, reference: &Run) -> Self {
        let (status, wanted) = match (&run.end, &reference.end) {
            (End::NotRun(_), _) => return Self::NotRun,
            (End::Exited(_), _) if run.target == Target::Interp => return Self::Reference,
            (End::Exited(status), End::Exited(wanted)) => (status, wanted),
            _ => return Self::Unknown,
        };
        let streams = [
            ("output", &reference.output, &run.output),
            ("errors", &reference.errors, &run.errors),
        ];
        let diffs = |agree: fn(&str, &str) -> bool| -> String {
            streams
                .iter()
                .filter_map(|(stream, wanted, found)| {
                    diff(wanted, found, agree, stream, run.target)
                })
                .collect()
        };
        let mut serious = diffs(agree_but_for_last_digits);
        if status != wanted {
            serious += &format!(
                "the status is {status} on {}, and {wanted} on interp\n",
                run.target.name()
            );
        }
        if !serious.is_empty() {
            return Self::Different(serious);
        }
        let slight = diffs(|wanted, found| wanted == found);
        if slight.is_empty() { Self::Same } else { Self::LastDigit(slight) }
    }

    pub fn passes(&self, is_exact: bool) -> bool {
        match self {
            Self::Reference | Self::Same | Self::NotRun => true,
            Self::LastDigit(_) => !is_exact,
            Self::Different(_) | Self::Unknown => false,
        }
    }

    pub fn word(&self) -> &'static str {
        match self {
            Self::Reference => "reference",
            Self::Same => "agrees",
            Self::LastDigit(_) => "last digit",
            Self::Different(_) => "differs",
            Self::Unknown => "unknown",
            Self::NotRun => "not run",
        }
    }

    pub fn diff(&self) -> Option<&str> {
        match self {
            Self::LastDigit(diff) | Self::Different(diff) => Some(diff),
            _ => None,
        }
    }
}

/// The first lines that do not agree, if there are any.
fn diff(
    wanted: &str,
    found: &str,
    agree: fn(&str, &str) -> bool,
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

/// A number with the blanks that fill its field: its digits, their fraction and its exponent.
static NUMBER: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r" *(-?\d+(?:\.(\d*))?)(?:'([-+]?\d{1,4}))?").expect("the pattern is valid")
});

fn agree_but_for_last_digits(wanted: &str, found: &str) -> bool {
    wanted == found
        || NUMBER.split(wanted).eq(NUMBER.split(found))
            && NUMBER
                .captures_iter(wanted)
                .zip(NUMBER.captures_iter(found))
                .all(|(one, other)| one[0] == other[0] || are_neighbours(&one, &other))
}

struct Number {
    value: f64,
    /// The power of ten that its last digit counts.
    place: i32,
    is_real: bool,
}

impl Number {
    fn of(parts: &Captures) -> Self {
        let exponent: i32 =
            parts.get(3).and_then(|digits| digits.as_str().parse().ok()).unwrap_or(0);
        Self {
            value: format!("{}e{exponent}", &parts[1]).parse().unwrap_or(f64::NAN),
            place: exponent - parts.get(2).map_or(0, |fraction| fraction.len() as i32),
            is_real: parts.get(2).or(parts.get(3)).is_some(),
        }
    }
}

fn are_neighbours(one: &Captures, other: &Captures) -> bool {
    let is_only_layout = one[0].trim() == other[0].trim();
    let (one, other) = (Number::of(one), Number::of(other));
    let (size, unit) =
        (one.value.abs().max(other.value.abs()), 10f64.powi(one.place.min(other.place)));
    // Free format drops final zeros: 0.5 is next to 0.4999999, but 2 is not next to 2.1.
    let unit = if one.place == other.place || unit < size * 1e-4 { unit } else { 0.0 };
    !is_only_layout
        && (one.is_real || other.is_real)
        && (one.value - other.value).abs() <= unit + size * ROUNDING
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn last_digits_are_told_from_other_differences() {
        for (one, other) in [
            ("  0.3333333  7", "  0.3333334  7"),
            ("        0.5", "  0.4999999"),
            ("          1", "  0.9999999"),
            ("1.000000'+20", "9.999999'+19"),
            ("x 1.25 -2.50I", "x 1.25 -2.51I"),
            ("0.66666666666666663", "0.66666666666666666"),
            ("0.000", "-0.000"),
        ] {
            assert!(agree_but_for_last_digits(one, other), "{one} {other}");
        }
        for (one, other) in [
            ("0.3333333", "0.3333335"),
            ("1234567", "1234568"),
            ("2", "2.1"),
            ("0.5", "-0.5"),
            ("1.797693'+308", "7.237006'+75"),
            ("1.5'+10", "1.5'+11"),
            ("a 0.5", "b 0.5"),
            (" 0.5", "  0.5"),
            ("0.5\n", "0.5"),
            ("0.5 0.5", "0.5"),
        ] {
            assert!(!agree_but_for_last_digits(one, other), "{one} {other}");
        }
    }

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
