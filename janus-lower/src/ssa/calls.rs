//! The call graph.

use super::{Body, Callee, Instruction, Module, Op};
use crate::open::tree::FunctionId;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

/// The strongly connected components of a graph, each after those that it leads to.
pub fn groups(successors: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let mut graph = DiGraph::<(), ()>::with_capacity(successors.len(), 0);
    for _ in successors {
        graph.add_node(());
    }
    for (from, targets) in successors.iter().enumerate() {
        for &to in targets {
            graph.add_edge(NodeIndex::new(from), NodeIndex::new(to), ());
        }
    }
    let groups = petgraph::algo::kosaraju_scc(&graph);
    groups.into_iter().map(|group| group.into_iter().map(NodeIndex::index).collect()).collect()
}

/// The nodes are the functions, and then one for each kind of call through a PROC.
pub struct CallGraph {
    pub successors: Vec<Vec<usize>>,
    /// Its strongly connected components, callees first.
    pub groups: Vec<Vec<usize>>,
    indirect: FxHashMap<Callee, usize>,
}

impl CallGraph {
    /// With the calls that `counts` accepts, and without those of guards. `table` is that of the
    /// finished program, once there is one.
    pub fn new(
        module: &Module,
        table: &[FunctionId],
        counts: impl Fn(&Instruction) -> bool,
    ) -> Self {
        let mut successors = vec![Vec::new(); module.bodies.len()];
        let mut indirect = FxHashMap::default();
        for (caller, body) in module.bodies.iter().enumerate() {
            for value in body.code() {
                let node = match body[value].op {
                    Op::Call(Callee::Function(callee)) => callee.index(),
                    Op::Call(callee @ (Callee::Value(_) | Callee::Table { .. })) => {
                        *indirect.entry(callee).or_insert_with(|| {
                            successors.push(table_entries(table, callee));
                            successors.len() - 1
                        })
                    }
                    _ => continue,
                };
                if counts(&body[value]) {
                    successors[caller].push(node);
                }
            }
            successors[caller].sort_unstable();
            successors[caller].dedup();
        }
        for (id, declared) in module.world.declarations.iter().enumerate() {
            if let Some(signature) = declared.signature
                && let Some(&node) = indirect.get(&Callee::Value(signature))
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
        self.propagate(module.bodies.iter().map(own).collect(), merge)
    }

    /// As `gather`, from a value for each function.
    pub fn propagate<T: Copy + Default>(
        &self,
        mut values: Vec<T>,
        merge: impl Fn(T, T) -> T,
    ) -> Gathered<T> {
        values.resize(self.successors.len(), T::default());
        for group in &self.groups {
            let mut merged = T::default();
            for &node in group {
                merged = merge(merged, values[node]);
                for &callee in &self.successors[node] {
                    merged = merge(merged, values[callee]);
                }
            }
            for &node in group {
                values[node] = merged;
            }
        }
        Gathered { values, indirect: self.indirect.clone() }
    }
}

/// The functions that a call through the table chooses from.
fn table_entries(table: &[FunctionId], callee: Callee) -> Vec<usize> {
    let Callee::Table { first, end } = callee else { return Vec::new() };
    table[first as usize..end as usize].iter().map(|entry| entry.index()).collect()
}

/// A value for each thing that can be called.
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
