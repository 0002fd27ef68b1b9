//! Moves a loop's test from its head to its foot, by copying it before the loop. The body is then
//! sure to run once it is entered, which `hoist` and `ranges` rely on. Needs `promote` after.

use crate::ssa::copier::{duplicate, isolate};
use crate::ssa::loops::Nest;
use crate::ssa::{Body, Exit, World};
use crate::tree::BlockId;

const LONGEST_TEST: usize = 20;

pub fn rotate(body: &mut Body, world: &World) {
    let nest = Nest::new(body);
    let longest = if world.target.saves_space { LONGEST_TEST / 2 } else { LONGEST_TEST };
    let (mut groups, mut chosen) = (body.block_table(None), Vec::new());
    for (index, each) in nest.loops.all.iter().enumerate() {
        let leaves = |block: BlockId| {
            matches!(body.blocks[block].exit, Exit::Branch(_))
                && body.blocks[block].edges.iter().any(|edge| !nest.loops.holds(index, edge.target))
        };
        if leaves(each.header)
            && !leaves(nest.latch(index))
            && body.blocks[each.header].code.len() <= longest
        {
            groups[each.header] = Some(index);
            chosen.push((nest.preheader(index), each.header));
        }
    }
    if !chosen.is_empty() {
        isolate(body, world, &groups);
    }
    for (preheader, header) in chosen {
        body.blocks[preheader].edges[0].target = duplicate(body, &[header], false);
    }
}
