//! Singles, halves and reals at odd words, done by each machine's own instructions.
//!
//! The expected bits follow from the rules in the machines' manuals. A VAX's are written as a
//! longword, in which the sign and the exponent are in the low half.

use crate::{link, run, translations};

/// `ODD` is on no doubleword, and overlaps `EVEN` by a word.
fn program(body: &str) -> String {
    format!(
        "START P\nCOMMON B(12)\nOVERLAY INT W(12) B 0\nOVERLAY SINGLE S(12) B 0\n\
         OVERLAY HALF H(24) B 0\nOVERLAY DOUBLE ODD B 4\nOVERLAY DOUBLE EVEN B 8\n\
         BEGIN MAIN M\nPAREND MAIN M\n{body}\nEND MAIN M\nFINISH\n"
    )
}

fn print_word(index: usize) -> String {
    format!(
        "RCALL X PUTINT_$\nRARG INT COM W INT({index})\nRCEND X PUTINT_$\n\
         RCALL R NEWLINE\nRCEND R NEWLINE\n"
    )
}

#[track_caller]
fn assert_words(body: &str, target: &str, expected: &[u32]) {
    for level in ["-O0", "-O2"] {
        let ended = run(&program(body), &["-t", target, level]);
        assert!(ended.status.success(), "{ended:?}");
        let output = String::from_utf8(ended.stdout).unwrap();
        let words = output.split_whitespace().map(|word| word.parse::<i32>().unwrap() as u32);
        let words: Vec<u32> = words.collect();
        assert_eq!(format!("{words:08X?}"), format!("{expected:08X?}"), "{target} {level}");
    }
}

/// Janus that leaves a real, and its bits as a single on the System/360 and on the VAX.
const RESULTS: &[(&str, u32, u32)] = &[
    // A constant is rounded on both, and a real is truncated on one.
    ("LOAD SINGLE AREAL 1E0", 0x4019_999A, 0xCCCD_3ECC),
    ("LOAD REAL AREAL 1E0", 0x4019_9999, 0xCCCD_3ECC),
    ("LOAD SINGLE AREAL 2E1\nDIV SINGLE AREAL 3E1", 0x40AA_AAAA, 0xAAAB_402A),
    // What lies beyond the guard digit is lost, where a long difference would be below 1.
    ("LOAD SINGLE AREAL 1E1\nSUB SINGLE AREAL 1E-7", 0x4110_0000, 0x0000_4080),
    ("LOAD SINGLE AREAL 1E1\nADD SINGLE AREAL 75E0", 0x411C_0000, 0x0000_40E0),
    // The VAX rounds a tie away from zero.
    ("SINGLE INT AINT -16777217", 0xC710_0000, 0x0001_CC80),
    ("LOAD SINGLE AREAL -25E1\nABS REAL", 0x4128_0000, 0x0000_4120),
    ("LOAD SINGLE AREAL 1E-29\nMPY SINGLE AREAL 1E-29\nMPY SINGLE AREAL 1E-29", 0, 0),
];

#[test]
fn singles_have_each_machines_arithmetic() {
    let mut body = String::new();
    for (code, ..) in RESULTS {
        body += &format!("{code}\nSTORE(N) SINGLE COM S\n{}", print_word(0));
    }
    assert_words(&body, "s360", &RESULTS.iter().map(|row| row.1).collect::<Vec<_>>());
    assert_words(&body, "vax", &RESULTS.iter().map(|row| row.2).collect::<Vec<_>>());
}

/// ME leaves a long product in its register.
#[test]
fn a_product_is_a_single_even_as_a_real() {
    let body = format!(
        "LOAD SINGLE AREAL 1E1\nDIV SINGLE AREAL 3E1\nSTORE SINGLE COM S\nMPY SINGLE COM S\n\
         STORE(N) DOUBLE COM ODD\n{}{}",
        print_word(1),
        print_word(2)
    );
    assert_words(&body, "s360", &[0x401C_71C6, 0]);
    assert_words(&body, "vax", &[0x71C7_3FDC, 0x0000_4000]);
}

/// A VAX's reserved operand, its zero with a fraction, and a System/360's unnormalised number.
#[test]
fn a_load_and_a_store_move_any_bits() {
    let mut body = String::new();
    let mut expected = Vec::new();
    for bits in [0x8000, 0x41, 0x4001_0203] {
        body += &format!(
            "LOAD INT AINT {bits}\nSTORE(N) INT COM W INT(1)\nLOAD INT AINT 7\nSTORE(N) INT COM W INT(2)\n\
             LOAD SINGLE COM S SINGLE(1)\nSTORE(N) SINGLE COM S SINGLE(5)\n\
             LOAD DOUBLE COM ODD\nSTORE(N) DOUBLE COM EVEN\n{}{}{}\
             LOAD DOUBLE COM EVEN\nSTORE(N) DOUBLE COM ODD\n{}",
            print_word(5),
            print_word(2),
            print_word(3),
            print_word(1),
        );
        expected.extend([bits, bits, 7, bits]);
    }
    for target in ["interp", "s360", "vax"] {
        assert_words(&body, target, &expected);
    }
}

#[test]
fn a_single_that_overflows_is_a_fault() {
    let body = "LOAD SINGLE AREAL 1E30\nMPY SINGLE AREAL 1E30\nMPY SINGLE AREAL 1E30\n\
                STORE(N) SINGLE COM S\n";
    for target in ["s360", "vax"] {
        let ended = run(&program(&format!("{body}{}", print_word(0))), &["-t", target]);
        assert!(ended.stderr.ends_with(b"Floating-point overflow.\n"), "{target}: {ended:?}");
    }
}

#[test]
fn the_storage_modes_are_done_in_line() {
    let body = "RCALL INT Y READ\nRARGLOC(N) ADDR COM B\nRARG(N) INT AINT 48\nRCEND INT Y READ\n\
                INDEX INT\nLOAD SINGLE COM S SINGLE(0)*\nMPY SINGLE COM S\nSTORE(N) DOUBLE COM ODD\n\
                LOAD HALF COM H HALF(0)*\nADD INT AINT 1\nSTORE(N) HALF COM H HALF(1)\n";
    let [s360, vax] = translations(&link(program(&format!("{body}{}", print_word(0))).as_bytes()));
    for (text, wanted) in [(s360, ["ME", "LH", "STH"]), (vax, ["MULF3", "CVTWL", "MOVW"])] {
        let text = text.unwrap();
        let own = text.lines().filter(|(origin, _)| *origin != janus_lower::Origin::Library);
        let words: Vec<&str> = own.flat_map(|(_, line)| line.split_whitespace()).collect();
        assert!(wanted.iter().all(|mnemonic| words.contains(mnemonic)), "{words:?}");
    }
}
