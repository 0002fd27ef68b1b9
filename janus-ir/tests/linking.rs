//! What the linker hands on to back ends beside the code: names, promises and hooks.

use janus_ir::program::{Callee, Op, Procedure, Program};
use janus_source::{Diagnostic, Sources};

fn procedure(name: &str, code: &str) -> String {
    format!("BEGIN DISP0 {name}; PAREND DISP0 {name}; {code}; END DISP0 {name}")
}

/// The modules behind `PRINT_$` and `PUNCH_$` have hooks, and the second's hook prints. That behind
/// `CARD_$` has one at the start.
fn library(name: &str) -> Option<&'static str> {
    Some(match name {
        "PRINT_$" => {
            "START PRINTER\nGLOBAL PRINT_$ ENTRY P\nBEGIN DISP0 P\nPAREND DISP0 P\nEND DISP0 P
            ONEXIT EJECT\nBEGIN DISP0 EJECT\nPAREND DISP0 EJECT\nEND DISP0 EJECT\nFINISH"
        }
        "PUNCH_$" => {
            "START PUNCH\nGLOBAL PUNCH_$ ENTRY P\nBEGIN DISP0 P\nPAREND DISP0 P\nEND DISP0 P
            ONEXIT COUNT\nBEGIN DISP0 COUNT\nPAREND DISP0 COUNT\nCALL X PRINT_$\nCEND X PRINT_$
            END DISP0 COUNT\nFINISH"
        }
        "CARD_$" => {
            "START READER\nGLOBAL CARD_$ ENTRY P\nBEGIN DISP0 P\nPAREND DISP0 P\nEND DISP0 P
            ONSTART LOAD_DECK\nBEGIN DISP0 LOAD_DECK\nPAREND DISP0 LOAD_DECK\nEND DISP0 LOAD_DECK
            FINISH"
        }
        "TRAP_$" => {
            "START TRAPS\nGLOBAL TRAP_$ ENTRY T\nBEGIN DISP0 T\nPARAM ADDR DISP0 WHY\nPAREND DISP0 T
            END DISP0 T\nFINISH"
        }
        "STOP_$" | "FAULT_$" => {
            "START ENDING\nGLOBAL STOP_$ ENTRY S\nBEGIN DISP0 S\nPAREND DISP0 S
            CALL X AT_EXIT_$\nCEND X AT_EXIT_$\nEND DISP0 S\nGLOBAL FAULT_$ ENTRY F
            BEGIN DISP0 F\nPARAM INT DISP0 K\nPAREND DISP0 F\nEND DISP0 F\nFINISH"
        }
        _ => return None,
    })
}

/// Links a main program with some code, and further modules.
fn link(code: &str, modules: &str) -> Result<Program, Vec<Diagnostic>> {
    let text =
        format!("START T; BEGIN MAIN M; PAREND MAIN M; {code}; END MAIN M; FINISH; {modules}");
    let mut sources = Sources::new();
    let file = sources.add("p.jan", text.replace("; ", "\n").as_bytes()).unwrap();
    janus_ir::link(&[janus_ir::parse(&sources, file).unwrap()], &sources, library)
}

fn named<'a>(program: &'a Program, name: &str) -> &'a Procedure {
    program.procedures.iter().find(|procedure| &*procedure.name == name).unwrap()
}

fn hooks(code: &str, modules: &str) -> Vec<String> {
    calls(&link(code, modules).unwrap(), "AT_EXIT")
}

fn calls(program: &Program, caller: &str) -> Vec<String> {
    let mut names = Vec::new();
    for step in &named(program, caller).code {
        if let Op::Call(Callee::Procedure(callee)) = step.op {
            names.push(program.procedures[callee].name.to_string());
        }
    }
    names
}

#[test]
fn a_hook_of_the_library_is_linked_only_with_its_module() {
    let print = "CALL X PRINT_$; CEND X PRINT_$";
    assert_eq!(hooks("", ""), [""; 0]);
    assert_eq!(hooks(print, ""), ["EJECT"]);
    assert_eq!(hooks("", &format!("START U; {}; FINISH", procedure("UNUSED", print))), [""; 0]);
}

#[test]
fn hooks_bring_in_further_hooks() {
    let module = format!(
        "START U; ONEXIT OWN; {}; FINISH",
        procedure("OWN", "CALL X PUNCH_$; CEND X PUNCH_$")
    );
    assert_eq!(hooks("", &module), ["OWN", "COUNT", "EJECT"]);
}

#[test]
fn what_a_module_says_of_itself_holds_for_no_other() {
    let module = |facts: &str, name: &str| {
        let code = procedure(name, "SPACE INT DISP0 A_B_12");
        format!("START U; {facts}; ONEXIT {name}; {code}; FINISH")
    };
    let program =
        link("", &[module("TYPED; NUMBERED", "P_1"), module("", "Q_1")].join("; ")).unwrap();
    let facts = |name: &str| {
        let procedure = named(&program, name);
        let variable = &program.variables[procedure.locals[0]];
        (procedure.is_typed, &*procedure.source_name, &*variable.source_name)
    };
    assert_eq!(facts("P_1"), (true, "P", "A_B"));
    assert_eq!(facts("Q_1"), (false, "Q_1", "A_B_12"));
}

#[test]
fn a_hook_cannot_jump_out() {
    let code = "LOC L; BEGIN DISP1 P; PAREND DISP1 P; JMP R L; END DISP1 P; CALL R P; CEND R P; \
        BEGIN DISP1 Q; PAREND DISP1 Q; CALL R P; CEND R P; END DISP1 Q; \
        BEGIN DISP1 S; PAREND DISP1 S; END DISP1 S";
    assert_eq!(hooks(&format!("{code}; ONEXIT S"), ""), ["S"]);
    let errors = link(&format!("{code}; ONEXIT Q"), "").unwrap_err();
    assert!(errors[0].message.ends_with("must not reach a jump out of a procedure"));
}

#[test]
fn the_librarys_hook_at_the_start_comes_first_and_only_with_its_module() {
    let own = format!(
        "START U; ONSTART OWN; {}; FINISH",
        procedure("OWN", "CALL X CARD_$; CEND X CARD_$")
    );
    assert_eq!(calls(&link("", &own).unwrap(), "M"), ["LOAD_DECK", "OWN", "S"]);
    assert_eq!(calls(&link("", "").unwrap(), "M"), ["S"]);
}

#[test]
fn a_missing_loose_procedure_is_one_warning_at_its_first_mention() {
    let code = "LOOSE; EXTERN F \"LOST\"; EXTERN G \"UNUSED\"; PROC DISP0 X F; CALL X F; CEND X F";
    let other = "CALL INT X F; CEND INT X F";
    let other = format!("START U; LOOSE; EXTERN F \"LOST\"; {}; FINISH", procedure("P", other));
    let program = link(code, &other).unwrap();
    let [warning] = program.warnings.as_slice() else { panic!("{:?}", program.warnings) };
    assert_eq!(warning.message, "LOST is not defined anywhere in the program");
    assert_eq!((warning.span.end - warning.span.start) as usize, "PROC DISP0 X F".len());
    assert!(!warning.is_error());
    assert!(program.foreign.is_empty());
}

#[test]
fn another_language_is_not_given_a_count() {
    let code = "EXTERN F \"F\" (ADDR BOOL, INT, INT); KIND F(2) COUNT; KIND F(3) UNSIGNED; \
        CALL X F; ARG ADDR M NIL; ARG INT AINT 0; ARG INT AINT 1; CEND X F";
    let program = link(code, "").unwrap();
    let unsigned: Vec<bool> =
        program.foreign[0].kinds.iter().map(|kind| kind.is_unsigned).collect();
    assert_eq!(unsigned, [false, true]);
    assert_eq!(program.signatures[program.foreign[0].signature].parameters.len(), 2);
}
