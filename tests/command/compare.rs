//! `janusc compare`.

use crate::tools::WITHOUT_TOOLS;
use crate::{Done, TARGETS, shell};
use serde_json::{Value, json};

/// One field of every target's results.
fn each(done: &Done, field: &str) -> Value {
    done.json()["targets"].as_array().unwrap().iter().map(|target| target[field].clone()).collect()
}

#[test]
fn every_target_gets_the_same_input() {
    let shell = shell();
    shell.write("sum.alw", "begin integer a, b; read(a, b); write(a + b) end");
    let done = shell.run("echo 40 2 | janusc compare --json <(cat sum.alw)");
    assert_eq!(done.errors.matches("warning").count(), 1, "{done:#?}");
    assert_eq!((done.status, &done.json()["agree"]), (0, &json!(true)));
    assert_eq!(each(&done, "target"), json!(TARGETS));
    assert_eq!(each(&done, "output"), json!(["            42\n"; 5].to_vec()));
    assert_eq!(
        each(&done, "agreement"),
        json!(["reference", "agrees", "agrees", "agrees", "agrees"])
    );
    for machine in [3, 4] {
        for figure in ["code_bytes", "instructions", "seconds"] {
            assert!(each(&done, figure)[machine].as_f64() > Some(0.0), "{figure}: {done:#?}");
        }
    }
    shell.has_no_leftovers();
}

#[test]
fn input_is_left_alone_if_the_program_reads_none() {
    assert!(
        shell()
            .run("echo kept | { janusc compare -t native answer.alw; cat; }")
            .succeeds()
            .ends_with("kept\n")
    );
}

#[test]
fn the_range_of_reals_is_a_disagreement() {
    let done = shell().run("echo 'begin write(maxreal) end.' | janusc compare -");
    assert_eq!(done.status, 1);
    assert!(done.output.contains("+++ s360\n- 1.797693'+308\n+  7.237006'+75\n"), "{done:#?}");
    assert!(
        done.output
            .ends_with("Agree with interp: native, fortran. Differ from interp: s360, vax.\n")
    );
}

#[test]
fn a_last_digit_fails_only_with_exact() {
    let shell = shell();
    shell.write("p.alw", "begin r_w := 24; write(2 / 3) end.");
    let done = shell.run("janusc compare --json -t s360 p.alw");
    assert_eq!((done.status, each(&done, "agreement")), (0, json!(["reference", "last digit"])));
    assert_eq!(shell.run("janusc compare --exact -t s360 p.alw").status, 1);
}

#[test]
fn the_same_run_time_error_is_agreement() {
    let done =
        shell().run("echo 'begin assert false end.' | janusc compare --json -t native,vax -");
    assert_eq!((done.status, each(&done, "status")), (0, json!([1, 1, 1])));
}

#[test]
fn a_target_that_refuses_the_program_does_not_agree() {
    let done = shell().run("echo \"begin write(1'200) end.\" | janusc compare --json -t s360 -");
    assert_eq!((done.status, each(&done, "state")), (1, json!(["exited", "refused"])));
    assert!(each(&done, "reason")[1].as_str().unwrap().contains("<stdin>:1"));
}

#[test]
fn a_missing_tool_is_not_agreement() {
    let done = shell().run(&format!("{WITHOUT_TOOLS} compare --json answer.alw"));
    let agreement = json!(["reference", "agrees", "not run", "not run", "not run"]);
    assert_eq!((done.status, each(&done, "agreement")), (0, agreement));
    let done = shell().run(&format!("{WITHOUT_TOOLS} compare -t vax answer.alw")).fails(2, "simh");
    assert!(done.output.ends_with("Not run: vax.\n"), "{done:#?}");
}

#[test]
fn a_broken_tool_is_status_2() {
    let shell = shell();
    shell.write("tmp/gfortran", "#!/bin/sh\necho out of order >&2; exit 1\n");
    let done = shell
        .run("chmod +x tmp/gfortran; PATH=$PWD/tmp:$PATH janusc compare -t fortran answer.alw");
    assert!(done.fails(2, "fortran could not be run").output.contains("out of order"));
}

#[test]
fn an_endless_program_times_out() {
    let shell = shell();
    shell.write("idle.alw", "begin integer i; while true do i := 1 - i end.");
    // The pipe ends only when every process that has inherited it is gone.
    let done =
        shell.run("set -o pipefail; janusc compare --json --timeout 1.5 idle.alw 3>&1 | cat");
    assert_eq!((done.status, each(&done, "state")), (1, json!(["timed out"; 5].to_vec())));
    shell.has_no_leftovers();
}

#[test]
fn progress_is_shown_on_a_terminal() {
    let shown =
        shell().run("TERM=xterm script -qc 'janusc compare -t vax answer.alw' /dev/null").output;
    assert!(shown.contains("running interp, vax") || shown.contains("running vax"), "{shown:?}");
}
