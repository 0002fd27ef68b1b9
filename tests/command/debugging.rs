//! `--debug` and `--profile` as commands. `tests/programs/` holds what they write against every target.

use crate::{TARGETS, shell};

const FALLING: &str = "begin
integer procedure down (integer value n);
    if n = 0 then 1 div n else down(n - 1) + 1;
integer depth;
read(depth);
write(down(depth))
end.";

const DUMP: &str = "\
p.alw:3: Integer division by zero.
p.alw:3: in down
    n = 0
p.alw:3: in down
    n = 1
p.alw:6: in the main program
    depth = 1
";

#[test]
fn the_dump_comes_by_every_way_of_compiling() {
    let shell = shell();
    shell.write("p.alw", FALLING);
    for command in [
        "janusc build --debug -o p p.alw && echo 1 | ./p",
        "algolw-front --debug p.alw > p.jan && echo 1 | janusc run -t vax p.jan",
        "janusc emit -t fortran --debug p.alw > q.f && gfortran -std=legacy -w q.f && echo 1 | ./a.out",
    ] {
        assert_eq!(shell.run(command).fails(1, "").errors, DUMP, "{command}");
    }
    let compared = shell.run("echo 1 | janusc compare --debug --json p.alw").json();
    assert_eq!(compared["agree"], true);
    assert!(compared.to_string().contains("depth = 1"), "{compared}");
}

#[test]
fn a_recursion_a_million_deep_is_shown_by_its_ends() {
    let shell = shell();
    shell.write("p.alw", FALLING);
    // The System/360's memory is too small for it.
    for target in ["interp", "native", "fortran", "vax"] {
        let run = shell.run(&format!("echo 1000000 | janusc run -t {target} --debug p.alw"));
        let dump = run.fails(1, "\n... 999986 more calls ...\n").errors;
        assert!(dump.contains("n = 0\n") && dump.contains("n = 1000000\n"), "{dump}");
        assert_eq!(dump.lines().count(), 34);
    }
}

#[test]
fn views_of_many_blocks_fit_in_an_exhausted_stack() {
    let shell = shell();
    let blocks: String = (1..=300).map(|n| format!("begin integer v{n}; v{n} := {n};\n")).collect();
    shell.write("p.alw", format!("begin procedure r; r;\n{blocks}r {}end.", "end ".repeat(300)));
    for target in ["interp", "native", "s360", "vax"] {
        let run = shell.run(&format!("janusc run -t {target} --debug --memory 1M p.alw"));
        assert!(run.fails(1, "    v1 = 1\n").errors.ends_with("    v300 = 300\n"));
    }
}

#[test]
fn an_error_at_a_terminal_mentions_the_flag() {
    let shell = shell();
    shell.write("p.alw", "begin assert false end.");
    let shown = |command: &str| shell.run(&format!("script -qec '{command}' /dev/null")).output;
    assert!(shown("janusc run p.alw").contains("--debug"));
    for command in
        ["janusc run --debug p.alw", "janusc run p.alw 2>&1 | cat", "janusc run answer.alw"]
    {
        assert!(!shown(command).contains("--debug"), "{command}");
    }
}

#[test]
fn genhtml_reads_the_profile_of_every_target() {
    let shell = shell();
    shell.write("p.alw", FALLING);
    let expected = format!(
        "TN:\nSF:{}\nFN:2,down\nFNDA:8,down\nFNF:1\nFNH:1\nDA:2,8\nDA:3,8\nDA:5,1\nDA:6,1\nLF:4\nLH:4\nend_of_record\n",
        shell.path("p.alw").canonicalize().unwrap().display()
    );
    let runs = TARGETS.map(|target| format!("janusc run -t {target} --profile p.lcov p.alw"));
    let built = "(janusc build --profile p.lcov -o p p.alw && ./p)";
    for command in runs.iter().map(String::as_str).chain([built]) {
        shell.write("p.lcov", "what was there before\n".repeat(50));
        shell.run(&format!("echo 7 | {command}")).fails(1, "division by zero");
        assert_eq!(shell.read("p.lcov"), expected, "{command}");
    }
    let summary = shell.run("cd tmp && genhtml -o pages ../p.lcov").succeeds();
    assert!(summary.contains("4 of 4 lines") && summary.contains("1 of 1 function"), "{summary}");
}

#[test]
fn a_count_may_pass_the_largest_integer() {
    let shell = shell();
    shell.write(
        "p.alw",
        "begin integer s; for i := 1 until 3 do for j := 0 until 999999999 do\ns := j end.",
    );
    let profile = shell.run("janusc run --profile - p.alw").succeeds();
    assert!(profile.contains(" 3000000000:     2: s := j end."), "{profile}");
}

#[test]
fn a_profile_follows_the_output_and_replaces_no_source() {
    let shell = shell();
    shell.run("janusc run --profile /dev/stdout answer.alw > both").succeeds();
    assert!(shell.read("both").starts_with("            42\n          count:  line: answer.alw\n"));
    shell.run("janusc run --profile answer.alw endless.alw").fails(2, "a source's name");
    shell
        .run("cp answer.alw text; janusc run --profile text text")
        .fails(2, "would be overwritten");
    assert_eq!(shell.read("text"), shell.read("answer.alw"));
}

#[test]
fn a_profile_that_cannot_be_written_is_an_error() {
    let shell = shell();
    let refused =
        shell.run("janusc run --profile no/folder answer.alw").fails(2, "cannot write no/folder");
    assert_eq!(refused.output, "");
    let full =
        shell.run("janusc run --profile /dev/full answer.alw").fails(1, "cannot write the profile");
    assert_eq!(full.output.trim(), "42");
}

#[test]
fn stored_janus_is_counted_by_the_lines_that_it_quotes() {
    let shell = shell();
    shell.write("p.alw", FALLING).run("algolw-front p.alw > p.jan && rm p.alw").succeeds();
    let profile = shell.run("echo 7 | janusc run --profile - p.jan").fails(1, "").output;
    assert!(profile.contains(" 8:     3: if n = 0 then"), "{profile}");
}
