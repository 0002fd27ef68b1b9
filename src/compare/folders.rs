//! The folder in which a target runs a program that has files. It begins with a copy of each file
//! that a unit could name, as `fort.N`, and of each that an OPEN may name, so the user's own files are
//! only read.

use super::runs::{MOST_INPUT, MOST_OUTPUT};
use crate::cli::Units;
use anyhow::{Context, Result, ensure};
use janus_ir::program::{Home, Initial, Program};
use janus_source::ebcdic;
use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io;
use std::os::unix::fs::FileTypeExt;
use std::path::{Component, Path, PathBuf};

/// The contents of files, by their names in the folder.
pub type Contents = BTreeMap<String, Vec<u8>>;

/// The words of the input that are looked at.
const MOST_WORDS: usize = 10_000;

/// The files within the current folder that a text of the program or a word of its input names.
pub fn mentioned(program: &Program, input: &Path) -> Result<BTreeSet<String>> {
    let mut names = BTreeSet::new();
    for variable in &program.variables {
        if let Home::Constant(Initial::Text(codes)) = &variable.home {
            let text: String = codes.iter().map(|&code| ebcdic::decode(code)).collect();
            names.extend(text.split_whitespace().chain([text.trim()]).map(str::to_owned));
        }
    }
    let input = fs::read(input).context("cannot read a temporary file")?;
    let input = String::from_utf8_lossy(&input);
    let words = input.split(|each: char| each.is_whitespace() || "'\",".contains(each));
    names.extend(words.filter(|word| !word.is_empty()).take(MOST_WORDS).map(str::to_owned));
    let mut paths = BTreeSet::new();
    for name in names {
        let path: PathBuf =
            Path::new(&name).components().filter(|&part| part != Component::CurDir).collect();
        if path.components().all(|part| matches!(part, Component::Normal(_))) && path.is_file() {
            paths.insert(path.to_string_lossy().into_owned());
        }
    }
    Ok(paths)
}

/// The files that the program may read.
pub fn originals(units: &Units, named: BTreeSet<String>) -> Result<Contents> {
    let mut contents = Contents::new();
    let mut room = MOST_INPUT;
    let numbered = units.numbers_with_files().into_iter();
    let numbered = numbered.map(|number| (units.path(number), Units::default_name(number)));
    for (path, name) in named.into_iter().map(|name| (PathBuf::from(&name), name)).chain(numbered) {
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
        contents.insert(name, bytes);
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
            let copy = path.join(name);
            fs::create_dir_all(copy.parent().unwrap_or(&path))?;
            fs::write(copy, bytes)?;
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
        for file in files_in(&self.path)? {
            let name =
                file.strip_prefix(&self.path).unwrap_or(&file).to_string_lossy().into_owned();
            let bytes = fs::read(&file)?;
            if self.originals.get(&name) != Some(&bytes) {
                written.insert(name, bytes);
            }
        }
        Ok(written)
    }
}

fn files_in(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        if entry.file_type()?.is_dir() {
            files.extend(files_in(&entry.path())?);
        } else {
            files.push(entry.path());
        }
    }
    Ok(files)
}

fn size_of_files(folder: &Path) -> io::Result<u64> {
    files_in(folder)?.iter().map(|file| Ok(file.metadata()?.len())).sum()
}

/// A file's lines, unless it is unformatted.
pub fn as_text(bytes: &[u8]) -> Option<&str> {
    std::str::from_utf8(bytes).ok().filter(|text| !text.contains('\0'))
}
