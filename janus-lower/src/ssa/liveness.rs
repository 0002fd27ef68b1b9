//! Where values are still needed. The cost is that of the chosen values' lifetimes.

use super::flow::Flow;
use super::{Body, Value};
use crate::tree::BlockId;
use index_vec::IndexVec;

/// The values live on leaving each block, beyond the arguments of its edges. `needs` gives the
/// value of interest, if any, that a use keeps alive.
pub fn live_out(
    body: &Body,
    flow: &Flow,
    needs: impl Fn(Value) -> Option<Value>,
) -> IndexVec<BlockId, Vec<Value>> {
    let homes = body.homes();
    let mut uses: Vec<(Value, BlockId)> = Vec::new();
    for (id, block) in body.blocks.iter_enumerated() {
        uses.extend(
            body.uses_in(block)
                .filter_map(&needs)
                .filter(|&value| homes[value] != id)
                .map(|value| (value, id)),
        );
    }
    uses.sort_unstable();
    let (mut live, mut last_entering) = (body.block_table(Vec::new()), body.block_table(None));
    let mut pending = Vec::new();
    for (value, user) in uses {
        pending.push(user);
        while let Some(block) = pending.pop() {
            if block == homes[value] || last_entering[block].replace(value) == Some(value) {
                continue;
            }
            for &from in &flow.predecessors[block] {
                if live[from].last() != Some(&value) {
                    live[from].push(value);
                    pending.push(from);
                }
            }
        }
    }
    live
}
