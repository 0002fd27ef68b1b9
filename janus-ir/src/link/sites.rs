//! Numbers the source lines of all modules, and makes the table that turns a number back.

use super::tables::{Section, Tables};
use crate::program::{Constant, Home, Site, SourceLines};
use crate::syntax::{Instruction, Line};
use janus_source::{Diagnostic, Sources, Span};
use rustc_hash::FxHashMap;

/// Bytes kept of a source line, for listings.
const LONGEST_TEXT: usize = 200;

#[derive(Default)]
pub struct Sites {
    pub lines: SourceLines,
    last: u32,
}

/// A line's file, its number there or 0 for none, and its text.
type Origin<'a> = (&'a str, u32, &'a str);

/// The origin of each line: its own place, until `SOURCE` and `LINE` say otherwise.
fn origins<'a>(lines: &'a [Line], sources: &'a Sources) -> Result<Vec<Origin<'a>>, Diagnostic> {
    // If all code follows a `SOURCE`, the name of the Janus file leaves no trace in the program.
    let first = lines.iter().find_map(|line| match &line.instruction {
        Some(Instruction::Source(file)) => Some(Some((&**file, 0))),
        Some(Instruction::Line(_) | Instruction::Bracket(..)) => Some(None),
        _ => None,
    });
    let mut declared: Option<(&str, u32)> = first.flatten();
    let mut origins = Vec::with_capacity(lines.len());
    for line in lines {
        let mut text = "";
        match (&line.instruction, &mut declared) {
            (Some(Instruction::Source(file)), _) => declared = Some((file, 0)),
            (Some(Instruction::Line(number)), Some(place)) => {
                place.1 = *number;
                text = line.comment.as_deref().unwrap_or_default();
            }
            (Some(Instruction::Line(_)), None) => {
                return Err(Diagnostic::error(line.span, "LINE needs a SOURCE before it"));
            }
            _ => {}
        }
        origins.push(match declared {
            Some((file, number)) => (file, number, text),
            None => {
                let place = sources.place(line.span.start);
                (place.file, place.line, place.text.trim())
            }
        });
    }
    Ok(origins)
}

impl Sites {
    /// The site of each line of a module.
    pub fn number(&mut self, lines: &[Line], sources: &Sources) -> Result<Vec<Site>, Diagnostic> {
        let origins = origins(lines, sources)?;
        let mut files = Vec::new();
        let mut extents: FxHashMap<&str, (u32, u32)> = FxHashMap::default();
        for &(file, number, _) in &origins {
            let (lowest, highest) = extents.entry(file).or_insert_with(|| {
                files.push(file);
                (u32::MAX, 0)
            });
            if number > 0 {
                (*lowest, *highest) = (number.min(*lowest), number.max(*highest));
            }
        }
        let mut bases: FxHashMap<&str, u32> = FxHashMap::default();
        for file in files.into_iter().filter(|file| extents[file].1 > 0) {
            let base = self.reserve(file, extents[file]).ok_or_else(|| {
                Diagnostic::error(lines[0].span, "this module's line numbers are too large")
            })?;
            bases.insert(file, base);
        }
        let sites = origins.into_iter().map(|(file, number, text)| {
            let site = if number == 0 { Site::NONE } else { Site(bases[file] + number) };
            if !text.is_empty() && site != Site::NONE {
                self.lines
                    .texts
                    .entry(site)
                    .or_insert_with(|| text[..text.floor_char_boundary(LONGEST_TEXT)].into());
            }
            site
        });
        Ok(sites.collect())
    }

    /// Takes sites for some lines of a file, and gives the one before the file's first line.
    fn reserve(&mut self, file: &str, (lowest, highest): (u32, u32)) -> Option<u32> {
        let base = match self.lines.files.last() {
            // Counting a file afresh for each of its modules would use the sites up.
            Some((base, name)) if **name == *file && lowest > self.last - base => *base,
            _ => {
                self.lines.files.push((self.last, file.into()));
                self.last
            }
        };
        self.last = base.checked_add(highest).filter(|&last| i32::try_from(last).is_ok())?;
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
