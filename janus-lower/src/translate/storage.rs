//! Where each variable lives.
//!
//! The main program's are statics. Those that inner procedures use lie together in one slot, the
//! environment, whose address is those procedures' first parameter. It begins with its own
//! procedure's link.

use crate::Layout;
use crate::ssa::{Region, World};
use crate::tree::{Static, StaticId};
use index_vec::IndexVec;
use janus_ir::program::{Home, Initial, Op, ProcedureId, Program, VariableId};

#[derive(Clone, Copy)]
pub enum Residence {
    Static(StaticId),
    Slot,
    Environment(ProcedureId, u32),
}

#[derive(Clone, Copy, Default)]
struct Usage {
    is_stored: bool,
    is_addressed: bool,
    is_captured: bool,
}

pub struct Storage {
    pub residences: IndexVec<VariableId, Residence>,
    pub environment_sizes: IndexVec<ProcedureId, u32>,
    usages: IndexVec<VariableId, Usage>,
}

impl Storage {
    pub fn new(program: &Program, layout: &Layout, world: &mut World) -> Self {
        let mut storage = Self {
            residences: program.variables.iter().map(|_| Residence::Slot).collect(),
            environment_sizes: IndexVec::new(),
            usages: find_usages(program),
        };
        let main = &program.procedures[program.main];
        for &id in program.statics.iter().chain(&main.parameters).chain(&main.locals) {
            let (variable, usage) = (&program.variables[id], storage.usages[id]);
            let (initial, is_constant) = match &variable.home {
                Home::Constant(initial) => (initial, !usage.is_stored),
                Home::Static(initial) => (initial, !usage.is_stored && !usage.is_addressed),
                Home::Frame(_) => (&Initial::Zero, false),
            };
            storage.residences[id] = Residence::Static(world.statics.push(Static {
                name: variable.name.clone(),
                size: layout.size(variable.mode),
                alignment: layout.alignment(variable.mode),
                contents: layout.contents(variable.mode, initial),
                holds_pointers: !is_constant && layout.holds_pointers(variable.mode),
                is_constant,
            }));
        }
        for (id, procedure) in program.procedures.iter_enumerated() {
            let mut captured: Vec<VariableId> =
                procedure.parameters.iter().chain(&procedure.locals).copied().collect();
            captured.retain(|&variable| id != program.main && storage.usages[variable].is_captured);
            // Small ones first, where short displacements reach them.
            captured.sort_by_key(|&variable| layout.size(program.variables[variable].mode));
            let mut size = if outer(program, id).is_some() { world.target.word } else { 0 };
            for variable in captured {
                let mode = program.variables[variable].mode;
                size = size.next_multiple_of(layout.alignment(mode));
                storage.residences[variable] = Residence::Environment(id, size);
                size = size.saturating_add(layout.size(mode)).min(1 << 30);
            }
            // Its address also tells activations apart, so it is never empty.
            storage.environment_sizes.push(size.max(1).next_multiple_of(world.target.word));
        }
        storage
    }

    pub fn region(&self, variable: VariableId) -> Region {
        if self.usages[variable].is_addressed {
            Region::Shared
        } else {
            Region::Private(variable.raw())
        }
    }
}

/// The procedure whose environment this one is given.
pub fn outer(program: &Program, procedure: ProcedureId) -> Option<ProcedureId> {
    program.procedures[procedure].parent.filter(|&parent| parent != program.main)
}

pub fn takes_link(program: &Program, procedure: ProcedureId) -> bool {
    program.procedures[procedure].is_value || outer(program, procedure).is_some()
}

fn find_usages(program: &Program) -> IndexVec<VariableId, Usage> {
    let mut usages: IndexVec<VariableId, Usage> =
        program.variables.iter().map(|_| Usage::default()).collect();
    for (id, procedure) in program.procedures.iter_enumerated() {
        for step in &procedure.code {
            let (variable, is_stored, is_addressed) = match &step.op {
                Op::Load(_, place) => (place.variable, false, false),
                Op::Store(_, place) => (place.variable, true, false),
                Op::Move(_, place) => (place.variable, true, true),
                Op::Address(place) | Op::CompareText(_, place) => (place.variable, false, true),
                Op::Check(text) | Op::Trap(_, text) => (Some(*text), false, true),
                _ => continue,
            };
            let Some(variable) = variable else { continue };
            let usage = &mut usages[variable];
            usage.is_stored |= is_stored;
            usage.is_addressed |= is_addressed;
            usage.is_captured |=
                matches!(program.variables[variable].home, Home::Frame(owner) if owner != id);
        }
    }
    usages
}
