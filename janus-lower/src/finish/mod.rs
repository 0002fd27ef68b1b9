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

use crate::observer::Observer;
use crate::open::tree::{FunctionId, Program};
use crate::passes::{dce, global_dce, simplify_cfg};
use crate::ssa::effects::Effects;
use crate::ssa::verify::Form;
use crate::ssa::{Module, Value};
use index_vec::IndexVec;
use roots::Roots;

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
    let schedules: Vec<_> =
        live.iter().map(|&id| prepare(&mut module, id, &effects, &roots, observer)).collect();

    let mut numbering = numbering::Numbering::new(&live);
    let mut functions = IndexVec::new();
    for (&id, is_inner) in live.iter().zip(schedules) {
        let body = std::mem::take(&mut module.bodies[id]);
        functions.push(trees::build(body, is_inner, &module.world, &mut numbering));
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

/// A function's last steps in SSA form. Tells which values become inner nodes of trees.
fn prepare(
    module: &mut Module,
    id: FunctionId,
    effects: &Effects,
    roots: &Roots,
    observer: &mut Observer,
) -> IndexVec<Value, bool> {
    simplify_cfg::run(&mut module.bodies[id], &module.world);
    dce::run(&mut module.bodies[id], &module.world);
    observer.after("clean-up", Form::Ordered, module, id);

    roots.keep(&mut module.bodies[id], &module.world, effects);
    observer.after("roots", Form::Reachable, module, id);

    modes::choose_addresses(&mut module.bodies[id], &module.world);
    dce::run(&mut module.bodies[id], &module.world);
    observer.after("addressing-modes", Form::Addressed, module, id);

    let is_inner = schedule::schedule(&mut module.bodies[id], &module.world);
    observer.after("scheduling", Form::Addressed, module, id);
    is_inner
}
