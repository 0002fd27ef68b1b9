//! Formal parameters, and how a procedure's body reaches each kind (Language Description 5.3).
//!
//! | formal | passed as |
//! | --- | --- |
//! | value | the value, or the address of a bulky one, which the procedure copies |
//! | result, value result | the address of the caller's copy |
//! | reference | the variable's address |
//! | name | a thunk, which gives an address |
//! | array | the first element's address, then each dimension's bounds and stride |
//! | procedure with a list | the procedure |
//! | procedure without one | see `unlisted` |

use super::Checker;
use super::arrays::Array;
use super::names::{Access, Entity};
use super::standard::Function;
use crate::syntax::ast::{self, Segment};
use crate::typed::{Body, Declarations, NodeId, Passed, Procedure, ProcedureId, Type, VariableId};
use std::rc::Rc;

#[derive(Clone)]
pub enum Passing {
    Name,
    Value,
    Result,
    ValueResult,
    Reference,
    Array(usize),
    Procedure(Option<Rc<[Formal]>>),
}

#[derive(Clone)]
pub struct Formal {
    pub name: Rc<str>,
    pub of: Type,
    pub passing: Passing,
}

impl Formal {
    /// Fortran's logicals are words, so on most targets it is given a copy of such an array.
    pub fn is_counted_for_fortran(&self) -> bool {
        matches!((&self.passing, self.of), (Passing::Array(_), Type::Logical))
    }
}

#[derive(Clone, Copy)]
pub enum Target {
    Procedure(ProcedureId),
    External(ProcedureId),
    /// An external one that knows neither thunks nor bounds.
    Fortran(ProcedureId),
    Formal(VariableId),
    Standard(Function),
    /// The procedure in the `Argument` at an address.
    Argument(NodeId),
}

/// Anything that can be called.
#[derive(Clone)]
pub struct Routine {
    pub name: Rc<str>,
    pub result: Type,
    /// `None` if they are not known until the run.
    pub formals: Option<Rc<[Formal]>>,
    pub target: Target,
}

impl Routine {
    /// Its formals as a call passes them. Fortran gets a name or an array as a plain address.
    pub fn passed_formals(&self) -> Rc<[Formal]> {
        let passed = |formal: &Formal| match (self.target, &formal.passing) {
            (Target::Fortran(_), Passing::Name | Passing::Array(_)) => {
                Formal { passing: Passing::Reference, ..formal.clone() }
            }
            _ => formal.clone(),
        };
        self.formals.as_deref().unwrap_or_default().iter().map(passed).collect()
    }
}

/// The code around a procedure's body.
#[derive(Default)]
struct Frame {
    parameters: Vec<VariableId>,
    passed: Vec<Passed>,
    copies: Declarations,
    before: Vec<NodeId>,
    after: Vec<NodeId>,
}

impl Checker<'_> {
    pub fn formals(&mut self, segments: &[Segment]) -> Rc<[Formal]> {
        let mut formals = Vec::new();
        for segment in segments {
            let of = segment
                .simple_type
                .as_ref()
                .map_or(Type::Void, |written| self.simple_type(written));
            let passing = match &segment.passing {
                ast::Passing::Name => Passing::Name,
                ast::Passing::Value => Passing::Value,
                ast::Passing::Result => Passing::Result,
                ast::Passing::ValueResult => Passing::ValueResult,
                ast::Passing::Reference => Passing::Reference,
                ast::Passing::Array(rank) => Passing::Array(*rank),
                ast::Passing::Procedure(inner) => {
                    let listed = inner.as_deref().filter(|inner| !inner.is_empty());
                    Passing::Procedure(listed.map(|inner| crate::deeper(|| self.formals(inner))))
                }
            };
            formals.extend(segment.names.iter().map(|name| Formal {
                name: self.spelling(name.symbol).into(),
                of,
                passing: passing.clone(),
            }));
        }
        formals.into()
    }

    pub fn spell_heading(&self, result: Type, formals: Option<&[Formal]>) -> String {
        /// Lists within lists multiply, and a heading is only read by people and compared.
        const LONGEST: usize = 4000;
        let mut text = if result == Type::Void {
            "procedure".into()
        } else {
            format!("{} procedure", self.spell(result))
        };
        for (index, formal) in formals.unwrap_or_default().iter().enumerate() {
            if text.len() < LONGEST {
                text += if index == 0 { " (" } else { "; " };
                text += &crate::deeper(|| self.spell_formal(formal));
            }
        }
        text + if formals.unwrap_or_default().is_empty() { "" } else { ")" }
    }

    pub fn spell_formal(&self, formal: &Formal) -> String {
        let of = self.spell(formal.of);
        match &formal.passing {
            Passing::Name => of,
            Passing::Value => of + " value",
            Passing::Result => of + " result",
            Passing::ValueResult => of + " value result",
            Passing::Reference => of + " reference",
            Passing::Array(rank) => format!("{of} array ({})", vec!["*"; *rank].join(", ")),
            Passing::Procedure(formals) => self.spell_heading(formal.of, formals.as_deref()),
        }
    }

    /// Whether a procedure with one list can be called as one with the other.
    pub fn are_equivalent(&mut self, one: &[Formal], other: &[Formal]) -> bool {
        let mut last: Option<[&Rc<_>; 2]> = None;
        one.len() == other.len()
            && one.iter().zip(other).all(|(one, other)| {
                self.can_share(one.of, other.of)
                    && match (&one.passing, &other.passing) {
                        (Passing::Array(one), Passing::Array(other)) => one == other,
                        (Passing::Procedure(Some(one)), Passing::Procedure(Some(other))) => {
                            let is_repeated = last.replace([one, other]).is_some_and(|last| {
                                Rc::ptr_eq(last[0], one) && Rc::ptr_eq(last[1], other)
                            });
                            is_repeated || crate::deeper(|| self.are_equivalent(one, other))
                        }
                        (Passing::Procedure(one), Passing::Procedure(other)) => {
                            one.is_none() && other.is_none()
                        }
                        (one, other) => {
                            std::mem::discriminant(one) == std::mem::discriminant(other)
                        }
                    }
            })
    }

    pub fn new_procedure(
        &mut self,
        name: &str,
        parameters: Vec<VariableId>,
        result: Type,
        body: Body,
    ) -> ProcedureId {
        self.unit.procedures.push(Procedure {
            name: name.into(),
            span: self.span,
            parameters,
            result,
            body,
            is_declared: false,
            heading: None,
        })
    }

    /// Gives a procedure its parameters, and the body that `body` makes from what they stand for.
    pub fn define(
        &mut self,
        id: ProcedureId,
        result: Type,
        formals: &[Formal],
        body: impl FnOnce(&mut Self, Vec<Entity>) -> NodeId,
    ) {
        let (mut frame, destination, entities) = self.frame(result, formals);
        let mut body = body(self, entities);
        if let Some(destination) = destination {
            body = self.assign(destination, body);
        }
        frame.before.push(body);
        frame.before.append(&mut frame.after);
        let body = self.sequence(frame.before);
        let body = Body::Node(self.with(frame.copies, body));
        self.complete(id, result, frame.parameters, body);
    }

    pub fn define_external(&mut self, id: ProcedureId, routine: &Routine, names: Vec<Rc<str>>) {
        let (mut frame, ..) = self.frame(routine.result, &[]);
        let declared = routine.formals.as_deref().unwrap_or_default();
        for (formal, passed) in declared.iter().zip(routine.passed_formals().iter()) {
            self.formal_entity(passed, &mut frame);
            if matches!(routine.target, Target::Fortran(_)) && formal.is_counted_for_fortran() {
                self.parameter("count", Type::Integer, Passed::Count, &mut frame);
            }
        }
        self.complete(id, routine.result, frame.parameters, Body::External(names, frame.passed));
    }

    fn complete(&mut self, id: ProcedureId, result: Type, parameters: Vec<VariableId>, body: Body) {
        let procedure = &mut self.unit.procedures[id];
        (procedure.parameters, procedure.body) = (parameters, body);
        procedure.result = if result.is_bulky() { Type::Void } else { result };
    }

    fn frame(&mut self, result: Type, formals: &[Formal]) -> (Frame, Option<NodeId>, Vec<Entity>) {
        let mut frame = Frame::default();
        let destination =
            result.is_bulky().then(|| self.pointer("result", result, Passed::Result, &mut frame));
        let entities =
            formals.iter().map(|formal| self.formal_entity(formal, &mut frame)).collect();
        (frame, destination, entities)
    }

    fn parameter(&mut self, name: &str, of: Type, passed: Passed, frame: &mut Frame) -> VariableId {
        let parameter = self.new_variable(name, of);
        frame.parameters.push(parameter);
        frame.passed.push(passed);
        parameter
    }

    /// Adds a parameter that is an address, and gives the variable there.
    fn pointer(
        &mut self,
        name: &str,
        of: Type,
        passed: fn(Type) -> Passed,
        frame: &mut Frame,
    ) -> NodeId {
        let parameter = self.parameter(name, Type::Address, passed(of), frame);
        let address = self.variable(parameter);
        self.at_address(address, of)
    }

    fn formal_entity(&mut self, formal: &Formal, frame: &mut Frame) -> Entity {
        let Formal { name, of, passing } = formal;
        let access = match passing {
            Passing::Value if !of.is_bulky() => {
                Access::Direct(self.parameter(name, *of, Passed::Itself, frame))
            }
            Passing::Name => {
                Access::Name(self.parameter(name, Type::Procedure, Passed::Itself, frame))
            }
            Passing::Reference => {
                Access::Reference(self.parameter(name, Type::Address, Passed::Variable(*of), frame))
            }
            Passing::Value | Passing::Result | Passing::ValueResult => {
                let passed =
                    if let Passing::Value = passing { Passed::Value } else { Passed::Variable };
                let callers = self.pointer(&format!("{name}_at"), *of, passed, frame);
                let own = self.new_variable(name, *of);
                frame.copies.variables.push(own);
                let copy = self.variable(own);
                let first =
                    if let Passing::Result = passing { self.initial_value(*of) } else { callers };
                frame.before.push(self.assign(copy, first));
                if let (Passing::ValueResult, Type::Reference(_)) = (passing, of) {
                    // The caller's copy would keep the first value's record alive.
                    let null = self.initial_value(*of);
                    frame.before.push(self.assign(callers, null));
                }
                if !matches!(passing, Passing::Value) {
                    frame.after.push(self.assign(callers, copy));
                }
                Access::Direct(own)
            }
            Passing::Array(rank) => {
                let mut part = |suffix: &str, of: Type, passed: Passed| {
                    let parameter = self.parameter(&format!("{name}{suffix}"), of, passed, frame);
                    self.variable(parameter)
                };
                let origin = part("", Type::Address, Passed::Array);
                let shape: Vec<NodeId> = ["_low", "_high", "_stride"]
                    .repeat(*rank)
                    .into_iter()
                    .map(|suffix| part(suffix, Type::Integer, Passed::Itself))
                    .collect();
                return Entity::Array(Rc::new(Array::of_shape(name, *of, origin, &shape)));
            }
            Passing::Procedure(formals) => {
                let target =
                    Target::Formal(self.parameter(name, Type::Procedure, Passed::Itself, frame));
                return Entity::Routine(Routine {
                    name: name.clone(),
                    result: *of,
                    formals: formals.clone(),
                    target,
                });
            }
        };
        Entity::Variable(access, *of)
    }

    /// Zero, false, blanks or null.
    pub fn initial_value(&mut self, of: Type) -> NodeId {
        let plain = match of {
            Type::String(_) => self.text(" "),
            Type::Reference(_) => self.null(),
            Type::Real | Type::Complex => self.integer(0),
            _ => self.add(crate::typed::Kind::Integer(0), of),
        };
        self.convert(plain, of)
    }
}
