//! The calls of what the `ONSTART` and `ONEXIT` lines name. The first stand before the main program's
//! code, and the others in `AT_EXIT_$`, a procedure that the linker writes.

use super::resolve::Resolver;
use super::tables::{Heading, Tables};
use crate::program::{
    Callee, Constant, Home, Initial, Op, Procedure, ProcedureId, Site, Step, VariableId,
};
use crate::{Condition, Fault, Primitive};
use janus_source::Span;
use std::ops::Range;

#[derive(Clone, Copy, PartialEq)]
pub enum Moment {
    Start,
    Exit,
    /// Of a view, which only the dump calls.
    Dump,
}

impl Moment {
    pub fn role(self) -> &'static str {
        match self {
            Self::Start => "called at the start",
            Self::Exit => "called at exit",
            Self::Dump => "a view",
        }
    }
}

#[derive(Clone)]
pub struct Hook {
    pub procedure: ProcedureId,
    pub moment: Moment,
    /// The procedures of its module. A hook of the library is linked only if one of them is.
    pub neighbours: Range<ProcedureId>,
}

impl Hook {
    /// One that is wanted whatever else is linked.
    pub fn alone(procedure: ProcedureId, moment: Moment) -> Self {
        Self { procedure, moment, neighbours: procedure..procedure + 1 }
    }
}

impl Tables {
    /// The library's hooks come first, since the user's may call it.
    pub fn call_at_start(&mut self, main: ProcedureId, hooks: &[Hook]) {
        let mut called = due(hooks, Moment::Start);
        called.sort_by_key(|&hook| !self.procedures[hook].is_library);
        let Procedure { code, site, .. } = &mut self.procedures[main];
        let call = |hook| Step { op: Op::Call(Callee::Procedure(hook)), site: *site };
        code.splice(0..0, called.into_iter().map(call));
    }

    /// Its code has to wait until it is known which hooks are linked.
    pub fn declare_at_exit(&mut self) -> ProcedureId {
        let at_exit = self.add_procedure("AT_EXIT".into(), Heading::new(None, Span::default()));
        self.procedures[at_exit].is_library = true;
        self.exports.insert(("AT_EXIT_$".into(), true), at_exit);
        at_exit
    }

    /// A hook that faults or stops comes back here, so a static counts those that have been begun.
    pub fn define_at_exit(
        &mut self,
        at_exit: ProcedureId,
        fault: Option<ProcedureId>,
        hooks: &[Hook],
    ) {
        let hooks = due(hooks, Moment::Exit);
        let int = Primitive::Int;
        let begun = self.add_variable("HOOKS".into(), int.into(), Home::Static(Initial::Zero));
        let mut code = Vec::new();
        for (earlier, &hook) in (0..).zip(&hooks) {
            let next = self.add_label("NEXT".into(), at_exit);
            code.extend([
                Op::Load(int, begun.into()),
                Op::Constant(int, Constant::Int(earlier)),
                Op::Compare(int, false),
                Op::Jump(Some(Condition::Ne), next),
                Op::Constant(int, Constant::Int(earlier + 1)),
                Op::Store(int, begun.into()),
                Op::Call(Callee::Procedure(hook)),
                Op::Label(next),
            ]);
        }
        code.push(Op::Return);
        self.procedures[at_exit].code =
            code.into_iter().map(|op| Step { op, site: Site::NONE }).collect();
        let users = hooks.iter().filter(|&&hook| !self.procedures[hook].is_library).count();
        if let Some(fault) = fault
            && users > 0
        {
            self.skip_when_exhausted(fault, begun, users as i32);
        }
    }

    /// The stack's reserve is only enough for the library. So `FAULT_$` begins by counting the
    /// user's hooks as begun, if the stack is what has failed.
    fn skip_when_exhausted(&mut self, fault: ProcedureId, begun: VariableId, users: i32) {
        let int = Primitive::Int;
        let (kind, kept) =
            (self.procedures[fault].parameters[0], self.add_label("KEPT".into(), fault));
        let code = [
            Op::Load(int, kind.into()),
            Op::Constant(int, Constant::Int(Fault::Stack as i32)),
            Op::Compare(int, false),
            Op::Jump(Some(Condition::Ne), kept),
            Op::Load(int, begun.into()),
            Op::Constant(int, Constant::Int(users)),
            Op::Compare(int, false),
            Op::Jump(Some(Condition::Ge), kept),
            Op::Constant(int, Constant::Int(users)),
            Op::Store(int, begun.into()),
            Op::Label(kept),
        ];
        self.procedures[fault].code.splice(0..0, code.map(|op| Step { op, site: Site::NONE }));
    }
}

impl Resolver {
    /// Makes a procedure of the library begin by calling another with its own arguments, which are
    /// INTs. A program that needs no such call thus has no trace of it.
    pub fn add_prelude(&mut self, host: &str, prelude: &str) {
        let Some(host) = self.library_procedure(host) else { return };
        let Some(prelude) = self.library_procedure(prelude) else { return };
        let Procedure { parameters, code, .. } = &mut self.tables.procedures[host];
        let arguments = parameters.iter().map(|&each| Op::Load(Primitive::Int, each.into()));
        let call = arguments.chain([Op::Call(Callee::Procedure(prelude))]);
        code.splice(0..0, call.map(|op| Step { op, site: Site::NONE }));
    }
}

fn due(hooks: &[Hook], moment: Moment) -> Vec<ProcedureId> {
    hooks.iter().filter(|hook| hook.moment == moment).map(|hook| hook.procedure).collect()
}
