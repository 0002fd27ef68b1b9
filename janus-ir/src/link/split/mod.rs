//! Moves stretches of a huge procedure into inner procedures, its *pieces*.
//!
//! An optimiser is several times slower on a procedure that does not fit in the processor's cache,
//! and cannot share it among threads. The price is that a variable which two pieces use stays in
//! storage between them. A piece has one entry. If jumps leave it, its result tells which.
//!
//! ```text
//!       A                                 CALL PIECE            PIECE:  A
//!       JMP LT OUT                        select 1: OUT                 JMP LT EXIT
//!       B                       =>        C                             B
//!       C                           OUT:  D                             return 0
//! OUT:  D                                                       EXIT:   return 1
//! ```
//!
//! `survey` finds where the code may be cut, and `variables` gives a piece those that only it uses.

mod survey;
mod variables;

use super::tables::{Heading, Tables};
use crate::Primitive;
use crate::program::{
    Callee, Cases, Constant, Foreign, ForeignId, Home, IndexVec, LabelId, Op, ProcedureId, Site,
    Step,
};
use janus_source::Span;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;
use std::ops::Range;
use survey::Survey;

/// A procedure stays whole unless it is longer than so many pieces.
const FEWEST_PIECES: usize = 13;

/// Adds pieces of about this length to the procedures that are `reached`.
pub fn split_huge_procedures(
    tables: &mut Tables,
    foreign: &IndexVec<ForeignId, Foreign>,
    reached: &mut BTreeSet<ProcedureId>,
    length: usize,
) {
    let mut pieces = Vec::new();
    for &id in reached.iter() {
        let procedure = &mut tables.procedures[id];
        if procedure.is_library || procedure.code.len() / FEWEST_PIECES <= length {
            continue;
        }
        let mut code = std::mem::take(&mut procedure.code);
        if tables.main != Some(id) {
            code = with_one_return(tables, id, code);
        }
        let ranges = Survey::new(tables, foreign, &code, length).pieces();
        tables.procedures[id].code = cut_out(tables, id, code, ranges, &mut pieces);
    }
    if !pieces.is_empty() {
        reached.extend(&pieces);
        variables::move_to_pieces(tables, reached, &pieces);
    }
}

/// Makes a piece of each range, and gives the code that is left.
fn cut_out(
    tables: &mut Tables,
    parent: ProcedureId,
    mut code: Vec<Step>,
    ranges: Vec<Range<usize>>,
    pieces: &mut Vec<ProcedureId>,
) -> Vec<Step> {
    // From the end, so that the code's storage can be given back as the pieces take their own.
    let mut parts = Vec::new();
    for range in ranges.into_iter().rev() {
        parts.push(code.split_off(range.end));
        let (piece, call) = make_piece(tables, parent, code.split_off(range.start));
        code.shrink_to_fit();
        pieces.push(piece);
        parts.push(call);
    }
    code.extend(parts.into_iter().rev().flatten());
    code
}

/// Steps without a line of their own, so that faults within them are reported as they were.
fn unplaced(ops: impl IntoIterator<Item = Op>) -> impl Iterator<Item = Step> {
    ops.into_iter().map(|op| Step { op, site: Site::NONE })
}

/// Makes each return a jump to the end, which a piece can leave by like any other.
fn with_one_return(tables: &mut Tables, id: ProcedureId, code: Vec<Step>) -> Vec<Step> {
    let end = tables.add_label("RETURN".into(), id);
    let result = tables.headings[id]
        .result
        .map(|mode| (mode, tables.add_variable("RESULT".into(), mode.into(), Home::Frame(id))));
    let mut new = Vec::with_capacity(code.len());
    for step in code {
        if let Op::Return = step.op {
            new.extend(unplaced(result.map(|(mode, variable)| Op::Store(mode, variable.into()))));
            new.extend(unplaced([Op::Jump(None, end)]));
        } else {
            new.push(step);
        }
    }
    new.extend(unplaced([Op::Label(end)]));
    new.extend(unplaced(result.map(|(mode, variable)| Op::Load(mode, variable.into()))));
    new.extend(unplaced([Op::Return]));
    new
}

/// Gives the piece, and the code that takes its place.
fn make_piece(
    tables: &mut Tables,
    parent: ProcedureId,
    mut code: Vec<Step>,
) -> (ProcedureId, Vec<Step>) {
    let piece = tables.procedures.next_idx();
    let exits = redirect_exits(tables, piece, &mut code);
    let number = |number: i32| Op::Constant(Primitive::Int, Constant::Int(number));
    let mut call = vec![Op::Call(Callee::Procedure(piece))];
    let mut result = None;
    if exits.is_empty() {
        code.extend(unplaced([Op::Return]));
    } else {
        result = Some(Primitive::Int);
        code.extend(unplaced([number(0), Op::Return]));
        let mut arms = Vec::new();
        for (choice, Exit { target, stand_in }) in (1..).zip(exits) {
            code.extend(unplaced([Op::Label(stand_in), number(choice), Op::Return]));
            arms.push((Constant::Int(choice), target));
        }
        call.push(Op::Select(Box::new(Cases { mode: Primitive::Int, arms })));
    }
    code.shrink_to_fit();

    let whole = &tables.procedures[parent];
    let (name, source_name) = (whole.name.clone(), whole.source_name.clone());
    let (site, is_typed) = (whole.site, whole.is_typed);
    tables.add_procedure(name, Heading::new(result, Span::default()));
    let entry = &mut tables.procedures[piece];
    entry.source_name = source_name;
    entry.parent = Some(parent);
    entry.code = code;
    entry.site = site;
    entry.is_typed = is_typed;
    (piece, unplaced(call).collect())
}

/// A way out of a piece.
struct Exit {
    /// A label that stays outside.
    target: LabelId,
    /// Where the piece's jumps to it go instead.
    stand_in: LabelId,
}

/// Gives the piece the labels in its code, and new ones for those that it jumps out to.
fn redirect_exits(tables: &mut Tables, piece: ProcedureId, code: &mut [Step]) -> Vec<Exit> {
    let mut own = FxHashSet::default();
    for step in code.iter() {
        if let Op::Label(label) = step.op {
            tables.labels[label].owner = piece;
            own.insert(label);
        }
    }
    let mut exits = Vec::new();
    let mut stand_ins = FxHashMap::default();
    let mut redirect = |label: &mut LabelId| {
        if own.contains(label) {
            return;
        }
        let target = *label;
        *label = *stand_ins.entry(target).or_insert_with(|| {
            let stand_in = tables.add_label("EXIT".into(), piece);
            exits.push(Exit { target, stand_in });
            stand_in
        });
    };
    for step in code {
        match &mut step.op {
            Op::Jump(_, label) => redirect(label),
            Op::Select(cases) => cases.arms.iter_mut().for_each(|(_, label)| redirect(label)),
            _ => {}
        }
    }
    exits
}
