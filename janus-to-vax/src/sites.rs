//! The table of sites, which tells the supervisor what an exception at an address means.

use crate::code::{IV, Item, Label, Line, Procedure, Trap};
use janus_ir::program::Site;

/// What the table says of the code from one address to the next.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Meaning {
    /// A fault there is reported at this site.
    Site(Site),
    /// An integer overflow is ignored.
    Wraps,
    /// A subscript out of range goes on at this label.
    Range(Label),
}

pub struct Entry {
    pub from: Label,
    pub meaning: Meaning,
}

/// Finds the entries for procedures, one after the other.
pub struct SiteTable {
    /// Of the last entry, which holds on into the next procedure.
    last: Option<Meaning>,
}

impl SiteTable {
    /// The table begins with an entry for no site.
    pub fn new() -> Self {
        Self { last: Some(Meaning::Site(Site::NONE)) }
    }

    /// The procedure's entries. It gets a label wherever one needs it.
    pub fn entries(&mut self, code: &mut Procedure) -> Vec<Entry> {
        // Labels are a procedure's own, so this one's may equal the last one's and yet differ.
        if let Some(Meaning::Range(_)) = self.last {
            self.last = None;
        }
        let mut entries = Vec::new();
        // The last label, while no instruction after it depends on the table.
        let mut usable_label = None;
        for line in std::mem::take(&mut code.lines) {
            if let Item::Label(label) = line.item {
                usable_label = Some(label);
            } else if let Some(meaning) = meaning_of(&line, code.mask) {
                if self.last != Some(meaning) {
                    let from = usable_label.unwrap_or_else(|| code.add_new_label(line.site));
                    entries.push(Entry { from, meaning });
                    self.last = Some(meaning);
                }
                usable_label = None;
            }
            code.lines.push(line);
        }
        entries
    }
}

/// `None` for a line that the supervisor never asks about.
fn meaning_of(line: &Line, entry_mask: u16) -> Option<Meaning> {
    match line.instruction()?.trap {
        Trap::Reported | Trap::Overflows => Some(Meaning::Site(line.site)),
        Trap::Wraps if entry_mask & IV != 0 => Some(Meaning::Wraps),
        Trap::Range(label) => Some(Meaning::Range(label)),
        Trap::Wraps | Trap::Never => None,
    }
}
