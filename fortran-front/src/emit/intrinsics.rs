//! Powers and the built-in functions whose results are not complex.

use super::Emitter;
use super::storage::Cell;
use super::values::{number, primitive};
use crate::typed::{Class, Expression, Intrinsic, Type};
use janus_ir::syntax::{Constant, Operand};
use janus_ir::{Condition, Operation, Primitive};

/// Powers up to this are multiplied out.
const LARGEST_SHORT_POWER: u32 = 16;

/// The library's function of a generic name, for a type of argument.
pub fn library_name(generic: &str, of: Type) -> String {
    let suffix = match (of.class, of.part().size) {
        (Class::Character, _) => "CHARACTER",
        (Class::Complex, 4) => "COMPLEX",
        (Class::Complex, _) => "DCOMPLEX",
        (Class::Real, 4) => "SINGLE",
        (Class::Real, _) => "DOUBLE",
        _ => "INTEGER",
    };
    format!("F_{generic}_{suffix}_$")
}

impl Emitter<'_> {
    fn library_function(&mut self, generic: &str, arguments: &[Expression]) {
        let of = arguments[0].of;
        self.library(&library_name(generic, of), Some(primitive(of)), |this| {
            this.pass_values(arguments)
        });
    }

    pub fn power(&mut self, both: &[Expression; 2]) {
        let [base, exponent] = both;
        match exponent.as_integer() {
            Some(count @ 1..) if count.unsigned_abs() <= LARGEST_SHORT_POWER => {
                self.multiply_out(base, count.unsigned_abs());
            }
            Some(count @ ..=-1)
                if count.unsigned_abs() <= LARGEST_SHORT_POWER && base.of.is_floating() =>
            {
                let cell = Cell::unaligned(base.of);
                self.load(Cell::of(base.of), number(base.of, 1));
                self.multiply_out(base, count.unsigned_abs());
                self.operate(Operation::Div, cell);
            }
            _ if exponent.of.is_floating() => self.library_function("POWER", both),
            _ => self.library_function("IPOWER", both),
        }
    }

    /// By squaring, from the exponent's low bits: the library and gfortran round in the same order.
    fn multiply_out(&mut self, base: &Expression, exponent: u32) {
        let (cell, square) = (Cell::computed(base.of), self.work(base.of));
        self.value(base);
        for bit in 0..exponent.ilog2() {
            self.operate_on(Operation::Store, cell, square.clone());
            if exponent >> bit & 1 == 1 {
                if exponent.trailing_zeros() < bit {
                    self.operate(Operation::Mpy, cell);
                }
                self.load(cell, square.clone());
            }
            self.operate_on(Operation::Mpy, cell, square.clone());
        }
        if !exponent.is_power_of_two() {
            self.operate(Operation::Mpy, cell);
        }
    }

    pub fn intrinsic(&mut self, intrinsic: Intrinsic, arguments: &[Expression]) {
        let (first, of) = (&arguments[0], arguments[0].of);
        match intrinsic {
            Intrinsic::Library(name) => self.library_function(name, arguments),
            Intrinsic::Absolute if of.class == Class::Complex => {
                self.library_function("ABS", arguments)
            }
            Intrinsic::Absolute => self.apply(Operation::Abs, first),
            Intrinsic::Truncate => self.apply(Operation::TruncZ, first),
            Intrinsic::Round => self.apply(Operation::Round, first),
            Intrinsic::Remainder if of.is_floating() => self.library_function("MOD", arguments),
            Intrinsic::Remainder => {
                self.value(first);
                self.apply(Operation::Mod, &arguments[1]);
            }
            Intrinsic::Sign => self.sign(first, &arguments[1]),
            Intrinsic::Difference => {
                self.value(first);
                self.apply(Operation::Sub, &arguments[1]);
                self.extreme(Condition::Gt, &[Expression::integer(0).converted(of)]);
            }
            Intrinsic::Maximum | Intrinsic::Minimum => {
                self.value(first);
                let order =
                    if intrinsic == Intrinsic::Maximum { Condition::Gt } else { Condition::Lt };
                self.extreme(order, &arguments[1..]);
            }
            Intrinsic::Imaginary => {
                let parts = self.complex(first);
                self.load(Cell::of(of), parts.imaginary);
            }
            Intrinsic::Shift => self.shift(first, &arguments[1]),
            Intrinsic::Code => self.first_code(first),
            Intrinsic::Length => {
                let length = self.loose_characters(first).length;
                self.push_length(&length);
            }
            Intrinsic::Conjugate | Intrinsic::Character | Intrinsic::Trim => {
                unreachable!("it is complex, or characters")
            }
        }
    }

    /// Replaces the top value by the first in this order among it and the others.
    fn extreme(&mut self, order: Condition, others: &[Expression]) {
        let (cell, best) = (Cell::computed(others[0].of), self.hold(others[0].of));
        self.frozen("CHOICE", |this| {
            for other in others {
                this.scoped(|this| {
                    let (other, keep) = (this.held(other), this.symbols.fresh("KEEP"));
                    this.load(cell, best.clone());
                    this.compare(cell, other.clone());
                    this.jump(Some(order), &keep);
                    this.load(cell, other);
                    this.store(cell, best.clone());
                    this.mark(&keep);
                });
            }
        });
        self.load(cell, best);
    }

    fn sign(&mut self, size: &Expression, sign: &Expression) {
        let cell = Cell::computed(size.of);
        self.apply(Operation::Abs, size);
        let result = self.hold(size.of);
        self.frozen("SIGN", |this| {
            let keep = this.symbols.fresh("KEEP");
            this.value(sign);
            this.compare(cell, number(sign.of, 0));
            this.jump(Some(Condition::Ge), &keep);
            this.operate_on(Operation::Neg, cell, result.clone());
            this.store(cell, result.clone());
            this.mark(&keep);
        });
        self.load(cell, result);
    }

    /// Janus shifts everything out by a negative distance, so one of the two shifts gives 0.
    fn shift(&mut self, bits: &Expression, distance: &Expression) {
        let (bits, distance) = (self.held(bits), self.held(distance));
        self.load(Primitive::Int, bits.clone());
        match distance {
            Operand::Constant(Constant::Int(right @ ..0)) => {
                self.with_integer(Operation::Shr, right.wrapping_neg());
            }
            Operand::Constant(left) => self.operate_on(Operation::Shl, Primitive::Int, left),
            distance => {
                self.operate_on(Operation::Shl, Primitive::Int, distance.clone());
                self.load(Primitive::Int, bits);
                self.operate_on(Operation::Neg, Primitive::Int, distance);
                self.operate(Operation::Shr, Primitive::Int);
                self.operate(Operation::Or, Primitive::Int);
            }
        }
    }
}
