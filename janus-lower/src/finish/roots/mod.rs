//! Shows the collector the pointers that active functions hold.
//!
//! Before each call that may collect, the pointers that are needed after it are stored in one slot,
//! `ROOTS`. `origins` tells which those are, and `places` where in the slot each goes.
//!
//! A collector that searched the whole stack would also find what is dead: saved registers, and
//! words left by procedures and arrays that are gone. So, where the library can follow it, the
//! storage that holds live pointers is linked in a `chain`, and nothing else is searched.

mod chain;
mod origins;
mod places;

use crate::open::tree::Width;
use crate::ssa::effects::Effects;
use crate::ssa::emitter::Emitter;
use crate::ssa::flow::Flow;
use crate::ssa::liveness::live_out;
use crate::ssa::{Body, Exit, Module, Op, Region, Value, World};
use chain::{Chain, Frame};
use places::Update;

pub struct Roots {
    chain: Option<Chain>,
}

impl Roots {
    /// It may add a function to the module.
    pub fn new(module: &mut Module, effects: &Effects) -> Self {
        let world = &module.world;
        // A program that asks for the stack's bounds must be told the truth.
        let is_chained = world.can_chain_roots && !world.liberties.inspects_stack;
        Self { chain: is_chained.then(|| Chain::new(module, effects)) }
    }

    pub fn keep(&self, body: &mut Body, world: &World, effects: &Effects) {
        if !may_collect(body, effects) {
            return;
        }
        let flow = Flow::new(body);
        let origins = origins::find(body, world, &flow);
        let live = live_out(body, &flow, |value| origins[value]);
        let mut updates = places::Updates::default();
        for (id, block) in body.blocks.iter_enumerated() {
            places::plan(body, block, &live[id], &origins, effects, &mut updates);
        }
        let word = world.target.word;
        let most_places = updates.values().map(|update| update.places).max().unwrap_or(0);
        let frame = match &self.chain {
            Some(_) => Frame::gather_slots(body, world, most_places),
            None => Frame::plain(body, word, most_places),
        };
        for block in body.blocks.indices() {
            let (mut out, code) = Emitter::reopen(body, world, block);
            let ends_program = out.body.blocks[block].exit == Exit::Unreachable;
            for (position, &value) in code.iter().enumerate() {
                let Some(update) = updates.get(&value) else {
                    out.place(value);
                    continue;
                };
                out.site = out.body[value].site;
                store_pointers(&mut out, &frame, update);
                let returns = !ends_program || position + 1 < code.len();
                match &self.chain {
                    Some(chain) => chain.call(&mut out, &frame, update.places, value, returns),
                    None => out.place(value),
                }
            }
        }
        if let Some(chain) = &self.chain {
            chain.link_arrays(body, world);
            chain.answer_stack_bounds(body, world);
        }
    }
}

fn may_collect(body: &Body, effects: &Effects) -> bool {
    body.code().any(|value| effects.collects(body[value].op))
}

fn store_pointers(out: &mut Emitter, frame: &Frame, update: &Update) {
    for &(place, pointer) in &update.stores {
        let offset = frame.first_place + place * out.world.target.word;
        let pointer = pointer.unwrap_or_else(|| out.word(0));
        store_word(out, frame.address, offset, pointer);
    }
}

fn store_word(out: &mut Emitter, base: Value, offset: u32, value: Value) {
    let address = out.offset(base, offset as i32);
    out.store(Width::Word, Region::Shared, address, value);
}

fn is_array_of_pointers(op: Op) -> bool {
    op == Op::Grab { holds_pointers: true }
}
