//! De Jong's translation: each instruction of the stack code becomes a few statements, each
//! procedure a subroutine, and a supervising main program makes every call and return.
//!
//! `plan` gives out addresses and numbers. A [`Translator`] then goes through one procedure:
//! `operands` has its stack and places, `operations` what computes, and `control` the jumps and
//! calls. `registers` finds how long the base, the index and the condition code are needed,
//! and `endings` which handlers cannot return.

mod control;
mod endings;
mod operands;
mod operations;
mod plan;
mod registers;

use crate::assembly::Assembly;
use crate::code::{Code, origin};
use crate::foreign::Adapters;
use crate::names::Name;
use crate::syntax::{
    Expression, Heading, LIMIT, Label, Line, MP, Operator, Statement, Type, Unit, Variable, word_at,
};
use crate::{Error, image, routines};
use janus_ir::program::{LabelId, Op, Procedure, ProcedureId, Program, Site};
use janus_ir::{Condition, Fault, Primitive, Routine, STACK_RESERVE};
use janus_lower::{Origin, Text};
use operands::Operand;
use plan::{Frame, Plan, number};
use registers::Registers;
use rustc_hash::FxHashMap;

/// The administration part of an activation record.
const STATIC_LINK: i32 = 0;
const NUMBER: i32 = 1;
const DYNAMIC_LINK: i32 = 2;
const ENTRY: i32 = 3;
const ADMINISTRATION: i32 = 4;

pub fn translate(program: &Program, mut assembly: Assembly) -> Result<Text, Error> {
    let plan = Plan::new(program);
    let main_frame = &plan.frames[program.main];
    assembly.require(plan.image.end() + (ADMINISTRATION + main_frame.operands) as u64)?;
    let adapters = Adapters::new(program, &mut assembly.names);
    let names: Vec<Name> = (program.procedures.indices())
        .map(|id| match Name::parse(&format!("P{}", number(id))) {
            Some(name) if assembly.names.reserve(name) => name,
            _ => assembly.names.anonymous(),
        })
        .collect();
    for (id, &name) in program.procedures.indices().zip(&names) {
        let unit = Translator::new(&plan, &adapters, &assembly, id).translate(name);
        assembly.add(unit);
    }
    let loaders = plan.image.loaders(&mut assembly);
    let main = supervisor(plan.image.start(&assembly, &loaders), &plan, &names);
    image::add_main(&mut assembly, main, loaders);
    adapters.write(program, &mut assembly);
    let routine = |routine| program.routine(routine).map_or(0, number);
    let values = [
        ("MAIN", plan.main_frame),
        ("SLOT", plan.slot(Primitive::Int)),
        ("FAULT", routine(Routine::Fault)),
        ("BADPROC", Fault::Procedure as i32),
        ("RANGE", routine(Routine::Range)),
        ("PROCS", plan.procedure_table),
        ("NPROCS", program.procedures.len() as i32 + 1),
        ("LABELS", plan.label_table),
        ("NLABELS", plan.label_codes.len() as i32),
    ];
    Ok(routines::finish(assembly, &values))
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

struct Translator<'a> {
    plan: &'a Plan<'a>,
    adapters: &'a Adapters,
    id: ProcedureId,
    procedure: &'a Procedure,
    frame: &'a Frame,
    code: Code<'a>,
    stack: Vec<Operand>,
    /// The operands below this are all in their cells.
    settled: usize,
    /// The displacement after the highest operand so far.
    highest: i32,
    base: Variable,
    index: Variable,
    /// Half of `MP`, for the view of the reals, once it is used.
    half: Option<Variable>,
    /// What the condition code compares: the paper's OPD1 and OPD2.
    compared: (Expression, Expression),
    /// The registers that are needed after this instruction.
    needed: Registers,
    site: Site,
    /// What `LINE` is known to hold.
    line: Site,
    labels: FxHashMap<LabelId, Label>,
    entries: Vec<Label>,
    /// The calls that end the program, which are still to be placed.
    failures: Vec<(Label, Line)>,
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
        let [base, index] = ["IBS", "IND"].map(|name| code.variable(name, Type::Integer));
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
            settled: 0,
            highest: frame.operands,
            base,
            index,
            half: None,
            compared: (0.into(), 0.into()),
            needed: Registers::NONE,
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
        let (steps, heading) = (&self.procedure.code, self.code.origin);
        let needed = registers::needed_after(steps);
        let ends_heading = |op: &Op| matches!(op, Op::Comment(text) if text.starts_with("PAREND"));
        let comments = steps.iter().take_while(|step| matches!(step.op, Op::Comment(_)));
        let start = comments.clone().position(|step| ends_heading(&step.op)).map_or(0, |at| at + 1);
        let mut preface = Vec::new();
        for (position, step) in steps.iter().enumerate() {
            if position == start {
                preface = self.code.take_lines();
            }
            if matches!(step.op, Op::Comment(_) | Op::Label(_)) {
                self.settle();
            }
            if self.settled == self.stack.len() {
                self.code.free_scratch();
            }
            (self.site, self.needed) = (step.site, needed[position]);
            self.code.origin = origin(step.site, self.procedure.is_library);
            self.instruction(&step.op);
            if registers::sets_condition(&step.op)
                && registers::must_keep_condition(&steps[position..], &needed[position..])
            {
                self.keep_condition();
            }
            self.place_failures_if_many();
        }
        let body = self.code.take_lines();
        (self.site, self.code.origin) = (self.procedure.site, heading);
        self.prologue();
        self.code.restore(body);
        self.place_failures();
        Unit { preface, ..self.code.finish(Heading::Subroutine(name, Vec::new()), heading) }
    }

    fn prologue(&mut self) {
        self.code.free_scratch();
        if let Some(half) = self.half {
            self.code.assign(half, Expression::from(MP).binary(Operator::Divide, 2));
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
            self.fault_if(Some(Expression::from(MP).is(Condition::Gt, limit)), Fault::Stack);
        }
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
            Op::SetBase(is_under) => self.set_register(self.base, *is_under),
            Op::SetIndex(is_under) => self.set_register(self.index, *is_under),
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
                let (left, right) = (self.number(left), self.number(right));
                self.deliver(Primitive::Bool, left.is(*condition, right));
            }
            Op::Compare(_, keeps) => self.compare(*keeps),
            Op::SameSign(_, keeps) => self.compare_signs(*keeps),
            Op::CompareText(length, place) => self.compare_text(*length, place),
            Op::Test(condition) => self.deliver(Primitive::Bool, self.holds(*condition)),
            Op::Check(text) => self.check(*text),
            Op::Trap(condition, text) => self.trap(*condition, *text),
            Op::Label(label) => self.arrive(*label),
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
            Op::StackMark => self.deliver(Primitive::Addr, self.top()),
            Op::StackRelease => {
                let mark = self.pop();
                self.release(mark);
            }
        }
    }
}
