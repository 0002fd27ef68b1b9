//! The whole text: a heading, the procedures, the supervisor and the statics.

use crate::code::Symbol;
use crate::names::Names;
use crate::print::{self, Entry, Printer, statement};
use crate::{Options, data, generate, loops, peephole, relax};
use index_vec::{IndexVec, index_vec};
use janus_asm::Error;
use janus_ir::STACK_RESERVE;
use janus_ir::program::{Program as Checked, Site};
use janus_lower::tree::{Action, Address, Base, Expression, Program, StaticId};
use janus_lower::{Origin, Text};

const SUPERVISOR: &str = include_str!("supervisor.mar");
const MOST_SUPERVISOR_BYTES: u64 = 1500;

/// A program of up to this size reaches all its symbols with word displacements.
const SMALL: u64 = 0x7FFF - print::NEAR as u64;

pub fn text(checked: &Checked, options: &Options) -> Result<Text, Error> {
    let mut program = janus_lower::lower(checked, &crate::TARGET, options.optimises);
    let mut size = data::size(&program) + MOST_SUPERVISOR_BYTES;
    crate::ensure_room(size, options.memory())?;
    let users = users(&program);
    let (text, names) = (Text::default(), Names::new(&program));
    let mut printer =
        Printer { text, names, lines: &checked.lines, entry: Entry::Site(Site::NONE) };
    for (id, function) in std::mem::take(&mut program.functions).into_iter_enumerated() {
        let mut code = generate::procedure(&function, checked)?;
        peephole::improve(&mut code);
        loops::prepare(&mut code);
        size += 2 + relax::relax(&mut code);
        printer.procedure(id, &function, code);
    }
    let Printer { text: mut body, names, .. } = printer;
    body.push(Origin::Library, "");
    body.push(
        Origin::Library,
        format_args!("JAN$MAIN = {}", names.of(Symbol::Function(program.main))),
    );
    body.push(
        Origin::Library,
        format_args!("JAN$FAIL = {}", names.of(Symbol::Function(program.fail))),
    );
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

/// For each static, a site in the user's code that names it.
fn users(program: &Program) -> IndexVec<StaticId, Option<Site>> {
    let mut users = index_vec![None; program.statics.len()];
    let mut note = |address: &Address, site: Site| {
        if let Base::Static(id) = address.base {
            users[id].get_or_insert(site);
        }
    };
    let functions = program.functions.iter().filter(|function| !function.is_library);
    for block in functions.flat_map(|function| &function.blocks) {
        let mut within = |expression: &Expression, site: Site| {
            if let Expression::Address(address) | Expression::Load(_, address) = expression {
                note(address, site);
            }
        };
        block.exit.walk(&mut |expression| within(expression, block.site));
        for statement in &block.statements {
            statement.action.walk(&mut |expression| within(expression, statement.site));
        }
        for statement in &block.statements {
            match &statement.action {
                Action::Store(_, to, _) => note(to, statement.site),
                Action::Copy { to, from, .. } => {
                    [to, from].iter().for_each(|it| note(it, statement.site))
                }
                _ => {}
            }
        }
    }
    users
}
