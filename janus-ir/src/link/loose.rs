//! What `LOOSE` allows: calls that do not match their callees, and callees that do not exist. Each
//! such call is turned into one of an adapter, so that the program is a checked one like any other.

use super::resolve::Resolver;
use super::tables::{CodePlace, Tables, Use};
use crate::Primitive;
use crate::program::{Callee, Op, ProcedureId, Signature, SignatureId};
use janus_source::{Diagnostic, Span};
use rustc_hash::{FxHashMap, FxHashSet};

/// What the checker finds in the `LOOSE` modules.
#[derive(Default)]
pub struct Loose {
    /// Their entries, and the stand-ins of their `EXTERN`s.
    pub procedures: FxHashSet<ProcedureId>,
    /// Where they make a PROC of a procedure.
    pub values: Vec<(CodePlace, ProcedureId, Span)>,
    /// Where they call a PROC.
    pub calls: Vec<(CodePlace, SignatureId)>,
    /// For each name that no module defines, what is called instead and the first mention.
    missing: FxHashMap<Box<str>, (ProcedureId, Span)>,
}

impl Tables {
    fn replace(&mut self, place: CodePlace, op: Op) {
        self.procedures[place.procedure].code[place.step].op = op;
    }

    /// One heading that has room for the arguments and the result of each call of a PROC.
    fn padded_heading(&self) -> Option<Signature> {
        let mut headings = self.loose.calls.iter().map(|&(_, id)| &self.signatures[id]);
        let mut padded = headings.next()?.clone();
        for heading in headings {
            for &mode in Primitive::ALL {
                let count =
                    |modes: &[Primitive]| modes.iter().filter(|&&each| each == mode).count();
                let lacking = count(&heading.parameters).saturating_sub(count(&padded.parameters));
                padded.parameters.extend(std::iter::repeat_n(mode, lacking));
            }
            // The order is that of holding: a REAL holds any INT, and that any BOOL.
            padded.result = padded.result.max(heading.result);
        }
        Some(padded)
    }

    /// Gives the warnings, in the order of the text.
    pub fn missing_procedures(&self) -> Vec<Diagnostic> {
        let mut missing: Vec<(&Box<str>, Span)> =
            self.loose.missing.iter().map(|(name, &(_, span))| (name, span)).collect();
        missing.sort_by_key(|&(name, span)| (span.start, name));
        let warning = |(name, span)| {
            Diagnostic::warning(span, format!("{name} is not defined anywhere in the program"))
                .with_help("the program will end with an error if it comes to call it")
        };
        missing.into_iter().map(warning).collect()
    }
}

impl Resolver {
    /// Mends a call if it is a loose one, and gives whether it is.
    pub fn adapt_call(&mut self, call: &Use) -> bool {
        let Some(import) = self.tables.imports.get(&call.callee) else { return false };
        // The calls of a strict `EXTERN` must match it, whatever it is adapted to.
        let deciding = match import.pointees {
            Some(_) => Some(call.callee),
            None => self.definition(call.callee),
        };
        if !deciding.is_some_and(|procedure| self.tables.loose.procedures.contains(&procedure)) {
            return false;
        }
        if let Some(callee) = self.definition_or_trap(call.callee, call.heading.span) {
            let callee = self.tables.adapted(callee, &call.heading.signature());
            self.tables.replace(call.place, Op::Call(Callee::Procedure(callee)));
        }
        true
    }

    /// Gives all the PROCs that loose modules make and call one heading.
    pub fn pad_procedure_values(&mut self) {
        let padded = self.tables.padded_heading();
        for (place, named, span) in std::mem::take(&mut self.tables.loose.values) {
            let Some(mut procedure) = self.definition_or_trap(named, span) else { continue };
            if let Some(padded) = &padded {
                procedure = self.tables.adapted(procedure, padded);
            }
            self.tables.replace(place, Op::ProcedureValue(procedure));
        }
        let Some(padded) = padded else { return };
        let mut callers: FxHashMap<SignatureId, ProcedureId> = FxHashMap::default();
        for (place, signature) in std::mem::take(&mut self.tables.loose.calls) {
            let written = self.tables.signatures[signature].clone();
            if written != padded {
                let caller = *callers
                    .entry(signature)
                    .or_insert_with(|| self.tables.padded_call(&written, &padded));
                self.tables.replace(place, Op::Call(Callee::Procedure(caller)));
            }
        }
    }

    /// `None` for a missing procedure that has no loose `EXTERN`, and so is an error.
    fn definition_or_trap(&mut self, named: ProcedureId, span: Span) -> Option<ProcedureId> {
        let definition = self.definition(named);
        if definition.is_some() || !self.tables.loose.procedures.contains(&named) {
            return definition;
        }
        let tables = &mut self.tables;
        let name = tables.imports[&named].names[0].clone();
        if let Some((trap, first)) = tables.loose.missing.get_mut(&name) {
            if span.start < first.start {
                *first = span;
            }
            return Some(*trap);
        }
        let message = format!("{name} is called, but is not defined anywhere in the program");
        let trap = tables.trapping(tables.procedures[named].source_name.clone(), &message);
        tables.loose.missing.insert(name, (trap, span));
        Some(trap)
    }
}
