//! The directives: sections, entries and data.

use super::expressions::{check_symbol, mask};
use super::local_blocks::LocalBlock;
use super::{Assembler, Fit, Outcome, Section};
use janus_asm::RealFormat;

const MOST_SECTIONS: usize = 254;
const MOST_SAVED_CONTEXTS: usize = 31;

/// What `.SAVE_PSECT` keeps for `.RESTORE_PSECT`.
pub struct SavedContext {
    section: Option<usize>,
    /// Only with the argument `LOCAL_BLOCK`.
    block: Option<LocalBlock>,
}

/// Refuses a size that no memory has.
pub fn bounded(size: u64) -> Outcome<u32> {
    let is_possible = size <= 2 * u64::from(crate::MOST_MEMORY);
    if is_possible { Ok(size as u32) } else { Err("the program is larger than any memory".into()) }
}

/// How far a `.REPEAT` has come. Its body is one line of constants.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Repetition {
    #[default]
    Outside,
    Opened(u32),
    Done,
}

impl Repetition {
    pub fn admit(self, operator: &str) -> Outcome {
        let is_in_order = match self {
            Self::Outside => operator != ".ENDR",
            Self::Opened(_) => matches!(operator, ".BYTE" | ".LONG" | ".G_FLOATING"),
            Self::Done => operator == ".ENDR",
        };
        is_in_order
            .then_some(())
            .ok_or_else(|| ".REPEAT and .ENDR enclose one line of constants".into())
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
            (".ENTRY", [symbol, registers]) => {
                let bits = mask(registers)?;
                if bits & 0b11 != 0 {
                    return Err("an entry mask cannot name R0 or R1".into());
                }
                check_symbol(symbol)?;
                self.label(symbol)?;
                self.bytes.extend((bits as u16).to_le_bytes());
                self.close_piece(0, true)?;
            }
            (".ALIGN", ["LONG", fill @ ..]) if fill.len() <= 1 => {
                self.align(fill.first().copied())?
            }
            (".BLKB", [count]) => self.close_piece(self.scope.needed(count)? as u32, false)?,
            (".REPEAT", [count]) => {
                self.repetition = Repetition::Opened(self.scope.needed(count)? as u32)
            }
            (".ENDR", []) => self.repetition = Repetition::Outside,
            (".BYTE", [_, ..]) => self.integers(operands, 1, Fit::SignedOrUnsigned)?,
            (".SIGNED_WORD", [_, ..]) => self.integers(operands, 2, Fit::Signed)?,
            (".LONG" | ".ADDRESS", [_, ..]) => self.integers(operands, 4, Fit::SignedOrUnsigned)?,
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

    fn section(&mut self, name: &'a str, attributes: &[&str]) -> Outcome {
        check_symbol(name)?;
        let is_known =
            |attribute: &&&str| ["EXE", "NOEXE", "WRT", "NOWRT", "LONG"].contains(*attribute);
        if let Some(attribute) = attributes.iter().find(|attribute| !is_known(attribute)) {
            return Err(format!("the attribute {attribute} is not known"));
        }
        let earlier = self.sections.iter().position(|section| section.name == name);
        match earlier {
            Some(_) if !attributes.is_empty() => {
                return Err("attributes are given only once".into());
            }
            Some(_) => {}
            None if self.sections.len() == MOST_SECTIONS => {
                return Err("there are too many sections".into());
            }
            None => {
                let alignment = if attributes.contains(&"LONG") { 4 } else { 1 };
                self.sections.push(Section { name, alignment, size: 0 });
            }
        }
        self.section = earlier.or(Some(self.sections.len() - 1));
        self.scope.blocks.delimit();
        Ok(())
    }

    /// Saving a block of local labels does not keep it open: the next `.PSECT` still ends it.
    fn save_context(&mut self, block: Option<LocalBlock>) -> Outcome {
        if self.saved.len() == MOST_SAVED_CONTEXTS {
            return Err(format!("at most {MOST_SAVED_CONTEXTS} sections can be saved"));
        }
        self.saved.push(SavedContext { section: self.section, block });
        Ok(())
    }

    fn restore_context(&mut self) -> Outcome {
        let saved = self.saved.pop().ok_or("nothing has been saved")?;
        self.section = saved.section;
        if let Some(block) = saved.block {
            self.scope.blocks.current = block;
        }
        Ok(())
    }

    fn align(&mut self, fill: Option<&'a str>) -> Outcome {
        let gap = self.here()?.offset.wrapping_neg() as u32 % 4;
        if self.section.is_some_and(|section| self.sections[section].alignment < 4) {
            return Err("the section itself is not so aligned".into());
        }
        let Some(fill) = fill else { return self.close_piece(gap, false) };
        self.integers(&vec![fill; gap as usize], 1, Fit::SignedOrUnsigned)
    }

    fn integers(&mut self, operands: &[&'a str], size: u32, fit: Fit) -> Outcome {
        for operand in operands {
            if self.repetition != Repetition::Outside {
                self.scope.needed(operand)?;
            }
            self.field(operand, size, fit, false)?;
        }
        self.close_constants()
    }

    fn close_constants(&mut self) -> Outcome {
        if let Repetition::Opened(count) = self.repetition {
            let once = self.bytes.split_off(self.line_start);
            bounded(self.bytes.len() as u64 + once.len() as u64 * u64::from(count))?;
            self.bytes.extend(once.repeat(count as usize));
            self.repetition = Repetition::Done;
        }
        self.close_piece(0, false)
    }
}
