//! Makes one class of those that linked headings name on their two sides.
//!
//! A record's class is the address of a table, so classes are united by giving them one table. The
//! classes of their fields are then united in turn, which ends since each step leaves a class fewer.

use super::tables::Tables;
use crate::program::{CompositeId, Mode, VariableId};
use janus_source::{Diagnostic, Span};
use petgraph::unionfind::UnionFind;

/// Bytes of two descriptions that a message shows.
const MOST_QUOTED: usize = 400;

pub struct Class {
    pub table: VariableId,
    /// Its `COLLREC`.
    pub span: Span,
    /// What `HEADING` says in the source language's words.
    pub text: Option<Box<str>>,
    /// What `CLASSES` lists: those that its fields refer to.
    pub reached: Vec<CompositeId>,
}

/// Two classes that have to be one.
#[derive(Clone, Copy)]
pub struct Pair {
    /// In the module with the `EXTERN`.
    pub declared: CompositeId,
    /// In the module with the procedure.
    pub proper: CompositeId,
    /// The `EXTERN` that relates them.
    pub link: Span,
}

impl Tables {
    /// Gives each class's table that is replaced, with its replacement.
    pub fn unite_classes(&mut self, mut pending: Vec<Pair>) -> Vec<(VariableId, VariableId)> {
        let mut groups = UnionFind::<usize>::new(self.composites.len());
        while let Some(pair) = pending.pop() {
            if !groups.union(pair.declared.index(), pair.proper.index()) {
                continue;
            }
            let (declared, proper) = (&self.classes[&pair.declared], &self.classes[&pair.proper]);
            let are_alike = declared.text == proper.text
                && declared.reached.len() == proper.reached.len()
                && self.are_alike(Mode::Composite(pair.declared), Mode::Composite(pair.proper));
            if are_alike {
                for (&declared, &proper) in declared.reached.iter().zip(&proper.reached) {
                    pending.push(Pair { declared, proper, ..pair });
                }
            } else {
                self.errors.push(self.unlike(declared, proper, pair.link));
            }
        }
        let mut replacements = Vec::new();
        for (id, class) in &self.classes {
            let leader = CompositeId::from(groups.find_mut(id.index()));
            if leader != *id {
                replacements.push((class.table, self.classes[&leader].table));
            }
        }
        replacements
    }

    fn unlike(&self, declared: &Class, proper: &Class, link: Span) -> Diagnostic {
        let name = |class: &Class| self.variables[class.table].source_name.to_ascii_lowercase();
        let message = if name(declared) == name(proper) {
            format!("the two classes named {} are unlike", name(declared))
        } else {
            format!("the classes {} and {} are unlike", name(declared), name(proper))
        };
        let error = Diagnostic::error(declared.span, message)
            .with_note(proper.span, "the other class")
            .with_note(link, "this procedure's heading needs them to be one");
        match (&declared.text, &proper.text) {
            (Some(here), Some(there))
                if here != there && here.len() + there.len() < MOST_QUOTED =>
            {
                error.with_help(format!("this one is `{here}`, and the other `{there}`"))
            }
            _ => error,
        }
    }
}
