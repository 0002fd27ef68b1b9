//! The types that are the very same in both forms of the tree.

pub use super::instances::{Instance, InstanceId, Instances, Location, Provenance};

use janus_ir::Decimal;
use janus_ir::syntax::Name;

index_vec::define_index_type! {
    /// An index into [`Program::functions`](super::Program::functions).
    pub struct FunctionId = u32;
}
index_vec::define_index_type! {
    /// An index into [`Program::statics`](super::Program::statics).
    pub struct StaticId = u32;
}
index_vec::define_index_type! {
    /// An index into [`Function::blocks`](super::Function::blocks).
    pub struct BlockId = u32;
}
index_vec::define_index_type! {
    /// An index into [`Function::temps`](super::Function::temps).
    pub struct TempId = u32;
}
index_vec::define_index_type! {
    /// An index into [`Function::slots`](super::Function::slots).
    pub struct SlotId = u32;
}

/// Storage that lasts for the whole run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Static {
    /// It need not be unique.
    pub name: Name,
    /// It may be 0, or megabytes.
    pub size: u32,
    /// What its address is a multiple of.
    pub alignment: u32,
    /// Its first value, by rising offsets. The rest is zero.
    pub contents: Vec<(u32, Datum)>,
    /// Whether it must lie between [`janus_ir::System::StaticLow`] and [`janus_ir::System::StaticHigh`].
    pub holds_pointers: bool,
    /// Whether it is never changed.
    pub is_constant: bool,
}

/// A part of a static's first value.
#[derive(Clone, Debug, PartialEq)]
pub enum Datum {
    /// One address unit each. Characters are in EBCDIC.
    Bytes(Vec<u8>),
    /// So many equal words.
    Words(i32, u32),
    /// So many equal reals.
    Reals(Decimal, u32),
}

/// Storage in a frame.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Slot {
    /// It need not be unique.
    pub name: Name,
    /// It may be 0, or megabytes.
    pub size: u32,
    /// What its address is a multiple of.
    pub alignment: u32,
    pub(crate) pointers: crate::ssa::pointers::Pointers,
}

/// The most operations on a path through an expression.
pub const DEEPEST: u32 = 8;

/// What happens when a word cannot hold a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Overflow {
    /// The result is taken modulo 2^32.
    Wraps,
    /// It is a [`janus_ir::Fault::IntegerOverflow`] at the statement's site.
    Faults,
    /// It has been proved not to happen.
    Impossible,
}
