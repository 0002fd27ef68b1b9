//! Reads the files of a command, and takes them as far as Janus.

use crate::cli::Settings;
use crate::failure::{self, Refused};
use crate::front_ends::{self, FrontEnd};
use anyhow::{Context, Result};
use janus_ir::program::Program;
use janus_ir::syntax::Text;
use janus_source::{Diagnostic, FileId, MOST_SOURCE_BYTES, SourceError, Sources};
use std::borrow::Cow;
use std::io::Read;
use std::path::{Path, PathBuf};

/// Files that go to the target's own compiler.
const FOREIGN_EXTENSIONS: &[&str] = &["f", "for", "f77", "ftn", "f90", "c", "o"];

#[derive(Default)]
pub struct Input {
    pub sources: Sources,
    pub texts: Vec<Text>,
    /// Routines in the target's own language.
    pub foreign: Vec<PathBuf>,
    pub diagnostics: Vec<Diagnostic>,
    /// The sources that are not Janus, in the order in which their languages first appear.
    pub groups: Vec<Group>,
}

/// All the sources in one language.
pub struct Group {
    pub front_end: &'static dyn FrontEnd,
    pub files: Vec<FileId>,
    /// The Janus files that were named before the first of them.
    texts_before: usize,
}

/// A file that a command names. It is read once, since it may be a pipe.
#[derive(Clone)]
pub struct File {
    pub path: PathBuf,
    pub bytes: Vec<u8>,
}

pub fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension()
        .is_some_and(|found| extensions.iter().any(|each| found.eq_ignore_ascii_case(each)))
}

impl File {
    pub fn read(path: &Path) -> Result<Self> {
        Self::read_at_most(path, MOST_SOURCE_BYTES)
    }

    /// Stops at the file that passes the limit on their size, which will then be refused.
    pub fn read_all(paths: &[PathBuf]) -> Result<Vec<Self>> {
        let (mut files, mut room) = (Vec::new(), Some(MOST_SOURCE_BYTES));
        for path in paths {
            let Some(left) = room else { break };
            let file = Self::read_at_most(path, left)?;
            room = left.checked_sub(file.bytes.len());
            files.push(file);
        }
        Ok(files)
    }

    /// One byte too many is enough to refuse a file, however large it is.
    fn read_at_most(path: &Path, limit: usize) -> Result<Self> {
        let mut file = Self { path: path.to_owned(), bytes: Vec::new() };
        let wanted = if file.is_foreign() { 0 } else { limit as u64 + 1 };
        let mut fill = |reader: &mut dyn Read| reader.take(wanted).read_to_end(&mut file.bytes);
        let outcome = if path == Path::new("-") {
            fill(&mut std::io::stdin())
        } else {
            std::fs::File::open(path).and_then(|mut opened| fill(&mut opened))
        };
        outcome.with_context(|| format!("cannot read {}", file.name()))?;
        Ok(file)
    }

    pub fn name(&self) -> Cow<'_, str> {
        if self.path == Path::new("-") { "<stdin>".into() } else { self.path.to_string_lossy() }
    }

    fn is_foreign(&self) -> bool {
        has_extension(&self.path, FOREIGN_EXTENSIONS)
    }

    pub fn add_to(self, sources: &mut Sources) -> Result<FileId, Unreadable> {
        sources
            .add(&self.name(), &self.bytes)
            .map_err(|why| Unreadable { name: self.name().into(), why })
    }
}

/// A file that is no program's text.
pub struct Unreadable {
    pub name: String,
    pub why: SourceError,
}

impl From<Unreadable> for anyhow::Error {
    fn from(unreadable: Unreadable) -> Self {
        Refused::because(unreadable.why)
    }
}

/// Whether the first instruction is `START` and a name. No source language begins so.
fn looks_like_janus(text: &str) -> bool {
    let first = text.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with('#'));
    first
        .and_then(|line| line.split([' ', '\t', '.']).next())
        .is_some_and(|word| word.eq_ignore_ascii_case("start"))
}

impl Input {
    /// Reports nothing: the faults of the program are left in `diagnostics`.
    pub fn gather(files: Vec<File>, settings: &Settings) -> Result<Self, Unreadable> {
        let mut input = Self::default();
        for file in files {
            if file.is_foreign() {
                input.foreign.push(file.path);
                continue;
            }
            let is_named_janus = has_extension(&file.path, &["jan"]);
            let front_end = front_ends::of(&file.path);
            let file = file.add_to(&mut input.sources)?;
            if is_named_janus || looks_like_janus(input.sources.text(file)) {
                match janus_ir::parse_after(&input.sources, file, &input.texts) {
                    Ok(text) => input.texts.push(text),
                    Err(errors) => input.diagnostics.extend(errors),
                }
            } else {
                input.add_to_group(front_end, file);
            }
        }
        input.compile(settings);
        Ok(input)
    }

    fn add_to_group(&mut self, front_end: &'static dyn FrontEnd, file: FileId) {
        match self.groups.iter_mut().find(|group| group.front_end.title() == front_end.title()) {
            Some(group) => group.files.push(file),
            None => {
                let texts_before = self.texts.len();
                self.groups.push(Group { front_end, files: vec![file], texts_before });
            }
        }
    }

    /// A language's modules take the place of its first file.
    fn compile(&mut self, settings: &Settings) {
        let mut inserted = 0;
        for Group { front_end, files, texts_before } in &self.groups {
            let compiled = front_end.compile(&mut self.sources, files, settings);
            if let Some(text) = compiled.janus {
                self.texts.insert(texts_before + inserted, text);
                inserted += 1;
            }
            self.diagnostics.extend(compiled.diagnostics);
        }
    }

    fn dump(&mut self, settings: &Settings) {
        for Group { front_end, files, .. } in &self.groups {
            for stage in settings.stages() {
                if let Some(text) = front_end.dump(stage, &mut self.sources, files) {
                    failure::tell(text);
                }
            }
        }
    }

    /// Shows dumps and warnings, and refuses a program with errors.
    pub fn load(files: Vec<File>, settings: &Settings) -> Result<Self> {
        let mut input = Self::gather(files, settings)?;
        input.dump(settings);
        failure::show(&input.diagnostics, &input.sources);
        if input.has_errors() { Err(Refused::silently()) } else { Ok(input) }
    }

    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }

    /// Gives up the texts, which are the larger part of a compilation's memory.
    fn take_texts(&mut self) -> Vec<Text> {
        let mut texts = std::mem::take(&mut self.texts);
        for text in &mut texts {
            for front_end in front_ends::ALL {
                front_end.upgrade(text);
            }
        }
        texts
    }

    /// Gives up the texts, and gives their faults.
    pub fn faults(&mut self) -> Vec<Diagnostic> {
        let checked = janus_ir::check(&self.take_texts(), &self.sources, janus_lib::module);
        checked.err().unwrap_or_default()
    }

    /// Gives up the texts, and refuses them if they have faults.
    pub fn check(&mut self) -> Result<()> {
        let errors = self.faults();
        if errors.is_empty() { Ok(()) } else { Err(Refused::for_errors(&errors, &self.sources)) }
    }

    /// Gives up the texts, and makes a program of them.
    pub fn link(&mut self, is_for_listing: bool) -> Result<Program> {
        let link = if is_for_listing { janus_ir::link_for_listing } else { janus_ir::link };
        link(&self.take_texts(), &self.sources, janus_lib::module)
            .map_err(|errors| Refused::for_errors(&errors, &self.sources))
    }

    /// Refuses the procedures that no unit defines, for a target that cannot find them elsewhere.
    pub fn refuse_foreign(&self, program: &Program, help: &str) -> Result<()> {
        let missing = program.foreign.iter().map(|foreign| {
            Diagnostic::error(
                foreign.span,
                format!("no unit defines the procedure \"{}\"", foreign.name),
            )
            .with_help(help)
        });
        let errors: Vec<Diagnostic> = missing.collect();
        if errors.is_empty() { Ok(()) } else { Err(Refused::for_errors(&errors, &self.sources)) }
    }
}
