//! The arrays whose last bound is only there because the language wanted one.
//!
//! Old programs write 1 as the last bound of an array whose size is another unit's affair. Such an
//! array is *open*: it goes on to the end of its actual argument, or of its block.

use crate::typed::{
    Argument, Bound, Expression, Form, Kind, Place, Storage, Unit, Variable, VariableId,
};
use rustc_hash::FxHashSet;

/// A routine that names `X(2)` may declare `X(2)` or `X(3)` in place of `X(1)`, so that its constant
/// subscripts are within bounds. A larger bound is taken to be meant.
const LARGEST_NOMINAL_BOUND: i32 = 3;

/// The scalars of blocks are among them, for routines that take one as the start of an array.
pub fn find(unit: &Unit) -> FxHashSet<VariableId> {
    let is_open = |id: VariableId| {
        let variable = &unit.variables[id];
        match (variable.storage, variable.dimensions.last().and_then(|last| last.extent)) {
            (Storage::Own | Storage::Scratch, _) => false,
            (_, None | Some(Bound::Constant(1))) => true,
            (Storage::Dummy, Some(Bound::Constant(2..=LARGEST_NOMINAL_BOUND))) => {
                let is_past_first = |place: &Place| {
                    place.variable == id
                        && matches!(&place.subscripts[..], [only] if only.as_integer() > Some(1))
                };
                unit.body.iter().any(|statement| names(&statement.kind, &is_past_first))
            }
            _ => ends_blank_common(unit, variable),
        }
    };
    unit.variables.indices().filter(|&id| is_open(id)).collect()
}

/// The standards let that block have another size in each unit.
fn ends_blank_common(unit: &Unit, variable: &Variable) -> bool {
    let Storage::Shared { block, offset } = variable.storage else { return false };
    let block = &unit.blocks[block];
    block.common.as_deref() == Some("") && variable.bytes() == Some(block.bytes - offset)
}

/// Whether an assignment, a test or a CALL has a place of which something holds.
fn names(statement: &Kind, holds: &impl Fn(&Place) -> bool) -> bool {
    let loads = |value: &Expression| {
        value.contains(&|part| matches!(&part.form, Form::Load(place) if holds(place)))
    };
    match statement {
        Kind::Assign(place, value) => holds(place) || loads(value),
        Kind::If(condition, inner) => loads(condition) || names(&inner.kind, holds),
        Kind::ArithmeticIf(value, _) | Kind::Unless(value, _) => loads(value),
        Kind::Call(call, _) => call.arguments.iter().any(|argument| match argument {
            Argument::Place(place) => holds(place),
            Argument::Value(value) => loads(value),
            _ => false,
        }),
        _ => false,
    }
}
