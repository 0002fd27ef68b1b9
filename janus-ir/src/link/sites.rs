//! Numbers the source lines of all modules, and makes the table that turns a number back.

use super::tables::{Section, Tables};
use crate::program::{Constant, Home, Site, SourceLines};
use crate::syntax::{Instruction, Line};
use janus_source::{Diagnostic, Sources, Span};
use rustc_hash::FxHashMap;

const LONGEST_TEXT: usize = 200;

#[derive(Default)]
pub struct Sites {
    pub lines: SourceLines,
    last: u32,
}

impl Sites {
    /// The site of each line: its own place, until `SOURCE` and `LINE` say otherwise.
    pub fn number(&mut self, lines: &[Line], sources: &Sources) -> Result<Vec<Site>, Diagnostic> {
        // If all code follows a `SOURCE`, the name of the Janus file leaves no trace in the program.
        let first = lines.iter().find_map(|line| match &line.instruction {
            Some(Instruction::Source(file)) => Some(Some((&**file, 0))),
            Some(Instruction::Line(_) | Instruction::Bracket(..)) => Some(None),
            _ => None,
        });
        let mut declared: Option<(&str, u32)> = first.flatten();
        let (mut places, mut files) = (Vec::with_capacity(lines.len()), Vec::new());
        let mut longest: FxHashMap<&str, u32> = FxHashMap::default();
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
            let (file, number) = declared.unwrap_or_else(|| {
                let place = sources.place(line.span.start);
                text = place.text.trim();
                (place.file, place.line)
            });
            let highest = longest.entry(file).or_insert_with(|| {
                files.push(file);
                0
            });
            *highest = number.max(*highest);
            places.push((file, number, text));
        }
        let mut bases: FxHashMap<&str, u32> = FxHashMap::default();
        for file in files.into_iter().filter(|file| longest[file] > 0) {
            bases.insert(file, self.last);
            self.lines.files.push((self.last, file.into()));
            let last =
                self.last.checked_add(longest[file]).filter(|&last| i32::try_from(last).is_ok());
            self.last = last.ok_or_else(|| {
                Diagnostic::error(lines[0].span, "this module's line numbers are too large")
            })?;
        }
        let sites = places.into_iter().map(|(file, number, text)| {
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
