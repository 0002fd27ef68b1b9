//! What a call may do before it returns: a summary of each function and of all that it calls.
//!
//! The handlers of guards are left out, because they do not return.

use super::calls::{CallGraph, Gathered};
use super::{Body, Callee, Module, Op, Region};
use crate::open::tree::{FunctionId, Width};
use janus_ir::{Routine, System};

/// A frame of no more words than this takes no room worth sharing.
const SMALL_FRAME: u64 = 256;

/// A set of regions that may hold too many: its size is fixed, so that large programs stay cheap.
///
/// The first three bits stand for the typed storage of bytes, words and reals, and together for all shared
/// storage. The private regions share the rest.
#[derive(Clone, Copy, Default)]
pub struct Regions([u64; Self::WORDS]);

impl Regions {
    const WORDS: usize = 8;
    const WIDTHS: usize = 3;
    const PRIVATE_BITS: usize = 64 * Self::WORDS - Self::WIDTHS;
    const ALL_WIDTHS: u64 = (1 << Self::WIDTHS) - 1;

    /// The word of the set and the bits in it that stand for an access.
    fn bits(region: Region, width: Width) -> (usize, u64) {
        match region {
            Region::Shared => (0, Self::ALL_WIDTHS),
            Region::Typed => (0, 1 << width as usize),
            Region::Private(number) => {
                let bit = Self::WIDTHS + number as usize % Self::PRIVATE_BITS;
                (bit / 64, 1 << (bit % 64))
            }
        }
    }

    fn insert(&mut self, region: Region, width: Width) {
        let (word, bits) = Self::bits(region, width);
        self.0[word] |= bits;
    }

    fn insert_all_shared(&mut self) {
        self.0[0] |= Self::ALL_WIDTHS;
    }

    /// Whether the access may touch any of them.
    pub fn holds(&self, region: Region, width: Width) -> bool {
        let (word, bits) = Self::bits(region, width);
        self.0[word] & bits != 0
    }

    pub fn union(self, other: Self) -> Self {
        Self(std::array::from_fn(|index| self.0[index] | other.0[index]))
    }
}

#[derive(Clone, Copy, Default)]
pub struct Effect {
    /// Only the private regions are complete: a call may read any other.
    pub reads: Regions,
    pub writes: Regions,
    /// Whether the collector may run.
    pub collects: bool,
    /// Whether it may take much memory: for an array, a large frame, recursion or the heap.
    pub takes_room: bool,
}

impl Effect {
    fn union(self, other: Self) -> Self {
        Self {
            reads: self.reads.union(other.reads),
            writes: self.writes.union(other.writes),
            collects: self.collects || other.collects,
            takes_room: self.takes_room || other.takes_room,
        }
    }

    /// That of a callee that lies outside the program.
    fn of_external(callee: Callee) -> Self {
        let mut effect = Self::default();
        match callee {
            Callee::System(System::Read) | Callee::File(Routine::ReadFile) | Callee::Foreign(_) => {
                effect.writes.insert_all_shared()
            }
            // Only a collector asks where the stack ends.
            Callee::System(System::StackHigh) => {
                effect.collects = true;
                effect.takes_room = true;
            }
            Callee::System(System::Grow | System::Room) => effect.takes_room = true,
            _ => {}
        }
        effect
    }

    /// That of a function's own instructions.
    fn of_body(body: &Body, word: u32) -> Self {
        let frame: u64 = body.slots.iter().map(|slot| u64::from(slot.size)).sum();
        let mut effect =
            Self { takes_room: frame > SMALL_FRAME * u64::from(word), ..Self::default() };
        for value in body.code() {
            match body[value].op {
                Op::Load(width, region) => effect.reads.insert(region, width),
                Op::Store(width, region) => effect.writes.insert(region, width),
                Op::Copy { .. } => effect.writes.insert_all_shared(),
                Op::Grab { .. } => effect.takes_room = true,
                Op::Call(callee) => effect = effect.union(Self::of_external(callee)),
                _ => {}
            }
        }
        effect
    }
}

pub struct Effects {
    of_calls: Gathered<Effect>,
    /// By the nodes of the call graph.
    is_recursive: Vec<bool>,
}

impl Effects {
    /// `table` is that of the finished program, once there is one.
    pub fn new(module: &Module, table: &[FunctionId]) -> Self {
        let graph = CallGraph::new(module, table, |_| true);
        let word = module.world.target.word;
        let mut own: Vec<Effect> =
            module.bodies.iter().map(|body| Effect::of_body(body, word)).collect();
        let mut is_recursive = vec![false; graph.successors.len()];
        for group in graph.groups.iter().filter(|group| graph.is_cycle(group)) {
            for &node in group {
                is_recursive[node] = true;
                // The library recurs only to report a fault.
                if module.bodies.get(node).is_some_and(|body| !body.is_library) {
                    own[node].takes_room = true;
                }
            }
        }
        Self { of_calls: graph.propagate(own, Effect::union), is_recursive }
    }

    /// Whether the function can be called while an earlier call of it has yet to return.
    pub fn is_recursive(&self, function: FunctionId) -> bool {
        self.is_recursive[function.index()]
    }

    pub fn of(&self, callee: Callee) -> Effect {
        self.of_calls.get(callee).unwrap_or_else(|| Effect::of_external(callee))
    }

    /// Whether the instruction is a call during which the collector may run.
    pub fn collects(&self, op: Op) -> bool {
        matches!(op, Op::Call(callee) if self.of(callee).collects)
    }
}
