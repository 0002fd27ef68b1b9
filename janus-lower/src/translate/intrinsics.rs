//! The routines of the library that become operations, where the target has them.
//!
//! A routine that the target lacks stays a call of its portable body. One that it has is no longer
//! called, so `global-dce` removes the body.

use super::procedure::{Item, Translator};
use crate::Target;
use crate::open::tree::{Binary, Type, Unary, Width};
use crate::ssa::{Callee, Op, Region, Value};
use janus_ir::program::{ProcedureId, Program};
use janus_ir::{Condition, Fault, Primitive, Routine};
use rustc_hash::FxHashMap;

/// What a call of a routine becomes.
#[derive(Clone, Copy)]
pub enum Intrinsic {
    SquareRoot,
    ByteAddress,
    /// Of a byte or a half, at so many bytes from an address.
    LoadPacked(Width),
    StorePacked(Width),
    /// Of a single or a double.
    Load(Width),
    Store(Width),
    ToSingle,
    NearestSingle,
    SingleArithmetic(Binary),
    Quotient,
    File(Routine),
}

pub fn find(program: &Program, target: &Target) -> FxHashMap<ProcedureId, Intrinsic> {
    let mut found = FxHashMap::default();
    for &routine in Routine::ALL {
        if let Some(procedure) = program.routine(routine)
            && let Some(intrinsic) = intrinsic(routine, target)
        {
            found.insert(procedure, intrinsic);
        }
    }
    found
}

fn intrinsic(routine: Routine, target: &Target) -> Option<Intrinsic> {
    use Intrinsic::{Load, LoadPacked, SingleArithmetic, Store, StorePacked};
    let has_bytes = matches!(target.word, 1 | 4);
    let has_halves = target.word == 1 || target.has_halves;
    let has_singles = target.has_singles;
    Some(match routine {
        Routine::SquareRoot if target.has_square_root => Intrinsic::SquareRoot,
        Routine::ByteAddress if has_bytes => Intrinsic::ByteAddress,
        Routine::LoadByte if has_bytes => LoadPacked(Width::Byte),
        Routine::StoreByte if has_bytes => StorePacked(Width::Byte),
        Routine::LoadHalf if has_halves => LoadPacked(Width::Half),
        Routine::StoreHalf if has_halves => StorePacked(Width::Half),
        Routine::LoadDouble if target.has_doubles => Load(Width::Double),
        Routine::StoreDouble if target.has_doubles => Store(Width::Double),
        Routine::LoadSingle if has_singles => Load(Width::Single),
        Routine::StoreSingle if has_singles => Store(Width::Single),
        Routine::ToSingle if has_singles => Intrinsic::ToSingle,
        Routine::NearestSingle if has_singles => Intrinsic::NearestSingle,
        Routine::AddSingle if has_singles => SingleArithmetic(Binary::SingleAdd),
        Routine::SubtractSingle if has_singles => SingleArithmetic(Binary::SingleSubtract),
        Routine::MultiplySingle if has_singles => SingleArithmetic(Binary::SingleMultiply),
        Routine::DivideSingle if has_singles => SingleArithmetic(Binary::SingleDivide),
        Routine::Quotient if target.has_quotient || !target.has_ieee_reals => Intrinsic::Quotient,
        Routine::OpenFile
        | Routine::ReadFile
        | Routine::WriteFile
        | Routine::FileSize
        | Routine::TruncateFile
        | Routine::CloseFile
            if target.has_files =>
        {
            Intrinsic::File(routine)
        }
        _ => return None,
    })
}

impl Translator<'_> {
    /// Does what a call of the procedure would, and gives its result.
    ///
    /// Every access is to the shared region, since its address has been passed to a routine.
    /// `global-opt` and `mem2reg` find out where it has gone no further.
    pub fn intrinsic(
        &mut self,
        intrinsic: Intrinsic,
        procedure: ProcedureId,
        arguments: &[Value],
    ) -> Option<Item> {
        let result = match (intrinsic, arguments) {
            (Intrinsic::SquareRoot, &[square]) => self.out.unary(Unary::SquareRoot, square),
            (Intrinsic::ByteAddress, &[start, bytes]) => {
                let address = self.byte_address(start, bytes);
                return Some(self.item(Primitive::Addr, address, |_| address));
            }
            (Intrinsic::LoadPacked(width), &[start, bytes]) => {
                self.load_packed(width, start, bytes)
            }
            (Intrinsic::StorePacked(width), &[value, start, bytes]) => {
                self.store_packed(width, start, bytes, value);
                return None;
            }
            (Intrinsic::Load(width), &[address]) => self.out.load(width, Region::Shared, address),
            (Intrinsic::Store(width), &[real, address]) => {
                let value = if width == Width::Single { self.narrow(real) } else { real };
                self.out.store(width, Region::Shared, address, value);
                return None;
            }
            (Intrinsic::ToSingle, &[real]) => self.narrow(real),
            (Intrinsic::NearestSingle, &[real]) => match self.out.nearest_single(real) {
                Some(single) => single,
                None => return self.invoke(procedure, arguments),
            },
            (Intrinsic::SingleArithmetic(operation), &[left, right]) => {
                let left = self.narrow(left);
                let right = self.narrow(right);
                if operation == Binary::SingleDivide && !self.out.world.target.has_ieee_reals {
                    self.refuse_zero(right);
                }
                self.out.binary(operation, left, right)
            }
            (Intrinsic::Quotient, &[left, right]) if self.out.world.target.has_ieee_reals => {
                self.out.binary(Binary::Quotient, left, right)
            }
            (Intrinsic::Quotient, &[left, right]) => {
                self.refuse_zero(right);
                self.out.binary(Binary::RealDivide, left, right)
            }
            (Intrinsic::File(routine), _) => {
                self.out.act(Op::Call(Callee::File(routine)), arguments)
            }
            _ => unreachable!("the linker has checked the routine's heading"),
        };
        let is_single = self.out.body[result].of == Type::Single;
        Some(if is_single { self.out.unary(Unary::Widen, result) } else { result }.into())
    }

    fn narrow(&mut self, real: Value) -> Value {
        self.out.unary(Unary::Narrow, real)
    }

    fn refuse_zero(&mut self, divisor: Value) {
        let is_zero = self.out.compare_with(Condition::Eq, divisor, 0);
        self.out.fault_if(is_zero, true, Fault::DivisionByZero);
    }
}
