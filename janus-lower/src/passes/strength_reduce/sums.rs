//! Takes an address apart into a pointer and a sum of terms, and puts such sums together.

use crate::open::tree::{Binary, BlockId, Overflow};
use crate::ssa::emitter::Emitter;
use crate::ssa::loops::Loops;
use crate::ssa::{Body, Op, Value};
use index_vec::IndexVec;

const DEEPEST_SUM: u32 = 10;

/// A value, times perhaps another that the loop does not change, times a constant.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Term {
    pub value: Value,
    pub stride: Option<Value>,
    pub factor: i32,
}

impl Term {
    pub fn of(value: Value) -> Self {
        Self { value, stride: None, factor: 1 }
    }

    /// With another value, and its factor multiplied.
    fn part(self, value: Value, factor: i32) -> Self {
        Self { value, factor: self.factor.wrapping_mul(factor), ..self }
    }
}

#[derive(Default)]
pub struct Sum {
    pub terms: Vec<Term>,
    pub constant: i32,
}

impl Sum {
    fn add(&mut self, term: Term) {
        let is_like = |each: &&mut Term| each.value == term.value && each.stride == term.stride;
        match self.terms.iter_mut().find(is_like) {
            Some(like) => like.factor = like.factor.wrapping_add(term.factor),
            None => self.terms.push(term),
        }
    }
}

/// Where a method takes `in_loop`, that is the loop whose invariants are to be told apart, if any.
pub struct Dissector<'a> {
    loops: &'a Loops,
    defined_in: IndexVec<Value, BlockId>,
    use_counts: IndexVec<Value, u32>,
    is_carried: IndexVec<Value, bool>,
}

impl<'a> Dissector<'a> {
    pub fn new(body: &Body, loops: &'a Loops) -> Self {
        Self {
            loops,
            defined_in: body.defining_blocks(),
            use_counts: body.use_counts(),
            is_carried: body.carried_values(),
        }
    }

    pub fn is_invariant(&self, in_loop: Option<usize>, value: Value) -> bool {
        in_loop.is_some_and(|index| !self.loops.contains(index, self.defined_in[value]))
    }

    /// An address as a pointer and a sum.
    pub fn dissect(&self, body: &Body, in_loop: Option<usize>, address: Value) -> (Value, Sum) {
        let mut base = address;
        let mut sum = Sum::default();
        for _ in 0..DEEPEST_SUM {
            let (Op::Binary(Binary::Add(Overflow::Wraps | Overflow::Impossible)), &[left, right]) =
                body.shape(base)
            else {
                break;
            };
            let is_hoisted = self.is_invariant(in_loop, base) && body.as_word(right).is_none();
            if body[base].is_pointer || self.is_carried[base] || is_hoisted {
                break;
            }
            self.gather(body, in_loop, Term::of(right), 0, &mut sum);
            base = left;
        }
        (base, sum)
    }

    /// Adds a term to a sum, looking through one operation at most.
    pub fn gather_shallowly(&self, body: &Body, term: Term, sum: &mut Sum) {
        self.gather(body, None, term, DEEPEST_SUM - 1, sum);
    }

    /// Adds a term to a sum, taking it apart as far as that pays.
    fn gather(&self, body: &Body, in_loop: Option<usize>, term: Term, depth: u32, sum: &mut Sum) {
        if let Some(word) = body.as_word(term.value) {
            let factor = word.wrapping_mul(term.factor);
            match term.stride {
                None => sum.constant = sum.constant.wrapping_add(factor),
                Some(stride) => {
                    self.gather(body, in_loop, Term { factor, ..Term::of(stride) }, depth + 1, sum)
                }
            }
        } else if depth < DEEPEST_SUM
            && let Some((first, second)) = self.split(body, in_loop, term)
        {
            self.gather(body, in_loop, first, depth + 1, sum);
            if let Some(second) = second {
                self.gather(body, in_loop, second, depth + 1, sum);
            }
        } else {
            sum.add(term);
        }
    }

    /// One or two simpler terms with the same sum, if they are likely to cost less.
    fn split(
        &self,
        body: &Body,
        in_loop: Option<usize>,
        term: Term,
    ) -> Option<(Term, Option<Term>)> {
        let (op @ Op::Binary(operation), &[left, right]) = body.shape(term.value) else {
            return None;
        };
        if self.is_carried[term.value] {
            return None;
        }
        let is_invariant = |value: Value| self.is_invariant(in_loop, value);
        // An operation with a check stays, so to compute it in another way would only add work.
        let is_checked = op.overflow() == Some(Overflow::Faults);
        let varies = !is_invariant(term.value);
        let has_invariant_part = varies && (is_invariant(left) || is_invariant(right));
        let has_stride = term.stride.is_some();
        let constant = body.as_word(right);
        match operation {
            Binary::Add(_) | Binary::Subtract(_) => {
                let frees_constant = constant.is_some() && (!has_stride || has_invariant_part);
                let is_only_use = varies && self.use_counts[term.value] == 1 && !has_stride;
                let sign = if matches!(operation, Binary::Add(_)) { 1 } else { -1 };
                (frees_constant || !is_checked && (has_invariant_part || is_only_use))
                    .then(|| (term.part(left, 1), Some(term.part(right, sign))))
            }
            Binary::Multiply(_) if is_checked => None,
            Binary::Multiply(_) if let Some(factor) = constant => {
                Some((term.part(left, factor), None))
            }
            Binary::Multiply(_) if has_invariant_part && !has_stride => {
                let (value, stride) =
                    if is_invariant(right) { (left, right) } else { (right, left) };
                Some((Term { value, stride: Some(stride), ..term }, None))
            }
            _ => None,
        }
    }
}

pub fn product(out: &mut Emitter, term: Term) -> Value {
    let value = match term.stride {
        Some(stride) => out.binary(Binary::Multiply(Overflow::Wraps), term.value, stride),
        None => term.value,
    };
    out.times(value, term.factor)
}

/// Adds terms to a start. A `unit` that divides all their factors is applied last.
pub fn add_terms(
    out: &mut Emitter,
    start: Option<Value>,
    terms: &[Term],
    unit: i32,
) -> Option<Value> {
    let mut terms: Vec<Term> = terms.iter().copied().filter(|term| term.factor != 0).collect();
    terms.sort_by_key(|term| term.factor < 0);
    let mut total = start;
    for term in terms {
        let factor = term.factor / unit;
        total = Some(match total {
            None => product(out, Term { factor, ..term }),
            // Only sums are followed to find an address's pointer.
            Some(total) if factor == -1 && start.is_none() => {
                let subtrahend = product(out, Term { factor: 1, ..term });
                out.subtract(total, subtrahend)
            }
            Some(total) => {
                let addend = product(out, Term { factor, ..term });
                out.add(total, addend)
            }
        });
    }
    Some(out.times(total?, unit))
}
