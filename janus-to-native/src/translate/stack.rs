//! Frames, the storage taken from the stack, and the primitives of `janus_ir::System`.
//!
//! Janus's stack grows up in Janus memory, and the machine's grows down elsewhere. Whatever the
//! first or the heap takes is added to the limit of the second. So there is room for as long as
//! the machine's stack pointer is not below that limit.

use super::slot_registers;
use super::{ACCESS, Translator};
use crate::map::Register;
use crate::pieces::Partition;
use crate::symbols::{Request, Symbol, WILD};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{InstBuilder, Value};
use cranelift_frontend::Variable;
use index_vec::IndexVec;
use janus_ir::{Fault, STACK_RESERVE, System};
use janus_lower::open::tree::{Action, Expression, SlotId};
use rustc_hash::FxHashMap;

/// No memory is as large, so a frame of this size is never entered.
const LARGEST_FRAME: u64 = 1 << 31;

/// A function's slots in Janus memory.
pub struct Frame {
    pub offsets: IndexVec<SlotId, u32>,
    pub size: i64,
    /// Such a slot takes no room.
    pub is_in_register: IndexVec<SlotId, bool>,
    /// The variables of those that have been met.
    pub registers: FxHashMap<SlotId, Variable>,
    /// In 64 bits, if the function has slots or takes storage.
    pub address: Option<Value>,
}

impl Frame {
    pub fn new(partition: &Partition) -> Self {
        let function = partition.function;
        // Pieces share no registers.
        let is_in_register = if partition.is_whole() {
            slot_registers::find(function)
        } else {
            function.slots.iter().map(|_| false).collect()
        };
        let mut end = 0_u64;
        let mut offsets = IndexVec::new();
        for (id, slot) in function.slots.iter_enumerated() {
            let offset = end.next_multiple_of(slot.alignment.max(1).into()).min(LARGEST_FRAME);
            offsets.push(offset as u32);
            if !is_in_register[id] {
                end = offset + u64::from(slot.size);
            }
        }
        let size = end.next_multiple_of(8).min(LARGEST_FRAME) as i64;
        Self { offsets, size, is_in_register, registers: FxHashMap::default(), address: None }
    }
}

impl Translator<'_> {
    fn register(&mut self, register: Register) -> Value {
        let base = self.base();
        self.ins().load(I64, ACCESS, base, register.offset())
    }

    fn set_register(&mut self, register: Register, value: Value) {
        let base = self.base();
        self.ins().store(ACCESS, value, base, register.offset());
    }

    fn add_to_register(&mut self, register: Register, amount: Value) -> Value {
        let old = self.register(register);
        let new = self.ins().iadd(old, amount);
        self.set_register(register, new);
        new
    }

    /// The end of the frames, in 64 bits, given the limit.
    fn top_at(&mut self, limit: Value) -> Value {
        let bias = self.register(Register::Bias);
        self.ins().isub(limit, bias)
    }

    fn set_top(&mut self, top: Value) {
        let bias = self.register(Register::Bias);
        let limit = self.ins().iadd(bias, top);
        self.set_register(Register::StackLimit, limit);
    }

    fn stack_pointer(&mut self) -> Value {
        self.ins().get_stack_pointer(I64)
    }

    fn require_above(&mut self, pointer: Value, limit: Value, fault: Fault) {
        let is_full = self.ins().icmp(IntCC::SignedLessThan, pointer, limit);
        self.fail_if(is_full, fault);
    }

    fn needs_frame(&self) -> bool {
        let mut statements = self.function.blocks.iter().flat_map(|block| &block.statements);
        self.frame.is_in_register.iter().any(|is_in_register| !is_in_register)
            || statements.any(|each| matches!(each.action, Action::Grab(..) | Action::Release(_)))
    }

    pub fn open_frame(&mut self) {
        let function = self.function;
        let has_frame = self.needs_frame();
        self.site = function.site;
        // A function that does not check the stack may use the reserve, but a program that has
        // damaged the library must not drive one beyond it.
        let is_bounded = !function.is_recursive && self.frame.size < (STACK_RESERVE / 2).into();
        if !has_frame && !function.checks_stack && is_bounded {
            return;
        }
        let pointer = self.stack_pointer();
        let size = self.frame.size;
        let mut limit = self.register(Register::StackLimit);
        if has_frame {
            self.frame.address = Some(self.top_at(limit));
            limit = self.ins().iadd_imm_u(limit, size);
        }
        if function.checks_stack {
            self.require_above(pointer, limit, Fault::Stack);
        } else if !is_bounded {
            let lowest = self.ins().iadd_imm_s(limit, -i64::from(STACK_RESERVE));
            self.require_above(pointer, lowest, Fault::Stack);
        }
        if size > 0 {
            self.set_register(Register::StackLimit, limit);
        }
    }

    pub fn close_frame(&mut self) {
        if let Some(frame) = self.frame.address {
            self.set_top(frame);
        }
    }

    /// 0 in a function that has no frame.
    pub fn frame_address(&mut self) -> Value {
        self.frame.address.unwrap_or_else(|| self.ins().iconst(I64, 0))
    }

    /// The end of the frames, as a word.
    pub fn stack_top(&mut self) -> Value {
        let limit = self.register(Register::StackLimit);
        let top = self.top_at(limit);
        self.ins().ireduce(I32, top)
    }

    /// Raises the limit by an unsigned word if there is room. Gives the old limit and the amount.
    fn take_room(&mut self, amount: Value, fault: Fault) -> (Value, Value) {
        let amount = self.ins().uextend(I64, amount);
        let old = self.register(Register::StackLimit);
        let new = self.ins().iadd(old, amount);
        let pointer = self.stack_pointer();
        self.require_above(pointer, new, fault);
        self.set_register(Register::StackLimit, new);
        (old, amount)
    }

    pub fn grab(&mut self, size: &Expression) -> Value {
        let size = self.value(size);
        let (limit, size) = self.take_room(size, Fault::Grab);
        let address = self.top_at(limit);
        let pointer = self.pointer(address);
        let zero = self.word(0);
        self.call(Symbol::Fill, &[pointer, zero, size]);
        self.ins().ireduce(I32, address)
    }

    /// The mark must be aligned, and lie between the function's slots and the heap.
    pub fn release(&mut self, mark: &Expression) {
        let mark = self.value(mark);
        let mark = self.ins().uextend(I64, mark);
        let frame = self.frame_address();
        let size = self.frame.size;
        let lowest = self.ins().iadd_imm_u(frame, size);
        let is_below = self.ins().icmp(IntCC::SignedLessThan, mark, lowest);
        self.fail_if(is_below, Fault::Address);
        let heap_start = self.register(Register::HeapStart);
        let highest = self.ins().iadd_imm_s(heap_start, -i64::from(STACK_RESERVE / 2));
        let is_above = self.ins().icmp(IntCC::SignedGreaterThan, mark, highest);
        self.fail_if(is_above, Fault::Address);
        let misalignment = self.ins().band_imm_u(mark, 7);
        self.fail_if(misalignment, Fault::Address);
        self.set_top(mark);
    }

    pub fn system(&mut self, system: System, arguments: &[Value]) -> Option<Value> {
        let map = self.compilation.map;
        Some(match system {
            System::Read => self.transfer(Request::Read, arguments),
            System::Write => self.transfer(Request::Write, arguments),
            System::Terminal => self.request(Request::Terminal, arguments),
            System::Clock => self.request(Request::Clock, arguments),
            System::Exit => self.request(Request::Exit, arguments),
            System::Where => self.word(self.site.0 as i32),
            System::MaxReal => self.ins().f64const(f64::MAX),
            System::MinReal => self.ins().f64const(f64::MIN_POSITIVE),
            System::Epsilon => self.ins().f64const(f64::EPSILON),
            System::StaticLow => self.word(map.roots as i32),
            System::StaticHigh | System::StackLow => self.word(map.stack as i32),
            System::StackHigh => self.stack_top(),
            System::Room => self.room(),
            System::Grow => self.grow(arguments[0]),
        })
    }

    fn request(&mut self, request: Request, arguments: &[Value]) -> Value {
        // The words that it does not use may be anything.
        let mut words = [self.word(request as i32); 5];
        words[1..=arguments.len()].copy_from_slice(arguments);
        self.call(Symbol::Request, &words).expect("a request has an answer")
    }

    /// A request to read or write, which refuses a wild buffer.
    pub fn transfer(&mut self, request: Request, arguments: &[Value]) -> Value {
        let count = self.request(request, arguments);
        let wild = self.word(WILD);
        let is_wild = self.ins().icmp(IntCC::Equal, count, wild);
        self.fail_if(is_wild, Fault::Address);
        count
    }

    /// The heap may take all but a margin, since `Grow` may be asked from a deeper call.
    fn room(&mut self) -> Value {
        let pointer = self.stack_pointer();
        let limit = self.register(Register::StackLimit);
        let room = self.ins().isub(pointer, limit);
        let room = self.ins().iadd_imm_s(room, -i64::from(STACK_RESERVE / 8));
        let none = self.ins().iconst(I64, 0);
        let room = self.ins().smax(room, none);
        self.ins().ireduce(I32, room)
    }

    /// Moves the heap's start down. The bias rises with the limit, so the frames' end stays.
    fn grow(&mut self, size: Value) -> Value {
        let (_, size) = self.take_room(size, Fault::Address);
        self.add_to_register(Register::Bias, size);
        let less = self.ins().ineg(size);
        let heap_start = self.add_to_register(Register::HeapStart, less);
        self.ins().ireduce(I32, heap_start)
    }

    /// The body of [`Symbol::Start`].
    pub fn start(&mut self, fault: Value) {
        let after_trap = self.cold_block();
        let first = self.builder.create_block();
        self.ins().brif(fault, after_trap, &[], first, &[]);
        self.enter(after_trap);
        let site = self.word(0);
        self.call(Symbol::Fault, &[fault, site]);
        self.unreachable();

        self.enter(first);
        let map = self.compilation.map;
        let pointer = self.stack_pointer();
        let bias = self.ins().iadd_imm_s(pointer, -i64::from(map.end - STACK_RESERVE));
        self.set_register(Register::Bias, bias);
        let [top, heap_start] =
            [map.stack, map.end].map(|at| self.ins().iconst(I64, i64::from(at)));
        self.set_top(top);
        self.set_register(Register::HeapStart, heap_start);
        self.call(Symbol::Function(self.compilation.program.main), &[]);
        self.unreachable();
    }

    /// The body of [`Symbol::Fault`]. After the first fault, each of the user's hooks at exit may
    /// have one. Any more is the library's own, and reporting it would never end.
    pub fn report_fault(&mut self, arguments: &[Value]) {
        let again = self.cold_block();
        let first = self.builder.create_block();
        let earlier = self.register(Register::Faults);
        let hooks = self.compilation.users_hooks() as i64;
        let is_librarys = self.ins().icmp_imm_u(IntCC::UnsignedGreaterThan, earlier, hooks);
        self.ins().brif(is_librarys, again, &[], first, &[]);
        self.enter(first);
        let one = self.ins().iconst(I64, 1);
        self.add_to_register(Register::Faults, one);
        self.call(Symbol::Function(self.compilation.program.fail), arguments);
        self.unreachable();

        self.enter(again);
        self.request(Request::Damaged, &[]);
        self.unreachable();
    }
}
