//! Assembles the subset of MACRO-32 that the generator and the supervisor use, and refuses the rest.
//!
//! Like DEC's assembler it fixes each operand's size when it first reads it, from the symbols that
//! are defined by then. `statement` splits a line into its fields, `operands` and `directives` make
//! its bytes, and `expressions` and `local_blocks` know the symbols. Values that come later are
//! filled in by `link`, once it has laid out the program sections.

mod directives;
mod expressions;
mod link;
mod local_blocks;
mod operands;
mod statement;
#[cfg(test)]
mod tests;

use crate::Assembled;
use crate::opcodes::Opcode;
use expressions::{Scope, Value};
use janus_asm::{Error, refuse_line};
use link::Fixup;
use rustc_hash::FxHashMap;
use statement::Statement;
use std::ops::Range;

/// Fails with the reason why a line is refused.
type Outcome<T = ()> = Result<T, String>;

struct Section<'a> {
    name: &'a str,
    alignment: u32,
    size: u32,
}

/// What a line puts in a section.
struct Piece {
    line: u32,
    at: Value,
    /// In [`Assembler::bytes`].
    bytes: Range<u32>,
    contents: Contents,
}

#[derive(Clone, Copy)]
enum Contents {
    Code,
    Data,
    /// No bytes, but room for so many.
    Zeros(u32),
}

/// How a field holds its value.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Field {
    Signed,
    SignedOrUnsigned,
    /// As a signed distance from the field's end.
    Relative,
}

#[derive(Default)]
struct Assembler<'a> {
    opcodes: FxHashMap<&'static str, Opcode>,
    scope: Scope<'a>,
    /// In the order of their first mention.
    sections: Vec<Section<'a>>,
    current_section: Option<usize>,
    saved: Vec<directives::SavedContext>,
    repetition: directives::Repetition,
    /// Whether `.DEFAULT` has made a relative address that is not yet known a word.
    is_default_a_word: bool,
    /// The index of the current line.
    line: u32,
    /// Of all pieces, one after the other.
    bytes: Vec<u8>,
    /// Where the bytes begin that are in no piece yet.
    piece_start: usize,
    pieces: Vec<Piece>,
    fixups: Vec<Fixup<'a>>,
    /// The operand of `.END`.
    start: Option<Value>,
}

pub fn assemble(text: &str) -> Result<Assembled, Error> {
    let opcodes = Opcode::all().map(|opcode| (opcode.mnemonic(), opcode)).collect();
    let mut assembler = Assembler { opcodes, ..Assembler::default() };
    let mut lines = text.lines().enumerate();
    while let Some((index, line)) = lines.next() {
        let refusal = |reason| refuse_line(text, index, reason);
        let mut later_lines = lines.by_ref().map(|(_, line)| line);
        let statement = Statement::read(line, &mut later_lines).map_err(refusal)?;
        assembler.line = index as u32;
        assembler.statement(statement).map_err(refusal)?;
    }
    assembler.link(text)
}

/// Refuses a size that no memory has.
fn possible_size(size: u64) -> Outcome<u32> {
    if size > 2 * u64::from(crate::MOST_MEMORY) {
        return Err("the program is larger than any memory".into());
    }
    Ok(size as u32)
}

impl<'a> Assembler<'a> {
    fn statement(&mut self, statement: Statement<'a>) -> Outcome {
        match statement {
            Statement::Empty => Ok(()),
            _ if self.start.is_some() => Err("this follows .END".into()),
            Statement::Assignment { symbol, expression } => {
                let value = self.scope.known(expression)?;
                self.scope.define(symbol, value.ok_or("the value must be defined earlier")?)
            }
            Statement::Operation { label, operator, operands } => {
                if let Some(label) = label {
                    self.label(label)?;
                }
                self.operation(operator, &operands)
            }
        }
    }

    fn label(&mut self, label: &'a str) -> Outcome {
        let here = self.here()?;
        self.scope.define_label(label, here)
    }

    fn operation(&mut self, operator: &str, operands: &[&'a str]) -> Outcome {
        self.repetition.admit(operator)?;
        match self.opcodes.get(operator) {
            Some(&opcode) => self.instruction(opcode, operands),
            None if operator.starts_with('.') => self.directive(operator, operands),
            // The listing shows the label's address.
            None if operator.is_empty() => self.close_piece(Contents::Zeros(0)),
            None => Err(format!("{operator} is not an instruction that this assembler knows")),
        }
    }

    fn instruction(&mut self, opcode: Opcode, operands: &[&'a str]) -> Outcome {
        let kinds = opcode.operand_kinds();
        if operands.len() != kinds.len() {
            return Err(format!("{} takes {} operands", opcode.mnemonic(), kinds.len()));
        }
        self.bytes.extend(opcode.bytes());
        for (operand, kind) in operands.iter().zip(kinds) {
            self.operand(operand, kind)?;
        }
        self.close_piece(Contents::Code)
    }

    fn section_index(&self) -> Outcome<usize> {
        Ok(self.current_section.ok_or("a .PSECT must come first")?)
    }

    /// The address of the next byte.
    fn here(&self) -> Outcome<Value> {
        let section = self.section_index()?;
        let in_open_piece = (self.bytes.len() - self.piece_start) as u32;
        let offset = self.sections[section].size.wrapping_add(in_open_piece);
        Ok(Value { section: Some(section as u8), offset: offset as i32 })
    }

    /// Adds the current line's bytes to the current section.
    fn close_piece(&mut self, contents: Contents) -> Outcome {
        let bytes = self.piece_start as u32..self.bytes.len() as u32;
        self.piece_start = self.bytes.len();
        let at = self.here()?;
        let size = match contents {
            Contents::Code | Contents::Data => bytes.len() as u64,
            Contents::Zeros(count) => count.into(),
        };
        let index = self.section_index()?;
        let section = &mut self.sections[index];
        section.size = possible_size(u64::from(section.size) + size)?;
        self.pieces.push(Piece { line: self.line, at, bytes, contents });
        Ok(())
    }

    /// Adds so many bytes for an expression, and fills them now or leaves that to `link`.
    fn field(&mut self, expression: &'a str, size: u32, field: Field) -> Outcome {
        let position = self.bytes.len();
        self.bytes.resize(position + size as usize, 0);
        if let Some(value) = self.scope.constant(expression)?
            && field != Field::Relative
        {
            return field.fill(&mut self.bytes[position..], value);
        }
        self.fixups.push(Fixup {
            line: self.line,
            block: self.scope.blocks.current,
            expression,
            bytes: position as u32..self.bytes.len() as u32,
            field,
            end: self.here()?,
        });
        Ok(())
    }
}

impl Field {
    fn fill(self, bytes: &mut [u8], value: i32) -> Outcome {
        let bits = 8 * bytes.len();
        let least = -(1i128 << (bits - 1));
        let past_most = if self == Self::SignedOrUnsigned { 1 << bits } else { 1 << (bits - 1) };
        if !(least..past_most).contains(&value.into()) {
            return Err(format!("{value} does not fit in {bits} bits"));
        }
        // MACRO-32 computes in 32 bits, and fills the rest of a quadword with zeros.
        let quadword = u64::from(value as u32).to_le_bytes();
        bytes.copy_from_slice(&quadword[..bytes.len()]);
        Ok(())
    }
}
