//! The linkage, and where a function keeps its temporaries and slots.
//!
//! A frame begins with the caller's registers, from the lowest that the function uses to R14.
//! Arguments that come in storage follow at a fixed offset; then come the temporaries that have no
//! register, and the slots, the smallest first so that most are within a displacement's reach.

use super::loops::{self, Loop};
use super::statics::Statics;
use crate::ADDRESSES;
use crate::instruction::Register;
use index_vec::IndexVec;
use janus_lower::registers::{self, Clobbers, Machine, Place};
use janus_lower::tree::{Action, Callee, Exit, Function, SlotId, TempId, Type};

/// Past the largest save area.
const ARGUMENTS: u32 = 56;

/// From the top down, so that one STM saves no more than is used.
const WORD_REGISTERS: [u8; 8] = [9, 8, 7, 6, 5, 4, 3, 2];

/// F4 and F6, which no procedure saves.
const REAL_REGISTERS: [u8; 2] = [20, 22];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Home {
    Register(Register),
    /// At this offset in the frame.
    Frame(u32),
}

pub fn size_of(of: Type) -> u32 {
    if of == Type::Real { 8 } else { 4 }
}

pub fn result_register(of: Type) -> Register {
    if of == Type::Real { Register::F0 } else { Register::R0 }
}

/// Where arguments of these types go: in R0 and R1, in F0 and F2, and then in the callee's frame.
pub fn argument_homes(types: impl Iterator<Item = Type>) -> Vec<Home> {
    let mut words = [Register::R0, Register::R1].into_iter();
    let mut reals = [Register::F0, Register::F2].into_iter();
    let mut end = ARGUMENTS;
    let home = |of| match if of == Type::Real { reals.next() } else { words.next() } {
        Some(register) => Home::Register(register),
        None => Home::Frame(take(&mut end, size_of(of), size_of(of))),
    };
    types.map(home).collect()
}

/// A frame beyond the address space keeps a size that fails the check at its entry.
fn take(end: &mut u32, size: u32, alignment: u32) -> u32 {
    let offset = end.next_multiple_of(alignment.max(1));
    *end = offset.saturating_add(size).min(ADDRESSES);
    offset
}

pub struct Frame {
    /// `None` for a temporary that nothing mentions.
    pub homes: IndexVec<TempId, Option<Home>>,
    /// Where each parameter arrives.
    pub arrivals: Vec<Home>,
    pub slots: IndexVec<SlotId, u32>,
    pub first_saved: Register,
    pub size: u32,
}

impl Frame {
    /// Also the loops that use the registers which the temporaries leave.
    pub fn of(function: &Function, statics: &Statics) -> (Self, Vec<Loop>) {
        let types = || function.parameters.iter().map(|temp| function.temps[*temp].of);
        let linkage = Linkage { arrivals: argument_homes(types()) };
        let allocation = registers::allocate(function, &linkage);
        let Linkage { arrivals } = linkage;
        let loops = loops::plan(function, &allocation, statics, set_of(&WORD_REGISTERS));
        let used = loops.iter().fold(allocation.used, |used, each| used | each.registers());
        let first_saved = (used.trailing_zeros() as u8).min(Register::TOP.0);
        let mut end = 4 * u32::from(Register::LINK.0 + 1 - first_saved);
        for (home, of) in arrivals.iter().zip(types()) {
            if let Home::Frame(offset) = home {
                end = offset + size_of(of);
            }
        }
        let spills = allocation.spills.iter().map(|of| take(&mut end, size_of(*of), size_of(*of)));
        let spills: Vec<u32> = spills.collect();
        let home = |place: &Place| match *place {
            Place::Register(register) => Some(Home::Register(Register(register))),
            Place::Spill(spill) => Some(Home::Frame(spills[spill as usize])),
            Place::Argument(position) => Some(arrivals[position as usize]),
            Place::Unused => None,
        };
        let homes = allocation.places.iter().map(home).collect();
        let mut by_size: Vec<SlotId> = function.slots.indices().collect();
        by_size.sort_by_key(|slot| function.slots[*slot].size);
        let mut slots: IndexVec<SlotId, u32> = function.slots.iter().map(|_| 0).collect();
        for id in by_size {
            slots[id] = take(&mut end, function.slots[id].size, function.slots[id].alignment);
        }
        let (first_saved, size) = (Register(first_saved), end.next_multiple_of(8));
        (Self { homes, arrivals, slots, first_saved, size }, loops)
    }

    /// Where the caller's R13 and R14 are saved.
    pub fn chain(&self) -> u32 {
        4 * u32::from(Register::FRAME.0 - self.first_saved.0)
    }
}

struct Linkage {
    arrivals: Vec<Home>,
}

impl Machine for Linkage {
    fn registers(&self, of: Type) -> &[u8] {
        if of == Type::Real { &REAL_REGISTERS } else { &WORD_REGISTERS }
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

    fn action_clobbers(&self, action: &Action) -> Clobbers {
        let calls =
            matches!(action, Action::Call(_, call) if !matches!(call.callee, Callee::System(_)));
        Clobbers { early: 0, late: if calls { set_of(&REAL_REGISTERS) } else { 0 } }
    }

    fn exit_clobbers(&self, _: &Exit) -> Clobbers {
        Clobbers::default()
    }
}

fn set_of(registers: &[u8]) -> u32 {
    registers.iter().map(|register| 1 << register).sum()
}
