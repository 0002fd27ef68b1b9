//! Runs every program under `tests/programs/` and `examples/` on every target, at `-O0` and
//! optimised. The Janus in `tests/release/stored/` tries the checker and the library, which all
//! targets share, so it runs in two ways only.
//!
//! A program is a `.alw`, `.f` or `.jan` file, or a folder of units that are taken in the order of their
//! names. Beside it, under the same name:
//!
//! | File | Holds | If it is missing |
//! | --- | --- | --- |
//! | `.out` | the standard output | the test fails |
//! | `.err` | the standard error | nothing |
//! | `.status` | the exit status | 0 |
//! | `.in` | the standard input | nothing |
//! | `.flags` | further flags for `janusc run` | none |
//! | `.dump` | what `--debug` adds to the standard error | anything |
//! | `.profile` | what `--profile` writes | anything |
//!
//! Each program also runs with both those flags: in every way if it has one of their files, and else
//! in two. The names of these tests end in `::debugged`.
//!
//! Tests are named `TARGET::LEVEL::GROUP/NAME`, so `cargo test --test programs vax::` runs one
//! target. With `BLESS=1`, `interp::O0` writes what it finds as the expected results. It makes no
//! `.dump` or `.profile`, but fills an empty one.

use libtest_mimic::{Arguments, Failed, Trial};
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, Stdio};

const TARGETS: [&str; 5] = ["interp", "native", "fortran", "s360", "vax"];
const LEVELS: [&str; 2] = ["O0", "O2"];
const TWO_WAYS: [(&str, &str); 2] = [("interp", "O0"), ("native", "O2")];
const PROFILE: &str = "profile.txt";
const SECONDS_ALLOWED: &str = "120";
/// The status of `timeout` when the time is up.
const TIMED_OUT: i32 = 124;

#[derive(Clone)]
struct Program {
    /// Its file or its folder.
    path: PathBuf,
    /// A release wrote it, so `BLESS` leaves its results alone.
    is_stored: bool,
    is_debugged: bool,
}

impl Program {
    fn beside(&self, extension: &str) -> PathBuf {
        self.path.with_extension(extension)
    }

    fn text_beside(&self, extension: &str) -> io::Result<Option<String>> {
        match fs::read_to_string(self.beside(extension)) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            outcome => outcome.map(Some),
        }
    }

    /// Runs in a folder of its own, for the files that it writes. Its sources are copied there, so
    /// that messages name them without a path.
    fn command(&self, target: &str, level: &str, folder: &Path) -> Result<Command, Failed> {
        let units = if self.path.is_dir() { entries(&self.path)? } else { vec![self.path.clone()] };
        for unit in &units {
            fs::copy(unit, folder.join(unit.file_name().ok_or("a unit has no name")?))?;
        }
        let input = self.beside("in");
        let mut command = Command::new("timeout");
        command
            .args([SECONDS_ALLOWED, env!("CARGO_BIN_EXE_janusc"), "run", "-t", target])
            .arg(format!("-{level}"))
            .args(if self.is_debugged { &["--debug", "--profile", PROFILE][..] } else { &[] })
            .args(self.text_beside("flags")?.unwrap_or_default().split_whitespace())
            .args(units.iter().filter_map(|unit| unit.file_name()))
            .current_dir(folder)
            .env("NO_COLOR", "1")
            .stdin(if input.exists() { File::open(input)?.into() } else { Stdio::null() });
        Ok(command)
    }

    fn test(&self, target: &str, level: &str) -> Result<(), Failed> {
        let folder = tempfile::tempdir()?;
        let output = self.command(target, level, folder.path())?.output()?;
        let status = output.status.code().ok_or("janusc was ended by a signal")?;
        if status == TIMED_OUT {
            return Err(format!("no end in {SECONDS_ALLOWED} seconds").into());
        }
        let blesses = (target, level) == ("interp", "O0")
            && !self.is_stored
            && std::env::var_os("BLESS").is_some();
        let mut errors = String::from_utf8(output.stderr)?;
        let mut report = String::new();
        if self.is_debugged {
            let message = self.text_beside("err")?.unwrap_or_default();
            let dump = errors.strip_prefix(&message).unwrap_or(&errors).to_owned();
            if status != 0 && errors.starts_with(&message) {
                errors = message;
            }
            // A program that is refused, or ends by `Y EXIT`, writes none.
            let profile = fs::read_to_string(folder.path().join(PROFILE)).unwrap_or_default();
            for (extension, found) in [("dump", dump), ("profile", profile)] {
                if self.beside(extension).exists() {
                    report += &self.difference(extension, &found, None, blesses)?;
                }
            }
        }
        let results = [
            ("status", format!("{status}\n"), Some("0\n")),
            ("err", errors, Some("")),
            ("out", String::from_utf8(output.stdout)?, None),
        ];
        for (extension, found, default) in results {
            report += &self.difference(extension, &found, default, blesses && !self.is_debugged)?;
        }
        if report.is_empty() { Ok(()) } else { Err(report.into()) }
    }

    /// Empty if a result is what its file holds, or without that file the default.
    fn difference(
        &self,
        extension: &str,
        found: &str,
        default: Option<&str>,
        blesses: bool,
    ) -> Result<String, Failed> {
        if blesses && default != Some(found) {
            fs::write(self.beside(extension), found)?;
        } else if blesses && self.beside(extension).exists() {
            fs::remove_file(self.beside(extension))?;
        }
        let expected = self.text_beside(extension)?;
        let expected = expected.as_deref().or(default).ok_or("there is no .out file")?;
        let difference = similar::TextDiff::from_lines(expected, found);
        let title = format!("expected .{extension}");
        Ok(difference.unified_diff().header(&title, "found").to_string())
    }

    fn ways(&self) -> Vec<(&'static str, &'static str)> {
        let expects_more = self.beside("dump").exists() || self.beside("profile").exists();
        if self.is_stored || self.is_debugged && !expects_more {
            return TWO_WAYS.to_vec();
        }
        TARGETS.iter().flat_map(|&target| LEVELS.map(|level| (target, level))).collect()
    }
}

fn entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths: Vec<PathBuf> =
        fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<_>>()?;
    paths.sort();
    Ok(paths)
}

fn is_program(path: &Path) -> bool {
    let extension = path.extension().and_then(|found| found.to_str());
    path.is_dir() || matches!(extension, Some("alw" | "f" | "jan"))
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

fn main() -> io::Result<ExitCode> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let stored = root.join("tests/release/stored");
    let mut groups = entries(&root.join("tests/programs"))?;
    groups.extend([root.join("examples"), stored.clone()]);
    let mut trials = Vec::new();
    for group in groups.iter().filter(|group| group.is_dir()) {
        let is_stored = *group == stored;
        for path in entries(group)?.into_iter().filter(|path| is_program(path)) {
            for (is_debugged, suffix) in [(false, ""), (true, "::debugged")] {
                let program = Program { path: path.clone(), is_stored, is_debugged };
                for (target, level) in program.ways() {
                    let title =
                        format!("{target}::{level}::{}/{}{suffix}", stem(group), stem(&path));
                    let program = program.clone();
                    trials.push(Trial::test(title, move || program.test(target, level)));
                }
            }
        }
    }
    Ok(libtest_mimic::run(&Arguments::from_args(), trials).exit_code())
}
