//! Writes cards: statements in their columns, comments, and the source's lines.

use super::names::Names;
use super::sites::SiteTable;
use crate::COLUMNS;
use crate::instruction::Symbol;
use janus_asm::Error;
use janus_ir::program::Site;
use janus_lower::{Origin, Text};
use std::fmt::Display;

/// Remarks begin in column 36.
const BEFORE_REMARKS: usize = 34;

/// What a card has left after its star and a blank.
const COMMENT_WIDTH: usize = COLUMNS - 2;

pub struct Printer<'a> {
    pub names: Names<'a>,
    /// Of the lines that follow.
    pub origin: Origin,
    /// For the code so far.
    pub sites: SiteTable,
    text: Text,
    /// The file of the last line that was quoted.
    file: &'a str,
}

impl<'a> Printer<'a> {
    pub fn new(names: Names<'a>) -> Self {
        Self {
            names,
            origin: Origin::Program,
            sites: SiteTable::default(),
            text: Text::default(),
            file: "",
        }
    }

    pub fn finish(self) -> Result<Text, Error> {
        match self.names.refusal {
            Some(refusal) => Err(refusal),
            None => Ok(self.text),
        }
    }

    pub fn line(&mut self, line: &str) {
        self.text.push(self.origin, line.trim_end());
    }

    pub fn comment(&mut self, text: &str) {
        self.line(&format!("* {}", janus_asm::comment(text, COMMENT_WIDTH)));
    }

    pub fn card(&mut self, name: impl Display, operation: &str, operands: impl Display) {
        self.card_with_remark(name, operation, operands, "");
    }

    pub fn card_with_remark(
        &mut self,
        name: impl Display,
        operation: &str,
        operands: impl Display,
        remark: &str,
    ) {
        let mut card = format!("{:8} {operation:5} {operands}", name.to_string());
        if !remark.is_empty() {
            let room = COLUMNS.saturating_sub(card.len().max(BEFORE_REMARKS) + 1);
            card = format!("{card:BEFORE_REMARKS$} {}", janus_asm::comment(remark, room));
        }
        self.line(&card);
    }

    /// A word that holds a symbol's address.
    pub fn address_constant(&mut self, name: &str, symbol: Symbol) {
        self.card(name, "DC", format_args!("A({})", self.names.symbol(symbol)));
    }

    /// Shows a source line as comments, after its file's name if that is another than before.
    pub fn quote(&mut self, site: Site) {
        let lines = self.names.lines;
        let Some((file, _)) = lines.place(site) else { return };
        if file != self.file {
            self.file = file;
            let excess = file.chars().count().saturating_sub(COLUMNS - "* In ".len());
            let end_of_name: String = file.chars().skip(excess).collect();
            self.comment(&format!("In {end_of_name}"));
        }
        for line in janus_asm::source_comment(lines, site, COMMENT_WIDTH) {
            self.comment(&line);
        }
    }
}
