//! The table from code addresses to source lines, which the supervisor's `$WHERE` reads.

use super::printer::Printer;
use crate::instruction::Symbol;

/// What the table says of the code from one address to the next.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Entry {
    /// A site's number.
    Site(u32),
    /// The caller's line counts. Its R13 and R14 are saved at this offset in the frame.
    Caller(u32),
}

#[derive(Default)]
pub struct SiteTable {
    /// By rising addresses.
    entries: Vec<(Symbol, Entry)>,
}

impl SiteTable {
    pub fn add(&mut self, from: Symbol, entry: Entry) {
        self.entries.push((from, entry));
    }

    /// Whether the last entry says this already.
    pub fn ends_with(&self, entry: Entry) -> bool {
        self.entries.last().is_some_and(|&(_, last)| last == entry)
    }

    /// In bytes.
    pub fn size(&self) -> u64 {
        8 * self.entries.len() as u64
    }

    pub fn print(&self, printer: &mut Printer) {
        printer.card("$SITES", "DC", "2F'0'");
        for &(from, entry) in &self.entries {
            let word = match entry {
                Entry::Site(number) => i64::from(number),
                Entry::Caller(offset) => -i64::from(offset),
            };
            printer.address_constant("", from);
            printer.card("", "DC", format_args!("F'{word}'"));
        }
        printer.card_with_remark("", "DC", "A($BOOT)", "The supervisor has no sites");
        printer.card("", "DC", "F'0'");
        printer.card("", "DC", "A(X'FFFFFF')");
    }
}
