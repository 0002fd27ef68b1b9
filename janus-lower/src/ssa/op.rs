//! The operations, and what each may do.

use super::targets::TargetsId;
use crate::Target;
use crate::open::tree::{Binary, FunctionId, Overflow, SlotId, StaticId, Type, Unary, Width};
use janus_ir::program::{ForeignId, SignatureId};
use janus_ir::{Condition, Routine, System};

/// What an access is known to touch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Region {
    /// Anything that pointers of unknown origin can reach.
    Shared,
    /// The same, from a `TYPED` module: no other such access touches it with another width.
    Typed,
    /// The instances of one variable whose address is never passed on. Nothing else touches them.
    Private(u32),
    /// One of the statics and slots that `points-to` has found.
    Objects {
        targets: TargetsId,
        /// Whether it comes from a `TYPED` module.
        is_typed: bool,
        /// Whether the address is aligned and within its object, even where it is not used.
        is_valid: bool,
    },
}

impl Region {
    pub fn shared(is_typed: bool) -> Self {
        if is_typed { Self::Typed } else { Self::Shared }
    }

    pub fn is_typed(self) -> bool {
        matches!(self, Self::Typed | Self::Objects { is_typed: true, .. })
    }

    pub fn is_private(self) -> bool {
        matches!(self, Self::Private(_))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Callee {
    Function(FunctionId),
    /// The first operand is a PROC's code, which has yet to be checked.
    Value(SignatureId),
    /// The first operand counts an entry of the table, from `first` to before `end`.
    Table {
        first: u32,
        end: u32,
    },
    System(System),
    Foreign(ForeignId),
    File(Routine),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Word(i32),
    /// An index into [`super::Body::reals`].
    Real(u32),
    /// The single that is nearest to the number with that index.
    Single(u32),
    Static(StaticId),
    Slot(SlotId),
    /// The first word of a PROC.
    Code(FunctionId),
    /// Of a block. The entry's are the function's.
    Parameter,
    Alias,
    Unary(Unary),
    /// Where a sum is an address, the pointer is on the left.
    Binary(Binary),
    Compare(Condition),
    /// Value, low, high.
    Outside,
    Text(Condition, u32),
    /// A base and perhaps an index. Only made for the trees.
    Address {
        offset: i32,
        scale: u32,
    },
    Load(Width, Region),
    /// Address, value. The value is one that a load of the width can give.
    Store(Width, Region),
    /// To, from.
    Copy {
        size: u32,
        alignment: u32,
    },
    Call(Callee),
    /// The truth value, then the handler's arguments.
    Guard {
        fails_if: bool,
        handler: FunctionId,
    },
    Grab {
        holds_pointers: bool,
    },
    Mark,
    Release,
}

impl Op {
    pub fn is_constant(self) -> bool {
        matches!(
            self,
            Self::Word(_)
                | Self::Real(_)
                | Self::Single(_)
                | Self::Static(_)
                | Self::Slot(_)
                | Self::Code(_)
        )
    }

    /// The type of a constant.
    pub fn constant_type(self) -> Type {
        match self {
            Self::Real(_) => Type::Real,
            Self::Single(_) => Type::Single,
            _ => Type::Word,
        }
    }

    pub fn overflow(self) -> Option<Overflow> {
        match self {
            Self::Unary(Unary::Absolute(overflow))
            | Self::Binary(
                Binary::Add(overflow) | Binary::Subtract(overflow) | Binary::Multiply(overflow),
            ) => Some(overflow),
            _ => None,
        }
    }

    pub fn with_overflow(self, overflow: Overflow) -> Self {
        match self {
            Self::Unary(Unary::Absolute(_)) => Self::Unary(Unary::Absolute(overflow)),
            Self::Binary(Binary::Add(_)) => Self::Binary(Binary::Add(overflow)),
            Self::Binary(Binary::Subtract(_)) => Self::Binary(Binary::Subtract(overflow)),
            Self::Binary(Binary::Multiply(_)) => Self::Binary(Binary::Multiply(overflow)),
            _ => self,
        }
    }

    /// Whether it is arithmetic that may end the program.
    pub fn may_fault(self, target: &Target) -> bool {
        let is_real = match self {
            Self::Binary(operation) => operation.result() != Type::Word,
            _ => self == Self::Unary(Unary::Narrow),
        };
        self.overflow() == Some(Overflow::Faults) || (is_real && !target.has_ieee_reals)
    }

    /// Whether what follows it may never be reached.
    pub fn may_end_program(self, target: &Target) -> bool {
        matches!(self, Self::Call(_) | Self::Guard { .. } | Self::Grab { .. })
            || self.may_fault(target)
    }

    /// How many of its first operands are addresses that it accesses.
    pub fn address_count(self) -> usize {
        match self {
            Self::Load(..) | Self::Store(..) => 1,
            Self::Copy { .. } | Self::Text(..) => 2,
            _ => 0,
        }
    }

    /// The address units of each piece that it accesses, given those of a word.
    pub fn access_size(self, word: u32) -> u32 {
        if let Self::Load(width, _) | Self::Store(width, _) = self { width.size(word) } else { 1 }
    }

    /// Whether it may change storage.
    pub fn writes(self) -> bool {
        matches!(
            self,
            Self::Store(..) | Self::Copy { .. } | Self::Call(_) | Self::Grab { .. } | Self::Release
        )
    }

    /// Whether it must be done even if its value is not used.
    pub fn acts(self, target: &Target) -> bool {
        self.writes() || matches!(self, Self::Guard { .. }) || self.may_fault(target)
    }
}
