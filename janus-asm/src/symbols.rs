//! Legal and distinct symbols that recall the source's names.

use rustc_hash::{FxHashMap, FxHashSet};
use std::fmt::Display;

/// A name without the ending that made it unique in Janus: a number, or the library's `$`.
/// The names in a lowered program are the source's, and have no such ending.
pub fn stem(name: &str) -> &str {
    match name.rsplit_once('_') {
        Some((stem, ending)) if ending == "$" || ending.parse::<u32>().is_ok() => stem,
        _ => name,
    }
}

/// The expression for so many bytes past a symbol.
pub fn with_offset(symbol: impl Display, offset: i32) -> String {
    if offset == 0 { symbol.to_string() } else { format!("{symbol}{offset:+}") }
}

/// The symbols of one assembly.
#[derive(Debug)]
pub struct Symbols {
    longest: usize,
    punctuation: &'static str,
    is_reserved: fn(&str) -> bool,
    taken: FxHashSet<String>,
    /// The next number to try after a stem, for numbers of so many digits.
    numbers: FxHashMap<(String, u32), u64>,
}

impl Symbols {
    /// For symbols of at most `longest` characters, which is at least 8: a capital letter, then
    /// capitals, digits and the ASCII `punctuation`. None is made for which `is_reserved` holds.
    pub fn new(longest: usize, punctuation: &'static str, is_reserved: fn(&str) -> bool) -> Self {
        Self {
            longest,
            punctuation,
            is_reserved,
            taken: FxHashSet::default(),
            numbers: FxHashMap::default(),
        }
    }

    /// A new symbol: as much of the name as is legal, with a number if that is taken.
    pub fn make(&mut self, name: &str) -> String {
        let is_legal =
            |each: &char| each.is_ascii_alphanumeric() || self.punctuation.contains(*each);
        let mut stem: String = name.chars().filter(is_legal).take(self.longest).collect();
        stem.make_ascii_uppercase();
        if !stem.starts_with(|first: char| first.is_ascii_alphabetic()) {
            stem.insert(0, 'X');
            stem.truncate(self.longest);
        }
        let mut symbol = stem.clone();
        while (self.is_reserved)(&symbol) || self.taken.contains(&symbol) {
            symbol = self.numbered(&stem);
        }
        self.taken.insert(symbol.clone());
        symbol
    }

    /// Counting by the shortened stem keeps many alike names from trying the same numbers.
    fn numbered(&mut self, stem: &str) -> String {
        let mut digits = 1;
        loop {
            let room = self.longest.saturating_sub(digits as usize).max(1);
            let stem = &stem[..stem.len().min(room)];
            let next = self.numbers.entry((stem.into(), digits)).or_insert(10u64.pow(digits - 1));
            let number = *next;
            if number < 10u64.pow(digits) {
                *next += 1;
                return format!("{stem}{number}");
            }
            digits += 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_number_or_the_librarys_mark_is_no_part_of_a_stem() {
        assert_eq!(["A_B_12", "PUT_$", "A_B", "A_"].map(stem), ["A_B", "PUT", "A_B", "A_"]);
    }

    #[test]
    fn odd_names_become_legal() {
        let mut symbols = Symbols::new(8, "_", |symbol| symbol == "SP");
        let made = ["sp", "_a$b", "9", "", "é", "x"].map(|name| symbols.make(name));
        assert_eq!(made, ["SP1", "X_AB", "X9", "X", "X1", "X2"]);
    }

    #[test]
    fn alike_names_stay_distinct_and_short() {
        let mut symbols = Symbols::new(8, "", |_| false);
        let names = (0..20_000).map(|number| format!("proc{}", number % 12_000 * 7));
        let made: FxHashSet<String> = names.map(|name| symbols.make(&name)).collect();
        assert_eq!(made.len(), 20_000);
        assert!(made.iter().all(|symbol| symbol.len() <= 8));
    }
}
