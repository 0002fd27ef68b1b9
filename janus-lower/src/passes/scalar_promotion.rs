//! `scalar-promotion`: gives a loop a copy of each variable in storage that it both loads and
//! stores, and that nothing else in it can change.
//!
//! Needs every block to be reachable. The copy is a slot, which `mem2reg` must then take out of
//! storage. Keeps the stores, so that callees and the handlers of faults see them.
//!
//! ```text
//! b0:                               b0:
//!   jump b1                           v0 = load.word @n
//! b1:                         =>      store.word $COPY, v0
//!   v1 = load.word @n                 jump b1
//!   v2 = add.wrap v1, 1             b1:
//!   store.word @n, v2                 v1 = load.word $COPY
//!                                     v2 = add.wrap v1, 1
//!                                     store.word @n, v2
//!                                     store.word $COPY, v2
//! ```

use crate::open::tree::{BlockId, Width};
use crate::ssa::alias::{Access, displaced};
use crate::ssa::effects::Effects;
use crate::ssa::emitter::Emitter;
use crate::ssa::loops::Nest;
use crate::ssa::{Body, ENTRY, Op, Region, Value, World};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

/// The loads, stores and calls in the largest loop that is considered.
const MOST_ACCESSES: usize = 200;

/// A function gets a copy of a static only if it loads that more often than this.
const FEW_LOADS: usize = 2;

/// A variable, at an offset from a base.
#[derive(Clone, Copy, PartialEq)]
struct Cell {
    base: Value,
    offset: i32,
    width: Width,
    region: Region,
}

impl Cell {
    /// That of a load or a store.
    fn of(body: &Body, value: Value) -> Option<Self> {
        let access = Access::of(body, value)?;
        let (base, offset) = displaced(body, access.address);
        Some(Self { base, offset, width: access.width, region: access.region })
    }
}

/// A slot that always holds what a cell does.
#[derive(Clone, Copy)]
struct Replica {
    cell: Cell,
    slot: Value,
    is_pointer: bool,
}

impl Replica {
    /// For the cell that `load` loads.
    fn new(body: &mut Body, world: &World, cell: Cell, load: Value) -> Self {
        let size = cell.width.size(world.target.word);
        let slot = body.add_slot("COPY".into(), size, size);
        Self { cell, slot, is_pointer: body[load].is_pointer }
    }

    fn refresh(self, out: &mut Emitter) {
        let Cell { base, offset, width, region } = self.cell;
        let address = out.offset(base, offset);
        let value = out.load(width, region, address);
        out.body[value].is_pointer = self.is_pointer;
        out.store(width, region, self.slot, value);
    }
}

/// What a loop does, with its inner loops.
#[derive(Clone, Default)]
struct Traffic {
    /// Its loads and whatever may change storage, up to one more than `MOST_ACCESSES`.
    accesses: Vec<Value>,
    calls_each_turn: bool,
}

struct Cacher<'a> {
    world: &'a World,
    effects: &'a Effects,
    nest: &'a Nest,
    defined_in: IndexVec<Value, BlockId>,
    /// The slot for each load and store of a cell that has one.
    slots: FxHashMap<Value, Value>,
}

pub fn run(body: &mut Body, world: &World, effects: &Effects) {
    let nest = Nest::new(body);
    let mut cacher = Cacher {
        world,
        effects,
        nest: &nest,
        defined_in: body.defining_blocks(),
        slots: FxHashMap::default(),
    };
    // Outer loops first, so that one copy serves a whole nest.
    for (index, traffic) in survey(body, &nest).iter().enumerate().rev() {
        if traffic.accesses.len() <= MOST_ACCESSES && !traffic.calls_each_turn {
            cacher.cache_in_loop(body, index, &traffic.accesses);
        }
    }
    if !cacher.slots.is_empty() {
        redirect(body, world, &cacher.slots);
    }
}

fn survey(body: &Body, nest: &Nest) -> Vec<Traffic> {
    let mut all = vec![Traffic::default(); nest.loops.all.len()];
    for (index, each) in nest.loops.all.iter().enumerate() {
        let mut own = std::mem::take(&mut all[index]);
        for &block in &each.blocks {
            let code = body.blocks[block].code.iter();
            own.accesses
                .extend(code.filter(|&&value| body[value].op.writes() || is_load(body, value)));
        }
        own.accesses.truncate(MOST_ACCESSES + 1);
        own.calls_each_turn |= nest.calls_each_turn(body, index);
        if let Some(parent) = each.parent {
            all[parent].accesses.extend(&own.accesses);
            all[parent].calls_each_turn |= own.calls_each_turn;
        }
        all[index] = own;
    }
    all
}

impl Cacher<'_> {
    fn cache_in_loop(&mut self, body: &mut Body, index: usize, accesses: &[Value]) {
        let mut seen: Vec<Cell> = Vec::new();
        for &store in accesses {
            let Some((access, cell)) = early_loadable(body, self.world, store) else { continue };
            // A value that this pass has made is not in the table, and is not counted.
            let is_base_invariant = self
                .defined_in
                .get(cell.base)
                .is_some_and(|&definer| !self.nest.loops.contains(index, definer));
            if !is_base_invariant || seen.contains(&cell) || self.slots.contains_key(&store) {
                continue;
            }
            seen.push(cell);
            if seen.len() as u32 > self.world.target.registers {
                return;
            }
            let (own, others): (Vec<Value>, Vec<Value>) =
                accesses.iter().partition(|&&value| Cell::of(body, value) == Some(cell));
            let Some(&load) = own.iter().find(|&&value| is_load(body, value)) else { continue };
            if others.iter().any(|&by| access.is_changed_by(body, self.world, self.effects, by)) {
                continue;
            }
            let replica = Replica::new(body, self.world, cell, load);
            replica.refresh(&mut Emitter::new(body, self.world, self.nest.preheader(index)));
            self.slots.extend(own.into_iter().map(|value| (value, replica.slot)));
        }
    }
}

/// Does the same through a whole function for its statics, and loads them again after whatever may
/// change them. This pays where copies of a recursive function count in one variable.
pub fn run_throughout(body: &mut Body, world: &World, effects: &Effects) {
    let accesses: Vec<Value> =
        body.code().filter(|&value| Access::of(body, value).is_some()).collect();
    let mut seen: Vec<Cell> = Vec::new();
    for &store in accesses.iter().take(MOST_ACCESSES) {
        let Some((access, cell)) = early_loadable(body, world, store) else { continue };
        let is_static = matches!(body[cell.base].op, Op::Static(_));
        if !is_static || !cell.region.is_private() || seen.contains(&cell) {
            continue;
        }
        seen.push(cell);
        let own: Vec<Value> =
            accesses.iter().copied().filter(|&value| Cell::of(body, value) == Some(cell)).collect();
        let loads: Vec<Value> = own.iter().copied().filter(|&value| is_load(body, value)).collect();
        if loads.len() <= FEW_LOADS {
            continue;
        }
        let replica = Replica::new(body, world, cell, loads[0]);
        for block in body.blocks.indices() {
            let (mut out, code) = Emitter::reopen(body, world, block);
            if block == ENTRY {
                replica.refresh(&mut out);
            }
            for value in code {
                out.place(value);
                if access.is_changed_by(out.body, world, effects, value) && !own.contains(&value) {
                    replica.refresh(&mut out);
                }
            }
        }
        redirect(body, world, &own.iter().map(|&value| (value, replica.slot)).collect());
    }
}

fn is_load(body: &Body, value: Value) -> bool {
    matches!(body[value].op, Op::Load(..))
}

/// What a store changes, if that can be loaded before the program gets there.
fn early_loadable(body: &Body, world: &World, store: Value) -> Option<(Access, Cell)> {
    let access = Access::of(body, store)?;
    if is_load(body, store) || !access.is_dereferenceable(body, world) {
        return None;
    }
    Some((access, Cell::of(body, store)?))
}

/// Makes each load take its value from its slot, and each store keep the slot up to date.
fn redirect(body: &mut Body, world: &World, slots: &FxHashMap<Value, Value>) {
    for block in body.blocks.indices() {
        let (mut out, code) = Emitter::reopen(body, world, block);
        for value in code {
            out.place(value);
            let Some(&slot) = slots.get(&value) else { continue };
            match out.body.shape(value) {
                (Op::Store(width, region), &[_, stored]) => out.store(width, region, slot, stored),
                _ => out.body[value].operands[0] = slot,
            }
        }
    }
}
