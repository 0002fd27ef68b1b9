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
mod loop_nests;
mod loop_rotate;
mod loop_versioning;
mod mem2reg;
mod memo;
mod node_splitting;
mod overlap_versioning;
mod points_to;
mod runner;
mod scalar_promotion;
mod seldom_run;
pub mod simplify_cfg;
mod strength_reduce;
mod unroll_recursion;
mod vrp;

use crate::observer::Observer;
use crate::open::tree::FunctionId;
use crate::ssa::{Body, Exit, Module, Op};
use crate::{Pass, Pipeline};
use runner::{FunctionRunner, Runner};

/// A round sees through one more level of procedures that are passed as arguments.
const MOST_ROUNDS: usize = 10;
/// A slot can be split only when the one that held its address has been.
const MOST_PROMOTIONS: usize = 4;
/// The depth of the nests that can be written out.
const MOST_UNROLLINGS: usize = 2;

pub fn optimise(module: &mut Module, pipeline: Pipeline, observer: &mut Observer) {
    let mut run = Runner::new(module, pipeline, observer);
    run.seldom_run(seldom_run::LEAST_SIZE);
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
            && let Some(points_to) = run.points_to(points_to::Run::Early)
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
    run.points_to(points_to::Run::Last);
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
    let mut inliner = run.inliner();
    let mut has_inlined = false;
    for level in std::mem::take(&mut inliner.levels) {
        let chosen = run.choose_calls(&mut inliner, &level);
        let callers: Vec<FunctionId> = chosen.keys().copied().collect();
        run.on_each(&callers, |run| {
            run.spread_cold();
            run.inline(&chosen[&run.id()]);
            clear_up(run);
        });
        for id in callers {
            simplify_cfg::note_returning(run.module, id);
            inliner.measure(id, &run.module.bodies[id]);
            has_inlined = true;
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
    if run.body().is_seldom_run {
        run.last_vrp();
        run.simplify_cfg();
        run.dce();
        return;
    }
    let has_loops = run.body().has_cycle() && !run.is_ending();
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
    shape_loops(run);
    run.find_loops();
    run.spread_cold();
    run.licm();
    run.gvn();
    if has_guards(run.body()) {
        remove_checks(run);
    }
    run.dce();
    move_accesses(run);
}

/// Leaves loops that have one entry, test at their foot, and count in values.
fn shape_loops(run: &mut FunctionRunner) {
    run.find_loops();
    run.spread_cold();
    if run.node_splitting() {
        simplify(run);
    }
    let has_promoted = run.scalar_promotion();
    if run.loop_rotate() || has_promoted {
        simplify(run);
    }
    let ranges = run.vrp();
    run.keep_loops(ranges);
    if has_decided_tests(run.body()) {
        simplify(run);
    }
    // An outer loop may have become an inner one.
    for _ in 0..MOST_UNROLLINGS {
        if !run.full_unroll() {
            break;
        }
        simplify(run);
    }
}

fn remove_checks(run: &mut FunctionRunner) {
    let ranges = run.vrp();
    if ranges.as_ref().is_some_and(|ranges| run.loop_versioning(ranges)) {
        simplify(run);
        run.licm();
    } else if has_decided_tests(run.body()) {
        run.simplify_cfg();
    } else {
        run.keep_loops(ranges);
    }
}

/// For loops from which the addresses of unchanging elements have been moved out.
fn move_accesses(run: &mut FunctionRunner) {
    if run.scalar_promotion() {
        simplify(run);
    }
    if run.overlap_versioning() {
        simplify(run);
        run.licm();
    }
    if run.loop_interchange() {
        simplify(run);
        run.licm();
    }
    if run.unroll_and_jam() {
        simplify(run);
    }
    run.loop_load_elim();
}

fn has_guards(body: &Body) -> bool {
    body.code().any(|value| matches!(body[value].op, Op::Guard { .. }))
}

/// Whether a branch or a guard has a constant test.
fn has_decided_tests(body: &Body) -> bool {
    let is_decided_guard = |value| match body.shape(value) {
        (Op::Guard { .. }, &[test, ..]) => body.as_word(test).is_some(),
        _ => false,
    };
    body.blocks.iter().any(|block| block.exit != Exit::Jump && body.known_edge(block).is_some())
        || body.code().any(is_decided_guard)
}
