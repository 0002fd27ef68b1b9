//! Translates Janus to FORTRAN 66, after E. de Jong's *A proposal for the translation of Janus into
//! Standard Fortran* (Mathematisch Centrum, IW 93/77).
//!
//! A checked program goes in, and the text of a whole Fortran program comes out. There are two
//! translations: `literal` is the paper's, from the stack code, and `tuned` starts from the lowered
//! program. They share the other modules.
//!
//! | Step | Modules |
//! | --- | --- |
//! | Build a unit's statements | `code`, `syntax`, `overflow`, `reals`, `names` |
//! | Lay out storage | `cells` for frames, `image` for the first contents of memory |
//! | Call what is outside the program | `system`, `foreign` |
//! | Add a unit to the text | `assembly`, which calls `tidy`, `split` and `print` |
//! | Add what is written in Fortran | `routines` |
//!
//! ```
//! use janus_to_fortran::{Dialect, Options, translate};
//!
//! let mut sources = janus_source::Sources::new();
//! let file = sources.add("p.jan", b"START P\nBEGIN MAIN M\nPAREND MAIN M\nEND MAIN M\nFINISH")?;
//! let text = janus_ir::parse(&sources, file).expect("the syntax is right");
//! let program = janus_ir::link_for_listing(&[text], &sources, janus_lib::module).expect("valid");
//! let mut options = Options::default();
//! options.optimises = false;
//! options.dialect = Dialect::Standard;
//! assert!(translate(&program, &options)?.as_str().contains("      SUBROUTINE P2\n"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod assembly;
mod cells;
mod code;
mod foreign;
mod image;
mod literal;
mod names;
mod overflow;
mod print;
mod reals;
mod routines;
mod split;
mod syntax;
mod system;
mod tidy;
mod tuned;

use janus_ir::program::Program;
use janus_lower::{Pipeline, Target, Text};
use janus_source::Span;

/// The machine that the Fortran program is under gfortran: its memory is an array of words.
pub const TARGET: Target = {
    let mut target = Target::new(1);
    target.has_square_root = true;
    target.scales_indices = true;
    target.has_singles = true;
    target.has_doubles = true;
    target.has_quotient = true;
    target.has_files = true;
    target
};

/// The edition of the routines that FORTRAN 66 cannot express.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dialect {
    /// With gfortran's byte streams, files, bit operations and clock.
    #[default]
    Gfortran,
    /// With A1 formats and arithmetic only, and nothing else in the text that depends on the form
    /// of reals. It has no files.
    Standard,
}

impl Dialect {
    /// The machine that programs are lowered for.
    pub const fn target(self) -> Target {
        let mut target = TARGET;
        if matches!(self, Self::Standard) {
            target.has_ieee_reals = false;
            // The standard does not say how DSQRT rounds.
            target.has_square_root = false;
            target.has_quotient = false;
            target.has_files = false;
        }
        target
    }
}

/// How to translate. Begin with the default and set what differs.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Whether to give the tuned translation and not the paper's. The paper's shows each Janus
    /// instruction as a comment if the program was linked by [`janus_ir::link_for_listing`].
    pub optimises: bool,
    /// The edition of the machine-dependent routines.
    pub dialect: Dialect,
    /// The bytes for statics, stack and heap together, at four to a word: 256 MB by default.
    pub memory: u32,
    /// The passes to leave out, and whether to verify: for finding a fault of the optimiser.
    pub pipeline: Pipeline,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            optimises: true,
            dialect: Dialect::default(),
            memory: 256 << 20,
            pipeline: Pipeline::default(),
        }
    }
}

/// Why a program cannot be translated.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The statics and the main program's frame do not fit.
    #[error("the program needs at least {0} bytes of memory")]
    TooSmall(u64),
    /// A procedure that no module defines cannot be a Fortran routine.
    #[error("\"{name}\" cannot be called as a Fortran routine: {reason}")]
    #[non_exhaustive]
    Foreign {
        /// Its name.
        name: String,
        /// Its declaration.
        span: Span,
        /// What stands in the way.
        reason: &'static str,
    },
}

/// Gives the whole Fortran program: the user's procedures, the library's, the main program, and
/// last the machine-dependent routines.
pub fn translate(program: &Program, options: &Options) -> Result<Text, Error> {
    let assembly = assembly::Assembly::new(program, options)?;
    if options.optimises {
        let mut target = options.dialect.target();
        target.memory = Some(options.memory / assembly::BYTES_PER_WORD);
        let lowered = janus_lower::open::lower_with(program, &target, true, options.pipeline);
        tuned::translate(program, &lowered, assembly)
    } else {
        literal::translate(program, assembly)
    }
}
