//! The new numbers of the functions and statics that are kept.

use crate::open::tree::{FunctionId, StaticId};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

pub struct Numbering {
    new_functions: FxHashMap<FunctionId, FunctionId>,
    new_statics: FxHashMap<StaticId, StaticId>,
    /// The old numbers, in the order of their first use.
    pub statics: IndexVec<StaticId, StaticId>,
}

impl Numbering {
    pub fn new(live: &[FunctionId]) -> Self {
        let numbered = live.iter().enumerate().map(|(new, &old)| (old, FunctionId::new(new)));
        Self {
            new_functions: numbered.collect(),
            new_statics: FxHashMap::default(),
            statics: IndexVec::new(),
        }
    }

    pub fn kept_function(&self, old: FunctionId) -> Option<FunctionId> {
        self.new_functions.get(&old).copied()
    }

    pub fn function(&self, old: FunctionId) -> FunctionId {
        self.kept_function(old).expect("what is called is kept")
    }

    /// Keeps a static, and gives its new number.
    pub fn keep_static(&mut self, old: StaticId) -> StaticId {
        *self.new_statics.entry(old).or_insert_with(|| self.statics.push(old))
    }
}
