//! Keeps the procedures and statics that the main program reaches.

use super::graph::CallGraph;
use super::hooks::{Hook, Moment};
use super::resolve::Resolver;
use super::split;
use super::tables::Tables;
use crate::program::{
    Binary, Callee, Foreign, ForeignId, Home, Op, Procedure, ProcedureId, Program, SourceLines,
    Step, VariableId,
};
use crate::{Primitive, Routine};
use index_vec::IndexVec;
use janus_source::{Diagnostic, Span};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

#[derive(Default)]
pub struct Reached {
    procedures: BTreeSet<ProcedureId>,
    pending: Vec<ProcedureId>,
    statics: BTreeSet<VariableId>,
    routines: Vec<(Routine, ProcedureId)>,
    hooks: Vec<Hook>,
    foreign: IndexVec<ForeignId, Foreign>,
    foreign_ids: FxHashMap<ProcedureId, ForeignId>,
}

/// The routines that a target calls to carry out an instruction.
pub fn routines_of(op: &Op) -> &'static [Routine] {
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

fn is_foreign_call(step: &Step) -> bool {
    matches!(step.op, Op::Call(Callee::Foreign(_)))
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
    reached.follow_calls(resolver);
    reached.add_hooks(resolver, main);
    // These are called like any procedure, but a target may treat them specially.
    let intrinsics = Routine::ALL.iter().copied().filter(|routine| routine.is_intrinsic());
    for routine in [Routine::SquareRoot, Routine::MarkStack].into_iter().chain(intrinsics) {
        if let Some(&procedure) = resolver.tables.exports.get(&(routine.word().into(), true))
            && reached.procedures.contains(&procedure)
        {
            reached.routines.push((routine, procedure));
        }
    }
    reached
}

impl Reached {
    fn add(&mut self, procedure: ProcedureId) {
        if self.procedures.insert(procedure) {
            self.pending.push(procedure);
        }
    }

    fn follow_calls(&mut self, resolver: &mut Resolver) {
        while let Some(procedure) = self.pending.pop() {
            let mut code = std::mem::take(&mut resolver.tables.procedures[procedure].code);
            for step in &mut code {
                self.visit(resolver, &mut step.op);
            }
            if code.iter().any(is_foreign_call) {
                code = self.with_flushes(resolver, code);
            }
            resolver.tables.procedures[procedure].code = code;
        }
    }

    /// What the library holds back goes out before a call of another language, which may write too.
    fn with_flushes(&mut self, resolver: &mut Resolver, code: Vec<Step>) -> Vec<Step> {
        let stand_in = resolver.tables.import(&"FLUSH_$".into(), true, Span::default(), true);
        let Some(flush) = resolver.definition(stand_in) else { return code };
        self.add(flush);
        let mut flushed = Vec::with_capacity(code.len());
        for step in code {
            if is_foreign_call(&step) {
                flushed.push(Step { op: Op::Call(Callee::Procedure(flush)), site: step.site });
            }
            flushed.push(step);
        }
        flushed
    }

    /// One hook may reach a module of the library that has another.
    fn add_hooks(&mut self, resolver: &mut Resolver, main: ProcedureId) {
        let mut hooks = self.wanted_hooks(resolver);
        while hooks.iter().any(|hook| !self.procedures.contains(&hook.procedure)) {
            for hook in &hooks {
                self.add(hook.procedure);
            }
            self.follow_calls(resolver);
            hooks = self.wanted_hooks(resolver);
        }
        resolver.tables.call_at_start(main, &hooks);
        if self.procedures.contains(&resolver.at_exit) {
            let fault = self.routines.iter().find(|linked| linked.0 == Routine::Fault);
            resolver.tables.define_at_exit(resolver.at_exit, fault.map(|linked| linked.1), &hooks);
            self.pending.push(resolver.at_exit);
            self.follow_calls(resolver);
        }
        // A view that may jump makes every hook that may fault seem to, and so is refused first.
        let views = resolver.tables.view_procedures();
        let views = views.intersection(&self.procedures);
        self.hooks = views.map(|&view| Hook::alone(view, Moment::Dump)).collect();
        self.hooks.extend(hooks);
    }

    /// The user's modules were read first, so their hooks come first.
    fn wanted_hooks(&self, resolver: &Resolver) -> Vec<Hook> {
        let can_exit = self.procedures.contains(&resolver.at_exit);
        let is_wanted = |hook: &&Hook| {
            let is_needed = !resolver.tables.procedures[hook.procedure].is_library
                || self.procedures.range(hook.neighbours.clone()).next().is_some();
            is_needed && (can_exit || hook.moment == Moment::Start)
        };
        let last = resolver.tables.last_hook.map(|last| Hook::alone(last, Moment::Exit));
        resolver.tables.hooks.iter().filter(is_wanted).cloned().chain(last).collect()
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
        if let Some(variable) = variable_of(op)
            && !matches!(resolver.tables.variables[*variable].home, Home::Frame(_))
        {
            *variable = resolver.aliases.get(variable).copied().unwrap_or(*variable);
            self.statics.insert(*variable);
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
            let heading = &tables.headings[named];
            self.foreign.push(Foreign {
                name: import.names[0].clone(),
                signature: tables.procedures[named].signature,
                kinds: (1..=pointees.len()).map(|position| heading.kind(position)).collect(),
                result_kind: heading.kind(0),
                pointees,
                heading: heading.texts.last().cloned(),
                span: heading.span,
            })
        }))
    }

    pub fn split_huge_procedures(&mut self, tables: &mut Tables, length: usize) {
        split::split_huge_procedures(tables, &self.foreign, &mut self.procedures, length);
    }

    pub fn into_program(
        self,
        resolver: Resolver,
        lines: SourceLines,
    ) -> Result<Program, Diagnostic> {
        let mut tables = resolver.tables;
        let warnings = tables.missing_procedures();
        let sees_main = |hook: &Hook| {
            hook.moment == Moment::Exit && tables.procedures[hook.procedure].parent.is_some()
        };
        let reads_frames_after_faults = tables.has_dump || self.hooks.iter().any(sees_main);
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
            warnings,
            reads_frames_after_faults,
            routines: self
                .routines
                .into_iter()
                .map(|(routine, procedure)| (routine, numbers[&procedure]))
                .collect(),
        };
        let graph = CallGraph::new(&program);
        graph.mark_recursion(&mut program);
        let jumping = graph.may_jump_out(&program);
        match self.hooks.iter().find(|hook| jumping.contains(&numbers[&hook.procedure])) {
            Some(hook) => Err(Diagnostic::error(
                tables.headings[hook.procedure].span,
                format!(
                    "this is {}, and so must not reach a jump out of a procedure",
                    hook.moment.role()
                ),
            )),
            None => Ok(program),
        }
    }
}
