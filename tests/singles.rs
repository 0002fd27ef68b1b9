//! The library's portable singles are what a back end without its own runs. On each target they give
//! the bits that the machine's instructions do.

#[allow(dead_code, reason = "other tests use the rest")]
mod shell;

use janus_ir::Routine;

/// `NUMBER` gives a real of either sign, near two to the power `POWER`. Half of them have 25 bits at
/// most, so that many lie halfway between two singles.
const NUMBERS: &str = "SPACE INT STATIC SEED; SPACE INT STATIC POWER
    BEGIN INT DISP0 RANDOM; PAREND DISP0 RANDOM
    LOAD INT STATIC SEED; MPY INT AINT 1664525; ADD INT AINT 1013904223; STORE INT STATIC SEED
    END DISP0 RANDOM
    BEGIN REAL DISP0 NUMBER; PAREND DISP0 NUMBER
    CALL INT R RANDOM; CEND INT R RANDOM; SHR INT AINT 8; ADD INT AINT 16777216; REAL INT
    CALL INT R RANDOM; CEND INT R RANDOM; SHR INT AINT 1; REAL INT; LDEX REAL AINT -31
    CALL INT R RANDOM; CEND INT R RANDOM; SHR INT AINT 31; REAL INT; MPY REAL; ADD REAL
    CALL INT R RANDOM; CEND INT R RANDOM; SIGN INT; REAL INT; MPY REAL
    LDEX REAL AINT -25; LDEX REAL STATIC POWER
    END DISP0 NUMBER";

/// Sets `LEFT` and `RIGHT`. Their products may underflow, but nothing overflows.
const ROUND: &str = "CALL INT R RANDOM; CEND INT R RANDOM; SHR INT AINT 8; MOD INT AINT 90
    SUB INT AINT 70; STORE(N) INT STATIC POWER
    CALL REAL R NUMBER; CEND REAL R NUMBER; STORE(N) REAL STATIC LEFT
    CALL INT R RANDOM; CEND INT R RANDOM; SHR INT AINT 26; SUB INT AINT 32
    ADD INT STATIC POWER; STORE(N) INT STATIC POWER
    CALL REAL R NUMBER; CEND REAL R NUMBER; STORE(N) REAL STATIC RIGHT";

/// Calls a routine by its name, and then the copy of its body, and compares the results.
fn comparison(routine: Routine, arguments: &str) -> String {
    let call = |name: &str| format!("CALL REAL X {name}; {arguments}; CEND REAL X {name}\n");
    let (own, portable) = (call(routine.word()), call(&routine.word().replace("_$", "_BODY")));
    format!("{own}{portable}CMP(N) REAL; TRAP NE {routine}\n")
}

fn program() -> String {
    let (left, right) = ("ARG REAL STATIC LEFT", "ARG REAL STATIC RIGHT");
    let mut checks = comparison(Routine::ToSingle, left);
    for routine in [
        Routine::AddSingle,
        Routine::SubtractSingle,
        Routine::MultiplySingle,
        Routine::DivideSingle,
    ] {
        checks += &comparison(routine, &format!("{left}; {right}"));
    }
    for (name, word) in [("STORE_SINGLE_$", "OWN"), ("STORE_SINGLE_BODY", "PORTABLE")] {
        checks += &format!("CALL X {name}; {left}; ARGLOC ADDR STATIC {word}; CEND X {name}\n");
    }
    checks += "LOAD INT STATIC OWN; CMP(N) INT STATIC PORTABLE; TRAP NE STORE_SINGLE_$\n";
    checks += &comparison(Routine::LoadSingle, "ARGLOC ADDR STATIC OWN");
    let bodies = janus_lib::module(Routine::ToSingle.word()).unwrap().replace("_$", "_BODY");
    let program = format!(
        "START T; {NUMBERS}
        SPACE REAL STATIC LEFT; SPACE REAL STATIC RIGHT
        SPACE INT STATIC OWN; SPACE INT STATIC PORTABLE; SPACE INT STATIC ROUNDS
        BEGIN MAIN M; PAREND MAIN M; LOC AGAIN; {ROUND}; {checks}
        LOAD INT STATIC ROUNDS; ADD INT AINT 1; STORE INT STATIC ROUNDS
        CMP(N) INT AINT 5000; JMP LT R AGAIN
        CALL X PUTINT_$; ARG INT STATIC ROUNDS; CEND X PUTINT_$; END MAIN M; FINISH\n"
    );
    program.replace("; ", "\n") + &bodies
}

#[test]
fn the_portable_bodies_agree_with_each_machine() {
    let shell = shell::Shell::new();
    shell.write("p.jan", program());
    for target in ["native", "fortran", "s360", "vax"] {
        let done = shell.run(&format!("janusc run -t {target} p.jan"));
        assert_eq!((done.output.trim(), done.errors.as_str()), ("5000", ""), "{target}");
    }
}
