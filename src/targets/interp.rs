//! Runs a program on the interpreter.

use super::{Driver, Job, Ran};
use crate::failure::Refused;
use anyhow::{Context, Result};
use janus_interp::Error;

const MEMORY: u32 = 256 << 20;

pub struct Interp;

impl Driver for Interp {
    fn run(&self, mut job: Job) -> Result<Ran> {
        job.is_interpreted = true;
        let program = job.link_alone(job.wants_trace)?;
        job.dump_for_no_machine(&program);
        match janus_interp::run(&program, job.settings.memory.unwrap_or(MEMORY), &mut job.host()) {
            Ok(outcome) => Ok(Ran {
                status: outcome.status,
                figures: vec![("instructions", outcome.instructions)],
            }),
            Err(Error::Io(error)) => Err(error).context("the program's input or output has failed"),
            Err(error @ Error::Reservation(_)) => Err(error).context("try a smaller --memory"),
            Err(error) => Err(Refused::because(error)),
        }
    }
}
