//! How a subprogram is called. Its first argument is the top of the stack if it needs that, so no
//! return has anything to restore.

use super::groups::{Group, Groups, Node};
use crate::assembly::Assembly;
use crate::code::Code;
use crate::names::Name;
use crate::syntax::{Expression, Statement, Type, Variable};
use index_vec::IndexVec;

/// Further arguments go through COMMON, so that a call fits in a statement.
const MOST_ARGUMENTS: usize = 24;
/// The width of all arguments together, beyond which they are put in variables.
const WIDEST_ARGUMENTS: usize = 560;

pub struct Convention {
    pub name: Name,
    /// The number that chooses the node, if its group has several ways in. The number is then the
    /// first argument, and the node's own all go through COMMON.
    pub entry: Option<i32>,
    pub takes_top: bool,
    /// The parameters that are Fortran's.
    pub direct: Vec<Type>,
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

pub struct Conventions(pub IndexVec<Node, Convention>);

/// The variables in COMMON, of each type.
#[derive(Default)]
struct Passing([Vec<Variable>; 2]);

impl Passing {
    fn take(&mut self, types: &[Type], assembly: &mut Assembly) -> Vec<Variable> {
        let mut counts = [0; 2];
        let next = |&of: &Type| {
            let (made, count) = (&mut self.0[of as usize], &mut counts[of as usize]);
            if *count == made.len() {
                let stem = if of == Type::Double { "DARG" } else { "IARG" };
                made.push(Variable { name: assembly.names.numbered(stem), of });
            }
            *count += 1;
            made[*count - 1]
        };
        types.iter().map(next).collect()
    }
}

impl Conventions {
    pub fn new(groups: &Groups, assembly: &mut Assembly) -> Self {
        let mut passing = Passing::default();
        let mut conventions: IndexVec<Node, Convention> = IndexVec::new();
        for node in groups.nodes() {
            let Group { members, entries, uses_stack, .. } = groups.of(node);
            let name = match conventions.get(members[0]) {
                Some(first) => first.name,
                None => assembly.names.numbered(groups.name(entries[0])),
            };
            let position = entries.binary_search(&node).ok();
            let entry = position.filter(|_| entries.len() > 1).map(|position| position as i32 + 1);
            let (mut direct, result) =
                if position.is_some() { groups.heading(node) } else { Default::default() };
            let common = direct.split_off(if entry.is_some() {
                0
            } else {
                direct.len().min(MOST_ARGUMENTS)
            });
            let common = passing.take(&common, assembly);
            let result = match result {
                None => Delivery::None,
                Some(of) if entry.is_none() && (*uses_stack || !direct.is_empty()) => {
                    Delivery::Function(of)
                }
                Some(of) => Delivery::Common(passing.take(&[of], assembly)[0]),
            };
            conventions.push(Convention {
                name,
                entry,
                takes_top: *uses_stack,
                direct,
                common,
                result,
            });
        }
        assembly.share(&passing.0.concat());
        Self(conventions)
    }

    /// Prepares a call from outside the node's group. Gives the statement that makes it, and any
    /// that must follow for the result to reach its place.
    pub fn call(
        &self,
        code: &mut Code,
        node: Node,
        top: Expression,
        mut arguments: Vec<Expression>,
        place: Option<Expression>,
    ) -> (Statement, Option<Statement>) {
        let Convention { name, entry, takes_top, ref direct, ref common, result } = self.0[node];
        let rest = arguments.split_off(direct.len().min(arguments.len()));
        common.iter().zip(rest).for_each(|(&variable, value)| code.assign(variable, value));
        if arguments.iter().map(Expression::width).sum::<usize>() > WIDEST_ARGUMENTS {
            arguments = arguments.into_iter().map(|each| code.in_variable(each).into()).collect();
        }
        let leading = entry.map(Expression::from).into_iter().chain(takes_top.then_some(top));
        let arguments: Vec<Expression> =
            leading.chain(arguments).map(Expression::by_value).collect();
        match result {
            Delivery::None => (Statement::Call(name, arguments), None),
            Delivery::Common(variable) => (
                Statement::Call(name, arguments),
                place.map(|place| Statement::assign(place, variable)),
            ),
            Delivery::Function(of) => {
                let place = place.unwrap_or_else(|| code.scratch(of).into());
                (
                    Statement::Assign(
                        place,
                        Expression::Function(Variable { name, of }, arguments.into()),
                    ),
                    None,
                )
            }
        }
    }
}
