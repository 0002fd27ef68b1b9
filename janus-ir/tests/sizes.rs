//! What the linker makes grows no faster than the text.

use janus_ir::program::{Home, Initial, Program};
use janus_source::Sources;

const LIBRARY: &str = "START L
    GLOBAL STOP_$ ENTRY S\nBEGIN DISP0 S\nPAREND DISP0 S\nEND DISP0 S
    GLOBAL FAULT_$ ENTRY F\nBEGIN DISP0 F\nPARAM INT DISP0 K\nPAREND DISP0 F\nEND DISP0 F\nFINISH";

/// Links a main program with this code, after other modules.
fn link(modules: &str, code: &str) -> Program {
    let text = format!("{modules}START T\nBEGIN MAIN M\nPAREND MAIN M\n{code}\nEND MAIN M\nFINISH");
    let mut sources = Sources::new();
    let file = sources.add("p.jan", text.as_bytes()).unwrap();
    let text = janus_ir::parse(&sources, file).unwrap();
    janus_ir::link(&[text], &sources, |_| Some(LIBRARY)).unwrap()
}

#[test]
fn many_modules_in_one_file_keep_their_lines() {
    let program = link(&"START EMPTY\nFINISH\n".repeat(50_000), "");
    let site = program.procedures[program.main].site;
    assert_eq!(program.lines.place(site), Some(("p.jan", 100_002)));
}

#[test]
fn the_blanks_after_a_string_are_counted() {
    let program = link("", "SPACE CHAR STATIC S(100000000) ASTRING \"ab\"\nSETLOC ADDR STATIC S");
    let Home::Static(Initial::Elements(runs)) = &program.variables[program.statics[0]].home else {
        panic!("the blanks are spelled out")
    };
    assert_eq!(runs.iter().map(|run| run.0).collect::<Vec<u32>>(), [1, 1, 99_999_998]);
}
