//! Steps through one procedure, with values in the place of its operand stack and registers.

use super::control::Labels;
use super::storage::{outer, takes_link};
use super::{Context, function_of, type_of};
use crate::open::tree::{Binary, BlockId, Location, Type, Unary, Width};
use crate::ssa::emitter::Emitter;
use crate::ssa::liberties::is_pointer;
use crate::ssa::{self, Body, ENTRY, Value, World};
use janus_ir::program::{Constant, Op, Place, ProcedureId, Step, VariableId};
use janus_ir::{Condition, Fault, Primitive, Routine};
use rustc_hash::FxHashMap;

/// An entry of the operand stack.
#[derive(Clone, Copy)]
pub struct Item {
    pub value: Value,
    /// A PROC's second word.
    pub link: Option<Value>,
}

impl From<Value> for Item {
    fn from(value: Value) -> Self {
        Self { value, link: None }
    }
}

impl Item {
    pub fn words(self) -> impl Iterator<Item = Value> {
        [self.value].into_iter().chain(self.link)
    }

    pub fn words_mut(&mut self) -> impl Iterator<Item = &mut Value> {
        [&mut self.value].into_iter().chain(&mut self.link)
    }
}

enum ConditionCode {
    Values(Value, Value),
    /// Storage may change, so each test that follows has been made already.
    Tests(Vec<(Condition, Value)>),
}

pub struct Translator<'a> {
    pub context: &'a Context<'a>,
    pub out: Emitter<'a>,
    pub id: ProcedureId,
    pub stack: Vec<Item>,
    pub labels: Labels,
    pub base: Value,
    pub index: Value,
    condition: ConditionCode,
    /// The environment of the procedure around this one.
    pub link: Value,
    /// Its own, once that is needed.
    pub environment: Option<Value>,
    pub slots: FxHashMap<VariableId, Value>,
}

pub fn translate(context: &Context, world: &World, id: ProcedureId, code: &[Step]) -> Body {
    let program = context.program;
    let procedure = &program.procedures[id];
    let mut body = Body::new(
        procedure.source_name.clone(),
        program.signature(id).result.map(type_of),
        procedure.site,
        procedure.is_library,
    );
    if !procedure.is_library {
        body.instances.add(id, Location::NONE);
    }
    let heading = body.heading();
    let entry = body.add_block();
    let zero = body.word(0);
    let link = if takes_link(program, id) { body.add_parameter(entry, Type::Word) } else { zero };
    let mut this = Translator {
        context,
        out: Emitter { body: &mut body, world, block: entry, site: heading },
        id,
        stack: Vec::new(),
        labels: Labels::new(program, code),
        base: zero,
        index: zero,
        condition: ConditionCode::Values(zero, zero),
        link,
        environment: None,
        slots: FxHashMap::default(),
    };
    for (&parameter, &mode) in procedure.parameters.iter().zip(&program.signature(id).parameters) {
        let item =
            if id == program.main { this.zero(mode) } else { this.add_parameter(ENTRY, mode) };
        this.out.body[item.value].variable = Some(parameter.into());
        this.store(mode, &parameter.into(), item);
    }
    let start = this.out.body.add_block();
    this.out.jump(start);
    this.out.block = start;
    for (position, step) in code.iter().enumerate() {
        this.out.site.line = step.site;
        this.step(&step.op, &code[position + 1..]);
    }
    this.finish_unwinding();
    if let Some(environment) = this.environment
        && outer(program, id).is_some()
    {
        this.out.block = ENTRY;
        this.out.store(Width::Word, this.link_region(id), environment, link);
    }
    body
}

impl Translator<'_> {
    /// `rest` is the code after the instruction.
    fn step(&mut self, op: &Op, rest: &[Step]) {
        match op {
            Op::Comment(_) => {}
            Op::Constant(mode, constant) => {
                let item = Item { value: self.constant(constant), ..self.zero(*mode) };
                self.stack.push(item);
            }
            Op::Load(mode, place) => {
                let address = self.address(place);
                let item = self.load_at(*mode, self.region(place), address);
                self.stack.push(item);
            }
            Op::Address(place) => self.push(|this| this.address(place)),
            Op::Store(mode, place) => {
                let item = self.pop_item();
                self.store(*mode, place, item);
            }
            Op::Duplicate => self.stack.push(self.stack[self.stack.len() - 1]),
            Op::Drop(count) => self.stack.truncate(self.stack.len() - *count as usize),
            Op::Move(mode, place) => self.copy(*mode, place),
            Op::SetBase(is_under) => self.base = self.take(*is_under),
            Op::SetIndex(is_under) => self.index = self.take(*is_under),
            Op::IndexValue => self.stack.push(self.index.into()),
            Op::Unary { operation, mode, checked } => {
                let operand = self.pop();
                self.push(|this| this.unary(*operation, *mode, *checked, operand));
            }
            Op::Binary { operation, checked, reversed, .. } => {
                let [left, right] = self.pop_values();
                let (left, right) = if *reversed { (right, left) } else { (left, right) };
                self.push(|this| this.binary(*operation, *checked, left, right));
            }
            Op::Convert(to, _) => self.convert(*to),
            Op::Relation(_, condition) => {
                let [left, right] = self.pop_values();
                self.push(|this| this.out.compare(*condition, left, right));
            }
            Op::Compare(_, keeps) | Op::SameSign(_, keeps) => {
                let [left, right] = self.pop_values();
                if *keeps {
                    self.stack.push(left.into());
                }
                self.condition = match op {
                    Op::Compare(..) => ConditionCode::Values(left, right),
                    _ => ConditionCode::Values(self.sign_difference(left, right), self.out.word(0)),
                };
            }
            Op::CompareText(length, place) => self.compare_text(*length, place, rest),
            Op::Test(condition) => self.push(|this| this.test(Some(*condition))),
            Op::Check(text) => {
                let [value, low, high] = self.pop_values();
                let test = self.out.act(ssa::Op::Outside, &[value, low, high]);
                let text = self.variable(*text);
                let handler = function_of(self.routine(Routine::Range));
                self.out.guard(test, true, handler, &[text, value, low, high]);
                self.stack.push(value.into());
            }
            Op::Trap(condition, text) => {
                let test = self.test(*condition);
                let text = self.variable(*text);
                self.out.guard(test, true, function_of(self.routine(Routine::Trap)), &[text]);
            }
            Op::Label(label) => self.label(*label),
            Op::Jump(condition, label) => self.jump(*condition, *label),
            Op::Select(cases) => self.select(cases),
            Op::ProcedureValue(procedure) => {
                let value = self.out.body.constant(ssa::Op::Code(function_of(*procedure)));
                let link = self.link_for(*procedure);
                self.stack.push(Item { value, link: Some(link) });
            }
            Op::LabelValue(label) => self.label_value(*label),
            Op::JumpOut(condition) => self.jump_out(*condition),
            Op::Call(callee) => self.call(*callee),
            Op::Return => self.leave(),
            Op::Unreachable => {
                let always = self.out.word(1);
                self.out.fault_if(always, true, Fault::Procedure);
                self.out.block = self.out.body.add_block();
            }
            Op::GrabStack(size) => self.push(|this| this.grab(size)),
            Op::FreeStack(size) => {
                let size = if self.out.world.target.stack_grows_down {
                    self.grabbed_size(size)
                } else {
                    self.out.word(0)
                };
                let edge = self.out.add(self.base, size);
                self.out.act(ssa::Op::Release, &[edge]);
            }
            Op::StackMark => self.push(|this| this.out.act(ssa::Op::Mark, &[])),
            Op::StackRelease => {
                let edge = self.pop();
                self.out.act(ssa::Op::Release, &[edge]);
            }
        }
    }

    fn push(&mut self, make: impl FnOnce(&mut Self) -> Value) {
        let value = make(self);
        self.stack.push(value.into());
    }

    pub fn pop_item(&mut self) -> Item {
        self.stack.pop().expect("the checker rules out underflow")
    }

    pub fn pop(&mut self) -> Value {
        self.pop_item().value
    }

    /// The top ones, the topmost last.
    fn pop_values<const COUNT: usize>(&mut self) -> [Value; COUNT] {
        let mut values = std::array::from_fn(|_| self.pop());
        values.reverse();
        values
    }

    /// Takes the top value off the stack, or the one under it.
    fn take(&mut self, is_under: bool) -> Value {
        self.stack.swap_remove(self.stack.len() - 1 - usize::from(is_under)).value
    }

    pub fn routine(&self, routine: Routine) -> ProcedureId {
        self.context.program.routine(routine).expect("the linker adds what an instruction needs")
    }

    pub fn constant(&mut self, constant: &Constant) -> Value {
        match constant {
            Constant::Real(real) => self.out.body.real(real),
            _ => self.out.word(self.context.layout.word(constant).unwrap_or(0)),
        }
    }

    /// A value of a mode. If that is PROC, `link` gives its second word.
    pub fn item(
        &mut self,
        mode: Primitive,
        value: Value,
        link: impl FnOnce(&mut Self) -> Value,
    ) -> Item {
        self.out.body[value].is_pointer |= is_pointer(mode);
        Item { value, link: (mode == Primitive::Proc).then(|| link(self)) }
    }

    fn zero(&mut self, mode: Primitive) -> Item {
        let zero = self.out.body.zero(type_of(mode));
        self.item(mode, zero, |_| zero)
    }

    pub fn add_parameter(&mut self, block: BlockId, mode: Primitive) -> Item {
        let value = self.out.body.add_parameter(block, type_of(mode));
        self.item(mode, value, |this| this.out.body.add_parameter(block, Type::Word))
    }

    fn convert(&mut self, to: Primitive) {
        let item = self.pop_item();
        let value = match to {
            Primitive::Real => self.out.unary(Unary::Float, item.value),
            Primitive::Bool => self.out.compare_with(Condition::Eq, item.value, 1),
            Primitive::Char => self.out.with_word(Binary::And, item.value, 255),
            _ => item.value,
        };
        let converted = self.item(to, value, |_| item.link.unwrap_or(value));
        self.stack.push(converted);
    }

    /// Whether the condition holds, or there is none.
    pub fn test(&mut self, condition: Option<Condition>) -> Value {
        match (condition, &self.condition) {
            (Some(condition), &ConditionCode::Values(left, right)) => {
                self.out.compare(condition, left, right)
            }
            (Some(condition), ConditionCode::Tests(tests))
                if let Some(&(_, test)) = tests.iter().find(|(made, _)| *made == condition) =>
            {
                test
            }
            _ => self.out.word(1),
        }
    }

    fn compare_text(&mut self, length: u32, place: &Place, rest: &[Step]) {
        let left = self.pop();
        let right = self.address(place);
        let mut tests: Vec<(Condition, Value)> = Vec::new();
        for step in rest {
            let condition = match step.op {
                Op::Label(_) | Op::Compare(..) | Op::SameSign(..) | Op::CompareText(..) => break,
                Op::Test(condition) => Some(condition),
                Op::Jump(condition, _) | Op::JumpOut(condition) | Op::Trap(condition, _) => {
                    condition
                }
                _ => None,
            };
            if let Some(condition) = condition
                && tests.iter().all(|&(made, _)| made != condition)
            {
                let test = match length {
                    0 => self.out.compare(condition, left, left),
                    _ => self.out.act(ssa::Op::Text(condition, length), &[left, right]),
                };
                tests.push((condition, test));
            }
        }
        self.condition = ConditionCode::Tests(tests);
    }
}
