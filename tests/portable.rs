//! The library's portable bodies are what a back end runs that does not know the intrinsics. On each
//! target they give the bits that the machine's own instructions do.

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

/// Sets `BYTES` to -4, -2, 0 or 2, and `WORD` to anything.
const PLACE: &str = "CALL INT R RANDOM; CEND INT R RANDOM; STORE INT STATIC WORD
    SHR INT AINT 30; MPY INT AINT 2; SUB INT AINT 4; STORE(N) INT STATIC BYTES";

/// Calls a routine, and then the copy of its body, and compares the results and what they store.
/// `ROW` in the arguments is an array that each has to itself.
fn comparison(routine: Routine, arguments: &str) -> String {
    let result = routine.heading().1;
    let mode = result.map_or("", |mode| mode.word());
    let call = |name: &str, row: &str| {
        format!("CALL {mode} X {name}; {}; CEND {mode} X {name}; ", arguments.replace("ROW", row))
    };
    let mut code = call(routine.word(), "OWN");
    code += &call(&routine.word().replace("_$", "_BODY"), "PORTABLE");
    code += &match result {
        Some(mode) => format!("CMP(N) {mode}"),
        None => "SETLOC ADDR STATIC OWN; CMPM(N) WORDS STATIC PORTABLE".into(),
    };
    code + &format!("; TRAP NE {routine}\n")
}

fn program() -> String {
    let (left, both) = ("ARG REAL STATIC LEFT", "ARG REAL STATIC LEFT; ARG REAL STATIC RIGHT");
    let word = "ARGLOC ADDR STATIC ROW INT(1)";
    let byte = "BASLOC ADDR STATIC ROW; ARGLOC ADDR BASED BYTE(7); ARG INT STATIC BYTES";
    let half = byte.replace("BYTE(7)", "BYTE(6)");
    let mut checks = String::new();
    for (routine, arguments) in [
        (Routine::ToSingle, left),
        (Routine::AddSingle, both),
        (Routine::SubtractSingle, both),
        (Routine::MultiplySingle, both),
        (Routine::DivideSingle, both),
        (Routine::StoreSingle, &format!("{left}; {word}")),
        (Routine::LoadSingle, word),
        (Routine::StoreDouble, &format!("{left}; {word}")),
        (Routine::LoadDouble, word),
        (Routine::StoreByte, &format!("ARG INT STATIC WORD; {byte}")),
        (Routine::LoadHalf, &half),
        (Routine::StoreHalf, &format!("ARG INT STATIC WORD; {half}")),
        (Routine::LoadByte, byte),
        (Routine::ByteAddress, &byte.replace("ROW", "OWN")),
    ] {
        checks += &comparison(routine, arguments);
    }
    let mut program = format!(
        "START T; {NUMBERS}
        SPACE REAL STATIC LEFT; SPACE REAL STATIC RIGHT; SPACE INT STATIC WORD; SPACE INT STATIC BYTES
        ARRAY INT PACK WORDS(3); SPACE WORDS STATIC OWN; SPACE WORDS STATIC PORTABLE
        SPACE INT STATIC ROUNDS; BEGIN MAIN M; PAREND MAIN M; LOC AGAIN; {ROUND}; {PLACE}; {checks}
        LOAD INT STATIC ROUNDS; ADD INT AINT 1; STORE INT STATIC ROUNDS
        CMP(N) INT AINT 5000; JMP LT R AGAIN
        CALL X PUTINT_$; ARG INT STATIC ROUNDS; CEND X PUTINT_$; END MAIN M; FINISH\n"
    )
    .replace("; ", "\n");
    for routine in [Routine::ToSingle, Routine::LoadDouble, Routine::LoadByte] {
        program += &janus_lib::module(routine.word()).unwrap().replace("_$", "_BODY");
    }
    program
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
