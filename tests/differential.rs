//! A quick batch of generated programs on every target. `docs/compare.md` describes longer runs.

use janus_differential::{Batch, Bench, Contender, GFORTRAN, Kind};
use std::ops::Range;
use std::path::Path;

const SEEDS: Range<u64> = 0..32;
/// Fewer, since each of these programs is large.
const FORTRAN_SEEDS: Range<u64> = 0..8;

/// Gives how many of the programs end in a run-time error.
fn agree(target: &str, kind: Kind, seeds: Range<u64>) -> u64 {
    let bench = Bench::new(Path::new(env!("CARGO_BIN_EXE_janusc")), 300).unwrap();
    let mut contenders = Vec::from([0, 2].map(|level| Contender { target: target.into(), level }));
    contenders.retain(|contender| contender.takes(kind));
    let tally = Batch { kind, contenders: &contenders, pack: 8 }.run(&bench, seeds).unwrap();
    let failures: Vec<String> = tally.failures.iter().map(ToString::to_string).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    tally.faulting
}

fn agrees_with_the_interpreter(target: &str) {
    for kind in [Kind::Algolw, Kind::Janus] {
        let faulting = agree(target, kind, SEEDS);
        assert!(faulting > 0, "no {} program has met a run-time error", kind.name());
    }
    assert_eq!(agree(target, Kind::Fortran, FORTRAN_SEEDS), 0);
}

#[test]
fn gfortran() {
    assert_eq!(agree(GFORTRAN, Kind::Fortran, FORTRAN_SEEDS), 0);
}

#[test]
fn native() {
    agrees_with_the_interpreter("native");
}

#[test]
fn fortran() {
    agrees_with_the_interpreter("fortran");
}

#[test]
fn s360() {
    agrees_with_the_interpreter("s360");
}

#[test]
fn vax() {
    agrees_with_the_interpreter("vax");
}
