//! The closed view of an open tree that was made for a target that asks for nothing more.

use crate::open::tree as open;
use crate::tree as closed;
use index_vec::{Idx, IndexVec};

/// A part of the open tree that has a counterpart in the closed one.
pub trait Close {
    type Closed;

    fn close(self) -> Self::Closed;
}

/// Parts that are the same in both.
macro_rules! same {
    ($($name:ty),*) => {$(
        impl Close for $name {
            type Closed = Self;

            fn close(self) -> Self {
                self
            }
        }
    )*};
}

macro_rules! structures {
    ($($name:ident { $($field:ident),* })*) => {$(
        impl Close for open::$name {
            type Closed = closed::$name;

            fn close(self) -> closed::$name {
                closed::$name { $($field: self.$field.close()),* }
            }
        }
    )*};
}

/// `[other]` follows one whose open form has more variants.
macro_rules! enumerations {
    ($($name:ident {
        $($variant:ident $(($($part:ident),*))? $({ $($field:ident),* })?),*
    } $([$other:ident])?)*) => {$(
        impl Close for open::$name {
            type Closed = closed::$name;

            fn close(self) -> closed::$name {
                match self {
                    $(Self::$variant $(($($part),*))? $({ $($field),* })? => {
                        closed::$name::$variant
                            $(($($part.close()),*))? $({ $($field: $field.close()),* })?
                    })*
                    $($other => unreachable!("the target does not ask for {:?}", $other),)?
                }
            }
        }
    )*};
}

same!(bool, i32, u32, std::ops::Range<u32>, janus_ir::syntax::Name);
same!(janus_ir::Condition, janus_ir::Decimal, janus_ir::System);
same!(janus_ir::program::Site, janus_ir::program::ForeignId);
same!(open::FunctionId, open::StaticId, open::BlockId, open::TempId, open::SlotId);
same!(open::Static, open::Slot, open::Overflow, open::Instances, open::Provenance);

structures! {
    Program { functions, statics, table, main, fail }
    Function {
        name, parameters, result, temps, slots, blocks, site, checks_stack, is_recursive, is_library,
        is_seldom_run, instances
    }
    Temp { name, of }
    Block { statements, exit, site, provenance, depth, is_cold }
    Statement { action, site, provenance }
    Guard { test, fails_if, handler, arguments }
    Call { callee, arguments }
    Address { base, offset, index }
    Index { value, scale }
}

enumerations! {
    Action {
        Assign(temp, value), Store(width, address, value), Copy { to, from, size, alignment },
        Call(temp, call), Guard(guard), Grab(temp, size), Mark(temp), Release(edge)
    }
    Exit {
        Jump(target), Branch(test, then, otherwise), Switch { selector, arms, otherwise },
        Return(result), Unreachable
    }
    Test {
        Compare(condition, of, left, right), Outside(value, low, high),
        Text(condition, left, right, length)
    }
    Expression {
        Word(word), Real(real), Temp(temp), Address(address), Load(width, address),
        Unary(operation, operand), Binary(operation, left, right), Truth(test)
    }
    Base { Static(id), Slot(id), Pointer(pointer) }
    Type { Word, Real } [other]
    Width { Byte, Word, Real } [other]
    Callee { Function(id), Table(entry, range), System(system), Foreign(id) } [other]
    Unary {
        Absolute(overflow), Complement, RealNegate, RealAbsolute, Float, Fix, WholePart, Exponent,
        SquareRoot
    } [other]
    Binary {
        Add(overflow), Subtract(overflow), Multiply(overflow), Divide, Remainder, And, Or, Xor,
        ShiftLeft, ShiftRight, RealAdd, RealSubtract, RealMultiply, RealDivide, Scale
    } [other]
}

impl<T: Close> Close for Box<T> {
    type Closed = Box<T::Closed>;

    fn close(self) -> Self::Closed {
        Box::new((*self).close())
    }
}

impl<T: Close> Close for Option<T> {
    type Closed = Option<T::Closed>;

    fn close(self) -> Self::Closed {
        self.map(T::close)
    }
}

impl<T: Close> Close for Vec<T> {
    type Closed = Vec<T::Closed>;

    fn close(self) -> Self::Closed {
        self.into_iter().map(T::close).collect()
    }
}

impl<I: Idx, T: Close> Close for IndexVec<I, T> {
    type Closed = IndexVec<I, T::Closed>;

    fn close(self) -> Self::Closed {
        self.into_iter().map(T::close).collect()
    }
}
