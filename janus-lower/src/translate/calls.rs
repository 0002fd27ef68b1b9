//! Calls and returns.

use super::procedure::{Item, Translator};
use super::storage::takes_link;
use super::{function_of, type_of};
use crate::ssa::{self, Exit, Op, Value};
use crate::tree::{Type, Unary};
use janus_ir::program::{Callee, ProcedureId};
use janus_ir::{Primitive, Routine};

impl Translator<'_> {
    pub fn call(&mut self, callee: Callee) {
        let program = self.context.program;
        let result = match callee {
            Callee::Procedure(procedure) => {
                let arguments = self.arguments(program.procedures[procedure].parameters.len());
                if self.out.world.target.has_square_root
                    && program.routine(Routine::SquareRoot) == Some(procedure)
                {
                    Some(self.out.unary(Unary::SquareRoot, arguments[0]).into())
                } else {
                    self.invoke(procedure, &arguments)
                }
            }
            Callee::Value(id) => {
                let (routine, signature) = (self.pop_item(), &program.signatures[id]);
                let operands: Vec<Value> =
                    routine.words().chain(self.arguments(signature.parameters.len())).collect();
                let may_jump = self.context.may_jump[program.procedures.len() + id.index()];
                self.emit_call(ssa::Callee::Value(id), &operands, signature.result, may_jump)
            }
            Callee::System(system) => {
                let arguments = self.arguments(system.heading().0.len());
                self.emit_call(ssa::Callee::System(system), &arguments, system.heading().1, false)
            }
            Callee::Foreign(id) => {
                let signature = &program.signatures[program.foreign[id].signature];
                let arguments = self.arguments(signature.parameters.len());
                self.emit_call(ssa::Callee::Foreign(id), &arguments, signature.result, false)
            }
        };
        self.stack.extend(result);
    }

    fn arguments(&mut self, count: usize) -> Vec<Value> {
        self.stack.drain(self.stack.len() - count..).flat_map(Item::words).collect()
    }

    pub fn invoke(&mut self, procedure: ProcedureId, arguments: &[Value]) -> Option<Item> {
        let (program, may_jump) = (self.context.program, self.context.may_jump[procedure.index()]);
        let link = takes_link(program, procedure).then(|| self.link_for(procedure));
        let operands: Vec<Value> = link.into_iter().chain(arguments.iter().copied()).collect();
        self.emit_call(
            ssa::Callee::Function(function_of(procedure)),
            &operands,
            program.signature(procedure).result,
            may_jump,
        )
    }

    fn emit_call(
        &mut self,
        callee: ssa::Callee,
        operands: &[Value],
        result: Option<Primitive>,
        may_jump: bool,
    ) -> Option<Item> {
        let value = self.out.emit(Op::Call(callee), operands, result.map_or(Type::Word, type_of));
        if may_jump {
            self.unwind_if_jumping();
        }
        let link = self.context.cells.result_link;
        result.map(|mode| {
            self.item(mode, |this, part| if part == 0 { value } else { this.out.load_word(link) })
        })
    }

    pub fn leave(&mut self) {
        let result = self.out.body.result.map(|_| self.pop_item());
        if let Some(link) = result.and_then(|item| item.link) {
            self.out.store_word(self.context.cells.result_link, link);
        }
        self.out.end(Exit::Return(result.map(|item| item.value)), []);
        self.out.block = self.out.body.add_block();
    }
}
