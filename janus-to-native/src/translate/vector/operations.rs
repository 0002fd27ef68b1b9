//! Arithmetic and conditions in lanes. A condition is a mask: all ones in the lanes where it holds.
//!
//! Only the forms that WebAssembly has are used, since those are the ones that Cranelift can do on
//! every machine.

use super::Writer;
use crate::symbols::not_asked_for;
use crate::translate::conditions::{of_reals, of_words};
use crate::vectorise::VECTOR;
use crate::vectorise::affine::Affine;
use crate::vectorise::graph::{Node, NodeId};
use cranelift_codegen::ir::condcodes::FloatCC;
use cranelift_codegen::ir::types::{F32X4, F64X2, I8X16, I32, I32X4, I64X2};
use cranelift_codegen::ir::{self, ConstantData, Endianness, InstBuilder, MemFlagsData, Value};
use janus_lower::open::tree::{Binary, Type, Unary};

/// A value in each turn of a group: as many vectors as that takes.
pub type Lanes = Vec<Value>;

/// A product of words fits if its estimate as a single is smaller than this.
const SAFE_PRODUCT: f32 = 2.147e9;

pub fn vector_type(lane: ir::Type) -> ir::Type {
    lane.by(VECTOR / lane.bytes()).expect("every type of ours fills a vector")
}

impl Writer<'_, '_> {
    /// Computes a node, unless the group has it already.
    pub(super) fn lanes(&mut self, id: NodeId) -> Lanes {
        if self.graph.is_invariant(id) {
            return self.repeat(self.splats[&id], self.graph.lane_size(id));
        }
        if let Some(known) = self.group.values.get(&id) {
            return known.clone();
        }
        let lanes = match self.plan.forms.of(id) {
            Some(form) => self.affine_lanes(form),
            None => self.operation(id),
        };
        self.group.values.insert(id, lanes.clone());
        lanes
    }

    /// One vector in all the lanes, which have this size.
    pub(super) fn repeat(&self, vector: Value, size: u32) -> Lanes {
        vec![vector; (self.group.lanes * size / VECTOR) as usize]
    }

    fn operation(&mut self, id: NodeId) -> Lanes {
        let size = self.graph.lane_size(id);
        match self.graph[id] {
            Node::Load { .. } => self.load(&self.plan.loads[&id]),
            Node::Unary(operation, operand) => {
                let operand = self.lanes(operand);
                self.unary(operation, operand)
            }
            Node::Binary(operation, left, right) => self.binary(operation, left, right),
            Node::Least(left, right) => self.pairs(left, right, |w, a, b| w.ins().smin(a, b)),
            Node::Greatest(left, right) => self.pairs(left, right, |w, a, b| w.ins().smax(a, b)),
            Node::Select(condition, then, otherwise) => {
                let [then, otherwise] = [then, otherwise].map(|each| self.lanes(each));
                self.blend(condition, then, otherwise)
            }
            Node::Compare(condition, left, right) if self.graph.type_of(left) == Type::Word => {
                self.pairs(left, right, |w, a, b| w.ins().icmp(of_words(condition), a, b))
            }
            Node::Compare(condition, left, right) => {
                self.pairs(left, right, |w, a, b| w.ins().fcmp(of_reals(condition), a, b))
            }
            Node::Not(condition) => {
                let mask = self.mask(condition, size);
                self.each(mask, |w, a| w.ins().bnot(a))
            }
            Node::Both(one, other) => {
                let [one, other] = [one, other].map(|each| self.mask(each, size));
                self.zip(one, other, |w, a, b| w.ins().band(a, b))
            }
            Node::Either(one, other) => {
                let [one, other] = [one, other].map(|each| self.mask(each, size));
                self.zip(one, other, |w, a, b| w.ins().bor(a, b))
            }
            Node::Overflows(operation, left, right) => {
                self.pairs(left, right, |w, a, b| w.overflows(operation, a, b))
            }
            other => unreachable!("{other:?} is invariant or carried"),
        }
    }

    pub(super) fn each(
        &mut self,
        lanes: Lanes,
        apply: impl Fn(&mut Self, Value) -> Value,
    ) -> Lanes {
        lanes.into_iter().map(|vector| apply(self, vector)).collect()
    }

    fn zip(
        &mut self,
        left: Lanes,
        right: Lanes,
        apply: impl Fn(&mut Self, Value, Value) -> Value,
    ) -> Lanes {
        left.into_iter().zip(right).map(|(left, right)| apply(self, left, right)).collect()
    }

    fn pairs(
        &mut self,
        left: NodeId,
        right: NodeId,
        apply: impl Fn(&mut Self, Value, Value) -> Value,
    ) -> Lanes {
        let [left, right] = [left, right].map(|each| self.lanes(each));
        self.zip(left, right, apply)
    }

    fn affine_lanes(&mut self, form: Affine) -> Lanes {
        let turn = self.group.turn.expect("a group is being written");
        let turn = self.ins().ireduce(I32, turn);
        let mut first = self.affine_at(form, turn);
        if let Some(inner_turn) = self.group.inner_turn {
            let inner_turn = self.ins().ireduce(I32, inner_turn);
            first = self.add_steps(first, inner_turn, form.inner_step);
        }
        let first = self.ins().splat(I32X4, first);
        let mut lanes = Lanes::new();
        for lane in (0..self.group.lanes as i32).step_by(4) {
            let counts = [lane, lane + 1, lane + 2, lane + 3];
            let distances = match self.graph.as_word(form.step) {
                Some(step) => self.words(counts.map(|count| count.wrapping_mul(step))),
                None => {
                    let counts = self.words(counts);
                    let step = self.scalars[&form.step];
                    let step = self.ins().splat(I32X4, step);
                    self.ins().imul(counts, step)
                }
            };
            lanes.push(self.ins().iadd(first, distances));
        }
        lanes
    }

    fn unary(&mut self, operation: Unary, operand: Lanes) -> Lanes {
        match operation {
            Unary::Float => self.words_to_reals(operand),
            Unary::Fix => self.reals_to_words(operand),
            Unary::Widen => {
                let halves = operand.into_iter().flat_map(|each| [each, self.high_half(each)]);
                let halves = halves.collect();
                self.each(halves, |w, a| w.ins().fvpromote_low(a))
            }
            Unary::Narrow => {
                let halves = self.each(operand, |w, a| w.ins().fvdemote(a));
                self.join_low_halves(&halves)
            }
            _ => self.each(operand, |w, a| w.unary_of_same_size(operation, a)),
        }
    }

    fn unary_of_same_size(&mut self, operation: Unary, operand: Value) -> Value {
        match operation {
            Unary::Absolute(_) => self.ins().iabs(operand),
            Unary::FloatSingle => self.ins().fcvt_from_sint(F32X4, operand),
            Unary::FixSingle => self.ins().fcvt_to_sint_sat(I32X4, operand),
            Unary::LowHalf => {
                let high = self.ins().ishl_imm_u(operand, 16);
                self.ins().sshr_imm_u(high, 16)
            }
            Unary::Complement
            | Unary::RealNegate
            | Unary::SingleNegate
            | Unary::RealAbsolute
            | Unary::SingleAbsolute
            | Unary::WholePart
            | Unary::SquareRoot
            | Unary::SingleSquareRoot => self.out.unary(operation, operand),
            other => not_asked_for(other),
        }
    }

    fn words_to_reals(&mut self, words: Lanes) -> Lanes {
        let halves = words.into_iter().flat_map(|each| [each, self.high_half(each)]).collect();
        self.each(halves, |w, half| {
            let wide = w.ins().swiden_low(half);
            w.ins().fcvt_from_sint(F64X2, wide)
        })
    }

    fn reals_to_words(&mut self, reals: Lanes) -> Lanes {
        let halves = self.each(reals, |w, real| {
            let wide = w.ins().fcvt_to_sint_sat(I64X2, real);
            let zeros = w.constant(I64X2, vec![0; VECTOR as usize]);
            w.ins().snarrow(wide, zeros)
        });
        self.join_low_halves(&halves)
    }

    fn binary(&mut self, operation: Binary, left: NodeId, right: NodeId) -> Lanes {
        match operation {
            Binary::ShiftLeft | Binary::ShiftRight => {
                let places = self.scalars[&right];
                let words = self.lanes(left);
                self.each(words, |w, a| w.out.unchecked(operation, a, places))
            }
            Binary::Divide => self.quotient(left, right),
            Binary::Remainder => {
                let quotient = self.quotient(left, right);
                let [dividend, divisor] = [left, right].map(|each| self.lanes(each));
                let multiple = self.zip(quotient, divisor, |w, a, b| w.ins().imul(a, b));
                self.zip(dividend, multiple, |w, a, b| w.ins().isub(a, b))
            }
            _ => self.pairs(left, right, |w, a, b| w.out.unchecked(operation, a, b)),
        }
    }

    /// No vector divides words. A quotient of reals is too exact to be rounded up to a whole number.
    fn quotient(&mut self, dividend: NodeId, divisor: NodeId) -> Lanes {
        let dividend = self.lanes(dividend);
        if let Some(divisor @ 2..) = self.graph.as_word(divisor)
            && divisor.count_ones() == 1
        {
            return self.each(dividend, |w, a| w.out.quotient(a, divisor as u32));
        }
        let divisor = self.lanes(divisor);
        let [dividend, divisor] = [dividend, divisor].map(|each| self.words_to_reals(each));
        let quotient = self.zip(dividend, divisor, |w, a, b| w.ins().fdiv(a, b));
        self.reals_to_words(quotient)
    }

    fn overflows(&mut self, operation: Binary, left: Value, right: Value) -> Value {
        // A sum has overflowed if its sign differs from those of both its terms.
        let (sum, one, other) = match operation {
            Binary::Add(_) => (self.ins().iadd(left, right), left, right),
            Binary::Subtract(_) => (left, self.ins().isub(left, right), right),
            _ => {
                let [left, right] =
                    [left, right].map(|each| self.ins().fcvt_from_sint(F32X4, each));
                let product = self.ins().fmul(left, right);
                let magnitude = self.ins().fabs(product);
                let limit = self.constant(F32X4, SAFE_PRODUCT.to_le_bytes().repeat(4));
                return self.ins().fcmp(FloatCC::GreaterThan, magnitude, limit);
            }
        };
        let [one, other] = [one, other].map(|term| self.ins().bxor(sum, term));
        let both = self.ins().band(one, other);
        self.ins().sshr_imm_u(both, 31)
    }

    /// A condition, in lanes of this size.
    fn mask(&mut self, condition: NodeId, size: u32) -> Lanes {
        let of = if size == crate::TARGET.word { I32X4 } else { I64X2 };
        if self.graph.is_invariant(condition) {
            let mask = self.reinterpret(of, self.splats[&condition]);
            return self.repeat(mask, size);
        }
        let mask = self.lanes(condition);
        if self.graph.lane_size(condition) == size {
            return mask;
        }
        let mut resized = Lanes::new();
        if of == I32X4 {
            for pair in mask.chunks(2) {
                resized.push(self.shuffle(I32X4, pair[0], pair[1], &[0, 2, 4, 6]));
            }
        } else {
            for words in mask {
                resized.extend([self.ins().swiden_low(words), self.ins().swiden_high(words)]);
            }
        }
        resized
    }

    pub(super) fn blend(&mut self, condition: NodeId, then: Lanes, otherwise: Lanes) -> Lanes {
        let of = self.type_of(then[0]);
        let masks = self.mask(condition, of.lane_type().bytes());
        let mut blended = Lanes::new();
        for (index, mask) in masks.into_iter().enumerate() {
            let mask = self.reinterpret(of, mask);
            blended.push(self.ins().bitselect(mask, then[index], otherwise[index]));
        }
        blended
    }

    pub(super) fn type_of(&self, value: Value) -> ir::Type {
        self.out.builder.func.dfg.value_type(value)
    }

    pub(super) fn reinterpret(&mut self, of: ir::Type, vector: Value) -> Value {
        if self.type_of(vector) == of {
            return vector;
        }
        self.ins().bitcast(of, MemFlagsData::new().with_endianness(Endianness::Little), vector)
    }

    /// Picks lanes of this type from two vectors. Those of the second are numbered after the first's.
    pub(super) fn shuffle(
        &mut self,
        of: ir::Type,
        one: Value,
        other: Value,
        picks: &[u8],
    ) -> Value {
        let size = of.lane_type().bytes() as u8;
        let bytes: Vec<u8> = picks.iter().flat_map(|pick| pick * size..(pick + 1) * size).collect();
        let pattern = self.out.builder.func.dfg.immediates.push(ConstantData::from(bytes));
        let [one, other] = [one, other].map(|each| self.reinterpret(I8X16, each));
        let shuffled = self.ins().shuffle(one, other, pattern);
        self.reinterpret(of, shuffled)
    }

    /// Moves the last two of four lanes into the first two.
    fn high_half(&mut self, vector: Value) -> Value {
        self.shuffle(self.type_of(vector), vector, vector, &[2, 3, 2, 3])
    }

    /// Takes the first two of four lanes from each vector.
    fn join_low_halves(&mut self, halves: &[Value]) -> Lanes {
        let of = self.type_of(halves[0]);
        halves.chunks(2).map(|pair| self.shuffle(of, pair[0], pair[1], &[0, 1, 4, 5])).collect()
    }

    fn constant(&mut self, of: ir::Type, bytes: Vec<u8>) -> Value {
        let constant = self.out.builder.func.dfg.constants.insert(ConstantData::from(bytes));
        self.ins().vconst(of, constant)
    }

    fn words(&mut self, words: [i32; 4]) -> Value {
        self.constant(I32X4, words.iter().flat_map(|word| word.to_le_bytes()).collect())
    }

    pub(super) fn splat_word(&mut self, word: i32) -> Value {
        self.words([word; 4])
    }
}
