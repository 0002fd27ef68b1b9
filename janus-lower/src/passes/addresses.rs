//! Rearranges each address as a sum: the constants together, what a loop does not change before
//! the loop, and multiples of a counter as counters of their own. It is all modulo 2^32, so it is
//! exact whatever overflows. Needs `number` and `dead` after.

use crate::ssa::effects::Effects;
use crate::ssa::emitter::Emitter;
use crate::ssa::loops::Nest;
use crate::ssa::{Body, Op, Value, World};
use crate::tree::{Binary, BlockId, Overflow, Type};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

const DEEPEST_SUM: u32 = 10;
/// Where offsets must be positive, bases are lowered by multiples of this, so that neighbours share one.
const BIAS: i32 = 256;

/// A value, times perhaps another that the loop does not change, times a constant.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Term {
    value: Value,
    stride: Option<Value>,
    factor: i32,
}

#[derive(Default)]
struct Sum {
    terms: Vec<Term>,
    constant: i32,
}

/// A multiple of one of the loop's counters that is to be counted itself.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Counter {
    term: Term,
    /// If it is the pointer too: the base and the fixed terms that it includes.
    base: Option<Value>,
    fixed: Vec<Term>,
}

/// What is known of the loop in hand.
struct Circuit {
    index: usize,
    /// Each counter's first value and step.
    counters: FxHashMap<Value, (Value, Value)>,
    made: FxHashMap<Counter, Value>,
    /// Each new counter with its step, for the way back round the loop.
    increments: Vec<(Value, Value)>,
}

struct Rearranger<'a> {
    nest: &'a Nest,
    homes: IndexVec<Value, BlockId>,
    counts: IndexVec<Value, u32>,
    is_carried: IndexVec<Value, bool>,
}

pub fn rearrange(body: &mut Body, world: &World, effects: &Effects) {
    let nest = Nest::new(body);
    let this = Rearranger {
        nest: &nest,
        homes: body.homes(),
        counts: body.use_counts(),
        is_carried: body.carried_values(),
    };
    let mut circuits: Vec<Option<Circuit>> =
        (0..nest.loops.all.len()).map(|index| this.circuit(body, effects, index)).collect();
    for &block in &nest.flow.order {
        let mut circuit = nest.loops.of[block]
            .filter(|_| !body.blocks[block].is_cold)
            .and_then(|index| circuits[index].as_mut());
        let (mut out, code) = Emitter::reopen(body, world, block);
        for value in code {
            let op = out.body[value].op;
            let size = op.access_size(world.target.word) as i32;
            out.site = out.body[value].site;
            for position in 0..op.address_count() {
                let address = out.body[value].operands[position];
                out.body[value].operands[position] =
                    this.address(&mut out, address, size, circuit.as_deref_mut());
            }
            out.place(value);
        }
    }
    for Circuit { index, increments, .. } in circuits.into_iter().flatten() {
        for (counter, step) in increments {
            let (latch, edge) = (nest.latch(index), nest.back_edge(body, index));
            let next = Emitter::new(body, world, latch).add(counter, step);
            body.blocks[latch].edges[edge].arguments.push(next);
        }
    }
}

impl Rearranger<'_> {
    /// Nothing for a loop where registers are better spent, or where the collector may run.
    fn circuit(&self, body: &Body, effects: &Effects, index: usize) -> Option<Circuit> {
        let each = &self.nest.loops.all[index];
        let collects = each
            .blocks
            .iter()
            .flat_map(|&block| &body.blocks[block].code)
            .any(|&value| effects.collects(body[value].op));
        if !each.is_innermost || collects || self.nest.calls(body, index) {
            return None;
        }
        let counters =
            self.nest.carried(body, index).into_iter().filter_map(|[counter, first, next]| {
                match body.shape(next) {
                    (Op::Binary(Binary::Add(_)), &[left, step])
                        if left == counter && self.is_fixed(Some(index), step) =>
                    {
                        Some((counter, (first, step)))
                    }
                    _ => None,
                }
            });
        let (counters, made) = (counters.collect(), FxHashMap::default());
        Some(Circuit { index, counters, made, increments: Vec::new() })
    }

    fn is_fixed(&self, index: Option<usize>, value: Value) -> bool {
        index.is_some_and(|index| !self.nest.loops.holds(index, self.homes[value]))
    }

    /// Adds a term to a sum, taking it apart as far as that pays.
    fn gather(&self, body: &Body, index: Option<usize>, term: Term, depth: u32, sum: &mut Sum) {
        let mut part = |value: Value, stride: Option<Value>, factor: i32| {
            self.gather(
                body,
                index,
                Term { value, stride, factor: term.factor.wrapping_mul(factor) },
                depth + 1,
                sum,
            );
        };
        let is_fixed = |value: Value| self.is_fixed(index, value);
        match (body.shape(term.value), term.stride) {
            ((Op::Word(word), _), None) => {
                return sum.constant = sum.constant.wrapping_add(word.wrapping_mul(term.factor));
            }
            ((Op::Word(word), _), Some(stride)) => return part(stride, None, word),
            ((Op::Binary(operation), &[left, right]), stride)
                if depth < DEEPEST_SUM && !self.is_carried[term.value] =>
            {
                let is_checked = Op::Binary(operation).overflow() == Some(Overflow::Faults);
                let is_mixed = !is_fixed(term.value) && (is_fixed(left) || is_fixed(right));
                let is_alone =
                    !is_fixed(term.value) && self.counts[term.value] == 1 && stride.is_none();
                match (operation, body.as_word(right)) {
                    (Binary::Add(_) | Binary::Subtract(_), constant)
                        if constant.is_some() && (stride.is_none() || is_mixed)
                            || !is_checked && (is_mixed || is_alone) =>
                    {
                        part(left, stride, 1);
                        return part(
                            right,
                            stride,
                            if let Binary::Add(_) = operation { 1 } else { -1 },
                        );
                    }
                    (Binary::Multiply(_), Some(factor)) if !is_checked => {
                        return part(left, stride, factor);
                    }
                    (Binary::Multiply(_), None) if !is_checked && is_mixed && stride.is_none() => {
                        return if is_fixed(right) {
                            part(left, Some(right), 1)
                        } else {
                            part(right, Some(left), 1)
                        };
                    }
                    _ => {}
                }
            }
            _ => {}
        }
        match sum
            .terms
            .iter_mut()
            .find(|like| (like.value, like.stride) == (term.value, term.stride))
        {
            Some(like) => like.factor = like.factor.wrapping_add(term.factor),
            None => sum.terms.push(term),
        }
    }

    /// An address as a pointer and a sum.
    fn dissect(&self, body: &Body, index: Option<usize>, address: Value) -> (Value, Sum) {
        let (mut base, mut sum) = (address, Sum::default());
        for _ in 0..DEEPEST_SUM {
            let (Op::Binary(Binary::Add(Overflow::Wraps | Overflow::Impossible)), &[left, right]) =
                body.shape(base)
            else {
                break;
            };
            if body[base].is_pointer
                || self.is_carried[base]
                || self.is_fixed(index, base) && body.as_word(right).is_none()
            {
                break;
            }
            self.gather(body, index, Term { value: right, stride: None, factor: 1 }, 0, &mut sum);
            base = left;
        }
        (base, sum)
    }

    fn address(
        &self,
        out: &mut Emitter,
        address: Value,
        size: i32,
        circuit: Option<&mut Circuit>,
    ) -> Value {
        let index = circuit.as_ref().map(|circuit| circuit.index);
        let (mut base, mut sum) = self.dissect(out.body, index, address);
        if let Some(circuit) = circuit {
            base = self.advance_base(out, circuit, base, &mut sum, size);
        }
        let unit = if sum.terms.iter().all(|term| term.factor % size == 0) { size } else { 1 };
        let indexed =
            add_terms(out, None, &sum.terms, unit).map_or(base, |index| out.add(base, index));
        out.offset(indexed, sum.constant)
    }

    /// Moves from the sum into the base the terms that the loop does not change, and one that can
    /// be counted.
    fn advance_base(
        &self,
        out: &mut Emitter,
        circuit: &mut Circuit,
        base: Value,
        sum: &mut Sum,
        size: i32,
    ) -> Value {
        let is_fixed = |value: Value| self.is_fixed(Some(circuit.index), value);
        let mut fixed: Vec<Term> = sum.terms.extract_if(.., |term| is_fixed(term.value)).collect();
        let is_base_fixed = is_fixed(base);
        let counted = self.take_counted(out, circuit, sum, size);
        // A counter with a stride of its own may as well be the pointer.
        let is_pointer = is_base_fixed
            && counted.is_some_and(|term| term.stride.is_some() || term.factor != size);
        if is_base_fixed
            && sum.constant < 0
            && !out.world.target.has_signed_offsets
            && !matches!(out.body[base].op, Op::Static(_) | Op::Slot(_))
        {
            let bias = sum.constant & -BIAS;
            fixed.push(Term { value: out.word(bias), stride: None, factor: 1 });
            sum.constant -= bias;
        }
        let mut before =
            Emitter { block: self.nest.preheader(circuit.index), body: out.body, ..*out };
        let (start, counter) = if is_pointer {
            (None, counted.map(|term| Counter { term, base: Some(base), fixed }))
        } else {
            let start = add_terms(&mut before, is_base_fixed.then_some(base), &fixed, 1);
            (start, counted.map(|term| Counter { term, base: None, fixed: Vec::new() }))
        };
        let counter = counter.map(|counter| self.count(&mut before, circuit, counter));
        let pieces = [(!is_base_fixed).then_some(base), start, counter];
        pieces.into_iter().flatten().reduce(|sum, piece| out.add(sum, piece)).unwrap_or(base)
    }

    /// Takes out a term that is worth a counter, if a register can be spared for it.
    fn take_counted(
        &self,
        out: &Emitter,
        circuit: &Circuit,
        sum: &mut Sum,
        size: i32,
    ) -> Option<Term> {
        let target = &out.world.target;
        let is_sure = self.nest.flow.dominates(out.block, self.nest.latch(circuit.index));
        if !is_sure || circuit.made.len() as u32 > target.registers / 3 {
            return None;
        }
        let is_free = |term: &Term| {
            term.stride.is_none()
                && (term.factor == 1 || target.scales_indices && term.factor == size)
        };
        let is_worth = |term: &Term| !is_free(term) && circuit.counters.contains_key(&term.value);
        sum.terms.iter().position(is_worth).map(|position| sum.terms.remove(position))
    }

    /// The loop's parameter for a counter. A new one gets its first value `before` the loop.
    fn count(&self, before: &mut Emitter, circuit: &mut Circuit, counter: Counter) -> Value {
        *circuit.made.entry(counter).or_insert_with_key(|&Counter { term, base, ref fixed }| {
            let (first, step) = circuit.counters[&term.value];
            let mut sum = Sum { terms: fixed.clone(), constant: 0 };
            let first = Term { value: first, ..term };
            self.gather(before.body, None, first, DEEPEST_SUM - 1, &mut sum);
            let first = add_terms(before, base, &sum.terms, 1).unwrap_or_else(|| before.word(0));
            let first = before.offset(first, sum.constant);
            let step = product(before, Term { value: step, ..term });
            let header = self.nest.loops.all[circuit.index].header;
            let parameter = before.body.add_parameter(header, Type::Word);
            before.body.blocks[before.block].edges[0].arguments.push(first);
            circuit.increments.push((parameter, step));
            parameter
        })
    }
}

fn product(out: &mut Emitter, term: Term) -> Value {
    let value = term.stride.map_or(term.value, |stride| {
        out.binary(Binary::Multiply(Overflow::Wraps), term.value, stride)
    });
    out.times(value, term.factor)
}

/// Adds terms to a start. A `unit` that divides all their factors is applied last.
fn add_terms(out: &mut Emitter, start: Option<Value>, terms: &[Term], unit: i32) -> Option<Value> {
    let (mut sum, mut terms) = (start, terms.to_vec());
    terms.retain(|term| term.factor != 0);
    terms.sort_by_key(|term| term.factor < 0);
    for term in terms {
        let is_taken = sum.is_some() && term.factor == -unit && start.is_none();
        let product =
            product(out, Term { factor: if is_taken { 1 } else { term.factor / unit }, ..term });
        sum = Some(sum.map_or(product, |sum| {
            if is_taken { out.subtract(sum, product) } else { out.add(sum, product) }
        }));
    }
    sum.map(|sum| out.times(sum, unit))
}
