//! What DEC's linker would do: lays out the sections, and fills the fields that were left open.

use super::expressions::Value;
use super::local_blocks::LocalBlock;
use super::{Assembler, Contents, Field, Outcome, possible_size};
use crate::{Assembled, ORIGIN};
use janus_asm::{Error, Image, refuse_line};
use std::ops::Range;

/// A field whose value is not yet known.
pub(super) struct Fixup<'a> {
    pub line: u32,
    /// Where the expression's local labels are looked for.
    pub block: LocalBlock,
    pub expression: &'a str,
    /// In [`Assembler::bytes`].
    pub bytes: Range<u32>,
    pub field: Field,
    /// The address past the field.
    pub end: Value,
}

impl Assembler<'_> {
    /// The text is for messages.
    pub(super) fn link(mut self, text: &str) -> Result<Assembled, Error> {
        let last_line = self.line as usize;
        let Some(start) = self.start else {
            return Err(refuse_line(text, last_line, "the text must end with .END".into()));
        };
        let bases = self.section_bases().map_err(|reason| refuse_line(text, last_line, reason))?;
        self.scope.relocate(&bases);
        for fixup in std::mem::take(&mut self.fixups) {
            self.fix_up(&fixup, &bases)
                .map_err(|reason| refuse_line(text, fixup.line as usize, reason))?;
        }
        let value_of = |symbol| self.scope.required(symbol).ok().map(|value| value as u32);
        Ok(Assembled {
            image: self.image(&bases),
            start: start.address(&bases),
            host: value_of("JAN$HOST"),
            memory: value_of("JAN$MEMORY"),
        })
    }

    /// The address of each section.
    fn section_bases(&self) -> Outcome<Vec<u32>> {
        let mut bases = Vec::new();
        let mut end = ORIGIN;
        for section in &self.sections {
            let base = end.next_multiple_of(section.alignment);
            bases.push(base);
            end = possible_size(u64::from(base) + u64::from(section.size))?;
        }
        Ok(bases)
    }

    fn fix_up(&mut self, fixup: &Fixup, bases: &[u32]) -> Outcome {
        self.scope.blocks.current = fixup.block;
        let mut value = self.scope.required(fixup.expression)?;
        if fixup.field == Field::Relative {
            value = value.wrapping_sub_unsigned(fixup.end.address(bases));
        }
        fixup
            .field
            .fill(&mut self.bytes[fixup.bytes.start as usize..fixup.bytes.end as usize], value)
    }

    fn image(&self, bases: &[u32]) -> Image {
        let mut image = Image::default();
        for piece in &self.pieces {
            let line = piece.line as usize;
            let address = piece.at.address(bases);
            let bytes = &self.bytes[piece.bytes.start as usize..piece.bytes.end as usize];
            match piece.contents {
                Contents::Code => image.add_code(line, address, bytes),
                Contents::Data => image.add_data(line, address, bytes),
                Contents::Zeros(count) => image.reserve(line, address, count),
            }
        }
        image
    }
}
