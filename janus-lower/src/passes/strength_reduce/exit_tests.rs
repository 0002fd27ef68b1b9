//! Test replacement: gives a counted loop a test that a machine's loop instruction can make, and
//! drops the counter if only the test needed it. The first of these that applies is done:
//!
//! | The loop | Its test becomes |
//! | --- | --- |
//! | Has a needless counter, and a [`Sweep`] | `offset <= last offset` |
//! | Has a needless counter, and goes on while it differs from an end | `turns left != 0` |
//! | Goes on while a counter differs from `n + 1`, and subscripts by it on each turn | `counter <= n` |
//!
//! The first and the third rest on one fact. An address that moves by a constant on each turn, and
//! is accessed on each turn, leaves the memory long before it could wrap round.

use super::sums::Dissector;
use crate::open::tree::{Binary, BlockId, Overflow, Type};
use crate::passes::dce;
use crate::ssa::alias::displaced;
use crate::ssa::emitter::Emitter;
use crate::ssa::loops::{Carried, Nest};
use crate::ssa::{Body, Edge, Exit, Op, Value, World};
use janus_ir::Condition;
use rustc_hash::FxHashMap;

/// No address is larger, on a target that has loop instructions.
pub const LARGEST_ADDRESS: i64 = 1 << 28;
/// No loop lives to move an address so far.
const LONGEST_SWEEP: i32 = 1 << 30;
/// In address units.
const LONGEST_STEP: i64 = 1 << 20;
/// The dominators among which the test for an empty loop is sought.
const MOST_DOMINATORS: usize = 32;

/// An induction variable that is all that varies in an address which each turn accesses. It is an
/// offset from 0 or a pointer into the memory, so it begins far from where words wrap round.
#[derive(Clone, Copy)]
pub struct Sweep {
    pub parameter: Value,
    /// The induction variable that it was derived from, and whose steps it makes `factor` times.
    pub counter: Value,
    pub factor: i32,
}

/// The test at a loop's foot, of a counter that has just been stepped by a constant.
pub struct ExitTest {
    index: usize,
    counter: Carried,
    step: i32,
    /// `Ne` or `Le`. The loop goes round again if it holds of the next count and the limit.
    condition: Condition,
    limit: Value,
    range: Option<CountRange>,
    /// Whether each turn accesses an address in which only a multiple of the counter varies.
    subscripts: bool,
}

/// Of a counter that rises from a constant, in a loop that is entered only if `first <= last`.
#[derive(Clone, Copy)]
struct CountRange {
    first: i32,
    last: Value,
}

impl ExitTest {
    /// Must be asked before the loop's addresses are changed.
    pub fn of(body: &Body, nest: &Nest, dissector: &Dissector, index: usize) -> Option<Self> {
        let latch = &body.blocks[nest.latch(index)];
        let Exit::Branch(test) = latch.exit else { return None };
        let (Op::Compare(mut condition), &[next, limit]) = body.shape(test) else { return None };
        let back_edge = nest.back_edge(body, index);
        if back_edge != 0 {
            condition = condition.negated();
        }
        let counter = nest.carried(body, index).into_iter().find(|each| each.next == next)?;
        let (stepped, step) = displaced(body, next);
        let suits_step = match condition {
            Condition::Ne => step == 1 || step == -1,
            Condition::Le => step > 0,
            _ => false,
        };
        let is_suited = suits_step
            && stepped == counter.parameter
            && body[next].op.overflow() != Some(Overflow::Faults)
            && dissector.is_invariant(Some(index), limit)
            && !nest.loops.contains(index, latch.edges[1 - back_edge].target)
            && !latch.is_cold;
        if !is_suited {
            return None;
        }
        let mut found =
            Self { index, counter, step, condition, limit, range: None, subscripts: false };
        found.range = found.find_range(body, nest);
        found.subscripts = found.range.is_some() && found.is_subscript(body, nest, dissector);
        Some(found)
    }

    fn find_range(&self, body: &Body, nest: &Nest) -> Option<CountRange> {
        let first = body.as_word(self.counter.first)?;
        if self.step < 0 || i64::from(first).abs() > LARGEST_ADDRESS {
            return None;
        }
        let past_last = i32::from(self.condition == Condition::Ne);
        if let Some(limit) = body.as_word(self.limit) {
            return (past_last == 0 && first <= limit)
                .then_some(CountRange { first, last: self.limit });
        }
        let (limit_base, limit_offset) = displaced(body, self.limit);
        let mut block = nest.preheader(self.index);
        for _ in 0..MOST_DOMINATORS {
            if let Some((last, least)) = lower_bound_on_entry(body, nest, block)
                && least >= i64::from(first)
            {
                let (base, offset) = displaced(body, last);
                let is_last = (base, offset.wrapping_add(past_last)) == (limit_base, limit_offset)
                    || (last, past_last) == (limit_base, limit_offset);
                if is_last {
                    return Some(CountRange { first, last });
                }
            }
            block = nest.flow.dominators[block];
        }
        None
    }

    fn is_subscript(&self, body: &Body, nest: &Nest, dissector: &Dissector) -> bool {
        let in_loop = Some(self.index);
        let moves_with_counter = |address: Value| {
            let (base, mut sum) = dissector.dissect(body, in_loop, address);
            sum.terms.retain(|term| !dissector.is_invariant(in_loop, term.value));
            let [term] = sum.terms[..] else { return false };
            dissector.is_invariant(in_loop, base)
                && (term.value == self.counter.parameter || term.value == self.counter.next)
                && term.stride.is_none()
                && (1..=LONGEST_STEP).contains(&i64::from(term.factor).abs())
        };
        let latch = nest.latch(self.index);
        let blocks = nest.loops.all[self.index].blocks.iter();
        let on_each_turn = blocks.filter(|&&block| nest.flow.dominates(block, latch));
        on_each_turn.flat_map(|&block| &body.blocks[block].code).any(|&value| {
            let (op, operands) = body.shape(value);
            matches!(op, Op::Load(..) | Op::Store(..)) && moves_with_counter(operands[0])
        })
    }

    fn can_count_by(&self, sweep: Sweep, range: CountRange) -> bool {
        let factor = i64::from(sweep.factor);
        sweep.counter == self.counter.parameter
            && (1..=LONGEST_STEP).contains(&(factor * i64::from(self.step)))
            && (factor * i64::from(range.first)).abs() <= LARGEST_ADDRESS
    }
}

/// A word and the least that it can be, if the one way into the block has just tested that.
fn lower_bound_on_entry(body: &Body, nest: &Nest, block: BlockId) -> Option<(Value, i64)> {
    let [source] = nest.flow.predecessors[block][..] else { return None };
    let Exit::Branch(test) = body.blocks[source].exit else { return None };
    let (Op::Compare(condition), &[word, bound]) = body.shape(test) else { return None };
    let bound = i64::from(body.as_word(bound)?);
    let holds = body.blocks[source].edges[0].target == block;
    match if holds { condition } else { condition.negated() } {
        Condition::Ge => Some((word, bound)),
        Condition::Gt => Some((word, bound + 1)),
        _ => None,
    }
}

/// Leaves the old counters for `dce`, and `nest` out of date.
pub fn replace(
    body: &mut Body,
    world: &World,
    nest: &Nest,
    dissector: &Dissector,
    tests: &[ExitTest],
    sweeps: &[Sweep],
) {
    if tests.is_empty() {
        return;
    }
    // The old addresses still use the counters.
    dce::run(body, world);
    let use_counts = body.use_counts();
    let mut sweeps_by_counter: FxHashMap<Value, Vec<Sweep>> = FxHashMap::default();
    for &sweep in sweeps {
        sweeps_by_counter.entry(sweep.counter).or_default().push(sweep);
    }
    let preheaders = (0..nest.loops.all.len()).map(|index| nest.preheader(index)).collect();
    let bounded_products = FxHashMap::default();
    let mut replacer = Replacer { body, world, nest, dissector, preheaders, bounded_products };
    for test in tests {
        let Carried { parameter, next, .. } = test.counter;
        // The step uses the one, and the test and the back edge use the other.
        let is_needless = use_counts[parameter] == 1 && use_counts[next] == 2;
        let mut sweeps = sweeps_by_counter.remove(&parameter).unwrap_or_default().into_iter();
        if is_needless
            && let Some(range) = test.range
            && let Some(sweep) = sweeps.find(|&sweep| test.can_count_by(sweep, range))
        {
            replacer.test_sweep(test, sweep, range);
        } else if is_needless && test.condition == Condition::Ne {
            replacer.count_down(test);
        } else if test.subscripts
            && test.condition == Condition::Ne
            && let Some(range) = test.range
        {
            replacer.body[next].op = Op::Binary(Binary::Add(Overflow::Impossible));
            replacer.go_round_if(test, Condition::Le, next, range.last);
        }
    }
}

struct Replacer<'a> {
    body: &'a mut Body,
    world: &'a World,
    nest: &'a Nest,
    dissector: &'a Dissector<'a>,
    /// For each loop. They change as blocks are added.
    preheaders: Vec<BlockId>,
    /// Those made so far, by the loop that they precede and their two factors.
    bounded_products: FxHashMap<(usize, Value, i32), Value>,
}

impl Replacer<'_> {
    fn before(&mut self, index: usize) -> Emitter<'_> {
        Emitter::new(self.body, self.world, self.preheaders[index])
    }

    fn go_round_if(&mut self, test: &ExitTest, condition: Condition, next: Value, limit: Value) {
        let latch = self.nest.latch(test.index);
        let is_first_edge = self.nest.back_edge(self.body, test.index) == 0;
        let condition = if is_first_edge { condition } else { condition.negated() };
        let holds = Emitter::new(self.body, self.world, latch).compare(condition, next, limit);
        self.body.blocks[latch].exit = Exit::Branch(holds);
    }

    /// It is all modulo 2^32, as the old test was.
    fn count_down(&mut self, test: &ExitTest) {
        let (first, end) = (test.counter.first, test.limit);
        let mut before = self.before(test.index);
        let turns = match (test.step, before.body.as_word(first)) {
            (1, Some(first)) => before.offset(end, first.wrapping_neg()),
            (1, None) => before.subtract(end, first),
            _ => before.subtract(first, end),
        };
        self.body.blocks[self.preheaders[test.index]].edges[0].arguments.push(turns);
        let header = self.nest.loops.all[test.index].header;
        let turns_left = self.body.add_parameter(header, Type::Word);
        let latch = self.nest.latch(test.index);
        let next = Emitter::new(self.body, self.world, latch).offset(turns_left, -1);
        let back_edge = self.nest.back_edge(self.body, test.index);
        self.body.blocks[latch].edges[back_edge].arguments.push(next);
        let zero = self.body.word(0);
        self.go_round_if(test, Condition::Ne, next, zero);
    }

    fn test_sweep(&mut self, test: &ExitTest, sweep: Sweep, range: CountRange) {
        let header = &self.body.blocks[self.nest.loops.all[test.index].header];
        let Some(position) = header.parameters.iter().position(|&each| each == sweep.parameter)
        else {
            return;
        };
        let start = self.body.blocks[self.preheaders[test.index]].edges[0].arguments[position];
        let latch = &self.body.blocks[self.nest.latch(test.index)];
        let next = latch.edges[self.nest.back_edge(self.body, test.index)].arguments[position];

        let at_last = self.bounded_product(test.index, range.last, sweep.factor);
        let at_first = range.first * sweep.factor;
        let mut before = self.before(test.index);
        let limit = if let Some(start) = before.body.as_word(start) {
            before.offset(at_last, start.wrapping_sub(at_first))
        } else {
            let span = before.offset(at_last, -at_first);
            before.add(start, span)
        };
        self.body[next].op = Op::Binary(Binary::Add(Overflow::Impossible));
        self.go_round_if(test, Condition::Le, next, limit);
    }

    /// The product, or [`LONGEST_SWEEP`] if that is less: a loop with a huge limit may be meant to
    /// end in another way. It is computed before all the loops that do not change `last`.
    fn bounded_product(&mut self, mut index: usize, last: Value, factor: i32) -> Value {
        let most = LONGEST_SWEEP / factor;
        if let Some(last) = self.body.as_word(last) {
            return self.body.word(last.min(most) * factor);
        }
        while let Some(parent) = self.nest.loops.all[index].parent
            && self.dissector.is_invariant(Some(parent), last)
        {
            index = parent;
        }
        if let Some(&known) = self.bounded_products.get(&(index, last, factor)) {
            return known;
        }
        let preheader = self.preheaders[index];
        let join = self.body.add_block();
        let bounded = self.body.add_parameter(join, Type::Word);
        let entering = self.body.blocks[preheader].edges[0].clone();
        self.body.blocks[join].jump(entering);
        self.body.blocks[join].site = self.body.blocks[preheader].site;

        let mut before = self.before(index);
        let product = before.times(last, factor);
        let fits = before.compare_with(Condition::Le, last, most);
        before.leave_if(fits, Edge { target: join, arguments: [product].as_slice().into() });
        let longest = before.word(LONGEST_SWEEP);
        before.jump(Edge { target: join, arguments: [longest].as_slice().into() });
        self.preheaders[index] = join;
        self.bounded_products.insert((index, last, factor), bounded);
        bounded
    }
}
