//! Why a program or an assembler text is refused.

use crate::RealFormat;
use janus_ir::Decimal;
use janus_ir::program::{Site, SourceLines};

/// A refusal. A `place` is `file:line: `, or empty if the line is not known.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A real constant lies beyond the machine's range.
    #[error("{place}the real {value} is too large for this machine, whose limit is about {}", .format.limit())]
    RealTooLarge {
        /// Where it stands.
        place: String,
        /// Its first digits.
        value: String,
        /// The machine's format.
        format: RealFormat,
    },
    /// The program does not fit in the machine's memory.
    #[error("the program needs {needed} bytes of memory, and the machine has {available}")]
    TooLarge {
        /// At least so many bytes.
        needed: u64,
        /// The bytes that there are.
        available: u64,
    },
    /// The program calls a procedure in another language, which a stand-alone machine lacks.
    #[error("no module defines {0}, and this machine can call no other language")]
    Foreign(String),
    /// The text is not in the subset that the assembler knows, or breaks a rule of the machine.
    #[error("line {line} of the assembler text: {reason}\n{text}")]
    Assembly {
        /// Counted from 1.
        line: usize,
        /// The line.
        text: String,
        /// What is wrong with it.
        reason: String,
    },
}

impl Error {
    /// For a constant that [`RealFormat::round`] has refused.
    pub fn real_too_large(
        format: RealFormat,
        value: &Decimal,
        lines: &SourceLines,
        site: Site,
    ) -> Self {
        let place =
            lines.place(site).map_or(String::new(), |(file, line)| format!("{file}:{line}: "));
        Self::RealTooLarge { place, value: crate::real::spell(value), format }
    }

    /// For the line of an assembler text with this index, counted from 0.
    pub fn assembly(index: usize, text: &str, reason: impl ToString) -> Self {
        Self::Assembly {
            line: index + 1,
            text: crate::comment(text, 132),
            reason: reason.to_string(),
        }
    }
}
