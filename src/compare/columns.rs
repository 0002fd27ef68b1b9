//! The program in each language, cut into pieces by the source line that they stem from.

use crate::cli::{Settings, Target};
use crate::input::{File, Group, Input};
use crate::targets::Job;
use anyhow::Result;
use janus_ir::program::SourceLines;
use janus_ir::syntax::{Instruction, Line};
use janus_lower::Origin;
use janus_source::Sources;
use std::collections::HashMap;

/// Where a piece stems from.
#[derive(Clone, Copy, PartialEq)]
pub enum Stem {
    /// No one line.
    Program,
    /// An index into [`Columns::places`].
    Line(usize),
    Library,
}

pub struct Piece {
    pub stem: Stem,
    pub text: String,
}

pub struct Column {
    pub title: &'static str,
    /// What a comment line begins with. The source has none, and shows its line numbers.
    pub comments: Option<&'static [&'static str]>,
    pub pieces: Vec<Piece>,
}

#[derive(Default)]
pub struct Columns {
    pub all: Vec<Column>,
    /// The file and number of each source line.
    pub places: Vec<(String, u32)>,
    indices: HashMap<(String, u32), usize>,
}

pub fn gather(
    files: &[File],
    settings: &Settings,
    lines: &SourceLines,
    targets: &[Target],
) -> Result<Columns> {
    let mut columns = Columns::default();
    let input = Input::gather(files.to_vec(), settings)?;
    for group in &input.groups {
        columns.add_source(group, &input.sources);
    }
    columns.add_janus(&input);
    drop(input);
    let has_fortran_source = columns.all.iter().any(|column| column.title == "Fortran");
    let texts: [(Target, &str, &[&str]); 3] = [
        (Target::Fortran, if has_fortran_source { "FORTRAN 66" } else { "Fortran" }, &["C"]),
        (Target::S360, "S/360", &["*"]),
        (Target::Vax, "VAX", &[";"]),
    ];
    for (target, title, comments) in texts.into_iter().filter(|text| targets.contains(&text.0)) {
        let settings = settings.without_dumps();
        columns.all.push(Column { title, comments: Some(comments), pieces: Vec::new() });
        match target.driver().emit(Job::new(Input::gather(files.to_vec(), &settings)?, settings)) {
            Ok(text) => columns.add_target(&text, lines),
            Err(error) => columns.add_line(Stem::Program, &format!("There is no text: {error:#}")),
        }
    }
    Ok(columns)
}

impl Columns {
    fn stem(&mut self, file: &str, line: u32) -> Stem {
        let index = self.indices.entry((file.to_owned(), line)).or_insert_with_key(|place| {
            self.places.push(place.clone());
            self.places.len() - 1
        });
        Stem::Line(*index)
    }

    fn add_line(&mut self, stem: Stem, line: &str) {
        let Some(Column { pieces, .. }) = self.all.last_mut() else { return };
        match pieces.last_mut() {
            Some(piece) if piece.stem == stem => piece.text.extend([line, "\n"]),
            _ => pieces.push(Piece { stem, text: format!("{line}\n") }),
        }
    }

    fn add_source(&mut self, Group { front_end, files, .. }: &Group, sources: &Sources) {
        self.all.push(Column { title: front_end.title(), comments: None, pieces: Vec::new() });
        for &file in files {
            let mut offset = sources.start(file);
            if files.len() > 1 {
                self.add_line(Stem::Program, sources.place(offset).file);
            }
            for line in sources.text(file).split_terminator('\n') {
                let place = sources.place(offset);
                let stem = self.stem(place.file, place.line);
                self.add_line(stem, line.trim_end());
                offset += line.len() as u32 + 1;
            }
        }
    }

    /// A line of Janus stems from itself, until its module's `SOURCE` and `LINE` say otherwise.
    fn add_janus(&mut self, input: &Input) {
        self.all.push(Column {
            title: "Janus",
            comments: Some(&["#", "LINE "]),
            pieces: Vec::new(),
        });
        let lines: Vec<Line> = input.lines().collect();
        let mut declared: Option<(&str, u32)> = None;
        for line in &lines {
            match (&line.instruction, &mut declared) {
                (Some(Instruction::Source(file)), _) => declared = Some((file, 0)),
                (Some(Instruction::Line(number)), Some(place)) => place.1 = *number,
                _ => {}
            }
            let own = input.sources.place(line.span.start);
            let stem = match declared {
                Some((_, 0)) => Stem::Program,
                Some((file, number)) => self.stem(file, number),
                // What the front end writes before its first `SOURCE` is no line of a file.
                None if self.indices.contains_key(&(own.file.to_owned(), own.line)) => {
                    Stem::Program
                }
                None => self.stem(own.file, own.line),
            };
            self.add_line(stem, &line.to_string());
            declared =
                declared.filter(|_| !matches!(line.instruction, Some(Instruction::Finish(_))));
        }
    }

    fn add_target(&mut self, text: &janus_lower::Text, lines: &SourceLines) {
        for (origin, line) in text.lines() {
            let stem = match origin {
                Origin::Source(site) => lines
                    .place(site)
                    .map_or(Stem::Program, |(file, number)| self.stem(file, number)),
                Origin::Library => Stem::Library,
                _ => Stem::Program,
            };
            self.add_line(stem, line);
        }
    }
}
