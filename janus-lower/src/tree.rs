//! The lowered program: functions of blocks of expression trees, over words and reals.
//!
//! Nothing of Janus's nesting is left. A static link is a parameter, the main program's variables
//! are statics or temporaries, a PROC is two words, and a jump out of a procedure is a chain of
//! returns. Pointers that the collector must see have been stored in slots. Every fault is an
//! explicit [`Guard`], but for those named at [`Overflow::Faults`], [`Function::checks_stack`] and
//! [`Action::Grab`], and a real's overflow: for these a back end calls [`Program::fail`].
//!
//! Sizes and offsets are in address units. The enumerations are closed: what is added to Janus or
//! to the optimiser is expressed in them.

use index_vec::IndexVec;
use janus_ir::program::{ForeignId, Site};
use janus_ir::syntax::Name;
use janus_ir::{Condition, Decimal, System};
use std::ops::Range;

index_vec::define_index_type! {
    /// An index into [`Program::functions`].
    pub struct FunctionId = u32;
}
index_vec::define_index_type! {
    /// An index into [`Program::statics`].
    pub struct StaticId = u32;
}
index_vec::define_index_type! {
    /// An index into [`Function::blocks`].
    pub struct BlockId = u32;
}
index_vec::define_index_type! {
    /// An index into [`Function::temps`].
    pub struct TempId = u32;
}
index_vec::define_index_type! {
    /// An index into [`Function::slots`].
    pub struct SlotId = u32;
}

/// A whole program. Its `Display` is what `--dump lowered` shows.
#[derive(Debug)]
#[non_exhaustive]
pub struct Program {
    /// Those that can be reached, the user's first.
    pub functions: IndexVec<FunctionId, Function>,
    /// Those that are used.
    pub statics: IndexVec<StaticId, Static>,
    /// What [`Callee::Table`] chooses from.
    pub table: Vec<FunctionId>,
    /// Takes nothing, and ends by [`System::Exit`].
    pub main: FunctionId,
    /// Takes a [`janus_ir::Fault`]'s number and a site, or 0 for the caller's, and reports the
    /// fault. It does not return, and needs no more stack than [`janus_ir::STACK_RESERVE`] leaves.
    pub fail: FunctionId,
}

/// Storage that lasts for the whole run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Static {
    /// It need not be unique.
    pub name: Name,
    /// It may be 0, or megabytes.
    pub size: u32,
    /// What its address is a multiple of.
    pub alignment: u32,
    /// Its first value, by rising offsets. The rest is zero.
    pub contents: Vec<(u32, Datum)>,
    /// Whether it must lie between [`System::StaticLow`] and [`System::StaticHigh`].
    pub holds_pointers: bool,
    /// Whether it is never changed.
    pub is_constant: bool,
}

/// A part of a static's first value.
#[derive(Clone, Debug, PartialEq)]
pub enum Datum {
    /// One address unit each. Characters are in EBCDIC.
    Bytes(Vec<u8>),
    /// So many equal words.
    Words(i32, u32),
    /// So many equal reals.
    Reals(Decimal, u32),
}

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

/// A procedure.
#[derive(Debug)]
#[non_exhaustive]
pub struct Function {
    /// It need not be unique.
    pub name: Name,
    /// The temporaries that hold its arguments at entry. They are distinct, and may be assigned.
    pub parameters: Vec<TempId>,
    /// The type of its result.
    pub result: Option<Type>,
    /// Values that have no address. Each is assigned before it is used, perhaps many times.
    pub temps: IndexVec<TempId, Temp>,
    /// Storage in its frame, which must lie between [`System::StackLow`] and
    /// [`System::StackHigh`]. It need not be cleared.
    pub slots: IndexVec<SlotId, Slot>,
    /// In a good order for the code. The first is the entry, and nothing jumps to it.
    pub blocks: IndexVec<BlockId, Block>,
    /// The line that it begins on.
    pub site: Site,
    /// Whether its entry must see that the frame leaves [`janus_ir::STACK_RESERVE`] free, and
    /// otherwise, without the frame, fail with [`janus_ir::Fault::Stack`] at `site`. The chains
    /// of calls that do not check take less than half of the reserve.
    pub checks_stack: bool,
    /// Whether it can be active twice at once.
    pub is_recursive: bool,
    /// Whether it came from the library.
    pub is_library: bool,
}

/// A variable without an address.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Temp {
    /// The variable that it stands for, if any. It need not be unique.
    pub name: Option<Name>,
    /// Its type.
    pub of: Type,
}

/// Storage in a frame.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Slot {
    /// It need not be unique.
    pub name: Name,
    /// It may be 0, or megabytes.
    pub size: u32,
    /// What its address is a multiple of.
    pub alignment: u32,
    pub(crate) pointers: crate::ssa::pointers::Pointers,
}

/// Straight code.
#[derive(Debug)]
#[non_exhaustive]
pub struct Block {
    /// In order.
    pub statements: Vec<Statement>,
    /// Where it goes on.
    pub exit: Exit,
    /// The line of the exit.
    pub site: Site,
    /// How many loops it lies in.
    pub depth: u32,
    /// Whether it seldom runs.
    pub is_cold: bool,
}

/// An action with its line.
#[derive(Debug)]
#[non_exhaustive]
pub struct Statement {
    /// What is done.
    pub action: Action,
    /// Where its faults are reported; [`Site::NONE`] for the caller's line.
    pub site: Site,
}

/// What a statement does. Its expressions may be evaluated in any order, before it acts.
#[derive(Debug)]
pub enum Action {
    /// Sets a temporary. The expression is evaluated even if the temporary is never used.
    Assign(TempId, Expression),
    /// Stores a value, which for [`Width::Byte`] is from 0 to 255.
    Store(Width, Address, Expression),
    /// Copies storage. The two places are one or do not overlap.
    Copy {
        /// The destination.
        to: Address,
        /// The source.
        from: Address,
        /// At least 1.
        size: u32,
        /// What both addresses and the size are multiples of.
        alignment: u32,
    },
    /// Calls, and keeps the result if there is a temporary for it.
    Call(Option<TempId>, Call),
    /// Goes on, or ends the program.
    Guard(Box<Guard>),
    /// Takes cleared storage from the stack, aligned for a real, and gives its lowest address. The
    /// size is a multiple of two words, from 0 to 2^31 less two words. If it would not leave
    /// [`janus_ir::STACK_RESERVE`] free, that is a [`janus_ir::Fault::Grab`]. A return gives back
    /// all that its function took.
    Grab(TempId, Expression),
    /// Gives the edge of the storage taken by `Grab`: the last one's lowest address if the stack
    /// grows down, and otherwise the address past its end.
    Mark(TempId),
    /// Makes that the edge again.
    Release(Expression),
}

/// A check.
#[derive(Debug)]
#[non_exhaustive]
pub struct Guard {
    /// What is tested.
    pub test: Test,
    /// The outcome that fails. It is `false` only for an ordering of reals, which may be unordered.
    pub fails_if: bool,
    /// The function that is then called, which does not return.
    pub handler: FunctionId,
    /// Its arguments: constants, temporaries, and addresses of statics and slots. Evaluated only on
    /// failure.
    pub arguments: Vec<Expression>,
}

/// A call.
#[derive(Debug)]
#[non_exhaustive]
pub struct Call {
    /// What is called.
    pub callee: Callee,
    /// By value, with the types that the callee takes.
    pub arguments: Vec<Expression>,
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

/// How a block ends.
#[derive(Debug)]
pub enum Exit {
    /// Goes to a block.
    Jump(BlockId),
    /// Goes to the first block if the test holds, and otherwise to the second.
    Branch(Test, BlockId, BlockId),
    /// Goes through a table.
    Switch {
        /// A word that counts from 0.
        selector: Expression,
        /// The table.
        arms: Vec<BlockId>,
        /// For a selector outside the table; `None` if there can be none.
        otherwise: Option<BlockId>,
    },
    /// Returns, with a value if the function has a result.
    Return(Option<Expression>),
    /// Is not reached: the last statement is a call that does not return.
    Unreachable,
}

/// A question.
#[derive(Clone, Debug, PartialEq)]
pub enum Test {
    /// Compares two words, as signed, or two reals.
    Compare(Condition, Type, Expression, Expression),
    /// Whether the first word is less than the second or greater than the third.
    Outside(Expression, Expression, Expression),
    /// Compares so many bytes, at least 1, as unsigned and from the lowest address.
    Text(Condition, Address, Address, u32),
}

/// A value. It calls nothing and changes nothing, and is at most [`DEEPEST`] levels deep.
#[derive(Clone, Debug, PartialEq)]
pub enum Expression {
    /// A constant word.
    Word(i32),
    /// A constant real, to be rounded to the target's format. It may lie beyond its range.
    Real(Box<Decimal>),
    /// A temporary.
    Temp(TempId),
    /// An address as a word.
    Address(Box<Address>),
    /// What is stored.
    Load(Width, Box<Address>),
    /// An operation on one value.
    Unary(Unary, Box<Expression>),
    /// An operation on two. A constant operand of a commutative one is on the right.
    Binary(Binary, Box<Expression>, Box<Expression>),
    /// 1 if the test holds, and otherwise 0.
    Truth(Box<Test>),
}

/// The most operations on a path through an expression.
pub const DEEPEST: u32 = 8;

/// The sum of a base, an offset and an index, modulo 2^32. Only the whole sum need be an address
/// in the program's storage.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Address {
    /// Where it starts.
    pub base: Base,
    /// It may be negative or large.
    pub offset: i32,
    /// The variable part.
    pub index: Option<Index>,
}

/// The start of an address.
#[derive(Clone, Debug, PartialEq)]
pub enum Base {
    /// A static.
    Static(StaticId),
    /// A slot of this function.
    Slot(SlotId),
    /// A word.
    Pointer(Expression),
}

/// A word times a scale.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Index {
    /// It may be negative.
    pub value: Expression,
    /// 1, or if [`crate::Target::scales_indices`] the size of the width that is loaded or stored.
    pub scale: u32,
}

/// What happens when a word cannot hold a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Overflow {
    /// The result is taken modulo 2^32.
    Wraps,
    /// It is a [`janus_ir::Fault::IntegerOverflow`] at the statement's site.
    Faults,
    /// It has been proved not to happen.
    Impossible,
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
