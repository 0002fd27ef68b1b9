//! The filters' arguments: each is `janusc emit` for one language.

use super::{Emit, Files, Language, TextSettings, examples, fortran, passes};
use crate::front_ends;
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

/// How a filter presents itself.
#[derive(Clone, Copy)]
pub struct FilterHelp {
    pub name: &'static str,
    pub about: &'static str,
    pub examples: &'static str,
}

const TO_FORTRAN: FilterHelp = FilterHelp {
    name: "janus-to-fortran",
    about: "Translate Janus to FORTRAN 66",
    examples: examples::TO_FORTRAN,
};

const TO_S360: FilterHelp = FilterHelp {
    name: "janus-to-s360",
    about: "Translate Janus to System/360 assembler",
    examples: examples::TO_S360,
};

const TO_VAX: FilterHelp = FilterHelp {
    name: "janus-to-vax",
    about: "Translate Janus to VAX MACRO-32",
    examples: examples::TO_VAX,
};

/// Each filter's arguments, and what it prints.
pub fn filters() -> impl Iterator<Item = (clap::Command, Language)> {
    let to_janus = front_ends::ALL.iter().map(|front_end| (front_end.filter(), Language::Janus));
    let from_janus =
        [(TO_FORTRAN, Language::Fortran), (TO_S360, Language::S360), (TO_VAX, Language::Vax)];
    to_janus.chain(from_janus).map(|(help, target)| (arguments(help, target), target))
}

/// Flags that do nothing for the filter are not shown.
fn arguments(help: FilterHelp, target: Language) -> clap::Command {
    let command = Filter::command().name(help.name).about(help.about).after_help(help.examples);
    let reads_fortran = help.name == front_ends::FORTRAN.filter().name;
    command.mut_args(|flag| {
        let is_idle = match flag.get_id().as_str() {
            "listing" => matches!(target, Language::Janus | Language::Fortran),
            "language" => true,
            other if fortran::IDS.contains(&other) => !reads_fortran,
            "dialect" => target != Language::Fortran,
            "level" | "memory" => target == Language::Janus,
            other => passes::IDS.contains(&other) && target == Language::Janus,
        };
        flag.hide(is_idle)
    })
}

/// The `emit` command that a filter's arguments amount to.
pub fn filter(name: &str) -> Result<Emit, clap::Error> {
    let (command, target) = filters()
        .find(|(command, _)| command.get_name() == name)
        .expect("each filter is in the table");
    let Filter { mut text, files } = Filter::from_arg_matches(&command.try_get_matches()?)?;
    if let Some(front_end) = front_ends::ALL.iter().find(|each| each.filter().name == name) {
        text.settings.language.get_or_insert(front_end.language());
    }
    Ok(Emit { target, text, files: Files { files } })
}
