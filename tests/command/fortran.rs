//! Fortran as a source language: which files are taken for it, its flags, and its units' files.

use crate::shell::Shell;
use crate::{TARGETS, shell};
use serde_json::json;

/// Statements as cards. A label is written before a colon.
fn cards(statements: &str) -> String {
    let card = |statement: &str| match statement.split_once(": ") {
        Some((label, rest)) => format!("{label:>5} {rest}\n"),
        None => format!("      {statement}\n"),
    };
    statements.split("; ").map(card).collect()
}

/// With the program as `p.f`.
fn with_program(statements: &str) -> Shell {
    let shell = shell();
    shell.write("p.f", cards(statements));
    shell
}

const ANSWER: &str = "START = 42; I = START; PRINT 1, I; 1: FORMAT (I2); END";

#[test]
fn fortran_is_known_by_its_name_or_by_the_flag() {
    let shell = with_program(ANSWER);
    for script in [
        "cp p.f P.FOR; janusc run -t interp P.FOR",
        "cp p.f p.Ftn; janusc run -t interp p.Ftn",
        "cp p.f p.f77; janusc run -t interp p.f77",
        "cp p.f deck; janusc run -t interp --language fortran deck",
        "janusc run -t interp --language fortran - < p.f",
        "fortran-front < p.f | janusc run -t interp -",
    ] {
        assert_eq!(shell.run(script).succeeds(), "42\n", "{script}");
    }
}

#[test]
fn a_file_compiled_by_itself_is_linked_later_with_the_same_reals() {
    let shell = with_program("X = THIRD(1.0); PRINT 1, X; 1: FORMAT (F11.9); END");
    shell.write("third.f", cards("FUNCTION THIRD(X); THIRD = X / 3; END"));
    shell.run("fortran-front -o p.jan p.f && fortran-front -o third.jan third.f").succeeds();
    for files in ["p.f third.f", "p.f third.jan", "third.f p.jan", "p.jan third.jan"] {
        let output = shell.run(&format!("janusc check {files} && janusc run -t interp {files}"));
        assert_eq!(output.succeeds(), "0.333333343\n", "{files}");
    }
}

#[test]
fn each_flag_reaches_the_front_end_also_under_compare() {
    let wide = format!("I = 1{}+ 1; PRINT 1, I; 1: FORMAT (I1); END", " ".repeat(61));
    for (flag, statements, without, with) in [
        ("--columns 132", wide.as_str(), "1", "2"),
        (
            "--real 8",
            "X = 1 / 3.; PRINT 1, X; 1: FORMAT (F11.9); END",
            "0.333333343",
            "0.333333333",
        ),
        (
            "--one-trip",
            "K = 0; N = 0; DO 2 I = 1, N; 2: K = 1; PRINT 1, K; 1: FORMAT (I1); END",
            "0",
            "1",
        ),
        (
            "--charset ebcdic",
            "DATA I /4HAAAA/; PRINT 1, I; 1: FORMAT (Z8); END",
            "41414141",
            "C1C1C1C1",
        ),
        ("--carriage", "PRINT 1; 1: FORMAT (2H X); END", " X", "X"),
        ("--blank-zero", "READ 1, I; PRINT 1, I; 1: FORMAT (I3); END", " 12", "102"),
    ] {
        let shell = with_program(statements);
        let run = |verb: &str| shell.run(&format!("echo '1 2' | janusc {verb} p.f"));
        assert_eq!(run("run -t interp").output.trim_end(), without, "{flag}");
        let compared = run(&format!("compare --json -t interp {flag}")).json();
        assert_eq!(compared["targets"][0]["output"].as_str().unwrap().trim_end(), with, "{flag}");
    }
}

#[test]
fn a_routine_that_is_nowhere_defined_is_warned_of_once() {
    let shell = with_program("I = 0; IF (I .EQ. 1) CALL PLOT; END");
    for verb in ["check", "run -t interp", "compare -t native"] {
        let done = shell.run(&format!("janusc {verb} p.f"));
        assert_eq!((done.status, done.errors.matches("warning").count()), (0, 1), "{done:#?}");
    }
    let messages = shell.run("janusc check --json p.f").json();
    assert_eq!(messages["diagnostics"][0]["line"], json!(2));
}

#[test]
fn beside_algol_w_fortran_is_left_to_gfortran_unless_it_is_asked_for() {
    let shell = with_program("I = = 1; END");
    shell.run("janusc check answer.alw p.f").succeeds();
    shell.run("janusc emit -t fortran answer.alw p.f").succeeds();
    shell.run("janusc check --language fortran answer.alw p.f").fails(1, "p.f:1:");
    shell.run("janusc run answer.alw p.f").fails(1, "p.f:1:");
}

#[test]
fn fortran_90_is_refused_by_name() {
    let shell = shell();
    shell.write("p.f90", "print *, 1\nend\n");
    for verb in ["run", "run -t fortran", "check"] {
        shell.run(&format!("janusc {verb} p.f90")).fails(1, "Fortran 90");
    }
}

#[test]
fn a_unit_is_a_number_and_a_file() {
    let shell = with_program(ANSWER);
    for (unit, message) in
        [("7", "7=data"), ("-1=x", "7=data"), ("7=", "7=data"), ("5=x", "redirect")]
    {
        shell.run(&format!("janusc run --unit={unit} p.f")).fails(2, message);
    }
}

#[test]
fn latin_1_that_only_looks_like_utf_8_in_part_is_encoded() {
    let shell = with_program("PRINT 1; 1: FORMAT ('«IRMÃ»' / 'Ã' / 'Ã©Â¢'); END");
    assert_eq!(shell.run("janusc run -t interp p.f").succeeds(), "«IRMÃ»\nÃ\né¢\n");
}

const COPY: &str = "2: READ (1, 1, END=3) I; WRITE (2, 1) I; GO TO 2; 1: FORMAT (I8); 3: END";

/// Tries a way of running [`COPY`] on files of every kind.
fn meets_every_kind_of_file(shell: &Shell, run: &str) {
    let with =
        |input: &str, output: &str| shell.run(&format!("FORT1={input} FORT2={output} {run}"));
    shell.write("in", "1\n2").write("out", "a longer text than will be written\n");
    shell.run("touch -d 2001-01-01 in").succeeds();
    with("in", "out").succeeds();
    assert_eq!(shell.read("out"), "       1\n       2\n", "{run}");
    assert_eq!(shell.run("date -r in +%Y; cat in").succeeds(), "2001\n1\n2", "{run}");

    let piped =
        shell.run(&format!("seq 3 | FORT1=/dev/stdin FORT2=/dev/stdout {run} | tr -d ' \n'"));
    assert_eq!(piped.succeeds(), "123", "{run}");
    with("absent", "out").fails(1, "p.f:1: ").fails(1, "unit 1");
    assert!(!shell.path("absent").exists(), "{run}");
    with("tmp", "out").fails(1, "unit 1");
    for unwritable in ["tmp", "absent/out", "/dev/full"] {
        with("in", unwritable).fails(1, "unit 2");
    }
    shell
        .run(&format!("seq 2000 > many; ulimit -f 8; FORT1=many FORT2=out {run}"))
        .fails(1, "unit 2");
    assert!(shell.read("out").starts_with("       1\n       2\n"), "{run}");
}

#[test]
fn the_command_meets_every_kind_of_file() {
    meets_every_kind_of_file(&with_program(COPY), "janusc run -t interp p.f");
}

#[test]
fn built_executables_meet_every_kind_of_file() {
    let shell = with_program(COPY);
    for way in ["-t native", "-t fortran -O0"] {
        shell.run(&format!("janusc build {way} -o p p.f")).succeeds();
        meets_every_kind_of_file(&shell, "./p");
    }
}

#[test]
fn the_flag_names_a_file_on_every_target_and_outranks_the_variable() {
    let shell = with_program(COPY);
    shell.write("my data", "7\n");
    for target in TARGETS {
        let run = format!("janusc run -t {target} --unit 1='my data' --unit 2=é=.{target} p.f");
        shell.run(&format!("FORT1=absent {run}")).succeeds();
        assert_eq!(shell.read(&format!("é=.{target}")), "       7\n");
    }
    shell.has_no_leftovers();
}

#[test]
fn the_standard_dialect_says_that_it_has_no_files() {
    with_program(COPY).run("janusc run -t fortran -O0 --dialect 66 p.f").fails(1, "no files");
}

#[test]
fn compare_gives_each_target_copies_and_holds_their_files_together() {
    let shell = with_program(
        "READ (1, 1) I; READ (2, 1) J; READ (3, 1) K; N = I + J + K; WRITE (3, 1) N; WRITE (4) N; 1: FORMAT (I3); END",
    );
    shell.write("a", "1\n").write("b", "20\n").write("fort.3", "300\n");
    let done = shell.run(
        "FORT2=$PWD/b janusc compare --json -O0 --unit 1=a --unit 4=\"$PWD/out\" --html p.html p.f",
    );
    assert_eq!(done.status, 0, "{done:#?}");
    for target in done.json()["targets"].as_array().unwrap() {
        let files = json!({
            "fort.3": { "bytes": 8, "text": "300\n321\n" },
            "fort.4": { "bytes": 12, "text": null },
        });
        assert_eq!(target["files"], files, "{target}");
    }
    assert!(shell.read("p.html").contains("<b>fort.3</b>\n300\n321\n"));
    assert_eq!(shell.read("fort.3"), "300\n");
    assert!(!shell.path("out").exists() && !shell.path("fort.4").exists());
    shell.has_no_leftovers();
}

#[test]
fn compare_says_by_how_much_singles_differ() {
    let shell = with_program(
        "S = 0; DO 2 I = 1, 100; 2: S = S + 1. / I; WRITE (1, 1) S; 1: FORMAT (E15.7); END",
    );
    let done = shell.run("janusc compare -t s360 p.f");
    assert!(done.status == 0 && done.output.contains("exit 0  close"), "{done:#?}");
    assert!(done.output.contains("e-6 of their size, at line 1 of fort.1\n"), "{done:#?}");
    let strict = shell.run("janusc compare -t s360 --tolerance 1e-6 p.f");
    assert!(strict.status == 1 && strict.output.contains("differ by up to"), "{strict:#?}");
}

#[test]
fn compare_stops_a_program_that_fills_a_file() {
    // In Janus, one byte can be written far into a file.
    let program = "START P; BEGIN MAIN M; PAREND MAIN M; RCALL INT X WRITE_FILE_$; \
        RCALL INT X OPEN_FILE_$; RARG INT AINT 1; RARGLOC ADDR ASTRING \"x\"; RARG INT AINT 0; \
        RARG INT AINT 1; RCEND INT X OPEN_FILE_$; RARG INT; RARG INT AINT 100000000; \
        RARGLOC ADDR ASTRING \"x\"; RARG INT AINT 1; RCEND INT X WRITE_FILE_$; CMP(N) INT AINT 0; \
        LOC AGAIN; JMP R AGAIN; END MAIN M; FINISH";
    let shell = shell();
    shell.write("p.jan", program.replace("; ", "\n"));
    let done = shell.run("janusc compare --json -t interp p.jan");
    assert_eq!((done.status, &done.json()["targets"][0]["state"]), (1, &json!("flooded")));
}
