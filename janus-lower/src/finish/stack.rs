//! Chooses the functions that check the stack: the user's recursive ones, and those that begin a
//! chain of calls too deep for the reserve.

use super::numbering::Numbering;
use crate::open::tree::{Function, FunctionId};
use crate::ssa::calls::CallGraph;
use crate::ssa::{Callee, Module, Op};
use index_vec::IndexVec;
use janus_ir::STACK_RESERVE;

/// More words than any target's linkage and saved registers take.
const LINKAGE: u64 = 40;
/// The address units that a chain of calls may take without a check.
const MOST_UNCHECKED: u64 = STACK_RESERVE as u64 / 4;

/// Without the calls by which the library ends the program, for which the reserve is kept. A hook
/// at exit that can stop is begun only once, and must not be taken to recur: it would then check
/// the stack, and could not run after that is exhausted.
pub fn call_graph(module: &Module, table: &[FunctionId]) -> CallGraph {
    CallGraph::new(module, table, |call| match call.op {
        Op::Call(Callee::Function(callee)) => {
            module.world.declarations[callee].returns || !module.bodies[callee].is_library
        }
        _ => true,
    })
}

pub fn choose_checks(
    functions: &mut IndexVec<FunctionId, Function>,
    graph: &CallGraph,
    numbering: &Numbering,
    word: u32,
) {
    // For each node of the graph, the stack that a call of it takes before anything checks.
    let mut unchecked = vec![0; graph.successors.len()];
    // Callees come first.
    for group in &graph.groups {
        let callees = group.iter().flat_map(|&node| &graph.successors[node]);
        let deepest_callee = callees.map(|&callee| unchecked[callee]).max().unwrap_or(0);
        for &node in group {
            unchecked[node] = deepest_callee;
            // The other nodes stand for calls through the table, and for removed functions.
            if let Some(id) = numbering.kept_function(FunctionId::new(node)) {
                let function = &mut functions[id];
                let depth = deepest_callee + largest_frame(function, word);
                function.is_recursive = graph.is_cycle(group);
                function.checks_stack =
                    !function.is_library && (function.is_recursive || depth > MOST_UNCHECKED);
                unchecked[node] = if function.checks_stack { 0 } else { depth };
            }
        }
    }
}

/// In address units, as if every temporary were a real, and spilled.
fn largest_frame(function: &Function, word: u32) -> u64 {
    let slots: u64 =
        function.slots.iter().map(|slot| u64::from(slot.size) + u64::from(slot.alignment)).sum();
    slots + u64::from(word) * (LINKAGE + 2 * function.temps.len() as u64)
}
