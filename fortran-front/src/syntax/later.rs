//! What later Fortrans have, and this one knows only to refuse.

use super::squeeze::is_in_name;
use janus_source::{Diagnostic, Span};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Feature {
    Character,
    BlockIf,
    BlockDo,
    Open,
    Include,
    Encode,
    Fortran90,
}

impl Feature {
    pub fn refusal(self, span: Span) -> Diagnostic {
        let (message, help) = match self {
            Self::Character => (
                "CHARACTER data, substrings and `//` are FORTRAN 77, which is not supported",
                "FORTRAN IV keeps text in numeric variables, four characters to an INTEGER",
            ),
            Self::BlockIf => (
                "the block IF is FORTRAN 77, which is not supported",
                "FORTRAN IV has `IF (...) GO TO label`",
            ),
            Self::BlockDo => (
                "DO WHILE, END DO and a DO without a label are VAX FORTRAN, which is not supported",
                "in FORTRAN IV a DO names the label of its last statement: `DO 10 I = 1, N`",
            ),
            Self::Open => (
                "OPEN, CLOSE and INQUIRE are FORTRAN 77, which is not supported",
                "unit N needs no OPEN: it is the file fort.N, or the one that `--unit N=FILE` names",
            ),
            Self::Include => (
                "INCLUDE is VAX FORTRAN, which is not supported",
                "put the file's text in its place",
            ),
            Self::Encode => (
                "ENCODE and DECODE are VAX FORTRAN, which is not supported",
                "write to a spare unit, rewind it and read it again",
            ),
            Self::Fortran90 => (
                "this is Fortran 90 or later, which is not supported",
                "only FORTRAN IV is compiled; the rest of this file is passed over",
            ),
        };
        Diagnostic::error(span, message).with_help(help)
    }
}

const BEGINNINGS: [(&str, Feature); 23] = [
    ("CHARACTER", Feature::Character),
    ("ELSE", Feature::BlockIf),
    ("ENDIF", Feature::BlockIf),
    ("ENDDO", Feature::BlockDo),
    ("OPEN(", Feature::Open),
    ("CLOSE(", Feature::Open),
    ("INQUIRE(", Feature::Open),
    ("INCLUDE", Feature::Include),
    ("ENCODE(", Feature::Encode),
    ("DECODE(", Feature::Encode),
    ("ALLOCATE(", Feature::Fortran90),
    ("CONTAINS", Feature::Fortran90),
    ("ELEMENTAL", Feature::Fortran90),
    ("ENDFUNCTION", Feature::Fortran90),
    ("ENDMODULE", Feature::Fortran90),
    ("ENDPROGRAM", Feature::Fortran90),
    ("ENDSUBROUTINE", Feature::Fortran90),
    ("ENDTYPE", Feature::Fortran90),
    ("FORALL(", Feature::Fortran90),
    ("INTERFACE", Feature::Fortran90),
    ("RECURSIVE", Feature::Fortran90),
    ("SELECTCASE(", Feature::Fortran90),
    ("WHERE(", Feature::Fortran90),
];

/// The feature that a squeezed statement uses, if it is no assignment, and its keyword's length.
/// `stands_apart` tells whether it begins with a word that a blank followed.
pub fn recognise(text: &str, stands_apart: impl Fn(&str) -> bool) -> Option<(Feature, usize)> {
    let is_fortran_90 = text.contains("::")
        || matches!(text, "CYCLE" | "EXIT")
        || ["MODULE", "USE", "PURE"].into_iter().any(stands_apart);
    if is_fortran_90 {
        return Some((Feature::Fortran90, 0));
    }
    if let Some(rest) = text.strip_prefix("DO") {
        let unlabelled = rest.trim_start_matches(|each: char| each.is_ascii_digit() || each == ',');
        let lacks_label =
            unlabelled == rest && rest.trim_start_matches(is_in_name).starts_with('=');
        if rest.is_empty() || lacks_label || unlabelled.starts_with("WHILE(") {
            return Some((Feature::BlockDo, "DO".len()));
        }
    }
    if text.starts_with("IMPLICIT") && text.contains("CHARACTER") {
        return Some((Feature::Character, "IMPLICIT".len()));
    }
    let (word, feature) = BEGINNINGS.into_iter().find(|(word, _)| text.starts_with(word))?;
    Some((feature, word.len()))
}
