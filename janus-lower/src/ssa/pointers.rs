//! Which parts of a slot the collector must see.

use super::emitter::Emitter;
use super::{Op, Region};
use crate::open::tree::{SlotId, Width};

/// Where a slot may hold pointers.
#[derive(Clone, Debug, PartialEq)]
pub enum Pointers {
    /// Only in the words at these offsets.
    At(Vec<u32>),
    Anywhere,
}

impl Pointers {
    pub const NONE: Self = Self::At(Vec::new());

    pub fn may_hold_any(&self) -> bool {
        *self != Self::NONE
    }

    /// Adds those of a part that begins at `start`.
    pub fn include(&mut self, start: u32, part: &Self) {
        match (&mut *self, part) {
            (Self::At(all), Self::At(offsets)) => {
                all.extend(offsets.iter().map(|offset| start + offset))
            }
            _ => *self = Self::Anywhere,
        }
    }
}

impl Emitter<'_> {
    /// Makes null the pointers that a slot is known to hold.
    pub fn clear_pointers(&mut self, slot: SlotId) {
        let Pointers::At(offsets) = self.body.slots[slot].pointers.clone() else { return };
        let start = self.body.constant(Op::Slot(slot));
        let null = self.word(0);
        for offset in offsets {
            let address = self.offset(start, offset as i32);
            self.store(Width::Word, Region::Shared, address, null);
        }
    }
}
