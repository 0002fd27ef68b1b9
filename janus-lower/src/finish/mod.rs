//! From SSA to the trees, with what only the finished program can settle. These steps run at every
//! level of optimisation, in this order:
//!
//! | File | Does |
//! | --- | --- |
//! | `table` | Numbers the functions that PROCs stand for. |
//! | `sites` | Lets the library find the user's line. |
//! | `roots` | Shows the collector the pointers that are in use. |
//! | `modes` | Chooses addressing modes. |
//! | `schedule` | Chooses the values that become inner nodes of trees. |
//! | `trees` | Leaves SSA, with the help of `coalesce`, `placement` and `parallel_move`. |
//! | `stack` | Chooses the functions that check the stack. |

mod coalesce;
mod modes;
mod numbering;
mod parallel_move;
mod placement;
mod roots;
mod schedule;
mod sites;
mod stack;
mod table;
mod trees;

use crate::jobs::{self, Job};
use crate::observer::Observer;
use crate::open::tree::{FunctionId, Program};
use crate::passes::{dce, global_dce, simplify_cfg};
use crate::ssa::Module;
use crate::ssa::effects::Effects;
use crate::ssa::verify::Form;
use index_vec::IndexVec;
use roots::Roots;

/// So many values are prepared at a time. They are still in the cache when their trees are written,
/// and the memory that they then give back serves the next.
const BATCH: usize = 40_000;

pub fn finish(mut module: Module, observer: &mut Observer) -> Program {
    global_dce::run(&mut module);
    let table = table::make_table(&mut module);
    if let Some(verifier) = &mut observer.verifier {
        verifier.table = Some(table.clone());
    }
    observer.after_all("table", Form::Reachable, &module);
    sites::keep_sites(&mut module, &table);
    observer.after_all("sites", Form::Reachable, &module);

    let effects = Effects::new(&module, &table);
    let roots = Roots::new(&mut module, &effects);
    let graph = stack::call_graph(&module, &table);
    let live = module.live();
    let mut numbering = numbering::Numbering::new(&live);
    let mut functions = IndexVec::with_capacity(live.len());
    // An observer looks at a function's callees, which must not have been taken apart yet.
    let is_observed = observer.verifier.is_some() || observer.viewer.is_some();
    let batches = if is_observed { vec![live.as_slice()] } else { batches(&module, &live) };
    for batch in batches {
        let plans =
            jobs::change_each(&mut module, observer, batch, |job| prepare(job, &effects, &roots));
        for (&id, plan) in batch.iter().zip(plans) {
            let body = std::mem::take(&mut module.bodies[id]);
            functions.push(trees::build(&body, plan, &module.world, &mut numbering));
        }
    }
    stack::choose_checks(&mut functions, &graph, &numbering, module.world.target.word);
    let renumber = |id| numbering.function(id);
    Program {
        functions,
        table: table.into_iter().map(renumber).collect(),
        main: renumber(module.world.main),
        fail: renumber(module.world.fail),
        statics: numbering.statics.iter().map(|&id| module.world.statics[id].clone()).collect(),
    }
}

/// Consecutive functions, each time with about [`BATCH`] values.
fn batches<'a>(module: &Module, ids: &'a [FunctionId]) -> Vec<&'a [FunctionId]> {
    let mut values = 0;
    let ends_batch = |&id: &FunctionId| {
        values += module.bodies[id].values.len();
        let is_full = values >= BATCH;
        if is_full {
            values = 0;
        }
        is_full
    };
    ids.split_inclusive(ends_batch).collect()
}

/// A function's last steps in SSA form.
fn prepare(mut job: Job, effects: &Effects, roots: &Roots) -> trees::Plan {
    let world = &job.module.world;
    simplify_cfg::run(job.body, world);
    dce::run(job.body, world);
    job.observe("clean-up", Form::Ordered);

    roots.keep(job.body, world, effects);
    job.observe("roots", Form::Reachable);

    modes::choose_addresses(job.body, world);
    dce::run(job.body, world);
    job.observe("addressing-modes", Form::Addressed);

    let is_inner = schedule::schedule(job.body, world);
    job.observe("scheduling", Form::Addressed);
    trees::Plan::new(job.body, is_inner)
}
