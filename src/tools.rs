//! Outside programs: finding them, and leaving neither processes nor files behind, even on Ctrl-C.

use anyhow::{Context, Result};
use nix::sys::signal::{Signal, killpg};
use nix::unistd::Pid;
use shared_child::SharedChild;
use shared_child::unix::SharedChildExt;
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::sync::{Arc, Mutex, MutexGuard, Once, PoisonError, Weak, mpsc};
use std::time::{Duration, Instant};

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
            Some(named) => which::which(&named).ok().with_context(|| {
                format!(
                    "{setting} names {}, which is not a program; \
                    {command} is in the package {package}",
                    named.display()
                )
            }),
            None => which::which(command).ok().with_context(|| {
                format!(
                    "{command} is not on PATH: install the package {package}, \
                    or name the program in {setting}"
                )
            }),
        }
    }
}

/// What a signal must clear away.
struct Leftovers {
    children: Vec<(Weak<SharedChild>, Ending)>,
    folders: Vec<PathBuf>,
}

static LEFTOVERS: Mutex<Leftovers> =
    Mutex::new(Leftovers { children: Vec::new(), folders: Vec::new() });

fn leftovers() -> MutexGuard<'static, Leftovers> {
    static WATCH: Once = Once::new();
    WATCH.call_once(watch_signals);
    LEFTOVERS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// If there is no room for a thread, the signals keep their usual effect.
fn watch_signals() {
    let (ready, wait) = mpsc::channel::<()>();
    let _ = std::thread::Builder::new().spawn(move || {
        let signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM, SIGHUP]);
        drop(ready);
        signals.map(|mut signals| signals.forever().for_each(clear_and_die))
    });
    let _ = wait.recv();
}

/// Keeps the lock, so that nothing new is started and no other thread reports the child's death.
fn clear_and_die(signal: i32) {
    let leftovers = leftovers();
    for (child, ending) in &leftovers.children {
        child.upgrade().iter().for_each(|child| end(child, *ending));
    }
    for folder in &leftovers.folders {
        let _ = std::fs::remove_dir_all(folder);
    }
    let _ = signal_hook::low_level::emulate_default_handler(signal);
}

/// What a process gets once it has been asked to end.
const TIME_TO_CLEAR_UP: Duration = Duration::from_secs(5);

/// How a process is made to end.
#[derive(Clone, Copy, PartialEq)]
enum Ending {
    Killed,
    /// With the processes that it has started, which are a group of their own.
    KilledWithGroup,
    /// It is asked first, because it has leftovers of its own.
    Asked,
}

/// The errors are those of a process that has ended by itself.
fn end(child: &SharedChild, ending: Ending) {
    let is_running = || matches!(child.try_wait(), Ok(None));
    if ending == Ending::KilledWithGroup && is_running() {
        let _ = killpg(Pid::from_raw(child.id() as i32), Signal::SIGKILL);
    }
    if ending == Ending::Asked && child.send_signal(SIGTERM).is_ok() {
        let deadline = Instant::now() + TIME_TO_CLEAR_UP;
        while is_running() && Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(2));
        }
    }
    let _ = child.kill().and_then(|()| child.wait());
}

/// A temporary folder, which no other user can look into.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Result<Self> {
        let mut leftovers = leftovers();
        let folder = tempfile::Builder::new()
            .prefix("janusc-")
            .permissions(PermissionsExt::from_mode(0o700))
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
pub struct Child(Arc<SharedChild>, Ending);

impl Child {
    /// Starts a process that may run for ever. The calling thread must outlast it.
    pub fn start(command: &mut Command) -> Result<Self> {
        #[cfg(target_os = "linux")]
        end_with_parent(command);
        Self::start_with(command, Ending::Killed)
    }

    /// Starts another `janusc`.
    pub fn start_own(command: &mut Command) -> Result<Self> {
        Self::start_with(command, Ending::Asked)
    }

    fn start_with(command: &mut Command, ending: Ending) -> Result<Self> {
        let mut leftovers = leftovers();
        let child = Arc::new(
            SharedChild::spawn(command)
                .with_context(|| format!("cannot start {}", command.get_program().display()))?,
        );
        leftovers.children.push((Arc::downgrade(&child), ending));
        Ok(Self(child, ending))
    }

    pub fn end(&self) {
        end(&self.0, self.1);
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
        self.end();
    }
}

/// SIGKILL gives this process no chance to end its children, so the kernel is asked to.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn end_with_parent(command: &mut Command) {
    // SAFETY: the closure makes one system call, and neither allocates nor takes a lock.
    unsafe { command.pre_exec(|| Ok(nix::sys::prctl::set_pdeathsig(Signal::SIGKILL)?)) };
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
    let status = Child::start_with(command.process_group(0), Ending::KilledWithGroup)?.wait()?;
    Ok(Output { status, stdout: Vec::new(), stderr: std::fs::read(log)? })
}
