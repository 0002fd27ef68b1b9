//! The two forms in which a run-time library may be given.

use crate::syntax::{PackedText, parser};
use janus_source::{Diagnostic, Span};

/// A run-time library: gives the text of the module that defines an external name.
pub type Library = fn(&str) -> Option<&'static str>;

/// The same with modules that have been parsed already, such as `janus_lib::packed_module`.
pub type PackedLibrary = fn(&str) -> Option<&'static [u8]>;

#[derive(Clone, Copy)]
pub enum Archive {
    Text(Library),
    Packed(PackedLibrary),
}

#[derive(Clone, Copy)]
pub enum Member {
    Text(&'static str),
    Packed(&'static [u8]),
}

impl Archive {
    /// The module that defines an external name.
    pub fn member(self, name: &str) -> Option<Member> {
        match self {
            Self::Text(library) => library(name).map(Member::Text),
            Self::Packed(library) => library(name).map(Member::Packed),
        }
    }
}

impl Member {
    /// Tells one member from another.
    pub fn address(self) -> *const u8 {
        match self {
            Self::Text(text) => text.as_ptr(),
            Self::Packed(bytes) => bytes.as_ptr(),
        }
    }

    pub fn read(self) -> Result<PackedText, Vec<Diagnostic>> {
        match self {
            Self::Text(text) => Ok(PackedText::from(&parser::parse_at(text, 0)?)),
            Self::Packed(bytes) => Ok(PackedText::from_library_module(bytes)),
        }
    }

    /// What stands at a place in it, for a message.
    pub fn quote(self, span: Span) -> String {
        match self {
            Self::Text(text) => {
                text.get(span.start as usize..span.end as usize).unwrap_or_default().into()
            }
            Self::Packed(bytes) => {
                let line = PackedText::from_library_module(bytes).lines().nth(span.start as usize);
                let instruction = line.and_then(|line| line.instruction);
                instruction.map(|instruction| instruction.to_string()).unwrap_or_default()
            }
        }
    }
}
