//! Where a function's values are: in registers, above AP or below FP.

use crate::code::{AP, Anchor, FP, Memory, Operand};
use index_vec::IndexVec;
use janus_ir::syntax::Name;
use janus_lower::registers::{self, Allocation, Clobbers, Machine, Place};
use janus_lower::tree::{
    Action, Address, Base, BlockId, Exit, Expression, Function, SlotId, TempId, Test, Type,
};

/// Sets of registers.
const GENERAL: u32 = 0xFFF;
const RESULTS: u32 = 0b11;
pub const COMPARED_STRINGS: u32 = 0b1111;
pub const MOVED_STRINGS: u32 = 0b11_1111;

/// No memory holds a frame of this size, so offsets beyond it need not be right.
const HOPELESS: i32 = 1 << 30;

pub fn size_of(of: Type) -> i32 {
    if of == Type::Real { 8 } else { 4 }
}

/// Whether a copy of this size is made without MOVC3.
pub fn is_short_copy(size: u32) -> bool {
    matches!(size, 1 | 2 | 4 | 8 | 16)
}

/// Whether a comparison of text is made without CMPC3.
pub fn is_short_comparison(condition: janus_ir::Condition, size: u32) -> bool {
    use janus_ir::Condition::{Eq, Ne};
    size == 1 || matches!((condition, size), (Eq | Ne, 2 | 4))
}

/// An operand, with the set of registers that were taken for it.
#[derive(Clone, Copy)]
pub struct Value {
    pub operand: Operand,
    pub holds: u32,
}

impl From<Operand> for Value {
    fn from(operand: Operand) -> Self {
        Self { operand, holds: 0 }
    }
}

pub struct Frame {
    allocation: Allocation,
    /// `None` for a temporary that nothing mentions.
    pub homes: IndexVec<TempId, Option<Operand>>,
    pub arguments: Vec<Operand>,
    pub slots: IndexVec<SlotId, Memory>,
    /// The bytes of spills and slots. Cells lie below them.
    fixed: i32,
    /// The bytes in use at this statement, and the most at any.
    depth: i32,
    deepest: i32,
    /// The registers that the code changes.
    changed: u32,
    /// Those that this statement may take, and those that it has.
    free: u32,
    taken: u32,
}

impl Frame {
    pub fn new(function: &Function, offsets: &mut Vec<(Name, i32)>) -> Self {
        let allocation = registers::allocate(function, &Vax);
        let mut at = |register: u8, offset: i32, name: Option<&Name>| {
            let Some(name) = name else { return Memory::at(Anchor::Register(register), offset) };
            offsets.push((name.clone(), offset));
            Memory::at(Anchor::Named(register, offsets.len() as u32 - 1), offset)
        };
        let (mut arguments, mut offset) = (Vec::new(), 4);
        for parameter in function.parameters.iter().map(|&temp| &function.temps[temp]) {
            arguments.push(at(AP, offset, parameter.name.as_ref()).into());
            offset += size_of(parameter.of);
        }
        let mut fixed = 0;
        let mut below = |size: u32| {
            fixed =
                (fixed + size.min(HOPELESS as u32 - 4).next_multiple_of(4) as i32).min(HOPELESS);
            -fixed
        };
        let spills: Vec<i32> =
            allocation.spills.iter().map(|&of| below(size_of(of) as u32)).collect();
        // The small slots come first, where displacements are short.
        let mut order: Vec<SlotId> = function.slots.indices().collect();
        order.sort_by_key(|&slot| function.slots[slot].size);
        let mut slots = index_vec::index_vec![at(FP, 0, None); order.len()];
        for id in order {
            slots[id] = at(FP, below(function.slots[id].size), Some(&function.slots[id].name));
        }
        let homes = (allocation.places.iter().zip(&function.temps))
            .map(|(place, temp)| match *place {
                Place::Register(register) => Some(Operand::Register(register)),
                Place::Spill(spill) => {
                    Some(at(FP, spills[spill as usize], temp.name.as_ref()).into())
                }
                Place::Argument(position) => Some(arguments[position as usize]),
                Place::Unused => None,
            })
            .collect();
        let (changed, depth, deepest) = (allocation.used | RESULTS, fixed, fixed);
        Self {
            allocation,
            homes,
            arguments,
            slots,
            fixed,
            depth,
            deepest,
            changed,
            free: 0,
            taken: 0,
        }
    }

    pub fn home(&self, temp: TempId) -> Operand {
        self.homes[temp].expect("a temporary that is mentioned has a place")
    }

    pub fn size(&self) -> i32 {
        self.deepest
    }

    pub fn mask(&self) -> u16 {
        (self.changed & !RESULTS) as u16
    }

    /// Gives back all registers and cells.
    pub fn begin_statement(&mut self, block: BlockId, index: usize) {
        self.free = GENERAL & !self.allocation.occupied(block, index).before;
        (self.taken, self.depth) = (0, self.fixed);
    }

    /// Notes that an instruction changes registers, and gives those of them that are taken.
    pub fn destroy(&mut self, registers: u32) -> u32 {
        self.changed |= registers;
        self.taken & registers
    }

    /// A register or a pair. One that is saved anyway is preferred.
    pub fn take_register(&mut self, of: Type) -> Option<Value> {
        let width = if of == Type::Real { 0b11 } else { 0b1 };
        let within = |set: u32| (0..12u8).find(|&register| width << register & !set == 0);
        let available = self.free & !self.taken;
        let register = within(available & self.changed).or_else(|| within(available))?;
        let holds = width << register;
        self.taken |= holds;
        self.changed |= holds;
        Some(Value { operand: Operand::Register(register), holds })
    }

    /// Storage that lasts to the end of the statement.
    pub fn take_cell(&mut self, size: i32) -> Memory {
        self.depth = self.depth.saturating_add(size);
        self.deepest = self.deepest.max(self.depth);
        Memory::at(Anchor::Register(FP), -self.depth)
    }

    pub fn take(&mut self, of: Type) -> Value {
        self.take_register(of).unwrap_or_else(|| Operand::from(self.take_cell(size_of(of))).into())
    }

    pub fn release(&mut self, value: Value) {
        self.taken &= !value.holds;
    }

    /// Gives back all registers, between the arguments of a call.
    pub fn release_all(&mut self) {
        (self.taken, self.depth) = (0, self.fixed);
    }
}

struct Vax;

impl Machine for Vax {
    fn registers(&self, of: Type) -> &[u8] {
        match of {
            Type::Word => &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11],
            Type::Real => &[0, 2, 4, 6, 8, 10, 1, 3, 5, 7, 9],
        }
    }

    fn pairs_reals(&self) -> bool {
        true
    }

    fn saved(&self) -> u32 {
        GENERAL & !RESULTS
    }

    fn result(&self, _: Type) -> Option<u8> {
        Some(0)
    }

    fn action_clobbers(&self, action: &Action) -> Clobbers {
        let (mut early, late) = match action {
            Action::Call(..) | Action::Grab(..) => (0, RESULTS),
            Action::Copy { size, .. } if !is_short_copy(*size) => (0, MOVED_STRINGS),
            Action::Store(_, address, _) => (for_address(address), 0),
            Action::Guard(guard) => (for_test(&guard.test), 0),
            _ => (0, 0),
        };
        action.walk(&mut |expression| early |= for_expression(expression));
        Clobbers { early, late }
    }

    fn exit_clobbers(&self, exit: &Exit) -> Clobbers {
        let mut early = if let Exit::Branch(test, ..) = exit { for_test(test) } else { 0 };
        exit.walk(&mut |expression| early |= for_expression(expression));
        Clobbers { early, late: 0 }
    }
}

fn for_expression(expression: &Expression) -> u32 {
    match expression {
        Expression::Address(address) | Expression::Load(_, address) => for_address(address),
        Expression::Truth(test) => for_test(test),
        _ => 0,
    }
}

/// A base or an index that must be computed is worth keeping R1 free for.
fn for_address(address: &Address) -> u32 {
    let is_computed = |part: &Expression| !matches!(part, Expression::Temp(_));
    let computes = matches!(&address.base, Base::Pointer(pointer) if is_computed(pointer))
        || address.index.as_ref().is_some_and(|index| is_computed(&index.value));
    if computes { 0b10 } else { 0 }
}

fn for_test(test: &Test) -> u32 {
    match *test {
        Test::Text(condition, _, _, size) if !is_short_comparison(condition, size) => {
            COMPARED_STRINGS
        }
        _ => 0,
    }
}
