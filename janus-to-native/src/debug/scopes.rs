//! The scopes within a function: its inlined calls, and its loops.
//!
//! The optimiser may make several loops of one, and move a part of a line out of them. A debugger
//! puts a breakpoint only at the first address that a line has in each scope, and where each
//! inlined call begins. So each loop is a scope, and an inlined call is one in each loop that holds
//! a copy of it. Without optimisation the only copies are the second turns of very short loops.

use super::Procedures;
use super::attribution::Instruction;
use super::loops::{Loop, Loops};
use index_vec::IndexVec;
use janus_ir::program::{ProcedureId, Site};
use janus_lower::open::tree::{InstanceId, Instances};
use rustc_hash::FxHashMap;

index_vec::define_index_type! {
    pub struct ScopeId = u32;
}

/// The whole function.
pub const OUTERMOST: ScopeId = ScopeId::from_raw_unchecked(0);

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Function(ProcedureId),
    InlinedCall {
        procedure: ProcedureId,
        line: Site,
    },
    /// Only the code that lies directly in it, and so no other scope.
    Loop,
}

#[derive(Clone, Copy)]
pub struct Scope {
    pub kind: Kind,
    /// An earlier one.
    pub parent: Option<ScopeId>,
}

/// Makes the scopes as they are asked for.
pub struct Scopes<'a> {
    pub all: IndexVec<ScopeId, Scope>,
    procedures: &'a Procedures,
    instances: &'a Instances,
    loops: &'a Loops<'a>,
    /// For each loop, the innermost instance that holds all of it.
    owners: FxHashMap<Loop, Option<InstanceId>>,
    /// By the instance, and the loop around its call.
    of_calls: FxHashMap<(InstanceId, Option<Loop>), ScopeId>,
    of_loops: FxHashMap<(ScopeId, Option<Loop>), ScopeId>,
}

impl<'a> Scopes<'a> {
    pub fn new(
        own: ProcedureId,
        procedures: &'a Procedures,
        instances: &'a Instances,
        loops: &'a Loops<'a>,
        code: &[Instruction],
    ) -> Self {
        let mut owners = FxHashMap::default();
        for instruction in code {
            let instance = instruction.location.instance;
            let parent = |&inner: &Loop| loops.parent(inner);
            for each in std::iter::successors(instruction.enclosing_loop, parent) {
                let owner = owners.entry(each).or_insert(instance);
                *owner = instances.common_caller(*owner, instance);
            }
        }
        Self {
            all: index_vec::index_vec![Scope { kind: Kind::Function(own), parent: None }],
            procedures,
            instances,
            loops,
            owners,
            of_calls: FxHashMap::default(),
            of_loops: FxHashMap::default(),
        }
    }

    /// The innermost scope of an instance's code in a loop.
    pub fn innermost(&mut self, instance: Option<InstanceId>, within: Option<Loop>) -> ScopeId {
        let call = self.of_call(instance, within);
        let may_be_copy =
            self.procedures.are_optimised || within.is_some_and(|each| each.is_second_turn);
        if !may_be_copy || self.loop_around(instance, within) == within {
            return call;
        }
        let scope = Scope { kind: Kind::Loop, parent: Some(call) };
        *self.of_loops.entry((call, within)).or_insert_with(|| self.all.push(scope))
    }

    fn of_call(&mut self, instance: Option<InstanceId>, within: Option<Loop>) -> ScopeId {
        let Some(id) = instance else { return OUTERMOST };
        let (procedure, call) = (self.instances[id].procedure, self.instances[id].call);
        if call.instance.is_none() || self.procedures[procedure].is_piece {
            return self.of_call(call.instance, within);
        }
        let around = self.loop_around(instance, within);
        if let Some(&known) = self.of_calls.get(&(id, around)) {
            return known;
        }
        let parent = Some(self.of_call(call.instance, around));
        let scope =
            self.all.push(Scope { kind: Kind::InlinedCall { procedure, line: call.line }, parent });
        self.of_calls.insert((id, around), scope);
        scope
    }

    /// From a loop that holds some of an instance's code, the first outwards that is not its own.
    pub fn loop_around(
        &self,
        instance: Option<InstanceId>,
        mut from: Option<Loop>,
    ) -> Option<Loop> {
        while let Some(each) = from
            && self.instances.common_caller(self.owners[&each], instance) == instance
        {
            from = self.loops.parent(each);
        }
        from
    }
}
