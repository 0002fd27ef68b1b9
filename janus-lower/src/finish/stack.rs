//! Chooses the functions that check the stack: the user's recursive ones, and those that begin a
//! chain of calls too deep for the reserve.

use super::numbering::Numbering;
use crate::ssa::calls::CallGraph;
use crate::tree::{Function, FunctionId};
use index_vec::IndexVec;
use janus_ir::STACK_RESERVE;

/// More words than any target's linkage and saved registers take.
const LINKAGE: u64 = 40;

pub fn choose_checks(
    functions: &mut IndexVec<FunctionId, Function>,
    graph: &CallGraph,
    numbering: &Numbering,
    word: u32,
) {
    // The stack that a call of each node takes before anything checks.
    let mut unchecked = vec![0; graph.successors.len()];
    for group in &graph.groups {
        let below = group
            .iter()
            .flat_map(|&node| &graph.successors[node])
            .map(|&callee| unchecked[callee])
            .max()
            .unwrap_or(0);
        for &node in group {
            unchecked[node] = below;
            let Some(function) =
                numbering.functions.get(node).copied().flatten().map(|id| &mut functions[id])
            else {
                continue;
            };
            let slots: u64 = function
                .slots
                .iter()
                .map(|slot| u64::from(slot.size) + u64::from(slot.alignment))
                .sum();
            let depth =
                below + slots + u64::from(word) * (LINKAGE + 2 * function.temps.len() as u64);
            function.is_recursive = graph.is_cycle(group);
            function.checks_stack = !function.is_library
                && (function.is_recursive || depth > u64::from(STACK_RESERVE / 4));
            unchecked[node] = if function.checks_stack { 0 } else { depth };
        }
    }
}
