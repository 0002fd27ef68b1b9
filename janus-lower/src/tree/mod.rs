//! The lowered program: functions of blocks of expression trees, over words and reals.
//!
//! Nothing of Janus's nesting is left. A static link is a parameter, the main program's variables
//! are statics or temporaries, a PROC is two words, and a jump out of a procedure is a chain of
//! returns. Pointers that the collector must see have been stored in slots. Every fault is an
//! explicit [`Guard`], but for those named at [`Overflow::Faults`], [`Function::checks_stack`] and
//! [`Action::Grab`], and a real's overflow: for these a back end calls [`Program::fail`].
//!
//! Sizes and offsets are in address units. The enumerations are closed: what is added to Janus or
//! to the optimiser is expressed in them. This is a view of [`crate::open::tree`], which has more.

mod instances;
mod nodes;
pub(crate) mod parts;
mod print;
pub(crate) mod view;
mod walk;

pub use nodes::*;
pub use parts::*;

use janus_ir::System;
use janus_ir::program::ForeignId;
use std::ops::Range;

/// What a value is. Truth values, characters and addresses are words.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// 32 bits, signed.
    Word,
    /// The target's 8-byte number.
    Real,
}

/// How a value is stored. Every access is aligned.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Width {
    /// A word from 0 to 255, in one address unit.
    Byte,
    /// A word.
    Word,
    /// A real.
    Real,
}

impl Type {
    /// The width that holds any value of the type.
    pub fn width(self) -> Width {
        if self == Self::Real { Width::Real } else { Width::Word }
    }
}

impl Width {
    /// The type of what is stored so.
    pub fn value_type(self) -> Type {
        if self == Self::Real { Type::Real } else { Type::Word }
    }

    /// Its address units, given those of a word.
    pub fn size(self, word: u32) -> u32 {
        match self {
            Self::Byte => 1,
            Self::Word => word,
            Self::Real => 2 * word,
        }
    }
}

/// What a call calls.
#[derive(Debug)]
pub enum Callee {
    /// A function of the program.
    Function(FunctionId),
    /// The entry of [`Program::table`] that the expression counts from 0. It is sure to lie in the
    /// range, whose functions all have one signature.
    Table(Expression, Range<u32>),
    /// A primitive of the target.
    System(System),
    /// A procedure in another language, as the checked program describes it.
    Foreign(ForeignId),
}

/// Operations on one value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    /// A word's magnitude.
    Absolute(Overflow),
    /// Inverts a word's bits.
    Complement,
    /// A real with the other sign.
    RealNegate,
    /// A real's magnitude.
    RealAbsolute,
    /// A word as a real.
    Float,
    /// A real as a word, towards zero. It is sure to fit.
    Fix,
    /// A real of any size without its fraction, as a real.
    WholePart,
    /// The word e for which a real's magnitude is from 2^(e-1) to below 2^e; 0 for zero.
    Exponent,
    /// Of a real that is not negative.
    SquareRoot,
}

/// Operations on two values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    /// Of words.
    Add(Overflow),
    /// Of words. Negation is subtraction from 0.
    Subtract(Overflow),
    /// Of words.
    Multiply(Overflow),
    /// Of words, towards zero. The divisor is not 0, and the quotient fits.
    Divide,
    /// What `Divide` leaves, under the same promises.
    Remainder,
    /// Bit by bit.
    And,
    /// Bit by bit.
    Or,
    /// Bit by bit.
    Xor,
    /// By 0 to 31 places, losing bits without a fault.
    ShiftLeft,
    /// By 0 to 31 places, bringing in zeros.
    ShiftRight,
    /// Of reals. Underflow is no fault, here or below.
    RealAdd,
    /// Of reals.
    RealSubtract,
    /// Of reals.
    RealMultiply,
    /// Of reals. The divisor is not 0.
    RealDivide,
    /// A real times 2 to the power of any word.
    Scale,
}

impl Unary {
    /// The type that it gives.
    pub fn result(self) -> Type {
        match self {
            Self::Absolute(_) | Self::Complement | Self::Fix | Self::Exponent => Type::Word,
            _ => Type::Real,
        }
    }
}

impl Binary {
    /// The type that it gives, which is that of its left operand.
    pub fn result(self) -> Type {
        use Binary::{RealAdd, RealDivide, RealMultiply, RealSubtract, Scale};
        let is_real = matches!(self, RealAdd | RealSubtract | RealMultiply | RealDivide | Scale);
        if is_real { Type::Real } else { Type::Word }
    }

    /// Whether its operands may be exchanged.
    pub fn commutes(self) -> bool {
        use Binary::{Add, And, Multiply, Or, RealAdd, RealMultiply, Xor};
        matches!(self, Add(_) | Multiply(_) | And | Or | Xor | RealAdd | RealMultiply)
    }
}
