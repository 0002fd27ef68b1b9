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
use crate::translate::{translate, translate_owned};
use crate::{Pipeline, Target, lower_translated};
use janus_ir::program::Program;

/// Lowers a program for a target, with or without optimisation.
pub fn lower(program: &Program, target: &Target, optimises: bool) -> tree::Program {
    lower_with(program, target, optimises, Pipeline::default())
}

/// The same, with a say in how the passes are run.
pub fn lower_with(
    program: &Program,
    target: &Target,
    optimises: bool,
    pipeline: Pipeline,
) -> tree::Program {
    let observer = Observer::new(program, pipeline);
    lower_translated(translate(program, target, optimises), optimises, pipeline, observer)
}

/// As [`lower_with`], in a third less memory: the program is freed while it is translated.
pub fn lower_owned(
    program: Program,
    target: &Target,
    optimises: bool,
    pipeline: Pipeline,
) -> tree::Program {
    let observer = Observer::new(&program, pipeline);
    lower_translated(translate_owned(program, target, optimises), optimises, pipeline, observer)
}
