//! `jump-threading`: lets the edges into a *junction* go past it.
//!
//! A junction is a block that only jumps, returns, or branches on one of its parameters, perhaps by
//! comparing that with a constant. An edge whose arguments decide the branch goes straight to the
//! chosen arm, and a block that jumps to a junction gets a copy of its exit. This is what makes
//! branches of `and` and `or`, and of a truth value that an inlined function returns.
//!
//! Needs the blocks in reverse postorder. Keeps loops as they are, since a loop header is never
//! bypassed. May leave blocks unreachable, so `simplify-cfg` follows.
//!
//! ```text
//!   branch v0, b1, b2(0)            branch v0, b1, b4
//! b1:                             b1:
//!   v2 = compare.lt v1, 5           v2 = compare.lt v1, 5
//!   jump b2(v2)             =>      branch v2, b3, b4
//! b2(v3):
//!   branch v3, b3, b4
//! ```

use crate::open::tree::BlockId;
use crate::ssa::emitter::Emitter;
use crate::ssa::{Block, Body, Exit, Op, Value, Values, World};
use index_vec::IndexVec;
use std::cell::LazyCell;

/// Of a junction. Each edge into it searches them.
const MOST_PARAMETERS: usize = 8;

/// Tells whether there is any junction.
pub fn run(body: &mut Body, world: &World) -> bool {
    let is_junction = find_junctions(body);
    // Last blocks first, so that an edge gets past a whole chain of junctions.
    for id in body.blocks.indices().rev() {
        for index in 0..body.blocks[id].edges.len() {
            if is_junction[body.blocks[id].edges[index].target] {
                bypass(body, world, id, index);
            }
        }
    }
    is_junction.iter().any(|&is_junction| is_junction)
}

fn find_junctions(body: &Body) -> IndexVec<BlockId, bool> {
    let mut is_loop_header = body.block_table(false);
    for (id, block) in body.blocks.iter_enumerated() {
        for edge in &block.edges {
            is_loop_header[edge.target] |= edge.target <= id;
        }
    }
    let use_counts = LazyCell::new(|| body.use_counts());
    let mut is_junction = body.block_table(false);
    for (id, block) in body.blocks.iter_enumerated() {
        // Once it is bypassed, a junction no longer dominates what follows it.
        let is_used_only_here = |value: Value| {
            let uses_here = body.uses_in(block).filter(|&used| used == value).count();
            uses_here == use_counts[value] as usize
        };
        is_junction[id] = !is_loop_header[id]
            && block.parameters.len() <= MOST_PARAMETERS
            && only_passes_on(body, block)
            && block.definitions().all(is_used_only_here);
    }
    is_junction
}

fn only_passes_on(body: &Body, block: &Block) -> bool {
    match (block.exit, block.code.as_slice()) {
        (Exit::Return(_) | Exit::Jump, []) => true,
        (Exit::Branch(test), []) => block.parameters.contains(&test),
        (Exit::Branch(test), &[only]) if only == test => match body.shape(test) {
            (Op::Compare(_), &[left, right]) => {
                block.parameters.contains(&left) && body[right].op.is_constant()
            }
            _ => false,
        },
        _ => false,
    }
}

/// What a junction's values are on one edge into it.
struct Substitution(Vec<(Value, Value)>);

impl Substitution {
    fn of(&self, value: Value) -> Value {
        self.0.iter().find(|&&(old, _)| old == value).map_or(value, |&(_, new)| new)
    }
}

/// Leads the block's edge with this index past its junction, if that can be done.
fn bypass(body: &mut Body, world: &World, from: BlockId, index: usize) {
    let edge = &body.blocks[from].edges[index];
    let mut junction = body.blocks[edge.target].clone();
    let mut substitution =
        Substitution(body.moves(edge).map(|each| (each.to, each.from)).collect());
    // A block with other edges cannot take on the junction's code and exit.
    let is_only_edge = body.blocks[from].exit == Exit::Jump;

    let mut out = Emitter::new(body, world, from);
    for &test in &junction.code {
        let (op, operands) = out.body.shape(test);
        let operands: Values = operands.iter().map(|&operand| substitution.of(operand)).collect();
        let is_constant = operands.iter().all(|&operand| out.body[operand].op.is_constant());
        if !is_only_edge && !is_constant {
            return;
        }
        out.site = out.body[test].site;
        substitution.0.push((test, out.act(op, &operands)));
    }
    for used in junction.last_uses_mut() {
        *used = substitution.of(*used);
    }

    if let Some(taken) = body.known_edge(&junction) {
        body.blocks[from].edges[index] = junction.edges.swap_remove(taken);
    } else if is_only_edge {
        body.blocks[from].take_exit_of(junction);
    }
}
