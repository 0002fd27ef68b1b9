//! `node-splitting`: makes a loop of a cycle that jumps enter at several places, so that the passes
//! for loops can work on it. The way from each further entry to the first is copied.
//!
//! Needs every block to be reachable. Keeps the order of all that is done. Leaves values in slots,
//! so `mem2reg` follows.
//!
//! ```text
//!   branch v0, b1, b2                 branch v0, b1, b4
//! b1:                               b4:
//!   call %f()                         v2 = call %g()
//!   jump b2                   =>      branch v2, b1, b3
//! b2:                               b1:
//!   v1 = call %g()                    ...   b1 and b2 as they were
//!   branch v1, b1, b3
//! ```

use crate::open::tree::BlockId;
use crate::ssa::copier::{duplicate_region, isolate};
use crate::ssa::flow::Flow;
use crate::ssa::{Body, World};
use rustc_hash::FxHashSet;

/// A round takes cycles that lie apart. The next finds those within them, or within their copies.
const MOST_ROUNDS: usize = 4;

/// The blocks of the largest cycle that is considered.
const LARGEST_CYCLE: usize = 200;

/// The instructions that are copied for one cycle. It is a quarter of this where code is scarce.
const LARGEST_COPY: usize = 160;

/// A cycle, but for the block that is to be its header.
struct Split {
    /// The edges from outside that do not lead to the header, as their sources and targets.
    side_entries: Vec<(BlockId, BlockId)>,
    /// What they reach before the header.
    copied: Vec<BlockId>,
}

/// Tells whether anything was copied.
pub fn run(body: &mut Body, world: &World, flow: &Flow) -> bool {
    let mut has_split = false;
    for _ in 0..MOST_ROUNDS {
        let splits = if has_split {
            choose(body, world, &Flow::new(body))
        } else {
            choose(body, world, flow)
        };
        if splits.is_empty() {
            break;
        }
        has_split = true;
        let mut groups = body.block_table(None);
        for (number, split) in splits.iter().enumerate() {
            for &block in &split.copied {
                groups[block] = Some(number);
            }
        }
        isolate(body, world, &groups);
        for Split { side_entries, copied } in splits {
            let first_copy = duplicate_region(body, &copied);
            for (from, to) in side_entries {
                let place = copied.iter().position(|&each| each == to).expect("an entry is copied");
                for edge in body.blocks[from].edges.iter_mut().filter(|edge| edge.target == to) {
                    edge.target = first_copy + place;
                }
            }
        }
    }
    has_split
}

fn choose(body: &Body, world: &World, flow: &Flow) -> Vec<Split> {
    let largest = if world.target.saves_space { LARGEST_COPY / 4 } else { LARGEST_COPY };
    let mut is_passed = body.block_table(false);
    let mut is_taken = body.block_table(false);
    let mut splits = Vec::new();
    for &header in &flow.order {
        let comes_back_from_aside =
            |&from: &BlockId| !is_passed[from] && !flow.dominates(header, from);
        if !body.blocks[header].is_cold
            && flow.predecessors[header].iter().any(comes_back_from_aside)
            && let Some(cycle) = cycle_through(body, flow, header, |block| is_passed[block])
        {
            let split = split(body, flow, header, &cycle);
            let size: usize = split.copied.iter().map(|&id| body.blocks[id].code.len() + 1).sum();
            let sources = split.side_entries.iter().map(|&(from, _)| from);
            let touched: Vec<BlockId> = cycle.iter().copied().chain(sources).collect();
            if (1..=largest).contains(&size) && touched.iter().all(|&block| !is_taken[block]) {
                for block in touched {
                    is_taken[block] = true;
                }
                splits.push(split);
            }
        }
        is_passed[header] = true;
    }
    splits
}

/// The blocks that the header reaches and that reach it, without any that come before it. `None`
/// if the search is too long.
fn cycle_through(
    body: &Body,
    flow: &Flow,
    header: BlockId,
    comes_before: impl Fn(BlockId) -> bool,
) -> Option<FxHashSet<BlockId>> {
    let mut reaching = FxHashSet::from_iter([header]);
    let mut pending = vec![header];
    while let Some(block) = pending.pop() {
        for &from in &flow.predecessors[block] {
            if !comes_before(from) && reaching.insert(from) {
                pending.push(from);
            }
        }
        if reaching.len() > LARGEST_CYCLE {
            return None;
        }
    }
    Some(FxHashSet::from_iter(reached(body, vec![header], |block| reaching.contains(&block))))
}

fn split(body: &Body, flow: &Flow, header: BlockId, cycle: &FxHashSet<BlockId>) -> Split {
    let mut side_entries = Vec::new();
    for &to in cycle.iter().filter(|&&block| block != header) {
        let outside = flow.predecessors[to].iter().filter(|from| !cycle.contains(from));
        side_entries.extend(outside.map(|&from| (from, to)));
    }
    side_entries.sort_unstable();
    let entries = side_entries.iter().map(|&(_, to)| to).collect();
    let copied = reached(body, entries, |block| block != header && cycle.contains(&block));
    Split { side_entries, copied }
}

/// From these blocks, and with them, by way of those that are allowed.
fn reached(
    body: &Body,
    mut pending: Vec<BlockId>,
    is_allowed: impl Fn(BlockId) -> bool,
) -> Vec<BlockId> {
    let mut found = Vec::new();
    let mut seen = FxHashSet::default();
    while let Some(block) = pending.pop() {
        if is_allowed(block) && seen.insert(block) {
            found.push(block);
            pending.extend(body.blocks[block].edges.iter().map(|edge| edge.target));
        }
    }
    found
}
