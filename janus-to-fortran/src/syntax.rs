//! The part of FORTRAN 66 that is generated. What the standard forbids cannot be said in it: a
//! subscript is a variable and a constant, and a name has six characters.

use crate::names::Name;
use crate::reals::Real;
use janus_ir::Condition;
use janus_lower::Origin;
use rustc_hash::FxHashMap;
use std::ops;
use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Integer,
    Single,
    Double,
    Logical,
}

impl Type {
    pub const ALL: [Self; 4] = [Self::Integer, Self::Single, Self::Double, Self::Logical];

    pub fn zero(self) -> Expression {
        match self {
            Self::Integer => Expression::Integer(0),
            Self::Single => Expression::Real(Real::from(0.0).as_single()),
            Self::Double => 0.0.into(),
            Self::Logical => Expression::Logical(false),
        }
    }
}

/// A variable, or a function with the type of its result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Variable {
    pub name: Name,
    pub of: Type,
}

impl Variable {
    pub const fn new(name: &str, of: Type) -> Self {
        Self { name: Name::new(name), of }
    }
}

/// The start of the running procedure's activation record, in de Jong's scheme.
pub const MP: Variable = Variable::new("MP", Type::Integer);
/// The address that the stack must not pass: the heap's edge, less the reserve.
pub const LIMIT: Variable = Variable::new("LIMIT", Type::Integer);
/// The site that the library answers to, in de Jong's scheme.
pub const LINE: Variable = Variable::new("LINE", Type::Integer);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Relation(Condition),
    And,
    Or,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Expression {
    Integer(i32),
    Real(Real),
    Logical(bool),
    Variable(Variable),
    /// An element of the memory's view of this type: `MEM`, `SM`, `DM` or `BM`. The subscript is
    /// any variable plus the constant.
    Element(Type, Option<Variable>, i32),
    Negate(Box<Expression>),
    Not(Box<Expression>),
    Binary(Operator, Box<Expression>, Box<Expression>),
    Function(Variable, Box<[Expression]>),
    /// In parentheses, so that a routine gets a copy. A compiler keeps a variable in storage
    /// once its address has been passed.
    Copy(Box<Expression>),
}

impl From<i32> for Expression {
    fn from(value: i32) -> Self {
        Self::Integer(value)
    }
}

impl From<f64> for Expression {
    fn from(value: f64) -> Self {
        Self::Real(value.into())
    }
}

impl From<Variable> for Expression {
    fn from(variable: Variable) -> Self {
        Self::Variable(variable)
    }
}

/// `MEM(base+offset)`.
pub fn word_at(base: Variable, offset: i32) -> Expression {
    Expression::Element(Type::Integer, Some(base), offset)
}

impl Expression {
    pub fn of(&self) -> Type {
        match self {
            Self::Integer(_) => Type::Integer,
            Self::Real(real) => real.of,
            Self::Logical(_) | Self::Not(_) | Self::Binary(Operator::Relation(_), ..) => {
                Type::Logical
            }
            Self::Variable(variable) | Self::Function(variable, _) => variable.of,
            Self::Element(of, ..) => *of,
            Self::Negate(inner) | Self::Copy(inner) | Self::Binary(_, inner, _) => inner.of(),
        }
    }

    pub fn is_constant(&self) -> bool {
        matches!(self, Self::Integer(_) | Self::Real(_) | Self::Logical(_))
    }

    pub fn is_zero(&self) -> bool {
        match self {
            Self::Real(real) => real.is_zero(),
            _ => *self == Self::Integer(0),
        }
    }

    /// Whether it names storage, so that a routine would get its address.
    pub fn is_stored(&self) -> bool {
        matches!(self, Self::Variable(_) | Self::Element(..))
    }

    pub fn binary(self, operator: Operator, right: impl Into<Self>) -> Self {
        Self::Binary(operator, Box::new(self), Box::new(right.into()))
    }

    /// A comparison.
    pub fn is(self, condition: Condition, right: impl Into<Self>) -> Self {
        self.binary(Operator::Relation(condition), right)
    }

    /// Whether it is below one limit or above the other.
    pub fn outside(self, low: Self, high: Self) -> Self {
        self.clone().is(Condition::Lt, low).or(self.is(Condition::Gt, high))
    }

    pub fn or(self, right: Self) -> Self {
        self.binary(Operator::Or, right)
    }

    pub fn and(self, right: Self) -> Self {
        self.binary(Operator::And, right)
    }

    /// The sum with a constant, modulo 2^32.
    pub fn plus(self, constant: i32) -> Self {
        match (self, constant) {
            (Self::Integer(value), _) => Self::Integer(value.wrapping_add(constant)),
            (value, 0) => value,
            (value, ..0) if constant != i32::MIN => value.binary(Operator::Subtract, -constant),
            (value, _) => value.binary(Operator::Add, constant),
        }
    }

    /// As an argument that the routine cannot tell from an expression.
    pub fn by_value(self) -> Self {
        if self.is_stored() { Self::Copy(Box::new(self)) } else { self }
    }

    /// Visits itself and all within it.
    pub fn walk(&self, visit: &mut impl FnMut(&Self)) {
        visit(self);
        match self {
            Self::Negate(inner) | Self::Not(inner) | Self::Copy(inner) => inner.walk(visit),
            Self::Binary(_, left, right) => {
                left.walk(visit);
                right.walk(visit);
            }
            Self::Function(_, arguments) => {
                for argument in arguments {
                    argument.walk(visit);
                }
            }
            _ => {}
        }
    }

    /// The variable that this is, or is subscripted by.
    pub fn variable(&self) -> Option<Variable> {
        match *self {
            Self::Variable(variable) | Self::Element(_, Some(variable), _) => Some(variable),
            _ => None,
        }
    }

    /// No fewer than the characters that it is printed in.
    pub fn width(&self) -> usize {
        let mut width = 0;
        self.walk(&mut |each| {
            width += match each {
                Self::Real(real) => 28.max(real.width() + 4),
                Self::Element(..) => 28,
                Self::Integer(_) => 16,
                _ => 8,
            }
        });
        width
    }
}

impl ops::Not for Expression {
    type Output = Self;

    fn not(self) -> Self {
        match self {
            Self::Not(inner) => *inner,
            Self::Logical(value) => Self::Logical(!value),
            // Reals may be unordered.
            Self::Binary(Operator::Relation(condition), left, right)
                if left.of() == Type::Integer
                    || matches!(condition, Condition::Eq | Condition::Ne) =>
            {
                left.is(condition.negated(), *right)
            }
            other => Self::Not(Box::new(other)),
        }
    }
}

impl ops::Neg for Expression {
    type Output = Self;

    fn neg(self) -> Self {
        match self {
            Self::Integer(value) => Self::Integer(value.wrapping_neg()),
            Self::Real(value) => Self::Real(value.negated()),
            other => Self::Negate(Box::new(other)),
        }
    }
}

/// A place in a unit. The printer numbers those that are jumped to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Label(pub u32);

impl Label {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Statement {
    Comment(Box<str>),
    Label(Label),
    Assign(Expression, Expression),
    GoTo(Label),
    /// The variable is sure to be from 1 to the number of labels.
    Computed(Vec<Label>, Variable),
    /// A logical IF, of an assignment, a jump, a call or a return without a value.
    If(Expression, Box<Statement>),
    Call(Name, Vec<Expression>),
    Return(Option<Expression>),
    Stop,
}

impl Statement {
    pub fn assign(to: impl Into<Expression>, value: impl Into<Expression>) -> Self {
        Self::Assign(to.into(), value.into())
    }

    /// Whether the next statement may follow it.
    pub fn falls_through(&self) -> bool {
        !matches!(self, Self::GoTo(_) | Self::Computed(..) | Self::Return(_) | Self::Stop)
    }

    pub fn is_executable(&self) -> bool {
        !matches!(self, Self::Comment(_) | Self::Label(_))
    }

    /// The statement itself, or the one that its IF governs.
    pub fn governed(&self) -> &Self {
        if let Self::If(_, inner) = self { inner } else { self }
    }

    /// The labels that it may jump to.
    pub fn targets(&self) -> &[Label] {
        match self.governed() {
            Self::GoTo(label) => std::slice::from_ref(label),
            Self::Computed(labels, _) => labels,
            _ => &[],
        }
    }

    pub fn targets_mut(&mut self) -> &mut [Label] {
        match self {
            Self::If(_, inner) => inner.targets_mut(),
            Self::GoTo(label) => std::slice::from_mut(label),
            Self::Computed(labels, _) => labels,
            _ => &mut [],
        }
    }

    /// Visits its expressions and all within them, the one that is assigned last.
    pub fn walk(&self, visit: &mut impl FnMut(&Expression)) {
        match self {
            Self::Assign(to, value) => {
                value.walk(visit);
                to.walk(visit);
            }
            Self::Computed(_, selector) => visit(&Expression::Variable(*selector)),
            Self::If(condition, inner) => {
                condition.walk(visit);
                inner.walk(visit);
            }
            Self::Call(_, arguments) => {
                for argument in arguments {
                    argument.walk(visit);
                }
            }
            Self::Return(Some(value)) => value.walk(visit),
            _ => {}
        }
    }
}

/// A statement, with the source line that it comes from.
#[derive(Clone, Debug)]
pub struct Line {
    pub statement: Statement,
    pub origin: Origin,
}

/// A labelled COMMON block.
#[derive(Debug)]
pub struct Block {
    pub name: Name,
    pub variables: Vec<Variable>,
}

/// The block of each variable that has one.
pub type Commons = FxHashMap<Name, Rc<Block>>;

/// A unit's first statement, with its name and its dummy arguments.
#[derive(Clone, Debug)]
pub enum Heading {
    Main,
    Subroutine(Name, Vec<Variable>),
    Function(Variable, Vec<Variable>),
}

impl Heading {
    pub fn parameters(&self) -> &[Variable] {
        match self {
            Self::Main => &[],
            Self::Subroutine(_, parameters) | Self::Function(_, parameters) => parameters,
        }
    }
}

/// A program unit. Its declarations follow from what its statements mention.
#[derive(Debug)]
pub struct Unit {
    pub heading: Heading,
    pub origin: Origin,
    /// The comments that stand before the heading.
    pub preface: Vec<Line>,
    pub lines: Vec<Line>,
    /// More than the number of any of its labels.
    pub labels: u32,
    /// The variables that it shares with the other parts of a unit that was split.
    pub shared: Rc<Commons>,
    /// Blocks that it declares only to keep them defined while it is active.
    pub held: Vec<Rc<Block>>,
    /// The first values of its array `KDATA`.
    pub data: Vec<i32>,
}
