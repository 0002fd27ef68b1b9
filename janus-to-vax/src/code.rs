//! A procedure's instructions, as the generator makes them and the printer reads them.

use crate::opcodes::{Opcode, OperandKind, displacement_size};
use janus_asm::Real;
use janus_ir::program::Site;
use janus_ir::syntax::Name;
use janus_ir::{Routine, System};
use janus_lower::open::tree::{FunctionId, StaticId, TempId};
use std::slice;

pub const R0: u8 = 0;
pub const AP: u8 = 12;
pub const FP: u8 = 13;
pub const SP: u8 = 14;
pub const PC: u8 = 15;
pub const REGISTER_NAMES: [&str; 16] = [
    "R0", "R1", "R2", "R3", "R4", "R5", "R6", "R7", "R8", "R9", "R10", "R11", "AP", "FP", "SP",
    "PC",
];

/// The bit of an entry mask that makes integer overflow a trap.
pub const IV: u16 = 1 << 14;

/// In bytes. A JMP has a longword displacement at most.
pub const BRW_SIZE: u32 = 3;
pub const JMP_SIZE: u32 = 6;

index_vec::define_index_type! {
    /// A place in a procedure's code.
    pub struct Label = u32;
}

/// An address that has a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Symbol {
    Function(FunctionId),
    Static(StaticId),
    System(System),
    File(Routine),
    /// The lowest address that a frame may take.
    Limit,
    /// The procedures that are called by number.
    Table,
    Grab,
    Scale,
    StackFull,
}

/// What an operand's offset is added to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Anchor {
    Register(u8),
    /// AP or FP, with the entry of [`Procedure::named_offsets`] that the offset is written from.
    Named(u8, u32),
    Symbol(Symbol),
    SymbolAndRegister(Symbol, u8),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Memory {
    pub anchor: Anchor,
    pub offset: i32,
    /// Whether the anchor and offset lead to a pointer, which is followed before indexing.
    pub is_deferred: bool,
    pub index: Option<Index>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Index {
    pub register: u8,
    /// The size of operand that its instruction must have.
    pub scale: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    Register(u8),
    Literal(i32),
    /// A real or a single as a literal.
    Real {
        /// Into [`Procedure::reals`].
        index: u32,
        /// Whether it fits in the specifier's own byte.
        is_short: bool,
    },
    /// An address as a literal.
    AddressOf(Symbol, i32),
    /// A set of registers as a literal.
    Mask(u16),
    Memory(Memory),
    /// `-(SP)`.
    Push,
    /// `(SP)+`.
    Pop,
    Label(Label),
}

/// What the supervisor must know of an instruction that traps or calls.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trap {
    Never,
    /// Its site is needed.
    Reported,
    /// An integer overflow is a fault at its site.
    Overflows,
    /// An integer overflow is ignored.
    Wraps,
    /// A subscript out of range goes on there.
    Range(Label),
}

#[derive(Clone, Debug)]
pub struct Instruction {
    pub opcode: Opcode,
    pub operands: Vec<Operand>,
    pub trap: Trap,
    /// The temporary whose register it sets, for a comment.
    pub sets: Option<TempId>,
    /// For the branch that ends a counted loop.
    pub counting: Option<Counting>,
}

/// What the lines just before a branch do: one adds the step to the counter, and the next, if
/// there is need of it, compares the counter with the limit.
#[derive(Clone, Copy, Debug)]
pub struct Counting {
    pub counter: Operand,
    /// A literal, or a variable that is not negative.
    pub step: Operand,
    pub limit: Operand,
}

impl Counting {
    /// The step itself compares the counter with 0.
    pub fn has_comparison(self) -> bool {
        self.limit != Operand::Literal(0)
    }
}

#[derive(Clone, Debug)]
pub enum Item {
    Label(Label),
    Instruction(Instruction),
    /// The table that follows a CASEL.
    Cases(Vec<Label>),
}

#[derive(Clone, Debug)]
pub struct Line {
    pub item: Item,
    pub site: Site,
}

#[derive(Default)]
pub struct Procedure {
    /// The entry mask: the registers to save, and perhaps [`IV`].
    pub mask: u16,
    pub lines: Vec<Line>,
    /// How many have been given out.
    pub labels: usize,
    pub reals: Vec<Real>,
    pub named_offsets: Vec<NamedOffset>,
}

/// The source's name for an offset from AP or FP.
pub struct NamedOffset {
    pub name: Name,
    pub offset: i32,
}

impl Procedure {
    pub fn new_label(&mut self) -> Label {
        self.labels += 1;
        Label::new(self.labels - 1)
    }

    /// Puts a new label after the lines so far.
    pub fn add_new_label(&mut self, site: Site) -> Label {
        let label = self.new_label();
        self.lines.push(Line { item: Item::Label(label), site });
        label
    }

    pub fn instructions(&self) -> impl Iterator<Item = &Instruction> {
        self.lines.iter().filter_map(Line::instruction)
    }
}

impl Memory {
    pub fn at(anchor: Anchor, offset: i32) -> Self {
        Self { anchor, offset, is_deferred: false, index: None }
    }

    /// Whether an offset can be added to it, or a pointer in it followed.
    pub fn is_plain(self) -> bool {
        !self.is_deferred && self.index.is_none()
    }

    pub fn plus(self, offset: i32) -> Self {
        Self { offset: self.offset.wrapping_add(offset), ..self }
    }
}

impl From<Memory> for Operand {
    fn from(memory: Memory) -> Self {
        Self::Memory(memory)
    }
}

impl From<Symbol> for Operand {
    fn from(symbol: Symbol) -> Self {
        Memory::at(Anchor::Symbol(symbol), 0).into()
    }
}

impl Operand {
    /// `(Rn)`.
    pub fn pointed_to_by(register: u8) -> Self {
        Memory::at(Anchor::Register(register), 0).into()
    }

    /// Whether the machine would scale its index as it is meant, if it has one.
    fn suits(self, kind: OperandKind) -> bool {
        match self {
            Self::Memory(Memory { index: Some(index), .. }) => u32::from(index.scale) == kind.size,
            _ => true,
        }
    }

    /// The most bytes that the assembler can make of it.
    fn size(self, kind: OperandKind) -> u32 {
        match self {
            Self::Register(_) | Self::Push | Self::Pop => 1,
            Self::Literal(0..64) | Self::Real { is_short: true, .. } | Self::Mask(0..64) => 1,
            Self::Literal(_) | Self::Real { .. } | Self::AddressOf(..) | Self::Mask(_) => {
                1 + kind.size
            }
            Self::Label(_) => kind.size,
            Self::Memory(memory) => {
                let displacement = match memory.anchor {
                    Anchor::Register(_) if memory.offset == 0 && !memory.is_deferred => 0,
                    Anchor::Register(_) | Anchor::Named(..) => displacement_size(memory.offset),
                    Anchor::Symbol(_) | Anchor::SymbolAndRegister(..) => 4,
                };
                u32::from(memory.index.is_some()) + 1 + displacement
            }
        }
    }
}

impl Instruction {
    pub fn new(opcode: Opcode, operands: &[Operand], trap: Trap) -> Self {
        debug_assert_eq!(opcode.operand_kinds().len(), operands.len(), "{opcode:?}");
        debug_assert!(
            operands.iter().zip(opcode.operand_kinds()).all(|(operand, kind)| operand.suits(kind)),
            "{opcode:?} would scale an index of {operands:?} wrongly"
        );
        Self { opcode, operands: operands.to_vec(), trap, sets: None, counting: None }
    }

    /// Where it may branch to.
    pub fn target(&self) -> Option<Label> {
        let Operand::Label(label) = self.operands.last()? else { return None };
        Some(*label)
    }

    pub fn retarget(&mut self, label: Label) {
        self.operands.pop();
        self.operands.push(Operand::Label(label));
    }

    /// The most bytes that the assembler can make of it.
    pub fn size(&self) -> u32 {
        if self.opcode == Opcode::JMP {
            return JMP_SIZE;
        }
        let mut size = self.opcode.bytes().len() as u32;
        for (operand, kind) in self.operands.iter().zip(self.opcode.operand_kinds()) {
            size += operand.size(kind);
        }
        size
    }
}

impl Line {
    pub fn instruction(&self) -> Option<&Instruction> {
        let Item::Instruction(instruction) = &self.item else { return None };
        Some(instruction)
    }

    pub fn opcode(&self) -> Option<Opcode> {
        Some(self.instruction()?.opcode)
    }

    /// The labels that it refers to.
    pub fn references(&self) -> &[Label] {
        match &self.item {
            Item::Cases(arms) => arms,
            Item::Instruction(Instruction { trap: Trap::Range(label), .. }) => {
                slice::from_ref(label)
            }
            Item::Instruction(instruction) => match instruction.operands.last() {
                Some(Operand::Label(label)) => slice::from_ref(label),
                _ => &[],
            },
            Item::Label(_) => &[],
        }
    }
}
