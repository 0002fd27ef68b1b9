//! Lets a block's parameter share a temporary with its arguments, wherever their lives allow.

use crate::ssa::flow::Flow;
use crate::ssa::liveness::live_out;
use crate::ssa::loops::Loops;
use crate::ssa::{Body, Value};
use index_vec::IndexVec;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;
use std::cmp::Reverse;

/// Gives each value the one that stands for its temporary.
pub fn coalesce(body: &Body, flow: &Flow, loops: &Loops) -> IndexVec<Value, Value> {
    let mut moves = Vec::new();
    for (id, block) in body.blocks.iter_enumerated() {
        for edge in &block.edges {
            let urgency = Reverse((!block.is_cold, loops.depth(id).min(loops.depth(edge.target))));
            let pairs = edge.arguments.iter().zip(&body.blocks[edge.target].parameters);
            moves.extend(
                pairs
                    .filter(|pair| !body[*pair.0].op.is_constant())
                    .map(|(&from, &to)| (urgency, from, to)),
            );
        }
    }
    if moves.is_empty() {
        return body.values.indices().collect();
    }
    moves.sort_unstable();
    let (mut webs, mut is_moved) = (UnionFind::<u32>::new(body.values.len()), body.table(false));
    for &(_, from, to) in &moves {
        webs.union(from.raw(), to.raw());
        (is_moved[from], is_moved[to]) = (true, true);
    }
    let mut rivals = find_rivals(body, flow, &is_moved, &webs.into_labeling());
    let mut classes = UnionFind::<u32>::new(body.values.len());
    for (_, from, to) in moves {
        let (mut few, mut many) = (classes.find_mut(from.raw()), classes.find_mut(to.raw()));
        if rivals[few as usize].len() > rivals[many as usize].len() {
            std::mem::swap(&mut few, &mut many);
        }
        if few != many && rivals[few as usize].iter().all(|&rival| classes.find_mut(rival) != many)
        {
            classes.union(few, many);
            let mut all = std::mem::take(&mut rivals[many as usize]);
            all.append(&mut rivals[few as usize]);
            rivals[classes.find_mut(few) as usize] = all;
        }
    }
    classes.into_labeling().into_iter().map(Value::from_raw).collect()
}

/// For each value, those of its web that are live where it is defined, or the other way round.
fn find_rivals(
    body: &Body,
    flow: &Flow,
    is_moved: &IndexVec<Value, bool>,
    webs: &[u32],
) -> Vec<Vec<u32>> {
    let leaving = live_out(body, flow, |value| is_moved[value].then_some(value));
    let mut rivals: Vec<Vec<u32>> = vec![Vec::new(); body.values.len()];
    for (id, block) in body.blocks.iter_enumerated() {
        // Only the webs that are defined here matter.
        let defined = block.definitions().filter(|&value| is_moved[value]);
        let mut live: FxHashMap<u32, Vec<Value>> =
            defined.map(|value| (webs[value.index()], Vec::new())).collect();
        let need = |live: &mut FxHashMap<u32, Vec<Value>>, value: Value| {
            if let Some(web) =
                live.get_mut(&webs[value.index()]).filter(|web| !web.contains(&value))
            {
                web.push(value);
            }
        };
        let mut define = |live: &mut FxHashMap<u32, Vec<Value>>, value: Value| {
            let Some(web) = live.get_mut(&webs[value.index()]) else { return };
            web.retain(|&other| other != value);
            for other in web {
                rivals[value.index()].push(other.raw());
                rivals[other.index()].push(value.raw());
            }
        };
        leaving[id]
            .iter()
            .copied()
            .chain(block.last_uses())
            .for_each(|value| need(&mut live, value));
        for &value in block.code.iter().rev() {
            define(&mut live, value);
            body[value].operands.iter().for_each(|&operand| need(&mut live, operand));
        }
        block.parameters.iter().for_each(|&parameter| need(&mut live, parameter));
        block.parameters.iter().for_each(|&parameter| define(&mut live, parameter));
    }
    rivals
}
