//! Before each call that may collect, stores the pointers that are needed after it in a slot.
//!
//! An address that was reckoned from a pointer may lie outside its record, so that pointer is
//! stored in its stead.

use crate::ssa::alias::locate;
use crate::ssa::effects::Effects;
use crate::ssa::emitter::Emitter;
use crate::ssa::flow::Flow;
use crate::ssa::liveness::live_out;
use crate::ssa::{Body, Op, Region, Value, World};
use crate::tree::{Binary, BlockId, Width};
use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

pub fn keep_roots(body: &mut Body, world: &World, effects: &Effects) {
    if !body.code().any(|value| effects.collects(body[value].op)) {
        return;
    }
    let flow = Flow::new(body);
    let origins = find_origins(body, &flow);
    let live = live_out(body, &flow, |value| origins[value]);
    let (word, mut most) = (world.target.word, 0);
    let slot = body.add_slot("ROOTS".into(), 0, word);
    for block in body.blocks.indices() {
        let mut stores = plan(body, block, &live[block], &origins, effects);
        let (mut out, code) = Emitter::reopen(body, world, block);
        for value in code {
            out.site = out.body[value].site;
            for (place, pointer) in stores.remove(&value).unwrap_or_default() {
                let address = out.offset(slot, (place * word) as i32);
                out.store(Width::Word, Region::Shared, address, pointer);
                most = most.max(place + 1);
            }
            out.place(value);
        }
    }
    body.slots.last_mut().into_iter().for_each(|slot| slot.size = most * word);
}

/// For each call of a block, the pointers that are not yet in the slot, and their places there.
fn plan(
    body: &Body,
    block: BlockId,
    live: &[Value],
    origins: &IndexVec<Value, Option<Value>>,
    effects: &Effects,
) -> FxHashMap<Value, Vec<(u32, Value)>> {
    let (block, mut stores) = (&body.blocks[block], FxHashMap::default());
    let mut needed: FxHashSet<Value> =
        live.iter().copied().chain(block.last_uses().filter_map(|used| origins[used])).collect();
    let mut dying: Vec<Vec<Value>> = vec![Vec::new(); block.code.len()];
    let mut is_kept = vec![false; block.code.len()];
    for (index, &value) in block.code.iter().enumerate().rev() {
        is_kept[index] = needed.remove(&value);
        dying[index].extend(
            body[value]
                .operands
                .iter()
                .filter_map(|&used| origins[used])
                .filter(|&origin| needed.insert(origin)),
        );
    }
    let mut waiting: BTreeSet<Value> = needed.into_iter().collect();
    let (mut places, mut free): (FxHashMap<Value, u32>, BTreeSet<u32>) = Default::default();
    for (index, &value) in block.code.iter().enumerate() {
        for pointer in &dying[index] {
            waiting.remove(pointer);
            free.extend(places.remove(pointer));
        }
        if effects.collects(body[value].op) {
            let placed = std::mem::take(&mut waiting).into_iter().map(|pointer| {
                let place = free.pop_first().unwrap_or(places.len() as u32);
                places.insert(pointer, place);
                (place, pointer)
            });
            stores.insert(value, placed.collect());
        }
        waiting.extend(is_kept[index].then_some(value));
    }
    stores
}

/// The pointer that must be kept for the sake of each value.
fn find_origins(body: &Body, flow: &Flow) -> IndexVec<Value, Option<Value>> {
    let is_off_heap = |op: Op| op.is_constant() || matches!(op, Op::Grab { .. } | Op::Mark);
    // What flows into a pointer is one, and so is what a pointer flows into.
    let mut neighbours: FxHashMap<Value, Vec<Value>> = FxHashMap::default();
    for edge in body.blocks.iter().flat_map(|block| &block.edges) {
        for (&argument, &parameter) in
            edge.arguments.iter().zip(&body.blocks[edge.target].parameters)
        {
            if !is_off_heap(body[argument].op) {
                neighbours.entry(argument).or_default().push(parameter);
                neighbours.entry(parameter).or_default().push(argument);
            }
        }
    }
    let mut origins = body.table(None);
    let mut pending: Vec<Value> = body
        .values
        .indices()
        .filter(|&value| body[value].is_pointer && !is_off_heap(body[value].op))
        .collect();
    while let Some(pointer) = pending.pop() {
        if origins[pointer].replace(pointer).is_none() {
            pending.extend(neighbours.get(&pointer).into_iter().flatten());
        }
    }
    // A sum keeps its base, until an edge parts it from that: then it is a field's address.
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for block in flow.order.iter().map(|&block| &body.blocks[block]) {
            for &value in &block.code {
                if let (Op::Binary(Binary::Add(_)), &[base, _]) = body.shape(value) {
                    let is_own = !is_off_heap(body[locate(body, base).0].op);
                    origins[value] = origins[value].filter(|_| is_own).or(origins[base]);
                }
            }
            for edge in &block.edges {
                for (&argument, &parameter) in
                    edge.arguments.iter().zip(&body.blocks[edge.target].parameters)
                {
                    has_changed |= origins[argument].is_some()
                        && origins[parameter].replace(parameter).is_none();
                }
            }
        }
    }
    origins
}
