//! Code that the linker puts into checked procedures. It is gathered first and inserted at once,
//! so that the places which the checker has noted hold until then.

use super::tables::{CodePlace, Tables};
use crate::program::{Op, Procedure, ProcedureId, Step};
use rustc_hash::FxHashMap;

/// The code must leave the operand stack, the condition code and the registers as it finds them.
#[derive(Default)]
pub struct Insertions(FxHashMap<ProcedureId, Vec<(usize, Op)>>);

impl Insertions {
    /// Puts code before the instruction at a place, and after what has been put there already.
    pub fn add(&mut self, place: CodePlace, code: impl IntoIterator<Item = Op>) {
        let pending = self.0.entry(place.procedure).or_default();
        pending.extend(code.into_iter().map(|op| (place.step, op)));
    }

    pub fn apply(self, tables: &mut Tables) {
        for (procedure, mut pending) in self.0 {
            pending.sort_by_key(|&(step, _)| step);
            let Procedure { code, site: heading, .. } = &mut tables.procedures[procedure];
            let mut merged = Vec::with_capacity(code.len() + pending.len());
            let mut pending = pending.into_iter().peekable();
            for (index, step) in code.drain(..).enumerate() {
                let site = if index == 0 { *heading } else { step.site };
                while let Some((_, op)) = pending.next_if(|&(before, _)| before == index) {
                    merged.push(Step { op, site });
                }
                merged.push(step);
            }
            *code = merged;
        }
    }
}
