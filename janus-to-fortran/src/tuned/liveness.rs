//! Finds the calls within a group across which a temporary is live.
//!
//! It works on one temporary at a time, backwards from the blocks that read it, and gives up on one
//! that takes too many steps. So its time grows only with the size of the function.

use index_vec::IndexVec;
use janus_lower::open::tree::{Action, BlockId, Callee, Expression, Function, TempId};
use rustc_hash::FxHashSet;
use std::ops::Range;

/// The blocks and calls that are looked at for one temporary.
const MOST_STEPS: usize = 400;

/// A statement, or after those its block's exit.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Point {
    pub block: BlockId,
    pub position: usize,
}

/// A use of a temporary, or an assignment to it.
#[derive(Clone, Copy)]
pub struct Mention {
    point: Point,
    is_assignment: bool,
}

pub struct Liveness<'a> {
    function: &'a Function,
    predecessors: IndexVec<BlockId, Vec<BlockId>>,
    /// The positions of the calls within the group.
    calls: IndexVec<BlockId, Vec<usize>>,
    /// The last temporary that was found to be live at each block's start, and at its end.
    live_in: IndexVec<BlockId, Option<TempId>>,
    live_out: IndexVec<BlockId, Option<TempId>>,
    /// What is left of the temporary's [`MOST_STEPS`].
    steps: usize,
}

/// For each temporary, in the order of the code.
pub fn mentions(function: &Function) -> IndexVec<TempId, Vec<Mention>> {
    let mut mentions: IndexVec<TempId, Vec<Mention>> =
        function.temps.iter().map(|_| Vec::new()).collect();
    for (id, block) in function.blocks.iter_enumerated() {
        for position in 0..=block.statements.len() {
            let point = Point { block: id, position };
            let read = &mut |expression: &Expression| {
                if let Expression::Temp(temp) = expression {
                    mentions[*temp].push(Mention { point, is_assignment: false });
                }
            };
            let Some(statement) = block.statements.get(position) else {
                block.exit.walk(read);
                continue;
            };
            statement.action.walk(read);
            if let Some(temp) = statement.action.assigned() {
                mentions[temp].push(Mention { point, is_assignment: true });
            }
        }
    }
    mentions
}

fn mentions_in(mentions: &[Mention], block: BlockId) -> &[Mention] {
    let start = mentions.partition_point(|mention| mention.point.block < block);
    let end = mentions.partition_point(|mention| mention.point.block <= block);
    &mentions[start..end]
}

impl<'a> Liveness<'a> {
    pub fn new(function: &'a Function, is_in_group: impl Fn(&Callee) -> bool) -> Self {
        let blocks = &function.blocks;
        let mut liveness = Self {
            function,
            predecessors: blocks.iter().map(|_| Vec::new()).collect(),
            calls: blocks.iter().map(|_| Vec::new()).collect(),
            live_in: blocks.iter().map(|_| None).collect(),
            live_out: blocks.iter().map(|_| None).collect(),
            steps: 0,
        };
        for (id, block) in blocks.iter_enumerated() {
            for successor in block.exit.successors() {
                liveness.predecessors[successor].push(id);
            }
            for (position, statement) in block.statements.iter().enumerate() {
                if let Action::Call(_, call) = &statement.action
                    && is_in_group(&call.callee)
                {
                    liveness.calls[id].push(position);
                }
            }
        }
        liveness
    }

    /// The calls that a temporary is live across, in order, unless they are too hard to find.
    pub fn crossed_calls(&mut self, temp: TempId, mentions: &[Mention]) -> Option<Vec<Point>> {
        self.steps = MOST_STEPS + mentions.len();
        let mut crossed = Vec::new();
        for block in self.live_blocks(temp, mentions)? {
            // It is live from each mention to a use that comes next, and likewise at the block's
            // ends.
            let mut start = 0;
            for mention in mentions_in(mentions, block) {
                if mention.is_assignment {
                    start = mention.point.position + 1;
                } else {
                    self.add_calls(block, start..mention.point.position, &mut crossed)?;
                    start = mention.point.position;
                }
            }
            if self.live_out[block] == Some(temp) {
                self.add_calls(block, start..usize::MAX, &mut crossed)?;
            }
        }
        crossed.sort_unstable();
        Some(crossed)
    }

    /// Marks where a temporary is live in and out. Gives the blocks that mention it or pass it on.
    fn live_blocks(&mut self, temp: TempId, mentions: &[Mention]) -> Option<Vec<BlockId>> {
        let mut blocks = Vec::new();
        let mut worklist = Vec::new();
        for own in mentions.chunk_by(|one, other| one.point.block == other.point.block) {
            let first = own[0];
            blocks.push(first.point.block);
            if !first.is_assignment {
                worklist.push(first.point.block);
            }
        }
        while let Some(block) = worklist.pop() {
            if self.live_in[block] == Some(temp) {
                continue;
            }
            self.live_in[block] = Some(temp);
            for &predecessor in &self.predecessors[block] {
                self.steps = self.steps.checked_sub(1)?;
                let is_new = self.live_out[predecessor] != Some(temp);
                self.live_out[predecessor] = Some(temp);
                if is_new && mentions_in(mentions, predecessor).is_empty() {
                    blocks.push(predecessor);
                    worklist.push(predecessor);
                }
            }
        }
        Some(blocks)
    }

    /// Gives nothing if the steps run out.
    fn add_calls(
        &mut self,
        block: BlockId,
        positions: Range<usize>,
        crossed: &mut Vec<Point>,
    ) -> Option<()> {
        let calls = &self.calls[block];
        let first = calls.partition_point(|&call| call < positions.start);
        for &position in calls[first..].iter().take_while(|&&call| call < positions.end) {
            self.steps = self.steps.checked_sub(1)?;
            crossed.push(Point { block, position });
        }
        Some(())
    }

    /// For each of the calls that were just found, whether it can be the first after an assignment.
    pub fn first_after_assignment(
        &self,
        temp: TempId,
        mentions: &[Mention],
        crossed: &[Point],
    ) -> Vec<bool> {
        // A parameter has been assigned at the function's start.
        let mut worklist = vec![Point { block: BlockId::new(0), position: 0 }];
        for Mention { point, is_assignment } in mentions {
            if *is_assignment {
                worklist.push(Point { block: point.block, position: point.position + 1 });
            }
        }
        let mut is_first = vec![false; crossed.len()];
        let mut seen = FxHashSet::default();
        while let Some(point) = worklist.pop() {
            let next = crossed.partition_point(|&call| call < point);
            if crossed.get(next).is_some_and(|call| call.block == point.block) {
                is_first[next] = true;
            } else if self.live_out[point.block] == Some(temp) && seen.insert(point.block) {
                for block in self.function.blocks[point.block].exit.successors() {
                    if self.live_in[block] == Some(temp) {
                        worklist.push(Point { block, position: 0 });
                    }
                }
            }
        }
        is_first
    }
}
