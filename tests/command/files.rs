//! Input and output files, pipes and the filters.

use crate::{FILTERS, TARGETS, shell};

#[test]
fn a_file_that_cannot_be_read_is_status_2() {
    for file in ["missing.alw", "missing.c", "tmp"] {
        shell()
            .run(&format!("janusc run answer.alw {file}"))
            .fails(2, &format!("cannot read {file}"));
    }
}

#[test]
fn a_file_name_stays_text() {
    let shell = shell();
    let name = "-o $(x) 'é\"&;.alw";
    shell.write(name, "begin assert false end.").write("name", name);
    let done = shell.run("janusc compare --json -- \"$(cat name)\"");
    for target in done.json()["targets"].as_array().unwrap() {
        assert_eq!(target["errors"], format!("{name}:1: the assertion is false\n"), "{target}");
    }
}

#[test]
fn an_input_is_never_overwritten() {
    let shell = shell();
    let before = shell.read("answer.alw");
    shell.run("ln -s answer.alw soft; ln answer.alw hard").succeeds();
    for command in
        ["janusc emit -t janus -o", "janusc build -o", "janusc compare --html", "algolw-front -o"]
    {
        for output in ["answer.alw", "./tmp/../answer.alw", "soft", "hard"] {
            shell.run(&format!("{command} {output} answer.alw")).fails(2, "is an input");
        }
        shell.run(&format!("{command} answer.alw - < answer.alw")).fails(2, "is an input");
    }
    assert_eq!(shell.read("answer.alw"), before);
}

#[test]
fn an_output_is_written_whole_or_not_at_all() {
    let shell = shell();
    shell.write("wrong.alw", "begin wirte(1) end.").write("tmp/out", "old");
    shell.run("janusc emit -t vax -o tmp/out wrong.alw").fails(1, "wirte");
    shell
        .run("trap '' XFSZ; ulimit -f 1; janusc emit -t vax -o tmp/out answer.alw")
        .fails(2, "cannot write tmp/out");
    assert_eq!(shell.run("ls -A tmp; cat tmp/out").succeeds(), "out\nold");
    shell.run("janusc emit -t vax -o nowhere/out answer.alw").fails(2, "cannot write nowhere/out");

    shell
        .run("ln -s tmp/out link; janusc emit -t janus -o link answer.alw; test -L link")
        .succeeds();
    assert_eq!(shell.read("tmp/out"), shell.run("janusc emit -t janus answer.alw").succeeds());
}

#[test]
fn a_closed_pipe_ends_a_run_quietly() {
    for target in TARGETS {
        let shell = shell();
        let script = format!("set -o pipefail; janusc run -t {target} endless.alw | head -1");
        assert_eq!(shell.run(&script).succeeds(), "again\n", "{target}");
        shell.has_no_leftovers();
    }
}

const PRINTERS: [&str; 9] = [
    "janusc --help",
    "janusc doctor",
    "janusc man",
    "janusc completions zsh",
    "janusc check --json answer.alw",
    "janusc compare -t native answer.alw",
    "janusc emit -t s360 answer.alw",
    "algolw-front answer.alw",
    "janus-to-vax --version",
];

#[test]
fn a_closed_pipe_ends_every_other_command_quietly() {
    for command in PRINTERS {
        shell().run(&format!("exec 3> >(true); wait $!; {command} >&3")).succeeds();
    }
}

#[test]
fn a_full_disk_is_an_error() {
    let runs = TARGETS.map(|target| format!("janusc run -t {target} answer.alw"));
    for command in runs.iter().map(String::as_str).chain(PRINTERS) {
        shell().run(&format!("{command} > /dev/full")).fails(2, "No space left");
    }
    shell().run("janusc emit -t janus -o /dev/full answer.alw").fails(2, "No space left");
}

#[test]
fn the_filters_in_a_pipe_do_what_emit_does() {
    let shell = shell();
    for target in ["fortran", "s360", "vax"] {
        let piped = shell.run(&format!("algolw-front answer.alw | janus-to-{target}")).succeeds();
        assert_eq!(piped, shell.run(&format!("janusc emit -t {target} answer.alw")).succeeds());
    }
    assert_eq!(
        shell.run("algolw-front < answer.alw | janusc fmt - | janusc run -").succeeds().trim(),
        "42"
    );
}

#[test]
fn a_failure_upstream_is_not_taken_for_a_program() {
    let shell = shell();
    shell.write("wrong.alw", "begin wirte(1) end.");
    assert_eq!(
        shell.run("algolw-front wrong.alw | janus-to-vax").fails(1, "<stdin>:1:1").output,
        ""
    );
}

/// Its code names its source files, for the messages of panics.
#[test]
fn a_filter_holds_no_cranelift() {
    let holds_it = |name: &str| {
        shell().run(&format!("grep -c cranelift-codegen- \"$(command -v {name})\"")).output != "0\n"
    };
    assert!(holds_it("janusc"));
    for filter in FILTERS {
        assert!(!holds_it(filter), "{filter}");
    }
}
