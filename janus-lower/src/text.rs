//! A back end's text, with the source line behind each of its lines.

use janus_ir::program::Site;
use std::fmt::{Display, Write};

/// What a line of text stems from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Origin {
    /// The user's program as a whole.
    #[default]
    Program,
    /// One of its lines.
    Source(Site),
    /// The library or the target's supervisor.
    Library,
}

impl From<Site> for Origin {
    fn from(site: Site) -> Self {
        if site == Site::NONE { Self::Program } else { Self::Source(site) }
    }
}

/// Lines with their origins.
#[derive(Clone, Debug, Default)]
pub struct Text {
    lines: String,
    origins: Vec<Origin>,
}

impl Text {
    /// Adds a line, which holds no line end.
    pub fn push(&mut self, origin: Origin, line: impl Display) {
        // Writing to a string cannot fail.
        let _ = writeln!(self.lines, "{line}");
        self.origins.push(origin);
    }

    /// The whole text.
    pub fn as_str(&self) -> &str {
        &self.lines
    }

    /// Each line with its origin.
    pub fn lines(&self) -> impl Iterator<Item = (Origin, &str)> {
        self.origins.iter().copied().zip(self.lines.split_terminator('\n'))
    }
}
