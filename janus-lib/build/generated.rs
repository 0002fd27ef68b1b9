//! The modules that are written out from definitions in Rust, so that each fact stands once.

use janus_ir::{Fault, Routine};
use janus_source::ebcdic;
use std::fmt::{self, Write};

const MESSAGES: &[(Fault, &str)] = &[
    (Fault::Stack, "the stack is exhausted: the recursion is endless, or needs more memory"),
    (Fault::DivisionByZero, "division by zero"),
    (Fault::Conversion, "a real is too large to become an integer"),
    (Fault::Procedure, "a procedure or label value is not valid here"),
    (Fault::RealOverflow, "Floating-point overflow."),
    (Fault::IntegerOverflow, "Integer overflow."),
    (Fault::Address, "an address is outside the program's storage"),
    (Fault::Grab, "the stack is exhausted: there is no room for this array"),
];

/// `FAULT_$` ends the program with the message for a fault's number.
pub fn faults() -> Result<String, fmt::Error> {
    let mut text = String::from("START FAULTS\n");
    writeln!(text, "GLOBAL {} ENTRY FAULT", Routine::Fault)?;
    text += "BEGIN DISP0 FAULT\nPARAM INT DISP0 KIND\nPAREND DISP0 FAULT\n";
    text += "BEGCAS(N) INT PARAM KIND\n";
    for &(fault, _) in MESSAGES {
        writeln!(text, "CASE INT R IS_{fault:?} AINT {}", fault as i32)?;
    }
    text += "ENDCAS INT\nTRAP \"an unknown fault\"\n";
    for (fault, message) in MESSAGES {
        writeln!(text, "LOC IS_{fault:?}\nTRAP \"{message}\"")?;
    }
    Ok(text + "END DISP0 FAULT\nFINISH\n")
}

/// `LATIN_$` gives the Latin-1 code for an EBCDIC one, and `EBCDIC_$` the reverse.
pub fn code_tables() -> Result<String, fmt::Error> {
    let latin: fn(u8) -> u8 = |code| ebcdic::decode(code) as u8;
    let mut text = String::from("START CODES\n");
    for (name, translate) in
        [("LATIN", latin), ("EBCDIC", |code| ebcdic::encode(code.into()).unwrap_or(0))]
    {
        let table: String =
            (0..=255).map(|code| format!("\\{:02X}", latin(translate(code)))).collect();
        writeln!(text, "SPACE CHAR CONST {name}_TABLE(256) ASTRING \"{table}\"")?;
        writeln!(text, "GLOBAL {name}_$ ENTRY {name}\nBEGIN INT DISP0 {name}")?;
        writeln!(
            text,
            "PARAM INT DISP0 {name}_CODE\nPAREND INT DISP0 {name}\nINDEX INT PARAM {name}_CODE"
        )?;
        writeln!(text, "INT CHAR CONST {name}_TABLE CHAR(0)*\nEND INT DISP0 {name}")?;
    }
    Ok(text + "FINISH\n")
}
