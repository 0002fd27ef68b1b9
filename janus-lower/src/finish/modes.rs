//! Gives each access an address of its own: a base, a displacement and an index.

use crate::ssa::emitter::Emitter;
use crate::ssa::{Body, Op, Value, World};
use crate::tree::{Binary, BlockId, Overflow};
use index_vec::IndexVec;

struct Chooser {
    homes: IndexVec<Value, BlockId>,
    /// The values that are not looked through.
    is_opaque: IndexVec<Value, bool>,
}

pub fn choose_addresses(body: &mut Body, world: &World) {
    let chooser = Chooser { homes: body.homes(), is_opaque: body.carried_values() };
    for block in body.blocks.indices() {
        let (mut out, code) = Emitter::reopen(body, world, block);
        for value in code {
            let (op, target) = (out.body[value].op, &world.target);
            let scale = if target.scales_indices { op.access_size(target.word) } else { 1 };
            out.site = out.body[value].site;
            for index in 0..op.address_count() {
                let address = out.body[value].operands[index];
                out.body[value].operands[index] = chooser.address(&mut out, address, scale);
            }
            out.place(value);
        }
    }
}

impl Chooser {
    fn parts(
        &self,
        body: &Body,
        value: Value,
        operation: fn(Overflow) -> Binary,
    ) -> Option<(Value, Value)> {
        let (op, &[left, right]) = body.shape(value) else { return None };
        let is_plain = [Overflow::Wraps, Overflow::Impossible]
            .iter()
            .any(|&overflow| op == Op::Binary(operation(overflow)));
        (is_plain && !self.is_opaque[value]).then_some((left, right))
    }

    /// Takes the constant terms off a sum.
    fn peel(&self, out: &Emitter, mut value: Value, scale: u32, offset: &mut i32) -> Value {
        let body = &*out.body;
        while let Some((left, Some(term))) =
            self.parts(body, value, Binary::Add).map(|(left, right)| (left, body.as_word(right)))
        {
            let is_bias =
                term < 0 && self.homes[value] != out.block && !body[left].op.is_constant();
            if is_bias && !out.world.target.has_signed_offsets {
                break;
            }
            (value, *offset) = (left, offset.wrapping_add(term.wrapping_mul(scale as i32)));
        }
        value
    }

    fn address(&self, out: &mut Emitter, address: Value, scale: u32) -> Value {
        let (body, mut offset) = (&*out.body, 0);
        let sum = self.peel(out, address, 1, &mut offset);
        // What was reckoned in another block was moved out of a loop, or is shared. It is
        // reckoned again only where that costs nothing.
        let is_cheap = |value: Value| {
            out.world.target.scales_indices
                && (value != sum || body[body[sum].operands[0]].op.is_constant())
        };
        let near = |value: Value, operation| {
            self.parts(body, value, operation)
                .filter(|_| self.homes[value] == out.block || is_cheap(value))
        };
        let Some((base, index)) = near(sum, Binary::Add) else {
            return out.act(Op::Address { offset, scale: 1 }, &[sum]);
        };
        let (index, scale) = match near(index, Binary::Multiply) {
            Some((counted, factor)) if body.as_word(factor) == Some(scale as i32) => {
                (counted, scale)
            }
            _ => (index, 1),
        };
        let operands =
            [self.peel(out, base, 1, &mut offset), self.peel(out, index, scale, &mut offset)];
        out.act(Op::Address { offset, scale }, &operands)
    }
}
