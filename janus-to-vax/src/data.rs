//! The statics, in an order that keeps the collector's roots together and zeros out of the image.

use crate::TARGET;
use crate::code::Symbol;
use crate::names::Names;
use crate::print::{COMMENT_WIDTH, statement};
use janus_asm::{Error, RealFormat, UsersStatics};
use janus_ir::program::{Site, SourceLines};
use janus_lower::tree::{Datum, Program, Static, StaticId};
use janus_lower::{Origin, Text};

const BYTES_A_LINE: usize = 12;

/// Statics of this size come last in their group, so that the others stay near the code.
const LARGE: u32 = 1024;

/// The most bytes that the statics and the table of procedures can take.
pub fn size(program: &Program) -> u64 {
    let statics: u64 = program.statics.iter().map(|each| u64::from(each.size) + 3).sum();
    statics + 4 * program.table.len() as u64
}

pub fn print(
    text: &mut Text,
    program: &Program,
    names: &Names,
    lines: &SourceLines,
    users: &UsersStatics,
) -> Result<(), Error> {
    text.push(Origin::Program, "");
    statement(text, Origin::Program, "", ".PSECT", "JAN$DATA", "");
    print_table(text, program, names);
    let mut order: Vec<StaticId> = program.statics.indices().collect();
    order.sort_by_key(|&id| {
        (program.statics[id].size >= LARGE, users.origin(id) == Origin::Library)
    });
    let mut is_aligned = true;
    // A group's label, whether its statics hold pointers, and whether they are all zeros.
    let groups = [
        ("", false, false),
        ("JAN$ROOTS", true, false),
        ("", true, true),
        ("JAN$ROOTS_END", false, true),
    ];
    for (label, holds_pointers, is_zero) in groups {
        if !label.is_empty() {
            statement(text, Origin::Library, "", ".ALIGN", "LONG", "");
            statement(text, Origin::Library, label, "", "", "");
            is_aligned = true;
        }
        for &id in &order {
            let each = &program.statics[id];
            if (each.holds_pointers, each.contents.is_empty()) != (holds_pointers, is_zero) {
                continue;
            }
            let origin = users.origin(id);
            if each.alignment > 1 && !is_aligned {
                statement(text, origin, "", ".ALIGN", "LONG", "");
                is_aligned = true;
            }
            is_aligned &= each.size.is_multiple_of(4);
            let label = names.of(Symbol::Static(id)).into_owned();
            Writer { text, origin, label }.contents(each, lines, users.site(id))?;
        }
    }
    statement(text, Origin::Library, "JAN$DATA_END", "", "", "");
    Ok(())
}

fn print_table(text: &mut Text, program: &Program, names: &Names) {
    if !program.table.is_empty() {
        let comment = "The procedures that are called by number";
        statement(text, Origin::Program, &names.of(Symbol::Table), "", "", comment);
    }
    for &function in &program.table {
        statement(text, Origin::Program, "", ".ADDRESS", &names.of(Symbol::Function(function)), "");
    }
}

struct Writer<'a> {
    text: &'a mut Text,
    origin: Origin,
    /// For the first line.
    label: String,
}

impl Writer<'_> {
    fn line(&mut self, directive: &str, operands: &str, comment: &str) {
        let label = std::mem::take(&mut self.label);
        statement(self.text, self.origin, &label, directive, operands, comment);
    }

    fn repeat(&mut self, count: u32, directive: &str, operand: &str) {
        if count == 1 {
            return self.line(directive, operand, "");
        }
        self.line(".REPEAT", &count.to_string(), "");
        self.line(directive, operand, "");
        self.line(".ENDR", "", "");
    }

    fn contents(&mut self, each: &Static, lines: &SourceLines, site: Site) -> Result<(), Error> {
        let mut filled = 0;
        for (offset, datum) in &each.contents {
            if *offset > filled {
                self.line(".BLKB", &(offset - filled).to_string(), "");
            }
            filled = offset + datum.size(TARGET.word);
            match datum {
                Datum::Bytes(bytes) => bytes.chunks(BYTES_A_LINE).for_each(|row| self.bytes(row)),
                Datum::Words(word, count) => self.repeat(*count, ".LONG", &word.to_string()),
                Datum::Reals(real, count) => {
                    let rounded = RealFormat::G.round(real, lines, site)?;
                    self.repeat(*count, ".G_FLOATING", &rounded.to_string());
                }
            }
        }
        if each.size > filled || each.contents.is_empty() {
            self.line(".BLKB", &(each.size - filled).to_string(), "");
        }
        Ok(())
    }

    /// Characters are in EBCDIC, which .ASCII would not give, so their text is a comment.
    fn bytes(&mut self, row: &[u8]) {
        let numbers: Vec<String> = row.iter().map(u8::to_string).collect();
        let characters: String =
            row.iter().map(|&code| janus_source::ebcdic::decode(code)).collect();
        let is_text = !characters.chars().any(char::is_control);
        let comment = if is_text {
            janus_asm::comment(&format!("\"{characters}\""), COMMENT_WIDTH)
        } else {
            String::new()
        };
        self.line(".BYTE", &numbers.join(","), &comment);
    }
}
