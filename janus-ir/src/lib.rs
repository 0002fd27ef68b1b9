//! Janus text to a checked program, and back.
//!
//! [`parse`] reads text into a [`syntax::Text`], whose `Display` is the canonical spelling.
//! [`link()`] checks modules (`check`), joins them with a library and keeps what the main program
//! reaches (`link`). The result, a [`program::Program`], is all that a back end needs. A
//! [`Linker`] does the same for a [`syntax::PackedText`], in less time and memory.
//! `operation` is the one table of modes and stack effects, `system` says what a target and the
//! library supply, `files` joins the library's files to a host's, and `decimal` holds real constants.
//!
//! What a back end must handle in full is closed, and can be matched without a wildcard: the
//! enumerations of [`program`], [`Primitive`], [`Condition`] and [`System`]. Janus grows by new
//! variants in [`syntax`], whose structures stay as they are so that front ends can build them.
//!
//! ```
//! let mut sources = janus_source::Sources::new();
//! let file = sources.add("p.jan", b"start p\nbegin main m\nparend main m\nend main m\nfinish")?;
//! let text = janus_ir::parse(&sources, file).expect("the syntax is right");
//! assert!(text.to_string().starts_with("START P.\nBEGIN MAIN M.\n"));
//! // To run it, `link` it with `janus_lib::module` instead.
//! assert_eq!(janus_ir::check(&[text], &sources, |_| None), Ok(()));
//! # Ok::<(), janus_source::SourceError>(())
//! ```

mod check;
mod decimal;
mod files;
mod link;
mod operation;
pub mod program;
pub mod syntax;
mod system;

pub use decimal::Decimal;
pub use files::{FileAccess, FileError, serve_file};
pub use link::{Library, Linker, PackedLibrary, Profile, check, link, link_for_listing};
pub use operation::{Condition, Flags, Operation, Primitive};
pub use syntax::parser::{parse, parse_after};
pub use system::{Fault, Host, Routine, STACK_RESERVE, System};

/// Declares an enumeration whose values are spelled as words of Janus.
macro_rules! words {
    ($(#[$meta:meta])* $name:ident { $($(#[$doc:meta])* $variant:ident = $word:literal,)* }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum $name { $(#[doc = concat!("`", $word, "`.")] $(#[$doc])* $variant,)* }

        impl $name {
            /// Every value.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// Its spelling in Janus.
            pub fn word(self) -> &'static str {
                match self { $(Self::$variant => $word,)* }
            }

            /// The value with an upper-case spelling.
            pub fn from_word(word: &str) -> Option<Self> {
                match word { $($word => Some(Self::$variant),)* _ => None }
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                out.write_str(self.word())
            }
        }
    };
}
use words;
