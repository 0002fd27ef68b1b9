//! Which accesses may touch the same storage.

use super::effects::Effects;
use super::{Body, Op, Region, Value};
use crate::tree::{Binary, Width};

/// A chain of sums is followed this far. Its end is then taken for an unknown pointer.
const LONGEST_SUM: usize = 12;

/// The value that an address is reckoned from, and how far it lies from there if that is known.
pub fn locate(body: &Body, mut address: Value) -> (Value, Option<i32>) {
    let mut offset = Some(0_i32);
    for _ in 0..LONGEST_SUM {
        match body.shape(address) {
            (Op::Binary(Binary::Add(_)), &[left, right]) => {
                offset = offset.zip(body.as_word(right)).map(|(sum, more)| sum.wrapping_add(more));
                address = left;
            }
            _ => break,
        }
    }
    (address, offset)
}

/// The parts of an address that is a value plus a constant.
pub fn displaced(body: &Body, address: Value) -> (Value, i32) {
    match body.shape(address) {
        (Op::Binary(Binary::Add(_)), &[left, right]) if let Some(offset) = body.as_word(right) => {
            (left, offset)
        }
        _ => (address, 0),
    }
}

#[derive(Clone, Copy, PartialEq)]
pub struct Access {
    pub address: Value,
    pub width: Width,
    pub region: Region,
}

impl Access {
    /// That of a load or a store.
    pub fn of(body: &Body, value: Value) -> Option<Self> {
        let (Op::Load(width, region) | Op::Store(width, region), operands) = body.shape(value)
        else {
            return None;
        };
        Some(Self { address: operands[0], width, region })
    }

    /// Whether it is of a variable, which can be loaded at any time.
    pub fn is_safe(self, body: &Body) -> bool {
        let (root, offset) = locate(body, self.address);
        offset.is_some()
            && (self.region != Region::Shared
                || matches!(body[root].op, Op::Static(_) | Op::Slot(_)))
    }

    pub fn is_changed_by(self, body: &Body, value: Value, effects: &Effects, word: u32) -> bool {
        match body.shape(value) {
            (Op::Store(width, region), &[address, _]) => {
                self.overlaps(body, Self { address, width, region }, word)
            }
            (Op::Copy { .. }, &[to, _]) => {
                self.region == Region::Shared && !are_apart(body, self.address, to)
            }
            (Op::Call(callee), _) => effects.of(callee).writes.holds(self.region, self.width),
            // The storage may have been in use before.
            (Op::Grab { .. }, _) => self.region == Region::Shared,
            _ => false,
        }
    }

    fn overlaps(self, body: &Body, other: Self, word: u32) -> bool {
        if self.region != other.region || are_apart(body, self.address, other.address) {
            return false;
        }
        let ((one, first), (another, second)) =
            (displaced(body, self.address), displaced(body, other.address));
        if one == another {
            let distance = i64::from(second.wrapping_sub(first));
            return distance < self.width.size(word).into()
                && -distance < other.width.size(word).into();
        }
        // Only variants lay one width over another, and they are reached from one pointer.
        self.width == other.width || locate(body, self.address).0 == locate(body, other.address).0
    }
}

fn are_apart(body: &Body, one: Value, other: Value) -> bool {
    let (one, other) = (locate(body, one).0, locate(body, other).0);
    let is_object =
        |root: Value| matches!(body[root].op, Op::Static(_) | Op::Slot(_) | Op::Grab { .. });
    one != other && is_object(one) && is_object(other)
}
