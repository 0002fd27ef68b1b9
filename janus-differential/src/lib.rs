//! Differential testing: seeds go in, and any target that departs from the interpreter comes out.
//!
//! `algolw`, `fortran` and `janus` turn a seed into a terminating program, with `dice` for the
//! choices, `budget` for its size and `kernel` for its loops over long arrays. `pack` joins programs
//! into one source, `trial` runs that through `janusc`, and `batch` does both for a range of seeds.
//! `draft` marks the parts of a program that may be left out, and `shrink` leaves them out while a
//! disagreement lasts.
//!
//! ```
//! use janus_differential::Kind;
//!
//! assert_eq!(Kind::Algolw.program(7), Kind::Algolw.program(7));
//! assert!(Kind::Janus.program(7).starts_with("START"));
//! ```

mod algolw;
mod batch;
mod budget;
mod dice;
mod draft;
mod fortran;
mod janus;
mod kernel;
mod pack;
mod shrink;
mod trial;

pub use batch::{Batch, Failure, Tally};
pub use pack::Kind;
pub use trial::{Bench, Contender, GFORTRAN, TARGETS};
