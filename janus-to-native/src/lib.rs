//! Janus to this machine's own code, by way of Cranelift.
//!
//! A checked program goes in. [`run`] compiles it into this process and runs it, and [`object`]
//! gives an object file that makes an executable together with [`RUNTIME`].
//!
//! | Module | Step |
//! | --- | --- |
//! | `map` | places the program's storage |
//! | `pieces` | divides a function that is too large to compile whole |
//! | `symbols` | names the functions of the machine code, and gives their signatures |
//! | `vectorise` | finds the loops that can do several turns at once |
//! | `translate` | turns the lowered trees into Cranelift's instructions |
//! | `compile` | makes code of them on all processors, by way of `threads`, and links it |
//! | `jit` | runs that code, and serves its requests |
//! | `machine` | maps its memory, enters it and catches its traps: all that is `unsafe` |
//! | `object` | writes an object file, for which `runtime.c` and `files.c` do the work of the last two |
//! | `debug` | adds to that file what debuggers and profilers read |
//!
//! ```
//! struct Printer(Vec<u8>);
//! impl janus_ir::Host for Printer {
//!     fn read(&mut self, _: &mut [u8]) -> std::io::Result<usize> { Ok(0) }
//!     fn write(&mut self, _: i32, bytes: &[u8]) -> std::io::Result<()> {
//!         self.0.extend(bytes);
//!         Ok(())
//!     }
//!     fn clock(&self, _: i32) -> i32 { 0 }
//! }
//!
//! let mut sources = janus_source::Sources::new();
//! let file = sources.add("p.jan", b"START P\nBEGIN MAIN M\nPAREND MAIN M\n\
//!     RCALL R PUTINT_$\nRARG INT AINT 42\nRCEND R PUTINT_$\nEND MAIN M\nFINISH")?;
//! let text = janus_ir::parse(&sources, file).expect("the syntax is right");
//! let program = janus_ir::link(&[text], &sources, janus_lib::module).expect("it is valid");
//! let mut printer = Printer(Vec::new());
//! let outcome = janus_to_native::run(&program, &Default::default(), &mut printer)?;
//! assert_eq!((outcome.status, printer.0.trim_ascii()), (0, b"42".as_slice()));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod compile;
mod debug;
mod jit;
mod machine;
mod map;
mod object;
mod pieces;
mod symbols;
mod threads;
mod translate;
mod vectorise;

pub use jit::{run, run_owned};
pub use object::{Object, RUNTIME, object, object_in};

use janus_ir::program::Program;
use janus_lower::{Pipeline, open};

/// The machine that programs are lowered for.
pub const TARGET: janus_lower::Target = {
    let mut target = janus_lower::Target::new(4);
    target.has_square_root = true;
    target.scales_indices = true;
    target.has_vectors = true;
    target.has_singles = true;
    target.has_halves = true;
    target.has_doubles = true;
    target.has_quotient = true;
    target.has_files = true;
    target
};

/// How a program is compiled. Begin with the default and set what differs.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Whether the code is optimised, as it is by default.
    pub optimises: bool,
    /// The bytes for statics, stack and heap together. The default is 512 MB, and for [`run`] as
    /// much of that as can be reserved.
    pub memory: Option<u32>,
    /// The passes to leave out, and whether to verify: for finding a fault of the optimiser.
    pub pipeline: Pipeline,
}

impl Default for Options {
    fn default() -> Self {
        Self { optimises: true, memory: None, pipeline: Pipeline::default() }
    }
}

impl Options {
    fn target(&self) -> janus_lower::Target {
        let mut target = TARGET;
        target.memory = Some(self.memory.unwrap_or(map::DEFAULT_MEMORY));
        target
    }

    fn lower(&self, checked: &Program) -> open::tree::Program {
        open::lower_with(checked, &self.target(), self.optimises, self.pipeline)
    }

    fn lower_owned(&self, checked: Program) -> open::tree::Program {
        open::lower_owned(checked, &self.target(), self.optimises, self.pipeline)
    }
}

/// How a program ended.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// What it gave `Y EXIT`.
    pub status: i32,
    /// The size of its machine code, the library's included.
    pub code_bytes: u64,
}

/// Why a program could not be compiled, or run to its end.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The host has no room for the program's memory or its code.
    #[error("could not reserve {0} bytes for the program's memory")]
    Reservation(u64),
    /// The statics, and the least that a stack needs, do not fit.
    #[error("the program needs at least {0} bytes of memory")]
    TooSmall(u64),
    /// Only an object file can be linked with another language.
    #[error("no module defines the procedure {0}")]
    Foreign(String),
    /// The program has overwritten what the library needs to report a fault.
    #[error("the program has damaged its own storage (a fault while reporting a fault)")]
    Damaged,
    /// Cranelift does not know this machine, or the program exceeds one of its limits.
    #[error("cannot generate code for this machine: {0}")]
    Generation(String),
    /// The host could not read or write.
    #[error(transparent)]
    Io(#[from] std::io::Error),
}

impl Error {
    fn generation(cause: impl std::fmt::Display) -> Self {
        Self::Generation(cause.to_string())
    }
}
