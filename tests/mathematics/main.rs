//! Measures the library's mathematics on every target, against an oracle of high precision.
//! `docs/mathematics.md` has the method and the results.

mod edges;
mod format;
mod fortran;
mod functions;
mod number;
mod oracle;
mod sampler;
#[path = "../shell/mod.rs"]
mod shell;

use format::Format;
use fortran::Precision;
use functions::{Bound, Case, Cases, FUNCTIONS, Function};
use number::Number;
use sampler::Sampler;
use std::fmt::Write;
use std::process::Command;

/// The most units in the last place by which a result may be off.
struct Limits {
    usual: f64,
    loose: f64,
}

const ROUNDING: Limits = Limits { usual: 2.0, loose: 5.0 };
const TRUNCATING: Limits = Limits { usual: 8.0, loose: 32.0 };
/// A result is rounded twice, so it may miss the nearest single when two are all but equally near.
const SINGLE: Limits = Limits { usual: 0.501, loose: 0.501 };

/// For 25 decimal digits.
const DIGITS_LIMIT: f64 = 1e-7;

/// The functions of a language, and an Algol W program that calls each by its number.
struct Suite {
    functions: Vec<Function>,
    program: String,
    /// How many arguments of each random kind are tried, unless `SAMPLES` says.
    samples: usize,
}

impl Suite {
    fn algol_w() -> Self {
        let program = include_str!("measure.alw").into();
        Self { functions: FUNCTIONS.into(), program, samples: 60 }
    }

    fn fortran(precision: Precision) -> Self {
        Self { functions: fortran::functions(), program: fortran::program(precision), samples: 8 }
    }
}

/// The lines that the program writes.
fn answers(target: &str, program: &str, sets: &[Vec<Case>]) -> Vec<String> {
    let count: usize = sets.iter().map(Vec::len).sum();
    let mut input = format!("{count}\n");
    for (index, set) in sets.iter().enumerate() {
        for case in set {
            writeln!(input, "{} {}", index + 1, case.input).unwrap();
        }
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, input).unwrap();
    let source = tempfile::NamedTempFile::with_suffix(".alw").unwrap();
    std::fs::write(&source, program).unwrap();
    let output = Command::new(env!("CARGO_BIN_EXE_janusc"))
        .args(["run", "-t", target, "tests/mathematics/transport.alw"])
        .arg(source.path())
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .stdin(file.reopen().unwrap())
        .output()
        .unwrap();
    let lines: Vec<String> =
        String::from_utf8_lossy(&output.stdout).lines().map(String::from).collect();
    let errors = String::from_utf8_lossy(&output.stderr);
    if let Some(case) = sets.iter().flatten().nth(lines.len()) {
        panic!("{target} ends at {}: {errors}", case.input);
    }
    assert!(output.status.success(), "{target}: {errors}");
    assert_eq!(lines.len(), count, "{target}");
    lines
}

/// A true result that the machine can hold must be found exactly.
fn is_right(
    format: &Format,
    limits: &Limits,
    bound: Bound,
    found: &Number,
    truth: &Number,
) -> bool {
    let error = format.error(found, truth);
    match bound {
        Bound::Digits => error <= DIGITS_LIMIT,
        Bound::Usual if !format.holds(truth) => error <= limits.usual,
        Bound::Loose if !format.holds(truth) => error <= limits.loose,
        _ => *found == format.round(truth),
    }
}

/// The targets share a format, and must agree to the bit. Prints each function's largest error.
fn measure(suite: &Suite, targets: &[&str], format: &'static Format, limits: &Limits) {
    let count = std::env::var("SAMPLES").map_or(suite.samples, |count| count.parse().unwrap());
    let mut sets = Vec::new();
    for function in &suite.functions {
        let sampler = Sampler { format, rng: fastrand::Rng::with_seed(1972) };
        let mut cases = Cases { sampler, count, list: Vec::new() };
        (function.cases)(&mut cases);
        assert!(cases.list.len() > count, "{} has too few cases", function.name);
        sets.push(cases.list);
    }
    let lines = answers(targets[0], &suite.program, &sets);
    let mut unread = lines.iter();
    let mut report = format!("{}, {} bits\n", targets.join(", "), format.bits);
    let mut failures = Vec::new();
    for (function, set) in suite.functions.iter().zip(&sets) {
        let mut worst = 0.0_f64;
        for (case, line) in set.iter().zip(&mut unread) {
            let results = format::decode(line);
            assert_eq!(results.len(), case.truth.len(), "{line}");
            for (found, truth) in results.iter().zip(&case.truth) {
                let error = format.error(found, truth);
                worst = worst.max(error);
                if !is_right(format, limits, function.bound, found, truth) {
                    failures.push(format!("{} of {} is {error} off", function.name, case.input));
                }
            }
        }
        writeln!(report, "{:20} {worst:.2} in {} cases", function.name, set.len()).unwrap();
    }
    println!("{report}");
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    for target in &targets[1..] {
        let cases = sets.iter().flatten();
        for ((found, wanted), case) in
            answers(target, &suite.program, &sets).iter().zip(&lines).zip(cases)
        {
            assert_eq!(found, wanted, "{target} and {} differ at {}", targets[0], case.input);
        }
    }
}

const IEEE_TARGETS: &[&str] = &["native", "interp", "fortran"];

#[test]
fn ieee() {
    measure(&Suite::algol_w(), IEEE_TARGETS, &format::IEEE, &ROUNDING);
}

#[test]
fn s360() {
    measure(&Suite::algol_w(), &["s360"], &format::S360, &TRUNCATING);
}

#[test]
fn vax() {
    measure(&Suite::algol_w(), &["vax"], &format::VAX, &ROUNDING);
}

#[test]
fn fortran_double_ieee() {
    measure(&Suite::fortran(Precision::Double), IEEE_TARGETS, &format::IEEE, &ROUNDING);
}

#[test]
fn fortran_double_s360() {
    measure(&Suite::fortran(Precision::Double), &["s360"], &format::S360, &TRUNCATING);
}

#[test]
fn fortran_double_vax() {
    measure(&Suite::fortran(Precision::Double), &["vax"], &format::VAX, &ROUNDING);
}

#[test]
fn fortran_single_ieee() {
    measure(&Suite::fortran(Precision::Single), IEEE_TARGETS, &format::IEEE_SINGLE, &SINGLE);
}

#[test]
fn fortran_single_s360() {
    measure(&Suite::fortran(Precision::Single), &["s360"], &format::S360_SINGLE, &SINGLE);
}

#[test]
fn fortran_single_vax() {
    measure(&Suite::fortran(Precision::Single), &["vax"], &format::VAX_SINGLE, &SINGLE);
}
