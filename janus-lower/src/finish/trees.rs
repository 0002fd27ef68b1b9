//! Writes a function as statements over temporaries.

use super::coalesce;
use super::numbering::Numbering;
use crate::ssa::flow::{Flow, reverse_postorder};
use crate::ssa::loops::Loops;
use crate::ssa::{self, Body, ENTRY, Edge, Op, Value, World};
use crate::tree::{
    Action, Address, Base, Binary, Block, BlockId, Call, Callee, Exit, Expression, Function, Guard,
    Index, Overflow, SlotId, Statement, Temp, TempId, Test, Type,
};
use index_vec::IndexVec;
use janus_ir::Condition;
use janus_ir::program::Site;
use rustc_hash::FxHashMap;

struct Grower<'a> {
    body: &'a Body,
    world: &'a World,
    numbering: &'a mut Numbering,
    function: Function,
    is_inner: IndexVec<Value, bool>,
    counts: IndexVec<Value, u32>,
    classes: IndexVec<Value, Value>,
    temps: IndexVec<Value, Option<TempId>>,
    slots: FxHashMap<SlotId, SlotId>,
}

pub fn grow(
    mut body: Body,
    is_inner: IndexVec<Value, bool>,
    world: &World,
    numbering: &mut Numbering,
) -> Function {
    let flow = Flow::new(&body);
    let loops = Loops::new(&body, &flow);
    flow.spread_cold(&mut body);
    let classes = coalesce::coalesce(&body, &flow, &loops);
    let mut order = reverse_postorder(&body, |block| loops.depth(block));
    let depths = split_edges(&mut body, &classes, &loops, &mut order);
    order.sort_by_key(|&block| body.blocks[block].is_cold);
    let mut numbers = body.block_table(ENTRY);
    order.iter().enumerate().for_each(|(new, &old)| numbers[old] = BlockId::new(new));
    let function = Function {
        name: body.name.clone(),
        parameters: Vec::new(),
        result: body.result,
        temps: IndexVec::new(),
        slots: IndexVec::new(),
        blocks: IndexVec::new(),
        site: body.site,
        checks_stack: false,
        is_recursive: false,
        is_library: body.is_library,
    };
    let (counts, temps, slots) = (body.use_counts(), body.table(None), FxHashMap::default());
    let mut grower =
        Grower { body: &body, world, numbering, function, is_inner, counts, classes, temps, slots };
    grower.function.parameters =
        body.blocks[ENTRY].parameters.iter().map(|&parameter| grower.temp(parameter)).collect();
    for id in order {
        let block = grower.block(&body.blocks[id], depths[id], &numbers);
        grower.function.blocks.push(block);
    }
    grower.function
}

/// Gives a block of its own to each edge of a choice that needs moves. Gives all blocks' depths.
fn split_edges(
    body: &mut Body,
    classes: &IndexVec<Value, Value>,
    loops: &Loops,
    order: &mut Vec<BlockId>,
) -> IndexVec<BlockId, u32> {
    let mut depths: IndexVec<BlockId, u32> =
        body.blocks.indices().map(|block| loops.depth(block)).collect();
    let (mut before, mut after) = (body.block_table(Vec::new()), body.block_table(Vec::new()));
    for &id in order.iter() {
        if body.blocks[id].exit == ssa::Exit::Jump {
            continue;
        }
        for index in 0..body.blocks[id].edges.len() {
            let edge = &body.blocks[id].edges[index];
            let (target, parameters) = (edge.target, &body.blocks[edge.target].parameters);
            if edge
                .arguments
                .iter()
                .zip(parameters)
                .any(|(&from, &to)| classes[from] != classes[to])
            {
                let between = body.add_block();
                let edge = std::mem::replace(&mut body.blocks[id].edges[index], between.into());
                body.blocks[between].jump(edge);
                body.blocks[between].site = body.blocks[id].site;
                body.blocks[between].is_cold =
                    body.blocks[id].is_cold || body.blocks[target].is_cold;
                depths.push(depths[id].min(depths[target]));
                // On the way back round a loop, the moves stand before its head and fall into it.
                let is_back = loops.of[target].is_some_and(|index| {
                    loops.all[index].header == target && loops.holds(index, id)
                });
                if is_back || depths[target] < depths[id] {
                    before[target].push(between);
                } else {
                    after[id].push(between);
                }
            }
        }
    }
    *order = order
        .iter()
        .flat_map(|&id| before[id].iter().copied().chain([id]).chain(after[id].iter().copied()))
        .collect();
    depths
}

/// A guard's test and the outcome that fails, which is `true` if the test has an exact opposite.
fn failing_when_true(test: Test, fails_if: bool) -> (Test, bool) {
    let opposite = match test {
        _ if fails_if => return (test, true),
        Test::Compare(condition, of, left, right)
            if of == Type::Word || matches!(condition, Condition::Eq | Condition::Ne) =>
        {
            Test::Compare(condition.negated(), of, left, right)
        }
        Test::Compare(..) => return (test, false),
        Test::Text(condition, left, right, length) => {
            Test::Text(condition.negated(), left, right, length)
        }
        Test::Outside(..) => {
            let truth = Expression::Truth(Box::new(test));
            Test::Compare(Condition::Eq, Type::Word, truth, Expression::Word(0))
        }
    };
    (opposite, true)
}

impl Grower<'_> {
    fn block(
        &mut self,
        block: &ssa::Block,
        depth: u32,
        numbers: &IndexVec<BlockId, BlockId>,
    ) -> Block {
        let mut statements = Vec::new();
        for &value in &block.code {
            if !self.is_inner[value] {
                statements
                    .push(Statement { action: self.action(value), site: self.body[value].site });
            }
        }
        let mut targets: Vec<BlockId> =
            block.edges.iter().map(|edge| numbers[edge.target]).collect();
        let exit = match block.exit {
            ssa::Exit::Jump => {
                self.moves(&block.edges[0], block.site, &mut statements);
                Exit::Jump(targets[0])
            }
            ssa::Exit::Branch(test) => Exit::Branch(self.condition(test), targets[0], targets[1]),
            ssa::Exit::Switch(selector, has_default) => Exit::Switch {
                selector: self.operand(selector),
                otherwise: targets.pop_if(|_| has_default),
                arms: targets,
            },
            ssa::Exit::Return(result) => Exit::Return(result.map(|result| self.operand(result))),
            ssa::Exit::Unreachable => Exit::Unreachable,
        };
        Block { statements, exit, site: block.site, depth, is_cold: block.is_cold }
    }

    /// Sets the target's parameters as if all at once.
    fn moves(&mut self, edge: &Edge, site: Site, statements: &mut Vec<Statement>) {
        let mut assign = |to: TempId, value: Expression| {
            statements.push(Statement { action: Action::Assign(to, value), site })
        };
        let (mut sources, mut readers): (FxHashMap<TempId, Expression>, FxHashMap<TempId, u32>) =
            Default::default();
        let mut destinations = Vec::new();
        for (&argument, &parameter) in
            edge.arguments.iter().zip(&self.body.blocks[edge.target].parameters)
        {
            let (to, from) = (self.temp(parameter), self.operand(argument));
            if from != Expression::Temp(to) {
                if let Expression::Temp(from) = from {
                    *readers.entry(from).or_default() += 1;
                }
                sources.insert(to, from);
                destinations.push(to);
            }
        }
        // First those that nothing reads, and what they set free; then only cycles are left.
        for in_cycles in [false, true] {
            for &start in &destinations {
                let is_read = readers.get(&start).is_some_and(|&count| count > 0);
                if !sources.contains_key(&start) || is_read && !in_cycles {
                    continue;
                }
                let saved =
                    in_cycles.then(|| self.function.temps.push(self.function.temps[start].clone()));
                saved.into_iter().for_each(|saved| assign(saved, Expression::Temp(start)));
                let mut to = start;
                while let Some(source) = sources.remove(&to) {
                    let Expression::Temp(from) = source else {
                        assign(to, source);
                        break;
                    };
                    assign(to, Expression::Temp(saved.filter(|_| from == start).unwrap_or(from)));
                    if *readers.entry(from).and_modify(|count| *count -= 1).or_default() > 0 {
                        break;
                    }
                    to = from;
                }
            }
        }
    }

    fn temp(&mut self, value: Value) -> TempId {
        let (instruction, temps) = (&self.body[value], &mut self.function.temps);
        let temp = *self.temps[self.classes[value]]
            .get_or_insert_with(|| temps.push(Temp { name: None, of: instruction.of }));
        if let (None, Some(variable)) = (&temps[temp].name, instruction.variable) {
            temps[temp].name = Some(self.world.names[variable].clone());
        }
        temp
    }

    fn action(&mut self, value: Value) -> Action {
        match self.body.shape(value) {
            (Op::Store(width, _), &[address, stored]) => {
                Action::Store(width, self.address(address), self.operand(stored))
            }
            (Op::Copy { size, alignment }, &[to, from]) => {
                Action::Copy { to: self.address(to), from: self.address(from), size, alignment }
            }
            (Op::Call(callee), operands) => {
                let mut arguments = self.operands(operands);
                let callee = match callee {
                    ssa::Callee::Function(function) => {
                        Callee::Function(self.numbering.function(function))
                    }
                    ssa::Callee::Table(first, end) => {
                        Callee::Table(arguments.remove(0), first..end)
                    }
                    ssa::Callee::System(system) => Callee::System(system),
                    ssa::Callee::Foreign(foreign) => Callee::Foreign(foreign),
                    ssa::Callee::Value(_) => unreachable!("the table has been made"),
                };
                Action::Call(
                    (self.counts[value] > 0).then(|| self.temp(value)),
                    Call { callee, arguments },
                )
            }
            (Op::Guard { fails_if, handler }, operands) => {
                let (test, fails_if) = failing_when_true(self.condition(operands[0]), fails_if);
                let (handler, arguments) =
                    (self.numbering.function(handler), self.operands(&operands[1..]));
                Action::Guard(Box::new(Guard { test, fails_if, handler, arguments }))
            }
            (Op::Grab { .. }, &[size]) => Action::Grab(self.temp(value), self.operand(size)),
            (Op::Mark, _) => Action::Mark(self.temp(value)),
            (Op::Release, &[edge]) => Action::Release(self.operand(edge)),
            _ => Action::Assign(self.temp(value), self.expression(value)),
        }
    }

    fn operands(&mut self, values: &[Value]) -> Vec<Expression> {
        values.iter().map(|&value| self.operand(value)).collect()
    }

    fn operand(&mut self, value: Value) -> Expression {
        if self.is_inner[value] || self.body[value].op.is_constant() {
            self.expression(value)
        } else {
            Expression::Temp(self.temp(value))
        }
    }

    fn expression(&mut self, value: Value) -> Expression {
        match self.body.shape(value) {
            (Op::Word(word), _) => Expression::Word(word),
            (Op::Real(index), _) => {
                Expression::Real(Box::new(self.body.reals[index as usize].clone()))
            }
            (Op::Static(_) | Op::Slot(_), _) => Expression::Address(Box::new(Address {
                base: self.base(value),
                offset: 0,
                index: None,
            })),
            (Op::Load(width, _), &[address]) => {
                Expression::Load(width, Box::new(self.address(address)))
            }
            (Op::Unary(operation), &[operand]) => {
                Expression::Unary(operation, Box::new(self.operand(operand)))
            }
            (Op::Binary(operation), &[left, right]) => {
                match (operation, self.operand(left), self.operand(right)) {
                    (
                        Binary::Add(overflow),
                        Expression::Address(mut address),
                        Expression::Word(offset),
                    ) if overflow != Overflow::Faults => {
                        address.offset = address.offset.wrapping_add(offset);
                        Expression::Address(address)
                    }
                    (_, left @ (Expression::Word(_) | Expression::Real(_)), right)
                        if operation.commutes()
                            && !matches!(right, Expression::Word(_) | Expression::Real(_)) =>
                    {
                        Expression::Binary(operation, Box::new(right), Box::new(left))
                    }
                    (_, left, right) => {
                        Expression::Binary(operation, Box::new(left), Box::new(right))
                    }
                }
            }
            _ => Expression::Truth(Box::new(self.test(value))),
        }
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
            (Op::Compare(condition), &[left, right]) => Test::Compare(
                condition,
                self.body[left].of,
                self.operand(left),
                self.operand(right),
            ),
            (Op::Outside, &[word, low, high]) => {
                Test::Outside(self.operand(word), self.operand(low), self.operand(high))
            }
            (Op::Text(condition, length), &[left, right]) => {
                Test::Text(condition, self.address(left), self.address(right), length)
            }
            (op, _) => unreachable!("{op:?} is no expression"),
        }
    }

    fn base(&mut self, value: Value) -> Base {
        match self.body[value].op {
            Op::Static(old) => Base::Static(self.numbering.keep_static(old)),
            Op::Slot(old) => Base::Slot(
                *self
                    .slots
                    .entry(old)
                    .or_insert_with(|| self.function.slots.push(self.body.slots[old].clone())),
            ),
            _ => Base::Pointer(self.operand(value)),
        }
    }

    fn address(&mut self, value: Value) -> Address {
        let (Op::Address { offset, scale }, operands) = self.body.shape(value) else {
            unreachable!("each access has been given an address")
        };
        Address {
            base: self.base(operands[0]),
            offset,
            index: operands.get(1).map(|&index| Index { value: self.operand(index), scale }),
        }
    }
}
