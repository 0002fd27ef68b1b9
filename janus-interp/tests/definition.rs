//! What only the interpreter promises: wild addresses and stale PROCs are caught, and it can trace.

use janus_ir::Host;
use std::io;

struct Streams(Vec<u8>);

impl Host for Streams {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Ok(0)
    }

    fn write(&mut self, _: i32, bytes: &[u8]) -> io::Result<()> {
        self.0.extend(bytes);
        Ok(())
    }

    fn clock(&self, _: i32) -> i32 {
        0
    }
}

/// The status and both streams of a main program whose instructions are separated by semicolons.
fn run(code: &str, traces: bool) -> (i32, String) {
    let text = format!("START T; BEGIN MAIN M; PAREND MAIN M; {code}; END MAIN M; FINISH");
    let mut sources = janus_source::Sources::new();
    let file = sources.add("p.jan", text.replace("; ", "\n").as_bytes()).unwrap();
    let link = if traces { janus_ir::link_for_listing } else { janus_ir::link };
    let text = janus_ir::parse(&sources, file).unwrap();
    let program = link(&[text], &sources, janus_lib::module).unwrap();
    let mut streams = Streams(Vec::new());
    let outcome = janus_interp::run(&program, 1 << 20, &mut streams).unwrap();
    (outcome.status, String::from_utf8(streams.0).unwrap())
}

/// The last instruction of each case fails.
fn check_faults(message: &str, cases: &[&str]) {
    for code in cases {
        let line = 3 + code.split("; ").count();
        assert_eq!(run(code, false), (1, format!("p.jan:{line}: {message}\n")), "{code}");
    }
}

#[test]
fn wild_addresses_are_caught() {
    check_faults(
        "an address is outside the program's storage",
        &[
            "BASE ADDR M NIL; LOAD INT BASED INT(1)",
            "ADDR INT AINT 500000; BASE ADDR; LOAD INT BASED",
            "ADDR INT AINT -4; BASE ADDR; LOAD INT BASED",
            "SPACE INT STATIC S(2); BASLOC ADDR STATIC S; INDEX INT AINT 1; LOAD INT BASED INT(0)+",
            "SPACE INT CONST K AINT 1; BASLOC ADDR CONST K; LOAD INT AINT 2; STORE INT BASED",
            "GRAB STACK INT(99); BASE ADDR; FREE STACK INT(99); LOAD INT BASED INT(98)",
            "SPACE INT STATIC S(2); BASLOC ADDR STATIC S; BASLOC ADDR BASED BYTE(1); LOAD HALF BASED",
            "SPACE INT STATIC S(3); BASLOC ADDR STATIC S; BASLOC ADDR BASED HALF(1); LOAD DOUBLE BASED",
            "BASE ADDR M NIL; LOAD REAL AREAL 1E1; STORE SINGLE BASED",
            "ARRAY INT PACK TWO(2); SPACE INT STATIC S(3); SETLOC ADDR STATIC S; MOVE TWO STATIC S INT(1)",
        ],
    );
}

#[test]
fn a_proc_must_suit_its_use() {
    let procedure = "SPACE PROC STATIC S; BEGIN DISP1 P; PAREND DISP1 P; \
        LOC L; PROC DISP2 R L; STORE PROC STATIC S; END DISP1 P";
    let stored = format!("{procedure}; PROC DISP1 R P; STORE PROC STATIC S");
    check_faults(
        "a procedure or label value is not valid here",
        &[
            &format!("{stored}; RCALL INT STATIC S; RCEND INT STATIC S"),
            &format!("{stored}; JMP STATIC S"),
            &format!("{procedure}; RCALL R P; RCEND R P; JMP STATIC S"),
        ],
    );
}

#[test]
fn a_missing_loose_procedure_is_named_when_it_is_called() {
    let declared =
        "LOOSE; EXTERN F \"LOST\"; SPACE PROC STATIC S; PROC DISP0 X F; STORE PROC STATIC S";
    check_faults(
        "LOST is called, but is not defined anywhere in the program",
        &[
            &format!("{declared}; CALL INT X F; CEND INT X F"),
            &format!("{declared}; CALL STATIC S; ARGLOC ADDR STATIC S; CEND STATIC S"),
        ],
    );
}

#[test]
fn the_trace_shows_the_stack_before_each_instruction() {
    let (status, trace) = run("LOAD INT AINT 6; LOAD REAL AREAL 5E0; STOP MAIN M", true);
    let words = |line: &str| line.split_whitespace().collect::<Vec<&str>>().join(" ");
    let lines: Vec<String> = trace.lines().skip(2).map(words).collect();
    let expected = [
        "p.jan:4 LOAD INT AINT 6. []",
        "p.jan:5 LOAD REAL AREAL 5E0. [6]",
        "p.jan:6 STOP MAIN M. [6 0.5]",
    ];
    assert_eq!((status, lines), (0, expected.map(String::from).into()));
}
