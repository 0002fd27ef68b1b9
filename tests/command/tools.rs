//! Outside programs: missing ones, broken ones, and what a signal leaves of them.

use crate::shell;

const TOOLS: [(&str, &str); 3] = [("fortran", "gfortran"), ("s360", "hercules"), ("vax", "simh")];
pub const WITHOUT_TOOLS: &str = "PATH=/nowhere \"$(command -v janusc)\"";

#[test]
fn a_missing_tool_is_status_2_and_names_its_package() {
    for (target, package) in TOOLS {
        let done = shell().run(&format!("{WITHOUT_TOOLS} run -t {target} answer.alw"));
        done.fails(2, &format!("install the package {package}"));
    }
}

#[test]
fn the_default_target_and_emit_need_no_tool() {
    let shell = shell();
    assert_eq!(shell.run(&format!("{WITHOUT_TOOLS} run answer.alw")).succeeds().trim(), "42");
    for (target, _) in TOOLS {
        assert!(
            shell
                .run(&format!("{WITHOUT_TOOLS} emit -t {target} answer.alw"))
                .succeeds()
                .contains("42")
        );
    }
}

#[test]
fn doctor_says_what_to_install() {
    let ready = shell().run("janusc doctor").succeeds();
    assert!(!ready.contains("missing") && ready.lines().count() >= 5, "{ready}");
    let bare = shell().run(&format!("{WITHOUT_TOOLS} doctor")).succeeds();
    let line = |target: &str| bare.lines().find(|line| line.starts_with(target)).unwrap();
    assert!(line("interp").contains("ready") && line("native").contains("ready"), "{bare}");
    for (target, package) in TOOLS {
        assert!(line(target).contains("missing") && line(target).contains(package), "{bare}");
    }
}

/// Each process that janusc starts inherits descriptor 3, so the pipe ends only when all have.
#[test]
fn a_signal_leaves_neither_processes_nor_files() {
    for command in ["run -t fortran", "run -t s360", "run -t vax", "compare"] {
        let shell = shell();
        shell.write("idle.alw", "begin integer i; while true do i := 1 - i end.");
        let script = format!(
            "(janusc {command} idle.alw 3>&1 & until pgrep -P $! > /dev/null || ! kill -0 $!; do sleep 0.05; done; sleep 1; kill $!; wait $!; echo $?) | cat"
        );
        assert_eq!(shell.run(&script).output, "143\n", "{command}");
        shell.has_no_leftovers();
    }
}

#[test]
fn a_killed_command_leaves_no_program_running() {
    for target in ["fortran", "s360", "vax"] {
        let shell = shell();
        shell.write("idle.alw", "begin integer i; while true do i := 1 - i end.");
        let script = format!(
            "(janusc run -t {target} idle.alw 3>&1 & until pgrep -P $! > /dev/null || ! kill -0 $!; do sleep 0.05; done; sleep 2; kill -9 $!; wait $!; echo $?) | cat"
        );
        assert_eq!(shell.run(&script).output, "137\n", "{target}");
    }
}
