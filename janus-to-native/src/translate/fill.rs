//! Vectorises the loops that only fill an array. A loop that stores sixteen bytes at a turn runs
//! first, and the original does what is left.
//!
//! ```text
//! b1: word[a + 4*i] = v
//!     i = i + 1
//!     if i <= n goto b1 else b2
//! ```

use super::storage::Place;
use super::{ACCESS, Translator};
use crate::symbols::not_asked_for;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F32X4, F64X2, I8, I8X16, I16, I16X8, I32X4, I64};
use cranelift_codegen::ir::{Block, InstBuilder};
use janus_ir::Condition;
use janus_lower::open::counted_loop::CountedLoop;
use janus_lower::open::tree::{
    Action, Address, Base, BlockId, Expression, Function, TempId, Width,
};

/// In bytes.
const VECTOR: u32 = 16;

/// A block that stores, steps its counter, and repeats while that has not passed a limit.
pub struct Fill<'a> {
    width: Width,
    address: &'a Address,
    value: &'a Expression,
    counter: TempId,
    /// What the counter gains in a turn of [`VECTOR`] bytes.
    stride: i32,
    limit: &'a Expression,
}

impl<'a> Fill<'a> {
    pub fn of(function: &'a Function, id: BlockId) -> Option<Self> {
        let CountedLoop { header, counter, step, condition, limit, .. } =
            CountedLoop::with_latch(function, id)?;
        let Expression::Word(step @ 1..=8) = step else { return None };
        let [first, _step] = &function.blocks[id].statements[..] else { return None };
        let Action::Store(width, address, value) = &first.action else { return None };

        let is_counter = |expression: &Expression| *expression == Expression::Temp(counter);
        let is_invariant = |expression: &Expression| match expression {
            Expression::Word(_) | Expression::Real(_) => true,
            Expression::Temp(temp) => *temp != counter,
            _ => expression.as_single().is_some(),
        };
        // The bytes by which the address moves when the counter gains one.
        let scale = match (&address.base, &address.index) {
            (Base::Pointer(pointer), None) if is_counter(pointer) => 1,
            (Base::Pointer(pointer), _) if !is_invariant(pointer) => return None,
            (_, Some(index)) if is_counter(&index.value) => index.scale,
            _ => return None,
        };
        let counts_up = matches!(condition, Condition::Lt | Condition::Le | Condition::Ne);
        let leaves_no_gaps = step as u32 * scale == width.size(crate::TARGET.word);
        if header != id
            || !counts_up
            || !leaves_no_gaps
            || !is_invariant(value)
            || !is_invariant(limit)
        {
            return None;
        }
        let stride = (VECTOR / scale) as i32;
        Some(Self { width: *width, address, value, counter, stride, limit })
    }
}

impl Translator<'_> {
    /// Goes on to the loop itself, with at least one turn left for it.
    pub fn vector_loop(&mut self, fill: &Fill, scalar_loop: Block) {
        let value = self.value(fill.value);
        let vector = match fill.width {
            Width::Byte => {
                let byte = self.ins().ireduce(I8, value);
                self.ins().splat(I8X16, byte)
            }
            Width::Word => self.ins().splat(I32X4, value),
            Width::Half => {
                let half = self.ins().ireduce(I16, value);
                self.ins().splat(I16X8, half)
            }
            Width::Single => self.ins().splat(F32X4, value),
            Width::Real | Width::Double => self.ins().splat(F64X2, value),
            other => not_asked_for(other),
        };
        // In 64 bits, so that nothing overflows.
        let limit = self.value(fill.limit);
        let limit = self.ins().sextend(I64, limit);
        let last = self.ins().iadd_imm_s(limit, -i64::from(fill.stride));
        let test = self.builder.create_block();
        let turn = self.builder.create_block();
        self.ins().jump(test, &[]);

        self.builder.switch_to_block(test);
        let counter = self.temp(fill.counter);
        let wide = self.ins().sextend(I64, counter);
        let is_near = self.ins().icmp(IntCC::SignedGreaterThanOrEqual, wide, last);
        self.ins().brif(is_near, scalar_loop, &[], turn, &[]);

        self.enter(turn);
        let Place { pointer, offset } = self.place(fill.address);
        self.ins().store(ACCESS, vector, pointer, offset);
        let next = self.plus(counter, fill.stride);
        self.assign(fill.counter, next);
        self.ins().jump(test, &[]);
        self.builder.seal_block(test);
    }
}
