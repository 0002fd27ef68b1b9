//! The flags that help to find a fault of the program.

use crate::front_ends;
use crate::input::{FOREIGN_EXTENSIONS, has_extension};
use clap::Args;
use clap::builder::{PathBufValueParser, TypedValueParser};
use std::path::{Path, PathBuf};

const HEADING: &str = "Finding a fault of the program";

#[derive(Args, Clone)]
pub struct DebugFlags {
    /// After a run-time error, show the active calls and their variables
    #[arg(long, help_heading = HEADING)]
    pub debug: bool,
    /// Write the source to FILE with how often each statement ran; FILE.lcov is for genhtml
    #[arg(long, value_name = "FILE", help_heading = HEADING)]
    #[arg(value_parser = PathBufValueParser::new().try_map(profile_name))]
    pub profile: Option<PathBuf>,
}

impl DebugFlags {
    /// The flags that give another `janusc` the same output.
    pub fn flags(&self) -> Vec<String> {
        if self.debug { vec!["--debug".into()] } else { Vec::new() }
    }
}

/// Whoever forgets the flag's value must not lose the source that follows it.
fn profile_name(path: PathBuf) -> Result<PathBuf, &'static str> {
    let of_front_ends = front_ends::ALL.iter().map(|front_end| front_end.extensions());
    let mut of_sources = of_front_ends.chain([&["jan"][..], FOREIGN_EXTENSIONS]);
    if of_sources.any(|extensions| has_extension(&path, extensions)) {
        return Err("that is a source's name: name the file to be written, such as counts.txt");
    }
    // To open the output again would overwrite it, if it is a file.
    Ok(if path == Path::new("/dev/stdout") { "-".into() } else { path })
}
