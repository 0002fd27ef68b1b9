//! The System/360 back end, judged by Hercules. The programs in `tests/programs` run there too.

mod command;
mod encoding;
mod ipl;
mod machine;

use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;
use std::process::{Command, Output};
use tempfile::TempDir;

/// A folder that holds a program as `p.alw`, and its input.
struct Case(TempDir);

impl Case {
    fn new(program: &str) -> Self {
        let case = Self(tempfile::tempdir().unwrap());
        case.write("p.alw", program);
        case.write("input", "");
        std::fs::create_dir(case.path("tmp")).unwrap();
        case
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    fn janusc(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_janusc"));
        command.args(arguments).args(["-t", "s360", "p.alw"]).current_dir(self.0.path());
        command.env("TMPDIR", self.path("tmp"));
        command.stdin(std::fs::File::open(self.path("input")).unwrap());
        command
    }

    /// A run that starts this shell script, in the run's own folder, in place of Hercules.
    fn run_through(&self, script: &str) -> Command {
        // A file that this process had open for writing might not be executable yet.
        self.write("script", format!("#!/bin/sh\n{script}\n"));
        std::fs::set_permissions(self.path("script"), PermissionsExt::from_mode(0o755)).unwrap();
        succeed(Command::new("cp").args([self.path("script"), self.path("emulator")]));
        let mut command = self.janusc(&["run"]);
        command.env("JANUSC_HERCULES", self.path("emulator"));
        command
    }

    fn assert_prints(&self, expected: &str) {
        for level in ["-O0", "-O2"] {
            let output = succeed(&mut self.janusc(&["run", level]));
            assert_eq!(
                output.split_whitespace().collect::<Vec<_>>().join(" "),
                expected,
                "{level}"
            );
        }
    }

    fn assert_nothing_is_left(&self) {
        assert_eq!(std::fs::read_dir(self.path("tmp")).unwrap().count(), 0);
    }
}

fn succeed(command: &mut Command) -> String {
    let Output { status, stdout, stderr } = command.output().expect("the tool is installed");
    assert!(status.success(), "{status}: {}", String::from_utf8_lossy(&stderr));
    String::from_utf8(stdout).unwrap()
}

fn assert_fails(command: &mut Command, status: i32, message: &str) {
    let output = command.output().unwrap();
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(errors.contains(message), "{message:?} is not in {errors:?}");
    assert_eq!(output.status.code(), Some(status), "{errors}");
}
