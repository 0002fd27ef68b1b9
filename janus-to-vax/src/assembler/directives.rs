//! The directives: sections, entries and data.

use super::expressions::{check_symbol, mask};
use super::local_blocks::LocalBlock;
use super::{Assembler, Contents, Field, Outcome, Section, possible_size};
use janus_asm::RealFormat;

const MOST_SECTIONS: usize = 254;
const MOST_SAVED_CONTEXTS: usize = 31;

/// What `.SAVE_PSECT` keeps for `.RESTORE_PSECT`.
pub struct SavedContext {
    section: Option<usize>,
    /// Only with the argument `LOCAL_BLOCK`.
    block: Option<LocalBlock>,
}

/// How far a `.REPEAT` has come. Its body is one line of constants.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Repetition {
    #[default]
    Outside,
    /// With its count.
    Opened(u32),
    /// Its line has been read.
    Done,
}

impl Repetition {
    /// Refuses an operator that cannot come now.
    pub fn admit(self, operator: &str) -> Outcome {
        let is_in_order = match self {
            Self::Outside => operator != ".ENDR",
            Self::Opened(_) => matches!(operator, ".BYTE" | ".LONG" | ".G_FLOATING"),
            Self::Done => operator == ".ENDR",
        };
        if !is_in_order {
            return Err(".REPEAT and .ENDR enclose one line of constants".into());
        }
        Ok(())
    }
}

impl<'a> Assembler<'a> {
    pub(super) fn directive(&mut self, name: &str, operands: &[&'a str]) -> Outcome {
        match (name, operands) {
            (".TITLE", [title]) => check_symbol(title)?,
            (".DEFAULT", ["DISPLACEMENT", size @ ("WORD" | "LONG")]) => {
                self.is_default_a_word = *size == "WORD"
            }
            (".PSECT", [name, attributes @ ..]) => self.section(name, attributes)?,
            (".SAVE_PSECT", []) => self.save_context(None)?,
            (".SAVE_PSECT", ["LOCAL_BLOCK"]) => {
                self.save_context(Some(self.scope.blocks.current))?
            }
            (".RESTORE_PSECT", []) => self.restore_context()?,
            (".ENABLE", ["LOCAL_BLOCK"]) => self.scope.blocks.enable(),
            (".DISABLE", ["LOCAL_BLOCK"]) => self.scope.blocks.disable(),
            (".ENTRY", [symbol, registers]) => self.entry(symbol, registers)?,
            (".ALIGN", ["LONG"]) => self.close_piece(Contents::Zeros(self.gap_to_longword()?))?,
            (".ALIGN", ["LONG", fill]) => {
                let gap = self.gap_to_longword()?;
                self.integers(&vec![*fill; gap as usize], 1, Field::SignedOrUnsigned)?;
            }
            (".BLKB", [count]) => {
                self.close_piece(Contents::Zeros(self.scope.required(count)? as u32))?
            }
            (".REPEAT", [count]) => {
                self.repetition = Repetition::Opened(self.scope.required(count)? as u32)
            }
            (".ENDR", []) => self.repetition = Repetition::Outside,
            (".BYTE", [_, ..]) => self.integers(operands, 1, Field::SignedOrUnsigned)?,
            (".SIGNED_WORD", [_, ..]) => self.integers(operands, 2, Field::Signed)?,
            (".LONG" | ".ADDRESS", [_, ..]) => {
                self.integers(operands, 4, Field::SignedOrUnsigned)?
            }
            (".G_FLOATING", [number]) => {
                let real = RealFormat::G.parse(number).ok_or("this is not a G_floating number")?;
                self.bytes.extend(real.bytes());
                self.close_constants()?;
            }
            (".END", [start]) => {
                self.start = Some(self.scope.known(start)?.ok_or("the start is not defined")?)
            }
            _ => return Err("this assembler does not know this form of directive".into()),
        }
        Ok(())
    }

    fn entry(&mut self, symbol: &'a str, registers: &str) -> Outcome {
        let bits = mask(registers)?;
        if bits & 0b11 != 0 {
            return Err("an entry mask cannot name R0 or R1".into());
        }
        check_symbol(symbol)?;
        self.label(symbol)?;
        self.bytes.extend((bits as u16).to_le_bytes());
        self.close_piece(Contents::Code)
    }

    fn section(&mut self, name: &'a str, attributes: &[&str]) -> Outcome {
        check_symbol(name)?;
        for &attribute in attributes {
            if !matches!(attribute, "EXE" | "NOEXE" | "WRT" | "NOWRT" | "LONG") {
                return Err(format!("the attribute {attribute} is not known"));
            }
        }
        if let Some(earlier) = self.sections.iter().position(|section| section.name == name) {
            if !attributes.is_empty() {
                return Err("attributes are given only once".into());
            }
            self.current_section = Some(earlier);
        } else {
            if self.sections.len() == MOST_SECTIONS {
                return Err("there are too many sections".into());
            }
            self.current_section = Some(self.sections.len());
            let alignment = if attributes.contains(&"LONG") { 4 } else { 1 };
            self.sections.push(Section { name, alignment, size: 0 });
        }
        self.scope.blocks.delimit();
        Ok(())
    }

    /// Saving a block of local labels does not keep it open: the next `.PSECT` still ends it.
    fn save_context(&mut self, block: Option<LocalBlock>) -> Outcome {
        if self.saved.len() == MOST_SAVED_CONTEXTS {
            return Err(format!("at most {MOST_SAVED_CONTEXTS} sections can be saved"));
        }
        self.saved.push(SavedContext { section: self.current_section, block });
        Ok(())
    }

    fn restore_context(&mut self) -> Outcome {
        let saved = self.saved.pop().ok_or("nothing has been saved")?;
        self.current_section = saved.section;
        if let Some(block) = saved.block {
            self.scope.blocks.current = block;
        }
        Ok(())
    }

    fn gap_to_longword(&self) -> Outcome<u32> {
        let section = &self.sections[self.section_index()?];
        if section.alignment < 4 {
            return Err("the section itself is not so aligned".into());
        }
        Ok(section.size.next_multiple_of(4) - section.size)
    }

    fn integers(&mut self, operands: &[&'a str], size: u32, field: Field) -> Outcome {
        for operand in operands {
            // Only the first copy would be fixed up later.
            if self.repetition != Repetition::Outside {
                self.scope.required(operand)?;
            }
            self.field(operand, size, field)?;
        }
        self.close_constants()
    }

    fn close_constants(&mut self) -> Outcome {
        if let Repetition::Opened(count) = self.repetition {
            let once = self.bytes.split_off(self.piece_start);
            possible_size(self.bytes.len() as u64 + once.len() as u64 * u64::from(count))?;
            self.bytes.extend(once.repeat(count as usize));
            self.repetition = Repetition::Done;
        }
        self.close_piece(Contents::Data)
    }
}
