//! What holds of a block's parameters because it holds on every way in.

use super::facts::{Facts, Interval};
use crate::ssa::flow::Flow;
use crate::ssa::{Body, Edge, Value};
use crate::tree::BlockId;
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

struct Common {
    interval: Interval,
    /// Values and constants whose sums the parameter does not exceed.
    ceilings: Vec<(Value, i64)>,
    /// Values that do not exceed the sum of the parameter and a constant.
    floors: Vec<(Value, i64)>,
}

pub struct Joins<'a> {
    body: &'a Body,
    flow: &'a Flow,
    homes: &'a IndexVec<Value, BlockId>,
    common: FxHashMap<Value, Common>,
    /// The edges to each block that have been seen, whether they can be taken or not.
    pub arrivals: IndexVec<BlockId, usize>,
}

impl<'a> Joins<'a> {
    pub fn new(body: &'a Body, flow: &'a Flow, homes: &'a IndexVec<Value, BlockId>) -> Self {
        Self { body, flow, homes, common: FxHashMap::default(), arrivals: body.block_table(0) }
    }

    /// With the facts that hold on the edge.
    pub fn arrive(&mut self, facts: &Facts, edge: &Edge) {
        for (&argument, &parameter) in
            edge.arguments.iter().zip(&self.body.blocks[edge.target].parameters)
        {
            if let Some(common) = self.common.get_mut(&parameter) {
                common.interval = common.interval.hull(facts.interval(argument));
                common
                    .ceilings
                    .retain(|&(ceiling, slack)| facts.is_at_most(argument, ceiling, slack));
                common.floors.retain(|&(floor, slack)| facts.is_at_most(floor, argument, slack));
            } else {
                let is_outer = |other: &(Value, i64)| {
                    self.homes[other.0] != edge.target
                        && self.flow.dominates(self.homes[other.0], edge.target)
                };
                let [ceilings, floors] = [true, false].map(|is_upper| {
                    facts.neighbours(argument, is_upper).filter(is_outer).collect()
                });
                self.common.insert(
                    parameter,
                    Common {
                        interval: Interval::EMPTY.hull(facts.interval(argument)),
                        ceilings,
                        floors,
                    },
                );
            }
        }
    }

    pub fn enter(&mut self, facts: &mut Facts, block: BlockId) {
        if self.arrivals[block] != self.flow.predecessors[block].len() {
            return;
        }
        for &parameter in &self.body.blocks[block].parameters {
            let Some(common) = self.common.remove(&parameter) else { continue };
            facts.define(parameter, common.interval);
            common
                .ceilings
                .into_iter()
                .for_each(|(ceiling, slack)| facts.assume_at_most(parameter, ceiling, slack));
            common
                .floors
                .into_iter()
                .for_each(|(floor, slack)| facts.assume_at_most(floor, parameter, slack));
        }
    }
}
