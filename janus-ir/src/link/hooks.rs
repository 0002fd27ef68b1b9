//! `AT_EXIT_$`, the procedure that the linker writes to call what the `ONEXIT` lines name.

use super::tables::{Heading, Tables};
use crate::program::{Callee, Constant, Home, Initial, Op, ProcedureId, Site, Step};
use crate::{Condition, Primitive};
use janus_source::Span;
use std::ops::Range;

pub struct Hook {
    pub procedure: ProcedureId,
    /// The procedures of its module. A hook of the library is linked only if one of them is.
    pub neighbours: Range<ProcedureId>,
}

impl Tables {
    /// Its code has to wait until it is known which hooks are linked.
    pub fn declare_at_exit(&mut self) -> ProcedureId {
        let at_exit = self.add_procedure("AT_EXIT".into(), Heading::new(None, Span::default()));
        self.procedures[at_exit].is_library = true;
        self.exports.insert(("AT_EXIT_$".into(), true), at_exit);
        at_exit
    }

    /// A hook that faults or stops comes back here, so a static counts those that have been begun.
    pub fn define_at_exit(&mut self, at_exit: ProcedureId, hooks: &[ProcedureId]) {
        let int = Primitive::Int;
        let begun = self.add_variable("HOOKS".into(), int.into(), Home::Static(Initial::Zero));
        let mut code = Vec::new();
        for (earlier, &hook) in (0..).zip(hooks) {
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
    }
}
