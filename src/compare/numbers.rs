//! How far apart the reals of two lines are.

use regex_lite::{Captures, Regex};
use std::sync::LazyLock;

/// Half a dozen units in the last place of the narrowest format: what shows when a real is written
/// with more digits than it has.
const ROUNDING: f64 = 6.0 * f64::EPSILON;

/// A number with the blanks that fill its field: its digits, and its exponent as Algol W or
/// Fortran writes it.
static NUMBER: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r" *(-?\d*\.\d+|-?\d+\.?)('[-+]?\d{1,4}|[ED][-+]\d{1,4})?")
        .expect("the pattern is valid")
});

pub fn agree_but_for_last_digits(wanted: &str, found: &str) -> bool {
    wanted == found
        || NUMBER.split(wanted).eq(NUMBER.split(found))
            && NUMBER
                .captures_iter(wanted)
                .zip(NUMBER.captures_iter(found))
                .all(|(one, other)| one[0] == other[0] || are_neighbours(&one, &other))
}

/// If two lines differ only in their reals: the largest difference, as a share of the real's size.
/// One in the last digit counts as none.
pub fn distance(wanted: &str, found: &str) -> Option<f64> {
    if wanted == found {
        return Some(0.0);
    }
    // A real with an exponent may fill its field otherwise than one without.
    let [between_wanted, between_found] =
        [wanted, found].map(|line| NUMBER.split(line).map(|text| text.trim_matches(' ')));
    if !between_wanted.eq(between_found) {
        return None;
    }
    let mut largest: f64 = 0.0;
    for (one, other) in NUMBER.captures_iter(wanted).zip(NUMBER.captures_iter(found)) {
        if one[0].trim() == other[0].trim() || are_neighbours(&one, &other) {
            continue;
        }
        let (one, other) = (Number::of(&one), Number::of(&other));
        if !one.is_real || !other.is_real {
            return None;
        }
        largest =
            largest.max((one.value - other.value).abs() / one.value.abs().max(other.value.abs()));
    }
    Some(largest)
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
            parts.get(2).and_then(|written| written.as_str()[1..].parse().ok()).unwrap_or(0);
        let fraction = parts[1].split_once('.').map(|(_, fraction)| fraction);
        Self {
            value: format!("{}e{exponent}", &parts[1]).parse().unwrap_or(f64::NAN),
            place: exponent - fraction.map_or(0, |fraction| fraction.len() as i32),
            is_real: fraction.is_some() || parts.get(2).is_some(),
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
    fn the_distance_is_that_of_the_reals_that_are_furthest_apart() {
        let far = distance(" 0.100000E+01  7  2.00000\n", " 0.999990E+00  7  2.00004\n").unwrap();
        assert!((far - 2e-5).abs() < 1e-9, "{far}");
        assert_eq!(distance(" .5000 1.0D+00", " .4999 1.0D+00"), Some(0.0));
        assert!(distance("  0.100000001    \n", "   9.99999642E-02\n").unwrap() < 1e-6);
        for (one, other) in
            [("1000000", "1000001"), ("A 0.5", "B 0.5"), ("0.5", "0.5 0.5"), ("12E4", "13E4")]
        {
            assert_eq!(distance(one, other), None, "{one} {other}");
        }
    }
}
