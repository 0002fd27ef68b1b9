//! Translates a program for the System/360, and runs its card deck on Hercules.

mod exchange;
mod hercules;
mod log;
mod tape;

use super::{Artefact, Driver, Job, Ran};
use crate::failure::Refused;
use crate::tools::Tool;
use anyhow::{Context, Result, ensure};
use janus_lower::Text;
use janus_to_s360::{Options, assemble};
use std::path::Path;

pub struct S360;

impl Driver for S360 {
    fn tool(&self) -> Option<&'static Tool> {
        Some(&hercules::TOOL)
    }

    fn run(&self, job: Job) -> Result<Ran> {
        let counts = job.wants_stats;
        let mut host = job.host();
        let mut options = Options::default();
        options.has_host = true;
        options.counts_instructions = counts;
        let assembled = assemble(translate(job, options)?.as_str())?;
        let outcome = hercules::run(&assembled, counts, &mut host)?;
        let mut figures = Vec::new();
        if let Some(count) = outcome.instructions {
            figures.push(("instructions", count.into()));
        }
        figures.push(("code bytes", assembled.image.code_bytes().into()));
        Ok(Ran { status: outcome.status, figures })
    }

    fn emit(&self, job: Job) -> Result<Text> {
        let wants_listing = job.wants_listing;
        let text = translate(job, Options::default())?;
        Ok(if wants_listing { assemble(text.as_str())?.image.listing(&text) } else { text })
    }

    /// The deck, its configuration, and the tapes. An input tape that is there already is kept.
    fn build(&self, job: Job, output: &Path) -> Result<Vec<Artefact>> {
        let name = output.file_name().and_then(|name| name.to_str());
        let name = name.with_context(|| format!("{} cannot name a deck", output.display()))?;
        ensure!(
            !name.contains(|each: char| each.is_control() || "\"$#".contains(each)),
            "a Hercules configuration cannot name the deck {name:?}: leave out \", $ and #"
        );
        let deck = assemble(translate(job, Options::default())?.as_str())?.deck();
        let file = |ending: &str, bytes: Vec<u8>| Artefact {
            path: output.with_file_name(format!("{name}{ending}")),
            bytes,
            is_executable: false,
        };
        let mut files = vec![
            file("", deck),
            file(".cnf", hercules::configuration(name).into()),
            file(hercules::OUTPUT, Vec::new()),
            file(hercules::ERRORS, Vec::new()),
        ];
        let mut input = file(hercules::INPUT, Vec::new());
        if !input.path.exists() {
            input.bytes = tape::EMPTY.to_vec();
            files.push(input);
        }
        Ok(files)
    }
}

/// A text that this gives is sure to fit in the machine.
fn translate(mut job: Job, mut options: Options) -> Result<Text> {
    let program = job.link_alone(false)?;
    options.optimises = job.settings.optimises();
    options.pipeline = job.settings.pipeline();
    options.memory = job.settings.memory.unwrap_or(options.memory);
    job.dump(&program, &options.target());
    drop(job);
    janus_to_s360::translate(&program, &options).map_err(Refused::because)
}
