//! One subprogram: a function, or a group of them that jump to each other.
//!
//! A call within a group moves the frame pointer `MF`, stores the number of its return point at
//! the new frame's start, and jumps. A return is a computed GO TO on that number.
//!
//! ```text
//!       MF=MF+2
//!       MEM(MF)=2          the second return point
//!       GO TO 1            the callee
//!     3 MF=MF-2
//!       ...
//!       I=MEM(MF)
//!       GO TO (5,3),I      the return
//! ```

use super::Plan;
use super::calls::{Convention, Delivery};
use super::groups::{Body, Group, Node};
use super::statements::Translator;
use crate::assembly::Assembly;
use crate::code::{Code, origin};
use crate::syntax::{Expression, Heading, Label, Line, Statement, Type, Unit, Variable, word_at};
use janus_lower::Origin;
use janus_lower::open::tree::FunctionId;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashSet;

/// A node of the group.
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

/// Where a call within the group comes back to.
struct ReturnPoint {
    label: Label,
    /// The variable that then has the result.
    result: Option<Variable>,
}

pub struct Subprogram<'a> {
    pub plan: &'a Plan<'a>,
    pub group: &'a Group,
    pub code: Code<'a>,
    /// The start of the running function's frame.
    pub frame: Variable,
    /// In the order of the group's members.
    members: Vec<Member>,
    /// Each is made when it is first needed.
    returns: Vec<Option<Returns>>,
    /// The return points of the calls from outside.
    exits: Vec<(Node, ReturnPoint)>,
}

fn origin_of(body: &Body) -> Origin {
    match body {
        Body::Function(function) => origin(function.site, function.is_library),
        Body::Table { .. } => Origin::Library,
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
    subprogram.declare_members();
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
            Body::Table { first, entries } => subprogram.dispatch(node, first, entries),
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

    fn declare_members(&mut self) {
        let members = &self.group.members;
        // A dispatcher's entries return in its stead, so they all share one way back.
        let mut sharing = UnionFind::new(members.len());
        for (position, &node) in members.iter().enumerate() {
            if let Body::Table { entries, .. } = self.plan.groups.body(node) {
                for &entry in entries {
                    if let Some(other) = self.position(entry.into()) {
                        sharing.union(position, other);
                    }
                }
            }
        }
        for (position, &node) in members.iter().enumerate() {
            let parameters = self.declare_parameters(node);
            let start = self.code.label();
            self.members.push(Member { start, parameters, returns: sharing.find_mut(position) });
            self.returns.push(None);
        }
    }

    fn declare_parameters(&mut self, node: Node) -> Vec<Variable> {
        let groups = &self.plan.groups;
        let mut variables = Vec::new();
        for (position, of) in groups.signature(node).parameters.into_iter().enumerate() {
            let name = match groups.body(node) {
                Body::Function(function) => {
                    function.temps[function.parameters[position]].name.as_deref()
                }
                Body::Table { .. } => None,
            };
            variables.push(self.code.variable(name.unwrap_or("ARG"), of));
        }
        variables
    }

    fn returns(&mut self, node: Node) -> &mut Returns {
        let index = self.member(node).returns;
        self.returns[index].get_or_insert_with(|| {
            let label = self.code.label();
            let result = self.plan.groups.signature(node).result;
            let result = result.map(|of| self.code.variable("RESULT", of));
            Returns { label, result, points: Vec::new() }
        })
    }

    /// The parameters that a function changes, which must not be the caller's arguments.
    fn changed_parameters(&self, node: Node) -> FxHashSet<Variable> {
        let mut changed = FxHashSet::default();
        let Body::Function(function) = self.plan.groups.body(node) else { return changed };
        let statements = function.blocks.iter().flat_map(|block| &block.statements);
        let assigned: FxHashSet<_> = statements.filter_map(|each| each.action.assigned()).collect();
        for (temp, &variable) in function.parameters.iter().zip(&self.member(node).parameters) {
            if assigned.contains(temp) {
                changed.insert(variable);
            }
        }
        changed
    }

    /// Takes the arguments, and goes to the function that is called.
    fn enter(&mut self) -> Heading {
        let group = self.group;
        let Convention { name, entry, takes_top, result, .. } =
            *self.plan.conventions.of(group.entries[0]);
        let mut dummies = Vec::new();
        let selector = entry.map(|_| self.code.variable("KIND", Type::Integer));
        if let Some(selector) = selector {
            dummies.push(selector);
        }
        if takes_top {
            dummies.push(if group.is_recursive {
                self.copied_dummy(self.frame)
            } else {
                self.frame
            });
        }
        let ways_in: Vec<Label> = group.entries.iter().map(|_| self.code.label()).collect();
        if let Some(selector) = selector {
            self.code.switch(&ways_in, selector.into());
        }
        for (&node, way_in) in group.entries.iter().zip(ways_in) {
            self.code.place(way_in);
            self.take_arguments(node, &mut dummies);
            if group.is_recursive {
                let point = self.jump_to(node);
                self.exits.push((node, point));
            }
        }
        match result {
            Delivery::Function(of) => Heading::Function(Variable { name, of }, dummies),
            _ => Heading::Subroutine(name, dummies),
        }
    }

    /// Gives an entry's parameters their values, and adds the dummy arguments that they come by.
    fn take_arguments(&mut self, node: Node, dummies: &mut Vec<Variable>) {
        let convention = self.plan.conventions.of(node);
        let parameters = self.member(node).parameters.clone();
        let changed = self.changed_parameters(node);
        let (direct, rest) = parameters.split_at(convention.direct);
        for &parameter in direct {
            let may_change = self.group.is_recursive || changed.contains(&parameter);
            dummies.push(if may_change { self.copied_dummy(parameter) } else { parameter });
        }
        for (&parameter, &common) in rest.iter().zip(&convention.common) {
            self.code.assign(parameter, common);
        }
    }

    /// A new dummy argument, which is copied into a variable.
    fn copied_dummy(&mut self, variable: Variable) -> Variable {
        let dummy = Variable { name: self.code.names.numbered(variable.name.as_str()), ..variable };
        self.code.assign(variable, dummy);
        dummy
    }

    /// Runs a member in the frame at `MF`. Gives the variable that then has its result.
    pub fn run(&mut self, node: Node) -> Option<Variable> {
        let point = self.jump_to(node);
        self.code.place(point.label);
        point.result
    }

    /// Jumps to a member. The return point is still to be placed.
    fn jump_to(&mut self, node: Node) -> ReturnPoint {
        let label = self.code.label();
        let returns = self.returns(node);
        returns.points.push(label);
        let number = returns.points.len() as i32;
        let result = returns.result;
        self.code.assign(word_at(self.frame, 0), number);
        self.code.go_to(self.member(node).start);
        ReturnPoint { label, result }
    }

    /// Gives a member its arguments, as a parallel assignment: they may mention its parameters.
    pub fn pass(&mut self, node: Node, arguments: Vec<Expression>) {
        let parameters = self.member(node).parameters.clone();
        let mut overwritten = FxHashSet::default();
        let mut assignments = Vec::new();
        for (parameter, mut argument) in parameters.into_iter().zip(arguments) {
            if argument == parameter.into() {
                continue;
            }
            let mut reads_overwritten = false;
            argument.walk(&mut |part| {
                reads_overwritten |= part.variable().is_some_and(|read| overwritten.contains(&read))
            });
            if reads_overwritten {
                argument = self.code.copy(argument).into();
            }
            assignments.push((parameter, argument));
            overwritten.insert(parameter);
        }
        for (parameter, argument) in assignments {
            self.code.assign(parameter, argument);
        }
    }

    /// Returns from a member.
    pub fn leave(&mut self, node: Node, value: Option<Expression>) {
        if !self.group.is_recursive {
            return self.return_to_fortran(node, value);
        }
        let Returns { label, result, .. } = *self.returns(node);
        if let (Some(result), Some(value)) = (result, value) {
            self.code.assign(result, value);
        }
        self.code.go_to(label);
    }

    fn return_to_fortran(&mut self, node: Node, value: Option<Expression>) {
        let value = match (self.plan.conventions.of(node).result, value) {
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
        for (node, point) in std::mem::take(&mut self.exits) {
            self.code.place(point.label);
            self.return_to_fortran(node, point.result.map(Into::into));
        }
    }

    /// Passes a call on to an entry of the table, which takes over the frame.
    fn dispatch(&mut self, node: Node, first: u32, entries: &[FunctionId]) {
        let parameters = self.member(node).parameters.clone();
        let arguments: Vec<Expression> = parameters[1..].iter().map(|&each| each.into()).collect();
        let arms: Vec<Label> = entries.iter().map(|_| self.code.label()).collect();
        self.code.free_scratch();
        self.code.switch(&arms, Expression::from(parameters[0]).plus(1 - first as i32));
        let result = self.plan.groups.signature(node).result;
        for (&entry, arm) in entries.iter().zip(arms) {
            self.code.free_scratch();
            self.code.place(arm);
            if self.has(entry.into()) {
                self.pass(entry.into(), arguments.clone());
                self.code.go_to(self.member(entry.into()).start);
                continue;
            }
            let value = result.map(|of| Expression::from(self.code.scratch(of)));
            // The frame of a recursive dispatcher holds its return point, and is of even size.
            let frame_size = if self.group.is_recursive { 2 } else { 0 };
            let top = Expression::from(self.frame).plus(frame_size);
            self.plan.conventions.call(
                &mut self.code,
                entry.into(),
                top,
                arguments.clone(),
                value.clone(),
            );
            self.leave(node, value);
        }
    }
}
