//! Joins generated programs into one source, in which they run one after another.
//!
//! Most of a small program's cost is in compiling the library and starting the tools, and a pack
//! pays that once.

use crate::{algolw, draft, janus};

/// A language that programs are generated in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Kind {
    /// Algol W.
    Algolw,
    /// Janus that no front end would emit.
    Janus,
}

/// One seed's program, as drafts.
#[derive(Clone)]
pub struct Generated {
    pub seed: u64,
    /// Whether it goes on after an overflow. That is a property of a whole source.
    pub recovers: bool,
    /// What stands before the main program.
    pub prelude: String,
    /// A block of the main program.
    pub block: String,
}

impl Kind {
    /// The text of a seed's program.
    pub fn program(self, seed: u64) -> String {
        draft::text(&self.pack(&[self.generate(seed)]))
    }

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Algolw => "algolw",
            Self::Janus => "janus",
        }
    }

    /// The extension of its files.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Algolw => "alw",
            Self::Janus => "jan",
        }
    }

    pub(crate) fn generate(self, seed: u64) -> Generated {
        match self {
            Self::Algolw => algolw::generate(seed),
            Self::Janus => janus::generate(seed),
        }
    }

    /// The draft of a whole source.
    pub(crate) fn pack(self, programs: &[Generated]) -> String {
        let prelude: String = programs.iter().map(|each| draft::optional(&each.prelude)).collect();
        let blocks: String = programs.iter().map(|each| draft::optional(&each.block)).collect();
        match self {
            Self::Algolw => format!("begin\n{prelude}{blocks}end.\n"),
            Self::Janus => {
                janus::module(&prelude, &blocks, programs.iter().any(|each| each.recovers))
            }
        }
    }
}
