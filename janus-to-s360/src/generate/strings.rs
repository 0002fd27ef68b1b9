//! Moves and comparisons of storage, of any length.

use super::addresses::Memory;
use super::generator::Generator;
use super::scratch::Hint;
use crate::instruction::{Label, Location, Operand, Register, Storage};
use crate::opcode::Opcode::{self, *};
use janus_lower::open::tree::Address;

/// The most bytes that one MVC or CLC takes.
const PIECE: u32 = 256;

/// So many pieces are shorter written out than as a loop.
const MOST_PIECES: u32 = 4;

/// Whether one instruction may have both operands. Assemblers differ on the order of a pool when a
/// literal follows a symbol that is not yet defined, as a static's is.
pub fn can_share_instruction(first: Location, second: Location) -> bool {
    !matches!((first, second), (Location::Named(..), Location::Literal(_)))
}

/// An MVC or CLC that takes several pieces.
struct LongOperation {
    opcode: Opcode,
    /// Scratch registers that point to the operands.
    first: Register,
    second: Register,
    /// Where a comparison goes from the first piece that differs.
    differs: Option<Label>,
}

impl Generator<'_, '_> {
    /// MVC or CLC.
    pub fn storage_to_storage(
        &mut self,
        opcode: Opcode,
        first: &Address,
        second: &Address,
        size: u32,
    ) {
        if size <= PIECE {
            self.in_one_piece(opcode, first, second, size);
        } else {
            self.in_pieces(opcode, first, second, size);
        }
    }

    fn in_one_piece(&mut self, opcode: Opcode, first: &Address, second: &Address, size: u32) {
        let mut first = self.unindexed_storage(Memory::Address(first));
        let second = if let Location::Based(base, _) = &mut first {
            let held = self.hold(*base);
            let second = self.unindexed_storage(Memory::Address(second));
            *base = self.take_back_register(held, Hint::Address);
            second
        } else {
            self.unindexed_storage(Memory::Address(second))
        };
        self.emit(opcode, Operand::Field(first, size as u16), second);
        self.release(first);
        self.release(second);
    }

    fn in_pieces(&mut self, opcode: Opcode, first: &Address, second: &Address, size: u32) {
        let first = self.pointer_to(first);
        let held = self.hold(first);
        let second = self.pointer_to(second);
        let first = self.take_back_register(held, Hint::Address);
        let differs = if opcode == CLC { Some(self.names.label()) } else { None };
        let operation = LongOperation { opcode, first, second, differs };

        let pieces_before_last = (size - 1) / PIECE;
        let mut offset = 0;
        if pieces_before_last < MOST_PIECES {
            for _ in 0..pieces_before_last {
                self.whole_piece(&operation, offset);
                offset += PIECE;
            }
        } else {
            self.loop_over_pieces(&operation, pieces_before_last);
        }
        self.piece(&operation, offset, size - pieces_before_last * PIECE);
        if let Some(differs) = differs {
            self.place(differs);
        }
        self.release(first);
        self.release(second);
    }

    fn pointer_to(&mut self, address: &Address) -> Register {
        let storage = self.storage(Memory::Address(address));
        self.load_address(storage)
    }

    /// Leaves both pointers past the pieces.
    fn loop_over_pieces(&mut self, operation: &LongOperation, pieces: u32) {
        let counter = self.acquire(Hint::Word);
        let again = self.names.label();
        self.load_word(counter, pieces as i32);
        self.place(again);
        self.whole_piece(operation, 0);
        for pointer in [operation.first, operation.second] {
            self.emit(LA, pointer, Storage::based(pointer, PIECE));
        }
        self.emit(BCT, counter, again);
        self.release(counter);
    }

    /// One that is not the last.
    fn whole_piece(&mut self, operation: &LongOperation, offset: u32) {
        self.piece(operation, offset, PIECE);
        if let Some(differs) = operation.differs {
            self.branch(BNE, differs);
        }
    }

    fn piece(&mut self, operation: &LongOperation, offset: u32, size: u32) {
        let field = Operand::Field(Location::Based(operation.first, offset as u16), size as u16);
        self.emit(operation.opcode, field, Storage::based(operation.second, offset));
    }
}
