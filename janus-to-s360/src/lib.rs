//! A checked Janus program to Assembler F source for a System/360, and that to a card deck.
//!
//! [`generate`] lowers the program and writes the text, which ends with `supervisor.mlc`.
//! [`assemble`] turns such a text into an [`Image`], and [`deck`] that into cards for the IPL.
//! `opcode` is the one table of instructions, and `instruction` their typed form.
//!
//! ```
//! let text = "T START 0\n DC X'0002000000000ABC'\n END";
//! let image = janus_to_s360::assemble(text)?;
//! assert_eq!(janus_to_s360::deck(&image)[..8], [0, 2, 0, 0, 0, 0, 0x0A, 0xBC]);
//! # Ok::<(), janus_to_s360::Error>(())
//! ```

mod assembler;
mod deck;
mod generate;
mod instruction;
mod opcode;

pub use assembler::assemble;
pub use deck::deck;
pub use generate::{Assembly, Options, generate};
pub use janus_asm::{Error, Image};

use janus_lower::Target;

/// The machine, as the lowering sees it.
pub const TARGET: Target = {
    let mut target = Target::new(4);
    target.has_ieee_reals = false;
    target.traces_sites = true;
    target.has_signed_offsets = false;
    target.saves_space = true;
    target.registers = 8;
    target
};

/// The mnemonics of all the instructions that [`generate`] emits and [`assemble`] takes.
pub fn mnemonics() -> impl Iterator<Item = &'static str> {
    opcode::Opcode::ALL.iter().map(|opcode| opcode.mnemonic())
}

/// The bytes that 24 bits can address.
const ADDRESSES: u32 = 1 << 24;

/// The bytes that a displacement can reach.
const REACH: u32 = 4096;

/// The bytes at address 0 that belong to the machine and the loading.
const LOW_STORAGE: u32 = 512;

/// Column 72 would continue a statement.
const COLUMNS: usize = 71;

const SYMBOL_LENGTH: usize = 8;
