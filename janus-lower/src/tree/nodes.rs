//! The nodes of the tree. This file is compiled in both its forms, with the leaves of each.

use super::{
    Binary, BlockId, Callee, FunctionId, Instances, Provenance, Slot, SlotId, Static, StaticId,
    TempId, Type, Unary, Width,
};
use index_vec::IndexVec;
use janus_ir::program::Site;
use janus_ir::syntax::Name;
use janus_ir::{Condition, Decimal};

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
    /// Takes nothing, and ends by [`janus_ir::System::Exit`].
    pub main: FunctionId,
    /// Takes a [`janus_ir::Fault`]'s number and a site, or 0 for the caller's, and reports the
    /// fault. It does not return, and needs no more stack than [`janus_ir::STACK_RESERVE`] leaves.
    pub fail: FunctionId,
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
    /// Storage in its frame, which must lie between [`janus_ir::System::StackLow`] and
    /// [`janus_ir::System::StackHigh`]. It need not be cleared.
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
    /// Whether it is in a very large program and runs little, so that it is best compiled quickly.
    pub is_seldom_run: bool,
    /// The procedures whose code it holds.
    pub instances: Instances,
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
    /// Whose code the exit is.
    pub provenance: Provenance,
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
    /// Whose code it is.
    pub provenance: Provenance,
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

/// A value. It calls nothing and changes nothing, and is at most [`super::DEEPEST`] levels deep.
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
