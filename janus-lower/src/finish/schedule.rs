//! Chooses the values that become parts of their one user's tree, and moves them up to it.

use crate::ssa::{Block, Body, Op, Value, World};
use crate::tree::{BlockId, DEEPEST};
use index_vec::IndexVec;
use janus_ir::program::Site;
use rustc_hash::FxHashMap;

/// How many instructions of each kind precede a place in a block.
#[derive(Clone, Copy, Default)]
struct Barriers {
    calls: u32,
    writes: u32,
    /// Effects, and changes of line between instructions that may fault.
    events: u32,
}

/// The statement that a value would be evaluated in.
#[derive(Clone, Copy)]
struct Destination {
    position: usize,
    site: Site,
    depth: u32,
}

/// Gives, for each value, whether it needs no temporary.
pub fn schedule(body: &mut Body, world: &World) -> IndexVec<Value, bool> {
    let (counts, homes) = (body.use_counts(), body.homes());
    let (mut is_inner, mut destinations) = (body.table(false), body.table(None));
    for id in body.blocks.indices() {
        sink_next_values(body, world, id, &counts);
        let block = &body.blocks[id];
        let barriers = count_barriers(body, world, block);
        let offer = |destinations: &mut IndexVec<Value, Option<Destination>>,
                     operand: Value,
                     destination: Destination| {
            if counts[operand] == 1 && homes[operand] == id {
                destinations[operand] = Some(destination);
            }
        };
        let end = Destination { position: block.code.len(), site: block.site, depth: 1 };
        block.exit.operand().into_iter().for_each(|operand| offer(&mut destinations, operand, end));
        let mut order = Vec::with_capacity(block.code.len());
        for (position, &value) in block.code.iter().enumerate().rev() {
            let instruction = &body[value];
            let may_move = |to: &Destination| {
                let (here, there) = (barriers[position + 1], barriers[to.position]);
                let is_shallow = to.depth < DEEPEST - 1;
                match instruction.op {
                    Op::Address { .. } => true,
                    op if op.may_fault(&world.target) => {
                        is_shallow && to.site == instruction.site && here.events == there.events
                    }
                    Op::Load(..) | Op::Text(..) => is_shallow && here.writes == there.writes,
                    Op::Unary(_) | Op::Binary(_) | Op::Compare(_) | Op::Outside => {
                        is_shallow && here.calls == there.calls
                    }
                    _ => false,
                }
            };
            let moved = destinations[value].filter(may_move);
            is_inner[value] = moved.is_some();
            let own = moved.unwrap_or(Destination { position, site: instruction.site, depth: 0 });
            order.push((own.position, position, value));
            let evaluated = if let Op::Guard { .. } = instruction.op {
                &instruction.operands[..1]
            } else {
                &instruction.operands
            };
            evaluated.iter().for_each(|&operand| {
                offer(&mut destinations, operand, Destination { depth: own.depth + 1, ..own })
            });
        }
        order.sort_unstable();
        body.blocks[id].code = order.into_iter().map(|each| each.2).collect();
    }
    is_inner
}

/// Delays a parameter's next value until its present one is dead, so that they share a temporary.
fn sink_next_values(body: &mut Body, world: &World, id: BlockId, counts: &IndexVec<Value, u32>) {
    let block = &body.blocks[id];
    if block.edges.iter().all(|edge| edge.arguments.is_empty()) {
        return;
    }
    let mut last_uses: FxHashMap<Value, usize> = FxHashMap::default();
    for (position, &value) in block.code.iter().enumerate() {
        last_uses.extend(body[value].operands.iter().map(|&operand| (operand, position)));
    }
    let mut delays: FxHashMap<Value, usize> = FxHashMap::default();
    for edge in &block.edges {
        for (&next, parameter) in edge.arguments.iter().zip(&body.blocks[edge.target].parameters) {
            let is_free = matches!(body[next].op, Op::Unary(_) | Op::Binary(_))
                && !body[next].op.may_fault(&world.target);
            if let Some(&last) =
                last_uses.get(parameter).filter(|_| is_free && !last_uses.contains_key(&next))
            {
                delays.insert(next, last);
            }
        }
    }
    // The tree that uses the present value ends at the next instruction that must stand alone.
    let ends = |value: &Value| counts[*value] != 1 || !last_uses.contains_key(value);
    let place = |(position, value): (usize, &Value)| match delays
        .get(value)
        .filter(|&&last| last > position)
    {
        Some(&last) => (
            last + block.code[last..].iter().take(DEEPEST as usize * 4).position(ends).unwrap_or(0),
            1,
            *value,
        ),
        None => (position, 0, *value),
    };
    let mut order: Vec<(usize, u8, Value)> = block.code.iter().enumerate().map(place).collect();
    order.sort_unstable();
    body.blocks[id].code = order.into_iter().map(|each| each.2).collect();
}

fn count_barriers(body: &Body, world: &World, block: &Block) -> Vec<Barriers> {
    let (mut barriers, mut now, mut faulting_site) =
        (vec![Barriers::default()], Barriers::default(), None);
    for &value in &block.code {
        let (op, site) = (body[value].op, body[value].site);
        now.calls += u32::from(matches!(op, Op::Call(_)));
        now.writes += u32::from(op.writes());
        now.events += u32::from(if op.may_fault(&world.target) {
            let fault = (site, op.overflow());
            faulting_site.replace(fault) != Some(fault)
        } else {
            op.acts(&world.target)
        });
        barriers.push(now);
    }
    barriers
}
