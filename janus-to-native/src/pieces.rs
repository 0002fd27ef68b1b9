//! Cuts a very large function into pieces, because Cranelift's time and memory grow faster than a
//! function does. Each piece is compiled by itself, and the function calls one after another. The
//! temporaries that pass between them have homes in its machine frame.

use index_vec::IndexVec;
use janus_lower::tree::{BlockId, Expression, Function, Statement, TempId};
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

/// A block, or a part of a long one.
pub struct Segment {
    pub block: BlockId,
    statements: Range<usize>,
    /// Whether it ends with the block's exit. Otherwise it goes on to the next segment.
    pub has_exit: bool,
    weight: usize,
}

/// Consecutive segments.
pub struct Piece {
    pub segments: Range<usize>,
    /// Its part of [`Cut::entries`].
    pub entries: Range<usize>,
    /// The temporaries whose values it takes from other pieces.
    pub inherited: FxHashSet<TempId>,
    pub weight: usize,
}

/// A function as one piece or more.
pub struct Cut<'a> {
    pub function: &'a Function,
    pub segments: Vec<Segment>,
    /// Each block's first segment.
    pub starts: IndexVec<BlockId, usize>,
    pub pieces: Vec<Piece>,
    /// The first segment, and those that another piece goes to, in order.
    pub entries: Vec<usize>,
    /// The offsets of the inherited temporaries. The result is left at 0.
    pub homes: FxHashMap<TempId, i32>,
}

impl<'a> Cut<'a> {
    pub fn new(function: &'a Function) -> Self {
        let mut cut = Self {
            function,
            segments: Vec::with_capacity(function.blocks.len()),
            starts: IndexVec::with_capacity(function.blocks.len()),
            pieces: Vec::new(),
            entries: vec![0],
            homes: FxHashMap::default(),
        };
        function.blocks.indices().for_each(|block| cut.add_segments(block));
        cut.gather_pieces();
        if !cut.is_whole() {
            cut.find_entries();
            (0..cut.pieces.len()).for_each(|piece| cut.find_inherited(piece));
        }
        cut
    }

    pub fn is_whole(&self) -> bool {
        self.pieces.len() == 1
    }

    /// The bytes that the homes take.
    pub fn homes_size(&self) -> u32 {
        8 * (self.homes.len() as u32 + 1)
    }

    pub fn statements(&self, segment: usize) -> &'a [Statement] {
        let segment = &self.segments[segment];
        &self.function.blocks[segment.block].statements[segment.statements.clone()]
    }

    /// With repeats.
    pub fn successors(&self, segment: usize) -> impl Iterator<Item = usize> + '_ {
        let Segment { block, has_exit, .. } = self.segments[segment];
        let exit = has_exit.then(|| self.function.blocks[block].exit.successors());
        let targets = exit.into_iter().flatten().map(|target| self.starts[target]);
        targets.chain((!has_exit).then_some(segment + 1))
    }

    /// Shows each use of a temporary that the segment has not assigned before, and gives those
    /// that it assigns.
    pub fn exposed_uses(&self, segment: usize, mut show: impl FnMut(TempId)) -> FxHashSet<TempId> {
        let mut assigned = FxHashSet::default();
        let mut visit = |node: &Expression, assigned: &FxHashSet<TempId>| match node {
            Expression::Temp(temp) if !assigned.contains(temp) => show(*temp),
            _ => {}
        };
        for statement in self.statements(segment) {
            statement.action.walk(&mut |node| visit(node, &assigned));
            assigned.extend(statement.action.assigned());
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
        let (mut start, mut weight) = (0, 0);
        for (index, statement) in block.statements.iter().enumerate() {
            if weight >= SEGMENT {
                let statements = std::mem::replace(&mut start, index)..index;
                let weight = std::mem::take(&mut weight);
                self.segments.push(Segment { block: id, statements, has_exit: false, weight });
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
        let piece = |start| Piece {
            segments: start..start,
            entries: 0..1,
            inherited: FxHashSet::default(),
            weight: 0,
        };
        let mut current = piece(0);
        for (index, segment) in self.segments.iter().enumerate() {
            let depth = MOST_LOOPS.min(self.function.blocks[segment.block].depth as usize);
            if !stays_whole && current.weight >= PIECE * (1 + depth) {
                self.pieces.push(std::mem::replace(&mut current, piece(index)));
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
    fn find_inherited(&mut self, piece: usize) {
        let range = self.pieces[piece].segments.clone();
        let mut predecessors = vec![Vec::new(); range.len()];
        let (mut pending, mut assigned) = (Vec::new(), Vec::new());
        for segment in range.clone() {
            for target in self.successors(segment).filter(|target| range.contains(target)) {
                predecessors[target - range.start].push(segment);
            }
            assigned.push(self.exposed_uses(segment, |temp| pending.push((temp, segment))));
        }
        let (mut seen, mut inherited) = (FxHashSet::default(), FxHashSet::default());
        while let Some((temp, segment)) = pending.pop() {
            if inherited.contains(&temp) || !seen.insert((temp, segment)) {
                continue;
            }
            if self.entries.binary_search(&segment).is_ok() {
                inherited.insert(temp);
                let next = self.homes_size() as i32;
                self.homes.entry(temp).or_insert(next);
            }
            let earlier = predecessors[segment - range.start].iter();
            let open = earlier.filter(|&&each| !assigned[each - range.start].contains(&temp));
            pending.extend(open.map(|&each| (temp, each)));
        }
        self.pieces[piece].inherited = inherited;
    }
}
