//! Expressions as text, with the parentheses that they need.

use super::List;
use crate::syntax::{Expression, Operator, Type, Variable};
use std::fmt::{self, Display, Formatter};

impl Display for Type {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Integer => "INTEGER",
            Self::Single => "REAL",
            Self::Double => "DOUBLE PRECISION",
            Self::Logical => "LOGICAL",
        })
    }
}

impl Display for Variable {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        self.name.fmt(out)
    }
}

/// From the loosest to the tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Precedence {
    Or,
    And,
    Not,
    Relation,
    Sum,
    Product,
    Primary,
}

impl Expression {
    fn precedence(&self) -> Precedence {
        match self {
            Self::Integer(..0) | Self::Negate(_) => Precedence::Sum,
            Self::Real(value) if value.is_negative => Precedence::Sum,
            Self::Not(_) => Precedence::Not,
            Self::Binary(Operator::Or, ..) => Precedence::Or,
            Self::Binary(Operator::And, ..) => Precedence::And,
            Self::Binary(Operator::Relation(_), ..) => Precedence::Relation,
            Self::Binary(Operator::Add | Operator::Subtract, ..) => Precedence::Sum,
            Self::Binary(Operator::Multiply | Operator::Divide, ..) => Precedence::Product,
            _ => Precedence::Primary,
        }
    }

    fn enclosed_if(&self, is_enclosed: bool) -> impl Display {
        fmt::from_fn(move |out| if is_enclosed { write!(out, "({self})") } else { self.fmt(out) })
    }
}

impl Display for Operator {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Add => out.write_str("+"),
            Self::Subtract => out.write_str("-"),
            Self::Multiply => out.write_str("*"),
            Self::Divide => out.write_str("/"),
            Self::Relation(condition) => write!(out, ".{condition}."),
            Self::And => out.write_str(".AND."),
            Self::Or => out.write_str(".OR."),
        }
    }
}

impl Display for Expression {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            // A constant has no sign, and 2147483648 is too large for one.
            Self::Integer(i32::MIN) => write!(out, "{}-1", i32::MIN + 1),
            Self::Integer(value) => write!(out, "{value}"),
            Self::Real(value) => value.fmt(out),
            Self::Logical(value) => out.write_str(if *value { ".TRUE." } else { ".FALSE." }),
            Self::Variable(variable) => variable.fmt(out),
            Self::Element(of, variable, offset) => {
                let view = match of {
                    Type::Integer => "MEM",
                    Type::Single => "SM",
                    Type::Double => "DM",
                    Type::Logical => "BM",
                };
                match (variable, offset) {
                    (None, _) => write!(out, "{view}({offset})"),
                    (Some(variable), 0) => write!(out, "{view}({variable})"),
                    (Some(variable), _) => write!(out, "{view}({variable}{offset:+})"),
                }
            }
            Self::Negate(inner) | Self::Not(inner) => {
                let sign = if self.of() == Type::Logical { ".NOT." } else { "-" };
                write!(
                    out,
                    "{sign}{}",
                    inner.enclosed_if(inner.precedence() != Precedence::Primary)
                )
            }
            Self::Binary(operator, left, right) => {
                // A compiler may regroup a chain of reals that has no parentheses.
                let is_chain = left.precedence() == self.precedence()
                    && matches!(left.of(), Type::Single | Type::Double)
                    && matches!(**left, Self::Binary(..));
                let left = left.enclosed_if(left.precedence() < self.precedence() || is_chain);
                let right = right.enclosed_if(right.precedence() <= self.precedence());
                write!(out, "{left}{operator}{right}")
            }
            Self::Function(function, arguments) => write!(out, "{function}({})", List(arguments)),
            Self::Copy(inner) => write!(out, "({inner})"),
        }
    }
}
