//! The new numbers of the functions and statics that are kept.

use crate::ssa::Module;
use crate::tree::{FunctionId, StaticId};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

pub struct Numbering {
    pub functions: Vec<Option<FunctionId>>,
    /// The old numbers, in the order of their first use.
    pub statics: IndexVec<StaticId, StaticId>,
    new_statics: FxHashMap<StaticId, StaticId>,
}

impl Numbering {
    pub fn new(module: &Module, live: &[FunctionId]) -> Self {
        let mut functions = vec![None; module.bodies.len()];
        live.iter()
            .enumerate()
            .for_each(|(new, old)| functions[old.index()] = Some(FunctionId::new(new)));
        Self { functions, statics: IndexVec::new(), new_statics: FxHashMap::default() }
    }

    pub fn function(&self, old: FunctionId) -> FunctionId {
        self.functions[old.index()].expect("what is called is kept")
    }

    /// Keeps a static, and gives its new number.
    pub fn keep_static(&mut self, old: StaticId) -> StaticId {
        *self.new_statics.entry(old).or_insert_with(|| self.statics.push(old))
    }
}
