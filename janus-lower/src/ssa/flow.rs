//! The control-flow graph: the order of blocks, their predecessors, and dominance.

use super::{Body, ENTRY, Value};
use crate::open::tree::BlockId;
use index_vec::{IndexVec, index_vec};
use smallvec::SmallVec;
use std::ops::Range;

pub type Blocks = SmallVec<[BlockId; 4]>;

/// The blocks that can be reached, each before its successors except round a loop. Of a branch's
/// two successors, the one of higher `rank` comes first, and else the second. A switch's stay in
/// order.
pub fn reverse_postorder(body: &Body, rank: impl Fn(BlockId) -> u32) -> Vec<BlockId> {
    let mut postorder = Vec::with_capacity(body.blocks.len());
    let mut is_seen = body.block_table(false);
    // The blocks on the way from the entry, each with the count of its edges that have been
    // followed.
    let mut path = Vec::with_capacity(body.blocks.len());
    path.push((ENTRY, 0));
    while let Some((block, followed)) = path.last_mut() {
        let edges = body.blocks[*block].edges.as_slice();
        if *followed == edges.len() {
            postorder.push(*block);
            path.pop();
            continue;
        }
        // The edge that is followed last comes first in the result.
        let goes_backwards = match edges {
            [first, second] => rank(first.target) > rank(second.target),
            _ => true,
        };
        let index = if goes_backwards { edges.len() - 1 - *followed } else { *followed };
        *followed += 1;
        let target = edges[index].target;
        if !is_seen[target] {
            is_seen[target] = true;
            path.push((target, 0));
        }
    }
    postorder.reverse();
    postorder
}

/// A copy of the arguments of all edges, which can be looked up by the edges' target.
pub struct Incoming {
    arguments: Vec<Value>,
    /// Where each edge's arguments start, grouped by target.
    starts: Vec<u32>,
    /// Where each block's group starts, and then the end.
    groups: Vec<u32>,
}

impl Incoming {
    /// A counting sort of the edges by their target.
    pub fn new(body: &Body) -> Self {
        let mut arguments = Vec::with_capacity(2 * body.blocks.len());
        let mut edges = Vec::with_capacity(2 * body.blocks.len());
        let mut groups = vec![0; body.blocks.len() + 1];
        for block in &body.blocks {
            for edge in block.edges.iter().filter(|edge| !edge.arguments.is_empty()) {
                edges.push((edge.target.index(), arguments.len() as u32));
                arguments.extend_from_slice(&edge.arguments);
                groups[edge.target.index()] += 1;
            }
        }
        // The counts become each group's end, and then, as it is filled, its start.
        for index in 1..groups.len() {
            groups[index] += groups[index - 1];
        }
        let mut starts = vec![0; edges.len()];
        for (target, start) in edges {
            groups[target] -= 1;
            starts[groups[target] as usize] = start;
        }
        Self { arguments, starts, groups }
    }

    /// Where the arguments of each edge to the block start.
    fn starts_for(&self, block: BlockId) -> &[u32] {
        &self.starts[self.groups[block.index()] as usize..self.groups[block.index() + 1] as usize]
    }

    /// What each edge gives the block's parameter at this position.
    pub fn arguments(&self, block: BlockId, position: usize) -> impl Iterator<Item = Value> + '_ {
        self.starts_for(block).iter().map(move |&start| self.arguments[start as usize + position])
    }
}

/// A function's control-flow graph and dominator tree. Of a block that cannot be reached, only
/// [`Flow::reaches`] may be asked.
pub struct Flow {
    /// Reverse postorder.
    pub order: Vec<BlockId>,
    /// Each block's position in `order`.
    positions: IndexVec<BlockId, u32>,
    /// One for each edge, in `order`.
    pub predecessors: IndexVec<BlockId, Blocks>,
    /// Each block's immediate dominator. The entry is its own.
    pub dominators: IndexVec<BlockId, BlockId>,
    /// The dominator tree in preorder, with siblings in `order`.
    pub preorder: Vec<BlockId>,
    /// The part of `preorder` that each block dominates.
    subtrees: IndexVec<BlockId, Range<u32>>,
}

impl Flow {
    pub fn new(body: &Body) -> Self {
        let order = reverse_postorder(body, |_| 0);
        let mut positions = body.block_table(0);
        let mut predecessors: IndexVec<BlockId, Blocks> =
            body.blocks.iter().map(|_| Blocks::new()).collect();
        for (&block, position) in order.iter().zip(0..) {
            positions[block] = position;
            for edge in &body.blocks[block].edges {
                predecessors[edge.target].push(block);
            }
        }
        let mut flow = Self {
            preorder: vec![ENTRY; order.len()],
            order,
            positions,
            predecessors,
            dominators: body.block_table(ENTRY),
            subtrees: body.block_table(0..1),
        };
        flow.find_dominators();
        flow.number_tree();
        flow
    }

    /// After Cooper, Harvey and Kennedy, *A Simple, Fast Dominance Algorithm*.
    fn find_dominators(&mut self) {
        for round in 0.. {
            let mut has_changed = false;
            for &block in &self.order[1..] {
                // In the first round nothing is known yet of the later blocks.
                let is_known =
                    |from: &BlockId| round > 0 || self.positions[*from] < self.positions[block];
                // To take the last predecessor first keeps a long chain of `else if` linear.
                let known = self.predecessors[block].iter().rev().copied().filter(is_known);
                let dominator =
                    known.reduce(|one, other| self.common_dominator(one, other)).unwrap_or(ENTRY);
                has_changed |= self.dominators[block] != dominator;
                self.dominators[block] = dominator;
            }
            if !has_changed && round > 0 {
                break;
            }
        }
    }

    fn common_dominator(&self, mut one: BlockId, mut other: BlockId) -> BlockId {
        while one != other {
            if self.positions[one] > self.positions[other] {
                one = self.dominators[one];
            } else {
                other = self.dominators[other];
            }
        }
        one
    }

    /// Puts the dominator tree in preorder. A subtree's range grows as its children are placed.
    fn number_tree(&mut self) {
        let mut sizes: IndexVec<BlockId, u32> = index_vec![1; self.positions.len()];
        for &block in self.order[1..].iter().rev() {
            sizes[self.dominators[block]] += sizes[block];
        }
        for &block in &self.order[1..] {
            let parent = self.dominators[block];
            let start = self.subtrees[parent].end;
            self.subtrees[parent].end += sizes[block];
            self.subtrees[block] = start..start + 1;
            self.preorder[start as usize] = block;
        }
    }

    pub fn reaches(&self, block: BlockId) -> bool {
        self.order[self.positions[block] as usize] == block
    }

    /// A block dominates itself.
    pub fn dominates(&self, upper: BlockId, lower: BlockId) -> bool {
        self.subtrees[upper].contains(&self.subtrees[lower].start)
    }

    /// Whether the block is the last child of its dominator in the tree's preorder.
    pub fn is_last_child(&self, block: BlockId) -> bool {
        self.subtrees[block].end == self.subtrees[self.dominators[block]].end
    }

    /// Marks the blocks that only cold ones lead to, not counting the way back round a loop.
    pub fn spread_cold(&self, body: &mut Body) {
        for &block in &self.order[1..] {
            let is_cold_or_back =
                |&from: &BlockId| body.blocks[from].is_cold || self.dominates(block, from);
            if self.predecessors[block].iter().all(is_cold_or_back) {
                body.blocks[block].is_cold = true;
            }
        }
    }

    /// Each block's dominance frontier: the joins where its dominance ends.
    pub fn frontiers(&self) -> IndexVec<BlockId, Blocks> {
        let mut frontiers: IndexVec<BlockId, Blocks> =
            self.positions.iter().map(|_| Blocks::new()).collect();
        for &join in &self.order {
            for &predecessor in &self.predecessors[join] {
                let mut block = predecessor;
                while block != self.dominators[join] && frontiers[block].last() != Some(&join) {
                    frontiers[block].push(join);
                    block = self.dominators[block];
                }
            }
        }
        frontiers
    }
}
