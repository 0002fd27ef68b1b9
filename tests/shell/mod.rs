//! Runs commands as a user would type them, in a scratch folder.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub struct Shell(tempfile::TempDir);

/// What a command did.
#[derive(Debug)]
pub struct Done {
    pub status: i32,
    pub output: String,
    pub errors: String,
}

impl Shell {
    /// The folder's name has a blank in it, and it has a folder `tmp` of its own.
    pub fn new() -> Self {
        let folder = tempfile::Builder::new().prefix("janusc test ").tempdir().unwrap();
        std::fs::create_dir(folder.path().join("tmp")).unwrap();
        Self(folder)
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    /// Runs a script by `bash`, with `janusc` and the filters on `PATH`. A hang becomes status 124.
    pub fn run(&self, script: &str) -> Done {
        let built = Path::new(env!("CARGO_BIN_EXE_janusc")).parent().unwrap().to_owned();
        let inherited = std::env::var_os("PATH").unwrap_or_default();
        let path =
            std::env::join_paths([built].into_iter().chain(std::env::split_paths(&inherited)));
        let done = Command::new("timeout")
            .args(["600", "bash", "-c", script])
            .current_dir(self.0.path())
            .env("PATH", path.unwrap())
            .env("TMPDIR", self.path("tmp"))
            .env_remove("NO_COLOR")
            .env_remove("CLICOLOR")
            .env_remove("CLICOLOR_FORCE")
            .stdin(Stdio::null())
            .output()
            .unwrap();
        let [output, errors] =
            [done.stdout, done.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Done { status: done.status.code().unwrap_or(-1), output, errors }
    }
}
