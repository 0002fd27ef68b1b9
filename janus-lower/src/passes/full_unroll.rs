//! `full-unroll`: writes out every turn of a small loop that is known to turn a few times.
//!
//! Needs loops that test at their foot, and takes only those of one block. Keeps the order of all
//! that is done. The subscripts become constants, so the simplifying passes follow.
//!
//! ```text
//!   jump b1(1)                        store.word @n, 1
//! b1(v1):                             jump b1(2)
//!   store.word @n, v1         =>    b1(v1):
//!   v2 = add.wrap v1, 1               store.word @n, v1
//!   v3 = compare.le v2, 2             jump b2
//!   branch v3, b1(v2), b2
//! ```

use crate::ssa::copier::duplicate_block;
use crate::ssa::loops::Nest;
use crate::ssa::streams::Turning;
use crate::ssa::{Body, World};

const MOST_TURNS: u32 = 8;

/// The instructions of all the turns, before they are simplified.
const LARGEST: usize = 160;

/// Tells whether any loop has gone.
pub fn run(body: &mut Body, world: &World, nest: &Nest) -> bool {
    if world.target.saves_space {
        return false;
    }
    let defined_in = body.defining_blocks();
    let mut has_unrolled = false;
    for (index, each) in nest.loops.all.iter().enumerate() {
        let header = each.header;
        if nest.latch(index) != header || body.blocks[header].is_cold || nest.calls(body, index) {
            continue;
        }
        let counter = Turning::new(body, nest, index, &defined_in).counter(body);
        let Some(turns @ ..=MOST_TURNS) = counter.and_then(|counter| counter.constant_turns(body))
        else {
            continue;
        };
        if turns as usize * body.blocks[header].code.len() > LARGEST {
            continue;
        }
        // The block itself is the last turn, since the code after the loop uses its values.
        let back_edge = nest.back_edge(body, index);
        let mut before = nest.preheader(index);
        for _ in 1..turns {
            let copy = duplicate_block(body, header);
            let onward = body.blocks[copy].edges[back_edge].clone();
            body.blocks[copy].jump(onward);
            body.blocks[before].edges[0].target = copy;
            before = copy;
        }
        let leaving = body.blocks[header].edges[1 - back_edge].clone();
        body.blocks[header].jump(leaving);
        has_unrolled = true;
    }
    has_unrolled
}
