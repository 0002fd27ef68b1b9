//! The call graph and its strongly connected groups. A call that never returns counts as well, so
//! no subprogram is ever entered while it is active.

use super::type_of;
use crate::syntax::Type;
use crate::system;
use index_vec::IndexVec;
use janus_lower::tree::{
    Action, Binary, Callee, Expression, Function, FunctionId, Overflow, Program, Unary,
};
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;
use std::ops::Range;

index_vec::define_index_type! {
    /// A function, or after those a part of the table, which takes an entry's number before the
    /// arguments and passes the call on.
    pub struct Node = u32;
}

impl From<FunctionId> for Node {
    fn from(function: FunctionId) -> Self {
        Self::from_raw(function.raw())
    }
}

pub enum Body<'a> {
    Function(&'a Function),
    /// The number of the first entry, and the entries.
    Table(u32, &'a [FunctionId]),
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
    homes: IndexVec<Node, usize>,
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

impl<'a> Groups<'a> {
    pub fn new(program: &'a Program) -> Self {
        let mut groups = Self {
            program,
            all: Vec::new(),
            homes: IndexVec::new(),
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
                    callees.extend(self.node(&call.callee));
                }
                Action::Guard(guard) => callees.push(guard.handler.into()),
                Action::Grab(..) => may_fail = true,
                _ => {}
            }
        }
        for block in &function.blocks {
            block.exit.walk(&mut |expression| may_fail |= may_overflow(expression));
        }
        callees.extend(may_fail.then_some(Node::from(self.program.fail)));
        callees.sort_unstable();
        callees.dedup();
        callees
    }

    fn add_table(&mut self, range: &Range<u32>) {
        self.table_nodes.entry(range.clone()).or_insert_with(|| {
            self.tables.push(range.clone());
            Node::new(self.program.functions.len() + self.tables.len() - 1)
        });
    }

    fn gather(&mut self, callees: &IndexVec<Node, Vec<Node>>) {
        let mut graph = DiGraph::<(), ()>::new();
        callees.iter().for_each(|_| _ = graph.add_node(()));
        for (caller, callees) in callees.iter().enumerate() {
            graph.extend_with_edges(
                callees
                    .iter()
                    .map(|callee| (NodeIndex::new(caller), NodeIndex::new(callee.index()))),
            );
        }
        self.homes = callees.iter().map(|_| 0).collect();
        let mut is_entry: IndexVec<Node, bool> =
            callees.indices().map(|node| node == Node::from(self.program.main)).collect();
        // A group comes after all that it calls.
        for (home, nodes) in petgraph::algo::kosaraju_scc(&graph).into_iter().enumerate() {
            let mut members: Vec<Node> = nodes.iter().map(|node| Node::new(node.index())).collect();
            members.sort_unstable();
            members.iter().for_each(|&member| self.homes[member] = home);
            let mut is_recursive = false;
            let mut needs_top = members.iter().any(|&member| {
                matches!(self.body(member), Body::Function(function) if uses_stack(function))
            });
            for &callee in members.iter().flat_map(|&member| &callees[member]) {
                if self.homes[callee] == home {
                    is_recursive = true;
                } else {
                    is_entry[callee] = true;
                    needs_top |= self.all[self.homes[callee]].uses_stack;
                }
            }
            let uses_stack = needs_top || is_recursive;
            self.all.push(Group { members, entries: Vec::new(), is_recursive, uses_stack });
        }
        self.all.sort_by_key(|group| group.members[0]);
        for (home, group) in self.all.iter_mut().enumerate() {
            group.members.iter().for_each(|&member| self.homes[member] = home);
            group.entries = group.members.iter().copied().filter(|&each| is_entry[each]).collect();
            if group.entries.is_empty() {
                group.entries.push(group.members[0]);
            }
        }
    }

    pub fn nodes(&self) -> impl Iterator<Item = Node> {
        self.homes.indices()
    }

    /// The node that a call goes to, unless it leaves the program.
    pub fn node(&self, callee: &Callee) -> Option<Node> {
        match callee {
            Callee::Function(function) => Some((*function).into()),
            Callee::Table(_, range) => self.table_nodes.get(range).copied(),
            Callee::System(_) | Callee::Foreign(_) => None,
        }
    }

    pub fn of(&self, node: Node) -> &Group {
        &self.all[self.homes[node]]
    }

    pub fn are_together(&self, one: Node, other: Node) -> bool {
        self.homes[one] == self.homes[other]
    }

    pub fn body(&self, node: Node) -> Body<'a> {
        let program = self.program;
        match node.index().checked_sub(program.functions.len()) {
            None => Body::Function(&program.functions[node.index()]),
            Some(table) => {
                let Range { start, end } = self.tables[table];
                Body::Table(start, &program.table[start as usize..end as usize])
            }
        }
    }

    pub fn name(&self, node: Node) -> &'a str {
        match self.body(node) {
            Body::Function(function) => &function.name,
            Body::Table(..) => "TABLE",
        }
    }

    /// The types of a node's parameters and of its result.
    pub fn heading(&self, node: Node) -> (Vec<Type>, Option<Type>) {
        match self.body(node) {
            Body::Function(function) => {
                let parameters = function.parameters.iter().map(|&each| function.temps[each].of);
                (parameters.map(type_of).collect(), function.result.map(type_of))
            }
            Body::Table(_, entries) => {
                let first = entries.first().map(|&first| self.heading(first.into()));
                let (mut parameters, result) = first.unwrap_or_default();
                parameters.insert(0, Type::Integer);
                (parameters, result)
            }
        }
    }
}
