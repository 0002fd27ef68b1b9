//! `loop-load-elim`: carries a stored value round a loop, to the next turn's load of it.
//!
//! Needs every block to be reachable, and takes only loops of one block. Keeps the store. Such a
//! loop is a recurrence, each of whose turns waits for the last, and the way through storage is
//! often the longest part of that wait.
//!
//! ```text
//!                                     v6 = load.real v0
//!   jump b1(v0)                       jump b1(v0, v6)
//! b1(v1):                           b1(v1, v2):
//!   v2 = load.real v1         =>      v3 = real_add v2, v2
//!   v3 = real_add v2, v2              v4 = add.wrap v1, 8
//!   v4 = add.wrap v1, 8               store.real v4, v3
//!   store.real v4, v3                 branch v5, b1(v4, v3), b2
//!   branch v5, b1(v4), b2
//! ```

use super::scalar_promotion::is_store;
use crate::open::tree::{BlockId, Overflow};
use crate::ssa::alias::Access;
use crate::ssa::emitter::Emitter;
use crate::ssa::loops::Nest;
use crate::ssa::streams::{Stream, Turning};
use crate::ssa::{Body, Op, Value, World};

/// In instructions.
const LARGEST_LOOP: usize = 120;

/// Each takes a register through the loop.
const MOST_CARRIED: usize = 3;

/// The operations of an address that are copied to before the loop.
const DEEPEST_ADDRESS: u32 = 8;

/// Tells whether any load has gone.
pub fn run(body: &mut Body, world: &World, nest: &Nest) -> bool {
    let defined_in = body.defining_blocks();
    let mut has_changed = false;
    for (index, each) in nest.loops.all.iter().enumerate() {
        let block = &body.blocks[each.header];
        if nest.latch(index) != each.header || block.is_cold || block.code.len() > LARGEST_LOOP {
            continue;
        }
        let turning = Turning::new(body, nest, index, &defined_in);
        for (load, store) in recurrences(body, world, &turning, each.header) {
            has_changed |= carry(body, world, &turning, load, store).is_some();
        }
    }
    body.resolve_all();
    has_changed
}

/// Each load of what a store has left on the turn before, with that store.
fn recurrences(
    body: &Body,
    world: &World,
    turning: &Turning,
    block: BlockId,
) -> Vec<(Value, Value)> {
    let code = &body.blocks[block].code;
    let writers: Vec<Value> =
        code.iter().copied().filter(|&value| body[value].op.writes()).collect();
    if writers.is_empty() || !writers.iter().all(|&writer| is_store(body, writer)) {
        return Vec::new();
    }
    let stream_of = |value: Value| turning.stream(body, body[value].operands[0]);
    let streams: Vec<Option<Stream>> = writers.iter().map(|&store| stream_of(store)).collect();
    let size_of = |value: Value| i64::from(body[value].op.access_size(world.target.word));
    let source_of = |load: Value| {
        let access = Access::of(body, load)?;
        let read = stream_of(load)?;
        let stride = i64::from(read.stride);
        let mut source = None;
        for (&store, written) in writers.iter().zip(&streams) {
            let other = Access::of(body, store)?;
            if !access.may_share_object(body, world, other) {
                continue;
            }
            // A store matters if it reaches the place on the load's turn, or on the one before.
            let lead = i64::from(written.as_ref()?.lead_over(&read)?);
            let overlaps = |distance: i64| distance < size_of(load) && -distance < size_of(store);
            let is_alike = other.width == access.width;
            if lead == stride && is_alike && !overlaps(lead) {
                source = Some(store);
            } else if overlaps(lead) || overlaps(lead - stride) {
                return None;
            }
        }
        let is_loadable = turning.reaches_at_once(body, &world.target, load);
        if is_loadable { source } else { None }
    };
    let loads = code.iter().filter(|&&value| matches!(body[value].op, Op::Load(..)));
    loads.filter_map(|&load| Some((load, source_of(load)?))).take(MOST_CARRIED).collect()
}

/// Gives nothing if the first turn's address is too long to copy.
fn carry(
    body: &mut Body,
    world: &World,
    turning: &Turning,
    load: Value,
    store: Value,
) -> Option<()> {
    let Turning { nest, index, .. } = *turning;
    let header = nest.loops.all[index].header;
    let preheader = nest.preheader(index);
    let Access { address, width, region } = Access::of(body, load)?;
    let mut before = Emitter::new(body, world, preheader);
    let address = on_first_turn(&mut before, turning, address, DEEPEST_ADDRESS)?;
    let first = before.load(width, region, address);
    body[first].is_pointer |= body[load].is_pointer;
    body.blocks[preheader].edges[0].arguments.push(first);
    let stored = body[store].operands[1];
    let back_edge = nest.back_edge(body, index);
    body.blocks[header].edges[back_edge].arguments.push(stored);
    let carried = body.add_parameter(header, width.value_type());
    body.replace(load, carried);
    body.blocks[header].code.retain(|&mut value| value != load);
    Some(())
}

/// For a word that has a [`Stream`]. Its pointer stays on the left.
fn on_first_turn(out: &mut Emitter, turning: &Turning, word: Value, depth: u32) -> Option<Value> {
    if turning.is_invariant(out.body, word) {
        return Some(word);
    }
    if let Some(induction) = turning.inductions.iter().find(|each| each.parameter == word) {
        return Some(induction.first);
    }
    let (op, &[left, right]) = out.body.shape(word) else { return None };
    let left = on_first_turn(out, turning, left, depth.checked_sub(1)?)?;
    let right = on_first_turn(out, turning, right, depth - 1)?;
    Some(out.act(op.with_overflow(Overflow::Wraps), &[left, right]))
}
