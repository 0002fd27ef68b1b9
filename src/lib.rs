//! The `janusc` command and its filters. This library only lets the executables share their code;
//! programs should use a front end's crate, `janus-ir` and `janus-to-*`.
//!
//! ```sh
//! echo 'begin write(6 * 7) end.' | janusc run -t vax -
//! ```
//!
//! `cli` defines the arguments and `commands` carries them out. `input` reads files and has them
//! compiled by one of the `front_ends`, `output` writes files, and `failure` turns errors into
//! messages and exit statuses. `targets` has a driver for each target, which starts outside
//! programs through `tools`, or lends the program this process's streams and `files` through `host`.
//! `compare` runs the targets side by side, `lsp` is the language server, `json` gives diagnostics
//! to other tools, and `manual` makes the manual pages. `allocator` supplies the memory for all of it.

mod allocator;
mod cli;
mod commands;
mod compare;
mod failure;
mod files;
mod front_ends;
mod host;
mod input;
mod json;
mod lsp;
mod manual;
mod output;
mod targets;
mod tools;

use std::process::ExitCode;

/// The `janusc` command.
#[doc(hidden)]
pub fn janusc() -> ExitCode {
    match cli::janusc() {
        Ok(command) => failure::conclude(commands::perform(command)),
        Err(usage) => show_usage(usage),
    }
}

/// A filter: `janusc emit` for one target, from standard input unless files are named.
#[doc(hidden)]
// Inlined, the choice is made while the filter is compiled, and it links only its own back end.
#[inline(always)]
pub fn filter(name: &'static str) -> ExitCode {
    let printer: targets::Printer = match name {
        "janus-to-fortran" => targets::fortran_text,
        "janus-to-s360" => targets::s360_text,
        "janus-to-vax" => targets::vax_text,
        _ => targets::janus_text,
    };
    match cli::filter(name) {
        Ok(arguments) => failure::conclude(commands::emit(arguments, printer)),
        Err(usage) => show_usage(usage),
    }
}

/// The help or the version that was asked for, or what is wrong with the arguments.
fn show_usage(usage: clap::Error) -> ExitCode {
    if usage.use_stderr() {
        usage.exit()
    }
    failure::conclude(output::print_styled(&usage.render().ansi().to_string()))
}
