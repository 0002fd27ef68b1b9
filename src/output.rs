//! Writes results. A file is written whole or not at all, and never over an input.

use anyhow::{Context, Result, bail};
use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

pub fn refuse_overwriting(output: &Path, inputs: &[PathBuf]) -> Result<()> {
    let is_output = |input: &PathBuf| {
        let input = if input == Path::new("-") { Path::new("/dev/stdin") } else { input };
        // Opening anything but a file, such as a named pipe, could wait for ever.
        input.is_file()
            && output.is_file()
            && same_file::is_same_file(input, output).unwrap_or(false)
    };
    if inputs.iter().any(is_output) {
        bail!("{} is an input, and would be overwritten", output.display());
    }
    Ok(())
}

/// For a file that a program writes at its end, so that a long run is not in vain. A pipe is not
/// tried, since its reader would take that for the end.
pub fn require_writable(path: &Path) -> Result<()> {
    let is_special = path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir());
    if is_special || path == Path::new("-") {
        return Ok(());
    }
    let opened = std::fs::File::options().append(true).create(true).open(path);
    opened.map(drop).with_context(|| format!("cannot write {}", path.display()))
}

pub fn print(text: &str) -> Result<()> {
    let mut out = std::io::stdout().lock();
    out.write_all(text.as_bytes()).and_then(|()| out.flush()).context("cannot write the output")
}

/// Keeps the colours only on a terminal that wants them.
pub fn print_styled(text: &str) -> Result<()> {
    let mut out = anstream::stdout().lock();
    out.write_all(text.as_bytes()).and_then(|()| out.flush()).context("cannot write the output")
}

pub fn write_text(path: Option<&Path>, text: &str) -> Result<()> {
    match path.filter(|path| *path != Path::new("-")) {
        Some(path) => write_file(path, text.as_bytes(), false),
        None => print(text),
    }
}

pub fn write_file(path: &Path, bytes: &[u8], is_executable: bool) -> Result<()> {
    let write = || -> std::io::Result<()> {
        // A device or a pipe cannot be replaced, and a link should stay a link.
        if path.metadata().is_ok_and(|found| !found.is_file()) {
            return std::fs::write(path, bytes);
        }
        let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let folder =
            path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        folder.metadata()?;
        let permissions = PermissionsExt::from_mode(if is_executable { 0o777 } else { 0o666 });
        let mut file = tempfile::Builder::new().permissions(permissions).tempfile_in(folder)?;
        file.as_file_mut().write_all(bytes)?;
        file.persist(&path).map(drop).map_err(|error| error.error)
    };
    write().with_context(|| format!("cannot write {}", path.display()))
}
