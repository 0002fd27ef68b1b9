//! Adds instructions to the end of a block, folding them where it can.

use super::{Body, Callee, Code, Edge, Exit, Op, Region, Value, World};
use crate::open::tree::{
    Binary, BlockId, FunctionId, Location, Overflow, StaticId, Type, Unary, Width,
};
use janus_ir::{Condition, Fault};

pub struct Emitter<'a> {
    pub body: &'a mut Body,
    pub world: &'a World,
    pub block: BlockId,
    pub site: Location,
}

impl<'a> Emitter<'a> {
    pub fn new(body: &'a mut Body, world: &'a World, block: BlockId) -> Self {
        let site = body.blocks[block].site;
        Self { body, world, block, site }
    }

    /// Takes the block's code out, to be put back piece by piece with `place`.
    pub fn reopen(body: &'a mut Body, world: &'a World, block: BlockId) -> (Self, Code) {
        let room = Code::with_capacity(body.blocks[block].code.len());
        let code = std::mem::replace(&mut body.blocks[block].code, room);
        (Self::new(body, world, block), code)
    }

    pub fn place(&mut self, value: Value) {
        self.body.blocks[self.block].code.push(value);
    }

    pub fn place_all(&mut self, code: Code) {
        self.body.blocks[self.block].code.extend(code);
    }

    pub fn emit(&mut self, op: Op, operands: &[Value], of: Type) -> Value {
        if let Some(folded) = self.fold(op, operands) {
            return folded;
        }
        let value = self.body.add(op, operands, of, self.site);
        self.place(value);
        value
    }

    /// As `emit`, for an instruction that gives a word or nothing.
    pub fn act(&mut self, op: Op, operands: &[Value]) -> Value {
        self.emit(op, operands, Type::Word)
    }

    pub fn word(&mut self, word: i32) -> Value {
        self.body.word(word)
    }

    pub fn unary(&mut self, operation: Unary, operand: Value) -> Value {
        self.emit(Op::Unary(operation), &[operand], operation.result())
    }

    pub fn binary(&mut self, operation: Binary, left: Value, right: Value) -> Value {
        self.emit(Op::Binary(operation), &[left, right], operation.result())
    }

    pub fn with_word(&mut self, operation: Binary, left: Value, right: i32) -> Value {
        let right = self.word(right);
        self.binary(operation, left, right)
    }

    pub fn add(&mut self, left: Value, right: Value) -> Value {
        self.binary(Binary::Add(Overflow::Wraps), left, right)
    }

    pub fn subtract(&mut self, left: Value, right: Value) -> Value {
        self.binary(Binary::Subtract(Overflow::Wraps), left, right)
    }

    pub fn offset(&mut self, value: Value, offset: i32) -> Value {
        self.with_word(Binary::Add(Overflow::Wraps), value, offset)
    }

    pub fn times(&mut self, value: Value, factor: i32) -> Value {
        self.with_word(Binary::Multiply(Overflow::Wraps), value, factor)
    }

    pub fn compare(&mut self, condition: Condition, left: Value, right: Value) -> Value {
        self.act(Op::Compare(condition), &[left, right])
    }

    /// Compares a value of any type with a small whole number.
    pub fn compare_with(&mut self, condition: Condition, left: Value, right: i32) -> Value {
        let right = self.body.whole(self.body[left].of, right);
        self.compare(condition, left, right)
    }

    pub fn outside(&mut self, value: Value, low: i32, high: i32) -> Value {
        let operands = [value, self.word(low), self.word(high)];
        self.act(Op::Outside, &operands)
    }

    pub fn load(&mut self, width: Width, region: Region, address: Value) -> Value {
        self.emit(Op::Load(width, region), &[address], width.value_type())
    }

    pub fn store(&mut self, width: Width, region: Region, address: Value, value: Value) {
        self.act(Op::Store(width, region), &[address, value]);
    }

    /// From a word that the lowered code has for itself.
    pub fn load_word(&mut self, from: StaticId) -> Value {
        let address = self.body.constant(Op::Static(from));
        self.load(Width::Word, self.world.region_of(from), address)
    }

    pub fn store_word(&mut self, to: StaticId, value: Value) {
        let address = self.body.constant(Op::Static(to));
        self.store(Width::Word, self.world.region_of(to), address, value);
    }

    pub fn call(&mut self, function: FunctionId, arguments: &[Value], of: Type) -> Value {
        self.emit(Op::Call(Callee::Function(function)), arguments, of)
    }

    pub fn guard(&mut self, test: Value, fails_if: bool, handler: FunctionId, arguments: &[Value]) {
        let may_fail = self.body.as_word(test).is_none_or(|truth| (truth != 0) == fails_if);
        if may_fail {
            let guard = self.act(Op::Guard { fails_if, handler }, &[test]);
            self.body[guard].operands.extend_from_slice(arguments);
        }
    }

    pub fn fault_if(&mut self, test: Value, fails_if: bool, fault: Fault) {
        let number = self.word(fault as i32);
        self.guard(test, fails_if, self.world.fault, &[number]);
    }

    pub fn end(&mut self, exit: Exit, edges: impl IntoIterator<Item = Edge>) {
        let block = &mut self.body.blocks[self.block];
        block.exit = exit;
        block.edges = edges.into_iter().collect();
        block.site = self.site;
    }

    pub fn jump(&mut self, edge: impl Into<Edge>) {
        self.end(Exit::Jump, [edge.into()]);
    }

    /// Leaves by the edge if the test holds, and otherwise goes on in a new block.
    pub fn leave_if(&mut self, test: Value, edge: impl Into<Edge>) {
        let next = self.body.add_block();
        self.body.blocks[next].is_cold = self.body.blocks[self.block].is_cold;
        self.end(Exit::Branch(test), [edge.into(), next.into()]);
        self.block = next;
    }

    /// Goes on in a new block if the test has this outcome, and otherwise leaves by the edge.
    pub fn leave_unless(&mut self, test: Value, outcome: bool, edge: impl Into<Edge>) {
        let block = self.block;
        self.leave_if(test, edge);
        if outcome {
            self.body.blocks[block].edges.swap(0, 1);
        }
    }
}
