//! The executable definition of Janus.
//!
//! A checked program goes in and is run as the stack code that it is. `layout` gives addresses,
//! `memory` catches wild ones, `code` puts them into the instructions and `machine` steps through
//! those. `arithmetic` says what the operations compute, `system` what the primitives do,
//! `intrinsics` what the routines for storage modes and files do, and `roots` what the collector
//! sees. Nothing is shared with `janus-lower`, so that this crate can judge it.
//!
//! ```
//! struct Printer(Vec<u8>);
//! impl janus_ir::Host for Printer {
//!     fn read(&mut self, _: &mut [u8]) -> std::io::Result<usize> { Ok(0) }
//!     fn write(&mut self, _: i32, bytes: &[u8]) -> std::io::Result<()> { Ok(self.0.extend(bytes)) }
//!     fn clock(&self, _: i32) -> i32 { 0 }
//! }
//!
//! let mut sources = janus_source::Sources::new();
//! let file = sources.add("p.jan", b"START P\nBEGIN MAIN M\nPAREND MAIN M\n\
//!     RCALL R PUTINT_$\nRARG INT AINT 42\nRCEND R PUTINT_$\nEND MAIN M\nFINISH")?;
//! let text = janus_ir::parse(&sources, file).expect("the syntax is right");
//! let program = janus_ir::link(&[text], &sources, janus_lib::module).expect("it is valid");
//! let mut printer = Printer(Vec::new());
//! let outcome = janus_interp::run(&program, 1 << 20, &mut printer)?;
//! assert_eq!((outcome.status, printer.0.trim_ascii()), (0, b"42".as_slice()));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod arithmetic;
mod code;
mod intrinsics;
mod layout;
mod machine;
mod memory;
mod roots;
mod system;

use janus_ir::program::Program;
use janus_ir::{Fault, Host};

/// How a program ended.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// What it gave `Y EXIT`.
    pub status: i32,
    /// The instructions of the stack machine that it executed.
    pub instructions: u64,
}

/// Why a program could not be run to its end.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The host has no room for the program's memory.
    #[error("could not reserve {0} bytes for the program's memory")]
    Reservation(u32),
    /// The statics and the main program's frame do not fit.
    #[error("the program needs at least {0} bytes of memory")]
    TooSmall(u64),
    /// Only a compiled program can call another language.
    #[error("no module defines the procedure {0}")]
    Foreign(String),
    /// The program has overwritten what the library needs to report a fault.
    #[error("the program has damaged its own storage ({0:?} fault while reporting a fault)")]
    Damaged(Fault),
    /// The host could not read or write.
    #[error(transparent)]
    Io(#[from] std::io::Error),
}

/// Runs a program with so many bytes of memory, of which it uses 2 GB at most.
///
/// A run-time error of the program is no [`Error`]: its message goes to the host's error stream,
/// and the status is 1.
///
/// If it was linked by [`janus_ir::link_for_listing`], each instruction of the user's modules is
/// traced on the error stream, with the operand stack that it finds.
pub fn run(program: &Program, memory: u32, host: &mut dyn Host) -> Result<Outcome, Error> {
    if let Some(foreign) = program.foreign.first() {
        return Err(Error::Foreign(foreign.name.to_string()));
    }
    let layout = layout::Layout::new(program);
    let memory = memory::Memory::new(program, &layout, memory)?;
    let code = code::Code::new(program, &layout);
    host.begin();
    machine::Machine::new(program, &layout, &code, memory, host).run()
}
