//! `unroll-and-jam`: does the inner loops of four outer turns side by side, where each works out a
//! sum or another chain of reals. Every sum keeps its order, and so its bits, but the machine need
//! no longer wait for one addition before it begins the next.
//!
//! Needs loops that test at their foot, with their invariants moved out. The simplifying passes
//! follow, and share the loads that the four have in common.
//!
//! ```text
//! for i                             for i by 4, while over 4 turns are left
//!   s = 0                             s0 = s1 = s2 = s3 = 0
//!   for k                             for k
//!     s = s + a(k, i) * b(k)    =>      s0 = s0 + a(k, i) * b(k)   and so on
//!   c(i) = s                          c(i) = s0   and so on
//!                                   the old nest, from where that has ended
//! ```

use super::slope::{Slope, slope};
use super::{Pair, Step, Turn, begin_loop, code_of, each_pair, end_loop};
use crate::open::tree::Type;
use crate::passes::scalar_promotion::is_store;
use crate::ssa::alias::Access;
use crate::ssa::emitter::Emitter;
use crate::ssa::loops::Nest;
use crate::ssa::{Body, Edge, Value, Values, World};

const COPIES: i32 = 4;

/// The chains of one inner loop. With more, the machine has enough to do already.
const MOST_CHAINS: usize = 2;

/// The inner loop's instructions, likewise.
const LONGEST_CORE: usize = 30;

/// From one turn's element to the next turn's.
#[derive(PartialEq)]
struct Stride {
    slope: Slope,
    /// Its address units.
    element: u32,
}

/// Tells whether any nest has changed.
pub fn run(body: &mut Body, world: &World, nest: &Nest) -> bool {
    each_pair(body, world, nest, |body, world, pair| {
        if !is_worthwhile(body, pair) || suits_vectors(body, world, pair) {
            return false;
        }
        let Some(strides) = strides_to_test(body, world, pair) else { return false };
        jam(body, world, pair, &strides);
        true
    })
}

fn is_worthwhile(body: &Body, pair: &Pair) -> bool {
    let core = &body.blocks[pair.core.block];
    let chains = core.parameters.iter().filter(|&&each| body[each].of != Type::Word).count();
    (1..=MOST_CHAINS).contains(&chains)
        && core.code.len() <= LONGEST_CORE
        && !core.code.iter().any(|&value| is_store(body, value))
        && pair.counter.constant_turns(body).is_none_or(|turns| turns > 2 * COPIES as u32)
}

/// Whether the back end will do better by giving each outer turn a lane of a vector. It will where
/// the inner loop's operands for those turns lie side by side.
fn suits_vectors(body: &Body, world: &World, pair: &Pair) -> bool {
    let core = code_of(body, std::slice::from_ref(&pair.core));
    let lies_in_lanes = |access: Access| {
        let size = access.width.size(world.target.word);
        let slope = slope(body, pair, &pair.outer, access.address);
        slope.is_some_and(|slope| slope.constant == 0 || slope.is_unit(size))
    };
    world.target.has_vectors && core.filter_map(|value| Access::of(body, value)).all(lies_in_lanes)
}

/// The code before the inner loop keeps its order among the turns, and so does that after it. But
/// a turn's three parts now pass those of the others. So they may share only an element that is the
/// turn's own, as it is if its stride is long enough. `None` if they share more.
fn strides_to_test(body: &Body, world: &World, pair: &Pair) -> Option<Vec<Stride>> {
    let parts = [pair.before.as_slice(), std::slice::from_ref(&pair.core), &pair.after];
    let mut accesses = Vec::new();
    for (part, path) in parts.into_iter().enumerate() {
        for value in code_of(body, path) {
            accesses.extend(Access::of(body, value).map(|access| (part, value, access)));
        }
    }
    let mut strides = Vec::new();
    for &(part, _, store) in accesses.iter().filter(|&&(_, value, _)| is_store(body, value)) {
        for &(other_part, _, other) in &accesses {
            if part == other_part || !store.may_share_object(body, world, other) {
                continue;
            }
            let slope = slope(body, pair, &pair.outer, store.address)?;
            let stride = Stride { slope, element: store.width.size(world.target.word) };
            let is_one_element =
                store.is_same_as(other) && pair.inner.is_invariant(body, store.address);
            if !is_one_element || slope.constant == 0 {
                return None;
            }
            if !strides.contains(&stride) {
                strides.push(stride);
            }
        }
    }
    Some(strides)
}

fn jam(body: &mut Body, world: &World, pair: &Pair, strides: &[Stride]) {
    let outer_parameters = body.blocks[pair.header()].parameters.clone();
    let mut out = Emitter::new(body, world, pair.outer.nest.preheader(pair.outer.index));
    let (entering, _) = pair.add_tests(&mut out, COPIES);
    for &Stride { slope, element } in strides {
        let stride = slope.emit(&mut out);
        let is_long = out.outside(stride, 1 - element as i32, element as i32 - 1);
        out.leave_unless(is_long, true, entering.clone());
    }
    let limit = pair.lowered_limit(&mut out, COPIES);
    let mut carried = begin_loop(&mut out, &outer_parameters, entering.arguments);
    let header = out.block;

    let mut turns: Vec<Turn> = Vec::new();
    let mut firsts = Vec::new();
    for number in 0..COPIES {
        let mut turn = Turn::default();
        turn.bind(&outer_parameters, &carried);
        for induction in &pair.outer.inductions {
            let count =
                out.offset(turn.of(induction.parameter), induction.step.wrapping_mul(number));
            turn.bind(&[induction.parameter], &[count]);
        }
        firsts.push(turn.copy_path(&mut out, &pair.before));
        turns.push(turn);
    }
    add_core(&mut out, pair, &mut turns, &firsts);
    for turn in &mut turns {
        turn.bind(&outer_parameters, &carried);
        turn.follow(out.body, pair.core);
        carried = turn.copy_path(&mut out, &pair.after);
    }
    let goes_on = pair.goes_on(&mut out, &turns[turns.len() - 1], limit);
    end_loop(&mut out, goes_on, true, header, carried.clone());
    out.jump(Edge { target: pair.header(), arguments: carried });
}

/// `firsts` are each turn's arguments for the inner loop.
fn add_core(out: &mut Emitter, pair: &Pair, turns: &mut [Turn], firsts: &[Values]) {
    let originals = out.body.blocks[pair.core.block].parameters.clone();
    let is_shared = |original: Value| {
        let mut inductions = pair.inner.inductions.iter();
        inductions
            .any(|each| each.parameter == original && pair.outer.is_invariant(out.body, each.first))
    };
    // The turn and the position of each new parameter. The first turn's counters serve them all.
    let mut places = Vec::new();
    for number in 0..turns.len() {
        for (position, &original) in originals.iter().enumerate() {
            if number == 0 || !is_shared(original) {
                places.push((number, position));
            }
        }
    }
    let models: Values = places.iter().map(|&(_, position)| originals[position]).collect();
    let arguments = places.iter().map(|&(number, position)| firsts[number][position]).collect();
    let parameters = begin_loop(out, &models, arguments);
    let header = out.block;
    for turn in turns.iter_mut() {
        turn.bind(&originals, &parameters[..originals.len()]);
    }
    for (&(number, position), &parameter) in places.iter().zip(&parameters) {
        turns[number].bind(&[originals[position]], &[parameter]);
    }

    let test = pair.core_test(out.body);
    // The counts are stepped last, so that the old and the new need only one register.
    let code = out.body.blocks[pair.core.block].code.clone();
    let is_last_step =
        |value: Value| value == test || pair.inner.inductions.iter().any(|each| each.next == value);
    let steps = code.iter().rev().take_while(|&&value| is_last_step(value)).count();
    let (early, late) = code.split_at(code.len() - steps);
    for part in [early, late] {
        for turn in turns.iter_mut() {
            for &value in part {
                turn.copy(out, value);
            }
        }
    }
    let going_round = Step { edge: 1 - pair.core.edge, ..pair.core };
    let nexts: Vec<Values> =
        turns.iter().map(|turn| turn.arguments(out.body, going_round)).collect();
    let arguments = places.iter().map(|&(number, position)| nexts[number][position]).collect();
    end_loop(out, turns[0].of(test), going_round.edge == 0, header, arguments);
}
