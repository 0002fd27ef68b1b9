//! Copies blocks: from a callee into its caller, or within a function.

use super::emitter::Emitter;
use super::{Block, Body, Instruction, Op, Region, Value, World};
use crate::open::tree::{BlockId, InstanceId, Instances, Location};
use index_vec::IndexVec;
use janus_ir::program::Site;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// A chain of more inlined calls loses its middle, or the time to copy it would grow as a square.
const MOST_NESTED_CALLS: usize = 32;

/// Copies all of `from` in the place of a call, and gives its new entry. Code without a line gets
/// the call's.
pub fn import(into: &mut Body, from: &Body, call: Location) -> BlockId {
    let mut instances = std::mem::take(&mut into.instances);
    let mut inlining = Inlining {
        callees: &from.instances,
        callers: &mut instances,
        call,
        copies: FxHashMap::default(),
    };
    let entry = copy_all(into, from, |location| inlining.relocate(location, MOST_NESTED_CALLS));
    into.instances = instances;
    entry
}

/// Gives a caller a copy of each instance in its callee that still has code.
struct Inlining<'a> {
    callees: &'a Instances,
    callers: &'a mut Instances,
    call: Location,
    copies: FxHashMap<InstanceId, InstanceId>,
}

impl Inlining<'_> {
    /// What a location in the callee becomes, with at most so many new instances.
    fn relocate(&mut self, location: Location, most_calls: usize) -> Location {
        let line = if location.line == Site::NONE { self.call.line } else { location.line };
        let Some(old) = location.instance else { return Location { line, ..self.call } };
        if let Some(&copy) = self.copies.get(&old) {
            return Location { line, instance: Some(copy) };
        }
        if most_calls == 0 {
            return self.call;
        }
        let call = self.relocate(self.callees[old].call, most_calls - 1);
        let copy = self.callers.add(self.callees[old].procedure, call);
        self.copies.insert(old, copy);
        Location { line, instance: Some(copy) }
    }
}

/// Gives the new entry.
fn copy_all(
    into: &mut Body,
    from: &Body,
    mut relocate: impl FnMut(Location) -> Location,
) -> BlockId {
    let entry = into.blocks.next_idx();
    let mut copies: IndexVec<Value, Option<Value>> = from.table(None);
    let definitions: usize =
        from.blocks.iter().map(|block| block.parameters.len() + block.code.len()).sum();
    into.reserve(definitions + from.constants().len(), from.blocks.len());
    for value in from.blocks.iter().flat_map(Block::definitions) {
        let copy = Instruction { site: relocate(from[value].site), ..from[value].clone() };
        copies[value] = Some(into.values.push(copy));
    }
    // Only constants have no copy yet.
    let mut copy_of = |into: &mut Body, value: Value| {
        *copies[value].get_or_insert_with(|| import_constant(into, from, value))
    };
    for block in &from.blocks {
        let mut block = Block { site: relocate(block.site), ..block.clone() };
        for used in block.last_uses_mut() {
            *used = copy_of(into, *used);
        }
        for value in block.parameters.iter_mut().chain(&mut block.code) {
            let operands = &from[*value].operands;
            *value = copy_of(into, *value);
            for (index, &operand) in operands.iter().enumerate() {
                into[*value].operands[index] = copy_of(into, operand);
            }
        }
        for edge in &mut block.edges {
            edge.target += entry.index();
        }
        into.blocks.push(block);
    }
    entry
}

fn import_constant(into: &mut Body, from: &Body, constant: Value) -> Value {
    match from[constant].op {
        Op::Real(index) | Op::Single(index) => {
            into.number(from[constant].of, &from.reals[index as usize])
        }
        Op::Slot(slot) => {
            let copy = into.slots.push(from.slots[slot].clone());
            into.constant(Op::Slot(copy))
        }
        op => into.constant(op),
    }
}

/// Drops the instructions and slots that nothing uses, and numbers the rest in order.
pub fn compact(body: &mut Body) {
    let fresh = Body::new(body.name.clone(), body.result, body.site, body.is_library);
    let old = std::mem::replace(body, fresh);
    body.is_seldom_run = old.is_seldom_run;
    copy_all(body, &old, |location| location);
    body.instances = old.instances;
}

/// Gives a copy of the block, with the same successors. Other blocks must not use its values.
pub fn duplicate_block(body: &mut Body, block: BlockId) -> BlockId {
    duplicate(body, &[block])
}

/// The same for several blocks, whose copies lead to each other. Gives the copy of the first.
pub fn duplicate_region(body: &mut Body, blocks: &[BlockId]) -> BlockId {
    let first = duplicate(body, blocks);
    for edge in body.blocks[first..].iter_mut().flat_map(|block| &mut block.edges) {
        if let Some(index) = blocks.iter().position(|&each| each == edge.target) {
            edge.target = first + index;
        }
    }
    first
}

fn duplicate(body: &mut Body, blocks: &[BlockId]) -> BlockId {
    let first = body.blocks.next_idx();
    let mut copies: FxHashMap<Value, Value> = FxHashMap::default();
    let definitions = blocks.iter().flat_map(|&block| body.blocks[block].definitions());
    body.reserve(definitions.count(), blocks.len());
    for value in blocks.iter().flat_map(|&block| body.blocks[block].definitions()) {
        copies.insert(value, body.values.push(body.values[value].clone()));
    }
    let copy_of = |value: Value| copies.get(&value).copied().unwrap_or(value);
    for &original in blocks {
        let mut block = body.blocks[original].clone();
        for value in block.parameters.iter_mut().chain(&mut block.code) {
            *value = copy_of(*value);
            for operand in &mut body[*value].operands {
                *operand = copy_of(*operand);
            }
        }
        for used in block.last_uses_mut() {
            *used = copy_of(*used);
        }
        body.blocks.push(block);
    }
    first
}

/// Makes groups of blocks fit to duplicate. A value that is used outside its group is demoted to a
/// slot, which the original and the copy both store. `mem2reg` then places the block parameters
/// that join the two.
pub fn isolate(body: &mut Body, world: &World, group_of: &IndexVec<BlockId, Option<usize>>) {
    let defined_in = body.defining_blocks();
    let mut demoted = Demoted::default();
    for id in body.blocks.indices() {
        // The addresses of the new slots are not in `defined_in`.
        let is_from_another_group = |value: Value| {
            let group = defined_in.get(value).and_then(|&block| group_of[block]);
            group.is_some() && group != group_of[id]
        };
        if !body.uses_in(&body.blocks[id]).any(is_from_another_group) {
            continue;
        }
        let mut reach = |out: &mut Emitter, used: Value| {
            if is_from_another_group(used) { demoted.load(out, used) } else { used }
        };
        let (mut out, code) = Emitter::reopen(body, world, id);
        for value in code {
            for index in 0..out.body[value].operands.len() {
                let operand = out.body[value].operands[index];
                out.body[value].operands[index] = reach(&mut out, operand);
            }
            out.place(value);
        }
        let old_uses: Vec<Value> = out.body.blocks[id].last_uses().collect();
        let new_uses: Vec<Value> = old_uses.into_iter().map(|used| reach(&mut out, used)).collect();
        for (used, new) in body.blocks[id].last_uses_mut().zip(new_uses) {
            *used = new;
        }
    }
    for (value, slot) in demoted.slots {
        let width = body[value].of.width();
        Emitter::new(body, world, defined_in[value]).store(width, Region::Shared, slot, value);
    }
}

#[derive(Default)]
struct Demoted {
    /// The address of each value's slot.
    slots: BTreeMap<Value, Value>,
}

impl Demoted {
    fn load(&mut self, out: &mut Emitter, value: Value) -> Value {
        let width = out.body[value].of.width();
        let size = width.size(out.world.target.word);
        let slot = *self
            .slots
            .entry(value)
            .or_insert_with(|| out.body.add_slot("KEPT".into(), size, size));
        let loaded = out.load(width, Region::Shared, slot);
        out.body[loaded].is_pointer = out.body[value].is_pointer;
        out.body[loaded].variable = out.body[value].variable;
        loaded
    }
}
