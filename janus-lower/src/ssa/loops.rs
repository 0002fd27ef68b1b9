//! Natural loops. A cycle with several ways in is not taken for one.

use super::flow::{Blocks, Flow};
use super::{Block, Body, Edge, Exit, Op, Value};
use crate::tree::BlockId;
use index_vec::IndexVec;
use smallvec::SmallVec;

pub struct Loop {
    pub header: BlockId,
    /// In the flow's order, without those of inner loops.
    pub blocks: Blocks,
    pub parent: Option<usize>,
    pub is_innermost: bool,
    depth: u32,
}

pub struct Loops {
    /// Inner ones first.
    pub all: Vec<Loop>,
    /// The innermost loop of each block.
    pub of: IndexVec<BlockId, Option<usize>>,
}

impl Loops {
    pub fn new(body: &Body, flow: &Flow) -> Self {
        let mut loops = Self { all: Vec::new(), of: body.block_table(None) };
        // For each loop, one that is known to hold it, or itself.
        let mut holders: Vec<usize> = Vec::new();
        for &header in flow.order.iter().rev() {
            let mut pending: Blocks = flow.predecessors[header]
                .iter()
                .copied()
                .filter(|&from| flow.dominates(header, from))
                .collect();
            if pending.is_empty() {
                continue;
            }
            let this = loops.all.len();
            loops.all.push(Loop {
                header,
                blocks: Blocks::new(),
                parent: None,
                is_innermost: true,
                depth: 1,
            });
            holders.push(this);
            loops.of[header] = Some(this);
            while let Some(block) = pending.pop() {
                let Some(mut inner) = loops.of[block] else {
                    loops.of[block] = Some(this);
                    pending.extend_from_slice(&flow.predecessors[block]);
                    continue;
                };
                while holders[inner] != inner {
                    inner = std::mem::replace(&mut holders[inner], this);
                }
                if inner != this {
                    (holders[inner], loops.all[inner].parent, loops.all[this].is_innermost) =
                        (this, Some(this), false);
                    pending.extend_from_slice(&flow.predecessors[loops.all[inner].header]);
                }
            }
        }
        for index in (0..loops.all.len()).rev() {
            loops.all[index].depth +=
                loops.all[index].parent.map_or(0, |parent| loops.all[parent].depth);
        }
        for &block in &flow.order {
            loops.of[block].into_iter().for_each(|index| loops.all[index].blocks.push(block));
        }
        loops
    }

    pub fn depth(&self, block: BlockId) -> u32 {
        self.of[block].map_or(0, |index| self.all[index].depth)
    }

    /// Blocks made since the loops were found lie in none.
    pub fn holds(&self, index: usize, block: BlockId) -> bool {
        let mut inner = self.of.get(block).copied().flatten();
        while let Some(each) = inner.filter(|&each| each < index) {
            inner = self.all[each].parent;
        }
        inner == Some(index)
    }
}

/// Loops that each have one way in, from a block that goes nowhere else, and one way back.
pub struct Nest {
    pub flow: Flow,
    pub loops: Loops,
}

impl Nest {
    /// Adds blocks where they are lacking.
    pub fn new(body: &mut Body) -> Self {
        let (flow, before) = (Flow::new(body), body.blocks.len());
        for &header in &flow.order {
            let sources = flow.predecessors[header].iter().copied();
            if !sources.clone().any(|from| flow.dominates(header, from)) {
                continue;
            }
            let (latches, entries): (Blocks, Blocks) =
                sources.partition(|&from| flow.dominates(header, from));
            if entries.len() > 1 || body.blocks[entries[0]].exit != Exit::Jump {
                funnel(body, &entries, header);
            }
            if latches.len() > 1 {
                funnel(body, &latches, header);
            }
        }
        let flow = if body.blocks.len() == before { flow } else { Flow::new(body) };
        Self { loops: Loops::new(body, &flow), flow }
    }

    pub fn preheader(&self, index: usize) -> BlockId {
        self.flow.dominators[self.loops.all[index].header]
    }

    pub fn latch(&self, index: usize) -> BlockId {
        self.flow.predecessors[self.loops.all[index].header][1]
    }

    /// Which of the latch's edges goes back.
    pub fn back_edge(&self, body: &Body, index: usize) -> usize {
        let header = self.loops.all[index].header;
        body.blocks[self.latch(index)]
            .edges
            .iter()
            .position(|edge| edge.target == header)
            .unwrap_or(0)
    }

    /// The loop's own blocks that call something, and are not cold.
    fn calling<'a>(&'a self, body: &'a Body, index: usize) -> impl Iterator<Item = BlockId> + 'a {
        let calls = |block: &Block| {
            !block.is_cold && block.code.iter().any(|&value| matches!(body[value].op, Op::Call(_)))
        };
        self.loops.all[index]
            .blocks
            .iter()
            .copied()
            .filter(move |&block| calls(&body.blocks[block]))
    }

    pub fn calls(&self, body: &Body, index: usize) -> bool {
        self.calling(body, index).next().is_some()
    }

    pub fn calls_each_turn(&self, body: &Body, index: usize) -> bool {
        self.calling(body, index).any(|block| self.flow.dominates(block, self.latch(index)))
    }

    /// Each parameter of the header, with its first value and its next.
    pub fn carried(&self, body: &Body, index: usize) -> SmallVec<[[Value; 3]; 4]> {
        let firsts = &body.blocks[self.preheader(index)].edges[0].arguments;
        let nexts = &body.blocks[self.latch(index)].edges[self.back_edge(body, index)].arguments;
        let parameters = body.blocks[self.loops.all[index].header].parameters.iter();
        parameters
            .zip(firsts)
            .zip(nexts)
            .map(|((&parameter, &first), &next)| [parameter, first, next])
            .collect()
    }
}

/// Leads the sources' edges to `target` through one new block.
fn funnel(body: &mut Body, sources: &[BlockId], target: BlockId) {
    let funnel = body.add_block();
    let arguments = match sources {
        [only] => {
            let edge = body.blocks[*only].edges.iter_mut().find(|edge| edge.target == target);
            edge.map(|edge| std::mem::take(&mut edge.arguments)).unwrap_or_default()
        }
        _ => body.blocks[target]
            .parameters
            .clone()
            .into_iter()
            .map(|each| body.add_parameter(funnel, body[each].of))
            .collect(),
    };
    for &source in sources {
        body.blocks[source]
            .edges
            .iter_mut()
            .filter(|edge| edge.target == target)
            .for_each(|edge| edge.target = funnel);
    }
    (body.blocks[funnel].site, body.blocks[funnel].is_cold) =
        (body.blocks[sources[0]].site, body.blocks[target].is_cold);
    body.blocks[funnel].jump(Edge { target, arguments });
}
