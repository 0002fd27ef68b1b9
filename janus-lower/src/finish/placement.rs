//! Block placement: the order of the blocks in the code, with new ones on the edges that need
//! moves.

use crate::open::tree::BlockId;
use crate::ssa::flow::reverse_postorder;
use crate::ssa::loops::Loops;
use crate::ssa::{Body, Exit, Value};
use index_vec::IndexVec;

pub struct Placement {
    /// A loop's blocks lie together, and cold blocks last.
    pub order: Vec<BlockId>,
    /// How many loops each block lies in.
    pub depths: IndexVec<BlockId, u32>,
}

/// Afterwards only a jump needs moves, which can therefore stand at the end of its block.
pub fn place_blocks(body: &mut Body, classes: &IndexVec<Value, Value>, loops: &Loops) -> Placement {
    let old_order = reverse_postorder(body, |block| loops.depth(block));
    let mut depths: IndexVec<BlockId, u32> =
        body.blocks.indices().map(|block| loops.depth(block)).collect();
    // The new blocks that stand before and after each old one.
    let mut before = body.block_table(Vec::new());
    let mut after = body.block_table(Vec::new());
    for &source in &old_order {
        if body.blocks[source].exit == Exit::Jump {
            continue;
        }
        for index in 0..body.blocks[source].edges.len() {
            let edge = &body.blocks[source].edges[index];
            let target = edge.target;
            if body.moves(edge).all(|each| classes[each.from] == classes[each.to]) {
                continue;
            }
            let between = split_edge(body, source, index);
            depths.push(depths[source].min(depths[target]));
            // Moves on the way round or out of a loop fall into their target, out of the loop's
            // way.
            let leaves_loop = depths[target] < depths[source];
            if leaves_loop || loops.is_back_edge(source, target) {
                before[target].push(between);
            } else {
                after[source].push(between);
            }
        }
    }
    let mut order = Vec::with_capacity(body.blocks.len());
    for id in old_order {
        order.extend(&before[id]);
        order.push(id);
        order.extend(&after[id]);
    }
    order.sort_by_key(|&block: &BlockId| body.blocks[block].is_cold);
    Placement { order, depths }
}

/// Gives a new block, which only jumps, in the middle of the source's edge with this index.
fn split_edge(body: &mut Body, source: BlockId, index: usize) -> BlockId {
    let between = body.add_block();
    let edge = std::mem::replace(&mut body.blocks[source].edges[index], between.into());
    body.blocks[between].site = body.blocks[source].site;
    body.blocks[between].is_cold = body.blocks[source].is_cold || body.blocks[edge.target].is_cold;
    body.blocks[between].jump(edge);
    between
}
