//! The lowered program, with the types and operations that a [`crate::Target`] may ask for.
//!
//! All that [`crate::tree`] says holds here. Only the five enumerations of this file differ. A back
//! end meets a variant that the closed form lacks only if its target has asked for it.

#[path = "../tree/nodes.rs"]
mod nodes;
#[path = "../tree/print.rs"]
mod print;
#[path = "../tree/walk.rs"]
mod walk;

pub use crate::tree::parts::*;
pub use nodes::*;

use janus_ir::program::ForeignId;
use janus_ir::{Decimal, Routine, System};
use std::ops::Range;

/// What a value is. Truth values, characters and addresses are words.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Type {
    /// 32 bits, signed.
    Word,
    /// The target's 8-byte number.
    Real,
    /// Its 4-byte number. No parameter, result or argument of a guard is one.
    Single,
}

/// How a value is stored. Every access is aligned, and moves the bits unchanged.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Width {
    /// A word from 0 to 255, in one address unit.
    Byte,
    /// A word.
    Word,
    /// A real.
    Real,
    /// Two bytes. A load extends the sign, and a store takes the low bits of any word.
    Half,
    /// A single, in one word.
    Single,
    /// A real that is aligned only as a word is.
    Double,
}

impl Type {
    /// The width that holds any value of the type.
    pub fn width(self) -> Width {
        match self {
            Self::Word => Width::Word,
            Self::Real => Width::Real,
            Self::Single => Width::Single,
        }
    }
}

impl Width {
    /// The type of what is stored so.
    pub fn value_type(self) -> Type {
        match self {
            Self::Byte | Self::Half | Self::Word => Type::Word,
            Self::Single => Type::Single,
            Self::Real | Self::Double => Type::Real,
        }
    }

    /// Its address units, given those of a word.
    pub fn size(self, word: u32) -> u32 {
        match self {
            Self::Byte => 1,
            Self::Half => 2,
            Self::Word | Self::Single => word,
            Self::Real | Self::Double => 2 * word,
        }
    }

    /// What its address is a multiple of, given the address units of a word.
    pub fn alignment(self, word: u32) -> u32 {
        if self == Self::Double { word } else { self.size(word) }
    }
}

/// What a call calls.
#[derive(Debug)]
#[non_exhaustive]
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
    /// One of the six routines for files. It takes words, as its heading says, and gives one.
    File(Routine),
}

/// Operations on one value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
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
    /// A word's low 16 bits, with their sign extended.
    LowHalf,
    /// The single nearest to its operand, which is a constant real: see [`Expression::as_single`].
    SingleConstant,
    /// A real as a single, as the machine shortens it. It may overflow as a sum may.
    Narrow,
    /// A single as a real, exactly.
    Widen,
    /// A single with the other sign.
    SingleNegate,
    /// A single's magnitude.
    SingleAbsolute,
    /// What `Narrow` makes of the word's `Float`.
    FloatSingle,
    /// A single as a word, towards zero. It is sure to fit.
    FixSingle,
    /// Of a single that is not negative. Only where reals are IEEE's.
    SingleSquareRoot,
}

/// Operations on two values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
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
    /// Of IEEE reals. The divisor may be 0.
    Quotient,
    /// Of singles, by the machine's own instruction, here and below.
    SingleAdd,
    /// Of singles.
    SingleSubtract,
    /// Of singles.
    SingleMultiply,
    /// Of singles. The divisor may be 0 only where reals are IEEE's.
    SingleDivide,
}

impl Unary {
    /// The type that it takes.
    pub fn operand(self) -> Type {
        self.types().0
    }

    /// The type that it gives.
    pub fn result(self) -> Type {
        self.types().1
    }

    fn types(self) -> (Type, Type) {
        use Type::{Real, Single, Word};
        match self {
            Self::Absolute(_) | Self::Complement | Self::LowHalf => (Word, Word),
            Self::Float => (Word, Real),
            Self::FloatSingle => (Word, Single),
            Self::Fix | Self::Exponent => (Real, Word),
            Self::RealNegate | Self::RealAbsolute | Self::WholePart | Self::SquareRoot => {
                (Real, Real)
            }
            Self::SingleConstant | Self::Narrow => (Real, Single),
            Self::FixSingle => (Single, Word),
            Self::Widen => (Single, Real),
            Self::SingleNegate | Self::SingleAbsolute | Self::SingleSquareRoot => (Single, Single),
        }
    }
}

impl Binary {
    /// The type that it gives, which is that of its left operand.
    pub fn result(self) -> Type {
        use Binary::*;
        match self {
            RealAdd | RealSubtract | RealMultiply | RealDivide | Scale | Quotient => Type::Real,
            SingleAdd | SingleSubtract | SingleMultiply | SingleDivide => Type::Single,
            _ => Type::Word,
        }
    }

    /// Whether its operands may be exchanged.
    pub fn commutes(self) -> bool {
        use Binary::*;
        matches!(
            self,
            Add(_)
                | Multiply(_)
                | And
                | Or
                | Xor
                | RealAdd
                | RealMultiply
                | SingleAdd
                | SingleMultiply
        )
    }
}

impl Expression {
    /// The number that a constant single is nearest to.
    ///
    /// An IEEE single is `to_f64() as f32`, and is finite. For another format the number is to be
    /// rounded with ties away from zero, and is 0 or from 1e-37 to 1e37 in size.
    pub fn as_single(&self) -> Option<&Decimal> {
        match self {
            Self::Unary(Unary::SingleConstant, operand) if let Self::Real(real) = &**operand => {
                Some(real)
            }
            _ => None,
        }
    }
}
