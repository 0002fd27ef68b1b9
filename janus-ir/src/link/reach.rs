//! Keeps the procedures and statics that the main program reaches, and finds the recursive ones.

use super::resolve::Resolver;
use crate::program::{
    Binary, Callee, Foreign, ForeignId, Home, Op, Procedure, ProcedureId, Program, SourceLines,
    VariableId,
};
use crate::{Primitive, Routine};
use index_vec::IndexVec;
use janus_source::Diagnostic;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

#[derive(Default)]
pub struct Reached {
    procedures: BTreeSet<ProcedureId>,
    pending: Vec<ProcedureId>,
    statics: BTreeSet<VariableId>,
    routines: Vec<(Routine, ProcedureId)>,
    foreign: IndexVec<ForeignId, Foreign>,
    foreign_ids: FxHashMap<ProcedureId, ForeignId>,
}

/// The routines that a target calls to carry out an instruction.
fn routines_of(op: &Op) -> &'static [Routine] {
    match op {
        Op::Binary { operation: Binary::Divide, mode: Primitive::Real, checked: true, .. } => {
            &[Routine::RealZero]
        }
        Op::Binary { operation: Binary::Divide, checked: true, .. } => {
            &[Routine::IntegerZero, Routine::Overflow]
        }
        Op::Binary { operation: Binary::Remainder, checked: true, .. } => &[Routine::IntegerZero],
        Op::Binary { checked: true, .. } | Op::Unary { checked: true, .. } => &[Routine::Overflow],
        Op::Check(_) => &[Routine::Range],
        Op::Trap(..) => &[Routine::Trap],
        _ => &[],
    }
}

fn variable_of(op: &mut Op) -> Option<&mut VariableId> {
    match op {
        Op::Load(_, place)
        | Op::Address(place)
        | Op::Store(_, place)
        | Op::Move(_, place)
        | Op::CompareText(_, place) => place.variable.as_mut(),
        Op::Check(text) | Op::Trap(_, text) => Some(text),
        _ => None,
    }
}

pub fn reach(resolver: &mut Resolver, main: ProcedureId) -> Reached {
    let mut reached = Reached::default();
    reached.add(main);
    reached.add_routine(resolver, Routine::Fault);
    while let Some(procedure) = reached.pending.pop() {
        let mut code = std::mem::take(&mut resolver.tables.procedures[procedure].code);
        for step in &mut code {
            reached.visit(resolver, &mut step.op);
        }
        resolver.tables.procedures[procedure].code = code;
    }
    let square_root = resolver.tables.exports.get(&(Routine::SquareRoot.word().into(), true));
    let square_root = square_root.filter(|procedure| reached.procedures.contains(procedure));
    reached.routines.extend(square_root.map(|&procedure| (Routine::SquareRoot, procedure)));
    reached
}

impl Reached {
    fn add(&mut self, procedure: ProcedureId) {
        if self.procedures.insert(procedure) {
            self.pending.push(procedure);
        }
    }

    fn add_routine(&mut self, resolver: &mut Resolver, routine: Routine) {
        if self.routines.iter().all(|linked| linked.0 != routine) {
            let stand_in = resolver.tables.routine_import(routine, false);
            if let Callee::Procedure(procedure) = self.callee(resolver, stand_in) {
                self.routines.push((routine, procedure));
            }
        }
    }

    fn visit(&mut self, resolver: &mut Resolver, op: &mut Op) {
        routines_of(op).iter().for_each(|&routine| self.add_routine(resolver, routine));
        if let Some(variable) = variable_of(op) {
            *variable = resolver.aliases.get(variable).copied().unwrap_or(*variable);
            if !matches!(resolver.tables.variables[*variable].home, Home::Frame(_)) {
                self.statics.insert(*variable);
            }
        }
        match op {
            Op::Call(Callee::Procedure(callee)) => *op = Op::Call(self.callee(resolver, *callee)),
            Op::ProcedureValue(procedure) => match self.callee(resolver, *procedure) {
                Callee::Procedure(found) => {
                    resolver.tables.procedures[found].is_value = true;
                    *procedure = found;
                }
                _ => {
                    let span = resolver.tables.headings[*procedure].span;
                    resolver.tables.errors.push(Diagnostic::error(
                        span,
                        "no PROC can be made of a procedure in another language",
                    ));
                }
            },
            _ => {}
        }
    }

    fn callee(&mut self, resolver: &mut Resolver, named: ProcedureId) -> Callee {
        if let Some(found) = resolver.definition(named) {
            self.add(found);
            return Callee::Procedure(found);
        }
        let tables = &resolver.tables;
        let import = &tables.imports[&named];
        let Some(pointees) = import.pointees.clone().filter(|_| !import.is_library) else {
            resolver.refuse_undefined(named);
            return Callee::Procedure(named);
        };
        Callee::Foreign(*self.foreign_ids.entry(named).or_insert_with(|| {
            let (signature, span) =
                (tables.procedures[named].signature, tables.headings[named].span);
            let (name, heading) = (import.names[0].clone(), tables.headings[named].text.clone());
            self.foreign.push(Foreign { name, signature, pointees, heading, span })
        }))
    }

    pub fn into_program(self, resolver: Resolver, lines: SourceLines) -> Program {
        let mut tables = resolver.tables;
        let is_reached = |(id, _): &(ProcedureId, Procedure)| self.procedures.contains(id);
        let mut kept: Vec<(ProcedureId, Procedure)> =
            tables.procedures.into_iter_enumerated().filter(is_reached).collect();
        kept.sort_by_key(|(id, procedure)| (Some(*id) != tables.main, procedure.is_library));
        let numbers: FxHashMap<ProcedureId, ProcedureId> =
            kept.iter().enumerate().map(|(new, (old, _))| (*old, new.into())).collect();
        // What belongs to a procedure that is left out is never looked at.
        let renumber = |procedure: &mut ProcedureId| {
            *procedure = numbers.get(procedure).copied().unwrap_or(0.into())
        };
        let mut procedures: IndexVec<ProcedureId, Procedure> =
            kept.into_iter().map(|(_, procedure)| procedure).collect();
        for procedure in &mut procedures {
            procedure.parent.iter_mut().for_each(renumber);
            for step in &mut procedure.code {
                if let Op::Call(Callee::Procedure(callee)) | Op::ProcedureValue(callee) =
                    &mut step.op
                {
                    renumber(callee);
                }
            }
        }
        tables.labels.iter_mut().for_each(|label| renumber(&mut label.owner));
        for variable in &mut tables.variables {
            if let Home::Frame(owner) = &mut variable.home {
                renumber(owner);
            }
        }
        let mut program = Program {
            composites: tables.composites,
            fields: tables.fields,
            variables: tables.variables,
            statics: self.statics.into_iter().collect(),
            procedures,
            labels: tables.labels,
            signatures: tables.signatures,
            foreign: self.foreign,
            main: 0.into(),
            lines,
            routines: self
                .routines
                .into_iter()
                .map(|(routine, procedure)| (routine, numbers[&procedure]))
                .collect(),
        };
        mark_recursion(&mut program);
        program
    }
}

/// A call through a PROC passes a node for its heading, which leads to every PROC with that heading.
fn mark_recursion(program: &mut Program) {
    let count = program.procedures.len();
    let mut edges = BTreeSet::new();
    for (caller, procedure) in program.procedures.iter().enumerate() {
        edges.extend(procedure.is_value.then_some((count + procedure.signature.index(), caller)));
        for step in &procedure.code {
            let handlers =
                routines_of(&step.op).iter().filter_map(|&routine| program.routine(routine));
            edges.extend(handlers.map(|handler| (caller, handler.index())));
            edges.extend(match step.op {
                Op::Call(Callee::Procedure(callee)) => Some((caller, callee.index())),
                Op::Call(Callee::Value(signature)) => Some((caller, count + signature.index())),
                _ => None,
            });
        }
    }
    let graph = DiGraph::<(), ()>::from_edges(
        edges.iter().map(|&(from, to)| (NodeIndex::new(from), NodeIndex::new(to))),
    );
    for group in petgraph::algo::kosaraju_scc(&graph) {
        for node in group.iter().map(|node| node.index()).filter(|&node| node < count) {
            program.procedures[node].is_recursive =
                group.len() > 1 || edges.contains(&(node, node));
        }
    }
}
