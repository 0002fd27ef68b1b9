//! Finds the blocks of a loop, and the temporaries that are read after it.

use index_vec::IndexVec;
use janus_lower::open::tree::{BlockId, Exit, Expression, Function, TempId};

const MOST_BLOCKS: usize = 24;

/// Consecutive blocks, of which the last goes back to the first.
#[derive(Clone, Copy)]
pub struct Region {
    /// The block before them, from which the vector loop is entered.
    pub preheader: BlockId,
    /// A block before the header, which holds the moves of the way back.
    pub moves: Option<BlockId>,
    pub header: BlockId,
    pub latch: BlockId,
    /// Where the latch goes when the loop ends.
    pub exit: BlockId,
}

impl Region {
    /// The warm loop that stands next after a block, and that the block leads into.
    pub fn after(function: &Function, preheader: BlockId) -> Option<Self> {
        let blocks = &function.blocks;
        let first = preheader + 1;
        let depth = blocks.get(first)?.depth;
        if depth == 0 || blocks[first].is_cold {
            return None;
        }
        let leads_to = |block: BlockId| blocks[preheader].exit.successors().any(|to| to == block);
        let (moves, header) = match blocks[first].exit {
            _ if leads_to(first) => (None, first),
            Exit::Jump(next) if next == first + 1 && leads_to(next) => (Some(first), next),
            _ => return None,
        };
        for latch in (header.index()..blocks.len()).take(MOST_BLOCKS).map(BlockId::new) {
            if blocks[latch].depth < depth {
                break;
            }
            let exit = match blocks[latch].exit {
                Exit::Branch(_, back, exit) | Exit::Branch(_, exit, back) if back == first => exit,
                _ => continue,
            };
            let region = Self { preheader, moves, header, latch, exit };
            if !region.contains(exit) {
                return Some(region);
            }
        }
        None
    }

    fn first(&self) -> BlockId {
        self.preheader + 1
    }

    pub fn contains(&self, block: BlockId) -> bool {
        (self.first()..=self.latch).contains(&block)
    }

    pub fn blocks(&self) -> impl Iterator<Item = BlockId> + use<> {
        (self.first().index()..=self.latch.index()).map(BlockId::new)
    }
}

/// For each temporary, the first and the last block that read it.
pub struct Readers(IndexVec<TempId, Option<(BlockId, BlockId)>>);

impl Readers {
    pub fn new(function: &Function) -> Self {
        let mut spans: IndexVec<TempId, _> = function.temps.iter().map(|_| None).collect();
        for (id, block) in function.blocks.iter_enumerated() {
            let mut note = |expression: &Expression| {
                if let Expression::Temp(temp) = *expression {
                    spans[temp].get_or_insert((id, id)).1 = id;
                }
            };
            for statement in &block.statements {
                statement.action.walk(&mut note);
            }
            block.exit.walk(&mut note);
        }
        Self(spans)
    }

    pub fn is_read_outside(&self, temp: TempId, region: &Region) -> bool {
        self.0[temp].is_some_and(|(first, last)| !region.contains(first) || !region.contains(last))
    }
}
