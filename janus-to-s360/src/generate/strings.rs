//! Moves and comparisons of storage, of any length.

use super::addresses::Spot;
use super::coder::Coder;
use super::scratch::Wish;
use crate::instruction::{Location, Operand, Storage};
use crate::opcode::Opcode::{self, *};
use janus_lower::tree::Address;

/// The most bytes that one MVC or CLC takes.
const PIECE: u32 = 256;

/// So many pieces are shorter written out than as a loop.
const MOST_PIECES: u32 = 4;

/// Whether one instruction may have both operands. Assemblers differ on the order of a pool when a
/// literal follows a symbol that is not yet defined, as a static's is.
pub fn can_pair(first: Location, second: Location) -> bool {
    !matches!((first, second), (Location::Named(..), Location::Literal(_)))
}

impl Coder<'_, '_> {
    /// MVC, or CLC, which stops at the first piece that differs.
    pub fn characters(&mut self, opcode: Opcode, first: &Address, second: &Address, size: u32) {
        let (first, second) = self.two_locations(first, second, size > PIECE);
        let (Location::Based(to, 0), Location::Based(from, 0), true) =
            (first, second, size > PIECE)
        else {
            self.emit(opcode, Operand::Field(first, size as u16), second);
            self.release(first);
            return self.release(second);
        };
        let done = (opcode == CLC).then(|| self.names.label());
        let piece = |coder: &mut Self, offset: u32, size: u32, is_last: bool| {
            let field = Operand::Field(Location::Based(to, offset as u16), size as u16);
            coder.emit(opcode, field, Storage::based(from, offset));
            done.filter(|_| !is_last).into_iter().for_each(|done| coder.branch(BNE, done));
        };
        let whole = (size - 1) / PIECE;
        let mut offset = 0;
        if whole < MOST_PIECES {
            for _ in 0..whole {
                piece(self, offset, PIECE, false);
                offset += PIECE;
            }
        } else {
            let (count, again) = (self.acquire(Wish::Word), self.names.label());
            self.load_word(count, whole as i32);
            self.place(again);
            piece(self, 0, PIECE, false);
            self.emit(LA, to, Storage::based(to, PIECE));
            self.emit(LA, from, Storage::based(from, PIECE));
            self.emit(BCT, count, again);
            self.release(count);
        }
        piece(self, offset, size - whole * PIECE, true);
        done.into_iter().for_each(|done| self.place(done));
        self.release(to);
        self.release(from);
    }

    /// If `moves`, each is a scratch register with no displacement.
    fn two_locations(
        &mut self,
        first: &Address,
        second: &Address,
        moves: bool,
    ) -> (Location, Location) {
        let locate = |coder: &mut Self, address| {
            let storage = coder.storage(Spot::Address(address));
            match moves {
                true => Location::Based(coder.load_address(storage, Wish::Address), 0),
                false => coder.unindexed(storage),
            }
        };
        let first = locate(self, first);
        let Location::Based(base, displacement) = first else {
            return (first, locate(self, second));
        };
        let held = self.hold(base);
        let second = locate(self, second);
        let base = self.take_register(held, Wish::Address);
        (Location::Based(base, displacement), second)
    }
}
