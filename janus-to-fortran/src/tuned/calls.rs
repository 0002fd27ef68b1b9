//! Calling conventions. A subprogram's first argument is the top of the stack if it needs that, so
//! no return has anything to restore.

use super::groups::{Group, Groups, Node, Signature};
use crate::assembly::Assembly;
use crate::code::Code;
use crate::names::Name;
use crate::syntax::{Expression, Statement, Type, Variable};
use index_vec::IndexVec;

/// Further arguments go through COMMON, so that a call fits in a statement.
const MOST_ARGUMENTS: usize = 24;
/// The width of all arguments together, beyond which they are put in variables.
const WIDEST_ARGUMENTS: usize = 560;

/// The calling convention of a node, for calls from outside its group.
pub struct Convention {
    /// That of its group's subprogram.
    pub name: Name,
    /// The number that chooses the node, if its group has several ways in. The number is then the
    /// first argument, and the node's own all go through COMMON.
    pub entry: Option<i32>,
    pub takes_top: bool,
    /// How many of its parameters are Fortran's.
    pub direct: usize,
    /// Where the rest are put. They are taken at once, so all nodes can share them.
    pub common: Vec<Variable>,
    pub result: Delivery,
}

/// How a result comes back.
#[derive(Clone, Copy)]
pub enum Delivery {
    None,
    Function(Type),
    /// A function must have an argument, and one type.
    Common(Variable),
}

pub struct Conventions(IndexVec<Node, Convention>);

/// The variables in COMMON that carry arguments and results.
#[derive(Default)]
struct Carriers {
    integers: Vec<Variable>,
    reals: Vec<Variable>,
}

impl Carriers {
    /// A variable of each of the types, all different.
    fn take(&mut self, types: &[Type], assembly: &mut Assembly) -> Vec<Variable> {
        let mut taken = Vec::new();
        let mut integers_taken = 0;
        let mut reals_taken = 0;
        for &of in types {
            let (variables, count, stem) = match of {
                Type::Double => (&mut self.reals, &mut reals_taken, "DARG"),
                _ => (&mut self.integers, &mut integers_taken, "IARG"),
            };
            if *count == variables.len() {
                variables.push(Variable { name: assembly.names.numbered(stem), of });
            }
            taken.push(variables[*count]);
            *count += 1;
        }
        taken
    }
}

impl Convention {
    fn new(
        node: Node,
        name: Name,
        groups: &Groups,
        carriers: &mut Carriers,
        assembly: &mut Assembly,
    ) -> Self {
        let Group { entries, uses_stack, .. } = groups.of(node);
        let mut convention = Self {
            name,
            entry: None,
            takes_top: *uses_stack,
            direct: 0,
            common: Vec::new(),
            result: Delivery::None,
        };
        // A node that only its own group calls needs no more.
        let Ok(position) = entries.binary_search(&node) else { return convention };
        let Signature { parameters, result } = groups.signature(node);
        let is_only_entry = entries.len() == 1;
        if is_only_entry {
            convention.direct = parameters.len().min(MOST_ARGUMENTS);
        } else {
            convention.entry = Some(position as i32 + 1);
        }
        convention.common = carriers.take(&parameters[convention.direct..], assembly);
        if let Some(of) = result {
            let has_argument = convention.takes_top || convention.direct > 0;
            convention.result = if is_only_entry && has_argument {
                Delivery::Function(of)
            } else {
                Delivery::Common(carriers.take(&[of], assembly)[0])
            };
        }
        convention
    }
}

impl Conventions {
    pub fn new(groups: &Groups, assembly: &mut Assembly) -> Self {
        let mut carriers = Carriers::default();
        let mut conventions: IndexVec<Node, Convention> = IndexVec::new();
        for node in groups.nodes() {
            let group = groups.of(node);
            // A group is named when its first member is met.
            let name = match conventions.get(group.members[0]) {
                Some(first) => first.name,
                None => assembly.names.numbered(groups.name(group.entries[0])),
            };
            conventions.push(Convention::new(node, name, groups, &mut carriers, assembly));
        }
        assembly.share(&[carriers.integers, carriers.reals].concat());
        Self(conventions)
    }

    pub fn of(&self, node: Node) -> &Convention {
        &self.0[node]
    }

    /// Calls a node from outside its group, and assigns its result to any place.
    pub fn call(
        &self,
        code: &mut Code,
        node: Node,
        top: Expression,
        arguments: Vec<Expression>,
        place: Option<Expression>,
    ) {
        let call = self.prepare_call(code, node, top, arguments, place.clone());
        code.push(call);
        if let (Delivery::Common(variable), Some(place)) = (self.of(node).result, place) {
            code.push(Statement::assign(place, variable));
        }
    }

    /// Sets the arguments that go through COMMON, and gives the statement that makes the call.
    pub fn prepare_call(
        &self,
        code: &mut Code,
        node: Node,
        top: Expression,
        mut arguments: Vec<Expression>,
        place: Option<Expression>,
    ) -> Statement {
        let convention = self.of(node);
        let rest = arguments.split_off(convention.direct.min(arguments.len()));
        for (&variable, value) in convention.common.iter().zip(rest) {
            code.assign(variable, value);
        }
        if arguments.iter().map(Expression::width).sum::<usize>() > WIDEST_ARGUMENTS {
            arguments = arguments.into_iter().map(|each| code.in_variable(each).into()).collect();
        }
        let mut actuals = Vec::new();
        if let Some(entry) = convention.entry {
            actuals.push(entry.into());
        }
        if convention.takes_top {
            actuals.push(top.by_value());
        }
        actuals.extend(arguments.into_iter().map(Expression::by_value));
        let Delivery::Function(of) = convention.result else {
            return Statement::Call(convention.name, actuals);
        };
        let place = place.unwrap_or_else(|| code.scratch(of).into());
        let function = Variable { name: convention.name, of };
        Statement::Assign(place, Expression::Function(function, actuals.into()))
    }
}
