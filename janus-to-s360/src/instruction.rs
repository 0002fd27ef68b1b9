//! Instructions as the generator makes them.

use crate::opcode::{Field, Format, Opcode};
use janus_ir::System;
use janus_ir::program::Site;
use janus_lower::open::tree::{FunctionId, StaticId, TempId};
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
    pub const F4: Self = Self(20);
    pub const F6: Self = Self(22);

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

    /// Whether it is one of R10 to R13, which never hold a variable.
    pub fn is_reserved(self) -> bool {
        (Self::TOP.0..=Self::FRAME.0).contains(&self.0)
    }

    pub fn is_scratch(self) -> bool {
        Self::SCRATCH.contains(&self)
    }
}

impl fmt::Display for Register {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_floating() {
            write!(out, "F{}", self.0 - Self::F0.0)
        } else {
            write!(out, "R{}", self.0)
        }
    }
}

/// A place in the code, numbered over the whole program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Label(pub u32);

/// What the supervisor's page holds for the generated code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Supervisor {
    Primitive(System),
    /// Makes the request whose number is in R15.
    Host,
    /// Reports that a frame does not fit.
    Full,
    /// Reports a full stack unless it has room for R0 more bytes.
    CheckStack,
    Grab,
    Exponent,
    Scale,
    /// The word that the top of the stack must not pass.
    Limit,
    /// A doubleword for conversions, and for operands that are not on their boundary.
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
    /// The same, for a short one.
    Single(u32),
    /// A real by its two words.
    Unnormalised(u32, u32),
}

impl Literal {
    pub fn size(self) -> u32 {
        match self {
            Self::Half(_) => 2,
            Self::Word(_) | Self::Address(..) | Self::Single(_) => 4,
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

    /// The set of registers that its address is made from.
    pub fn registers(self) -> u32 {
        let base = match self.location {
            Location::Based(base, _) => base.bit(),
            _ => 0,
        };
        base | self.index.map_or(0, Register::bit)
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

impl Operand {
    /// The set of registers that hold its value or its address.
    pub fn registers(self) -> u32 {
        match self {
            Self::Register(register) => register.bit(),
            Self::Storage(storage) => storage.registers(),
            Self::Field(location, _) => Storage::from(location).registers(),
            Self::Range(..) | Self::Number(_) => 0,
        }
    }
}

/// So that an instruction can be written with its operands as they are.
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

    /// The set of registers that it names, with the odd one of a pair.
    pub fn registers(&self) -> u32 {
        self.first_registers() | self.second.map_or(0, Operand::registers)
    }

    /// A set that holds each register which may differ after it.
    pub fn may_change(&self) -> u32 {
        match (self.opcode, self.first) {
            (Opcode::BAL | Opcode::BALR, _) | (_, Operand::Range(..)) => u32::MAX,
            (_, Operand::Register(_)) => self.first_registers(),
            _ => 0,
        }
    }

    /// Whether it is the BAL of a guard, which runs only if the program is to end.
    pub fn is_guard(&self) -> bool {
        self.opcode == Opcode::BAL && self.target().is_some()
    }

    /// Whether the next instruction finds all as it was, but for the condition code.
    pub fn only_tests(&self) -> bool {
        use Opcode::*;
        match self.opcode {
            C | CR | CL | CLI | CLC | CD | CDR | CE | CER | BH | BL | BNE | BE | BNL | BNH => true,
            LTR | LTDR | LTER => self.second == Some(self.first),
            _ => self.is_guard(),
        }
    }

    fn first_registers(&self) -> u32 {
        let set = self.first.registers();
        match self.opcode.format() {
            Format::Registers(Field::Even)
            | Format::Indexed(Field::Even, _)
            | Format::Shift(Field::Even) => set | set << 1,
            _ => set,
        }
    }

    /// Only the last operand is ever a literal or a label.
    fn last_location(&self) -> Option<Location> {
        match self.second.unwrap_or(self.first) {
            Operand::Storage(storage) => Some(storage.location),
            _ => None,
        }
    }

    pub fn literal(&self) -> Option<Literal> {
        match self.last_location()? {
            Location::Literal(literal) => Some(literal),
            _ => None,
        }
    }

    /// The label that it may branch to.
    pub fn target(&self) -> Option<Label> {
        match self.last_location()? {
            Location::Named(Symbol::Label(label), _) => Some(label),
            _ => None,
        }
    }

    pub fn retarget(&mut self, label: Label) {
        match &mut self.second {
            Some(second) => *second = label.into(),
            None => self.first = label.into(),
        }
    }

    /// Whether the supervisor may be asked for its site: it calls, or it can be interrupted.
    pub fn needs_site(&self) -> bool {
        use Opcode::*;
        match self.opcode {
            // A register less itself is only cleared.
            SR | SDR | SER => self.second != Some(self.first),
            BAL | BALR | A | AR | S | LPR | LCR | SLA | SLDA | D | DR => true,
            AD | ADR | SD | MD | MDR | DD | DDR => true,
            AE | AER | SE | ME | MER | DE | DER => true,
            _ => false,
        }
    }
}

/// An instruction in its function.
#[derive(Clone, Copy, Debug)]
pub struct Line {
    pub instruction: Instruction,
    pub site: Site,
    /// The temporary whose value it completes, for a remark.
    pub sets: Option<TempId>,
    /// Whether the next instruction must follow it directly, because `*` counts on that.
    pub stays_with_next: bool,
}

#[derive(Clone, Copy, Debug)]
pub enum Item {
    Line(Line),
    Label(Label),
    /// A loop begins here, which had better lie within one segment.
    LoopStart,
    /// R15 is the base of the code from here to `DropEntry`, since R12 is still the caller's.
    UseEntry,
    DropEntry,
}

impl Item {
    pub fn instruction(&self) -> Option<Instruction> {
        match self {
            Self::Line(line) => Some(line.instruction),
            _ => None,
        }
    }
}
