//! Runs the targets side by side, each in a `janusc` of its own that can be timed and ended.
//!
//! They share a folder. It holds the sources and the input, which may have come from pipes, and
//! each run leaves its figures there. A program with files runs in a folder of its own within it.

use super::folders::{self, Contents, WorkFolder};
use crate::cli::{CompareOne, Settings, Target, Units};
use crate::failure::{self, Refused};
use crate::input::{File, Input};
use crate::targets::Job;
use crate::tools::{Child, Folder};
use anyhow::{Context, Result, ensure};
use janus_ir::program::{Callee, Op, Program};
use janus_ir::{Routine, System};
use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;
use std::collections::BTreeMap;
use std::io::{self, IsTerminal, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

pub const MOST_INPUT: u64 = 256 << 20;
/// Of each stream of each target, and of its files together.
pub const MOST_OUTPUT: u64 = 64 << 20;
const PROCESSOR_TIME: &str = "processor microseconds";

#[derive(PartialEq)]
pub enum End {
    /// The program ran, and ended with this status.
    Exited(i32),
    /// The program is beyond a limit of the target.
    Refused,
    TimedOut,
    /// It wrote more than [`MOST_OUTPUT`].
    Flooded,
    /// The driver or its tool has failed.
    Broken,
    /// The tool is missing.
    NotRun(String),
}

pub struct Run {
    pub target: Target,
    pub end: End,
    pub output: String,
    pub errors: String,
    /// Those that it has made or changed.
    pub files: Contents,
    pub figures: BTreeMap<String, u64>,
}

impl Run {
    pub fn figure(&self, name: &str) -> Option<u64> {
        self.figures.get(name).copied()
    }

    /// The processor time that it took to compile and to run, with that of the outside programs.
    pub fn seconds(&self) -> Option<f64> {
        self.figure(PROCESSOR_TIME).map(|micros| micros as f64 / 1e6)
    }
}

fn source_path(folder: &Path, index: usize) -> PathBuf {
    folder.join(format!("source-{index}"))
}

fn figures_path(folder: &Path, target: Target) -> PathBuf {
    folder.join(format!("figures-{}", target.name()))
}

/// What all the runs of one program share.
pub struct Runner<'a> {
    folder: Folder,
    files: &'a [File],
    settings: &'a Settings,
    input: PathBuf,
    /// The files that each run begins with, if the program can open any.
    originals: Option<Contents>,
    timeout: Duration,
}

impl<'a> Runner<'a> {
    pub fn new(
        files: &'a [File],
        settings: &'a Settings,
        units: &Units,
        program: &Program,
        timeout: Duration,
    ) -> Result<Self> {
        let folder = Folder::new()?;
        for (index, file) in files.iter().enumerate() {
            std::fs::write(source_path(folder.path(), index), &file.bytes)
                .context("cannot write a temporary file")?;
        }
        let input = folder.write("input", "")?;
        if reads(program) {
            save_input(&input)?;
        }
        let mut originals = None;
        if program.routine(Routine::OpenFile).is_some() {
            originals = Some(folders::originals(units, folders::mentioned(program, &input)?)?);
            let here = std::env::current_dir().context("cannot find the current folder")?;
            std::os::unix::fs::symlink(here, folder.path().join(BASE_FOLDER))
                .context("cannot write a temporary file")?;
        }
        Ok(Self { folder, files, settings, input, originals, timeout })
    }

    pub fn run_all(&self, targets: &[Target]) -> Result<Vec<Run>> {
        thread::scope(|scope| {
            let start =
                |&target: &Target| scope.spawn(move || self.run(target, &target.name(), None));
            let threads: Vec<_> = targets.iter().map(start).collect();
            let is_watched = io::stderr().is_terminal()
                && std::env::var_os("TERM").is_some_and(|name| name != "dumb");
            if is_watched {
                show_progress(|| {
                    let running = targets.iter().zip(&threads);
                    let running = running.filter(|(_, thread)| !thread.is_finished());
                    running.map(|(target, _)| target.name()).collect()
                });
            }
            threads
                .into_iter()
                .map(|thread| thread.join().expect("a supervisor has panicked"))
                .collect()
        })
    }

    /// The profile that a file of this name would hold, unless the program does not come to an end.
    /// It takes a run of its own, so that the counting is not in the others' figures.
    pub fn profile(&self, name: &str) -> Result<Option<String>> {
        let path = self.folder.path().join(name);
        self.run(Target::Native, name, Some(&path))?;
        Ok(std::fs::read_to_string(path).ok())
    }

    /// The label tells the run's folder from the others.
    fn run(&self, target: Target, label: &str, profile: Option<&Path>) -> Result<Run> {
        let shared = self.folder.path();
        let janusc = std::env::current_exe().context("cannot find janusc itself")?;
        let mut command = Command::new(janusc);
        command.args(["compare-one", &target.name()]).args(self.settings.flags());
        if let Some(path) = profile {
            command.arg("--profile").arg(path);
        }
        command.arg("--").arg(shared).args(self.files.iter().map(|file| &file.path));
        command.env("TMPDIR", shared).env("NO_COLOR", "1");
        command.stdin(std::fs::File::open(&self.input)?);
        let mut work = None;
        if let Some(originals) = &self.originals {
            let made = WorkFolder::new(shared.join(format!("files-{label}")), originals)
                .context("cannot write a temporary file")?;
            move_to(&mut command, &made, target);
            work = Some(made);
        }
        supervise(target, &mut command, shared, work, self.timeout)
    }
}

/// A link to the folder of the command, for a run that has moved and still needs included files.
const BASE_FOLDER: &str = "base";

/// Nothing then leads a unit out of the folder, and the target's tool is still found.
fn move_to(command: &mut Command, folder: &WorkFolder, target: Target) {
    command.current_dir(&folder.path);
    for variable in Units::inherited_variables() {
        command.env_remove(variable);
    }
    if let Some(tool) = target.driver().tool()
        && let Ok(path) = tool.find().and_then(|found| Ok(std::path::absolute(found)?))
    {
        command.env(tool.setting, path);
    }
}

fn reads(program: &Program) -> bool {
    let mut steps = program.procedures.iter().flat_map(|procedure| &procedure.code);
    steps.any(|step| matches!(step.op, Op::Call(Callee::System(System::Read))))
}

fn save_input(path: &Path) -> Result<()> {
    if io::stdin().is_terminal() {
        failure::tell("Type the program's input, and end it with Ctrl-D.");
    }
    let saved = io::copy(&mut io::stdin().take(MOST_INPUT + 1), &mut std::fs::File::create(path)?);
    ensure!(
        saved.context("cannot save the input")? <= MOST_INPUT,
        "the input is larger than the limit of {} MB",
        MOST_INPUT >> 20
    );
    Ok(())
}

fn show_progress(running: impl Fn() -> Vec<String>) {
    const CLEAR_LINE: &str = "\r\x1b[K";
    let (started, mut shown) = (Instant::now(), String::new());
    loop {
        let names = running();
        let seconds = started.elapsed().as_secs();
        let line = if names.is_empty() {
            String::new()
        } else {
            format!("running {} ({seconds} s)", names.join(", "))
        };
        if line != shown {
            // Progress is not worth failing for.
            let _ = write!(io::stderr(), "{CLEAR_LINE}{line}");
            shown = line;
        }
        if names.is_empty() {
            return;
        }
        thread::sleep(Duration::from_millis(20));
    }
}

fn supervise(
    target: Target,
    command: &mut Command,
    folder: &Path,
    work: Option<WorkFolder>,
    timeout: Duration,
) -> Result<Run> {
    if let Some(Err(missing)) = target.driver().tool().map(|tool| tool.find()) {
        let end = End::NotRun(missing.to_string());
        return Ok(Run {
            target,
            end,
            output: String::new(),
            errors: String::new(),
            files: Contents::new(),
            figures: BTreeMap::new(),
        });
    }
    let child = Child::start_own(command.stdout(Stdio::piped()).stderr(Stdio::piped()))?;
    let files_flood = || work.as_ref().is_some_and(WorkFolder::is_flooded);
    let (output, errors, is_late) = thread::scope(|scope| {
        let output = scope.spawn(|| capture(child.take_stdout(), &child));
        let errors = scope.spawn(|| capture(child.take_stderr(), &child));
        let started = Instant::now();
        let is_running = || matches!(child.try_wait(), Ok(None));
        while is_running() && started.elapsed() < timeout && !files_flood() {
            thread::sleep(Duration::from_millis(5));
        }
        let is_late = is_running();
        child.end();
        let [output, errors] =
            [output, errors].map(|reader| reader.join().expect("a reader has panicked"));
        (output, errors, is_late)
    });
    let (output, errors) = (output?, errors?);
    let figures = std::fs::read(figures_path(folder, target))
        .ok()
        .and_then(|bytes| serde_json::from_slice(&bytes).ok());
    let end = match child.wait()?.code() {
        _ if output.len().max(errors.len()) as u64 > MOST_OUTPUT => End::Flooded,
        _ if files_flood() => End::Flooded,
        _ if is_late => End::TimedOut,
        Some(status @ (0 | 1)) if figures.is_some() => End::Exited(status),
        Some(1) => End::Refused,
        _ => End::Broken,
    };
    let files = match work {
        Some(work) if matches!(end, End::Exited(_)) => {
            work.written().context("cannot read a temporary file")?
        }
        _ => Contents::new(),
    };
    Ok(Run {
        target,
        end,
        output: text(output),
        errors: text(errors),
        files,
        figures: figures.unwrap_or_default(),
    })
}

fn capture(pipe: Option<impl Read>, child: &Child) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if let Some(mut pipe) = pipe
        && pipe.by_ref().take(MOST_OUTPUT + 1).read_to_end(&mut bytes)? as u64 > MOST_OUTPUT
    {
        child.end();
    }
    Ok(bytes)
}

/// Bytes that are not UTF-8 are spelled out, so that they can still differ.
fn text(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes).unwrap_or_else(|error| {
        let chunks = error.as_bytes().utf8_chunks();
        chunks.map(|chunk| format!("{}{}", chunk.valid(), chunk.invalid().escape_ascii())).collect()
    })
}

/// The other side: `run`, but with the sources from the folder and no second word of the warnings.
pub fn run_one(CompareOne { target, folder, mut settings, files }: CompareOne) -> Result<()> {
    if let Ok(base) = folder.join(BASE_FOLDER).read_link() {
        settings.fortran.set_base_folder(base);
    }
    let saved =
        files.files.into_iter().enumerate().map(|(index, path)| {
            Ok(File { path, bytes: std::fs::read(source_path(&folder, index))? })
        });
    let mut job = Job::new(Input::gather(saved.collect::<Result<_>>()?, &settings)?, settings);
    job.wants_stats = true;
    let ran = target.driver().run(job)?;
    let mut figures: BTreeMap<&str, u64> = ran.figures.into_iter().collect();
    for whose in [UsageWho::RUSAGE_SELF, UsageWho::RUSAGE_CHILDREN] {
        let usage = getrusage(whose)?;
        *figures.entry(PROCESSOR_TIME).or_default() +=
            (usage.user_time() + usage.system_time()).num_microseconds() as u64;
    }
    std::fs::write(figures_path(&folder, target), serde_json::to_vec(&figures)?)
        .context("cannot write a temporary file")?;
    if ran.status == 0 { Ok(()) } else { Err(Refused::silently()) }
}
