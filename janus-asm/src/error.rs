//! Why a program or an assembler text is refused.

use crate::RealFormat;
use janus_ir::program::Program;

/// The longest line that either assembler takes.
const LONGEST_QUOTATION: usize = 132;

/// A refusal.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A real constant lies beyond the machine's range.
    #[error(
        "{}the real {value} is too large for this machine, whose limit is about {}",
        .place.as_ref().map_or(String::new(), |(file, line)| format!("{file}:{line}: ")),
        .format.limit()
    )]
    #[non_exhaustive]
    RealTooLarge {
        /// Its file and line, if they are known.
        place: Option<(String, u32)>,
        /// Its first digits.
        value: String,
        /// The machine's format.
        format: RealFormat,
    },
    /// The program does not fit in the machine's memory.
    #[error("the program needs {needed} bytes of memory, and the machine has {available}")]
    #[non_exhaustive]
    TooLarge {
        /// About so many bytes.
        needed: u64,
        /// The bytes that there are.
        available: u64,
    },
    /// The program calls a procedure in another language, which a stand-alone machine lacks.
    #[error("no module defines {name}, and this machine can call no other language")]
    #[non_exhaustive]
    Foreign {
        /// The procedure's name.
        name: String,
    },
    /// The text is not in the subset that the assembler knows, or breaks a rule of the machine.
    #[error("line {line} of the assembler text: {reason}\n{text}")]
    #[non_exhaustive]
    Assembly {
        /// Counted from 1.
        line: usize,
        /// The line.
        text: String,
        /// What is wrong with it.
        reason: String,
    },
}

/// Refuses a program that calls another language.
pub fn ensure_alone(program: &Program) -> Result<(), Error> {
    match program.foreign.first() {
        Some(foreign) => Err(Error::Foreign { name: foreign.name.to_string() }),
        None => Ok(()),
    }
}

/// Refuses a program that needs more bytes than there are.
pub fn ensure_room(needed: u64, available: u64) -> Result<(), Error> {
    if needed > available { Err(Error::TooLarge { needed, available }) } else { Ok(()) }
}

/// The refusal of an assembler text for its line with this index, counted from 0.
pub fn refuse_line(text: &str, index: usize, reason: String) -> Error {
    let line = text.lines().nth(index).unwrap_or_default();
    Error::Assembly { line: index + 1, text: crate::comment(line, LONGEST_QUOTATION), reason }
}
