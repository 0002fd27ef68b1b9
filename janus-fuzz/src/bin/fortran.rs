//! Fuzzes the Fortran front end.
#![no_main]

use libfuzzer_sys::{fuzz_mutator, fuzz_target, fuzzer_mutate};

fuzz_target!(|bytes: &[u8]| janus_fuzz::fortran(bytes));

fuzz_mutator!(|bytes: &mut [u8], size: usize, room: usize, seed: u32| {
    if seed.is_multiple_of(3) {
        return fuzzer_mutate(bytes, size, room);
    }
    janus_fuzz::mutate_cards(bytes, size, room, seed)
});
