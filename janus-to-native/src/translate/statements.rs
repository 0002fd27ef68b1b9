//! Actions and calls.

use super::conditions::Sense;
use super::storage::Place;
use super::{ACCESS, Translator};
use crate::debug::Role;
use crate::symbols::{Request, Symbol, not_asked_for};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I16, I64};
use cranelift_codegen::ir::{self, InstBuilder, Value};
use janus_ir::Fault;
use janus_lower::open::tree::{Action, Address, Call, Callee, Expression, Guard, Width};
use std::ops::Range;

impl Translator<'_> {
    pub fn action(&mut self, action: &Action) {
        match action {
            Action::Assign(temp, value) => {
                let value = self.value(value);
                self.assign(*temp, value);
            }
            Action::Call(temp, call) => {
                let result = self.call_callee(call);
                if let (Some(temp), Some(result)) = (*temp, result) {
                    let result = self.fresh_copy(result);
                    self.assign(temp, result);
                }
            }
            Action::Grab(temp, size) => {
                let address = self.grab(size);
                self.assign(*temp, address);
            }
            Action::Mark(temp) => {
                let top = self.stack_top();
                self.assign(*temp, top);
            }
            Action::Store(width, address, value) => self.store(*width, address, value),
            Action::Copy { to, from, size, alignment } => self.copy(to, from, *size, *alignment),
            Action::Guard(guard) => self.guard(guard),
            Action::Release(mark) => self.release(mark),
        }
    }

    fn store(&mut self, width: Width, address: &Address, value: &Expression) {
        let value = match (width, value) {
            (Width::Byte, Expression::Word(byte)) => self.ins().iconst(I8, i64::from(*byte as u8)),
            (Width::Byte, _) => {
                let word = self.value(value);
                self.ins().ireduce(I8, word)
            }
            (Width::Half, _) => {
                let word = self.value(value);
                self.ins().ireduce(I16, word)
            }
            _ => self.value(value),
        };
        if let Some(register) = self.slot_register(address) {
            return self.store_in_register(register, value);
        }
        let Place { pointer, offset } = self.place(address);
        self.ins().store(ACCESS, value, pointer, offset);
    }

    fn guard(&mut self, guard: &Guard) {
        let failure = self.cold_block();
        let next = self.builder.create_block();
        let sense = if guard.fails_if { Sense::Holds } else { Sense::Fails };
        self.branch(&guard.test, sense, failure, next);
        self.enter(failure);
        self.mark_as(Role::Failure);
        let base = self.base.take();
        self.is_on_failure_path = true;
        let arguments = self.arguments(&guard.arguments);
        self.call(Symbol::Function(guard.handler), &arguments);
        self.unreachable();
        self.is_on_failure_path = false;
        self.base = base;
        self.enter(next);
    }

    fn arguments(&mut self, expressions: &[Expression]) -> Vec<Value> {
        let mut arguments = Vec::new();
        for expression in expressions {
            let value = self.value(expression);
            let is_temp = matches!(expression, Expression::Temp(_));
            arguments.push(if is_temp { self.argument_copy(value) } else { value });
        }
        arguments
    }

    fn call_callee(&mut self, call: &Call) -> Option<Value> {
        let arguments = self.arguments(&call.arguments);
        match &call.callee {
            Callee::Function(id) => self.call(Symbol::Function(*id), &arguments),
            Callee::Table(entry, range) => self.call_entry(entry, range, &arguments),
            Callee::System(system) => self.system(*system, &arguments),
            Callee::Foreign(id) => self.call(Symbol::Foreign(*id), &arguments),
            Callee::File(routine) => Some(self.transfer(Request::for_file(*routine), &arguments)),
            other => not_asked_for(other),
        }
    }

    /// An indirect call, of one in a range of the table's entries. They all have one signature.
    fn call_entry(
        &mut self,
        entry: &Expression,
        range: &Range<u32>,
        arguments: &[Value],
    ) -> Option<Value> {
        let entry = self.value(entry);
        let first = Symbol::Function(self.compilation.program.table[range.start as usize]);
        if range.len() == 1 {
            return self.call(first, arguments);
        }
        // The lowering's check may rest on storage that a wild store has changed since.
        let index = self.plus(entry, (range.start as i32).wrapping_neg());
        let is_wild =
            self.ins().icmp_imm_u(IntCC::UnsignedGreaterThanOrEqual, index, range.len() as i64);
        self.fail_if(is_wild, Fault::Procedure);

        let table = self.table_address();
        let index = self.ins().uextend(I64, index);
        let offset = self.ins().ishl_imm_u(index, 3);
        let pointer = self.ins().iadd(table, offset);
        let code = self.ins().load(I64, ACCESS, pointer, 8 * range.start as i32);
        let signature = self.compilation.signature(first, self.machine.default_call_conv());
        let signature = self.builder.import_signature(signature);
        let call = self.ins().call_indirect(signature, code, arguments);
        self.after_call(call)
    }

    fn table_address(&mut self) -> Value {
        let function = &mut *self.builder.func;
        // Cranelift's modules keep data objects in namespace 1, and the table is the first.
        let name = function.declare_imported_user_function(ir::UserExternalName::new(1, 0));
        let table = function.create_global_value(ir::GlobalValueData::Symbol {
            name: ir::ExternalName::user(name),
            offset: 0.into(),
            colocated: true,
            tls: false,
        });
        self.ins().symbol_value(I64, table)
    }
}
