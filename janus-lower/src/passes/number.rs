//! Folds constants, and reuses what a dominating instruction has computed, loaded or stored.
//!
//! Comparisons are not reused: a machine has them in its condition code, and `ranges` decides the
//! repeated ones.

use crate::ssa::alias::Access;
use crate::ssa::effects::Effects;
use crate::ssa::emitter::Emitter;
use crate::ssa::flow::Flow;
use crate::ssa::{Body, Op, Value, World};
use crate::tree::{BlockId, Overflow};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

/// A value from more than so many instructions back is not worth a register.
const FARTHEST: u32 = 300;
const MOST_KNOWN: usize = 24;
/// The instructions that are searched for stores, between a join and its dominator.
const LONGEST_SEARCH: usize = 400;

/// What storage is known to hold.
type Known = Vec<(Access, Value)>;

struct Numberer<'a> {
    flow: &'a Flow,
    effects: &'a Effects,
    /// For an operation and its operands: the value, its block, and the time of its last use.
    computed: FxHashMap<(Op, Value, Value), (Value, BlockId, u32)>,
    clock: u32,
}

pub fn number(body: &mut Body, world: &World, effects: &Effects) {
    let flow = Flow::new(body);
    let mut this = Numberer { flow: &flow, effects, computed: FxHashMap::default(), clock: 0 };
    let (mut searched_for, mut known) = (body.block_table(None), Known::new());
    // What is known at the end of each block that dominates this one, the innermost last.
    let (mut saved, mut scopes) = (Known::new(), Vec::<(BlockId, usize)>::new());
    for &id in &flow.descent {
        while let Some((_, start)) = scopes.pop_if(|scope| scope.0 != flow.dominators[id]) {
            saved.truncate(start);
        }
        known.clear();
        known.extend_from_slice(&saved[scopes.last().map_or(0, |scope| scope.1)..]);
        if let Some((_, start)) = scopes.pop_if(|_| flow.is_last_child(id)) {
            saved.truncate(start);
        }
        if this.computed.len() > 8 * FARTHEST as usize {
            this.computed.retain(|_, found| this.clock - found.2 <= FARTHEST);
        }
        this.forget_on_the_way(body, world, id, &mut known, &mut searched_for);
        let (mut out, code) = Emitter::reopen(body, world, id);
        for value in code {
            out.body.resolve_operands(value);
            out.site = out.body[value].site;
            let (op, operands) = (out.body[value].op, out.body[value].operands.clone());
            let placed = out.body.blocks[id].code.len();
            let folded = out.fold(op, &operands);
            // A call through a PROC may have become a direct one.
            out.body.blocks[id].code[placed..]
                .iter()
                .for_each(|&new| this.forget(out.body, world, new, &mut known));
            match folded.or_else(|| this.reuse(&out, value, &mut known)) {
                Some(equal) => out.body.replace(value, equal),
                None => out.place(value),
            }
        }
        scopes.push((id, saved.len()));
        saved.extend_from_slice(&known);
    }
    body.resolve_all();
}

impl Numberer<'_> {
    fn reuse(&mut self, out: &Emitter, value: Value, known: &mut Known) -> Option<Value> {
        let (body, access) = (&*out.body, Access::of(out.body, value));
        self.clock += 1;
        match body.shape(value) {
            (op @ (Op::Unary(_) | Op::Binary(_)), operands) => {
                let key =
                    (op.with_overflow(Overflow::Wraps), operands[0], operands[operands.len() - 1]);
                let serves = |&&(earlier, block, time): &&(Value, BlockId, u32)| {
                    let skips_check = op.overflow() == Some(Overflow::Faults)
                        && body[earlier].op.overflow() == Some(Overflow::Wraps);
                    self.flow.dominates(block, out.block)
                        && self.clock - time <= FARTHEST
                        && !skips_check
                };
                let earlier = self.computed.get(&key).filter(serves).copied();
                let (kept, block, _) = earlier.unwrap_or((value, out.block, 0));
                self.computed.insert(key, (kept, block, self.clock));
                return earlier.map(|_| kept);
            }
            (Op::Load(..), _)
                if let Some(found) = known.iter().find(|each| Some(each.0) == access) =>
            {
                return Some(found.1);
            }
            (Op::Load(..), _) => known.extend(access.map(|access| (access, value))),
            (_, operands) => {
                self.forget(body, out.world, value, known);
                known.extend(access.map(|access| (access, operands[1])));
            }
        }
        known.drain(..known.len().saturating_sub(MOST_KNOWN));
        None
    }

    fn forget(&self, body: &Body, world: &World, value: Value, known: &mut Known) {
        if body[value].op.writes() {
            // To load again is as cheap as to keep a value through a call.
            let is_call = matches!(body[value].op, Op::Call(_));
            known.retain(|&(access, held)| {
                (!is_call || body[held].op.is_constant())
                    && !access.is_changed_by(body, value, self.effects, world.target.word)
            });
        }
    }

    /// Forgets what any path from the block's dominator may change.
    fn forget_on_the_way(
        &self,
        body: &Body,
        world: &World,
        id: BlockId,
        known: &mut Known,
        searched_for: &mut IndexVec<BlockId, Option<BlockId>>,
    ) {
        let (mut pending, mut searched) = (self.flow.predecessors[id].clone(), 0);
        while let Some(block) = pending.pop().filter(|_| !known.is_empty()) {
            if block == self.flow.dominators[id] || searched_for[block].replace(id) == Some(id) {
                continue;
            }
            searched += body.blocks[block].code.len() + self.flow.predecessors[block].len();
            if searched > LONGEST_SEARCH {
                return known.clear();
            }
            body.blocks[block]
                .code
                .iter()
                .for_each(|&value| self.forget(body, world, value, known));
            pending.extend_from_slice(&self.flow.predecessors[block]);
        }
    }
}
