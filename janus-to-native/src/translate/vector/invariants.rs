//! The values that are the same in every turn, which are computed before the loop.
//!
//! The scalar loop might never have reached one, so none may trap.

use super::Writer;
use crate::symbols::machine_type;
use crate::translate::conditions::{of_reals, of_words};
use crate::translate::storage::Place;
use crate::vectorise::affine::Affine;
use crate::vectorise::graph::{Node, NodeId};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I32, I32X4, I64};
use cranelift_codegen::ir::{InstBuilder, Value};
use janus_lower::open::tree::{Binary, Type};

impl Writer<'_, '_> {
    /// Computes all that the loop could want. Cranelift drops what is not used.
    pub(super) fn hoist_invariants(&mut self) {
        for id in self.graph.ids().filter(|&id| self.graph.is_invariant(id)) {
            let scalar = self.scalar(id);
            if self.plan.is_needed[id] {
                let splat = self.splat(id, scalar);
                self.splats.insert(id, splat);
            }
        }
        for access in self.plan.accesses() {
            let Affine { start, step, inner_step, .. } = access.address;
            for step in [step, inner_step] {
                self.extend(step);
            }
            if !self.pointers.contains_key(&start) {
                let pointer = self.exact(start).plus(self.out.compilation.base as i64);
                let pointer = self.materialise(pointer);
                self.pointers.insert(start, pointer);
            }
        }
    }

    fn splat(&mut self, id: NodeId, scalar: Value) -> Value {
        if self.graph[id].is_condition() {
            let mask = self.ins().bmask(I32, scalar);
            return self.ins().splat(I32X4, mask);
        }
        let of = super::operations::vector_type(machine_type(self.graph.type_of(id)));
        self.ins().splat(of, scalar)
    }

    /// An invariant word in 64 bits.
    pub(super) fn extend(&mut self, id: NodeId) -> Value {
        if let Some(&known) = self.extended.get(&id) {
            return known;
        }
        let word = self.scalar(id);
        let extended = self.ins().sextend(I64, word);
        self.extended.insert(id, extended);
        extended
    }

    /// The value of an invariant node. A condition is a byte.
    pub(super) fn scalar(&mut self, id: NodeId) -> Value {
        if let Some(&known) = self.scalars.get(&id) {
            return known;
        }
        let value = self.compute_scalar(id);
        self.scalars.insert(id, value);
        value
    }

    fn compute_scalar(&mut self, id: NodeId) -> Value {
        let node = self.graph[id];
        let operands: Vec<Value> = node.operands().map(|operand| self.scalar(operand)).collect();
        match (node, &operands[..]) {
            (Node::Word(word), _) => self.out.word(word),
            (Node::Real(bits), _) => self.ins().f64const(f64::from_bits(bits)),
            (Node::Single(bits), _) => self.ins().f32const(f32::from_bits(bits)),
            (Node::Slot(slot), _) => self.out.slot_address(slot),
            (Node::Turns, _) => {
                let turns = self.materialise(self.last_turn.plus(1));
                self.ins().ireduce(I32, turns)
            }
            (Node::Before(temp, _), _) => self.out.temp(temp),
            (Node::Load { width, address, .. }, _) => {
                let address = self.exact(address);
                self.require_readable(address, address);
                let pointer = self.materialise(address.plus(self.out.compilation.base as i64));
                self.out.load(width, Place { pointer, offset: 0 })
            }
            (Node::Unary(operation, _), &[operand]) => self.out.unary(operation, operand),
            (Node::Binary(operation, _, right_node), &[left, right]) => {
                if let Some(constant) = self.graph.as_word(right_node)
                    && let Some(result) = self.out.with_constant(operation, left, constant)
                {
                    return result;
                }
                if matches!(operation, Binary::Divide | Binary::Remainder) {
                    let may_trap = self.ins().icmp_imm_s(IntCC::SignedLessThan, right, 1);
                    self.leave_if(may_trap, self.fallback);
                }
                self.out.unchecked(operation, left, right)
            }
            (Node::Least(..), &[left, right]) => self.ins().smin(left, right),
            (Node::Greatest(..), &[left, right]) => self.ins().smax(left, right),
            (Node::Select(..), &[condition, then, otherwise]) => {
                self.ins().select(condition, then, otherwise)
            }
            (Node::Always, _) => self.ins().iconst(I8, 1),
            (Node::Compare(condition, ..), &[left, right]) => match self.graph.type_of(id) {
                Type::Word => self.ins().icmp(of_words(condition), left, right),
                _ => self.ins().fcmp(of_reals(condition), left, right),
            },
            (Node::Not(_), &[condition]) => self.ins().icmp_imm_u(IntCC::Equal, condition, 0),
            (Node::Both(..), &[one, other]) => self.ins().band(one, other),
            (Node::Either(..), &[one, other]) => self.ins().bor(one, other),
            (Node::Overflows(operation, ..), &[left, right]) => match operation {
                Binary::Add(_) => self.ins().sadd_overflow(left, right).1,
                Binary::Subtract(_) => self.ins().ssub_overflow(left, right).1,
                _ => self.ins().smul_overflow(left, right).1,
            },
            _ => unreachable!("{node:?} is not invariant"),
        }
    }

    /// An affine word in a turn, whose number is a word, before any inner loop.
    pub(super) fn affine_at(&mut self, form: Affine, turn: Value) -> Value {
        let start = self.scalars[&form.start];
        let moved = self.add_steps(start, turn, form.step);
        self.out.plus(moved, form.offset)
    }

    /// `value + count * step`, in words.
    pub(super) fn add_steps(&mut self, value: Value, count: Value, step: NodeId) -> Value {
        let distance = match self.graph.as_word(step) {
            Some(0) => return value,
            Some(step) => self.out.times(count, step as u32),
            None => {
                let step = self.scalars[&step];
                self.ins().imul(count, step)
            }
        };
        self.ins().iadd(value, distance)
    }
}
