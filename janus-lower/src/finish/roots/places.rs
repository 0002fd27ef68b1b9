//! Gives each pointer that is live across a call a place among the roots. Each block begins anew.

use super::origins::Origins;
use crate::ssa::effects::Effects;
use crate::ssa::{Block, Body, Value};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

/// What must be done before a call that may collect.
pub struct Update {
    /// The places that change. `None` clears one whose pointer has died.
    pub stores: Vec<(u32, Option<Value>)>,
    /// The pointers then lie in so many places.
    pub places: u32,
}

/// By call.
pub type Updates = FxHashMap<Value, Update>;

#[derive(Default)]
struct Places {
    /// Live pointers that have no place yet.
    waiting: BTreeSet<Value>,
    of_pointer: FxHashMap<Value, u32>,
    taken: BTreeSet<u32>,
    /// Those that have been in use, and are no longer.
    free: BTreeSet<u32>,
    /// The free ones that still hold their last pointer.
    stale: BTreeSet<u32>,
}

impl Places {
    fn give_up(&mut self, pointer: Value) {
        self.waiting.remove(&pointer);
        if let Some(place) = self.of_pointer.remove(&pointer) {
            self.taken.remove(&place);
            self.free.insert(place);
            self.stale.insert(place);
        }
    }

    fn update(&mut self) -> Update {
        let mut stores = Vec::new();
        for pointer in std::mem::take(&mut self.waiting) {
            let place = self.free.pop_first().unwrap_or(self.taken.len() as u32);
            self.taken.insert(place);
            self.stale.remove(&place);
            self.of_pointer.insert(pointer, place);
            stores.push((place, Some(pointer)));
        }
        let places = self.taken.last().map_or(0, |last| last + 1);
        for place in self.stale.extract_if(..places, |_| true) {
            stores.push((place, None));
        }
        Update { stores, places }
    }
}

/// `live_out` has the pointers that later blocks need.
pub fn plan(
    body: &Body,
    block: &Block,
    live_out: &[Value],
    origins: &Origins,
    effects: &Effects,
    updates: &mut Updates,
) {
    if !block.code.iter().any(|&value| effects.collects(body[value].op)) {
        return;
    }
    let mut live: FxHashSet<Value> = live_out.iter().copied().collect();
    live.extend(block.last_uses().filter_map(|used| origins[used]));
    // For each instruction, the pointers that it is the last to use, and whether it makes a live
    // one.
    let mut last_uses: Vec<Vec<Value>> = vec![Vec::new(); block.code.len()];
    let mut makes_pointer = vec![false; block.code.len()];
    for (position, &value) in block.code.iter().enumerate().rev() {
        makes_pointer[position] = live.remove(&value);
        for origin in body[value].operands.iter().filter_map(|&used| origins[used]) {
            if live.insert(origin) {
                last_uses[position].push(origin);
            }
        }
    }
    let mut places = Places { waiting: live.into_iter().collect(), ..Places::default() };
    for (position, &value) in block.code.iter().enumerate() {
        // A callee keeps its own arguments alive.
        for &pointer in &last_uses[position] {
            places.give_up(pointer);
        }
        if effects.collects(body[value].op) {
            updates.insert(value, places.update());
        }
        if makes_pointer[position] {
            places.waiting.insert(value);
        }
    }
}
