//! Statements, but for calls.

use super::addresses::Spot;
use super::coder::Coder;
use super::frame::Home;
use super::scratch::Wish;
use super::strings::can_pair;
use crate::TARGET;
use crate::instruction::{Operand, Register, Storage, Supervisor};
use crate::opcode::Opcode::*;
use janus_lower::tree::{Action, Expression, TempId, Type, Width};

pub fn width_of(of: Type) -> Width {
    if of == Type::Real { Width::Real } else { Width::Word }
}

impl Coder<'_, '_> {
    pub fn act(&mut self, action: &Action) {
        let before = self.items.len();
        match action {
            Action::Assign(temp, value) => match self.frame.homes[*temp] {
                Some(Home::Frame(offset)) => {
                    let width = width_of(self.function.temps[*temp].of);
                    self.put(width, Spot::Frame(Register::FRAME, offset), value);
                }
                _ => {
                    let register = self.register(value, self.wish_for(*temp));
                    self.set(*temp, register);
                }
            },
            Action::Store(width, address, value) => self.put(*width, Spot::Address(address), value),
            Action::Copy { to, from, size, .. } => self.characters(MVC, to, from, *size),
            Action::Call(result, call) => self.call(call, *result),
            Action::Guard(guard) => self.guard(guard),
            Action::Grab(temp, size) => {
                let start =
                    self.call_supervisor(Supervisor::Grab, &[(size, Register::R0)], Register::R0);
                self.set(*temp, start);
            }
            Action::Mark(temp) => self.set(*temp, Register::TOP),
            Action::Release(edge) => {
                let edge = self.operand(edge);
                self.load(Register::TOP, edge);
            }
        }
        if self.items.len() > before {
            self.last().into_iter().for_each(|step| step.remark = action.assigned());
        }
    }

    /// Where a temporary's new value is best computed.
    pub fn wish_for(&self, temp: TempId) -> Wish {
        match self.frame.homes[temp] {
            Some(Home::Register(register)) => Wish::In(register),
            _ => Wish::any(self.function.temps[temp].of),
        }
    }

    /// Sets a temporary from a register, which is given back.
    pub fn set(&mut self, temp: TempId, register: Register) {
        match self.frame.homes[temp] {
            Some(Home::Register(home)) => self.load(home, register.into()),
            Some(Home::Frame(offset)) => {
                let storage = self.displaced(Register::FRAME, None, offset as i32);
                self.store(register, storage);
                self.release(storage);
            }
            None => {}
        }
        self.release(register);
    }

    pub fn put(&mut self, width: Width, spot: Spot, value: &Expression) {
        if let Some(storage) = self.spot_at_hand(spot)
            && self.put_directly(width, storage, value)
        {
            return;
        }
        if let (Width::Byte, Expression::Word(byte)) = (width, value) {
            let storage = self.storage(spot);
            let location = self.unindexed(storage);
            self.emit(MVI, location, u32::from(*byte as u8));
            return self.release(location);
        }
        let wish = Wish::any(width.value_type());
        let register = match (width, value) {
            (Width::Byte, Expression::Load(Width::Byte, source)) => {
                let (source, register) = (self.storage(Spot::Address(source)), self.acquire(wish));
                self.operate(IC, register, source.into());
                register
            }
            _ => self.register(value, wish),
        };
        let held = self.hold(register);
        let storage = self.storage(spot);
        let register = self.take_register(held, wish);
        if width == Width::Byte {
            self.emit(STC, register, storage)
        } else {
            self.store(register, storage)
        }
        self.release(storage);
        self.release(register);
    }

    /// With one instruction from storage to storage, if there is one.
    fn put_directly(&mut self, width: Width, to: Storage, value: &Expression) -> bool {
        let source = match (width, value) {
            (Width::Byte, Expression::Load(Width::Byte, source)) => {
                self.spot_at_hand(Spot::Address(source)).map(Operand::from)
            }
            (Width::Byte, _) => None,
            _ => self.at_hand(value),
        };
        let (None, Some(Operand::Storage(from @ Storage { index: None, .. }))) = (to.index, source)
        else {
            return false;
        };
        let field = Operand::Field(to.location, width.size(TARGET.word) as u16);
        match value {
            Expression::Word(0) => self.emit(XC, field, to),
            Expression::Real(real) if real.is_zero() => self.emit(XC, field, to),
            _ if from == to => {}
            _ if !can_pair(to.location, from.location) => return false,
            _ => self.emit(MVC, field, from),
        }
        true
    }
}
