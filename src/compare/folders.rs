//! The folder in which a target runs a program that has files. It begins with a copy of each file
//! that a unit could name, as `fort.N`, so the user's own files are only read.

use super::runs::{MOST_INPUT, MOST_OUTPUT};
use crate::cli::Units;
use anyhow::{Context, Result, ensure};
use std::collections::BTreeMap;
use std::fs;
use std::io;
use std::os::unix::fs::FileTypeExt;
use std::path::{Path, PathBuf};

/// The contents of files, by their names in the folder.
pub type Contents = BTreeMap<String, Vec<u8>>;

/// The files that the program may read.
pub fn originals(units: &Units) -> Result<Contents> {
    let mut contents = Contents::new();
    let mut room = MOST_INPUT;
    for number in units.numbers_with_files() {
        let path = units.path(number);
        let Ok(facts) = path.metadata() else { continue };
        let cannot = || format!("cannot copy {} for each target", path.display());
        // Reading a pipe or a terminal that is meant for output would wait for ever.
        ensure!(
            facts.is_file() || facts.file_type().is_char_device(),
            "{}: it is not a file",
            cannot()
        );
        room = room.checked_sub(facts.len()).with_context(|| {
            format!("{}: the files are larger than the limit of {} MB", cannot(), MOST_INPUT >> 20)
        })?;
        let bytes =
            if facts.is_file() { fs::read(&path).with_context(cannot)? } else { Vec::new() };
        contents.insert(Units::default_name(number), bytes);
    }
    Ok(contents)
}

pub struct WorkFolder<'a> {
    pub path: PathBuf,
    originals: &'a Contents,
}

impl<'a> WorkFolder<'a> {
    pub fn new(path: PathBuf, originals: &'a Contents) -> io::Result<Self> {
        fs::create_dir(&path)?;
        for (name, bytes) in originals {
            fs::write(path.join(name), bytes)?;
        }
        Ok(Self { path, originals })
    }

    /// Whether the files have grown by more than [`MOST_OUTPUT`].
    pub fn is_flooded(&self) -> bool {
        let before: usize = self.originals.values().map(Vec::len).sum();
        size_of_files(&self.path).is_ok_and(|size| size > before as u64 + MOST_OUTPUT)
    }

    /// The files that the program has made or changed.
    pub fn written(&self) -> io::Result<Contents> {
        let mut written = Contents::new();
        for entry in fs::read_dir(&self.path)? {
            let entry = entry?;
            let name = entry.file_name().to_string_lossy().into_owned();
            let bytes = fs::read(entry.path())?;
            if self.originals.get(&name) != Some(&bytes) {
                written.insert(name, bytes);
            }
        }
        Ok(written)
    }
}

fn size_of_files(folder: &Path) -> io::Result<u64> {
    fs::read_dir(folder)?.map(|entry| Ok(entry?.metadata()?.len())).sum()
}

/// A file's lines, unless it is unformatted.
pub fn as_text(bytes: &[u8]) -> Option<&str> {
    std::str::from_utf8(bytes).ok().filter(|text| !text.contains('\0'))
}
