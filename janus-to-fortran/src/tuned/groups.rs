//! The call graph and its strongly connected components, here called groups. A call that never
//! returns counts as well, so no subprogram is ever entered while it is active.

use super::type_of;
use crate::syntax::Type;
use crate::system;
use index_vec::IndexVec;
use janus_lower::open::tree::{
    Action, Binary, Callee, Expression, Function, FunctionId, Overflow, Program, Unary,
};
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;
use std::ops::Range;

index_vec::define_index_type! {
    /// A node of the call graph: a function, or after those a dispatcher for calls through a part
    /// of the table. That takes an entry's number before the arguments, and passes the call on.
    pub struct Node = u32;
}

impl From<FunctionId> for Node {
    fn from(function: FunctionId) -> Self {
        Self::from_raw(function.raw())
    }
}

pub enum Body<'a> {
    Function(&'a Function),
    Table { first: u32, entries: &'a [FunctionId] },
}

#[derive(Default)]
pub struct Signature {
    pub parameters: Vec<Type>,
    pub result: Option<Type>,
}

pub struct Group {
    /// In rising order.
    pub members: Vec<Node>,
    /// Those that are called from outside.
    pub entries: Vec<Node>,
    pub is_recursive: bool,
    /// Whether it, or anything that it calls, needs to know the top of the stack.
    pub uses_stack: bool,
}

pub struct Groups<'a> {
    program: &'a Program,
    /// In the order of their first members.
    pub all: Vec<Group>,
    /// Indices into `all`.
    group_of: IndexVec<Node, usize>,
    /// The parts of the table that are called through, in the order of their nodes.
    tables: Vec<Range<u32>>,
    table_nodes: FxHashMap<Range<u32>, Node>,
}

fn may_overflow(expression: &Expression) -> bool {
    use Overflow::Faults;
    matches!(
        expression,
        Expression::Unary(Unary::Absolute(Faults), _)
            | Expression::Binary(
                Binary::Add(Faults) | Binary::Subtract(Faults) | Binary::Multiply(Faults),
                ..
            )
    )
}

fn actions(function: &Function) -> impl Iterator<Item = &Action> {
    function.blocks.iter().flat_map(|block| &block.statements).map(|statement| &statement.action)
}

/// Whether it takes storage from the stack.
pub fn grabs(function: &Function) -> bool {
    actions(function).any(|action| matches!(action, Action::Grab(..)))
}

/// A function that has no slots and does not recur takes nothing from the stack.
pub fn checks_stack(function: &Function) -> bool {
    function.checks_stack && (function.is_recursive || !function.slots.is_empty())
}

fn uses_stack(function: &Function) -> bool {
    !function.slots.is_empty()
        || checks_stack(function)
        || actions(function).any(|action| match action {
            Action::Call(_, call) => {
                matches!(call.callee, Callee::System(called) if system::needs_top(called))
            }
            other => matches!(other, Action::Grab(..) | Action::Mark(_)),
        })
}

/// The strongly connected components, each in rising order, and each after all that it calls.
fn components(callees: &IndexVec<Node, Vec<Node>>) -> Vec<Vec<Node>> {
    let mut graph = DiGraph::<Node, ()>::new();
    for node in callees.indices() {
        graph.add_node(node);
    }
    for (caller, callees) in callees.iter_enumerated() {
        for callee in callees {
            graph.add_edge(NodeIndex::new(caller.index()), NodeIndex::new(callee.index()), ());
        }
    }
    let mut components = Vec::new();
    for component in petgraph::algo::kosaraju_scc(&graph) {
        let mut members: Vec<Node> = component.into_iter().map(|index| graph[index]).collect();
        members.sort_unstable();
        components.push(members);
    }
    components
}

impl<'a> Groups<'a> {
    pub fn new(program: &'a Program) -> Self {
        let mut groups = Self {
            program,
            all: Vec::new(),
            group_of: IndexVec::new(),
            tables: Vec::new(),
            table_nodes: FxHashMap::default(),
        };
        let mut callees: IndexVec<Node, Vec<Node>> =
            program.functions.iter().map(|function| groups.callees(function)).collect();
        for range in &groups.tables {
            let entries = &program.table[range.start as usize..range.end as usize];
            callees.push(entries.iter().map(|&entry| entry.into()).collect());
        }
        groups.gather(&callees);
        groups
    }

    fn callees(&mut self, function: &Function) -> Vec<Node> {
        let mut callees = Vec::new();
        let mut may_fail = checks_stack(function);
        for action in actions(function) {
            action.walk(&mut |expression| may_fail |= may_overflow(expression));
            match action {
                Action::Call(_, call) => {
                    if let Callee::Table(_, range) = &call.callee {
                        self.add_table(range);
                    }
                    if let Some(node) = self.node(&call.callee) {
                        callees.push(node);
                    }
                }
                Action::Guard(guard) => callees.push(guard.handler.into()),
                Action::Grab(..) => may_fail = true,
                _ => {}
            }
        }
        for block in &function.blocks {
            block.exit.walk(&mut |expression| may_fail |= may_overflow(expression));
        }
        if may_fail {
            callees.push(self.program.fail.into());
        }
        callees.sort_unstable();
        callees.dedup();
        callees
    }

    fn add_table(&mut self, range: &Range<u32>) {
        if !self.table_nodes.contains_key(range) {
            let node = Node::new(self.program.functions.len() + self.tables.len());
            self.tables.push(range.clone());
            self.table_nodes.insert(range.clone(), node);
        }
    }

    fn gather(&mut self, callees: &IndexVec<Node, Vec<Node>>) {
        self.group_of = callees.iter().map(|_| 0).collect();
        let mut is_entry: IndexVec<Node, bool> = callees.iter().map(|_| false).collect();
        is_entry[Node::from(self.program.main)] = true;
        for (index, members) in components(callees).into_iter().enumerate() {
            let mut group =
                Group { members, entries: Vec::new(), is_recursive: false, uses_stack: false };
            for &member in &group.members {
                self.group_of[member] = index;
                if let Body::Function(function) = self.body(member) {
                    group.uses_stack |= uses_stack(function);
                }
            }
            for &callee in group.members.iter().flat_map(|&member| &callees[member]) {
                if self.group_of[callee] == index {
                    group.is_recursive = true;
                    group.uses_stack = true;
                } else {
                    is_entry[callee] = true;
                    group.uses_stack |= self.of(callee).uses_stack;
                }
            }
            self.all.push(group);
        }
        // The text has the groups in the program's order.
        self.all.sort_by_key(|group| group.members[0]);
        for (index, group) in self.all.iter_mut().enumerate() {
            for &member in &group.members {
                self.group_of[member] = index;
                if is_entry[member] {
                    group.entries.push(member);
                }
            }
            if group.entries.is_empty() {
                group.entries.push(group.members[0]);
            }
        }
    }

    pub fn nodes(&self) -> impl Iterator<Item = Node> {
        self.group_of.indices()
    }

    /// The node that a call goes to, unless it leaves the program.
    pub fn node(&self, callee: &Callee) -> Option<Node> {
        match callee {
            Callee::Function(function) => Some((*function).into()),
            Callee::Table(_, range) => self.table_nodes.get(range).copied(),
            _ => None,
        }
    }

    pub fn of(&self, node: Node) -> &Group {
        &self.all[self.group_of[node]]
    }

    pub fn are_together(&self, one: Node, other: Node) -> bool {
        self.group_of[one] == self.group_of[other]
    }

    pub fn body(&self, node: Node) -> Body<'a> {
        let program = self.program;
        match node.index().checked_sub(program.functions.len()) {
            None => Body::Function(&program.functions[node.index()]),
            Some(table) => {
                let Range { start, end } = self.tables[table];
                Body::Table { first: start, entries: &program.table[start as usize..end as usize] }
            }
        }
    }

    pub fn name(&self, node: Node) -> &'a str {
        match self.body(node) {
            Body::Function(function) => &function.name,
            Body::Table { .. } => "TABLE",
        }
    }

    pub fn signature(&self, node: Node) -> Signature {
        match self.body(node) {
            Body::Function(function) => {
                let types = function.parameters.iter().map(|&temp| function.temps[temp].of);
                Signature {
                    parameters: types.map(type_of).collect(),
                    result: function.result.map(type_of),
                }
            }
            Body::Table { entries, .. } => {
                let mut signature = match entries.first() {
                    Some(&entry) => self.signature(entry.into()),
                    None => Signature::default(),
                };
                signature.parameters.insert(0, Type::Integer);
                signature
            }
        }
    }
}
