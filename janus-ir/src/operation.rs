//! The one table of operations: the modes and flags that each takes, and its stack effect.

use crate::program::{Binary, Unary};
use crate::words;

words! {
    /// The modes of values on the operand stack.
    Primitive {
        Bool = "BOOL",
        /// An EBCDIC 1047 code.
        Char = "CHAR",
        /// 32 bits.
        Int = "INT",
        /// 8 bytes.
        Real = "REAL",
        Addr = "ADDR",
        /// A procedure or a label, with its environment.
        Proc = "PROC",
        /// A pointer to a collected record.
        Collect = "COLLECT",
    }
}

words! {
    /// A test of the condition code. Reals that are unordered satisfy only `NE`.
    Condition { Lt = "LT", Le = "LE", Eq = "EQ", Ne = "NE", Ge = "GE", Gt = "GT", }
}

impl Condition {
    /// Whether the condition holds of two values so ordered.
    pub fn holds(self, order: Option<std::cmp::Ordering>) -> bool {
        order.map_or(self == Self::Ne, |order| match self {
            Self::Lt => order.is_lt(),
            Self::Le => order.is_le(),
            Self::Eq => order.is_eq(),
            Self::Ne => order.is_ne(),
            Self::Ge => order.is_ge(),
            Self::Gt => order.is_gt(),
        })
    }

    /// The condition that holds of ordered values exactly when this one does not.
    #[must_use]
    pub fn negated(self) -> Self {
        match self {
            Self::Lt => Self::Ge,
            Self::Le => Self::Gt,
            Self::Eq => Self::Ne,
            Self::Ne => Self::Eq,
            Self::Ge => Self::Lt,
            Self::Gt => Self::Le,
        }
    }

    /// The same test with its operands exchanged.
    #[must_use]
    pub fn swapped(self) -> Self {
        match self {
            Self::Lt => Self::Gt,
            Self::Le => Self::Ge,
            Self::Ge => Self::Le,
            Self::Gt => Self::Lt,
            Self::Eq | Self::Ne => self,
        }
    }
}

/// The letters in parentheses after an operation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Flags(pub(crate) u8);

impl Flags {
    /// No flag.
    pub const NONE: Self = Self(0);
    /// `(N)`: the value is not kept on the stack.
    pub const N: Self = Self(1);
    /// `(R)`: the operands are reversed, or the one under the top is taken.
    pub const R: Self = Self(2);
    /// `(V)`: overflow and division by zero call a handler.
    pub const V: Self = Self(4);

    pub(crate) const LETTERS: [(char, Self); 3] = [('N', Self::N), ('R', Self::R), ('V', Self::V)];

    /// The flags of both.
    #[must_use]
    pub const fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// Whether all of `other` are present.
    pub fn has(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }
}

/// What an operation does to the stack, `m` being the mode written after it.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Effect {
    /// m → m, but see [`Unary::operand`] and [`Unary::result`].
    Unary(Unary),
    /// m m → m, but see [`Binary::right`].
    Binary(Binary),
    /// m m → BOOL.
    Relation(Condition),
    /// m m → m, and sets the condition code.
    Compare,
    /// m m → m, and sets the condition code.
    SameSign,
    /// m → m, and sets the condition code.
    Odd,
    /// → m.
    Load,
    /// → ADDR, of the operand.
    Address,
    /// m → m, copied to the operand.
    Store,
    /// ADDR → ADDR, whose contents are copied to the operand.
    Move,
    /// ADDR → ADDR, whose contents are compared with the operand.
    CompareMemory,
    /// m →, into the base register.
    Base,
    /// The operand's address, into the base register.
    BaseAddress,
    /// m →, into the index register.
    Index,
    /// m → an argument.
    Argument,
    /// → an argument, the operand's address.
    ArgumentAddress,
    /// m → m, on which the following cases select.
    Select,
    /// → COLLECT, or into the operand.
    Allocate,
    /// COLLECT → BOOL.
    Is,
}

pub(crate) struct Rule {
    /// Empty where the mode may be a composed one.
    pub modes: &'static [Primitive],
    pub flags: Flags,
    pub effect: Effect,
}

macro_rules! operations {
    ($($variant:ident $word:literal [$($mode:ident)*] [$($flag:ident)*] $effect:expr;)*) => {
        words! {
            /// An instruction of the form `OPERATION[(flags)] mode [operand]`.
            #[non_exhaustive]
            Operation { $($variant = $word,)* }
        }

        impl Operation {
            pub(crate) fn rule(self) -> Rule {
                match self {
                    $(Self::$variant => Rule {
                        modes: &[$(Primitive::$mode),*],
                        flags: Flags::NONE$(.with(Flags::$flag))*,
                        effect: $effect,
                    },)*
                }
            }
        }
    };
}

operations! {
    Load    "LOAD"    [Bool Char Int Real Addr Proc Collect] [] Effect::Load;
    SetLoc  "SETLOC"  [Addr] []                                 Effect::Address;
    Store   "STORE"   [Bool Char Int Real Addr Proc Collect] [N] Effect::Store;
    Move    "MOVE"    [] [N]                                    Effect::Move;
    CmpM    "CMPM"    [] [N]                                    Effect::CompareMemory;
    Base    "BASE"    [Addr Collect] [R]                        Effect::Base;
    BasLoc  "BASLOC"  [Addr] []                                 Effect::BaseAddress;
    Index   "INDEX"   [Int] [R]                                 Effect::Index;
    Arg     "ARG"     [] [N]                                    Effect::Argument;
    RArg    "RARG"    [] [N]                                    Effect::Argument;
    ArgLoc  "ARGLOC"  [Addr] [N]                                Effect::ArgumentAddress;
    RArgLoc "RARGLOC" [Addr] [N]                                Effect::ArgumentAddress;
    BegCas  "BEGCAS"  [Char Int Real] [N]                       Effect::Select;
    Alloc   "ALLOC"   [] []                                     Effect::Allocate;
    Is      "IS"      [] []                                     Effect::Is;
    Abs     "ABS"     [Int Real] [V]                            Effect::Unary(Unary::Absolute);
    Neg     "NEG"     [Int Real] [V]                            Effect::Unary(Unary::Negate);
    Not     "NOT"     [Bool Int] []                             Effect::Unary(Unary::Not);
    Sign    "SIGN"    [Int Real] []                             Effect::Unary(Unary::Sign);
    Square  "SQUARE"  [Int Real] [V]                            Effect::Unary(Unary::Square);
    TruncN  "TRUNCN"  [Int Real] []                             Effect::Unary(Unary::Floor);
    TruncZ  "TRUNCZ"  [Int Real] []                             Effect::Unary(Unary::Truncate);
    Round   "ROUND"   [Int Real] []                             Effect::Unary(Unary::Round);
    Expo    "EXPO"    [Real] []                                 Effect::Unary(Unary::Exponent);
    Add     "ADD"     [Int Real] [V]                            Effect::Binary(Binary::Add);
    Sub     "SUB"     [Int Real] [R V]                          Effect::Binary(Binary::Subtract);
    Mpy     "MPY"     [Int Real] [V]                            Effect::Binary(Binary::Multiply);
    Div     "DIV"     [Int Real] [R V]                          Effect::Binary(Binary::Divide);
    Mod     "MOD"     [Int] [R V]                               Effect::Binary(Binary::Remainder);
    And     "AND"     [Bool Int] []                             Effect::Binary(Binary::And);
    Or      "OR"      [Bool Int] []                             Effect::Binary(Binary::Or);
    Exor    "EXOR"    [Bool Int] []                             Effect::Binary(Binary::Xor);
    Shl     "SHL"     [Int] []                                  Effect::Binary(Binary::ShiftLeft);
    Shr     "SHR"     [Int] []                                  Effect::Binary(Binary::ShiftRight);
    Ldex    "LDEX"    [Real] []                                 Effect::Binary(Binary::Scale);
    Cmp     "CMP"     [Bool Char Int Real Addr Collect] [N]     Effect::Compare;
    EqSgn   "EQSGN"   [Int Real] [N]                            Effect::SameSign;
    Odd     "ODD"     [Int] [N]                                 Effect::Odd;
    Rlt     "RLT"     [Bool Char Int Real Addr Collect] []      Effect::Relation(Condition::Lt);
    Rle     "RLE"     [Bool Char Int Real Addr Collect] []      Effect::Relation(Condition::Le);
    Req     "REQ"     [Bool Char Int Real Addr Collect] []      Effect::Relation(Condition::Eq);
    Rne     "RNE"     [Bool Char Int Real Addr Collect] []      Effect::Relation(Condition::Ne);
    Rge     "RGE"     [Bool Char Int Real Addr Collect] []      Effect::Relation(Condition::Ge);
    Rgt     "RGT"     [Bool Char Int Real Addr Collect] []      Effect::Relation(Condition::Gt);
}
