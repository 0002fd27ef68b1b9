//! `--checks`: the flag, units without it, and the small programs of `checks.txt`.
//!
//! That file has a section for each kind. A case is statements, with `; ` or a line end between
//! them, and then the lines of its message, or the word `sound`.

use crate::shell;
use crate::shell::Shell;

const KINDS: [&str; 4] = ["subscripts", "unset", "overflow", "arguments"];

/// A statement may begin with a label.
fn cards(statements: &str) -> String {
    let mut cards = String::new();
    for statement in statements.lines().flat_map(|line| line.split("; ")) {
        let text = statement.trim_start_matches(|first: char| first.is_ascii_digit());
        let label = &statement[..statement.len() - text.len()];
        cards += &format!("{label:6}{text}\n");
    }
    cards
}

fn with_files(files: &[(&str, &str)]) -> Shell {
    let shell = shell();
    for (name, statements) in files {
        shell.write(name, cards(statements));
    }
    shell
}

/// A fault is found by all checks and by its own kind alone. A sound program is left as it is.
fn try_cases(kind: &str) {
    let mut sections = include_str!("checks.txt").split("## ");
    let section = sections.find_map(|section| section.strip_prefix(kind)).unwrap();
    for case in section.trim().split("\n\n") {
        let (statements, verdict) = case.split_once("\n=> ").unwrap();
        let shell = with_files(&[("p.f", statements)]);
        let run = |flags: &str| shell.run(&format!("echo 1 2 3 | janusc run {flags} p.f"));
        let (output, errors) = match verdict {
            "sound" => (run("-t interp").succeeds(), String::new()),
            _ => (String::new(), format!("p.f:{}\n", verdict.replace("=> ", "p.f:"))),
        };
        for flags in ["-t native --checks", &format!("-t interp --checks={kind}")] {
            let done = run(flags);
            assert_eq!((&done.output, &done.errors), (&output, &errors), "{flags}\n{case}");
            assert_eq!(done.status, i32::from(!errors.is_empty()), "{flags}\n{case}");
        }
    }
}

#[test]
fn subscripts() {
    try_cases("subscripts");
}

#[test]
fn unset() {
    try_cases("unset");
}

#[test]
fn overflow() {
    try_cases("overflow");
}

#[test]
fn arguments() {
    try_cases("arguments");
}

/// It has a fault of each kind, in the order of [`KINDS`].
const FOUR_FAULTS: &str = "COMMON A(1,2),B(2); A(1,3)=0; I=J; I=2147483647; I=I+1; CALL S(I); END; \
                           SUBROUTINE S(X); X=0; END";

#[test]
fn only_the_chosen_kinds_are_checked() {
    let shell = with_files(&[("p.f", FOUR_FAULTS)]);
    shell.run("janusc run p.f").succeeds();
    for (kind, line) in KINDS.into_iter().zip([2, 3, 5, 9]) {
        shell.run(&format!("janusc run --checks={kind} p.f")).fails(1, &format!("p.f:{line}: "));
    }
    shell.run("janusc run --checks p.f").fails(1, "p.f:2: ");
    shell.run("janusc run --checks=arguments,overflow p.f").fails(1, "p.f:5: ");
    shell.run("janusc run --checks=unset --checks=arguments p.f").fails(1, "p.f:3: ");
    shell.run("janusc run --checks=bounds p.f").fails(2, "subscripts, unset, overflow, arguments");
}

#[test]
fn the_checks_are_in_the_janus_and_compare_hands_them_on() {
    let shell = with_files(&[("p.f", FOUR_FAULTS)]);
    shell.run("fortran-front --checks=unset p.f | janusc run -").fails(1, "J is used before");
    let report = shell.run("janusc compare --checks=overflow --json p.f").output;
    assert!(report.matches("integer overflow in I+1").count() >= 5, "{report}");
}

#[test]
fn a_dummy_of_another_type_has_as_many_bytes_as_its_actual_argument() {
    let program = "DOUBLE PRECISION D(3); CALL S(D(2)); END; \
                   SUBROUTINE S(H); INTEGER*2 H(1); H(8)=0; H(9)=0; END";
    let shell = with_files(&[("p.f", program)]);
    shell.run("janusc run --checks=subscripts p.f").fails(1, "H is 9, outside the bounds 1 to 8");
}

#[test]
fn units_with_any_checks_or_none_work_together() {
    let shell = with_files(&[
        (
            "a.f",
            "DIMENSION K(3),L(50); COMMON /C/ M,N(2); COMMON /D/ I,J; EXTERNAL C; PRINT *,I,J; \
             CALL B(K(2),C); CALL C(L); PRINT *,K(3),L(9),M,N(2); END",
        ),
        (
            "b.f",
            "SUBROUTINE B(K,P); DIMENSION K(1),L(9); COMMON /C/ M,N(9); K(2)=0; M=0; \
             CALL P(L); CALL C(L); PRINT *,L(9),N(9); END",
        ),
        ("c.f", "SUBROUTINE C(L); DIMENSION L(1); COMMON /C/ M,N(1); L(9)=M; N(2)=0; N(9)=0; END"),
        ("d.f", "BLOCK DATA; COMMON /D/ I,J; DATA I,J/0,1/; END"),
    ]);
    let expected = shell.run("janusc run a.f b.f c.f d.f").succeeds();
    let mixtures = [
        ["--checks", "", "--checks", ""],
        ["--checks", "", "--checks", "--checks"],
        ["", "--checks", "", ""],
        ["", "--checks", "--checks", ""],
        ["--checks", "--checks=subscripts", "--checks=unset", "--checks"],
        ["--checks=arguments", "--checks", "--debug", "--checks=overflow"],
    ];
    for flags in mixtures {
        for (unit, flag) in ["a", "b", "c", "d"].into_iter().zip(flags) {
            let done = shell.run(&format!("fortran-front {flag} -o {unit}.jan {unit}.f"));
            assert_eq!(done.status, 0, "{done:#?}");
        }
        for target in ["interp", "native"] {
            let done = shell.run(&format!("janusc run -t {target} a.jan b.jan c.jan d.jan"));
            assert_eq!(done.succeeds(), expected, "{flags:?}");
        }
    }
}
