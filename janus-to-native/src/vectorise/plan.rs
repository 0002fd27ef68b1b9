//! Decides whether a loop is vectorised, and how widely.

use super::VECTOR;
use super::affine::{Affine, Count, Forms};
use super::dependence::{Access, Layout, Role, Separation, separations};
use super::graph::{Node, NodeId};
use super::reductions::Reduction;
use super::region::{Readers, Region};
use super::turn::{Check, Turn};
use index_vec::IndexVec;
use janus_ir::Condition;
use janus_lower::open::tree::{Binary, TempId, Type};
use rustc_hash::FxHashMap;

/// With fewer turns, the tests before the loop cost more than is gained.
const FEWEST_TURNS: u32 = 8;
/// An unrolled group has at most so many vectors side by side, and about so many instructions.
const MOST_VECTORS: u32 = 4;
const LARGEST_GROUP: u32 = 28;
/// The sums that go through an inner loop together: enough to hide the delay of an addition.
const CHAINS_IN_NEST: u32 = 8;
/// Constant steps and offsets are limited, so that displacements fit in a word.
const LONGEST_STEP: u32 = 1 << 20;
const FARTHEST_OFFSET: u32 = (1 << 30) - (1 << 26);

/// Costs in a turn, where a scalar operation costs as much as a vector has bytes.
const SCALAR_COST: u32 = VECTOR;
const SCATTERED_COST: u32 = SCALAR_COST * 3 / 2;

pub struct Plan {
    pub region: Region,
    pub turn: Turn,
    pub forms: Forms,
    pub count: Count,
    pub inner_count: Option<Count>,
    pub inductions: Vec<(TempId, Affine)>,
    pub reductions: Vec<Reduction>,
    /// The access of each load.
    pub loads: FxHashMap<NodeId, Access>,
    /// In the order of the turn's stores.
    pub stores: Vec<Access>,
    pub separations: Vec<Separation>,
    /// Conditions that must not hold in any turn, as can be seen before the loop.
    pub foreseen_checks: Vec<NodeId>,
    /// Those that are computed in each group.
    pub lane_checks: Vec<NodeId>,
    /// The nodes whose lanes are needed.
    pub is_needed: IndexVec<NodeId, bool>,
    /// The turns in a group: for a first loop, and for any that takes up what that leaves.
    pub group_sizes: Vec<u32>,
    pub fewest_turns: u32,
    /// Whether the scalar loop must do the last turn, for the values that it leaves behind.
    pub leaves_last_turn: bool,
}

impl Plan {
    pub fn new(region: Region, mut turn: Turn, readers: &Readers) -> Option<Self> {
        let forms = Forms::new(&mut turn);
        let count = forms.count(&mut turn.graph, turn.goes_round)?;
        let inner_count = match &turn.inner {
            Some(inner) => Some(forms.inner_count(&mut turn.graph, inner.goes_round)?),
            None => None,
        };
        let mut plan = Self {
            region,
            turn,
            forms,
            count,
            inner_count,
            inductions: Vec::new(),
            reductions: Vec::new(),
            loads: FxHashMap::default(),
            stores: Vec::new(),
            separations: Vec::new(),
            foreseen_checks: Vec::new(),
            lane_checks: Vec::new(),
            is_needed: IndexVec::new(),
            group_sizes: Vec::new(),
            fewest_turns: FEWEST_TURNS,
            leaves_last_turn: false,
        };
        plan.find_accesses()?;
        plan.classify_temps(readers)?;
        plan.sort_checks();
        plan.find_needed();
        if !plan.pays() {
            return None;
        }
        plan.choose_groups()?;
        match plan.count.constant(&plan.turn.graph) {
            Some(turns) if turns < plan.fewest_turns.into() => None,
            _ => Some(plan),
        }
    }

    /// The loads in the order of their nodes, and then the stores.
    pub fn accesses(&self) -> Vec<Access> {
        let loads = self.turn.graph.ids().filter_map(|id| self.loads.get(&id));
        loads.chain(&self.stores).copied().collect()
    }

    /// Every address must be affine, so that it can be checked before the loop.
    fn find_accesses(&mut self) -> Option<()> {
        let graph = &self.turn.graph;
        let form_of = |address: NodeId| {
            let form = self.forms.of(address)?;
            let step = graph.as_word(form.step).unwrap_or(0);
            let is_near = form.offset.unsigned_abs() <= FARTHEST_OFFSET;
            if is_near && step.unsigned_abs() <= LONGEST_STEP { Some(form) } else { None }
        };
        for id in graph.ids() {
            if let Node::Load { width, address, stores_before } = graph[id] {
                let role = Role::Load { stores_before };
                self.loads.insert(id, Access { role, width, address: form_of(address)? });
            }
        }
        for (position, store) in self.turn.stores.iter().enumerate() {
            let role = Role::Store { position };
            let access = Access { role, width: store.width, address: form_of(store.address)? };
            // A store that only some lanes make puts the old values back in the others.
            let can_blend = !access.is_narrow()
                && matches!(access.layout(graph), Layout::Consecutive | Layout::Reversed);
            if graph[store.when] != Node::Always && !can_blend {
                return None;
            }
            self.stores.push(access);
        }
        Some(())
    }

    /// The nodes that these are computed from, in this turn and in earlier ones. The operands of a
    /// node that `is_leaf` are not followed.
    fn reach(
        &self,
        mut pending: Vec<NodeId>,
        is_leaf: impl Fn(NodeId) -> bool,
    ) -> IndexVec<NodeId, bool> {
        let mut is_reached = self.turn.graph.table(false);
        while let Some(id) = pending.pop() {
            if std::mem::replace(&mut is_reached[id], true) || is_leaf(id) {
                continue;
            }
            match (self.turn.graph[id], &self.turn.inner) {
                (Node::Carried(temp, _), _) => pending.extend(self.turn.next.get(&temp)),
                (Node::InnerCarried(temp, _), Some(inner)) => {
                    pending.extend([inner.first[&temp], inner.next[&temp]])
                }
                (node, _) => pending.extend(node.operands()),
            }
        }
        is_reached
    }

    /// Whatever passes from one turn to the next must be an induction variable or a reduction.
    fn classify_temps(&mut self, readers: &Readers) -> Option<()> {
        let turn = &self.turn;
        let mut results = vec![turn.goes_round];
        results.extend(turn.stores.iter().flat_map(|each| [each.address, each.value, each.when]));
        results.extend(turn.checks.iter().map(|check| check.when));
        results.extend(turn.inner.iter().map(|inner| inner.goes_round));
        let mut read_later = turn.next.clone();
        read_later.retain(|&temp, _| readers.is_read_outside(temp, &self.region));

        let mut roots = results.clone();
        roots.extend(turn.checks.iter().map(|check| check.fails));
        roots.extend(read_later.values());
        roots.extend(self.loads.keys());
        let is_live = self.reach(roots, |_| false);

        let mut others = Vec::new();
        for id in is_live.indices().filter(|&id| is_live[id]) {
            match (turn.graph[id], &turn.inner) {
                (Node::Carried(temp, _), _) => {
                    read_later.remove(&temp);
                    match self.forms.of(id) {
                        Some(form) => self.inductions.push((temp, form)),
                        None => others.push((id, *turn.next.get(&temp)?)),
                    }
                }
                (Node::InnerCarried(temp, _), Some(inner)) => {
                    results.extend([inner.first[&temp], inner.next[&temp]])
                }
                _ => {}
            }
        }
        for &(carried, _) in &others {
            let mut results = results.clone();
            results.extend(others.iter().filter(|other| other.0 != carried).map(|other| other.1));
            let reduction = Reduction::recognise(&mut self.turn, carried, &is_live, &results)?;
            self.reductions.push(reduction);
        }
        self.leaves_last_turn = !read_later.is_empty() || self.region.moves.is_some();
        Some(())
    }

    fn sort_checks(&mut self) {
        let graph = &mut self.turn.graph;
        for &Check { when, fails } in &self.turn.checks {
            let is_affine = graph[fails].operands().all(|each| self.forms.of(each).is_some());
            let is_foreseeable = match graph[fails] {
                // If only some turns reach it, a test in the loop may be what keeps it from failing.
                Node::Compare(condition, ..) => {
                    !matches!(condition, Condition::Eq | Condition::Ne)
                        && graph[when] == Node::Always
                }
                Node::Overflows(..) => true,
                _ => false,
            };
            let (list, condition) = if is_affine && is_foreseeable {
                (&mut self.foreseen_checks, fails)
            } else {
                let condition = graph.both(when, fails);
                if graph.is_invariant(condition) {
                    (&mut self.foreseen_checks, condition)
                } else {
                    (&mut self.lane_checks, condition)
                }
            };
            if !list.contains(&condition) {
                list.push(condition);
            }
        }
    }

    /// Whether a node's lanes are made without its operands' lanes.
    fn is_leaf(&self, id: NodeId) -> bool {
        self.turn.graph.is_invariant(id)
            || self.forms.of(id).is_some()
            || self.loads.contains_key(&id)
    }

    fn find_needed(&mut self) {
        let mut roots = self.lane_checks.clone();
        roots.extend(self.turn.stores.iter().flat_map(|store| [store.value, store.when]));
        roots.extend(self.reductions.iter().map(|reduction| reduction.carried));
        self.is_needed = self.reach(roots, |id| self.is_leaf(id));
    }

    /// The nodes that are computed in each group.
    pub fn computed(&self) -> impl Iterator<Item = NodeId> + '_ {
        let graph = &self.turn.graph;
        self.is_needed.indices().filter(|&id| self.is_needed[id] && !graph.is_invariant(id))
    }

    /// For each operation, what it costs in a turn of the vector loop.
    fn costs(&self) -> Vec<u32> {
        let graph = &self.turn.graph;
        let of_access = |access: &Access| match access.layout(graph) {
            Layout::Same | Layout::Consecutive => access.size(),
            Layout::Reversed | Layout::Alternate => 2 * access.size(),
            Layout::Scattered => SCATTERED_COST,
        };
        let mut costs: Vec<u32> = self.stores.iter().map(of_access).collect();
        for id in self.computed() {
            match graph[id] {
                Node::Carried(..) | Node::InnerCarried(..) => {}
                Node::Load { .. } => costs.push(of_access(&self.loads[&id])),
                Node::Binary(Binary::Divide | Binary::Remainder, ..) => costs.push(SCALAR_COST / 2),
                _ => costs.push(graph.lane_size(id)),
            }
        }
        costs
    }

    /// How many reals the inner loop carries.
    fn chains_of_reals(&self) -> u32 {
        let graph = &self.turn.graph;
        let is_chain =
            |&id: &NodeId| matches!(graph[id], Node::InnerCarried(_, of) if of != Type::Word);
        self.computed().filter(is_chain).count() as u32
    }

    fn pays(&self) -> bool {
        if self.turn.inner.is_some() {
            // Each operation on a carried real waits for the one before, and lanes fill that wait.
            // An inner loop that carries only words may do better with vectors of its own.
            return self.chains_of_reals() > 0;
        }
        let costs = self.costs();
        let scalar_cost = SCALAR_COST * costs.len() as u32;
        4 * costs.iter().sum::<u32>() < 3 * scalar_cost
    }

    fn choose_groups(&mut self) -> Option<()> {
        let graph = &self.turn.graph;
        // Every value must fill whole vectors.
        let of_values = self.computed().map(|id| VECTOR / graph.lane_size(id));
        let narrowest = of_values.chain(self.stores.iter().map(Access::lanes_in_vector)).max()?;
        let mut widest = narrowest;
        if self.turn.inner.is_some() {
            widest = narrowest.max(CHAINS_IN_NEST / self.chains_of_reals().next_power_of_two());
        } else {
            let instructions = (self.costs().iter().sum::<u32>() * narrowest).div_ceil(VECTOR);
            let is_small = |lanes: u32| instructions * lanes / narrowest <= LARGEST_GROUP;
            while widest < MOST_VECTORS * narrowest && is_small(2 * widest) {
                widest *= 2;
            }
        }
        let accesses = self.accesses();
        self.separations = loop {
            match separations(graph, &accesses, widest) {
                Some(separations) => break separations,
                None if widest > narrowest => widest /= 2,
                None => return None,
            }
        };
        self.group_sizes = vec![widest, narrowest];
        self.group_sizes.dedup();
        self.fewest_turns = FEWEST_TURNS.max(narrowest) + u32::from(self.leaves_last_turn);
        Some(())
    }
}
