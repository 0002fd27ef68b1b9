//! Expressions and addresses as addressing modes.
//!
//! The machine multiplies an index by the size of the instruction's operand, so an indexed operand
//! suits only instructions of one size.

use super::Generator;
use super::frame::Value;
use super::values::Destination;
use crate::TARGET;
use crate::code::{Anchor, Index, Memory, Operand, Symbol, Trap};
use crate::opcodes::Opcode::{self, *};
use crate::opcodes::short_real;
use janus_asm::RealFormat;
use janus_ir::Decimal;
use janus_lower::open::tree::{self, Address, Base, Binary, Expression, Overflow, Type, Width};

/// Storage, with the set of registers that were taken to reach it.
#[derive(Clone, Copy)]
pub struct Storage {
    pub memory: Memory,
    pub taken: u32,
}

impl From<Memory> for Storage {
    fn from(memory: Memory) -> Self {
        Self { memory, taken: 0 }
    }
}

impl From<Storage> for Value {
    fn from(storage: Storage) -> Self {
        Self { operand: storage.memory.into(), taken: storage.taken }
    }
}

/// The instruction that takes the address of an operand.
pub fn address_opcode(memory: Memory) -> Opcode {
    match memory.index {
        Some(Index { scale: 2, .. }) => MOVAW,
        Some(Index { scale: 4, .. }) => MOVAL,
        Some(Index { scale: 8, .. }) => MOVAQ,
        _ => MOVAB,
    }
}

fn count_nodes(expression: &Expression) -> u32 {
    let mut count = 0;
    expression.walk(&mut |_| count += 1);
    count
}

/// An index and its scale. One in bytes that is written as a product with one of the sizes becomes
/// one in elements of that size.
fn with_best_scale<'a>(index: &'a tree::Index, sizes: &[u32]) -> (&'a Expression, u32) {
    if index.scale == 1
        && let Expression::Binary(operation, elements, constant) = &index.value
    {
        let factor = match (operation, &**constant) {
            (
                Binary::Multiply(Overflow::Wraps | Overflow::Impossible),
                &Expression::Word(factor),
            ) => factor as u32,
            (Binary::ShiftLeft, &Expression::Word(places @ 0..32)) => 1 << places,
            _ => 1,
        };
        if matches!(factor, 2 | 4 | 8) && sizes.contains(&factor) {
            return (elements, factor);
        }
    }
    (&index.value, index.scale)
}

impl Generator<'_> {
    /// An operand for a longword or floating-point instruction.
    pub(super) fn operand(&mut self, expression: &Expression) -> Value {
        match expression {
            Expression::Word(word) => Operand::Literal(*word).into(),
            Expression::Real(decimal) => self.real(RealFormat::G, decimal).into(),
            _ if let Some(decimal) = expression.as_single() => {
                self.real(RealFormat::F, decimal).into()
            }
            Expression::Temp(temp) => self.frame.home(*temp).into(),
            Expression::Load(width, address) if !matches!(width, Width::Byte | Width::Half) => {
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

    /// The larger one is evaluated first, since it is likely to need more registers.
    pub(super) fn operands(&mut self, left: &Expression, right: &Expression) -> [Value; 2] {
        if count_nodes(left) >= count_nodes(right) {
            let left = self.operand(left);
            [left, self.operand(right)]
        } else {
            let right = self.operand(right);
            [self.operand(left), right]
        }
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

    /// An operand for an instruction that looks at the low 16 bits of a word.
    pub(super) fn half_operand(&mut self, expression: &Expression) -> Value {
        match expression {
            Expression::Load(Width::Half, address) => self.storage(address, 2).into(),
            Expression::Word(word) => Operand::Literal((*word as i16).into()).into(),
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

    pub(super) fn real(&mut self, format: RealFormat, decimal: &Decimal) -> Operand {
        let real = match format.round(decimal, self.lines, self.site) {
            Ok(real) => real,
            Err(error) => {
                self.refusal.get_or_insert(error);
                return Operand::Literal(0);
            }
        };
        let index = self.code.reals.len() as u32;
        let is_short = short_real(&real).is_some();
        self.code.reals.push(real);
        Operand::Real { index, is_short }
    }

    /// An operand for an instruction that works on so many bytes.
    pub(super) fn storage(&mut self, address: &Address, size: u32) -> Storage {
        let storage = self.storage_of_any_scale(address, &[size]);
        match storage.memory.index {
            Some(index) if u32::from(index.scale) != size => self.without_index(storage),
            _ => storage,
        }
    }

    /// An operand whose index, if it has one, has one of the preferred scales if it can.
    pub(super) fn storage_of_any_scale(&mut self, address: &Address, preferred: &[u32]) -> Storage {
        let mut offset = address.offset;
        if let Some(tree::Index { value: Expression::Temp(index), scale, .. }) = address.index
            && self.counter_ahead == Some(index)
        {
            offset = offset.wrapping_sub_unsigned(scale);
        }
        let base = match &address.base {
            Base::Static(id) => Memory::at(Anchor::Symbol(Symbol::Static(*id)), offset).into(),
            Base::Slot(slot) => self.frame.slots[*slot].plus(offset).into(),
            Base::Pointer(pointer) => {
                let pointer = self.operand(pointer);
                self.dereference(pointer, offset)
            }
        };
        let Some(index) = &address.index else { return base };
        let (index, scale) = with_best_scale(index, preferred);
        let index = self.operand(index);
        self.indexed(base, index, scale)
    }

    /// What lies at an offset from a pointer.
    pub(super) fn dereference(&mut self, pointer: Value, offset: i32) -> Storage {
        let memory = match pointer.operand {
            Operand::Register(register) => Memory::at(Anchor::Register(register), offset),
            Operand::AddressOf(symbol, own) => Memory::at(Anchor::Symbol(symbol), own).plus(offset),
            Operand::Memory(memory) if memory.is_plain() && offset == 0 => {
                Memory { is_deferred: true, ..memory }
            }
            _ => return self.dereference_copy(pointer, offset),
        };
        Storage { memory, taken: pointer.taken }
    }

    /// For a pointer that no addressing mode can follow where it is. If its copy gets no register,
    /// the offset is added to that.
    fn dereference_copy(&mut self, pointer: Value, offset: i32) -> Storage {
        self.frame.release(pointer);
        let copy = self.frame.take(Type::Word);
        if offset == 0 || matches!(copy.operand, Operand::Register(_)) {
            self.copy(Type::Word, pointer.operand, copy.operand);
            self.dereference(copy, offset)
        } else {
            let operands = [Operand::Literal(offset), pointer.operand, copy.operand];
            self.emit_trapping(ADDL3, &operands, Trap::Wraps);
            self.dereference(copy, 0)
        }
    }

    pub(super) fn indexed(&mut self, base: Storage, index: Value, scale: u32) -> Storage {
        let Operand::Register(register) = index.operand else {
            self.frame.release(index);
            let Some(copy) = self.frame.take_register(Type::Word) else {
                return self.indexed_without_register(base, index.operand, scale);
            };
            self.copy(Type::Word, index.operand, copy.operand);
            return self.indexed(base, copy, scale);
        };
        let mut memory = base.memory;
        match memory.anchor {
            // As a displacement from the register, it suits instructions of any size.
            Anchor::Symbol(symbol) if scale == 1 && !memory.is_deferred => {
                memory.anchor = Anchor::SymbolAndRegister(symbol, register);
            }
            _ => memory.index = Some(Index { register, scale: scale as u8 }),
        }
        Storage { memory, taken: base.taken | index.taken }
    }

    fn indexed_without_register(&mut self, base: Storage, index: Operand, scale: u32) -> Storage {
        let distance = self.frame.take_cell(4).into();
        self.emit_trapping(MULL3, &[Operand::Literal(scale as i32), index, distance], Trap::Wraps);
        let sum = self.apply(MOVAB, &[base.into()], Trap::Never, Destination::Anywhere);
        self.emit_trapping(ADDL2, &[distance, sum.operand], Trap::Wraps);
        self.dereference(sum, 0)
    }

    fn without_index(&mut self, storage: Storage) -> Storage {
        let opcode = address_opcode(storage.memory);
        let pointer = self.apply(opcode, &[storage.into()], Trap::Never, Destination::Anywhere);
        self.dereference(pointer, 0)
    }
}
