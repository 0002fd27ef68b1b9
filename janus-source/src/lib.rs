//! What every stage that reads a user's text shares.
//!
//! Bytes go in; normalised text, places in it and rendered messages come out. `decode` undoes
//! encodings and card layouts, `sources` maps offsets to places, `diagnostic` renders messages,
//! [`ebcdic`] is the character code of running programs, and `index` lists names for an editor.
//!
//! ```
//! use janus_source::{Diagnostic, Sources, Span};
//!
//! let mut sources = Sources::new();
//! let file = sources.add("p.alw", b"begin\r\n  wirte(1)\r\nend.")?;
//! let start = sources.start(file) + 8;
//! let error = Diagnostic::error(Span::new(start, start + 5), "`wirte` is not declared");
//! assert!(error.render(&sources, false).contains("p.alw:2:3"));
//! # Ok::<(), janus_source::SourceError>(())
//! ```

mod decode;
mod diagnostic;
pub mod ebcdic;
#[doc(hidden)]
pub mod index;
mod sources;

#[doc(hidden)]
pub use decode::characters;
pub use diagnostic::{Diagnostic, MOST_ERRORS, Severity};
pub use sources::{FileId, MOST_SOURCE_BYTES, Place, SourceError, Sources, Span};
