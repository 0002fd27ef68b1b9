//! Translates a program to Fortran, and has gfortran compile it.

use super::{Artefact, Driver, Job, Ran};
use crate::cli;
use crate::failure::{self, Refused};
use crate::input::has_extension;
use crate::tools::{self, Child, Folder, Tool};
use anyhow::{Context, Result, bail, ensure};
use janus_ir::program::Program;
use janus_lower::Text;
use janus_source::Diagnostic;
use janus_to_fortran::{Dialect, Error, Options};
use signal_hook::consts::{SIGBUS, SIGPIPE, SIGSEGV};
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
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
    "-fno-backtrace",
    "-ffpe-summary=none",
    "-pipe",
];

/// REAL is the program's real, and a COMPLEX FUNCTION takes its result's address first.
const FOREIGN_FLAGS: &[&str] =
    &["-fdefault-real-8", "-fdefault-double-8", "-ff2c", "-fno-second-underscore"];

/// A longer text is compiled in pieces, since gfortran holds all of a file in memory.
const MOST_LINES: usize = 25_000;
/// A longer text gets gfortran's -O1, which takes two thirds of the time and loses little.
const MOST_LINES_AT_O2: usize = 8_000;
/// The pieces that are compiled at once.
const MOST_JOBS: usize = 2;
/// Beyond this, x86-64 code must be told that its data are far.
const LARGEST_NEAR_MEMORY: u32 = 3 << 29;

pub struct Fortran;

impl Driver for Fortran {
    fn tool(&self) -> Option<&'static Tool> {
        Some(&GFORTRAN)
    }

    fn run(&self, job: Job) -> Result<Ran> {
        let folder = Folder::new()?;
        let wants_stats = job.wants_stats;
        let Compiled { executable, objects } = compile(job, &folder)?;
        let ended = Child::start(&mut Command::new(executable))?.wait()?;
        let status = match (ended.code(), ended.signal()) {
            // The program has said why it could not read or write.
            (Some(2), _) => bail!("the program could not be run to its end"),
            (Some(status), _) => status,
            (_, Some(SIGPIPE)) => 0,
            (_, Some(SIGSEGV | SIGBUS)) => {
                return Err(Refused::because(
                    "an address is outside the program's storage, or that storage could not be reserved: try -t interp, or a smaller --memory",
                ));
            }
            _ => return Err(Refused::because(format!("the program has ended by {ended}"))),
        };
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
    options.memory = job.settings.memory.unwrap_or(options.memory);
    options.dialect = match job.settings.dialect {
        cli::Dialect::Gfortran => Dialect::Gfortran,
        cli::Dialect::Standard => Dialect::Standard,
    };
    options
}

fn translate(job: &Job, program: &Program) -> Result<Text> {
    job.dump(program, &janus_to_fortran::TARGET);
    janus_to_fortran::translate(program, &options(job)).map_err(|error| match error {
        Error::Foreign { span, .. } => {
            Refused::for_errors(&[Diagnostic::error(span, error.to_string())], &job.input.sources)
        }
        _ => Refused::because(error),
    })
}

/// Cuts a text between its units.
fn pieces(text: &str) -> Vec<&str> {
    let (mut pieces, mut start, mut end, mut lines) = (Vec::new(), 0, 0, 0);
    for line in text.split_inclusive('\n') {
        end += line.len();
        lines += usize::from(!line.starts_with('C'));
        if end == text.len() || lines >= MOST_LINES && line == "      END\n" {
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
        flags.push(match text.lines().filter(|line| !line.starts_with('C')).count() {
            _ if !options.optimises => "-O0",
            ..=MOST_LINES_AT_O2 => "-O2",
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
        tools::compile(&mut command, log)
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
        succeeded(&output).map(|()| object)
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
        let mut objects = std::thread::scope(|scope| {
            let workers: Vec<_> = (0..MOST_JOBS).map(|_| scope.spawn(work)).collect();
            let done = workers
                .into_iter()
                .map(|worker| worker.join().ok().context("a compilation has failed")?);
            done.collect::<Result<Vec<_>>>().map(|objects| objects.concat())
        })?;
        objects.sort();
        Ok(objects)
    }
}

fn succeeded(output: &Output) -> Result<()> {
    let messages = String::from_utf8_lossy(&output.stderr);
    let shown: Vec<&str> = messages.lines().take(40).collect();
    ensure!(
        output.status.success(),
        "gfortran has failed ({}):\n{}",
        output.status,
        shown.join("\n")
    );
    Ok(())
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
    const HELP: &str = "name the file that holds it as well: Algol W, Janus or Fortran";
    let program = job.link(!job.settings.optimises())?;
    if job.input.foreign.is_empty() {
        job.input.refuse_foreign(&program, HELP)?;
    }
    let text = translate(&job, &program)?;
    let foreign = { program }.foreign;
    let compiler = Compiler::new(&options(&job), text.as_str(), folder)?;
    let files = job.input.foreign.iter().enumerate();
    let mut objects =
        files.map(|(number, file)| compiler.foreign(number, file)).collect::<Result<Vec<_>>>()?;
    objects.extend(compiler.program(text.as_str())?);
    let executable = folder.path().join("program");
    let output = compiler.make(&executable, &[], &objects, folder)?;
    if output.status.success() {
        return Ok(Compiled { executable, objects });
    }
    let messages = String::from_utf8_lossy(&output.stderr);
    let symbols: Vec<&str> =
        messages.split(|each: char| !each.is_ascii_alphanumeric() && each != '_').collect();
    let missing: Vec<Diagnostic> = (foreign.iter())
        .filter(|each| symbols.contains(&format!("{}_", each.name.to_ascii_lowercase()).as_str()))
        .filter(|_| messages.contains("ndefined"))
        .map(|each| {
            Diagnostic::error(each.span, format!("no file defines the routine \"{}\"", each.name))
                .with_help(HELP)
        })
        .collect();
    if missing.is_empty() {
        succeeded(&output)?;
    }
    Err(Refused::for_errors(&missing, &job.input.sources))
}
