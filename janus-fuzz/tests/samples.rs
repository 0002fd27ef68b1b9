//! A moment of each fuzzer without libFuzzer, on changed copies of the test programs.

use std::path::Path;

/// So many changed copies of each program of a group.
fn samples(group: &str, extension: &str, copies: u32) -> Vec<Vec<u8>> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/programs").join(group);
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let programs = paths.filter(|path| path.extension().is_some_and(|found| found == extension));
    let changed = |program: &[u8], seed: u32| {
        let mut bytes = [program, &[0; 1000]].concat();
        let room = bytes.len();
        let size = janus_fuzz::mutate(&mut bytes, program.len(), room, seed);
        bytes[..size].to_vec()
    };
    let all: Vec<Vec<u8>> = programs
        .map(|path| std::fs::read(path).unwrap())
        .flat_map(|program| {
            (0..copies).map(move |seed| changed(&program, seed + program.len() as u32))
        })
        .collect();
    assert!(!all.is_empty());
    all
}

#[test]
fn algolw() {
    samples("description", "alw", 20).iter().for_each(|bytes| janus_fuzz::algolw(bytes));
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
