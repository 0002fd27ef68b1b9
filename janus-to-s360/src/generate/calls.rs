//! Both sides of a call: the prologue and the epilogue, and calls of procedures and of the supervisor.

use super::addresses::Memory;
use super::frame::{Home, argument_homes, result_register};
use super::generator::Generator;
use super::scratch::Hint;
use crate::REACH;
use crate::instruction::{Literal, Operand, Register, Storage, Supervisor, Symbol};
use crate::opcode::Opcode::*;
use janus_asm::FILE_ROUTINES;
use janus_ir::Routine;
use janus_lower::open::tree::{Call, Callee, Expression, TempId};

/// Arguments are stored in the callee's frame before it checks the stack, so a list that goes
/// beyond this offset is checked first: it could pass the stack's reserve.
const LAST_UNCHECKED_OFFSET: u32 = 1024;

/// Request 0 is for input, and those for files follow.
fn request_number(routine: Routine) -> u32 {
    let position = FILE_ROUTINES.iter().position(|&each| each == routine);
    1 + position.expect("it is a routine for files") as u32
}

impl Generator<'_, '_> {
    pub fn prologue(&mut self) {
        self.emit(STM, self.saved_registers(), Storage::based(Register::TOP, 0));
        self.emit(LR, Register::CODE, Register::ENTRY);
        self.emit(LR, Register::FRAME, Register::TOP);
        let size = self.frame.size;
        if size < REACH {
            self.emit(LA, Register::TOP, Storage::based(Register::TOP, size));
        } else {
            self.emit(AL, Register::TOP, Literal::Word(size as i32));
        }
        if self.function.checks_stack {
            self.emit(C, Register::TOP, Supervisor::Limit);
            self.branch(BH, Supervisor::Full);
        }
        self.receive_arguments();
    }

    pub fn epilogue(&mut self, result: Option<&Expression>) {
        if let Some(result) = result {
            let register = result_register(result.value_type(self.function));
            self.compute_into(&[(result, register)]);
            self.release(register);
        }
        self.emit(LM, self.saved_registers(), Storage::based(Register::FRAME, 0));
        self.branch(BR, Register::LINK);
    }

    fn saved_registers(&self) -> Operand {
        Operand::Range(self.frame.first_saved, Register::LINK)
    }

    /// Moves each argument from where it arrives to its home. Those in scratch registers go first,
    /// and are held meanwhile, since a move to a far home needs such a register itself.
    fn receive_arguments(&mut self) {
        let mut in_registers = Vec::new();
        let mut in_frame = Vec::new();
        for (position, &temp) in self.function.parameters.iter().enumerate() {
            let Some(home) = self.frame.homes[temp] else { continue };
            match self.frame.arrivals[position] {
                Home::Register(register) => {
                    self.claim(register);
                    in_registers.push((temp, self.hold(register)));
                }
                Home::Frame(offset) if home != Home::Frame(offset) => in_frame.push((temp, offset)),
                Home::Frame(_) => {}
            }
        }
        for (temp, held) in in_registers {
            let register = self.take_back_register(held, Hint::any(self.function.temps[temp].of));
            self.assign(temp, register);
        }
        for (temp, offset) in in_frame {
            let storage = self.displaced(Register::FRAME, None, offset as i32);
            let register = self.copy_of(storage.into(), self.hint_for(temp));
            self.assign(temp, register);
        }
    }

    pub fn call(&mut self, call: &Call, result: Option<TempId>) {
        match &call.callee {
            Callee::Function(function) => {
                self.pass_arguments(&call.arguments, None);
                self.emit(L, Register::ENTRY, Literal::Address(Symbol::Function(*function), 0));
                self.emit(BALR, Register::LINK, Register::ENTRY);
            }
            Callee::Table(table_index, _) => {
                self.pass_arguments(&call.arguments, Some(table_index));
                self.emit(SLL, Register::ENTRY, 2);
                self.emit(AL, Register::ENTRY, Literal::Address(Symbol::Procedures, 0));
                self.emit(L, Register::ENTRY, Storage::based(Register::ENTRY, 0));
                self.emit(BALR, Register::LINK, Register::ENTRY);
            }
            Callee::System(system) => {
                self.pass_arguments(&call.arguments, None);
                self.emit(BAL, Register::LINK, Supervisor::Primitive(*system));
            }
            Callee::File(routine) => {
                self.pass_arguments(&call.arguments, None);
                self.emit(LA, Register::ENTRY, request_number(*routine));
                self.emit(BAL, Register::LINK, Supervisor::Host);
            }
            other => unreachable!("a program that calls {other:?} has been refused"),
        }
        if let Some(temp) = result {
            let register = result_register(self.function.temps[temp].of);
            self.claim(register);
            self.assign(temp, register);
        }
    }

    /// Puts the arguments in their places, and a table's index in R15. The call must follow at once.
    pub fn pass_arguments(&mut self, arguments: &[Expression], table_index: Option<&Expression>) {
        let mut in_registers = Vec::new();
        if let Some(table_index) = table_index {
            in_registers.push((table_index, Register::ENTRY));
        }
        let types = arguments.iter().map(|argument| argument.value_type(self.function));
        let homes = argument_homes(types);
        self.check_stack_for(&homes);
        for (argument, home) in arguments.iter().zip(homes) {
            match home {
                Home::Register(register) => in_registers.push((argument, register)),
                Home::Frame(offset) => {
                    let width = argument.value_type(self.function).width();
                    self.store_value(width, Memory::Frame(Register::TOP, offset), argument);
                }
            }
        }
        self.compute_into(&in_registers);
        for (_, register) in in_registers {
            self.release(register);
        }
    }

    fn check_stack_for(&mut self, arguments: &[Home]) {
        let mut last_offset = 0;
        for &home in arguments {
            if let Home::Frame(offset) = home {
                last_offset = offset;
            }
        }
        if last_offset > LAST_UNCHECKED_OFFSET {
            let bytes = Expression::Word(last_offset as i32);
            self.call_supervisor(Supervisor::CheckStack, &[(&bytes, Register::R0)], Register::R0);
            self.release(Register::R0);
        }
    }

    /// Calls a routine that changes only the scratch registers, perhaps within an expression.
    pub fn call_supervisor(
        &mut self,
        routine: Supervisor,
        arguments: &[(&Expression, Register)],
        result: Register,
    ) -> Register {
        self.compute_into(arguments);
        self.spill_all();
        for &(_, register) in arguments {
            self.release(register);
        }
        self.emit(BAL, Register::LINK, routine);
        self.claim(result);
        result
    }
}
