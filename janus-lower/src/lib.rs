//! What the back ends share: a checked program to blocks of expression trees.

mod layout;
pub mod registers;
mod target;
mod text;
pub mod tree;
mod walk;

pub use layout::Layout;
pub use target::Target;
pub use text::{Origin, Text};

/// Lowers a program for a target, with or without optimisation.
pub fn lower(_: &janus_ir::program::Program, _: &Target, _optimises: bool) -> tree::Program {
    unimplemented!()
}
