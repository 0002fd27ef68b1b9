//! Checked Janus to Assembler F source for a System/360, and that text to a card deck.
//!
//! [`translate`] lowers the program and writes the text (`generate`), with the supervisor
//! (`start.mlc`, `supervisor.mlc`, and `alone.mlc` or `hosted.mlc`) before the data. [`assemble`]
//! (`assembler`) reads nothing but that text, and `deck` punches the result for the IPL. `opcode` is
//! the one table of instructions, and `instruction` their typed form.
//!
//! ```
//! let mut sources = janus_source::Sources::new();
//! let file = sources.add("p.jan", b"start p\nbegin main m\nparend main m\nend main m\nfinish")?;
//! let module = janus_ir::parse(&sources, file).expect("the syntax is right");
//! let program = janus_ir::link(&[module], &sources, janus_lib::module).expect("it is correct");
//!
//! let text = janus_to_s360::translate(&program, &janus_to_s360::Options::default())?;
//! let assembled = janus_to_s360::assemble(text.as_str())?;
//! assert!(assembled.deck().len().is_multiple_of(80) && !assembled.reads);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod assembler;
mod deck;
mod generate;
mod instruction;
mod opcode;

pub use janus_asm::{Error, Image};
use janus_ir::program::Program;
use janus_lower::{Pipeline, Target, Text};

/// The machine, as the lowering sees it.
pub const TARGET: Target = {
    let mut target = Target::new(4);
    target.has_ieee_reals = false;
    target.traces_sites = true;
    target.has_signed_offsets = false;
    target.saves_space = true;
    target.has_loop_instructions = true;
    target.registers = 8;
    target.has_singles = true;
    target.has_halves = true;
    target.has_doubles = true;
    target
};

/// The bytes of usable storage. Stopping a page short keeps every end address within 24 bits.
pub const MOST_MEMORY: u32 = ADDRESSES - REACH;

/// The bytes that 24 bits can address.
const ADDRESSES: u32 = 1 << 24;

/// The bytes that a displacement can reach.
const REACH: u32 = 4096;

/// The bytes at address 0 that belong to the machine and the loading.
const LOW_STORAGE: u32 = 512;

/// Whether a character may stand in `C'...'`. A card reader in text mode may fold lower case, and
/// readers and code pages differ on the signs that the assembler language does not itself use. A
/// quote or an ampersand would have to be doubled.
fn is_safe_on_cards(character: char) -> bool {
    matches!(character, 'A'..='Z' | '0'..='9') || " +-*/=.,()".contains(character)
}

/// Column 72 would continue a statement.
const COLUMNS: usize = 71;

const LONGEST_SYMBOL: usize = 8;

/// The supervisor's only way to the input.
const READ_ROUTINE: &str = "$READ";

/// How to translate. Begin with the default and set what differs.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Whether the lowered program is optimised. By default it is.
    pub optimises: bool,
    /// The bytes for the stack and the heap together. The program gets no more than its code and
    /// statics leave of the machine's storage, or of [`MOST_MEMORY`], which is the default.
    pub memory: u32,
    /// Whether the program ends by writing the count of its instructions on tape 183. It asks
    /// with a DIAGNOSE that only Hercules has, so by default it does not.
    pub counts_instructions: bool,
    /// Whether the program asks a host for its input and its files, as `docs/s360.md` describes.
    /// By default it stands alone: it reads a tape, and has no files.
    pub has_host: bool,
    /// The passes to leave out, and whether to verify: for finding a fault of the optimiser.
    pub pipeline: Pipeline,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            optimises: true,
            memory: MOST_MEMORY,
            counts_instructions: false,
            has_host: false,
            pipeline: Pipeline::default(),
        }
    }
}

impl Options {
    /// [`TARGET`], with the size of the memory, and with files if there is a host.
    pub fn target(&self) -> Target {
        let mut target = TARGET;
        target.memory = Some(self.memory());
        target.has_files = self.has_host;
        target
    }

    fn memory(&self) -> u32 {
        self.memory.min(MOST_MEMORY)
    }
}

/// What the assembler makes of a text.
#[derive(Debug)]
#[non_exhaustive]
pub struct Assembled {
    /// The storage, and the listing.
    pub image: Image,
    /// Whether it calls the supervisor's `$READ`, and so needs its input, on tape or from a host.
    pub reads: bool,
}

impl Assembled {
    /// The cards, 80 bytes each, that load an image which begins with its PSW.
    ///
    /// The rest of the first 512 bytes is left to the machine and to the loading. Cards that would
    /// be all zero are not punched, so storage must be cleared first.
    pub fn deck(&self) -> Vec<u8> {
        deck::deck(&self.image.memory())
    }
}

/// The text of a whole program: the user's procedures, the library's, the supervisor and the data.
pub fn translate(program: &Program, options: &Options) -> Result<Text, Error> {
    generate::text(program, options)
}

/// Assembles a text in the subset of Assembler F that [`translate`] writes, as one control section
/// at address 0.
pub fn assemble(text: &str) -> Result<Assembled, Error> {
    assembler::assemble(text)
}

/// Each mnemonic that [`assemble`] knows, for the tests that hold it against a disassembler.
#[doc(hidden)]
pub fn mnemonics() -> impl Iterator<Item = &'static str> {
    opcode::Opcode::ALL.iter().map(|opcode| opcode.mnemonic())
}
