//! The order of blocks, their predecessors, and dominance.

use super::{Body, ENTRY, Value};
use crate::tree::BlockId;
use index_vec::IndexVec;
use smallvec::SmallVec;

pub type Blocks = SmallVec<[BlockId; 4]>;

/// The blocks that can be reached, each before its successors except round a loop. Of two
/// successors, the one of higher `rank` comes first, and else the second.
pub fn reverse_postorder(body: &Body, rank: impl Fn(BlockId) -> u32) -> Vec<BlockId> {
    let (mut order, mut is_seen) = (Vec::with_capacity(body.blocks.len()), body.block_table(false));
    let mut path = vec![(ENTRY, 0)];
    while let Some((block, next)) = path.pop() {
        let edges = &body.blocks[block].edges;
        if next == edges.len() {
            order.push(block);
            continue;
        }
        path.push((block, next + 1));
        let is_swapped = edges.len() == 2 && rank(edges[0].target) > rank(edges[1].target);
        let target =
            edges[if is_swapped || edges.len() > 2 { edges.len() - 1 - next } else { next }].target;
        if !std::mem::replace(&mut is_seen[target], true) {
            path.push((target, 0));
        }
    }
    order.reverse();
    order
}

/// The arguments that each block's parameters are given, packed for speed.
pub struct Incoming {
    pub arguments: Vec<Value>,
    /// Where each edge's arguments start, grouped by target.
    starts: Vec<u32>,
    /// Where each block's group starts, and then the end.
    groups: Vec<u32>,
}

impl Incoming {
    pub fn new(body: &Body) -> Self {
        let (mut arguments, mut edges, mut groups) =
            (Vec::new(), Vec::new(), vec![0; body.blocks.len() + 1]);
        for edge in body
            .blocks
            .iter()
            .flat_map(|block| &block.edges)
            .filter(|edge| !edge.arguments.is_empty())
        {
            edges.push((edge.target.index(), arguments.len() as u32));
            arguments.extend_from_slice(&edge.arguments);
            groups[edge.target.index()] += 1;
        }
        (1..groups.len()).for_each(|index| groups[index] += groups[index - 1]);
        let mut starts = vec![0; edges.len()];
        for (target, start) in edges {
            groups[target] -= 1;
            starts[groups[target] as usize] = start;
        }
        Self { arguments, starts, groups }
    }

    /// Where the arguments of each edge to the block start.
    pub fn to(&self, block: BlockId) -> &[u32] {
        &self.starts[self.groups[block.index()] as usize..self.groups[block.index() + 1] as usize]
    }
}

/// Of a function whose blocks can all be reached.
pub struct Flow {
    pub order: Vec<BlockId>,
    /// Each block's place in `order`.
    pub places: IndexVec<BlockId, u32>,
    /// One for each edge, in `order`.
    pub predecessors: IndexVec<BlockId, Blocks>,
    /// Each block's immediate dominator. The entry is its own.
    pub dominators: IndexVec<BlockId, BlockId>,
    /// The dominator tree from the top, with siblings in `order`.
    pub descent: Vec<BlockId>,
    /// The part of `descent` that each block dominates.
    realms: IndexVec<BlockId, (u32, u32)>,
}

impl Flow {
    pub fn new(body: &Body) -> Self {
        let order = reverse_postorder(body, |_| 0);
        let (mut places, mut predecessors) = (body.block_table(0), body.block_table(Blocks::new()));
        for (place, &block) in order.iter().enumerate() {
            places[block] = place as u32;
            body.blocks[block].edges.iter().for_each(|edge| predecessors[edge.target].push(block));
        }
        let (dominators, realms) = (body.block_table(ENTRY), body.block_table((0, 1)));
        let mut flow =
            Self { descent: order.clone(), order, places, predecessors, dominators, realms };
        flow.find_dominators();
        flow.number_tree();
        flow
    }

    /// After Cooper, Harvey and Kennedy. Taking the last predecessor first keeps a long chain of
    /// `else if` linear.
    fn find_dominators(&mut self) {
        for round in 0.. {
            let mut has_changed = false;
            for &block in &self.order[1..] {
                let is_known =
                    |from: &&BlockId| round > 0 || self.places[**from] < self.places[block];
                let known = self.predecessors[block].iter().rev().filter(is_known).copied();
                let dominator = known.reduce(|one, other| self.meet(one, other)).unwrap_or(ENTRY);
                has_changed |=
                    std::mem::replace(&mut self.dominators[block], dominator) != dominator;
            }
            if !has_changed && round > 0 {
                break;
            }
        }
    }

    fn meet(&self, mut one: BlockId, mut other: BlockId) -> BlockId {
        while one != other {
            let later = if self.places[one] > self.places[other] { &mut one } else { &mut other };
            *later = self.dominators[*later];
        }
        one
    }

    fn number_tree(&mut self) {
        let mut sizes: IndexVec<BlockId, u32> = self.places.iter().map(|_| 1).collect();
        for &block in self.order[1..].iter().rev() {
            sizes[self.dominators[block]] += sizes[block];
        }
        for &block in &self.order[1..] {
            let start = self.realms[self.dominators[block]].1;
            self.realms[self.dominators[block]].1 += sizes[block];
            self.realms[block] = (start, start + 1);
            self.descent[start as usize] = block;
        }
    }

    pub fn reaches(&self, block: BlockId) -> bool {
        self.order[self.places[block] as usize] == block
    }

    pub fn dominates(&self, upper: BlockId, lower: BlockId) -> bool {
        (self.realms[upper].0..self.realms[upper].1).contains(&self.realms[lower].0)
    }

    /// Whether `descent` leaves a block's dominator for good when it leaves the block.
    pub fn is_last_child(&self, block: BlockId) -> bool {
        self.realms[block].1 == self.realms[self.dominators[block]].1
    }

    /// Marks the blocks that only cold ones lead to.
    pub fn spread_cold(&self, body: &mut Body) {
        for &block in &self.order[1..] {
            let mut earlier =
                self.predecessors[block].iter().filter(|&&from| !self.dominates(block, from));
            body.blocks[block].is_cold |= earlier.all(|&from| body.blocks[from].is_cold);
        }
    }

    /// The joins where each block's dominance ends.
    pub fn frontiers(&self) -> IndexVec<BlockId, Blocks> {
        let mut frontiers: IndexVec<BlockId, Blocks> =
            self.places.iter().map(|_| Blocks::new()).collect();
        for &join in &self.order {
            for mut runner in self.predecessors[join].iter().copied() {
                while runner != self.dominators[join] && frontiers[runner].last() != Some(&join) {
                    frontiers[runner].push(join);
                    runner = self.dominators[runner];
                }
            }
        }
        frontiers
    }
}
