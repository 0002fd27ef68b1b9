//! Puts a slot in the place of a variable in storage, through a loop or a whole function.

use crate::open::tree::{BlockId, Width};
use crate::ssa::alias::{Access, displaced};
use crate::ssa::emitter::Emitter;
use crate::ssa::loops::Nest;
use crate::ssa::{Body, Op, Region, Value, World};
use rustc_hash::FxHashMap;

/// A variable, at an offset from a base.
#[derive(Clone, Copy, PartialEq)]
pub struct Cell {
    pub base: Value,
    pub offset: i32,
    pub width: Width,
    pub region: Region,
}

impl Cell {
    /// That of a load or a store.
    pub fn of(body: &Body, value: Value) -> Option<Self> {
        let access = Access::of(body, value)?;
        let (base, offset) = displaced(body, access.address);
        Some(Self { base, offset, width: access.width, region: access.region })
    }
}

/// What becomes of the stores of a cell that has a replica.
#[derive(Clone, Copy, PartialEq)]
pub enum Stores {
    /// They go to both.
    Kept,
    /// They go to the replica, which is written back when the loop is left.
    Sunk,
}

/// A slot that holds a cell's value.
#[derive(Clone, Copy)]
pub struct Replica {
    cell: Cell,
    slot: Value,
    is_pointer: bool,
    stores: Stores,
}

impl Replica {
    /// `accesses` are the cell's loads and stores.
    pub fn new(
        body: &mut Body,
        world: &World,
        cell: Cell,
        accesses: &[Value],
        stores: Stores,
    ) -> Self {
        let moves_pointer = |&access: &Value| match body.shape(access) {
            (Op::Store(..), &[_, stored]) => body[stored].is_pointer,
            _ => body[access].is_pointer,
        };
        let is_pointer = accesses.iter().any(moves_pointer);
        let size = cell.width.size(world.target.word);
        let slot = body.add_slot("COPY".into(), size, size);
        Self { cell, slot, is_pointer, stores }
    }

    pub fn refresh(self, out: &mut Emitter) {
        let address = out.offset(self.cell.base, self.cell.offset);
        self.copy(out, address, self.slot);
    }

    fn write_back(self, out: &mut Emitter) {
        let address = out.offset(self.cell.base, self.cell.offset);
        self.copy(out, self.slot, address);
    }

    fn copy(self, out: &mut Emitter, from: Value, to: Value) {
        let value = self.load(out, from);
        out.store(self.cell.width, self.cell.region, to, value);
    }

    fn load(self, out: &mut Emitter, from: Value) -> Value {
        let value = out.load(self.cell.width, self.cell.region, from);
        out.body[value].is_pointer |= self.is_pointer;
        value
    }
}

/// The replica for each load and store that is to use one.
#[derive(Default)]
pub struct Replicas(FxHashMap<Value, Replica>);

impl Replicas {
    pub fn covers(&self, access: Value) -> bool {
        self.0.contains_key(&access)
    }

    pub fn add(&mut self, replica: Replica, accesses: &[Value]) {
        self.0.extend(accesses.iter().map(|&access| (access, replica)));
    }

    /// Makes the accesses use their replicas. Tells whether there were any.
    pub fn redirect(&self, body: &mut Body, world: &World) -> bool {
        if self.0.is_empty() {
            return false;
        }
        for block in body.blocks.indices() {
            let (mut out, code) = Emitter::reopen(body, world, block);
            for value in code {
                let Some(&replica) = self.0.get(&value) else {
                    out.place(value);
                    continue;
                };
                out.site = out.body[value].site;
                if let (Op::Store(width, region), &[_, stored]) = out.body.shape(value) {
                    if replica.stores == Stores::Kept {
                        out.place(value);
                    }
                    out.store(width, region, replica.slot, stored);
                } else {
                    let loaded = replica.load(&mut out, replica.slot);
                    out.body.replace(value, loaded);
                }
            }
        }
        body.resolve_all();
        true
    }
}

/// An edge that leaves a loop.
#[derive(Clone, Copy)]
pub struct LoopExit {
    pub from: BlockId,
    edge: usize,
}

/// `blocks` are all the loop's.
pub fn exits(body: &Body, nest: &Nest, index: usize, blocks: &[BlockId]) -> Vec<LoopExit> {
    let mut exits = Vec::new();
    for &from in blocks {
        for (edge, each) in body.blocks[from].edges.iter().enumerate() {
            if !nest.loops.contains(index, each.target) {
                exits.push(LoopExit { from, edge });
            }
        }
    }
    exits
}

/// Puts a block on each exit that stores those of the replicas whose stores are sunk.
pub fn write_back(body: &mut Body, world: &World, exits: &[LoopExit], replicas: &[Replica]) {
    if replicas.iter().all(|replica| replica.stores == Stores::Kept) {
        return;
    }
    for &LoopExit { from, edge } in exits {
        let between = body.add_block();
        let onward = std::mem::replace(&mut body.blocks[from].edges[edge], between.into());
        body.blocks[between].is_cold =
            body.blocks[from].is_cold || body.blocks[onward.target].is_cold;
        body.blocks[between].site = body.blocks[from].site;
        let mut out = Emitter::new(body, world, between);
        for replica in replicas.iter().filter(|replica| replica.stores == Stores::Sunk) {
            replica.write_back(&mut out);
        }
        out.jump(onward);
    }
}
