//! Addresses, and the copying and comparison of storage.
//!
//! Every access lies within [`crate::map::Map::span`], whatever the words that make its address.

use super::{ACCESS, Translator};
use crate::map::{Fence, GAP};
use crate::symbols::Symbol;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I8X16, I32, I64};
use cranelift_codegen::ir::{self, Endianness, InstBuilder, Value};
use janus_ir::Fault;
use janus_lower::tree::{Address, Base};

/// The most bytes that are copied, and compared, without a call.
const SHORT_COPY: u32 = 128;
const SHORT_TEXT: u32 = 32;

/// A host's pointer and a displacement, to which [`SHORT_COPY`] can be added.
pub type Place = (Value, i32);

impl Translator<'_> {
    /// As a word.
    pub fn address(&mut self, address: &Address) -> Value {
        let (variable, constant) = self.parts(address);
        match variable {
            Some(variable) => self.plus(variable, constant),
            None => self.word(constant),
        }
    }

    fn index(&mut self, address: &Address) -> Option<Value> {
        let index = address.index.as_ref()?;
        let value = self.value(&index.value);
        Some(self.times(value, index.scale))
    }

    /// Two words whose sum is the address.
    fn parts(&mut self, address: &Address) -> (Option<Value>, i32) {
        let (start, constant) = match &address.base {
            Base::Static(id) => (None, self.whole.map.statics[*id]),
            Base::Slot(id) => {
                let frame = self.frame_address();
                (Some(self.ins().ireduce(I32, frame)), self.frame.offsets[*id])
            }
            Base::Pointer(pointer) => (Some(self.value(pointer)), 0),
        };
        let variable = match (start, self.index(address)) {
            (Some(start), Some(index)) => Some(self.ins().iadd(start, index)),
            (start, index) => start.or(index),
        };
        (variable, address.offset.wrapping_add(constant as i32))
    }

    pub fn place(&mut self, address: &Address) -> Place {
        let (map, offset) = (self.whole.map, i64::from(address.offset));
        let is_masked = matches!(self.whole.fence, Fence::Mask);
        match (&address.base, &address.index) {
            (Base::Static(id), None)
                if let Ok(at) = u32::try_from(i64::from(map.statics[*id]) + offset)
                    && at < map.end =>
            {
                return (self.base(), at as i32);
            }
            (Base::Slot(id), None)
                if let at = i64::from(self.frame.offsets[*id]) + offset
                    && (0..self.frame.size).contains(&at) =>
            {
                let frame = self.frame_address();
                return self.displaced(frame, at);
            }
            _ => {}
        }
        // Only the whole sum need be an address, so its parts are added modulo 2^32.
        let (variable, constant) = self.parts(address);
        // No storage lies below GAP, so a smaller displacement that leads to some has not wrapped.
        let apart = if constant.unsigned_abs() < GAP && !is_masked { constant } else { 0 };
        let mut word = match variable {
            Some(variable) => self.plus(variable, constant - apart),
            None => self.word(constant - apart),
        };
        if is_masked {
            word = self.ins().band_imm_u(word, i64::from(map.mask()));
        }
        let word = self.ins().uextend(I64, word);
        self.displaced(word, apart.into())
    }

    /// The place of a Janus address of 64 bits and a displacement.
    fn displaced(&mut self, address: Value, displacement: i64) -> Place {
        match i32::try_from(self.whole.base as i64 + displacement) {
            Ok(whole) if whole < i32::MAX - SHORT_COPY as i32 => (address, whole),
            _ => {
                let base = self.base();
                (self.ins().iadd(base, address), displacement as i32)
            }
        }
    }

    pub fn base(&mut self) -> Value {
        let base = self.whole.base as i64;
        *self.base.get_or_insert_with(|| self.builder.ins().iconst(I64, base))
    }

    /// The host's pointer for a Janus address of 64 bits.
    pub fn pointer(&mut self, address: Value) -> Value {
        let base = self.whole.base as i64;
        self.ins().iadd_imm_u(address, base)
    }

    /// For the C library, which may begin at either end: the bytes must end within the storage.
    fn checked_pointer(&mut self, address: &Address, size: u32) -> Value {
        let address = self.address(address);
        let address = self.ins().uextend(I64, address);
        let last = i64::from(self.whole.map.end) - i64::from(size);
        let is_wild = self.ins().icmp_imm_s(IntCC::SignedGreaterThan, address, last);
        self.fail_if(is_wild, Fault::Address);
        self.pointer(address)
    }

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
        let (to, from) = (self.place(to), self.place(from));
        let (of, offsets) = chunks(size, widest);
        let loaded: Vec<(Value, i32)> =
            offsets.map(|at| (self.ins().load(of, ACCESS, from.0, from.1 + at), at)).collect();
        for (value, at) in loaded {
            self.ins().store(ACCESS, value, to.0, to.1 + at);
        }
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
        let places = [self.place(left), self.place(right)];
        let (of, offsets) = chunks(size, 8);
        let pairs: Vec<[Value; 2]> = offsets
            .map(|at| places.map(|place| self.ins().load(of, ACCESS, place.0, place.1 + at)))
            .collect();
        // The first chunks that differ decide, or else the last.
        let deciding = pairs.into_iter().rev().reduce(|later, pair| {
            let differ = self.ins().icmp(IntCC::NotEqual, pair[0], pair[1]);
            [0, 1].map(|side| self.ins().select(differ, pair[side], later[side]))
        });
        let mut deciding = deciding.expect("a text is not empty");
        let is_ordering = !matches!(code, IntCC::Equal | IntCC::NotEqual);
        if is_ordering && of != I8 && self.machine.endianness() == Endianness::Little {
            deciding = deciding.map(|chunk| self.ins().bswap(chunk));
        }
        self.ins().icmp(code.unsigned(), deciding[0], deciding[1])
    }
}

/// Covers so many bytes with accesses of one type. The last may overlap the one before.
fn chunks(size: u32, widest: u32) -> (ir::Type, impl Iterator<Item = i32>) {
    let width = widest.min(1 << size.ilog2());
    let of = ir::Type::int_with_byte_size(width as u16).filter(|_| width < 16).unwrap_or(I8X16);
    (of, (0..size).step_by(width as usize).map(move |at| at.min(size - width) as i32))
}
