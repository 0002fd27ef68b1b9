//! Expressions and addresses as addressing modes.

use super::Generator;
use super::frame::Value;
use super::values::Destination;
use crate::TARGET;
use crate::code::{Anchor, Memory, Operand, Symbol, Trap};
use crate::opcodes::Opcode::{self, *};
use crate::opcodes::short_real;
use janus_asm::RealFormat;
use janus_ir::Decimal;
use janus_lower::tree::{Address, Base, Binary, Expression, Overflow, Type, Width};

/// Storage, with the set of registers that were taken to reach it.
#[derive(Clone, Copy)]
pub struct Storage {
    pub memory: Memory,
    pub holds: u32,
}

impl From<Storage> for Value {
    fn from(storage: Storage) -> Self {
        Self { operand: storage.memory.into(), holds: storage.holds }
    }
}

/// The instruction that takes the address of an operand.
pub fn address_opcode(memory: Memory) -> Opcode {
    match memory.index {
        Some((_, 4)) => MOVAL,
        Some((_, 8)) => MOVAQ,
        _ => MOVAB,
    }
}

/// How many operations an expression has.
fn hunger(expression: &Expression) -> u32 {
    let mut count = 0;
    expression.walk(&mut |_| count += 1);
    count
}

/// An index in bytes as one in elements of a size, if it is written as such a product.
fn unscaled(index: &Expression, size: u32) -> Option<&Expression> {
    let Expression::Binary(operation, elements, factor) = index else { return None };
    let wanted = match operation {
        Binary::Multiply(Overflow::Wraps | Overflow::Impossible) => size,
        Binary::ShiftLeft => size.ilog2(),
        _ => return None,
    };
    (**factor == Expression::Word(wanted as i32)).then_some(elements)
}

impl Generator<'_> {
    /// An operand for a longword or G_floating instruction.
    pub(super) fn operand(&mut self, expression: &Expression) -> Value {
        match expression {
            Expression::Word(word) => Operand::Literal(*word).into(),
            Expression::Real(decimal) => self.real(decimal).into(),
            Expression::Temp(temp) => self.frame.home(*temp).into(),
            Expression::Load(width @ (Width::Word | Width::Real), address) => {
                self.storage(address, width.size(TARGET.word)).into()
            }
            Expression::Address(address) => match **address {
                Address { base: Base::Static(id), index: None, offset, .. } => {
                    Operand::AddressOf(Symbol::Static(id), offset).into()
                }
                _ => self.compute(expression, Destination::Anywhere),
            },
            _ => self.compute(expression, Destination::Anywhere),
        }
    }

    /// The hungrier one is evaluated first.
    pub(super) fn operands(&mut self, left: &Expression, right: &Expression) -> [Value; 2] {
        if hunger(left) >= hunger(right) {
            return [self.operand(left), self.operand(right)];
        }
        let right = self.operand(right);
        [self.operand(left), right]
    }

    /// An operand for an instruction that looks at the low byte of a word.
    pub(super) fn byte_operand(&mut self, expression: &Expression) -> Value {
        match expression {
            Expression::Load(Width::Byte, address) => self.storage(address, 1).into(),
            Expression::Binary(Binary::And, value, mask) if **mask == Expression::Word(255) => {
                self.byte_operand(value)
            }
            Expression::Word(word) => Operand::Literal(word & 255).into(),
            _ => {
                let value = self.operand(expression);
                self.unindexed(value, Type::Word)
            }
        }
    }

    /// A value in a register or in storage that instructions of any size can reach.
    pub(super) fn unindexed(&mut self, value: Value, of: Type) -> Value {
        match value.operand {
            Operand::Register(_) | Operand::Memory(Memory { index: None, .. }) => value,
            _ => self.transfer(of, value, Destination::Anywhere),
        }
    }

    pub(super) fn real(&mut self, decimal: &Decimal) -> Operand {
        let real = match RealFormat::G.round(decimal, self.lines, self.site) {
            Ok(real) => real,
            Err(error) => {
                self.refusal.get_or_insert(error);
                return Operand::Literal(0);
            }
        };
        let is_short = short_real(&real).is_some();
        self.code.reals.push(real);
        Operand::Real(self.code.reals.len() as u32 - 1, is_short)
    }

    /// An operand for an instruction that works on so many bytes.
    pub(super) fn storage(&mut self, address: &Address, size: u32) -> Storage {
        let storage = self.locate(address, &[size]);
        match storage.memory.index {
            Some((_, scale)) if u32::from(scale) != size => self.flatten(storage),
            _ => storage,
        }
    }

    /// An operand whose index, if it has one, has any scale, but one of the sizes if it can.
    pub(super) fn locate(&mut self, address: &Address, sizes: &[u32]) -> Storage {
        let base = match &address.base {
            Base::Static(id) => Memory::at(Anchor::Symbol(Symbol::Static(*id)), address.offset),
            Base::Slot(slot) => self.frame.slots[*slot].plus(address.offset),
            Base::Pointer(pointer) => {
                let pointer = self.operand(pointer);
                let base = self.follow(pointer, address.offset);
                return self.with_index_of(address, base, sizes);
            }
        };
        self.with_index_of(address, Storage { memory: base, holds: 0 }, sizes)
    }

    fn with_index_of(&mut self, address: &Address, base: Storage, sizes: &[u32]) -> Storage {
        let Some(index) = &address.index else { return base };
        let factored = |&size: &u32| {
            let is_possible = index.scale == 1 && matches!(size, 4 | 8);
            Some((unscaled(&index.value, size).filter(|_| is_possible)?, size))
        };
        let (index, scale) = sizes.iter().find_map(factored).unwrap_or((&index.value, index.scale));
        let index = self.operand(index);
        self.indexed(base, index, scale)
    }

    /// What lies at an offset from a pointer.
    pub(super) fn follow(&mut self, pointer: Value, offset: i32) -> Storage {
        let memory = match pointer.operand {
            Operand::Register(register) => Memory::at(Anchor::Register(register), offset),
            Operand::AddressOf(symbol, own) => Memory::at(Anchor::Symbol(symbol), own).plus(offset),
            Operand::Memory(memory) if memory.is_plain() && offset == 0 => {
                Memory { is_deferred: true, ..memory }
            }
            _ => {
                self.frame.release(pointer);
                let copy = self.frame.take(Type::Word);
                if offset == 0 || matches!(copy.operand, Operand::Register(_)) {
                    self.copy(Type::Word, pointer.operand, copy.operand);
                    return self.follow(copy, offset);
                }
                let operands = [Operand::Literal(offset), pointer.operand, copy.operand];
                self.emit_trapping(ADDL3, &operands, Trap::Wraps);
                return self.follow(copy, 0);
            }
        };
        Storage { memory, holds: pointer.holds }
    }

    pub(super) fn indexed(&mut self, base: Storage, index: Value, scale: u32) -> Storage {
        let index = match index.operand {
            Operand::Register(_) => index,
            operand => {
                self.frame.release(index);
                let Some(register) = self.frame.take_register(Type::Word) else {
                    return self.indexed_without_register(base, operand, scale);
                };
                self.copy(Type::Word, operand, register.operand);
                register
            }
        };
        let Operand::Register(register) = index.operand else { unreachable!("it is a register") };
        let memory = match base.memory.anchor {
            Anchor::Symbol(symbol) if scale == 1 && !base.memory.is_deferred => {
                Memory { anchor: Anchor::SymbolAndRegister(symbol, register), ..base.memory }
            }
            _ => Memory { index: Some((register, scale as u8)), ..base.memory },
        };
        Storage { memory, holds: base.holds | index.holds }
    }

    fn indexed_without_register(&mut self, base: Storage, index: Operand, scale: u32) -> Storage {
        let distance = self.frame.take_cell(4).into();
        self.emit_trapping(MULL3, &[Operand::Literal(scale as i32), index, distance], Trap::Wraps);
        let sum = self.apply(MOVAB, &[base.into()], Trap::Never, Destination::Anywhere);
        self.emit_trapping(ADDL2, &[distance, sum.operand], Trap::Wraps);
        self.follow(sum, 0)
    }

    /// The same storage without an index.
    fn flatten(&mut self, storage: Storage) -> Storage {
        let opcode = address_opcode(storage.memory);
        let pointer = self.apply(opcode, &[storage.into()], Trap::Never, Destination::Anywhere);
        self.follow(pointer, 0)
    }
}
