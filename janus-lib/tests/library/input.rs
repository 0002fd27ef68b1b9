//! Input as people save it, and input that is wrong.

use crate::{run, run_in_gulps};

#[test]
fn every_encoding_and_line_end_reads_alike() {
    let program = "begin integer i, j; string(6) s; string(100) card;
        read(i, j, s); readcard(card); write(i_w := 1, i, j, s, card(95|5)); read(i); write(i_w := 1, i)
    end.";
    let text = format!("1\t2 \"é¬\"\n{:95}crêpe and more\n\n3", "");
    let windows = format!("\u{feff}{}\r\n", text.replace('\n', "\r\n"));
    let saved: [Vec<u8>; 7] = [
        text.clone().into(),
        windows.clone().into(),
        text.replace('\n', "\r").into(),
        format!("{text}\n\x1a").into(),
        text.chars().map(|character| character as u8).collect(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    for (bytes, gulp) in saved.iter().flat_map(|bytes| [(bytes, 1), (bytes, 4096)]) {
        assert_eq!(run_in_gulps(program, bytes, gulp), "1  2  é¬    crêpe\n3\n", "{bytes:?}");
    }
}

#[test]
fn a_faulty_item_is_refused_with_its_line() {
    for (of, item, complaint) in [
        ("integer", "2147483648", "an integer is too large"),
        ("integer", "-2147483649", "an integer is too large"),
        ("integer", "1,2", "an integer is expected"),
        ("integer", "-", "an integer is expected"),
        ("real", ".", "a number is expected"),
        ("real", "1'", "a number is expected"),
        ("real", "2I", "a real number is expected"),
        ("real", "1'999", "a number is larger than maxreal"),
        ("complex", "1+2", "a number is expected"),
        ("logical", "TRUTH", "TRUE or FALSE is expected"),
        ("bits", "#G", "bits, such as #FF, are expected"),
        ("bits", "#100000000", "there are more than 32 bits"),
        ("string(2)", "ab", "a string in quotes is expected"),
        ("string(2)", "\"a", "a string has no closing quote"),
        ("string(2)", "\"abc\"", "a string is longer than its variable"),
    ] {
        let output = run(&format!("begin {of} it; read(it) end."), format!("\n{item}\n"));
        assert_eq!(output, format!("p.alw:1: {complaint} on line 2 of the input\n"), "{item}");
    }
    assert_eq!(run("begin real x; read(x) end.", " \n"), "p.alw:1: Unexpected end of input.\n");
}
