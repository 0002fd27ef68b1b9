//! Checked Janus to VAX MACRO-32, and that text to an image for a bare VAX-11/780.
//!
//! [`translate`] lowers the program, and for each function chooses instructions (`generate`, from
//! the table in `opcodes`), tidies them (`peephole`, `loops`), makes the branches reach (`relax`)
//! and prints them (`print`, with `sites` and `names`). `code` is their typed form between these
//! steps. `module` joins them with the statics (`data`), `supervisor.mar` and `files.mar`, and
//! `writer` puts all in columns. [`assemble`] (`assembler`) reads nothing but that text.
//!
//! ```
//! let mut sources = janus_source::Sources::new();
//! let file = sources.add("p.jan", b"start p\nbegin main m\nparend main m\nend main m\nfinish")?;
//! let module = janus_ir::parse(&sources, file).expect("the syntax is right");
//! let program = janus_ir::link(&[module], &sources, janus_lib::module).expect("it is correct");
//!
//! let text = janus_to_vax::translate(&program, &janus_to_vax::Options::default())?;
//! let assembled = janus_to_vax::assemble(text.as_str())?;
//! assert!(assembled.start >= janus_to_vax::ORIGIN && !assembled.bytes().is_empty());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod assembler;
mod code;
mod data;
mod generate;
mod loops;
mod module;
mod names;
mod opcodes;
mod peephole;
mod print;
mod relax;
mod sites;
mod writer;

pub use janus_asm::{Error, Image};
use janus_ir::program::Program;
use janus_lower::{Pipeline, Target, Text};

/// The VAX, as the lowering sees it.
pub const TARGET: Target = {
    let mut target = Target::new(4);
    target.has_ieee_reals = false;
    target.traces_sites = true;
    target.stack_grows_down = true;
    target.scales_indices = true;
    target.saves_space = true;
    target.has_loop_instructions = true;
    target.registers = 11;
    target.has_singles = true;
    target.has_halves = true;
    target.has_doubles = true;
    target.has_files = true;
    target
};

/// The address at which an image is loaded.
pub const ORIGIN: u32 = 0x1000;

/// The bytes in the largest memory that SIMH gives a VAX-11/780.
pub const MOST_MEMORY: u32 = 128 << 20;

/// How to translate. Begin with the default and set what differs.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Whether the lowered program is optimised. By default it is.
    pub optimises: bool,
    /// The bytes of memory that the program runs in, with its code and statics. More than
    /// [`MOST_MEMORY`], the default, counts as that.
    pub memory: u32,
    /// The passes to leave out, and whether to verify: for finding a fault of the optimiser.
    pub pipeline: Pipeline,
}

impl Default for Options {
    fn default() -> Self {
        Self { optimises: true, memory: MOST_MEMORY, pipeline: Pipeline::default() }
    }
}

impl Options {
    /// [`TARGET`], with the size of the memory.
    pub fn target(&self) -> Target {
        let mut target = TARGET;
        target.memory = Some(self.memory());
        target
    }

    /// The stack begins at its end, on a quadword.
    fn memory(&self) -> u32 {
        self.memory.min(MOST_MEMORY) & !7
    }
}

/// What the assembler makes of a text.
#[derive(Debug)]
#[non_exhaustive]
pub struct Assembled {
    /// The storage, and the listing.
    pub image: Image,
    /// The address of the first instruction.
    pub start: u32,
    /// The address of the supervisor's `JAN$HOST`, which says how it uses the console.
    pub host: Option<u32>,
    /// The bytes of memory that the supervisor expects.
    pub memory: Option<u32>,
}

impl Assembled {
    /// What is loaded at [`ORIGIN`]. The memory after it must be clear.
    pub fn bytes(&self) -> Vec<u8> {
        let mut memory = self.image.memory();
        memory.drain(..memory.len().min(ORIGIN as usize));
        memory
    }
}

/// The text of a whole program: the user's procedures, the library's, the supervisor and the data.
pub fn translate(program: &Program, options: &Options) -> Result<Text, Error> {
    module::text(program, options)
}

/// Assembles a text in the subset of MACRO-32 that [`translate`] writes.
pub fn assemble(text: &str) -> Result<Assembled, Error> {
    let assembled = assembler::assemble(text)?;
    let size = assembled.image.end().saturating_sub(ORIGIN);
    ensure_room(size.into(), assembled.memory.unwrap_or(MOST_MEMORY))?;
    Ok(assembled)
}

/// Each mnemonic that [`assemble`] knows, with its operands in the notation of DEC's handbook, for
/// the tests that hold it against a disassembler.
#[doc(hidden)]
pub fn instructions() -> impl Iterator<Item = (&'static str, &'static str)> {
    opcodes::Opcode::all().map(|opcode| (opcode.mnemonic(), opcode.notation()))
}

/// Beside an image there must be room for the stack's reserve, and for a start on the stack.
fn ensure_room(image: u64, memory: u32) -> Result<(), Error> {
    let needed = u64::from(ORIGIN) + image + 2 * u64::from(janus_ir::STACK_RESERVE);
    janus_asm::ensure_room(needed, memory.into())
}
