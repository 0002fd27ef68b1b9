//! The names of the built-in functions, and the arguments that each takes.

use crate::check::characters::{Collation, TextFunction};
use crate::check::counted;
use crate::typed::{Class, Intrinsic, Logic, Type};
use janus_ir::Condition;

/// The type of a name's arguments or result.
#[derive(Clone, Copy, PartialEq)]
pub enum Sort {
    Integer,
    Real,
    Double,
    Complex,
    DoubleComplex,
    Logical,
    Character,
    /// Of arguments: any that the operation takes. Of a result: what the operation gives.
    Generic,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Operation {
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
    Text(TextFunction),
}

#[derive(Clone, Copy)]
pub struct Function {
    pub operation: Operation,
    pub takes: Sort,
    pub gives: Sort,
    /// Whether the standard of 1966 or 1978 names it. A program's own function wins over any other.
    pub is_standard: bool,
}

/// The functions of the library that take complex numbers too.
const COMPLEX_FUNCTIONS: &[&str] = &["SQRT", "EXP", "LOG", "SIN", "COS"];

/// For an editor to offer: the standard's names, and MIL-STD-1753's.
pub const USUAL_NAMES: &str = "\
    ABS ACOS AIMAG AINT ALOG ALOG10 AMAX0 AMAX1 AMIN0 AMIN1 AMOD ANINT ASIN ATAN ATAN2 BTEST CABS \
    CCOS CEXP CHAR CLOG CMPLX CONJG COS COSH CSIN CSQRT DABS DACOS DASIN DATAN DATAN2 DBLE DCOS \
    DCOSH DDIM DEXP DIM DINT DLOG DLOG10 DMAX1 DMIN1 DMOD DNINT DPROD DSIGN DSIN DSINH DSQRT DTAN \
    DTANH EXP FLOAT IABS IAND IBCLR IBITS IBSET ICHAR IDIM IDINT IDNINT IEOR IFIX INDEX INT IOR \
    ISHFT ISHFTC ISIGN LEN LGE LGT LLE LLT LOG LOG10 MAX MAX0 MAX1 MIN MIN0 MIN1 MOD NINT NOT REAL \
    SIGN SIN SINH SNGL SQRT TAN TANH";

pub fn find(name: &str) -> Option<Function> {
    let function =
        |(operation, takes, gives), is_standard| Function { operation, takes, gives, is_standard };
    if let Some(row) = standard(name) {
        return Some(function(row, true));
    }
    let usual = later_name(name).or_else(|| sizeless_name(name)).unwrap_or(name);
    let row = extension(usual).or_else(|| standard(usual))?;
    Some(function(row, false))
}

type Row = (Operation, Sort, Sort);

fn row(intrinsic: Intrinsic, takes: Sort) -> Row {
    (Operation::Intrinsic(intrinsic), takes, Sort::Generic)
}

fn text_row(function: TextFunction) -> Row {
    (Operation::Text(function), Sort::Character, Sort::Generic)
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
        "LEN" => text_row(TextFunction::Length),
        "INDEX" => text_row(TextFunction::Index),
        "ICHAR" => text_row(TextFunction::Code(Collation::Stored)),
        "CHAR" => (Operation::Text(TextFunction::Character(Collation::Stored)), Integer, Generic),
        "LLT" => text_row(TextFunction::Compare(Condition::Lt)),
        "LLE" => text_row(TextFunction::Compare(Condition::Le)),
        "LGE" => text_row(TextFunction::Compare(Condition::Ge)),
        "LGT" => text_row(TextFunction::Compare(Condition::Gt)),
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

/// IBM's further functions, MIL-STD-1753's for bits, and Unix's for characters.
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
        "LSHIFT" => row(Library("LSHIFT"), Integer),
        "RSHIFT" => row(Library("RSHIFT"), Integer),
        "ISHFTC" => row(Library("ISHFTC"), Integer),
        "IBITS" => row(Library("IBITS"), Integer),
        "IBSET" => row(Library("IBSET"), Integer),
        "IBCLR" => row(Library("IBCLR"), Integer),
        "BTEST" => (Operation::Intrinsic(Library("BTEST")), Integer, Logical),
        "LEN_TRIM" | "LNBLNK" => text_row(TextFunction::TrimmedLength),
        "TRIM" => text_row(TextFunction::Trim),
        "IACHAR" => text_row(TextFunction::Code(Collation::Ascii)),
        "ACHAR" => (Operation::Text(TextFunction::Character(Collation::Ascii)), Integer, Generic),
        _ => return None,
    })
}

/// The usual name of one of DEC's functions for `INTEGER*2` and `INTEGER*4`, which I and J begin.
fn sizeless_name(name: &str) -> Option<&str> {
    match name {
        "FLOATI" | "FLOATJ" => Some("FLOAT"),
        "DFLOTI" | "DFLOTJ" => Some("DFLOAT"),
        "AIMAX0" | "AJMAX0" => Some("AMAX0"),
        "AIMIN0" | "AJMIN0" => Some("AMIN0"),
        "BITEST" | "BJTEST" => Some("BTEST"),
        _ => match name.strip_prefix(['I', 'J'])? {
            rest @ ("IABS" | "IAND" | "IBCLR" | "IBITS" | "IBSET" | "IDIM" | "IDINT" | "IEOR"
            | "IFIX" | "INT" | "IOR" | "ISHFT" | "ISHFTC" | "ISIGN" | "MAX0" | "MAX1"
            | "MIN0" | "MIN1" | "MOD" | "NINT" | "NOT") => Some(rest),
            "IDNNT" => Some("IDNINT"),
            _ => None,
        },
    }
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
    pub fn arity(self) -> (usize, usize) {
        use Intrinsic::*;
        match self.operation {
            Operation::Intrinsic(Maximum | Minimum) => (2, usize::MAX),
            Operation::Intrinsic(Library("IBITS" | "ISHFTC")) => (3, 3),
            Operation::Intrinsic(Remainder | Sign | Difference | Shift)
            | Operation::Intrinsic(Library(
                "ATAN2" | "BTEST" | "IBCLR" | "IBSET" | "LSHIFT" | "RSHIFT",
            ))
            | Operation::Text(TextFunction::Index | TextFunction::Compare(_))
            | Operation::Product
            | Operation::Logic(_) => (2, 2),
            Operation::Pair => (1, 2),
            _ => (1, 1),
        }
    }

    /// Whether its result depends on where its first argument's sign is.
    pub fn moves_bits(self) -> bool {
        use Intrinsic::*;
        matches!(
            self.operation,
            Operation::Intrinsic(
                Shift | Library("IBCLR" | "IBITS" | "IBSET" | "ISHFTC" | "LSHIFT")
            )
        )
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
    pub fn objection(self, name: &str, types: &[Type]) -> Option<String> {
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
            Class::Character => self.takes != Sort::Character,
            _ if self.takes == Sort::Character => true,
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

/// ANSI X3.9-1966, tables 3 and 4.
pub fn is_of_1966(name: &str) -> bool {
    const NAMES: &str = "ABS IABS DABS AINT INT IDINT AMOD MOD AMAX0 AMAX1 MAX0 MAX1 DMAX1 AMIN0 \
        AMIN1 MIN0 MIN1 DMIN1 FLOAT IFIX SIGN ISIGN DSIGN DIM IDIM SNGL REAL AIMAG DBLE CMPLX CONJG \
        EXP DEXP CEXP ALOG DLOG CLOG ALOG10 DLOG10 SIN DSIN CSIN COS DCOS CCOS TANH SQRT DSQRT CSQRT \
        ATAN DATAN ATAN2 DATAN2 DMOD CABS";
    NAMES.split(' ').any(|known| known == name)
}

/// Whether the standard of 1978 lets a name take arguments of several types.
pub fn is_generic(name: &str) -> bool {
    const NAMES: &str = "INT REAL DBLE CMPLX AINT ANINT NINT ABS MOD SIGN DIM MAX MIN SQRT EXP LOG \
        LOG10 SIN COS TAN ASIN ACOS ATAN ATAN2 SINH COSH TANH";
    NAMES.split(' ').any(|known| known == name)
}

#[test]
fn the_usual_names_are_known() {
    assert!(USUAL_NAMES.split(' ').all(|name| find(name).is_some()));
}
