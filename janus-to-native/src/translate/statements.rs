//! Actions and calls.

use super::{ACCESS, Translator};
use crate::symbols::Symbol;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{self, InstBuilder, Value};
use janus_ir::Fault;
use janus_lower::tree::{Action, Address, Call, Callee, Expression, Guard, Width};
use std::ops::Range;

impl Translator<'_> {
    pub fn act(&mut self, action: &Action) {
        let result = match action {
            Action::Assign(_, value) => Some(self.value(value)),
            Action::Call(_, call) => self.call_callee(call),
            Action::Grab(_, size) => Some(self.grab(size)),
            Action::Mark(_) => Some(self.stack_top()),
            Action::Store(width, address, value) => {
                return self.store(*width, address, value);
            }
            Action::Copy { to, from, size, alignment } => {
                return self.copy(to, from, *size, *alignment);
            }
            Action::Guard(guard) => return self.guard(guard),
            Action::Release(mark) => return self.release(mark),
        };
        if let Some((temp, result)) = action.assigned().zip(result) {
            self.assign(temp, result);
        }
    }

    fn store(&mut self, width: Width, address: &Address, value: &Expression) {
        let value = match (width, value) {
            (Width::Byte, Expression::Word(byte)) => self.ins().iconst(I8, i64::from(*byte as u8)),
            (Width::Byte, _) => {
                let word = self.value(value);
                self.ins().ireduce(I8, word)
            }
            _ => self.value(value),
        };
        let (pointer, offset) = self.place(address);
        self.ins().store(ACCESS, value, pointer, offset);
    }

    fn guard(&mut self, guard: &Guard) {
        let (failure, next) = (self.cold_block(), self.builder.create_block());
        self.branch(&guard.test, guard.fails_if, failure, next);
        self.enter(failure);
        let base = self.base.take();
        self.is_aside = true;
        let mut arguments = self.values(&guard.arguments);
        arguments.iter_mut().for_each(|argument| *argument = self.detached(*argument));
        self.call(Symbol::Function(guard.handler), &arguments);
        self.unreachable();
        (self.base, self.is_aside) = (base, false);
        self.enter(next);
    }

    fn values(&mut self, expressions: &[Expression]) -> Vec<Value> {
        expressions.iter().map(|each| self.value(each)).collect()
    }

    fn call_callee(&mut self, call: &Call) -> Option<Value> {
        let arguments = self.values(&call.arguments);
        match &call.callee {
            Callee::Function(id) => self.call(Symbol::Function(*id), &arguments),
            Callee::Table(entry, range) => self.call_entry(entry, range, &arguments),
            Callee::System(system) => self.system(*system, &arguments),
            Callee::Foreign(id) => self.call(Symbol::Foreign(*id), &arguments),
        }
    }

    fn call_entry(
        &mut self,
        entry: &Expression,
        range: &Range<u32>,
        arguments: &[Value],
    ) -> Option<Value> {
        let entry = self.value(entry);
        let first = Symbol::Function(self.whole.program.table[range.start as usize]);
        if range.len() == 1 {
            return self.call(first, arguments);
        }
        // The lowering's check may rest on storage that a wild store has changed since.
        let index = self.plus(entry, (range.start as i32).wrapping_neg());
        let is_wild =
            self.ins().icmp_imm_u(IntCC::UnsignedGreaterThanOrEqual, index, range.len() as i64);
        self.fail_if(is_wild, Fault::Procedure);

        let function = &mut *self.builder.func;
        let name = function.declare_imported_user_function(ir::UserExternalName::new(1, 0));
        let table = function.create_global_value(ir::GlobalValueData::Symbol {
            name: ir::ExternalName::user(name),
            offset: 0.into(),
            colocated: true,
            tls: false,
        });
        let table = self.ins().symbol_value(I64, table);
        let index = self.ins().uextend(I64, index);
        let offset = self.ins().ishl_imm_u(index, 3);
        let pointer = self.ins().iadd(table, offset);
        let code = self.ins().load(I64, ACCESS, pointer, 8 * range.start as i32);
        let signature = self.whole.signature(first, self.machine.default_call_conv());
        let signature = self.builder.import_signature(signature);
        let call = self.ins().call_indirect(signature, code, arguments);
        self.after_call(call)
    }
}
