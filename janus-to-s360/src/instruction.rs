//! Instructions as the generator makes them.

use crate::opcode::Opcode;
use janus_ir::System;
use janus_ir::program::Site;
use janus_lower::tree::{FunctionId, StaticId, TempId};
use std::fmt;

/// The general registers are 0 to 15, and the floating-point ones 16 more than their numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Register(pub u8);

impl Register {
    pub const R0: Self = Self(0);
    pub const R1: Self = Self(1);
    /// The top of the stack, where a callee's frame will begin.
    pub const TOP: Self = Self(10);
    /// The base of the running segment of code.
    pub const CODE: Self = Self(12);
    pub const FRAME: Self = Self(13);
    /// At a call, the return address.
    pub const LINK: Self = Self(14);
    /// At a call, the callee's address.
    pub const ENTRY: Self = Self(15);
    pub const F0: Self = Self(16);
    pub const F2: Self = Self(18);

    /// Those that hold nothing from one statement to the next.
    pub const SCRATCH: [Self; 6] =
        [Self::R0, Self::R1, Self::LINK, Self::ENTRY, Self::F0, Self::F2];

    /// The set that holds only this register.
    pub fn bit(self) -> u32 {
        1 << self.0
    }

    /// The odd register of an even one's pair.
    pub fn next(self) -> Self {
        Self(self.0 + 1)
    }

    pub fn is_floating(self) -> bool {
        self.0 >= Self::F0.0
    }

    pub fn is_scratch(self) -> bool {
        Self::SCRATCH.contains(&self)
    }
}

impl fmt::Display for Register {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}{}", if self.is_floating() { 'F' } else { 'R' }, self.0 % 16)
    }
}

/// A place in the code, numbered over the whole program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Label(pub u32);

/// What the supervisor's page holds for the generated code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Supervisor {
    Primitive(System),
    /// Reports that a frame does not fit.
    Full,
    Grab,
    Exponent,
    Scale,
    /// The word that the top of the stack must not pass.
    Limit,
    /// A doubleword for conversions.
    Work,
    /// A doubleword whose first half is the exponent of an unnormalised integer.
    Float,
    /// Doublewords for values that have lost their scratch registers.
    Spills,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Symbol {
    Function(FunctionId),
    Static(StaticId),
    Label(Label),
    Supervisor(Supervisor),
    /// The addresses of the functions that are called as values.
    Procedures,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Literal {
    Half(i16),
    Word(i32),
    Address(Symbol, i32),
    /// An index into the program's real constants.
    Real(u32),
    /// A real by its two words.
    Unnormalised(u32, u32),
}

impl Literal {
    pub fn size(self) -> u32 {
        match self {
            Self::Half(_) => 2,
            Self::Word(_) | Self::Address(..) => 4,
            Self::Real(_) | Self::Unnormalised(..) => 8,
        }
    }
}

/// A base and a displacement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Location {
    Based(Register, u16),
    /// So far past a symbol, which a USING covers.
    Named(Symbol, i32),
    Literal(Literal),
    /// So far past the instruction's own address.
    Ahead(u8),
}

/// An operand in storage. Only an RX instruction's may have an index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Storage {
    pub location: Location,
    pub index: Option<Register>,
}

impl Storage {
    pub fn based(base: Register, displacement: u32) -> Self {
        Location::Based(base, displacement as u16).into()
    }

    /// The registers that its address is made from.
    pub fn registers(self) -> impl Iterator<Item = Register> {
        let base = if let Location::Based(base, _) = self.location { Some(base) } else { None };
        base.into_iter().chain(self.index)
    }
}

impl From<Location> for Storage {
    fn from(location: Location) -> Self {
        Self { location, index: None }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    Register(Register),
    /// The two register fields of an RS instruction.
    Range(Register, Register),
    Number(u32),
    Storage(Storage),
    /// The first operand of an SS instruction, with its length.
    Field(Location, u16),
}

macro_rules! operands_from {
    ($($source:ty => $convert:expr;)*) => {$(
        impl From<$source> for Operand {
            fn from(source: $source) -> Self {
                $convert(source)
            }
        }
    )*};
}

operands_from! {
    Register => Operand::Register;
    u32 => Operand::Number;
    Storage => Operand::Storage;
    Location => |location| Operand::Storage(Storage::from(location));
    Literal => |literal| Location::Literal(literal).into();
    Label => |label| Location::Named(Symbol::Label(label), 0).into();
    Supervisor => |entry| Location::Named(Symbol::Supervisor(entry), 0).into();
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Instruction {
    pub opcode: Opcode,
    pub first: Operand,
    pub second: Option<Operand>,
}

impl Instruction {
    pub fn new(opcode: Opcode, first: impl Into<Operand>, second: impl Into<Operand>) -> Self {
        Self { opcode, first: first.into(), second: Some(second.into()) }
    }

    pub fn branch(opcode: Opcode, target: impl Into<Operand>) -> Self {
        Self { opcode, first: target.into(), second: None }
    }

    /// Only the last operand is ever a literal or a label.
    fn last_location(&self) -> Option<Location> {
        match self.second.unwrap_or(self.first) {
            Operand::Storage(storage) => Some(storage.location),
            _ => None,
        }
    }

    pub fn literal(&self) -> Option<Literal> {
        if let Location::Literal(literal) = self.last_location()? { Some(literal) } else { None }
    }

    /// The label that it may branch to.
    pub fn target(&self) -> Option<Label> {
        match self.last_location()? {
            Location::Named(Symbol::Label(label), _) => Some(label),
            _ => None,
        }
    }

    pub fn redirected(mut self, label: Label) -> Self {
        *self.second.as_mut().unwrap_or(&mut self.first) = label.into();
        self
    }

    /// Whether the supervisor may be asked for its site: it calls, or it can be interrupted.
    pub fn needs_site(&self) -> bool {
        use Opcode::*;
        match self.opcode {
            SR | SDR => self.second != Some(self.first),
            BAL | BALR | A | AR | S | LPR | LCR | SLA | SLDA | D | DR => true,
            AD | ADR | SD | MD | MDR | DD | DDR => true,
            _ => false,
        }
    }
}

/// An instruction in its function.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub instruction: Instruction,
    pub site: Site,
    /// The temporary that it completes.
    pub remark: Option<TempId>,
    /// Whether the next step must follow it directly, because `*` counts on that.
    pub is_joined: bool,
}

#[derive(Clone, Copy, Debug)]
pub enum Item {
    Step(Step),
    Label(Label),
    /// A loop begins here, which had better lie within one segment.
    Loop,
}
