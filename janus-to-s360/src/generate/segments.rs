//! Cuts a function's code into segments that R12 can reach, each with its own literals.
//!
//! A segment that runs into the next loads R12 and branches there. A branch to another segment
//! goes through such a pair at its own segment's end. Neither changes the condition code or another
//! register, so a cut may fall almost anywhere.

use crate::REACH;
use crate::instruction::{Item, Label, Literal, Step};
use rustc_hash::FxHashSet;
use std::ops::Range;

/// Two instructions and a literal.
const FAR_BRANCH: u32 = 12;

/// What is kept for the way into the next segment, and for the pool's alignment.
const ENDING: u32 = FAR_BRANCH + 6;

/// A loop begins a new segment if it would have less room than this.
const ROOM_FOR_A_LOOP: u32 = 768;

#[derive(Default)]
pub struct Segment {
    pub items: Range<usize>,
    /// At most, in bytes.
    pub size: u32,
}

/// The segment that is being filled.
#[derive(Default)]
struct Contents {
    size: u32,
    literals: FxHashSet<Literal>,
    placed: FxHashSet<Label>,
    /// Labels that are branched to, and so far lie elsewhere.
    wanted: FxHashSet<Label>,
}

impl Contents {
    fn add(&mut self, item: &Item) {
        match item {
            Item::Label(label) => {
                self.placed.insert(*label);
                self.size -= FAR_BRANCH * u32::from(self.wanted.remove(label));
            }
            Item::Step(Step { instruction, .. }) => {
                let literal =
                    instruction.literal().filter(|literal| self.literals.insert(*literal));
                let is_far = |label| !self.placed.contains(&label) && self.wanted.insert(label);
                self.size += instruction.opcode.size()
                    + literal.map_or(0, Literal::size)
                    + FAR_BRANCH * u32::from(instruction.target().is_some_and(is_far));
            }
            Item::Loop => {}
        }
    }
}

/// The most that an item can add to a segment.
fn bound(item: &Item) -> u32 {
    let Item::Step(Step { instruction, .. }) = item else { return 0 };
    instruction.opcode.size()
        + instruction.literal().map_or(0, Literal::size)
        + instruction.target().map_or(0, |_| FAR_BRANCH)
}

pub fn cut(items: &[Item]) -> Vec<Segment> {
    let (mut segments, mut contents) = (Vec::new(), Contents::default());
    let (mut start, mut end) = (0, 0);
    let mut left: u64 = items.iter().map(|item| u64::from(bound(item))).sum();
    for group in items.split_inclusive(|item| matches!(item, Item::Step(step) if !step.is_joined)) {
        let size: u32 = group.iter().map(bound).sum();
        let begins_loop = group.iter().any(|item| matches!(item, Item::Loop));
        let wanted =
            if begins_loop { size.max(left.min(ROOM_FOR_A_LOOP.into()) as u32) } else { size };
        if contents.size + wanted + ENDING > REACH {
            segments.push(Segment { items: start..end, size: contents.size + ENDING });
            (start, contents) = (end, Contents::default());
        }
        group.iter().for_each(|item| contents.add(item));
        end += group.len();
        left -= u64::from(size);
    }
    segments.push(Segment { items: start..end, size: contents.size + ENDING });
    segments
}
