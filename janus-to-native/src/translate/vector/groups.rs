//! The loop over groups of turns, and any inner loop within a group.

use super::Writer;
use super::operations::{Lanes, vector_type};
use super::preconditions::Exact;
use crate::debug::Role;
use crate::symbols::machine_type;
use crate::vectorise::VECTOR;
use crate::vectorise::affine::Affine;
use crate::vectorise::graph::{Node, NodeId};
use crate::vectorise::reductions::Combiner;
use crate::vectorise::turn::InnerLoop;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32X4, I64};
use cranelift_codegen::ir::{Block, BlockArg, InstBuilder, Value};
use janus_lower::open::tree::Width;
use rustc_hash::FxHashMap;
use std::ops::Range;

/// How far the loop has come.
pub struct Progress {
    /// The turns that are done, in 64 bits.
    pub turn: Value,
    /// A vector for each reduction.
    pub shares: Vec<Value>,
}

impl Progress {
    pub fn arguments(&self) -> Vec<BlockArg> {
        arguments(self.turn, &self.shares)
    }
}

fn arguments(first: Value, rest: &[Value]) -> Vec<BlockArg> {
    std::iter::once(first).chain(rest.iter().copied()).map(BlockArg::from).collect()
}

/// The group that is being written.
#[derive(Default)]
pub struct Group {
    pub lanes: u32,
    /// The number of its first turn, in 64 bits.
    pub turn: Option<Value>,
    /// That of the inner loop's turn, from the start of that loop on.
    pub inner_turn: Option<Value>,
    pub values: FxHashMap<NodeId, Lanes>,
    /// For each start and step of an address, the host's pointer in the first turn.
    pub rows: FxHashMap<(NodeId, NodeId), Value>,
    /// The vectors that have been read at each address, since the last store.
    pub loaded: FxHashMap<(Affine, Width), Vec<Value>>,
    /// Where it goes if a check fails, once there is one.
    failure: Option<Block>,
}

impl Writer<'_, '_> {
    /// A block whose parameters are a [`Progress`].
    pub(super) fn progress_block(&mut self) -> Block {
        let block = self.out.builder.create_block();
        self.out.builder.append_block_param(block, I64);
        for _ in &self.plan.reductions {
            self.out.builder.append_block_param(block, I32X4);
        }
        block
    }

    pub(super) fn enter_progress_block(&mut self, block: Block) -> Progress {
        self.out.enter(block);
        let count = self.plan.reductions.len();
        let parameters = self.out.builder.block_params(block);
        Progress { turn: parameters[0], shares: parameters[1..=count].to_vec() }
    }

    /// Does groups of so many lanes while they fit in the turns. If a check fails it goes to
    /// `done`, with the progress before that group.
    pub(super) fn loop_of_groups(
        &mut self,
        lanes: u32,
        turns: Exact,
        before: Progress,
        done: Block,
    ) -> Progress {
        let reductions = &self.plan.reductions;
        let vectors = (lanes * crate::TARGET.word).div_ceil(VECTOR) as usize;
        let after = self.progress_block();
        let entrance = self.out.builder.create_block();
        let last_start = self.materialise(turns.plus(-i64::from(lanes)));
        let is_short = self.ins().icmp(IntCC::SignedGreaterThan, before.turn, last_start);
        self.ins().brif(is_short, after, &before.arguments(), entrance, &[]);

        self.out.enter(entrance);
        let mut first_shares = Vec::new();
        for (reduction, &share) in reductions.iter().zip(&before.shares) {
            let identity = self.splat_word(reduction.combiner.identity());
            first_shares.push(share);
            first_shares.extend(std::iter::repeat_n(identity, vectors - 1));
        }
        let header = self.out.builder.create_block();
        self.ins().jump(header, &arguments(before.turn, &first_shares));

        self.out.builder.switch_to_block(header);
        let turn = self.out.builder.append_block_param(header, I64);
        self.group = Group { lanes, turn: Some(turn), ..Group::default() };
        let shares: Vec<Lanes> =
            reductions.iter().map(|each| self.lanes_as_parameters(header, each.carried)).collect();
        self.out.mark_body(self.plan.region);
        self.one_group();
        let next_shares: Vec<Lanes> = reductions.iter().map(|each| self.lanes(each.next)).collect();
        self.out.mark_latch(self.plan.region, Role::Statement);
        let next_turn = self.ins().iadd_imm_u(turn, i64::from(lanes));
        let goes_round = self.ins().icmp(IntCC::SignedLessThanOrEqual, next_turn, last_start);
        let way_out = self.out.builder.create_block();
        let going_round = arguments(next_turn, &next_shares.concat());
        self.ins().brif(goes_round, header, &going_round, way_out, &[]);
        self.out.builder.seal_block(header);

        self.out.mark_as(Role::Glue);
        self.leave_groups(way_out, next_turn, &next_shares, after);
        if let Some(failure) = self.group.failure {
            self.leave_groups(failure, turn, &shares, done);
        }
        self.enter_progress_block(after)
    }

    /// Fills a block that passes the progress on, with each reduction's shares in one vector.
    fn leave_groups(&mut self, block: Block, turn: Value, shares: &[Lanes], target: Block) {
        self.out.enter(block);
        let mut progress = Progress { turn, shares: Vec::new() };
        for (reduction, vectors) in self.plan.reductions.iter().zip(shares) {
            let mut total = vectors[0];
            for &vector in &vectors[1..] {
                total = self.combine(reduction.combiner, total, vector);
            }
            progress.shares.push(total);
        }
        self.ins().jump(target, &progress.arguments());
    }

    /// Of words, or of vectors of them.
    pub(super) fn combine(&mut self, combiner: Combiner, one: Value, other: Value) -> Value {
        match combiner {
            Combiner::Sum => self.ins().iadd(one, other),
            Combiner::And => self.ins().band(one, other),
            Combiner::Or => self.ins().bor(one, other),
            Combiner::Xor => self.ins().bxor(one, other),
            Combiner::Least => self.ins().smin(one, other),
            Combiner::Greatest => self.ins().smax(one, other),
        }
    }

    /// Makes a carried node's lanes parameters of its loop's header.
    fn lanes_as_parameters(&mut self, header: Block, id: NodeId) -> Lanes {
        let of = vector_type(machine_type(self.graph.type_of(id)));
        let vectors = self.group.lanes / of.lane_count();
        let lanes: Lanes =
            (0..vectors).map(|_| self.out.builder.append_block_param(header, of)).collect();
        self.group.values.insert(id, lanes.clone());
        lanes
    }

    fn one_group(&mut self) {
        self.find_rows();
        let mut rest = NodeId::new(0)..self.graph.next_id();
        if let Some(inner) = &self.plan.turn.inner {
            self.compute(rest.start..inner.nodes.start);
            self.inner_loop(inner);
            rest.start = inner.nodes.end;
        }
        self.compute(rest);
        self.store_all();
    }

    /// Computes the nodes that are needed, and makes the checks among them.
    fn compute(&mut self, nodes: Range<NodeId>) {
        for id in self.plan.computed().filter(|id| nodes.contains(id)) {
            let lanes = self.lanes(id);
            if self.plan.lane_checks.contains(&id) {
                let any = lanes.into_iter().reduce(|one, other| self.ins().bor(one, other));
                let fails = self.ins().vany_true(any.expect("a group has lanes"));
                let failure = *self.group.failure.get_or_insert_with(|| self.out.cold_block());
                self.leave_if(fails, failure);
            }
        }
    }

    fn inner_loop(&mut self, inner: &InnerLoop) {
        let plan = self.plan;
        let mut carried = Vec::new();
        for id in plan.computed().filter(|&id| plan.forms.of(id).is_none()) {
            if let Node::InnerCarried(temp, _) = self.graph[id] {
                carried.push((id, temp));
            }
        }
        let first: Vec<Value> =
            carried.iter().flat_map(|(_, temp)| self.lanes(inner.first[temp])).collect();
        let header = self.out.builder.create_block();
        let last_turn = self.materialise(self.last_inner_turn);
        let zero = self.ins().iconst(I64, 0);
        self.ins().jump(header, &arguments(zero, &first));

        self.out.builder.switch_to_block(header);
        let turn = self.out.builder.append_block_param(header, I64);
        self.group.inner_turn = Some(turn);
        for &(id, _) in &carried {
            self.lanes_as_parameters(header, id);
        }
        self.compute(inner.nodes.clone());
        let next: Vec<Value> =
            carried.iter().flat_map(|(_, temp)| self.lanes(inner.next[temp])).collect();
        let next_turn = self.ins().iadd_imm_u(turn, 1);
        let goes_round = self.ins().icmp(IntCC::SignedLessThanOrEqual, next_turn, last_turn);
        let after = self.out.builder.create_block();
        self.ins().brif(goes_round, header, &arguments(next_turn, &next), after, &[]);
        self.out.builder.seal_block(header);
        self.out.enter(after);
        self.group.inner_turn = Some(last_turn);
    }
}
