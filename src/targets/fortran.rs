//! Translates a program to Fortran, and has gfortran compile it.

use super::native::linked;
use super::{Artefact, Driver, Job, Ran};
use crate::cli;
use crate::failure::{self, Refused};
use crate::front_ends;
use crate::input::has_extension;
use crate::tools::{self, Folder, Tool};
use anyhow::{Result, anyhow, bail, ensure};
use janus_ir::program::{Foreign, Program};
use janus_lower::Text;
use janus_source::Diagnostic;
use janus_to_fortran::{Dialect, Error, Options};
use nix::sys::resource::{RLIM_INFINITY, Resource, getrlimit};
use signal_hook::consts::{SIGBUS, SIGSEGV};
use std::os::unix::process::ExitStatusExt;
use std::panic::resume_unwind;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Output};
use std::sync::atomic::{AtomicUsize, Ordering};

static GFORTRAN: Tool =
    Tool { command: "gfortran", package: "gfortran", setting: "JANUSC_GFORTRAN" };

/// Holds further flags for gfortran, which come after ours.
const FLAGS_SETTING: &str = "JANUSC_FFLAGS";

/// Integers wrap, and no product is fused with a sum, so that results equal the interpreter's.
const COMMON_FLAGS: &[&str] = &[
    "-std=legacy",
    "-fwrapv",
    "-ffp-contract=off",
    // The vectoriser of gfortran 12 drops a pair of roundings to single precision.
    "-fno-tree-slp-vectorize",
    "-fno-backtrace",
    "-ffpe-summary=none",
    "-pipe",
];

/// REAL is the program's real, and a COMPLEX FUNCTION takes its result's address first.
const FOREIGN_FLAGS: &[&str] =
    &["-fdefault-real-8", "-fdefault-double-8", "-ff2c", "-fno-second-underscore"];

/// A longer text is compiled in pieces, since gfortran holds all of a file in memory.
const MOST_CARDS: usize = 25_000;
/// A longer text gets gfortran's -O1, which takes two thirds of the time and loses little.
const MOST_CARDS_AT_O2: usize = 8_000;
/// The pieces that are compiled at once.
const MOST_JOBS: usize = 2;
/// Beyond this, x86-64 code must be told that its data are far.
const LARGEST_NEAR_MEMORY: u32 = 3 << 29;
/// More than the address space that a program's code and libraries take.
const BESIDE_MEMORY: u64 = 16 << 20;
/// The status of a program whose libraries could not be loaded.
const NOT_LOADED: i32 = 127;
/// The lines that are shown of what gfortran says when it fails.
const MOST_SHOWN: usize = 40;

pub struct Fortran;

impl Driver for Fortran {
    fn tool(&self) -> Option<&'static Tool> {
        Some(&GFORTRAN)
    }

    fn run(&self, job: Job) -> Result<Ran> {
        let folder = Folder::new()?;
        let (wants_stats, memory) = (job.wants_stats, options(&job).memory);
        let units = job.units.clone();
        let Compiled { executable, objects } = compile(job, &folder)?;
        let status = status(linked::run(&executable, &units)?, memory)?;
        let size = wants_stats.then(|| code_bytes(&objects, &folder)).flatten();
        Ok(Ran { status, figures: size.map(|size| ("code bytes", size)).into_iter().collect() })
    }

    fn emit(&self, mut job: Job) -> Result<Text> {
        let program = job.link(!job.settings.optimises())?;
        translate(&job, &program)
    }

    fn build(&self, job: Job, output: &Path) -> Result<Vec<Artefact>> {
        let folder = Folder::new()?;
        let bytes = std::fs::read(compile(job, &folder)?.executable)?;
        Ok(vec![Artefact { path: output.to_owned(), bytes, is_executable: true }])
    }
}

fn options(job: &Job) -> Options {
    let mut options = Options::default();
    options.optimises = job.settings.optimises();
    options.pipeline = job.settings.pipeline();
    options.memory = job.settings.memory.unwrap_or(options.memory);
    options.dialect = match job.settings.dialect {
        cli::Dialect::Gfortran => Dialect::Gfortran,
        cli::Dialect::Standard => Dialect::Standard,
    };
    options
}

fn translate(job: &Job, program: &Program) -> Result<Text> {
    job.dump(program, &options(job).dialect.target());
    janus_to_fortran::translate(program, &options(job)).map_err(|error| match error {
        Error::Foreign { span, .. } => {
            Refused::for_errors(&[Diagnostic::error(span, error.to_string())], &job.input.sources)
        }
        _ => Refused::because(error),
    })
}

/// The memory is a static array. When there is no room for it, the program dies before its first
/// statement and cannot say so itself.
fn status(ended: ExitStatus, memory: u32) -> Result<i32> {
    let has_crashed = matches!(ended.signal(), Some(SIGSEGV | SIGBUS));
    let is_unloaded = ended.code() == Some(NOT_LOADED);
    if (has_crashed || is_unloaded) && !can_reserve(u64::from(memory) + BESIDE_MEMORY) {
        bail!("try a smaller --memory: could not reserve {memory} bytes for the program's memory");
    }
    ensure!(!is_unloaded, "the program could not be started");
    if has_crashed {
        return Err(Refused::because("an address is outside the program's storage"));
    }
    linked::status(ended)
}

/// Whether a new process could have so many bytes.
fn can_reserve(bytes: u64) -> bool {
    match getrlimit(Resource::RLIMIT_AS) {
        // A trial would also count what this process holds.
        Ok((cap, _)) if cap != RLIM_INFINITY => bytes <= cap,
        _ => std::hint::black_box(&mut Vec::<u8>::new()).try_reserve_exact(bytes as usize).is_ok(),
    }
}

fn is_comment(card: &str) -> bool {
    card.starts_with('C')
}

/// Cuts a text between its units.
fn pieces(text: &str) -> Vec<&str> {
    let (mut pieces, mut start, mut end, mut lines) = (Vec::new(), 0, 0, 0);
    for line in text.split_inclusive('\n') {
        end += line.len();
        lines += usize::from(!is_comment(line));
        if end == text.len() || lines >= MOST_CARDS && line == "      END\n" {
            pieces.push(&text[start..end]);
            (start, lines) = (end, 0);
        }
    }
    pieces
}

struct Compiler<'a> {
    gfortran: PathBuf,
    folder: &'a Folder,
    flags: Vec<&'static str>,
    /// The user's, which come last.
    further: Vec<String>,
}

impl<'a> Compiler<'a> {
    fn new(options: &Options, text: &str, folder: &'a Folder) -> Result<Self> {
        let mut flags: Vec<&str> = COMMON_FLAGS.into();
        flags.push(match text.lines().filter(|line| !is_comment(line)).count() {
            _ if !options.optimises => "-O0",
            ..=MOST_CARDS_AT_O2 => "-O2",
            _ => "-O1",
        });
        if cfg!(target_os = "linux") {
            // The memory array then has a constant address, which saves a register.
            flags.extend(["-fno-pie", "-no-pie"]);
        }
        if cfg!(target_arch = "x86_64") && options.memory > LARGEST_NEAR_MEMORY {
            flags.push("-mcmodel=medium");
        }
        let further = std::env::var(FLAGS_SETTING).unwrap_or_default();
        Ok(Self {
            gfortran: GFORTRAN.find()?,
            folder,
            flags,
            further: further.split_whitespace().map(Into::into).collect(),
        })
    }

    fn make(
        &self,
        made: &Path,
        flags: &[&str],
        inputs: &[PathBuf],
        log: &Folder,
    ) -> Result<Output> {
        let mut command = Command::new(&self.gfortran);
        command.args(&self.flags).args(flags).args(inputs).args(&self.further).arg("-o").arg(made);
        tools::compile(command.envs([linked::PLAIN_LOCALE]), log)
    }

    /// Compiles one of the user's files, whose warnings and errors are shown as gfortran gives them.
    fn foreign(&self, number: usize, source: &Path) -> Result<PathBuf> {
        // Nothing in the name must look like a flag, or a file of flags.
        let source = Path::new(".").join(source);
        if has_extension(&source, &["o"]) {
            return Ok(source);
        }
        ensure!(
            !has_extension(&source, &["c"]),
            "this target cannot link {}: C needs -t native",
            source.display()
        );
        let object = self.folder.path().join(format!("foreign{number}.o"));
        let modules = format!("-J{}", self.folder.path().display());
        let mut flags = [FOREIGN_FLAGS, &["-c", &modules]].concat();
        if has_extension(&source, &["f77"]) {
            flags.extend(["-x", "f77"]);
        }
        let output = self.make(&object, &flags, &[source], self.folder)?;
        if !output.stderr.is_empty() {
            failure::tell(String::from_utf8_lossy(&output.stderr).trim_end());
        }
        if output.status.success() { Ok(object) } else { Err(Refused::silently()) }
    }

    fn piece(&self, number: usize, text: &str, flags: &[&str]) -> Result<PathBuf> {
        let source = self.folder.write(&format!("program{number}.f"), text)?;
        let object = source.with_extension("o");
        let output =
            self.make(&object, &[flags, &["-c", "-w"]].concat(), &[source], &Folder::new()?)?;
        ensure!(output.status.success(), failure_of(&output));
        Ok(object)
    }

    fn program(&self, text: &str) -> Result<Vec<PathBuf>> {
        let pieces = pieces(text);
        if let [whole] = pieces[..] {
            // This also hides our names from the user's routines.
            return Ok(vec![self.piece(0, whole, &["-fwhole-program"])?]);
        }
        let next = AtomicUsize::new(0);
        let work = || -> Result<Vec<PathBuf>> {
            let numbers = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
            let taken = numbers.map_while(|number| Some((number, pieces.get(number)?)));
            taken.map(|(number, piece)| self.piece(number, piece, &[])).collect()
        };
        let mut objects = std::thread::scope(|scope| -> Result<_> {
            // A thread that cannot be started leaves its share to the others.
            let others: Vec<_> = (1..MOST_JOBS)
                .flat_map(|_| std::thread::Builder::new().spawn_scoped(scope, work))
                .collect();
            let mut objects = work()?;
            for other in others {
                objects.extend(other.join().unwrap_or_else(|panic| resume_unwind(panic))?);
            }
            Ok(objects)
        })?;
        objects.sort();
        Ok(objects)
    }
}

fn failure_of(output: &Output) -> String {
    let messages = String::from_utf8_lossy(&output.stderr);
    let shown: Vec<&str> = messages.lines().take(MOST_SHOWN).collect();
    format!("gfortran has failed ({}):\n{}", output.status, shown.join("\n"))
}

/// The machine code in object files, from the `size` that comes with gfortran's assembler.
fn code_bytes(objects: &[PathBuf], folder: &Folder) -> Option<u64> {
    let listed = tools::compile(Command::new("size").arg("-A").args(objects), folder).ok()?;
    let sections = String::from_utf8(listed.stderr).ok().filter(|_| listed.status.success())?;
    let code = sections.lines().filter(|section| section.starts_with(".text"));
    code.map(|section| section.split_whitespace().nth(1)?.parse::<u64>().ok()).sum()
}

struct Compiled {
    executable: PathBuf,
    objects: Vec<PathBuf>,
}

/// What it makes is in the folder.
fn compile(mut job: Job, folder: &Folder) -> Result<Compiled> {
    let program = job.link(!job.settings.optimises())?;
    if job.input.foreign.is_empty() {
        job.input.refuse_foreign(&program, &missing_help())?;
    }
    let text = translate(&job, &program)?;
    // The rest is freed, to leave gfortran the room.
    let foreign = { program }.foreign;
    let compiler = Compiler::new(&options(&job), text.as_str(), folder)?;
    let files = job.input.foreign.iter().enumerate();
    let mut objects =
        files.map(|(number, file)| compiler.foreign(number, file)).collect::<Result<Vec<_>>>()?;
    objects.extend(compiler.program(text.as_str())?);
    let executable = folder.path().join("program");
    let output = compiler.make(&executable, &[], &objects, folder)?;
    if !output.status.success() {
        return Err(refusal(&job, foreign.as_raw_slice(), &output));
    }
    Ok(Compiled { executable, objects })
}

fn missing_help() -> String {
    format!("name the file that holds it as well: {} or Janus", front_ends::titles())
}

/// Why the linking has failed.
fn refusal(job: &Job, routines: &[Foreign], output: &Output) -> anyhow::Error {
    if job.input.foreign.is_empty() {
        return anyhow!(failure_of(output));
    }
    let messages = String::from_utf8_lossy(&output.stderr);
    let undefined = linked::undefined_symbols(&messages);
    let errors: Vec<Diagnostic> = (routines.iter())
        .filter(|each| undefined.contains(&*format!("{}_", each.name.to_ascii_lowercase())))
        .map(|each| {
            Diagnostic::error(each.span, format!("no file defines the routine \"{}\"", each.name))
                .with_help(missing_help())
        })
        .collect();
    if errors.is_empty() {
        Refused::because(failure_of(output))
    } else {
        Refused::for_errors(&errors, &job.input.sources)
    }
}
