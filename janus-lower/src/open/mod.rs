//! The open form of the lowered program, whose types and operations grow with the language.
//!
//! It has the names that the crate's root has for the closed form, and [`counted_loop`]. The two
//! forms are compiled from the same files, but for the enumerations at their leaves.

// Distinct types are the purpose: an alias or a generic type would not be what was released.
#![allow(clippy::duplicate_mod)]

#[path = "../accesses.rs"]
pub mod accesses;
pub mod counted_loop;
#[path = "../registers/mod.rs"]
pub mod registers;
pub mod tree;

use crate::observer::Observer;
use crate::{Pipeline, Target};
use janus_ir::program::Program;
use std::borrow::Borrow;

/// Lowers a program for a target, with or without optimisation.
pub fn lower(program: &Program, target: &Target, optimises: bool) -> tree::Program {
    lower_with(program, target, optimises, Pipeline::default())
}

/// The same, with a say in how the passes are run. A program that is given by value is freed before
/// they run, which saves a third of the memory.
pub fn lower_with(
    program: impl Borrow<Program>,
    target: &Target,
    optimises: bool,
    pipeline: Pipeline,
) -> tree::Program {
    let observer = Observer::new(program.borrow(), pipeline);
    crate::lower_observed(program, target, optimises, pipeline, observer)
}
