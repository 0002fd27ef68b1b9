//! An executable that `cc` or gfortran links: what it lacks, and how it ends.

use crate::cli::Units;
use crate::failure::Refused;
use crate::tools::Child;
use anyhow::{Result, bail};
use signal_hook::consts::SIGPIPE;
use std::collections::HashSet;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Command, ExitStatus};

/// The status of a program that has said why it could not reserve, read or write.
const COULD_NOT_GO_ON: i32 = 2;

/// Makes a compiler speak the English that [`undefined_symbols`] reads.
pub const PLAIN_LOCALE: (&str, &str) = ("LC_ALL", "C");

/// The symbols that a linker's messages call undefined.
pub fn undefined_symbols(messages: &str) -> HashSet<&str> {
    let pattern = regex_lite::Regex::new(r"undefined (?:reference to .|symbol: )([\w$]+)");
    let pattern = pattern.expect("the pattern is valid");
    pattern.captures_iter(messages).map(|found| found.extract::<1>().1[0]).collect()
}

/// Runs it with this process's standard streams.
pub fn run(executable: &Path, units: &Units) -> Result<ExitStatus> {
    Ok(Child::start(Command::new(executable).envs(units.variables()))?.wait()?)
}

/// The program's own status, if it has run to its end.
pub fn status(ended: ExitStatus) -> Result<i32> {
    match (ended.code(), ended.signal()) {
        (Some(COULD_NOT_GO_ON), _) => bail!("the program could not be run to its end"),
        (Some(status), _) => Ok(status),
        (_, Some(SIGPIPE)) => Ok(0),
        _ => Err(Refused::because(format!("the program has ended by {ended}"))),
    }
}
