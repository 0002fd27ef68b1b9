//! Reads the files of a command, and takes them as far as Janus.

use crate::cli::Dump;
use crate::failure::{self, Refused};
use anyhow::{Context, Result};
use janus_ir::program::Program;
use janus_ir::syntax::Text;
use janus_source::{Diagnostic, FileId, MOST_SOURCE_BYTES, Sources};
use std::io::Read;
use std::path::{Path, PathBuf};

/// Files that go to the target's own compiler.
const FOREIGN_EXTENSIONS: &[&str] = &["f", "for", "f77", "ftn", "f90", "c", "o"];

pub struct Input {
    pub sources: Sources,
    pub texts: Vec<Text>,
    /// Routines in the target's own language.
    pub foreign: Vec<PathBuf>,
    pub diagnostics: Vec<Diagnostic>,
}

pub fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension()
        .is_some_and(|found| extensions.iter().any(|each| found.eq_ignore_ascii_case(each)))
}

pub fn read(sources: &mut Sources, path: &Path) -> Result<FileId> {
    let is_standard = path == Path::new("-");
    let name = if is_standard { "<stdin>".into() } else { path.to_string_lossy() };
    let mut bytes = Vec::new();
    // One byte too many is enough to refuse a file, however large it is.
    let mut fill =
        |reader: &mut dyn Read| reader.take(MOST_SOURCE_BYTES as u64 + 1).read_to_end(&mut bytes);
    let outcome = if is_standard {
        fill(&mut std::io::stdin())
    } else {
        std::fs::File::open(path).and_then(|mut file| fill(&mut file))
    };
    outcome.with_context(|| format!("cannot read {name}"))?;
    sources.add(&name, &bytes).map_err(Refused::because)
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
    pub fn gather(paths: &[PathBuf], dumps: &[Dump]) -> Result<Self> {
        let mut input = Self {
            sources: Sources::new(),
            texts: Vec::new(),
            foreign: Vec::new(),
            diagnostics: Vec::new(),
        };
        let (mut algol, mut algol_index) = (Vec::new(), 0);
        for path in paths {
            if has_extension(path, FOREIGN_EXTENSIONS) {
                std::fs::File::open(path)
                    .with_context(|| format!("cannot read {}", path.display()))?;
                input.foreign.push(path.clone());
                continue;
            }
            let file = read(&mut input.sources, path)?;
            if has_extension(path, &["jan"]) || looks_like_janus(input.sources.text(file)) {
                match janus_ir::parse(&input.sources, file) {
                    Ok(text) => input.texts.push(text),
                    Err(errors) => input.diagnostics.extend(errors),
                }
            } else {
                algol_index = if algol.is_empty() { input.texts.len() } else { algol_index };
                algol.push(file);
            }
        }
        if !algol.is_empty() {
            let compiled = algolw_front::compile(&mut input.sources, &algol);
            input.texts.splice(algol_index..algol_index, compiled.janus);
            input.diagnostics.extend(compiled.diagnostics);
            input.dump(&algol, dumps);
        }
        Ok(input)
    }

    fn dump(&mut self, algol: &[FileId], dumps: &[Dump]) {
        if dumps.contains(&Dump::Names) {
            failure::tell(algolw_front::dump_names(&mut self.sources, algol));
        }
        if dumps.contains(&Dump::Tree) {
            failure::tell(algolw_front::dump_tree(&mut self.sources, algol));
        }
    }

    /// Shows warnings, and refuses a program with errors.
    pub fn load(paths: &[PathBuf], dumps: &[Dump]) -> Result<Self> {
        let input = Self::gather(paths, dumps)?;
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
