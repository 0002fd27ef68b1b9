//! What the S/360 and VAX back ends of Janus have in common.
//!
//! For writing assembler text: `accesses` finds the statics that the user names, `real` rounds
//! a constant to a machine's format, `comparisons` finds the tests for zero, `symbols` makes legal
//! names, and `comments` makes source text harmless. For assembling it: `image` holds the bytes and
//! prints the listing. `error` says why a program or a text is refused, and `requests` numbers what
//! a running program may ask of its host.
//!
//! ```
//! use janus_asm::{RealFormat, Symbols};
//!
//! let tenth = RealFormat::Hexadecimal.parse("0.1").expect("it is in range");
//! assert_eq!(tenth.bytes(), [0x40, 0x19, 0x99, 0x99, 0x99, 0x99, 0x99, 0x9A]);
//!
//! let mut symbols = Symbols::new(8, "", |symbol| symbol == "R0");
//! assert_eq!(symbols.make("running_mean"), "RUNNINGM");
//! assert_eq!(symbols.make("running_max"), "RUNNING1");
//! assert_eq!(symbols.make("r0"), "R01");
//! ```

mod accesses;
mod comments;
mod comparisons;
mod error;
mod image;
mod real;
mod requests;
mod symbols;

pub use accesses::{UsersStatics, each_address};
pub use comments::{comment, source_comment};
pub use comparisons::against_zero;
pub use error::{Error, ensure_alone, ensure_room, refuse_line};
pub use image::Image;
pub use real::{Real, RealFormat};
pub use requests::FILE_ROUTINES;
pub use symbols::{Symbols, stem, with_offset};
