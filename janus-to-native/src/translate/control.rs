//! Blocks, their exits, and the passage from piece to piece.
//!
//! Cranelift lays out the second target of a branch next, and the first one last.

use super::conditions::Sense;
use super::if_conversion::Diamond;
use super::{ACCESS, Translator};
use crate::debug::Role;
use crate::pieces::{Piece, Segment};
use crate::symbols::{Symbol, machine_type};
use crate::vectorise::graph::Node;
use crate::vectorise::plan::Plan;
use crate::vectorise::region::{Readers, Region};
use crate::vectorise::turn::Turn;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{
    Block, InstBuilder, JumpTableData, StackSlotData, StackSlotKind, Value,
};
use janus_ir::Fault;
use janus_lower::open::tree::{self, Action, BlockId, Exit, FunctionId};
use rustc_hash::FxHashMap;
use std::ops::Range;

/// What a piece gives when the function is to return.
const RETURN: i32 = -1;
/// The spill area is aligned to 2 to this power.
const SPILL_ALIGNMENT: u8 = 3;
/// In nodes of expressions. A longer loop gains nothing by being unrolled.
const SHORT_LOOP_NODES: usize = 12;

/// Cranelift's blocks for the segments that a piece goes to.
struct Targets {
    /// The piece's own.
    segments: Range<usize>,
    own: Vec<Target>,
    /// For the segments of other pieces.
    exits: FxHashMap<usize, Block>,
}

struct Target {
    block: Block,
    /// The edges to it from within the piece that are yet to be made. After the last it is sealed.
    missing_edges: u32,
}

impl Targets {
    fn own(&mut self, segment: usize) -> &mut Target {
        &mut self.own[segment - self.segments.start]
    }
}

pub fn count_nodes(statement: &tree::Statement) -> usize {
    let mut count = 0;
    statement.action.walk(&mut |_| count += 1);
    count
}

/// Whether a warm block only assigns and stores, and so little that a jump is much of its time.
fn is_very_short(block: &tree::Block) -> bool {
    if block.is_cold || block.statements.len() > SHORT_LOOP_NODES {
        return false;
    }
    let mut nodes = 0;
    for statement in &block.statements {
        if !matches!(statement.action, Action::Assign(..) | Action::Store(..)) {
            return false;
        }
        nodes += count_nodes(statement);
    }
    nodes <= SHORT_LOOP_NODES
}

impl<'a> Translator<'a> {
    pub fn whole_function(&mut self, arguments: &[Value]) {
        let mut targets = self.prepare(&self.partition.pieces[0]);
        self.open_frame();
        self.take_arguments(arguments);
        self.ins().jump(targets.own(0).block, &[]);
        self.segments(targets);
    }

    /// A function of several pieces. Each gives an entry, and the piece of that is called next.
    pub fn dispatcher(&mut self, id: FunctionId, arguments: &[Value]) {
        let slot = StackSlotData::new(
            StackSlotKind::ExplicitSlot,
            self.partition.spill_area_size(),
            SPILL_ALIGNMENT,
        );
        let slot = self.builder.create_sized_stack_slot(slot);
        self.open_frame();
        let frame = self.frame_address();
        let spill_area = self.ins().stack_addr(I64, slot, 0);
        self.spill_area = Some(spill_area);
        self.take_arguments(arguments);

        let dispatch = self.builder.create_block();
        let end = self.builder.create_block();
        let first = self.word(0);
        let entry = self.builder.append_block_param(dispatch, I32);
        self.ins().jump(dispatch, &[first.into()]);
        self.builder.switch_to_block(dispatch);
        // A block for each piece, and an arm for each entry.
        let mut calls = Vec::new();
        let mut arms = Vec::new();
        for piece in &self.partition.pieces {
            let call = self.builder.create_block();
            calls.push(call);
            arms.extend(std::iter::repeat_n(call, piece.entries.len()));
        }
        self.switch(entry, &arms, end);
        for (piece, call) in calls.into_iter().enumerate() {
            self.enter(call);
            let next = self.call(Symbol::Piece(id, piece), &[frame, spill_area, entry]);
            self.ins().jump(dispatch, &[next.expect("a piece gives an entry").into()]);
        }

        self.enter(end);
        let result = self.function.result;
        let result = result.map(|of| self.ins().load(machine_type(of), ACCESS, spill_area, 0));
        self.close_frame();
        self.ins().return_(result.as_slice());
    }

    pub fn piece(&mut self, piece: &'a Piece, arguments: &[Value]) {
        let &[frame, spill_area, entry] = arguments else { unreachable!("a piece has three") };
        self.frame.address = Some(frame);
        self.spill_area = Some(spill_area);
        let mut targets = self.prepare(piece);
        let entries = &self.partition.entries[piece.entries.clone()];
        let arms: Vec<Block> = entries.iter().map(|&segment| targets.own(segment).block).collect();
        let own_entry = self.ins().iadd_imm_s(entry, -(piece.entries.start as i64));
        match arms.split_last() {
            Some((&last, others)) => self.switch(own_entry, others, last),
            None => self.unreachable(),
        }
        self.segments(targets);
    }

    fn take_arguments(&mut self, arguments: &[Value]) {
        for (&temp, &argument) in self.function.parameters.iter().zip(arguments) {
            let argument = self.fresh_copy(argument);
            self.assign(temp, argument);
        }
    }

    /// Makes the variables and the blocks. Most temporaries need no variable, which matters because
    /// Cranelift keeps a table of variables by blocks.
    fn prepare(&mut self, piece: &Piece) -> Targets {
        let partition = self.partition;
        let mut targets = Targets {
            segments: piece.segments.clone(),
            own: Vec::new(),
            exits: FxHashMap::default(),
        };
        for segment in piece.segments.clone() {
            partition.exposed_uses(segment, |temp| {
                if !piece.live_in.contains(&temp) {
                    let of = machine_type(self.function.temps[temp].of);
                    self.variables.entry(temp).or_insert_with(|| self.builder.declare_var(of));
                }
            });
            let is_cold = self.function.blocks[partition.segments[segment].block].is_cold;
            let block = if is_cold { self.cold_block() } else { self.builder.create_block() };
            targets.own.push(Target { block, missing_edges: 0 });
        }
        for successor in piece.segments.clone().flat_map(|segment| partition.successors(segment)) {
            if piece.segments.contains(&successor) {
                targets.own(successor).missing_edges += 1;
            }
        }
        targets
    }

    fn segments(&mut self, mut targets: Targets) {
        let partition = self.partition;
        for segment in targets.segments.clone() {
            self.segment(segment, &mut targets);
            for successor in partition.successors(segment) {
                if targets.segments.contains(&successor) {
                    let target = targets.own(successor);
                    target.missing_edges -= 1;
                    if target.missing_edges == 0 {
                        self.builder.seal_block(target.block);
                    }
                }
            }
        }
        self.mark_heading();
        for (segment, exit) in targets.exits {
            self.enter(exit);
            let entry =
                self.word(partition.entries.partition_point(|&entry| entry < segment) as i32);
            self.ins().return_(&[entry]);
        }
    }

    fn segment(&mut self, segment: usize, targets: &mut Targets) {
        let Segment { block, has_exit, .. } = self.partition.segments[segment];
        self.enter_join(targets.own(segment).block);
        self.statements(segment);
        self.unroll(segment, targets);
        if !has_exit {
            let next = self.target(segment + 1, targets);
            self.ins().jump(next, &[]);
        } else if self.partition.is_whole()
            && let Some(diamond) = Diamond::of(self.function, block)
        {
            let branch = &self.function.blocks[block];
            self.site = branch.site;
            self.mark(branch.site, &branch.provenance);
            self.select(&diamond);
            // The blocks of its sides are still to come, so the join has not been sealed.
            let join = self.target(self.partition.starts[diamond.join], targets);
            self.ins().jump(join, &[]);
        } else if let Some(plan) = self.plan_vector_loop(block, targets) {
            self.exit_through_vector_loop(segment, &plan, targets);
        } else {
            self.exit(segment, targets);
        }
    }

    fn statements(&mut self, segment: usize) {
        for statement in self.partition.statements(segment) {
            self.site = statement.site;
            self.mark(statement.site, &statement.provenance);
            self.action(&statement.action);
        }
    }

    /// Adds a second turn to a very short loop, which halves the jumps that it takes.
    fn unroll(&mut self, segment: usize, targets: &mut Targets) {
        let id = self.partition.segments[segment].block;
        let block = &self.function.blocks[id];
        let (test, sense, exit) = match &block.exit {
            Exit::Branch(test, back, exit) if *back == id => (test, Sense::Fails, *exit),
            Exit::Branch(test, exit, back) if *back == id => (test, Sense::Holds, *exit),
            _ => return,
        };
        let is_left_few_turns = self.last_vectorised.is_some_and(|region| region.contains(id));
        if exit == id
            || is_left_few_turns
            || self.function.is_library
            || self.function.is_seldom_run
            || !is_very_short(block)
        {
            return;
        }
        let exit = self.target(self.partition.starts[exit], targets);
        let [way_out, second_turn] = [(); 2].map(|()| self.builder.create_block());
        self.site = block.site;
        self.mark(block.site, &block.provenance);
        self.branch(test, sense, way_out, second_turn);
        self.enter(way_out);
        self.ins().jump(exit, &[]);
        self.enter(second_turn);
        if let Some(marks) = &mut self.marks {
            marks.second_turns.push(second_turn);
        }
        self.statements(segment);
    }

    /// For the loop that this block leads into, if all of it lies in the piece.
    fn plan_vector_loop(&mut self, preheader: BlockId, targets: &Targets) -> Option<Plan> {
        // The library's loops are mostly short, and every program would pay for compiling them.
        if self.function.is_library || self.function.is_seldom_run {
            return None;
        }
        let region = Region::after(self.function, preheader)?;
        let after_loop = self.partition.starts.get(region.latch + 1);
        if *after_loop.unwrap_or(&self.partition.segments.len()) > targets.segments.end {
            return None;
        }
        let turn = Turn::read(self.function, self.compilation.map, region)?;
        let has_no_address =
            |node| matches!(node, Node::Slot(slot) if self.frame.is_in_register[slot]);
        if turn.graph.ids().any(|id| has_no_address(turn.graph[id])) {
            return None;
        }
        Plan::new(region, turn, self.readers.get_or_insert_with(|| Readers::new(self.function)))
    }

    /// The loop's own edges are still to come, so neither its header nor its exit has been sealed.
    fn exit_through_vector_loop(&mut self, segment: usize, plan: &Plan, targets: &mut Targets) {
        let header = self.partition.starts[plan.region.header];
        self.last_vectorised = Some(plan.region);
        let vector_loop = self.builder.create_block();
        let scalar_loop = std::mem::replace(&mut targets.own(header).block, vector_loop);
        self.exit(segment, targets);
        targets.own(header).block = scalar_loop;

        // One way into the scalar loop spares each failed test its own moves.
        let fallback = self.builder.create_block();
        let exit = self.target(self.partition.starts[plan.region.exit], targets);
        self.builder.seal_block(vector_loop);
        self.enter_join(vector_loop);
        self.mark_latch(plan.region, Role::Glue);
        self.vector_loop(plan, fallback, exit);
        self.enter(fallback);
        self.ins().jump(scalar_loop, &[]);
    }

    fn target(&mut self, segment: usize, targets: &mut Targets) -> Block {
        if targets.segments.contains(&segment) {
            return targets.own(segment).block;
        }
        *targets.exits.entry(segment).or_insert_with(|| self.builder.create_block())
    }

    fn exit(&mut self, segment: usize, targets: &mut Targets) {
        let blocks = &self.function.blocks;
        let block = &blocks[self.partition.segments[segment].block];
        let successors = self.partition.successors(segment);
        let next: Vec<Block> =
            successors.into_iter().map(|each| self.target(each, targets)).collect();
        self.site = block.site;
        self.mark(block.site, &block.provenance);
        match &block.exit {
            Exit::Jump(_) => {
                self.ins().jump(next[0], &[]);
            }
            Exit::Branch(test, then, otherwise) => {
                // The branch is taken to the colder or the later block, and falls into the other.
                let distance = |target: BlockId| (blocks[target].is_cold, target);
                let (sense, far, taken, near) = if distance(*then) >= distance(*otherwise) {
                    (Sense::Holds, &blocks[*then], next[0], next[1])
                } else {
                    (Sense::Fails, &blocks[*otherwise], next[1], next[0])
                };
                let leaves_loop = far.depth < block.depth && !far.is_cold;
                if leaves_loop {
                    // Cranelift would put the moves for leaving the loop in the middle of it.
                    let way_out = self.builder.create_block();
                    self.branch(test, sense, way_out, near);
                    self.enter(way_out);
                    self.ins().jump(taken, &[]);
                } else {
                    self.branch(test, sense, taken, near);
                }
            }
            Exit::Switch { selector, arms, otherwise } => {
                let selector = self.value(selector);
                let otherwise =
                    if otherwise.is_some() { next[arms.len()] } else { self.fault(Fault::Address) };
                self.switch(selector, &next[..arms.len()], otherwise);
            }
            Exit::Return(result) => {
                let result = result.as_ref().map(|result| self.value(result));
                let result = result.map(|result| self.fresh_copy(result));
                self.return_with(result);
            }
            Exit::Unreachable => self.unreachable(),
        }
    }

    fn return_with(&mut self, result: Option<Value>) {
        let Some(spill_area) = self.spill_area else {
            self.close_frame();
            self.ins().return_(result.as_slice());
            return;
        };
        // A piece leaves the rest to the dispatcher.
        if let Some(result) = result {
            self.ins().store(ACCESS, result, spill_area, 0);
        }
        let entry = self.word(RETURN);
        self.ins().return_(&[entry]);
    }

    fn switch(&mut self, selector: Value, arms: &[Block], otherwise: Block) {
        if arms.is_empty() {
            self.ins().jump(otherwise, &[]);
            return;
        }
        let graph = &mut self.builder.func.dfg;
        let arms: Vec<_> = arms.iter().map(|&arm| graph.block_call(arm, &[])).collect();
        let table = JumpTableData::new(graph.block_call(otherwise, &[]), &arms);
        let table = self.builder.create_jump_table(table);
        self.ins().br_table(selector, table);
    }
}
