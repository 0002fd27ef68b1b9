//! Gives a piece the variables that only it uses, and that keep nothing from one call of it to the
//! next. They need then not be in storage at all.

use super::survey::{Extent, sources_of_labels};
use crate::link::tables::Tables;
use crate::program::{Home, Mode, Op, ProcedureId, Step, VariableId};
use index_vec::IndexVec;
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

#[derive(Clone, Copy)]
enum Usage {
    Unused,
    /// One procedure alone loads and stores it, and begins with a store.
    Private(ProcedureId, Extent),
    Other,
}

pub fn move_to_pieces(
    tables: &mut Tables,
    reached: &BTreeSet<ProcedureId>,
    pieces: &[ProcedureId],
) {
    let usages = find_usages(tables, reached);
    let mut parents = FxHashSet::default();
    for &piece in pieces {
        let Some(parent) = tables.procedures[piece].parent else { continue };
        parents.insert(parent);
        let code = &tables.procedures[piece].code;
        let entries = entries(code);
        let mut moved = Vec::new();
        for (position, step) in code.iter().enumerate() {
            if let Op::Store(_, place) = &step.op
                && let Some(id) = place.variable
                && let Usage::Private(user, uses) = usages[id]
                && (user, uses.first) == (piece, position)
                && matches!(tables.variables[id].home, Home::Frame(owner) if owner == parent)
                && first_dominates(&entries, uses)
            {
                moved.push(id);
            }
        }
        for &id in &moved {
            tables.variables[id].home = Home::Frame(piece);
        }
        tables.procedures[piece].locals = moved;
    }
    for parent in parents {
        let stays = |&id: &VariableId| matches!(tables.variables[id].home, Home::Frame(owner) if owner == parent);
        tables.procedures[parent].locals.retain(stays);
    }
}

fn find_usages(tables: &Tables, reached: &BTreeSet<ProcedureId>) -> IndexVec<VariableId, Usage> {
    let mut usages: IndexVec<VariableId, Usage> = IndexVec::new();
    for variable in &tables.variables {
        let is_scalar = matches!(variable.mode, Mode::Primitive(_));
        usages.push(if is_scalar { Usage::Unused } else { Usage::Other });
    }
    for &parameter in reached.iter().flat_map(|&id| &tables.procedures[id].parameters) {
        usages[parameter] = Usage::Other;
    }
    for &id in reached {
        for (position, Step { op, .. }) in tables.procedures[id].code.iter().enumerate() {
            let (Op::Load(_, place)
            | Op::Store(_, place)
            | Op::Address(place)
            | Op::Move(_, place)
            | Op::CompareText(_, place)) = op
            else {
                continue;
            };
            let Some(variable) = place.variable else { continue };
            usages[variable] = match (usages[variable], op) {
                (Usage::Unused, Op::Store(..)) => Usage::Private(id, Extent::at(position)),
                (Usage::Private(user, uses), Op::Load(..) | Op::Store(..)) if user == id => {
                    Usage::Private(id, Extent { last: position, ..uses })
                }
                _ => Usage::Other,
            };
        }
    }
    usages
}

/// A label that is jumped to.
struct Entry {
    position: usize,
    sources: Extent,
}

/// In order.
fn entries(code: &[Step]) -> Vec<Entry> {
    let sources = sources_of_labels(code);
    let mut entries = Vec::new();
    for (position, step) in code.iter().enumerate() {
        if let Op::Label(label) = step.op
            && let Some(&sources) = sources.get(&label)
        {
            entries.push(Entry { position, sources });
        }
    }
    entries
}

/// Whether every way to these steps passes the first: no jump from before it leads to one of them,
/// nor to code that jumps back among them.
fn first_dominates(entries: &[Entry], mut steps: Extent) -> bool {
    let next = entries.partition_point(|entry| entry.position < steps.first);
    for entry in &entries[next..] {
        if entry.position > steps.last {
            break;
        }
        if entry.sources.first < steps.first {
            return false;
        }
        steps.include(entry.sources.last);
    }
    true
}
