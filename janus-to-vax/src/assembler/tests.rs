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

#[test]
fn local_labels_reach_another_section_only_in_a_saved_block() {
    let table = " .PSECT TABLE,LONG\n .LONG 1$";
    let kept = format!("1$: HALT\n .SAVE_PSECT LOCAL_BLOCK\n{table}\n .RESTORE_PSECT\n BRB 1$");
    assert_eq!(bytes(&kept), Ok(vec![0, 0x11, 0xFD, 0, 0, 0x10, 0, 0]));
    assert!(bytes(&format!("1$: HALT\n{table}")).is_err_and(|error| error.contains("not defined")));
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
        (" .BLKB 2000000000", "larger"),
        ("A = B", "earlier"),
    ] {
        let error = bytes(body).expect_err(body);
        let first = error.lines().next().unwrap_or_default();
        assert!(first.starts_with("line 3 ") && first.contains(reason), "{body}: {error}");
    }
}
