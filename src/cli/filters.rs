//! The filters' arguments: each is `janusc emit` for one language.

use super::{Command, Emit, Files, Language, TextSettings, examples};
use clap::{CommandFactory, FromArgMatches, Parser};
use std::path::PathBuf;

#[derive(Parser)]
#[command(version)]
struct Filter {
    #[command(flatten)]
    text: TextSettings,
    /// The program; standard input if there is none
    #[arg(value_name = "FILE", default_value = "-")]
    files: Vec<PathBuf>,
}

/// Each filter's name, what it prints, its description and its examples.
const FILTERS: &[(&str, Language, &str, &str)] = &[
    ("algolw-front", Language::Janus, "Translate Algol W to Janus", examples::TO_JANUS),
    ("janus-to-fortran", Language::Fortran, "Translate Janus to FORTRAN 66", examples::TO_FORTRAN),
    ("janus-to-s360", Language::S360, "Translate Janus to System/360 assembler", examples::TO_S360),
    ("janus-to-vax", Language::Vax, "Translate Janus to VAX MACRO-32", examples::TO_VAX),
];

/// Each filter's arguments, and what it prints. Flags that do nothing for it are not shown.
pub fn filters() -> impl Iterator<Item = (clap::Command, Language)> {
    FILTERS.iter().map(|&(name, target, about, examples)| {
        let command =
            Filter::command().name(name).about(about).after_help(examples).mut_args(|flag| {
                let is_idle = match flag.get_id().as_str() {
                    "listing" => matches!(target, Language::Janus | Language::Fortran),
                    "dialect" => target != Language::Fortran,
                    "level" | "memory" => target == Language::Janus,
                    _ => false,
                };
                flag.hide(is_idle)
            });
        (command, target)
    })
}

/// The command that a filter's arguments amount to.
pub fn filter(name: &str) -> Result<Command, clap::Error> {
    let (command, target) =
        filters().find(|filter| filter.0.get_name() == name).expect("each filter is in the table");
    let Filter { text, files } = Filter::from_arg_matches(&command.try_get_matches()?)?;
    Ok(Command::Emit(Emit { target, text, files: Files { files } }))
}
