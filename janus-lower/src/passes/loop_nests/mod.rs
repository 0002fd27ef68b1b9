//! What `loop-interchange` and `unroll-and-jam` share: a loop round an inner loop of one block,
//! and the copying of its code.
//!
//! Each pass puts a new nest before the old one, which is left at least the last outer turn. So the
//! code after the nest is untouched, and the old nest also serves if a test before the new one
//! fails. Nothing in such a nest can fault, so only the order of its accesses matters.

pub mod interchange;
pub mod jam;
mod slope;

use crate::open::tree::{BlockId, Type};
use crate::ssa::alias::Access;
use crate::ssa::emitter::Emitter;
use crate::ssa::loops::Nest;
use crate::ssa::streams::{Counter, Turning};
use crate::ssa::{Body, Edge, Exit, Op, Value, Values, World};
use index_vec::IndexVec;
use janus_ir::Condition;
use rustc_hash::FxHashMap;

/// The blocks before the inner loop, and those after it.
const LONGEST_PATH: usize = 5;

/// The instructions of the whole nest.
const LARGEST: usize = 90;

/// By which the outer counter may move.
const LONGEST_TRAVEL: i32 = 1 << 24;

/// A block, and the edge by which it is left.
#[derive(Clone, Copy)]
struct Step {
    block: BlockId,
    edge: usize,
}

/// An outer loop whose turn runs straight to an inner loop, and straight on from there. The inner
/// loop turns equally often each time.
struct Pair<'a> {
    outer: Turning<'a>,
    inner: Turning<'a>,
    counter: Counter,
    /// Any branch among them is on what the outer loop does not change.
    before: Vec<Step>,
    /// The inner loop's block, with the edge that leaves it.
    core: Step,
    /// The last edge goes back to the outer loop's header.
    after: Vec<Step>,
}

/// Calls `transform` for each pair. Tells whether it has changed any.
fn each_pair(
    body: &mut Body,
    world: &World,
    nest: &Nest,
    transform: fn(&mut Body, &World, &Pair) -> bool,
) -> bool {
    let loops = &nest.loops.all;
    let is_candidate = |&index: &usize| loops[index].parent.is_some() && loops[index].is_innermost;
    let candidates: Vec<usize> = (0..loops.len()).filter(is_candidate).collect();
    if world.target.saves_space || candidates.is_empty() {
        return false;
    }
    let defined_in = body.defining_blocks();
    let mut is_changed = vec![false; loops.len()];
    for index in candidates {
        let Some(parent) = loops[index].parent else { continue };
        if !is_changed[parent]
            && let Some(pair) = Pair::find(body, nest, parent, index, &defined_in)
            && pair.is_regular(body, world)
        {
            is_changed[parent] = transform(body, world, &pair);
        }
    }
    is_changed.contains(&true)
}

impl<'a> Pair<'a> {
    fn find(
        body: &Body,
        nest: &'a Nest,
        outer: usize,
        inner: usize,
        defined_in: &'a IndexVec<Value, BlockId>,
    ) -> Option<Self> {
        let core = nest.loops.all[inner].header;
        if nest.latch(inner) != core || body.blocks[core].is_cold {
            return None;
        }
        let outer = Turning::new(body, nest, outer, defined_in);
        let inner = Turning::new(body, nest, inner, defined_in);
        let counter = outer.counter(body)?;
        let Counter { induction, limit, .. } = inner.counter(body)?;
        if !outer.is_invariant(body, induction.first) || !outer.is_invariant(body, limit) {
            return None;
        }
        let core = Step { block: core, edge: 1 - nest.back_edge(body, inner.index) };
        let before = path_to_core(body, &outer, core.block)?;
        let after = path_to_latch(body, &outer, core)?;
        Some(Self { outer, inner, counter, before, core, after })
    }

    fn code<'b>(&'b self, body: &'b Body) -> impl Iterator<Item = Value> + 'b {
        code_of(body, &self.before)
            .chain(body.blocks[self.core.block].code.iter().copied())
            .chain(code_of(body, &self.after))
    }

    /// Whether it is small, cannot fault, and needs only induction variables to begin a turn.
    fn is_regular(&self, body: &Body, world: &World) -> bool {
        let is_plain = |value: Value| {
            let op = body[value].op;
            Access::of(body, value).is_some()
                || matches!(op, Op::Unary(_) | Op::Binary(_) | Op::Compare(_) | Op::Outside)
                    && !op.may_fault(&world.target)
        };
        let is_left_by_last_turn = |used: Value| {
            body.blocks[self.header()].parameters.contains(&used)
                && self.outer.inductions.iter().all(|each| each.parameter != used)
        };
        let needs_last_turn = |&Step { block, edge }: &Step| {
            let block = &body.blocks[block];
            let operands = block.code.iter().flat_map(|&value| &body[value].operands);
            operands.chain(&block.edges[edge].arguments).any(|&used| is_left_by_last_turn(used))
        };
        let going_round = Step { edge: 1 - self.core.edge, ..self.core };
        self.code(body).count() <= LARGEST
            && self.code(body).all(is_plain)
            && !self.before.iter().chain([&going_round]).any(needs_last_turn)
    }

    fn header(&self) -> BlockId {
        self.before[0].block
    }

    /// What decides whether the inner loop goes round.
    fn core_test(&self, body: &Body) -> Value {
        let Exit::Branch(test) = body.blocks[self.core.block].exit else {
            unreachable!("a loop with a counter ends with a branch")
        };
        test
    }

    /// Leaves the preheader for the old nest, unless the paths will be followed and the outer loop
    /// has more than so many turns. Gives the edge to the old nest, and the counter's travel.
    fn add_tests(&self, out: &mut Emitter, turns: i32) -> (Edge, Value) {
        let entering = out.body.blocks[out.block].edges[0].clone();
        for &Step { block, edge } in &self.before {
            if let Exit::Branch(test) = out.body.blocks[block].exit {
                let test = out.body[test].clone();
                let holds = out.act(test.op, &test.operands);
                out.leave_unless(holds, edge == 0, entering.clone());
            }
        }
        let travel = self.counter.travel(out, LONGEST_TRAVEL, &entering);
        let is_short =
            out.compare_with(Condition::Lt, travel, turns * self.counter.induction.step.abs());
        out.leave_if(is_short, entering.clone());
        (entering, travel)
    }

    /// The last count at which the outer loop still has so many turns after that one.
    fn lowered_limit(&self, out: &mut Emitter, turns: i32) -> Value {
        out.offset(self.counter.limit, -turns * self.counter.induction.step)
    }

    /// Whether the outer loop's next count is within such a limit.
    fn goes_on(&self, out: &mut Emitter, turn: &Turn, limit: Value) -> Value {
        let induction = self.counter.induction;
        let within = if induction.step > 0 { Condition::Le } else { Condition::Ge };
        out.compare(within, turn.of(induction.next), limit)
    }
}

fn code_of<'a>(body: &'a Body, path: &'a [Step]) -> impl Iterator<Item = Value> + 'a {
    path.iter().flat_map(|step| body.blocks[step.block].code.iter().copied())
}

fn path_to_core(body: &Body, outer: &Turning, core: BlockId) -> Option<Vec<Step>> {
    let nest = outer.nest;
    let mut path = Vec::new();
    let mut id = nest.loops.all[outer.index].header;
    while id != core {
        let block = &body.blocks[id];
        let is_foreseeable = match block.exit {
            Exit::Jump => true,
            Exit::Branch(test) => {
                let is_fixed =
                    |&each: &Value| body[each].of == Type::Word && outer.is_invariant(body, each);
                matches!(body[test].op, Op::Compare(_)) && body[test].operands.iter().all(is_fixed)
            }
            _ => false,
        };
        if !is_foreseeable || path.len() == LONGEST_PATH || nest.loops.of[id] != Some(outer.index) {
            return None;
        }
        let leads_on = |edge: &Edge| {
            nest.loops.contains(outer.index, edge.target)
                && nest.flow.dominators[edge.target] == id
                && nest.flow.dominates(edge.target, core)
        };
        let edge = block.edges.iter().position(leads_on)?;
        path.push(Step { block: id, edge });
        id = block.edges[edge].target;
    }
    Some(path)
}

fn path_to_latch(body: &Body, outer: &Turning, core: Step) -> Option<Vec<Step>> {
    let nest = outer.nest;
    let mut path = Vec::new();
    let mut block = body.blocks[core.block].edges[core.edge].target;
    while path.len() < LONGEST_PATH && nest.loops.of.get(block) == Some(&Some(outer.index)) {
        if block == nest.latch(outer.index) {
            path.push(Step { block, edge: nest.back_edge(body, outer.index) });
            return Some(path);
        }
        if body.blocks[block].exit != Exit::Jump {
            break;
        }
        path.push(Step { block, edge: 0 });
        block = body.blocks[block].edges[0].target;
    }
    None
}

/// The values of one copy of the outer loop's turn.
#[derive(Default)]
struct Turn {
    copies: FxHashMap<Value, Value>,
}

impl Turn {
    fn of(&self, original: Value) -> Value {
        self.copies.get(&original).copied().unwrap_or(original)
    }

    fn bind(&mut self, originals: &[Value], copies: &[Value]) {
        self.copies.extend(originals.iter().copied().zip(copies.iter().copied()));
    }

    fn copy(&mut self, out: &mut Emitter, original: Value) {
        let mut copy = out.body[original].clone();
        for operand in &mut copy.operands {
            *operand = self.of(*operand);
        }
        let copy = out.body.values.push(copy);
        out.place(copy);
        self.copies.insert(original, copy);
    }

    fn copy_block(&mut self, out: &mut Emitter, block: BlockId) {
        for original in out.body.blocks[block].code.clone() {
            self.copy(out, original);
        }
    }

    fn arguments(&self, body: &Body, step: Step) -> Values {
        let edge = &body.blocks[step.block].edges[step.edge];
        edge.arguments.iter().map(|&argument| self.of(argument)).collect()
    }

    /// Gives the parameters of the edge's target their values.
    fn follow(&mut self, body: &Body, step: Step) {
        let target = body.blocks[step.block].edges[step.edge].target;
        let arguments = self.arguments(body, step);
        self.bind(&body.blocks[target].parameters, &arguments);
    }

    /// Gives the arguments of the path's last edge.
    fn copy_path(&mut self, out: &mut Emitter, path: &[Step]) -> Values {
        let (&last, others) = path.split_last().expect("a path has a block");
        for &step in others {
            self.copy_block(out, step.block);
            self.follow(out.body, step);
        }
        self.copy_block(out, last.block);
        self.arguments(out.body, last)
    }
}

/// Ends the block with a jump to a new one, which gets a parameter like each of the originals.
fn begin_loop(out: &mut Emitter, originals: &[Value], arguments: Values) -> Values {
    let header = out.body.add_block();
    for &original in originals {
        let parameter = out.body.values.push(out.body[original].clone());
        out.body.blocks[header].parameters.push(parameter);
    }
    out.jump(Edge { target: header, arguments });
    out.block = header;
    out.body.blocks[header].parameters.clone()
}

/// Ends the block with a branch back to `header`, and otherwise on to a new block.
fn end_loop(
    out: &mut Emitter,
    test: Value,
    goes_round_if: bool,
    header: BlockId,
    arguments: Values,
) {
    out.leave_unless(test, !goes_round_if, Edge { target: header, arguments });
}
