//! Addresses, and the copying and comparison of storage.
//!
//! Every access lies within [`crate::map::Map::span`], whatever the words that make its address.

use super::{ACCESS, Translator};
use crate::map::{GAP, Sandbox};
use crate::symbols::Symbol;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I8X16, I16, I32, I64};
use cranelift_codegen::ir::{self, Endianness, InstBuilder, Value};
use janus_ir::Fault;
use janus_lower::open::tree::{Address, Base, SlotId};

/// The most bytes that are copied, and compared, without a call.
const SHORT_COPY: u32 = 128;
const SHORT_TEXT: u32 = 32;

/// What a load or a store names.
#[derive(Clone, Copy)]
pub struct Place {
    /// In the host's address space, with the offset.
    pub pointer: Value,
    /// [`SHORT_COPY`] can be added to it.
    pub offset: i32,
}

impl Translator<'_> {
    /// As a word.
    pub fn address(&mut self, address: &Address) -> Value {
        let (variable, constant) = self.parts(address);
        self.sum(variable, constant)
    }

    /// As a word.
    pub fn slot_address(&mut self, slot: SlotId) -> Value {
        let frame = self.frame_address();
        let frame = self.ins().ireduce(I32, frame);
        self.plus(frame, self.frame.offsets[slot] as i32)
    }

    fn sum(&mut self, variable: Option<Value>, constant: i32) -> Value {
        match variable {
            Some(variable) => self.plus(variable, constant),
            None => self.word(constant),
        }
    }

    fn scaled_index(&mut self, address: &Address) -> Option<Value> {
        let index = address.index.as_ref()?;
        let value = self.value(&index.value);
        Some(self.times(value, index.scale))
    }

    /// An address as any variable part and a constant one.
    fn parts(&mut self, address: &Address) -> (Option<Value>, i32) {
        let (start, constant) = match &address.base {
            Base::Static(id) => (None, self.compilation.map.statics[*id]),
            Base::Slot(id) => {
                let frame = self.frame_address();
                (Some(self.ins().ireduce(I32, frame)), self.frame.offsets[*id])
            }
            Base::Pointer(pointer) => (Some(self.value(pointer)), 0),
        };
        let variable = match (start, self.scaled_index(address)) {
            (Some(start), Some(index)) => Some(self.ins().iadd(start, index)),
            (start, index) => start.or(index),
        };
        (variable, address.offset.wrapping_add(constant as i32))
    }

    pub fn place(&mut self, address: &Address) -> Place {
        if let Some(place) = self.fixed_place(address) {
            return place;
        }
        // Only the whole sum need be an address, so its parts are added modulo 2^32.
        let (variable, constant) = self.parts(address);
        let is_masked = matches!(self.compilation.sandbox, Sandbox::Mask);
        // No storage lies below GAP, so a smaller displacement that leads to some has not wrapped.
        let displacement = if constant.unsigned_abs() < GAP && !is_masked { constant } else { 0 };
        let mut word = self.sum(variable, constant - displacement);
        if is_masked {
            let mask = self.compilation.map.mask();
            word = self.ins().band_imm_u(word, i64::from(mask));
        }
        let word = self.ins().uextend(I64, word);
        self.displaced(word, displacement.into())
    }

    /// The place of an address that is known to lie within the memory, or within the frame.
    fn fixed_place(&mut self, address: &Address) -> Option<Place> {
        let map = self.compilation.map;
        let offset = i64::from(address.offset);
        match (&address.base, &address.index) {
            (Base::Static(id), None) => {
                let at = i64::from(map.statics[*id]) + offset;
                if !(0..map.end.into()).contains(&at) {
                    return None;
                }
                Some(Place { pointer: self.base(), offset: at as i32 })
            }
            (Base::Slot(id), None) => {
                let at = i64::from(self.frame.offsets[*id]) + offset;
                if !(0..self.frame.size).contains(&at) {
                    return None;
                }
                let frame = self.frame_address();
                Some(self.displaced(frame, at))
            }
            _ => None,
        }
    }

    /// The place of a Janus address of 64 bits and a displacement.
    fn displaced(&mut self, address: Value, displacement: i64) -> Place {
        match i32::try_from(self.compilation.base as i64 + displacement) {
            // A low base goes into the offset, and needs no register.
            Ok(offset) if offset < i32::MAX - SHORT_COPY as i32 => {
                Place { pointer: address, offset }
            }
            _ => {
                let base = self.base();
                Place { pointer: self.ins().iadd(base, address), offset: displacement as i32 }
            }
        }
    }

    /// The host's pointer for Janus's address 0.
    pub fn base(&mut self) -> Value {
        let base = self.compilation.base as i64;
        *self.base.get_or_insert_with(|| self.builder.ins().iconst(I64, base))
    }

    /// The host's pointer for a Janus address of 64 bits.
    pub fn pointer(&mut self, address: Value) -> Value {
        let base = self.compilation.base as i64;
        self.ins().iadd_imm_u(address, base)
    }

    /// For the C library, which may begin at either end: the bytes must end within the storage.
    fn checked_pointer(&mut self, address: &Address, size: u32) -> Value {
        let address = self.address(address);
        let address = self.ins().uextend(I64, address);
        let last = i64::from(self.compilation.map.end) - i64::from(size);
        let is_wild = self.ins().icmp_imm_s(IntCC::SignedGreaterThan, address, last);
        self.fail_if(is_wild, Fault::Address);
        self.pointer(address)
    }

    /// Calls `memmove` or `memcmp`.
    fn call_on_both(&mut self, symbol: Symbol, both: [&Address; 2], size: u32) -> Option<Value> {
        let [one, other] = both.map(|address| self.checked_pointer(address, size));
        let size = self.ins().iconst(I64, i64::from(size));
        self.call(symbol, &[one, other, size])
    }

    pub fn copy(&mut self, to: &Address, from: &Address, size: u32, alignment: u32) {
        if size > SHORT_COPY {
            self.call_on_both(Symbol::Move, [to, from], size);
            return;
        }
        // A load that is wider than the stores before it has to wait for them.
        let widest = if alignment >= 4 && size <= 4 * alignment { alignment.min(8) } else { 16 };
        let to = self.place(to);
        let from = self.place(from);
        let (of, offsets) = chunks(size, widest);
        let values: Vec<Value> = offsets.iter().map(|&at| self.load_chunk(of, from, at)).collect();
        for (value, at) in values.into_iter().zip(offsets) {
            self.ins().store(ACCESS, value, to.pointer, to.offset + at);
        }
    }

    fn load_chunk(&mut self, of: ir::Type, place: Place, at: i32) -> Value {
        self.ins().load(of, ACCESS, place.pointer, place.offset + at)
    }

    /// As a byte. The code is for signed numbers.
    pub fn compare_text(
        &mut self,
        code: IntCC,
        left: &Address,
        right: &Address,
        size: u32,
    ) -> Value {
        if size > SHORT_TEXT {
            let order = self.call_on_both(Symbol::Compare, [left, right], size);
            return self.ins().icmp_imm_s(code, order.expect("memcmp has a result"), 0);
        }
        let left = self.place(left);
        let right = self.place(right);
        let (of, offsets) = chunks(size, 8);
        let mut pairs = Vec::new();
        for at in offsets {
            pairs.push((self.load_chunk(of, left, at), self.load_chunk(of, right, at)));
        }
        // The first chunks that differ decide, or else the last.
        let (mut left, mut right) = pairs.pop().expect("a text is not empty");
        for (earlier_left, earlier_right) in pairs.into_iter().rev() {
            let differ = self.ins().icmp(IntCC::NotEqual, earlier_left, earlier_right);
            left = self.ins().select(differ, earlier_left, left);
            right = self.ins().select(differ, earlier_right, right);
        }
        // For an order, the first byte must be the most significant.
        let is_ordering = !matches!(code, IntCC::Equal | IntCC::NotEqual);
        if is_ordering && of != I8 && self.machine.endianness() == Endianness::Little {
            left = self.ins().bswap(left);
            right = self.ins().bswap(right);
        }
        self.ins().icmp(code.unsigned(), left, right)
    }
}

/// A type and offsets for accesses that cover so many bytes. The last may overlap the one before.
fn chunks(size: u32, widest: u32) -> (ir::Type, Vec<i32>) {
    let width = widest.min(1 << size.ilog2());
    let of = match width {
        1 => I8,
        2 => I16,
        4 => I32,
        8 => I64,
        _ => I8X16,
    };
    let starts = (0..size).step_by(width as usize);
    (of, starts.map(|start| start.min(size - width) as i32).collect())
}
