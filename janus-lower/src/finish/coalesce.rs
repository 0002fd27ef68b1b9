//! Copy coalescing: lets a block's parameter share a temporary with its arguments, so that the
//! edges need no moves.
//!
//! A *web* is a set of values that moves connect. Two values of a web *interfere* if one is live
//! where the other is defined. The moves are taken in turn, the most frequent first, and each joins
//! the *classes* of its two values unless some members of those interfere.

use crate::ssa::flow::Flow;
use crate::ssa::liveness::live_out;
use crate::ssa::loops::Loops;
use crate::ssa::{Block, Body, Move, Value};
use index_vec::IndexVec;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;
use std::cmp::Reverse;

/// For each value, those that it interferes with.
type Interference = IndexVec<Value, Vec<Value>>;

/// Gives each value the one that stands for its class.
pub fn coalesce(body: &Body, flow: &Flow, loops: &Loops) -> IndexVec<Value, Value> {
    let moves = moves_by_frequency(body, loops);
    if moves.is_empty() {
        return body.values.indices().collect();
    }
    let mut interference = find_interference(body, flow, &moves);
    let mut classes = ValueSets::new(body);
    for Move { from, to } in moves {
        // A class's list stands at the value that stands for it. The shorter one is searched.
        let mut shorter = classes.find(from);
        let mut longer = classes.find(to);
        if interference[shorter].len() > interference[longer].len() {
            std::mem::swap(&mut shorter, &mut longer);
        }
        if shorter == longer
            || interference[shorter].iter().any(|&each| classes.find(each) == longer)
        {
            continue;
        }
        classes.join(shorter, longer);
        let mut both = std::mem::take(&mut interference[longer]);
        both.append(&mut interference[shorter]);
        interference[classes.find(shorter)] = both;
    }
    classes.into_table()
}

/// Without the moves of constants, which have no temporary.
fn moves_by_frequency(body: &Body, loops: &Loops) -> Vec<Move> {
    let mut moves = Vec::new();
    for (id, block) in body.blocks.iter_enumerated() {
        for edge in &block.edges {
            let depth = loops.depth(id).min(loops.depth(edge.target));
            for each in body.moves(edge).filter(|each| !body[each.from].op.is_constant()) {
                moves.push((block.is_cold, Reverse(depth), each.from, each.to));
            }
        }
    }
    moves.sort_unstable();
    moves.into_iter().map(|(_, _, from, to)| Move { from, to }).collect()
}

fn find_interference(body: &Body, flow: &Flow, moves: &[Move]) -> Interference {
    let mut webs = ValueSets::new(body);
    let mut is_moved = body.table(false);
    for &Move { from, to } in moves {
        webs.join(from, to);
        is_moved[from] = true;
        is_moved[to] = true;
    }
    let live_out = live_out(body, flow, |value| is_moved[value].then_some(value));
    let mut scan = Scan {
        webs: webs.into_table(),
        is_moved,
        live: FxHashMap::default(),
        interference: body.table(Vec::new()),
    };
    for (id, block) in body.blocks.iter_enumerated() {
        scan.block(body, block, &live_out[id]);
    }
    scan.interference
}

/// Goes backwards through one block at a time.
struct Scan {
    webs: IndexVec<Value, Value>,
    is_moved: IndexVec<Value, bool>,
    /// The live values of each web that the block defines a value of. No other web matters.
    live: FxHashMap<Value, Vec<Value>>,
    interference: Interference,
}

impl Scan {
    fn block(&mut self, body: &Body, block: &Block, live_out: &[Value]) {
        let defined = block.definitions().filter(|&value| self.is_moved[value]);
        self.live = defined.map(|value| (self.webs[value], Vec::new())).collect();
        for value in live_out.iter().copied().chain(block.last_uses()) {
            self.note_use(value);
        }
        for &value in block.code.iter().rev() {
            self.note_definition(value);
            for &operand in &body[value].operands {
                self.note_use(operand);
            }
        }
        // The parameters are all set at once, used or not, and so interfere with each other.
        for &parameter in &block.parameters {
            self.note_use(parameter);
        }
        for &parameter in &block.parameters {
            self.note_definition(parameter);
        }
    }

    fn note_use(&mut self, value: Value) {
        if let Some(live) = self.live.get_mut(&self.webs[value])
            && !live.contains(&value)
        {
            live.push(value);
        }
    }

    fn note_definition(&mut self, value: Value) {
        let Some(live) = self.live.get_mut(&self.webs[value]) else { return };
        live.retain(|&other| other != value);
        for &mut other in live {
            self.interference[value].push(other);
            self.interference[other].push(value);
        }
    }
}

/// Disjoint sets of values, for each of which one member stands.
struct ValueSets(UnionFind<u32>);

impl ValueSets {
    fn new(body: &Body) -> Self {
        Self(UnionFind::new(body.values.len()))
    }

    fn find(&mut self, value: Value) -> Value {
        Value::from_raw(self.0.find_mut(value.raw()))
    }

    fn join(&mut self, one: Value, other: Value) {
        self.0.union(one.raw(), other.raw());
    }

    fn into_table(self) -> IndexVec<Value, Value> {
        self.0.into_labeling().into_iter().map(Value::from_raw).collect()
    }
}
