//! The loops of a compiled function.

use cranelift_codegen::Context;
use cranelift_codegen::ir::Block;
use cranelift_codegen::loop_analysis;
use rustc_hash::FxHashMap;

/// The second turn of an unrolled loop counts as a loop within it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Loop {
    id: loop_analysis::Loop,
    pub is_second_turn: bool,
}

pub struct Loops<'a> {
    context: &'a Context,
    /// The first block of each second turn.
    second_turns: FxHashMap<loop_analysis::Loop, Block>,
}

impl<'a> Loops<'a> {
    /// The context must have its loop analysis.
    pub fn new(context: &'a Context, second_turns: &[Block]) -> Self {
        let with_loop = |&block| Some((context.loop_analysis.innermost_loop(block)?, block));
        Self { context, second_turns: second_turns.iter().filter_map(with_loop).collect() }
    }

    pub fn innermost(&self, block: Block) -> Option<Loop> {
        let id = self.context.loop_analysis.innermost_loop(block)?;
        let leads_here = |&start: &Block| self.context.domtree.block_dominates(start, block);
        Some(Loop { id, is_second_turn: self.second_turns.get(&id).is_some_and(leads_here) })
    }

    pub fn parent(&self, inner: Loop) -> Option<Loop> {
        let analysis = &self.context.loop_analysis;
        let id = if inner.is_second_turn { inner.id } else { analysis.loop_parent(inner.id)? };
        Some(Loop { id, is_second_turn: false })
    }
}
