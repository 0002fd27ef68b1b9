//! Reductions: words that only gather something from each turn. Each lane gathers its own share,
//! and the shares are combined after the loop. Reals are never treated so, since their sums depend
//! on the order.

use super::graph::{ADD, Graph, Node, NodeId, SUBTRACT};
use super::turn::{Check, Turn};
use index_vec::IndexVec;
use janus_lower::open::tree::{Binary, TempId, Type};

/// Half of what a word holds. A checked sum gives one half to its first value, and one to its terms.
const HALF_RANGE: i32 = i32::MAX / 2;

#[derive(Clone, Copy, PartialEq)]
pub enum Combiner {
    Sum,
    And,
    Or,
    Xor,
    Least,
    Greatest,
}

impl Combiner {
    pub fn identity(self) -> i32 {
        match self {
            Self::Sum | Self::Or | Self::Xor => 0,
            Self::And => -1,
            Self::Least => i32::MAX,
            Self::Greatest => i32::MIN,
        }
    }
}

pub struct Reduction {
    pub temp: TempId,
    pub carried: NodeId,
    pub next: NodeId,
    /// Its value before the loop.
    pub first: NodeId,
    pub combiner: Combiner,
}

/// One operation on the gathered value.
struct Link {
    combiner: Combiner,
    term: NodeId,
}

impl Reduction {
    /// `results` are all the other nodes that a turn needs, but for its checks. Checks that the sum
    /// overflows are replaced by ones that do not depend on its order.
    pub fn recognise(
        turn: &mut Turn,
        carried: NodeId,
        is_live: &IndexVec<NodeId, bool>,
        results: &[NodeId],
    ) -> Option<Self> {
        let graph = &turn.graph;
        let Node::Carried(temp, Type::Word) = graph[carried] else { return None };
        let next = *turn.next.get(&temp)?;
        let mut gathers = graph.table(false);
        gathers[carried] = true;
        let mut links = Vec::new();
        for id in is_live.indices().filter(|&id| is_live[id]) {
            if !graph[id].operands().any(|operand| gathers[operand]) {
                continue;
            }
            gathers[id] = true;
            match graph[id] {
                Node::Select(condition, then, otherwise)
                    if !gathers[condition] && gathers[then] && gathers[otherwise] => {}
                _ => links.push(link(graph, id, &gathers)?),
            }
        }
        let combiner = links.first()?.combiner;
        if !gathers[next]
            || links.iter().any(|link| link.combiner != combiner)
            || results.iter().any(|&result| gathers[result])
        {
            return None;
        }
        let first = turn.before(temp, Type::Word);
        let check_count = turn.checks.len();
        turn.checks.retain(|check| !gathers[check.fails]);
        if turn.checks.len() < check_count {
            bound_terms(turn, first, &links);
        }
        Some(Self { temp, carried, next, first, combiner })
    }
}

fn link(graph: &Graph, id: NodeId, gathers: &IndexVec<NodeId, bool>) -> Option<Link> {
    let (combiner, left, right) = match graph[id] {
        Node::Binary(operation, left, right) | Node::Overflows(operation, left, right) => {
            let combiner = match operation {
                ADD => Combiner::Sum,
                SUBTRACT if gathers[left] => Combiner::Sum,
                Binary::And => Combiner::And,
                Binary::Or => Combiner::Or,
                Binary::Xor => Combiner::Xor,
                _ => return None,
            };
            (combiner, left, right)
        }
        Node::Least(left, right) => (Combiner::Least, left, right),
        Node::Greatest(left, right) => (Combiner::Greatest, left, right),
        _ => return None,
    };
    match (gathers[left], gathers[right]) {
        (true, false) => Some(Link { combiner, term: right }),
        (false, true) => Some(Link { combiner, term: left }),
        _ => None,
    }
}

/// Checks that the terms are too small to make the sum overflow, in any order.
fn bound_terms(turn: &mut Turn, first: NodeId, links: &[Link]) {
    let graph = &mut turn.graph;
    let [zero, half, share] =
        [0, HALF_RANGE, HALF_RANGE / links.len() as i32].map(|word| graph.word(word));
    let turns = graph.insert(Node::Turns);
    let largest_term = graph.binary(Binary::Divide, share, turns);
    let terms = links.iter().map(|link| (link.term, largest_term));
    for (value, largest) in terms.chain([(first, half)]) {
        let least = graph.binary(SUBTRACT, zero, largest);
        let fails = graph.outside(value, least, largest);
        turn.checks.push(Check { when: graph.insert(Node::Always), fails });
    }
}
