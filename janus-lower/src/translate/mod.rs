//! Stack code to SSA, with every variable in storage.
//!
//! `storage` gives each variable its place. `procedure` steps through the code, and leaves the
//! accesses to `places`, the operations to `arithmetic`, the jumps to `control`, and the calls to
//! `calls`. `jumpers` tells which calls may end by a jump out. `intrinsics` makes operations of some
//! calls of the library, with the help of `packed` for bytes and halves.

mod arithmetic;
mod calls;
mod control;
mod intrinsics;
mod jumpers;
mod packed;
mod places;
mod procedure;
mod storage;

use crate::open::tree::{FunctionId, StaticId, Type};
use crate::passes::simplify_cfg;
use crate::ssa::calls::CallGraph;
use crate::ssa::emitter::Emitter;
use crate::ssa::liberties::Liberties;
use crate::ssa::{Body, Declaration, Exit, Module, World};
use crate::{Layout, Target, jobs};
use index_vec::IndexVec;
use intrinsics::Intrinsic;
use janus_ir::program::{ProcedureId, Program, Site, Step};
use janus_ir::{Primitive, Routine};
use jumpers::Jumpers;
use rustc_hash::FxHashMap;
use std::borrow::Cow;
use std::mem::take;
use std::sync::Mutex;
use storage::Storage;

/// What the translation of each procedure needs.
struct Context<'a> {
    program: &'a Program,
    layout: Layout<'a>,
    storage: Storage,
    jumpers: Jumpers,
    intrinsics: FxHashMap<ProcedureId, Intrinsic>,
    cells: Cells,
    optimises: bool,
}

/// Statics that the lowered code needs for itself. A jump out of a procedure sets the first three,
/// and returns until it is back at its label.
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
    let survey = Survey::new(program, target);
    translate_code(program, survey, optimises, |id| Cow::Borrowed(&program.procedures[id].code))
}

/// Frees each procedure's code once it is translated, so that the two forms are never both whole.
pub fn translate_owned(mut program: Program, target: &Target, optimises: bool) -> Module {
    // Sites are only numbers here, so the text of their lines can go first.
    program.lines = Default::default();
    let survey = Survey::new(&program, target);
    let codes: IndexVec<ProcedureId, Mutex<Vec<Step>>> =
        program.procedures.iter_mut().map(|procedure| take(&mut procedure.code).into()).collect();
    translate_code(&program, survey, optimises, |id| {
        Cow::Owned(take(&mut *codes[id].lock().expect("it is locked only here")))
    })
}

/// What is found from the code of all procedures, before any is translated.
struct Survey {
    world: World,
    storage: Storage,
    jumpers: Jumpers,
    lengths: IndexVec<ProcedureId, usize>,
}

impl Survey {
    fn new(program: &Program, target: &Target) -> Self {
        let mut world = describe(program, target);
        let storage = Storage::new(program, &Layout::new(program, target.word), &mut world);
        let lengths = program.procedures.iter().map(|procedure| procedure.code.len()).collect();
        Self { world, storage, jumpers: Jumpers::new(program), lengths }
    }
}

/// The code comes from `code_of`, since the program may no longer have it.
fn translate_code<'a>(
    program: &Program,
    Survey { mut world, storage, jumpers, lengths }: Survey,
    optimises: bool,
    code_of: impl Fn(ProcedureId) -> Cow<'a, [Step]> + Sync,
) -> Module {
    let layout = Layout::new(program, world.target.word);
    let cells = Cells {
        jump_label: world.add_word("JUMP_LABEL"),
        jump_frame: world.add_word("JUMP_FRAME"),
        jump_site: world.add_word("JUMP_SITE"),
        result_link: world.add_word("RESULT_LINK"),
    };
    let intrinsics = intrinsics::find(program, &world.target);
    let context = Context { program, layout, storage, jumpers, intrinsics, cells, optimises };
    let mut module =
        Module { bodies: program.procedures.iter().map(|_| Body::default()).collect(), world };
    module.add_function(reporter(&module.world, "FAIL", module.world.fault, &[Type::Word]), false);
    // The library goes first, so that it is known whether its handlers return.
    for is_library in [true, false] {
        let mut ids: Vec<ProcedureId> = program.procedures.indices().collect();
        ids.retain(|&id| program.procedures[id].is_library == is_library);
        let size = ids.iter().map(|&id| lengths[id]).sum();
        let bodies = jobs::map(&ids, size, |&id| {
            translate_procedure(&context, &module.world, id, &code_of(id))
        });
        for (id, body) in ids.into_iter().zip(bodies) {
            module.bodies[function_of(id)] = body;
        }
        find_endings(&mut module, is_library);
    }
    module
}

fn translate_procedure(context: &Context, world: &World, id: ProcedureId, code: &[Step]) -> Body {
    let mut body = procedure::translate(context, world, id, code);
    simplify_cfg::run(&mut body, world);
    // The program is never larger than when all of it has just been translated.
    body.values.raw.shrink_to_fit();
    body.blocks.raw.shrink_to_fit();
    body
}

/// Finds the functions that do not return, in the library or else in the rest.
fn find_endings(module: &mut Module, is_library: bool) {
    let graph = CallGraph::of_module(module);
    for id in graph.upwards(module) {
        if module.bodies[id].is_library != is_library {
            continue;
        }
        let is_new_ending = |&node: &usize| {
            module.world.declarations.get(node).is_some_and(|declared| !declared.returns)
                && module.bodies[node].is_library == is_library
        };
        // A guard that is sure to fail has become a call, and so is in the graph.
        if graph.successors[id.index()].iter().any(is_new_ending) {
            simplify_cfg::run(&mut module.bodies[id], &module.world);
        }
        simplify_cfg::note_returning(module, id);
    }
}

/// What is known before anything is translated. It has no statics yet.
fn describe(program: &Program, target: &Target) -> World {
    let declarations = program.procedures.iter().map(|procedure| Declaration {
        signature: procedure.is_value.then_some(procedure.signature),
        result: program.signatures[procedure.signature].result.map_or(Type::Word, type_of),
        returns: true,
    });
    World {
        target: *target,
        statics: IndexVec::new(),
        declarations: declarations.collect(),
        main: function_of(program.main),
        fail: FunctionId::new(program.procedures.len()),
        fault: function_of(program.routine(Routine::Fault).expect("FAULT_$ is always linked")),
        names: program.variables.iter().map(|variable| variable.source_name.clone()).collect(),
        is_indexed: IndexVec::new(),
        first_static_region: (program.variables.len() + program.procedures.len()) as u32,
        targets: IndexVec::new(),
        liberties: Liberties::taken_by(program),
        can_chain_roots: program.routine(Routine::MarkStack).is_some(),
    }
}

/// A function that passes its arguments, but for a last one that is a site, to a handler.
pub fn reporter(world: &World, name: &str, handler: FunctionId, parameters: &[Type]) -> Body {
    let mut body = Body::new(name.into(), None, Site::NONE, true);
    let entry = body.add_block();
    let arguments: Vec<_> = parameters.iter().map(|&of| body.add_parameter(entry, of)).collect();
    body.add_parameter(entry, Type::Word);
    let mut out = Emitter::new(&mut body, world, entry);
    out.call(handler, &arguments, world.declarations[handler].result);
    out.end(Exit::Unreachable, []);
    body
}
