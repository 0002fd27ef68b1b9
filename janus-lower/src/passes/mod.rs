//! The machine-independent passes, and their order.

pub mod dead;
pub mod tidy;
