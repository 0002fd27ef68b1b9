//! Numbers the source lines of all modules, and makes the table that turns a number back.

use super::tables::{Section, Tables};
use crate::program::{Constant, Home, Site, SourceLines};
use crate::syntax::Instruction;
use crate::syntax::packed::{Passage, Role};
use janus_source::{Diagnostic, Sources, Span};
use rustc_hash::FxHashMap;

/// Bytes kept of a source line, for listings.
const LONGEST_TEXT: usize = 200;

#[derive(Default)]
pub struct Sites {
    pub lines: SourceLines,
    last: u32,
}

/// Where a run of a module's lines comes from.
struct Origin {
    /// The index of the run's first line.
    start: usize,
    /// An index into [`Origins::files`].
    file: usize,
    /// The line in that file, or 0 for none.
    number: u32,
    text: Box<str>,
}

/// A file, with the range of its lines that a module names.
struct Extent {
    name: Box<str>,
    lowest: u32,
    highest: u32,
}

#[derive(Default)]
struct Origins {
    runs: Vec<Origin>,
    files: Vec<Extent>,
    file_indices: FxHashMap<Box<str>, usize>,
}

impl Origins {
    /// A line's origin is its own place, until `SOURCE` and `LINE` say otherwise.
    fn of(module: Passage, sources: &Sources) -> Result<Self, Diagnostic> {
        let mut origins = Self::default();
        // If all code follows a `SOURCE`, the name of the Janus file leaves no trace in the program.
        let first = module.lines.iter().find_map(|line| match module.instruction(line)? {
            Instruction::Source(file) => Some(Some(file)),
            Instruction::Line(_) | Instruction::Bracket(..) => Some(None),
            _ => None,
        });
        let mut declared = first.flatten().map(|file| origins.file(&file));
        for (index, line) in module.lines.iter().enumerate() {
            if line.role == Role::Place {
                let line = module.decode(line);
                let (number, text) = match line.instruction {
                    Some(Instruction::Source(file)) => {
                        declared = Some(origins.file(&file));
                        (0, None)
                    }
                    Some(Instruction::Line(number)) => (number, line.comment),
                    _ => continue,
                };
                let Some(file) = declared else {
                    return Err(Diagnostic::error(line.span, "LINE needs a SOURCE before it"));
                };
                origins.add(index, file, number, text.as_deref().unwrap_or_default());
            } else if declared.is_none() {
                let place = sources.place(line.span.start);
                let file = origins.file(place.file);
                origins.add(index, file, place.line, place.text.trim());
            }
        }
        Ok(origins)
    }

    fn file(&mut self, name: &str) -> usize {
        if let Some(&known) = self.file_indices.get(name) {
            return known;
        }
        self.file_indices.insert(name.into(), self.files.len());
        self.files.push(Extent { name: name.into(), lowest: u32::MAX, highest: 0 });
        self.files.len() - 1
    }

    fn add(&mut self, start: usize, file: usize, number: u32, text: &str) {
        if number > 0 {
            let extent = &mut self.files[file];
            extent.lowest = extent.lowest.min(number);
            extent.highest = extent.highest.max(number);
        }
        let text = text[..text.floor_char_boundary(LONGEST_TEXT)].into();
        self.runs.push(Origin { start, file, number, text });
    }
}

impl Sites {
    /// The site of each line of a module.
    pub fn number(&mut self, module: Passage, sources: &Sources) -> Result<Vec<Site>, Diagnostic> {
        let Origins { runs, files, .. } = Origins::of(module, sources)?;
        let mut bases = vec![0; files.len()];
        for (base, file) in bases.iter_mut().zip(&files) {
            if file.highest > 0 {
                *base = self.reserve(file).ok_or_else(|| {
                    let span = module.lines[0].span;
                    Diagnostic::error(span, "this module's line numbers are too large")
                })?;
            }
        }
        let mut sites = Vec::with_capacity(module.lines.len());
        let mut site = Site::NONE;
        for Origin { start, file, number, text } in runs {
            sites.resize(start, site);
            site = if number == 0 { Site::NONE } else { Site(bases[file] + number) };
            if !text.is_empty() && site != Site::NONE {
                self.lines.texts.entry(site).or_insert(text);
            }
        }
        sites.resize(module.lines.len(), site);
        Ok(sites)
    }

    /// Takes sites for some lines of a file, and gives the one before the file's first line.
    fn reserve(&mut self, file: &Extent) -> Option<u32> {
        let base = match self.lines.files.last() {
            // Counting a file afresh for each of its modules would use the sites up.
            Some((base, name)) if *name == file.name && file.lowest > self.last - base => *base,
            _ => {
                self.lines.files.push((self.last, file.name.clone()));
                self.last
            }
        };
        self.last = base.checked_add(file.highest).filter(|&last| i32::try_from(last).is_ok())?;
        Some(base)
    }

    /// Defines the section `SOURCES_$`, one array of INT. For each file it has the site before the
    /// file's first line, the length of its name and the name's UTF-8 bytes; then a last site.
    pub fn define_table(&self, tables: &mut Tables) -> Result<(), Diagnostic> {
        let mut words = Vec::new();
        for (base, name) in &self.lines.files {
            words.extend([*base as i32, name.len() as i32]);
            words.extend(name.bytes().map(i32::from));
        }
        words.push(i32::MAX);
        let table = tables.word_table(
            "SOURCES".into(),
            words.into_iter().map(Constant::Int).collect(),
            Home::Constant,
        );
        let span = Span::default();
        tables.define_section(Section {
            name: "SOURCES_$".into(),
            members: vec![(table, span)],
            span,
            is_library: true,
        })
    }
}
