//! `strength-reduce`: reassociation and strength reduction of addresses. Each becomes a sum in
//! which the constants stand together, what a loop does not change is added before the loop, and a
//! multiple of an induction variable is an induction variable of its own. For a target with loop
//! instructions, `exit_tests` then removes the counters that only count.
//!
//! Needs every block to be reachable, and `gvn` and `dce` after it. Keeps every check. It is all
//! modulo 2^32, so it is exact whatever overflows, and the pointer stays on the left of each sum.
//!
//! ```text
//!   jump b1(0)                        jump b1(0, 0)
//! b1(v1):                           b1(v1, v6):
//!   v2 = multiply.wrap v1, 4    =>    v7 = add.wrap @a, v6
//!   v3 = add.wrap @a, v2              store.word v7, 0
//!   store.word v3, 0                  v5 = add.fits v1, 1
//!   v5 = add.fits v1, 1               v8 = add.wrap v6, 4
//!   jump b1(v5)                       jump b1(v5, v8)
//! ```

mod exit_tests;
mod sums;

use crate::open::tree::{Binary, Type};
use crate::ssa::effects::Effects;
use crate::ssa::emitter::Emitter;
use crate::ssa::loops::{Carried, Nest};
use crate::ssa::{Body, Op, Value, World};
use exit_tests::{ExitTest, LARGEST_ADDRESS, Sweep};
use rustc_hash::FxHashMap;
use sums::{Dissector, Sum, Term, add_terms, product};

/// Where offsets must be positive, bases are lowered by multiples of this, so that neighbours share
/// one.
const BIAS: i32 = 256;

/// A parameter of a loop's header that changes by the same amount on each turn.
#[derive(Clone, Copy)]
struct Induction {
    first: Value,
    step: Value,
}

/// A multiple of an induction variable that is to be one itself.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Derived {
    term: Term,
    /// If it is the pointer too: the base and the invariant terms that it includes.
    base: Option<Value>,
    invariants: Vec<Term>,
}

/// A loop whose addresses are reduced.
struct Subject {
    index: usize,
    inductions: FxHashMap<Value, Induction>,
    /// The parameter that has been made for each.
    derived: FxHashMap<Derived, Value>,
    /// Those parameters in order, each with its step.
    increments: Vec<(Value, Value)>,
    sweeps: Vec<Sweep>,
}

impl Subject {
    fn note_sweep(&mut self, parameter: Value, term: Term) {
        if term.stride.is_none() {
            self.sweeps.push(Sweep { parameter, counter: term.value, factor: term.factor });
        }
    }
}

struct Rearranger<'a> {
    nest: &'a Nest,
    dissector: Dissector<'a>,
}

pub fn run(body: &mut Body, world: &World, effects: &Effects) {
    let nest = Nest::new(body);
    let rearranger = Rearranger { nest: &nest, dissector: Dissector::new(body, &nest.loops) };
    let mut subjects: Vec<Option<Subject>> =
        (0..nest.loops.all.len()).map(|index| rearranger.subject(body, effects, index)).collect();
    let mut tests = Vec::new();
    if world.target.has_loop_instructions {
        let test_of = |index| ExitTest::of(body, &nest, &rearranger.dissector, index);
        tests.extend((0..nest.loops.all.len()).filter_map(test_of));
    }
    for &block in &nest.flow.order {
        let mut subject = match nest.loops.of[block] {
            Some(index) if !body.blocks[block].is_cold => subjects[index].as_mut(),
            _ => None,
        };
        let (mut out, code) = Emitter::reopen(body, world, block);
        for value in code {
            let op = out.body[value].op;
            let size = op.access_size(world.target.word) as i32;
            out.site = out.body[value].site;
            for position in 0..op.address_count() {
                let address = out.body[value].operands[position];
                out.body[value].operands[position] =
                    rearranger.address(&mut out, address, size, subject.as_deref_mut());
            }
            out.place(value);
        }
    }
    let mut sweeps = Vec::new();
    for subject in subjects.into_iter().flatten() {
        sweeps.extend(subject.sweeps);
        let latch = nest.latch(subject.index);
        let back_edge = nest.back_edge(body, subject.index);
        for (parameter, step) in subject.increments {
            let next = Emitter::new(body, world, latch).add(parameter, step);
            body.blocks[latch].edges[back_edge].arguments.push(next);
        }
    }
    exit_tests::replace(body, world, &nest, &rearranger.dissector, &tests, &sweeps);
}

impl Rearranger<'_> {
    /// Nothing for a loop where registers are better spent, or where the collector may run: it
    /// would not know a pointer that has been moved outside its record.
    fn subject(&self, body: &Body, effects: &Effects, index: usize) -> Option<Subject> {
        let each = &self.nest.loops.all[index];
        let mut code = each.blocks.iter().flat_map(|&block| &body.blocks[block].code);
        let collects = code.any(|&value| effects.collects(body[value].op));
        if !each.is_innermost || collects || self.nest.calls(body, index) {
            return None;
        }
        let mut inductions = FxHashMap::default();
        for Carried { parameter, first, next } in self.nest.carried(body, index) {
            if let (Op::Binary(Binary::Add(_)), &[left, step]) = body.shape(next)
                && left == parameter
                && self.dissector.is_invariant(Some(index), step)
            {
                inductions.insert(parameter, Induction { first, step });
            }
        }
        Some(Subject {
            index,
            inductions,
            derived: FxHashMap::default(),
            increments: Vec::new(),
            sweeps: Vec::new(),
        })
    }

    /// `size` is that of what is accessed there.
    fn address(
        &self,
        out: &mut Emitter,
        address: Value,
        size: i32,
        subject: Option<&mut Subject>,
    ) -> Value {
        let in_loop = subject.as_ref().map(|subject| subject.index);
        let (mut base, mut sum) = self.dissector.dissect(out.body, in_loop, address);
        if let Some(subject) = subject {
            base = self.advance_base(out, subject, base, &mut sum, size);
        }
        let unit = if sum.terms.iter().all(|term| term.factor % size == 0) { size } else { 1 };
        if let Some(index) = add_terms(out, None, &sum.terms, unit) {
            base = out.add(base, index);
        }
        out.offset(base, sum.constant)
    }

    /// Moves from the sum into the base the invariant terms, and one that can be counted.
    fn advance_base(
        &self,
        out: &mut Emitter,
        subject: &mut Subject,
        base: Value,
        sum: &mut Sum,
        size: i32,
    ) -> Value {
        let is_invariant = |value: Value| self.dissector.is_invariant(Some(subject.index), value);
        let mut invariants: Vec<Term> =
            sum.terms.extract_if(.., |term| is_invariant(term.value)).collect();
        let is_base_invariant = is_invariant(base);
        let counted = self.take_counted(out, subject, sum, size);
        let is_object = matches!(out.body[base].op, Op::Static(_) | Op::Slot(_));
        let wants_bias = sum.constant < 0 && !out.world.target.has_signed_offsets;
        if is_base_invariant && !is_object && wants_bias {
            let bias = sum.constant & -BIAS;
            invariants.push(Term::of(out.word(bias)));
            sum.constant -= bias;
        }
        let mut before =
            Emitter { block: self.nest.preheader(subject.index), body: out.body, ..*out };
        let varies_only_by_count = is_base_invariant && sum.terms.is_empty();
        // A count with a stride of its own may as well be the pointer.
        if let Some(term) = counted
            && is_base_invariant
            && (term.stride.is_some() || term.factor != size)
        {
            let derived = Derived { term, base: Some(base), invariants };
            let pointer = self.parameter_for(&mut before, subject, derived);
            if varies_only_by_count && i64::from(sum.constant).abs() <= LARGEST_ADDRESS {
                subject.note_sweep(pointer, term);
            }
            return pointer;
        }
        let start = add_terms(&mut before, is_base_invariant.then_some(base), &invariants, 1);
        let count = counted.map(|term| {
            let derived = Derived { term, base: None, invariants: Vec::new() };
            let offset = self.parameter_for(&mut before, subject, derived);
            if varies_only_by_count {
                subject.note_sweep(offset, term);
            }
            offset
        });
        let advanced = match start {
            Some(start) if is_base_invariant => start,
            Some(start) => out.add(base, start),
            None => base,
        };
        match count {
            Some(count) => out.add(advanced, count),
            None => advanced,
        }
    }

    /// Takes out a term that is worth an induction variable, if a register can be spared for it.
    fn take_counted(
        &self,
        out: &Emitter,
        subject: &Subject,
        sum: &mut Sum,
        size: i32,
    ) -> Option<Term> {
        let target = &out.world.target;
        let runs_each_turn = self.nest.flow.dominates(out.block, self.nest.latch(subject.index));
        if !runs_each_turn || subject.derived.len() as u32 > target.registers / 3 {
            return None;
        }
        let costs_nothing = |term: &Term| {
            term.stride.is_none()
                && (term.factor == 1 || target.scales_indices && term.factor == size)
        };
        let is_worth =
            |term: &Term| !costs_nothing(term) && subject.inductions.contains_key(&term.value);
        let position = sum.terms.iter().position(is_worth)?;
        Some(sum.terms.remove(position))
    }

    /// A new parameter gets its first value `before` the loop.
    fn parameter_for(
        &self,
        before: &mut Emitter,
        subject: &mut Subject,
        derived: Derived,
    ) -> Value {
        if let Some(&parameter) = subject.derived.get(&derived) {
            return parameter;
        }
        let induction = subject.inductions[&derived.term.value];
        let mut sum = Sum { terms: derived.invariants.clone(), constant: 0 };
        let first_term = Term { value: induction.first, ..derived.term };
        self.dissector.gather_shallowly(before.body, first_term, &mut sum);
        let first =
            add_terms(before, derived.base, &sum.terms, 1).unwrap_or_else(|| before.word(0));
        let first = before.offset(first, sum.constant);
        let step = product(before, Term { value: induction.step, ..derived.term });
        let header = self.nest.loops.all[subject.index].header;
        let parameter = before.body.add_parameter(header, Type::Word);
        before.body.blocks[before.block].edges[0].arguments.push(first);
        subject.increments.push((parameter, step));
        subject.derived.insert(derived, parameter);
        parameter
    }
}
