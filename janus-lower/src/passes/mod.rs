//! The machine-independent passes, and their order. Each has a file or a folder under its usual
//! name, and `runner` calls it.
//!
//! No pass changes what a program writes, nor the line and the point at which it faults.

pub mod dce;
mod dead_arguments;
#[cfg(test)]
mod file_tests;
mod form_guards;
pub mod global_dce;
mod global_opt;
mod gvn;
mod inline;
mod jump_threading;
mod licm;
mod loop_rotate;
mod loop_versioning;
mod mem2reg;
mod runner;
mod scalar_promotion;
pub mod simplify_cfg;
mod strength_reduce;
mod unroll_recursion;
mod vrp;

use crate::Pipeline;
use crate::observer::Observer;
use crate::open::tree::FunctionId;
use crate::ssa::Module;
use inline::Inliner;
use runner::Runner;

/// A round sees through one more level of procedures that are passed as arguments.
const MOST_ROUNDS: usize = 10;
/// A slot can be split only when the one that held its address has been.
const MOST_PROMOTIONS: usize = 4;

pub fn optimise(module: &mut Module, pipeline: Pipeline, observer: &mut Observer) {
    let mut run = Runner::new(module, pipeline, observer);
    // The main program's own variables then leave storage in the first round.
    run.global_opt();
    run.update_effects();
    for _ in 0..MOST_ROUNDS {
        let has_inlined = inline_and_simplify(&mut run);
        run.global_dce();
        run.update_effects();
        run.global_opt();
        run.dead_arguments();
        // Statics have just changed their regions, so the effects above no longer hold.
        run.update_effects();
        if !has_inlined && !run.is_stale.iter().any(|&is_stale| is_stale) {
            break;
        }
    }
    for id in run.module.live() {
        let has_unrolled = run.unroll_recursion(id);
        if has_unrolled || run.is_stale[id] {
            simplify(&mut run, id);
        }
        run.form_guards(id);
        run.simplify_cfg(id);
        optimise_last(&mut run, id);
    }
}

/// Goes up the call graph, so that a function is simplified before it is copied. Tells whether
/// anything was inlined.
fn inline_and_simplify(run: &mut Runner) -> bool {
    let mut inliner = Inliner::new(run.module);
    let mut has_inlined = false;
    for id in std::mem::take(&mut inliner.order) {
        if run.is_stale[id] {
            simplify(run, id);
        }
        if run.inline(&mut inliner, id) {
            simplify(run, id);
            has_inlined = true;
        }
        simplify_cfg::note_returning(run.module, id);
        inliner.measure(id, &run.module.bodies[id]);
    }
    run.is_stale.raw.fill(false);
    has_inlined
}

/// The passes that clear up after any other.
fn simplify(run: &mut Runner, id: FunctionId) {
    run.simplify_cfg(id);
    for round in 0..MOST_PROMOTIONS {
        let has_promoted = run.mem2reg(id);
        if !has_promoted && round > 0 {
            break;
        }
        run.gvn(id);
        run.simplify_cfg(id);
        run.dce(id);
    }
    if run.jump_threading(id) {
        run.simplify_cfg(id);
        run.dce(id);
    }
    run.compact_if_sparse(id);
}

/// What is done to a function once nothing more will be inlined into it.
fn optimise_last(run: &mut Runner, id: FunctionId) {
    let has_loops = run.module.bodies[id].has_cycle();
    if has_loops {
        optimise_loops(run, id);
    }
    run.last_vrp(id);
    run.simplify_cfg(id);
    run.dce(id);
    run.strength_reduce(id);
    run.gvn(id);
    if has_loops {
        run.dce(id);
        run.licm(id);
    }
}

fn optimise_loops(run: &mut Runner, id: FunctionId) {
    run.spread_cold(id);
    run.scalar_promotion(id);
    run.loop_rotate(id);
    simplify(run, id);
    run.vrp(id);
    simplify(run, id);
    run.spread_cold(id);
    run.licm(id);
    run.gvn(id);
    if let Some(ranges) = run.vrp(id)
        && run.loop_versioning(id, &ranges)
    {
        simplify(run, id);
        run.licm(id);
    }
    run.simplify_cfg(id);
}
