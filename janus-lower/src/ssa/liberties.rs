//! What the user's code does that Janus allows, but that few programs do. Each such liberty takes
//! some freedom from the optimiser.

use janus_ir::program::{Callee, Op, Program};
use janus_ir::{Primitive, System};

#[derive(Clone, Copy, Default)]
pub struct Liberties {
    /// It can tell what is on the stack: by `FREE STACK`, or by asking for the stack's bounds.
    pub inspects_stack: bool,
    /// It converts pointers to INTs, so its arithmetic can lead from one object to another.
    pub converts_addresses: bool,
    /// It may reach a collected record through an INT, while a variable that it never loads keeps
    /// the record alive.
    pub hides_pointers: bool,
}

impl Liberties {
    pub fn taken_by(program: &Program) -> Self {
        let mut inspects_stack = false;
        let mut makes_integers = false;
        let mut makes_pointers = false;
        let mut collects = false;
        for procedure in &program.procedures {
            for step in &procedure.code {
                collects |= matches!(step.op, Op::Call(Callee::System(System::StackHigh)));
                match step.op {
                    _ if procedure.is_library => {}
                    Op::FreeStack(_)
                    | Op::Call(Callee::System(System::StackLow | System::StackHigh)) => {
                        inspects_stack = true
                    }
                    Op::Convert(Primitive::Int, from) => makes_integers |= is_pointer(from),
                    Op::Convert(to, Primitive::Int) => makes_pointers |= is_pointer(to),
                    _ => {}
                }
            }
        }
        Self {
            inspects_stack,
            converts_addresses: makes_integers,
            hides_pointers: makes_integers && makes_pointers && collects,
        }
    }
}

pub fn is_pointer(mode: Primitive) -> bool {
    matches!(mode, Primitive::Addr | Primitive::Collect)
}
