//! `gvn`: global value numbering. Folds constants, and reuses what a dominating instruction has
//! computed, loaded or stored. Drops a store that its own block overwrites unread.
//!
//! Needs every block to be reachable. Keeps the flow of control; the tests that it decides are left
//! for `simplify-cfg`, and the instructions that it leaves unused for `dce`.
//!
//! ```text
//! v2 = add.wrap v0, v1          v2 = add.wrap v0, v1
//! store.word @x, v2       =>    store.word @x, v2
//! v3 = add.wrap v0, v1          v5 = multiply.wrap v2, v2
//! v4 = load.word @x
//! v5 = multiply.wrap v3, v4
//! ```
//!
//! Comparisons are not reused: a machine has them in its condition code, and `vrp` decides the
//! repeated ones.

use crate::open::tree::{BlockId, Overflow, Unary};
use crate::ssa::alias::Access;
use crate::ssa::effects::Effects;
use crate::ssa::emitter::Emitter;
use crate::ssa::flow::Flow;
use crate::ssa::{Body, Exit, Op, Value, World};
use index_vec::IndexVec;
use janus_ir::Condition;
use rustc_hash::FxHashMap;

/// A value from more than so many instructions back is not worth a register.
const FARTHEST: u32 = 300;
const MOST_CONTENTS: usize = 24;
const MOST_UNREAD: usize = 8;
/// The instructions that are searched for stores, between a join and its dominator.
const LONGEST_SEARCH: usize = 400;

/// What a piece of storage is known to hold.
#[derive(Clone, Copy)]
struct Content {
    access: Access,
    value: Value,
}

/// An operation, whatever it does on overflow, and its operands.
#[derive(PartialEq, Eq, Hash)]
struct Expression {
    op: Op,
    first: Value,
    last: Value,
}

/// Where an expression has been computed.
#[derive(Clone, Copy)]
struct Computation {
    value: Value,
    block: BlockId,
    last_used: u32,
}

/// The contents that are known at the end of each block that dominates the one in hand.
#[derive(Default)]
struct Scopes {
    contents: Vec<Content>,
    /// Each block with the start of its contents, the innermost last.
    starts: Vec<(BlockId, usize)>,
}

impl Scopes {
    /// Gives the contents at the end of the block's dominator.
    fn enter(&mut self, flow: &Flow, block: BlockId, known: &mut Vec<Content>) {
        known.clear();
        while let Some(&(dominator, start)) = self.starts.last() {
            let is_immediate = dominator == flow.dominators[block];
            if is_immediate {
                known.extend_from_slice(&self.contents[start..]);
            }
            if !is_immediate || flow.is_last_child(block) {
                self.starts.pop();
                self.contents.truncate(start);
            }
            if is_immediate {
                break;
            }
        }
    }

    fn leave(&mut self, block: BlockId, known: &[Content]) {
        self.starts.push((block, self.contents.len()));
        self.contents.extend_from_slice(known);
    }
}

struct Numberer<'a> {
    world: &'a World,
    effects: &'a Effects,
    flow: &'a Flow,
    computed: FxHashMap<Expression, Computation>,
    /// What storage holds at the instruction in hand, the latest last.
    known: Vec<Content>,
    /// The block's latest stores that nothing may have read.
    unread: Vec<(Value, Access)>,
    /// Counts the instructions seen.
    clock: u32,
    /// For each block, the join for which it was last searched for stores.
    searched_for: IndexVec<BlockId, Option<BlockId>>,
}

pub fn run(body: &mut Body, world: &World, effects: &Effects, flow: &Flow) {
    let mut numberer = Numberer {
        world,
        effects,
        flow,
        computed: FxHashMap::default(),
        known: Vec::new(),
        unread: Vec::new(),
        clock: 0,
        searched_for: body.block_table(None),
    };
    let mut scopes = Scopes::default();
    for &block in &flow.preorder {
        scopes.enter(flow, block, &mut numberer.known);
        numberer.forget_distant_computations();
        numberer.forget_on_the_way_to(body, block);
        pass_guards_of_magnitude(body, flow, block);
        numberer.number_block(body, block);
        scopes.leave(block, &numberer.known);
    }
    body.resolve_all();
}

/// Decides a block's guards that a real lies between two limits, if the branch to it has tested the
/// real's magnitude. So begins every conversion to a word that must not fault.
fn pass_guards_of_magnitude(body: &mut Body, flow: &Flow, block: BlockId) {
    let &[from] = flow.predecessors[block].as_slice() else { return };
    let Exit::Branch(test) = body.blocks[from].exit else { return };
    let (Op::Compare(Condition::Lt), &[magnitude, limit]) = body.shape(test) else { return };
    let (Op::Unary(Unary::RealAbsolute | Unary::SingleAbsolute), &[real]) = body.shape(magnitude)
    else {
        return;
    };
    let Some(limit) = body.as_number(limit).cloned() else { return };
    if body.blocks[from].edges[0].target != block {
        return;
    }
    for guard in body.blocks[block].code.clone() {
        if let (Op::Guard { fails_if: false, .. }, &[test, ..]) = body.shape(guard)
            && let (Op::Compare(condition), &[tested, bound]) = body.shape(test)
            && let Some(bound) = body.as_number(bound).cloned()
            && body.resolve(tested) == real
        {
            let bound = match condition {
                Condition::Lt | Condition::Le => bound,
                Condition::Gt | Condition::Ge => bound.negated(),
                Condition::Eq | Condition::Ne => continue,
            };
            if bound == limit || bound.to_f64() > limit.to_f64() {
                body.pass_guard(guard);
            }
        }
    }
}

impl Numberer<'_> {
    fn number_block(&mut self, body: &mut Body, block: BlockId) {
        let (mut out, code) = Emitter::reopen(body, self.world, block);
        let mut overwritten = Vec::new();
        self.unread.clear();
        for value in code {
            out.body.resolve_operands(value);
            out.site = out.body[value].site;
            let operands = out.body[value].operands.clone();
            let first_new = out.body.blocks[block].code.len();
            let folded = out.fold(out.body[value].op, &operands);
            // A call through a PROC may have become a direct one.
            for &new in &out.body.blocks[block].code[first_new..] {
                self.forget_changed_by(out.body, new);
                overwritten.extend(self.overwrites(out.body, new));
            }
            match folded.or_else(|| self.reuse(out.body, block, value)) {
                Some(equal) => out.body.replace(value, equal),
                None => {
                    out.place(value);
                    overwritten.extend(self.overwrites(out.body, value));
                }
            }
        }
        if !overwritten.is_empty() {
            overwritten.sort_unstable();
            body.blocks[block].code.retain(|value| overwritten.binary_search(value).is_err());
        }
    }

    /// Gives the block's earlier store that the instruction makes needless, if there is one.
    fn overwrites(&mut self, body: &Body, value: Value) -> Option<Value> {
        let op = body[value].op;
        if let (Op::Store(..), Some(access)) = (op, Access::of(body, value)) {
            let same = self.unread.iter().position(|(_, earlier)| earlier.is_same_as(access));
            let needless = same.map(|index| self.unread.remove(index).0);
            if self.unread.len() == MOST_UNREAD {
                self.unread.remove(0);
            }
            self.unread.push((value, access));
            return needless;
        }
        if op.address_count() > 0 || op.may_end_program(&self.world.target) {
            self.unread
                .retain(|(_, store)| !store.is_read_by(body, self.world, self.effects, value));
        }
        None
    }

    /// Gives an earlier value that equals the instruction's, or else remembers what it does.
    fn reuse(&mut self, body: &Body, block: BlockId, value: Value) -> Option<Value> {
        self.clock += 1;
        if matches!(body[value].op, Op::Unary(_) | Op::Binary(_)) {
            return self.reuse_computation(body, block, value);
        }
        self.forget_changed_by(body, value);
        let access = Access::of(body, value)?;
        if let (Op::Store(..), &[_, stored]) = body.shape(value) {
            self.remember(Content { access, value: stored });
        } else if let Some(content) = self.known.iter().find(|each| each.access.is_same_as(access))
        {
            return Some(content.value);
        } else {
            self.remember(Content { access, value });
        }
        None
    }

    fn reuse_computation(&mut self, body: &Body, block: BlockId, value: Value) -> Option<Value> {
        let (op, operands) = body.shape(value);
        let expression = Expression {
            op: op.with_overflow(Overflow::Wraps),
            first: operands[0],
            last: operands[operands.len() - 1],
        };
        if let Some(earlier) = self.computed.get_mut(&expression) {
            let would_skip_check = op.overflow() == Some(Overflow::Faults)
                && body[earlier.value].op.overflow() == Some(Overflow::Wraps);
            let is_near = self.clock - earlier.last_used <= FARTHEST;
            if is_near && !would_skip_check && self.flow.dominates(earlier.block, block) {
                earlier.last_used = self.clock;
                return Some(earlier.value);
            }
        }
        self.computed.insert(expression, Computation { value, block, last_used: self.clock });
        None
    }

    fn remember(&mut self, content: Content) {
        if self.known.len() == MOST_CONTENTS {
            self.known.remove(0);
        }
        self.known.push(content);
    }

    fn forget_distant_computations(&mut self) {
        if self.computed.len() > 8 * FARTHEST as usize {
            self.computed.retain(|_, found| self.clock - found.last_used <= FARTHEST);
        }
    }

    fn forget_changed_by(&mut self, body: &Body, value: Value) {
        if !body[value].op.writes() {
            return;
        }
        let is_call = matches!(body[value].op, Op::Call(_));
        self.known.retain(|content| {
            // To load again is as cheap as to keep a value through a call.
            let is_worth_keeping = !is_call || body[content.value].op.is_constant();
            is_worth_keeping && !content.access.is_changed_by(body, self.world, self.effects, value)
        });
    }

    /// Forgets what any path from the block's dominator may change.
    fn forget_on_the_way_to(&mut self, body: &Body, join: BlockId) {
        let flow = self.flow;
        let mut pending = flow.predecessors[join].clone();
        let mut searched = 0;
        while !self.known.is_empty()
            && let Some(block) = pending.pop()
        {
            if block == flow.dominators[join] || self.searched_for[block] == Some(join) {
                continue;
            }
            self.searched_for[block] = Some(join);
            searched += body.blocks[block].code.len() + flow.predecessors[block].len();
            if searched > LONGEST_SEARCH {
                self.known.clear();
                return;
            }
            for &value in &body.blocks[block].code {
                self.forget_changed_by(body, value);
            }
            pending.extend_from_slice(&flow.predecessors[block]);
        }
    }
}
