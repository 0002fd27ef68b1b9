//! Operands that are not on their boundary, which a System/360 cannot take where they lie. MVC
//! takes them through the supervisor's doubleword.

use super::addresses::Memory;
use super::generator::Generator;
use super::scratch::Hint;
use crate::TARGET;
use crate::instruction::{Location, Operand, Supervisor, Symbol};
use crate::opcode::Opcode::MVC;
use janus_lower::open::tree::{Address, Base, Expression, Width};

const WORK: Location = Location::Named(Symbol::Supervisor(Supervisor::Work), 0);

/// A DOUBLE may always be. Another value is seen to be if a procedure that takes it for a wider one
/// has been inlined, as when Fortran passes an `INTEGER*2` for an `INTEGER`.
pub fn is_off_boundary(width: Width, address: &Address) -> bool {
    let is_fixed = address.index.is_none() && !matches!(address.base, Base::Pointer(_));
    width == Width::Double || is_fixed && address.offset % width.size(TARGET.word) as i32 != 0
}

fn field(location: Location, width: Width) -> Operand {
    Operand::Field(location, width.size(TARGET.word) as u16)
}

impl Generator<'_, '_> {
    /// An operand for an RX instruction of this width. It must be used at once.
    pub fn on_boundary(&mut self, width: Width, address: &Address) -> Operand {
        if !is_off_boundary(width, address) {
            return self.storage(Memory::Address(address)).into();
        }
        let source = self.unindexed_storage(Memory::Address(address));
        self.emit(MVC, field(WORK, width), source);
        self.release(source);
        WORK.into()
    }

    pub fn store_off_boundary(&mut self, width: Width, address: &Address, value: &Expression) {
        let hint = Hint::any(width.value_type());
        let register = self.read(value, hint);
        // The address may need the doubleword itself.
        let held = self.hold(register);
        let place = self.unindexed_storage(Memory::Address(address));
        let register = self.take_back_register(held, hint);
        self.store_as(width, register, WORK.into());
        self.emit(MVC, field(place, width), WORK);
        self.release(place);
        self.release(register);
    }
}
