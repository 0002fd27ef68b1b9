//! `points-to`: finds, over the whole program, the statics and slots that each parameter can point
//! into, and gives each access the region of just those.
//!
//! Needs the blocks in the order that `simplify-cfg` leaves. Changes nothing but the regions of
//! accesses, and the width of a double that is now known to be at an even word. The [`Effects`]
//! must be found anew after it.
//!
//! ```text
//!   call %scale(@A, @X)             call %scale(@A, @X)
//!   call %scale(@B, @Y)             call %scale(@B, @Y)
//! function %scale             =>  function %scale
//! b0(v0, v1):                     b0(v0, v1):
//!   v2 = load.word v0               v2 = load.word v0 in objects(0, 2) valid
//!   store.word v1, v2               store.word v1, v2 in objects(1, 3) valid
//! ```
//!
//! An address is followed through sums and calls, without regard to the order of either. Any other
//! use of it *exposes* its object, which every pointer of unknown origin may then reach. `scan`
//! finds what one function does with addresses, and `solve` carries that along the calls. The
//! last run also finds the `pairs` of parameters that are apart in each call.

mod pairs;
mod scan;
mod solve;

use crate::jobs;
use crate::open::tree::{FunctionId, SlotId, StaticId, Width};
use crate::ssa::effects::Effects;
use crate::ssa::targets::{Targets, TargetsId};
use crate::ssa::{Module, Op, Region};
use index_vec::IndexVec;
use scan::Pointer;
use solve::Pointee;

/// The nodes of the graph along which addresses flow: the statics, and then each function's
/// parameters and slots. A node's number is also that of its [`Targets`].
struct Nodes {
    first_parameters: IndexVec<FunctionId, TargetsId>,
    first_slots: IndexVec<FunctionId, TargetsId>,
    count: usize,
}

impl Nodes {
    fn new(module: &Module) -> Self {
        let mut nodes = Self {
            first_parameters: IndexVec::new(),
            first_slots: IndexVec::new(),
            count: module.world.statics.len(),
        };
        for body in &module.bodies {
            nodes.first_parameters.push(TargetsId::new(nodes.count));
            nodes.count += if body.is_live() { body.parameters().len() } else { 0 };
            nodes.first_slots.push(TargetsId::new(nodes.count));
            nodes.count += body.slots.len();
        }
        nodes
    }

    fn of_static(&self, id: StaticId) -> TargetsId {
        TargetsId::new(id.index())
    }

    fn of_parameter(&self, function: FunctionId, position: usize) -> TargetsId {
        self.first_parameters[function] + position
    }

    /// `None` unless the node is one of the function's parameters.
    fn position(&self, function: FunctionId, node: TargetsId) -> Option<usize> {
        let parameters = self.first_parameters[function]..self.first_slots[function];
        parameters.contains(&node).then(|| node.index() - parameters.start.index())
    }

    fn of_slot(&self, function: FunctionId, slot: SlotId) -> TargetsId {
        self.first_slots[function] + slot.index()
    }
}

/// What has been found. It holds until a function's parameters change.
pub struct PointsTo {
    nodes: Nodes,
    pointees: IndexVec<TargetsId, Pointee>,
    word: u32,
}

impl PointsTo {
    /// That of an untyped access at a constant offset from a parameter.
    pub fn region(
        &self,
        function: FunctionId,
        position: usize,
        offset: i32,
        width: Width,
    ) -> Region {
        let start = Pointer::to(self.nodes.of_parameter(function, position));
        self.region_at(start.plus(offset), width, false)
    }

    pub fn knows(&self, function: FunctionId, position: usize) -> bool {
        self.pointees[self.nodes.of_parameter(function, position)].is_known()
    }

    fn region_at(&self, pointer: Pointer, width: Width, is_typed: bool) -> Region {
        let pointee = self.pointees[pointer.node].moved(pointer);
        if !pointee.is_known() {
            return Region::shared(is_typed);
        }
        let is_valid = pointee.room >= width.size(self.word)
            && pointee.alignment >= width.alignment(self.word);
        Region::Objects { targets: pointer.node, is_typed, is_valid }
    }

    fn retagged(&self, access: Op, pointer: Option<Pointer>) -> Op {
        let (Op::Load(mut width, old) | Op::Store(mut width, old)) = access else { return access };
        let mut region = Region::shared(old.is_typed());
        if let Some(pointer) = pointer {
            let pointee = self.pointees[pointer.node].moved(pointer);
            let is_even = pointee.alignment >= Width::Real.alignment(self.word);
            if width == Width::Double && pointee.is_known() && is_even {
                width = Width::Real;
            }
            region = self.region_at(pointer, width, old.is_typed());
        }
        if let Op::Load(..) = access { Op::Load(width, region) } else { Op::Store(width, region) }
    }
}

/// Which of the runs over the program this is.
#[derive(Clone, Copy, PartialEq)]
pub enum Run {
    Early,
    /// No function will be copied into another afterwards.
    Last,
}

/// Gives nothing for a program whose arithmetic can lead from one object to another.
pub fn run(module: &mut Module, effects: &Effects, run: Run) -> Option<PointsTo> {
    if module.world.liberties.converts_addresses {
        return None;
    }
    let nodes = Nodes::new(module);
    let live = module.live();
    let scans = jobs::read_each(module, &live, |id| scan::scan(&module.bodies[id], id, &nodes));
    let (pointees, exposed) = solve::solve(module, &nodes, &scans);
    module.world.targets = pointees
        .iter()
        .map(|each| Targets {
            objects: each.objects,
            is_exposed: each.objects.meets(&exposed),
            parameter: None,
        })
        .collect();
    let found = PointsTo { nodes, pointees, word: module.world.target.word };
    if run == Run::Last {
        pairs::mark(module, effects, &found, &scans);
    }
    for (id, scan) in live.into_iter().zip(scans) {
        let body = &mut module.bodies[id];
        for (access, pointer) in scan.accesses {
            body[access].op = found.retagged(body[access].op, pointer);
        }
    }
    Some(found)
}
