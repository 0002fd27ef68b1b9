//! `scalar-promotion`: gives a loop a copy of each variable in storage that it stores, and that
//! nothing else in it can change.
//!
//! Needs every block to be reachable. The copy is a slot, which `mem2reg` must then take out of
//! storage. The stores are sunk to the loop's exits, unless a load, a callee or the handler of a
//! fault might miss them.
//!
//! ```text
//! b0:                               b0:
//!   jump b1                           v0 = load.word @n
//! b1:                         =>      store.word $COPY, v0
//!   v1 = load.word @n                 jump b1
//!   v2 = add.wrap v1, 1             b1:
//!   store.word @n, v2                 v1 = load.word $COPY
//!   branch v3, b1, b2                 v2 = add.wrap v1, 1
//!                                     store.word $COPY, v2
//!                                     branch v3, b1, b3
//!                                   b3:
//!                                     v4 = load.word $COPY
//!                                     store.word @n, v4
//!                                     jump b2
//! ```

pub mod replica;

use crate::open::tree::BlockId;
use crate::ssa::alias::{Access, locate};
use crate::ssa::effects::Effects;
use crate::ssa::emitter::Emitter;
use crate::ssa::loops::Nest;
use crate::ssa::streams::Turning;
use crate::ssa::{Body, ENTRY, Op, Value, World};
use index_vec::IndexVec;
use replica::{Cell, LoopExit, Replica, Replicas, Stores};

/// The loads, stores and calls in the largest loop that is considered, and its blocks.
const MOST_ACCESSES: usize = 200;
const MOST_BLOCKS: usize = 400;

/// Stores are not sunk out of a loop with more exits than this, since each gets a copy of them.
const MOST_EXITS: usize = 6;

/// A function gets a copy of a static only if it loads that more often than this.
const FEW_LOADS: usize = 2;

/// What a loop does, with its inner loops.
#[derive(Clone, Default)]
pub struct Traffic {
    /// Whatever may read or change storage, up to one more than `MOST_ACCESSES`.
    pub accesses: Vec<Value>,
    /// Up to one more than `MOST_BLOCKS`.
    pub blocks: Vec<BlockId>,
    /// One of its instructions that may fault, if it has any.
    fault: Option<Value>,
    calls_each_turn: bool,
}

impl Traffic {
    /// That of the loop's own blocks.
    pub fn of_loop(body: &Body, world: &World, nest: &Nest, index: usize) -> Self {
        let blocks = &nest.loops.all[index].blocks;
        let mut traffic = Self {
            blocks: blocks.to_vec(),
            calls_each_turn: nest.calls_each_turn(body, index),
            ..Self::default()
        };
        for &value in blocks.iter().flat_map(|&block| &body.blocks[block].code) {
            let op = body[value].op;
            if op.writes() || op.address_count() > 0 {
                traffic.accesses.push(value);
            } else if op.may_end_program(&world.target) {
                traffic.fault = Some(value);
            }
        }
        traffic
    }

    fn include(&mut self, inner: &Self) {
        self.accesses.extend(&inner.accesses);
        self.accesses.truncate(MOST_ACCESSES + 1);
        self.blocks.extend(&inner.blocks);
        self.blocks.truncate(MOST_BLOCKS + 1);
        self.fault = self.fault.or(inner.fault);
        self.calls_each_turn |= inner.calls_each_turn;
    }

    fn is_worth_a_look(&self) -> bool {
        self.accesses.len() <= MOST_ACCESSES
            && self.blocks.len() <= MOST_BLOCKS
            && !self.calls_each_turn
    }
}

/// A loop whose variables are considered.
pub struct Subject<'a> {
    pub world: &'a World,
    pub effects: &'a Effects,
    pub turning: Turning<'a>,
    pub traffic: &'a Traffic,
    pub exits: Vec<LoopExit>,
    defined_in: &'a IndexVec<Value, BlockId>,
}

/// A variable whose address a loop does not change.
pub struct Variable {
    pub cell: Cell,
    pub access: Access,
    /// Its loads and stores in the loop.
    pub own: Vec<Value>,
    /// The rest of the loop's traffic.
    pub others: Vec<Value>,
}

/// Tells whether any loop has got a copy.
pub fn run(body: &mut Body, world: &World, effects: &Effects, nest: &Nest) -> bool {
    let defined_in = body.defining_blocks();
    let mut replicas = Replicas::default();
    // Outer loops first, so that one copy serves a whole nest.
    for (index, traffic) in survey(body, world, nest).iter().enumerate().rev() {
        if traffic.is_worth_a_look() && traffic.accesses.iter().any(|&each| is_store(body, each)) {
            let subject = Subject::new(body, world, effects, nest, index, &defined_in, traffic);
            subject.promote(body, &mut replicas);
        }
    }
    replicas.redirect(body, world)
}

fn survey(body: &Body, world: &World, nest: &Nest) -> Vec<Traffic> {
    let mut all: Vec<Traffic> =
        (0..nest.loops.all.len()).map(|index| Traffic::of_loop(body, world, nest, index)).collect();
    for (index, each) in nest.loops.all.iter().enumerate() {
        if let Some(parent) = each.parent {
            let (inner, outer) = all.split_at_mut(parent);
            outer[0].include(&inner[index]);
        }
    }
    all
}

impl<'a> Subject<'a> {
    pub fn new(
        body: &Body,
        world: &'a World,
        effects: &'a Effects,
        nest: &'a Nest,
        index: usize,
        defined_in: &'a IndexVec<Value, BlockId>,
        traffic: &'a Traffic,
    ) -> Self {
        let turning = Turning::new(body, nest, index, defined_in);
        let exits = replica::exits(body, nest, index, &traffic.blocks);
        Self { world, effects, turning, traffic, exits, defined_in }
    }

    fn promote(&self, body: &mut Body, replicas: &mut Replicas) {
        let mut made = Vec::new();
        let is_wanted = |value: Value| is_store(body, value) && !replicas.covers(value);
        for variable in self.variables(body, is_wanted) {
            let Variable { cell, access, own, others } = &variable;
            let (world, effects) = (self.world, self.effects);
            if others.iter().any(|&by| access.is_changed_by(body, world, effects, by)) {
                continue;
            }
            let can_sink = self.can_write_back(body, &variable)
                && !others.iter().any(|&by| access.is_read_by(body, world, effects, by));
            if !can_sink && own.iter().all(|&value| is_store(body, value)) {
                continue;
            }
            let stores = if can_sink { Stores::Sunk } else { Stores::Kept };
            let replica = Replica::new(body, world, *cell, own, stores);
            replica.refresh(&mut Emitter::new(body, world, self.preheader()));
            replicas.add(replica, own);
            made.push(replica);
        }
        replica::write_back(body, self.world, &self.exits, &made);
    }

    pub fn preheader(&self) -> BlockId {
        self.turning.nest.preheader(self.turning.index)
    }

    pub fn runs_each_turn(&self, instruction: Value) -> bool {
        let Turning { nest, index, .. } = self.turning;
        nest.flow.dominates(self.defined_in[instruction], nest.latch(index))
    }

    /// Those that can be loaded before the loop, and of which some access is wanted. They are no
    /// more than there are registers.
    pub fn variables(&self, body: &Body, is_wanted: impl Fn(Value) -> bool) -> Vec<Variable> {
        let mut found: Vec<Variable> = Vec::new();
        for &value in self.traffic.accesses.iter().filter(|&&value| is_wanted(value)) {
            let Some((access, cell)) = Access::of(body, value).zip(Cell::of(body, value)) else {
                continue;
            };
            if !self.turning.is_invariant(body, cell.base)
                || found.iter().any(|variable| variable.cell == cell)
            {
                continue;
            }
            let (own, others): (Vec<Value>, Vec<Value>) =
                self.traffic.accesses.iter().partition(|&&each| Cell::of(body, each) == Some(cell));
            let is_reached =
                |&each: &Value| self.turning.reaches_at_once(body, &self.world.target, each);
            if access.is_dereferenceable(body, self.world) || own.iter().any(is_reached) {
                found.push(Variable { cell, access, own, others });
            }
            if found.len() as u32 == self.world.target.registers {
                break;
            }
        }
        found
    }

    /// Whether its stores can wait for the loop's exits, if nothing in the traffic reads it.
    pub fn can_write_back(&self, body: &Body, variable: &Variable) -> bool {
        let Variable { access, own, .. } = variable;
        let is_read_at_fault = |fault| access.is_read_by(body, self.world, self.effects, fault);
        if self.exits.len() > MOST_EXITS || self.traffic.fault.is_some_and(is_read_at_fault) {
            return false;
        }
        // A constant must not be stored into, even with the value that it has.
        let is_writable = match body[locate(body, access.address).root].op {
            Op::Static(id) => !self.world.statics[id].is_constant,
            Op::Slot(_) => true,
            _ => access.region.is_private(),
        };
        let precedes_exits = |&store: &Value| {
            let flow = &self.turning.nest.flow;
            self.exits.iter().all(|exit| flow.dominates(self.defined_in[store], exit.from))
        };
        is_writable || own.iter().filter(|&&value| is_store(body, value)).any(precedes_exits)
    }
}

/// Does the same through a whole function for its statics, and loads them again after whatever may
/// change them. This pays where copies of a recursive function count in one variable.
pub fn run_throughout(body: &mut Body, world: &World, effects: &Effects) {
    let accesses: Vec<Value> =
        body.code().filter(|&value| Access::of(body, value).is_some()).collect();
    let mut seen: Vec<Cell> = Vec::new();
    for &store in accesses.iter().take(MOST_ACCESSES) {
        let Some((access, cell)) = Access::of(body, store).zip(Cell::of(body, store)) else {
            continue;
        };
        let is_private_static = matches!(body[cell.base].op, Op::Static(_))
            && cell.region.is_private()
            && access.is_dereferenceable(body, world);
        if !is_store(body, store) || !is_private_static || seen.contains(&cell) {
            continue;
        }
        seen.push(cell);
        let own: Vec<Value> =
            accesses.iter().copied().filter(|&value| Cell::of(body, value) == Some(cell)).collect();
        if own.iter().filter(|&&value| !is_store(body, value)).count() <= FEW_LOADS {
            continue;
        }
        let replica = Replica::new(body, world, cell, &own, Stores::Kept);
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
        let mut replicas = Replicas::default();
        replicas.add(replica, &own);
        replicas.redirect(body, world);
    }
}

pub fn is_store(body: &Body, value: Value) -> bool {
    matches!(body[value].op, Op::Store(..))
}
