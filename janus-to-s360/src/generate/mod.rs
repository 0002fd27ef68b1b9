//! The lowered program to assembler text.
//!
//! A [`coder::Coder`] makes one function's instructions: `frame` places its temporaries and `loops`
//! uses the registers that are left; `scratch` lends registers to `words`, `reals`, `addresses` and
//! `conditions`, and `statements`, `calls` and `strings` use those. `segments` cuts the code into
//! pieces that one base register can reach, and `printer` writes it with the `names`. `statics` lays
//! out and writes the data.

mod accesses;
mod addresses;
mod calls;
mod coder;
mod conditions;
mod frame;
mod loops;
mod names;
mod printer;
mod reals;
mod scratch;
mod segments;
mod statements;
mod statics;
mod strings;
mod words;

use crate::instruction::Symbol;
use crate::{ADDRESSES, LOW_STORAGE, REACH, TARGET};
use janus_asm::Error;
use janus_ir::program::Program;
use janus_ir::{STACK_RESERVE, System};
use janus_lower::tree::{self, Action, Callee};
use janus_lower::{Origin, Text};
use names::Names;
use printer::Printer;
use statics::Statics;

const SUPERVISOR: &str = include_str!("../supervisor.mlc");

/// The most bytes that the supervisor takes of its page, with its literals and the spills.
const SUPERVISOR_SIZE: u32 = 1536;

/// The end of usable storage. Stopping a page short keeps every end address within 24 bits.
const CEILING: u32 = ADDRESSES - REACH;

/// The size of a block on the input tape.
const BLOCK: u32 = 4096;

/// How a program is translated. Begin with the default and set what differs.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Whether the program is optimised.
    pub optimises: bool,
    /// The bytes for the stack and the heap together; otherwise, and at most, all that are left.
    pub memory: Option<u32>,
    /// Whether the program ends by writing the count of its instructions on tape 183. It asks
    /// with a DIAGNOSE that only Hercules has.
    pub counts_instructions: bool,
}

/// A translated program.
#[derive(Debug)]
#[non_exhaustive]
pub struct Assembly {
    /// The user's procedures, the library's, the supervisor and the data.
    pub text: Text,
    /// Whether it can read from its input tape.
    pub reads: bool,
}

/// Translates a program, or refuses it for a limit of the machine.
pub fn generate(program: &Program, options: Options) -> Result<Assembly, Error> {
    if let Some(foreign) = program.foreign.first() {
        return Err(Error::Foreign(foreign.name.to_string()));
    }
    let lowered = janus_lower::lower(program, &TARGET, options.optimises);
    let statics = Statics::arrange(&lowered);
    let fixed = u64::from(LOW_STORAGE + SUPERVISOR_SIZE + BLOCK + 2 * STACK_RESERVE)
        + 4 * lowered.table.len() as u64
        + statics.size();
    let mut printer = Printer::new(Names::new(&lowered, &program.lines));
    heading(&mut printer);
    for (id, function) in lowered.functions.iter_enumerated() {
        let code = coder::code(function, &statics, &mut printer.names);
        printer.function(id, function, &code);
    }
    let needed = fixed + printer.size();
    if needed > CEILING.into() {
        return Err(Error::TooLarge { needed, available: CEILING.into() });
    }
    supervisor(&mut printer, &lowered, options);
    statics.print(&lowered, &mut printer);
    ending(&mut printer, &lowered);
    Ok(Assembly { reads: reads(&lowered), text: printer.finish()? })
}

fn reads(program: &tree::Program) -> bool {
    let blocks = program.functions.iter().flat_map(|function| &function.blocks);
    blocks.flat_map(|block| &block.statements).any(|statement| {
        matches!(&statement.action, Action::Call(_, call) if matches!(call.callee, Callee::System(System::Read)))
    })
}

fn heading(printer: &mut Printer) {
    printer.origin = Origin::Program;
    printer.comment("For the System/360. R10 is the top of the stack, R11 the base of the");
    printer.comment("statics, R12 of the code and R13 of the frame.");
    printer.card("$JANUS", "START", 0);
    printer.origin = Origin::Library;
    (0..16).for_each(|number| printer.card(format_args!("R{number}"), "EQU", number));
    (0..4).for_each(|pair| printer.card(format_args!("F{}", 2 * pair), "EQU", 2 * pair));
    printer.remarked("", "DC", "A(0,$BOOT)", "The PSW for the IPL");
    printer.card("", "DS", format_args!("{}X", LOW_STORAGE - 8));
    printer.card("", "USING", "$PAGE,R11");
}

fn supervisor(printer: &mut Printer, program: &tree::Program, options: Options) {
    printer.origin = Origin::Library;
    printer.card("", "DROP", "R12");
    SUPERVISOR.lines().for_each(|line| printer.line(line));
    if options.counts_instructions {
        printer.remarked("$STOP", "DC", "0H'0',X'83200F08'", "Hercules counts into R2");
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
    let memory = options.memory.unwrap_or(CEILING).min(CEILING);
    for (name, word) in [("$MEMORY", memory), ("$CEILING", CEILING), ("$RESERVE", STACK_RESERVE)] {
        printer.card(name, "DC", format_args!("F'{word}'"));
    }
    printer.card("", "LTORG", "");
    printer.card("$SPILLS", "DS", format_args!("{}D", scratch::SPILLS));
}

fn ending(printer: &mut Printer, program: &tree::Program) {
    printer.origin = Origin::Library;
    printer.comment("");
    printer.card(printer.names.symbol(Symbol::Procedures), "DS", "0F");
    for function in &program.table {
        let function = printer.names.symbol(Symbol::Function(*function));
        printer.card("", "DC", format_args!("A({function})"));
    }
    printer.sites();
    printer.card("$BUFFER", "DS", format_args!("{BLOCK}X"));
    printer.card("$STACK", "DS", "0D");
    printer.card("", "END", "$BOOT");
}
