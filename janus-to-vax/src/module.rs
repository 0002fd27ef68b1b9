//! The whole text: a heading, the procedures, the supervisor and the statics.

use crate::code::Symbol;
use crate::names::Names;
use crate::print::{self, Printer, statement};
use crate::{Options, data, generate, loops, peephole, relax};
use janus_asm::{Error, UsersStatics};
use janus_ir::program::Program;
use janus_ir::{Fault, STACK_RESERVE};
use janus_lower::{Origin, Text};

/// The supervisor's names for the numbers of the faults that it reports.
const FAULTS: [(&str, Fault); 5] = [
    ("JAN$NO_ROOM_FOR_FRAME", Fault::Stack),
    ("JAN$REAL_OVERFLOW", Fault::RealOverflow),
    ("JAN$INTEGER_OVERFLOW", Fault::IntegerOverflow),
    ("JAN$WILD_ADDRESS", Fault::Address),
    ("JAN$NO_ROOM_FOR_GRAB", Fault::Grab),
];

const SUPERVISOR: &str = include_str!("supervisor.mar");
const MOST_SUPERVISOR_BYTES: u64 = 1500;
const ENTRY_MASK_BYTES: u64 = 2;

/// A program of up to this size reaches all its symbols with word displacements. The table of
/// sites is not counted, so the supervisor reaches its beginning with a longword.
const SMALL: u64 = 0x7FFF - print::NEAR as u64;

pub fn text(checked: &Program, options: &Options) -> Result<Text, Error> {
    janus_asm::ensure_alone(checked)?;
    let mut program =
        janus_lower::lower_with(checked, &crate::TARGET, options.optimises, options.pipeline);
    let mut size = data::size(&program) + MOST_SUPERVISOR_BYTES;
    crate::ensure_room(size, options.memory())?;
    let users = UsersStatics::of(&program);
    let mut printer = Printer::new(Names::new(&program), &checked.lines);
    for (id, function) in std::mem::take(&mut program.functions).into_iter_enumerated() {
        let mut code = generate::procedure(&function, &checked.lines)?;
        peephole::improve(&mut code);
        loops::add_tests_for_less(&mut code);
        size += ENTRY_MASK_BYTES + relax::relax(&mut code);
        printer.procedure(id, &function, code);
    }
    let Printer { text: mut body, names, .. } = printer;
    body.push(Origin::Library, "");
    for (name, function) in [("JAN$MAIN", program.main), ("JAN$FAIL", program.fail)] {
        let function = names.of(Symbol::Function(function));
        body.push(Origin::Library, format_args!("{name} = {function}"));
    }
    for (name, fault) in FAULTS {
        body.push(Origin::Library, format_args!("{name} = {}", fault as i32));
    }
    SUPERVISOR.lines().for_each(|line| body.push(Origin::Library, line));
    data::print(&mut body, &program, &names, &checked.lines, &users)?;
    statement(&mut body, Origin::Library, "", ".PSECT", "JAN$SITES", "");
    statement(&mut body, Origin::Library, "JAN$SITES_END", "", "", "");
    statement(&mut body, Origin::Program, "", ".END", "JAN$START", "");

    let mut text = heading(options, size <= SMALL);
    body.lines().for_each(|(origin, line)| text.push(origin, line));
    Ok(text)
}

/// The table of sites comes first in memory, so that it parts no code from its data.
fn heading(options: &Options, is_small: bool) -> Text {
    let mut text = Text::default();
    let mut line = |label, operator, operands, comment| {
        statement(&mut text, Origin::Program, label, operator, operands, comment);
    };
    line("", ".TITLE", "JANUS", "");
    line("", ".DEFAULT", if is_small { "DISPLACEMENT,WORD" } else { "DISPLACEMENT,LONG" }, "");
    line(
        "",
        ".PSECT",
        "JAN$SITES,NOEXE,NOWRT,LONG",
        "Addresses in the code, with their source lines",
    );
    line("JAN$FIRST_SITE", ".LONG", "0,0", "");
    line("", ".PSECT", "JAN$CODE,EXE,NOWRT,LONG", "");
    line("", ".PSECT", "JAN$DATA,NOEXE,WRT,LONG", "");
    line("", ".PSECT", "JAN$CODE", "");
    text.push(Origin::Program, format_args!("JAN$MEMORY = {}", options.memory()));
    text.push(Origin::Program, format_args!("JAN$RESERVE = {STACK_RESERVE}"));
    text
}
