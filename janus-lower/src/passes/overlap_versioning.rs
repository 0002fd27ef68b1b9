//! `overlap-versioning`: keeps a variable in a value through an inner loop whose arrays might
//! overlap it, such as another member of its COMMON block. Their ranges are compared with its
//! address once, before the loop. If they meet, a cold copy of the loop as it was runs instead.
//!
//! Needs loops that test at their foot, with their invariants moved out, and `mem2reg` after it.
//! Where the comparison can be made now, there is no test and no copy.
//!
//! ```text
//!                                     v5 = subtract.wrap v0, v1
//!                                     v6 = outside v5, 0, v7    the array's last byte
//!   jump b1(0)                        branch v6, b2, b3(0)
//! b1(v2):                     =>    b2:
//!   v3 = load.word v0                 v8 = load.word v0
//!   ...   v4 is v1 + 4 * v2           ...   the loop, storing v8
//!   store.word v4, v3               b3(v9): cold
//!                                     ...   the loop as it was
//! ```

use super::scalar_promotion::replica::{self, Replica, Replicas, Stores};
use super::scalar_promotion::{Subject, Traffic, Variable, is_store};
use crate::open::tree::BlockId;
use crate::ssa::alias::Access;
use crate::ssa::copier::{duplicate_region, isolate};
use crate::ssa::effects::Effects;
use crate::ssa::emitter::Emitter;
use crate::ssa::loops::Nest;
use crate::ssa::streams::{Counter, Linear};
use crate::ssa::{Body, Op, Value, World};

/// In instructions.
const LARGEST_LOOP: usize = 150;
const MOST_TESTS: usize = 8;

/// An access with no longer stride cannot go round the addresses without leaving its object.
const LONGEST_STRIDE: u32 = 1 << 16;

/// The address units of the longest range that is compared.
const LONGEST_RANGE: i32 = 1 << 30;

/// A question of whether a variable lies among the addresses that an access runs through.
#[derive(PartialEq)]
struct Test {
    /// How far the variable's far end lies along the run, from the near end of its first access.
    distance: Linear,
    /// The address units of the run for each unit by which the counter moves.
    pace: i32,
    /// The greatest distance at which the variable overlaps the first access.
    reach: i32,
}

struct Plan {
    index: usize,
    variables: Vec<Variable>,
    tests: Vec<Test>,
    counter: Option<Counter>,
}

/// Tells whether any loop has got a copy of a variable.
pub fn run(body: &mut Body, world: &World, effects: &Effects, nest: &Nest) -> bool {
    let defined_in = body.defining_blocks();
    let mut plans = Vec::new();
    for index in (0..nest.loops.all.len()).filter(|&index| is_worth_a_look(body, nest, index)) {
        let traffic = Traffic::of_loop(body, world, nest, index);
        if traffic.accesses.iter().any(|&value| is_store(body, value)) {
            let subject = Subject::new(body, world, effects, nest, index, &defined_in, &traffic);
            plans.extend(plan(body, &subject));
        }
    }
    let mut groups = body.block_table(None);
    for plan in plans.iter().filter(|plan| !plan.tests.is_empty()) {
        for &block in &nest.loops.all[plan.index].blocks {
            groups[block] = Some(plan.index);
        }
    }
    // One loop's tests may use what another has computed, so they come before the isolation.
    let mut replicas = Replicas::default();
    let prepared: Vec<_> =
        plans.iter().map(|plan| prepare(body, world, nest, plan, &mut replicas)).collect();
    if groups.iter().any(Option::is_some) {
        groups.resize(body.blocks.len(), None);
        isolate(body, world, &groups);
    }
    for (plan, Prepared { fallback, joins }) in plans.iter().zip(prepared) {
        let Some(fallback) = fallback else { continue };
        let copy = duplicate_region(body, &nest.loops.all[plan.index].blocks);
        for block in &mut body.blocks[copy..] {
            block.is_cold = true;
            // The copy has made its stores itself.
            for edge in &mut block.edges {
                if let Some(&(_, join)) = joins.iter().find(|&&(exit, _)| exit == edge.target) {
                    edge.target = join;
                }
            }
        }
        body.blocks[fallback].edges[0].target = copy;
    }
    replicas.redirect(body, world)
}

fn is_worth_a_look(body: &Body, nest: &Nest, index: usize) -> bool {
    let each = &nest.loops.all[index];
    let size: usize = each.blocks.iter().map(|&block| body.blocks[block].code.len() + 1).sum();
    each.is_innermost
        && size <= LARGEST_LOOP
        && !body.blocks[each.header].is_cold
        && !nest.calls(body, index)
}

fn plan(body: &Body, subject: &Subject) -> Option<Plan> {
    let counter = subject.turning.counter(body);
    let mut plan =
        Plan { index: subject.turning.index, variables: Vec::new(), tests: Vec::new(), counter };
    let most_tests = if subject.world.target.saves_space { 0 } else { MOST_TESTS };
    for variable in subject.variables(body, |_| true) {
        if let Some(tests) = tests_for(body, subject, counter, &variable)
            && plan.tests.len() + tests.len() <= most_tests
        {
            plan.tests.extend(tests);
            plan.variables.push(variable);
        }
    }
    (!plan.variables.is_empty()).then_some(plan)
}

/// Those that show it to be apart from all else in the loop. `None` if no tests can, or if it has
/// been left in the loop for another reason than an overlap.
fn tests_for(
    body: &Body,
    subject: &Subject,
    counter: Option<Counter>,
    variable: &Variable,
) -> Option<Vec<Test>> {
    let Subject { world, effects, turning, .. } = subject;
    let access = variable.access;
    let is_stored = variable.own.iter().any(|&value| is_store(body, value));
    if is_stored && !subject.can_write_back(body, variable) {
        return None;
    }
    let mut rivals = variable.others.clone();
    rivals.retain(|&by| {
        access.is_changed_by(body, world, effects, by)
            || is_stored && access.is_read_by(body, world, effects, by)
    });
    if rivals.is_empty() {
        return None;
    }
    let place = turning.stream(body, access.address)?.first;
    let size = access.width.size(world.target.word) as i32;
    let mut tests = Vec::new();
    for rival in rivals {
        let other = Access::of(body, rival)?;
        let run = turning.stream(body, other.address)?;
        let other_size = other.width.size(world.target.word) as i32;
        let (mut distance, length) = match run.stride {
            0.. => (place.minus(&run.first), size),
            _ => (run.first.minus(&place), other_size),
        };
        distance.constant = distance.constant.wrapping_add(length - 1);
        if run.stride.unsigned_abs() > LONGEST_STRIDE {
            return None;
        }
        let pace = if run.stride == 0 { 0 } else { pace(run.stride, counter?)? };
        let test = Test { distance, pace, reach: size + other_size - 2 };
        if !is_sure_to_pass(body, subject, counter, rival, &test)? && !tests.contains(&test) {
            tests.push(test);
        }
    }
    Some(tests)
}

fn pace(stride: i32, counter: Counter) -> Option<i32> {
    let step = counter.induction.step;
    (stride % step == 0).then(|| (stride / step).abs())
}

/// `None` if it is sure to fail.
fn is_sure_to_pass(
    body: &Body,
    subject: &Subject,
    counter: Option<Counter>,
    rival: Value,
    test: &Test,
) -> Option<bool> {
    let Some(distance) = test.distance.as_constant() else { return Some(false) };
    if distance < 0 && subject.runs_each_turn(rival) {
        return Some(true);
    }
    let length = match counter {
        _ if test.pace == 0 => 0,
        Some(counter) if let Some(turns) = counter.constant_turns(body) => {
            let step = i64::from(counter.induction.step).abs();
            i64::from(turns - 1) * step * i64::from(test.pace)
        }
        _ if (0..=test.reach).contains(&distance) => return None,
        _ => return Some(false),
    };
    let is_apart = length <= LONGEST_RANGE.into()
        && !(0..=length + i64::from(test.reach)).contains(&distance.into());
    is_apart.then_some(true)
}

/// A loop that has its tests and replicas, and is yet to be copied.
struct Prepared {
    /// Where the tests go if one fails.
    fallback: Option<BlockId>,
    /// Each block that writes the replicas back, and the one that it leads to.
    joins: Vec<(BlockId, BlockId)>,
}

fn prepare(
    body: &mut Body,
    world: &World,
    nest: &Nest,
    plan: &Plan,
    replicas: &mut Replicas,
) -> Prepared {
    let preheader = nest.preheader(plan.index);
    let entering = body.blocks[preheader].edges[0].clone();
    let mut out = Emitter::new(body, world, preheader);
    let mut fallback = None;
    if !plan.tests.is_empty() {
        let block = out.body.add_block();
        out.body.blocks[block].is_cold = true;
        out.body.blocks[block].jump(entering.clone());
        add_tests(&mut out, plan, block);
        fallback = Some(block);
    }
    let mut made = Vec::new();
    for Variable { cell, own, .. } in &plan.variables {
        let is_stored = own.iter().any(|&value| is_store(out.body, value));
        let stores = if is_stored { Stores::Sunk } else { Stores::Kept };
        let replica = Replica::new(out.body, world, *cell, own, stores);
        replica.refresh(&mut out);
        replicas.add(replica, own);
        made.push(replica);
    }
    out.jump(entering);

    let exits = replica::exits(body, nest, plan.index, &nest.loops.all[plan.index].blocks);
    let first_writer = body.blocks.next_idx();
    replica::write_back(body, world, &exits, &made);
    let mut joins = Vec::new();
    for writer in body.blocks.indices().skip(first_writer.index()) {
        let join = body.add_block();
        body.blocks[join].is_cold = body.blocks[writer].is_cold;
        let onward = body.blocks[writer].clone();
        body.blocks[join].take_exit_of(onward);
        body.blocks[writer].jump(join);
        joins.push((writer, join));
    }
    Prepared { fallback, joins }
}

fn add_tests(out: &mut Emitter, plan: &Plan, fallback: BlockId) {
    let fastest = plan.tests.iter().map(|test| test.pace).max().unwrap_or(0);
    let travel = match plan.counter {
        Some(counter) if fastest > 0 => {
            counter.travel(out, LONGEST_RANGE / fastest, &fallback.into())
        }
        _ => out.word(0),
    };
    for test in &plan.tests {
        let distance = test.distance.emit(out);
        let length = out.times(travel, test.pace);
        let bounds = [distance, out.word(0), out.offset(length, test.reach)];
        let is_apart = out.act(Op::Outside, &bounds);
        out.leave_unless(is_apart, true, fallback);
    }
}
