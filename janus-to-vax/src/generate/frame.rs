//! Where a function's values are: in registers, above AP or below FP.

use super::registers::{GENERAL, RESULTS, Vax};
use crate::code::{AP, Anchor, FP, Memory, NamedOffset, Operand};
use index_vec::{IndexVec, index_vec};
use janus_ir::syntax::Name;
use janus_lower::open::registers::{self, Allocation, Place};
use janus_lower::open::tree::{BlockId, Function, SlotId, TempId, Type};

/// No memory holds a frame of this size, so offsets beyond it need not be right.
const IMPOSSIBLE_SIZE: u32 = 1 << 30;

/// From AP. The count of the arguments lies before it.
const FIRST_ARGUMENT: i32 = 4;

pub fn size_of(of: Type) -> i32 {
    if of == Type::Real { 8 } else { 4 }
}

/// An operand, with the set of registers that were taken for it.
#[derive(Clone, Copy)]
pub struct Value {
    pub operand: Operand,
    pub taken: u32,
}

impl From<Operand> for Value {
    fn from(operand: Operand) -> Self {
        Self { operand, taken: 0 }
    }
}

pub struct Frame {
    allocation: Allocation,
    /// `None` for a temporary that nothing mentions.
    pub homes: IndexVec<TempId, Option<Operand>>,
    /// Where each parameter arrives.
    pub arguments: Vec<Operand>,
    pub slots: IndexVec<SlotId, Memory>,
    /// The bytes of spills and slots. Cells lie below them.
    fixed_size: i32,
    /// The bytes in use at this statement.
    size_now: i32,
    /// The most at any statement so far.
    largest_size: i32,
    /// The set of registers that the code changes.
    changed: u32,
    /// Those that hold no variable at this statement.
    free: u32,
    /// Those of them that the statement has taken.
    taken: u32,
}

/// Gives out the places in a frame, and notes the names that the text will call them by.
struct Layout<'a> {
    named_offsets: &'a mut Vec<NamedOffset>,
    /// The bytes below FP so far.
    size: u32,
}

impl Layout<'_> {
    /// Gives the offset from FP.
    fn reserve(&mut self, size: u32) -> i32 {
        let size = size.min(IMPOSSIBLE_SIZE).next_multiple_of(4);
        self.size = (self.size + size).min(IMPOSSIBLE_SIZE);
        -(self.size as i32)
    }

    fn memory(&mut self, register: u8, offset: i32, name: Option<&Name>) -> Memory {
        let Some(name) = name else { return Memory::at(Anchor::Register(register), offset) };
        let index = self.named_offsets.len() as u32;
        self.named_offsets.push(NamedOffset { name: name.clone(), offset });
        Memory::at(Anchor::Named(register, index), offset)
    }
}

impl Frame {
    pub fn new(function: &mut Function, named_offsets: &mut Vec<NamedOffset>) -> Self {
        let allocation = registers::allocate_and_split(function, &Vax);
        let mut layout = Layout { named_offsets, size: 0 };

        let mut arguments: Vec<Operand> = Vec::new();
        let mut offset = FIRST_ARGUMENT;
        for &temp in &function.parameters {
            let parameter = &function.temps[temp];
            arguments.push(layout.memory(AP, offset, parameter.name.as_ref()).into());
            offset += size_of(parameter.of);
        }

        let spills: Vec<i32> =
            allocation.spills.iter().map(|&of| layout.reserve(size_of(of) as u32)).collect();

        // The small slots come first, where displacements are short.
        let mut by_size: Vec<SlotId> = function.slots.indices().collect();
        by_size.sort_by_key(|&slot| function.slots[slot].size);
        let mut slots = index_vec![Memory::at(Anchor::Register(FP), 0); by_size.len()];
        for id in by_size {
            let offset = layout.reserve(function.slots[id].size);
            slots[id] = layout.memory(FP, offset, Some(&function.slots[id].name));
        }

        let mut homes = IndexVec::new();
        for (&place, temp) in allocation.places.iter().zip(&function.temps) {
            homes.push(match place {
                Place::Register(register) => Some(Operand::Register(register)),
                Place::Spill(spill) => {
                    Some(layout.memory(FP, spills[spill as usize], temp.name.as_ref()).into())
                }
                Place::Argument(position) => Some(arguments[position as usize]),
                Place::Unused => None,
            });
        }

        let size = layout.size as i32;
        Self {
            changed: allocation.used | RESULTS,
            allocation,
            homes,
            arguments,
            slots,
            fixed_size: size,
            size_now: size,
            largest_size: size,
            free: 0,
            taken: 0,
        }
    }

    pub fn home(&self, temp: TempId) -> Operand {
        self.homes[temp].expect("a temporary that is mentioned has a place")
    }

    pub fn size(&self) -> i32 {
        self.largest_size
    }

    /// For the entry mask.
    pub fn saved_registers(&self) -> u16 {
        (self.changed & !RESULTS) as u16
    }

    /// The set of registers that hold live values as the block begins.
    pub fn occupied_at_start(&self, block: BlockId) -> u32 {
        self.allocation.occupied(block, 0).before
    }

    pub fn begin_statement(&mut self, block: BlockId, position: usize) {
        self.free = GENERAL & !self.allocation.occupied(block, position).before;
        self.release_all();
    }

    /// Notes that an instruction changes these registers.
    pub fn clobber(&mut self, registers: u32) {
        self.changed |= registers;
    }

    /// The set of registers that hold intermediate values.
    pub fn taken(&self) -> u32 {
        self.taken
    }

    /// A register or a pair. One that is saved anyway is preferred.
    pub fn take_register(&mut self, of: Type) -> Option<Value> {
        let needed_at =
            |register: u8| if of == Type::Real { 0b11 << register } else { 0b1 << register };
        let lowest_in = |set: u32| (0..AP).find(|&register| needed_at(register) & !set == 0);
        let available = self.free & !self.taken;
        let register = lowest_in(available & self.changed).or_else(|| lowest_in(available))?;
        let taken = needed_at(register);
        self.taken |= taken;
        self.changed |= taken;
        Some(Value { operand: Operand::Register(register), taken })
    }

    /// Storage that lasts to the end of the statement.
    pub fn take_cell(&mut self, size: i32) -> Memory {
        self.size_now = self.size_now.saturating_add(size);
        self.largest_size = self.largest_size.max(self.size_now);
        Memory::at(Anchor::Register(FP), -self.size_now)
    }

    /// A register if there is one, and otherwise a cell.
    pub fn take(&mut self, of: Type) -> Value {
        match self.take_register(of) {
            Some(register) => register,
            None => Operand::Memory(self.take_cell(size_of(of))).into(),
        }
    }

    pub fn release(&mut self, value: Value) {
        self.taken &= !value.taken;
    }

    pub fn release_each(&mut self, values: &[Value]) {
        for &value in values {
            self.release(value);
        }
    }

    /// Gives back all registers and cells.
    pub fn release_all(&mut self) {
        self.taken = 0;
        self.size_now = self.fixed_size;
    }
}
