//! A driver for each target: it calls the back end, and starts whatever runs the result.

mod fortran;
mod guest;
mod interp;
mod native;
mod s360;
mod vax;

use crate::cli::{Dump, Settings, Target, Units};
use crate::failure::tell;
use crate::host::ProcessHost;
use crate::input::Input;
use crate::tools::Tool;
use anyhow::{Result, bail};
use clap::ValueEnum;
use janus_ir::program::Program;
use std::fmt::Write;
use std::path::{Path, PathBuf};

/// The target of `run`, which needs no outside program.
pub const DEFAULT: Target = Target::Native;

/// A program that has been read, and what is asked of its target.
pub struct Job {
    pub input: Input,
    pub settings: Settings,
    pub units: Units,
    pub wants_stats: bool,
    pub wants_trace: bool,
    pub wants_listing: bool,
    /// The interpreter judges the optimiser, and so gets the program as it is written.
    pub is_interpreted: bool,
}

/// How a run ended.
pub struct Ran {
    pub status: i32,
    /// For `--stats`.
    pub figures: Vec<(&'static str, u64)>,
}

/// A file that `build` makes.
pub struct Artefact {
    pub path: PathBuf,
    pub bytes: Vec<u8>,
    pub is_executable: bool,
}

pub trait Driver {
    /// The outside program that `run` needs.
    fn tool(&self) -> Option<&'static Tool> {
        None
    }

    /// Runs the program with this process's standard streams.
    fn run(&self, job: Job) -> Result<Ran>;

    fn emit(&self, _: Job) -> Result<janus_lower::Text> {
        bail!("this target has no text")
    }

    fn build(&self, _: Job, _output: &Path) -> Result<Vec<Artefact>> {
        bail!("this target only runs programs: choose another with -t")
    }
}

impl Target {
    pub fn driver(self) -> &'static dyn Driver {
        match self {
            Self::Interp => &interp::Interp,
            Self::Fortran => &fortran::Fortran,
            Self::Native => &native::Native,
            Self::S360 => &s360::S360,
            Self::Vax => &vax::Vax,
        }
    }

    pub fn name(self) -> String {
        self.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
    }
}

/// Makes the text that `emit` prints. Each names its driver directly, since [`Target::driver`]
/// would bring every back end into a filter's executable.
pub type Printer = fn(Job) -> Result<String>;

pub fn janus_text(mut job: Job) -> Result<String> {
    let mut text = String::new();
    for line in job.input.lines() {
        writeln!(text, "{line}")?;
    }
    job.input.check_part()?;
    Ok(text)
}

pub fn fortran_text(job: Job) -> Result<String> {
    Ok(fortran::Fortran.emit(job)?.as_str().to_owned())
}

pub fn s360_text(job: Job) -> Result<String> {
    Ok(s360::S360.emit(job)?.as_str().to_owned())
}

pub fn vax_text(job: Job) -> Result<String> {
    Ok(vax::Vax.emit(job)?.as_str().to_owned())
}

impl Job {
    pub fn new(input: Input, settings: Settings) -> Self {
        Self {
            input,
            settings,
            units: Units::default(),
            wants_stats: false,
            wants_trace: false,
            wants_listing: false,
            is_interpreted: false,
        }
    }

    /// This process's streams and the user's files, for the program to run with.
    pub fn host(&self) -> ProcessHost {
        ProcessHost::with_units(self.units.clone())
    }

    pub fn link(&mut self, is_for_listing: bool) -> Result<Program> {
        let is_for_optimiser = self.settings.optimises() && !self.is_interpreted;
        self.input.link(&self.settings, is_for_listing, is_for_optimiser)
    }

    /// Links for a target that can call no other language.
    pub fn link_alone(&mut self, is_for_listing: bool) -> Result<Program> {
        if let Some(file) = self.input.foreign.first() {
            bail!(
                "this target cannot link {}: Fortran 90 needs -t fortran, and C needs -t native",
                file.display()
            );
        }
        let program = self.link(is_for_listing)?;
        self.input.refuse_foreign(&program, "name the file that holds it as well")?;
        Ok(program)
    }

    /// Without a back end, the program is lowered for a plain machine with four bytes in a word.
    pub fn dump_for_no_machine(&self, program: &Program) {
        self.dump(program, &janus_lower::Target::new(4));
    }

    /// Shows the SSA form and the lowered program, if they are asked for.
    pub fn dump(&self, program: &Program, target: &janus_lower::Target) {
        let optimises = self.settings.optimises();
        let pipeline = self.settings.pipeline();
        if self.settings.shows(Dump::Ssa) {
            let view = self.settings.passes.view();
            let mut show = |text: &str| tell(text);
            janus_lower::show_passes(program, target, optimises, pipeline, &view, &mut show);
        }
        if self.settings.shows(Dump::Lowered) {
            tell(janus_lower::open::lower_with(program, target, optimises, pipeline));
        }
    }
}
