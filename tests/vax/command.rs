//! What a user sees of the target: its commands, its text and its errors.

use crate::{Case, Ended};
use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::PermissionsExt;
use std::process::{Command, Stdio};

const GREETING: &str = "begin write(\"Grüße\"); write(6 * 7) end.";

#[test]
fn a_prompt_comes_before_the_wait_for_its_answer() {
    let case = Case::algol(
        "begin integer n; for turn := 1 until 2 do begin
            write(\"number?\"); iocontrol(2); read(n); write(2 * n) end
        end.",
    );
    let mut command = case.command(&["run", "-t", "vax"]);
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    for (answer, doubled) in [(21, "42"), (-4, "-8")] {
        assert_eq!(lines.next().unwrap().trim(), "number?");
        writeln!(input, "{answer}").unwrap();
        assert_eq!(lines.next().unwrap().trim(), doubled);
    }
    assert!(child.wait().unwrap().success());
}

/// SIMH's message for each halt fills its buffer several times, and is cut where that ends.
#[test]
fn a_program_may_turn_to_the_host_many_times() {
    let case = Case::algol("begin integer t; for i := 1 until 1000 do t := time(1); write(1) end.");
    let ended = case.janusc(&["run", "-t", "vax"]);
    assert_eq!((ended.status, ended.output.trim(), ended.errors.as_str()), (0, "1", ""));
}

#[test]
fn a_read_of_a_negative_size_reads_nothing() {
    let case = Case::new(
        "p.jan",
        "START P\nSPACE INT STATIC A\nBEGIN MAIN M\nPAREND MAIN M\n\
         RCALL INT Y READ\nRARGLOC(N) ADDR STATIC A\nRARG(N) INT AINT -1\nRCEND INT Y READ\n\
         CMP(N) INT AINT 0\nTRAP NE SOME\nEND MAIN M\nFINISH",
    );
    let input = std::fs::File::open(case.path("p.jan")).unwrap();
    let ended = Ended::from(case.command(&["run", "-t", "vax"]).stdin(input).output().unwrap());
    assert_eq!((ended.status, ended.errors.as_str()), (0, ""));
}

#[test]
fn a_built_image_runs_on_a_plain_console() {
    let case = Case::algol(GREETING);
    for (image, script) in [("p.bin", "p.bin.simh"), ("100% odd; name", "100% odd; name.simh")] {
        assert_eq!(case.janusc(&["build", "-t", "vax", "-o", image]).status, 0);
        std::fs::rename(case.path(script), case.path("script")).unwrap();
        let console = case.simh("script");
        assert!(console.contains("Grüße\r\n") && console.contains(" 42"), "{console}");
    }
}

#[test]
fn a_built_image_says_that_it_has_no_files() {
    let source = "      WRITE (6, 1)\n    1 FORMAT (6HBEFORE)\n      WRITE (8, 1)\n      END\n";
    let case = Case::new("p.f", source);
    assert_eq!(case.janusc(&["build", "-t", "vax", "-o", "p"]).status, 0);
    let console = case.simh("p.simh");
    assert!(
        ["BEFORE", "unit 8", "no files"].iter().all(|part| console.contains(part)),
        "{console}"
    );
}

#[test]
fn zeros_do_not_swell_the_image() {
    let case = Case::algol("begin integer array a (1 :: 1000000); read(a(5)); write(a(a(5))) end.");
    assert_eq!(case.janusc(&["build", "-t", "vax", "-o", "image"]).status, 0);
    assert!(case.path("image").metadata().unwrap().len() < 50_000);
}

#[test]
fn the_filter_and_the_listing_show_the_same_text() {
    let case = Case::algol(GREETING);
    std::fs::write(case.path("p.jan"), case.janusc(&["emit", "-t", "janus"]).output).unwrap();
    let mut filter = Command::new(env!("CARGO_BIN_EXE_janus-to-vax"));
    filter.stdin(std::fs::File::open(case.path("p.jan")).unwrap());
    let text = Ended::from(filter.output().unwrap()).output;
    assert!(text.contains(";   1: begin write(") && janus_to_vax::assemble(&text).is_ok());
    let text = case.janusc(&["emit", "-t", "vax"]).output;
    let listing = case.janusc(&["emit", "-t", "vax", "--listing"]).output;
    let mut listed = listing.lines();
    assert!(text.lines().all(|line| listed.any(|row| row.ends_with(line))));
    let line = listing.lines().find(|line| line.ends_with("MTPR    R0,#JAN$TXDB")).unwrap();
    assert_eq!(line.split_whitespace().nth(1), Some("DA5023"));
}

#[test]
fn instructions_are_counted_exactly() {
    let count = |turns: u32| {
        let case = Case::algol(&format!(
            "begin integer sum; for i := 1 until {turns} do sum := sum + i; assert sum > 0 end."
        ));
        let figures = case.janusc(&["run", "-t", "vax", "--stats"]).errors;
        assert!(figures.contains("code bytes: "), "{figures}");
        let count = figures.lines().find_map(|line| line.strip_prefix("instructions: "));
        count.unwrap().parse::<u32>().unwrap()
    };
    // ADDL2 and AOBLEQ.
    assert_eq!(count(3000) - count(2000), 2 * 1000);
}

#[test]
fn the_larger_of_two_takes_at_most_five_instructions() {
    let case = Case::algol(
        "begin integer a, b, max; read(a, b);
            max := if a < b then b else a;
            write(max, a, b)
        end.",
    );
    let text = case.janusc(&["emit", "-t", "vax"]).output;
    let mut is_within = false;
    let instructions = text.lines().filter(|line| {
        if line.starts_with(';') {
            is_within = line.contains("max := if");
        }
        is_within && !line.starts_with(';') && !line.is_empty() && !line.ends_with(':')
    });
    assert!((2..=5).contains(&instructions.count()), "{text}");
}

#[test]
fn any_identifier_gives_a_legal_symbol() {
    let long = "a".repeat(39);
    let case = Case::algol(&format!(
        "begin integer r0, sp, iv;
            integer procedure pc (integer value ap, {long}x, {long}y);
                if ap = 0 then r0 + sp + iv else {long}x - pc(ap - 1, {long}y, {long}x);
            procedure {long}b; if r0 < 3 then begin r0 := r0 + 1; {long}c; write(\"b;\"\"\") end;
            procedure {long}c; if sp < 3 then begin sp := sp + 1; {long}b; {long}c end;
            {long}b; iv := 7; write(pc(3, 20, 300))
        end."
    ));
    case.agreeing_text("-O0");
    case.agreeing_text("-O2");
}

#[test]
fn what_the_machine_cannot_hold_is_refused() {
    let real = Case::algol("begin\nwrite(9.5'307) end.");
    real.janusc(&["run", "-t", "vax"]).assert_failure(1, "p.alw:2: the real 9.5E307 is too large");
    let array = Case::new(
        "p.jan",
        "START P.\nSPACE INT STATIC A(40000000).\nBEGIN MAIN M.\nPAREND MAIN M.\n\
         RCALL INT Y READ.\nSETLOC ADDR STATIC A.\nRARG ADDR.\nRARG INT AINT 4.\nRCEND INT Y READ.\n\
         END MAIN M.\nFINISH.",
    );
    array.janusc(&["emit", "-t", "vax"]).assert_failure(1, "the machine has 134217728");
}

/// Runs a program with a shell script for SIMH.
fn with_simulator(script: &str) -> Ended {
    let case = Case::algol(GREETING);
    // Another test's child could inherit a file that this process had open, and make it busy.
    let mut writer = Command::new("sh");
    writer
        .args(["-c", "printf '#!/bin/sh\\n%s\\n' \"$1\" > \"$0\""])
        .arg(case.path("simh"))
        .arg(script);
    assert!(writer.status().unwrap().success());
    std::fs::set_permissions(case.path("simh"), PermissionsExt::from_mode(0o755)).unwrap();
    let real = std::env::var_os("JANUSC_VAX780").unwrap_or("vax780".into());
    let mut command = case.command(&["run", "-t", "vax"]);
    command.env("JANUSC_VAX780", case.path("simh")).env("REAL", real).output().unwrap().into()
}

#[test]
fn trouble_with_the_simulator_is_an_error() {
    let missing = Case::algol(GREETING);
    let ended: Ended = missing
        .command(&["run", "-t", "vax"])
        .env("JANUSC_VAX780", "/no/such")
        .output()
        .unwrap()
        .into();
    ended.assert_failure(2, "simh");
    with_simulator("rm image; exec \"$REAL\" \"$@\"").assert_failure(2, "File open error");
    with_simulator(": > image; exec \"$REAL\" \"$@\"").assert_failure(2, "stopped unexpectedly");
    with_simulator("echo no memory")
        .assert_failure(2, "ended before the program; it said: no memory");
    with_simulator("exec yes 'sim>'").assert_failure(2, "without end");
}
