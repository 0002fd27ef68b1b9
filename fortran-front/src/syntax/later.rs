//! What later Fortrans have, and this one knows only to refuse. Such a file gets one message.

use super::squeeze::is_in_name;
use super::token::{Placed, Token};
use janus_source::{Diagnostic, Span};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Feature {
    Fortran90,
    Records,
}

impl Feature {
    pub fn refusal(self, span: Span) -> Diagnostic {
        let (message, help) = match self {
            Self::Fortran90 => (
                "this is Fortran 90 or later, which is not supported",
                "FORTRAN 77 and what came before it are compiled, with DEC's extensions",
            ),
            Self::Records => (
                "DEC's STRUCTURE and RECORD are not supported",
                "keep each field in an array of its own",
            ),
        };
        Diagnostic::error(span, message).with_help(help)
    }
}

const FORTRAN_90_BEGINNINGS: [&str; 20] = [
    "ALLOCATABLE",
    "ALLOCATE(",
    "CONTAINS",
    "DEALLOCATE(",
    "ELEMENTAL",
    "ENDBLOCKDATA",
    "ENDFUNCTION",
    "ENDMODULE",
    "ENDPROGRAM",
    "ENDSELECT",
    "ENDSUBROUTINE",
    "ENDTYPE",
    "FORALL(",
    "INTENT(",
    "INTERFACE",
    "NULLIFY(",
    "OPTIONAL",
    "RECURSIVE",
    "SELECTCASE(",
    "WHERE(",
];

/// The feature that a squeezed statement uses, if it is no assignment. `stands_apart` tells whether
/// it begins with a word that a blank followed.
pub fn recognise(text: &str, stands_apart: impl Fn(&str) -> bool) -> Option<Feature> {
    if text.starts_with("STRUCTURE/") || text.starts_with("RECORD/") {
        return Some(Feature::Records);
    }
    let after_name = text.trim_start_matches(is_in_name);
    let is_named_construct = [":DO", ":IF("].iter().any(|word| after_name.starts_with(word));
    let is_fortran_90 = text.contains("::")
        || is_named_construct
        || matches!(text, "CYCLE" | "EXIT" | "DO")
        || ["MODULE", "USE", "PURE", "CYCLE", "EXIT"].into_iter().any(stands_apart)
        || FORTRAN_90_BEGINNINGS.iter().any(|word| text.starts_with(word));
    is_fortran_90.then_some(Feature::Fortran90)
}

/// Whether an executable statement that cannot be read has an array's section, such as `A(1:N,J)`,
/// or a constructor, such as `(/1,2/)`.
pub fn has_array_syntax(tokens: &[Placed]) -> bool {
    #[derive(Default)]
    struct Parentheses {
        colons: usize,
        commas: usize,
    }
    let mut open: Vec<Parentheses> = Vec::new();
    for pair in tokens.windows(2) {
        match (&pair[0].1, &pair[1].1, open.last_mut()) {
            (Token::Open, Token::Slash, _) => return true,
            (Token::Open, ..) => open.push(Parentheses::default()),
            (Token::Close, ..) => drop(open.pop()),
            (Token::Colon, _, Some(inner)) => inner.colons += 1,
            (Token::Comma, _, Some(inner)) => inner.commas += 1,
            _ => {}
        }
        if open.last().is_some_and(|inner| inner.colons > 0 && inner.colons + inner.commas > 1) {
            return true;
        }
    }
    false
}
