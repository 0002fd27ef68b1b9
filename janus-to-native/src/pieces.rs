//! Cuts a very large function into pieces, because Cranelift's time and memory grow faster than a
//! function does. Each piece is compiled by itself, and the function calls one after another. The
//! temporaries that are live from one piece into another are spilled to its machine frame.

use crate::threads;
use index_vec::IndexVec;
use janus_lower::open::tree::{
    BlockId, Expression, Function, FunctionId, Program, Statement, TempId,
};
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;

/// In statements and nodes of expressions: the most for a function that stays whole, and what a
/// piece should have.
const WHOLE: usize = 16_000;
const PIECE: usize = 2_000;
/// A block is cut after so much, so that pieces can end within it.
const SEGMENT: usize = PIECE / 4;
/// A piece may grow longer rather than end inside a loop: by [`PIECE`] for each of so many loops.
const MOST_LOOPS: usize = 3;

/// The blocks whose division repays the start of a thread.
const BLOCKS_PER_THREAD: usize = 2_000;

/// A block, or a part of a long one.
pub struct Segment {
    pub block: BlockId,
    statements: Range<usize>,
    /// Whether it ends with the block's exit. Otherwise it goes on to the next segment.
    pub has_exit: bool,
    weight: usize,
}

/// Consecutive segments, which are compiled as one function.
pub struct Piece {
    pub segments: Range<usize>,
    /// Its part of [`Partition::entries`].
    pub entries: Range<usize>,
    /// The temporaries that are live at its entries.
    pub live_in: FxHashSet<TempId>,
    pub weight: usize,
}

impl Piece {
    fn starting_at(segment: usize) -> Self {
        Self { segments: segment..segment, entries: 0..1, live_in: FxHashSet::default(), weight: 0 }
    }
}

/// A function as one piece or more. Segments and pieces are known by their indices.
pub struct Partition<'a> {
    pub function: &'a Function,
    pub segments: Vec<Segment>,
    /// Each block's first segment.
    pub starts: IndexVec<BlockId, usize>,
    pub pieces: Vec<Piece>,
    /// The first segment, and those that another piece goes to, in order.
    pub entries: Vec<usize>,
    /// The offsets of the spilled temporaries in the spill area. The result is left at 0.
    pub spill_slots: FxHashMap<TempId, i32>,
}

impl<'a> Partition<'a> {
    pub fn of_all(program: &'a Program) -> IndexVec<FunctionId, Self> {
        let blocks: usize = program.functions.iter().map(|function| function.blocks.len()).sum();
        let useful = blocks / BLOCKS_PER_THREAD;
        threads::map(&program.functions.raw, useful, |function, ()| Self::new(function)).into()
    }

    fn new(function: &'a Function) -> Self {
        let mut partition = Self {
            function,
            segments: Vec::with_capacity(function.blocks.len()),
            starts: IndexVec::with_capacity(function.blocks.len()),
            pieces: Vec::new(),
            entries: vec![0],
            spill_slots: FxHashMap::default(),
        };
        for block in function.blocks.indices() {
            partition.add_segments(block);
        }
        partition.gather_pieces();
        if !partition.is_whole() {
            partition.find_entries();
            for piece in 0..partition.pieces.len() {
                partition.find_live_in(piece);
            }
        }
        partition
    }

    pub fn is_whole(&self) -> bool {
        self.pieces.len() == 1
    }

    /// In bytes.
    pub fn spill_area_size(&self) -> u32 {
        8 * (self.spill_slots.len() as u32 + 1)
    }

    pub fn statements(&self, segment: usize) -> &'a [Statement] {
        let segment = &self.segments[segment];
        &self.function.blocks[segment.block].statements[segment.statements.clone()]
    }

    /// With repeats.
    pub fn successors(&self, segment: usize) -> Vec<usize> {
        let Segment { block, has_exit, .. } = self.segments[segment];
        if !has_exit {
            return vec![segment + 1];
        }
        self.function.blocks[block].exit.successors().map(|target| self.starts[target]).collect()
    }

    /// Shows each upward-exposed use: one of a temporary that the segment has not assigned before.
    /// Gives those that it assigns.
    pub fn exposed_uses(&self, segment: usize, mut show: impl FnMut(TempId)) -> FxHashSet<TempId> {
        let mut assigned = FxHashSet::default();
        let mut visit = |node: &Expression, assigned: &FxHashSet<TempId>| match node {
            Expression::Temp(temp) if !assigned.contains(temp) => show(*temp),
            _ => {}
        };
        for statement in self.statements(segment) {
            statement.action.walk(&mut |node| visit(node, &assigned));
            if let Some(temp) = statement.action.assigned() {
                assigned.insert(temp);
            }
        }
        let Segment { block, has_exit, .. } = self.segments[segment];
        if has_exit {
            self.function.blocks[block].exit.walk(&mut |node| visit(node, &assigned));
        }
        assigned
    }

    fn add_segments(&mut self, id: BlockId) {
        self.starts.push(self.segments.len());
        let block = &self.function.blocks[id];
        let mut start = 0;
        let mut weight = 0;
        for (index, statement) in block.statements.iter().enumerate() {
            if weight >= SEGMENT {
                let statements = start..index;
                self.segments.push(Segment { block: id, statements, has_exit: false, weight });
                start = index;
                weight = 0;
            }
            weight += 1;
            statement.action.walk(&mut |_| weight += 1);
        }
        weight += 1 + block.exit.successors().count();
        block.exit.walk(&mut |_| weight += 1);
        let statements = start..block.statements.len();
        self.segments.push(Segment { block: id, statements, has_exit: true, weight });
    }

    fn gather_pieces(&mut self) {
        let stays_whole = self.segments.iter().map(|each| each.weight).sum::<usize>() <= WHOLE;
        let mut current = Piece::starting_at(0);
        for (index, segment) in self.segments.iter().enumerate() {
            let depth = MOST_LOOPS.min(self.function.blocks[segment.block].depth as usize);
            if !stays_whole && current.weight >= PIECE * (1 + depth) {
                self.pieces.push(current);
                current = Piece::starting_at(index);
            }
            current.segments.end += 1;
            current.weight += segment.weight;
        }
        self.pieces.push(current);
    }

    fn find_entries(&mut self) {
        let mut entries = vec![0];
        for piece in &self.pieces {
            let targets = piece.segments.clone().flat_map(|segment| self.successors(segment));
            entries.extend(targets.filter(|target| !piece.segments.contains(target)));
        }
        entries.sort_unstable();
        entries.dedup();
        for piece in &mut self.pieces {
            let before = |segment| entries.partition_point(|&entry| entry < segment);
            piece.entries = before(piece.segments.start)..before(piece.segments.end);
        }
        self.entries = entries;
    }

    /// Follows each use backwards, to see whether it meets an entry before an assignment.
    fn find_live_in(&mut self, piece: usize) {
        let range = self.pieces[piece].segments.clone();
        // These two are indexed from the piece's first segment.
        let mut predecessors = vec![Vec::new(); range.len()];
        let mut assigned = Vec::new();
        // Each temporary here is live at the start of its segment.
        let mut worklist = Vec::new();
        for segment in range.clone() {
            for target in self.successors(segment) {
                if range.contains(&target) {
                    predecessors[target - range.start].push(segment);
                }
            }
            assigned.push(self.exposed_uses(segment, |temp| worklist.push((temp, segment))));
        }
        let mut seen = FxHashSet::default();
        let mut live_in = FxHashSet::default();
        while let Some((temp, segment)) = worklist.pop() {
            if live_in.contains(&temp) || !seen.insert((temp, segment)) {
                continue;
            }
            if self.entries.binary_search(&segment).is_ok() {
                live_in.insert(temp);
                let next = self.spill_area_size() as i32;
                self.spill_slots.entry(temp).or_insert(next);
            }
            for &predecessor in &predecessors[segment - range.start] {
                if !assigned[predecessor - range.start].contains(&temp) {
                    worklist.push((temp, predecessor));
                }
            }
        }
        self.pieces[piece].live_in = live_in;
    }
}
