//! Fortran's functions: each one's arguments and true results, and a program that calls them.

use crate::functions::{self, Bound, Cases, Function};
use crate::number::{Number, whole};
use crate::oracle::{self, Complex, PI};
use std::fmt::Write;

#[derive(Clone, Copy)]
pub enum Precision {
    Single,
    Double,
}

/// What a function takes and gives.
#[derive(Clone, Copy)]
enum Shape {
    Real,
    TwoReals,
    ComplexToReal,
    Complex,
}

/// The name is that in the library's entries.
type Row = (&'static str, Shape, Bound, fn(&mut Cases));

const FUNCTIONS: [Row; 27] = [
    ("SQRT", Shape::Real, Bound::Nearest, functions::sqrt),
    ("MOD", Shape::TwoReals, Bound::Nearest, remainder),
    ("EXP", Shape::Real, Bound::Usual, functions::exp),
    ("LOG", Shape::Real, Bound::Usual, |set| functions::logarithm(set, oracle::ln)),
    ("LOG10", Shape::Real, Bound::Usual, |set| functions::logarithm(set, oracle::log)),
    ("POWER", Shape::TwoReals, Bound::Usual, power),
    ("SIN", Shape::Real, Bound::Usual, |set| circular(set, oracle::sin)),
    ("COS", Shape::Real, Bound::Usual, |set| circular(set, oracle::cos)),
    ("TAN", Shape::Real, Bound::Usual, |set| circular(set, oracle::tan)),
    ("COTAN", Shape::Real, Bound::Usual, |set| circular(set, |x| whole(1) / oracle::tan(x))),
    ("ASIN", Shape::Real, Bound::Usual, |set| inverse(set, oracle::arcsin)),
    ("ACOS", Shape::Real, Bound::Usual, |set| inverse(set, oracle::arccos)),
    ("ATAN", Shape::Real, Bound::Usual, functions::arctan),
    ("ATAN2", Shape::TwoReals, Bound::Usual, angle),
    ("SINH", Shape::Real, Bound::Usual, |set| hyperbolic(set, oracle::sinh)),
    ("COSH", Shape::Real, Bound::Usual, |set| hyperbolic(set, oracle::cosh)),
    ("TANH", Shape::Real, Bound::Usual, |set| {
        hyperbolic(set, |x| oracle::sinh(x) / oracle::cosh(x));
    }),
    ("ERF", Shape::Real, Bound::Usual, |set| error_function(set, oracle::erf, 7)),
    ("ERFC", Shape::Real, Bound::Usual, |set| error_function(set, oracle::erfc, 29)),
    ("GAMMA", Shape::Real, Bound::Loose, functions::gamma),
    ("LGAMMA", Shape::Real, Bound::Loose, functions::log_gamma),
    ("ABS", Shape::ComplexToReal, Bound::Usual, functions::complex_abs),
    ("SQRT", Shape::Complex, Bound::Usual, |set| anywhere(set, oracle::complex_sqrt)),
    ("LOG", Shape::Complex, Bound::Loose, |set| anywhere(set, oracle::complex_ln)),
    ("EXP", Shape::Complex, Bound::Loose, |set| periodic(set, oracle::complex_exp)),
    ("SIN", Shape::Complex, Bound::Loose, |set| periodic(set, oracle::complex_sin)),
    ("COS", Shape::Complex, Bound::Loose, |set| periodic(set, oracle::complex_cos)),
];

pub fn functions() -> Vec<Function> {
    FUNCTIONS.iter().map(|&(name, _, bound, cases)| Function { name, bound, cases }).collect()
}

/// It reads and writes as `measure.alw` does.
pub fn program(precision: Precision) -> String {
    let (real, complex) = match precision {
        Precision::Single => ("SINGLE", "COMPLEX"),
        Precision::Double => ("DOUBLE", "DCOMPLEX"),
    };
    let mut declarations = String::new();
    let mut calls = Vec::new();
    for (name, shape, ..) in FUNCTIONS {
        let (result, put, suffix, parameters, arguments) = match shape {
            Shape::Real => ("real", "put", real, "x", "next"),
            Shape::TwoReals => ("real", "put", real, "x, y", "next, next"),
            Shape::ComplexToReal => ("real", "put", complex, "x, y", "next, next"),
            Shape::Complex => ("complex", "put_pair", complex, "x, y", "next, next"),
        };
        let entry = format!("F_{name}_{suffix}");
        writeln!(
            declarations,
            "{result} procedure {entry} (real value {parameters}); algol \"{entry}_$\";"
        )
        .unwrap();
        calls.push(format!("{put}({entry}({arguments}))"));
    }
    let calls = calls.join(";\n");
    format!(
        "begin
            external real procedure next;
            external procedure put (real value x);
            external procedure put_pair (complex value z);
            {declarations}
            integer cases, function, n;
            i_w := s_w := 1;
            read(cases);
            for i := 1 until cases do begin
                read(function, n);
                iocontrol(2);
                case function of begin {calls} end
            end
        end."
    )
}

/// The oracle keeps enough bits for a quotient below 2^200.
fn remainder(cases: &mut Cases) {
    let mut pairs = cases.random(|it| [it.between(-100, 100), it.sized(-4, 4)]);
    pairs.extend(cases.random(|it| {
        let x = it.any();
        let y = it.sized(x.size() - 200, x.size());
        [x, y]
    }));
    pairs.extend(cases.random(|it| {
        let y = it.sized(-4, 4);
        let multiple = whole(it.integer(26)) * &y;
        [it.format.round(&multiple), y]
    }));
    for [x, y] in pairs {
        if !y.is_zero() {
            let nearest = x.abs() - y.abs() * whole((&x / &y).abs().nearest_integer());
            let size = if nearest.is_negative() { nearest + y.abs() } else { nearest };
            let truth = if x.is_negative() { -&size } else { size };
            cases.add(0, &[x, y], &[truth]);
        }
    }
}

fn power(cases: &mut Cases) {
    let format = cases.format();
    let mut pairs = cases.random(|it| [it.between(0, 20), it.between(-5, 5)]);
    pairs.extend(cases.random(|it| [it.between(0, 20), whole(it.integer(5))]));
    // These give whole results.
    pairs.extend(
        cases.random(|it| [whole(it.integer(6).pow(4)), whole(it.rng.i64(1..=9)).scaled(-2)]),
    );
    let mut bases = cases.random(|it| it.any().abs());
    bases.extend(cases.random(|it| it.between(0, 2)));
    bases.extend(cases.random(|it| it.near(&whole(1))));
    bases.extend(cases.sampler.edges());
    for x in bases {
        if x > whole(0) && x != whole(1) {
            let logarithm = cases.sampler.between(format.lowest * 3 / 4, format.highest * 3 / 4);
            let y = format.round(&(logarithm / oracle::ln(&x)));
            pairs.push([x, y]);
        }
    }
    for [x, y] in pairs {
        if !x.is_zero() {
            let truth = oracle::exp(&(oracle::ln(&x) * &y));
            cases.add(0, &[x, y], &[truth]);
        }
    }
}

/// The oracle keeps enough bits for an angle below 2^150.
fn circular(cases: &mut Cases, function: fn(&Number) -> Number) {
    let mut arguments = cases.random(|it| it.between(-7, 7));
    arguments.extend(cases.random(|it| it.sized(-40, 150)));
    arguments.extend(cases.random(|it| {
        let quarter_turns = whole(it.integer(it.format.bits - 6)) * PI.scaled(-1);
        it.near(&quarter_turns)
    }));
    arguments.extend(cases.sampler.nearest_to_quarter_turns(49..=49 + cases.count.min(100) as i64));
    arguments.extend(cases.sampler.nearest_to_quarter_turns(1..=27));
    arguments.extend(functions::angles_for_the_table(cases));
    cases.add_all(arguments, |x| !x.is_zero() && x.size() <= 150, function);
}

fn inverse(cases: &mut Cases, function: fn(&Number) -> Number) {
    let mut arguments = cases.random(|it| it.between(-1, 1));
    arguments.extend(cases.random(|it| it.sized(-60, 0)));
    arguments.extend(cases.random(|it| it.near(&whole(1))));
    arguments.extend(cases.random(|it| it.near(&whole(-1))));
    arguments.extend(cases.sampler.around_limits(&["0.5"]));
    cases.add_all(arguments, |x| x.abs() <= whole(1), function);
}

fn angle(cases: &mut Cases) {
    let mut points = functions::complex_numbers(cases);
    points.extend(cases.random(|it| [it.sized(-45, 45), it.sized(-45, 45)]));
    for ratio in cases.sampler.around_limits(&["0.125", "8"]) {
        points.extend([[ratio.clone(), whole(1)], [ratio, whole(-1)]]);
    }
    for [y, x] in points {
        let truth = oracle::angle(&y, &x);
        cases.add(0, &[y, x], &[truth]);
    }
}

fn hyperbolic(cases: &mut Cases, function: fn(&Number) -> Number) {
    let mut arguments = cases.random(|it| it.between(-2, 2));
    arguments.extend(cases.random(|it| it.between(-25, 25)));
    arguments.extend(cases.random(|it| it.sized(-40, 10)));
    arguments.extend(cases.sampler.around_limits(&["0.125", "0.35", "3", "24", "64"]));
    let last = oracle::ln(&cases.format().largest().scaled(1));
    arguments.extend(cases.sampler.around(&last));
    cases.add_all(arguments, |x| x.size() < 20, function);
}

fn error_function(cases: &mut Cases, function: fn(&Number) -> Number, reach: i64) {
    let mut arguments = cases.random(|it| it.between(-2, 2));
    arguments.extend(cases.random(|it| it.between(-7, reach)));
    arguments.extend(cases.random(|it| it.sized(-110, 0)));
    cases.add_all(arguments, |x| x.size() < 10, function);
}

fn anywhere(cases: &mut Cases, function: fn(&Complex) -> Complex) {
    let mut numbers = functions::complex_numbers(cases);
    numbers.extend(cases.random(|it| {
        let [m, n] = [it.integer(11), it.rng.i64(1..2000)];
        [whole(m * m - n * n), whole(2 * m * n)]
    }));
    for z in numbers {
        // The oracle cannot tell the size of these from 1.
        let is_beside_one =
            z.iter().any(|part| part.abs() == whole(1)) && z.iter().any(|part| part.size() < -100);
        if !is_beside_one {
            cases.add(0, &z, &function(&z));
        }
    }
}

fn periodic(cases: &mut Cases, function: fn(&Complex) -> Complex) {
    let mut numbers = cases.random(|it| [it.between(-7, 7), it.between(-7, 7)]);
    numbers.extend(cases.random(|it| [it.sized(-40, 10), it.sized(-40, 10)]));
    numbers.extend(cases.random(|it| [it.between(-90, 90), whole(0)]));
    for z in numbers {
        cases.add(0, &z, &function(&z));
    }
}
