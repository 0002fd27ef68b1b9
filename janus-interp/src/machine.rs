//! Steps through the code.

use crate::arithmetic::{self, Computed};
use crate::code::{Code, Instruction, Origin, Spot};
use crate::layout::{Layout, STACK_ALIGNMENT};
use crate::memory::{Memory, Value};
use crate::{Error, Outcome};
use janus_ir::program::{Callee, Index, LabelId, Op, ProcedureId, Program, Site};
use janus_ir::syntax::Indexing;
use janus_ir::{Condition, Fault, Host, Primitive, Routine, STACK_RESERVE};
use std::cmp::Ordering;

/// What an activation costs beyond its variables, so that the memory's size bounds the host's too.
const ADMINISTRATION: u64 = size_of::<Activation>() as u64;
/// What a value on the operand stack costs.
const OPERAND_SIZE: i64 = 8;

#[derive(Clone, Copy)]
pub struct Activation<'a> {
    procedure: ProcedureId,
    code: &'a [Instruction<'a>],
    next: u32,
    frame: u32,
    /// The end of its stack storage, while it waits for a call.
    top: u32,
    /// The depth of its parent's activation.
    link: u32,
    operands: u32,
    condition: Option<Ordering>,
    base: u32,
    index: i32,
}

/// Why an instruction does not complete.
pub enum Halt {
    Exit(i32),
    Fault(Fault),
    Io(std::io::Error),
}

impl From<Fault> for Halt {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

pub struct Machine<'a> {
    pub program: &'a Program,
    pub layout: &'a Layout,
    code: &'a Code<'a>,
    pub memory: Memory,
    pub host: &'a mut dyn Host,
    pub operands: Vec<Value>,
    now: Activation<'a>,
    waiting: Vec<Activation<'a>>,
    /// Once a fault is being reported, the depth of the activation that reports it.
    reporting: Option<usize>,
}

impl<'a> Machine<'a> {
    pub fn new(
        program: &'a Program,
        layout: &'a Layout,
        code: &'a Code<'a>,
        mut memory: Memory,
        host: &'a mut dyn Host,
    ) -> Self {
        let (procedure, frame) = (program.main, memory.top);
        memory.top += layout.frame_sizes[procedure] as u32;
        let now = Activation {
            procedure,
            code: &code.procedures[procedure],
            next: 0,
            frame,
            top: 0,
            link: 0,
            operands: 0,
            condition: None,
            base: 0,
            index: 0,
        };
        Self {
            program,
            layout,
            code,
            memory,
            host,
            operands: Vec::new(),
            now,
            waiting: Vec::new(),
            reporting: None,
        }
    }

    pub fn run(mut self) -> Result<Outcome, Error> {
        let mut instructions = 0;
        loop {
            let step = &self.now.code[self.now.next as usize];
            self.now.next += 1;
            instructions += 1;
            match self.execute(step) {
                Ok(()) => {}
                Err(Halt::Exit(status)) => return Ok(Outcome { status, instructions }),
                Err(Halt::Io(error)) => return Err(error.into()),
                Err(Halt::Fault(fault)) => self.report(fault)?,
            }
        }
    }

    #[cold]
    fn report(&mut self, fault: Fault) -> Result<(), Error> {
        // While it reports one fault, the library may call a hook of the user's, which may have another.
        if let Some(depth) = self.reporting.replace(self.waiting.len() + 1) {
            let mut active = self.waiting.iter().skip(depth).chain([&self.now]);
            if active.all(|activation| self.program.procedures[activation.procedure].is_library) {
                return Err(Error::Damaged(fault));
            }
        }
        self.push(Value::Word(fault as i32));
        self.call_routine(Routine::Fault).map_err(|_| Error::Damaged(fault))
    }

    /// The site of the innermost instruction that has one.
    pub fn site(&self) -> Site {
        let site = |activation: &Activation| match activation.next.checked_sub(1) {
            Some(last) => activation.code[last as usize].site,
            None => self.program.procedures[activation.procedure].site,
        };
        let mut sites = [&self.now].into_iter().chain(self.waiting.iter().rev()).map(site);
        sites.find(|&site| site != Site::NONE).unwrap_or(Site::NONE)
    }

    #[inline(always)]
    fn execute(&mut self, step: &Instruction) -> Result<(), Halt> {
        match step.op {
            Op::Comment(text) => self.trace(text, step.site)?,
            Op::Constant(..) => self.push(step.constant),
            Op::Load(mode, _) => self.push(self.memory.load(*mode, self.address(step.spot))?),
            Op::Address(_) => self.push(Value::Word(self.address(step.spot) as i32)),
            Op::Store(mode, _) => {
                let value = self.pop();
                self.memory.store(*mode, self.address(step.spot), value)?;
            }
            Op::Duplicate => self.push(self.operands[self.operands.len() - 1]),
            Op::Drop(count) => self.operands.truncate(self.operands.len() - *count as usize),
            Op::Move(mode, _) => {
                let from = self.pop().word() as u32;
                self.memory.copy(self.address(step.spot), from, self.layout.size(*mode))?;
            }
            Op::SetBase(is_under) => self.now.base = self.take(*is_under) as u32,
            Op::SetIndex(is_under) => self.now.index = self.take(*is_under),
            Op::IndexValue => self.push(Value::Word(self.now.index)),
            Op::Unary { operation, mode, checked } => {
                let result = arithmetic::unary(*operation, *mode, self.pop())?;
                self.deliver(result, *checked)?;
            }
            Op::Binary { operation, checked, reversed, .. } => {
                let (left, right) = self.pop_two();
                let (left, right) = if *reversed { (right, left) } else { (left, right) };
                self.deliver(arithmetic::binary(*operation, left, right), *checked)?;
            }
            Op::Convert(to, _) => {
                let value = arithmetic::convert(*to, self.pop());
                self.push(value);
            }
            Op::Relation(_, condition) => {
                let (left, right) = self.pop_two();
                self.push(Value::Word(condition.holds(arithmetic::compare(left, right)).into()));
            }
            Op::Compare(_, keeps) => self.compare(arithmetic::compare, *keeps),
            Op::SameSign(_, keeps) => self.compare(arithmetic::compare_signs, *keeps),
            Op::CompareText(length, _) => {
                let left = self.pop().word() as u32;
                let right = self.memory.slice(self.address(step.spot), *length)?;
                self.now.condition = Some(self.memory.slice(left, *length)?.cmp(right));
            }
            Op::Test(condition) => self.push(Value::Word(self.holds(Some(*condition)).into())),
            Op::Check(_) => {
                let ((low, high), value) = (self.pop_two(), self.operands[self.operands.len() - 1]);
                if !(low.word()..=high.word()).contains(&value.word()) {
                    self.operands.extend([
                        Value::Word(self.address(step.spot) as i32),
                        value,
                        low,
                        high,
                    ]);
                    self.call_routine(Routine::Range)?;
                }
            }
            Op::Trap(condition, _) if self.holds(*condition) => {
                self.push(Value::Word(self.address(step.spot) as i32));
                self.call_routine(Routine::Trap)?;
            }
            Op::Label(_) | Op::Trap(..) => {}
            Op::Jump(condition, label) => {
                if self.holds(*condition) {
                    self.jump(*label);
                }
            }
            Op::Select(cases) => {
                let selector = self.pop();
                if let Some(arm) =
                    cases.arms.iter().find(|arm| Value::of(&arm.0, self.layout) == selector)
                {
                    self.jump(arm.1);
                }
            }
            Op::ProcedureValue(procedure) => {
                self.push(Value::Proc(procedure.raw() as i32 + 1, self.link_for(*procedure)))
            }
            Op::LabelValue(label) => self.push(Value::Proc(
                !(label.raw() as i32),
                self.depth_of(self.program.labels[*label].owner),
            )),
            Op::JumpOut(condition) => {
                let target = self.pop();
                if self.holds(*condition) {
                    self.jump_out(target)?;
                }
            }
            Op::Call(Callee::Procedure(id)) if let Some(routine) = self.code.intrinsics[*id] => {
                self.intrinsic(routine)?
            }
            Op::Call(callee) => self.call(*callee)?,
            Op::Return => self.leave(),
            Op::Unreachable => return Err(Fault::Procedure.into()),
            Op::GrabStack(size) => {
                let address = self.grab(self.amount(size))?;
                self.push(Value::Word(address as i32));
            }
            Op::FreeStack(_) => self.release(self.now.base)?,
            Op::StackMark => self.push(Value::Word(self.memory.top as i32)),
            Op::StackRelease => {
                let mark = self.pop().word() as u32;
                self.release(mark)?;
            }
        }
        Ok(())
    }

    #[inline(always)]
    pub fn push(&mut self, value: Value) {
        self.operands.push(value);
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Value {
        self.operands.pop().expect("the checker rules out underflow")
    }

    #[inline(always)]
    pub fn pop_two(&mut self) -> (Value, Value) {
        let right = self.pop();
        (self.pop(), right)
    }

    #[inline(always)]
    fn take(&mut self, is_under: bool) -> i32 {
        self.operands.swap_remove(self.operands.len() - 1 - usize::from(is_under)).word()
    }

    #[inline(always)]
    fn compare(&mut self, order: fn(Value, Value) -> Option<Ordering>, keeps: bool) {
        let (left, right) = self.pop_two();
        self.now.condition = order(left, right);
        if keeps {
            self.push(left);
        }
    }

    #[inline(always)]
    fn holds(&self, condition: Option<Condition>) -> bool {
        condition.is_none_or(|condition| condition.holds(self.now.condition))
    }

    #[inline(always)]
    fn deliver(&mut self, result: Computed, checked: bool) -> Result<(), Fault> {
        let (value, handler) = match result {
            Computed::Exact(value) => (value, None),
            Computed::Wrapped(value) => (value, checked.then_some(Routine::Overflow)),
            Computed::ByZero(_) if !checked => return Err(Fault::DivisionByZero),
            Computed::ByZero(value @ Value::Real(_)) => (value, Some(Routine::RealZero)),
            Computed::ByZero(value) => (value, Some(Routine::IntegerZero)),
        };
        self.push(value);
        handler.map_or(Ok(()), |handler| self.call_routine(handler))
    }

    #[inline(always)]
    fn address(&self, spot: Spot) -> u32 {
        let start = match spot.origin {
            Origin::Zero => 0,
            Origin::Frame => self.now.frame,
            Origin::Base => self.now.base,
            Origin::Outer(owner) => self.waiting[self.depth_of(owner) as usize].frame,
        };
        start.wrapping_add(spot.offset).wrapping_add(spot.scale.wrapping_mul(self.now.index as u32))
    }

    fn amount(&self, index: &Index) -> i64 {
        let (size, register) = (i64::from(self.layout.size(index.mode)), i64::from(self.now.index));
        i64::from(index.count) * size
            + match index.indexing {
                Indexing::Fixed => 0,
                Indexing::Scaled => register * size,
                Indexing::Units => register,
            }
    }

    /// The base registers that waiting activations will use when they go on.
    pub fn base_registers(&self) -> impl Iterator<Item = i32> {
        let needs_base = |activation: &&Activation| {
            let liveness = &self.layout.base_liveness[activation.procedure];
            liveness.get(activation.next as usize) == Some(&true)
        };
        self.waiting.iter().filter(needs_base).map(|activation| activation.base as i32)
    }

    fn activation(&self, depth: u32) -> Option<&Activation<'a>> {
        self.waiting
            .get(depth as usize)
            .or((depth as usize == self.waiting.len()).then_some(&self.now))
    }

    /// Follows the static links to an enclosing procedure. The main program is at depth 0.
    fn depth_of(&self, owner: ProcedureId) -> u32 {
        let mut depth = if owner == self.program.main { 0 } else { self.waiting.len() as u32 };
        while let Some(activation) =
            self.activation(depth).filter(|activation| activation.procedure != owner)
        {
            depth = activation.link;
        }
        depth
    }

    fn link_for(&self, procedure: ProcedureId) -> u32 {
        self.program.procedures[procedure].parent.map_or(0, |parent| self.depth_of(parent))
    }

    #[inline(always)]
    fn jump(&mut self, label: LabelId) {
        let target = &self.program.labels[label];
        self.operands.truncate((self.now.operands + target.kept) as usize + target.carried.len());
        self.now.next = self.layout.labels[label] + 1;
    }

    fn jump_out(&mut self, target: Value) -> Result<(), Fault> {
        let Value::Proc(code @ ..0, depth) = target else { return Err(Fault::Procedure) };
        let id = LabelId::from_raw(!code as u32);
        let label =
            self.program.labels.get(id).filter(|label| label.is_value).ok_or(Fault::Procedure)?;
        let owner = self
            .activation(depth)
            .filter(|activation| activation.procedure == label.owner)
            .ok_or(Fault::Procedure)?;
        // Values under a FREEZE mark exist only while the activation is inside the FREEZE.
        let end =
            self.activation(depth + 1).map_or(self.operands.len() as u32, |callee| callee.operands);
        let there = owner.code.get(self.layout.labels[id] as usize).map(|step| step.op);
        let is_placed = matches!(there, Some(Op::Label(placed)) if *placed == id);
        if owner.operands + label.kept > end || !is_placed {
            return Err(Fault::Procedure);
        }
        if let Some(&owner) = self.waiting.get(depth as usize) {
            self.waiting.truncate(depth as usize);
            (self.now, self.memory.top) = (owner, owner.top);
        }
        self.jump(id);
        Ok(())
    }

    fn call(&mut self, callee: Callee) -> Result<(), Halt> {
        match callee {
            Callee::Procedure(procedure) => self.enter(procedure, self.link_for(procedure))?,
            Callee::System(system) => self.system(system)?,
            Callee::Foreign(_) => return Err(Fault::Procedure.into()),
            Callee::Value(signature) => {
                let Value::Proc(code @ 1.., link) = self.pop() else {
                    return Err(Fault::Procedure.into());
                };
                let id = ProcedureId::from_raw(code as u32 - 1);
                let is_active = |parent: ProcedureId| {
                    self.activation(link).is_some_and(|found| found.procedure == parent)
                };
                let procedure = self.program.procedures.get(id);
                if !procedure.is_some_and(|found| {
                    found.is_value
                        && found.signature == signature
                        && found.parent.is_none_or(is_active)
                }) {
                    return Err(Fault::Procedure.into());
                }
                match self.code.intrinsics[id] {
                    Some(routine) => self.intrinsic(routine)?,
                    None => self.enter(id, link)?,
                }
            }
        }
        Ok(())
    }

    fn call_routine(&mut self, routine: Routine) -> Result<(), Fault> {
        self.enter(self.program.routine(routine).ok_or(Fault::Procedure)?, 0)
    }

    /// The bytes between the stack and the heap. The operand stack counts as part of the stack.
    pub fn room(&self) -> i64 {
        i64::from(self.memory.edge)
            - i64::from(self.memory.top)
            - OPERAND_SIZE * self.operands.len() as i64
    }

    fn enter(&mut self, id: ProcedureId, link: u32) -> Result<(), Fault> {
        let procedure = &self.program.procedures[id];
        let size = self.layout.frame_sizes[id] + ADMINISTRATION;
        // Others may eat into the reserve, so that the fault names a procedure that recurs.
        let room = match (procedure.is_library, procedure.is_recursive) {
            (true, _) => i64::from(self.memory.edge - self.memory.top),
            (_, true) => self.room() - i64::from(STACK_RESERVE),
            (_, false) => self.room() - i64::from(STACK_RESERVE / 2),
        };
        let (frame, operands) = (self.memory.top, self.operands.len() - procedure.parameters.len());
        self.waiting.push(Activation { top: frame, ..self.now });
        self.now = Activation {
            procedure: id,
            code: &self.code.procedures[id],
            next: 0,
            frame,
            link,
            operands: operands as u32,
            ..self.now
        };
        if size as i64 > room {
            return Err(Fault::Stack);
        }
        self.memory.extend_stack(size as u32);
        for (&parameter, &mode) in
            procedure.parameters.iter().zip(&self.program.signature(id).parameters).rev()
        {
            let value = self.pop();
            let spot = Spot::of(&parameter.into(), id, self.layout);
            self.memory.store(mode, self.address(spot), value)?;
        }
        Ok(())
    }

    fn leave(&mut self) {
        let result =
            self.program.signature(self.now.procedure).result.map(|_: Primitive| self.pop());
        self.operands.truncate(self.now.operands as usize);
        self.operands.extend(result);
        self.now = self.waiting.pop().expect("the main program does not return");
        self.memory.top = self.now.top;
    }

    pub fn grab(&mut self, size: i64) -> Result<u32, Fault> {
        if size < 0 || size > self.room() - i64::from(STACK_RESERVE) {
            return Err(Fault::Grab);
        }
        let (address, size) = (self.memory.top, (size as u32).next_multiple_of(STACK_ALIGNMENT));
        self.memory.extend_stack(size);
        Ok(address)
    }

    fn release(&mut self, mark: u32) -> Result<(), Fault> {
        let lowest = self.now.frame + self.layout.frame_sizes[self.now.procedure] as u32;
        if !(lowest..self.memory.edge).contains(&mark) || !mark.is_multiple_of(STACK_ALIGNMENT) {
            return Err(Fault::Address);
        }
        self.memory.top = mark;
        Ok(())
    }

    #[cold]
    fn trace(&mut self, text: &str, site: Site) -> Result<(), Halt> {
        if self.program.procedures[self.now.procedure].is_library {
            return Ok(());
        }
        let place = self
            .program
            .lines
            .place(site)
            .map_or(String::new(), |(file, line)| format!("{file}:{line}"));
        let stack: Vec<String> =
            self.operands[self.now.operands as usize..].iter().map(Value::to_string).collect();
        let line = format!("{place:16} {text:40} [{}]\n", stack.join(" "));
        self.host.write(2, line.as_bytes()).map_err(Halt::Io)
    }
}
