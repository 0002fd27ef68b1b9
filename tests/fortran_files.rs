//! Fortran's units against real files: their bytes, and what happens when they cannot be used.

mod shell;

use shell::{Done, Shell};
use std::fs;

const TARGETS: [&str; 2] = ["interp", "native"];

/// A folder with `p.f`. A statement that begins with a digit has a label of one digit.
fn with_program(statements: &[&str]) -> Shell {
    let mut text = String::new();
    for statement in statements.iter().chain(&["END"]) {
        let has_label = statement.starts_with(|first: char| first.is_ascii_digit());
        text += &format!("{}{statement}\n", if has_label { "    " } else { "      " });
    }
    let shell = Shell::new();
    shell.write("p.f", text);
    shell
}

#[track_caller]
fn assert_output(done: Done, output: &str) {
    assert_eq!((done.status, done.errors.as_str(), done.output.as_str()), (0, "", output));
}

#[track_caller]
fn assert_failure(done: Done, start: &str, reason: &str) {
    let is_told = done.errors.starts_with(start) && done.errors.contains(reason);
    assert!(done.status == 1 && is_told, "{done:#?}");
}

#[test]
fn a_file_is_read_in_any_encoding_and_left_as_it_was() {
    let shell = with_program(&[
        "1 READ (8,3,END=2) K, N",
        "WRITE (6,3) K, N",
        "GO TO 1",
        "2 BACKSPACE 8",
        "BACKSPACE 8",
        "BACKSPACE 8",
        "READ (8,3) K, N",
        "WRITE (6,3) K, N",
        "3 FORMAT (A4, I2)",
    ]);
    let wide = "\u{feff}café 1\r\nnaïf 2\r\n".encode_utf16();
    let files: [Vec<u8>; 6] = [
        "café 1\nnaïf 2".into(),
        "\u{feff}café 1\r\nnaïf 2\r\n\u{1a}".into(),
        "café 1\rnaïf 2\r".into(),
        b"caf\xe9 1\nna\xeff 2\n".into(),
        wide.clone().flat_map(u16::to_le_bytes).collect(),
        wide.flat_map(u16::to_be_bytes).collect(),
    ];
    for file in files {
        shell.write("fort.8", &file);
        assert_output(shell.run("janusc run -t interp p.f"), "café 1\nnaïf 2\ncafé 1\n");
        assert_eq!(fs::read(shell.path("fort.8")).unwrap(), file);
    }
}

#[test]
fn a_missing_file_is_named_and_not_created() {
    let shell = with_program(&["REWIND 8", "READ (8,*,END=1) N", "1 CONTINUE"]);
    for target in TARGETS {
        let done = shell.run(&format!("janusc run -t {target} p.f"));
        assert_failure(done, "p.f:2: unit 8, record 1: ", "does not exist");
        assert!(!shell.path("fort.8").exists());
    }
}

#[test]
fn what_was_written_before_a_failure_is_in_its_file() {
    let shell = with_program(&["WRITE (8,1) 1, 2", "READ (5,1) N", "1 FORMAT (I2)"]);
    for target in TARGETS {
        shell.write("fort.8", "an older and longer text\n");
        let done = shell.run(&format!("janusc run -t {target} p.f"));
        assert_failure(done, "p.f:2: unit 5, record 1: ", "no END=");
        assert_eq!(fs::read_to_string(shell.path("fort.8")).unwrap(), " 1\n 2\n");
    }
}

#[test]
fn a_full_disk_is_laid_to_the_write() {
    let shell = with_program(&["WRITE (9,*,ERR=1) 1", "STOP 1", "1 WRITE (8,*) 1", "PRINT *"]);
    for target in TARGETS {
        let units = "--unit 8=/dev/full --unit 9=/dev/full";
        let done = shell.run(&format!("janusc run -t {target} {units} p.f"));
        assert_failure(done, "p.f:3: unit 8, record 1: ", "no room");
    }
}

#[test]
fn a_record_is_added_after_a_last_line_without_an_end() {
    let shell = with_program(&["READ (8,1) N", "WRITE (8,1) N + 1", "1 FORMAT (I2)"]);
    shell.write("fort.8", " 1");
    assert_output(shell.run("janusc run -t interp p.f"), "");
    assert_eq!(fs::read_to_string(shell.path("fort.8")).unwrap(), " 1\n 2\n");
}

#[test]
fn text_is_not_taken_for_unformatted_records() {
    let shell = with_program(&["READ (8) N"]);
    shell.write("fort.8", "some text\n");
    let done = shell.run("janusc run -t interp p.f");
    assert_failure(done, "p.f:1: unit 8, record 1: ", "not unformatted");
}

#[test]
fn unformatted_records_are_gfortrans_byte_for_byte() {
    let shell = with_program(&[
        "INTEGER*2 H",
        "H = -3",
        "WRITE (8) H, 0.1, 0.1D0, (1.0, 2.0), .TRUE.",
        "WRITE (8)",
        "WRITE (8) (I, I = 1, 2000)",
    ]);
    assert_output(shell.run("gfortran -std=legacy p.f && ./a.out && mv fort.8 theirs"), "");
    for target in TARGETS {
        assert_output(shell.run(&format!("janusc run -t {target} p.f && cmp fort.8 theirs")), "");
    }
}
