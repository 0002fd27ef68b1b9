//! Addresses to operands in storage.
//!
//! An operand is a base register, a displacement below 4096 and, in an RX instruction, an index
//! register. One that needs no instruction before it is called *direct*.

use super::frame::Home;
use super::generator::Generator;
use super::scratch::Hint;
use crate::REACH;
use crate::instruction::{Instruction, Literal, Location, Operand, Register, Storage, Symbol};
use crate::opcode::Opcode::{AL, L, LA};
use janus_lower::open::tree::{Address, Base, Expression, SlotId};

/// An offset of this size is no term of Assembler F, which has 24 bits for one with its sign.
pub const FAR_OFFSET: i32 = 1 << 23;

/// The instructions among which an earlier load of a base is sought.
const LONGEST_MEMORY: usize = 12;

/// Something in storage, for which no operand has been made yet.
#[derive(Clone, Copy)]
pub enum Memory<'a> {
    Address(&'a Address),
    /// So far into this function's frame or its callee's.
    Frame(Register, u32),
}

/// The offset, if a displacement can hold it.
fn as_displacement(offset: i32) -> Option<u16> {
    if (0..REACH as i32).contains(&offset) { Some(offset as u16) } else { None }
}

/// An offset as a large part and a displacement. Neighbours share the first, and so a literal.
pub fn split_offset(offset: i32) -> (i32, u16) {
    // The machine keeps 24 bits of an address, and Assembler F 24 bits of a term.
    let offset = (offset << 8) >> 8;
    let displacement = if offset < 0 { 0 } else { offset % REACH as i32 };
    (offset - displacement, displacement as u16)
}

impl Generator<'_, '_> {
    /// The register that the value lives in, if it is a temporary that has one.
    pub fn home_register(&self, value: &Expression) -> Option<Register> {
        let Expression::Temp(temp) = value else { return None };
        match self.frame.homes[*temp] {
            Some(Home::Register(register)) => Some(register),
            _ => None,
        }
    }

    fn offset_in_frame(&self, slot: SlotId, offset: i32) -> i32 {
        offset.wrapping_add_unsigned(self.frame.slots[slot])
    }

    /// The operand, if it takes no instruction to reach it.
    pub fn direct_storage(&self, memory: Memory) -> Option<Storage> {
        match memory {
            Memory::Frame(base, offset) => {
                Some(Location::Based(base, as_displacement(offset as i32)?).into())
            }
            Memory::Address(address) => {
                let location = self.direct_location(address)?;
                let Some(index) = &address.index else { return Some(location.into()) };
                Some(Storage { location, index: Some(self.home_register(&index.value)?) })
            }
        }
    }

    /// The address without its index, if it takes no instruction to reach that.
    fn direct_location(&self, address: &Address) -> Option<Location> {
        if let Some(location) = self.location_from_kept_base(address) {
            return Some(location);
        }
        match &address.base {
            Base::Static(id) => self.statics.near(*id, address.offset),
            Base::Slot(slot) => {
                let offset = self.offset_in_frame(*slot, address.offset);
                Some(Location::Based(Register::FRAME, as_displacement(offset)?))
            }
            Base::Pointer(pointer) => {
                let base = self.home_register(pointer)?;
                Some(Location::Based(base, as_displacement(address.offset)?))
            }
        }
    }

    /// For an RX instruction. At most two scratch registers are then busy.
    pub fn storage(&mut self, memory: Memory) -> Storage {
        let address = match memory {
            Memory::Address(address) => address,
            Memory::Frame(base, offset) => return self.displaced(base, None, offset as i32),
        };
        let index = address.index.as_ref().map(|index| self.read(&index.value, Hint::Address));
        if let Some(location) = self.direct_location(address) {
            return Storage { location, index };
        }
        match &address.base {
            Base::Static(id) => {
                let (large_part, displacement) = split_offset(address.offset);
                let base = self.load_base(Literal::Address(Symbol::Static(*id), large_part));
                Storage { location: Location::Based(base, displacement), index }
            }
            Base::Slot(slot) => {
                self.displaced(Register::FRAME, index, self.offset_in_frame(*slot, address.offset))
            }
            Base::Pointer(pointer) => {
                let held = index.map(|index| self.hold(index));
                let base = self.read(pointer, Hint::Address);
                let index = held.map(|held| self.take_back_register(held, Hint::Address));
                self.displaced(base, index, address.offset)
            }
        }
    }

    /// The sum of two registers and any offset. What the displacement cannot hold is added to one
    /// of them if it may be changed, and otherwise goes into a new index.
    pub fn displaced(&mut self, base: Register, index: Option<Register>, offset: i32) -> Storage {
        let (large_part, displacement) = split_offset(offset);
        let mut storage = Storage { location: Location::Based(base, displacement), index };
        if large_part == 0 {
            return storage;
        }
        if let Some(index) = index
            && index.is_scratch()
        {
            self.emit(AL, index, Literal::Word(large_part));
        } else if base.is_scratch() {
            self.emit(AL, base, Literal::Word(large_part));
        } else {
            let sum = self.acquire(Hint::Address);
            if index.is_some() {
                self.emit(LA, sum, Storage { location: Location::Based(base, 0), index });
                self.emit(AL, sum, Literal::Word(large_part));
                return Location::Based(sum, displacement).into();
            }
            self.emit(L, sum, Literal::Word(large_part));
            storage.index = Some(sum);
        }
        storage
    }

    /// A scratch register with the address, which an earlier access may have left there.
    fn load_base(&mut self, address: Literal) -> Register {
        let mut changed = 0;
        for item in self.items.iter().rev().take(LONGEST_MEMORY) {
            let Some(earlier) = item.instruction() else { break };
            if let Operand::Register(register) = earlier.first
                && earlier == Instruction::new(L, register, address)
                && register.is_scratch()
                && register != Register::R0
                && changed & register.bit() == 0
                && self.scratch.is_free(register)
            {
                self.claim(register);
                return register;
            }
            changed |= earlier.may_change();
        }
        let register = self.acquire(Hint::Address);
        self.emit(L, register, address);
        register
    }

    /// For the instructions that take no index. At most one scratch register is then busy.
    pub fn unindexed_storage(&mut self, memory: Memory) -> Location {
        let storage = self.storage(memory);
        if storage.index.is_none() {
            return storage.location;
        }
        Location::Based(self.load_address(storage), 0)
    }

    /// The 24 bits of an operand's address, in a scratch register.
    pub fn load_address(&mut self, storage: Storage) -> Register {
        self.release(storage);
        let register = self.acquire(Hint::Address);
        if storage != Storage::based(register, 0) {
            self.emit(LA, register, storage);
        }
        register
    }

    /// An address as a word. LA keeps only 24 bits, so it serves only where they are sure to do.
    pub fn address_value(&mut self, address: &Address, hint: Hint) -> Register {
        let Some(index) = &address.index else { return self.base_plus_offset(address, hint) };
        let hint = self.hint_that_spares(hint, &index.value);
        let register = self.base_plus_offset(address, hint);
        let held = self.hold(register);
        let index = self.operand(&index.value);
        let register = self.take_back_register(held, hint);
        self.operate(AL, register, index);
        register
    }

    fn base_plus_offset(&mut self, address: &Address, hint: Hint) -> Register {
        let (register, rest_of_offset) = match &address.base {
            Base::Pointer(pointer) => (self.compute(pointer, hint), address.offset),
            Base::Static(id) => {
                let register = self.acquire(hint);
                let is_term = address.offset.unsigned_abs() < FAR_OFFSET as u32;
                let offset = if is_term { address.offset } else { 0 };
                match self.statics.near(*id, offset) {
                    Some(location) => self.emit(LA, register, location),
                    None => self.emit(L, register, Literal::Address(Symbol::Static(*id), offset)),
                }
                (register, address.offset - offset)
            }
            Base::Slot(slot) => {
                let register = self.acquire(hint);
                let offset = self.offset_in_frame(*slot, address.offset);
                let displacement = as_displacement(offset).unwrap_or(0);
                self.emit(LA, register, Location::Based(Register::FRAME, displacement));
                (register, offset - i32::from(displacement))
            }
        };
        if rest_of_offset != 0 {
            self.emit(AL, register, Literal::Word(rest_of_offset));
        }
        register
    }
}
