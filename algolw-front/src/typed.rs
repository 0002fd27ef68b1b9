//! A checked unit. Names are resolved and conversions explicit, and arrays, parameter mechanisms
//! and the standard procedures have become plain variables, addresses and calls.
//!
//! Nothing here has a display level: a variable belongs to the procedure in which its block is
//! emitted. So a phrase can be moved into a thunk, or used twice, as it is.

use index_vec::IndexVec;
use janus_ir::{Condition, Decimal, Operation};
use janus_source::Span;
use rustc_hash::FxHashSet;
use std::rc::Rc;

index_vec::define_index_type! { pub struct NodeId = u32; }
index_vec::define_index_type! { pub struct VariableId = u32; }
index_vec::define_index_type! { pub struct ProcedureId = u32; }
index_vec::define_index_type! { pub struct ClassId = u32; }
index_vec::define_index_type! { pub struct ClassesId = u32; }
index_vec::define_index_type! { pub struct FieldId = u32; }
index_vec::define_index_type! { pub struct LabelId = u32; }

/// The predeclared class, whose records the library makes.
pub const EXCEPTION: ClassId = ClassId::from_raw_unchecked(0);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// Of a statement.
    Void,
    Integer,
    Real,
    Complex,
    Logical,
    Bits,
    String(u16),
    Reference(ClassesId),
    Address,
    Procedure,
    /// Describes an actual parameter to a procedure whose heading the caller does not know.
    Argument,
    /// Of a phrase that has been refused. It fits anywhere.
    Faulty,
}

impl Type {
    /// Whether a value is handled by its address. A function of such a type takes the address of
    /// its result as a first parameter.
    pub fn is_bulky(self) -> bool {
        matches!(self, Self::Complex | Self::String(2..))
    }
}

#[derive(Default)]
pub struct Unit {
    pub name: Rc<str>,
    pub span: Span,
    pub nodes: IndexVec<NodeId, Node>,
    pub variables: IndexVec<VariableId, Variable>,
    pub procedures: IndexVec<ProcedureId, Procedure>,
    pub classes: IndexVec<ClassId, Class>,
    pub fields: IndexVec<FieldId, Field>,
    pub labels: IndexVec<LabelId, Rc<str>>,
    /// The program, unless the unit only declares things.
    pub main: Option<NodeId>,
    /// What is declared outside any procedure or program. Its variables are static.
    pub outermost: Declarations,
    /// The procedures with which views show references, each after those that it calls.
    pub showers: Vec<ProcedureId>,
    /// The variables of the library's section `STANDARD_$`, in order.
    pub standard: Vec<VariableId>,
    pub is_library: bool,
    pub options: crate::Options,
    /// Whether a program may have set OVFL or UNFL, so that real arithmetic must look out for them.
    pub watches_reals: bool,
    /// Whether a parameter may have put a record into a variable that is not declared for it.
    pub mistrusts_classes: bool,
    /// Whether references may be written, here or in another unit, so that records need their numbers.
    pub numbers_records: bool,
    /// The copies in which thunks give the values of reference expressions.
    pub thunk_results: FxHashSet<VariableId>,
    /// Whether the address of such a copy may be kept, where it is otherwise used at once.
    pub keeps_thunk_results: bool,
}

pub struct Variable {
    pub name: Rc<str>,
    pub of: Type,
    /// For a row of such values.
    pub count: Option<u32>,
}

pub struct Procedure {
    pub name: Rc<str>,
    pub span: Span,
    pub parameters: Vec<VariableId>,
    /// Never bulky.
    pub result: Type,
    pub body: Body,
    /// Whether the source declares it. The others stand for actual parameters.
    pub is_declared: bool,
    /// For a procedure that other units see or define.
    pub heading: Option<Heading>,
}

/// What the linker compares of a procedure or a class that two units declare.
pub struct Heading {
    /// In words. Two headings agree if they have one spelling in common.
    pub spellings: Vec<String>,
    /// The classes that it names, in the order of their names.
    pub classes: Vec<ClassId>,
}

pub enum Body {
    Node(NodeId),
    /// The names to look for, and what each parameter is.
    External(Vec<Rc<str>>, Vec<Passed>),
}

/// What a parameter stands for, which a procedure in another language must be told.
#[derive(Clone, Copy)]
pub enum Passed {
    /// The number of elements behind the previous parameter, which the linker may have to convert.
    Count,
    Itself,
    /// The address of a variable.
    Variable(Type),
    /// The address of a bulky value.
    Value(Type),
    /// The address for a bulky result.
    Result(Type),
    /// The address of an array, which its bounds and strides follow.
    Array,
}

pub struct Class {
    pub name: Rc<str>,
    pub span: Span,
    pub fields: Vec<FieldId>,
    /// For a class that other units may have too: one that a linked heading reaches.
    pub heading: Option<Heading>,
    /// The hidden field with the record's allocation number.
    pub number: FieldId,
}

pub struct Field {
    pub name: Rc<str>,
    pub of: Type,
    pub class: ClassId,
}

#[derive(Default)]
pub struct Declarations {
    pub variables: Vec<VariableId>,
    pub procedures: Vec<ProcedureId>,
    pub labels: Vec<LabelId>,
}

pub struct Node {
    pub kind: Kind,
    pub of: Type,
    /// Its line is the one that a fault in this node names.
    pub span: Span,
    /// Whether evaluating it runs none of the program's statements.
    pub is_pure: bool,
    /// The nodes in it, up to a limit.
    pub weight: u8,
}

#[derive(Clone, Copy)]
pub enum Callee {
    Procedure(ProcedureId),
    /// A variable of type `Procedure`.
    Value(NodeId),
    /// Without its `_$`.
    Library(&'static str),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Part {
    Real,
    Imaginary,
    /// Of an `Argument`: the length of its list, its kind and type, its procedure, and for an array
    /// the first element and the bounds and strides.
    Count,
    Code,
    Routine,
    Origin,
    Bounds,
}

pub enum Kind {
    /// An integer, bits or logical constant.
    Integer(i32),
    Real(Decimal),
    Text(Rc<str>),
    Null,

    Variable(VariableId),
    /// The variable at an address, or so many elements of a type after it.
    At(NodeId, Option<(NodeId, Type)>),
    /// A part of the complex number or `Argument` at an address.
    Part(NodeId, Part),
    Field {
        record: NodeId,
        field: FieldId,
        may_be_other: bool,
    },

    /// Of a variable, or of a copy of any other value that lasts until the statement ends.
    Address(NodeId),
    Closure(ProcedureId),
    /// On the operand's type; `true` where overflow is an exceptional condition.
    Unary(Operation, bool, NodeId),
    Binary(Operation, bool, NodeId, NodeId),
    Compare(Condition, NodeId, NodeId),
    And(NodeId, NodeId),
    Or(NodeId, NodeId),
    Is(NodeId, ClassId),
    /// Between integer, real, bits and one character, or between references.
    Convert(NodeId),
    Complex(NodeId, NodeId),
    /// A string with blanks after it.
    Pad(NodeId),
    /// A bulky value that later operands cannot change.
    Copy(NodeId),
    /// An integer that must lie between two constants or variables.
    Bounded {
        value: NodeId,
        low: NodeId,
        high: NodeId,
        message: Rc<str>,
    },
    New(ClassId, Vec<(FieldId, NodeId)>),
    /// The address of so many cleared elements, which last until the block is left.
    Grab(Type, NodeId),
    Call(Callee, Vec<NodeId>),

    /// Gives the target's new value, unless its own type is `Void`.
    Assign(NodeId, NodeId),
    /// Statements and one phrase among them that gives the value. Where that is not `Void`, the
    /// statements are assignments, calls and traps.
    Sequence(Vec<NodeId>),
    /// Declares temporaries and thunks for a phrase.
    With(Box<Declarations>, NodeId),
    /// The last phrase gives the value.
    Block(Box<Declarations>, Vec<NodeId>),
    If(NodeId, NodeId, Option<NodeId>),
    /// The selector is known to be in range.
    Case(NodeId, Vec<NodeId>),
    While(NodeId, NodeId),
    For {
        control: VariableId,
        first: NodeId,
        step: NodeId,
        limit: NodeId,
        body: NodeId,
        /// Shows the control variable.
        view: Option<NodeId>,
    },
    Label(LabelId),
    Goto(LabelId),
    /// Ends the program unless the condition holds.
    Require(NodeId, Rc<str>),
    /// A statement whose faults name the caller's line.
    Unplaced(NodeId),
    /// A phrase during which a dump runs the statement `view`.
    Viewed {
        view: NodeId,
        phrase: NodeId,
    },
    /// A phrase that has a count in the profile.
    Counted(NodeId),
}

impl Unit {
    pub fn add(&mut self, kind: Kind, of: Type, span: Span) -> NodeId {
        let mut is_pure = match &kind {
            Kind::Call(callee, _) => matches!(callee, Callee::Library(_)),
            Kind::Assign(..)
            | Kind::Block(..)
            | Kind::With(..)
            | Kind::For { .. }
            | Kind::Goto(_) => false,
            _ => true,
        };
        let mut weight = if matches!(kind, Kind::Block(..) | Kind::With(..)) { u8::MAX } else { 1 };
        kind.for_each_part(|part| {
            is_pure &= self[part].is_pure;
            weight = weight.saturating_add(self[part].weight);
        });
        self.nodes.push(Node { kind, of, span, is_pure, weight })
    }

    /// Whether a node is the reference at the address that a thunk gives.
    pub fn is_thunks_reference(&self, node: NodeId) -> bool {
        let Kind::At(address, None) = self[node].kind else { return false };
        matches!(self[node].of, Type::Reference(_))
            && matches!(self[address].kind, Kind::Call(Callee::Value(_), _))
    }

    pub fn integer(&self, node: NodeId) -> Option<i32> {
        if let Kind::Integer(value) = self[node].kind { Some(value) } else { None }
    }
}

impl std::ops::Index<NodeId> for Unit {
    type Output = Node;

    fn index(&self, node: NodeId) -> &Node {
        &self.nodes[node]
    }
}

impl Kind {
    pub fn is_variable(&self) -> bool {
        matches!(self, Self::Variable(_) | Self::At(..) | Self::Part(..) | Self::Field { .. })
    }

    fn for_each_part(&self, mut visit: impl FnMut(NodeId)) {
        let mut all = |parts: &[NodeId]| parts.iter().copied().for_each(&mut visit);
        match self {
            Self::Integer(_) | Self::Real(_) | Self::Text(_) | Self::Null | Self::Variable(_) => {}
            Self::Closure(_) | Self::Label(_) | Self::Goto(_) => {}
            Self::At(part, None)
            | Self::Part(part, _)
            | Self::Field { record: part, .. }
            | Self::Address(part)
            | Self::Unary(_, _, part)
            | Self::Is(part, _)
            | Self::Convert(part)
            | Self::Pad(part)
            | Self::Copy(part)
            | Self::Bounded { value: part, .. }
            | Self::Grab(_, part)
            | Self::With(_, part)
            | Self::Require(part, _)
            | Self::Viewed { phrase: part, .. }
            | Self::Counted(part)
            | Self::Unplaced(part) => all(&[*part]),
            Self::At(one, Some((other, _)))
            | Self::Binary(_, _, one, other)
            | Self::Compare(_, one, other)
            | Self::And(one, other)
            | Self::Or(one, other)
            | Self::Complex(one, other)
            | Self::Assign(one, other)
            | Self::While(one, other)
            | Self::If(one, other, None) => all(&[*one, *other]),
            Self::If(condition, then, Some(otherwise)) => all(&[*condition, *then, *otherwise]),
            Self::New(_, fields) => fields.iter().for_each(|field| all(&[field.1])),
            Self::Case(head, parts) | Self::Call(Callee::Value(head), parts) => {
                all(&[*head]);
                all(parts);
            }
            Self::Call(_, parts) | Self::Sequence(parts) | Self::Block(_, parts) => all(parts),
            Self::For { first, step, limit, body, .. } => all(&[*first, *step, *limit, *body]),
        }
    }
}
