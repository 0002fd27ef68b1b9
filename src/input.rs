//! Reads the files of a command, and takes them as far as Janus.

use crate::cli::{Settings, SourceLanguage};
use crate::failure::{self, Refused};
use crate::front_ends::{self, FrontEnd};
use crate::output;
use anyhow::{Context, Result};
use janus_ir::program::Program;
use janus_ir::syntax::{Instruction, Line, PackedText, Text};
use janus_ir::{Linker, Profile};
use janus_source::{Diagnostic, FileId, MOST_SOURCE_BYTES, SourceError, Sources};
use std::borrow::Cow;
use std::io::Read;
use std::path::{Path, PathBuf};

/// Files that go to the target's own compiler.
pub const FOREIGN_EXTENSIONS: &[&str] = &["f90", "c", "o"];

/// The steps in a piece of a huge procedure. So much fits in the cache while it is optimised.
const PIECE_LENGTH: usize = 3_000;

/// Who compiles the Fortran files that stand beside Algol W or Janus.
#[derive(Clone, Copy, PartialEq)]
pub enum MixedFortran {
    /// Our own front end.
    Ours,
    /// gfortran, unless `--language fortran` is given. They are not read.
    Foreign,
}

#[derive(Default)]
pub struct Input {
    pub sources: Sources,
    /// The files that are Janus already.
    stored: Vec<Text>,
    /// Routines in the target's own language.
    pub foreign: Vec<PathBuf>,
    pub diagnostics: Vec<Diagnostic>,
    /// The sources that are not Janus, in the order in which their languages first appear.
    pub groups: Vec<Group>,
    /// Whether a part of the program does not stem from Fortran.
    is_mixed: bool,
    shows_warnings: bool,
}

/// All the sources in one language.
pub struct Group {
    pub front_end: &'static dyn FrontEnd,
    pub files: Vec<FileId>,
    /// The Janus files that were named before the first of them.
    texts_before: usize,
    /// What they have been compiled to, unless they have errors.
    janus: Option<PackedText>,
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
            // Fortran may go to gfortran, so the files after it are wanted whatever its size.
            if !file.is_named_fortran() {
                room = left.checked_sub(file.bytes.len());
            }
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

    fn is_named_fortran(&self) -> bool {
        has_extension(&self.path, front_ends::FORTRAN.extensions())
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
        .filter(|line| !is_assignment(line))
        .and_then(|line| line.split([' ', '\t', '.']).next())
        .is_some_and(|word| word.eq_ignore_ascii_case("start"))
}

fn is_assignment(line: &str) -> bool {
    line.chars().take_while(|&each| each != '#').any(|each| each == '=')
}

/// Fortran's modules are loose, and no other front end's are.
fn stems_from_fortran(text: &Text) -> bool {
    text.lines.iter().any(|line| matches!(line.instruction, Some(Instruction::Loose)))
}

/// Puts each language's modules among the stored ones, in the place of its first file. They come
/// with the number of stored texts before that.
fn in_order<T>(
    stored: impl Iterator<Item = T>,
    compiled: impl Iterator<Item = (usize, T)>,
) -> Vec<T> {
    let mut all: Vec<T> = stored.collect();
    for (inserted, (texts_before, modules)) in compiled.enumerate() {
        all.insert(texts_before + inserted, modules);
    }
    all
}

impl Input {
    /// Reports nothing: the faults of the program are left in `diagnostics`.
    pub fn gather(files: Vec<File>, settings: &Settings) -> Result<Self, Unreadable> {
        Self::gather_for(files, settings, MixedFortran::Ours)
    }

    pub fn gather_for(
        files: Vec<File>,
        settings: &Settings,
        mixed: MixedFortran,
    ) -> Result<Self, Unreadable> {
        let may_hand_over = mixed == MixedFortran::Foreign
            && settings.language != Some(SourceLanguage::Fortran)
            && files.iter().any(File::is_named_fortran);
        let mut input = Self::default();
        if may_hand_over {
            input.add_all(files.clone(), settings, MixedFortran::Foreign)?;
        }
        if !input.is_mixed {
            input = Self::default();
            input.add_all(files, settings, MixedFortran::Ours)?;
        }
        input.compile(settings);
        Ok(input)
    }

    fn add_all(
        &mut self,
        files: Vec<File>,
        settings: &Settings,
        fortran: MixedFortran,
    ) -> Result<(), Unreadable> {
        for file in files {
            if file.is_foreign() || file.is_named_fortran() && fortran == MixedFortran::Foreign {
                self.foreign.push(file.path);
            } else {
                self.add(file, settings)?;
            }
        }
        Ok(())
    }

    fn add(&mut self, file: File, settings: &Settings) -> Result<(), Unreadable> {
        let is_named_janus = has_extension(&file.path, &["jan"]);
        let is_named_fortran = file.is_named_fortran();
        let front_end = front_ends::of(&file.path, settings);
        let file = file.add_to(&mut self.sources)?;
        if is_named_janus || !is_named_fortran && looks_like_janus(self.sources.text(file)) {
            let parsed = janus_ir::parse_after(&self.sources, file, &self.stored);
            self.is_mixed |= !parsed.as_ref().is_ok_and(stems_from_fortran);
            match parsed {
                Ok(text) => self.stored.push(text),
                Err(errors) => self.diagnostics.extend(errors),
            }
        } else {
            self.is_mixed |= front_end.language() != SourceLanguage::Fortran;
            self.add_to_group(front_end, file);
        }
        Ok(())
    }

    fn add_to_group(&mut self, front_end: &'static dyn FrontEnd, file: FileId) {
        match self.groups.iter_mut().find(|group| group.front_end.title() == front_end.title()) {
            Some(group) => group.files.push(file),
            None => {
                let texts_before = self.stored.len();
                self.groups.push(Group { front_end, files: vec![file], texts_before, janus: None });
            }
        }
    }

    fn compile(&mut self, settings: &Settings) {
        let context = front_ends::Context { settings, is_mixed: self.is_mixed };
        for group in &mut self.groups {
            let compiled = group.front_end.compile(&mut self.sources, &group.files, context);
            group.janus = compiled.janus;
            self.diagnostics.extend(compiled.diagnostics);
        }
    }

    /// All the Janus, as it was read or compiled.
    pub fn lines(&self) -> impl Iterator<Item = Line> {
        type Lines<'a> = Box<dyn Iterator<Item = Line> + 'a>;
        let stored = self.stored.iter().map(|text| Box::new(text.lines.iter().cloned()) as Lines);
        let compiled = self.groups.iter().map(|group| {
            let lines = group.janus.iter().flat_map(PackedText::lines);
            (group.texts_before, Box::new(lines) as Lines)
        });
        in_order(stored, compiled).into_iter().flatten()
    }

    fn dump(&mut self, settings: &Settings) {
        let context = front_ends::Context { settings, is_mixed: self.is_mixed };
        for Group { front_end, files, .. } in &self.groups {
            for stage in settings.stages() {
                if let Some(text) = front_end.dump(stage, &mut self.sources, files, context) {
                    failure::tell(text);
                }
            }
        }
    }

    /// Shows dumps and warnings, and refuses a program with errors.
    pub fn load(files: Vec<File>, settings: &Settings, mixed: MixedFortran) -> Result<Self> {
        if let Some(profile) = &settings.debugging.profile {
            let paths: Vec<PathBuf> = files.iter().map(|file| file.path.clone()).collect();
            output::refuse_overwriting(profile, &paths)?;
        }
        let mut input = Self::gather_for(files, settings, mixed)?;
        input.shows_warnings = true;
        input.refuse_fortran_90()?;
        input.dump(settings);
        failure::show(&input.diagnostics, &input.sources);
        if input.has_errors() { Err(Refused::silently()) } else { Ok(input) }
    }

    /// gfortran compiles such files only as routines for a program in Algol W or Janus.
    fn refuse_fortran_90(&self) -> Result<()> {
        match self.foreign.iter().find(|file| has_extension(file, &["f90"])) {
            Some(file) if !self.is_mixed => Err(Refused::because(format!(
                "{} is Fortran 90, and janusc compiles only the older Fortran of fixed columns",
                file.display()
            ))),
            _ => Ok(()),
        }
    }

    /// Whether stored Janus asks for a dump by itself.
    pub fn has_views(&self) -> bool {
        let mut lines = self.stored.iter().flat_map(|text| &text.lines);
        lines.any(|line| matches!(line.instruction, Some(Instruction::View(..))))
    }

    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }

    /// Gives up the texts, which are a large part of a compilation's memory.
    fn take_texts(&mut self) -> Vec<PackedText> {
        let stored = std::mem::take(&mut self.stored).into_iter().map(front_ends::upgraded);
        let groups = self.groups.iter_mut();
        in_order(
            stored,
            groups.map(|group| (group.texts_before, group.janus.take().unwrap_or_default())),
        )
    }

    fn linker(&self) -> Linker<'_> {
        Linker::new(&self.sources, janus_lib::packed_module)
    }

    /// Gives up the texts, and gives their errors, or the linker's warnings about a whole program.
    pub fn faults(&mut self) -> Vec<Diagnostic> {
        let texts = self.take_texts();
        if let Err(errors) = self.linker().check(&texts) {
            return errors;
        }
        // Only loose calls are warned of.
        if !texts.iter().any(PackedText::has_loose_module) {
            return Vec::new();
        }
        let linked = self.linker().link(texts);
        linked.map(|program| program.warnings).unwrap_or_default()
    }

    /// Gives up the texts, shows their faults, and refuses them if they have errors.
    pub fn check(&mut self) -> Result<()> {
        let faults = self.faults();
        failure::show(&faults, &self.sources);
        if faults.iter().any(Diagnostic::is_error) { Err(Refused::silently()) } else { Ok(()) }
    }

    /// As [`Self::check`], for a part of a program: what it lacks may be linked with it later.
    pub fn check_part(&mut self) -> Result<()> {
        let texts = self.take_texts();
        self.linker().check(&texts).map_err(|errors| Refused::for_errors(&errors, &self.sources))
    }

    /// Gives up the texts, and makes a program of them.
    pub fn link(
        &mut self,
        settings: &Settings,
        is_for_listing: bool,
        is_for_optimiser: bool,
    ) -> Result<Program> {
        let texts = self.take_texts();
        let folder =
            std::env::current_dir().unwrap_or_default().join(settings.fortran.base_folder());
        let folder = folder.to_string_lossy();
        let mut linker = self.linker();
        linker.dumps = settings.debugging.debug;
        if let Some(file) = &settings.debugging.profile {
            let mut profile = Profile::new(file.as_os_str().as_encoded_bytes());
            profile.folder = &folder;
            linker.profile = Some(profile);
        }
        linker.is_for_listing = is_for_listing;
        linker.piece_length = is_for_optimiser.then_some(PIECE_LENGTH);
        let program =
            linker.link(texts).map_err(|errors| Refused::for_errors(&errors, &self.sources))?;
        if self.shows_warnings {
            failure::show(&program.warnings, &self.sources);
        }
        Ok(program)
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
