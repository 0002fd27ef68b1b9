//! Runs a program as this machine's own code, or makes an executable of it with `cc`. A program
//! with procedures in C is run as an executable too; `glue` passes their parameters, and
//! `linked` has what such an executable has in common with one from Fortran.

mod glue;
pub(super) mod linked;

use super::{Artefact, Driver, Job, Ran};
use crate::failure::{self, Refused};
use crate::front_ends;
use crate::input::has_extension;
use crate::tools::{self, Folder, Tool};
use anyhow::{Context, Result, anyhow, bail};
use janus_ir::program::Program;
use janus_source::Diagnostic;
use janus_to_native::{Error, Options, RUNTIME, TARGET};
use std::path::{Path, PathBuf};
use std::process::Command;

static CC: Tool = Tool { command: "cc", package: "gcc", setting: "JANUSC_CC" };

pub struct Native;

impl Driver for Native {
    fn run(&self, mut job: Job) -> Result<Ran> {
        let (status, code_bytes) = if job.input.foreign.is_empty() {
            let program = link(&mut job)?;
            let outcome = janus_to_native::run_owned(program, &options(&job), &mut job.host());
            outcome.map(|outcome| (outcome.status, outcome.code_bytes)).map_err(explain)?
        } else {
            let executable = Executable::new(&mut job)?;
            (linked::status(linked::run(&executable.path, &job.units)?)?, executable.code_bytes)
        };
        Ok(Ran { status, figures: vec![("code bytes", code_bytes)] })
    }

    fn build(&self, mut job: Job, output: &Path) -> Result<Vec<Artefact>> {
        let executable = Executable::new(&mut job)?;
        let bytes = std::fs::read(&executable.path).context("cc has made no executable")?;
        Ok(vec![Artefact { path: output.to_owned(), bytes, is_executable: true }])
    }
}

fn options(job: &Job) -> Options {
    let mut options = Options::default();
    options.optimises = job.settings.optimises();
    options.pipeline = job.settings.pipeline();
    options.memory = job.settings.memory;
    options
}

fn link(job: &mut Job) -> Result<Program> {
    if let Some(file) = job.input.foreign.iter().find(|file| !has_extension(file, &["c", "o"])) {
        bail!("this target cannot link {}: Fortran 90 needs -t fortran", file.display());
    }
    let program = job.link(false)?;
    if job.input.foreign.is_empty() {
        let help = format!("name the {} or C file that holds it as well", front_ends::titles());
        job.input.refuse_foreign(&program, &help)?;
    }
    job.dump(&program, &TARGET);
    Ok(program)
}

fn explain(error: Error) -> anyhow::Error {
    match error {
        Error::Io(error) => anyhow!(error).context("the program's input or output has failed"),
        Error::Reservation(_) => anyhow!(error).context("try a smaller --memory"),
        _ => Refused::because(error),
    }
}

/// A program in a temporary folder.
struct Executable {
    _folder: Folder,
    path: PathBuf,
    code_bytes: u64,
}

impl Executable {
    fn new(job: &mut Job) -> Result<Self> {
        let program = link(job)?;
        let glue = glue::Glue::new(&program)
            .map_err(|errors| Refused::for_errors(&errors, &job.input.sources))?;
        let mut cc = Command::new(CC.find()?);
        // A folder that has been removed has no sources for a debugger to find.
        let sources = std::env::current_dir().unwrap_or_default();
        let object =
            janus_to_native::object_in(&program, &options(job), &sources).map_err(explain)?;

        let folder = Folder::new()?;
        let path = folder.path().join("program");
        cc.args(["-O2", "-fPIE", "-pie", "-pthread", "-o"]).arg(&path);
        cc.arg(folder.write("program.o", &object.bytes)?);
        // C's `main` goes by another name, so that in a debugger `main` is the user's main program.
        let runtime = format!("#define main __wrap_main\n{RUNTIME}");
        cc.arg(folder.write("runtime.c", runtime)?).arg("-Wl,--wrap=main");
        if !job.input.foreign.is_empty() {
            cc.arg(folder.write("glue.c", glue.definitions())?).arg("-I").arg(folder.path());
            folder.write("awe.h", glue::HEADER)?;
        }
        for file in &job.input.foreign {
            let is_source = has_extension(file, &["c"]);
            if is_source {
                let text = std::fs::read(file)
                    .with_context(|| format!("cannot read {}", file.display()))?;
                for header in glue::wanted_prototypes(&String::from_utf8_lossy(&text)) {
                    folder.write(header, glue.prototypes())?;
                }
            }
            // With its folder, no name looks like an option.
            cc.args(["-x", if is_source { "c" } else { "none" }]).arg(Path::new(".").join(file));
        }
        let outcome = tools::compile(cc.arg("-lm").envs([linked::PLAIN_LOCALE]), &folder)?;
        let messages = String::from_utf8_lossy(&outcome.stderr);
        if !outcome.status.success() {
            return Err(refusal(job, &program, messages.trim_end()));
        }
        if !messages.is_empty() {
            failure::tell(messages.trim_end());
        }
        Ok(Self { _folder: folder, path, code_bytes: object.code_bytes })
    }
}

/// Why `cc` has failed.
fn refusal(job: &Job, program: &Program, messages: &str) -> anyhow::Error {
    if job.input.foreign.is_empty() {
        return anyhow!("cc has failed to link the program\n{messages}");
    }
    let undefined = linked::undefined_symbols(messages);
    let missing = program.foreign.iter().filter(|foreign| undefined.contains(&*foreign.name));
    let errors: Vec<Diagnostic> = missing
        .map(|foreign| {
            let message = format!("no unit or C file defines the procedure \"{}\"", foreign.name);
            Diagnostic::error(foreign.span, message).with_help("in C the letter case matters")
        })
        .collect();
    if errors.is_empty() {
        Refused::because(format!("cc has refused the C files\n{messages}"))
    } else {
        Refused::for_errors(&errors, &job.input.sources)
    }
}
