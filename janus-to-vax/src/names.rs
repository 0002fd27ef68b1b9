//! The symbols of a program. Those of the supervisor hold a `$`, and no others do.

use crate::code::{REGISTER_NAMES, Symbol};
use index_vec::IndexVec;
use janus_asm::Symbols;
use janus_ir::Routine;
use janus_lower::open::tree::{FunctionId, Program, StaticId};
use std::borrow::Cow;

pub const LONGEST_SYMBOL: usize = 31;

/// So much of a procedure's symbol begins the symbols of its variables.
const LONGEST_PREFIX: usize = 12;

/// Whether MACRO-32 keeps the symbol for itself.
pub fn is_reserved(symbol: &str) -> bool {
    REGISTER_NAMES.contains(&symbol)
        || matches!(symbol, "R12" | "R13" | "R14" | "R15" | "IV" | "DV")
}

/// The supervisor's entry for one of the routines for files: `JAN$OPEN_FILE` for `OPEN_FILE_$`.
fn file_entry(routine: Routine) -> String {
    format!("JAN${}", routine.to_string().trim_end_matches(['_', '$']))
}

pub struct Names {
    symbols: Symbols,
    functions: IndexVec<FunctionId, String>,
    statics: IndexVec<StaticId, String>,
}

impl Names {
    pub fn new(program: &Program) -> Self {
        let mut symbols = Symbols::new(LONGEST_SYMBOL, "_.", is_reserved);
        let functions =
            program.functions.iter().map(|function| symbols.make(&function.name)).collect();
        let statics = program.statics.iter().map(|each| symbols.make(&each.name)).collect();
        Self { symbols, functions, statics }
    }

    pub fn of(&self, symbol: Symbol) -> Cow<'_, str> {
        let name = match symbol {
            Symbol::Function(function) => &self.functions[function],
            Symbol::Static(id) => &self.statics[id],
            Symbol::System(system) => return format!("JAN${system}").into(),
            Symbol::File(routine) => return file_entry(routine).into(),
            Symbol::Limit => "JAN$LIMIT",
            Symbol::Table => "JAN$TABLE",
            Symbol::Grab => "JAN$GRAB",
            Symbol::Scale => "JAN$SCALE",
            Symbol::StackFull => "JAN$STACK_FULL",
        };
        Cow::Borrowed(name)
    }

    /// A new symbol for a variable's offset in a frame.
    pub fn make_offset_symbol(&mut self, function: FunctionId, variable: &str) -> String {
        let owner = &self.functions[function];
        self.symbols.make(&format!("{owner:.LONGEST_PREFIX$}.{variable}"))
    }
}
