//! One function's instructions: its entry, its blocks and their exits.

use super::frame::{Frame, Home, result_register};
use super::loops::{Counting, KeptBase, Loop};
use super::names::Names;
use super::scratch::{Scratch, Wish};
use super::statics::Statics;
use crate::REACH;
use crate::instruction::{
    Instruction, Item, Label, Literal, Location, Operand, Register, Step, Storage, Supervisor,
    Symbol,
};
use crate::opcode::Opcode::{self, *};
use index_vec::IndexVec;
use janus_ir::program::Site;
use janus_lower::tree::{Block, BlockId, Exit, Expression, Function};
use rustc_hash::FxHashMap;

/// A table of branches must leave room in its segment for a far jump to each arm.
const MOST_BRANCHES: usize = 128;

pub struct Code {
    pub frame: Frame,
    pub items: Vec<Item>,
    /// Tables of a segment's base and an address for each arm of a large case.
    pub tables: Vec<(Label, Vec<Label>)>,
}

pub struct Coder<'a, 'b> {
    pub function: &'a Function,
    pub statics: &'a Statics,
    pub names: &'a mut Names<'b>,
    pub frame: Frame,
    /// What the present loop keeps in registers.
    pub bases: Vec<KeptBase>,
    /// That loop's first block, and its label past the loading of those registers.
    again: Option<(BlockId, Label)>,
    pub scratch: Scratch,
    pub site: Site,
    pub items: Vec<Item>,
    /// The code that calls the handlers of guards, which alike guards share.
    pub failures: Vec<Item>,
    pub failure_labels: FxHashMap<Vec<Instruction>, Label>,
    tables: Vec<(Label, Vec<Label>)>,
    /// Given out as they are needed.
    block_labels: IndexVec<BlockId, Option<Label>>,
}

pub fn code(function: &Function, statics: &Statics, names: &mut Names) -> Code {
    let (frame, loops) = Frame::of(function, statics);
    let mut coder = Coder {
        function,
        statics,
        names,
        frame,
        bases: Vec::new(),
        again: None,
        scratch: Scratch::default(),
        site: function.site,
        items: Vec::new(),
        failures: Vec::new(),
        failure_labels: FxHashMap::default(),
        tables: Vec::new(),
        block_labels: function.blocks.iter().map(|_| None).collect(),
    };
    coder.enter();
    coder.blocks(&loops);
    coder.items.append(&mut coder.failures);
    Code { frame: coder.frame, items: coder.items, tables: coder.tables }
}

impl Coder<'_, '_> {
    pub fn push(&mut self, instruction: Instruction) {
        self.items.push(Item::Step(Step {
            instruction,
            site: self.site,
            remark: None,
            is_joined: false,
        }));
    }

    pub fn emit(&mut self, opcode: Opcode, first: impl Into<Operand>, second: impl Into<Operand>) {
        self.push(Instruction::new(opcode, first, second));
    }

    pub fn branch(&mut self, opcode: Opcode, target: impl Into<Operand>) {
        self.push(Instruction::branch(opcode, target));
    }

    pub fn place(&mut self, label: Label) {
        self.items.push(Item::Label(label));
    }

    /// The last instruction, unless a label follows it.
    pub fn last(&mut self) -> Option<&mut Step> {
        if let Item::Step(step) = self.items.last_mut()? { Some(step) } else { None }
    }

    /// Keeps the last instruction and the next in one segment.
    pub fn join(&mut self) {
        self.last().into_iter().for_each(|step| step.is_joined = true);
    }

    /// An RX instruction, or its RR twin. The operand's registers are given back.
    pub fn operate(&mut self, opcode: Opcode, register: Register, operand: Operand) {
        let between_registers = matches!(operand, Operand::Register(_));
        self.emit(
            if between_registers { opcode.between_registers() } else { opcode },
            register,
            operand,
        );
        self.release_but(operand, register);
    }

    /// Loads a register, and gives the operand's other registers back.
    pub fn load(&mut self, register: Register, operand: Operand) {
        let (load, store) = if register.is_floating() { (LD, STD) } else { (L, ST) };
        let copy = load.between_registers();
        // The last instruction may have set the operand from a register.
        let source = match self.last().map(|step| step.instruction) {
            Some(last) if (last.opcode, last.second) == (store, Some(operand)) => last.first,
            Some(last)
                if operand != register.into()
                    && last == Instruction::new(copy, operand, register) =>
            {
                register.into()
            }
            _ => operand,
        };
        if source != register.into() {
            let is_copy = matches!(source, Operand::Register(_));
            self.emit(if is_copy { copy } else { load }, register, source);
        }
        self.release_but(operand, register);
    }

    pub fn store(&mut self, register: Register, storage: impl Into<Operand>) {
        self.emit(if register.is_floating() { STD } else { ST }, register, storage);
    }

    fn enter(&mut self) {
        let top = Storage::based(Register::TOP, 0);
        self.emit(STM, Operand::Range(self.frame.first_saved, Register::LINK), top);
        self.emit(LR, Register::CODE, Register::ENTRY);
        self.emit(LR, Register::FRAME, Register::TOP);
        match self.frame.size {
            size @ ..REACH => self.emit(LA, Register::TOP, Storage::based(Register::TOP, size)),
            size => self.emit(AL, Register::TOP, Literal::Word(size as i32)),
        }
        if self.function.checks_stack {
            self.emit(C, Register::TOP, Supervisor::Limit);
            self.branch(BH, Supervisor::Full);
        }
        self.receive_arguments();
    }

    fn receive_arguments(&mut self) {
        let arrivals = self.function.parameters.iter().copied().zip(self.frame.arrivals.clone());
        let (mut held, mut stored) = (Vec::new(), Vec::new());
        for (temp, arrival) in arrivals {
            match (arrival, self.frame.homes[temp]) {
                (_, None) => {}
                (Home::Register(register), _) => {
                    self.claim(register);
                    held.push((temp, self.hold(register)));
                }
                (Home::Frame(offset), home) if home != Some(arrival) => stored.push((temp, offset)),
                _ => {}
            }
        }
        for (temp, held) in held {
            let register = self.take_register(held, Wish::any(self.function.temps[temp].of));
            self.set(temp, register);
        }
        for (temp, offset) in stored {
            let storage = self.displaced(Register::FRAME, None, offset as i32);
            let register = self.loaded(storage.into(), self.wish_for(temp));
            self.set(temp, register);
        }
    }

    fn blocks(&mut self, loops: &[Loop]) {
        let blocks = &self.function.blocks;
        for (id, block) in blocks.iter_enumerated() {
            let is_planned = |first| loops.binary_search_by_key(&first, |each| each.header).is_ok();
            for target in block.exit.successors().filter(|it| *it <= id && !is_planned(*it)) {
                self.label_of(target);
            }
        }
        let mut loops = loops.iter().peekable();
        for (id, block) in blocks.iter_enumerated() {
            if id > 0 && block.depth > blocks[id - 1].depth {
                self.items.push(Item::Loop);
            }
            self.block_labels[id].into_iter().for_each(|label| self.place(label));
            if let Some(entered) = loops.peek().filter(|each| each.header == id) {
                self.site = blocks[entered.latch].site;
                self.enter_loop(entered);
                let again = self.names.label();
                self.place(again);
                self.again = Some((id, again));
            }
            let ended = loops.next_if(|each| each.latch == id);
            self.block(block, id + 1, ended.and_then(|ended| ended.counting.as_ref()));
            if ended.is_some() {
                (self.again, self.bases) = (None, Vec::new());
            }
        }
    }

    fn block(&mut self, block: &Block, next: BlockId, counting: Option<&Counting>) {
        for (position, statement) in block.statements.iter().enumerate() {
            if counting.is_none_or(|counting| counting.step_position != position) {
                self.site = statement.site;
                self.act(&statement.action);
                self.scratch.assert_free();
            }
        }
        self.site = block.site;
        if let (Some(counting), Some((_, again))) = (counting, self.again) {
            self.emit(counting.opcode, Operand::Range(counting.counter, counting.pair), again);
            self.jump(counting.exit, next);
        } else {
            self.exit(&block.exit, next);
        }
        self.scratch.assert_free();
    }

    fn label_of(&mut self, block: BlockId) -> Label {
        match self.again {
            Some((first, again)) if first == block => again,
            _ => *self.block_labels[block].get_or_insert_with(|| self.names.label()),
        }
    }

    fn jump(&mut self, target: BlockId, next: BlockId) {
        if target != next {
            let label = self.label_of(target);
            self.branch(B, label);
        }
    }

    fn exit(&mut self, exit: &Exit, next: BlockId) {
        match exit {
            Exit::Jump(target) => self.jump(*target, next),
            Exit::Branch(test, then, otherwise) => {
                let (outcome, taken, other) =
                    if *then == next { (false, otherwise, then) } else { (true, then, otherwise) };
                let label = self.label_of(*taken);
                self.branch_if(test, outcome, label.into());
                self.jump(*other, next);
            }
            Exit::Switch { selector, arms, otherwise } => self.switch(selector, arms, *otherwise),
            Exit::Return(value) => {
                if let Some(value) = value {
                    let result = result_register(value.value_type(self.function));
                    self.deliver(&[(value, result)]);
                    self.release(result);
                }
                let saved = Operand::Range(self.frame.first_saved, Register::LINK);
                self.emit(LM, saved, Storage::based(Register::FRAME, 0));
                self.branch(BR, Register::LINK);
            }
            Exit::Unreachable => {}
        }
    }

    fn switch(&mut self, selector: &Expression, arms: &[BlockId], otherwise: Option<BlockId>) {
        let entry = Register::R1;
        self.deliver(&[(selector, entry)]);
        if let Some(otherwise) = otherwise {
            let label = self.label_of(otherwise);
            self.emit(CL, entry, Literal::Word(arms.len() as i32));
            self.branch(BNL, label);
        }
        let labels: Vec<Label> = arms.iter().map(|arm| self.label_of(*arm)).collect();
        if labels.len() <= MOST_BRANCHES {
            self.emit(SLL, entry, 2);
            self.branch(B, Storage { location: Location::Ahead(4), index: Some(entry) });
            for label in labels {
                self.join();
                self.branch(B, label);
            }
        } else {
            let table = self.names.label();
            self.tables.push((table, labels));
            self.emit(SLL, entry, 3);
            self.emit(AL, entry, Literal::Address(Symbol::Label(table), 0));
            self.emit(L, Register::ENTRY, Storage::based(entry, 4));
            self.emit(L, Register::CODE, Storage::based(entry, 0));
            self.join();
            self.branch(BR, Register::ENTRY);
        }
        self.release(entry);
    }
}
