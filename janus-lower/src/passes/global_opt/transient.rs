//! Finds the statics whose values never pass from one call to the next, as is so of most of a
//! Fortran routine's variables.
//!
//! Such a static is used by one function, which cannot be active twice, and every path from that
//! function's entry stores each of its parts before loading it.

use super::survey::{Survey, Use};
use crate::open::tree::{FunctionId, Static, StaticId};
use crate::ssa::effects::Effects;
use crate::ssa::{Body, ENTRY, Module};
use rustc_hash::{FxHashMap, FxHashSet};

/// The words in the largest that is considered: a complex number of two reals.
const LARGEST: u32 = 4;

/// A function's cells are examined so many at a time, as the bits of a word, in so many batches.
const BATCH: usize = u64::BITS as usize;
const MOST_BATCHES: usize = 32;

/// Only jumps back into the middle of loops take more than two rounds.
const MOST_ROUNDS: usize = 8;

/// A part of a static that is loaded and stored as one value.
struct Cell<'a> {
    id: StaticId,
    /// In the order of the code.
    uses: Vec<&'a Use>,
}

pub fn find(module: &Module, effects: &Effects, survey: &Survey) -> FxHashSet<StaticId> {
    let mut cells: FxHashMap<FunctionId, Vec<Cell>> = FxHashMap::default();
    let mut found = FxHashSet::default();
    for (id, uses) in survey.iter_enumerated() {
        let Some(uses @ [first, ..]) = uses.as_deref() else { continue };
        let function = first.function;
        // The main program's statics become slots whatever they hold at first.
        if function == module.world.main
            || effects.is_recursive(function)
            || !is_made_of_cells(&module.world.statics[id], uses, module.world.target.word)
        {
            continue;
        }
        found.insert(id);
        let mut sorted: Vec<&Use> = uses.iter().collect();
        sorted.sort_by_key(|each| each.offset);
        for uses in sorted.chunk_by(|one, next| one.offset == next.offset) {
            cells.entry(function).or_default().push(Cell { id, uses: uses.to_vec() });
        }
    }
    for (function, cells) in cells {
        for (number, batch) in cells.chunks(BATCH).enumerate() {
            let is_affordable = number < MOST_BATCHES;
            let live =
                if is_affordable { live_at_entry(&module.bodies[function], batch) } else { !0 };
            for (bit, cell) in batch.iter().enumerate() {
                if live & (1 << bit) != 0 {
                    found.remove(&cell.id);
                }
            }
        }
    }
    found
}

/// Whether one function has all the uses, and any two are of the same part or do not overlap.
fn is_made_of_cells(of: &Static, uses: &[Use], word: u32) -> bool {
    let Use { function, width, .. } = uses[0];
    let size = width.size(word);
    let is_cell = |each: &Use| {
        let Some(Ok(offset)) = each.offset.map(u32::try_from) else { return false };
        let is_inside = offset.is_multiple_of(size) && offset + size <= of.size;
        each.function == function && each.width == width && is_inside
    };
    of.size <= LARGEST * word && !of.holds_pointers && uses.iter().all(is_cell)
}

/// The set of the cells that may be loaded before they are stored.
fn live_at_entry(body: &Body, cells: &[Cell]) -> u64 {
    let mut stored = body.block_table(0_u64);
    let mut loaded_first = body.block_table(0_u64);
    for (bit, cell) in cells.iter().enumerate() {
        for each in &cell.uses {
            if each.is_store {
                stored[each.block] |= 1 << bit;
            } else {
                loaded_first[each.block] |= (1 << bit) & !stored[each.block];
            }
        }
    }
    // The cells that may not have been stored when each block begins.
    let mut unset = body.block_table(0_u64);
    unset[ENTRY] = !0;
    for _ in 0..MOST_ROUNDS {
        let mut live = 0;
        let mut is_settled = true;
        for (id, block) in body.blocks.iter_enumerated() {
            live |= unset[id] & loaded_first[id];
            let still_unset = unset[id] & !stored[id];
            for edge in &block.edges {
                is_settled &= edge.target > id || still_unset & !unset[edge.target] == 0;
                unset[edge.target] |= still_unset;
            }
        }
        if is_settled {
            return live;
        }
    }
    !0
}
