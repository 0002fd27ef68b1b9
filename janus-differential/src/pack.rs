//! Joins generated programs into one source, in which they run one after another.
//!
//! Most of a small program's cost is in compiling the library and starting the tools, and a pack
//! pays that once.

use crate::{algolw, draft, fortran, janus};
use std::io;
use std::path::Path;

/// Stands between the files of a source.
pub const NEXT_FILE: &str = "comment The next file begins here;\n";

/// A language that programs are generated in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Kind {
    /// Algol W.
    Algolw,
    /// Fortran.
    Fortran,
    /// Janus that no front end would emit.
    Janus,
}

/// One seed's program, as drafts.
#[derive(Clone)]
pub struct Generated {
    pub seed: u64,
    /// Whether it goes on after an overflow. That is a property of a whole source.
    pub recovers: bool,
    /// The other unit or module that it is linked with, if any.
    pub unit: String,
    /// What stands before the main program.
    pub prelude: String,
    /// A block of the main program.
    pub block: String,
}

impl Kind {
    /// The text of a seed's program.
    pub fn program(self, seed: u64) -> String {
        self.laid_out(&draft::text(&self.pack(&[self.generate(seed)])))
    }

    /// The length of a line is known only when the draft has become text.
    fn laid_out(self, source: &str) -> String {
        if self == Self::Fortran { fortran::continued(source) } else { source.to_owned() }
    }

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Algolw => "algolw",
            Self::Fortran => "fortran",
            Self::Janus => "janus",
        }
    }

    /// The extension of its files.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Algolw => "alw",
            Self::Fortran => "f",
            Self::Janus => "jan",
        }
    }

    pub(crate) fn generate(self, seed: u64) -> Generated {
        match self {
            Self::Algolw => algolw::generate(seed),
            Self::Fortran => fortran::generate(seed),
            Self::Janus => janus::generate(seed),
        }
    }

    /// The draft of a whole source.
    pub(crate) fn pack(self, programs: &[Generated]) -> String {
        match self {
            Self::Algolw => algolw::source(programs),
            Self::Fortran => fortran::source(programs),
            Self::Janus => janus::source(programs),
        }
    }

    /// Writes a source's files into a folder, and gives their names.
    pub fn write(self, source: &str, folder: &Path, stem: &str) -> io::Result<Vec<String>> {
        let mut names = Vec::new();
        for (number, text) in source.split(NEXT_FILE).enumerate() {
            let name = match number {
                0 => format!("{stem}.{}", self.extension()),
                _ => format!("{stem}-{number}.{}", self.extension()),
            };
            std::fs::write(folder.join(&name), self.laid_out(text))?;
            names.push(name);
        }
        Ok(names)
    }
}
