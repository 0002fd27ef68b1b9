//! Chooses the values that become inner nodes of trees, and moves each down to its tree's root.
//!
//! A value can be an inner node if it has one use, in its own block, and may be evaluated as late
//! as that. A back end evaluates a tree in any order. So a load does not move past a write, and
//! what may fault moves only past faults that could not be told from its own.
//!
//! ```text
//! v1 = load.word v0
//! v2 = add.wrap v0, 4             t1 = word[t0]
//! store.word v0, 7        =>      word[t0] = 7
//! v3 = xor v1, v2                 return t1 xor (t0 +% 4)
//! return v3
//! ```

use crate::open::tree::{BlockId, DEEPEST};
use crate::ssa::{Block, Body, Code, Instruction, Op, Value, World};
use index_vec::IndexVec;
use janus_ir::program::Site;
use rustc_hash::FxHashMap;

/// How far the root of a tree is looked for, in instructions.
const LARGEST_TREE: usize = 4 * DEEPEST as usize;

/// How many instructions of each kind precede a place in a block. If two places have the same
/// count, there is none between them.
#[derive(Clone, Copy, Default)]
struct Barriers {
    calls: u32,
    writes: u32,
    /// What can be observed: writes, guards, and each run of like faults at one line.
    events: u32,
}

/// A place in a tree.
#[derive(Clone, Copy)]
struct Node {
    /// The position of the tree's root in the block.
    root: usize,
    /// The root's line, at which any fault of the tree is reported.
    site: Site,
    depth: u32,
}

struct Scheduler<'a> {
    world: &'a World,
    use_counts: IndexVec<Value, u32>,
    defined_in: IndexVec<Value, BlockId>,
    /// The place that each value's only user has for it.
    offers: IndexVec<Value, Option<Node>>,
    is_inner: IndexVec<Value, bool>,
}

/// Tells of each value whether it is an inner node, and so needs no temporary.
pub fn schedule(body: &mut Body, world: &World) -> IndexVec<Value, bool> {
    let mut scheduler = Scheduler {
        world,
        use_counts: body.use_counts(),
        defined_in: body.defining_blocks(),
        offers: body.table(None),
        is_inner: body.table(false),
    };
    for id in body.blocks.indices() {
        scheduler.sink_next_values(body, id);
        body.blocks[id].code = scheduler.form_trees(body, id);
    }
    scheduler.is_inner
}

impl Scheduler<'_> {
    /// Goes backwards, so that a value is met after its user. Gives the code in its new order.
    fn form_trees(&mut self, body: &Body, id: BlockId) -> Code {
        let block = &body.blocks[id];
        let barriers = count_barriers(body, self.world, block);
        if let Some(operand) = block.exit.operand() {
            self.offer(
                operand,
                id,
                Node { root: block.code.len(), site: block.site.line, depth: 1 },
            );
        }
        let mut order = Vec::with_capacity(block.code.len());
        for (position, &value) in block.code.iter().enumerate().rev() {
            let instruction = &body[value];
            let node = match self.offers[value] {
                Some(node)
                    if self.may_move(
                        instruction,
                        barriers[position + 1],
                        barriers[node.root],
                        node,
                    ) =>
                {
                    self.is_inner[value] = true;
                    node
                }
                _ => Node { root: position, site: instruction.site.line, depth: 0 },
            };
            order.push((node.root, position));
            // A handler's arguments are evaluated only if the guard fails.
            let evaluated = match instruction.op {
                Op::Guard { .. } => &instruction.operands[..1],
                _ => &instruction.operands,
            };
            for &operand in evaluated {
                self.offer(operand, id, Node { depth: node.depth + 1, ..node });
            }
        }
        order.sort_unstable();
        order.into_iter().map(|(_, position)| block.code[position]).collect()
    }

    fn offer(&mut self, operand: Value, block: BlockId, node: Node) {
        if self.use_counts[operand] == 1 && self.defined_in[operand] == block {
            self.offers[operand] = Some(node);
        }
    }

    fn may_move(
        &self,
        instruction: &Instruction,
        from: Barriers,
        to: Barriers,
        node: Node,
    ) -> bool {
        match instruction.op {
            // It is a part of its access, and has no other form.
            Op::Address { .. } => true,
            _ if node.depth >= DEEPEST - 1 => false,
            op if op.may_fault(&self.world.target) => {
                node.site == instruction.site.line && from.events == to.events
            }
            Op::Load(..) | Op::Text(..) => from.writes == to.writes,
            // Past a call, its operands would have to be saved, and not just its result.
            Op::Unary(_) | Op::Binary(_) | Op::Compare(_) | Op::Outside => from.calls == to.calls,
            _ => false,
        }
    }

    /// Delays a block parameter's next value until its present one is dead, so that the two can
    /// share a temporary: `j = i + 1; a(i) = 0; i = j` becomes `a(i) = 0; i = i + 1`.
    fn sink_next_values(&self, body: &mut Body, id: BlockId) {
        let block = &body.blocks[id];
        if block.edges.iter().all(|edge| edge.arguments.is_empty()) {
            return;
        }
        let mut last_uses: FxHashMap<Value, usize> = FxHashMap::default();
        for (position, &value) in block.code.iter().enumerate() {
            for &operand in &body[value].operands {
                last_uses.insert(operand, position);
            }
        }
        // For a next value, the position of the present one's last use.
        let mut delays: FxHashMap<Value, usize> = FxHashMap::default();
        for each in block.edges.iter().flat_map(|edge| body.moves(edge)) {
            let op = body[each.from].op;
            let is_pure =
                matches!(op, Op::Unary(_) | Op::Binary(_)) && !op.may_fault(&self.world.target);
            let is_used_here = last_uses.contains_key(&each.from);
            if is_pure
                && !is_used_here
                && let Some(&last_use) = last_uses.get(&each.to)
            {
                delays.insert(each.from, last_use);
            }
        }

        // That use will move down to its tree's root, so the next value goes after the root.
        let is_root =
            |value: &Value| self.use_counts[*value] != 1 || !last_uses.contains_key(value);
        let root_from = |start: usize| {
            start + block.code[start..].iter().take(LARGEST_TREE).position(is_root).unwrap_or(0)
        };
        let mut order = Vec::with_capacity(block.code.len());
        for (position, &value) in block.code.iter().enumerate() {
            let delay = delays.get(&value).copied().filter(|&last_use| last_use > position);
            let is_delayed = delay.is_some();
            order.push((delay.map_or(position, root_from), is_delayed, value));
        }
        order.sort_unstable();
        body.blocks[id].code = order.into_iter().map(|(_, _, value)| value).collect();
    }
}

/// Before each instruction, and then before the exit.
fn count_barriers(body: &Body, world: &World, block: &Block) -> Vec<Barriers> {
    let mut counts = Barriers::default();
    let mut barriers = vec![counts];
    let mut last_fault = None;
    for &value in &block.code {
        let Instruction { op, site, .. } = body[value];
        if let Op::Call(_) = op {
            counts.calls += 1;
        }
        if op.writes() {
            counts.writes += 1;
        }
        if op.may_fault(&world.target) {
            // A word's overflow and a real's have different messages.
            let fault = Some((site.line, body[value].of));
            if fault != last_fault {
                counts.events += 1;
            }
            last_fault = fault;
        } else if op.acts(&world.target) {
            counts.events += 1;
        }
        barriers.push(counts);
    }
    barriers
}
