//! Decides which loops can do several turns at once, one in each lane of a vector.
//!
//! The vector loop is an extra way through the first turns. It stands before the loop as it was,
//! which does whatever is left. It computes a whole *group* of turns before it stores anything, so
//! it can give up at any doubt: the scalar loop then does that group again, and faults or leaves at
//! the proper turn. Each lane does its turn's own operations in their own order, so reals keep
//! their bits.
//!
//! ```text
//!                                      unless there are turns enough, every address lies in the
//!                                        storage, and x and y are one or apart, goto b1
//! b1: y[i] = y[i] + a * x[i]     v1:   y[i..i+8] = y[i..i+8] + a * x[i..i+8]
//!     i = i + 1               =>       i = i + 8, and goto v1 while eight turns are left
//!     if i <= n goto b1                if none is left goto b2
//! b2:                            b1:   the loop as it was
//! ```
//!
//! A loop may hold one inner loop that stores nothing, such as an inner product. The lanes then go
//! through that in step, each with a sum of its own.
//!
//! | Module | Step |
//! | --- | --- |
//! | `region` | finds a loop's blocks |
//! | `graph` | the operations of one turn, without order or temporaries |
//! | `turn` | makes that graph of the blocks, with selections for their branches |
//! | `affine` | finds the words that move evenly, and so the number of turns |
//! | `reductions` | finds the sums of words, and their kin |
//! | `dependence` | tells when the turns of a group do not meet in storage |
//! | `plan` | puts these together, if the gain is worth it |
//!
//! `translate::vector` writes the code.

pub mod affine;
pub mod dependence;
pub mod graph;
pub mod plan;
pub mod reductions;
pub mod region;
#[cfg(test)]
mod tests;
pub mod turn;

/// The bytes in a vector. Cranelift has no wider one.
pub const VECTOR: u32 = 16;
