//! The tuned translation, from the lowered program: whole expressions, temporaries as Fortran
//! variables, and no supervisor.
//!
//! `groups` finds the functions that call each other. One that cannot be active twice is a
//! subprogram of its own, and each group of the others is one subprogram that jumps (`unit`,
//! `calls`). `frames` decides what such a jump must save, with the help of `liveness`. `statics`
//! finds what need not be in the memory array, and `statements` and `expressions` translate the
//! code.

mod calls;
mod expressions;
mod frames;
mod groups;
mod liveness;
mod statements;
mod statics;
mod unit;

use crate::assembly::Assembly;
use crate::foreign::Adapters;
use crate::syntax::{Heading, Statement, Type};
use crate::{Error, image, routines};
use calls::Conventions;
use groups::Groups;
use janus_ir::program::Program;
use janus_lower::Text;
use janus_lower::open::tree;
use statics::Statics;

/// What is known of the whole program before any code is written.
struct Plan<'a> {
    /// The program before it was lowered.
    source: &'a Program,
    program: &'a tree::Program,
    groups: Groups<'a>,
    statics: Statics,
    conventions: Conventions,
    adapters: Adapters,
}

fn type_of(of: tree::Type) -> Type {
    match of {
        tree::Type::Word => Type::Integer,
        tree::Type::Single => Type::Single,
        tree::Type::Real => Type::Double,
        other => unreachable!("the target does not ask for {other:?}"),
    }
}

pub fn translate(
    source: &Program,
    program: &tree::Program,
    mut assembly: Assembly,
) -> Result<Text, Error> {
    let groups = Groups::new(program);
    let conventions = Conventions::new(&groups, &mut assembly);
    let adapters = Adapters::new(source, &mut assembly.names);
    let statics = Statics::new(program, &mut assembly);
    let slots = program.functions[program.main].slots.iter();
    assembly.require(statics.image.end() + slots.map(|slot| u64::from(slot.size)).sum::<u64>())?;
    let plan = Plan { source, program, groups, statics, conventions, adapters };
    for group in &plan.groups.all {
        let unit = unit::translate(&plan, group, &assembly);
        assembly.add(unit);
    }
    let loaders = plan.statics.image.loaders(&mut assembly);
    let mut code = plan.statics.image.start(&assembly, &loaders);
    plan.statics.initialise(&mut code);
    let stack = plan.statics.bounds.stack.into();
    plan.conventions.call(&mut code, program.main.into(), stack, Vec::new(), None);
    code.push(Statement::Stop);
    let main = code.finish(Heading::Main, janus_lower::Origin::Library);
    image::add_main(&mut assembly, main, loaders);
    plan.adapters.write(source, &mut assembly);
    Ok(routines::finish(assembly, &[]))
}
