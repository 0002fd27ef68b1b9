//! The flags that look into the optimiser.

use crate::{Shell, shell};

/// Its loop has an invariant for `licm` to move.
fn shell_with_loop() -> Shell {
    let shell = shell();
    let program = "begin integer n, s; read(n); s := 0;
        for i := 1 until 10 do s := s + (n + 1) div 3; write(i_w := 1, s) end.";
    shell.write("p.alw", program);
    shell
}

#[test]
fn a_skipped_pass_changes_the_code_and_not_the_result() {
    let shell = shell_with_loop();
    for target in ["fortran", "s360", "vax"] {
        let text = |flags| shell.run(&format!("janusc emit -t {target} {flags} p.alw")).succeeds();
        assert_ne!(text("--skip-pass licm"), text(""), "{target}");
    }
    let run = |flags| shell.run(&format!("echo 8 | janusc run --stats {flags} p.alw"));
    let (whole, partial) = (run(""), run("--skip-pass inline,licm --verify-ssa"));
    assert_eq!([whole.output, partial.output], ["30\n", "30\n"]);
    assert_ne!(whole.errors, partial.errors);

    let compare = "echo 8 | janusc compare -t native --json --skip-pass inline,licm p.alw";
    let bytes = &shell.run(compare).json()["targets"][1]["code_bytes"];
    assert_eq!(partial.errors, format!("code bytes: {bytes}\n"));
}

#[test]
fn the_ssa_form_is_shown_after_the_passes_that_are_named() {
    let shell = shell_with_loop();
    let lines = |flags: &str, start: &str| -> Vec<String> {
        let shown = shell.run(&format!("janusc check {flags} p.alw")).errors;
        shown.lines().filter(|line| line.starts_with(start)).map(Into::into).collect()
    };
    assert!(lines("--dump ssa", "# after").contains(&"# after mem2reg".into()));
    assert_eq!(lines("--dump-after licm", "# after"), ["# after translation", "# after licm"]);
    assert_eq!(lines("--dump-after licm --skip-pass licm", "# after"), ["# after translation"]);
    let functions = lines("--dump-function next_line", "function");
    assert!(!functions.is_empty() && functions.iter().all(|line| line.contains("%NEXT_LINE ")));
    shell.run("janusc check --skip-pass magic p.alw").fails(2, "licm");
}
