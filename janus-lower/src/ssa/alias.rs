//! Alias analysis: which accesses may touch the same storage, and which cannot fault.
//!
//! It assumes what "What an address reaches" in `docs/janus.md` says, and nothing else. Two
//! accesses are apart only if one of these holds:
//!
//! 1. Their [`Region`]s are apart. `points-to` draws those of known objects from rule 3.
//! 2. They are at constant offsets from one value, and their sizes do not bring them together.
//! 3. They are reckoned from different objects: statics, slots or results of `Grab`. If the
//!    program converts addresses to integers, it can measure the distance from one object to
//!    another, and then both offsets must be constants.

use super::effects::Effects;
use super::{Body, Op, Region, Value, World};
use crate::open::tree::{Binary, Width};

/// A chain of sums is followed this far. Its end is then taken for an unknown pointer.
const LONGEST_SUM: usize = 12;

/// The operations of a term that are looked through, for its alignment.
const DEEPEST_TERM: u32 = 3;

/// No access needs more.
pub const LARGEST_ALIGNMENT: u32 = 8;

/// An address, as the value that it is reckoned from and the way from there.
#[derive(Clone, Copy)]
pub struct Location {
    pub root: Value,
    /// `None` if it is not a constant.
    pub offset: Option<i32>,
}

pub fn locate(body: &Body, address: Value) -> Location {
    let mut location = Location { root: address, offset: Some(0) };
    for _ in 0..LONGEST_SUM {
        let (Op::Binary(Binary::Add(_)), &[left, right]) = body.shape(location.root) else { break };
        location = Location { root: left, offset: add_offset(body, location.offset, right) };
    }
    location
}

/// The largest power of two that divides a constant, up to [`LARGEST_ALIGNMENT`].
pub fn alignment_of(constant: i32) -> u32 {
    1 << (constant.cast_unsigned() | LARGEST_ALIGNMENT).trailing_zeros()
}

/// A power of two that is sure to divide a word.
pub fn known_alignment(body: &Body, word: Value) -> u32 {
    alignment_within(body, word, DEEPEST_TERM)
}

fn alignment_within(body: &Body, word: Value, depth: u32) -> u32 {
    let of = |operand: Value| alignment_within(body, operand, depth - 1);
    match body.shape(word) {
        (Op::Word(constant), _) => alignment_of(constant),
        _ if depth == 0 => 1,
        (Op::Binary(Binary::Add(_) | Binary::Subtract(_)), &[left, right]) => {
            of(left).min(of(right))
        }
        (Op::Binary(Binary::Multiply(_)), &[left, right]) => {
            (of(left) * of(right)).min(LARGEST_ALIGNMENT)
        }
        _ => 1,
    }
}

/// Whether an address is sure to be a multiple of a power of two.
pub fn is_aligned(body: &Body, world: &World, mut address: Value, alignment: u32) -> bool {
    for _ in 0..LONGEST_SUM {
        match body.shape(address) {
            (Op::Static(id), _) => return world.statics[id].alignment.is_multiple_of(alignment),
            (Op::Slot(id), _) => return body.slots[id].alignment.is_multiple_of(alignment),
            (Op::Binary(Binary::Add(_)), &[left, term])
                if known_alignment(body, term) >= alignment =>
            {
                address = left
            }
            _ => break,
        }
    }
    false
}

/// An offset with a term added, if both are constants.
pub fn add_offset(body: &Body, offset: Option<i32>, term: Value) -> Option<i32> {
    Some(offset?.wrapping_add(body.as_word(term)?))
}

/// The parts of a word that is a value plus a constant.
pub fn displaced(body: &Body, address: Value) -> (Value, i32) {
    match body.shape(address) {
        (Op::Binary(Binary::Add(_)), &[left, right]) if let Some(offset) = body.as_word(right) => {
            (left, offset)
        }
        _ => (address, 0),
    }
}

/// The storage that a load or a store touches.
#[derive(Clone, Copy)]
pub struct Access {
    pub address: Value,
    pub width: Width,
    pub region: Region,
}

impl Access {
    pub fn of(body: &Body, value: Value) -> Option<Self> {
        let (Op::Load(width, region) | Op::Store(width, region), operands) = body.shape(value)
        else {
            return None;
        };
        Some(Self { address: operands[0], width, region })
    }

    pub fn is_same_as(self, other: Self) -> bool {
        self.address == other.address && self.width == other.width
    }

    /// Whether it can be loaded even where the program would not have loaded it: it is sure to lie
    /// within an object, and to be aligned.
    pub fn is_dereferenceable(self, body: &Body, world: &World) -> bool {
        if let Region::Objects { is_valid: true, .. } = self.region {
            return true;
        }
        let Location { root, offset: Some(offset) } = locate(body, self.address) else {
            return false;
        };
        let size = self.width.size(world.target.word);
        let needed = self.width.alignment(world.target.word);
        let lies_within = |object_size: u32, alignment: u32| {
            let Ok(offset) = u32::try_from(offset) else { return false };
            offset + size <= object_size
                && offset.is_multiple_of(needed)
                && alignment.is_multiple_of(needed)
        };
        match body[root].op {
            Op::Static(id) => lies_within(world.statics[id].size, world.statics[id].alignment),
            Op::Slot(id) => lies_within(body.slots[id].size, body.slots[id].alignment),
            // The root is then a static link, and the offset one that the layout has given.
            _ => world.is_never_indexed(self.region),
        }
    }

    /// Whether an instruction may change what it would load.
    pub fn is_changed_by(self, body: &Body, world: &World, effects: &Effects, by: Value) -> bool {
        match body.shape(by) {
            (Op::Store(width, region), &[address, _]) => {
                self.may_overlap(body, world, Self { address, width, region })
            }
            (Op::Copy { .. }, &[to, _]) => {
                self.is_exposed(world) && !are_different_objects(body, world, self.address, to)
            }
            (Op::Call(callee), _) => {
                effects.of(callee).writes.holds(world, self.region, self.width)
            }
            // It clears storage that may have been in use before.
            (Op::Grab { .. }, _) => self.is_exposed(world),
            _ => false,
        }
    }

    /// Whether an instruction, or the handler of its fault, may read what it would store.
    pub fn is_read_by(self, body: &Body, world: &World, effects: &Effects, by: Value) -> bool {
        let op = body[by].op;
        let is_read_at_fault = op.may_end_program(&world.target)
            && effects.read_at_faults().holds(world, self.region, self.width);
        is_read_at_fault
            || match body.shape(by) {
                (Op::Load(width, region), &[address]) => {
                    self.may_overlap(body, world, Self { address, width, region })
                }
                (Op::Copy { .. } | Op::Text(..), _) => self.is_exposed(world),
                (Op::Call(callee), _) => {
                    let effect = effects.of(callee);
                    effect.collects || effect.reads.holds(world, self.region, self.width)
                }
                _ => false,
            }
    }

    /// Whether a pointer of unknown origin may reach it.
    fn is_exposed(self, world: &World) -> bool {
        match self.region {
            Region::Shared | Region::Typed => true,
            Region::Private(_) => false,
            Region::Objects { targets, .. } => world.targets[targets].is_exposed,
        }
    }

    fn regions_meet(self, world: &World, other: Self) -> bool {
        if self.region.is_typed() && other.region.is_typed() && self.width != other.width {
            return false;
        }
        match (self.region, other.region) {
            (Region::Private(_), _) | (_, Region::Private(_)) => self.region == other.region,
            (Region::Objects { targets: own, .. }, Region::Objects { targets: others, .. }) => {
                world.targets[own].meets(&world.targets[others])
            }
            _ => self.is_exposed(world) && other.is_exposed(world),
        }
    }

    /// Whether the two may overlap on different turns of a loop, where one value is two addresses.
    pub fn may_share_object(self, body: &Body, world: &World, other: Self) -> bool {
        self.regions_meet(world, other)
            && !are_different_objects(body, world, self.address, other.address)
    }

    fn may_overlap(self, body: &Body, world: &World, other: Self) -> bool {
        if !self.regions_meet(world, other) {
            return false;
        }
        let (own_base, own_offset) = displaced(body, self.address);
        let (other_base, other_offset) = displaced(body, other.address);
        if own_base == other_base {
            let word = world.target.word;
            let distance = i64::from(other_offset.wrapping_sub(own_offset));
            return distance < self.width.size(word).into()
                && -distance < other.width.size(word).into();
        }
        !are_different_objects(body, world, self.address, other.address)
    }
}

fn are_different_objects(body: &Body, world: &World, one: Value, other: Value) -> bool {
    let stays_in_object = |location: Location| {
        matches!(body[location.root].op, Op::Static(_) | Op::Slot(_) | Op::Grab { .. })
            && (location.offset.is_some() || !world.liberties.converts_addresses)
    };
    let one = locate(body, one);
    let other = locate(body, other);
    one.root != other.root && stays_in_object(one) && stays_in_object(other)
}
