//! Fuzzes the back ends, and the `janusc` that `JANUSC` names, with Janus that the checker accepts.
#![no_main]

use libfuzzer_sys::{fuzz_mutator, fuzz_target, fuzzer_mutate};

fuzz_target!(|bytes: &[u8]| {
    if janus_fuzz::translates(bytes) {
        let janusc = std::env::var_os("JANUSC").expect("JANUSC names the command");
        janus_fuzz::spares_the_host(bytes, janusc.as_ref());
    }
});

fuzz_mutator!(|bytes: &mut [u8], size: usize, room: usize, seed: u32| {
    if seed.is_multiple_of(10) {
        return fuzzer_mutate(bytes, size, room);
    }
    janus_fuzz::mutate(bytes, size, room, seed)
});
