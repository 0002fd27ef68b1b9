//! From SSA to the trees, with what only the finished program can settle.

mod coalesce;
mod modes;
mod numbering;
mod roots;
mod schedule;
mod sites;
mod stack;
mod table;
mod trees;

use crate::passes::{dead, tidy};
use crate::ssa::Module;
use crate::ssa::calls::CallGraph;
use crate::ssa::effects::Effects;
use crate::tree::Program;
use index_vec::IndexVec;

pub fn finish(mut module: Module) -> Program {
    dead::remove_dead_functions(&mut module);
    let table = table::make_table(&mut module);
    sites::keep_sites(&mut module, &table);
    let (effects, graph) =
        (Effects::new(&module, &table), CallGraph::new(&module, &table, |_| true));
    let live = module.live();
    let mut numbering = numbering::Numbering::new(&module, &live);
    let mut functions = IndexVec::new();
    for &id in &live {
        let (mut body, world) = (std::mem::take(&mut module.bodies[id]), &module.world);
        tidy::tidy(&mut body, world);
        dead::remove_dead_code(&mut body, world);
        roots::keep_roots(&mut body, world, &effects);
        modes::choose_addresses(&mut body, world);
        dead::remove_dead_code(&mut body, world);
        functions.push(trees::grow(body, world, &mut numbering));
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
