//! Translates a program for the VAX, and runs it on SIMH.

mod simh;

use super::{Artefact, Driver, Job, Ran};
use crate::failure::Refused;
use crate::tools::Tool;
use anyhow::Result;
use janus_lower::Text;
use janus_to_vax::{Assembled, Error, MOST_MEMORY, ORIGIN, Options};
use std::path::Path;

/// The sizes of memory that SIMH offers, in megabytes.
const MEMORIES: [u32; 6] = [8, 16, 32, 48, 64, 128];

pub struct Vax;

impl Driver for Vax {
    fn tool(&self) -> Option<&'static Tool> {
        Some(&simh::TOOL)
    }

    fn run(&self, job: Job) -> Result<Ran> {
        let mut host = job.host();
        let (_, assembled) = compile(job)?;
        let outcome = simh::run(&assembled, &mut host)?;
        let code_bytes = assembled.image.code_bytes().into();
        let figures = vec![("instructions", outcome.instructions), ("code bytes", code_bytes)];
        Ok(Ran { status: outcome.status, figures })
    }

    fn emit(&self, job: Job) -> Result<Text> {
        let wants_listing = job.wants_listing;
        let (text, assembled) = compile(job)?;
        Ok(if wants_listing { assembled.image.listing(&text) } else { text })
    }

    fn build(&self, job: Job, output: &Path) -> Result<Vec<Artefact>> {
        let (_, assembled) = compile(job)?;
        let image = assembled.bytes();
        let script = script(&assembled, &image, output).into_bytes();
        Ok(vec![
            Artefact { path: output.to_owned(), bytes: image, is_executable: false },
            Artefact {
                path: output.with_added_extension("simh"),
                bytes: script,
                is_executable: false,
            },
        ])
    }
}

/// Even a text that is only shown is assembled, which proves that it is legal and that it fits.
fn compile(mut job: Job) -> Result<(Text, Assembled)> {
    let program = job.link_alone(false)?;
    let mut options = Options::default();
    options.optimises = job.settings.optimises();
    options.pipeline = job.settings.pipeline();
    options.memory = job.settings.memory.unwrap_or(options.memory);
    job.dump(&program, &options.target());
    drop(job);
    let text = janus_to_vax::translate(&program, &options).map_err(Refused::because)?;
    drop(program);
    let assembled = janus_to_vax::assemble(text.as_str()).map_err(|error| match error {
        Error::TooLarge { .. } => Refused::because(error),
        // An illegal text is no fault of the program.
        _ => error.into(),
    })?;
    Ok((text, assembled))
}

/// The least memory of SIMH's that holds the program's.
fn megabytes(assembled: &Assembled) -> u32 {
    let needed = assembled.memory.unwrap_or(MOST_MEMORY);
    MEMORIES.into_iter().find(|size| size << 20 >= needed).unwrap_or(MOST_MEMORY >> 20)
}

/// The commands that give the machine enough memory and a fast console.
fn preparation(assembled: &Assembled) -> String {
    format!("set cpu {}m\ndeposit tto time 1\n", megabytes(assembled))
}

/// SIMH cannot quote a file's name, so an image with an awkward one is deposited instead.
fn script(assembled: &Assembled, image: &[u8], output: &Path) -> String {
    let mut script =
        format!("; Give this script to vax780, in this folder.\n{}", preparation(assembled));
    if let Some(name) = output.file_name().and_then(|name| name.to_str())
        && is_plain_name(name)
    {
        script += &format!("load -o {name} {ORIGIN:X}\n");
    } else {
        for (index, word) in image.chunks(4).map(longword).enumerate() {
            if word != 0 {
                script += &format!("deposit -l {:X} {word:X}\n", ORIGIN as usize + 4 * index);
            }
        }
    }
    script + &format!("go {:X}\nexit\n", assembled.start)
}

fn is_plain_name(name: &str) -> bool {
    !name.starts_with('-')
        && name.chars().all(|each| each.is_ascii_alphanumeric() || "._-+".contains(each))
}

/// Of up to four bytes, the lowest first.
fn longword(bytes: &[u8]) -> u32 {
    let mut all = [0; 4];
    all[..bytes.len()].copy_from_slice(bytes);
    u32::from_le_bytes(all)
}
