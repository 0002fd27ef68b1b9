//! How faults of a program are told: to people, in colour, and to editors.

use crate::shell;
use serde_json::json;

const WRONG: &str = "begin\n  integer é;\n  wirte(1)\nend.\n";
const UNDECLARED: &str = "begin\n  write(\"é\", nothing);\n  write(true + 1)\nend.\n";

#[test]
fn a_refused_program_is_status_1_for_every_command() {
    let shell = shell();
    shell.write("p.alw", UNDECLARED);
    for command in ["run", "check", "emit -t janus", "emit -t vax", "build -o out", "compare"] {
        let done = shell
            .run(&format!("janusc {command} p.alw"))
            .fails(1, "p.alw:2:14")
            .fails(1, "p.alw:3:");
        assert_eq!(done.output, "");
    }
    assert!(!shell.path("out").exists());
}

#[test]
fn output_comes_before_a_run_time_error() {
    let shell = shell();
    shell.write("p.alw", "begin\n  write(\"before\");\n  assert false\nend.\n");
    let done = shell.run("janusc run p.alw 2>&1");
    assert_eq!((done.status, &*done.output), (1, "before\np.alw:3: the assertion is false\n"));
}

#[test]
fn colour_is_only_for_a_terminal_that_wants_it() {
    let shell = shell();
    shell.write("p.alw", WRONG);
    for command in ["janusc check p.alw", "janusc --help", "janusc compare -t native answer.alw"] {
        let on_terminal = |setting: &str| {
            shell.run(&format!("TERM=xterm {setting} script -qc '{command}' /dev/null")).output
        };
        assert!(on_terminal("").contains("\x1b[0m"), "{command}");
        assert!(!on_terminal("NO_COLOR=1").contains("\x1b[0m"), "{command}");
        assert!(
            !shell.run(&format!("TERM=xterm {command} 2>&1")).output.contains('\x1b'),
            "{command}"
        );
    }
}

#[test]
fn json_gives_places_in_characters() {
    let shell = shell();
    let done = shell.write("p.alw", UNDECLARED).run("janusc check --json - < p.alw");
    assert_eq!((done.status, &*done.errors), (1, ""));
    let [first, second] = &done.json()["diagnostics"].as_array().unwrap().clone()[..] else {
        panic!("{done:#?}")
    };
    let fields = ["severity", "file", "line", "column", "end_line", "end_column"];
    assert_eq!(json!(fields.map(|field| &first[field])), json!(["error", "<stdin>", 2, 14, 2, 21]));
    assert!(first["message"].as_str().unwrap().contains("nothing"));
    assert_eq!(second["line"], 3);
}

#[test]
fn json_tells_of_success_warnings_janus_and_binary_files() {
    let shell = shell();
    shell.write("no-period.alw", "begin write(1) end").write("binary", [1, 0, 0, 0, 200, 0, 0]);
    shell.write("p.jan", "START P\nBEGIN MAIN M\nPAREND MAIN M\nADD INT\nEND MAIN M\nFINISH\n");
    for (file, status, wanted) in [
        ("answer.alw", 0, json!([])),
        ("no-period.alw", 0, json!([["warning", "no-period.alw", 1]])),
        ("p.jan", 1, json!([["error", "p.jan", 4]])),
        ("binary", 1, json!([["error", "binary", 1]])),
    ] {
        let done = shell.run(&format!("janusc check --json {file}"));
        let all = done.json()["diagnostics"].as_array().unwrap().clone();
        let found: Vec<_> =
            all.iter().map(|each| json!([each["severity"], each["file"], each["line"]])).collect();
        assert_eq!((done.status, json!(found), &*done.errors), (status, wanted, ""));
    }
}
