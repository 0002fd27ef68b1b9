//! What the second pass knows of the operand stack and the registers, and the code so far.

use super::{Checked, Checker, Problem, calls, control};
use crate::Primitive;
use crate::link::tables::CodePlace;
use crate::program::{Home, Mode, Op, ProcedureId, Step, VariableId};

#[derive(Clone, Copy, PartialEq)]
pub enum Register {
    Condition,
    Base,
    Index,
}

pub struct Body {
    pub procedure: ProcedureId,
    pub stack: Vec<Primitive>,
    pub freezes: Vec<control::OpenFreeze>,
    pub calls: Vec<calls::OpenCall>,
    pub cases: Option<control::OpenCases>,
    registers: Vec<Register>,
    /// The temporaries through which two REALs change places.
    pub exchanged: Option<[VariableId; 2]>,
    pub is_reachable: bool,
    /// After a fault the stack is unknown, and is not complained of until the next label.
    pub is_confused: bool,
}

impl Body {
    pub fn new(procedure: ProcedureId) -> Self {
        Self {
            procedure,
            stack: Vec::new(),
            freezes: Vec::new(),
            calls: Vec::new(),
            cases: None,
            registers: Vec::new(),
            exchanged: None,
            is_reachable: true,
            is_confused: false,
        }
    }

    pub fn mark(&self) -> usize {
        self.freezes.last().map_or(0, |freeze| freeze.mark)
    }

    /// The values that no instruction may take: those under a mark, and arguments.
    pub fn floor(&self) -> usize {
        self.mark().max(self.calls.last().map_or(0, calls::OpenCall::floor))
    }

    pub fn forget_registers(&mut self) {
        self.registers.clear();
    }
}

impl Checker<'_> {
    pub fn body(&mut self) -> &mut Body {
        self.bodies.last_mut().expect("code is only checked inside a procedure")
    }

    pub fn emit(&mut self, op: Op) {
        let (procedure, site) = (self.body().procedure, self.site);
        self.tables.procedures[procedure].code.push(Step { op, site });
    }

    /// Where the next instruction will stand.
    pub fn next_place(&mut self) -> CodePlace {
        let procedure = self.body().procedure;
        CodePlace { procedure, step: self.tables.procedures[procedure].code.len() }
    }

    pub fn push(&mut self, mode: Primitive) {
        self.body().stack.push(mode);
    }

    pub fn pop(&mut self, wanted: Primitive) -> Checked {
        let found = self.pop_any()?;
        self.require_known(found == wanted, || {
            format!("the stack holds {found} where {wanted} is needed")
        })
    }

    pub fn pop_any(&mut self) -> Checked<Primitive> {
        let body = self.body();
        let (depth, mark, floor) = (body.stack.len(), body.mark(), body.floor());
        self.require_known(depth > floor, || {
            let why = match depth {
                0 => "the stack is empty",
                _ if depth == mark => "the stack holds nothing above the FREEZE mark",
                _ => "the stack holds nothing above the call's arguments",
            };
            format!("an operand is missing: {why}")
        })?;
        self.body().stack.pop().ok_or(Problem::Known)
    }

    /// As `require`, for what cannot be known after an earlier fault.
    pub fn require_known(&mut self, holds: bool, message: impl FnOnce() -> String) -> Checked {
        if !holds && self.body().is_confused {
            Err(Problem::Known)
        } else {
            self.require(holds, message)
        }
    }

    /// Drops what lies above so many values.
    pub fn drop_to(&mut self, depth: usize) {
        let extra = self.body().stack.len().saturating_sub(depth);
        if extra > 0 {
            self.body().stack.truncate(depth);
            self.emit(Op::Drop(extra as u32));
        }
    }

    /// Follows an instruction that does not go on to the next.
    pub fn end_flow(&mut self) {
        let floor = self.body().floor();
        self.drop_to(floor);
        self.body().is_reachable = false;
    }

    pub fn set_register(&mut self, register: Register) {
        if !self.body().registers.contains(&register) {
            self.body().registers.push(register);
        }
    }

    pub fn use_register(&mut self, register: Register) -> Checked {
        let name = match register {
            Register::Condition => "condition code",
            Register::Base => "base register",
            Register::Index => "index register",
        };
        let is_set = self.body().registers.contains(&register);
        self.require_known(is_set, || format!("the {name} has not been set since the last label"))
    }

    pub fn temporary(&mut self, mode: Mode) -> VariableId {
        let home = Home::Frame(self.body().procedure);
        self.tables.add_variable("TEMP".into(), mode, home)
    }
}
