//! Calls and returns.

use super::procedure::{Item, Translator};
use super::storage::takes_link;
use super::{function_of, type_of};
use crate::open::tree::Type;
use crate::ssa::{self, Exit, Op, Value};
use janus_ir::Primitive;
use janus_ir::program::{Callee, ProcedureId};

/// So the library's procedures for rare cases begin their names. A block that calls one is cold, and
/// the call is not inlined.
const RARE: &str = "RARE_";

impl Translator<'_> {
    pub fn call(&mut self, callee: Callee) {
        let program = self.context.program;
        let result = match callee {
            Callee::Procedure(procedure) => {
                let arguments = self.arguments(program.procedures[procedure].parameters.len());
                match self.context.intrinsics.get(&procedure) {
                    Some(&intrinsic) => self.intrinsic(intrinsic, procedure, &arguments),
                    None => self.invoke(procedure, &arguments),
                }
            }
            Callee::Value(id) => {
                let routine = self.pop_item();
                let signature = &program.signatures[id];
                let operands: Vec<Value> =
                    routine.words().chain(self.arguments(signature.parameters.len())).collect();
                self.emit_call(ssa::Callee::Value(id), &operands, signature.result)
            }
            Callee::System(system) => {
                let (parameters, result) = system.heading();
                let arguments = self.arguments(parameters.len());
                self.emit_call(ssa::Callee::System(system), &arguments, result)
            }
            Callee::Foreign(id) => {
                let signature = &program.signatures[program.foreign[id].signature];
                let arguments = self.arguments(signature.parameters.len());
                self.emit_call(ssa::Callee::Foreign(id), &arguments, signature.result)
            }
        };
        if let Some(result) = result {
            self.stack.push(result);
        }
    }

    fn arguments(&mut self, count: usize) -> Vec<Value> {
        self.stack.drain(self.stack.len() - count..).flat_map(Item::words).collect()
    }

    pub fn invoke(&mut self, procedure: ProcedureId, arguments: &[Value]) -> Option<Item> {
        let program = self.context.program;
        let called = &program.procedures[procedure];
        if called.is_library && called.source_name.starts_with(RARE) {
            self.out.body.blocks[self.out.block].is_cold = true;
        }
        let mut operands = Vec::new();
        if takes_link(program, procedure) {
            operands.push(self.link_for(procedure));
        }
        operands.extend(arguments);
        let callee = ssa::Callee::Function(function_of(procedure));
        self.emit_call(callee, &operands, program.signature(procedure).result)
    }

    fn emit_call(
        &mut self,
        callee: ssa::Callee,
        operands: &[Value],
        result: Option<Primitive>,
    ) -> Option<Item> {
        let value = self.out.emit(Op::Call(callee), operands, result.map_or(Type::Word, type_of));
        let jumpers = &self.context.jumpers;
        let may_jump = match callee {
            ssa::Callee::Function(id) => jumpers.includes(ProcedureId::new(id.index())),
            ssa::Callee::Value(signature) => jumpers.includes_any_with(signature),
            _ => false,
        };
        if may_jump {
            self.unwind_if_jumping();
        }
        let link = self.context.cells.result_link;
        Some(self.item(result?, value, |this| this.out.load_word(link)))
    }

    pub fn leave(&mut self) {
        let result = self.out.body.result.map(|_| self.pop_item());
        if let Some(Item { link: Some(link), .. }) = result {
            self.out.store_word(self.context.cells.result_link, link);
        }
        self.out.end(Exit::Return(result.map(|item| item.value)), []);
        self.out.block = self.out.body.add_block();
    }
}
