//! Runs one source through `janusc`, or through gfortran.

use crate::Kind;
use anyhow::{Context, Result};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// The targets that are held against the interpreter.
pub const TARGETS: [&str; 4] = ["native", "fortran", "s360", "vax"];

/// The compiler that Fortran programs are held against too, as if it were a target.
pub const GFORTRAN: &str = "gfortran";
/// The last two make its integers wrap and its COMMON blocks have no padding.
const GFORTRAN_FLAGS: &str = "-std=legacy -fno-automatic -O0 -w -fwrapv -fno-align-commons";

/// Small enough that a program can fill the heap in a moment.
const MEMORY: &str = "256K";
/// As many address units, on the target where one is a word.
const FORTRAN_MEMORY: &str = "1M";
/// On the VAX the memory holds the code too, and a pack of programs at -O0 can have 200K of it.
const VAX_MEMORY: &str = "512K";
/// For Fortran programs, which have no heap and a large library.
const AMPLE_MEMORY: &str = "4M";
const MOST_OUTPUT: u64 = 4 << 20;
const LINES_SHOWN: usize = 3;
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

impl Contender {
    /// Whether it takes programs of a kind. gfortran is a peer only at `-O0`.
    pub fn takes(&self, kind: Kind) -> bool {
        self.target != GFORTRAN || (kind == Kind::Fortran && self.level == 0)
    }

    /// What `janusc run` is given for a program of a kind, or gfortran's command.
    pub fn flags(&self, kind: Kind) -> String {
        let memory = match (self.target.as_str(), kind) {
            (GFORTRAN, _) => return format!("{GFORTRAN} {GFORTRAN_FLAGS}"),
            (_, Kind::Fortran) => AMPLE_MEMORY,
            ("fortran", _) => FORTRAN_MEMORY,
            ("vax", _) => VAX_MEMORY,
            _ => MEMORY,
        };
        format!("-t {} -O{} --memory {memory}", self.target, self.level)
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
        matches!(self.status, Some(0 | 1))
            && !errors.to_lowercase().lines().any(|line| line.starts_with("error"))
    }

    /// Whether it wrote so much that, with others in a pack, some output could be cut off.
    pub(crate) fn is_long(&self, pack: usize) -> bool {
        self.output.len() as u64 >= MOST_OUTPUT / pack as u64
    }

    /// Where this first departs from what is expected.
    pub fn departure(&self, expected: &Self) -> String {
        let status = match self.status {
            Some(TIMED_OUT) => "timed out".into(),
            Some(status) => format!("status {status}"),
            None => "killed".into(),
        };
        status
            + &difference("output", &self.output, &expected.output)
            + &difference("errors", &self.errors, &expected.errors)
    }
}

/// The first lines in which a stream departs from the interpreter's, if any.
fn difference(stream: &str, found: &[u8], wanted: &[u8]) -> String {
    if found == wanted {
        return String::new();
    }
    let [found, wanted] = [found, wanted].map(String::from_utf8_lossy);
    let alike = found.lines().zip(wanted.lines()).take_while(|(one, other)| one == other).count();
    let mut report = format!("\n  {stream}, line {}:", alike + 1);
    for (side, text) in [("found", found), ("interpreter", wanted)] {
        let rest: Vec<&str> = text.lines().skip(alike).take(LINES_SHOWN).collect();
        report += &format!("\n    {side:12}{}", rest.join(&format!("\n    {:12}", "")));
    }
    report
}

/// A `janusc`, and a folder to run it in.
pub struct Bench {
    janusc: PathBuf,
    folder: tempfile::TempDir,
    seconds: u32,
    verifies: bool,
}

impl Bench {
    /// Each run may take so many seconds, and verifies the optimiser's work after every pass.
    pub fn new(janusc: &Path, seconds: u32) -> Result<Self> {
        let janusc =
            janusc.canonicalize().with_context(|| format!("cannot find {}", janusc.display()))?;
        Ok(Self { janusc, folder: tempfile::tempdir()?, seconds, verifies: true })
    }

    /// For a `janusc` of version 0.1, which has no verifier of the SSA form.
    pub fn without_verifier(self) -> Self {
        Self { verifies: false, ..self }
    }

    pub(crate) fn interpret(&self, kind: Kind, source: &str) -> Result<Outcome> {
        self.run(kind, source, &Contender { target: "interp".into(), level: 0 })
    }

    pub(crate) fn run(&self, kind: Kind, source: &str, contender: &Contender) -> Result<Outcome> {
        let names = kind.write(source, self.folder.path(), "p")?;
        let words = contender.flags(kind);
        let mut arguments: Vec<&str> = words.split(' ').collect();
        arguments.extend(names.iter().map(String::as_str));
        if contender.target == GFORTRAN {
            let compiled = self.start(Path::new(GFORTRAN), &arguments[1..])?;
            let is_built = compiled.status == Some(0);
            return if is_built { self.start(Path::new("./a.out"), &[]) } else { Ok(compiled) };
        }
        arguments.insert(0, "run");
        if self.verifies {
            arguments.insert(1, "--verify-ssa");
        }
        self.start(&self.janusc, &arguments)
    }

    fn start(&self, program: &Path, arguments: &[&str]) -> Result<Outcome> {
        let errors = self.folder.path().join("errors");
        let mut child = Command::new("timeout")
            .args(["--foreground", &self.seconds.to_string()])
            .arg(program)
            .args(arguments)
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
