//! Leaves SSA: writes a function as statements over temporaries.
//!
//! A value that `schedule` has chosen becomes a part of its user's tree. Any other gets the
//! temporary of its class from `coalesce`, and an edge's arguments become assignments.
//!
//! ```text
//! b1(v1):                           b1:
//!   v2 = multiply.wrap v1, v1         word[t0] = t1 *% t1
//!   store.word v0, v2         =>      t1 = t1 +% 1
//!   v3 = add.wrap v1, 1               goto b1
//!   jump b1(v3)
//! ```

use super::coalesce::coalesce;
use super::numbering::Numbering;
use super::parallel_move::ParallelMove;
use super::placement::{Placement, place_blocks};
use crate::open::tree::{
    Action, Address, Base, Binary, Block, BlockId, Call, Callee, Exit, Expression, Function, Guard,
    Index, Location, Overflow, Provenance, Slot, SlotId, Statement, Temp, TempId, Test, Type,
    Unary, Width,
};
use crate::ssa::flow::{Blocks, Flow};
use crate::ssa::loops::Loops;
use crate::ssa::{self, Body, Edge, Op, Value, World};
use index_vec::IndexVec;
use janus_ir::Condition;
use rustc_hash::FxHashMap;

struct Builder<'a> {
    body: &'a Body,
    world: &'a World,
    numbering: &'a mut Numbering,
    is_inner: IndexVec<Value, bool>,
    use_counts: IndexVec<Value, u32>,
    /// The value that stands for each one's class.
    classes: IndexVec<Value, Value>,
    new_blocks: IndexVec<BlockId, BlockId>,
    /// Temporaries and slots are numbered in the order of their first mention.
    temps: IndexVec<TempId, Temp>,
    temp_of_class: IndexVec<Value, Option<TempId>>,
    slots: IndexVec<SlotId, Slot>,
    new_slots: FxHashMap<SlotId, SlotId>,
}

/// What is settled of a function before its trees are written.
pub struct Plan {
    is_inner: IndexVec<Value, bool>,
    use_counts: IndexVec<Value, u32>,
    classes: IndexVec<Value, Value>,
    placement: Placement,
}

impl Plan {
    /// It splits the edges that need moves.
    pub fn new(body: &mut Body, is_inner: IndexVec<Value, bool>) -> Self {
        let flow = Flow::new(body);
        let loops = Loops::new(body, &flow);
        flow.spread_cold(body);
        let classes = coalesce(body, &flow, &loops);
        let placement = place_blocks(body, &classes, &loops);
        Self { is_inner, use_counts: body.use_counts(), classes, placement }
    }
}

pub fn build(body: &Body, plan: Plan, world: &World, numbering: &mut Numbering) -> Function {
    let Plan { is_inner, use_counts, classes, placement } = plan;
    let mut builder = Builder {
        body,
        world,
        numbering,
        is_inner,
        use_counts,
        classes,
        new_blocks: body.block_numbers(&placement.order),
        temps: IndexVec::new(),
        temp_of_class: body.table(None),
        slots: IndexVec::new(),
        new_slots: FxHashMap::default(),
    };
    let parameters = body.parameters().iter().map(|&parameter| builder.temp(parameter)).collect();
    let mut blocks = IndexVec::with_capacity(placement.order.len());
    for id in placement.order {
        blocks.push(builder.block(&body.blocks[id], placement.depths[id]));
    }
    Function {
        name: body.name.clone(),
        parameters,
        result: body.result,
        temps: builder.temps,
        slots: builder.slots,
        blocks,
        site: body.site,
        is_library: body.is_library,
        is_seldom_run: body.is_seldom_run,
        instances: body.instances.clone(),
        // `stack` sets these, once all frames are known.
        checks_stack: false,
        is_recursive: false,
    }
}

/// The test that holds just when this one does not. An ordering of reals has none, since they may
/// be unordered.
fn opposite(test: &Test) -> Option<Test> {
    match test.clone() {
        Test::Compare(condition, of, left, right) => {
            let is_exact = of == Type::Word || matches!(condition, Condition::Eq | Condition::Ne);
            is_exact.then_some(Test::Compare(condition.negated(), of, left, right))
        }
        Test::Text(condition, left, right, length) => {
            Some(Test::Text(condition.negated(), left, right, length))
        }
        outside @ Test::Outside(..) => {
            let truth = Expression::Truth(Box::new(outside));
            Some(Test::Compare(Condition::Eq, Type::Word, truth, Expression::Word(0)))
        }
    }
}

fn binary(operation: Binary, mut left: Expression, mut right: Expression) -> Expression {
    // Folding has done this, unless the operand has since turned out to be a constant.
    let is_number = |each: &Expression| {
        matches!(each, Expression::Word(_) | Expression::Real(_)) || each.as_single().is_some()
    };
    if operation.commutes() && is_number(&left) && !is_number(&right) {
        std::mem::swap(&mut left, &mut right);
    }
    if let Binary::Add(Overflow::Wraps | Overflow::Impossible) = operation
        && let Expression::Address(address) = &mut left
        && let Expression::Word(offset) = right
    {
        address.offset = address.offset.wrapping_add(offset);
        return left;
    }
    Expression::Binary(operation, Box::new(left), Box::new(right))
}

impl Builder<'_> {
    fn block(&mut self, block: &ssa::Block, depth: u32) -> Block {
        // A statement is large, so no room is taken to spare.
        let roots = block.code.iter().filter(|&&value| !self.is_inner[value]).count();
        let mut statements = Vec::with_capacity(roots);
        // The inner nodes of a tree stand just before its root.
        let mut tree_start = 0;
        for (position, &value) in block.code.iter().enumerate() {
            if !self.is_inner[value] {
                let action = self.action(value);
                let root = self.body[value].site;
                let provenance = self.provenance(root, &block.code[tree_start..position]);
                statements.push(Statement { action, site: root.line, provenance });
                tree_start = position + 1;
            }
        }
        if block.exit == ssa::Exit::Jump {
            let moves = self.moves(&block.edges[0]);
            statements.reserve_exact(moves.len());
            for action in moves {
                let provenance = self.provenance(block.site, &[]);
                statements.push(Statement { action, site: block.site.line, provenance });
            }
        }
        Block {
            statements,
            exit: self.exit(block),
            site: block.site.line,
            provenance: self.provenance(block.site, &block.code[tree_start..]),
            depth,
            is_cold: block.is_cold,
        }
    }

    fn provenance(&self, root: Location, inner_nodes: &[Value]) -> Provenance {
        let mut operands: Vec<Location> = Vec::new();
        for &node in inner_nodes {
            let location = self.body[node].site;
            let Some(instance) = location.instance else { continue };
            let is_shown = self.body.instances.chain(root.instance).any(|each| each == instance)
                || operands.iter().any(|each| each.instance == location.instance);
            if !is_shown {
                operands.push(location);
            }
        }
        Provenance { instance: root.instance, operands: operands.into() }
    }

    fn exit(&mut self, block: &ssa::Block) -> Exit {
        let mut targets: Blocks =
            block.edges.iter().map(|edge| self.new_blocks[edge.target]).collect();
        match block.exit {
            ssa::Exit::Jump => Exit::Jump(targets[0]),
            ssa::Exit::Branch(test) => Exit::Branch(self.condition(test), targets[0], targets[1]),
            ssa::Exit::Switch { selector, has_default } => {
                let otherwise = if has_default { targets.pop() } else { None };
                Exit::Switch {
                    selector: self.operand(selector),
                    arms: targets.into_vec(),
                    otherwise,
                }
            }
            ssa::Exit::Return(result) => Exit::Return(result.map(|result| self.operand(result))),
            ssa::Exit::Unreachable => Exit::Unreachable,
        }
    }

    fn moves(&mut self, edge: &Edge) -> Vec<Action> {
        let mut moves = ParallelMove::default();
        for each in self.body.moves(edge) {
            moves.add(self.temp(each.to), self.operand(each.from));
        }
        moves.into_sequence(&mut self.temps)
    }

    /// It takes its name from the first value of its class that has one.
    fn temp(&mut self, value: Value) -> TempId {
        let instruction = &self.body[value];
        let temp = *self.temp_of_class[self.classes[value]]
            .get_or_insert_with(|| self.temps.push(Temp { name: None, of: instruction.of }));
        if self.temps[temp].name.is_none()
            && let Some(variable) = instruction.variable
        {
            self.temps[temp].name = Some(self.world.names[variable.id()].clone());
        }
        temp
    }

    fn action(&mut self, value: Value) -> Action {
        match self.body.shape(value) {
            (Op::Store(width, _), &[address, stored]) => {
                let address = self.address(address);
                match self.operand(stored) {
                    // In the tree, the store itself takes the low bits.
                    Expression::Unary(Unary::LowHalf, word) if width == Width::Half => {
                        Action::Store(width, address, *word)
                    }
                    stored => Action::Store(width, address, stored),
                }
            }
            (Op::Copy { size, alignment }, &[to, from]) => {
                Action::Copy { to: self.address(to), from: self.address(from), size, alignment }
            }
            (Op::Call(callee), operands) => {
                let call = self.call(callee, operands);
                let result = (self.use_counts[value] > 0).then(|| self.temp(value));
                Action::Call(result, call)
            }
            (Op::Guard { mut fails_if, handler }, operands) => {
                let mut test = self.condition(operands[0]);
                if !fails_if && let Some(opposite) = opposite(&test) {
                    test = opposite;
                    fails_if = true;
                }
                let handler = self.numbering.function(handler);
                let arguments = self.operands(&operands[1..]);
                Action::Guard(Box::new(Guard { test, fails_if, handler, arguments }))
            }
            (Op::Grab { .. }, &[size]) => Action::Grab(self.temp(value), self.operand(size)),
            (Op::Mark, _) => Action::Mark(self.temp(value)),
            (Op::Release, &[edge]) => Action::Release(self.operand(edge)),
            _ => Action::Assign(self.temp(value), self.expression(value)),
        }
    }

    fn call(&mut self, callee: ssa::Callee, operands: &[Value]) -> Call {
        let mut arguments = self.operands(operands);
        let callee = match callee {
            ssa::Callee::Function(function) => Callee::Function(self.numbering.function(function)),
            ssa::Callee::Table { first, end } => Callee::Table(arguments.remove(0), first..end),
            ssa::Callee::System(system) => Callee::System(system),
            ssa::Callee::Foreign(foreign) => Callee::Foreign(foreign),
            ssa::Callee::File(routine) => Callee::File(routine),
            ssa::Callee::Value(_) => unreachable!("the table has been made"),
        };
        Call { callee, arguments }
    }

    fn operands(&mut self, values: &[Value]) -> Vec<Expression> {
        values.iter().map(|&value| self.operand(value)).collect()
    }

    /// A use of the value.
    fn operand(&mut self, value: Value) -> Expression {
        if self.is_inner[value] || self.body[value].op.is_constant() {
            self.expression(value)
        } else {
            Expression::Temp(self.temp(value))
        }
    }

    /// The value's own computation.
    fn expression(&mut self, value: Value) -> Expression {
        match self.body.shape(value) {
            (Op::Word(word), _) => Expression::Word(word),
            (Op::Real(index), _) => self.real(index),
            (Op::Single(index), _) => {
                Expression::Unary(Unary::SingleConstant, Box::new(self.real(index)))
            }
            (Op::Static(_) | Op::Slot(_), _) => {
                let address = Address { base: self.base(value), offset: 0, index: None };
                Expression::Address(Box::new(address))
            }
            (Op::Load(width, _), &[address]) => {
                Expression::Load(width, Box::new(self.address(address)))
            }
            (Op::Unary(operation), &[operand]) => {
                Expression::Unary(operation, Box::new(self.operand(operand)))
            }
            (Op::Binary(operation), &[left, right]) => {
                binary(operation, self.operand(left), self.operand(right))
            }
            _ => Expression::Truth(Box::new(self.test(value))),
        }
    }

    fn real(&self, index: u32) -> Expression {
        Expression::Real(Box::new(self.body.reals[index as usize].clone()))
    }

    /// Whether a word is not 0.
    fn condition(&mut self, value: Value) -> Test {
        match self.operand(value) {
            Expression::Truth(test) => *test,
            word => Test::Compare(Condition::Ne, Type::Word, word, Expression::Word(0)),
        }
    }

    fn test(&mut self, value: Value) -> Test {
        match self.body.shape(value) {
            (Op::Compare(condition), &[left, right]) => {
                let of = self.body[left].of;
                Test::Compare(condition, of, self.operand(left), self.operand(right))
            }
            (Op::Outside, &[word, low, high]) => {
                Test::Outside(self.operand(word), self.operand(low), self.operand(high))
            }
            (Op::Text(condition, length), &[left, right]) => {
                Test::Text(condition, self.address(left), self.address(right), length)
            }
            (op, _) => unreachable!("{op:?} is no expression"),
        }
    }

    fn address(&mut self, value: Value) -> Address {
        let (Op::Address { offset, scale }, operands) = self.body.shape(value) else {
            unreachable!("each access has been given an address")
        };
        let base = self.base(operands[0]);
        let index = operands.get(1).map(|&index| Index { value: self.operand(index), scale });
        Address { base, offset, index }
    }

    fn base(&mut self, value: Value) -> Base {
        match self.body[value].op {
            Op::Static(old) => Base::Static(self.numbering.keep_static(old)),
            Op::Slot(old) => Base::Slot(self.keep_slot(old)),
            _ => Base::Pointer(self.operand(value)),
        }
    }

    fn keep_slot(&mut self, old: SlotId) -> SlotId {
        *self.new_slots.entry(old).or_insert_with(|| self.slots.push(self.body.slots[old].clone()))
    }
}
