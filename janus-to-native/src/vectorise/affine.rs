//! Induction variables, the words that are affine in them, and the number of turns.

use super::graph::{ADD, Graph, MULTIPLY, Node, NodeId, SUBTRACT};
use super::turn::Turn;
use janus_ir::Condition;
use janus_lower::open::tree::{Binary, Type};
use rustc_hash::FxHashMap;

/// Modulo 2^32: `start + offset + turn * step + inner turn * inner_step`, with turns counted from
/// 0. The nodes are invariant words.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Affine {
    pub start: NodeId,
    pub offset: i32,
    pub step: NodeId,
    pub inner_step: NodeId,
}

/// A loop that goes round while a counter, after each turn, has not reached or passed a limit.
pub struct Count {
    /// The counter at the end of the first turn.
    pub first: NodeId,
    pub step: i32,
    pub limit: NodeId,
    /// Whether it goes round when the two are equal.
    pub is_inclusive: bool,
}

impl Count {
    /// The number of turns, if that is a constant.
    pub fn constant(&self, graph: &Graph) -> Option<i64> {
        let distance =
            i64::from(graph.as_word(self.limit)?) - i64::from(graph.as_word(self.first)?);
        let room = distance * i64::from(self.step.signum()) - i64::from(!self.is_inclusive);
        Some(room.div_euclid(i64::from(self.step).abs()) + 2)
    }
}

/// The affine form of each word that has one.
pub struct Forms(FxHashMap<NodeId, Affine>);

impl Forms {
    pub fn new(turn: &mut Turn) -> Self {
        let mut forms = Self(FxHashMap::default());
        for id in turn.graph.ids() {
            let is_word = turn.graph.type_of(id) == Type::Word && !turn.graph[id].is_condition();
            if is_word && let Some(form) = forms.derive(turn, id) {
                forms.0.insert(id, form);
            }
        }
        forms
    }

    pub fn of(&self, id: NodeId) -> Option<Affine> {
        self.0.get(&id).copied()
    }

    fn derive(&self, turn: &mut Turn, id: NodeId) -> Option<Affine> {
        let zero = turn.graph.word(0);
        let still = |graph: &Graph, value: NodeId| match graph.as_word(value) {
            Some(offset) => Affine { start: zero, offset, step: zero, inner_step: zero },
            None => Affine { start: value, offset: 0, step: zero, inner_step: zero },
        };
        match turn.graph[id] {
            Node::Carried(temp, of) => {
                let step = step_to(&mut turn.graph, id, *turn.next.get(&temp)?)?;
                let first = turn.before(temp, of);
                Some(Affine { step, ..still(&turn.graph, first) })
            }
            Node::InnerCarried(temp, _) => {
                let inner = turn.inner.as_ref()?;
                let inner_step = step_to(&mut turn.graph, id, inner.next[&temp])?;
                Some(Affine { inner_step, ..self.of(inner.first[&temp])? })
            }
            Node::Binary(operation @ (ADD | SUBTRACT), left, right) => {
                Some(combine(&mut turn.graph, operation, self.of(left)?, self.of(right)?))
            }
            _ if turn.graph.is_invariant(id) => Some(still(&turn.graph, id)),
            Node::Binary(MULTIPLY, form, factor) | Node::Binary(MULTIPLY, factor, form)
                if turn.graph.is_invariant(factor) =>
            {
                Some(scale(&mut turn.graph, self.of(form)?, factor))
            }
            _ => None,
        }
    }

    /// The count of the loop itself.
    pub fn count(&self, graph: &mut Graph, goes_round: NodeId) -> Option<Count> {
        self.count_by(graph, goes_round, |form| (form.step, form.inner_step))
    }

    /// That of the inner loop, which must be the same in every lane.
    pub fn inner_count(&self, graph: &mut Graph, goes_round: NodeId) -> Option<Count> {
        self.count_by(graph, goes_round, |form| (form.inner_step, form.step))
    }

    /// `steps` gives the counter's step in this loop, and its step in the other.
    fn count_by(
        &self,
        graph: &mut Graph,
        goes_round: NodeId,
        steps: fn(Affine) -> (NodeId, NodeId),
    ) -> Option<Count> {
        let (condition, counter, limit) = match graph[goes_round] {
            Node::Compare(condition, left, right) if graph.is_invariant(right) => {
                (condition, left, right)
            }
            Node::Compare(condition, left, right) if graph.is_invariant(left) => {
                (condition.swapped(), right, left)
            }
            _ => return None,
        };
        let form = self.of(counter)?;
        let (step, other_step) = steps(form);
        let step = graph.as_word(step)?;
        if graph.as_word(other_step) != Some(0) || step == i32::MIN {
            return None;
        }
        let is_inclusive = match (condition, step) {
            (Condition::Le, 1..) | (Condition::Ge, ..0) => true,
            (Condition::Lt, 1..) | (Condition::Gt, ..0) | (Condition::Ne, 1 | -1) => false,
            _ => return None,
        };
        let first = graph.with_word(ADD, form.start, form.offset);
        Some(Count { first, step, limit, is_inclusive })
    }
}

/// What has been added to a carried word to make its next value, if that is invariant.
fn step_to(graph: &mut Graph, carried: NodeId, mut next: NodeId) -> Option<NodeId> {
    let mut step = graph.word(0);
    while next != carried {
        let (operation, rest, term) = match graph[next] {
            Node::Binary(operation @ (ADD | SUBTRACT), rest, term) if graph.is_invariant(term) => {
                (operation, rest, term)
            }
            Node::Binary(ADD, term, rest) if graph.is_invariant(term) => (ADD, rest, term),
            _ => return None,
        };
        step = graph.binary(operation, step, term);
        next = rest;
    }
    Some(step)
}

/// A sum or a difference.
fn combine(graph: &mut Graph, operation: Binary, left: Affine, right: Affine) -> Affine {
    let term = if operation == ADD { right.offset } else { right.offset.wrapping_neg() };
    Affine {
        start: graph.binary(operation, left.start, right.start),
        offset: left.offset.wrapping_add(term),
        step: graph.binary(operation, left.step, right.step),
        inner_step: graph.binary(operation, left.inner_step, right.inner_step),
    }
}

fn scale(graph: &mut Graph, form: Affine, factor: NodeId) -> Affine {
    let (start, offset) = match graph.as_word(factor) {
        Some(factor) => (form.start, form.offset.wrapping_mul(factor)),
        None => (graph.with_word(ADD, form.start, form.offset), 0),
    };
    Affine {
        start: graph.binary(MULTIPLY, start, factor),
        offset,
        step: graph.binary(MULTIPLY, form.step, factor),
        inner_step: graph.binary(MULTIPLY, form.inner_step, factor),
    }
}
