//! Prepares a program for the post-mortem dump.
//!
//! Each of the user's procedures gets a record in its frame, which it keeps in a chain while it is
//! active. The record has the site of the call in progress, and a PROC that shows the current `VIEW`.
//! The library's `dump.alw` walks the chain after a fault's message.
//!
//! ```text
//! BEGIN P                  CALL.CALLER := INNERMOST; INNERMOST := address of CALL
//! VIEW "p" R SHOW          CALL.VIEW := PROC of a procedure that writes "p" and calls SHOW
//! RCALL R Q          =>    CALL.SITE := this line; RCALL R Q
//! END P                    INNERMOST := CALL.CALLER
//! ```

use super::adapters::Adapter;
use super::insertions::Insertions;
use super::resolve::Resolver;
use super::tables::{CodePlace, Tables};
use crate::program::{
    Callee, Composite, Constant, FieldId, Home, Mode, Op, Path, Place, ProcedureId, Signature,
    SignatureId, Step, VariableId,
};
use crate::syntax::Name;
use crate::{Condition, Primitive};
use Primitive::{Addr, Bool, Int, Proc};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// The procedures of the library that the dump must hear of, each with the one that does.
const PRELUDES: [(&str, &str); 4] = [
    ("BEGIN_FAILURE_$", "NOTE_FAILURE_$"),
    ("END_FAILURE_$", "WRITE_DUMP_$"),
    ("FAULT_$", "NOTE_FAULT_$"),
    ("EXHAUSTED_$", "NOTE_FULL_HEAP_$"),
];

/// What a `VIEW` says.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct View {
    pub title: Name,
    /// Shows the variables.
    pub procedure: Option<ProcedureId>,
}

/// What the library's `calls.jan` declares.
struct Chain {
    innermost: VariableId,
    record: Mode,
    caller: FieldId,
    site: FieldId,
    view: FieldId,
    /// That of the records' PROCs. No other procedure has it, so that no call of the user's seems to
    /// lead to a view, nor the dump to a procedure of the user's.
    signature: SignatureId,
    write_title: ProcedureId,
}

struct Preparer<'a> {
    resolver: &'a mut Resolver,
    insertions: &'a mut Insertions,
    chain: Chain,
    /// The procedures that the records' PROCs are made of.
    showers: FxHashMap<View, ProcedureId>,
}

pub fn prepare(resolver: &mut Resolver, insertions: &mut Insertions) {
    // The linker's errors will say what the library lacks.
    let Some(chain) = Chain::load(resolver) else { return };
    resolver.tables.has_dump = true;
    resolver.tables.exempt_views();
    let procedures = resolver.tables.procedures.iter_enumerated();
    let users: Vec<ProcedureId> = procedures
        .filter(|(_, procedure)| !procedure.is_library && !procedure.code.is_empty())
        .map(|(id, _)| id)
        .collect();
    let mut preparer = Preparer { resolver, insertions, chain, showers: FxHashMap::default() };
    for procedure in users {
        preparer.keep_record(procedure);
    }
    for (host, prelude) in PRELUDES {
        resolver.add_prelude(host, prelude);
    }
}

impl Chain {
    fn load(resolver: &mut Resolver) -> Option<Self> {
        let show_call = resolver.library_procedure("SHOW_CALL_$")?;
        let write_title = resolver.library_procedure("WRITE_TITLE_$")?;
        let &[innermost, pattern] = &resolver.library_section("CALLS_$")[..] else { return None };
        let tables = &mut resolver.tables;
        let record @ Mode::Composite(id) = tables.variables[pattern].mode else { return None };
        let Composite::Record(fields) = &tables.composites[id] else { return None };
        let &[caller, site, view] = &fields[..] else { return None };

        let signature = tables.signatures.push(Signature { parameters: Vec::new(), result: None });
        for step in &mut tables.procedures[show_call].code {
            if let Op::Call(Callee::Value(called)) = &mut step.op {
                *called = signature;
            }
        }
        Some(Self { innermost, record, caller, site, view, signature, write_title })
    }
}

impl Tables {
    /// The procedures that `VIEW`s name, in the order of the text.
    pub fn view_procedures(&self) -> BTreeSet<ProcedureId> {
        self.views.values().flatten().filter_map(|(_, view)| view.procedure).collect()
    }

    /// Makes library procedures of the views and of what they call: those get no record, and can
    /// run in the reserve of an exhausted stack. One that may need more than that stays the user's.
    fn exempt_views(&mut self) {
        let mut pending = Vec::from_iter(self.view_procedures());
        let mut found = BTreeSet::new();
        while let Some(procedure) = pending.pop() {
            if !self.imports.contains_key(&procedure) && found.insert(procedure) {
                pending.extend(self.direct_callees(procedure));
            }
        }
        for procedure in found {
            self.procedures[procedure].is_library |= self.needs_little_stack(procedure);
        }
    }

    fn direct_callees(&self, procedure: ProcedureId) -> impl Iterator<Item = ProcedureId> {
        self.procedures[procedure].code.iter().filter_map(|step| match step.op {
            Op::Call(Callee::Procedure(callee)) => Some(callee),
            _ => None,
        })
    }

    /// Whether it has only simple variables, and calls only what is known to do likewise.
    fn needs_little_stack(&self, id: ProcedureId) -> bool {
        let procedure = &self.procedures[id];
        let is_simple =
            |&local: &VariableId| matches!(self.variables[local].mode, Mode::Primitive(_));
        let is_bounded = |step: &Step| match step.op {
            Op::Call(Callee::Procedure(callee)) => {
                self.procedures[callee].is_library || self.imports.contains_key(&callee)
            }
            Op::Call(Callee::Value(_)) | Op::GrabStack(_) => false,
            _ => true,
        };
        procedure.locals.iter().all(is_simple) && procedure.code.iter().all(is_bounded)
    }
}

impl Preparer<'_> {
    fn keep_record(&mut self, procedure: ProcedureId) {
        let views = self.visible_views(procedure);
        // Such as a thunk that only gives a variable's address.
        if views.is_empty() {
            return;
        }
        let Chain { innermost, record, caller, site, view, .. } = self.chain;
        let tables = &mut self.resolver.tables;
        let record = tables.add_variable("CALL".into(), record, Home::Frame(procedure));
        let field = |field: FieldId| Place {
            variable: Some(record),
            path: Some(Box::new(Path { fields: vec![field], index: None })),
        };
        let before = |step: usize| CodePlace { procedure, step };
        let enter = [Op::Address(record.into()), Op::Store(Addr, innermost.into())];
        let leave = [Op::Load(Addr, field(caller)), Op::Store(Addr, innermost.into())];

        let link = [Op::Load(Addr, innermost.into()), Op::Store(Addr, field(caller))];
        self.insertions.add(before(0), link.into_iter().chain(enter.clone()));
        for (step, current) in views {
            let shower = self.shower(current);
            let set_view = [Op::ProcedureValue(shower), Op::Store(Proc, field(view))];
            self.insertions.add(before(step), set_view);
        }
        for index in 0..self.resolver.tables.procedures[procedure].code.len() {
            let step = self.resolver.tables.procedures[procedure].code[index].clone();
            let here = Op::Constant(Int, Constant::Int(step.site.0.cast_signed()));
            match step.op {
                Op::Return => self.insertions.add(before(index), leave.clone()),
                // A jump out of other procedures leaves their records in the chain.
                Op::Label(label) if self.resolver.tables.labels[label].is_value => {
                    self.insertions.add(before(index + 1), enter.clone())
                }
                Op::Call(callee) if self.may_reach_users_code(callee) => {
                    self.insertions.add(before(index), [here, Op::Store(Int, field(site))])
                }
                _ => {}
            }
        }
    }

    /// Those under which something can fail, with one for the code before the first `VIEW`.
    fn visible_views(&self, id: ProcedureId) -> Vec<(usize, View)> {
        let tables = &self.resolver.tables;
        let procedure = &tables.procedures[id];
        let mut views = tables.views.get(&id).cloned().unwrap_or_default();
        let title = match views.first() {
            Some((_, first)) => first.title.clone(),
            None if tables.main == Some(id) => "the main program".into(),
            None => procedure.source_name.clone(),
        };
        views.insert(0, (0, View { title, procedure: None }));
        let mut visible = Vec::new();
        for (index, (start, view)) in views.iter().enumerate() {
            let end = views.get(index + 1).map_or(procedure.code.len(), |&(next, _)| next);
            let first_event = procedure.code[*start..end].iter().find(|step| !is_safe(&step.op));
            if first_event.is_some_and(|step| !matches!(step.op, Op::Return)) {
                visible.push((*start, view.clone()));
            }
        }
        visible
    }

    fn may_reach_users_code(&mut self, callee: Callee) -> bool {
        match callee {
            Callee::Procedure(named) => self.resolver.definition(named).is_some_and(|found| {
                let tables = &self.resolver.tables;
                !tables.procedures[found].is_library || tables.adapting.contains(&found)
            }),
            Callee::Value(_) => true,
            Callee::System(_) | Callee::Foreign(_) => false,
        }
    }

    /// A procedure that writes a view's title, and then calls its procedure if the dump wants that.
    fn shower(&mut self, view: View) -> ProcedureId {
        if let Some(&known) = self.showers.get(&view) {
            return known;
        }
        let tables = &mut self.resolver.tables;
        let heading = tables.signatures[self.chain.signature].clone();
        let mut shower = Adapter::new(tables, "VIEW".into(), &heading);
        let id = shower.procedure;
        tables.procedures[id].signature = self.chain.signature;
        shower.code.extend([
            Op::Address(tables.message(&view.title).into()),
            Op::Call(Callee::Procedure(self.chain.write_title)),
        ]);
        match view.procedure {
            None => shower.code.push(Op::Drop(1)),
            Some(procedure) => {
                tables.procedures[id].parent = tables.procedures[procedure].parent;
                let done = tables.add_label("DONE".into(), id);
                shower.code.extend([
                    Op::Constant(Bool, Constant::Int(0)),
                    Op::Compare(Bool, false),
                    Op::Jump(Some(Condition::Eq), done),
                    Op::Call(Callee::Procedure(procedure)),
                    Op::Label(done),
                ]);
            }
        }
        self.showers.insert(view, shower.finish(tables, Op::Return));
        id
    }
}

/// Whether an instruction is sure to go on to the next.
fn is_safe(op: &Op) -> bool {
    match op {
        Op::Load(_, place) | Op::Store(_, place) => {
            place.variable.is_some() && place.path.as_ref().is_none_or(|path| path.index.is_none())
        }
        Op::Comment(_)
        | Op::Constant(..)
        | Op::Address(_)
        | Op::Duplicate
        | Op::Drop(_)
        | Op::SetBase(_)
        | Op::SetIndex(_)
        | Op::Label(_)
        | Op::StackMark
        | Op::StackRelease => true,
        _ => false,
    }
}
