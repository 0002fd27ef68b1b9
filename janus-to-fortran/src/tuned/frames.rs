//! Lays out a function's frame in the memory array.
//!
//! A call within a group may run the same Fortran statements again, so a temporary that is needed
//! after it must be in the frame. It is restored after each such call, and saved before it if it
//! may have changed. One for which that would take much code, or long to find out, lives in the
//! frame all the time.

use crate::cells::Cells;
use index_vec::IndexVec;
use janus_lower::tree::{Action, BlockId, Callee, Expression, Function, SlotId, TempId, Type};
use rustc_hash::{FxHashMap, FxHashSet};

/// The blocks and calls that are looked at for one temporary.
const MOST_STEPS: usize = 400;
/// The calls that a temporary may be saved across, for each time that it is mentioned.
const MOST_CROSSINGS: usize = 3;

/// A statement, or after those its block's exit.
pub type Point = (BlockId, usize);

#[derive(Default)]
pub struct Frame {
    /// Even, so that reals stay aligned.
    pub size: i32,
    pub slots: IndexVec<SlotId, i32>,
    /// The temporaries that are always in the frame.
    pub residents: FxHashMap<TempId, i32>,
    /// What is needed after each call within the group.
    pub kept: FxHashMap<Point, Vec<Kept>>,
}

#[derive(Clone, Copy)]
pub struct Kept {
    pub temp: TempId,
    pub offset: i32,
    /// Whether the frame may lack its value before the call.
    pub is_changed: bool,
}

#[derive(Clone, Copy)]
struct Mention {
    point: Point,
    is_assignment: bool,
}

struct Lives<'a> {
    function: &'a Function,
    predecessors: IndexVec<BlockId, Vec<BlockId>>,
    /// The positions of the calls within the group.
    calls: IndexVec<BlockId, Vec<usize>>,
    /// The last temporary that was found to be live at each block's start, and at its end.
    at_start: IndexVec<BlockId, Option<TempId>>,
    at_end: IndexVec<BlockId, Option<TempId>>,
}

/// For each temporary, in the order of the code.
fn mentions(function: &Function) -> IndexVec<TempId, Vec<Mention>> {
    let mut mentions: IndexVec<TempId, Vec<Mention>> =
        function.temps.iter().map(|_| Vec::new()).collect();
    for (id, block) in function.blocks.iter_enumerated() {
        for position in 0..=block.statements.len() {
            let point = (id, position);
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

impl<'a> Lives<'a> {
    fn new(function: &'a Function, is_within: &dyn Fn(&Callee) -> bool) -> Self {
        let blocks = &function.blocks;
        let mut predecessors: IndexVec<BlockId, Vec<BlockId>> =
            blocks.iter().map(|_| Vec::new()).collect();
        let mut calls = IndexVec::new();
        for (id, block) in blocks.iter_enumerated() {
            block.exit.successors().for_each(|next| predecessors[next].push(id));
            let is_call = |&position: &usize| matches!(&block.statements[position].action, Action::Call(_, call) if is_within(&call.callee));
            calls.push((0..block.statements.len()).filter(is_call).collect());
        }
        let unknown: IndexVec<BlockId, Option<TempId>> = blocks.iter().map(|_| None).collect();
        Self { function, predecessors, calls, at_start: unknown.clone(), at_end: unknown }
    }

    /// The calls after which a temporary is needed, unless they are too hard to find.
    fn crossings(&mut self, temp: TempId, mentions: &[Mention]) -> Option<Vec<Point>> {
        let within = |block: BlockId| {
            let start = mentions.partition_point(|mention| mention.point.0 < block);
            &mentions[start..mentions.partition_point(|mention| mention.point.0 <= block)]
        };
        let by_block = mentions.chunk_by(|one, other| one.point.0 == other.point.0);
        let mut blocks: Vec<BlockId> = by_block.clone().map(|own| own[0].point.0).collect();
        let mut pending: Vec<BlockId> =
            by_block.filter(|own| !own[0].is_assignment).map(|own| own[0].point.0).collect();
        let mut steps = MOST_STEPS + mentions.len();
        while let Some(block) = pending.pop() {
            if self.at_start[block].replace(temp) == Some(temp) {
                continue;
            }
            for &before in &self.predecessors[block] {
                steps = steps.checked_sub(1)?;
                if self.at_end[before].replace(temp) != Some(temp) && within(before).is_empty() {
                    blocks.push(before);
                    pending.push(before);
                }
            }
        }
        let mut crossings = Vec::new();
        for block in blocks {
            let (own, calls) = (within(block), &self.calls[block]);
            // Each stretch ends where the temporary is read, or where the block passes it on.
            let reads =
                own.iter().map(|mention| (!mention.is_assignment).then_some(mention.point.1));
            let ends = reads.chain([(self.at_end[block] == Some(temp)).then_some(usize::MAX)]);
            let starts =
                own.iter().map(|mention| mention.point.1 + usize::from(mention.is_assignment));
            for (start, end) in [0].into_iter().chain(starts).zip(ends) {
                let first = calls.partition_point(|&call| call < start);
                for &call in calls[first..].iter().take_while(|&&call| Some(call) < end) {
                    steps = steps.checked_sub(1)?;
                    crossings.push((block, call));
                }
            }
        }
        crossings.sort_unstable();
        Some(crossings)
    }

    /// Which of the crossings that were just found can be the first after an assignment.
    fn changed(&self, temp: TempId, mentions: &[Mention], crossings: &[Point]) -> Vec<bool> {
        let assignments = mentions.iter().filter(|mention| mention.is_assignment);
        let mut pending: Vec<Point> =
            assignments.map(|mention| (mention.point.0, mention.point.1 + 1)).collect();
        // It may be a parameter.
        pending.push((BlockId::new(0), 0));
        let (mut changed, mut seen) = (vec![false; crossings.len()], FxHashSet::default());
        while let Some(point @ (block, _)) = pending.pop() {
            let next = crossings.partition_point(|&crossing| crossing < point);
            if crossings.get(next).is_some_and(|crossing| crossing.0 == block) {
                changed[next] = true;
            } else if self.at_end[block] == Some(temp) && seen.insert(block) {
                let successors = self.function.blocks[block].exit.successors();
                let live = successors.filter(|&next| self.at_start[next] == Some(temp));
                pending.extend(live.map(|next| (next, 0)));
            }
        }
        changed
    }
}

impl Frame {
    /// `is_within` is given for a function of a group, whose first word says where to return to.
    pub fn new(function: &Function, is_within: Option<&dyn Fn(&Callee) -> bool>) -> Self {
        let mut frame = Self::default();
        let mut cells = Cells::after(is_within.is_some().into());
        if let Some(is_within) = is_within {
            frame.keep_temps(function, is_within, &mut cells);
        }
        frame.slots =
            function.slots.iter().map(|slot| cells.take(slot.size, slot.alignment)).collect();
        frame.size = cells.take(0, 2);
        frame
    }

    fn keep_temps(
        &mut self,
        function: &Function,
        is_within: &dyn Fn(&Callee) -> bool,
        cells: &mut Cells,
    ) {
        let mut lives = Lives::new(function, is_within);
        for (temp, mentions) in mentions(function).iter_enumerated() {
            let crossings = lives.crossings(temp, mentions);
            if crossings.as_ref().is_some_and(Vec::is_empty) {
                continue;
            }
            let words = if function.temps[temp].of == Type::Real { 2 } else { 1 };
            let offset = cells.take(words, words);
            let is_short =
                |crossings: &Vec<Point>| crossings.len() <= MOST_CROSSINGS * mentions.len();
            let Some(crossings) = crossings.filter(is_short) else {
                self.residents.insert(temp, offset);
                continue;
            };
            for (&point, is_changed) in
                crossings.iter().zip(lives.changed(temp, mentions, &crossings))
            {
                self.kept.entry(point).or_default().push(Kept { temp, offset, is_changed });
            }
        }
    }
}
