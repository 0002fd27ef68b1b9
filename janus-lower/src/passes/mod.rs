//! The machine-independent passes, and their order.
//!
//! None changes what a program writes, nor the line and the point at which it faults.

mod addresses;
mod branches;
mod cache;
pub mod dead;
mod hoist;
mod inline;
mod number;
mod parameters;
mod promote;
mod ranges;
mod recursion;
mod rotate;
mod statics;
pub mod tidy;
mod version;

use crate::ssa::copier::compact;
use crate::ssa::effects::Effects;
use crate::ssa::flow::Flow;
use crate::ssa::{Body, Module, World};
use crate::tree::FunctionId;
use index_vec::IndexVec;

/// A round sees through one more level of procedures that are passed as arguments.
const MOST_ROUNDS: usize = 10;
/// A slot can be split only when the one that held its address has been.
const MOST_PROMOTIONS: usize = 4;

pub fn optimise(module: &mut Module) {
    let mut is_stale: IndexVec<FunctionId, bool> = module.bodies.iter().map(|_| true).collect();
    // The main program's own variables then leave storage in the first round.
    statics::simplify_statics(module, &Effects::new(module, &[]), &mut is_stale);
    let mut effects = Effects::new(module, &[]);
    for _ in 0..MOST_ROUNDS {
        let has_inlined = inline_and_simplify(module, &effects, &mut is_stale);
        dead::remove_dead_functions(module);
        statics::simplify_statics(module, &Effects::new(module, &[]), &mut is_stale);
        parameters::drop_parameters(module, &mut is_stale);
        // Statics have just changed their regions, so the effects above no longer hold.
        effects = Effects::new(module, &[]);
        if !has_inlined && !is_stale.iter().any(|&is_stale| is_stale) {
            break;
        }
    }
    let is_library: IndexVec<FunctionId, bool> =
        module.bodies.iter().map(|body| body.is_library).collect();
    for id in module.live() {
        let (body, world) = (&mut module.bodies[id], &module.world);
        if recursion::unroll(body, world, &effects, id) || is_stale[id] {
            simplify(body, world, &effects);
        }
        branches::form_guards(body, world, &is_library);
        tidy::tidy(body, world);
        improve(body, world, &effects);
    }
}

/// Tells whether anything was inlined.
fn inline_and_simplify(
    module: &mut Module,
    effects: &Effects,
    is_stale: &mut IndexVec<FunctionId, bool>,
) -> bool {
    let (mut inliner, mut has_inlined) = (inline::Inliner::new(module), false);
    for id in std::mem::take(&mut inliner.order) {
        if is_stale[id] {
            simplify(&mut module.bodies[id], &module.world, effects);
        }
        if inliner.inline_into(module, id) {
            simplify(&mut module.bodies[id], &module.world, effects);
            has_inlined = true;
        }
        tidy::note_returning(module, id);
        inliner.measure(id, &module.bodies[id]);
    }
    is_stale.iter_mut().for_each(|is_stale| *is_stale = false);
    has_inlined
}

fn simplify(body: &mut Body, world: &World, effects: &Effects) {
    tidy::tidy(body, world);
    for round in 0..MOST_PROMOTIONS {
        if promote::promote(body, world) {
            tidy::drop_plain_parameters(body);
        } else if round > 0 {
            break;
        }
        number::number(body, world, effects);
        tidy::tidy(body, world);
        dead::remove_dead_code(body, world);
    }
    if branches::thread(body, world) {
        tidy::tidy(body, world);
        dead::remove_dead_code(body, world);
    }
    // The passes are faster on instructions that lie together and in order.
    if 2 * body.values.len() > 3 * body.size() + 128 {
        compact(body);
    }
}

/// What is done once, to a function that will take in no more.
fn improve(body: &mut Body, world: &World, effects: &Effects) {
    let has_loops = body.goes_back();
    if has_loops {
        Flow::new(body).spread_cold(body);
        cache::cache(body, world, effects);
        rotate::rotate(body, world);
        simplify(body, world, effects);
        ranges::use_ranges(body, world, false);
        simplify(body, world, effects);
        Flow::new(body).spread_cold(body);
        hoist::hoist(body, world, effects);
        number::number(body, world, effects);
        let ranges = ranges::use_ranges(body, world, false);
        if version::version(body, world, &ranges) {
            simplify(body, world, effects);
            hoist::hoist(body, world, effects);
        }
        tidy::tidy(body, world);
    }
    ranges::use_ranges(body, world, true);
    tidy::tidy(body, world);
    dead::remove_dead_code(body, world);
    addresses::rearrange(body, world, effects);
    number::number(body, world, effects);
    if has_loops {
        dead::remove_dead_code(body, world);
        hoist::hoist(body, world, effects);
    }
}
