//! Carries what is known of addresses from arguments to parameters, until nothing changes.
//!
//! A node only ever gains objects, and loses room and alignment. All three have fixed limits, so
//! each edge is followed a bounded number of times.

use super::Nodes;
use super::scan::{Argument, Pointer, Receiver, Scan};
use crate::ssa::Module;
use crate::ssa::alias::LARGEST_ALIGNMENT;
use crate::ssa::targets::{Objects, TargetsId};
use index_vec::{IndexVec, index_vec};
use janus_ir::program::SignatureId;
use rustc_hash::FxHashMap;
use std::collections::VecDeque;

/// In address units. More is not told apart.
const MOST_ROOM: u32 = 128;

/// What is true of every address that a node may be.
#[derive(Clone, Copy, PartialEq)]
pub struct Pointee {
    pub objects: Objects,
    /// Whether it may also be an address of which nothing is known.
    may_be_anything: bool,
    /// The address units from it to the end of its object, at least.
    pub room: u32,
    /// A power of two that divides it.
    pub alignment: u32,
}

impl Default for Pointee {
    /// That of a parameter which has been given nothing so far.
    fn default() -> Self {
        Self {
            objects: Objects::default(),
            may_be_anything: false,
            room: MOST_ROOM,
            alignment: LARGEST_ALIGNMENT,
        }
    }
}

impl Pointee {
    pub fn is_known(&self) -> bool {
        !self.may_be_anything && !self.objects.is_empty()
    }

    /// At the pointer's distance from the node.
    pub fn moved(self, pointer: Pointer) -> Self {
        let room = match pointer.offset.map(u32::try_from) {
            Some(Ok(offset)) => self.room.saturating_sub(offset),
            _ => 0,
        };
        Self { room, alignment: self.alignment.min(pointer.alignment), ..self }
    }

    /// Tells whether it has changed.
    fn include(&mut self, other: &Self) -> bool {
        let before = *self;
        self.objects.include(&other.objects);
        self.may_be_anything |= other.may_be_anything;
        self.room = self.room.min(other.room);
        self.alignment = self.alignment.min(other.alignment);
        *self != before
    }
}

struct Graph {
    pointees: IndexVec<TargetsId, Pointee>,
    /// Each argument, and the node that takes it.
    edges: Vec<(Pointer, TargetsId)>,
    /// A further node for each position in the calls through PROCs of each signature.
    indirect: FxHashMap<(SignatureId, usize), TargetsId>,
}

/// Gives what each node points to, and the objects that are exposed.
pub fn solve(
    module: &Module,
    nodes: &Nodes,
    scans: &[Scan],
) -> (IndexVec<TargetsId, Pointee>, Objects) {
    let mut graph = Graph {
        pointees: index_vec![Pointee::default(); nodes.count],
        edges: Vec::new(),
        indirect: FxHashMap::default(),
    };
    for argument in scans.iter().flat_map(|scan| &scan.arguments) {
        graph.add_argument(nodes, argument);
    }
    graph.add_unnamed_calls(module, nodes);
    graph.number_objects(module, nodes, scans);
    graph.propagate();

    let mut exposed = Objects::default();
    for &node in scans.iter().flat_map(|scan| &scan.escapes) {
        exposed.include(&graph.pointees[node].objects);
    }
    // The accesses through such a node stay in the shared region.
    for pointee in graph.pointees.iter().filter(|pointee| pointee.may_be_anything) {
        exposed.include(&pointee.objects);
    }
    (graph.pointees, exposed)
}

impl Graph {
    fn add_argument(&mut self, nodes: &Nodes, argument: &Argument) {
        let taker = match argument.receiver {
            Receiver::Function(callee) => nodes.of_parameter(callee, argument.position),
            Receiver::Signature(signature) => *self
                .indirect
                .entry((signature, argument.position))
                .or_insert_with(|| self.pointees.push(Pointee::default())),
        };
        match argument.pointer {
            Some(pointer) => self.edges.push((pointer, taker)),
            None => self.pointees[taker].may_be_anything = true,
        }
    }

    /// Those through PROCs, and those that a back end makes.
    fn add_unnamed_calls(&mut self, module: &Module, nodes: &Nodes) {
        for id in module.live() {
            for position in 0..module.bodies[id].parameters().len() {
                let parameter = nodes.of_parameter(id, position);
                self.pointees[parameter].may_be_anything |= id == module.world.fail;
                if let Some(signature) = module.world.declarations[id].signature
                    && let Some(&given) = self.indirect.get(&(signature, position))
                {
                    self.edges.push((Pointer::to(given), parameter));
                }
            }
        }
    }

    /// Objects share numbers in a large program, so only those that need one get one.
    fn number_objects(&mut self, module: &Module, nodes: &Nodes, scans: &[Scan]) {
        let mut is_object: IndexVec<TargetsId, bool> = index_vec![false; self.pointees.len()];
        let mut describe = |node: TargetsId, size: u32, alignment: u32| {
            is_object[node] = true;
            self.pointees[node].room = size.min(MOST_ROOM);
            self.pointees[node].alignment = alignment;
        };
        for (id, object) in module.world.statics.iter_enumerated() {
            describe(nodes.of_static(id), object.size, object.alignment);
        }
        for (function, body) in module.bodies.iter_enumerated() {
            for (id, slot) in body.slots.iter_enumerated() {
                describe(nodes.of_slot(function, id), slot.size, slot.alignment);
            }
        }
        // The texts of messages are many, and nothing stores into them.
        let is_constant = |node: TargetsId| {
            module.world.statics.get(node.index()).is_some_and(|object| object.is_constant)
        };
        let passed = self.edges.iter().map(|(pointer, _)| pointer.node);
        let accesses = scans.iter().flat_map(|scan| &scan.accesses);
        let accessed = accesses.filter_map(|&(_, pointer)| Some(pointer?.node));
        let mut count = 0;
        let mut number_of_constants = None;
        for node in passed.chain(accessed) {
            if !std::mem::take(&mut is_object[node]) {
                continue;
            }
            let number =
                if is_constant(node) { *number_of_constants.get_or_insert(count) } else { count };
            count = count.max(number + 1);
            self.pointees[node].objects.insert(number);
        }
    }

    fn propagate(&mut self) {
        self.edges.sort_by_key(|(pointer, _)| pointer.node);
        let mut pending: VecDeque<TargetsId> = self.pointees.indices().collect();
        let mut is_pending: IndexVec<TargetsId, bool> = index_vec![true; self.pointees.len()];
        while let Some(node) = pending.pop_front() {
            is_pending[node] = false;
            let first = self.edges.partition_point(|(pointer, _)| pointer.node < node);
            let own = self.edges[first..].iter().take_while(|(pointer, _)| pointer.node == node);
            for &(pointer, taker) in own {
                let given = self.pointees[node].moved(pointer);
                if self.pointees[taker].include(&given) && !is_pending[taker] {
                    is_pending[taker] = true;
                    pending.push_back(taker);
                }
            }
        }
    }
}
