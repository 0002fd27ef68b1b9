//! The operations of one turn, as a graph in which equal computations are one node.

use index_vec::IndexVec;
use janus_ir::Condition;
use janus_lower::open::tree::{Binary, Overflow, SlotId, TempId, Type, Unary, Width};
use rustc_hash::FxHashMap;

index_vec::define_index_type! {
    /// A node comes after its operands.
    pub struct NodeId = u32;
}

pub const ADD: Binary = Binary::Add(Overflow::Wraps);
pub const SUBTRACT: Binary = Binary::Subtract(Overflow::Wraps);
pub const MULTIPLY: Binary = Binary::Multiply(Overflow::Wraps);

/// A value, or a condition. None faults: words wrap round.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Word(i32),
    /// By its bits.
    Real(u64),
    /// By its bits.
    Single(u32),
    /// Its address.
    Slot(SlotId),
    /// How many turns the loop will make.
    Turns,
    /// A temporary as it is before the loop.
    Before(TempId, Type),
    /// One that the loop assigns, as it is at the start of a turn.
    Carried(TempId, Type),
    /// Likewise for the inner loop.
    InnerCarried(TempId, Type),
    Load {
        width: Width,
        address: NodeId,
        /// How many of the turn's stores precede it.
        stores_before: usize,
    },
    Unary(Unary, NodeId),
    Binary(Binary, NodeId, NodeId),
    /// Of words.
    Least(NodeId, NodeId),
    /// Of words.
    Greatest(NodeId, NodeId),
    /// The second if the first holds, and otherwise the third.
    Select(NodeId, NodeId, NodeId),

    // The conditions.
    Always,
    Compare(Condition, NodeId, NodeId),
    Not(NodeId),
    Both(NodeId, NodeId),
    Either(NodeId, NodeId),
    /// It holds if the operation overflows, and may hold if it nearly does.
    Overflows(Binary, NodeId, NodeId),
}

impl Node {
    pub fn operands(self) -> impl Iterator<Item = NodeId> {
        let operands = match self {
            Self::Load { address: a, .. } | Self::Unary(_, a) | Self::Not(a) => {
                [Some(a), None, None]
            }
            Self::Binary(_, a, b)
            | Self::Least(a, b)
            | Self::Greatest(a, b)
            | Self::Compare(_, a, b)
            | Self::Both(a, b)
            | Self::Either(a, b)
            | Self::Overflows(_, a, b) => [Some(a), Some(b), None],
            Self::Select(a, b, c) => [Some(a), Some(b), Some(c)],
            _ => [None; 3],
        };
        operands.into_iter().flatten()
    }

    pub fn is_condition(self) -> bool {
        use Node::{Always, Both, Compare, Either, Not, Overflows};
        matches!(self, Always | Compare(..) | Not(_) | Both(..) | Either(..) | Overflows(..))
    }
}

struct Entry {
    node: Node,
    of: Type,
    is_invariant: bool,
}

#[derive(Default)]
pub struct Graph {
    entries: IndexVec<NodeId, Entry>,
    ids: FxHashMap<Node, NodeId>,
}

impl std::ops::Index<NodeId> for Graph {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        &self.entries[id].node
    }
}

impl Graph {
    pub fn ids(&self) -> impl DoubleEndedIterator<Item = NodeId> + use<> {
        (0..self.entries.len()).map(NodeId::new)
    }

    pub fn next_id(&self) -> NodeId {
        self.entries.next_idx()
    }

    /// For a condition, a type that is as wide as its lanes.
    pub fn type_of(&self, id: NodeId) -> Type {
        self.entries[id].of
    }

    /// The bytes in each of its lanes.
    pub fn lane_size(&self, id: NodeId) -> u32 {
        self.type_of(id).width().size(crate::TARGET.word)
    }

    /// Whether it is the same in every turn. For a load, `dependence` must see to that.
    pub fn is_invariant(&self, id: NodeId) -> bool {
        self.entries[id].is_invariant
    }

    pub fn as_word(&self, id: NodeId) -> Option<i32> {
        if let Node::Word(word) = self[id] { Some(word) } else { None }
    }

    pub fn find(&self, node: Node) -> Option<NodeId> {
        self.ids.get(&node).copied()
    }

    pub fn insert(&mut self, node: Node) -> NodeId {
        if let Some(id) = self.find(node) {
            return id;
        }
        let of = match node {
            Node::Real(_) => Type::Real,
            Node::Single(_) => Type::Single,
            Node::Before(_, of) | Node::Carried(_, of) | Node::InnerCarried(_, of) => of,
            Node::Load { width, .. } => width.value_type(),
            Node::Unary(operation, _) => operation.result(),
            Node::Binary(operation, ..) => operation.result(),
            Node::Select(_, like, _) | Node::Compare(_, like, _) | Node::Not(like) => {
                self.type_of(like)
            }
            Node::Both(one, other) | Node::Either(one, other) => {
                self.type_of(if self.is_invariant(one) { other } else { one })
            }
            _ => Type::Word,
        };
        let is_invariant = !matches!(node, Node::Carried(..) | Node::InnerCarried(..))
            && node.operands().all(|operand| self.is_invariant(operand));
        let id = self.entries.push(Entry { node, of, is_invariant });
        self.ids.insert(node, id);
        id
    }

    pub fn word(&mut self, word: i32) -> NodeId {
        self.insert(Node::Word(word))
    }

    pub fn binary(&mut self, operation: Binary, left: NodeId, right: NodeId) -> NodeId {
        match (operation, self.as_word(left), self.as_word(right)) {
            (ADD, Some(left), Some(right)) => self.word(left.wrapping_add(right)),
            (SUBTRACT, Some(left), Some(right)) => self.word(left.wrapping_sub(right)),
            (MULTIPLY, Some(left), Some(right)) => self.word(left.wrapping_mul(right)),
            (ADD | SUBTRACT, _, Some(0)) | (MULTIPLY, _, Some(1)) | (MULTIPLY, Some(0), _) => left,
            (ADD, Some(0), _) | (MULTIPLY, Some(1), _) | (MULTIPLY, _, Some(0)) => right,
            _ => self.insert(Node::Binary(operation, left, right)),
        }
    }

    pub fn with_word(&mut self, operation: Binary, left: NodeId, right: i32) -> NodeId {
        let right = self.word(right);
        self.binary(operation, left, right)
    }

    /// Whether a word is less than `low` or greater than `high`.
    pub fn outside(&mut self, value: NodeId, low: NodeId, high: NodeId) -> NodeId {
        let below = self.insert(Node::Compare(Condition::Lt, value, low));
        let above = self.insert(Node::Compare(Condition::Gt, value, high));
        self.insert(Node::Either(below, above))
    }

    pub fn not(&mut self, condition: NodeId) -> NodeId {
        match self[condition] {
            Node::Not(opposite) => opposite,
            Node::Compare(relation, left, right) if self.type_of(left) == Type::Word => {
                self.insert(Node::Compare(relation.negated(), left, right))
            }
            _ => self.insert(Node::Not(condition)),
        }
    }

    pub fn both(&mut self, one: NodeId, other: NodeId) -> NodeId {
        if self[one] == Node::Always { other } else { self.insert(Node::Both(one, other)) }
    }

    pub fn select(&mut self, condition: NodeId, then: NodeId, otherwise: NodeId) -> NodeId {
        if then == otherwise {
            return then;
        }
        match self[condition] {
            Node::Not(opposite) => return self.select(opposite, otherwise, then),
            Node::Compare(relation, left, right) if self.type_of(left) == Type::Word => {
                let between_arms = match (left, right) {
                    arms if arms == (then, otherwise) => Some(relation),
                    arms if arms == (otherwise, then) => Some(relation.swapped()),
                    _ => None,
                };
                match between_arms {
                    Some(Condition::Lt | Condition::Le) => {
                        return self.insert(Node::Least(then, otherwise));
                    }
                    Some(Condition::Gt | Condition::Ge) => {
                        return self.insert(Node::Greatest(then, otherwise));
                    }
                    _ => {}
                }
            }
            _ => {}
        }
        self.insert(Node::Select(condition, then, otherwise))
    }

    /// A table with an entry for each node.
    pub fn table<T: Clone>(&self, first: T) -> IndexVec<NodeId, T> {
        index_vec::index_vec![first; self.entries.len()]
    }
}
