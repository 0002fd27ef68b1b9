//! The `janusc` command and its filters. This library only lets the executables share their code;
//! programs should use the crates `algolw-front`, `janus-ir` and `janus-to-*`.
//!
//! ```sh
//! echo 'begin write(6 * 7) end.' | janusc run -t vax -
//! ```
//!
//! `cli` defines the arguments and `commands` carries them out. `input` reads and compiles files,
//! `output` writes them, `failure` turns errors into messages and exit statuses, and `targets` has
//! a driver for each target, which starts outside programs through `tools`, or lends the
//! program this process's streams through `host`. `compare` runs the targets side by side, `json`
//! gives diagnostics to editors, and `manual` makes the manual pages.

mod cli;
mod commands;
mod compare;
mod failure;
mod host;
mod input;
mod json;
mod manual;
mod output;
mod targets;
mod tools;

use std::process::ExitCode;

/// The `janusc` command.
#[doc(hidden)]
pub fn janusc() -> ExitCode {
    carry_out(cli::janusc())
}

/// A filter: `janusc emit` for one target, from standard input unless files are named.
#[doc(hidden)]
pub fn filter(name: &'static str) -> ExitCode {
    carry_out(cli::filter(name))
}

fn carry_out(command: Result<cli::Command, clap::Error>) -> ExitCode {
    failure::conclude(match command {
        Ok(command) => commands::perform(command),
        Err(misuse) if misuse.use_stderr() => misuse.exit(),
        Err(help) => output::print_styled(&help.render().ansi().to_string()),
    })
}
