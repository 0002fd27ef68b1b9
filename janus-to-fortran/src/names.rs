//! Names of six characters that recall longer ones.

use rustc_hash::{FxHashMap, FxHashSet};
use std::fmt;

const LONGEST: usize = 6;

/// Words that a reader or a compiler would take for something else, and the intrinsic procedures
/// of common compilers that end in a digit, as the names of procedures do.
const RESERVED: &str = "\
    MEM BM DM MP LIMIT LINE KDATA KPART KENTRY KVALUE IABS DABS MOD MAX0 IDINT DSQRT DSIGN \
    SM SNGL DBLE ABS FLOAT IFIX SQRT \
    IF DO GO GOTO TO END CALL STOP PAUSE RETURN READ WRITE PRINT FORMAT DATA COMMON REAL ASSIGN \
    FUNCTI SUBROU ELSE ENDIF ENDDO THEN ENTRY SAVE EXIT CYCLE CASE TYPE USE BLOCK MODULE \
    ALOG10 AMAX0 AMAX1 AMIN0 AMIN1 ATAN2 BESJ0 BESJ1 BESY0 BESY1 DATAN2 DBESJ0 DBESJ1 DBESY0 \
    DBESY1 DLOG10 DMAX1 DMIN1 INT2 INT8 LOG10 MAX1 MIN0 MIN1 NORM2 TIME8";

/// Begins the names that recall nothing, which can therefore be made at any time.
const ANONYMOUS: &str = "ZZ";

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Name([u8; LONGEST]);

impl Name {
    /// The text has at most six capitals and digits.
    pub const fn new(text: &str) -> Self {
        let mut letters = [0; LONGEST];
        let (used, _padding) = letters.split_at_mut(text.len());
        used.copy_from_slice(text.as_bytes());
        Self(letters)
    }

    /// The name that a text is, if FORTRAN 66 allows it.
    pub fn parse(text: &str) -> Option<Self> {
        let is_name = text.len() <= LONGEST
            && text.starts_with(|first: char| first.is_ascii_uppercase())
            && text.bytes().all(|each| each.is_ascii_uppercase() || each.is_ascii_digit());
        is_name.then(|| Self::new(text))
    }

    pub fn as_str(&self) -> &str {
        std::str::from_utf8(&self.0).unwrap_or_default().trim_end_matches('\0')
    }
}

impl fmt::Display for Name {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.as_str())
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.as_str())
    }
}

/// The names in use in a program, or in one of its units.
#[derive(Default)]
pub struct Names<'a> {
    /// For a unit's names, the program's.
    outer: Option<&'a Names<'a>>,
    taken: FxHashSet<Name>,
    /// How many numbers of so many digits have been tried after a prefix.
    tried: FxHashMap<(Name, u32), u32>,
    serial: u32,
}

impl<'a> Names<'a> {
    pub fn for_program() -> Self {
        Self { taken: RESERVED.split(' ').map(Name::new).collect(), ..Self::default() }
    }

    pub fn for_unit(program: &'a Self) -> Self {
        Self { outer: Some(program), ..Self::default() }
    }

    /// Gives whether the name was free.
    pub fn reserve(&mut self, name: Name) -> bool {
        if self.outer.is_some_and(|outer| outer.taken.contains(&name)) {
            return false;
        }
        self.taken.insert(name)
    }

    /// A new name that is like a symbol.
    pub fn like(&mut self, symbol: &str) -> Name {
        let stem = stem(symbol);
        let name = Name::new(&stem);
        if self.reserve(name) { name } else { self.numbered(&stem) }
    }

    /// A new name that is like a symbol and ends in a digit, as few intrinsic procedures do.
    pub fn numbered(&mut self, symbol: &str) -> Name {
        let stem = stem(symbol);
        for digits in 1..LONGEST as u32 {
            let prefix = Name::new(&stem[..stem.len().min(LONGEST - digits as usize)]);
            let lowest = 10_u32.pow(digits - 1);
            loop {
                let tried = self.tried.entry((prefix, digits)).or_default();
                let number = lowest + *tried;
                if number == 10 * lowest {
                    break;
                }
                *tried += 1;
                let name = Name::new(&format!("{prefix}{number}"));
                if self.reserve(name) {
                    return name;
                }
            }
        }
        self.next_after("Y")
    }

    /// A new name for the whole program, which none of its units has used.
    pub fn anonymous(&mut self) -> Name {
        self.next_after(ANONYMOUS)
    }

    /// The prefix and the next free serial number, in base 36.
    fn next_after(&mut self, prefix: &str) -> Name {
        loop {
            self.serial += 1;
            let mut digits = String::new();
            let mut rest = self.serial;
            while rest > 0 {
                digits.insert(0, char::from_digit(rest % 36, 36).unwrap_or('0'));
                rest /= 36;
            }
            let name = Name::new(&format!("{prefix}{}", digits.to_ascii_uppercase()));
            if self.reserve(name) {
                return name;
            }
        }
    }
}

/// The first letters and digits of a symbol.
fn stem(symbol: &str) -> String {
    let mut stem: String = symbol.chars().filter(char::is_ascii_alphanumeric).collect();
    stem.make_ascii_uppercase();
    if stem.starts_with(ANONYMOUS) || !stem.starts_with(|first: char| first.is_ascii_alphabetic()) {
        stem.insert(0, 'V');
    }
    stem.truncate(LONGEST);
    stem
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_recall_symbols_and_avoid_keywords() {
        let program = Names::for_program();
        let mut unit = Names::for_unit(&program);
        let made = ["solutions", "SOLUTION", "end", "_$", "ZZ1"].map(|each| unit.like(each));
        assert_eq!(format!("{made:?}"), "[SOLUTI, SOLUT1, END1, V, VZZ1]");
    }

    #[test]
    fn names_do_not_run_out() {
        let mut names = Names::for_program();
        let made: FxHashSet<Name> = (0..250_000).map(|_| names.like("T")).collect();
        assert_eq!(made.len(), 250_000);
        assert!(made.iter().all(|name| Name::parse(name.as_str()).is_some()));
    }
}
