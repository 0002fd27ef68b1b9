//! De Jong's translation: each instruction of the stack code becomes a few statements, each
//! procedure a subroutine, and a supervising main program makes every call and return.
//!
//! `plan` gives out addresses and numbers. A [`Translator`] then goes through one procedure:
//! `operands` has its stack and places, `operations` what computes, `control` the jumps and faults,
//! and `calls` the calls, but for those of `intrinsics`. `registers` finds where the base, the index
//! and the condition code are live, and `no_return` which handlers cannot return. `roots` clears
//! what the collector should not see.
//!
//! ```text
//! C LOAD INT LOCAL N.
//!       MEM(MP+4)=MEM(MP-1)
//! C SUB INT AINT 1.
//!       MEM(MP+4)=MEM(MP+4)-1
//! ```

mod calls;
mod control;
mod intrinsics;
mod no_return;
mod operands;
mod operations;
mod plan;
mod registers;
mod roots;

use crate::assembly::Assembly;
use crate::code::{Code, origin};
use crate::foreign::Adapters;
use crate::names::{Name, Names};
use crate::syntax::{
    Expression, Heading, LIMIT, Label, Line, MP, Operator, Statement, Type, Unit, Variable, word_at,
};
use crate::{Error, image, routines};
use janus_ir::program::{LabelId, Op, Procedure, ProcedureId, Program, Site, Step};
use janus_ir::{Condition, Fault, Primitive, Routine, STACK_RESERVE};
use janus_lower::{Origin, Text};
use operands::Operand;
use operations::Compared;
use plan::{Frame, Plan, number};
use registers::Registers;
use rustc_hash::FxHashMap;

// The administration part of an activation record: displacements from `MP`.
const STATIC_LINK: i32 = 0;
/// The procedure's number, by which the supervisor calls its subroutine.
const NUMBER: i32 = 1;
const DYNAMIC_LINK: i32 = 2;
/// The entry at which the subroutine is to go on.
const ENTRY: i32 = 3;
/// The size of the whole part.
const ADMINISTRATION: i32 = 4;

pub fn translate(program: &Program, mut assembly: Assembly) -> Result<Text, Error> {
    let plan = Plan::new(program, assembly.dialect);
    let main_frame = &plan.frames[program.main];
    assembly.require(plan.image.end() + (ADMINISTRATION + main_frame.operands) as u64)?;
    let adapters = Adapters::new(program, &mut assembly.names);
    let names: Vec<Name> =
        program.procedures.indices().map(|id| subroutine_name(id, &mut assembly.names)).collect();
    for (id, &name) in program.procedures.indices().zip(&names) {
        let unit = Translator::new(&plan, &adapters, &assembly, id).translate(name);
        assembly.add(unit);
    }
    let loaders = plan.image.loaders(&mut assembly);
    let main = supervisor(plan.image.start(&assembly, &loaders), &plan, &names);
    image::add_main(&mut assembly, main, loaders);
    adapters.write(program, &mut assembly);
    let values = [
        ("MAIN", plan.main_frame),
        ("SLOT", plan.slot(Primitive::Int)),
        ("FAULT", plan.routine_number(Routine::Fault)),
        ("BADPROC", Fault::Procedure as i32),
        ("RANGE", plan.routine_number(Routine::Range)),
        ("PROCS", plan.procedure_table),
        ("NPROCS", program.procedures.len() as i32 + 1),
        ("LABELS", plan.label_table),
        ("NLABELS", plan.label_codes.len() as i32),
    ];
    Ok(routines::finish(assembly, &values))
}

/// `P2`, `P3` and so on, unless the name is too long or a foreign routine's.
fn subroutine_name(id: ProcedureId, names: &mut Names) -> Name {
    match Name::parse(&format!("P{}", number(id))) {
        Some(name) if names.reserve(name) => name,
        _ => names.anonymous(),
    }
}

/// The supervisor is procedure 1, and has an activation record before the main program's.
fn supervisor(mut code: Code, plan: &Plan, names: &[Name]) -> Unit {
    let own = Expression::from(MP).plus(-ADMINISTRATION);
    code.assign(MP, plan.main_frame);
    code.assign(word_at(MP, NUMBER - ADMINISTRATION), 1);
    code.assign(word_at(MP, STATIC_LINK), own.clone());
    code.assign(word_at(MP, NUMBER), number(plan.program.main));
    code.assign(word_at(MP, DYNAMIC_LINK), own);
    code.assign(word_at(MP, ENTRY), 1);
    code.supervise(names, |code| code.copy(word_at(MP, NUMBER)));
    code.push(Statement::Stop);
    code.finish(Heading::Main, Origin::Library)
}

/// A call that ends the program, with the label by which a failed check reaches it.
struct Failure {
    label: Label,
    call: Line,
}

struct Translator<'a> {
    plan: &'a Plan<'a>,
    adapters: &'a Adapters,
    id: ProcedureId,
    procedure: &'a Procedure,
    frame: &'a Frame,
    code: Code<'a>,
    stack: Vec<Operand>,
    /// The operands below this are all in their cells.
    stored: usize,
    /// The displacement after the highest operand so far.
    highest: i32,
    /// Janus's two registers.
    base: Variable,
    index: Variable,
    /// Half of `MP`, for the view of the reals, once it is used.
    half: Option<Variable>,
    /// Holds `highest` as it is at the end, for statements that are written before then.
    operands_end: Option<Variable>,
    compared: Compared,
    /// The registers that are live after this instruction.
    live: Registers,
    site: Site,
    /// What `LINE` is known to hold.
    line: Site,
    labels: FxHashMap<LabelId, Label>,
    /// Where the supervisor may resume the subroutine, numbered from 1.
    entries: Vec<Label>,
    /// Those that are still to be placed.
    failures: Vec<Failure>,
}

impl<'a> Translator<'a> {
    fn new(
        plan: &'a Plan,
        adapters: &'a Adapters,
        assembly: &'a Assembly,
        id: ProcedureId,
    ) -> Self {
        let procedure = &plan.program.procedures[id];
        let mut code = assembly.code(origin(procedure.site, procedure.is_library));
        let base = code.variable("IBS", Type::Integer);
        let index = code.variable("IND", Type::Integer);
        let frame = &plan.frames[id];
        let mut translator = Self {
            plan,
            adapters,
            id,
            procedure,
            frame,
            entries: vec![code.label()],
            code,
            stack: Vec::new(),
            stored: 0,
            highest: frame.operands,
            base,
            index,
            half: None,
            operands_end: None,
            compared: Compared::with_zero(0.into()),
            live: Registers::NONE,
            site: Site::NONE,
            line: Site::NONE,
            labels: FxHashMap::default(),
            failures: Vec::new(),
        };
        for label in plan::label_values(plan.program, procedure) {
            let label = translator.label(label);
            translator.entries.push(label);
        }
        translator
    }

    fn translate(mut self, name: Name) -> Unit {
        let steps = &self.procedure.code;
        let own_origin = self.code.origin;
        if self.plan.intrinsics.contains_key(&self.id) && !self.procedure.is_value {
            self.code.comment(format!("{} is done where it is called.", self.procedure.name));
            return self.code.finish(Heading::Subroutine(name, Vec::new()), own_origin);
        }
        let live = registers::live_after(steps);
        let body_start = preface_length(steps);
        let mut preface = Vec::new();
        for (position, step) in steps.iter().enumerate() {
            if position == body_start {
                preface = self.code.take_lines();
            }
            // A comment begins the next instruction, so the last one's operands can wait no longer.
            if matches!(step.op, Op::Comment(_) | Op::Label(_)) {
                self.store_pending();
            }
            if self.stored == self.stack.len() {
                self.code.free_scratch();
            }
            self.site = step.site;
            self.live = live[position];
            self.code.origin = origin(step.site, self.procedure.is_library);
            self.instruction(&step.op);
            if registers::must_keep_condition(&steps[position..], &live[position..]) {
                self.keep_condition();
            }
            self.place_failures_if_many();
        }
        // The prologue depends on the body's entries and on the depth of its operands.
        let body = self.code.take_lines();
        self.site = self.procedure.site;
        self.code.origin = own_origin;
        self.prologue();
        self.code.restore(body);
        self.place_failures();
        Unit { preface, ..self.code.finish(Heading::Subroutine(name, Vec::new()), own_origin) }
    }

    fn prologue(&mut self) {
        self.code.free_scratch();
        if let Some(half) = self.half {
            self.code.assign(half, Expression::from(MP).binary(Operator::Divide, 2));
        }
        if let Some(end) = self.operands_end {
            self.code.assign(end, self.highest);
        }
        if self.entries.len() > 1 {
            let selector = self.code.copy(word_at(MP, ENTRY));
            self.code.switch_consuming(&self.entries, selector);
        }
        self.code.place(self.entries[0]);
        if !self.procedure.is_library && self.id != self.plan.program.main {
            // Others may eat into the reserve, so that the fault names a procedure that recurs.
            let spare = if self.procedure.is_recursive { 0 } else { STACK_RESERVE as i32 / 2 };
            let limit = Expression::from(LIMIT).plus(spare - self.highest);
            self.stack_fault_if(Expression::from(MP).is(Condition::Gt, limit));
        }
        self.clear_variables();
        if let Some(top) = self.frame.top {
            self.code.assign(word_at(MP, top), Expression::from(MP).plus(self.highest));
        }
    }

    fn instruction(&mut self, op: &Op) {
        match op {
            Op::Comment(text) => {
                self.code.comment(text.clone());
                if text.starts_with("LINE ") {
                    self.code.quote(&self.plan.program.lines, self.site);
                }
            }
            Op::Constant(mode, constant) => self.constant(*mode, constant),
            Op::Load(mode, place) => self.load(*mode, place),
            Op::Address(place) => {
                let address = self.address(place);
                self.push(Primitive::Addr, vec![address]);
            }
            Op::Store(mode, place) => self.store(*mode, place),
            Op::Duplicate => self.duplicate(),
            Op::Drop(count) => self.drop_to(self.stack.len() - *count as usize),
            Op::Move(mode, place) => self.copy(*mode, place),
            Op::SetBase(is_under_top) => self.set_register(self.base, *is_under_top),
            Op::SetIndex(is_under_top) => self.set_register(self.index, *is_under_top),
            Op::IndexValue => self.push(Primitive::Int, vec![self.index.into()]),
            Op::Unary { operation, mode, checked } => self.unary(*operation, *mode, *checked),
            Op::Binary { operation, mode, checked, reversed } => {
                let (left, right) = self.pop_two();
                let (left, right) = if *reversed { (right, left) } else { (left, right) };
                self.binary(left, *operation, right, *mode, *checked);
            }
            Op::Convert(to, _) => self.convert(*to),
            Op::Relation(_, condition) => {
                let (left, right) = self.pop_two();
                let left = self.as_number(left);
                let right = self.as_number(right);
                self.push_result(Primitive::Bool, left.is(*condition, right));
            }
            Op::Compare(_, keeps_left) => self.compare(*keeps_left),
            Op::SameSign(_, keeps_left) => self.compare_signs(*keeps_left),
            Op::CompareText(length, place) => self.compare_text(*length, place),
            Op::Test(condition) => self.push_result(Primitive::Bool, self.holds(*condition)),
            Op::Check(text) => self.check(*text),
            Op::Trap(condition, text) => self.trap(*condition, *text),
            Op::Label(label) => self.place_label(*label),
            Op::Jump(condition, label) => self.jump(*condition, *label),
            Op::Select(cases) => self.select(cases),
            Op::ProcedureValue(procedure) => {
                let link = self.link_for(*procedure);
                self.push(Primitive::Proc, vec![link, number(*procedure).into()]);
            }
            Op::LabelValue(label) => {
                let frame = self.frame_of(self.plan.program.labels[*label].owner);
                let code = self.plan.label_codes.get(label).copied().unwrap_or(0);
                self.push(Primitive::Proc, vec![frame, code.into()]);
            }
            Op::JumpOut(condition) => self.jump_out(*condition),
            Op::Call(callee) => self.call(*callee),
            Op::Return => self.leave(),
            Op::Unreachable => self.fault_if(None, Fault::Procedure),
            Op::GrabStack(size) => self.grab(size),
            Op::FreeStack(_) => self.release(self.base.into()),
            Op::StackMark => self.push_result(Primitive::Addr, self.top()),
            Op::StackRelease => {
                let mark = self.pop();
                self.release(mark);
            }
        }
    }
}

/// How many comments, from `BEGIN` to `PAREND`, stand before the subroutine's first statement.
fn preface_length(steps: &[Step]) -> usize {
    for (position, step) in steps.iter().enumerate() {
        match &step.op {
            Op::Comment(text) if text.starts_with("PAREND") => return position + 1,
            Op::Comment(_) => {}
            _ => break,
        }
    }
    0
}
