//! Runs one source through `janusc`.

use crate::Kind;
use anyhow::{Context, Result};
use std::fmt;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// The targets that are held against the interpreter.
pub const TARGETS: [&str; 4] = ["native", "fortran", "s360", "vax"];

/// Small enough that a program can fill the heap in a moment.
const MEMORY: &str = "256K";
const MOST_OUTPUT: u64 = 4 << 20;
/// What `timeout` gives when the time is up.
const TIMED_OUT: i32 = 124;

/// A target at a level of optimisation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Contender {
    /// What `-t` takes.
    pub target: String,
    /// What `-O` takes.
    pub level: u8,
}

impl fmt::Display for Contender {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "-t {} -O{} --memory {MEMORY}", self.target, self.level)
    }
}

/// All that can be seen of a run.
#[derive(PartialEq)]
pub struct Outcome {
    pub status: Option<i32>,
    pub output: Vec<u8>,
    pub errors: Vec<u8>,
}

impl Outcome {
    /// Whether the program was accepted, and came to an end or to a run-time error.
    pub fn has_run(&self) -> bool {
        let errors = String::from_utf8_lossy(&self.errors);
        matches!(self.status, Some(0 | 1)) && !errors.lines().any(|line| line.starts_with("error"))
    }

    /// Where this first departs from what is expected.
    pub fn departure(&self, expected: &Self) -> String {
        let status = match self.status {
            Some(TIMED_OUT) => "timed out".into(),
            Some(status) => format!("status {status}"),
            None => "killed".into(),
        };
        let streams = [
            ("output", &self.output, &expected.output),
            ("errors", &self.errors, &expected.errors),
        ];
        let differences = streams.iter().filter_map(|&(name, found, wanted)| {
            let [found, wanted] = [found, wanted].map(|bytes| String::from_utf8_lossy(bytes));
            let line = found.lines().zip(wanted.lines()).take_while(|(one, other)| one == other).count();
            let [found_rest, wanted_rest] = [&found, &wanted].map(|text| text.lines().skip(line).take(3).collect::<Vec<_>>().join("\n               "));
            (found != wanted).then(|| format!("\n  {name}, line {}:\n    found      {found_rest}\n    interpreter {wanted_rest}", line + 1))
        });
        status + &differences.collect::<String>()
    }
}

/// A `janusc`, and a folder to run it in.
pub struct Bench {
    janusc: PathBuf,
    folder: tempfile::TempDir,
    seconds: u32,
}

impl Bench {
    /// Each run may take so many seconds.
    pub fn new(janusc: &Path, seconds: u32) -> Result<Self> {
        let janusc =
            janusc.canonicalize().with_context(|| format!("cannot find {}", janusc.display()))?;
        Ok(Self { janusc, folder: tempfile::tempdir()?, seconds })
    }

    pub(crate) fn interpret(&self, kind: Kind, source: &str) -> Result<Outcome> {
        self.run(kind, source, &Contender { target: "interp".into(), level: 0 })
    }

    pub(crate) fn run(&self, kind: Kind, source: &str, contender: &Contender) -> Result<Outcome> {
        let (name, errors) = (format!("p.{}", kind.extension()), self.folder.path().join("errors"));
        std::fs::write(self.folder.path().join(&name), source)?;
        let mut child = Command::new("timeout")
            .args(["--foreground", &self.seconds.to_string()])
            .arg(&self.janusc)
            .arg("run")
            .args(contender.to_string().split(' '))
            .arg(name)
            .current_dir(self.folder.path())
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(std::fs::File::create(&errors)?)
            .spawn()
            .context("cannot start timeout")?;
        let mut output = Vec::new();
        if let Some(pipe) = child.stdout.take() {
            pipe.take(MOST_OUTPUT).read_to_end(&mut output)?;
        }
        Ok(Outcome { status: child.wait()?.code(), output, errors: std::fs::read(errors)? })
    }
}
