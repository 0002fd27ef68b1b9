//! Bytes and halves, which lie four bytes to a word on every target.
//!
//! Where an address unit is a word they are shifted and masked. Its bytes then lie from its low
//! end, and bits 29 and 30 of an address say which of them is meant.

use super::procedure::Translator;
use crate::open::tree::{Binary, Unary, Width};
use crate::ssa::{Op, Region, Value, alias};

/// The lowest bit of an address that tells the place in the word.
const PLACE_BIT: i32 = 29;

/// Where a byte is, on a target that addresses words.
struct Position {
    word: Value,
    /// From 0 to 3.
    place: Value,
}

fn mask_of(width: Width) -> i32 {
    if width == Width::Byte { 0xFF } else { 0xFFFF }
}

impl Translator<'_> {
    fn addresses_bytes(&self) -> bool {
        self.out.world.target.word != 1
    }

    pub fn byte_address(&mut self, start: Value, bytes: Value) -> Value {
        if self.addresses_bytes() {
            return self.out.add(start, bytes);
        }
        let Position { word, place } = self.position(start, bytes);
        let place = self.out.with_word(Binary::ShiftLeft, place, PLACE_BIT);
        // As a sum, it would be taken for the address of a word.
        self.out.binary(Binary::Or, word, place)
    }

    pub fn load_packed(&mut self, width: Width, start: Value, bytes: Value) -> Value {
        if self.addresses_bytes() {
            let address = self.out.add(start, bytes);
            return self.out.load(width, Region::Shared, address);
        }
        let Position { word, place } = self.position(start, bytes);
        let whole = self.out.load(Width::Word, Region::Shared, word);
        let shift = self.out.times(place, 8);
        let shifted = self.out.binary(Binary::ShiftRight, whole, shift);
        let bits = self.out.with_word(Binary::And, shifted, mask_of(width));
        if width == Width::Byte {
            return bits;
        }
        let biased = self.out.with_word(Binary::Xor, bits, 0x8000);
        self.out.offset(biased, -0x8000)
    }

    pub fn store_packed(&mut self, width: Width, start: Value, bytes: Value, value: Value) {
        if self.addresses_bytes() {
            let address = self.out.add(start, bytes);
            // The passes take a load to give just what was stored.
            let kept = match width {
                Width::Half => self.out.unary(Unary::LowHalf, value),
                _ => self.out.with_word(Binary::And, value, mask_of(width)),
            };
            return self.out.store(width, Region::Shared, address, kept);
        }
        let Position { word, place } = self.position(start, bytes);
        let shift = self.out.times(place, 8);
        let mask = self.out.word(mask_of(width));
        let bits = self.out.binary(Binary::And, value, mask);
        let bits = self.out.binary(Binary::ShiftLeft, bits, shift);
        let hole = self.out.binary(Binary::ShiftLeft, mask, shift);
        let around_hole = self.out.unary(Unary::Complement, hole);
        let old = self.out.load(Width::Word, Region::Shared, word);
        let others = self.out.binary(Binary::And, old, around_hole);
        let new = self.out.binary(Binary::Or, others, bits);
        self.out.store(Width::Word, Region::Shared, word, new);
    }

    fn position(&mut self, mut start: Value, mut bytes: Value) -> Position {
        let root = alias::locate(self.out.body, start).root;
        let is_plain = matches!(self.out.body[root].op, Op::Static(_) | Op::Slot(_));
        if !is_plain {
            let first_place = self.out.with_word(Binary::ShiftRight, start, PLACE_BIT);
            bytes = self.out.add(first_place, bytes);
            start = self.out.with_word(Binary::And, start, (1 << PLACE_BIT) - 1);
        }
        // The count may be negative, and its words must be rounded down.
        let in_whole_words = self.out.with_word(Binary::And, bytes, -4);
        let words = self.out.with_word(Binary::Divide, in_whole_words, 4);
        Position {
            word: self.out.add(start, words),
            place: self.out.with_word(Binary::And, bytes, 3),
        }
    }
}
