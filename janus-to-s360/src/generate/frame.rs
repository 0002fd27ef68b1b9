//! The calling convention, and where a function keeps its temporaries and slots.
//!
//! A frame begins with the caller's registers, from the lowest that the function uses to R14.
//! Arguments that come in storage follow at a fixed offset; then come the temporaries that have no
//! register, and the slots, the smallest first so that most are within a displacement's reach.

use super::loops::{self, Loop};
use super::statics::Statics;
use crate::ADDRESSES;
use crate::instruction::Register;
use index_vec::{IndexVec, index_vec};
use janus_lower::open::registers::{self, Allocation, Clobbers, InnermostLoop, Machine, Place};
use janus_lower::open::tree::{Action, Callee, Exit, Function, SlotId, TempId, Type};

/// Past the largest save area.
const ARGUMENTS: u32 = 56;

/// From the top down, so that one STM saves no more than is used.
const WORD_REGISTERS: [u8; 8] = [9, 8, 7, 6, 5, 4, 3, 2];

/// No procedure saves them.
const REAL_REGISTERS: [u8; 2] = [Register::F4.0, Register::F6.0];

/// Where a temporary or an argument is kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Home {
    Register(Register),
    /// At this offset in the frame.
    Frame(u32),
}

fn size_of(of: Type) -> u32 {
    if of == Type::Real { 8 } else { 4 }
}

pub fn result_register(of: Type) -> Register {
    if of == Type::Word { Register::R0 } else { Register::F0 }
}

/// Where arguments of these types go: in R0 and R1, in F0 and F2, and then in the callee's frame.
pub fn argument_homes(types: impl Iterator<Item = Type>) -> Vec<Home> {
    let mut for_words = [Register::R0, Register::R1].into_iter();
    let mut for_reals = [Register::F0, Register::F2].into_iter();
    let mut space = Space { end: ARGUMENTS };
    let mut homes = Vec::new();
    for of in types {
        let register = if of == Type::Real { for_reals.next() } else { for_words.next() };
        homes.push(match register {
            Some(register) => Home::Register(register),
            None => Home::Frame(space.reserve_value(of)),
        });
    }
    homes
}

/// Gives out the offsets in a frame.
struct Space {
    end: u32,
}

impl Space {
    /// A frame beyond the address space keeps a size that fails the check at its entry.
    fn reserve(&mut self, size: u32, alignment: u32) -> u32 {
        let offset = self.end.next_multiple_of(alignment.max(1));
        self.end = offset.saturating_add(size).min(ADDRESSES);
        offset
    }

    fn reserve_value(&mut self, of: Type) -> u32 {
        self.reserve(size_of(of), size_of(of))
    }
}

pub struct Frame {
    /// `None` for a temporary that nothing mentions.
    pub homes: IndexVec<TempId, Option<Home>>,
    /// Where each parameter arrives.
    pub arrivals: Vec<Home>,
    pub slots: IndexVec<SlotId, u32>,
    pub first_saved: Register,
    pub size: u32,
    pub allocation: Allocation,
}

impl Frame {
    /// Allocates the registers: first to temporaries, and what those leave to loops.
    pub fn plan(function: &mut Function, statics: &Statics) -> (Self, Vec<Loop>) {
        let types = function.parameters.iter().map(|temp| function.temps[*temp].of);
        let machine = S360 { arrivals: argument_homes(types), statics };
        let allocation = registers::allocate_and_split(function, &machine);
        let loops = loops::plan(function, &allocation, statics, set_of(&WORD_REGISTERS));
        let mut used = allocation.used | Register::TOP.bit();
        for each in &loops {
            used |= each.registers();
        }
        let first_saved = Register(used.trailing_zeros() as u8);
        (Self::lay_out(function, allocation, machine.arrivals, first_saved), loops)
    }

    fn lay_out(
        function: &Function,
        allocation: Allocation,
        arrivals: Vec<Home>,
        first_saved: Register,
    ) -> Self {
        let saved_registers = Register::LINK.0 - first_saved.0 + 1;
        let mut space = Space { end: 4 * u32::from(saved_registers) };
        for (arrival, &parameter) in arrivals.iter().zip(&function.parameters) {
            if let Home::Frame(offset) = arrival {
                space.end = offset + size_of(function.temps[parameter].of);
            }
        }

        let spills: Vec<u32> =
            allocation.spills.iter().map(|&of| space.reserve_value(of)).collect();
        let mut homes = IndexVec::new();
        for &place in &allocation.places {
            homes.push(match place {
                Place::Register(register) => Some(Home::Register(Register(register))),
                Place::Spill(spill) => Some(Home::Frame(spills[spill as usize])),
                Place::Argument(position) => Some(arrivals[position as usize]),
                Place::Unused => None,
            });
        }

        let mut by_size: Vec<SlotId> = function.slots.indices().collect();
        by_size.sort_by_key(|&slot| function.slots[slot].size);
        let mut slots = index_vec![0; function.slots.len()];
        for id in by_size {
            slots[id] = space.reserve(function.slots[id].size, function.slots[id].alignment);
        }
        Self {
            homes,
            arrivals,
            slots,
            first_saved,
            size: space.end.next_multiple_of(8),
            allocation,
        }
    }

    /// The offset at which the caller's R13 and R14 are saved.
    pub fn back_chain(&self) -> u32 {
        4 * u32::from(Register::FRAME.0 - self.first_saved.0)
    }
}

/// The machine, as the register allocator sees it in one function.
struct S360<'a> {
    statics: &'a Statics,
    arrivals: Vec<Home>,
}

impl Machine for S360<'_> {
    fn registers(&self, of: Type) -> &[u8] {
        if of == Type::Word { &WORD_REGISTERS } else { &REAL_REGISTERS }
    }

    fn saved(&self) -> u32 {
        set_of(&WORD_REGISTERS)
    }

    fn result(&self, of: Type) -> Option<u8> {
        Some(result_register(of).0)
    }

    fn parameter(&self, position: usize) -> Option<u8> {
        match self.arrivals[position] {
            Home::Register(register) => Some(register.0),
            Home::Frame(_) => None,
        }
    }

    /// The supervisor keeps the registers for reals, and a procedure does not.
    fn action_clobbers(&self, action: &Action) -> Clobbers {
        match action {
            Action::Call(_, call)
                if !matches!(call.callee, Callee::System(_) | Callee::File(_)) =>
            {
                Clobbers { early: 0, late: set_of(&REAL_REGISTERS) }
            }
            _ => Clobbers::default(),
        }
    }

    fn exit_clobbers(&self, _: &Exit) -> Clobbers {
        Clobbers::default()
    }

    fn wanted_in_loop(
        &self,
        function: &Function,
        blocks: InnermostLoop,
        free: u32,
        idle: u32,
    ) -> u32 {
        let usable = set_of(&WORD_REGISTERS);
        loops::wanted(function, blocks, self.statics, free & usable, idle & usable)
    }
}

fn set_of(registers: &[u8]) -> u32 {
    registers.iter().map(|&register| Register(register).bit()).sum()
}
