//! `janus_ir::syntax`, and what stands at the root of `janus-ir`.

use janus_ir::program::Program;
use janus_ir::syntax::*;
use janus_ir::{Condition, Decimal, Fault, Flags, Library, Operation, Primitive, Routine, System};
use janus_source::{Diagnostic, FileId, Sources, Span};
use std::cmp::Ordering;

closed_enums! {
    Primitive { Bool, Char, Int, Real, Addr, Proc, Collect }
    Condition { Lt, Le, Eq, Ne, Ge, Gt }
    System {
        Read, Write, Terminal, Clock, Exit, Where, MaxReal, MinReal, Epsilon, StaticLow, StaticHigh,
        StackLow, StackHigh, Room, Grow,
    }
    Indexing { Fixed, Scaled, Units }
    Reach { Module, External, System }
    Calling { Call, RCall, CEnd, RCEnd }
    Packing { Pack, Align }
    Pool { Stack, Heap }
}

closed_structs! {
    Text { lines: Vec<Line> }
    Line { instruction: Option<Instruction>, comment: Option<Box<str>>, span: Span }
    Index { mode: Mode, count: Expression, indexing: Indexing }
    Location { variable: Option<(Area, Name)>, fields: Vec<Name>, index: Option<Box<Index>> }
    Declaration {
        mode: Mode, area: Area, symbol: Option<Name>, count: Option<Expression>,
        value: Option<Value>,
    }
    Extern {
        result: Option<Mode>, symbol: std::sync::Arc<str>, names: Vec<Box<str>>,
        parameters: Vec<(Mode, Option<Mode>)>,
    }
}

open_enums! {
    Routine {
        Stop, Fault, Trap, Range, Overflow, IntegerZero, RealZero, Allocate, Is, Grab, Free,
        SquareRoot,
    }
    Operation {
        Load, SetLoc, Store, Move, CmpM, Base, BasLoc, Index, Arg, RArg, ArgLoc, RArgLoc, BegCas,
        Alloc, Is, Abs, Neg, Not, Sign, Square, TruncN, TruncZ, Round, Expo, Add, Sub, Mpy, Div, Mod,
        And, Or, Exor, Shl, Shr, Ldex, Cmp, EqSgn, Odd, Rlt, Rle, Req, Rne, Rge, Rgt,
    }
    Mode { Primitive(Primitive), Numbered(Primitive, u32), Named(Name) }
    Area { Display(u32), Word(AreaWord) }
    AreaWord { Main, NonRec, Local, Param, Temp, Static, Const, Com, CSect, DSect }
    Expression {
        Number(u32), Manifest(Name), Negate(Box<Expression>),
        Binary(Box<(Expression, Operator, Expression)>),
    }
    Operator { Add, Subtract, Multiply, Divide }
    Constant {
        Int(i32), Real(Decimal), Char(char), CharCode(char), String(Box<str>), Manifest(Name),
        Expression(Expression), Size(Mode),
    }
    Operand { Constant(Constant), Location(Location), Code(Reach, Name) }
    Value { Constant(Constant), Composed }
    Declarer {
        Space, Param, Temp, Release, FieldValue, ElementValue, RecordValueEnd, ArrayValueEnd,
    }
    Bracket { Begin, ParEnd, End, Return, Stop, Abort }
    Marker { Start, Loc, Freeze, Break, Thaw, Record, RecEnd, CollRec, CollEnd }
    Reason { Name(Name), Message(Box<str>) }
    Instruction {
        Marker(Marker, Name), Finish(Option<Name>), Source(Box<str>), Line(u32), Entry(Name, Name),
        Extern(Box<Extern>), Heading(Name, Box<str>), Section(Option<Name>, Area, Name),
        EndSection(Area, Name), Bracket(Bracket, Option<Mode>, Area, Name),
        Declare(Declarer, Box<Declaration>), Block(u32, Area), BlockEnd(u32, Area),
        Define(Mode, Name, Constant), Array(Mode, Packing, Name, Expression),
        Field(Mode, Packing, Name, Option<Expression>), Mark(u32), Back(u32, Name),
        Range(Mode, Constant, Constant), Precision(Mode, Constant, Option<Constant>),
        Operate(Operation, Flags, Mode, Option<Operand>), Convert(Mode, Mode, Option<Operand>),
        Procedure(Area, Operand), Test(Condition, Option<Operand>),
        Jump(Option<Condition>, Operand), Trap(Option<Condition>, Reason),
        Check(Box<(Operand, Operand, Box<str>)>), Case(Mode, Name, Constant),
        EndCase(Mode, Option<Name>), Grab(Pool, Index), Free(Pool, Index),
        Call(Calling, Option<Mode>, Operand),
    }
}

constants! {
    janus_ir::STACK_RESERVE: u32;
    Primitive::ALL: &[Primitive];
    Flags::NONE: Flags;
    Flags::N: Flags;
    Flags::R: Flags;
    Flags::V: Flags;
}

functions! {
    janus_ir::parse(&Sources, FileId) -> Result<Text, Vec<Diagnostic>>;
    janus_ir::parse_after(&Sources, FileId, &[Text]) -> Result<Text, Vec<Diagnostic>>;
    janus_ir::check(&[Text], &Sources, Library) -> Result<(), Vec<Diagnostic>>;
    janus_ir::link(&[Text], &Sources, Library) -> Result<Program, Vec<Diagnostic>>;
    janus_ir::link_for_listing(&[Text], &Sources, Library) -> Result<Program, Vec<Diagnostic>>;
    Primitive::word(Primitive) -> &'static str;
    Primitive::from_word(&str) -> Option<Primitive>;
    Condition::holds(Condition, Option<Ordering>) -> bool;
    Condition::negated(Condition) -> Condition;
    Condition::swapped(Condition) -> Condition;
    System::heading(System) -> (&'static [Primitive], Option<Primitive>);
    Flags::with(Flags, Flags) -> Flags;
    Flags::has(Flags, Flags) -> bool;
    Decimal::new(bool, &str, i64) -> Decimal;
    Decimal::from(i64) -> Decimal;
    Decimal::is_negative(&Decimal) -> bool;
    Decimal::is_zero(&Decimal) -> bool;
    Decimal::digits(&Decimal) -> &'static str;
    Decimal::exponent(&Decimal) -> i32;
    Decimal::negated(&Decimal) -> Decimal;
    Decimal::to_f64(&Decimal) -> f64;
    Mode::from(Primitive) -> Mode;
    Area::from(AreaWord) -> Area;
    Operand::from(Constant) -> Operand;
    Operand::from(Location) -> Operand;
}

/// A back end may have written these numbers into its supervisor.
#[test]
fn the_faults_keep_their_numbers() {
    let faults = [
        Fault::Stack,
        Fault::DivisionByZero,
        Fault::Conversion,
        Fault::Procedure,
        Fault::RealOverflow,
        Fault::IntegerOverflow,
        Fault::Address,
        Fault::Grab,
    ];
    assert_eq!(faults.map(|fault| fault as i32), [1, 2, 3, 4, 5, 6, 7, 8]);
}
