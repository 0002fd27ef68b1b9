//! A function's calls of itself, which are made cheaper or left out.

use super::Translator;
use crate::symbols::Symbol;
use cranelift_codegen::ir::{Block, BlockArg, InstBuilder, Value};
use janus_lower::tree::{
    Action, Base, BlockId, Call, Callee, Exit, Expression, Function, FunctionId, Test,
};

/// The stack that a tail call is charged, so that endless recursion is still a fault.
const TAIL_CALL_CHARGE: i64 = 32;

/// Where a tail call goes: a block that takes the arguments, and then the stack pointer that real
/// calls would have led to.
#[derive(Clone, Copy)]
pub struct Restart {
    pub block: Block,
    pub stack_pointer: Value,
}

/// The call of `id` that ends a block, if the function then only returns its result.
pub fn tail_call(function: &Function, id: FunctionId, block: BlockId) -> Option<&Call> {
    let block = &function.blocks[block];
    let Action::Call(result, call) = &block.statements.last()?.action else { return None };
    let exit = match &block.exit {
        Exit::Jump(next) if function.blocks[*next].statements.is_empty() => {
            &function.blocks[*next].exit
        }
        exit => exit,
    };
    let only_returns = match exit {
        Exit::Return(Some(Expression::Temp(temp))) => Some(*temp) == *result,
        exit => matches!(exit, Exit::Return(None)),
    };
    (only_returns && matches!(call.callee, Callee::Function(callee) if callee == id))
        .then_some(call)
}

/// A test that a function begins with, the outcome on which it returns at once, and that block.
fn base_case(function: &Function) -> Option<(&Test, bool, BlockId)> {
    let entry = function.blocks.first().filter(|entry| entry.statements.is_empty())?;
    let Exit::Branch(test, then, otherwise) = &entry.exit else { return None };
    let (outcome, end) = [(true, *then), (false, *otherwise)].into_iter().find(|(_, block)| {
        let block = &function.blocks[*block];
        block.statements.is_empty() && matches!(block.exit, Exit::Return(_))
    })?;
    let mut needs_frame = matches!(test, Test::Text(..));
    for exit in [&entry.exit, &function.blocks[end].exit] {
        exit.walk(&mut |node| {
            needs_frame |= match node {
                Expression::Address(at) | Expression::Load(_, at) => {
                    matches!(at.base, Base::Slot(_))
                }
                Expression::Truth(test) => matches!(**test, Test::Text(..)),
                _ => false,
            }
        });
    }
    (!needs_frame).then_some((test, outcome, end))
}

impl Translator<'_> {
    /// Begins the block of a [`Restart`], and gives its arguments.
    pub fn allow_restart(&mut self, arguments: &[Value]) -> Vec<Value> {
        let block = self.builder.create_block();
        let first = [arguments, &[self.stack_pointer()]].concat();
        let mut passed = Vec::with_capacity(first.len());
        for &value in &first {
            let of = self.builder.func.dfg.value_type(value);
            passed.push(self.builder.append_block_param(block, of));
        }
        self.ins().jump(block, &first.into_iter().map(BlockArg::from).collect::<Vec<_>>());
        self.builder.switch_to_block(block);
        self.restart = passed.pop().map(|stack_pointer| Restart { block, stack_pointer });
        passed
    }

    pub fn restart_with(&mut self, restart: Restart, call: &Call) {
        let mut passed = self.values(&call.arguments);
        passed.push(self.ins().iadd_imm_s(restart.stack_pointer, -TAIL_CALL_CHARGE));
        self.ins().jump(restart.block, &passed.into_iter().map(BlockArg::from).collect::<Vec<_>>());
    }

    /// Most calls of a function that calls itself twice meet its base case, so that is tested here.
    pub fn call_itself(&mut self, id: FunctionId, arguments: &[Value]) -> Option<Value> {
        let function = self.function;
        let Some((test, outcome, end)) = base_case(function) else {
            return self.call(Symbol::Function(id), arguments);
        };
        let [deeper, shallow, done] = [(); 3].map(|()| self.builder.create_block());
        let parameters = function.parameters.iter().copied().zip(arguments.iter().copied());
        let known = std::mem::replace(&mut self.known, parameters.collect());
        let site = std::mem::replace(&mut self.site, function.blocks[0].site);
        self.branch(test, outcome, shallow, deeper);

        self.enter(shallow);
        self.site = function.blocks[end].site;
        let result = match &function.blocks[end].exit {
            Exit::Return(Some(result)) => Some(self.value(result)),
            _ => None,
        };
        self.ins().jump(done, result.map(BlockArg::from).as_slice());
        (self.known, self.site) = (known, site);

        self.enter(deeper);
        let result = self.call(Symbol::Function(id), arguments);
        self.ins().jump(done, result.map(BlockArg::from).as_slice());
        let of = result.map(|result| self.builder.func.dfg.value_type(result));
        let result = of.map(|of| self.builder.append_block_param(done, of));
        self.enter(done);
        result
    }
}
