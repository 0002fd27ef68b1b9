//! `loop-interchange`: exchanges two loops where the outer one runs along the arrays' elements, and
//! the inner one across them.
//!
//! Needs loops that test at their foot. Takes only a nest in which each turn stores elements that
//! no other turn touches, which a test before it makes sure of. So every value stays as it was. The
//! simplifying passes and `licm` follow.
//!
//! ```text
//!                                   if n is no more than a column's length
//! for i = 1 to n                      for j = 1 to m
//!   for j = 1 to m            =>        for i = 1 to n - 1
//!     a(i, j) = a(i, j) + b(j)            a(i, j) = a(i, j) + b(j)
//!                                   the old nest, from where that has ended
//! ```

use super::slope::{Slope, slope};
use super::{Pair, Turn, begin_loop, code_of, each_pair, end_loop};
use crate::passes::scalar_promotion::is_store;
use crate::ssa::alias::Access;
use crate::ssa::emitter::Emitter;
use crate::ssa::loops::Nest;
use crate::ssa::streams::Turning;
use crate::ssa::{Body, Edge, Values, World};
use janus_ir::Condition;

/// An outer loop of no more turns than this is better left outside.
const FEW_TURNS: i32 = 6;

/// A store, whose columns must be longer than the outer loop's run along them.
struct Column {
    length: Slope,
    element: u32,
}

/// Tells whether any nest has changed.
pub fn run(body: &mut Body, world: &World, nest: &Nest) -> bool {
    each_pair(body, world, nest, |body, world, pair| {
        if !is_perfect(body, pair) || !is_worthwhile(body, world, pair) {
            return false;
        }
        let Some(columns) = stored_columns(body, world, pair) else { return false };
        exchange(body, world, pair, &columns);
        true
    })
}

/// Whether the loops carry nothing but counts, and only the inner one stores.
fn is_perfect(body: &Body, pair: &Pair) -> bool {
    let only_counts = |turning: &Turning| {
        let header = turning.nest.loops.all[turning.index].header;
        turning.inductions.len() == body.blocks[header].parameters.len()
    };
    let mut outside = code_of(body, &pair.before).chain(code_of(body, &pair.after));
    only_counts(&pair.outer)
        && only_counts(&pair.inner)
        && pair.counter.induction.step.abs() == 1
        && pair.inner.inductions.iter().all(|each| pair.outer.is_invariant(body, each.first))
        && !outside.any(|value| is_store(body, value))
}

fn is_worthwhile(body: &Body, world: &World, pair: &Pair) -> bool {
    let runs_along = |turning: &Turning| {
        let accesses = code_of(body, std::slice::from_ref(&pair.core))
            .filter_map(|value| Access::of(body, value));
        let is_along = |access: &Access| {
            let slope = slope(body, pair, turning, access.address);
            slope.is_some_and(|slope| slope.is_unit(access.width.size(world.target.word)))
        };
        accesses.filter(is_along).count()
    };
    pair.counter.constant_turns(body).is_none_or(|turns| turns > FEW_TURNS as u32)
        && runs_along(&pair.outer) > runs_along(&pair.inner)
}

/// `None` unless each store runs along a column with the outer loop, and shares its array only
/// with the accesses of the very same element.
fn stored_columns(body: &Body, world: &World, pair: &Pair) -> Option<Vec<Column>> {
    let mut columns = Vec::new();
    for value in pair.code(body).filter(|&value| is_store(body, value)) {
        let store = Access::of(body, value)?;
        let element = store.width.size(world.target.word);
        let along = slope(body, pair, &pair.outer, store.address)?;
        let length = slope(body, pair, &pair.inner, store.address)?;
        let is_harmless =
            |other: Access| store.is_same_as(other) || !store.may_share_object(body, world, other);
        let mut others = pair.code(body).filter_map(|other| Access::of(body, other));
        if !along.is_unit(element) || length.constant <= 0 || !others.all(is_harmless) {
            return None;
        }
        columns.push(Column { length, element });
    }
    (!columns.is_empty()).then_some(columns)
}

fn exchange(body: &mut Body, world: &World, pair: &Pair, columns: &[Column]) {
    let outer_parameters = body.blocks[pair.header()].parameters.clone();
    let inner_parameters = body.blocks[pair.core.block].parameters.clone();
    let mut out = Emitter::new(body, world, pair.outer.nest.preheader(pair.outer.index));
    let (entering, travel) = pair.add_tests(&mut out, FEW_TURNS);
    for column in columns {
        let length = column.length.emit(&mut out);
        let run = out.times(travel, column.element as i32);
        let run = out.offset(run, column.element as i32);
        let is_short = out.compare(Condition::Lt, length, run);
        out.leave_if(is_short, entering.clone());
    }
    let limit = pair.lowered_limit(&mut out, 1);

    let firsts = pair.inner.inductions.iter().map(|each| each.first).collect();
    let across = begin_loop(&mut out, &inner_parameters, firsts);
    let across_header = out.block;
    let along = begin_loop(&mut out, &outer_parameters, entering.arguments);
    let along_header = out.block;
    let mut turn = Turn::default();
    turn.bind(&outer_parameters, &along);
    turn.copy_path(&mut out, &pair.before);
    turn.bind(&inner_parameters, &across);
    turn.copy_block(&mut out, pair.core.block);
    turn.follow(out.body, pair.core);
    let along_nexts = turn.copy_path(&mut out, &pair.after);
    let goes_on = pair.goes_on(&mut out, &turn, limit);
    end_loop(&mut out, goes_on, true, along_header, along_nexts.clone());

    let mut across_nexts = Values::new();
    for induction in &pair.inner.inductions {
        turn.copy(&mut out, induction.next);
        across_nexts.push(turn.of(induction.next));
    }
    let test = pair.core_test(out.body);
    turn.copy(&mut out, test);
    end_loop(&mut out, turn.of(test), pair.core.edge == 1, across_header, across_nexts);
    out.jump(Edge { target: pair.header(), arguments: along_nexts });
}
