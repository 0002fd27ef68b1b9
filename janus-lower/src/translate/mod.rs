//! Stack code to SSA, with every variable in storage.
//!
//! `storage` gives each variable its place. `procedure` steps through the code, and leaves the
//! accesses to `places`, the operations to `arithmetic`, the jumps to `control`, and the calls to
//! `calls`.

mod arithmetic;
mod calls;
mod control;
mod places;
mod procedure;
mod storage;

use crate::passes::tidy;
use crate::ssa::calls::{CallGraph, groups};
use crate::ssa::emitter::Emitter;
use crate::ssa::{Body, Exit, Heading, Module, World};
use crate::tree::{FunctionId, StaticId, Type};
use crate::{Layout, Target};
use index_vec::IndexVec;
use janus_ir::program::{Callee, Op, ProcedureId, Program, Site};
use janus_ir::{Primitive, Routine, System};
use storage::Storage;

/// What the translation of each procedure needs.
struct Context<'a> {
    program: &'a Program,
    layout: Layout<'a>,
    storage: Storage,
    /// For each procedure and then each signature, whether a call may end by a jump out.
    may_jump: Vec<bool>,
    cells: Cells,
    optimises: bool,
}

/// A jump out of a procedure sets the first three, and returns until it is back at its label.
struct Cells {
    jump_label: StaticId,
    jump_frame: StaticId,
    jump_site: StaticId,
    /// The second word of a PROC that is a result.
    result_link: StaticId,
}

fn function_of(procedure: ProcedureId) -> FunctionId {
    FunctionId::new(procedure.index())
}

fn type_of(mode: Primitive) -> Type {
    if mode == Primitive::Real { Type::Real } else { Type::Word }
}

pub fn translate(program: &Program, target: &Target, optimises: bool) -> Module {
    let headings = program.procedures.iter().map(|procedure| Heading {
        signature: procedure.is_value.then_some(procedure.signature),
        result: program.signatures[procedure.signature].result.map_or(Type::Word, type_of),
        returns: true,
    });
    let mut steps = program
        .procedures
        .iter()
        .filter(|procedure| !procedure.is_library)
        .flat_map(|procedure| &procedure.code);
    let mut world = World {
        target: *target,
        statics: IndexVec::new(),
        headings: headings.collect(),
        main: function_of(program.main),
        fail: FunctionId::new(program.procedures.len()),
        fault: function_of(program.routine(Routine::Fault).expect("FAULT_$ is always linked")),
        names: program.variables.iter().map(|variable| variable.name.clone()).collect(),
        first_static_region: (program.variables.len() + program.procedures.len()) as u32,
        inspects_stack: steps.any(|step| {
            matches!(
                step.op,
                Op::FreeStack(_) | Op::Call(Callee::System(System::StackLow | System::StackHigh))
            )
        }),
    };
    let layout = Layout::new(program, target.word);
    let storage = Storage::new(program, &layout, &mut world);
    let [jump_label, jump_frame, jump_site, result_link] =
        ["JUMP_LABEL", "JUMP_FRAME", "JUMP_SITE", "RESULT_LINK"].map(|name| world.add_word(name));
    let cells = Cells { jump_label, jump_frame, jump_site, result_link };
    let context =
        Context { program, layout, storage, may_jump: find_jumpers(program), cells, optimises };
    let mut module =
        Module { bodies: program.procedures.iter().map(|_| Body::default()).collect(), world };
    module.add_function(reporter(&module.world, "FAIL", module.world.fault, &[Type::Word]), false);
    // The library goes first, so that it is known whether its handlers return.
    for is_library in [true, false] {
        for (id, _) in
            program.procedures.iter_enumerated().filter(|each| each.1.is_library == is_library)
        {
            module.bodies[function_of(id)] = procedure::translate(&context, &module.world, id);
        }
        for id in CallGraph::new(&module, &[], |_| true).upwards(&module) {
            if module.bodies[id].is_library == is_library {
                tidy::tidy(&mut module.bodies[id], &module.world);
                tidy::note_returning(&mut module, id);
            }
        }
    }
    module
}

/// A function that passes its arguments, but for a last one that is a site, to a handler.
pub fn reporter(world: &World, name: &str, handler: FunctionId, parameters: &[Type]) -> Body {
    let mut body = Body::new(name.into(), None, Site::NONE, true);
    let entry = body.add_block();
    let arguments: Vec<_> = parameters.iter().map(|&of| body.add_parameter(entry, of)).collect();
    body.add_parameter(entry, Type::Word);
    let mut out = Emitter::new(&mut body, world, entry);
    out.call(handler, &arguments, Type::Word);
    out.end(Exit::Unreachable, []);
    body
}

fn find_jumpers(program: &Program) -> Vec<bool> {
    let count = program.procedures.len();
    let mut successors = vec![Vec::new(); count + program.signatures.len()];
    let mut jumps = vec![false; successors.len()];
    let handlers = [Routine::Overflow, Routine::IntegerZero, Routine::RealZero]
        .map(|routine| program.routine(routine));
    for (index, procedure) in program.procedures.iter().enumerate() {
        successors[count + procedure.signature.index()].extend(procedure.is_value.then_some(index));
        for step in &procedure.code {
            match step.op {
                Op::JumpOut(_) => jumps[index] = true,
                Op::Call(Callee::Procedure(callee)) => successors[index].push(callee.index()),
                Op::Call(Callee::Value(signature)) => {
                    successors[index].push(count + signature.index())
                }
                Op::Unary { checked: true, .. } | Op::Binary { checked: true, .. } => {
                    successors[index]
                        .extend(handlers.iter().flatten().map(|handler| handler.index()));
                }
                _ => {}
            }
        }
        successors[index].sort_unstable();
        successors[index].dedup();
    }
    for group in groups(&successors) {
        let any = group
            .iter()
            .any(|&node| jumps[node] || successors[node].iter().any(|&next| jumps[next]));
        group.iter().for_each(|&node| jumps[node] = any);
    }
    jumps
}
