//! Which pointer must be kept for the sake of each value.
//!
//! An address that was reckoned from a pointer may lie outside its record, so that pointer, its
//! origin, is kept in its stead.

use crate::open::tree::Binary;
use crate::ssa::alias::locate;
use crate::ssa::flow::Flow;
use crate::ssa::{Body, Op, Value, World};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

pub type Origins = IndexVec<Value, Option<Value>>;

pub fn find(body: &Body, world: &World, flow: &Flow) -> Origins {
    let mut origins = find_pointers(body);
    let mut has_changed = true;
    while has_changed {
        has_changed = false;
        for &id in &flow.order {
            let block = &body.blocks[id];
            for &value in &block.code {
                let (Op::Binary(Binary::Add(_)), &[base, _]) = body.shape(value) else { continue };
                let may_be_on_heap = world.liberties.converts_addresses
                    || !is_off_heap(body, locate(body, base).root);
                if origins[value].is_none() || !may_be_on_heap {
                    origins[value] = origins[base];
                }
            }
            // An edge parts a sum from its base. It is then the address of a field, and its own
            // origin.
            for edge in &block.edges {
                let parameters = &body.blocks[edge.target].parameters;
                for (&argument, &parameter) in edge.arguments.iter().zip(parameters) {
                    if origins[argument].is_some() && origins[parameter].is_none() {
                        origins[parameter] = Some(parameter);
                        has_changed = true;
                    }
                }
            }
        }
    }
    origins
}

/// The values that are their own origins. What flows into a pointer is one, and so is what a
/// pointer flows into.
fn find_pointers(body: &Body) -> Origins {
    let mut neighbours: FxHashMap<Value, Vec<Value>> = FxHashMap::default();
    for edge in body.blocks.iter().flat_map(|block| &block.edges) {
        let parameters = &body.blocks[edge.target].parameters;
        for (&argument, &parameter) in edge.arguments.iter().zip(parameters) {
            if !is_off_heap(body, argument) {
                neighbours.entry(argument).or_default().push(parameter);
                neighbours.entry(parameter).or_default().push(argument);
            }
        }
    }
    let mut origins = body.table(None);
    let mut pending: Vec<Value> = body.values.indices().collect();
    pending.retain(|&value| body[value].is_pointer && !is_off_heap(body, value));
    while let Some(pointer) = pending.pop() {
        if origins[pointer].is_some() {
            continue;
        }
        origins[pointer] = Some(pointer);
        if let Some(others) = neighbours.get(&pointer) {
            pending.extend(others);
        }
    }
    origins
}

fn is_off_heap(body: &Body, value: Value) -> bool {
    let op = body[value].op;
    op.is_constant() || matches!(op, Op::Grab { .. } | Op::Mark)
}
