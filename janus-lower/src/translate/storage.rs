//! Where each variable lives.
//!
//! The main program's are statics. Those that inner procedures use lie together in one slot, the
//! environment, whose address is those procedures' first parameter. It begins with its own
//! procedure's link.

use crate::Layout;
use crate::open::tree::{Static, StaticId};
use crate::ssa::World;
use crate::ssa::pointers::Pointers;
use index_vec::IndexVec;
use janus_ir::Primitive;
use janus_ir::program::{Home, Initial, Op, ProcedureId, Program, VariableId};

/// No frame of this size fits in memory, so larger ones need not be told apart.
const LARGEST_ENVIRONMENT: u32 = 1 << 30;

#[derive(Clone, Copy)]
pub enum Residence {
    Static(StaticId),
    Slot,
    Environment { owner: ProcedureId, offset: u32 },
}

#[derive(Clone, Copy, Default)]
struct Usage {
    is_stored: bool,
    /// Whether its address is passed on.
    is_addressed: bool,
    is_indexed: bool,
    /// Whether an inner procedure uses it.
    is_captured: bool,
    /// Whether code that is not `TYPED` passes its address on, so that it may hold anything.
    is_overlaid: bool,
}

pub struct Environment {
    pub size: u32,
    pub pointers: Pointers,
}

pub struct Storage {
    pub residences: IndexVec<VariableId, Residence>,
    pub environments: IndexVec<ProcedureId, Environment>,
    usages: IndexVec<VariableId, Usage>,
}

impl Storage {
    /// Gives the world its statics.
    pub fn new(program: &Program, layout: &Layout, world: &mut World) -> Self {
        let mut storage = Self {
            residences: program.variables.iter().map(|_| Residence::Slot).collect(),
            environments: IndexVec::new(),
            usages: find_usages(program),
        };
        world.is_indexed = storage.usages.iter().map(|usage| usage.is_indexed).collect();
        let main = &program.procedures[program.main];
        for &id in program.statics.iter().chain(&main.parameters).chain(&main.locals) {
            let made = storage.make_static(program, layout, id);
            storage.residences[id] = Residence::Static(world.statics.push(made));
        }
        for id in program.procedures.indices() {
            let environment = storage.lay_out_environment(program, layout, id, world.target.word);
            storage.environments.push(environment);
        }
        storage
    }

    fn make_static(&self, program: &Program, layout: &Layout, id: VariableId) -> Static {
        let variable = &program.variables[id];
        let usage = self.usages[id];
        let (initial, is_constant) = match &variable.home {
            Home::Constant(initial) => (initial, !usage.is_stored),
            Home::Static(initial) => (initial, !usage.is_stored && !usage.is_addressed),
            Home::Frame(_) => (&Initial::Zero, false),
        };
        let holds_pointers = match variable.home {
            Home::Frame(_) => self.pointers(program, layout, id).may_hold_any(),
            _ => !is_constant && layout.holds_pointers(variable.mode),
        };
        Static {
            name: variable.source_name.clone(),
            size: layout.size(variable.mode),
            alignment: layout.alignment(variable.mode),
            contents: layout.contents(variable.mode, initial),
            holds_pointers,
            is_constant,
        }
    }

    fn lay_out_environment(
        &mut self,
        program: &Program,
        layout: &Layout,
        owner: ProcedureId,
        word: u32,
    ) -> Environment {
        let procedure = &program.procedures[owner];
        let mut captured: Vec<VariableId> =
            procedure.parameters.iter().chain(&procedure.locals).copied().collect();
        captured.retain(|&variable| owner != program.main && self.usages[variable].is_captured);
        // Small ones first, where short displacements reach them.
        captured.sort_by_key(|&variable| layout.size(program.variables[variable].mode));
        let mut size = if outer(program, owner).is_some() { word } else { 0 };
        let mut pointers = Pointers::NONE;
        for variable in captured {
            let mode = program.variables[variable].mode;
            let offset = size.next_multiple_of(layout.alignment(mode));
            self.residences[variable] = Residence::Environment { owner, offset };
            pointers.include(offset, &self.pointers(program, layout, variable));
            size = offset.saturating_add(layout.size(mode)).min(LARGEST_ENVIRONMENT);
        }
        // Its address also tells activations apart, so it is never empty.
        Environment { size: size.max(1).next_multiple_of(word), pointers }
    }

    /// Where a variable in a frame may hold pointers.
    pub fn pointers(&self, program: &Program, layout: &Layout, id: VariableId) -> Pointers {
        let mode = program.variables[id].mode;
        let suits_pointer = layout.alignment(mode) >= layout.alignment(Primitive::Addr.into());
        if self.usages[id].is_overlaid && suits_pointer {
            Pointers::Anywhere
        } else {
            layout.pointers(mode)
        }
    }

    /// Whether only the instructions that name the variable can touch it.
    pub fn is_private(&self, variable: VariableId) -> bool {
        !self.usages[variable].is_addressed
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
            let (variable, path) = match &step.op {
                Op::Load(_, place)
                | Op::Store(_, place)
                | Op::Move(_, place)
                | Op::Address(place)
                | Op::CompareText(_, place) => (place.variable, place.path.as_deref()),
                Op::Check(text) | Op::Trap(_, text) => (Some(*text), None),
                _ => continue,
            };
            let Some(variable) = variable else { continue };
            let usage = &mut usages[variable];
            let is_addressed = !matches!(step.op, Op::Load(..) | Op::Store(..));
            usage.is_stored |= matches!(step.op, Op::Store(..) | Op::Move(..));
            usage.is_addressed |= is_addressed;
            usage.is_overlaid |= is_addressed && !procedure.is_typed;
            usage.is_indexed |= path.is_some_and(|path| path.index.is_some());
            usage.is_captured |=
                matches!(program.variables[variable].home, Home::Frame(owner) if owner != id);
        }
    }
    usages
}
