//! The built-in functions, and when a name means one.
//!
//! Every name takes any precision, as the generic names do. The result has the precision that the
//! name promises, or that of the arguments if it is greater.

use super::calls::external;
use super::conversions::{Operand, common_type};
use super::{Checked, Checker, counted};
use crate::syntax::ast;
use crate::typed::{
    Argument, Arithmetic, Callee, Class, Expression, Form, Formula, Intrinsic, Logic, Storage, Type,
};
use std::rc::Rc;

/// The type of a name's arguments or result.
#[derive(Clone, Copy, PartialEq)]
enum Sort {
    Integer,
    Real,
    Double,
    Complex,
    DoubleComplex,
    /// Of arguments: any that the operation takes. Of a result: what the operation gives.
    Generic,
}

#[derive(Clone, Copy, PartialEq)]
enum Operation {
    Intrinsic(Intrinsic),
    /// Only the conversion to the result's type.
    Convert,
    /// The same, but the real part of a complex number keeps its precision.
    RealPart,
    /// CMPLX.
    Pair,
    /// DPROD.
    Product,
    Logic(Logic),
    Not,
}

#[derive(Clone, Copy)]
pub struct Function {
    operation: Operation,
    takes: Sort,
    gives: Sort,
    /// Whether the standard of 1966 or 1978 names it. A program's own function wins over any other.
    is_standard: bool,
}

/// The routines that the library has under these names, with Fortran's own way of calling. The
/// linker takes one only if the program has none of the name.
const LIBRARY_ROUTINES: &[&str] = &[
    "ALGAMA", "ARCOS", "ARSIN", "COTAN", "DARCOS", "DARSIN", "DCOTAN", "DERF", "DERFC", "DGAMMA",
    "DLGAMA", "DVCHK", "ERF", "ERFC", "ERRSET", "ERRTRA", "EXIT", "GAMMA", "OVERFL", "SLITE",
    "SLITET", "SSWTCH", "TRAPS", "XUFLOW",
];

/// The functions of the library that take complex numbers too.
const COMPLEX_FUNCTIONS: &[&str] = &["SQRT", "EXP", "LOG", "SIN", "COS"];

pub fn library_routine(name: &str) -> Option<Rc<str>> {
    LIBRARY_ROUTINES.contains(&name).then(|| format!("F_{name}_$").into())
}

pub fn find(name: &str) -> Option<Function> {
    let function =
        |(operation, takes, gives), is_standard| Function { operation, takes, gives, is_standard };
    if let Some(row) = standard(name) {
        return Some(function(row, true));
    }
    let row = extension(name).or_else(|| standard(later_name(name)?))?;
    Some(function(row, false))
}

type Row = (Operation, Sort, Sort);

fn row(intrinsic: Intrinsic, takes: Sort) -> Row {
    (Operation::Intrinsic(intrinsic), takes, Sort::Generic)
}

/// ANSI X3.9-1978, table 5, which holds those of 1966.
fn standard(name: &str) -> Option<Row> {
    use Intrinsic::*;
    use Sort::*;
    Some(match name {
        "INT" | "IFIX" | "IDINT" => (Operation::Convert, Generic, Integer),
        "REAL" => (Operation::RealPart, Generic, Real),
        "FLOAT" | "SNGL" => (Operation::Convert, Generic, Real),
        "DBLE" => (Operation::Convert, Generic, Double),
        "CMPLX" => (Operation::Pair, Generic, Complex),
        "AINT" => row(Truncate, Real),
        "DINT" => row(Truncate, Double),
        "ANINT" => row(Round, Real),
        "DNINT" => row(Round, Double),
        "NINT" => (Operation::Intrinsic(Round), Real, Integer),
        "IDNINT" => (Operation::Intrinsic(Round), Double, Integer),
        "ABS" => row(Absolute, Generic),
        "IABS" => row(Absolute, Integer),
        "DABS" => row(Absolute, Double),
        "CABS" => row(Absolute, Complex),
        "MOD" => row(Remainder, Generic),
        "AMOD" => row(Remainder, Real),
        "DMOD" => row(Remainder, Double),
        "SIGN" => row(Sign, Generic),
        "ISIGN" => row(Sign, Integer),
        "DSIGN" => row(Sign, Double),
        "DIM" => row(Difference, Generic),
        "IDIM" => row(Difference, Integer),
        "DDIM" => row(Difference, Double),
        "DPROD" => (Operation::Product, Real, Double),
        "MAX" => row(Maximum, Generic),
        "MAX0" => row(Maximum, Integer),
        "AMAX1" => row(Maximum, Real),
        "DMAX1" => row(Maximum, Double),
        "AMAX0" => (Operation::Intrinsic(Maximum), Integer, Real),
        "MAX1" => (Operation::Intrinsic(Maximum), Real, Integer),
        "MIN" => row(Minimum, Generic),
        "MIN0" => row(Minimum, Integer),
        "AMIN1" => row(Minimum, Real),
        "DMIN1" => row(Minimum, Double),
        "AMIN0" => (Operation::Intrinsic(Minimum), Integer, Real),
        "MIN1" => (Operation::Intrinsic(Minimum), Real, Integer),
        "AIMAG" => row(Imaginary, Complex),
        "CONJG" => row(Conjugate, Complex),
        "ALOG" => row(Library("LOG"), Real),
        "ALOG10" => row(Library("LOG10"), Real),
        _ => return analytic(name),
    })
}

/// `SIN`, `DSIN` and `CSIN`, and their kin.
fn analytic(name: &str) -> Option<Row> {
    const REAL_FUNCTIONS: &[&str] =
        &["LOG10", "TAN", "ASIN", "ACOS", "ATAN", "ATAN2", "SINH", "COSH", "TANH"];
    let among = |names: &[&'static str], prefix: &str, takes: Sort| {
        let stem = name.strip_prefix(prefix)?;
        Some(row(Intrinsic::Library(names.iter().find(|&&known| known == stem)?), takes))
    };
    among(COMPLEX_FUNCTIONS, "", Sort::Real)
        .or_else(|| among(COMPLEX_FUNCTIONS, "D", Sort::Double))
        .or_else(|| among(COMPLEX_FUNCTIONS, "C", Sort::Complex))
        .or_else(|| among(REAL_FUNCTIONS, "", Sort::Real))
        .or_else(|| among(REAL_FUNCTIONS, "D", Sort::Double))
}

/// IBM's further functions, and the usual ones for bits.
fn extension(name: &str) -> Option<Row> {
    use Intrinsic::*;
    use Sort::*;
    Some(match name {
        "HFIX" => (Operation::Convert, Generic, Integer),
        "DFLOAT" | "DREAL" => (Operation::Convert, Generic, Double),
        "DCMPLX" => (Operation::Pair, Generic, DoubleComplex),
        "IMAG" => row(Imaginary, Complex),
        "DIMAG" => row(Imaginary, DoubleComplex),
        "DCONJG" => row(Conjugate, DoubleComplex),
        "CDABS" | "ZABS" => row(Absolute, DoubleComplex),
        "CDSQRT" | "ZSQRT" => row(Library("SQRT"), DoubleComplex),
        "CDEXP" | "ZEXP" => row(Library("EXP"), DoubleComplex),
        "CDLOG" | "ZLOG" => row(Library("LOG"), DoubleComplex),
        "CDSIN" | "ZSIN" => row(Library("SIN"), DoubleComplex),
        "CDCOS" | "ZCOS" => row(Library("COS"), DoubleComplex),
        "ARSIN" => row(Library("ASIN"), Real),
        "DARSIN" => row(Library("ASIN"), Double),
        "ARCOS" => row(Library("ACOS"), Real),
        "DARCOS" => row(Library("ACOS"), Double),
        "COTAN" => row(Library("COTAN"), Real),
        "DCOTAN" => row(Library("COTAN"), Double),
        "ERF" => row(Library("ERF"), Real),
        "DERF" => row(Library("ERF"), Double),
        "ERFC" => row(Library("ERFC"), Real),
        "DERFC" => row(Library("ERFC"), Double),
        "GAMMA" => row(Library("GAMMA"), Real),
        "DGAMMA" => row(Library("GAMMA"), Double),
        "ALGAMA" | "LGAMMA" => row(Library("LGAMMA"), Real),
        "DLGAMA" => row(Library("LGAMMA"), Double),
        "IAND" | "AND" | "LAND" => (Operation::Logic(Logic::And), Integer, Generic),
        "IOR" | "OR" | "LOR" => (Operation::Logic(Logic::Or), Integer, Generic),
        "IEOR" | "XOR" | "LXOR" => (Operation::Logic(Logic::Differ), Integer, Generic),
        "NOT" | "LCOMPL" => (Operation::Not, Integer, Generic),
        "ISHFT" => row(Shift, Integer),
        _ => return None,
    })
}

/// The standard name of a function of FORTRAN II, where X began those that give integers.
fn later_name(name: &str) -> Option<&str> {
    Some(match name.strip_suffix('F')? {
        "XABS" => "IABS",
        "INT" => "AINT",
        "XINT" | "XFIX" => "INT",
        "MOD" => "AMOD",
        "XMOD" => "MOD",
        "MAX0" => "AMAX0",
        "MAX1" => "AMAX1",
        "XMAX0" => "MAX0",
        "XMAX1" => "MAX1",
        "MIN0" => "AMIN0",
        "MIN1" => "AMIN1",
        "XMIN0" => "MIN0",
        "XMIN1" => "MIN1",
        "XSIGN" => "ISIGN",
        "XDIM" => "IDIM",
        same @ ("ABS" | "FLOAT" | "SIGN" | "DIM" | "SQRT" | "EXP" | "LOG" | "LOG10" | "SIN"
        | "COS" | "TAN" | "ASIN" | "ACOS" | "ATAN" | "ATAN2" | "TANH") => same,
        _ => return None,
    })
}

impl Function {
    /// The least and the most arguments.
    fn arity(self) -> (usize, usize) {
        use Intrinsic::*;
        match self.operation {
            Operation::Intrinsic(Maximum | Minimum) => (2, usize::MAX),
            Operation::Intrinsic(Remainder | Sign | Difference | Shift | Library("ATAN2"))
            | Operation::Product
            | Operation::Logic(_) => (2, 2),
            Operation::Pair => (1, 2),
            _ => (1, 1),
        }
    }

    fn takes_complex(self, arguments: usize) -> bool {
        use Intrinsic::*;
        match self.operation {
            Operation::Intrinsic(Library(name)) => COMPLEX_FUNCTIONS.contains(&name),
            Operation::Intrinsic(Absolute) => self.takes != Sort::Integer,
            Operation::Intrinsic(Imaginary | Conjugate)
            | Operation::Convert
            | Operation::RealPart => true,
            Operation::Pair => arguments == 1,
            _ => false,
        }
    }

    /// Why it cannot take arguments of these types.
    fn objection(self, name: &str, types: &[Type]) -> Option<String> {
        let (least, most) = self.arity();
        if !(least..=most).contains(&types.len()) {
            let more = if most == usize::MAX {
                " or more"
            } else if most > least {
                " or two"
            } else {
                ""
            };
            return Some(format!(
                "{name} takes {}{more}, not {}",
                counted(least, "argument"),
                types.len()
            ));
        }
        let unfit = types.iter().find(|of| match of.class {
            Class::Logical => {
                of.size > 1 && !matches!(self.operation, Operation::Logic(_) | Operation::Not)
            }
            Class::Integer => false,
            Class::Real => self.takes == Sort::Integer,
            Class::Complex => !self.takes_complex(types.len()),
        })?;
        Some(format!("{name} cannot take an argument that is {unfit}"))
    }
}

impl Checker<'_> {
    fn sort_type(&self, sort: Sort) -> Option<Type> {
        match sort {
            Sort::Integer => Some(Type::INTEGER),
            Sort::Real => Some(self.default_real()),
            Sort::Double => Some(Type::DOUBLE),
            Sort::Complex => Some(self.default_real().complex()),
            Sort::DoubleComplex => Some(Type::DOUBLE.complex()),
            Sort::Generic => None,
        }
    }

    /// Makes the name of an INTRINSIC statement one that can be an argument.
    pub fn note_intrinsic(&mut self, name: &ast::Name) {
        let entity = self.entity(name);
        entity.is_intrinsic = find(&name.text).is_some();
        entity.is_external = true;
    }

    /// The value of a reference, if its name means a built-in function here.
    pub fn intrinsic_value(
        &mut self,
        name: &ast::Name,
        arguments: &[Argument],
        written: &[ast::Expression],
    ) -> Checked<Option<Expression>> {
        let Some(function) = find(&name.text) else { return Ok(None) };
        let is_defined = self.program.defines(&name.text);
        let entity = self.entity(name);
        let is_own = is_defined && !entity.is_intrinsic;
        if entity.is_dummy || is_own && (entity.is_external || !function.is_standard) {
            return Ok(None);
        }
        // Where the name may still be a function of the program's, here or in another file,
        // arguments that do not fit say that it is.
        let may_be_other = is_own || !function.is_standard || entity.is_external;
        let declared = entity.declared.map(|(of, _)| of);
        let mut values = Vec::new();
        for (argument, written) in arguments.iter().zip(written) {
            match self.argument_value(argument, written)? {
                Some(value) => values.push(value),
                None if may_be_other => return Ok(None),
                None => {
                    let message =
                        format!("{} takes a value, not an array or a subprogram", name.text);
                    return self.error(written.span, message);
                }
            }
        }
        let types: Vec<Type> = values.iter().map(|value| value.of).collect();
        match function.objection(&name.text, &types) {
            Some(_) if may_be_other => return Ok(None),
            Some(objection) => return self.error(name.span, objection),
            None => {}
        }
        let value = self.apply(function, values);
        if is_own && declared.is_some_and(|declared| declared != value.of) {
            return Ok(None);
        }
        if self.is_left_to_linker(name, function)
            && self.sort_type(function.takes) == Some(types[0])
        {
            let call = self.call(Callee::External(external(name)), arguments.to_vec());
            return Ok(Some(Expression { of: value.of, form: Form::Call(call) }));
        }
        Ok(Some(value))
    }

    /// Whether the library has the function under its name and with the right types, so that the
    /// linker can prefer one from a file that is compiled apart.
    fn is_left_to_linker(&mut self, name: &ast::Name, function: Function) -> bool {
        let has_usual_types = function.takes == Sort::Double || !self.options.long_reals;
        library_routine(&name.text).is_some() && has_usual_types && !self.entity(name).is_intrinsic
    }

    fn argument_value(
        &mut self,
        argument: &Argument,
        written: &ast::Expression,
    ) -> Checked<Option<Expression>> {
        Ok(match argument {
            Argument::Place(place) if !self.is_whole_array(place) => {
                let of = self.unit.variables[place.variable].of;
                Some(Expression { of, form: Form::Load(place.clone()) })
            }
            Argument::Value(value) => Some(value.clone()),
            Argument::Text(text) => {
                Some(self.typed(Operand::Text(text.clone()), Type::INTEGER, written.span)?)
            }
            _ => None,
        })
    }

    fn apply(&self, function: Function, values: Vec<Expression>) -> Expression {
        let widest =
            values.iter().fold(values[0].of, |widest, value| common_type(widest, value.of));
        let mut of = match self.sort_type(function.takes) {
            Some(promised) => common_type(promised, widest),
            None if widest.size == 1 => Type::INTEGER,
            None => widest,
        };
        let result = self.sort_type(function.gives);
        if let (Operation::Pair | Operation::Product, Some(result), 2) =
            (function.operation, result, values.len())
        {
            of = result.part();
        }
        let mut values: Vec<Expression> =
            values.into_iter().map(|value| value.converted(of)).collect();
        let value = match (function.operation, values.len()) {
            (Operation::Intrinsic(intrinsic), _) => {
                let is_part = matches!(intrinsic, Intrinsic::Absolute | Intrinsic::Imaginary);
                Expression {
                    of: if is_part { of.part() } else { of },
                    form: Form::Intrinsic(intrinsic, values),
                }
            }
            (Operation::RealPart, _) if of.class == Class::Complex => {
                return values.remove(0).converted(of.part());
            }
            (Operation::Not, _) => Expression { of, form: Form::Not(Box::new(values.remove(0))) },
            (_, 1) => values.remove(0),
            (operation, _) => {
                let (left, right) = (values.remove(0), values.remove(0));
                match operation {
                    Operation::Logic(logic) => {
                        Expression { of, form: Form::Logic(logic, Box::new([left, right])) }
                    }
                    Operation::Product => Expression::fold(Arithmetic::Multiply, left, right),
                    _ => Expression { of: of.complex(), form: Form::Pair(Box::new([left, right])) },
                }
            }
        };
        let of = result.unwrap_or(value.of);
        value.converted(of)
    }

    /// A built-in function as a subprogram of its own.
    pub fn intrinsic_argument(&mut self, name: &ast::Name, function: Function) -> Argument {
        if self.is_left_to_linker(name, function) {
            return Argument::Subprogram(external(name));
        }
        let of = match (self.sort_type(function.takes), &*name.text) {
            (Some(of), _) => of,
            (None, "MOD" | "FLOAT" | "DFLOAT") => Type::INTEGER,
            (None, "SNGL" | "IDINT" | "DCMPLX") => Type::DOUBLE,
            (None, "REAL") => self.default_real().complex(),
            (None, "DREAL") => Type::DOUBLE.complex(),
            (None, _) => self.default_real(),
        };
        let dummies: Vec<_> = (0..function.arity().1.min(2))
            .map(|_| self.add_variable("ARGUMENT", name.span, of, Storage::Dummy))
            .collect();
        let value = self.apply(function, dummies.iter().map(|&dummy| self.load(dummy)).collect());
        Argument::Intrinsic(name.text.clone(), self.add_formula(Formula { dummies, value }))
    }
}
