//! `argument-promotion`: passes by value what a function is given by address and only reads.
//!
//! Needs what `points-to` has just found, the [`Effects`] that follow from it, and the blocks in
//! order. Keeps the signature of a function that is recursive, or is called in other ways than by
//! name. The caller's variable can then often leave storage, and a constant reach the function.
//!
//! ```text
//!   store.word $N, 5                store.word $N, 5
//!   call %f($N)                     v3 = load.word $N
//!                           =>      call %f(v3)
//! function %f                     function %f
//! b0(v0):                         b0(v1):
//!   v1 = load.word v0               v2 = add.wrap v1, 1
//!   v2 = add.wrap v1, 1
//! ```
//!
//! The load moves to before the call. So nothing may change the variable while the function runs,
//! and either the address is always valid, or the function loads from it before it can fault.

use super::points_to::PointsTo;
use crate::open::tree::{Binary, FunctionId, Type, Width};
use crate::ssa::effects::Effects;
use crate::ssa::emitter::Emitter;
use crate::ssa::{Body, Callee, ENTRY, Module, Op, Region, Value, Values, World};
use index_vec::IndexVec;
use smallvec::SmallVec;

/// A PROC and a complex number have two.
const MOST_CELLS: usize = 2;

/// A value that a function loads, at an offset from a parameter.
#[derive(Clone)]
struct Cell {
    offset: i32,
    width: Width,
    region: Region,
    is_pointer: bool,
    /// Whether every call loads it before anything can fault.
    is_loaded_first: bool,
    loads: Vec<Value>,
}

/// The cells that take each parameter's place. One that stays has none.
type Plan = Vec<SmallVec<[Cell; MOST_CELLS]>>;

/// Marks each function that it changes as stale.
pub fn run(
    module: &mut Module,
    effects: &Effects,
    points_to: &PointsTo,
    is_stale: &mut IndexVec<FunctionId, bool>,
) {
    let mut plans: IndexVec<FunctionId, Option<Plan>> =
        module.bodies.iter().map(|_| None).collect();
    // Callees come first, so an address that is only handed on to them has become loads.
    for id in effects.upwards(module) {
        let body = &mut module.bodies[id];
        is_stale[id] |= load_before_calls(body, &module.world, &plans);
        let declared = module.world.declarations[id];
        // The handlers of guards, `main` and `fail` are among those that do not return.
        if declared.signature.is_some() || !declared.returns || effects.is_recursive(id) {
            continue;
        }
        plans[id] = plan(body, &module.world, effects, points_to, id);
        if let Some(plan) = &plans[id] {
            replace_parameters(body, plan);
            is_stale[id] = true;
        }
    }
}

/// Gives nothing if every parameter stays.
fn plan(
    body: &Body,
    world: &World,
    effects: &Effects,
    points_to: &PointsTo,
    id: FunctionId,
) -> Option<Plan> {
    if !(0..body.parameters().len()).any(|position| points_to.knows(id, position)) {
        return None;
    }
    let writes = &effects.of(Callee::Function(id)).writes;
    let mut plan = find_cells(body, world);
    for (position, cells) in plan.iter_mut().enumerate() {
        let mut can_move = cells.len() <= MOST_CELLS;
        for cell in cells.iter_mut() {
            cell.region = points_to.region(id, position, cell.offset, cell.width);
            // No parameter is a single.
            can_move &= cell.width.value_type() != Type::Single
                && matches!(cell.region, Region::Objects { is_valid, .. } if is_valid || cell.is_loaded_first)
                && !writes.holds(world, cell.region, cell.width);
        }
        if !can_move {
            cells.clear();
        }
    }
    plan.iter().any(|cells| !cells.is_empty()).then_some(plan)
}

/// Those of each parameter that has no other use than to load at constant offsets.
fn find_cells(body: &Body, world: &World) -> Plan {
    let mut plan: Plan = vec![SmallVec::new(); body.parameters().len()];
    let mut has_other_use = vec![false; plan.len()];
    // The parameter's position, and the offset from it.
    let mut places: IndexVec<Value, Option<(usize, i32)>> = body.table(None);
    for (position, &parameter) in body.parameters().iter().enumerate() {
        places[parameter] = Some((position, 0));
    }
    for (id, block) in body.blocks.iter_enumerated() {
        let mut is_first = id == ENTRY;
        for &value in &block.code {
            let (op, operands) = body.shape(value);
            match (op, operands.first().and_then(|&first| places[first])) {
                (Op::Binary(Binary::Add(_)), Some((position, offset)))
                    if !op.may_fault(&world.target)
                        && let Some(more) = body.as_word(operands[1]) =>
                {
                    places[value] = Some((position, offset.wrapping_add(more)));
                }
                (Op::Load(width, region), Some((position, offset)))
                    if !region.is_private() && plan[position].len() <= MOST_CELLS =>
                {
                    let cell = cell_at(&mut plan[position], offset, width);
                    cell.is_pointer |= body[value].is_pointer;
                    cell.is_loaded_first |= is_first;
                    cell.loads.push(value);
                }
                _ => {
                    for (position, _) in operands.iter().filter_map(|&used| places[used]) {
                        has_other_use[position] = true;
                    }
                }
            }
            is_first &= !op.may_end_program(&world.target);
        }
        for (position, _) in block.last_uses().filter_map(|used| places[used]) {
            has_other_use[position] = true;
        }
    }
    for (cells, has_other_use) in plan.iter_mut().zip(has_other_use) {
        if has_other_use {
            cells.clear();
        }
    }
    plan
}

fn cell_at(cells: &mut SmallVec<[Cell; MOST_CELLS]>, offset: i32, width: Width) -> &mut Cell {
    let known = cells.iter().position(|cell| cell.offset == offset && cell.width == width);
    let index = known.unwrap_or(cells.len());
    if known.is_none() {
        cells.push(Cell {
            offset,
            width,
            region: Region::Shared,
            is_pointer: false,
            is_loaded_first: false,
            loads: Vec::new(),
        });
    }
    &mut cells[index]
}

fn replace_parameters(body: &mut Body, plan: &Plan) {
    let parameters = std::mem::take(&mut body.blocks[ENTRY].parameters);
    for (parameter, cells) in parameters.into_iter().zip(plan) {
        if cells.is_empty() {
            body.blocks[ENTRY].parameters.push(parameter);
            continue;
        }
        for cell in cells {
            let by_value = body.add_parameter(ENTRY, cell.width.value_type());
            body[by_value].variable = body[parameter].variable;
            for &load in &cell.loads {
                body.replace(load, by_value);
            }
        }
        // Only sums that are no longer needed still use it.
        let null = body.word(0);
        body.replace(parameter, null);
    }
    for block in &mut body.blocks {
        block.code.retain(|&mut value| body.values[value].op != Op::Alias);
    }
    body.resolve_all();
}

/// Tells whether there was any call of a function that has a plan.
fn load_before_calls(
    body: &mut Body,
    world: &World,
    plans: &IndexVec<FunctionId, Option<Plan>>,
) -> bool {
    let plan_for = |op: Op| match op {
        Op::Call(Callee::Function(callee)) => plans[callee].as_ref(),
        _ => None,
    };
    let mut has_changed = false;
    for block in body.blocks.indices() {
        if body.blocks[block].code.iter().all(|&value| plan_for(body[value].op).is_none()) {
            continue;
        }
        has_changed = true;
        let (mut out, code) = Emitter::reopen(body, world, block);
        for value in code {
            if let Some(plan) = plan_for(out.body[value].op) {
                out.site = out.body[value].site;
                let addresses = std::mem::take(&mut out.body[value].operands);
                out.body[value].operands = load_arguments(&mut out, &addresses, plan);
            }
            out.place(value);
        }
    }
    has_changed
}

fn load_arguments(out: &mut Emitter, given: &[Value], plan: &Plan) -> Values {
    let mut arguments = Values::new();
    for (&argument, cells) in given.iter().zip(plan) {
        if cells.is_empty() {
            arguments.push(argument);
        }
        for cell in cells {
            let address = out.offset(argument, cell.offset);
            let loaded = out.load(cell.width, cell.region, address);
            out.body[loaded].is_pointer |= cell.is_pointer;
            arguments.push(loaded);
        }
    }
    arguments
}
