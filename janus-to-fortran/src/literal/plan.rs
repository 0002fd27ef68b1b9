//! The paper's first pass: addresses, displacements and numbers.

use super::ADMINISTRATION;
use super::registers::{self, Registers};
use crate::cells::Cells;
use crate::image::Image;
use crate::system::Bounds;
use index_vec::IndexVec;
use janus_ir::program::{
    Callee, Home, LabelId, Op, Procedure, ProcedureId, Program, SignatureId, Site, VariableId,
};
use janus_ir::{Primitive, Routine};
use janus_lower::Layout;
use janus_lower::tree::Datum;
use rustc_hash::FxHashMap;

/// The supervisor is 1, and the main program 2.
pub fn number(procedure: ProcedureId) -> i32 {
    procedure.raw() as i32 + 2
}

/// The labels that other activations may jump to. They are a procedure's entries from 2.
pub fn label_values<'a>(
    program: &'a Program,
    procedure: &'a Procedure,
) -> impl Iterator<Item = LabelId> + 'a {
    procedure.code.iter().filter_map(|step| match step.op {
        Op::Label(label) if program.labels[label].is_value => Some(label),
        _ => None,
    })
}

/// Displacements from `MP`. The cells that the paper lacks exist only where they are needed.
#[derive(Default)]
pub struct Frame {
    /// The words of the parameters, which lie before `MP`.
    pub parameters: i32,
    /// The top of the storage from `GRAB STACK`, which lies above the operands.
    pub top: Option<i32>,
    /// The base and the index register, while a call is made.
    pub registers: i32,
    /// Two operands, for a condition code that must last.
    pub condition: i32,
    /// `LINE`, while the library calls the user's code.
    pub line: Option<i32>,
    pub operands: i32,
}

/// Which kinds of instruction a call may run.
#[derive(Clone, Copy, Default)]
pub struct Siting {
    /// Some have a site, and may set `LINE`.
    pub sets_line: bool,
    /// Some have none, and answer to `LINE`.
    pub needs_line: bool,
}

pub struct Plan<'a> {
    pub program: &'a Program,
    pub layout: Layout<'a>,
    pub image: Image,
    pub bounds: Bounds,
    pub main_frame: i32,
    /// A static's address, or another variable's displacement.
    pub addresses: IndexVec<VariableId, i32>,
    pub frames: IndexVec<ProcedureId, Frame>,
    /// What the PROC of a label holds: its place in the table, counting down from -1.
    pub label_codes: FxHashMap<LabelId, i32>,
    pub label_table: i32,
    pub procedure_table: i32,
    /// The handlers that end the program.
    pub final_handlers: Vec<Routine>,
    sitings: IndexVec<ProcedureId, Siting>,
    value_sitings: IndexVec<SignatureId, Siting>,
    has_reals: bool,
}

fn makes_real(op: &Op) -> bool {
    match *op {
        Op::Constant(mode, _) | Op::Load(mode, _) | Op::Convert(mode, _) => mode == Primitive::Real,
        Op::Call(Callee::System(system)) => system.heading().1 == Some(Primitive::Real),
        Op::Call(Callee::Foreign(_)) => true,
        _ => false,
    }
}

impl<'a> Plan<'a> {
    pub fn new(program: &'a Program) -> Self {
        let siting = |procedure: &Procedure| {
            let mut steps = procedure.code.iter().filter(|step| !matches!(step.op, Op::Comment(_)));
            Siting {
                sets_line: steps.clone().any(|step| step.site != Site::NONE),
                needs_line: steps.any(|step| step.site == Site::NONE),
            }
        };
        let mut plan = Self {
            program,
            layout: Layout::new(program, crate::TARGET.word),
            image: Image::new(),
            bounds: Bounds::default(),
            main_frame: 0,
            addresses: program.variables.iter().map(|_| 0).collect(),
            frames: IndexVec::new(),
            label_codes: FxHashMap::default(),
            label_table: 0,
            procedure_table: 0,
            final_handlers: super::endings::final_handlers(program),
            sitings: program.procedures.iter().map(siting).collect(),
            value_sitings: program.signatures.iter().map(|_| Siting::default()).collect(),
            has_reals: false,
        };
        plan.has_reals = plan.has(makes_real);
        for (procedure, own) in program.procedures.iter().zip(&plan.sitings) {
            let all = &mut plan.value_sitings[procedure.signature];
            all.sets_line |= procedure.is_value && own.sets_line;
            all.needs_line |= procedure.is_value && own.needs_line;
        }
        plan.place_tables();
        plan.place_statics();
        plan.frames = program.procedures.iter().map(|procedure| plan.frame(procedure)).collect();
        plan
    }

    fn has(&self, is_wanted: fn(&Op) -> bool) -> bool {
        self.program.procedures.iter().flat_map(|each| &each.code).any(|step| is_wanted(&step.op))
    }

    /// The words of an operand or a parameter. With reals about, two keep every one aligned.
    pub fn slot(&self, mode: Primitive) -> i32 {
        if self.has_reals || mode == Primitive::Proc { 2 } else { 1 }
    }

    pub fn siting(&self, callee: Callee) -> Siting {
        match callee {
            Callee::Procedure(procedure) => self.sitings[procedure],
            Callee::Value(signature) => self.value_sitings[signature],
            Callee::System(_) | Callee::Foreign(_) => Siting::default(),
        }
    }

    fn place_table(&mut self, rows: Vec<[i32; 2]>) -> i32 {
        let words = (0..).zip(rows.as_flattened()).filter(|(_, word)| **word != 0);
        let contents = words.map(|(offset, &word)| (offset, Datum::Words(word, 1))).collect();
        self.image.place(2 * rows.len() as u32, 1, contents)
    }

    /// What `supervisor.f` checks a PROC against.
    fn place_tables(&mut self) {
        let program = self.program;
        let mut labels = Vec::new();
        for (id, procedure) in program.procedures.iter_enumerated() {
            for (entry, label) in (2..).zip(label_values(program, procedure)) {
                labels.push([number(id), entry]);
                self.label_codes.insert(label, -(labels.len() as i32));
            }
        }
        self.label_table = self.place_table(labels);
        let row = |procedure: &Procedure| match procedure.is_value {
            true => {
                [heading(procedure.signature), number(procedure.parent.unwrap_or(program.main))]
            }
            false => [0, 0],
        };
        self.procedure_table = self.place_table(program.procedures.iter().map(row).collect());
    }

    fn place_statics(&mut self) {
        let program = self.program;
        for holds_pointers in [false, true] {
            self.bounds.roots = self.image.end() as i32;
            self.image.place(0, 2, Vec::new());
            for &id in &program.statics {
                let variable = &program.variables[id];
                if let Home::Static(initial) | Home::Constant(initial) = &variable.home
                    && self.layout.holds_pointers(variable.mode) == holds_pointers
                {
                    let (layout, mode) = (&self.layout, variable.mode);
                    let contents = layout.contents(mode, initial);
                    self.addresses[id] =
                        self.image.place(layout.size(mode), layout.alignment(mode), contents);
                }
            }
        }
        self.bounds.stack = self.image.end() as i32;
        self.main_frame = self.bounds.stack.wrapping_add(ADMINISTRATION);
    }

    fn frame(&mut self, procedure: &Procedure) -> Frame {
        let mut frame = Frame::default();
        let modes = &self.program.signatures[procedure.signature].parameters;
        for (&parameter, &mode) in procedure.parameters.iter().zip(modes).rev() {
            frame.parameters += self.slot(mode);
            self.addresses[parameter] = -frame.parameters;
        }
        let mut cells = Cells::after(ADMINISTRATION as u32);
        for &local in &procedure.locals {
            let mode = self.program.variables[local].mode;
            self.addresses[local] = cells.take(self.layout.size(mode), self.layout.alignment(mode));
        }
        let (steps, needed) = (&procedure.code, registers::needed_after(&procedure.code));
        let (mut grabs, mut saves, mut keeps, mut calls_back) = (false, false, false, false);
        for (position, step) in steps.iter().enumerate() {
            let addressing = Registers::BASE.with(Registers::INDEX);
            grabs |= matches!(step.op, Op::GrabStack(_));
            saves |= registers::may_call(&step.op) && needed[position].has(addressing);
            keeps |= registers::sets_condition(&step.op)
                && registers::must_keep_condition(&steps[position..], &needed[position..]);
            calls_back |= step.site == Site::NONE
                && matches!(step.op, Op::Call(callee) if self.siting(callee).sets_line);
        }
        let slot = self.slot(Primitive::Int) as u32;
        frame.top = grabs.then(|| cells.take(1, 1));
        frame.line = calls_back.then(|| cells.take(1, 1));
        frame.registers = if saves { cells.take(2, 1) } else { 0 };
        frame.condition = if keeps { cells.take(2 * slot, slot) } else { 0 };
        frame.operands = cells.take(0, slot);
        frame
    }
}

/// A heading's number, which is not 0.
pub fn heading(signature: SignatureId) -> i32 {
    signature.raw() as i32 + 1
}
