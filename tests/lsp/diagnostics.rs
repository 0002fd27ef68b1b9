//! Errors as one types.

use crate::editor::Editor;
use serde_json::{Value, json};

const NONE: [&str; 0] = [];

#[test]
fn the_messages_are_those_of_check() {
    for (name, text) in [
        ("p.alw", "begin integer i;\nwirte(i);\ni := true\nend"),
        ("q.alw", "begin integer i;\nif i = 1 do i := ;\ni := 2 i := 3 end."),
        ("r.alw", "global procedure p; ;\nbegin external procedure p (real x); p(1) end."),
        ("p.f", "      DIMENSION A(2)\n      A = 1\n      GO TO 5\n      X = (\n"),
        (
            "p.jan",
            "START P.\nBEGIN MAIN M.\nPAREND MAIN M.\nADD INT AINT 1.\nEND MAIN M.\nFINISH.\n",
        ),
        ("q.jan", "START P.\nLOAF INT.\n"),
    ] {
        let mut editor = Editor::with(name, text);
        let done = editor.shell.write(name, text).run(&format!("janusc check --json {name}"));
        let checked: Value = serde_json::from_str(&done.output).unwrap();
        let wanted: Vec<Value> = (checked["diagnostics"].as_array().unwrap().iter())
            .map(|it| json!([it["line"], it["column"], it["message"], it["severity"] == "error"]))
            .collect();
        let published: Vec<Value> = (editor.diagnostics(name).iter())
            .map(|it| {
                let [line, column] = ["line", "character"]
                    .map(|key| it["range"]["start"][key].as_u64().unwrap() + 1);
                json!([
                    line,
                    column,
                    it["message"].as_str().unwrap().lines().next(),
                    it["severity"] == 1
                ])
            })
            .collect();
        assert_ne!(done.status, 0, "{name}");
        assert_eq!(published, wanted, "{name}");
    }
}

#[test]
fn a_part_of_a_program_has_no_errors_for_being_one() {
    for (name, text) in [
        ("p.alw", "real procedure half (real value x); x / 2."),
        ("q.alw", "begin external procedure p; p end."),
        ("p.f", "      CALL ELSEWHERE\n      END\n"),
        ("q.f", "      SUBROUTINE S\n      END\n"),
        ("common.for", "      COMMON /C/ A(N)\n"),
        ("p.jan", "START P.\nFINISH.\n"),
    ] {
        assert_eq!(Editor::with(name, text).messages(name), NONE, "{name}");
    }
}

#[test]
fn messages_come_and_go_with_changes() {
    let mut editor = Editor::with("p.alw", "begin % ¬ % wirte(1) end.");
    assert_eq!(editor.messages("p.alw"), ["wirte: `wirte` is not declared"]);
    let range = |from: u32, to: u32| json!({ "start": { "line": 0, "character": from }, "end": { "line": 0, "character": to } });
    let changes =
        json!([{ "range": range(13, 14), "text": "" }, { "range": range(14, 14), "text": "i" }]);
    editor.change_by("p.alw", changes);
    assert_eq!(editor.messages("p.alw"), NONE);
    editor.change("p.alw", "begin x end.");
    assert_eq!(editor.messages("p.alw").len(), 1);
    editor.notify("textDocument/didClose", json!({ "textDocument": editor.document("p.alw") }));
    assert_eq!(editor.messages("p.alw"), NONE);
}

#[test]
fn a_large_file_is_checked_fully_in_a_pause() {
    let padding = "write(1);\n".repeat(6000);
    let text =
        format!("global procedure p; ;\nbegin external procedure p (real x);\n{padding}p(1) end.");
    let mut editor = Editor::with("p.alw", &text);
    assert_eq!(editor.receive()["params"]["diagnostics"], json!([]));
    assert_eq!(editor.receive()["params"]["diagnostics"][0]["severity"], 1);
}

#[test]
fn an_included_file_is_read_as_the_editor_has_it() {
    let mut editor = Editor::with_flags(&[]);
    editor.write("c.inc", "      INTEGER K(\n");
    editor.open("p.f", "      IMPLICIT NONE\n      INCLUDE 'C.INC'\n      K = 1\n      END\n");
    assert_eq!(editor.messages("c.inc"), ["(: this `(` is not closed"]);
    editor.open_as("c.inc", "fortran", "      INTEGER J\n");
    assert_eq!(editor.messages("c.inc"), NONE);
    assert_eq!(editor.messages("p.f"), ["K: K has no type, under IMPLICIT NONE"]);
    editor.change("c.inc", "      INTEGER K\n");
    assert_eq!(editor.messages("p.f"), NONE);
}

#[test]
fn the_flags_of_check_hold() {
    let text = format!("      X = {:66}1\n      END\n", "");
    assert_eq!(Editor::with("p.f", &text).messages("p.f").len(), 1);
    let mut editor = Editor::with_flags(&["--stdio", "--columns", "132", "--language", "fortran"]);
    editor.open("untold", &text);
    assert_eq!(editor.messages("untold"), NONE);
}

#[test]
fn a_file_past_the_limits_gets_an_error() {
    let mut editor = Editor::with_flags(&[]);
    for (name, text, message) in [
        ("deep.alw", "begin ".repeat(5000), "1000 deep at most"),
        ("long.alw", format!("x := {}1.", "- ".repeat(200_000)), "100000 deep at most"),
        ("wild.alw", "a ) if , ".repeat(20_000), ""),
        ("deep.f", format!("      X = 1\n{}", "     &(((((\n".repeat(2000)), "1000 cards at most"),
        ("binary.f", "      X\0\0 = 1".into(), "binary file"),
        ("huge.jan", " ".repeat(janus_source::MOST_SOURCE_BYTES + 1), "limit of 128 MB"),
    ] {
        editor.open(name, &text);
        let first = editor.diagnostics(name)[0]["message"].to_string();
        assert!(first.contains(message), "{first}");
        editor.outline(name);
    }
    assert_eq!(editor.log, NONE);
}
