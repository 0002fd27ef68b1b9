//! Natural loops. A cycle with several ways in is not taken for one.
//!
//! A loop's *header* dominates all its blocks. A *latch* is a block in the loop with an edge back
//! to the header, and the *preheader* is the one block outside with an edge to it.

use super::flow::{Blocks, Flow};
use super::{Block, Body, Edge, Exit, Op, Value, Values};
use crate::open::tree::BlockId;
use index_vec::IndexVec;

pub struct Loop {
    pub header: BlockId,
    /// In reverse postorder, without those of inner loops.
    pub blocks: Blocks,
    /// The loop next around it.
    pub parent: Option<usize>,
    pub is_innermost: bool,
    /// 1 if no loop is around it.
    depth: u32,
}

/// A function's loops, which are known by their index in `all`.
pub struct Loops {
    /// Inner ones first.
    pub all: Vec<Loop>,
    /// The innermost loop of each block.
    pub of: IndexVec<BlockId, Option<usize>>,
}

impl Loops {
    pub fn new(body: &Body, flow: &Flow) -> Self {
        let mut loops = Self { all: Vec::new(), of: body.block_table(None) };
        let mut ancestors = Vec::new();
        for &header in flow.order.iter().rev() {
            let latches = latches(flow, header);
            if !latches.is_empty() {
                loops.add(flow, header, latches, &mut ancestors);
            }
        }
        for index in (0..loops.all.len()).rev() {
            if let Some(parent) = loops.all[index].parent {
                loops.all[index].depth += loops.all[parent].depth;
            }
        }
        for &block in &flow.order {
            if let Some(index) = loops.of[block] {
                loops.all[index].blocks.push(block);
            }
        }
        loops
    }

    /// Finds a loop's blocks, by going back from its latches. The loops within it have been added.
    /// `ancestors` is a union-find forest: for each loop, some loop around it, or else itself.
    fn add(&mut self, flow: &Flow, header: BlockId, latches: Blocks, ancestors: &mut Vec<usize>) {
        let this = self.all.len();
        self.all.push(Loop {
            header,
            blocks: Blocks::new(),
            parent: None,
            is_innermost: true,
            depth: 1,
        });
        ancestors.push(this);
        self.of[header] = Some(this);
        let mut pending = latches;
        while let Some(block) = pending.pop() {
            let Some(mut outermost) = self.of[block] else {
                self.of[block] = Some(this);
                pending.extend_from_slice(&flow.predecessors[block]);
                continue;
            };
            while ancestors[outermost] != outermost {
                outermost = std::mem::replace(&mut ancestors[outermost], this);
            }
            // A whole inner loop is stepped over at once.
            if outermost != this {
                ancestors[outermost] = this;
                self.all[outermost].parent = Some(this);
                self.all[this].is_innermost = false;
                pending.extend_from_slice(&flow.predecessors[self.all[outermost].header]);
            }
        }
    }

    /// How many loops the block lies in.
    pub fn depth(&self, block: BlockId) -> u32 {
        self.of[block].map_or(0, |index| self.all[index].depth)
    }

    pub fn is_back_edge(&self, source: BlockId, target: BlockId) -> bool {
        self.of[target]
            .is_some_and(|index| self.all[index].header == target && self.contains(index, source))
    }

    /// Whether the block lies in the loop, or in one within it. Blocks that were made since the
    /// loops were found lie in none.
    pub fn contains(&self, index: usize, block: BlockId) -> bool {
        let mut around = self.of.get(block).copied().flatten();
        while let Some(inner) = around
            && inner < index
        {
            around = self.all[inner].parent;
        }
        around == Some(index)
    }
}

/// One for each back edge. There are none unless the block is a loop header.
fn latches(flow: &Flow, header: BlockId) -> Blocks {
    flow.predecessors[header].iter().copied().filter(|&from| flow.dominates(header, from)).collect()
}

/// The loops in canonical form: each has a preheader that goes nowhere else, and one back edge.
pub struct Nest {
    pub flow: Flow,
    pub loops: Loops,
}

impl Nest {
    /// Adds the blocks that the form needs.
    pub fn new(body: &mut Body) -> Self {
        let mut flow = Flow::new(body);
        if separate_shared_headers(body, &flow) {
            flow = Flow::new(body);
        }
        let block_count = body.blocks.len();
        for &header in &flow.order {
            let latches = latches(&flow, header);
            if latches.is_empty() {
                continue;
            }
            let mut entries = flow.predecessors[header].clone();
            entries.retain(|&mut from| !flow.dominates(header, from));
            let has_preheader = entries.len() == 1 && body.blocks[entries[0]].exit == Exit::Jump;
            if !has_preheader {
                merge_edges(body, &entries, header);
            }
            if latches.len() > 1 {
                merge_edges(body, &latches, header);
            }
        }
        if body.blocks.len() > block_count {
            flow = Flow::new(body);
        }
        Self { loops: Loops::new(body, &flow), flow }
    }

    pub fn preheader(&self, index: usize) -> BlockId {
        self.flow.dominators[self.loops.all[index].header]
    }

    pub fn latch(&self, index: usize) -> BlockId {
        // The header's first predecessor is the preheader.
        self.flow.predecessors[self.loops.all[index].header][1]
    }

    /// Which of the latch's edges goes back.
    pub fn back_edge(&self, body: &Body, index: usize) -> usize {
        let header = self.loops.all[index].header;
        let edges = &body.blocks[self.latch(index)].edges;
        edges.iter().position(|edge| edge.target == header).unwrap_or(0)
    }

    /// Whether the loop makes a call, outside its inner loops and cold blocks.
    pub fn calls(&self, body: &Body, index: usize) -> bool {
        self.loops.all[index].blocks.iter().any(|&id| is_warm_and_calls(body, &body.blocks[id]))
    }

    /// Whether it makes such a call on every turn.
    pub fn calls_each_turn(&self, body: &Body, index: usize) -> bool {
        self.loops.all[index].blocks.iter().any(|&id| {
            is_warm_and_calls(body, &body.blocks[id]) && self.flow.dominates(id, self.latch(index))
        })
    }

    pub fn carried(&self, body: &Body, index: usize) -> Vec<Carried> {
        let entering = &body.blocks[self.preheader(index)].edges[0];
        let going_back = &body.blocks[self.latch(index)].edges[self.back_edge(body, index)];
        let both = body.moves(entering).zip(body.moves(going_back));
        both.map(|(first, next)| Carried {
            parameter: first.to,
            first: first.from,
            next: next.from,
        })
        .collect()
    }
}

/// A loop-carried value.
pub struct Carried {
    /// Of the header.
    pub parameter: Value,
    /// What the preheader gives it.
    pub first: Value,
    /// What the latch gives it.
    pub next: Value,
}

fn is_warm_and_calls(body: &Body, block: &Block) -> bool {
    !block.is_cold && block.code.iter().any(|&value| matches!(body[value].op, Op::Call(_)))
}

/// Where a loop begins with an inner loop, the two may have come to share a header. This gives the
/// outer one its own again, and tells whether there was any.
fn separate_shared_headers(body: &mut Body, flow: &Flow) -> bool {
    let mut has_separated = false;
    for &header in flow.order.iter().filter(|&&block| flow.predecessors[block].len() > 2) {
        let latches = latches(flow, header);
        let Some((&inner, outer @ [_, ..])) = latches.split_first() else { continue };
        let argument = |latch: BlockId, position: usize| {
            let mut edges = body.blocks[latch].edges.iter();
            edges.find(|edge| edge.target == header).map(|edge| edge.arguments[position])
        };
        let starts_anew = |position: usize| {
            let is_constant = |latch: BlockId| {
                argument(latch, position).is_some_and(|value| body[value].op.is_constant())
            };
            !is_constant(inner) && outer.iter().all(|&latch| is_constant(latch))
        };
        if outer.iter().all(|&latch| latch != inner && flow.dominates(inner, latch))
            && (0..body.blocks[header].parameters.len()).any(starts_anew)
        {
            let mut others = flow.predecessors[header].clone();
            others.retain(|&mut from| from != inner);
            merge_edges(body, &others, header);
            has_separated = true;
        }
    }
    has_separated
}

/// Leads the edges to `target` through one new block. `sources` has a block for each such edge.
fn merge_edges(body: &mut Body, sources: &[BlockId], target: BlockId) {
    let between = body.add_block();
    body.blocks[between].site = body.blocks[sources[0]].site;
    body.blocks[between].is_cold = body.blocks[target].is_cold;

    // The arguments of a single edge move to the new block. Those of several need parameters there.
    let is_single = sources.len() == 1;
    let mut arguments = Values::new();
    if !is_single {
        for parameter in body.blocks[target].parameters.clone() {
            arguments.push(body.add_parameter(between, body[parameter].of));
        }
    }
    for &source in sources {
        for edge in body.blocks[source].edges.iter_mut().filter(|edge| edge.target == target) {
            edge.target = between;
            if is_single {
                arguments = std::mem::take(&mut edge.arguments);
            }
        }
    }
    body.blocks[between].jump(Edge { target, arguments });
}
