//! Addresses to operands in storage.

use super::coder::Coder;
use super::frame::Home;
use super::scratch::Wish;
use crate::REACH;
use crate::instruction::{Literal, Location, Register, Storage, Symbol};
use crate::opcode::Opcode::{AL, ALR, L, LA};
use janus_lower::tree::{Address, Base, Expression};

/// An offset of this size is no term of Assembler F, which has 24 bits for one with its sign.
pub const FAR_OFFSET: i32 = 1 << 23;

/// Something in storage.
#[derive(Clone, Copy)]
pub enum Spot<'a> {
    Address(&'a Address),
    /// So far into this function's frame or its callee's.
    Frame(Register, u32),
}

fn displacement(offset: i32) -> Option<u16> {
    (0..REACH as i32).contains(&offset).then_some(offset as u16)
}

/// An offset as a large part and a displacement. Neighbours share the first, and so a literal.
pub fn split(offset: i32) -> (i32, u16) {
    // The machine keeps 24 bits of an address, and Assembler F 24 bits of a term.
    let offset = offset << 8 >> 8;
    let low = if offset < 0 { 0 } else { offset % REACH as i32 };
    (offset - low, low as u16)
}

impl Coder<'_, '_> {
    /// The register that a temporary lives in.
    pub fn resident(&self, value: &Expression) -> Option<Register> {
        let Expression::Temp(temp) = value else { return None };
        if let Home::Register(register) = self.frame.homes[*temp]? { Some(register) } else { None }
    }

    /// The operand, if it takes no instruction to reach it.
    pub fn spot_at_hand(&self, spot: Spot) -> Option<Storage> {
        let address = match spot {
            Spot::Address(address) => address,
            Spot::Frame(base, offset) => {
                return Some(Location::Based(base, displacement(offset as i32)?).into());
            }
        };
        let location = self.base_at_hand(address)?;
        match &address.index {
            Some(index) => Some(Storage { location, index: Some(self.resident(&index.value)?) }),
            None => Some(location.into()),
        }
    }

    /// The address without its index.
    fn base_at_hand(&self, address: &Address) -> Option<Location> {
        self.location_from_kept_base(address).or_else(|| match &address.base {
            Base::Static(id) => self.statics.near(*id, address.offset),
            Base::Slot(slot) => {
                let offset = address.offset.wrapping_add_unsigned(self.frame.slots[*slot]);
                Some(Location::Based(Register::FRAME, displacement(offset)?))
            }
            Base::Pointer(pointer) => {
                Some(Location::Based(self.resident(pointer)?, displacement(address.offset)?))
            }
        })
    }

    /// For an RX instruction. At most two scratch registers are then busy.
    pub fn storage(&mut self, spot: Spot) -> Storage {
        let address = match spot {
            Spot::Address(address) => address,
            Spot::Frame(base, offset) => return self.displaced(base, None, offset as i32),
        };
        let index = address.index.as_ref().map(|index| self.register(&index.value, Wish::Address));
        if let Some(location) = self.base_at_hand(address) {
            return Storage { location, index };
        }
        match &address.base {
            Base::Static(id) => {
                let (base, (high, low)) = (self.acquire(Wish::Address), split(address.offset));
                self.emit(L, base, Literal::Address(Symbol::Static(*id), high));
                Storage { location: Location::Based(base, low), index }
            }
            Base::Slot(slot) => {
                let offset = address.offset.wrapping_add_unsigned(self.frame.slots[*slot]);
                self.displaced(Register::FRAME, index, offset)
            }
            Base::Pointer(pointer) => {
                let index = index.map(|index| self.hold(index));
                let base = self.register(pointer, Wish::Address);
                let index = index.map(|index| self.take_register(index, Wish::Address));
                self.displaced(base, index, address.offset)
            }
        }
    }

    /// The sum of two registers and any offset.
    pub fn displaced(
        &mut self,
        base: Register,
        mut index: Option<Register>,
        offset: i32,
    ) -> Storage {
        let (high, low) = split(offset);
        if high != 0 {
            match index.into_iter().chain([base]).find(|register| register.is_scratch()) {
                Some(register) => self.emit(AL, register, Literal::Word(high)),
                None => {
                    let sum = self.acquire(Wish::Address);
                    self.emit(L, sum, Literal::Word(high));
                    index.replace(sum).into_iter().for_each(|index| self.emit(ALR, sum, index));
                }
            }
        }
        Storage { location: Location::Based(base, low), index }
    }

    /// For the instructions that take no index. At most one scratch register is then busy.
    pub fn unindexed(&mut self, storage: Storage) -> Location {
        if storage.index.is_none() {
            return storage.location;
        }
        Location::Based(self.load_address(storage, Wish::Address), 0)
    }

    /// The 24 bits of an operand's address.
    pub fn load_address(&mut self, storage: Storage, wish: Wish) -> Register {
        self.release(storage);
        let register = self.acquire(wish);
        if storage != Storage::based(register, 0) {
            self.emit(LA, register, storage);
        }
        register
    }

    /// An address as a word. LA keeps only 24 bits, so it serves only where they are sure to do.
    pub fn address_value(&mut self, address: &Address, wish: Wish) -> Register {
        let index = address.index.as_ref().map(|index| &index.value);
        let wish = index.map_or(wish, |index| self.sparing(wish, index));
        let (register, rest) = match &address.base {
            Base::Pointer(pointer) => (self.compute(pointer, wish), address.offset),
            Base::Static(id) => {
                let register = self.acquire(wish);
                let offset = if address.offset.unsigned_abs() < FAR_OFFSET as u32 {
                    address.offset
                } else {
                    0
                };
                match self.statics.near(*id, offset) {
                    Some(location) => self.emit(LA, register, location),
                    None => self.emit(L, register, Literal::Address(Symbol::Static(*id), offset)),
                }
                (register, address.offset - offset)
            }
            Base::Slot(slot) => {
                let register = self.acquire(wish);
                let offset = address.offset.wrapping_add_unsigned(self.frame.slots[*slot]);
                let low = displacement(offset).unwrap_or(0);
                self.emit(LA, register, Location::Based(Register::FRAME, low));
                (register, offset - i32::from(low))
            }
        };
        if rest != 0 {
            self.emit(AL, register, Literal::Word(rest));
        }
        let Some(index) = index else { return register };
        let held = self.hold(register);
        let index = self.operand(index);
        let register = self.take_register(held, wish);
        self.operate(AL, register, index);
        register
    }
}
