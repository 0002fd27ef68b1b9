//! Where everything lies. A Janus address is an offset from a base, which the code has built in.
//!
//! ```text
//! base - BELOW   the registers: words of the host's, which no Janus address reaches
//! base - GAP     nothing
//! base + GAP     constants, read-only
//! `writable`     statics, those that hold pointers last
//! `stack`        frames and GRAB STACK, growing up
//!                the heap, growing down
//! `end`          nothing, as far as any address reaches
//! ```
//!
//! Return addresses and spilled values lie on a machine stack elsewhere, whose depth counts against
//! the room between the frames and the heap.

use crate::Error;
use index_vec::IndexVec;
use janus_ir::STACK_RESERVE;
use janus_lower::open::tree::{Datum, Program, Static, StaticId};

/// For statics, stack and heap.
pub const DEFAULT_MEMORY: u32 = 512 << 20;

/// A multiple of any host's page. So much is left unmapped on both sides of address 0.
pub const GAP: u32 = 64 << 10;

/// What is reserved below the base.
pub const BELOW: u32 = 2 * GAP;

/// Free in a position-independent executable, and low enough to be an instruction's displacement,
/// so that it needs no register. macOS keeps the first 4 GB for itself.
pub const PREFERRED_BASE: u64 = if cfg!(target_os = "macos") { 1 << 44 } else { 0x6000_0000 };

/// What the machine stack has beyond the program's memory: for the frames that are not checked,
/// and for procedures in C.
pub const STACK_SLACK: u64 = 8 << 20;

/// The memory ends at a multiple of this.
const PAGE: u64 = 4096;

/// The state of the stack and the heap: variables of 64 bits that lie below the base.
#[derive(Clone, Copy)]
pub enum Register {
    /// The lowest that the machine's stack pointer may be. It rises with the frames and the heap,
    /// so that one comparison checks all three.
    StackLimit,
    /// The limit less the end of the frames in use, which is found by subtracting it.
    Bias,
    /// The start of the heap.
    HeapStart,
    /// How many faults the machine has begun to report.
    Faults,
}

impl Register {
    /// From the base.
    pub fn offset(self) -> i32 {
        8 * self as i32 - BELOW as i32
    }
}

/// How addresses are kept inside the reservation.
#[derive(Clone, Copy)]
pub enum Sandbox {
    /// It covers all that 32 bits reach, and what is not storage is closed.
    GuardPages,
    /// Their high bits are cleared, for a host that is short of address space.
    Mask,
}

/// The Janus addresses of a program's storage.
pub struct Map {
    pub statics: IndexVec<StaticId, u32>,
    pub writable: u32,
    /// The first static that holds pointers.
    pub roots: u32,
    pub stack: u32,
    pub end: u32,
}

/// A part of the first values: so many copies of some bytes.
pub struct Run {
    pub address: u32,
    pub bytes: Vec<u8>,
    pub copies: u32,
}

impl Map {
    pub fn new(program: &Program, memory: u32) -> Result<Self, Error> {
        let mut statics: IndexVec<StaticId, u32> = program.statics.iter().map(|_| 0).collect();
        // Lays out the statics of one kind, and gives the address after them.
        let mut place = |start: u64, is_wanted: fn(&Static) -> bool| {
            let mut end = start;
            for (id, each) in program.statics.iter_enumerated() {
                if is_wanted(each) {
                    let address = end.next_multiple_of(each.alignment.max(1).into());
                    statics[id] = address as u32;
                    end = address + u64::from(each.size);
                }
            }
            end.next_multiple_of(8)
        };
        let constants_end = place(GAP.into(), |each| each.is_constant && !each.holds_pointers);
        let writable = constants_end.next_multiple_of(GAP.into());
        let roots = place(writable, |each| !each.is_constant && !each.holds_pointers);
        let stack = place(roots, |each| each.holds_pointers);

        // What stays unmapped is not taken from the program's memory.
        let padding = u64::from(GAP) + writable - constants_end;
        let end = (padding + u64::from(memory)).min(i32::MAX as u64 - u64::from(GAP)) / PAGE * PAGE;
        let needed = stack + u64::from(2 * STACK_RESERVE);
        if needed > end {
            return Err(Error::TooSmall((needed + PAGE - padding).next_multiple_of(PAGE)));
        }
        let [writable, roots, stack, end] = [writable, roots, stack, end].map(|at| at as u32);
        Ok(Self { statics, writable, roots, stack, end })
    }

    /// What [`Sandbox::Mask`] leaves of an address.
    pub fn mask(&self) -> u32 {
        self.end.next_power_of_two() - 1
    }

    /// The bytes from the base on that an access may touch. An address may be a word added to a
    /// frame's, or to a displacement of less than [`GAP`].
    pub fn span(&self, sandbox: Sandbox) -> u64 {
        let reach = match sandbox {
            Sandbox::GuardPages => (1 << 32) + u64::from(self.end.next_multiple_of(GAP)),
            Sandbox::Mask => u64::from(self.mask()) + 1,
        };
        reach + u64::from(2 * GAP)
    }

    /// The parts of the statics that do not begin as zeros.
    pub fn first_values(&self, program: &Program) -> Vec<Run> {
        let mut runs = Vec::new();
        for (id, each) in program.statics.iter_enumerated() {
            for (offset, datum) in &each.contents {
                let (bytes, copies) = match datum {
                    Datum::Bytes(bytes) => (bytes.clone(), 1),
                    Datum::Words(word, copies) => (word.to_ne_bytes().into(), *copies),
                    Datum::Reals(real, copies) => (real.to_f64().to_ne_bytes().into(), *copies),
                };
                runs.push(Run { address: self.statics[id] + offset, bytes, copies });
            }
        }
        runs
    }
}
