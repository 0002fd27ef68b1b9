//! DEC's rules. That the bytes are right is for SIMH to say, in the tests of the command.

use super::assemble;

fn bytes(body: &str) -> Result<Vec<u8>, String> {
    let text = format!(" .PSECT CODE,LONG\nSTART:\n{body}\n .END START\n");
    assemble(&text).map(|assembled| assembled.bytes()).map_err(|error| error.to_string())
}

#[test]
fn sizes_are_fixed_by_what_is_known_when_a_line_is_read() {
    let cases: [(&str, &[u8]); 9] = [
        ("N = 4\n TSTL N(AP)", &[0xD5, 0xAC, 4]),
        (" TSTL N(AP)\nN = 4", &[0xD5, 0xCC, 4, 0]),
        ("N = 4\n PUSHL #N", &[0xDD, 4]),
        (" PUSHL #N\nN = 4", &[0xDD, 0x8F, 4, 0, 0, 0]),
        (" TSTL START", &[0xD5, 0xAF, 0xFD]),
        (" TSTL LATER\nLATER:", &[0xD5, 0xEF, 0, 0, 0, 0]),
        (" .DEFAULT DISPLACEMENT,WORD\n TSTL LATER\nLATER:", &[0xD5, 0xCF, 0, 0]),
        (" MOVL R1, - ; goes on\n R2", &[0xD0, 0x51, 0x52]),
        (" .REPEAT 2\n .BYTE 1,-1\n .ENDR\n .BLKB 1000000", &[1, 255, 1, 255]),
    ];
    for (body, expected) in cases {
        assert_eq!(bytes(body).as_deref(), Ok(expected), "{body}");
    }
}

const ENABLE: &str = " .ENABLE LOCAL_BLOCK";
const DISABLE: &str = " .DISABLE LOCAL_BLOCK";
const SAVE_BLOCK: &str = " .SAVE_PSECT LOCAL_BLOCK";
const RESTORE: &str = " .RESTORE_PSECT";
const SECTION: &str = " .PSECT TABLE,LONG";
const DEFINITION: &str = "1$: HALT";

/// Each case is followed by a use of `1$`.
#[test]
fn a_local_label_is_known_to_the_end_of_its_block() {
    let known: [&[&str]; 6] = [
        &[DEFINITION, "N = 1"],
        &[DEFINITION, SAVE_BLOCK, SECTION, "OTHER:", RESTORE],
        &[ENABLE, DEFINITION, SECTION],
        &[ENABLE, DEFINITION, "OTHER:", " .ENTRY P,^M<>"],
        &[ENABLE, DEFINITION, DISABLE],
        &[ENABLE, DEFINITION, " .SAVE_PSECT", SECTION, RESTORE],
    ];
    for lines in known {
        let body = lines.join("\n") + "\n .LONG 1$";
        let bytes = bytes(&body).expect(&body);
        assert!(bytes.ends_with(&crate::ORIGIN.to_le_bytes()), "{body}");
    }
    let unknown: [&[&str]; 9] = [
        &[DEFINITION, "OTHER:"],
        &[DEFINITION, " .ENTRY P,^M<>"],
        &[DEFINITION, SECTION],
        &[DEFINITION, SAVE_BLOCK, SECTION],
        &[DEFINITION, " .SAVE_PSECT", SECTION, RESTORE],
        &[DEFINITION, ENABLE],
        &[ENABLE, DEFINITION, ENABLE],
        &[ENABLE, DEFINITION, DISABLE, "OTHER:"],
        &[ENABLE, DEFINITION, DISABLE, SECTION],
    ];
    for lines in unknown {
        let body = lines.join("\n") + "\n .LONG 1$";
        let error = bytes(&body).expect_err(&body);
        assert!(error.contains("1$ is not defined"), "{body}: {error}");
    }
}

#[test]
fn a_local_label_is_defined_once_in_a_block() {
    assert!(bytes(&[DEFINITION, "OTHER:", DEFINITION].join("\n")).is_ok());
    let error = bytes(&[ENABLE, DEFINITION, "OTHER:", DEFINITION].join("\n")).unwrap_err();
    assert!(error.contains("1$ is defined twice"), "{error}");
}

#[test]
fn what_breaks_a_rule_is_refused_with_its_line() {
    let long_line = format!(" HALT ;{}", "x".repeat(126));
    let long_symbol = format!("{}:", "A".repeat(32));
    for (body, reason) in [
        (long_line.as_str(), "132 characters"),
        (long_symbol.as_str(), "31 characters"),
        (" HALT ; é", "ASCII"),
        ("R0: HALT", "reserved"),
        ("IV = 1", "reserved"),
        ("START: HALT", "twice"),
        ("30000$: HALT", "29999$"),
        ("0$: HALT", "29999$"),
        (" BRB 1$\nOTHER:\n1$: HALT", "1$ is not defined"),
        (" BEQL FAR\n .BLKB 128\nFAR:", "8 bits"),
        (" BRW FAR\n .BLKB 32768\nFAR:", "16 bits"),
        (" TSTL FAR(R1)\n .BLKB 32768\nFAR:", "16 bits"),
        (" TSTL B^128(R1)", "8 bits"),
        (" MOVB #256,R0", "8 bits"),
        (" PUSHL #4294967296", "32 bits"),
        (" MOVG #1E400,R0", "G_floating"),
        (" CLRL #1", "only be read"),
        (" TSTL #1[R2]", "indexed"),
        (" TSTL R1[R2]", "reserved"),
        (" TSTL (R1)+[R1]", "changes"),
        (" TSTL (R1)[PC]", "index"),
        (" PUSHAB R1", "no address"),
        (" CLRQ SP", "unpredictable"),
        (" MOVL R1", "2 operands"),
        (" POLYD R0,#1,(R1)", "not an instruction"),
        (" .ENTRY P,^M<R0>", "R0 or R1"),
        (" .ENTRY P,^M<AP>", "mask"),
        (" .MACRO M", "directive"),
        (" .ENDR", ".REPEAT"),
        (RESTORE, "nothing has been saved"),
        (" .BLKB 2000000000", "larger"),
        ("A = B", "earlier"),
    ] {
        let error = bytes(body).expect_err(body);
        let first = error.lines().next().unwrap_or_default();
        assert!(first.starts_with("line 3 ") && first.contains(reason), "{body}: {error}");
    }
}
