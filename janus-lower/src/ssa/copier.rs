//! Copies blocks: from a callee into its caller, or within a function.

use super::emitter::Emitter;
use super::{Block, Body, Instruction, Op, Region, Value, World};
use crate::tree::{BlockId, SlotId};
use index_vec::IndexVec;
use janus_ir::program::Site;
use rustc_hash::FxHashMap;

/// Copies all of `from`, and gives its new entry. Code without a site gets this one.
pub fn import(into: &mut Body, from: &Body, site: Site) -> BlockId {
    let first = into.blocks.next_idx();
    let or_site = |own: Site| if own == Site::NONE { site } else { own };
    let mut copies: IndexVec<Value, Option<Value>> = from.table(None);
    let mut slots: FxHashMap<SlotId, SlotId> = FxHashMap::default();
    for value in from.blocks.iter().flat_map(Block::definitions) {
        copies[value] = Some(
            into.values
                .push(Instruction { site: or_site(from[value].site), ..from[value].clone() }),
        );
    }
    let mut copy = |into: &mut Body, value: Value| {
        *copies[value].get_or_insert_with(|| match from[value].op {
            Op::Real(index) => into.real(&from.reals[index as usize]),
            Op::Slot(slot) => {
                let slot =
                    *slots.entry(slot).or_insert_with(|| into.slots.push(from.slots[slot].clone()));
                into.constant(Op::Slot(slot))
            }
            constant => into.constant(constant),
        })
    };
    for block in &from.blocks {
        let mut block = Block { site: or_site(block.site), ..block.clone() };
        block.last_uses_mut().for_each(|used| *used = copy(into, *used));
        for value in block.parameters.iter_mut().chain(&mut block.code) {
            let operands =
                from[*value].operands.iter().map(|&operand| copy(into, operand)).collect();
            *value = copy(into, *value);
            into[*value].operands = operands;
        }
        block.edges.iter_mut().for_each(|edge| edge.target += first.index());
        into.blocks.push(block);
    }
    first
}

/// Drops the instructions and slots that nothing uses.
pub fn compact(body: &mut Body) {
    let fresh = Body::new(body.name.clone(), body.result, body.site, body.is_library);
    let old = std::mem::replace(body, fresh);
    import(body, &old, Site::NONE);
}

/// Copies some blocks, and gives the copy of the first. The copies lead to each other if
/// `is_closed`, and otherwise to the originals. Other blocks must not use the blocks' values.
pub fn duplicate(body: &mut Body, blocks: &[BlockId], is_closed: bool) -> BlockId {
    let first = body.blocks.next_idx();
    let originals: Vec<Value> =
        blocks.iter().flat_map(|&block| body.blocks[block].definitions()).collect();
    let copies: FxHashMap<Value, Value> =
        originals.into_iter().map(|value| (value, body.values.push(body[value].clone()))).collect();
    let rename = |value: &mut Value| *value = copies.get(value).copied().unwrap_or(*value);
    for &original in blocks {
        let mut block = body.blocks[original].clone();
        block.parameters.iter_mut().chain(&mut block.code).for_each(rename);
        block.last_uses_mut().for_each(rename);
        block.code.iter().for_each(|&value| body[value].operands.iter_mut().for_each(rename));
        for edge in block.edges.iter_mut().filter(|_| is_closed) {
            edge.target = blocks
                .iter()
                .position(|&each| each == edge.target)
                .map_or(edge.target, |index| first + index);
        }
        body.blocks.push(block);
    }
    first
}

/// Makes groups of blocks fit to duplicate: a value that is used outside its group goes through a
/// slot, which `promote` takes away again.
pub fn isolate(body: &mut Body, world: &World, group_of: &IndexVec<BlockId, Option<usize>>) {
    let homes = body.homes();
    let mut slots: FxHashMap<Value, Value> = FxHashMap::default();
    for id in body.blocks.indices() {
        let is_foreign = |value: Value| {
            homes
                .get(value)
                .is_some_and(|&home| group_of[home].is_some() && group_of[home] != group_of[id])
        };
        if !body.uses_in(&body.blocks[id]).any(is_foreign) {
            continue;
        }
        let (mut out, code) = Emitter::reopen(body, world, id);
        let mut reload = |out: &mut Emitter, used: &mut Value| {
            if is_foreign(*used) {
                let width = out.body[*used].of.width();
                let size = width.size(world.target.word);
                let slot = *slots
                    .entry(*used)
                    .or_insert_with(|| out.body.add_slot("KEPT".into(), size, size));
                let loaded = out.load(width, Region::Shared, slot);
                (out.body[loaded].is_pointer, out.body[loaded].variable) =
                    (out.body[*used].is_pointer, out.body[*used].variable);
                *used = loaded;
            }
        };
        for value in code {
            let mut operands = std::mem::take(&mut out.body[value].operands);
            operands.iter_mut().for_each(|operand| reload(&mut out, operand));
            out.body[value].operands = operands;
            out.place(value);
        }
        let mut ends: Vec<Value> = out.body.blocks[id].last_uses().collect();
        ends.iter_mut().for_each(|used| reload(&mut out, used));
        body.blocks[id].last_uses_mut().zip(ends).for_each(|(used, new)| *used = new);
    }
    let mut slots: Vec<(Value, Value)> = slots.into_iter().collect();
    slots.sort_unstable();
    for (value, slot) in slots {
        let width = body[value].of.width();
        Emitter::new(body, world, homes[value]).store(width, Region::Shared, slot, value);
    }
}
