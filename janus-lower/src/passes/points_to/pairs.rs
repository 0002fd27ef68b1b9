//! Finds the parameters that never point into one object in the same call, though each of them
//! points there in some call. So it is with a function that is called as `f(a, b)` and `f(b, a)`.
//!
//! This tells apart the accesses of one activation only. So it holds only while no copy of the
//! function is put into any other, or into itself.

use super::PointsTo;
use super::scan::{Argument, Receiver, Scan};
use crate::open::tree::FunctionId;
use crate::ssa::Module;
use crate::ssa::effects::Effects;
use crate::ssa::targets::{Parameter, TargetsId};
use index_vec::IndexVec;

/// For each parameter that has a bit, the bits of those that it may meet.
type Rivals = IndexVec<FunctionId, Vec<u32>>;

/// `scans` are those of the live functions.
pub fn mark(module: &mut Module, effects: &Effects, found: &PointsTo, scans: &[Scan]) {
    let live = module.live();
    let mut rivals: Rivals = module.bodies.iter().map(|_| Vec::new()).collect();
    let mut scan_of: IndexVec<FunctionId, Option<&Scan>> = rivals.iter().map(|_| None).collect();
    for (&id, scan) in live.iter().zip(scans) {
        scan_of[id] = Some(scan);
        if module.world.declarations[id].signature.is_none() && !effects.is_recursive(id) {
            let count = module.bodies[id].parameters().len().min(Parameter::MOST);
            rivals[id] = (0..count).map(|position| 1 << position).collect();
        }
    }
    // Callers come first, so that most functions are taken once. Any other has gained a bit.
    let mut pending = effects.upwards(module);
    while let Some(caller) = pending.pop() {
        let Some(scan) = scan_of[caller] else { continue };
        for call in scan.arguments.chunk_by(|one, next| one.call == next.call) {
            if let Receiver::Function(callee) = call[0].receiver
                && add_call(&mut rivals, found, caller, callee, call)
            {
                pending.push(callee);
            }
        }
    }
    for (id, rivals) in rivals.iter_enumerated() {
        for (position, &rivals) in rivals.iter().enumerate() {
            let node = found.nodes.of_parameter(id, position);
            module.world.targets[node].parameter =
                Some(Parameter { position: position as u32, rivals });
        }
    }
}

/// Tells whether two of the callee's parameters have been found to meet that had not before.
fn add_call(
    rivals: &mut Rivals,
    found: &PointsTo,
    caller: FunctionId,
    callee: FunctionId,
    arguments: &[Argument],
) -> bool {
    let count = rivals[callee].len();
    let known: Vec<(usize, TargetsId)> = arguments
        .iter()
        .filter(|each| each.position < count && found.knows(callee, each.position))
        .filter_map(|each| Some((each.position, each.pointer?.node)))
        .collect();
    let mut has_changed = false;
    for &(position, node) in &known {
        for &(other_position, other_node) in &known {
            let is_new = rivals[callee][position] & (1 << other_position) == 0;
            if is_new && may_meet(rivals, found, caller, node, other_node) {
                rivals[callee][position] |= 1 << other_position;
                has_changed = true;
            }
        }
    }
    has_changed
}

/// For two nodes that one activation of the function uses.
fn may_meet(
    rivals: &Rivals,
    found: &PointsTo,
    function: FunctionId,
    one: TargetsId,
    other: TargetsId,
) -> bool {
    let position_of = |node| found.nodes.position(function, node);
    match (position_of(one), position_of(other)) {
        (None, None) => one == other,
        (Some(first), Some(second)) if first.max(second) < rivals[function].len() => {
            rivals[function][first] & (1 << second) != 0
        }
        _ => found.pointees[one].objects.meets(&found.pointees[other].objects),
    }
}
