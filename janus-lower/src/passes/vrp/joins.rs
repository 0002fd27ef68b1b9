//! What holds of a block's parameters because it holds on every way in.

use super::Side;
use super::facts::{Facts, Interval, Neighbour};
use crate::open::tree::BlockId;
use crate::ssa::flow::Flow;
use crate::ssa::{Body, Edge, Value};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

/// What holds of a parameter's arguments on all the edges seen so far.
struct Common {
    interval: Interval,
    /// The parameter is at most each of these plus its slack.
    ceilings: Vec<Neighbour>,
    /// Each of these is at most the parameter plus the slack.
    floors: Vec<Neighbour>,
}

pub struct Joins<'a> {
    body: &'a Body,
    flow: &'a Flow,
    defined_in: &'a IndexVec<Value, BlockId>,
    common: FxHashMap<Value, Common>,
    arrivals: IndexVec<BlockId, usize>,
}

impl<'a> Joins<'a> {
    pub fn new(body: &'a Body, flow: &'a Flow, defined_in: &'a IndexVec<Value, BlockId>) -> Self {
        Self { body, flow, defined_in, common: FxHashMap::default(), arrivals: body.block_table(0) }
    }

    /// Is told of each edge, whether it can be taken or not.
    pub fn count_arrival(&mut self, block: BlockId) {
        self.arrivals[block] += 1;
    }

    /// Is told of each edge that can be taken, with the facts that hold on it.
    pub fn arrive(&mut self, facts: &Facts, edge: &Edge) {
        let parameters = &self.body.blocks[edge.target].parameters;
        for (&argument, &parameter) in edge.arguments.iter().zip(parameters) {
            let Some(common) = self.common.get_mut(&parameter) else {
                let first = self.first_arrival(facts, argument, edge.target);
                self.common.insert(parameter, first);
                continue;
            };
            common.interval = common.interval.hull(facts.interval(argument));
            common.ceilings.retain(|each| facts.is_at_most(argument, each.value, each.slack));
            common.floors.retain(|each| facts.is_at_most(each.value, argument, each.slack));
        }
    }

    fn first_arrival(&self, facts: &Facts, argument: Value, join: BlockId) -> Common {
        let exists_at_join = |neighbour: &Neighbour| {
            let definer = self.defined_in[neighbour.value];
            definer != join && self.flow.dominates(definer, join)
        };
        Common {
            interval: Interval::EMPTY.hull(facts.interval(argument)),
            ceilings: facts.neighbours(argument, Side::Upper).filter(exists_at_join).collect(),
            floors: facts.neighbours(argument, Side::Lower).filter(exists_at_join).collect(),
        }
    }

    pub fn enter(&mut self, facts: &mut Facts, block: BlockId) {
        // In a cycle with several ways in, some edge is yet to be seen.
        if self.arrivals[block] != self.flow.predecessors[block].len() {
            return;
        }
        for &parameter in &self.body.blocks[block].parameters {
            let Some(common) = self.common.remove(&parameter) else { continue };
            facts.define(parameter, common.interval);
            for ceiling in common.ceilings {
                facts.assume_at_most(parameter, ceiling.value, ceiling.slack);
            }
            for floor in common.floors {
                facts.assume_at_most(floor.value, parameter, floor.slack);
            }
        }
    }
}
