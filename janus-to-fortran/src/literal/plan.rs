//! The paper's first pass: addresses, displacements and numbers.

use super::ADMINISTRATION;
use super::registers::{self, Registers};
use super::roots::Collecting;
use crate::Dialect;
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
    pub registers: Option<i32>,
    /// Two operands, for a condition code that must last.
    pub condition: Option<i32>,
    /// `LINE`, while the library calls the user's code.
    pub line: Option<i32>,
    /// The bottom of the operand stack.
    pub operands: i32,
}

/// Which of a [`Frame`]'s optional cells a procedure needs.
#[derive(Default)]
struct Needs {
    top: bool,
    registers: bool,
    condition: bool,
    line: bool,
}

/// What the instructions that a call may run do with `LINE`, the site that faults are reported at.
#[derive(Clone, Copy, Default)]
pub struct LineUse {
    /// Some have a site, and may set `LINE`.
    pub sets_line: bool,
    /// Some have none, and answer to `LINE`.
    pub needs_line: bool,
}

impl LineUse {
    fn of(procedure: &Procedure) -> Self {
        let mut line_use = Self::default();
        for step in &procedure.code {
            if !matches!(step.op, Op::Comment(_)) {
                line_use.sets_line |= step.site != Site::NONE;
                line_use.needs_line |= step.site == Site::NONE;
            }
        }
        line_use
    }
}

pub struct Plan<'a> {
    pub program: &'a Program,
    pub dialect: Dialect,
    /// The procedures whose calls are replaced, and the routines that they are.
    pub intrinsics: FxHashMap<ProcedureId, Routine>,
    pub layout: Layout<'a>,
    pub image: Image,
    pub bounds: Bounds,
    /// The main program's value of `MP`.
    pub main_frame: i32,
    /// A static's address, or another variable's displacement.
    pub addresses: IndexVec<VariableId, i32>,
    pub frames: IndexVec<ProcedureId, Frame>,
    /// What the PROC of a label holds: its place in the table, counting down from -1.
    pub label_codes: FxHashMap<LabelId, i32>,
    /// The addresses of the tables that `supervisor.f` checks a PROC against.
    pub label_table: i32,
    pub procedure_table: i32,
    /// The handlers that end the program.
    pub final_handlers: Vec<Routine>,
    pub collecting: Collecting,
    line_uses: IndexVec<ProcedureId, LineUse>,
    /// For a call through a PROC: that of all the procedures that it may reach.
    value_line_uses: IndexVec<SignatureId, LineUse>,
    has_reals: bool,
}

fn makes_real(op: &Op) -> bool {
    match *op {
        Op::Constant(mode, _) | Op::Load(mode, _) | Op::Convert(mode, _) => mode == Primitive::Real,
        Op::Call(Callee::System(system)) => {
            let (_, result) = system.heading();
            result == Some(Primitive::Real)
        }
        Op::Call(Callee::Foreign(_)) => true,
        _ => false,
    }
}

impl<'a> Plan<'a> {
    pub fn new(program: &'a Program, dialect: Dialect) -> Self {
        let mut steps = program.procedures.iter().flat_map(|procedure| &procedure.code);
        let mut plan = Self {
            program,
            dialect,
            intrinsics: super::intrinsics::find(program, dialect),
            layout: Layout::new(program, crate::TARGET.word),
            image: Image::new(),
            bounds: Bounds::default(),
            main_frame: 0,
            addresses: program.variables.iter().map(|_| 0).collect(),
            frames: IndexVec::new(),
            label_codes: FxHashMap::default(),
            label_table: 0,
            procedure_table: 0,
            final_handlers: super::no_return::final_handlers(program),
            collecting: Collecting::find(program),
            line_uses: program.procedures.iter().map(LineUse::of).collect(),
            value_line_uses: program.signatures.iter().map(|_| LineUse::default()).collect(),
            has_reals: steps.any(|step| makes_real(&step.op)),
        };
        for (procedure, own) in program.procedures.iter().zip(&plan.line_uses) {
            if procedure.is_value {
                let all = &mut plan.value_line_uses[procedure.signature];
                all.sets_line |= own.sets_line;
                all.needs_line |= own.needs_line;
            }
        }
        plan.place_tables();
        plan.place_statics();
        plan.frames = program.procedures.iter().map(|procedure| plan.frame(procedure)).collect();
        plan
    }

    /// 0 for a routine that is not linked.
    pub fn routine_number(&self, routine: Routine) -> i32 {
        self.program.routine(routine).map_or(0, number)
    }

    /// The words of an operand or a parameter. With reals about, two keep every one aligned.
    pub fn slot(&self, mode: Primitive) -> i32 {
        if self.has_reals || mode == Primitive::Proc { 2 } else { 1 }
    }

    pub fn line_use(&self, callee: Callee) -> LineUse {
        match callee {
            Callee::Procedure(procedure) => self.line_uses[procedure],
            Callee::Value(signature) => self.value_line_uses[signature],
            Callee::System(_) | Callee::Foreign(_) => LineUse::default(),
        }
    }

    fn place_table(&mut self, rows: Vec<[i32; 2]>) -> i32 {
        let mut contents = Vec::new();
        for (offset, &word) in rows.as_flattened().iter().enumerate() {
            if word != 0 {
                contents.push((offset as u32, Datum::Words(word, 1)));
            }
        }
        self.image.place(2 * rows.len() as u32, 1, contents)
    }

    /// A label's row has its procedure and its entry, and a procedure's its signature and parent.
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
        let mut procedures = Vec::new();
        for procedure in &program.procedures {
            let parent = procedure.parent.unwrap_or(program.main);
            let row = [signature_number(procedure.signature), number(parent)];
            procedures.push(if procedure.is_value { row } else { [0, 0] });
        }
        self.procedure_table = self.place_table(procedures);
    }

    /// Those that hold pointers come last, next to the stack, so that the roots are one range.
    fn place_statics(&mut self) {
        let program = self.program;
        let mut roots = Vec::new();
        self.image.align();
        for &id in &program.statics {
            if self.layout.holds_pointers(program.variables[id].mode) {
                roots.push(id);
            } else {
                self.place_static(id);
            }
        }
        self.bounds.roots = self.image.align();
        for id in roots {
            self.place_static(id);
        }
        self.bounds.stack = self.image.end() as i32;
        self.main_frame = self.bounds.stack.wrapping_add(ADMINISTRATION);
    }

    fn place_static(&mut self, id: VariableId) {
        let variable = &self.program.variables[id];
        if let Home::Static(initial) | Home::Constant(initial) = &variable.home {
            let size = self.layout.size(variable.mode);
            let contents = self.layout.contents(variable.mode, initial);
            self.addresses[id] =
                self.image.place(size, self.layout.alignment(variable.mode), contents);
        }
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
        let needs = self.needs(procedure);
        let slot = self.slot(Primitive::Int) as u32;
        if needs.top {
            frame.top = Some(cells.take(1, 1));
        }
        if needs.line {
            frame.line = Some(cells.take(1, 1));
        }
        if needs.registers {
            frame.registers = Some(cells.take(2, 1));
        }
        if needs.condition {
            frame.condition = Some(cells.take(2 * slot, slot));
        }
        frame.operands = cells.take(0, slot);
        frame
    }

    fn needs(&self, procedure: &Procedure) -> Needs {
        let steps = &procedure.code;
        let live = registers::live_after(steps);
        let mut needs = Needs::default();
        for (position, step) in steps.iter().enumerate() {
            let is_addressing = live[position].has(Registers::BASE.with(Registers::INDEX));
            needs.top |= matches!(step.op, Op::GrabStack(_));
            needs.registers |= registers::may_call(&step.op) && is_addressing;
            needs.condition |=
                registers::must_keep_condition(&steps[position..], &live[position..]);
            if let Op::Call(callee) = step.op {
                needs.line |= step.site == Site::NONE && self.line_use(callee).sets_line;
            }
        }
        needs
    }
}

/// What a PROC is checked by. It is never 0.
pub fn signature_number(signature: SignatureId) -> i32 {
    signature.raw() as i32 + 1
}
