//! A moment of each fuzzer without libFuzzer, on changed copies of the test programs.

use std::path::Path;

type Mutator = fn(&mut [u8], usize, usize, u32) -> usize;

fn changed(input: &[u8], mutate: Mutator, seed: u32) -> Vec<u8> {
    let mut bytes = [input, &[0; 1000]].concat();
    let room = bytes.len();
    let size = mutate(&mut bytes, input.len(), room, seed + input.len() as u32);
    bytes[..size].to_vec()
}

/// So many changed copies of each program of a group.
fn samples(group: &str, extension: &str, copies: u32) -> Vec<Vec<u8>> {
    let mutate = if extension == "f" { janus_fuzz::mutate_cards } else { janus_fuzz::mutate };
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/programs").join(group);
    let mut all = Vec::new();
    for entry in std::fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.extension().is_some_and(|found| found == extension) {
            let program = std::fs::read(path).unwrap();
            all.extend((0..copies).map(|seed| changed(&program, mutate, seed)));
        }
    }
    assert!(!all.is_empty());
    all
}

#[test]
fn algolw() {
    samples("description", "alw", 20).iter().for_each(|bytes| janus_fuzz::algolw(bytes));
}

#[test]
fn fortran() {
    for bytes in samples("fortran-io", "f", 20) {
        janus_fuzz::fortran(&bytes);
    }
}

#[test]
fn format() {
    let mut done = 0;
    for format in ["(3I12, 1X, A4)", "(1P, 2(E12.4, F9.2), G15.6)", "(L2, A4, F8.2, Z9, D20.10)"] {
        for seed in 0..60 {
            let bytes = changed(format.as_bytes(), janus_fuzz::mutate_format, seed);
            done += usize::from(janus_fuzz::format(&bytes));
        }
    }
    assert!(done >= 20, "only {done} formats have done their transfer");
}

#[test]
fn janus() {
    samples("janus", "jan", 50).iter().for_each(|bytes| janus_fuzz::janus(bytes));
}

#[test]
fn accepted() {
    let accepted =
        samples("janus", "jan", 4).iter().filter(|bytes| janus_fuzz::translates(bytes)).count();
    assert!(accepted >= 10, "only {accepted} samples have reached the back ends");
}
