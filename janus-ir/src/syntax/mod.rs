//! Janus as it is written: lines of instructions. Front ends build this, and printing it and
//! parsing the result gives it back. `docs/janus.md` says what each instruction means.
//!
//! The checker takes a built [`Text`] as it does a parsed one. Only the parser sees to it that a
//! [`Name`] can be read back, and that an [`Expression`] is shallow enough to recurse over.

mod lexer;
pub(crate) mod packed;
pub(crate) mod parser;
mod printer;

pub use packed::PackedText;

use crate::{Condition, Decimal, Flags, Operation, Primitive, words};
use janus_source::Span;

/// A symbol, in upper case.
pub type Name = std::sync::Arc<str>;

/// One or more modules.
#[derive(Clone, Debug, Default)]
pub struct Text {
    /// The lines in order.
    pub lines: Vec<Line>,
}

/// An instruction, a comment, both or neither.
#[derive(Clone, Debug)]
pub struct Line {
    /// What stands before the period.
    pub instruction: Option<Instruction>,
    /// What follows the period, or the `#`. After `LINE` it is the text of the source line.
    pub comment: Option<Box<str>>,
    /// The place that messages about the line name.
    pub span: Span,
}

/// A mode as written.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Mode {
    /// `INT`.
    Primitive(Primitive),
    /// `INT1` or `REAL1`, which `RANGE` or `PRECSN` defines.
    Numbered(Primitive, u32),
    /// One that `ARRAY`, `RECORD`, `COLLREC` or `BACK` defines, or a [`StorageMode`].
    Named(Name),
}

words! {
    /// The modes that only storage has. They are predefined symbols, which a module may declare anew.
    #[non_exhaustive]
    StorageMode {
        /// An INT from 0 to 255, four to a word.
        Byte = "BYTE",
        /// A signed INT in two bytes.
        Half = "HALF",
        /// A REAL in one word.
        Single = "SINGLE",
        /// A REAL in two words, the first of which may be an odd one.
        Double = "DOUBLE",
    }
}

/// Where something is stored, or the class of a procedure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Area {
    /// `DISP1`.
    Display(u32),
    /// Any other.
    Word(AreaWord),
}

words! {
    /// The areas that have no number.
    #[non_exhaustive]
    AreaWord {
        Main = "MAIN",
        NonRec = "NONREC",
        Local = "LOCAL",
        Param = "PARAM",
        Temp = "TEMP",
        Static = "STATIC",
        Const = "CONST",
        Com = "COM",
        CSect = "CSECT",
        DSect = "DSECT",
    }
}

/// An integer expression, worked out by the checker.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Expression {
    /// Digits.
    Number(u32),
    /// An INT manifest.
    Manifest(Name),
    /// `-x`.
    Negate(Box<Expression>),
    /// `x+y`.
    Binary(Box<(Expression, Operator, Expression)>),
}

words! {
    /// What joins two expressions.
    #[non_exhaustive]
    Operator {
        Add = "+",
        Subtract = "-",
        Multiply = "*",
        /// Towards zero.
        Divide = "/",
    }
}

/// A data constant.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Constant {
    /// `AINT 3`.
    Int(i32),
    /// `AREAL 125E2`.
    Real(Decimal),
    /// `ACHAR X`.
    Char(char),
    /// `CINT X`.
    CharCode(char),
    /// `ASTRING "text"`.
    String(Box<str>),
    /// `M TRUE`.
    Manifest(Name),
    /// `E 2*N`.
    Expression(Expression),
    /// `ASIZE REAL`.
    Size(Mode),
}

/// How the index register enters an address or a size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Indexing {
    /// Not at all.
    Fixed,
    /// `*`: it counts objects of the index's mode.
    Scaled,
    /// `+`: it counts address units.
    Units,
}

/// `INT(2)*`.
#[derive(Clone, Debug, PartialEq)]
pub struct Index {
    /// The mode counted.
    pub mode: Mode,
    /// How many of it.
    pub count: Expression,
    /// What the index register adds.
    pub indexing: Indexing,
}

/// `LOCAL P/NAME CHAR(0)*` or `BASED/NEXT`.
#[derive(Clone, Debug, PartialEq)]
pub struct Location {
    /// The variable, or `None` for `BASED`.
    pub variable: Option<(Area, Name)>,
    /// The fields selected, outermost first.
    pub fields: Vec<Name>,
    /// The index.
    pub index: Option<Box<Index>>,
}

words! {
    /// Where a code location is found.
    Reach {
        /// In this module.
        Module = "R",
        /// In another module.
        External = "X",
        /// In the target.
        System = "Y",
    }
}

/// What follows an instruction's mode.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Operand {
    /// A data constant.
    Constant(Constant),
    /// A place in storage.
    Location(Location),
    /// A procedure or a label.
    Code(Reach, Name),
}

/// An initial value.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// A data constant.
    Constant(Constant),
    /// `+`: the following lines give the components.
    Composed,
}

/// The part common to the lines that declare storage or give its components.
#[derive(Clone, Debug, PartialEq)]
pub struct Declaration {
    /// The mode.
    pub mode: Mode,
    /// The area.
    pub area: Area,
    /// The symbol, which some component lines lack.
    pub symbol: Option<Name>,
    /// The number of elements.
    pub count: Option<Expression>,
    /// The initial value.
    pub value: Option<Value>,
}

words! {
    /// The instructions that take a [`Declaration`].
    #[non_exhaustive]
    Declarer {
        Space = "SPACE",
        Param = "PARAM",
        Temp = "TEMP",
        Release = "RELEASE",
        FieldValue = "FLDV",
        ElementValue = "ELMV",
        RecordValueEnd = "RCVND",
        ArrayValueEnd = "ARVND",
    }
}

words! {
    /// The instructions that name the procedure that they stand in.
    #[non_exhaustive]
    Bracket {
        Begin = "BEGIN",
        ParEnd = "PAREND",
        End = "END",
        Return = "RETURN",
        Stop = "STOP",
        Abort = "ABORT",
    }
}

words! {
    /// The instructions that take just a symbol.
    #[non_exhaustive]
    Marker {
        Start = "START",
        Loc = "LOC",
        Freeze = "FREEZE",
        Break = "BREAK",
        Thaw = "THAW",
        Record = "RECORD",
        RecEnd = "RECEND",
        CollRec = "COLLREC",
        CollEnd = "COLLEND",
    }
}

words! {
    /// The lines that open and close a call.
    Calling { Call = "CALL", RCall = "RCALL", CEnd = "CEND", RCEnd = "RCEND", }
}

words! {
    /// A wish for dense or for fast storage. Targets treat them alike.
    Packing { Pack = "PACK", Align = "ALIGN", }
}

words! {
    /// Where dynamic storage comes from.
    Pool { Stack = "STACK", Heap = "HEAP", }
}

words! {
    /// What `KIND` says of a parameter or a result: see [`crate::program::Kind`].
    #[non_exhaustive]
    KindWord {
        Unsigned = "UNSIGNED",
        Complex = "COMPLEX",
        Value = "VALUE",
        Result = "RESULT",
        Private = "PRIVATE",
        /// Only the linker sees such a parameter, so no [`crate::program::Kind`] tells of it.
        Count = "COUNT",
    }
}

/// What `TRAP` reports.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Reason {
    /// An identifier.
    Name(Name),
    /// A message.
    Message(Box<str>),
}

/// A procedure that another module, or another language, defines.
#[derive(Clone, Debug, PartialEq)]
pub struct Extern {
    /// Its result.
    pub result: Option<Mode>,
    /// The symbol that this module calls it by, as `X symbol`.
    pub symbol: Name,
    /// The external names to look for, in order: one at least.
    pub names: Vec<Box<str>>,
    /// Each parameter's mode and, for an ADDR, the mode that it points to where that is known.
    pub parameters: Vec<(Mode, Option<Mode>)>,
}

/// A named part of a `COMMON` block.
#[derive(Clone, Debug, PartialEq)]
pub struct Overlay {
    /// A primitive mode or a [`StorageMode`].
    pub mode: Mode,
    /// What it is called, as `COM symbol`.
    pub symbol: Name,
    /// The number of elements.
    pub count: Option<Expression>,
    /// The block's symbol.
    pub block: Name,
    /// Where it begins in the block, at four bytes to a word.
    pub offset: u32,
}

/// What stands before a line's period.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Instruction {
    /// `LOC L1`.
    Marker(Marker, Name),
    /// `FINISH [name]`.
    Finish(Option<Name>),
    /// `SOURCE "file"`.
    Source(Box<str>),
    /// `LINE 12`.
    Line(u32),
    /// `GLOBAL external ENTRY symbol`.
    Entry(Name, Name),
    /// `EXTERN [mode] symbol "name"... (modes)`.
    Extern(Box<Extern>),
    /// `HEADING symbol "text"`.
    Heading(Name, Box<str>),
    /// `GLOBAL [external] CSECT symbol`.
    Section(Option<Name>, Area, Name),
    /// `ENDBLK CSECT symbol`.
    EndSection(Area, Name),
    /// `BEGIN [mode] class symbol`.
    Bracket(Bracket, Option<Mode>, Area, Name),
    /// `SPACE mode area symbol [(count)] [value]`.
    Declare(Declarer, Box<Declaration>),
    /// `BLOCK number class`.
    Block(u32, Area),
    /// `BLEND number class`.
    BlockEnd(u32, Area),
    /// `DEF mode M name constant`.
    Define(Mode, Name, Constant),
    /// `ARRAY element PACK name (count)`.
    Array(Mode, Packing, Name, Expression),
    /// `FIELD mode ALIGN name [(count)]`.
    Field(Mode, Packing, Name, Option<Expression>),
    /// `MARK level`.
    Mark(u32),
    /// `BACK level variant`.
    Back(u32, Name),
    /// `RANGE INT1 low high`.
    Range(Mode, Constant, Constant),
    /// `PRECSN REAL1 digits [range]`.
    Precision(Mode, Constant, Option<Constant>),
    /// `OPERATION[(flags)] mode [operand]`.
    Operate(Operation, Flags, Mode, Option<Operand>),
    /// `to from [operand]`.
    Convert(Mode, Mode, Option<Operand>),
    /// `PROC DISP1 target`.
    Procedure(Area, Operand),
    /// `TEST condition [cell]`.
    Test(Condition, Option<Operand>),
    /// `JMP [condition] target`.
    Jump(Option<Condition>, Operand),
    /// `TRAP [condition] reason`.
    Trap(Option<Condition>, Reason),
    /// `CHECK INT low, high, "message"`.
    Check(Box<(Operand, Operand, Box<str>)>),
    /// `CASE mode R label constant`.
    Case(Mode, Name, Constant),
    /// `ENDCAS mode [R label]`.
    EndCase(Mode, Option<Name>),
    /// `GRAB STACK index`.
    Grab(Pool, Index),
    /// `FREE STACK index`.
    Free(Pool, Index),
    /// `RCALL [mode] target`.
    Call(Calling, Option<Mode>, Operand),
    /// `TYPED`.
    Typed,
    /// `NUMBERED`.
    Numbered,
    /// `KIND symbol(position) word...`, with one word at least. Position 0 is the result.
    Kind(Name, u32, Vec<KindWord>),
    /// `ONEXIT symbol`.
    OnExit(Name),
    /// `CLASSES symbol class...`.
    Classes(Name, Vec<Name>),
    /// `FLAG name constant`.
    Flag(Name, Constant),
    /// `COMMON [external] symbol(words)`.
    Common(Option<Name>, Name, Expression),
    /// `OVERLAY mode symbol[(count)] block offset`.
    Overlay(Box<Overlay>),
    /// `ONSTART symbol`.
    OnStart(Name),
    /// `LOOSE`.
    Loose,
    /// `VIEW "title" [R symbol]`.
    View(Box<str>, Option<Name>),
    /// `COUNT column ["procedure"]`.
    Count(u32, Option<Box<str>>),
}

impl From<StorageMode> for Mode {
    fn from(mode: StorageMode) -> Self {
        Self::Named(mode.word().into())
    }
}

impl From<Primitive> for Mode {
    fn from(primitive: Primitive) -> Self {
        Self::Primitive(primitive)
    }
}

impl From<AreaWord> for Area {
    fn from(word: AreaWord) -> Self {
        Self::Word(word)
    }
}

impl From<Constant> for Operand {
    fn from(constant: Constant) -> Self {
        Self::Constant(constant)
    }
}

impl From<Location> for Operand {
    fn from(location: Location) -> Self {
        Self::Location(location)
    }
}
