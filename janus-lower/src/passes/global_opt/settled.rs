//! Finds the statics that have their last value, a constant, before any function but the main
//! program can load them.

use super::survey::{Survey, Use};
use crate::open::tree::{BlockId, StaticId};
use crate::ssa::effects::Effects;
use crate::ssa::{Module, Op, Value};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

/// Gives each one's constant, as a value of the main program.
pub fn find(
    module: &Module,
    effects: &Effects,
    survey: &Survey,
    runs_once: &IndexVec<BlockId, bool>,
) -> FxHashMap<StaticId, Value> {
    let main = &module.bodies[module.world.main];
    let last_stores = last_stores(module, survey);
    let mut settled = FxHashMap::default();
    // What other functions may have read so far.
    let mut read = *effects.read_at_faults();
    for (id, block) in main.blocks.iter_enumerated() {
        for &value in &block.code {
            match main.shape(value) {
                (Op::Call(callee), _) => read.include(&effects.of(callee).reads),
                (Op::Store(width, region), &[_, stored]) if runs_once[id] => {
                    let is_unread =
                        region.is_private() && !read.holds(&module.world, region, width);
                    // A slot's address means nothing in another function.
                    let is_constant =
                        main[stored].op.is_constant() && !matches!(main[stored].op, Op::Slot(_));
                    if is_unread
                        && is_constant
                        && let Some(&found) = last_stores.get(&value)
                    {
                        settled.insert(found, stored);
                    }
                }
                _ => {}
            }
        }
    }
    settled
}

/// The last store of each static that is one value, is stored only by the main program, and is
/// loaded elsewhere.
fn last_stores(module: &Module, survey: &Survey) -> FxHashMap<Value, StaticId> {
    let main = module.world.main;
    let mut last_stores = FxHashMap::default();
    for (id, uses) in survey.iter_enumerated() {
        let Some(uses) = uses else { continue };
        let suits = |each: &Use| {
            let is_whole = each.offset == Some(0) && each.width == uses[0].width;
            is_whole && (each.function == main || !each.is_store)
        };
        if uses.iter().all(suits)
            && uses.iter().any(|each| each.function != main)
            && let Some(store) = uses.iter().rfind(|each| each.is_store)
        {
            last_stores.insert(store.value, id);
        }
    }
    last_stores
}
