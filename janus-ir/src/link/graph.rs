//! Which procedures may call which.

use super::reach::routines_of;
use crate::program::{Callee, Op, ProcedureId, Program, SignatureId};
use petgraph::Direction;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashSet;

/// The procedures are its first nodes. A call through a PROC passes a further node for its
/// signature, which leads to every PROC with that signature.
pub struct CallGraph(DiGraph<(), ()>);

impl CallGraph {
    pub fn new(program: &Program) -> Self {
        let signature_node = |signature: SignatureId| program.procedures.len() + signature.index();
        let mut edges = FxHashSet::default();
        for (caller, procedure) in program.procedures.iter().enumerate() {
            if procedure.is_value {
                edges.insert((signature_node(procedure.signature), caller));
            }
            for step in &procedure.code {
                for &routine in routines_of(&step.op) {
                    if let Some(handler) = program.routine(routine) {
                        edges.insert((caller, handler.index()));
                    }
                }
                let callee = match step.op {
                    Op::Call(Callee::Procedure(callee)) => callee.index(),
                    Op::Call(Callee::Value(signature)) => signature_node(signature),
                    _ => continue,
                };
                edges.insert((caller, callee));
            }
        }
        let mut edges: Vec<(usize, usize)> = edges.into_iter().collect();
        edges.sort_unstable();
        let edges = edges.into_iter().map(|(from, to)| (NodeIndex::new(from), NodeIndex::new(to)));
        Self(DiGraph::from_edges(edges))
    }

    pub fn mark_recursion(&self, program: &mut Program) {
        for group in petgraph::algo::kosaraju_scc(&self.0) {
            for &node in &group {
                if let Some(procedure) = program.procedures.get_mut(node.index()) {
                    procedure.is_recursive = group.len() > 1 || self.0.contains_edge(node, node);
                }
            }
        }
    }

    /// The procedures during which a jump out of some procedure may be made.
    pub fn may_jump_out(&self, program: &Program) -> FxHashSet<ProcedureId> {
        let mut pending = Vec::new();
        for (id, procedure) in program.procedures.iter().enumerate() {
            if procedure.code.iter().any(|step| matches!(step.op, Op::JumpOut(_))) {
                pending.push(NodeIndex::new(id));
            }
        }
        let mut found = FxHashSet::default();
        while let Some(node) = pending.pop() {
            if found.insert(node.index()) {
                pending.extend(self.0.neighbors_directed(node, Direction::Incoming));
            }
        }
        found.into_iter().filter(|&node| node < program.procedures.len()).map(Into::into).collect()
    }
}
