//! Where each temporary is live, as ranges of points in the order of the code.
//!
//! Step 0 is the entry, and each statement and exit is a further step of three points: it reads,
//! it destroys registers, it writes. Each temporary is followed back from its uses. One that
//! proves too long to follow is given all the code that it could reach, which bounds the time.

use crate::tree::{BlockId, Expression, Function, TempId};
use index_vec::{IndexVec, index_vec};
use smallvec::SmallVec;
use std::ops::Range;

pub const POINTS: u32 = 3;
pub const READ: u32 = 0;
pub const DESTROY: u32 = 1;
pub const WRITE: u32 = 2;

/// The edges that a temporary may be followed along for each of its mentions, and those that all
/// may draw on beyond that for each step of the function.
const ALLOWANCE: usize = 32;
const SHARED_ALLOWANCE: usize = 32;

/// Rising ranges that do not touch.
pub type Life = SmallVec<[Range<u32>; 2]>;

pub struct Lives {
    pub first_steps: IndexVec<BlockId, u32>,
    pub steps: u32,
    pub temps: IndexVec<TempId, Life>,
}

#[derive(Clone, Copy)]
struct Mention {
    block: BlockId,
    point: u32,
}

impl Mention {
    fn is_write(self) -> bool {
        self.point % POINTS == WRITE
    }
}

impl Lives {
    pub fn of(function: &Function) -> Self {
        let mut first_steps = IndexVec::new();
        let mut steps = 1;
        for block in &function.blocks {
            first_steps.push(steps);
            steps += block.statements.len() as u32 + 1;
        }
        let mut search = Search::new(function, &first_steps, steps);
        let mentions = mentions(function, &first_steps);
        let temps = mentions.iter_enumerated().map(|(temp, all)| search.life(temp, all)).collect();
        Self { first_steps, steps, temps }
    }
}

/// Each temporary's reads and writes, in rising order.
fn mentions(
    function: &Function,
    first_steps: &IndexVec<BlockId, u32>,
) -> IndexVec<TempId, SmallVec<[Mention; 2]>> {
    let mut mentions: IndexVec<TempId, SmallVec<_>> =
        index_vec![SmallVec::new(); function.temps.len()];
    for (id, block) in function.blocks.iter_enumerated() {
        for (step, index) in (first_steps[id]..).zip(0..=block.statements.len()) {
            let at = |point| Mention { block: id, point: step * POINTS + point };
            let mut read = |expression: &Expression| {
                if let Expression::Temp(temp) = expression {
                    mentions[*temp].push(at(READ));
                }
            };
            let Some(statement) = block.statements.get(index) else {
                block.exit.walk(&mut read);
                continue;
            };
            statement.action.walk(&mut read);
            if let Some(temp) = statement.action.assigned() {
                mentions[temp].push(at(WRITE));
            }
        }
    }
    for &parameter in &function.parameters {
        if !mentions[parameter].is_empty() {
            mentions[parameter].insert(0, Mention { block: BlockId::new(0), point: WRITE });
        }
    }
    mentions
}

/// A block, with what is known of the temporary that was last followed into it.
#[derive(Clone, Default)]
struct Node {
    points: Range<u32>,
    predecessors: SmallVec<[BlockId; 2]>,
    last_write: Option<(TempId, u32)>,
    live_in: Option<TempId>,
    live_out: Option<TempId>,
}

struct Search {
    nodes: IndexVec<BlockId, Node>,
    /// The stretches of code that backward jumps span.
    cycles: Life,
    shared_allowance: usize,
}

impl Search {
    fn new(function: &Function, first_steps: &IndexVec<BlockId, u32>, steps: u32) -> Self {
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
        Self { nodes, cycles: merged(cycles), shared_allowance: SHARED_ALLOWANCE * steps as usize }
    }

    fn life(&mut self, temp: TempId, mentions: &[Mention]) -> Life {
        let mut ranges = Vec::new();
        let mut entered = Vec::new();
        for &mention in mentions {
            let node = &mut self.nodes[mention.block];
            if mention.is_write() {
                node.last_write = Some((temp, mention.point));
            }
            let start =
                node.written(temp).unwrap_or_else(|| node.enter(temp, mention.block, &mut entered));
            ranges.push(start..mention.point + 1);
        }
        let mut allowance = ALLOWANCE * mentions.len();
        while let Some(block) = entered.pop() {
            for index in 0..self.nodes[block].predecessors.len() {
                match (allowance, self.shared_allowance) {
                    (0, 0) => return self.reach(mentions),
                    (0, _) => self.shared_allowance -= 1,
                    _ => allowance -= 1,
                }
                let predecessor = self.nodes[block].predecessors[index];
                let node = &mut self.nodes[predecessor];
                if node.live_out.replace(temp) != Some(temp) {
                    let start = node
                        .written(temp)
                        .unwrap_or_else(|| node.enter(temp, predecessor, &mut entered));
                    ranges.push(start..node.points.end);
                }
            }
        }
        merged(ranges)
    }

    /// A path from a write to a read can only leave the code between the first mention and the
    /// last within a stretch of backward jumps that holds one of the two.
    fn reach(&self, mentions: &[Mention]) -> Life {
        let widened = |mention: &Mention| {
            let index = self.cycles.partition_point(|cycle| cycle.end <= mention.point);
            let cycle = self.cycles.get(index).filter(|cycle| cycle.contains(&mention.point));
            cycle.cloned().unwrap_or(mention.point..mention.point + 1)
        };
        let ends = mentions.first().map(widened).zip(mentions.last().map(widened));
        ends.map(|(first, last)| first.start..last.end).into_iter().collect()
    }
}

impl Node {
    fn written(&self, temp: TempId) -> Option<u32> {
        self.last_write.filter(|write| write.0 == temp).map(|write| write.1)
    }

    /// Notes that the temporary is live at the block's first point, and gives that point.
    fn enter(&mut self, temp: TempId, id: BlockId, entered: &mut Vec<BlockId>) -> u32 {
        if self.live_in.replace(temp) != Some(temp) {
            entered.push(id);
        }
        self.points.start
    }
}

fn merged(mut ranges: Vec<Range<u32>>) -> Life {
    ranges.sort_unstable_by_key(|range| range.start);
    let mut life = Life::new();
    for range in ranges {
        match life.last_mut() {
            Some(last) if range.start <= last.end => last.end = last.end.max(range.end),
            _ => life.push(range),
        }
    }
    life
}
