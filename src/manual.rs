//! Manual pages and shell completions, made from the definition of the arguments.

use crate::{cli, output};
use anyhow::{Context, Result};
use clap::CommandFactory;
use clap_mangen::Man;
use clap_mangen::roff::{Roff, roman};
use std::path::Path;

/// The command without its hidden parts, which completion would offer.
fn janusc() -> clap::Command {
    let whole = cli::Janusc::command();
    let shown = whole.get_subcommands().filter(|command| !command.is_hide_set()).cloned();
    clap::Command::new("janusc")
        .version(env!("CARGO_PKG_VERSION"))
        .about(whole.get_about().cloned().unwrap_or_default())
        .after_help(whole.get_after_help().cloned().unwrap_or_default())
        .subcommand_required(true)
        .subcommands(shown)
}

pub fn completions(shell: clap_complete::Shell) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut janusc(), "janusc", &mut script);
    output::print(&String::from_utf8_lossy(&script))
}

pub fn pages(folder: Option<&Path>) -> Result<()> {
    let mut janusc = janusc().disable_help_subcommand(true);
    janusc.build();
    let Some(folder) = folder else { return output::print(&page(&janusc)?) };
    std::fs::create_dir_all(folder).with_context(|| format!("cannot make {}", folder.display()))?;
    let filters: Vec<clap::Command> = cli::filters().map(|filter| filter.0).collect();
    for command in [&janusc].into_iter().chain(janusc.get_subcommands()).chain(&filters) {
        let name = command.get_display_name().unwrap_or(command.get_name());
        output::write_file(&folder.join(format!("{name}.1")), page(command)?.as_bytes(), false)?;
    }
    Ok(())
}

/// Each paragraph after the flags becomes a section, with its lines kept as they are.
fn page(command: &clap::Command) -> Result<String> {
    let mut text = Vec::new();
    let source = concat!("janusc ", env!("CARGO_PKG_VERSION"));
    Man::new(command.clone().after_help(None)).source(source).render(&mut text)?;
    let mut sections = Roff::new();
    let after = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    for (title, lines) in after.split("\n\n").filter_map(|paragraph| paragraph.split_once(":\n")) {
        sections.control("SH", [title.to_uppercase().as_str()]).control("nf", []);
        for line in lines.lines() {
            sections.text([roman(line.trim_start())]);
        }
        sections.control("fi", []);
    }
    Ok(String::from_utf8(text)? + &sections.render())
}
