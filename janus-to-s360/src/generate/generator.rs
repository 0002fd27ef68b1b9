//! The state in which one function's instructions are made, and the ways to add an instruction.

use super::early_return::EarlyReturn;
use super::frame::Frame;
use super::loops::Kept;
use super::names::Names;
use super::scratch::Scratch;
use super::statics::Statics;
use crate::instruction::{Instruction, Item, Label, Line, Operand, Register};
use crate::opcode::Opcode::{self, *};
use index_vec::{IndexVec, index_vec};
use janus_ir::program::Site;
use janus_lower::open::tree::{BlockId, Function};
use rustc_hash::FxHashMap;
use std::ops::Range;

/// The comparisons and branches that are looked past, for a value that is still in a register.
const MOST_TESTS: usize = 8;

/// A function's instructions, not yet cut into segments.
pub struct Code {
    pub frame: Frame,
    pub items: Vec<Item>,
    pub jump_tables: Vec<JumpTable>,
}

/// The table of a large case, which holds a segment's base and an address for each arm.
pub struct JumpTable {
    pub label: Label,
    pub arms: Vec<Label>,
}

pub struct Generator<'a, 'b> {
    pub function: &'a Function,
    pub statics: &'a Statics,
    pub names: &'a mut Names<'b>,
    pub frame: Frame,
    pub scratch: Scratch,
    /// What the present loop keeps in registers.
    pub kept: Vec<Kept>,
    /// The items before that loop which load its pair for BXLE or BXH.
    pub loading_of_pair: Range<usize>,
    /// Of the instructions that are added next.
    pub site: Site,
    pub items: Vec<Item>,
    /// The code that goes on to the handlers of guards. It follows the blocks.
    pub failure_stubs: Vec<Item>,
    /// Each stub's label by its instructions, so that alike guards share one.
    pub stub_labels: FxHashMap<Vec<Instruction>, Label>,
    pub jump_tables: Vec<JumpTable>,
    /// Given out as they are needed.
    pub block_labels: IndexVec<BlockId, Option<Label>>,
}

/// Changes the function to suit the code.
pub fn generate(function: &mut Function, statics: &Statics, names: &mut Names) -> Code {
    let early_return = EarlyReturn::take_from(function);
    let (frame, loops) = Frame::plan(function, statics);
    let mut generator = Generator {
        function,
        statics,
        names,
        frame,
        scratch: Scratch::default(),
        kept: Vec::new(),
        loading_of_pair: 0..0,
        site: function.site,
        items: Vec::new(),
        failure_stubs: Vec::new(),
        stub_labels: FxHashMap::default(),
        jump_tables: Vec::new(),
        block_labels: index_vec![None; function.blocks.len()],
    };
    if let Some(early_return) = &early_return {
        generator.return_early(early_return);
    }
    generator.prologue();
    generator.blocks(&loops);
    let Generator { frame, mut items, failure_stubs, jump_tables, .. } = generator;
    items.extend(failure_stubs);
    Code { frame, items, jump_tables }
}

impl Generator<'_, '_> {
    fn push(&mut self, instruction: Instruction) {
        let line = Line { instruction, site: self.site, sets: None, stays_with_next: false };
        self.items.push(Item::Line(line));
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
    pub fn last_line(&mut self) -> Option<&mut Line> {
        match self.items.last_mut() {
            Some(Item::Line(line)) => Some(line),
            _ => None,
        }
    }

    /// Keeps the last instruction and the next in one segment.
    pub fn keep_with_next(&mut self) {
        if let Some(line) = self.last_line() {
            line.stays_with_next = true;
        }
    }

    /// An RX instruction, or its RR twin. The operand's registers are given back.
    pub fn operate(&mut self, opcode: Opcode, register: Register, operand: Operand) {
        self.emit(opcode.suited_to(operand), register, operand);
        self.release_except(operand, register);
    }

    /// Loads a register, and gives the operand's other registers back.
    pub fn load(&mut self, register: Register, operand: Operand) {
        let source = self.cheapest_source(register, operand);
        if source != register.into() {
            self.emit(load_opcode(register).suited_to(source), register, source);
        }
        self.release_except(operand, register);
    }

    /// If the last instruction to change anything has moved the operand to or from a register, that
    /// register will do.
    pub fn cheapest_source(&self, register: Register, operand: Operand) -> Operand {
        let mut earlier = self.items.iter().rev().take(MOST_TESTS).map(Item::instruction);
        let Some(Some(last)) = earlier.find(|each| !each.is_some_and(|each| each.only_tests()))
        else {
            return operand;
        };
        let load = load_opcode(register);
        let has_stored = last.opcode == store_opcode(register);
        let has_loaded = last.opcode == load && last.first.registers() & operand.registers() == 0;
        if (has_stored || has_loaded) && last.second == Some(operand) {
            last.first
        } else if last == Instruction::new(load.between_registers(), operand, register) {
            register.into()
        } else {
            operand
        }
    }

    pub fn store(&mut self, register: Register, storage: impl Into<Operand>) {
        self.emit(store_opcode(register), register, storage);
    }
}

impl Opcode {
    /// An RX opcode, or its RR twin if the second operand is a register.
    fn suited_to(self, second: Operand) -> Self {
        match second {
            Operand::Register(_) => self.between_registers(),
            _ => self,
        }
    }
}

fn load_opcode(register: Register) -> Opcode {
    if register.is_floating() { LD } else { L }
}

fn store_opcode(register: Register) -> Opcode {
    if register.is_floating() { STD } else { ST }
}
