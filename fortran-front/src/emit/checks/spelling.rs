//! Variables and expressions as a message names them.

use crate::typed::{Arithmetic, Callee, Expression, Form, Intrinsic, Unit, Variable};

/// What lies deeper in an expression is written as dots.
const DEEPEST: u32 = 4;

/// How tightly a form binds its operands.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Precedence {
    Sum,
    Product,
    Power,
    Primary,
}

/// A name with an at sign for each of so many subscripts.
pub fn pattern(variable: &Variable, subscripts: usize) -> String {
    match subscripts {
        0 => variable.name.to_string(),
        _ => format!("{}({})", variable.name, vec!["@"; subscripts].join(",")),
    }
}

pub fn operator(operation: Arithmetic) -> char {
    match operation {
        Arithmetic::Add => '+',
        Arithmetic::Subtract => '-',
        Arithmetic::Multiply => '*',
        Arithmetic::Divide => '/',
    }
}

pub fn expression(unit: &Unit, value: &Expression) -> String {
    spell(unit, value, 0).0
}

fn spell(unit: &Unit, value: &Expression, depth: u32) -> (String, Precedence) {
    let operand = |inner: &Expression, least: Precedence| match spell(unit, inner, depth + 1) {
        (text, precedence) if precedence < least => format!("({text})"),
        (text, _) => text,
    };
    let applied = |name: &str, list: &[Expression]| {
        let list: Vec<String> = list.iter().map(|each| operand(each, Precedence::Sum)).collect();
        format!("{name}({})", list.join(","))
    };
    let primary = match &value.form {
        Form::Integer(negative @ ..0) => return (negative.to_string(), Precedence::Sum),
        Form::Integer(value) => value.to_string(),
        Form::Real(value) => format!("{:?}", value.to_f64()).to_uppercase(),
        Form::Load(place) if place.subscripts.is_empty() => {
            unit.variables[place.variable].name.to_string()
        }
        _ if depth >= DEEPEST => "...".to_owned(),
        Form::Load(place) => applied(&unit.variables[place.variable].name, &place.subscripts),
        Form::Convert(inner) => return spell(unit, inner, depth),
        Form::Negate(inner) => {
            return (format!("-{}", operand(inner, Precedence::Product)), Precedence::Sum);
        }
        Form::Arithmetic(operation, both) => {
            let (own, tighter) = match operation {
                Arithmetic::Add | Arithmetic::Subtract => (Precedence::Sum, Precedence::Product),
                _ => (Precedence::Product, Precedence::Power),
            };
            let (left, right) = (operand(&both[0], own), operand(&both[1], tighter));
            return (format!("{left}{}{right}", operator(*operation)), own);
        }
        Form::Power(both) => {
            let [base, exponent] = both.each_ref().map(|each| operand(each, Precedence::Primary));
            return (format!("{base}**{exponent}"), Precedence::Power);
        }
        Form::Intrinsic(intrinsic, arguments) => applied(generic_name(*intrinsic), arguments),
        Form::Call(call) => match &call.callee {
            Callee::External(external) => format!("{}(...)", external.name),
            Callee::Dummy(dummy) => format!("{}(...)", unit.variables[*dummy].name),
        },
        _ => "...".to_owned(),
    };
    (primary, Precedence::Primary)
}

fn generic_name(intrinsic: Intrinsic) -> &'static str {
    match intrinsic {
        Intrinsic::Absolute => "ABS",
        Intrinsic::Truncate => "AINT",
        Intrinsic::Round => "ANINT",
        Intrinsic::Remainder => "MOD",
        Intrinsic::Sign => "SIGN",
        Intrinsic::Difference => "DIM",
        Intrinsic::Maximum => "MAX",
        Intrinsic::Minimum => "MIN",
        Intrinsic::Imaginary => "AIMAG",
        Intrinsic::Conjugate => "CONJG",
        Intrinsic::Shift => "ISHFT",
        Intrinsic::Length => "LEN",
        Intrinsic::Code => "ICHAR",
        Intrinsic::Character => "CHAR",
        Intrinsic::Trim => "TRIM",
        Intrinsic::Library(name) => name,
    }
}
