//! A checked program unit: names are indices, conversions are written out, and each variable has
//! its storage. Statements are a flat list, as in the source, because a jump may lead anywhere.

pub use crate::syntax::ast::{FileAction, Motion};

use index_vec::IndexVec;
use janus_ir::syntax::Name;
use janus_ir::{Condition, Decimal};
use janus_source::Span;
use std::fmt;
use std::ops::Range;
use std::rc::Rc;

index_vec::define_index_type! { pub struct VariableId = u32; }
index_vec::define_index_type! { pub struct BlockId = u32; }
index_vec::define_index_type! { pub struct LabelId = u32; }
index_vec::define_index_type! { pub struct FormatId = u32; }
index_vec::define_index_type! { pub struct FormulaId = u32; }
index_vec::define_index_type! { pub struct GroupId = u32; }

/// The numeric classes are in the order in which mixed mode widens them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Class {
    Character,
    Logical,
    Integer,
    Real,
    Complex,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Type {
    pub class: Class,
    /// In bytes. It is 0 for characters whose number only the run will show.
    pub size: u32,
}

impl Type {
    pub const LOGICAL: Self = Self { class: Class::Logical, size: 4 };
    pub const INTEGER: Self = Self { class: Class::Integer, size: 4 };
    pub const SINGLE: Self = Self { class: Class::Real, size: 4 };
    pub const DOUBLE: Self = Self { class: Class::Real, size: 8 };

    pub fn characters(length: u32) -> Self {
        Self { class: Class::Character, size: length }
    }

    pub fn is_character(self) -> bool {
        self.class == Class::Character
    }

    /// The type of a complex number's parts. Any other type is its own.
    pub fn part(self) -> Self {
        match self.class {
            Class::Complex => Self { class: Class::Real, size: self.size / 2 },
            _ => self,
        }
    }

    /// The complex type whose parts are of this one.
    pub fn complex(self) -> Self {
        Self { class: Class::Complex, size: self.part().size * 2 }
    }

    pub fn is_floating(self) -> bool {
        self.class >= Class::Real
    }

    /// The bytes of which its offset must be a multiple, if Janus is to load it.
    pub fn alignment(self) -> u32 {
        if self.is_character() { 1 } else { self.size.min(4) }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (word, usual_size) = match self.class {
            Class::Character => ("CHARACTER", 0),
            Class::Logical => ("LOGICAL", 4),
            Class::Integer => ("INTEGER", 4),
            Class::Real if self.size == 8 => ("DOUBLE PRECISION", 8),
            Class::Real => ("REAL", 4),
            Class::Complex => ("COMPLEX", 8),
        };
        if self.size == usual_size {
            out.write_str(word)
        } else {
            write!(out, "{word}*{}", self.size)
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum UnitKind {
    #[default]
    Main,
    Subroutine,
    Function,
    BlockData,
}

#[derive(Debug, Default)]
pub struct Unit {
    pub name: Rc<str>,
    pub kind: UnitKind,
    pub span: Span,
    /// Of a subprogram: its heading, and then each ENTRY.
    pub entries: Vec<Entry>,
    pub has_alternate_returns: bool,
    pub variables: IndexVec<VariableId, Variable>,
    pub blocks: IndexVec<BlockId, Block>,
    pub labels: IndexVec<LabelId, Label>,
    pub formats: IndexVec<FormatId, Format>,
    pub formulas: IndexVec<FormulaId, Formula>,
    pub groups: IndexVec<GroupId, Group>,
    /// In order: of two for one place, the later holds.
    pub initials: Vec<Initial>,
    /// What is done before the main program begins, once the initial values are there.
    pub preparation: Vec<Statement>,
    pub body: Vec<Statement>,
}

impl Unit {
    pub fn type_at(&self, place: &Place) -> Type {
        match &place.substring {
            Some(substring) => Type::characters(substring.length),
            None => self.variables[place.variable].of,
        }
    }
}

#[derive(Debug)]
pub struct Entry {
    pub name: Rc<str>,
    pub span: Span,
    /// The value of a CHARACTER function is the first of them, and no result.
    pub dummies: Vec<VariableId>,
    pub result: Option<VariableId>,
    /// Works out the bounds of adjustable arrays.
    pub prologue: Vec<Statement>,
    /// Where an ENTRY begins. The heading has none.
    pub label: Option<LabelId>,
}

#[derive(Debug)]
pub struct Variable {
    pub name: Rc<str>,
    pub span: Span,
    pub of: Type,
    /// Empty for a scalar.
    pub dimensions: Vec<Dimension>,
    pub storage: Storage,
    /// Of a `CHARACTER*(*)`: the INTEGER that gets the length from the caller.
    pub assumed_length: Option<VariableId>,
    /// Whether the checker made it to hold a constant, such as Hollerith text.
    pub is_constant: bool,
    /// Whether the source has it, and not only the checker.
    pub is_named: bool,
    /// Whether it is a dummy that stands for a subprogram.
    pub is_subprogram: bool,
}

impl Variable {
    pub fn is_array(&self) -> bool {
        !self.dimensions.is_empty()
    }

    /// The number of elements, if all extents are constant.
    pub fn elements(&self) -> Option<u32> {
        self.dimensions.iter().try_fold(1, |product: u32, dimension| match dimension.extent {
            Some(Bound::Constant(extent)) => product.checked_mul(extent.try_into().ok()?),
            _ => None,
        })
    }

    pub fn bytes(&self) -> Option<u32> {
        if self.assumed_length.is_some() {
            return None;
        }
        self.elements()?.checked_mul(self.of.size)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Dimension {
    pub lower: Bound,
    /// `None` for `*`.
    pub extent: Option<Bound>,
}

#[derive(Clone, Copy, Debug)]
pub enum Bound {
    Constant(i32),
    /// An INTEGER that a prologue sets.
    Variable(VariableId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Storage {
    /// Static, and no other variable's.
    Own,
    /// At so many bytes into a block.
    Shared { block: BlockId, offset: u32 },
    /// The caller's.
    Dummy,
    /// It need only last for one call of the unit.
    Scratch,
}

/// A COMMON block, or the storage of variables that EQUIVALENCE joins.
#[derive(Debug)]
pub struct Block {
    /// The name of a COMMON block, which is empty for blank common.
    pub common: Option<Rc<str>>,
    pub span: Span,
    pub bytes: u32,
}

#[derive(Debug)]
pub struct Label {
    pub name: LabelName,
    pub is_used: bool,
}

#[derive(Clone, Copy, Debug)]
pub enum LabelName {
    Number(u32),
    /// A place that the source does not label, such as an ELSE.
    Word(&'static str),
}

#[derive(Debug)]
pub struct Format {
    /// 0 for text that stands in the READ or WRITE.
    pub label: u32,
    pub text: Rc<str>,
}

/// A statement function.
#[derive(Debug)]
pub struct Formula {
    pub dummies: Vec<VariableId>,
    pub value: Expression,
}

/// A NAMELIST group.
#[derive(Debug)]
pub struct Group {
    pub name: Rc<str>,
    pub members: Vec<VariableId>,
}

/// The first value of a row of elements.
#[derive(Clone, Debug)]
pub struct Initial {
    pub variable: VariableId,
    /// Counted from 0, in the order of storage.
    pub first: u32,
    pub count: u32,
    /// The bytes of a single element that are meant, if not all.
    pub substring: Option<Range<u32>>,
    pub value: Datum,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Datum {
    /// Of the variable's type.
    Value(Expression),
    /// Each element is this, cut or filled with blanks.
    Text(Rc<str>),
    /// The bits of a real or complex element.
    Bits(u64),
}

/// A scalar or an element, or a substring of one. An array without subscripts stands for its first
/// element.
#[derive(Clone, Debug, PartialEq)]
pub struct Place {
    pub variable: VariableId,
    pub subscripts: Vec<Expression>,
    pub substring: Option<Box<Substring>>,
}

impl Place {
    /// What is worked out to find it.
    pub fn operands(&self) -> impl Iterator<Item = &Expression> {
        self.subscripts.iter().chain(self.substring.iter().flat_map(|substring| &substring.ends))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Substring {
    /// The first and the last position, counted from 1.
    pub ends: [Expression; 2],
    /// As the size of a [`Type`].
    pub length: u32,
}

impl From<VariableId> for Place {
    fn from(variable: VariableId) -> Self {
        Self { variable, subscripts: Vec::new(), substring: None }
    }
}

/// A logical value is a number too, and true unless it is 0. Old programs keep characters in them.
#[derive(Clone, Debug, PartialEq)]
pub struct Expression {
    pub of: Type,
    pub form: Form,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Form {
    /// Or a logical constant.
    Integer(i32),
    Real(Decimal),
    Text(Rc<str>),
    Load(Place),
    /// To the expression's type. A complex number loses its imaginary part.
    Convert(Box<Expression>),
    /// A complex number from its parts.
    Pair(Box<[Expression; 2]>),
    Concatenate(Vec<Expression>),
    Negate(Box<Expression>),
    /// Both operands have the class of the result, and its size unless they are integers.
    Arithmetic(Arithmetic, Box<[Expression; 2]>),
    /// The exponent is an integer, or else of the type of the base and the result.
    Power(Box<[Expression; 2]>),
    /// The operands are of one type, or both are integers or logical.
    Compare(Condition, Box<[Expression; 2]>),
    /// Bit by bit, if the result is an integer.
    Not(Box<Expression>),
    /// Likewise.
    Logic(Logic, Box<[Expression; 2]>),
    /// The arguments are of one type, or all are characters.
    Intrinsic(Intrinsic, Vec<Expression>),
    /// The arguments have the types of the dummies, but for the lengths of characters.
    Formula(FormulaId, Vec<Expression>),
    Call(Box<Call>),
    /// A number that the emitter has worked out already, into the temporary of this name.
    Held(Name),
}

impl Expression {
    pub fn integer(value: i32) -> Self {
        Self { of: Type::INTEGER, form: Form::Integer(value) }
    }

    pub fn text(text: Rc<str>) -> Self {
        Self { of: Type::characters(text.chars().count() as u32), form: Form::Text(text) }
    }

    pub fn as_text(&self) -> Option<&Rc<str>> {
        if let Form::Text(text) = &self.form { Some(text) } else { None }
    }

    /// An integer as a constant and the rest, whose sum it is.
    pub fn split(&self) -> (i32, Option<&Self>) {
        match &self.form {
            Form::Integer(constant) => (*constant, None),
            Form::Arithmetic(operation, both) => {
                match (operation, both[0].as_integer(), both[1].as_integer()) {
                    (Arithmetic::Add, Some(constant), _) => (constant, Some(&both[1])),
                    (Arithmetic::Add, _, Some(constant)) => (constant, Some(&both[0])),
                    (Arithmetic::Subtract, _, Some(constant)) => {
                        (constant.wrapping_neg(), Some(&both[0]))
                    }
                    _ => (0, Some(self)),
                }
            }
            _ => (0, Some(self)),
        }
    }

    /// Whether working it out may do more than give a value.
    pub fn may_call(&self) -> bool {
        self.contains(&|part| matches!(part.form, Form::Call(_) | Form::Formula(..)))
    }

    pub fn as_integer(&self) -> Option<i32> {
        if let Form::Integer(value) = self.form { Some(value) } else { None }
    }

    /// The expressions that are worked out for it, but for a call's and a statement function's own.
    pub fn operands(&self) -> impl Iterator<Item = &Self> {
        let mut ends: &[Self] = &[];
        let operands: &[Self] = match &self.form {
            Form::Integer(_) | Form::Real(_) | Form::Text(_) | Form::Call(_) | Form::Held(_) => &[],
            Form::Load(place) => {
                if let Some(substring) = &place.substring {
                    ends = &substring.ends;
                }
                &place.subscripts
            }
            Form::Convert(inner) | Form::Negate(inner) | Form::Not(inner) => {
                std::slice::from_ref(inner)
            }
            Form::Pair(both)
            | Form::Arithmetic(_, both)
            | Form::Power(both)
            | Form::Compare(_, both)
            | Form::Logic(_, both) => &**both,
            Form::Concatenate(list) | Form::Intrinsic(_, list) | Form::Formula(_, list) => list,
        };
        operands.iter().chain(ends)
    }

    /// Whether something holds of it or of an operand, however deep.
    pub fn contains(&self, holds: &impl Fn(&Self) -> bool) -> bool {
        holds(self) || crate::deeper(|| self.operands().any(|inner| inner.contains(holds)))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Logic {
    And,
    Or,
    Differ,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Intrinsic {
    Absolute,
    Truncate,
    Round,
    Remainder,
    Sign,
    Difference,
    Maximum,
    Minimum,
    Imaginary,
    Conjugate,
    /// To the left, or for a negative distance to the right.
    Shift,
    /// LEN.
    Length,
    /// ICHAR.
    Code,
    /// CHAR.
    Character,
    /// The characters without the blanks at their end.
    Trim,
    /// A function of the library, by its generic name.
    Library(&'static str),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Call {
    pub callee: Callee,
    pub arguments: Vec<Argument>,
    /// Whether an ENTRY might use the arguments after this call has returned.
    pub keeps_arguments: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Callee {
    External(External),
    Dummy(VariableId),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct External {
    pub name: Rc<str>,
    /// The routine of the library that serves if the program has none of the name.
    pub fallback: Option<Rc<str>>,
}

/// Characters, and a function that gives them, are passed with their length.
#[derive(Clone, Debug, PartialEq)]
pub enum Argument {
    Place(Place),
    /// The callee gets a copy.
    Value(Expression),
    Hollerith(Rc<str>),
    /// With the length of its value, if that is characters.
    Subprogram(External, Option<u32>),
    /// An intrinsic function, by its name, applied to dummy arguments.
    Intrinsic(Rc<str>, FormulaId),
}

#[derive(Clone, Debug)]
pub struct Statement {
    pub kind: Kind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Kind {
    Label(LabelId),
    Assign(Place, Expression),
    GoTo(LabelId),
    /// A jump that is part of a block IF or a DO, and no statement of the source.
    Jump(LabelId),
    /// Goes on if the selector is outside the list.
    ComputedGoTo(Expression, Vec<LabelId>),
    /// The selector is a label's number, and it is a fault if that is none of these.
    AssignedGoTo(Expression, Vec<LabelId>),
    ArithmeticIf(Expression, [LabelId; 3]),
    If(Expression, Box<Statement>),
    /// Jumps if the condition is false.
    Unless(Expression, LabelId),
    /// The range lasts until the matching [`Kind::EndDo`].
    Do(Box<Loop>),
    EndDo,
    /// With the alternate returns.
    Call(Box<Call>, Vec<LabelId>),
    Return(Option<Expression>),
    Stop(Option<Rc<str>>),
    Pause(Rc<str>),
    Transfer(Box<Transfer>),
    Position(Motion, Box<Control>),
    File(Box<FileStatement>),
    DefineFile(Box<FileDefinition>),
    Continue,
}

#[derive(Clone, Debug)]
pub struct Loop {
    pub variable: VariableId,
    pub first: Expression,
    pub last: Expression,
    pub step: Expression,
    /// Whether a jump leads into the range, perhaps in a later call.
    pub is_entered: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Read,
    Write,
}

#[derive(Clone, Debug)]
pub struct Transfer {
    pub direction: Direction,
    pub control: Control,
    pub editing: Editing,
    pub items: Vec<Item>,
}

#[derive(Clone, Debug)]
pub struct Control {
    /// [`NO_UNIT`] for an internal file, and for an INQUIRE by name.
    pub unit: Expression,
    pub internal: Option<InternalFile>,
    pub record: Option<Expression>,
    pub end: Option<LabelId>,
    pub error: Option<LabelId>,
    pub status: Option<Place>,
}

pub const NO_UNIT: i32 = -1;

#[derive(Clone, Debug)]
pub struct InternalFile {
    pub place: Place,
    /// The characters in a record, if not the length of the place.
    pub record_length: Option<Expression>,
    pub records: Expression,
}

#[derive(Clone, Debug)]
pub enum Editing {
    Unformatted,
    ListDirected,
    Format(FormatId),
    /// The format is text in storage, from this place on.
    Stored(Place),
    /// The format is the value of a character expression.
    Computed(Expression),
    /// The selector is the label of one of these.
    Assigned(Expression, Vec<FormatId>),
    Namelist(GroupId),
}

#[derive(Clone, Debug)]
pub enum Item {
    Value(Expression),
    /// So many elements, from this one on.
    Elements(Place, Expression),
    Text(Rc<str>),
    Loop(Box<Loop>, Vec<Item>),
}

/// OPEN, CLOSE or INQUIRE. Its properties have their names in the library.
#[derive(Clone, Debug)]
pub struct FileStatement {
    pub action: FileAction,
    pub control: Control,
    pub given: Vec<(&'static str, Given)>,
    pub asked: Vec<(&'static str, Place)>,
}

#[derive(Clone, Debug)]
pub enum Given {
    /// The name alone says it.
    Word,
    Value(Expression),
    /// A numeric variable or array, with the number of its bytes.
    Storage(Place, u32),
}

#[derive(Clone, Debug)]
pub struct FileDefinition {
    pub unit: Expression,
    pub records: Expression,
    pub record_bytes: Expression,
    pub variable: Place,
}
