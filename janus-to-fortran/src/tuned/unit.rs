//! One subprogram: a function, or a group of them that jump to each other.
//!
//! A call within a group moves the frame pointer `MF`, stores the number of its return point at
//! the new frame's start, and jumps. A return is a computed GO TO on that number.

use super::calls::{Convention, Delivery};
use super::groups::{Body, Group, Node};
use super::statements::Translator;
use super::{Plan, type_of};
use crate::assembly::Assembly;
use crate::code::{Code, origin};
use crate::syntax::{Expression, Heading, Label, Line, Statement, Type, Unit, Variable, word_at};
use janus_lower::Origin;
use janus_lower::tree::FunctionId;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashSet;

pub struct Member {
    pub start: Label,
    pub parameters: Vec<Variable>,
    /// An index into the subprogram's `returns`.
    returns: usize,
}

/// The way back from the functions that a call may reach. Those of one table share theirs.
struct Returns {
    label: Label,
    result: Option<Variable>,
    points: Vec<Label>,
}

pub struct Subprogram<'a> {
    pub plan: &'a Plan<'a>,
    pub group: &'a Group,
    pub code: Code<'a>,
    /// The start of the running function's frame.
    pub frame: Variable,
    members: Vec<Member>,
    returns: Vec<Option<Returns>>,
    /// The return points of the calls from outside, with their results.
    exits: Vec<(Node, Label, Option<Variable>)>,
}

fn origin_of(body: &Body) -> Origin {
    match body {
        Body::Function(function) => origin(function.site, function.is_library),
        Body::Table(..) => Origin::Library,
    }
}

pub fn translate(plan: &Plan, group: &Group, assembly: &Assembly) -> Unit {
    let origin = origin_of(&plan.groups.body(group.members[0]));
    let mut code = assembly.code(origin);
    let frame = code.variable("MF", Type::Integer);
    let mut subprogram = Subprogram {
        plan,
        group,
        code,
        frame,
        members: Vec::new(),
        returns: Vec::new(),
        exits: Vec::new(),
    };
    subprogram.name_members();
    let heading = subprogram.enter();
    for &node in &group.members {
        let body = plan.groups.body(node);
        subprogram.code.origin = origin_of(&body);
        if group.members.len() > 1 {
            subprogram.code.comment(plan.groups.name(node));
        }
        subprogram.code.place(subprogram.member(node).start);
        match body {
            Body::Function(function) => {
                Translator::new(&mut subprogram, node, function).translate()
            }
            Body::Table(first, entries) => subprogram.table(node, first, entries),
        }
    }
    subprogram.code.origin = origin;
    subprogram.place_returns();
    let title = Statement::Comment(plan.groups.name(group.entries[0]).into());
    Unit {
        preface: vec![Line { statement: title, origin }],
        ..subprogram.code.finish(heading, origin)
    }
}

impl Subprogram<'_> {
    fn position(&self, node: Node) -> Option<usize> {
        self.group.members.binary_search(&node).ok()
    }

    pub fn member(&self, node: Node) -> &Member {
        &self.members[self.position(node).unwrap_or_default()]
    }

    pub fn has(&self, node: Node) -> bool {
        self.plan.groups.are_together(node, self.group.members[0])
    }

    fn name_members(&mut self) {
        let (groups, members) = (&self.plan.groups, &self.group.members);
        let mut alike = UnionFind::new(members.len());
        for (position, &node) in members.iter().enumerate() {
            if let Body::Table(_, entries) = groups.body(node) {
                let within = entries.iter().filter_map(|&entry| self.position(entry.into()));
                within.for_each(|other| _ = alike.union(position, other));
            }
            self.returns.push(None);
        }
        for (position, &node) in members.iter().enumerate() {
            let code = &mut self.code;
            let parameters = match groups.body(node) {
                Body::Function(function) => (function.parameters.iter())
                    .map(|&temp| &function.temps[temp])
                    .map(|temp| {
                        code.variable(temp.name.as_deref().unwrap_or("ARG"), type_of(temp.of))
                    })
                    .collect(),
                Body::Table(..) => {
                    groups.heading(node).0.into_iter().map(|of| code.variable("ARG", of)).collect()
                }
            };
            self.members.push(Member {
                start: code.label(),
                parameters,
                returns: alike.find_mut(position),
            });
        }
    }

    fn returns(&mut self, node: Node) -> &mut Returns {
        let (index, code) = (self.member(node).returns, &mut self.code);
        self.returns[index].get_or_insert_with(|| Returns {
            label: code.label(),
            result: self.plan.groups.heading(node).1.map(|of| code.variable("RESULT", of)),
            points: Vec::new(),
        })
    }

    /// The parameters that a function changes, which must not be the caller's arguments.
    fn changed_parameters(&self, node: Node) -> FxHashSet<Variable> {
        let parameters = &self.member(node).parameters;
        let Body::Function(function) = self.plan.groups.body(node) else {
            return FxHashSet::default();
        };
        let statements = function.blocks.iter().flat_map(|block| &block.statements);
        let assigned: FxHashSet<_> = statements.filter_map(|each| each.action.assigned()).collect();
        let pairs = function.parameters.iter().zip(parameters);
        pairs.filter(|(temp, _)| assigned.contains(temp)).map(|(_, &variable)| variable).collect()
    }

    /// Takes the arguments, and goes to the function that is called.
    fn enter(&mut self) -> Heading {
        let (group, conventions) = (self.group, &self.plan.conventions.0);
        let Convention { name, entry, takes_top, result, .. } = conventions[group.entries[0]];
        let chosen = entry.map(|_| self.code.variable("KIND", Type::Integer));
        let mut dummies: Vec<Variable> = chosen.into_iter().collect();
        if takes_top {
            dummies.push(self.dummy(self.frame, group.is_recursive));
        }
        let ways: Vec<Label> = group.entries.iter().map(|_| self.code.label()).collect();
        chosen.into_iter().for_each(|chosen| self.code.switch(&ways, chosen.into()));
        for (&node, way) in group.entries.iter().zip(ways) {
            self.code.place(way);
            let (parameters, changed) =
                (self.member(node).parameters.clone(), self.changed_parameters(node));
            let (direct, rest) = parameters.split_at(conventions[node].direct.len());
            for parameter in direct {
                dummies.push(
                    self.dummy(*parameter, group.is_recursive || changed.contains(parameter)),
                );
            }
            for (&parameter, &common) in rest.iter().zip(&conventions[node].common) {
                self.code.assign(parameter, common);
            }
            if group.is_recursive {
                let (point, result) = self.depart(node);
                self.exits.push((node, point, result));
            }
        }
        match result {
            Delivery::Function(of) => Heading::Function(Variable { name, of }, dummies),
            _ => Heading::Subroutine(name, dummies),
        }
    }

    fn dummy(&mut self, variable: Variable, is_changed: bool) -> Variable {
        if !is_changed {
            return variable;
        }
        let dummy = Variable { name: self.code.names.numbered(variable.name.as_str()), ..variable };
        self.code.assign(variable, dummy);
        dummy
    }

    /// Runs a member in the frame at `MF`. Gives the variable that then has its result.
    pub fn jump(&mut self, node: Node) -> Option<Variable> {
        let (point, result) = self.depart(node);
        self.code.place(point);
        result
    }

    /// As [`Self::jump`], but also gives the return point, which is still to be placed.
    fn depart(&mut self, node: Node) -> (Label, Option<Variable>) {
        let point = self.code.label();
        let returns = self.returns(node);
        returns.points.push(point);
        let (number, result) = (returns.points.len() as i32, returns.result);
        self.code.assign(word_at(self.frame, 0), number);
        self.code.go_to(self.member(node).start);
        (point, result)
    }

    /// Gives a member its arguments, which may mention its parameters.
    pub fn pass(&mut self, node: Node, arguments: Vec<Expression>) {
        let parameters = self.member(node).parameters.clone();
        let mut earlier = FxHashSet::default();
        let mut values = Vec::new();
        for (&parameter, argument) in parameters.iter().zip(arguments) {
            if argument != parameter.into() {
                let mut is_spoilt = false;
                argument.walk(&mut |each| {
                    is_spoilt |= each.variable().is_some_and(|read| earlier.contains(&read))
                });
                values.push((
                    parameter,
                    if is_spoilt { self.code.copy(argument).into() } else { argument },
                ));
                earlier.insert(parameter);
            }
        }
        values.into_iter().for_each(|(parameter, value)| self.code.assign(parameter, value));
    }

    pub fn leave(&mut self, node: Node, value: Option<Expression>) {
        if !self.group.is_recursive {
            return self.return_to_fortran(node, value);
        }
        let Returns { label, result, .. } = *self.returns(node);
        result.into_iter().zip(value).for_each(|(result, value)| self.code.assign(result, value));
        self.code.go_to(label);
    }

    fn return_to_fortran(&mut self, node: Node, value: Option<Expression>) {
        let value = match (self.plan.conventions.0[node].result, value) {
            (Delivery::Common(variable), Some(value)) => {
                self.code.assign(variable, value);
                None
            }
            (_, value) => value,
        };
        self.code.push(Statement::Return(value));
    }

    fn place_returns(&mut self) {
        for Returns { label, points, .. } in std::mem::take(&mut self.returns).into_iter().flatten()
        {
            self.code.free_scratch();
            self.code.place(label);
            self.code.switch(&points, word_at(self.frame, 0));
        }
        for (node, point, result) in std::mem::take(&mut self.exits) {
            self.code.place(point);
            self.return_to_fortran(node, result.map(Into::into));
        }
    }

    /// Passes a call on to an entry of the table, which takes over the frame.
    fn table(&mut self, node: Node, first: u32, entries: &[FunctionId]) {
        let parameters = self.member(node).parameters.clone();
        let arguments: Vec<Expression> = parameters[1..].iter().map(|&each| each.into()).collect();
        let arms: Vec<Label> = entries.iter().map(|_| self.code.label()).collect();
        self.code.free_scratch();
        self.code.switch(&arms, Expression::from(parameters[0]).plus(1 - first as i32));
        let result = self.plan.groups.heading(node).1;
        for (&entry, arm) in entries.iter().zip(arms) {
            self.code.free_scratch();
            self.code.place(arm);
            if self.has(entry.into()) {
                self.pass(entry.into(), arguments.clone());
                self.code.go_to(self.member(entry.into()).start);
                continue;
            }
            let value = result.map(|of| Expression::from(self.code.scratch(of)));
            let top =
                Expression::from(self.frame).plus(if self.group.is_recursive { 2 } else { 0 });
            let conventions = &self.plan.conventions;
            let (call, after) = conventions.call(
                &mut self.code,
                entry.into(),
                top,
                arguments.clone(),
                value.clone(),
            );
            [call].into_iter().chain(after).for_each(|statement| self.code.push(statement));
            self.leave(node, value);
        }
    }
}
