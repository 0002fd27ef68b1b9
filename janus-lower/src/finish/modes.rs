//! Addressing modes: gives each access an address of its own, as a base, an offset and an index.
//!
//! The sums that this looks through are left for `dce`. It is all modulo 2^32, and so exact.
//!
//! ```text
//! v2 = multiply.wrap v1, 4
//! v3 = add.wrap @A, v2        =>      v6 = address @A, v1 offset -4 scale 4
//! v4 = add.wrap v3, -4                v5 = load.word v6
//! v5 = load.word v4
//! ```

use crate::Target;
use crate::open::tree::{Binary, BlockId, Overflow, Type};
use crate::ssa::emitter::Emitter;
use crate::ssa::{Body, Op, Value, Values, World};
use index_vec::IndexVec;
use smallvec::smallvec;

pub fn choose_addresses(body: &mut Body, world: &World) {
    let defined_in = body.defining_blocks();
    let is_carried = body.carried_values();
    let target = &world.target;
    for block in body.blocks.indices() {
        let (mut out, code) = Emitter::reopen(body, world, block);
        for value in code {
            let op = out.body[value].op;
            let scale = if target.scales_indices { op.access_size(target.word) } else { 1 };
            out.site = out.body[value].site;
            for index in 0..op.address_count() {
                let matcher = Matcher {
                    body: out.body,
                    target,
                    block,
                    defined_in: &defined_in,
                    is_carried: &is_carried,
                };
                let (mut mode, mut operands) = matcher.mode(out.body[value].operands[index], scale);
                if let (Op::Address { offset, .. }, &[base]) = (mode, operands.as_slice())
                    && may_be_misaligned(&out, op, base, offset)
                {
                    operands[0] = as_pointer(&mut out, base, offset);
                    mode = Op::Address { offset: 0, scale: 1 };
                }
                out.body[value].operands[index] = out.act(mode, &operands);
            }
            out.place(value);
        }
    }
}

/// Whether an access at a fixed place in a static or a slot is not sure to be aligned. An assembler
/// may refuse such an operand, though the program is right if it never gets there.
fn may_be_misaligned(out: &Emitter, access: Op, base: Value, offset: i32) -> bool {
    let needed = match access {
        Op::Load(width, _) | Op::Store(width, _) => width.alignment(out.world.target.word),
        Op::Copy { alignment, .. } => alignment,
        _ => return false,
    };
    let alignment = match out.body[base].op {
        Op::Static(id) => out.world.statics[id].alignment,
        Op::Slot(id) => out.body.slots[id].alignment,
        _ => return false,
    };
    !alignment.is_multiple_of(needed) || !offset.cast_unsigned().is_multiple_of(needed)
}

/// The place as a value of its own. It is not folded, since an offset of 0 would give the base back.
fn as_pointer(out: &mut Emitter, base: Value, offset: i32) -> Value {
    let operands = [base, out.word(offset)];
    let add = Op::Binary(Binary::Add(Overflow::Wraps));
    let pointer = out.body.add(add, &operands, Type::Word, out.site);
    out.place(pointer);
    pointer
}

/// Takes apart the addresses of one block.
struct Matcher<'a> {
    body: &'a Body,
    target: &'a Target,
    block: BlockId,
    defined_in: &'a IndexVec<Value, BlockId>,
    /// Such a value is not looked through.
    is_carried: &'a IndexVec<Value, bool>,
}

impl Matcher<'_> {
    /// An [`Op::Address`] and its operands. Its index may be scaled by 1 or by `size`.
    fn mode(&self, address: Value, size: u32) -> (Op, Values) {
        let (sum, offset) = self.split_constant(address);
        let Some((base, index)) = self.base_and_index(sum) else {
            return (Op::Address { offset, scale: 1 }, smallvec![sum]);
        };
        let (index, scale) = match self.operands(index, Binary::Multiply) {
            Some((count, factor))
                if self.body.as_word(factor) == Some(size as i32)
                    && (self.is_local(index) || self.target.scales_indices) =>
            {
                (count, size)
            }
            _ => (index, 1),
        };
        let (base, base_offset) = self.split_constant(base);
        let (index, index_offset) = self.split_constant(index);
        let offset =
            offset.wrapping_add(base_offset).wrapping_add(index_offset.wrapping_mul(scale as i32));
        (Op::Address { offset, scale }, smallvec![base, index])
    }

    /// A sum from another block was moved out of a loop, or is shared. It is made again only where
    /// that costs nothing.
    fn base_and_index(&self, sum: Value) -> Option<(Value, Value)> {
        let (base, index) = self.operands(sum, Binary::Add)?;
        let is_free = self.target.scales_indices && self.body[base].op.is_constant();
        (self.is_local(sum) || is_free).then_some((base, index))
    }

    /// Takes the constant terms off a sum. Gives the rest, and their total.
    fn split_constant(&self, mut value: Value) -> (Value, i32) {
        let mut total: i32 = 0;
        while let Some((left, right)) = self.operands(value, Binary::Add)
            && let Some(term) = self.body.as_word(right)
        {
            // `strength-reduce` has lowered such a base, so that the offsets from it are positive.
            let is_bias = term < 0 && !self.is_local(value) && !self.body[left].op.is_constant();
            if is_bias && !self.target.has_signed_offsets {
                break;
            }
            total = total.wrapping_add(term);
            value = left;
        }
        (value, total)
    }

    /// Those of a value that is this operation, without a check for overflow.
    fn operands(&self, value: Value, operation: fn(Overflow) -> Binary) -> Option<(Value, Value)> {
        let (Op::Binary(found), &[left, right]) = self.body.shape(value) else { return None };
        let is_match =
            found == operation(Overflow::Wraps) || found == operation(Overflow::Impossible);
        (is_match && !self.is_carried[value]).then_some((left, right))
    }

    fn is_local(&self, value: Value) -> bool {
        self.defined_in[value] == self.block
    }
}
