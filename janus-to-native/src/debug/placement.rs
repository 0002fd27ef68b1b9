//! Where each function lies in the object file, and which function each piece is a part of.

use super::Procedures;
use super::lines::Lines;
use super::scopes::ScopeId;
use super::unwind::Unwind;
use crate::compile::Compiled;
use crate::symbols::{Compilation, Symbol};
use cranelift_module::{FuncId, ModuleRelocTarget};
use cranelift_object::ObjectProduct;
use rustc_hash::FxHashMap;
use std::ops::Range;

pub struct Placed<'a> {
    pub symbol: Symbol,
    /// From the start of the section of code.
    pub bytes: Range<u64>,
    pub unwind: &'a Unwind,
    pub lines: Option<&'a Lines>,
    /// Whether the linker or this crate has cut it out of a huge procedure.
    pub is_piece: bool,
    /// For a piece that is called from one place. A debugger is to see it as code in that place.
    pub host: Option<Host>,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Host {
    /// The index of an earlier function.
    pub function: usize,
    pub scope: ScopeId,
}

/// In the order of the code.
pub fn place<'a>(
    product: &ObjectProduct,
    compilation: &Compilation,
    procedures: &Procedures,
    code: &'a [Compiled],
) -> Vec<Placed<'a>> {
    let mut functions = Vec::new();
    // `None` for a function that is called from several places.
    let mut only_callers: FxHashMap<FuncId, Option<Host>> = FxHashMap::default();
    for compiled in code {
        let Some(description) = &compiled.description else { continue };
        let symbol = compilation.symbols[compiled.id.as_u32() as usize];
        let is_piece = match symbol {
            Symbol::Function(id) => {
                procedures.of(&compilation.program.functions[id]).is_some_and(|own| own.is_piece)
            }
            _ => matches!(symbol, Symbol::Piece(..)),
        };
        let lines = description.lines.as_ref();
        let only_caller = only_callers.get(&compiled.id).copied().flatten();
        let host = if is_piece && lines.is_some() { only_caller } else { None };

        for relocation in &compiled.relocations {
            if let Some(lines) = lines
                && let ModuleRelocTarget::User { namespace: 0, index } = relocation.name
            {
                let scope = lines.scope_at(relocation.offset);
                let caller = Some(Host { function: functions.len(), scope });
                let known = only_callers.entry(FuncId::from_u32(index)).or_insert(caller);
                if *known != caller {
                    *known = None;
                }
            }
        }
        let start = product.object.symbol(product.function_symbol(compiled.id)).value;
        let bytes = start..start + compiled.size();
        functions.push(Placed {
            symbol,
            bytes,
            unwind: &description.unwind,
            lines,
            is_piece,
            host,
        });
    }
    functions
}
