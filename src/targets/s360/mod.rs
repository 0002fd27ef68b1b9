//! Translates a program for the System/360, and runs its card deck on Hercules.

mod hercules;
mod tape;

use super::{Artefact, Driver, Job, Ran};
use crate::failure::Refused;
use crate::tools::Tool;
use anyhow::{Context, Result, ensure};
use janus_lower::Text;
use janus_to_s360::{Assembly, Error, Options, TARGET, assemble, deck};
use std::path::Path;

pub struct S360;

impl Driver for S360 {
    fn tool(&self) -> Option<&'static Tool> {
        Some(&hercules::TOOL)
    }

    fn run(&self, job: Job) -> Result<Ran> {
        let counts = job.wants_stats;
        let Assembly { text, reads, .. } = generate(job)?;
        let image = assemble(text.as_str())?;
        drop(text);
        let outcome = hercules::run(&deck(&image), reads, counts)?;
        let instructions = outcome.instructions.map(|count| ("instructions", count.into()));
        let figures = instructions.into_iter().chain([("code bytes", image.code_bytes().into())]);
        Ok(Ran { status: outcome.status, figures: figures.collect() })
    }

    fn emit(&self, job: Job) -> Result<Text> {
        let wants_listing = job.wants_listing;
        let text = generate(job)?.text;
        Ok(if wants_listing { assemble(text.as_str())?.listing(&text) } else { text })
    }

    /// The deck, its configuration, and the tapes. An input tape that is there already is kept.
    fn build(&self, job: Job, output: &Path) -> Result<Vec<Artefact>> {
        let name = output.file_name().and_then(|name| name.to_str());
        let name = name.with_context(|| format!("{} cannot name a deck", output.display()))?;
        ensure!(
            !name.contains(|each: char| each.is_control() || "\"$#".contains(each)),
            "a Hercules configuration cannot name the deck {name:?}: leave out \", $ and #"
        );
        let deck = deck(&assemble(generate(job)?.text.as_str())?);
        let file = |ending: &str, bytes: Vec<u8>| Artefact {
            path: output.with_file_name(format!("{name}{ending}")),
            bytes,
            is_executable: false,
        };
        let mut files = vec![file("", deck), file(".cnf", hercules::configuration(name).into())];
        files.extend([hercules::OUTPUT, hercules::ERRORS].map(|ending| file(ending, Vec::new())));
        let mut input = Vec::new();
        tape::write(&mut std::io::empty(), &mut input)?;
        files.extend(Some(file(hercules::INPUT, input)).filter(|file| !file.path.exists()));
        Ok(files)
    }
}

fn generate(mut job: Job) -> Result<Assembly> {
    let program = job.link_alone(false)?;
    job.dump(&program, &TARGET);
    let mut options = Options::default();
    options.optimises = job.settings.optimises();
    options.memory = job.settings.memory;
    options.counts_instructions = job.wants_stats;
    drop(job);
    janus_to_s360::generate(&program, options).map_err(|error: Error| Refused::because(error))
}
