//! The whole text: a preamble, the procedures, the supervisor and the statics.

use crate::code::Symbol;
use crate::names::Names;
use crate::print::{self, Printer};
use crate::writer::Writer;
use crate::{Options, data, generate, loops, peephole, relax};
use janus_asm::{Error, UsersStatics};
use janus_ir::program::Program;
use janus_ir::{Fault, STACK_RESERVE};
use janus_lower::open::tree::{self, Action, Callee};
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
const FILES: &str = include_str!("files.mar");
const MOST_FILES_BYTES: u64 = 80;
const ENTRY_MASK_BYTES: u64 = 2;

/// A program of up to this size reaches all its symbols with word displacements. The table of
/// sites is not counted, so the supervisor reaches its beginning with a longword.
const SMALL: u64 = 0x7FFF - print::NEAR as u64;

pub fn text(checked: &Program, options: &Options) -> Result<Text, Error> {
    janus_asm::ensure_alone(checked)?;
    let mut program = janus_lower::open::lower_with(
        checked,
        &options.target(),
        options.optimises,
        options.pipeline,
    );
    let mut size = data::size(&program) + MOST_SUPERVISOR_BYTES;
    let has_files = uses_files(&program);
    if has_files {
        size += MOST_FILES_BYTES;
    }
    crate::ensure_room(size, options.memory())?;
    let users = UsersStatics::of_open(&program);
    let mut printer = Printer::new(Names::new(&program), &checked.lines);
    for (id, mut function) in std::mem::take(&mut program.functions).into_iter_enumerated() {
        let mut code = generate::procedure(&mut function, &checked.lines)?;
        peephole::improve(&mut code);
        loops::add_ordered_tests(&mut code);
        size += ENTRY_MASK_BYTES + relax::relax(&mut code);
        printer.procedure(id, &function, code);
    }
    let Printer { writer: mut body, names, .. } = printer;
    supervisor(&mut body, &program, &names);
    if has_files {
        for line in FILES.lines() {
            body.line(line);
        }
    }
    data::print(&mut body, &program, &names, &checked.lines, &users)?;
    ending(&mut body);

    // The preamble is written last, since it depends on the size.
    let mut text = preamble(options, size);
    for (origin, line) in body.text.lines() {
        text.push(origin, line);
    }
    Ok(text)
}

fn uses_files(program: &tree::Program) -> bool {
    let blocks = program.functions.iter().flat_map(|function| &function.blocks);
    blocks.flat_map(|block| &block.statements).any(|statement| {
        matches!(&statement.action, Action::Call(_, call) if matches!(call.callee, Callee::File(_)))
    })
}

/// The table of sites comes first in memory, so that it parts no code from its data.
fn preamble(options: &Options, program_size: u64) -> Text {
    let mut writer = Writer::default();
    writer.statement(".TITLE", "JANUS");
    let displacement = if program_size <= SMALL { "WORD" } else { "LONG" };
    writer.statement(".DEFAULT", &format!("DISPLACEMENT,{displacement}"));
    let comment = "Addresses in the code, with their source lines";
    writer.commented(".PSECT", "JAN$SITES,NOEXE,NOWRT,LONG", comment);
    writer.label("JAN$FIRST_SITE");
    writer.statement(".LONG", "0,0");
    writer.statement(".PSECT", "JAN$CODE,EXE,NOWRT,LONG");
    writer.statement(".PSECT", "JAN$DATA,NOEXE,WRT,LONG");
    writer.statement(".PSECT", "JAN$CODE");
    writer.assignment("JAN$MEMORY", options.memory());
    writer.assignment("JAN$RESERVE", STACK_RESERVE);
    writer.text
}

fn supervisor(writer: &mut Writer, program: &tree::Program, names: &Names) {
    writer.origin = Origin::Library;
    writer.line("");
    writer.assignment("JAN$MAIN", names.of(Symbol::Function(program.main)));
    writer.assignment("JAN$FAIL", names.of(Symbol::Function(program.fail)));
    for (symbol, fault) in FAULTS {
        writer.assignment(symbol, fault as i32);
    }
    for line in SUPERVISOR.lines() {
        writer.line(line);
    }
}

fn ending(writer: &mut Writer) {
    writer.origin = Origin::Library;
    writer.statement(".PSECT", "JAN$SITES");
    writer.label("JAN$SITES_END");
    writer.origin = Origin::Program;
    writer.statement(".END", "JAN$START");
}
