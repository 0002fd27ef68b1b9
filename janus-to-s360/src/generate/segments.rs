//! Cuts a function's code into segments that R12 can reach, each with its own literals.
//!
//! A segment that runs into the next loads R12 and branches there. A branch to another segment
//! goes through such a pair, a *far branch*, at its own segment's end. Neither changes the condition
//! code or another register, so a cut may fall almost anywhere.

use crate::REACH;
use crate::instruction::{Item, Label, Literal};
use rustc_hash::FxHashSet;
use std::ops::Range;

/// Two instructions and a literal.
const FAR_BRANCH: u32 = 12;

/// What is kept for the way into the next segment, and for the pool's alignment.
const ENDING: u32 = FAR_BRANCH + 6;

/// A loop begins a new segment if it would have less room than this.
const ROOM_FOR_A_LOOP: u32 = 768;

pub struct Segment {
    pub items: Range<usize>,
    /// At most, in bytes.
    pub size: u32,
}

/// The segment that is being filled.
struct OpenSegment {
    segment: Segment,
    literals: FxHashSet<Literal>,
    placed: FxHashSet<Label>,
    /// Labels that are branched to, and so far lie elsewhere.
    far_targets: FxHashSet<Label>,
}

impl OpenSegment {
    fn starting_at(position: usize) -> Self {
        Self {
            segment: Segment { items: position..position, size: ENDING },
            literals: FxHashSet::default(),
            placed: FxHashSet::default(),
            far_targets: FxHashSet::default(),
        }
    }

    fn add(&mut self, item: &Item) {
        self.segment.items.end += 1;
        match item {
            Item::Label(label) => {
                self.placed.insert(*label);
                if self.far_targets.remove(label) {
                    self.segment.size -= FAR_BRANCH;
                }
            }
            Item::Line(line) => {
                self.segment.size += line.instruction.opcode.size();
                if let Some(literal) = line.instruction.literal()
                    && self.literals.insert(literal)
                {
                    self.segment.size += literal.size();
                }
                if let Some(target) = line.instruction.target()
                    && !self.placed.contains(&target)
                    && self.far_targets.insert(target)
                {
                    self.segment.size += FAR_BRANCH;
                }
            }
            Item::LoopStart | Item::UseEntry | Item::DropEntry => {}
        }
    }
}

/// The most that an item can add to a segment.
fn most_bytes(item: &Item) -> u32 {
    let Some(instruction) = item.instruction() else { return 0 };
    instruction.opcode.size()
        + instruction.literal().map_or(0, Literal::size)
        + instruction.target().map_or(0, |_| FAR_BRANCH)
}

fn may_cut_after(item: &Item) -> bool {
    matches!(item, Item::Line(line) if !line.stays_with_next)
}

pub fn cut(items: &[Item]) -> Vec<Segment> {
    let mut segments = Vec::new();
    let mut open = OpenSegment::starting_at(0);
    let mut bytes_to_come: u64 = items.iter().map(|item| u64::from(most_bytes(item))).sum();
    for group in items.split_inclusive(may_cut_after) {
        let size: u32 = group.iter().map(most_bytes).sum();
        let mut room_wanted = size;
        if group.iter().any(|item| matches!(item, Item::LoopStart)) {
            let for_loop = bytes_to_come.min(ROOM_FOR_A_LOOP.into()) as u32;
            room_wanted = size.max(for_loop);
        }
        if open.segment.size + room_wanted > REACH {
            let position = open.segment.items.end;
            segments.push(open.segment);
            open = OpenSegment::starting_at(position);
        }
        for item in group {
            open.add(item);
        }
        bytes_to_come -= u64::from(size);
    }
    segments.push(open.segment);
    segments
}
