//! The VAX back end, judged by SIMH. The programs in `tests/programs` run there too.

mod command;
mod decoder;
mod machine;

use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

/// A folder that holds one program.
struct Case {
    folder: tempfile::TempDir,
    name: &'static str,
}

impl Case {
    fn new(name: &'static str, source: &str) -> Self {
        let folder = tempfile::Builder::new().prefix("with blank ").tempdir().unwrap();
        std::fs::write(folder.path().join(name), source).unwrap();
        Self { folder, name }
    }

    fn algol(source: &str) -> Self {
        Self::new("p.alw", source)
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_janusc"));
        command.args(arguments).arg(self.name).current_dir(self.folder.path()).stdin(Stdio::null());
        command
    }

    fn janusc(&self, arguments: &[&str]) -> Ended {
        self.command(arguments).output().unwrap().into()
    }

    /// The text, once the program has done on the VAX what it does on the interpreter.
    #[track_caller]
    fn agreeing_text(&self, level: &str) -> String {
        let expected = self.janusc(&["run", "-t", "interp"]);
        assert_eq!((expected.status, expected.errors.as_str()), (0, ""));
        assert_ne!(expected.output, "");
        assert_eq!(self.janusc(&["run", "-t", "vax", level]), expected);
        self.janusc(&["emit", "-t", "vax", level]).output
    }

    /// Runs a script on SIMH, and gives what it prints.
    fn simh(&self, script: &str) -> String {
        let tool = std::env::var_os("JANUSC_VAX780").unwrap_or("vax780".into());
        let mut command = Command::new(tool);
        command.args(["-q", script]).current_dir(self.folder.path()).stdin(Stdio::null());
        Ended::from(command.output().expect("the package simh is installed")).output
    }
}

#[derive(Debug, PartialEq)]
struct Ended {
    status: i32,
    output: String,
    errors: String,
}

impl From<Output> for Ended {
    fn from(output: Output) -> Self {
        let text = |bytes: Vec<u8>| String::from_utf8(bytes).unwrap();
        let status = output.status.code().unwrap();
        Self { status, output: text(output.stdout), errors: text(output.stderr) }
    }
}

impl Ended {
    #[track_caller]
    fn assert_failure(&self, status: i32, message: &str) {
        assert!(self.status == status && self.errors.contains(message), "{self:?}");
    }
}

/// The pieces for the numbers from 1, joined.
fn series(count: usize, between: &str, piece: impl Fn(usize) -> String) -> String {
    (1..=count).map(piece).collect::<Vec<_>>().join(between)
}
