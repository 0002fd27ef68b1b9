//! The call graph.

use super::{Body, Callee, Instruction, Module, Op, World};
use crate::jobs;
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

/// What a function calls within the program, each once, by the calls that `counts` accepts.
pub fn callees(body: &Body, counts: impl Fn(&Instruction) -> bool) -> Vec<Callee> {
    let mut named = Vec::new();
    let mut indirect = Vec::new();
    for value in body.code() {
        match body[value].op {
            Op::Call(Callee::Function(callee)) if counts(&body[value]) => named.push(callee),
            Op::Call(callee @ (Callee::Value(_) | Callee::Table { .. }))
                if counts(&body[value]) && !indirect.contains(&callee) =>
            {
                indirect.push(callee)
            }
            _ => {}
        }
    }
    named.sort_unstable();
    named.dedup();
    named.into_iter().map(Callee::Function).chain(indirect).collect()
}

/// The nodes are the functions, and then one for each kind of call through a PROC.
#[derive(Default)]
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
        // A call that is not counted still has its node, so that it can be asked about.
        let mut uncounted = Vec::new();
        let mut all = Vec::new();
        for body in &module.bodies {
            all.push(callees(body, &counts));
            uncounted.extend(callees(body, |call| {
                !matches!(call.op, Op::Call(Callee::Function(_))) && !counts(call)
            }));
        }
        Self::build(&module.world, table, all.iter().map(Vec::as_slice), &uncounted)
    }

    /// With every call but those of guards, before the table of PROCs is made.
    pub fn of_module(module: &Module) -> Self {
        let ids: Vec<FunctionId> = module.bodies.indices().collect();
        let all = jobs::read_each(module, &ids, |id| callees(&module.bodies[id], |_| true));
        Self::of_callees(&module.world, &[], all.iter().map(Vec::as_slice))
    }

    /// From what [`callees`] gives for each function.
    pub fn of_callees<'a>(
        world: &World,
        table: &[FunctionId],
        callees: impl ExactSizeIterator<Item = &'a [Callee]>,
    ) -> Self {
        Self::build(world, table, callees, &[])
    }

    fn build<'a>(
        world: &World,
        table: &[FunctionId],
        callees: impl ExactSizeIterator<Item = &'a [Callee]>,
        uncounted: &[Callee],
    ) -> Self {
        let mut graph = Self { successors: vec![Vec::new(); callees.len()], ..Self::default() };
        for (caller, callees) in callees.enumerate() {
            graph.successors[caller] =
                callees.iter().map(|&callee| graph.add_node(table, callee)).collect();
        }
        for &callee in uncounted {
            graph.add_node(table, callee);
        }
        for (id, declared) in world.declarations.iter().enumerate() {
            if let Some(signature) = declared.signature
                && let Some(&node) = graph.indirect.get(&Callee::Value(signature))
            {
                graph.successors[node].push(id);
            }
        }
        graph.groups = groups(&graph.successors);
        graph
    }

    /// Gives the callee's node, which may be there already.
    fn add_node(&mut self, table: &[FunctionId], callee: Callee) -> usize {
        if let Callee::Function(id) = callee {
            return id.index();
        }
        *self.indirect.entry(callee).or_insert_with(|| {
            self.successors.push(table_entries(table, callee));
            self.successors.len() - 1
        })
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
        let values = module.bodies.iter().map(own).collect();
        self.propagate(values, |merged, more| *merged = merge(*merged, *more))
    }

    /// As `gather`, from a value for each function.
    pub fn propagate<T: Copy + Default>(
        &self,
        mut values: Vec<T>,
        include: impl Fn(&mut T, &T),
    ) -> Gathered<T> {
        values.resize(self.successors.len(), T::default());
        for group in &self.groups {
            let mut merged = T::default();
            for &node in group {
                include(&mut merged, &values[node]);
                for &callee in &self.successors[node] {
                    include(&mut merged, &values[callee]);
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
#[derive(Default)]
pub struct Gathered<T> {
    values: Vec<T>,
    indirect: FxHashMap<Callee, usize>,
}

impl<T: Copy> Gathered<T> {
    /// `None` for what lies outside the program.
    pub fn get(&self, callee: Callee) -> Option<T> {
        self.find(callee).copied()
    }

    /// The same, by reference.
    pub fn find(&self, callee: Callee) -> Option<&T> {
        match callee {
            Callee::Function(id) => self.values.get(id.index()),
            _ => self.indirect.get(&callee).map(|&node| &self.values[node]),
        }
    }

    /// An empty vector with room for as many values.
    pub fn into_storage(mut self) -> Vec<T> {
        self.values.clear();
        self.values
    }
}
