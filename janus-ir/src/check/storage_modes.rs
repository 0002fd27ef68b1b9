//! `BYTE`, `HALF`, `SINGLE` and `DOUBLE`. Their storage is declared as words or REALs, and what the
//! core cannot do with it becomes a call of an intrinsic.

use super::operands::Located;
use super::symbols::Symbol;
use super::{Checked, Checker};
use crate::operation::Effect;
use crate::program::{Binary, Constant, Mode, Op, Place};
use crate::syntax::{self, Declaration, Operand, StorageMode};
use crate::{Flags, Operation, Primitive, Routine};
use Primitive::{Addr, Int, Real};
use StorageMode::{Byte, Double, Half, Single};

/// The bytes in a word, on every target.
pub const WORD: u32 = 4;

/// What a variable of a storage mode was declared as.
#[derive(Clone, Copy, PartialEq)]
pub struct Declared {
    pub mode: StorageMode,
    pub count: Option<u32>,
}

/// How far a byte or a half lies beyond a place: `fixed` bytes, and `scale` times the index register.
#[derive(Clone, Copy, Default)]
pub struct Bytes {
    pub fixed: i32,
    pub scale: i32,
}

impl StorageMode {
    pub(crate) fn on_stack(self) -> Primitive {
        match self {
            Byte | Half => Int,
            Single | Double => Real,
        }
    }

    pub(crate) fn bytes(self) -> u32 {
        match self {
            Byte => 1,
            Half => 2,
            Single => WORD,
            Double => 2 * WORD,
        }
    }

    fn arithmetic(self, operation: Binary) -> Option<Routine> {
        match (self, operation) {
            (Single, Binary::Add) => Some(Routine::AddSingle),
            (Single, Binary::Subtract) => Some(Routine::SubtractSingle),
            (Single, Binary::Multiply) => Some(Routine::MultiplySingle),
            (Single, Binary::Divide) => Some(Routine::DivideSingle),
            (Double, Binary::Divide) => Some(Routine::Quotient),
            _ => None,
        }
    }
}

impl Checker<'_> {
    /// The storage mode that is meant, unless the module has a mode of its own with that name.
    pub fn storage_mode(&self, mode: &syntax::Mode) -> Option<StorageMode> {
        let syntax::Mode::Named(name) = mode else { return None };
        let is_own = matches!(self.find_anywhere(name), Some(Symbol::Mode(_) | Symbol::Faulty));
        if is_own { None } else { StorageMode::from_word(name) }
    }

    /// A mode of the same size, where nothing else matters.
    pub fn sized_mode(&mut self, written: &syntax::Mode) -> Checked<Mode> {
        match self.storage_mode(written) {
            None => self.mode(written),
            Some(Single) => Ok(Int.into()),
            Some(Double) => Ok(self.tables.array(Int.into(), 2)),
            Some(Byte | Half) => {
                Err(self.problem(format!("a {written} need not fill an address unit: count words")))
            }
        }
    }

    /// The mode that a variable gets, and the storage mode that it stands for.
    pub fn variable_mode(
        &mut self,
        declaration: &Declaration,
    ) -> Checked<(Mode, Option<Declared>)> {
        let Declaration { mode: written, count, value, .. } = declaration;
        let Some(mode) = self.storage_mode(written) else {
            return Ok((self.counted_mode(written, count.as_ref())?, None));
        };
        self.require(value.is_none(), || {
            format!("{mode} storage takes no initial value: store it by ONSTART")
        })?;
        let count = count.as_ref().map(|count| self.count(count)).transpose()?;
        let unit = Mode::from(if mode == Double { Real } else { Int });
        let whole = match count {
            Some(count) => self.tables.array(unit, count.div_ceil(WORD.div_ceil(mode.bytes()))),
            None => unit,
        };
        Ok((self.check_extent(whole)?, Some(Declared { mode, count })))
    }

    /// An instruction whose flags, and whose mode on the stack, have been found to suit it.
    pub fn operate_on_storage(
        &mut self,
        operation: Operation,
        flags: Flags,
        mode: StorageMode,
        operand: Option<&Operand>,
    ) -> Checked {
        let (value, keeps) = (mode.on_stack(), !flags.has(Flags::N));
        let has_other_operand = match operation.rule().effect {
            Effect::Load => return self.load_stored(mode, self.needed(operation, operand)?),
            Effect::Store => {
                return self.store_stored(mode, self.needed(operation, operand)?, keeps);
            }
            Effect::Move => {
                let words = self.sized_mode(&mode.into())?;
                let place = self.stored_cell(self.needed(operation, operand)?, mode)?.place;
                self.take(Addr, keeps)?;
                self.emit(Op::Move(words, place));
                return Ok(());
            }
            Effect::CompareMemory | Effect::Allocate | Effect::Is => {
                return Err(self.problem(format!("{operation} does not take a storage mode")));
            }
            Effect::Binary(binary) if let Some(routine) = mode.arithmetic(binary) => {
                self.require(!flags.has(Flags::V), || {
                    format!("{operation} {mode} does not take (V)")
                })?;
                return self.compute_by(routine, mode, operand, flags.has(Flags::R));
            }
            Effect::Binary(binary) => binary.right(value) != value,
            Effect::Unary(unary) => unary.operand(value) != value,
            Effect::Index => flags.has(Flags::R),
            _ => false,
        };
        match operand {
            Some(operand) if !has_other_operand => {
                self.load_stored(mode, operand)?;
                self.operate(operation, flags, &value.into(), None)
            }
            _ => self.operate(operation, flags, &value.into(), operand),
        }
    }

    fn compute_by(
        &mut self,
        routine: Routine,
        mode: StorageMode,
        operand: Option<&Operand>,
        is_reversed: bool,
    ) -> Checked {
        if let Some(operand) = operand {
            self.load_stored(mode, operand)?;
        }
        self.pop(Real)?;
        self.pop(Real)?;
        if is_reversed {
            self.exchange_reals();
        }
        self.call_routine(routine);
        Ok(())
    }

    fn exchange_reals(&mut self) {
        let known = self.body().exchanged;
        let cells = known.unwrap_or_else(|| [Real, Real].map(|mode| self.temporary(mode.into())));
        self.body().exchanged = Some(cells);
        for cell in cells {
            self.emit(Op::Store(Real, cell.into()));
        }
        for cell in cells {
            self.emit(Op::Load(Real, cell.into()));
        }
    }

    /// Makes the top value one that storage of the mode could hold.
    pub fn narrow(&mut self, mode: StorageMode) -> Checked {
        match mode {
            Double => {}
            Single => {
                self.pop(Real)?;
                self.call_routine(Routine::ToSingle);
            }
            Byte => self.emit_with(Binary::And, 0xFF),
            Half => {
                self.emit_with(Binary::And, 0xFFFF);
                self.emit_with(Binary::Xor, 0x8000);
                self.emit_with(Binary::Subtract, 0x8000);
            }
        }
        Ok(())
    }

    fn emit_with(&mut self, operation: Binary, right: i32) {
        self.emit(Op::Constant(Int, Constant::Int(right)));
        self.emit_arithmetic(operation);
    }

    pub fn load_stored(&mut self, mode: StorageMode, operand: &Operand) -> Checked {
        if let Operand::Constant(_) = operand {
            self.load(mode.on_stack(), operand)?;
            if mode == Single {
                self.pop(Real)?;
                self.call_routine(Routine::NearestSingle);
            }
            return Ok(());
        }
        let located = self.stored_place(operand, mode)?;
        match mode {
            Double if located.is_even => {
                self.emit(Op::Load(Real, located.place));
                self.push(Real);
            }
            Double => self.call_at(Routine::LoadDouble, located.place, None),
            Single => self.call_at(Routine::LoadSingle, located.place, None),
            Half => self.call_at(Routine::LoadHalf, located.place, Some(located.bytes)),
            Byte => self.call_at(Routine::LoadByte, located.place, Some(located.bytes)),
        }
        Ok(())
    }

    fn store_stored(&mut self, mode: StorageMode, cell: &Operand, keeps: bool) -> Checked {
        let located = self.stored_cell(cell, mode)?;
        self.take(mode.on_stack(), keeps)?;
        match mode {
            Double if located.is_even => self.emit(Op::Store(Real, located.place)),
            Double => self.call_at(Routine::StoreDouble, located.place, None),
            Single => self.call_at(Routine::StoreSingle, located.place, None),
            Half => self.call_at(Routine::StoreHalf, located.place, Some(located.bytes)),
            Byte => self.call_at(Routine::StoreByte, located.place, Some(located.bytes)),
        }
        Ok(())
    }

    /// Calls a routine whose last arguments are an address, and perhaps the bytes beyond it.
    pub fn call_at(&mut self, routine: Routine, place: Place, bytes: Option<Bytes>) {
        self.emit(Op::Address(place));
        match bytes {
            None => {}
            Some(Bytes { fixed, scale: 0 }) => self.emit(Op::Constant(Int, Constant::Int(fixed))),
            Some(Bytes { fixed, scale }) => {
                self.emit(Op::IndexValue);
                if scale != 1 {
                    self.emit_with(Binary::Multiply, scale);
                }
                if fixed != 0 {
                    self.emit_with(Binary::Add, fixed);
                }
            }
        }
        self.call_routine(routine);
    }

    fn stored_cell(&mut self, operand: &Operand, wanted: StorageMode) -> Checked<Located> {
        let located = self.stored_place(operand, wanted)?;
        self.check_changeable(&located.place)?;
        Ok(located)
    }

    fn stored_place(&mut self, operand: &Operand, wanted: StorageMode) -> Checked<Located> {
        let mut located = self.locate(operand)?;
        let found = match (located.stored, located.mode) {
            (Some(found), _) if found != wanted => found.to_string(),
            (None, Some(found))
                if wanted == Double && self.begins_with(found, None, Real.into()) =>
            {
                located.is_even = located.place.variable.is_some();
                return Ok(located);
            }
            (None, Some(found)) => self.tables.describe(found),
            _ => return Ok(located),
        };
        Err(self.problem(format!("this place holds {found}, where {wanted} is needed")))
    }
}
