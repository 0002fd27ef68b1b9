//! Finds the innermost loops, as rows of blocks.

use super::tree::{Block, BlockId, Function};

/// Blocks in a row, entered only at the first, with no other loop among them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct InnermostLoop {
    /// The first block.
    pub header: BlockId,
    /// The last, which goes back to the header.
    pub latch: BlockId,
}

impl InnermostLoop {
    /// Those of a function that are not cold, in order.
    pub fn all(function: &Function) -> Vec<Self> {
        let mut first_predecessors = vec![None; function.blocks.len()];
        let mut last_predecessors = vec![None; function.blocks.len()];
        for (id, block) in function.blocks.iter_enumerated() {
            for target in block.exit.successors() {
                first_predecessors[target.index()].get_or_insert(id);
                last_predecessors[target.index()] = Some(id);
            }
        }
        let mut loops = Vec::new();
        let mut open: Option<Self> = None;
        for (id, block) in function.blocks.iter_enumerated() {
            if let Some(latch) = last_predecessors[id.index()]
                && latch >= id
            {
                // A loop that is still open holds this one, and so is not innermost.
                open = Some(Self { header: id, latch });
            } else if let Some(predecessor) = first_predecessors[id.index()]
                && open.is_some_and(|open| predecessor < open.header)
            {
                // It can be entered here, past the loading of its registers.
                open = None;
            }
            if let Some(closed) = open.take_if(|open| open.latch == id)
                && !block.is_cold
            {
                loops.push(closed);
            }
        }
        loops
    }

    /// Its blocks, from the header to the latch.
    pub fn blocks(self, function: &Function) -> &[Block] {
        &function.blocks[self.header..self.latch + 1].raw
    }

    pub(super) fn contains(self, block: BlockId) -> bool {
        (self.header..=self.latch).contains(&block)
    }
}
