//! The lowered program to assembler text.
//!
//! A [`coder::Coder`] makes one function's instructions: `frame` places its temporaries and `loops`
//! uses the registers that are left; `scratch` lends registers to `expressions`, which turns to
//! `operations`, `reals`, `addresses` and `conditions`; and `statements`, `calls` and `strings` use
//! those. `segments` cuts the code into pieces that one base register can reach, and `printer`
//! writes it with the `names`. `statics` lays out and writes the data.

mod addresses;
mod calls;
mod coder;
mod conditions;
mod expressions;
mod frame;
mod loops;
mod names;
mod operations;
mod printer;
mod reals;
mod scratch;
mod segments;
mod statements;
mod statics;
mod strings;

use crate::instruction::Symbol;
use crate::{LOW_STORAGE, MOST_MEMORY, Options, TARGET};
use janus_asm::Error;
use janus_ir::program::Program;
use janus_ir::{Fault, STACK_RESERVE};
use janus_lower::tree;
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

/// The most bytes that the supervisor takes of its page, with its literals and the spills.
const SUPERVISOR_SIZE: u32 = 1536;

/// The most bytes that the supervisor's start takes.
const START_SIZE: u32 = 640;

/// The size of a block on the input tape.
const BLOCK: u32 = 4096;

pub fn text(program: &Program, options: &Options) -> Result<Text, Error> {
    janus_asm::ensure_alone(program)?;
    let lowered = janus_lower::lower_with(program, &TARGET, options.optimises, options.pipeline);
    let statics = Statics::arrange(&lowered);
    let fixed = u64::from(LOW_STORAGE + START_SIZE + SUPERVISOR_SIZE + BLOCK + 2 * STACK_RESERVE)
        + 4 * lowered.table.len() as u64
        + statics.size();
    let mut printer = Printer::new(Names::new(&lowered, &program.lines));
    heading(&mut printer);
    for (id, function) in lowered.functions.iter_enumerated() {
        let code = coder::code(function, &statics, &mut printer.names);
        printer.function(id, function, &code);
    }
    janus_asm::ensure_room(fixed + printer.size(), MOST_MEMORY.into())?;
    // What is punched comes before the large statics that are not, so that the deck of a program
    // whose arrays do not fit a machine still loads there, and can say so.
    tables(&mut printer, &lowered);
    statics.print_before_page(&lowered, &mut printer);
    supervisor(&mut printer, &lowered, options);
    statics.print_from_page(&lowered, &mut printer);
    ending(&mut printer);
    printer.finish()
}

fn heading(printer: &mut Printer) {
    printer.origin = Origin::Program;
    printer.comment("For the System/360. R10 is the top of the stack, R11 the base of the");
    printer.comment("statics, R12 of the code and R13 of the frame.");
    printer.card("$JANUS", "START", 0);
    printer.origin = Origin::Library;
    (0..16).for_each(|number| printer.card(format_args!("R{number}"), "EQU", number));
    (0..4).for_each(|pair| printer.card(format_args!("F{}", 2 * pair), "EQU", 2 * pair));
    for (name, fault) in FAULTS {
        printer.card(name, "EQU", fault as i32);
    }
    printer.remarked("", "DC", "A(0)", "The PSW for the IPL");
    printer.card("", "DC", "A($BOOT)");
    printer.card("", "DS", format_args!("{}X", LOW_STORAGE - 8));
    printer.card("", "USING", "$PAGE,R11");
}

fn supervisor(printer: &mut Printer, program: &tree::Program, options: &Options) {
    printer.origin = Origin::Library;
    printer.card("", "DROP", "R12");
    for line in START.lines().chain(SUPERVISOR.lines()) {
        printer.line(line);
    }
    if options.counts_instructions {
        printer.card("$STOP", "DS", "0H");
        printer.remarked("", "DC", "X'83200F08'", "Hercules counts into R2");
        printer.card("", "ST", "R2,$WORK");
        for operands in ["R0,4", "R1,$WORK", "R2,X'183'", "R15,X'01'"] {
            printer.card("", "LA", operands);
        }
        printer.card("", "BAL", "R14,$IO");
    }
    printer.card(if options.counts_instructions { "" } else { "$STOP" }, "LPSW", "$ENDED");
    for (name, function) in [("$MAIN", program.main), ("$FAIL", program.fail)] {
        let function = printer.names.symbol(Symbol::Function(function));
        printer.card(name, "DC", format_args!("A({function})"));
    }
    let memory = options.memory.min(MOST_MEMORY);
    for (name, word) in [("$MEMORY", memory), ("$RESERVE", STACK_RESERVE)] {
        printer.card(name, "DC", format_args!("F'{word}'"));
    }
    printer.card("", "LTORG", "");
    printer.card("$SPILLS", "DS", format_args!("{}D", scratch::SPILLS));
}

fn tables(printer: &mut Printer, program: &tree::Program) {
    printer.origin = Origin::Library;
    printer.comment("");
    printer.card(printer.names.symbol(Symbol::Procedures), "DS", "0F");
    for function in &program.table {
        let function = printer.names.symbol(Symbol::Function(*function));
        printer.card("", "DC", format_args!("A({function})"));
    }
    printer.sites();
}

fn ending(printer: &mut Printer) {
    printer.origin = Origin::Library;
    printer.card("$BUFFER", "DS", format_args!("{BLOCK}X"));
    printer.card("$STACK", "DS", "0D");
    printer.card("", "END", "$BOOT");
}
