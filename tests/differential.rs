//! A quick batch of generated programs on every target. `docs/compare.md` describes longer runs.

use janus_differential::{Batch, Bench, Contender, Kind};
use std::path::Path;

const SEEDS: std::ops::Range<u64> = 0..32;

fn agrees_with_the_interpreter(target: &str) {
    let bench = Bench::new(Path::new(env!("CARGO_BIN_EXE_janusc")), 300).unwrap();
    let contenders = [0, 2].map(|level| Contender { target: target.into(), level });
    for kind in [Kind::Algolw, Kind::Janus] {
        let tally = Batch { kind, contenders: &contenders, pack: 8 }.run(&bench, SEEDS).unwrap();
        let failures: Vec<String> = tally.failures.iter().map(ToString::to_string).collect();
        assert!(failures.is_empty(), "{}", failures.join("\n"));
        assert!(tally.faulting > 0, "no {} program has met a run-time error", kind.name());
    }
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
