//! A conversation at a terminal, which `script` supplies.

use crate::{Shell, TARGETS, shell};

const ASKING: &str = r#"begin
    integer n; real x; string(3) name;
    write("n? "); read(n);
    write("x?  "); read(x);
    write("name: "); readcard(name);
    write(i_w := r_w := 1, s_w := 0, name, n * x)
end."#;
const PROMPTS: [(&str, &str); 3] = [("n? ", "6"), ("x?  ", "7"), ("name: ", "Ada")];

/// Types each answer only when its prompt has been shown, and gives what the terminal shows.
fn converse(shell: &Shell, command: &str) -> String {
    let mut typing = String::new();
    for (prompt, answer) in PROMPTS {
        typing += &format!("until grep -qF '{}' shown; do sleep 0.02; done; ", prompt.trim_end());
        // Its blanks may come later. They are not awaited for ever, so that their loss is no hang.
        typing += &format!(
            "for _ in $(seq 250); do grep -qF '{prompt}' shown && break; sleep 0.02; done; "
        );
        typing += &format!("echo {answer}; ");
    }
    let script = format!(": > shown; ({typing}) | script -qec '{command}' /dev/null > shown");
    shell.run(&script).succeeds();
    shell.read("shown").replace("\r\n", "\n")
}

#[test]
fn a_prompt_keeps_its_blanks() {
    let shell = shell();
    shell.write("p.alw", ASKING).run("janusc build -o p p.alw").succeeds();
    let runs = TARGETS.map(|it| format!("janusc run -t {it} p.alw"));
    for command in runs.iter().map(String::as_str).chain(["./p"]) {
        assert_eq!(converse(&shell, command), "n? 6\n\nx?  7\n\nname: Ada\n\nAda42\n", "{command}");
    }
}

#[test]
fn a_pipe_gets_no_blanks_at_the_end_of_a_line() {
    let shell = shell();
    shell.write("p.alw", ASKING).write("answers", "6\n7\nAda\n");
    for target in TARGETS {
        let output = shell.run(&format!("janusc run -t {target} p.alw < answers")).succeeds();
        assert_eq!(output, "n?\nx?\nname:\nAda42\n", "{target}");
    }
}

#[test]
fn a_routine_in_another_language_does_not_make_a_pipe_a_terminal() {
    let shell = shell();
    shell.write(
        "p.alw",
        r#"begin procedure idle; algol "idle"; integer n;
        idle; write("n? "); read(n) end."#,
    );
    shell.write("idle.c", "void idle(void) {}\n");
    shell.write("idle.f", "      SUBROUTINE IDLE\n      END\n");
    for arguments in ["p.alw idle.c", "-t fortran p.alw idle.f"] {
        assert_eq!(shell.run(&format!("echo 1 | janusc run {arguments}")).succeeds(), "n?\n");
    }
}
