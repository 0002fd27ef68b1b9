//! Who calls whom.

use super::{Body, Callee, Module, Op};
use crate::tree::FunctionId;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

/// The strongly connected groups of a graph's nodes, each after those that it leads to.
pub fn groups(successors: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let mut graph = DiGraph::<(), ()>::with_capacity(successors.len(), 0);
    for _ in successors {
        graph.add_node(());
    }
    for (from, targets) in successors.iter().enumerate() {
        graph.extend_with_edges(
            targets.iter().map(|&to| (NodeIndex::new(from), NodeIndex::new(to))),
        );
    }
    let groups = petgraph::algo::kosaraju_scc(&graph);
    groups.into_iter().map(|group| group.into_iter().map(NodeIndex::index).collect()).collect()
}

/// The nodes are the functions, and then one for each kind of call through a PROC.
pub struct CallGraph {
    pub successors: Vec<Vec<usize>>,
    pub groups: Vec<Vec<usize>>,
    indirect: FxHashMap<Callee, usize>,
}

impl CallGraph {
    /// With the calls that `counts` accepts, and without those of guards. `table` is that of the
    /// finished program, once there is one.
    pub fn new(
        module: &Module,
        table: &[FunctionId],
        counts: impl Fn(&super::Instruction) -> bool,
    ) -> Self {
        let mut successors = vec![Vec::new(); module.bodies.len()];
        let mut indirect = FxHashMap::default();
        for (caller, body) in module.bodies.iter().enumerate() {
            for value in body.code() {
                let callee = match body[value].op {
                    Op::Call(Callee::Function(callee)) => callee.index(),
                    Op::Call(callee @ (Callee::Value(_) | Callee::Table(..))) => {
                        *indirect.entry(callee).or_insert_with(|| {
                            let entries = if let Callee::Table(first, end) = callee {
                                &table[first as usize..end as usize]
                            } else {
                                &[]
                            };
                            successors.push(entries.iter().map(|entry| entry.index()).collect());
                            successors.len() - 1
                        })
                    }
                    _ => continue,
                };
                successors[caller].extend(counts(&body[value]).then_some(callee));
            }
            successors[caller].sort_unstable();
            successors[caller].dedup();
        }
        for (id, heading) in module.world.headings.iter().enumerate() {
            if let Some(&node) =
                heading.signature.and_then(|signature| indirect.get(&Callee::Value(signature)))
            {
                successors[node].push(id);
            }
        }
        Self { groups: groups(&successors), successors, indirect }
    }

    /// The functions that have blocks, callees first.
    pub fn upwards(&self, module: &Module) -> Vec<FunctionId> {
        let functions = self.groups.iter().flatten().filter(|&&node| node < module.bodies.len());
        functions
            .map(|&node| FunctionId::new(node))
            .filter(|&id| !module.bodies[id].blocks.is_empty())
            .collect()
    }

    pub fn is_cycle(&self, group: &[usize]) -> bool {
        group.len() > 1 || self.successors[group[0]].contains(&group[0])
    }

    /// Gives each node what it has itself, merged with what all that it leads to have.
    pub fn gather<T: Copy + Default>(
        &self,
        module: &Module,
        own: impl Fn(&Body) -> T,
        merge: impl Fn(T, T) -> T,
    ) -> Gathered<T> {
        let mut values: Vec<T> = module.bodies.iter().map(own).collect();
        values.resize(self.successors.len(), T::default());
        for group in &self.groups {
            let nodes =
                group.iter().flat_map(|&node| self.successors[node].iter().copied().chain([node]));
            let all = nodes.fold(T::default(), |all, node| merge(all, values[node]));
            group.iter().for_each(|&node| values[node] = all);
        }
        Gathered { values, indirect: self.indirect.clone() }
    }
}

pub struct Gathered<T> {
    values: Vec<T>,
    indirect: FxHashMap<Callee, usize>,
}

impl<T: Copy> Gathered<T> {
    /// `None` for what lies outside the program.
    pub fn get(&self, callee: Callee) -> Option<T> {
        match callee {
            Callee::Function(id) => self.values.get(id.index()).copied(),
            _ => self.indirect.get(&callee).map(|&node| self.values[node]),
        }
    }
}
