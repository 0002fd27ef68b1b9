//! The machine-independent passes, and their order. Each has a file or a folder under its usual
//! name, and `runner` calls it.
//!
//! No pass changes what a program writes, nor the line and the point at which it faults.

mod argument_promotion;
pub mod dce;
mod dead_arguments;
#[cfg(test)]
mod file_tests;
mod form_guards;
mod full_unroll;
pub mod global_dce;
mod global_opt;
mod gvn;
mod inline;
mod jump_threading;
mod licm;
mod loop_load_elim;
mod loop_rotate;
mod loop_versioning;
mod mem2reg;
mod overlap_versioning;
mod points_to;
mod runner;
mod scalar_promotion;
pub mod simplify_cfg;
mod strength_reduce;
mod unroll_recursion;
mod vrp;

use crate::observer::Observer;
use crate::open::tree::FunctionId;
use crate::ssa::Module;
use crate::{Pass, Pipeline};
use inline::Inliner;
use runner::{FunctionRunner, Runner};

/// A round sees through one more level of procedures that are passed as arguments.
const MOST_ROUNDS: usize = 10;
/// A slot can be split only when the one that held its address has been.
const MOST_PROMOTIONS: usize = 4;

pub fn optimise(module: &mut Module, pipeline: Pipeline, observer: &mut Observer) {
    let mut run = Runner::new(module, pipeline, observer);
    // The main program's own variables then leave storage in the first round.
    run.global_opt();
    let mut procs_before = None;
    for _ in 0..MOST_ROUNDS {
        simplify_stale(&mut run);
        let has_inlined = inline(&mut run, simplify);
        run.global_dce();
        // A function that is no longer made into a PROC may now change its parameters.
        let procs = Some(count_procs(run.module));
        if procs != procs_before
            && let Some(points_to) = run.points_to()
        {
            run.argument_promotion(&points_to);
        }
        procs_before = procs;
        run.global_opt();
        run.dead_arguments();
        if !has_inlined && stale_functions(&run).is_empty() {
            break;
        }
    }
    simplify_stale(&mut run);
    run.points_to();
    run.on_each(&run.module.live(), optimise_last);
}

fn count_procs(module: &Module) -> usize {
    module.world.declarations.iter().filter(|declared| declared.signature.is_some()).count()
}

fn stale_functions(run: &Runner) -> Vec<FunctionId> {
    run.module.live().into_iter().filter(|&id| run.is_stale[id]).collect()
}

fn simplify_stale(run: &mut Runner) {
    let stale = stale_functions(run);
    run.update_effects();
    run.on_each(&stale, simplify);
    for id in stale {
        simplify_cfg::note_returning(run.module, id);
    }
    run.is_stale.raw.fill(false);
}

/// Goes up the call graph, so that a function is cleared up before it is copied. Tells whether
/// anything was inlined.
fn inline(run: &mut Runner, clear_up: fn(&mut FunctionRunner)) -> bool {
    if run.skips(Pass::Inline) {
        return false;
    }
    let mut inliner = Inliner::new(run.module);
    let mut has_inlined = false;
    for level in std::mem::take(&mut inliner.levels) {
        let chosen = inliner.choose_calls(run.module, &level);
        let callers: Vec<FunctionId> = chosen.keys().copied().collect();
        run.on_each(&callers, |run| {
            run.spread_cold();
            run.inline(&chosen[&run.id()]);
            clear_up(run);
        });
        for id in callers {
            simplify_cfg::note_returning(run.module, id);
            has_inlined = true;
        }
        for id in level {
            inliner.measure(id, &run.module.bodies[id]);
        }
    }
    has_inlined
}

/// The passes that clear up after any other.
fn simplify(run: &mut FunctionRunner) {
    run.simplify_cfg();
    for round in 0..MOST_PROMOTIONS {
        let has_promoted = run.mem2reg();
        if !has_promoted && round > 0 {
            break;
        }
        run.gvn();
        run.simplify_cfg();
        run.dce();
    }
    if run.jump_threading() {
        run.simplify_cfg();
        run.dce();
    }
    run.compact_if_sparse();
}

/// What is done to a function once nothing more will be inlined into it.
fn optimise_last(run: &mut FunctionRunner) {
    if run.unroll_recursion() {
        simplify(run);
    }
    run.form_guards();
    run.simplify_cfg();
    let has_loops = run.body().has_cycle();
    if has_loops {
        optimise_loops(run);
    }
    run.last_vrp();
    run.simplify_cfg();
    run.dce();
    run.strength_reduce();
    run.gvn();
    if has_loops {
        run.dce();
        run.licm();
    }
}

fn optimise_loops(run: &mut FunctionRunner) {
    run.spread_cold();
    run.scalar_promotion();
    run.loop_rotate();
    simplify(run);
    run.vrp();
    run.simplify_cfg();
    if run.full_unroll() {
        run.simplify_cfg();
    }
    simplify(run);
    run.spread_cold();
    run.licm();
    run.gvn();
    if let Some(ranges) = run.vrp()
        && run.loop_versioning(&ranges)
    {
        simplify(run);
        run.licm();
    }
    run.simplify_cfg();
    // The addresses of array elements that a loop does not change have now been moved out of it.
    if run.scalar_promotion() {
        simplify(run);
    }
    if run.overlap_versioning() {
        simplify(run);
        run.licm();
    }
    run.loop_load_elim();
    run.simplify_cfg();
}
