//! What the back ends share: a checked program to blocks of expression trees.

mod layout;
mod target;
pub mod tree;
mod walk;

pub use layout::Layout;
pub use target::Target;
