//! `janus-lower`.

use janus_ir::program::{self, ForeignId, IndexVec, Site};
use janus_ir::syntax::Name;
use janus_ir::{Condition, Decimal, System};
use janus_lower::registers::{self, Allocation, Clobbers, Machine, Occupied, Place};
use janus_lower::tree::*;
use janus_lower::{Layout, Origin, Target, Text};
use std::ops::Range;

closed_enums! {
    Datum { Bytes(Vec<u8>), Words(i32, u32), Reals(Decimal, u32) }
    Type { Word, Real }
    Width { Byte, Word, Real }
    Action {
        Assign(TempId, Expression), Store(Width, Address, Expression),
        Copy { to: Address, from: Address, size: u32, alignment: u32 }, Call(Option<TempId>, Call),
        Guard(Box<Guard>), Grab(TempId, Expression), Mark(TempId), Release(Expression),
    }
    Callee {
        Function(FunctionId), Table(Expression, Range<u32>), System(System), Foreign(ForeignId),
    }
    Exit {
        Jump(BlockId), Branch(Test, BlockId, BlockId),
        Switch { selector: Expression, arms: Vec<BlockId>, otherwise: Option<BlockId> },
        Return(Option<Expression>), Unreachable,
    }
    Test {
        Compare(Condition, Type, Expression, Expression),
        Outside(Expression, Expression, Expression), Text(Condition, Address, Address, u32),
    }
    Expression {
        Word(i32), Real(Box<Decimal>), Temp(TempId), Address(Box<Address>),
        Load(Width, Box<Address>), Unary(Unary, Box<Expression>),
        Binary(Binary, Box<Expression>, Box<Expression>), Truth(Box<Test>),
    }
    Base { Static(StaticId), Slot(SlotId), Pointer(Expression) }
    Overflow { Wraps, Faults, Impossible }
    Unary {
        Absolute(Overflow), Complement, RealNegate, RealAbsolute, Float, Fix, WholePart, Exponent,
        SquareRoot,
    }
    Binary {
        Add(Overflow), Subtract(Overflow), Multiply(Overflow), Divide, Remainder, And, Or, Xor,
        ShiftLeft, ShiftRight, RealAdd, RealSubtract, RealMultiply, RealDivide, Scale,
    }
    Place { Register(u8), Spill(u32), Argument(u32), Unused }
}

closed_structs! {
    Clobbers { early: u32, late: u32 }
}

open_enums! {
    Origin { Program, Source(Site), Library }
}

open_structs! {
    Target {
        word: u32, has_ieee_reals: bool, has_square_root: bool, traces_sites: bool,
        stack_grows_down: bool, scales_indices: bool, has_signed_offsets: bool, registers: u32,
        saves_space: bool,
    }
    Program {
        functions: IndexVec<FunctionId, Function>, statics: IndexVec<StaticId, Static>,
        table: Vec<FunctionId>, main: FunctionId, fail: FunctionId,
    }
    Static {
        name: Name, size: u32, alignment: u32, contents: Vec<(u32, Datum)>, holds_pointers: bool,
        is_constant: bool,
    }
    Function {
        name: Name, parameters: Vec<TempId>, result: Option<Type>, temps: IndexVec<TempId, Temp>,
        slots: IndexVec<SlotId, Slot>, blocks: IndexVec<BlockId, Block>, site: Site,
        checks_stack: bool, is_recursive: bool, is_library: bool,
    }
    Temp { name: Option<Name>, of: Type }
    Slot { name: Name, size: u32, alignment: u32 }
    Block { statements: Vec<Statement>, exit: Exit, site: Site, depth: u32, is_cold: bool }
    Statement { action: Action, site: Site }
    Guard { test: Test, fails_if: bool, handler: FunctionId, arguments: Vec<Expression> }
    Call { callee: Callee, arguments: Vec<Expression> }
    Address { base: Base, offset: i32, index: Option<Index> }
    Index { value: Expression, scale: u32 }
    Occupied { before: u32, across: u32 }
    Allocation { places: IndexVec<TempId, Place>, spills: Vec<Type>, used: u32 }
}

constants! {
    DEEPEST: u32;
}

type Visitor = &'static mut dyn FnMut(&'static Expression);

functions! {
    janus_lower::lower(&program::Program, &Target, bool) -> Program;
    Target::new(u32) -> Target;
    Type::width(Type) -> Width;
    Width::value_type(Width) -> Type;
    Width::size(Width, u32) -> u32;
    Datum::size(&Datum, u32) -> u32;
    Unary::result(Unary) -> Type;
    Binary::result(Binary) -> Type;
    Binary::commutes(Binary) -> bool;
    Expression::value_type(&Expression, &Function) -> Type;
    Expression::walk(&Expression, Visitor);
    Address::walk(&Address, Visitor);
    Test::walk(&Test, Visitor);
    Action::walk(&Action, Visitor);
    Action::assigned(&Action) -> Option<TempId>;
    Exit::walk(&Exit, Visitor);
    Layout::new(&program::Program, u32) -> Layout<'static>;
    Layout::size(&Layout, program::Mode) -> u32;
    Layout::alignment(&Layout, program::Mode) -> u32;
    Layout::holds_pointers(&Layout, program::Mode) -> bool;
    Layout::offset(&Layout, program::FieldId) -> u32;
    Layout::word(&Layout, &program::Constant) -> Option<i32>;
    Layout::contents(&Layout, program::Mode, &program::Initial) -> Vec<(u32, Datum)>;
    Origin::from(Site) -> Origin;
    Text::push(&mut Text, Origin, &str);
    Text::as_str(&Text) -> &'static str;
    registers::allocate(&Function, &dyn Machine) -> Allocation;
    Allocation::occupied(&Allocation, BlockId, usize) -> Occupied;
    Machine::pairs_reals(&dyn Machine) -> bool;
    Machine::saved(&dyn Machine) -> u32;
    Machine::parameter(&dyn Machine, usize) -> Option<u8>;
}

const _: fn(&Exit) -> Option<BlockId> = |exit| exit.successors().next();
const _: fn(&Text) -> Option<(Origin, &str)> = |text| text.lines().next();
