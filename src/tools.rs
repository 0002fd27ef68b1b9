//! Outside programs: finding them, and leaving neither processes nor files behind, even on Ctrl-C.

use anyhow::{Context, Result};
use shared_child::SharedChild;
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::sync::{Arc, Mutex, MutexGuard, Once, PoisonError, Weak};

/// A program that a target needs.
pub struct Tool {
    pub command: &'static str,
    /// The Debian package that has it.
    pub package: &'static str,
    /// The environment variable that may name it instead of `PATH`.
    pub setting: &'static str,
}

impl Tool {
    pub fn find(&self) -> Result<PathBuf> {
        let Self { command, package, setting } = self;
        match std::env::var_os(setting).filter(|named| !named.is_empty()) {
            Some(named) => which::which(&named).ok().with_context(|| format!("{setting} names {}, which is not a program; {command} is in the package {package}", named.display())),
            None => which::which(command).ok().with_context(|| format!("{command} is not on PATH: install the package {package}, or name the program in {setting}")),
        }
    }
}

/// What a signal must clear away.
struct Leftovers {
    children: Vec<Weak<SharedChild>>,
    folders: Vec<PathBuf>,
}

static LEFTOVERS: Mutex<Leftovers> =
    Mutex::new(Leftovers { children: Vec::new(), folders: Vec::new() });

fn leftovers() -> MutexGuard<'static, Leftovers> {
    static WATCH: Once = Once::new();
    WATCH.call_once(|| {
        let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGINT, SIGTERM, SIGHUP]) else {
            return;
        };
        std::thread::spawn(move || signals.forever().for_each(|signal| clear_and_die(signal)));
    });
    LEFTOVERS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Keeps the lock, so that nothing new is started and no other thread reports the child's death.
fn clear_and_die(signal: i32) {
    let leftovers = leftovers();
    leftovers.children.iter().filter_map(Weak::upgrade).for_each(|child| end(&child));
    for folder in &leftovers.folders {
        let _ = std::fs::remove_dir_all(folder);
    }
    let _ = signal_hook::low_level::emulate_default_handler(signal);
}

fn end(child: &SharedChild) {
    // It may have ended by itself.
    let _ = child.kill().and_then(|()| child.wait());
}

/// A temporary folder.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Result<Self> {
        let mut leftovers = leftovers();
        let folder = tempfile::Builder::new()
            .prefix("janusc-")
            .tempdir()
            .context("cannot make a temporary folder")?;
        leftovers.folders.push(folder.path().to_owned());
        Ok(Self(folder))
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    /// Writes a file in the folder, and gives its path.
    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> Result<PathBuf> {
        let path = self.path().join(name);
        std::fs::write(&path, contents)
            .with_context(|| format!("cannot write {}", path.display()))?;
        Ok(path)
    }
}

/// A process that is ended when this is dropped.
pub struct Child(Arc<SharedChild>);

impl Child {
    pub fn start(command: &mut Command) -> Result<Self> {
        let mut leftovers = leftovers();
        let child = Arc::new(
            SharedChild::spawn(command)
                .with_context(|| format!("cannot start {}", command.get_program().display()))?,
        );
        leftovers.children.push(Arc::downgrade(&child));
        Ok(Self(child))
    }
}

impl std::ops::Deref for Child {
    type Target = SharedChild;

    fn deref(&self) -> &SharedChild {
        &self.0
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        let _unless_signalled = leftovers();
        end(&self.0);
    }
}

/// Runs a compiler in the sense of `cc`, with its temporary files and messages in a folder.
pub fn compile(command: &mut Command, folder: &Folder) -> Result<Output> {
    let log = folder.write("messages", "")?;
    let messages = std::fs::File::options().append(true).open(&log)?;
    command
        .env("TMPDIR", folder.path())
        .stdin(Stdio::null())
        .stdout(messages.try_clone()?)
        .stderr(messages);
    let status = Child::start(command)?.wait()?;
    Ok(Output { status, stdout: Vec::new(), stderr: std::fs::read(log)? })
}
