//! The `janusc` command and its filters. This library only lets the executables share their code;
//! programs should use the crates `algolw-front`, `janus-ir` and `janus-to-*`.
//!
//! `cli` defines the arguments and `commands` carries them out. `input` reads and compiles files,
//! `output` writes them, `failure` turns errors into messages and exit statuses, and `targets` has
//! a driver for each target, which starts outside programs through `tools`.

mod cli;
mod commands;
mod failure;
mod host;
mod input;
mod output;
mod targets;
mod tools;

use clap::Parser;
use std::process::ExitCode;

/// The `janusc` command.
#[doc(hidden)]
pub fn janusc() -> ExitCode {
    failure::conclude(commands::perform(cli::Janusc::parse().command))
}

/// A filter: `janusc emit` for one target, from standard input unless files are named.
#[doc(hidden)]
pub fn filter(name: &'static str) -> ExitCode {
    failure::conclude(commands::perform(cli::filter(name)))
}
