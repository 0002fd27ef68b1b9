//! Lays out a function's frame in the memory array.
//!
//! A call within a group may run the same Fortran statements again, so a temporary that is live
//! across it must be in the frame. It is restored after each such call, and saved before it if it
//! may have changed. One for which that would take much code, or long to find out, lives in the
//! frame all the time.

use super::liveness::{self, Liveness, Point};
use crate::cells::Cells;
use index_vec::IndexVec;
use janus_lower::open::tree::{Callee, Function, SlotId, TempId, Type};
use rustc_hash::FxHashMap;

/// The calls that a temporary may be saved across, for each time that it is mentioned.
const MOST_CALLS_PER_MENTION: usize = 3;

/// Offsets from `MF`.
#[derive(Default)]
pub struct Frame {
    /// Even, so that reals stay aligned.
    pub size: i32,
    pub slots: IndexVec<SlotId, i32>,
    /// The temporaries that are always in the frame.
    pub spilled: FxHashMap<TempId, i32>,
    /// The others that are live across each call within the group.
    pub saved: FxHashMap<Point, Vec<Saved>>,
}

#[derive(Clone, Copy)]
pub struct Saved {
    pub temp: TempId,
    pub offset: i32,
    /// Whether the frame may lack its value before the call.
    pub is_dirty: bool,
}

impl Frame {
    /// For a function that cannot be active twice.
    pub fn plain(function: &Function) -> Self {
        Self::default().with_slots(function, Cells::after(0))
    }

    /// For a function of a recursive group. The first word says where to return to.
    pub fn recursive(function: &Function, is_in_group: impl Fn(&Callee) -> bool) -> Self {
        let mut frame = Self::default();
        let mut cells = Cells::after(1);
        let mut liveness = Liveness::new(function, is_in_group);
        for (temp, mentions) in liveness::mentions(function).iter_enumerated() {
            let words = if function.temps[temp].of == Type::Real { 2 } else { 1 };
            match liveness.crossed_calls(temp, mentions) {
                Some(calls) if calls.is_empty() => {}
                Some(calls) if calls.len() <= MOST_CALLS_PER_MENTION * mentions.len() => {
                    let offset = cells.take(words, words);
                    let are_dirty = liveness.first_after_assignment(temp, mentions, &calls);
                    for (call, is_dirty) in calls.into_iter().zip(are_dirty) {
                        frame.saved.entry(call).or_default().push(Saved { temp, offset, is_dirty });
                    }
                }
                _ => {
                    frame.spilled.insert(temp, cells.take(words, words));
                }
            }
        }
        frame.with_slots(function, cells)
    }

    fn with_slots(mut self, function: &Function, mut cells: Cells) -> Self {
        for slot in &function.slots {
            self.slots.push(cells.take(slot.size, slot.alignment));
        }
        self.size = cells.take(0, 2);
        self
    }
}
