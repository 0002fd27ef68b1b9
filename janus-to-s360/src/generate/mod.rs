//! The lowered program to assembler text.
//!
//! A [`generator::Generator`] makes one function's instructions:
//!
//! | Module | Its part |
//! | --- | --- |
//! | `frame`, `loops` | Give registers to the temporaries, and what is left to the innermost loops. |
//! | `early_return` | Tests for a base case before there is a frame. |
//! | `control` | Goes through the blocks, and makes their exits. |
//! | `statements`, `calls`, `guards`, `strings` | One statement. |
//! | `expressions`, `operations`, `reals`, `addresses`, `boundaries`, `conditions` | One expression or test. |
//! | `scratch`, `forwarding` | Lend them registers, and leave a short-lived value in one. |
//!
//! `segments` cuts that code into pieces that one base register can reach, and `print_function`
//! writes them. `statics` and `print_static` lay out and write the data, and `sites` the table of
//! source lines. All text goes through the `printer`, and is spelled by `names`.

mod addresses;
mod boundaries;
mod calls;
mod conditions;
mod control;
mod early_return;
mod expressions;
mod forwarding;
mod frame;
mod generator;
mod guards;
mod loops;
mod names;
mod operations;
mod print_function;
mod print_static;
mod printer;
mod reals;
mod scratch;
mod segments;
mod sites;
mod statements;
mod statics;
mod strings;

use crate::instruction::Symbol;
use crate::{LOW_STORAGE, MOST_MEMORY, Options};
use janus_asm::Error;
use janus_ir::program::Program;
use janus_ir::{Fault, STACK_RESERVE};
use janus_lower::open::tree;
use janus_lower::{Origin, Text};
use names::Names;
use printer::Printer;
use statics::Statics;

/// The supervisor's names for the numbers of the faults that it reports.
const FAULTS: [(&str, Fault); 6] = [
    ("#STACK", Fault::Stack),
    ("#DIVIDE", Fault::DivisionByZero),
    ("#REALOVF", Fault::RealOverflow),
    ("#INTOVF", Fault::IntegerOverflow),
    ("#ADDRESS", Fault::Address),
    ("#GRAB", Fault::Grab),
];

const START: &str = include_str!("../start.mlc");
const SUPERVISOR: &str = include_str!("../supervisor.mlc");
const ALONE: &str = include_str!("../alone.mlc");
const HOSTED: &str = include_str!("../hosted.mlc");

/// The most bytes that the supervisor takes of its page, with its literals and the spills.
const SUPERVISOR_SIZE: u32 = 1536;

/// The most bytes that the supervisor's start takes.
const START_SIZE: u32 = 640;

/// The size of a block on the input tape.
const BLOCK: u32 = 4096;

pub fn text(program: &Program, options: &Options) -> Result<Text, Error> {
    janus_asm::ensure_alone(program)?;
    let mut lowered = janus_lower::open::lower_with(
        program,
        &options.target(),
        options.optimises,
        options.pipeline,
    );
    let statics = Statics::arrange(&lowered);
    let mut size =
        u64::from(LOW_STORAGE + START_SIZE + SUPERVISOR_SIZE + BLOCK + 2 * STACK_RESERVE);
    size += 4 * lowered.table.len() as u64 + statics.size();
    let mut printer = Printer::new(Names::new(&lowered, &program.lines));
    preamble(&mut printer);
    for (id, function) in lowered.functions.iter_mut_enumerated() {
        let code = generator::generate(function, &statics, &mut printer.names);
        size += print_function::print(&mut printer, id, function, &code);
    }
    janus_asm::ensure_room(size + printer.sites.size(), MOST_MEMORY.into())?;
    // What is punched comes before the large statics that are not, so that the deck of a program
    // whose arrays do not fit a machine still loads there, and can say so.
    tables(&mut printer, &lowered);
    statics.print_before_page(&lowered, &mut printer);
    supervisor(&mut printer, &lowered, options);
    statics.print_from_page(&lowered, &mut printer);
    ending(&mut printer, options);
    printer.finish()
}

fn preamble(printer: &mut Printer) {
    printer.origin = Origin::Program;
    printer.comment("For the System/360. R10 is the top of the stack, R11 the base of the");
    printer.comment("statics, R12 of the code and R13 of the frame.");
    printer.card("$JANUS", "START", 0);
    printer.origin = Origin::Library;
    for number in 0..16 {
        printer.card(format_args!("R{number}"), "EQU", number);
    }
    for number in [0, 2, 4, 6] {
        printer.card(format_args!("F{number}"), "EQU", number);
    }
    for (name, fault) in FAULTS {
        printer.card(name, "EQU", fault as i32);
    }
    printer.card_with_remark("", "DC", "A(0)", "The PSW for the IPL");
    printer.card("", "DC", "A($BOOT)");
    printer.card("", "DS", format_args!("{}X", LOW_STORAGE - 8));
    printer.card("", "USING", "$PAGE,R11");
}

fn supervisor(printer: &mut Printer, program: &tree::Program, options: &Options) {
    printer.origin = Origin::Library;
    printer.card("", "DROP", "R12");
    let input = if options.has_host { HOSTED } else { ALONE };
    for line in [START, SUPERVISOR, input].into_iter().flat_map(str::lines) {
        printer.line(line);
    }
    if options.counts_instructions {
        printer.card("$STOP", "DS", "0H");
        write_instruction_count(printer);
        printer.card("", "LPSW", "$ENDED");
    } else {
        printer.card("$STOP", "LPSW", "$ENDED");
    }
    printer.address_constant("$MAIN", Symbol::Function(program.main));
    printer.address_constant("$FAIL", Symbol::Function(program.fail));
    printer.card("$MEMORY", "DC", format_args!("F'{}'", options.memory()));
    printer.card("$RESERVE", "DC", format_args!("F'{STACK_RESERVE}'"));
    printer.card("", "LTORG", "");
    printer.card("$SPILLS", "DS", format_args!("{}D", scratch::SPILLS));
}

/// Asks Hercules by a DIAGNOSE, and writes the answer's four bytes on tape 183.
fn write_instruction_count(printer: &mut Printer) {
    printer.card_with_remark("", "DC", "X'83200F08'", "Hercules counts into R2");
    printer.card("", "ST", "R2,$WORK");
    printer.card("", "LA", "R0,4");
    printer.card("", "LA", "R1,$WORK");
    printer.card("", "LA", "R2,X'183'");
    printer.card("", "LA", "R15,#WRITE");
    printer.card("", "BAL", "R14,$IO");
}

fn tables(printer: &mut Printer, program: &tree::Program) {
    printer.origin = Origin::Library;
    printer.comment("");
    printer.card(printer.names.symbol(Symbol::Procedures), "DS", "0F");
    for &function in &program.table {
        printer.address_constant("", Symbol::Function(function));
    }
    std::mem::take(&mut printer.sites).print(printer);
}

fn ending(printer: &mut Printer, options: &Options) {
    printer.origin = Origin::Library;
    if !options.has_host {
        printer.card("$BUFFER", "DS", format_args!("{BLOCK}X"));
    }
    printer.card("$STACK", "DS", "0D");
    printer.card("", "END", "$BOOT");
}
