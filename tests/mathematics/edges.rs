//! What Fortran's functions do where no real is the right result.

use crate::IEEE_TARGETS;
use crate::shell::Shell;

#[test]
fn ieee_gives_what_gfortran_gives() {
    let shell = Shell::new();
    shell.write("edges.f", include_str!("edges.f"));
    let wanted = shell.run("gfortran -std=legacy -O0 edges.f -o edges && ./edges");
    assert_eq!(wanted.status, 0, "{wanted:#?}");
    for target in IEEE_TARGETS {
        let found = shell.run(&format!("janusc run -t {target} edges.f"));
        assert_eq!((found.status, &*found.errors), (0, ""), "{target}");
        for (found, wanted) in found.output.lines().zip(wanted.output.lines()) {
            assert_eq!(found, wanted, "{target}");
        }
        assert_eq!(found.output.lines().count(), wanted.output.lines().count(), "{target}");
    }
}

fn names_the_call(target: &str) {
    let shell = Shell::new();
    shell.write("faults.f", include_str!("faults.f"));
    for (input, message) in [
        ("1 -2.5", "7: SQRT(-2.5) is not defined"),
        ("2 1024.0625", "8: DARSIN(1.0240625E3) is not defined"),
        ("3 175", "9: EXP(175) is too large for this machine"),
        ("4 -0.125", "10: (-1.25E-1)**(2.5E-1) is not defined"),
        ("5 0", "11: CLOG((0, 0)) is not defined"),
        ("6 50", "12: (50)**(50) is too large for this machine"),
        ("7 -1", "13: 0**(-1) is not defined"),
    ] {
        let done = shell.run(&format!("echo {input} | janusc run -t {target} faults.f"));
        assert_eq!(done.errors, format!("faults.f:{message}\n"));
        assert_eq!((done.status, &*done.output), (1, " 0.0 0.0 0.0\n"));
    }
}

#[test]
fn the_s360_names_the_call() {
    names_the_call("s360");
}

#[test]
fn the_vax_names_the_call() {
    names_the_call("vax");
}
