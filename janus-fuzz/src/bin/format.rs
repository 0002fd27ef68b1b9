//! Fuzzes the library's FORMAT interpreter.
#![no_main]

use libfuzzer_sys::{fuzz_mutator, fuzz_target, fuzzer_mutate};

fuzz_target!(|bytes: &[u8]| {
    janus_fuzz::format(bytes);
});

fuzz_mutator!(|bytes: &mut [u8], size: usize, room: usize, seed: u32| {
    if seed.is_multiple_of(4) {
        return fuzzer_mutate(bytes, size, room);
    }
    janus_fuzz::mutate_format(bytes, size, room, seed)
});
