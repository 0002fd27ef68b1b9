//! What a call may do before it returns: a summary of each function and of all that it calls.
//!
//! The handlers of guards are left out, because they do not return.

use super::calls::{CallGraph, Gathered, callees};
use super::targets::Objects;
use super::{Body, Callee, Module, Op, Region, World};
use crate::jobs;
use crate::open::tree::{FunctionId, Width};
use index_vec::IndexVec;
use janus_ir::{Routine, System};

/// A frame of no more words than this takes no room worth sharing.
const SMALL_FRAME: u64 = 256;

/// A set of regions that may hold too many: its size is fixed, so that large programs stay cheap.
#[derive(Clone, Copy, Default)]
pub struct Regions {
    /// The widths of the accesses that may touch all that is exposed, as bits.
    shared: u8,
    /// Those of the accesses to known objects, of which some are exposed.
    exposed: u8,
    objects: Objects,
    private: Objects,
}

impl Regions {
    const ALL_WIDTHS: u8 = u8::MAX;

    /// Those with which other accesses can touch the same storage.
    fn widths(region: Region, width: Width) -> u8 {
        if region.is_typed() { 1 << width as u8 } else { Self::ALL_WIDTHS }
    }

    fn insert(&mut self, world: &World, region: Region, width: Width) {
        match region {
            Region::Shared | Region::Typed => self.shared |= Self::widths(region, width),
            Region::Private(number) => self.private.insert(number as usize),
            Region::Objects { targets, .. } => {
                self.objects.include(&world.targets[targets].objects);
                if world.targets[targets].is_exposed {
                    self.exposed |= Self::widths(region, width);
                }
            }
        }
    }

    fn insert_all_shared(&mut self) {
        self.shared = Self::ALL_WIDTHS;
    }

    /// Whether the access may touch any of them.
    pub fn holds(&self, world: &World, region: Region, width: Width) -> bool {
        let widths = Self::widths(region, width);
        match region {
            Region::Shared | Region::Typed => (self.shared | self.exposed) & widths != 0,
            Region::Private(number) => self.private.contains(number as usize),
            Region::Objects { targets, .. } => {
                let targets = &world.targets[targets];
                targets.is_exposed && self.shared & widths != 0
                    || self.objects.meets(&targets.objects)
            }
        }
    }

    pub fn include(&mut self, other: &Self) {
        self.shared |= other.shared;
        self.exposed |= other.exposed;
        self.objects.include(&other.objects);
        self.private.include(&other.private);
    }
}

#[derive(Clone, Copy, Default)]
pub struct Effect {
    pub reads: Regions,
    pub writes: Regions,
    /// Whether the collector may run. It reads whatever holds pointers.
    pub collects: bool,
    /// Whether it may take much memory: for an array, a large frame, recursion or the heap.
    pub takes_room: bool,
}

impl Effect {
    fn include(&mut self, other: &Self) {
        self.reads.include(&other.reads);
        self.writes.include(&other.writes);
        self.collects |= other.collects;
        self.takes_room |= other.takes_room;
    }

    /// That of a function's own instructions.
    fn of_body(body: &Body, world: &World, externals: &Externals) -> Self {
        let frame: u64 = body.slots.iter().map(|slot| u64::from(slot.size)).sum();
        let takes_room = frame > SMALL_FRAME * u64::from(world.target.word);
        let mut effect = Self { takes_room, ..Self::default() };
        for value in body.code() {
            match body[value].op {
                Op::Load(width, region) => effect.reads.insert(world, region, width),
                Op::Store(width, region) => effect.writes.insert(world, region, width),
                Op::Text(..) => effect.reads.insert_all_shared(),
                Op::Copy { .. } => effect.include(&externals.writer),
                Op::Grab { .. } => effect.takes_room = true,
                Op::Call(callee @ (Callee::System(_) | Callee::File(_) | Callee::Foreign(_))) => {
                    effect.include(externals.of(callee))
                }
                _ => {}
            }
        }
        effect
    }
}

/// The effects of what lies outside the program.
struct Externals {
    reader: Effect,
    writer: Effect,
    grower: Effect,
    collector: Effect,
}

impl Externals {
    fn new() -> Self {
        let mut reader = Effect::default();
        reader.reads.insert_all_shared();
        let grower = Effect { takes_room: true, ..reader };
        Self {
            reader,
            writer: Effect { writes: reader.reads, ..reader },
            grower,
            collector: Effect { collects: true, ..grower },
        }
    }

    fn of(&self, callee: Callee) -> &Effect {
        match callee {
            Callee::System(System::Read) | Callee::File(Routine::ReadFile) | Callee::Foreign(_) => {
                &self.writer
            }
            // Only a collector asks where the stack ends.
            Callee::System(System::StackHigh) => &self.collector,
            Callee::System(System::Grow | System::Room) => &self.grower,
            _ => &self.reader,
        }
    }
}

/// What can be told of a function without looking at any other.
#[derive(Clone, Default)]
struct Summary {
    effect: Effect,
    callees: Vec<Callee>,
}

pub struct Effects {
    summaries: IndexVec<FunctionId, Summary>,
    externals: Externals,
    graph: CallGraph,
    of_calls: Gathered<Effect>,
    /// By the nodes of the call graph.
    is_recursive: Vec<bool>,
    read_at_faults: Regions,
}

impl Effects {
    /// `table` is that of the finished program, once there is one.
    pub fn new(module: &Module, table: &[FunctionId]) -> Self {
        let mut effects = Self {
            summaries: module.bodies.iter().map(|_| Summary::default()).collect(),
            externals: Externals::new(),
            graph: CallGraph::default(),
            of_calls: Gathered::default(),
            is_recursive: Vec::new(),
            read_at_faults: Regions::default(),
        };
        effects.summarise(module, &module.live());
        effects.build_graph(module, table);
        effects.propagate(module);
        effects
    }

    /// Looks again at just these functions, which are all that have changed or have been removed.
    pub fn update(&mut self, module: &Module, changed: &[FunctionId]) {
        if self.summarise(module, changed) {
            self.build_graph(module, &[]);
        }
        self.propagate(module);
    }

    /// Tells whether the call graph has changed.
    fn summarise(&mut self, module: &Module, ids: &[FunctionId]) -> bool {
        let summaries = jobs::read_each(module, ids, |id| Summary {
            effect: Effect::of_body(&module.bodies[id], &module.world, &self.externals),
            callees: callees(&module.bodies[id], |_| true),
        });
        let mut calls_differ = false;
        for (&id, summary) in ids.iter().zip(summaries) {
            calls_differ |= self.summaries[id].callees != summary.callees;
            self.summaries[id] = summary;
        }
        calls_differ
    }

    fn build_graph(&mut self, module: &Module, table: &[FunctionId]) {
        let callees = self.summaries.iter().map(|summary| summary.callees.as_slice());
        self.graph = CallGraph::of_callees(&module.world, table, callees);
        self.is_recursive = vec![false; self.graph.successors.len()];
        for group in self.graph.groups.iter().filter(|group| self.graph.is_cycle(group)) {
            for &node in group {
                self.is_recursive[node] = true;
            }
        }
    }

    fn propagate(&mut self, module: &Module) {
        let mut own = std::mem::take(&mut self.of_calls).into_storage();
        for (id, summary) in self.summaries.iter_enumerated() {
            // The library recurs only to report a fault.
            let recurs = self.is_recursive(id) && !module.bodies[id].is_library;
            own.push(Effect { takes_room: summary.effect.takes_room || recurs, ..summary.effect });
        }
        self.of_calls = self.graph.propagate(own, Effect::include);
        let mut read = Regions::default();
        for (id, declared) in module.world.declarations.iter_enumerated() {
            if id != module.world.main && !declared.returns {
                read.include(&self.of(Callee::Function(id)).reads);
            }
        }
        self.read_at_faults = read;
    }

    /// The functions that have blocks, callees first.
    pub fn upwards(&self, module: &Module) -> Vec<FunctionId> {
        self.graph.upwards(module)
    }

    /// Whether the function can be called while an earlier call of it has yet to return.
    pub fn is_recursive(&self, function: FunctionId) -> bool {
        self.is_recursive[function.index()]
    }

    pub fn of(&self, callee: Callee) -> &Effect {
        self.of_calls.find(callee).unwrap_or_else(|| self.externals.of(callee))
    }

    /// A fault can come at any time, and calls a function that does not return.
    pub fn read_at_faults(&self) -> &Regions {
        &self.read_at_faults
    }

    /// Whether the instruction is a call during which the collector may run.
    pub fn collects(&self, op: Op) -> bool {
        matches!(op, Op::Call(callee) if self.of(callee).collects)
    }
}
