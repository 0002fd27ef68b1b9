//! `global-opt`: what can be learnt of a static by seeing all its uses.
//!
//! Needs the blocks in the order that `simplify-cfg` leaves. Keeps the flow of control. It changes
//! the regions of accesses, so the [`Effects`] must be found anew after it.
//!
//! Of a static whose address is never passed on:
//!
//! | If it is | it becomes |
//! | --- | --- |
//! | never stored | a constant |
//! | never loaded | nothing: its stores go |
//! | set by the main program before anything else loads it (`settled`) | that constant, to the others |
//! | small, and used only by the main program | a slot, for `mem2reg` |
//! | small, and stored by its one function before that loads it (`transient`) | the same |
//! | accessed only at fixed offsets (`members`) | a static for each part |
//! | none of these | a region of its own |
//!
//! ```text
//! store.word @n, 10    in the main program        store.word @n, 10
//! v1 = load.word @n    in a function        =>    v2 = add.wrap v0, 10
//! v2 = add.wrap v0, v1
//! ```
//!
//! First, `arrays` makes statics of the main program's arrays.

mod arrays;
mod members;
mod settled;
mod survey;
mod transient;

pub use survey::Mentions;

use super::memo::{Memo, Versions};
use crate::open::tree::{BlockId, FunctionId, StaticId, Width};
use crate::ssa::effects::Effects;
use crate::ssa::emitter::Emitter;
use crate::ssa::pointers::Pointers;
use crate::ssa::{Body, ENTRY, Module, Op, Region, Value};
use index_vec::IndexVec;
use survey::Use;

/// The words in the largest static that becomes a slot.
const LARGEST_SLOT: u32 = 16;

/// A store that gives a new slot what its static held at the start.
struct Initialiser {
    slot: Value,
    offset: i32,
    width: Width,
    region: Region,
    value: Value,
}

/// Tells `changed` of each function that may now be simplified.
pub fn run(
    module: &mut Module,
    effects: &Effects,
    mentions: &mut Memo<Mentions>,
    versions: &mut Versions,
    changed: &mut IndexVec<FunctionId, bool>,
) {
    let main = module.world.main;
    let runs_once = blocks_that_run_once(&module.bodies[main]);
    if arrays::make_static(module, effects, &runs_once) {
        changed[main] = true;
        versions[main] += 1;
    }
    mentions.refresh(module, versions, Mentions::of);
    let survey = survey::survey(module, &mentions.of);
    let settled = settled::find(module, effects, &survey, &runs_once);
    let transient = transient::find(module, effects, &survey);
    let mut needless: Vec<&Use> = Vec::new();
    let mut initialisers = Vec::new();
    for (id, uses) in survey.iter_enumerated() {
        let Some(uses) = uses.as_deref().filter(|uses| !uses.is_empty()) else { continue };
        let is_pinned =
            module.world.liberties.hides_pointers && module.world.statics[id].holds_pointers;
        let has_changed = if uses.iter().all(|each| !each.is_store) {
            make_constant(module, id)
        } else if is_pinned {
            make_private(module, id, uses)
        } else if uses.iter().all(|each| each.is_store) {
            needless.extend(uses);
            true
        } else if let Some(&constant) = settled.get(&id) {
            for load in uses.iter().filter(|each| each.function != main) {
                replace_load(module, load, constant);
                needless.push(load);
            }
            true
        } else if suits_slot(module, id, uses) {
            make_slot(module, id, uses, &mut initialisers)
        } else if transient.contains(&id) {
            move_to_frame(module, uses[0].function, id);
            true
        } else {
            members::split(module, id, uses) || make_private(module, id, uses)
        };
        for each in uses {
            changed[each.function] |= has_changed;
        }
    }
    remove(module, &needless);
    initialise(module, &initialisers);
    for body in &mut module.bodies {
        body.resolve_all();
    }
}

/// Whether each block runs at most once, after all that stand before it and before all that follow.
/// That is so if no edge passes over it, nor comes back to it.
fn blocks_that_run_once(body: &Body) -> IndexVec<BlockId, bool> {
    // How many more edges pass over each block than over the one before.
    let mut changes = vec![0; body.blocks.len() + 1];
    for (from, block) in body.blocks.iter().enumerate() {
        for edge in &block.edges {
            let to = edge.target.index();
            let passed = if to > from { from + 1..to } else { to..from + 1 };
            changes[passed.start] += 1;
            changes[passed.end] -= 1;
        }
    }
    let mut runs_once = IndexVec::new();
    let mut passing = 0;
    for change in &changes[..body.blocks.len()] {
        passing += change;
        runs_once.push(passing == 0);
    }
    runs_once
}

/// Tells whether it was not one before.
fn make_constant(module: &mut Module, id: StaticId) -> bool {
    let found = &mut module.world.statics[id];
    let was_constant = found.is_constant;
    found.is_constant = true;
    found.holds_pointers = false;
    !was_constant
}

/// Gives a static a region of its own. Tells whether it had none.
fn make_private(module: &mut Module, id: StaticId, uses: &[Use]) -> bool {
    let mut has_changed = false;
    for each in uses {
        let access = &mut module.bodies[each.function][each.value];
        if let Op::Load(_, region) | Op::Store(_, region) = &mut access.op
            && !region.is_private()
        {
            *region = module.world.region_of(id);
            has_changed = true;
        }
    }
    has_changed
}

/// `constant` is a value of the main program.
fn replace_load(module: &mut Module, load: &Use, constant: Value) {
    let main = &module.bodies[module.world.main];
    let op = main[constant].op;
    let number = main.as_number(constant).cloned();
    let body = &mut module.bodies[load.function];
    let own_constant = match number {
        Some(number) => body.number(op.constant_type(), &number),
        None => body.constant(op),
    };
    body.replace(load.value, own_constant);
}

/// The main program has one activation, so its slots last as long as statics do.
fn suits_slot(module: &Module, id: StaticId, uses: &[Use]) -> bool {
    let world = &module.world;
    let is_simple = |each: &Use| {
        each.function == world.main && each.offset.is_some() && each.width == uses[0].width
    };
    world.statics[id].size <= LARGEST_SLOT * world.target.word && uses.iter().all(is_simple)
}

/// Tells whether it could: each use must lie within the static, and have a known first value.
fn make_slot(
    module: &mut Module,
    id: StaticId,
    uses: &[Use],
    initialisers: &mut Vec<Initialiser>,
) -> bool {
    let mut out = Emitter::new(&mut module.bodies[module.world.main], &module.world, ENTRY);
    let Use { width, region, .. } = uses[0];
    let mut offsets: Vec<i32> = uses.iter().filter_map(|each| each.offset).collect();
    offsets.sort_unstable();
    offsets.dedup();
    let mut first_values = Vec::new();
    for offset in offsets {
        let Some(value) = out.first_value(id, offset, width) else { return false };
        first_values.push((offset, value));
    }
    let slot = move_to_frame(module, module.world.main, id);
    for (offset, value) in first_values {
        initialisers.push(Initialiser { slot, offset, width, region, value });
    }
    true
}

/// Gives the address of the slot that takes the static's place in a function.
fn move_to_frame(module: &mut Module, function: FunctionId, id: StaticId) -> Value {
    let found = &module.world.statics[id];
    let pointers = if found.holds_pointers { Pointers::Anywhere } else { Pointers::NONE };
    let body = &mut module.bodies[function];
    let slot = body.add_slot_with(found.name.clone(), found.size, found.alignment, pointers);
    let address = body.constant(Op::Static(id));
    body.replace(address, slot);
    slot
}

fn initialise(module: &mut Module, initialisers: &[Initialiser]) {
    let main = &mut module.bodies[module.world.main];
    let (mut out, code) = Emitter::reopen(main, &module.world, ENTRY);
    for each in initialisers {
        let address = out.offset(each.slot, each.offset);
        out.store(each.width, each.region, address, each.value);
    }
    out.place_all(code);
}

fn remove(module: &mut Module, needless: &[&Use]) {
    let mut functions = Vec::new();
    for each in needless {
        // The loads among them are aliases already.
        module.bodies[each.function][each.value].op = Op::Alias;
        functions.push(each.function);
    }
    functions.sort_unstable();
    functions.dedup();
    for function in functions {
        let body = &mut module.bodies[function];
        for block in &mut body.blocks {
            block.code.retain(|&mut value| body.values[value].op != Op::Alias);
        }
        body.resolve_all();
    }
}
