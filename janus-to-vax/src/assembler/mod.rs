//! Assembles the subset of MACRO-32 that the generator and the supervisor use, and refuses the rest.
//!
//! Like DEC's assembler it fixes each operand's size when it first reads it, from the symbols that
//! are defined by then. Values that come later are filled in once the program sections have been
//! laid out, in the order of their first mention.

mod directives;
mod expressions;
mod local_blocks;
mod operands;
#[cfg(test)]
mod tests;

use crate::opcodes::Opcode;
use crate::print::LONGEST_LINE;
use crate::{Assembled, ORIGIN};
use expressions::{Scope, Value};
use janus_asm::{Error, Image, refuse_line};
use local_blocks::LocalBlock;
use rustc_hash::FxHashMap;
use std::ops::Range;

/// Fails with the reason why a line is refused.
type Outcome<T = ()> = Result<T, String>;

struct Section<'a> {
    name: &'a str,
    alignment: u32,
    size: u32,
}

/// What a line puts in a section: bytes, and then so many zeros.
struct Piece {
    line: u32,
    at: Value,
    bytes: Range<u32>,
    zeros: u32,
    is_code: bool,
}

/// What a field must be able to hold.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Fit {
    Signed,
    SignedOrUnsigned,
}

/// A field whose value is not yet known.
struct Fixup<'a> {
    line: u32,
    block: LocalBlock,
    expression: &'a str,
    position: u32,
    size: u32,
    fit: Fit,
    /// The end of the field, if the value is a distance from there.
    from: Option<Value>,
}

#[derive(Default)]
struct Assembler<'a> {
    opcodes: FxHashMap<&'static str, Opcode>,
    scope: Scope<'a>,
    sections: Vec<Section<'a>>,
    section: Option<usize>,
    saved: Vec<directives::SavedContext>,
    repetition: directives::Repetition,
    is_default_a_word: bool,
    line: u32,
    bytes: Vec<u8>,
    /// Where the current line's bytes begin.
    line_start: usize,
    pieces: Vec<Piece>,
    fixups: Vec<Fixup<'a>>,
    start: Option<Value>,
}

pub fn assemble(text: &str) -> Result<Assembled, Error> {
    let refuse = |(index, reason): (u32, String)| refuse_line(text, index as usize, reason);
    let opcodes = Opcode::all().map(|opcode| (opcode.mnemonic(), opcode)).collect();
    let mut assembler = Assembler { opcodes, ..Assembler::default() };
    let mut lines = (0..).zip(text.lines());
    while let Some((index, line)) = lines.next() {
        assembler.line = index;
        let mut more = lines.by_ref().map(|line| line.1);
        assembler.statement(line, &mut more).map_err(|reason| refuse((index, reason)))?;
    }
    assembler.finish().map_err(refuse)
}

/// A line without its comment.
fn significant(line: &str) -> Outcome<&str> {
    if line.len() > LONGEST_LINE {
        return Err(format!("a line has at most {LONGEST_LINE} characters"));
    }
    if !line.bytes().all(|byte| matches!(byte, b' '..=b'~' | b'\t')) {
        return Err("a line holds only printable ASCII".into());
    }
    Ok(line.split_once(';').map_or(line, |parts| parts.0).trim())
}

/// Splits at the commas outside angle brackets.
fn split_operands<'a>(text: &'a str, operands: &mut Vec<&'a str>) {
    let mut depth = 0;
    let pieces = text.split(|character| {
        depth += i32::from(character == '<') - i32::from(character == '>');
        character == ',' && depth == 0
    });
    operands.extend(pieces.map(str::trim).filter(|_| !text.trim().is_empty()));
}

impl<'a> Assembler<'a> {
    fn statement(&mut self, line: &'a str, more: &mut dyn Iterator<Item = &'a str>) -> Outcome {
        let mut rest = significant(line)?;
        if rest.is_empty() {
            return Ok(());
        }
        if self.start.is_some() {
            return Err("this follows .END".into());
        }
        if let Some((symbol, expression)) = rest.split_once('=') {
            let value = self.scope.known(expression.trim())?;
            return self
                .scope
                .define(symbol.trim(), value.ok_or("the value must be defined earlier")?);
        }
        if let Some((label, after)) = rest.split_once(':') {
            self.label(label)?;
            rest = after.trim_start();
        }
        let (operator, mut rest) = rest.split_once([' ', '\t']).unwrap_or((rest, ""));
        let mut operands = Vec::new();
        while let Some(continued) = rest.strip_suffix('-') {
            let before = continued.trim_end().strip_suffix(',');
            split_operands(before.ok_or("a line is continued only after a comma")?, &mut operands);
            rest = significant(more.next().ok_or("the continuation is missing")?)?;
        }
        split_operands(rest, &mut operands);
        self.line_start = self.bytes.len();
        self.repetition.admit(operator)?;
        match self.opcodes.get(operator) {
            Some(&opcode) => self.instruction(opcode, &operands),
            None if operator.starts_with('.') => self.directive(operator, &operands),
            None if operator.is_empty() => self.close_piece(0, false),
            None => Err(format!("{operator} is not an instruction that this assembler knows")),
        }
    }

    fn label(&mut self, label: &'a str) -> Outcome {
        self.line_start = self.bytes.len();
        let here = self.here()?;
        self.scope.define_label(label, here)
    }

    fn instruction(&mut self, opcode: Opcode, operands: &[&'a str]) -> Outcome {
        if operands.len() != opcode.slots().len() {
            return Err(format!("{} takes {} operands", opcode.mnemonic(), opcode.slots().len()));
        }
        self.bytes.extend(opcode.bytes());
        opcode.slots().zip(operands).try_for_each(|(slot, operand)| self.operand(operand, slot))?;
        self.close_piece(0, true)
    }

    /// The address of the next byte.
    fn here(&self) -> Outcome<Value> {
        let section = self.section.ok_or("a .PSECT must come first")?;
        let offset =
            self.sections[section].size.wrapping_add((self.bytes.len() - self.line_start) as u32);
        Ok(Value { section: Some(section as u8), offset: offset as i32 })
    }

    fn close_piece(&mut self, zeros: u32, is_code: bool) -> Outcome {
        let bytes = self.line_start as u32..self.bytes.len() as u32;
        self.line_start = self.bytes.len();
        let at = self.here()?;
        let section = &mut self.sections[self.section.unwrap_or_default()];
        let size = u64::from(section.size) + bytes.len() as u64 + u64::from(zeros);
        section.size = directives::bounded(size)?;
        self.pieces.push(Piece { line: self.line, at, bytes, zeros, is_code });
        Ok(())
    }

    /// Adds a field for an expression's value, or for its distance from the field's end.
    fn field(&mut self, expression: &'a str, size: u32, fit: Fit, is_relative: bool) -> Outcome {
        let position = self.bytes.len();
        self.bytes.resize(position + size as usize, 0);
        if let (Some(value), false) = (self.scope.constant(expression)?, is_relative) {
            return fill(&mut self.bytes[position..], value, fit);
        }
        let from = if is_relative { Some(self.here()?) } else { None };
        let (line, block, position) = (self.line, self.scope.blocks.current, position as u32);
        self.fixups.push(Fixup { line, block, expression, position, size, fit, from });
        Ok(())
    }

    /// Fails with a line's index.
    fn finish(mut self) -> Result<Assembled, (u32, String)> {
        let start = self.start.ok_or((self.line, "the text must end with .END".into()))?;
        let (mut bases, mut end) = (Vec::new(), ORIGIN);
        for section in &self.sections {
            let base = end.next_multiple_of(section.alignment);
            bases.push(base);
            end = directives::bounded(u64::from(base) + u64::from(section.size))
                .map_err(|it| (self.line, it))?;
        }
        self.scope.relocate(&bases);
        for fixup in &self.fixups {
            self.scope.blocks.current = fixup.block;
            let field = &mut self.bytes[fixup.position as usize..][..fixup.size as usize];
            let from = fixup.from.map_or(0, |from| from.address(&bases) as i32);
            let value = self.scope.needed(fixup.expression);
            let filled = value.and_then(|value| fill(field, value.wrapping_sub(from), fixup.fit));
            filled.map_err(|reason| (fixup.line, reason))?;
        }
        let mut image = Image::default();
        for Piece { line, at, bytes, zeros, is_code } in self.pieces {
            let (line, address) = (line as usize, at.address(&bases));
            match &self.bytes[bytes.start as usize..bytes.end as usize] {
                [] => image.reserve(line, address, zeros),
                bytes if is_code => image.add_code(line, address, bytes),
                bytes => image.add_data(line, address, bytes),
            }
        }
        let host = self.scope.needed("JAN$HOST").ok().map(|address| address as u32);
        let memory = self.scope.needed("JAN$MEMORY").ok().map(|size| size as u32);
        Ok(Assembled { image, start: start.address(&bases), host, memory })
    }
}

fn fill(field: &mut [u8], value: i32, fit: Fit) -> Outcome {
    let half = 1i128 << (8 * field.len() - 1);
    let most = if fit == Fit::Signed { half } else { 2 * half };
    if !(-half..most).contains(&value.into()) {
        return Err(format!("{value} does not fit in {} bits", 8 * field.len()));
    }
    // MACRO-32 computes in 32 bits, and fills the rest of a quadword with zeros.
    let bytes = u64::from(value as u32).to_le_bytes();
    field.copy_from_slice(&bytes[..field.len()]);
    Ok(())
}
