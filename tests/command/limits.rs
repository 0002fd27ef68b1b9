//! What `docs/limits.md` says is taken, and what it says is refused.

use crate::shell::Shell;
use crate::{TARGETS, shell};

/// 4 GB of address space, and a minute of processor time so that a runaway ends.
const CAPPED: &str = "ulimit -v 4194304 -t 60;";

/// `n` is 14, which the optimiser cannot know. To save minutes, gfortran is not asked to optimise,
/// and is not given the much longer text of `-O0`.
fn runs_everywhere(expression: &str, wanted: i32) {
    let shell = shell();
    shell.write("p.alw", format!("begin integer n; read(n);\nwrite({expression})\nend.\n"));
    shell.run("janusc emit -O0 -t fortran -o p.f p.alw").succeeds();
    let runs = TARGETS.iter().flat_map(|target| ["-O0", "-O2"].map(|level| (*target, level)));
    for (target, level) in runs.filter(|run| *run != ("fortran", "-O0")) {
        let script = format!("echo 14 | JANUSC_FFLAGS=-O0 janusc run {level} -t {target} p.alw");
        assert_eq!(shell.run(&script).succeeds().trim(), wanted.to_string(), "{target} {level}");
    }
}

#[test]
fn a_sum_of_20_000_terms() {
    runs_everywhere(&("n\n+ ".repeat(19_999) + "n"), 280_000);
}

#[test]
fn a_chain_of_2_000_arms() {
    let arms: String =
        (0..2000).rev().map(|arm| format!("if n = {arm} then {} else\n", 3 * arm)).collect();
    runs_everywhere(&(arms + "0"), 42);
}

#[test]
fn blocks_200_deep() {
    let openings: String = (0..200).map(|level| format!("begin integer array a({level} :: n + {level}); a(n + {level}) := n; a(n + {level}) +\n")).collect();
    runs_everywhere(&format!("{openings}0{}", " end".repeat(200)), 2800);
}

#[test]
fn parentheses_200_deep() {
    runs_everywhere(&format!("{}n{}", "(n * 2 -\n".repeat(200), ")".repeat(200)), 14);
}

#[track_caller]
fn refuses(shell: &Shell, file: &str, message: &str) {
    for command in ["run", "emit -t s360"] {
        let done = shell
            .run(&format!("{CAPPED} janusc {command} {file}"))
            .fails(1, message)
            .fails(1, &format!("{file}:"));
        assert!(done.errors.len() < 2000 && done.output.is_empty(), "{done:#?}");
    }
}

#[test]
fn a_million_levels_are_refused() {
    let shell = shell();
    for (opening, middle, closing) in [
        ("(", "1", ")"),
        ("begin ", "1", " end"),
        ("-", "1", ""),
        ("if true then 1 else ", "1", ""),
    ] {
        let [opening, closing] = [opening, closing].map(|text| text.repeat(1_000_000));
        shell.write("deep.alw", format!("begin write({opening}{middle}{closing}) end."));
        refuses(&shell, "deep.alw", "");
    }
    let janus =
        |body: String| format!("START P\nBEGIN MAIN M\nPAREND MAIN M\n{body}END MAIN M\nFINISH\n");
    shell.write("deep.jan", janus("BLOCK 1 DISP0\n".repeat(1_000_000)));
    refuses(&shell, "deep.jan", "deep at most");
    shell.write(
        "deep.jan",
        janus(format!("LOAD INT E {}1{}\n", "(".repeat(1_000_000), ")".repeat(1_000_000))),
    );
    refuses(&shell, "deep.jan", "");
}

#[test]
fn huge_and_binary_files_are_refused() {
    let shell = shell();
    shell
        .run("truncate -s 900M huge.alw; head -c 100000 \"$(command -v janusc)\" > binary")
        .succeeds();
    refuses(&shell, "huge.alw", "limit of 128 MB");
    refuses(&shell, "binary", "a binary file");
    shell.run(&format!("{CAPPED} yes 'x := 1;' | janusc check -")).fails(1, "limit of 128 MB");
    shell.run("yes 'x := 1;' | head -c 20000000 > long.alw").succeeds();
    refuses(&shell, "long.alw", "4000000");
    shell.run("yes '' | head -c 40000000 > long.jan").succeeds();
    refuses(&shell, "long.jan", "4000000 lines at most");
}

#[test]
fn a_huge_janus_array_is_refused() {
    let shell = shell();
    for (count, message) in
        [("2147483648", "overflows"), ("2147483647", "134217727 values at most")]
    {
        shell.write("p.jan", format!("START P\nSPACE INT STATIC A({count})\nBEGIN MAIN M\nPAREND MAIN M\nEND MAIN M\nFINISH\n"));
        refuses(&shell, "p.jan", message);
    }
}

#[test]
fn messages_are_bounded() {
    let shell = shell();
    let uses: String = (0..10_000).map(|index| format!("write(undeclared{index}); ")).collect();
    let done = shell
        .write("p.alw", format!("begin {uses} end."))
        .run("janusc check p.alw")
        .fails(1, "only the first 50");
    assert_eq!(done.errors.matches("error:").count(), 50);
    assert!(done.errors.lines().all(|line| line.len() < 300));
}

#[test]
fn under_a_cap_a_run_works_or_says_what_it_lacks() {
    let shell = shell();
    for target in TARGETS {
        for megabytes in [100, 300, 1000, 4096] {
            let done = shell
                .run(&format!("ulimit -v {}; janusc run -t {target} answer.alw", megabytes << 10));
            let has_worked = done.status == 0 && done.output.trim() == "42";
            assert!(
                has_worked || done.status == 2 && done.errors.contains("reserve"),
                "{target} {megabytes}: {done:#?}"
            );
        }
    }
}
