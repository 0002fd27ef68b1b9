//! Reads the files of a command, and takes them as far as Janus.

use crate::cli::Dump;
use crate::failure::{self, Refused};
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
    /// The sources that are Algol W.
    pub algol: Vec<FileId>,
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

/// Whether the first instruction is `START` and a name. An Algol W program cannot begin so.
fn looks_like_janus(text: &str) -> bool {
    let first = text.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with('#'));
    first
        .and_then(|line| line.split([' ', '\t', '.']).next())
        .is_some_and(|word| word.eq_ignore_ascii_case("start"))
}

impl Input {
    /// Reports nothing: the faults of the program are left in `diagnostics`.
    pub fn gather(files: Vec<File>, dumps: &[Dump]) -> Result<Self, Unreadable> {
        let mut input = Self::default();
        let mut algol_index = 0;
        for file in files {
            if file.is_foreign() {
                input.foreign.push(file.path);
                continue;
            }
            let is_named_janus = has_extension(&file.path, &["jan"]);
            let file = file.add_to(&mut input.sources)?;
            if is_named_janus || looks_like_janus(input.sources.text(file)) {
                match janus_ir::parse_after(&input.sources, file, &input.texts) {
                    Ok(text) => input.texts.push(text),
                    Err(errors) => input.diagnostics.extend(errors),
                }
            } else {
                algol_index = if input.algol.is_empty() { input.texts.len() } else { algol_index };
                input.algol.push(file);
            }
        }
        if !input.algol.is_empty() {
            let compiled = algolw_front::compile(&mut input.sources, &input.algol);
            input.texts.splice(algol_index..algol_index, compiled.janus);
            input.diagnostics.extend(compiled.diagnostics);
            input.dump(dumps);
        }
        Ok(input)
    }

    fn dump(&mut self, dumps: &[Dump]) {
        if dumps.contains(&Dump::Names) {
            failure::tell(algolw_front::dump_names(&mut self.sources, &self.algol));
        }
        if dumps.contains(&Dump::Tree) {
            failure::tell(algolw_front::dump_tree(&mut self.sources, &self.algol));
        }
    }

    /// Shows warnings, and refuses a program with errors.
    pub fn load(files: Vec<File>, dumps: &[Dump]) -> Result<Self> {
        let input = Self::gather(files, dumps)?;
        failure::show(&input.diagnostics, &input.sources);
        if input.has_errors() { Err(Refused::silently()) } else { Ok(input) }
    }

    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }

    pub fn check(&self) -> Result<()> {
        janus_ir::check(&self.texts, &self.sources, janus_lib::module)
            .map_err(|errors| Refused::for_errors(&errors, &self.sources))
    }

    /// Gives up the texts, which are the larger part of a compilation's memory.
    pub fn link(&mut self, is_for_listing: bool) -> Result<Program> {
        let link = if is_for_listing { janus_ir::link_for_listing } else { janus_ir::link };
        link(&std::mem::take(&mut self.texts), &self.sources, janus_lib::module)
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
