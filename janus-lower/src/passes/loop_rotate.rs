//! `loop-rotate`: moves a loop's test to its foot, by putting a copy of its header before it.
//!
//! Each turn then takes one branch. And a loop that is entered is sure to run its body, from which
//! `licm` can therefore take what may fault.
//!
//! Needs every block reachable. Keeps the order of all that is done, since the copy takes the place
//! of the header's first run. Leaves the header's values in slots, so `mem2reg` follows.
//!
//! ```text
//!   jump b1(0)                      v4 = compare.lt 0, v0
//! b1(v1):                           branch v4, b2(0), b3
//!   v2 = compare.lt v1, v0        b2(v1):
//!   branch v2, b2, b3       =>      v3 = add.check v1, 3
//! b2:                               v2 = compare.lt v3, v0
//!   v3 = add.check v1, 3            branch v2, b2(v3), b3
//!   jump b1(v3)
//! ```

use crate::open::tree::BlockId;
use crate::ssa::copier::{duplicate_block, isolate};
use crate::ssa::loops::Nest;
use crate::ssa::{Body, Exit, World};

/// In instructions.
const LONGEST_HEADER: usize = 20;

/// Tells whether any loop has changed.
pub fn run(body: &mut Body, world: &World, nest: &Nest) -> bool {
    let longest = if world.target.saves_space { LONGEST_HEADER / 2 } else { LONGEST_HEADER };
    let mut chosen = Vec::new();
    let mut groups = body.block_table(None);
    for (index, each) in nest.loops.all.iter().enumerate() {
        let may_leave = |id: BlockId| {
            let block = &body.blocks[id];
            matches!(block.exit, Exit::Branch(_))
                && block.edges.iter().any(|edge| !nest.loops.contains(index, edge.target))
        };
        let tests_at_head = may_leave(each.header) && !may_leave(nest.latch(index));
        if tests_at_head && body.blocks[each.header].code.len() <= longest {
            chosen.push(index);
            groups[each.header] = Some(index);
        }
    }
    if chosen.is_empty() {
        return false;
    }
    isolate(body, world, &groups);
    for index in chosen {
        let copy = duplicate_block(body, nest.loops.all[index].header);
        body.blocks[nest.preheader(index)].edges[0].target = copy;
    }
    true
}
