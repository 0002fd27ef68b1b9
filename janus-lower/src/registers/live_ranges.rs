//! Where each temporary is live, as ranges of points in the order of the code.
//!
//! Step 0 is the entry, and each statement and exit is a further step of three points: it reads,
//! it clobbers registers, it writes. Each temporary is followed back from its reads to its writes.
//! One that proves too long to follow is given all the code that it could reach, which bounds the
//! time.

use super::tree::{BlockId, Expression, Function, TempId};
use index_vec::{IndexVec, index_vec};
use smallvec::{SmallVec, smallvec};
use std::ops::Range;

pub const POINTS: u32 = 3;
pub const READ: u32 = 0;
pub const CLOBBER: u32 = 1;
pub const WRITE: u32 = 2;

/// The edges that a temporary may be followed along for each of its mentions, and those that all
/// may draw on beyond that for each step of the function.
const BUDGET: usize = 32;
const SHARED_BUDGET: usize = 32;

/// Rising ranges of points that do not touch.
pub type LiveRange = SmallVec<[Range<u32>; 2]>;

pub struct LiveRanges {
    pub first_steps: IndexVec<BlockId, u32>,
    pub step_count: u32,
    /// Empty for a temporary that nothing mentions.
    pub temps: IndexVec<TempId, LiveRange>,
}

/// A read or a write of a temporary.
#[derive(Clone, Copy)]
struct Mention {
    block: BlockId,
    point: u32,
}

impl Mention {
    fn new(block: BlockId, step: u32, kind: u32) -> Self {
        Self { block, point: step * POINTS + kind }
    }

    fn is_write(self) -> bool {
        self.point % POINTS == WRITE
    }
}

impl LiveRanges {
    pub fn of(function: &Function) -> Self {
        let mut first_steps = IndexVec::new();
        let mut step_count = 1;
        for block in &function.blocks {
            first_steps.push(step_count);
            step_count += block.statements.len() as u32 + 1;
        }
        let mut search = Search::new(function, &first_steps, step_count);
        let mut temps = IndexVec::new();
        for (temp, mentions) in all_mentions(function, &first_steps).iter_enumerated() {
            temps.push(search.live_range(temp, mentions));
        }
        Self { first_steps, step_count, temps }
    }
}

/// For each temporary, in rising order.
type Mentions = IndexVec<TempId, SmallVec<[Mention; 2]>>;

fn all_mentions(function: &Function, first_steps: &IndexVec<BlockId, u32>) -> Mentions {
    let mut mentions: Mentions = index_vec![SmallVec::new(); function.temps.len()];
    let note_read = |mentions: &mut Mentions, expression: &Expression, block, step| {
        if let Expression::Temp(temp) = *expression {
            mentions[temp].push(Mention::new(block, step, READ));
        }
    };
    for (id, block) in function.blocks.iter_enumerated() {
        let mut step = first_steps[id];
        for statement in &block.statements {
            statement.action.walk(&mut |expression| note_read(&mut mentions, expression, id, step));
            if let Some(temp) = statement.action.assigned() {
                mentions[temp].push(Mention::new(id, step, WRITE));
            }
            step += 1;
        }
        block.exit.walk(&mut |expression| note_read(&mut mentions, expression, id, step));
    }
    for &parameter in &function.parameters {
        if !mentions[parameter].is_empty() {
            mentions[parameter].insert(0, Mention::new(BlockId::new(0), 0, WRITE));
        }
    }
    mentions
}

/// A block. Each mark names the temporary that it holds of, and so need not be cleared for the
/// next.
#[derive(Clone, Default)]
struct Node {
    points: Range<u32>,
    predecessors: SmallVec<[BlockId; 2]>,
    /// With its point.
    last_write: Option<(TempId, u32)>,
    live_in: Option<TempId>,
    live_out: Option<TempId>,
}

struct Search {
    nodes: IndexVec<BlockId, Node>,
    /// The stretches of code that backward jumps span.
    cycles: LiveRange,
    shared_budget: usize,
    /// The blocks at whose start the temporary in hand is live, and whose predecessors are yet to
    /// be visited.
    pending: Vec<BlockId>,
}

impl Search {
    fn new(function: &Function, first_steps: &IndexVec<BlockId, u32>, step_count: u32) -> Self {
        let mut nodes: IndexVec<BlockId, Node> = index_vec![Node::default(); first_steps.len()];
        let mut cycles = Vec::new();
        for (id, block) in function.blocks.iter_enumerated() {
            let end = (first_steps[id] + block.statements.len() as u32 + 1) * POINTS;
            nodes[id].points = first_steps[id] * POINTS..end;
            for successor in block.exit.successors() {
                if nodes[successor].predecessors.last() != Some(&id) {
                    nodes[successor].predecessors.push(id);
                }
                if successor <= id {
                    cycles.push(first_steps[successor] * POINTS..end);
                }
            }
        }
        let shared_budget = SHARED_BUDGET * step_count as usize;
        Self { nodes, cycles: merged(cycles), shared_budget, pending: Vec::new() }
    }

    fn live_range(&mut self, temp: TempId, mentions: &[Mention]) -> LiveRange {
        let mut ranges = Vec::new();
        self.pending.clear();
        for &mention in mentions {
            if mention.is_write() {
                self.nodes[mention.block].last_write = Some((temp, mention.point));
            }
            ranges.push(self.live_from(temp, mention.block)..mention.point + 1);
        }
        let mut budget = BUDGET * mentions.len();
        while let Some(block) = self.pending.pop() {
            for index in 0..self.nodes[block].predecessors.len() {
                if budget > 0 {
                    budget -= 1;
                } else if self.shared_budget > 0 {
                    self.shared_budget -= 1;
                } else {
                    return self.all_in_reach(mentions);
                }
                let predecessor = self.nodes[block].predecessors[index];
                if self.nodes[predecessor].live_out != Some(temp) {
                    self.nodes[predecessor].live_out = Some(temp);
                    let end = self.nodes[predecessor].points.end;
                    ranges.push(self.live_from(temp, predecessor)..end);
                }
            }
        }
        merged(ranges)
    }

    /// The point from which a temporary that is needed in the block is live there: its last write
    /// so far, or else the block's start, from where the search must go on.
    fn live_from(&mut self, temp: TempId, block: BlockId) -> u32 {
        let node = &mut self.nodes[block];
        if let Some((written, point)) = node.last_write
            && written == temp
        {
            return point;
        }
        if node.live_in != Some(temp) {
            node.live_in = Some(temp);
            self.pending.push(block);
        }
        node.points.start
    }

    /// A path from a write to a read can only leave the code between the first mention and the
    /// last within a stretch of backward jumps that holds one of the two.
    fn all_in_reach(&self, mentions: &[Mention]) -> LiveRange {
        let with_cycle = |Mention { point, .. }: Mention| {
            let index = self.cycles.partition_point(|cycle| cycle.end <= point);
            match self.cycles.get(index) {
                Some(cycle) if cycle.contains(&point) => cycle.clone(),
                _ => point..point + 1,
            }
        };
        let whole = with_cycle(mentions[0]).start..with_cycle(mentions[mentions.len() - 1]).end;
        smallvec![whole]
    }
}

fn merged(mut ranges: Vec<Range<u32>>) -> LiveRange {
    ranges.sort_unstable_by_key(|range| range.start);
    let mut merged = LiveRange::new();
    for range in ranges {
        match merged.last_mut() {
            Some(last) if range.start <= last.end => last.end = last.end.max(range.end),
            _ => merged.push(range),
        }
    }
    merged
}
