//! The syntax tree: program units as flat lists of labelled statements.
//!
//! It says only what the text says. `F(I)` may be an element or a call, and `F(I) = 1` may define
//! a statement function: the declarations tell. No tree is deeper than [`MOST_DEPTH`].

use janus_source::Span;
use std::rc::Rc;

/// The most levels of operators, parentheses and implied DO lists in a statement.
pub const MOST_DEPTH: u32 = 1000;

/// The statements up to and with an END.
#[derive(Clone, Debug)]
pub struct Unit {
    /// `None` for a main program without a PROGRAM statement.
    pub heading: Option<Heading>,
    /// Without the heading. The last is always [`Kind::End`].
    pub statements: Vec<Statement>,
    /// The first statement, which is the heading if there is one.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Heading {
    Program(Name),
    Subroutine(Entry),
    /// The `*8` of `REAL FUNCTION F*8(X)` is in `result`.
    Function {
        result: Option<Type>,
        entry: Entry,
    },
    BlockData(Option<Name>),
    /// A SUBROUTINE or FUNCTION statement with an error, which has been reported.
    Lost(Lost),
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub name: Name,
    pub dummies: Vec<Dummy>,
}

#[derive(Clone, Debug)]
pub enum Dummy {
    /// `X`, or IBM's `/X/`.
    Name(Name),
    /// `*`, `&` or `$`: the place of an alternate return.
    Return(Span),
}

/// In upper case, without blanks.
#[derive(Clone, Debug)]
pub struct Name {
    pub text: Rc<str>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub struct Label {
    /// From 1 to 99999.
    pub number: u32,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Statement {
    pub label: Option<Label>,
    pub kind: Kind,
    /// Without the label.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Kind {
    Implicit(Vec<Implicit>),
    ImplicitNone,
    Type(Type, Vec<Declarator>),
    Dimension(Vec<Declarator>),
    Common(Vec<Group<Declarator>>),
    Equivalence(Vec<Vec<Reference>>),
    /// IBM's `&` before a name is dropped.
    External(Vec<Name>),
    Intrinsic(Vec<Name>),
    Save(Saved),
    Parameter(Vec<(Name, Expression)>),
    Data(Vec<DataSet>),
    /// Each group has a name.
    Namelist(Vec<Group<Name>>),
    DefineFile(Vec<FileDefinition>),
    /// From `(` to `)`: Latin-1, in upper case and without blanks outside text. Hollerith and
    /// quoted text stand as they were written.
    Format(String),
    Entry(Entry),

    /// Or the definition of a statement function.
    Assignment(Reference, Expression),
    Assign(Label, Name),
    GoTo(Label),
    ComputedGoTo(Vec<Label>, Expression),
    /// The list may be empty.
    AssignedGoTo(Name, Vec<Label>),
    /// The labels for negative, zero and positive.
    ArithmeticIf(Expression, [Label; 3]),
    /// The statement has no label, and is executable but no END, logical IF or part of a construct.
    LogicalIf(Expression, Box<Statement>),
    BlockIf(Expression),
    ElseIf(Expression),
    Else,
    EndIf,
    /// Without a label it lasts until its END DO.
    Do(Option<Label>, Box<Loop>),
    DoWhile(Option<Label>, Expression),
    EndDo,
    Continue,
    Call(Name, Vec<Expression>),
    Return(Option<Expression>),
    /// With the digits or the text to show.
    Stop(Option<String>),
    Pause(Option<String>),
    Transfer(Box<Transfer>),
    /// REWIND, BACKSPACE, END FILE or FIND.
    Position(Motion, Box<Control>),
    File(Box<FileStatement>),
    End,

    /// A statement with an error, which has been reported.
    Lost(Lost),
}

impl Kind {
    pub fn is_executable(&self) -> bool {
        use Kind::*;
        !matches!(
            self,
            Implicit(_)
                | ImplicitNone
                | Type(..)
                | Dimension(_)
                | Common(_)
                | Equivalence(_)
                | External(_)
                | Intrinsic(_)
                | Save(_)
                | Parameter(_)
                | Data(_)
                | Namelist(_)
                | DefineFile(_)
                | Format(_)
                | Entry(_)
                | End
                | Lost(_)
        )
    }
}

impl Statement {
    /// The statement itself, or the one that a logical IF governs.
    pub fn governed(&self) -> &Kind {
        match &self.kind {
            Kind::LogicalIf(_, inner) => &inner.kind,
            kind => kind,
        }
    }
}

/// What can be told of a statement with an error. The checker should say nothing that the
/// statement, if it were right, might have made untrue.
#[derive(Clone, Debug, Default)]
pub struct Lost {
    /// Whether it might have declared something: it is no executable statement for certain.
    pub may_declare: bool,
    /// Whatever in it looks like a name.
    pub names: Vec<Name>,
    /// Whatever looks like a label.
    pub labels: Vec<Label>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Base {
    Integer,
    Real,
    DoublePrecision,
    Complex,
    DoubleComplex,
    Logical,
    Byte,
    Character,
}

#[derive(Clone, Debug)]
pub struct Type {
    pub base: Base,
    pub size: Option<Size>,
}

/// The `*8` or `*(N+1)` of a type or a name.
#[derive(Clone, Debug)]
pub struct Size {
    /// `None` for `*(*)`.
    pub bytes: Option<Expression>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Implicit {
    pub of: Type,
    pub ranges: Vec<Letters>,
}

/// Upper-case letters with `first <= last`, or `$` alone. IBM's `A-$` comes as `A-Z` and `$`.
#[derive(Clone, Copy, Debug)]
pub struct Letters {
    pub first: char,
    pub last: char,
    pub span: Span,
}

/// `A*8(10,N)/values/`. Only a type statement has sizes and values.
#[derive(Clone, Debug)]
pub struct Declarator {
    pub name: Name,
    pub size: Option<Size>,
    /// Empty if there are no parentheses, which DIMENSION must have.
    pub dimensions: Vec<Dimension>,
    /// Empty if there are no slashes.
    pub values: Vec<DataValue>,
}

#[derive(Clone, Debug)]
pub struct Dimension {
    pub lower: Option<Expression>,
    /// `None` for `*`.
    pub upper: Option<Expression>,
    pub span: Span,
}

/// `/NAME/ members`.
#[derive(Clone, Debug)]
pub struct Group<Member> {
    /// `None` for blank common.
    pub name: Option<Name>,
    pub members: Vec<Member>,
}

/// What a SAVE statement names.
#[derive(Clone, Debug, Default)]
pub struct Saved {
    pub variables: Vec<Name>,
    pub blocks: Vec<Name>,
}

/// `targets /values/`.
#[derive(Clone, Debug)]
pub struct DataSet {
    /// Each expression here is a [`Form::Reference`].
    pub targets: Vec<Item>,
    pub values: Vec<DataValue>,
}

#[derive(Clone, Debug)]
pub struct DataValue {
    /// An integer or a name.
    pub repeat: Option<Expression>,
    /// A constant, perhaps signed, or a name. The name may be a PARAMETER, IBM's hexadecimal
    /// `Z1F`, an octal `O17`, or `T` or `F`.
    pub value: Expression,
}

/// `unit (records, size, form, variable)` in DEFINE FILE.
#[derive(Clone, Debug)]
pub struct FileDefinition {
    pub unit: Expression,
    pub records: Expression,
    pub size: Expression,
    /// `L`, `E` or `U`.
    pub form: char,
    pub variable: Reference,
}

/// `I = first, last, step`.
#[derive(Clone, Debug)]
pub struct Loop {
    pub variable: Name,
    pub first: Expression,
    pub last: Expression,
    pub step: Option<Expression>,
}

/// A member of an input, output or DATA list. Parentheses around a mere list are dropped.
#[derive(Clone, Debug)]
pub enum Item {
    Value(Expression),
    ImpliedDo(Vec<Item>, Box<Loop>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verb {
    /// Or ACCEPT or DECODE.
    Read,
    /// Or ENCODE.
    Write,
    /// Or TYPE.
    Print,
    Punch,
}

#[derive(Clone, Debug)]
pub struct Transfer {
    pub verb: Verb,
    pub control: Control,
    pub items: Vec<Item>,
}

/// Where and how. A statement has only the parts that it may have.
#[derive(Clone, Debug, Default)]
pub struct Control {
    /// `None` for `*`, and for PRINT, PUNCH and `READ 10, X`.
    pub unit: Option<Expression>,
    /// Of ENCODE and DECODE, whose unit is the storage: the characters in a record.
    pub characters: Option<Expression>,
    /// The `N` of `3'N` or `REC=N`.
    pub record: Option<Expression>,
    /// `None` for an unformatted transfer.
    pub format: Option<Format>,
    pub end: Option<Label>,
    pub error: Option<Label>,
    /// `IOSTAT=`.
    pub status: Option<Reference>,
}

#[derive(Clone, Debug)]
pub enum Format {
    Label(Label),
    /// `*`.
    ListDirected,
    /// An array, an assigned variable, a NAMELIST group, or text.
    Value(Expression),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Motion {
    Rewind,
    Backspace,
    EndFile,
    Find,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileAction {
    Open,
    Close,
    Inquire,
}

#[derive(Clone, Debug)]
pub struct FileStatement {
    pub action: FileAction,
    /// Only INQUIRE may lack the unit.
    pub control: Control,
    /// The other specifiers. DEC's READONLY and its kin have no value.
    pub properties: Vec<(Name, Option<Expression>)>,
}

/// `A`, `A(I, J)`, `F()`, `S(2:N)` or `A(I)(:3)`.
#[derive(Clone, Debug)]
pub struct Reference {
    pub name: Name,
    pub arguments: Option<Vec<Expression>>,
    pub substring: Option<Box<Substring>>,
    pub span: Span,
}

impl Reference {
    pub fn is_bare(&self) -> bool {
        self.arguments.is_none() && self.substring.is_none()
    }
}

impl From<Name> for Reference {
    fn from(name: Name) -> Self {
        Self { span: name.span, name, arguments: None, substring: None }
    }
}

#[derive(Clone, Debug)]
pub struct Substring {
    pub first: Option<Expression>,
    pub last: Option<Expression>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Expression {
    pub form: Form,
    pub span: Span,
    /// The levels of the tree from here down.
    pub depth: u32,
}

impl Expression {
    /// The name, if that is all there is to it.
    pub fn as_name(&self) -> Option<&Name> {
        match &self.form {
            Form::Reference(reference) if reference.is_bare() => Some(&reference.name),
            _ => None,
        }
    }

    pub fn without_parentheses(&self) -> &Self {
        let mut bare = self;
        while let Form::Parenthesised(inner) = &bare.form {
            bare = inner;
        }
        bare
    }
}

#[derive(Clone, Debug)]
pub enum Form {
    /// Without a sign. One too large for this is `u64::MAX`.
    Integer(u64),
    Real(Real),
    /// `(a, b)`, of any two expressions.
    Complex(Box<Expression>, Box<Expression>),
    Logical(bool),
    /// Latin-1 characters. Only quoted text may be empty.
    Text {
        text: Rc<str>,
        is_hollerith: bool,
    },
    /// `Z'1F'`, `'1F'X`, `O'17'`, `'17'O` or `"17`.
    Bits(u64),
    Reference(Reference),
    /// `&10`, `*10` or `$10`: only as a whole argument of a CALL.
    Label(Label),
    Parenthesised(Box<Expression>),
    Prefix(Prefix, Box<Expression>),
    /// With the operator's place.
    Infix(Infix, Span, Box<Expression>, Box<Expression>),
}

/// A real constant without a sign.
#[derive(Clone, Debug)]
pub struct Real {
    /// As Rust reads numbers: digits, a point, digits, and perhaps `E` and an exponent.
    pub text: Rc<str>,
    /// `E`, `D` or `Q`, if it was written with an exponent.
    pub letter: Option<char>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Prefix {
    Plus,
    Minus,
    Not,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Infix {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Concatenate,
    Less,
    LessOrEqual,
    Equal,
    NotEqual,
    GreaterOrEqual,
    Greater,
    And,
    Or,
    Equivalent,
    /// `.NEQV.` or `.XOR.`.
    NotEquivalent,
}
