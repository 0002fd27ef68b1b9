//! Each rule of the parser, the checker and the linker refuses a program that breaks it.
//!
//! `refusals.txt` has a case on each line, its instructions separated by semicolons, and under it
//! the errors that it gives. Unless a case has its own `START`, it stands in a main program.

mod cases;

use janus_ir::syntax::Instruction;
use janus_source::{Diagnostic, Sources};

const HEAD: &str = "START T; BEGIN MAIN M0; PAREND MAIN M0; SPACE INT DISP0 I; SPACE REAL DISP0 V";
const TAIL: &str = "END MAIN M0; FINISH";

/// Just enough of a library to end a program.
fn library(_: &str) -> Option<&'static str> {
    Some(
        "START L\nGLOBAL STOP_$ ENTRY S\nBEGIN DISP0 S\nPAREND DISP0 S\nEND DISP0 S
        GLOBAL FAULT_$ ENTRY F\nBEGIN DISP0 F\nPARAM INT DISP0 K\nPAREND DISP0 F\nEND DISP0 F\nFINISH",
    )
}

fn refuse(text: &str) -> (Sources, Vec<Diagnostic>) {
    let mut sources = Sources::new();
    let file = sources.add("p.jan", text.replace("; ", "\n").as_bytes()).unwrap();
    let linked =
        janus_ir::parse(&sources, file).and_then(|text| janus_ir::link(&[text], &sources, library));
    (sources, linked.err().unwrap_or_default())
}

fn in_main(case: &str) -> String {
    if case.split("; ").any(|line| line.starts_with("START")) {
        case.into()
    } else {
        format!("{HEAD}; {case}; {TAIL}")
    }
}

fn errors(case: &str) -> Vec<String> {
    let (sources, errors) = refuse(&in_main(case));
    errors
        .iter()
        .map(|error| format!("{}: {error}", sources.place(error.span.start).text))
        .collect()
}

#[test]
fn each_case_gives_its_errors() {
    cases::check(include_str!("refusals.txt"), errors);
}

#[test]
fn the_frame_of_the_cases_is_accepted() {
    assert_eq!(errors("LOAD INT LOCAL I"), [""; 0]);
}

#[test]
fn limits_are_stated() {
    let nested =
        |depth: u32, line: fn(u32) -> String| (1..=depth).map(line).collect::<Vec<_>>().join("; ");
    for (case, message) in [
        (format!("LOAD INT E {}1", "-".repeat(2000)), "a line may have 2000 symbols at most"),
        (
            format!(
                "LOOSE; SPACE PROC STATIC P; CALL STATIC P; {}; CEND STATIC P",
                nested(256, |n| format!("ARG INT AINT {n}"))
            ),
            "this call may have 255 arguments at most",
        ),
        (nested(8000, |n| format!("BLOCK {n} DISP0")), "brackets may be nested 8000 deep at most"),
        (
            nested(2001, |n| format!("BEGIN DISP{n} P{n}; PAREND DISP{n} P{n}")),
            "procedures may be nested 2000 deep at most",
        ),
        (
            "ARRAY INT PACK A0(1); ".to_owned()
                + &nested(100, |n| format!("ARRAY A{} PACK A{n}(1)", n - 1)),
            "modes may be nested 100 deep at most",
        ),
    ] {
        let (_, errors) = refuse(&in_main(&case));
        assert_eq!(errors.iter().map(|error| &error.message).collect::<Vec<_>>(), [message]);
    }
}

#[test]
fn files_share_the_limit_on_lines() {
    let mut sources = Sources::new();
    let first = sources.add("first.jan", b"\n\n").unwrap();
    let long = sources.add("long.jan", ("\n".repeat(4_000_000) + "FINISH").as_bytes()).unwrap();
    let first = janus_ir::parse(&sources, first).unwrap();
    for (parsed, line) in [
        (janus_ir::parse(&sources, long), 4_000_001),
        (janus_ir::parse_after(&sources, long, &[first]), 3_999_999),
    ] {
        let error = &parsed.map(drop).unwrap_err()[0];
        assert_eq!(error.message, "Janus may have 4000000 lines at most");
        assert_eq!(sources.place(error.span.start).line, line);
    }
}

#[test]
fn a_built_extern_needs_a_name() {
    let mut sources = Sources::new();
    let file = sources.add("p.jan", b"START T\nEXTERN P \"P\"\nFINISH").unwrap();
    let mut text = janus_ir::parse(&sources, file).unwrap();
    if let Some(Instruction::Extern(declaration)) = &mut text.lines[1].instruction {
        declaration.names.clear();
    }
    let errors = janus_ir::check(&[text], &sources, library).unwrap_err();
    assert_eq!(errors[0].message, "P needs an external name");
}

#[test]
fn messages_show_their_places() {
    let (sources, errors) = refuse(&in_main(
        "FREEZE F; LOAD INT LOCAL I; BREAK F; LOAD REAL LOCAL V; THAW F; LOC L; ADD INT LOCAL V",
    ));
    let rendered: Vec<String> = errors.iter().map(|error| error.render(&sources, false)).collect();
    insta::assert_snapshot!(rendered.join("\n\n"));
}
