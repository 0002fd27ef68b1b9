//! Register allocation: one place for each temporary of a function, for its whole life.
//!
//! It is a priority-based allocator. `live_ranges` finds where each temporary is live,
//! `preferences` its spill cost and its register hints, and `assignment` serves the costliest first.
//! If it may change the function, `splitting` then cuts temporaries in parts at the edges of the
//! `loops`. A [`Machine`] numbers its registers from 0 to 31, and a set of them is a word with those
//! bits.

mod assignment;
mod live_ranges;
mod loops;
mod preferences;
mod renaming;
mod splitting;
#[cfg(test)]
mod tests;

pub use loops::InnermostLoop;

use super::accesses;
use super::tree::{self, Action, BlockId, Exit, Function, TempId, Type};
use index_vec::IndexVec;
use live_ranges::LiveRanges;

/// What the allocator must know of a machine and of its back end's code for one function.
pub trait Machine {
    /// The registers that may hold a value of the type, the most welcome first.
    fn registers(&self, of: Type) -> &[u8];

    /// Whether a real also takes the register after its own.
    fn pairs_reals(&self) -> bool {
        false
    }

    /// The set of registers that a function pays to save if it uses them at all.
    fn saved(&self) -> u32 {
        0
    }

    /// Where a call leaves a result of the type, and a return expects it.
    fn result(&self, of: Type) -> Option<u8>;

    /// The register in which the parameter with this position arrives. A parameter without one
    /// arrives in storage, where it may stay and be assigned.
    fn parameter(&self, _position: usize) -> Option<u8> {
        None
    }

    /// What an action's code destroys. A guard's handler does not return, and so destroys nothing.
    fn action_clobbers(&self, action: &Action) -> Clobbers;

    /// What an exit's code destroys.
    fn exit_clobbers(&self, exit: &Exit) -> Clobbers;

    /// Those of the `idle` registers that the back end would use in a loop, if it has the `free`
    /// ones too. An idle one holds a temporary that the loop does not mention, and
    /// [`allocate_and_split`] empties it at the cost of a store and a load.
    fn wanted_in_loop(&self, _: &Function, _: InnermostLoop, _free: u32, _idle: u32) -> u32 {
        0
    }
}

/// Sets of registers that a statement destroys. The temporary that it assigns may be in either.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Clobbers {
    /// While it still needs its operands, which therefore lie elsewhere.
    pub early: u32,
    /// Once it has read its operands, as a call does.
    pub late: u32,
}

/// Where a temporary lives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// In a register, or in the pair that begins with it.
    Register(u8),
    /// In the frame, in the entry of [`Allocation::spills`] with this index.
    Spill(u32),
    /// In the storage where the parameter with this position arrives.
    Argument(u32),
    /// Nothing mentions it.
    Unused,
}

/// The sets of registers that hold live temporaries at a statement. The rest are its to use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Occupied {
    /// As it begins.
    pub before: u32,
    /// Those of them whose values are still needed after it.
    pub across: u32,
}

/// The places of a function's temporaries.
///
/// The temporary that a statement assigns may share a place, or half a pair, with an operand that
/// dies there. The parameters' places are distinct.
#[derive(Debug)]
#[non_exhaustive]
pub struct Allocation {
    /// Each temporary's.
    pub places: IndexVec<TempId, Place>,
    /// The type of each spill place.
    pub spills: Vec<Type>,
    /// The set of registers that some temporary has.
    pub used: u32,
    first_steps: IndexVec<BlockId, u32>,
    occupied: Vec<Occupied>,
}

impl Allocation {
    /// What is occupied at a block's statement. Its exit counts as the one after the last.
    pub fn occupied(&self, block: BlockId, statement: usize) -> Occupied {
        self.occupied[self.first_steps[block] as usize + statement]
    }
}

/// Places a function's temporaries, in time that is nearly proportional to its size.
pub fn allocate(function: &Function, machine: &dyn Machine) -> Allocation {
    assign(function, machine, &LiveRanges::of(function))
}

/// The same, and a temporary may have another place during an innermost loop than around it. The
/// function gains the temporaries and the blocks that this takes.
pub fn allocate_and_split(function: &mut Function, machine: &dyn Machine) -> Allocation {
    let live_ranges = LiveRanges::of(function);
    let mut allocation = assign(function, machine, &live_ranges);
    if splitting::split(function, machine, &live_ranges, &mut allocation) {
        assignment::note_occupied(function, machine, &LiveRanges::of(function), &mut allocation);
    }
    allocation
}

fn assign(function: &Function, machine: &dyn Machine, live_ranges: &LiveRanges) -> Allocation {
    assignment::assign(function, machine, live_ranges, &preferences::of(function, machine))
}
