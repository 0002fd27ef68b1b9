//! Reads a loop's blocks into a graph. Both sides of each branch are computed, and a selection
//! stands where they meet. A guard, an overflow or a way out to cold code becomes a check.

use super::graph::{ADD, Graph, MULTIPLY, Node, NodeId, SUBTRACT};
use super::region::Region;
use crate::map::Map;
use janus_ir::Condition;
use janus_lower::open::tree::{
    Action, Address, Base, Binary, BlockId, Exit, Expression, Function, Overflow, TempId, Test,
    Type, Unary, Width,
};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

const MOST_NODES: usize = 250;
const MOST_STATEMENTS: usize = 100;

/// The value of each temporary that has been assigned.
pub type Values = BTreeMap<TempId, NodeId>;

pub struct Store {
    pub width: Width,
    pub address: NodeId,
    pub value: NodeId,
    /// The condition under which it is reached.
    pub when: NodeId,
}

/// A reason to leave a turn to the scalar loop.
#[derive(Clone, Copy)]
pub struct Check {
    pub when: NodeId,
    pub fails: NodeId,
}

/// A loop of one block, without stores. After it, its nodes have the values of its last turn.
pub struct InnerLoop {
    pub nodes: Range<NodeId>,
    /// For the temporaries that it assigns: their values before it.
    pub first: Values,
    /// And after a turn.
    pub next: Values,
    pub goes_round: NodeId,
}

/// All that one turn does.
pub struct Turn {
    pub graph: Graph,
    pub stores: Vec<Store>,
    pub checks: Vec<Check>,
    pub inner: Option<InnerLoop>,
    /// The temporaries at the start of the next turn.
    pub next: Values,
    pub goes_round: NodeId,
    /// The constants that the preheader leaves in temporaries.
    constants: BTreeMap<TempId, i32>,
}

/// A way through the turn, so far.
#[derive(Clone)]
struct Path {
    when: NodeId,
    values: Values,
}

struct Reader<'a> {
    function: &'a Function,
    map: &'a Map,
    region: Region,
    assigned: BTreeSet<TempId>,
    turn: Turn,
    path: Path,
    /// The paths that lead to blocks that are yet to be read.
    arrivals: BTreeMap<BlockId, Vec<Path>>,
}

impl Turn {
    /// Gives nothing if the loop does what lanes cannot.
    pub fn read(function: &Function, map: &Map, region: Region) -> Option<Self> {
        let mut assigned = BTreeSet::new();
        let statements = region.blocks().flat_map(|block| &function.blocks[block].statements);
        for (count, statement) in statements.enumerate() {
            match statement.action {
                _ if count == MOST_STATEMENTS => return None,
                Action::Assign(temp, _) => _ = assigned.insert(temp),
                Action::Store(..) | Action::Guard(_) => {}
                _ => return None,
            }
        }
        let mut graph = Graph::default();
        let always = graph.insert(Node::Always);
        let turn = Self {
            graph,
            stores: Vec::new(),
            checks: Vec::new(),
            inner: None,
            next: Values::new(),
            goes_round: always,
            constants: constants_after(function, region.preheader),
        };
        let path = Path { when: always, values: Values::new() };
        let arrivals = BTreeMap::from([(region.header, vec![path.clone()])]);
        Reader { function, map, region, assigned, turn, path, arrivals }.read()
    }

    /// A temporary's value before the loop.
    pub fn before(&mut self, temp: TempId, of: Type) -> NodeId {
        match self.constants.get(&temp) {
            Some(&word) => self.graph.word(word),
            None => self.graph.insert(Node::Before(temp, of)),
        }
    }
}

fn constants_after(function: &Function, block: BlockId) -> BTreeMap<TempId, i32> {
    let mut constants = BTreeMap::new();
    for statement in &function.blocks[block].statements {
        if let Action::Assign(temp, Expression::Word(word)) = statement.action {
            constants.insert(temp, word);
        } else if let Some(temp) = statement.action.assigned() {
            constants.remove(&temp);
        }
    }
    constants
}

impl Reader<'_> {
    fn read(mut self) -> Option<Turn> {
        let Region { header, latch, exit, moves, .. } = self.region;
        // The paths all lead forwards, so they end at the latch.
        loop {
            let (block, paths) = self.arrivals.pop_first()?;
            self.join(paths);
            if block == latch {
                break;
            }
            if block != header
                && self.function.blocks[block].exit.successors().any(|to| to == block)
            {
                self.inner_loop(block)?;
            } else {
                self.statements(block)?;
                self.exit(block)?;
            }
        }
        self.statements(latch)?;
        self.turn.goes_round = self.condition_to_avoid(latch, exit)?;
        if let Some(moves) = moves {
            self.statements(moves)?;
        }
        self.turn.next = self.path.values;
        Some(self.turn)
    }

    fn graph(&mut self) -> &mut Graph {
        &mut self.turn.graph
    }

    /// Goes on with one path in the place of several, of which a turn takes at most one.
    fn join(&mut self, mut paths: Vec<Path>) {
        let mut joined = paths.pop().expect("a block is reached by some path");
        for path in paths.into_iter().rev() {
            let temps: BTreeSet<TempId> =
                path.values.keys().chain(joined.values.keys()).copied().collect();
            for temp in temps {
                let [then, otherwise] = [&path, &joined].map(|each| match each.values.get(&temp) {
                    Some(&value) => value,
                    None => self.at_start(temp),
                });
                joined.values.insert(temp, self.graph().select(path.when, then, otherwise));
            }
            joined.when = self.graph().insert(Node::Either(path.when, joined.when));
        }
        if self.arrivals.is_empty() {
            joined.when = self.graph().insert(Node::Always);
        }
        self.path = joined;
    }

    fn exit(&mut self, block: BlockId) -> Option<()> {
        // A search may well end within a few turns, and would then pay for the tests in vain.
        let blocks = &self.function.blocks;
        if blocks[block]
            .exit
            .successors()
            .any(|to| !self.region.contains(to) && !blocks[to].is_cold)
        {
            return None;
        }
        let (then, otherwise) = match blocks[block].exit {
            Exit::Jump(target) if !self.region.contains(target) => {
                let always = self.graph().insert(Node::Always);
                self.check(always);
                return Some(());
            }
            Exit::Jump(target) => return self.go_to(block, target, self.path.when),
            Exit::Branch(_, then, otherwise) if then != otherwise => (then, otherwise),
            _ => return None,
        };
        let holds = self.condition_to_avoid(block, otherwise)?;
        let fails = self.graph().not(holds);
        if !self.region.contains(then) {
            self.check(holds);
            return self.go_to(block, otherwise, self.path.when);
        }
        if !self.region.contains(otherwise) {
            self.check(fails);
            return self.go_to(block, then, self.path.when);
        }
        for (target, condition) in [(then, holds), (otherwise, fails)] {
            let when = self.turn.graph.both(self.path.when, condition);
            self.go_to(block, target, when)?;
        }
        Some(())
    }

    fn go_to(&mut self, from: BlockId, target: BlockId, when: NodeId) -> Option<()> {
        if target <= from || target > self.region.latch {
            return None;
        }
        let path = Path { when, values: self.path.values.clone() };
        self.arrivals.entry(target).or_default().push(path);
        Some(())
    }

    /// The condition under which a block's branch does not go to this target.
    fn condition_to_avoid(&mut self, block: BlockId, target: BlockId) -> Option<NodeId> {
        let Exit::Branch(test, then, _) = &self.function.blocks[block].exit else { return None };
        let holds = self.test(test)?;
        Some(if *then == target { self.graph().not(holds) } else { holds })
    }

    fn inner_loop(&mut self, id: BlockId) -> Option<()> {
        let block = &self.function.blocks[id];
        let exit = block.exit.successors().find(|&target| target != id)?;
        if self.turn.inner.is_some() {
            return None;
        }
        // Every lane must enter it, so no other path is taken.
        let when = self.path.when;
        self.path.when = self.graph().insert(Node::Always);
        if when != self.path.when {
            let is_passed_over = self.graph().not(when);
            self.check(is_passed_over);
        }
        self.arrivals.clear();

        let mut first = Values::new();
        for temp in block.statements.iter().filter_map(|each| each.action.assigned()) {
            first.insert(temp, self.temp(temp));
        }
        let start = self.graph().next_id();
        for &temp in first.keys() {
            let carried = Node::InnerCarried(temp, self.function.temps[temp].of);
            self.path.values.insert(temp, self.turn.graph.insert(carried));
        }
        let stores_before = self.turn.stores.len();
        self.statements(id)?;
        let goes_round = self.condition_to_avoid(id, exit)?;
        if self.turn.stores.len() > stores_before {
            return None;
        }
        let next = first.keys().map(|&temp| (temp, self.path.values[&temp])).collect();
        let nodes = start..self.graph().next_id();
        self.turn.inner = Some(InnerLoop { nodes, first, next, goes_round });
        self.go_to(id, exit, self.path.when)
    }

    fn statements(&mut self, block: BlockId) -> Option<()> {
        for statement in &self.function.blocks[block].statements {
            match &statement.action {
                Action::Assign(temp, value) => {
                    let value = self.value(value)?;
                    self.path.values.insert(*temp, value);
                }
                Action::Store(width, address, value) => {
                    let value = self.value(value)?;
                    let address = self.address(address)?;
                    let when = self.path.when;
                    self.turn.stores.push(Store { width: *width, address, value, when });
                }
                Action::Guard(guard) => {
                    let holds = self.test(&guard.test)?;
                    let fails = if guard.fails_if { holds } else { self.graph().not(holds) };
                    self.check(fails);
                }
                _ => return None,
            }
            if self.graph().next_id().index() > MOST_NODES {
                return None;
            }
        }
        Some(())
    }

    fn check(&mut self, fails: NodeId) {
        if let Node::Either(one, other) = self.turn.graph[fails] {
            self.check(one);
            self.check(other);
        } else {
            self.turn.checks.push(Check { when: self.path.when, fails });
        }
    }

    fn at_start(&mut self, temp: TempId) -> NodeId {
        let of = self.function.temps[temp].of;
        if self.assigned.contains(&temp) {
            self.graph().insert(Node::Carried(temp, of))
        } else {
            self.turn.before(temp, of)
        }
    }

    fn temp(&mut self, temp: TempId) -> NodeId {
        self.path.values.get(&temp).copied().unwrap_or_else(|| self.at_start(temp))
    }

    fn value(&mut self, expression: &Expression) -> Option<NodeId> {
        if let Some(single) = expression.as_single() {
            return Some(self.graph().insert(Node::Single((single.to_f64() as f32).to_bits())));
        }
        Some(match expression {
            Expression::Word(word) => self.graph().word(*word),
            Expression::Real(real) => self.graph().insert(Node::Real(real.to_f64().to_bits())),
            Expression::Temp(temp) => self.temp(*temp),
            Expression::Address(address) => self.address(address)?,
            Expression::Load(width, address) => {
                let address = self.address(address)?;
                let stores_before = self.turn.stores.len();
                self.graph().insert(Node::Load { width: *width, address, stores_before })
            }
            Expression::Unary(operation, operand) => {
                let operand = self.value(operand)?;
                self.unary(*operation, operand)?
            }
            Expression::Binary(operation, left, right) => {
                let left = self.value(left)?;
                let right = self.value(right)?;
                self.binary(*operation, left, right)?
            }
            Expression::Truth(test) => {
                let holds = self.test(test)?;
                let [one, zero] = [1, 0].map(|word| self.graph().word(word));
                self.graph().select(holds, one, zero)
            }
        })
    }

    fn unary(&mut self, mut operation: Unary, operand: NodeId) -> Option<NodeId> {
        if operation == Unary::Exponent {
            return None;
        }
        if operation == Unary::Absolute(Overflow::Faults) {
            let least = self.graph().word(i32::MIN);
            let overflows = self.graph().insert(Node::Compare(Condition::Le, operand, least));
            self.check(overflows);
            operation = Unary::Absolute(Overflow::Wraps);
        }
        Some(self.graph().insert(Node::Unary(operation, operand)))
    }

    fn binary(&mut self, operation: Binary, left: NodeId, right: NodeId) -> Option<NodeId> {
        let (wrapping, overflow) = match operation {
            Binary::Add(overflow) => (ADD, overflow),
            Binary::Subtract(overflow) => (SUBTRACT, overflow),
            Binary::Multiply(overflow) => (MULTIPLY, overflow),
            // All the lanes of a vector are shifted alike.
            Binary::ShiftLeft | Binary::ShiftRight if !self.graph().is_invariant(right) => {
                return None;
            }
            Binary::Scale => return None,
            _ => (operation, Overflow::Impossible),
        };
        if overflow == Overflow::Faults {
            let overflows = self.graph().insert(Node::Overflows(wrapping, left, right));
            self.check(overflows);
        }
        Some(self.graph().binary(wrapping, left, right))
    }

    fn address(&mut self, address: &Address) -> Option<NodeId> {
        let mut sum = match &address.base {
            Base::Static(id) => self.turn.graph.word(self.map.statics[*id] as i32),
            Base::Slot(id) => self.graph().insert(Node::Slot(*id)),
            Base::Pointer(pointer) => self.value(pointer)?,
        };
        if let Some(index) = &address.index {
            let value = self.value(&index.value)?;
            let scaled = self.graph().with_word(MULTIPLY, value, index.scale as i32);
            sum = self.graph().binary(ADD, sum, scaled);
        }
        Some(self.graph().with_word(ADD, sum, address.offset))
    }

    fn test(&mut self, test: &Test) -> Option<NodeId> {
        match test {
            Test::Compare(condition, _, left, right) => {
                let compare = Node::Compare(*condition, self.value(left)?, self.value(right)?);
                Some(self.graph().insert(compare))
            }
            Test::Outside(value, low, high) => {
                let [value, low, high] = [self.value(value)?, self.value(low)?, self.value(high)?];
                Some(self.graph().outside(value, low, high))
            }
            Test::Text(..) => None,
        }
    }
}
