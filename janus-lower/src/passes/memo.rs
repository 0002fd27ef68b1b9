//! Keeps what a pass over the whole program has found of each function, so that the next round
//! looks only at the functions that have changed.

use crate::jobs;
use crate::open::tree::FunctionId;
use crate::ssa::{Body, Module};
use index_vec::IndexVec;

/// For each function, a number that grows whenever it changes. The first is 1.
pub type Versions = IndexVec<FunctionId, u32>;

#[derive(Default)]
pub struct Memo<T> {
    /// The default for a function that has been removed.
    pub of: IndexVec<FunctionId, T>,
    versions: Versions,
}

impl<T: Default + Send> Memo<T> {
    pub fn refresh(
        &mut self,
        module: &Module,
        versions: &Versions,
        find: impl Fn(FunctionId, &Body) -> T + Sync,
    ) {
        self.of.raw.resize_with(versions.len(), T::default);
        let changed = take_changes(&mut self.versions, versions);
        let found = jobs::read_each(module, &changed, |id| {
            let body = &module.bodies[id];
            if body.is_live() { find(id, body) } else { T::default() }
        });
        for (id, found) in changed.into_iter().zip(found) {
            self.of[id] = found;
        }
    }
}

/// Gives the functions that have changed since they were last seen, and notes that they now are.
pub fn take_changes(seen: &mut Versions, versions: &Versions) -> Vec<FunctionId> {
    let changed = versions.indices().filter(|&id| seen.get(id) != Some(&versions[id])).collect();
    seen.clone_from(versions);
    changed
}
