//! Liveness, found value by value, going back from each use to the definition. The cost is that of
//! the chosen values' live ranges.

use super::flow::Flow;
use super::{Body, Value};
use crate::open::tree::BlockId;
use index_vec::IndexVec;

/// The values live on leaving each block, beyond the arguments of its edges. `needs` gives the
/// value of interest, if any, that a use keeps alive.
pub fn live_out(
    body: &Body,
    flow: &Flow,
    needs: impl Fn(Value) -> Option<Value>,
) -> IndexVec<BlockId, Vec<Value>> {
    let defined_in = body.defining_blocks();
    let mut uses: Vec<(Value, BlockId)> = Vec::new();
    for (id, block) in body.blocks.iter_enumerated() {
        for value in body.uses_in(block).filter_map(&needs) {
            if defined_in[value] != id {
                uses.push((value, id));
            }
        }
    }
    // With each value's uses together, a block need remember only the last value that it saw.
    uses.sort_unstable();

    let mut live_out = body.block_table(Vec::new());
    let mut last_live_in = body.block_table(None);
    let mut pending = Vec::new();
    for (value, user) in uses {
        pending.push(user);
        while let Some(block) = pending.pop() {
            if block == defined_in[value] || last_live_in[block] == Some(value) {
                continue;
            }
            last_live_in[block] = Some(value);
            for &from in &flow.predecessors[block] {
                if live_out[from].last() != Some(&value) {
                    live_out[from].push(value);
                    pending.push(from);
                }
            }
        }
    }
    live_out
}
