//! The statics, in an order that keeps the collector's roots together and zeros out of the image.

use crate::TARGET;
use crate::code::Symbol;
use crate::names::Names;
use crate::writer::{COMMENT_WIDTH, Writer};
use janus_asm::{Error, RealFormat, UsersStatics};
use janus_ir::program::{Site, SourceLines};
use janus_lower::Origin;
use janus_lower::open::tree::{Datum, Program, Static, StaticId};
use janus_source::ebcdic;

const BYTES_A_LINE: usize = 12;

/// Statics of this size come last in their group, so that the others stay near the code.
const LARGE: u32 = 1024;

/// The groups of statics, in the order of their addresses.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Group {
    Filled,
    FilledRoots,
    ZeroRoots,
    Zero,
}

impl Group {
    fn of(data: &Static) -> Self {
        let is_zero = data.contents.is_empty();
        if data.holds_pointers {
            if is_zero { Self::ZeroRoots } else { Self::FilledRoots }
        } else if is_zero {
            Self::Zero
        } else {
            Self::Filled
        }
    }
}

/// The most bytes that the statics and the table of procedures can take.
pub fn size(program: &Program) -> u64 {
    let statics: u64 = program.statics.iter().map(|each| u64::from(each.size) + 3).sum();
    statics + 4 * program.table.len() as u64
}

pub fn print(
    writer: &mut Writer,
    program: &Program,
    names: &Names,
    lines: &SourceLines,
    users: &UsersStatics,
) -> Result<(), Error> {
    writer.origin = Origin::Program;
    writer.line("");
    writer.statement(".PSECT", "JAN$DATA");
    let mut printer = DataPrinter { writer, program, names, lines, users, is_aligned: true };
    printer.table_of_procedures();
    printer.group(Group::Filled)?;
    printer.aligned_label("JAN$ROOTS");
    printer.group(Group::FilledRoots)?;
    printer.group(Group::ZeroRoots)?;
    printer.aligned_label("JAN$ROOTS_END");
    printer.group(Group::Zero)?;
    writer.origin = Origin::Library;
    writer.label("JAN$DATA_END");
    Ok(())
}

struct DataPrinter<'a> {
    writer: &'a mut Writer,
    program: &'a Program,
    names: &'a Names,
    lines: &'a SourceLines,
    users: &'a UsersStatics,
    /// Whether the next byte is sure to begin a longword.
    is_aligned: bool,
}

impl DataPrinter<'_> {
    fn table_of_procedures(&mut self) {
        if !self.program.table.is_empty() {
            self.writer.label_next(&self.names.of(Symbol::Table));
            self.writer.commented("", "", "The procedures that are called by number");
        }
        for &function in &self.program.table {
            self.writer.statement(".ADDRESS", &self.names.of(Symbol::Function(function)));
        }
    }

    fn align(&mut self) {
        self.writer.statement(".ALIGN", "LONG");
        self.is_aligned = true;
    }

    fn aligned_label(&mut self, label: &str) {
        self.writer.origin = Origin::Library;
        self.align();
        self.writer.label(label);
    }

    /// The small statics come before the large, and among each the user's before the library's.
    fn group(&mut self, group: Group) -> Result<(), Error> {
        let statics = &self.program.statics;
        let mut members: Vec<StaticId> =
            statics.indices().filter(|&id| Group::of(&statics[id]) == group).collect();
        members.sort_by_key(|&id| {
            (statics[id].size >= LARGE, self.users.origin(id) == Origin::Library)
        });
        for id in members {
            let data = &statics[id];
            self.writer.origin = self.users.origin(id);
            if data.alignment > 1 && !self.is_aligned {
                self.align();
            }
            self.writer.label_next(&self.names.of(Symbol::Static(id)));
            self.contents(data, self.users.site(id))?;
            if !data.size.is_multiple_of(4) {
                self.is_aligned = false;
            }
        }
        Ok(())
    }

    fn contents(&mut self, data: &Static, site: Site) -> Result<(), Error> {
        let mut filled = 0;
        for (offset, datum) in &data.contents {
            if *offset > filled {
                self.zeros(offset - filled);
            }
            filled = offset + datum.size(TARGET.word);
            match datum {
                Datum::Bytes(bytes) => {
                    for row in bytes.chunks(BYTES_A_LINE) {
                        self.bytes(row);
                    }
                }
                Datum::Words(word, count) => self.repeated(*count, ".LONG", &word.to_string()),
                Datum::Reals(real, count) => {
                    let rounded = RealFormat::G.round(real, self.lines, site)?;
                    self.repeated(*count, ".G_FLOATING", &rounded.to_string());
                }
            }
        }
        if data.size > filled || data.contents.is_empty() {
            self.zeros(data.size - filled);
        }
        Ok(())
    }

    fn zeros(&mut self, count: u32) {
        self.writer.statement(".BLKB", &count.to_string());
    }

    fn repeated(&mut self, count: u32, directive: &str, operand: &str) {
        if count == 1 {
            self.writer.statement(directive, operand);
        } else {
            self.writer.statement(".REPEAT", &count.to_string());
            self.writer.statement(directive, operand);
            self.writer.statement(".ENDR", "");
        }
    }

    /// Characters are in EBCDIC, which .ASCII would not give, so their text is a comment.
    fn bytes(&mut self, row: &[u8]) {
        let numbers: Vec<String> = row.iter().map(u8::to_string).collect();
        let text: String = row.iter().map(|&code| ebcdic::decode(code)).collect();
        let comment = if text.contains(char::is_control) {
            String::new()
        } else {
            janus_asm::comment(&format!("\"{text}\""), COMMENT_WIDTH)
        };
        self.writer.commented(".BYTE", &numbers.join(","), &comment);
    }
}
