//! Sizes, offsets and addresses, in bytes.

use crate::roots::base_liveness;
use janus_ir::Primitive;
use janus_ir::program::{
    Composite, CompositeId, FieldId, Home, IndexVec, LabelId, Mode, Op, ProcedureId, Program,
    VariableId,
};

/// Addresses below this are wild, so that a null pointer with a small offset is caught.
pub const FIRST_ADDRESS: u64 = 4096;
/// Frames and pieces of stack storage begin at a multiple of this, which suits every mode.
pub const STACK_ALIGNMENT: u32 = 8;

#[derive(Clone, Copy, Default)]
struct Extent {
    size: u32,
    alignment: u32,
}

#[derive(Clone, Copy)]
pub enum Address {
    Fixed(u32),
    InFrame(ProcedureId, u32),
}

pub struct Layout {
    composites: IndexVec<CompositeId, Option<Extent>>,
    pub offsets: IndexVec<FieldId, u32>,
    pub addresses: IndexVec<VariableId, Address>,
    pub frame_sizes: IndexVec<ProcedureId, u64>,
    /// The index of each label in its procedure's code.
    pub labels: IndexVec<LabelId, u32>,
    pub base_liveness: IndexVec<ProcedureId, Vec<bool>>,
    pub constants_end: u64,
    pub statics_end: u64,
}

impl Layout {
    pub fn new(program: &Program) -> Self {
        let mut layout = Self {
            composites: program.composites.iter().map(|_| None).collect(),
            offsets: program.fields.iter().map(|_| 0).collect(),
            addresses: program.variables.iter().map(|_| Address::Fixed(0)).collect(),
            frame_sizes: IndexVec::new(),
            labels: program.labels.iter().map(|_| 0).collect(),
            base_liveness: program.procedures.iter().map(|it| base_liveness(&it.code)).collect(),
            constants_end: 0,
            statics_end: 0,
        };
        for id in program.composites.indices() {
            layout.measure(program, Mode::Composite(id));
        }
        let is_constant =
            |&variable: &VariableId| matches!(program.variables[variable].home, Home::Constant(_));
        let (constants, statics): (Vec<_>, Vec<_>) =
            program.statics.iter().copied().partition(is_constant);
        layout.constants_end = layout.place(program, &constants, FIRST_ADDRESS, Address::Fixed);
        layout.statics_end = layout.place(program, &statics, layout.constants_end, Address::Fixed);
        for (id, procedure) in program.procedures.iter_enumerated() {
            let variables = [procedure.parameters.as_slice(), &procedure.locals].concat();
            // The main program's one frame is the first on the stack.
            let size = if id == program.main {
                layout.place(program, &variables, layout.statics_end, Address::Fixed)
                    - layout.statics_end
            } else {
                layout.place(program, &variables, 0, |offset| Address::InFrame(id, offset))
            };
            layout.frame_sizes.push(size);
            for (index, step) in procedure.code.iter().enumerate() {
                if let Op::Label(label) = step.op {
                    layout.labels[label] = index as u32;
                }
            }
        }
        layout
    }

    pub fn size(&self, mode: Mode) -> u32 {
        self.extent(mode).unwrap_or_default().size
    }

    fn extent(&self, mode: Mode) -> Option<Extent> {
        let (size, alignment) = match mode {
            Mode::Composite(id) => return self.composites[id],
            Mode::Primitive(Primitive::Bool | Primitive::Char) => (1, 1),
            Mode::Primitive(Primitive::Real) => (8, 8),
            Mode::Primitive(Primitive::Proc) => (8, 4),
            Mode::Primitive(_) => (4, 4),
        };
        Some(Extent { size, alignment })
    }

    fn measure(&mut self, program: &Program, mode: Mode) -> Extent {
        let (None, Mode::Composite(id)) = (self.extent(mode), mode) else {
            return self.extent(mode).unwrap_or_default();
        };
        let mut whole = Extent { size: 0, alignment: 1 };
        match &program.composites[id] {
            Composite::Array(element, count) => {
                whole = self.measure(program, *element);
                whole.size = whole.size.wrapping_mul(*count);
            }
            Composite::Record(fields) => {
                for &field in fields {
                    let extent = self.measure(program, program.fields[field].mode);
                    let after = program.fields[field].after;
                    let start = after.map_or(0, |after| {
                        self.offsets[after] + self.size(program.fields[after].mode)
                    });
                    self.offsets[field] = start.next_multiple_of(extent.alignment);
                    whole.size = whole.size.max(self.offsets[field] + extent.size);
                    whole.alignment = whole.alignment.max(extent.alignment);
                }
                whole.size = whole.size.next_multiple_of(whole.alignment);
            }
        }
        self.composites[id] = Some(whole);
        whole
    }

    /// Lays variables out from `start`, and gives the end.
    fn place(
        &mut self,
        program: &Program,
        variables: &[VariableId],
        start: u64,
        address: impl Fn(u32) -> Address,
    ) -> u64 {
        let mut next = start;
        for &variable in variables {
            let extent = self.measure(program, program.variables[variable].mode);
            next = next.next_multiple_of(extent.alignment.into());
            self.addresses[variable] = address(next as u32);
            next += u64::from(extent.size);
        }
        next.next_multiple_of(STACK_ALIGNMENT.into())
    }
}
