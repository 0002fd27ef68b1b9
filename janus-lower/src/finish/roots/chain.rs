//! The chain of the storage on the stack that holds live pointers, the latest first.
//!
//! Each link is two words, the address of the next or 0 and a size, followed by so much storage. A
//! function's `ROOTS` slot is a link during each call that may collect, and an array of pointers is
//! one from its `Grab` to its `Release`. The library's `MARK_STACK_$` follows the chain.

use super::{is_array_of_pointers, may_collect, store_word};
use crate::open::tree::{FunctionId, SlotId, StaticId, Type, Width};
use crate::ssa::effects::Effects;
use crate::ssa::emitter::Emitter;
use crate::ssa::pointers::Pointers;
use crate::ssa::{Body, Callee, ENTRY, Exit, Module, Op, Region, Value, World};
use janus_ir::program::Site;
use janus_ir::{Condition, System};
use std::collections::BTreeMap;

const HEADER_WORDS: u32 = 2;

/// A slot of no more words than this is cleared whole, and a larger one only where its pointers
/// are.
const SMALL_SLOT: u32 = 32;

/// A function's `ROOTS` slot.
pub struct Frame {
    pub address: Value,
    /// Where the places for the pointers that are in no variable begin.
    pub first_place: u32,
}

impl Frame {
    /// With the places and nothing else.
    pub fn plain(body: &mut Body, word: u32, places: u32) -> Self {
        Self { address: body.add_slot("ROOTS".into(), places * word, word), first_place: 0 }
    }

    /// With a header, then all of the function's slots that may hold pointers, then the places.
    pub fn gather_slots(body: &mut Body, world: &World, places: u32) -> Self {
        let word = world.target.word;
        let mut offsets: BTreeMap<SlotId, u32> = BTreeMap::new();
        for used in body.uses() {
            if let Op::Slot(slot) = body[used].op
                && body.slots[slot].pointers.may_hold_any()
            {
                offsets.insert(slot, 0);
            }
        }
        let mut size = HEADER_WORDS * word;
        let mut alignment = word;
        for (&id, offset) in &mut offsets {
            let slot = &body.slots[id];
            alignment = alignment.max(slot.alignment);
            *offset = size.next_multiple_of(slot.alignment);
            size = offset.saturating_add(slot.size).min(1 << 30).next_multiple_of(word);
        }
        let address = body.add_slot("ROOTS".into(), size + places * word, alignment);
        let frame = Self { address, first_place: size };
        if !offsets.is_empty() {
            frame.redirect(body, world, &offsets);
            frame.clear(body, world, &offsets);
        }
        frame
    }

    /// Makes each use of one of these slots a use of its part of the frame.
    fn redirect(&self, body: &mut Body, world: &World, offsets: &BTreeMap<SlotId, u32>) {
        let moved = |out: &mut Emitter, used: Value| match out.body[used].op {
            Op::Slot(slot) if let Some(&offset) = offsets.get(&slot) => {
                out.offset(self.address, offset as i32)
            }
            _ => used,
        };
        for block in body.blocks.indices() {
            let (mut out, code) = Emitter::reopen(body, world, block);
            for value in code {
                for index in 0..out.body[value].operands.len() {
                    let used = out.body[value].operands[index];
                    out.body[value].operands[index] = moved(&mut out, used);
                }
                out.place(value);
            }
            let old: Vec<Value> = out.body.blocks[block].last_uses().collect();
            let new: Vec<Value> = old.into_iter().map(|used| moved(&mut out, used)).collect();
            for (used, new) in body.blocks[block].last_uses_mut().zip(new) {
                *used = new;
            }
        }
    }

    /// On entry the slots hold what earlier frames left there.
    fn clear(&self, body: &mut Body, world: &World, offsets: &BTreeMap<SlotId, u32>) {
        let word = world.target.word;
        let (mut out, code) = Emitter::reopen(body, world, ENTRY);
        let null = out.word(0);
        let mut cleared = HEADER_WORDS * word;
        for (&id, &start) in offsets {
            let slot = &out.body.slots[id];
            let end = start.saturating_add(slot.size).next_multiple_of(word);
            let words: Vec<u32> = match &slot.pointers {
                _ if slot.size <= SMALL_SLOT * word => {
                    (cleared..end).step_by(word as usize).collect()
                }
                Pointers::At(within) => within.iter().map(|offset| start + offset).collect(),
                Pointers::Anywhere => Vec::new(),
            };
            for offset in words {
                store_word(&mut out, self.address, offset, null);
            }
            cleared = end;
        }
        out.place_all(code);
    }
}

pub struct Chain {
    head: StaticId,
    /// Takes an edge of the stack, and unlinks the arrays beyond it. `None` if no array is linked.
    unlink_arrays: Option<FunctionId>,
}

impl Chain {
    pub fn new(module: &mut Module, effects: &Effects) -> Self {
        let head = module.world.add_word("ROOT_CHAIN");
        let needs_unlinking = module.bodies.iter().any(|body| {
            let has = |wanted: fn(Op) -> bool| body.code().any(|value| wanted(body[value].op));
            has(is_array_of_pointers) && has(|op| op == Op::Release) && may_collect(body, effects)
        });
        let unlink_arrays =
            needs_unlinking.then(|| module.add_function(unlinker(&module.world, head), true));
        Self { head, unlink_arrays }
    }

    /// Places a call, with the frame linked while it lasts. `places` of the frame's are in use.
    pub fn call(&self, out: &mut Emitter, frame: &Frame, places: u32, call: Value, returns: bool) {
        let word = out.world.target.word;
        let size = frame.first_place + places * word - HEADER_WORDS * word;
        if size == 0 {
            return out.place(call);
        }
        let size = out.word(size as i32);
        self.link(out, frame.address, size);
        out.place(call);
        if returns {
            let next = out.load(Width::Word, Region::Shared, frame.address);
            out.store_word(self.head, next);
        }
    }

    fn link(&self, out: &mut Emitter, link: Value, size: Value) {
        let next = out.load_word(self.head);
        store_word(out, link, 0, next);
        store_word(out, link, out.world.target.word, size);
        out.store_word(self.head, link);
    }

    /// Gives each array of pointers a header, and unlinks it where it is given back.
    pub fn link_arrays(&self, body: &mut Body, world: &World) {
        if !body.code().any(|value| is_array_of_pointers(body[value].op)) {
            return;
        }
        let header = (HEADER_WORDS * world.target.word) as i32;
        let (mut out, code) = Emitter::reopen(body, world, ENTRY);
        let head_on_entry = out.load_word(self.head);
        out.place_all(code);
        for block in body.blocks.indices() {
            let (mut out, code) = Emitter::reopen(body, world, block);
            for value in code {
                out.site = out.body[value].site;
                match out.body.shape(value) {
                    (op, &[size]) if is_array_of_pointers(op) => {
                        let whole_size = out.offset(size, header);
                        let link = out.act(op, &[whole_size]);
                        self.link(&mut out, link, size);
                        let array = out.offset(link, header);
                        out.body.replace(value, array);
                    }
                    (Op::Release, &[edge]) if let Some(unlink_arrays) = self.unlink_arrays => {
                        out.call(unlink_arrays, &[edge], Type::Word);
                        out.place(value);
                    }
                    _ => out.place(value),
                }
            }
            if matches!(out.body.blocks[block].exit, Exit::Return(_)) {
                out.store_word(self.head, head_on_entry);
            }
        }
        body.resolve_all();
    }

    /// Tells the library of the chain: it is given the head for the stack's start, and 0 for its
    /// end.
    pub fn answer_stack_bounds(&self, body: &mut Body, world: &World) {
        for block in body.blocks.indices() {
            let (mut out, code) = Emitter::reopen(body, world, block);
            for value in code {
                let answer = match out.body[value].op {
                    Op::Call(Callee::System(System::StackLow)) => out.load_word(self.head),
                    Op::Call(Callee::System(System::StackHigh)) => out.word(0),
                    _ => {
                        out.place(value);
                        continue;
                    }
                };
                out.body.replace(value, answer);
            }
        }
        body.resolve_all();
    }
}

/// The function for [`Chain::unlink_arrays`].
fn unlinker(world: &World, head: StaticId) -> Body {
    let mut body = Body::new("UNLINK_ARRAYS".into(), None, Site::NONE, true);
    let [entry, testing, done] = [(); 3].map(|()| body.add_block());
    let edge = body.add_parameter(entry, Type::Word);
    let mut out = Emitter::new(&mut body, world, entry);
    out.jump(testing);

    out.block = testing;
    let link = out.load_word(head);
    let is_end = out.compare_with(Condition::Eq, link, 0);
    out.leave_if(is_end, done);
    let older = if world.target.stack_grows_down { Condition::Ge } else { Condition::Lt };
    let is_older = out.compare(older, link, edge);
    out.leave_if(is_older, done);
    let next = out.load(Width::Word, Region::Shared, link);
    out.store_word(head, next);
    out.jump(testing);

    out.block = done;
    out.end(Exit::Return(None), []);
    body
}
