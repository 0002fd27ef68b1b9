//! What debuggers and profilers read in an executable: names, lines and unwind information.
//!
//! | Module | Step |
//! | --- | --- |
//! | `procedures` | names the user's procedures as the source does |
//! | `marks` | notes, during the translation, which line each instruction comes from |
//! | `loops` | finds the loops of the machine code |
//! | `attribution` | gives each machine instruction a line |
//! | `scopes` | nests a function's inlined calls and loops |
//! | `lines` | makes a function's rows of the line table |
//! | `placement` | finds each function in the object file, and the function that calls each piece |
//! | `unit` | writes the line table and the tree of scopes as DWARF |
//! | `unwind` | writes the call frame information |
//! | `sections` | puts what gimli has written into the object file |
//!
//! The library gets names and unwind information but no lines, so a debugger steps over it.

mod attribution;
mod lines;
mod loops;
mod marks;
mod placement;
mod procedures;
mod scopes;
mod sections;
mod unit;
mod unwind;

pub use marks::{Marks, Role, number_instructions};
pub use procedures::Procedures;

use crate::Error;
use crate::compile::Compiled;
use crate::symbols::{Compilation, Symbol};
use cranelift_codegen::isa::TargetIsa;
use cranelift_codegen::{CompiledCode, Context};
use cranelift_object::ObjectProduct;
use cranelift_object::object::write as object;
use janus_ir::program::SourceLines;
use lines::Lines;
use placement::Placed;
use std::path::Path;
use unwind::Unwind;

/// What users of C and of gfortran call the main program.
const NAMES_OF_MAIN: [&str; 2] = ["main", "MAIN__"];

/// What is known of one function of the machine code.
pub struct Description {
    unwind: Unwind,
    /// Only the user's code has any.
    lines: Option<Lines>,
}

impl Description {
    /// Of the function that has just been compiled in this context.
    pub fn new(
        procedures: &Procedures,
        marks: Marks,
        context: &mut Context,
        code: &CompiledCode,
        machine: &dyn TargetIsa,
    ) -> Result<Self, Error> {
        Ok(Self {
            unwind: Unwind::new(&context.func, code, machine)?,
            lines: Lines::new(procedures, marks, context, code),
        })
    }
}

/// What the description of a program refers to.
pub struct Source<'a> {
    pub procedures: &'a Procedures,
    pub lines: &'a SourceLines,
    /// What the names of its files are relative to.
    pub folder: &'a Path,
}

/// Adds the debugging information to an object file that has all its code.
pub fn add(
    product: &mut ObjectProduct,
    compilation: &Compilation,
    code: &[Compiled],
    source: &Source,
    machine: &dyn TargetIsa,
) -> Result<(), Error> {
    let functions = placement::place(product, compilation, source.procedures, code);
    rename_symbols(product, compilation, source.procedures, &functions);
    let text = product.object.section_id(object::StandardSection::Text);
    let text = product.object.section_symbol(text);
    if let Some(frames) = unwind::frame_table(&functions, machine) {
        sections::add_frames(&mut product.object, text, &frames)?;
    }
    if let Some(mut unit) = unit::describe(source, compilation, &functions) {
        sections::add_unit(&mut product.object, text, &mut unit)?;
    }
    Ok(())
}

/// Cranelift needs a distinct name for each function, but local symbols may share one.
fn rename_symbols(
    product: &mut ObjectProduct,
    compilation: &Compilation,
    procedures: &Procedures,
    functions: &[Placed],
) {
    for placed in functions {
        let (Symbol::Function(id) | Symbol::Piece(id, _)) = placed.symbol else { continue };
        let mut name = procedures.symbol_of(&compilation.program.functions[id]);
        if placed.is_piece {
            name += ".part";
        }
        let symbol = product.function_symbol(compilation.id(placed.symbol));
        if placed.symbol == Symbol::Function(compilation.program.main) {
            for alias in NAMES_OF_MAIN.into_iter().filter(|&alias| alias != name) {
                add_alias(&mut product.object, symbol, alias);
            }
        }
        product.object.symbol_mut(symbol).name = name.into_bytes();
    }
}

/// It is weak, so that it yields to a definition in C, and a profiler prefers the proper name.
fn add_alias(file: &mut object::Object, original: object::SymbolId, name: &str) {
    let original = file.symbol(original);
    file.add_symbol(object::Symbol {
        name: name.into(),
        scope: object::SymbolScope::Linkage,
        weak: true,
        flags: object::SymbolFlags::None,
        ..*original
    });
}
