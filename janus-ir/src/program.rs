//! A checked and linked program: code for a plain stack machine, with indices for names.
//!
//! The checker has proved that operands have the right modes and that the stack has a known
//! shape before every instruction. Operands written in an instruction have become loads of their
//! own, and whatever the library does has become a call. The set of [`Op`]s is closed: additions
//! to Janus are expressed in it. Sizes are left to the target.
//!
//! The fields are public to be read. A program that has been changed is no longer a checked one,
//! and whatever takes it may panic.

use crate::syntax::{Indexing, Name};
use crate::{Condition, Decimal, Primitive, Routine, System};
use janus_source::{Diagnostic, Span};

/// The tables' type, named here so that a back end need not match this crate's version of it.
pub use index_vec::IndexVec;

index_vec::define_index_type! {
    /// An index into [`Program::composites`].
    pub struct CompositeId = u32;
}
index_vec::define_index_type! {
    /// An index into [`Program::fields`].
    pub struct FieldId = u32;
}
index_vec::define_index_type! {
    /// An index into [`Program::variables`].
    pub struct VariableId = u32;
}
index_vec::define_index_type! {
    /// An index into [`Program::procedures`].
    pub struct ProcedureId = u32;
}
index_vec::define_index_type! {
    /// An index into [`Program::labels`].
    pub struct LabelId = u32;
}
index_vec::define_index_type! {
    /// An index into [`Program::signatures`].
    pub struct SignatureId = u32;
}
index_vec::define_index_type! {
    /// An index into [`Program::foreign`].
    pub struct ForeignId = u32;
}

/// A whole program. Variables and labels of procedures that were not linked may remain.
#[derive(Debug)]
#[non_exhaustive]
pub struct Program {
    /// Arrays and records.
    pub composites: IndexVec<CompositeId, Composite>,
    /// The fields of all records, each after those that it follows.
    pub fields: IndexVec<FieldId, Field>,
    /// Statics, parameters and locals.
    pub variables: IndexVec<VariableId, Variable>,
    /// The statics and constants that the program uses.
    pub statics: Vec<VariableId>,
    /// The procedures that the program reaches, the user's first.
    pub procedures: IndexVec<ProcedureId, Procedure>,
    /// The labels of all procedures.
    pub labels: IndexVec<LabelId, Label>,
    /// The distinct headings.
    pub signatures: IndexVec<SignatureId, Signature>,
    /// The procedures that it calls and no module defines.
    pub foreign: IndexVec<ForeignId, Foreign>,
    /// The main program. It does not return, but calls [`Routine::Stop`].
    pub main: ProcedureId,
    /// The source lines behind the sites.
    pub lines: SourceLines,
    /// What the linker has to say of a program that can be run all the same.
    pub warnings: Vec<Diagnostic>,
    /// Whether a dump or a hook may read the variables of the procedures that a fault has ended.
    /// Their frames must then stay as they are.
    pub reads_frames_after_faults: bool,
    pub(crate) routines: Vec<(Routine, ProcedureId)>,
}

impl Program {
    /// A routine of the library. [`Routine::Fault`] is always linked, and the others when an
    /// instruction needs them. An [intrinsic](Routine::is_intrinsic) is found whatever calls it.
    pub fn routine(&self, routine: Routine) -> Option<ProcedureId> {
        self.routines.iter().find(|linked| linked.0 == routine).map(|linked| linked.1)
    }

    /// A procedure's heading.
    pub fn signature(&self, procedure: ProcedureId) -> &Signature {
        &self.signatures[self.procedures[procedure].signature]
    }
}

/// A source line, as one number over all files: what `Y WHERE` gives.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Site(pub u32);

impl Site {
    /// The site of code that answers to its caller's, as the library does.
    pub const NONE: Self = Self(0);
}

/// The files and lines that sites stand for.
#[derive(Clone, Debug, Default)]
pub struct SourceLines {
    /// Each file's name after the site that precedes its first line, in rising order.
    pub(crate) files: Vec<(u32, Box<str>)>,
    pub(crate) texts: rustc_hash::FxHashMap<Site, Box<str>>,
}

impl SourceLines {
    /// A site's file and line.
    pub fn place(&self, site: Site) -> Option<(&str, u32)> {
        let index = self.files.partition_point(|file| file.0 < site.0).checked_sub(1)?;
        let (base, name) = &self.files[index];
        Some((name, site.0 - base))
    }

    /// The text of a site's line, where it is known.
    pub fn text(&self, site: Site) -> &str {
        self.texts.get(&site).map_or("", |text| text)
    }
}

/// The mode of something stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Mode {
    /// One value.
    Primitive(Primitive),
    /// An array or a record.
    Composite(CompositeId),
}

impl From<Primitive> for Mode {
    fn from(primitive: Primitive) -> Self {
        Self::Primitive(primitive)
    }
}

/// A mode made of others.
#[derive(Clone, Debug)]
pub enum Composite {
    /// So many elements of a mode.
    Array(Mode, u32),
    /// Fields. A collected record begins with two hidden ones: its class, and the link of a free
    /// record, which the other fields overlay.
    Record(Vec<FieldId>),
}

/// A field of a record.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Field {
    /// Its mode.
    pub mode: Mode,
    /// The field that it is laid out after. Variants begin after the same one.
    pub after: Option<FieldId>,
}

/// A value known before the run.
#[derive(Clone, Debug, PartialEq)]
pub enum Constant {
    /// An INT, a character's code, 0 or 1 for a BOOL, or 0 for a null pointer or PROC.
    Int(i32),
    /// A REAL.
    Real(Box<Decimal>),
    /// The size of a mode in address units.
    Size(Mode),
    /// The offset of a field in address units.
    Offset(FieldId),
}

/// The first value of a static. What it leaves out is zero.
#[derive(Clone, Debug)]
pub enum Initial {
    /// Nothing but zeros.
    Zero,
    /// One value.
    Scalar(Constant),
    /// The first elements of an array of CHAR.
    Text(Box<[u8]>),
    /// The first elements of an array, as runs of equal ones.
    Elements(Vec<(u32, Initial)>),
    /// Some fields of a record.
    Fields(Vec<(FieldId, Initial)>),
}

/// Where a variable lives.
#[derive(Clone, Debug)]
pub enum Home {
    /// For the whole run.
    Static(Initial),
    /// For the whole run, and never changed.
    Constant(Initial),
    /// In each activation of a procedure.
    Frame(ProcedureId),
}

/// A piece of storage.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Variable {
    /// Its symbol, which need not be unique in the program.
    pub name: Name,
    /// What the source calls it: the symbol, less the number that a `NUMBERED` module has added.
    pub source_name: Name,
    /// Its mode.
    pub mode: Mode,
    /// Where it lives.
    pub home: Home,
}

/// The modes that a procedure takes and gives.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Signature {
    /// In order.
    pub parameters: Vec<Primitive>,
    /// Its result.
    pub result: Option<Primitive>,
}

/// A procedure, or the main program.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Procedure {
    /// Its symbol, which need not be unique in the program.
    pub name: Name,
    /// What the source calls it: the symbol, less the number that a `NUMBERED` module has added.
    pub source_name: Name,
    /// Its heading.
    pub signature: SignatureId,
    /// The procedure whose frame its static link points to. A caller is that procedure or lies
    /// within it, unless it is the main program, whose one frame can be reached from anywhere.
    pub parent: Option<ProcedureId>,
    /// Its parameters in order, all of primitive mode.
    pub parameters: Vec<VariableId>,
    /// Its other variables.
    pub locals: Vec<VariableId>,
    /// Its code, whose end is never reached.
    pub code: Vec<Step>,
    /// The site that a full stack is reported at.
    pub site: Site,
    /// Whether it came from the library, whose procedures do not check the stack.
    pub is_library: bool,
    /// Whether it can be active twice at once.
    pub is_recursive: bool,
    /// Whether a PROC is made of it.
    pub is_value: bool,
    /// Whether its module is `TYPED`: storage that it loads or stores with one primitive mode is
    /// loaded or stored with no other by any such procedure, until it is given back and taken again.
    pub is_typed: bool,
}

/// A procedure in another language.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Foreign {
    /// Its name, as the `EXTERN` first gives it.
    pub name: Box<str>,
    /// Its heading.
    pub signature: SignatureId,
    /// For each ADDR parameter, what it points to, where that is known.
    pub pointees: Vec<Option<Mode>>,
    /// What `KIND` says of each parameter.
    pub kinds: Vec<Kind>,
    /// What `KIND` says of the signature's result.
    pub result_kind: Kind,
    /// What `HEADING` says of it, in the source language's words.
    pub heading: Option<Box<str>>,
    /// Its declaration, for a target that must refuse it.
    pub span: Span,
}

/// What another language needs to know of a parameter or a result, beyond its mode.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Kind {
    /// The INT, or the INT that it points to, has no sign.
    pub is_unsigned: bool,
    /// It points to a complex number: two REALs, the real part first.
    pub is_complex: bool,
    /// It points to a value that is only read, and is an address because of that value's size.
    pub is_value: bool,
    /// It is the first parameter, and points to where the procedure's result is to be stored.
    pub is_result: bool,
    /// It follows a convention of its own front end, which no other language can be given.
    pub is_private: bool,
}

/// A place that jumps go to. The stack there is the first `kept` values of any that reaches it,
/// and then values of the `carried` modes, which only the end of a `FREEZE` has.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Label {
    /// Its symbol.
    pub name: Name,
    /// Its procedure.
    pub owner: ProcedureId,
    /// The values under the innermost `FREEZE` mark.
    pub kept: u32,
    /// The values above them.
    pub carried: Vec<Primitive>,
    /// Whether a PROC is made of it, so that other activations may jump to it.
    pub is_value: bool,
}

/// An address.
#[derive(Clone, Debug, PartialEq)]
pub struct Place {
    /// A variable, or `None` for the base register.
    pub variable: Option<VariableId>,
    /// What is added to its address.
    pub path: Option<Box<Path>>,
}

/// The way from a variable to a component.
#[derive(Clone, Debug, PartialEq)]
pub struct Path {
    /// Fields, whose offsets are added.
    pub fields: Vec<FieldId>,
    /// An index, added last.
    pub index: Option<Index>,
}

/// An amount of storage: `count` objects of a mode, and what the index register adds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Index {
    /// The mode counted.
    pub mode: Mode,
    /// The constant part.
    pub count: i32,
    /// The index register's part.
    pub indexing: Indexing,
}

impl From<VariableId> for Place {
    fn from(variable: VariableId) -> Self {
        Self { variable: Some(variable), path: None }
    }
}

/// Operations on one value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unary {
    /// `ABS`.
    Absolute,
    /// `NEG`.
    Negate,
    /// `NOT`.
    Not,
    /// `SIGN`.
    Sign,
    /// `SQUARE`.
    Square,
    /// `TRUNCN`.
    Floor,
    /// `TRUNCZ`.
    Truncate,
    /// `ROUND`.
    Round,
    /// `EXPO`.
    Exponent,
}

impl Unary {
    /// The mode that it takes when written with `mode`.
    pub fn operand(self, mode: Primitive) -> Primitive {
        if matches!(self, Self::Floor | Self::Truncate | Self::Round) {
            Primitive::Real
        } else {
            mode
        }
    }

    /// The mode that it gives when written with `mode`.
    pub fn result(self, mode: Primitive) -> Primitive {
        if matches!(self, Self::Sign | Self::Exponent) { Primitive::Int } else { mode }
    }
}

/// Operations on two values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    /// `ADD`.
    Add,
    /// `SUB`.
    Subtract,
    /// `MPY`.
    Multiply,
    /// `DIV`.
    Divide,
    /// `MOD`.
    Remainder,
    /// `AND`.
    And,
    /// `OR`.
    Or,
    /// `EXOR`.
    Xor,
    /// `SHL`.
    ShiftLeft,
    /// `SHR`.
    ShiftRight,
    /// `LDEX`.
    Scale,
}

impl Binary {
    /// The mode of its right operand when written with `mode`.
    pub fn right(self, mode: Primitive) -> Primitive {
        if self == Self::Scale { Primitive::Int } else { mode }
    }
}

/// What a call calls.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Callee {
    /// A procedure of the program.
    Procedure(ProcedureId),
    /// The PROC on top of the arguments, which must have this heading.
    Value(SignatureId),
    /// A primitive of the target.
    System(System),
    /// A procedure in another language.
    Foreign(ForeignId),
}

/// The arms of a case selection.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Cases {
    /// The selector's mode.
    pub mode: Primitive,
    /// Distinct INT or REAL constants, with their labels.
    pub arms: Vec<(Constant, LabelId)>,
}

/// An instruction of the stack machine.
///
/// Each activation has its own condition code, base register and index register. They are set
/// before they are used, with no label between. After an instruction that does not go on to the
/// next, the stack is as it was, less that instruction's operands.
#[derive(Clone, Debug)]
pub enum Op {
    /// The text of the Janus line that the following instructions come from. Only present in a
    /// program linked for listing.
    Comment(Box<str>),
    /// Pushes a constant.
    Constant(Primitive, Constant),
    /// Pushes a stored value.
    Load(Primitive, Place),
    /// Pushes an address.
    Address(Place),
    /// Pops a value into storage.
    Store(Primitive, Place),
    /// Pushes a copy of the top value.
    Duplicate,
    /// Pops so many values.
    Drop(u32),
    /// Pops an address, and copies the object there to the place. The two are one or do not overlap.
    Move(Mode, Place),
    /// Pops a value into the base register: the top one, or if `true` the one under it.
    SetBase(bool),
    /// Pops a value into the index register: the top one, or if `true` the one under it.
    SetIndex(bool),
    /// Pushes the index register.
    IndexValue,
    /// Replaces the top value.
    Unary {
        /// The operation.
        operation: Unary,
        /// The mode as written.
        mode: Primitive,
        /// `(V)`.
        checked: bool,
    },
    /// Replaces the two top values.
    Binary {
        /// The operation.
        operation: Binary,
        /// The mode as written.
        mode: Primitive,
        /// `(V)`.
        checked: bool,
        /// `(R)`.
        reversed: bool,
    },
    /// Converts the top value to the first mode from the second.
    Convert(Primitive, Primitive),
    /// Replaces the two top values by a BOOL. The condition code stays.
    Relation(Primitive, Condition),
    /// Sets the condition code from the two top values and pops the right one, and the left one
    /// too unless `true`.
    Compare(Primitive, bool),
    /// As `Compare`, but of the right value with the left one's sign against the right value.
    SameSign(Primitive, bool),
    /// Pops an address, and sets the condition code from so many CHARs there against the place's.
    CompareText(u32, Place),
    /// Pushes whether the condition holds.
    Test(Condition),
    /// Pops the high and low limits. Calls [`Routine::Range`] with this text unless the INT then
    /// on top lies between them.
    Check(VariableId),
    /// If the condition holds or there is none, calls [`Routine::Trap`] with this text.
    Trap(Option<Condition>, VariableId),
    /// The place of a label.
    Label(LabelId),
    /// Jumps within the procedure, if the condition holds or there is none.
    Jump(Option<Condition>, LabelId),
    /// Pops a value and jumps to its arm; goes on if it has none.
    Select(Box<Cases>),
    /// Pushes a PROC for a procedure.
    ProcedureValue(ProcedureId),
    /// Pushes a PROC for a label of this or an enclosing procedure.
    LabelValue(LabelId),
    /// Pops a PROC and jumps to its label, if the condition holds or there is none.
    JumpOut(Option<Condition>),
    /// Pops the arguments and pushes any result.
    Call(Callee),
    /// Returns, with the top value if the procedure has a result.
    Return,
    /// Is not reached, or else is a [`crate::Fault::Procedure`].
    Unreachable,
    /// Pushes the address of cleared storage from the stack.
    GrabStack(Index),
    /// Gives back the stack storage at the base register, and all that was taken after it.
    FreeStack(Index),
    /// Pushes the top of the stack storage, as an ADDR.
    StackMark,
    /// Pops such a mark, and gives back the stack storage taken since.
    StackRelease,
}

/// An instruction with its source line.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Step {
    /// The instruction.
    pub op: Op,
    /// Its line.
    pub site: Site,
}
