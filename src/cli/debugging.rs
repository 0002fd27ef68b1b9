//! The flags that help to find a fault of the program.

use clap::Args;
use std::path::PathBuf;

const HEADING: &str = "Finding a fault of the program";

#[derive(Args, Clone)]
pub struct DebugFlags {
    /// After a run-time error, show the active calls and their variables
    #[arg(long, help_heading = HEADING)]
    pub debug: bool,
    /// Write the source to FILE with how often each statement ran; FILE.lcov is for genhtml
    #[arg(long, value_name = "FILE", help_heading = HEADING)]
    pub profile: Option<PathBuf>,
}

impl DebugFlags {
    /// The flags that give another `janusc` the same output.
    pub fn flags(&self) -> Vec<String> {
        if self.debug { vec!["--debug".into()] } else { Vec::new() }
    }
}
