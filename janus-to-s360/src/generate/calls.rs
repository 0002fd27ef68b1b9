//! Calls of procedures, of the supervisor, and of the handlers of guards.

use super::addresses::Spot;
use super::coder::Coder;
use super::conditions::takes_two_branches;
use super::frame::{Home, argument_homes, result_register};
use super::statements::width_of;
use crate::instruction::{Item, Label, Literal, Location, Register, Storage, Supervisor, Symbol};
use crate::opcode::Opcode::*;
use janus_lower::tree::{Call, Callee, Expression, Guard, TempId, Test};

impl Coder<'_, '_> {
    pub fn call(&mut self, call: &Call, result: Option<TempId>) {
        let (link, entry) = (Register::LINK, Register::ENTRY);
        match &call.callee {
            Callee::Function(function) => {
                self.pass(&call.arguments, None);
                self.emit(L, entry, Literal::Address(Symbol::Function(*function), 0));
                self.emit(BALR, link, entry);
            }
            Callee::Table(position, _) => {
                self.pass(&call.arguments, Some(position));
                self.emit(SLL, entry, 2);
                self.emit(AL, entry, Literal::Address(Symbol::Procedures, 0));
                self.emit(L, entry, Storage::based(entry, 0));
                self.emit(BALR, link, entry);
            }
            Callee::System(system) => {
                self.pass(&call.arguments, None);
                self.emit(BAL, link, Supervisor::Primitive(*system));
            }
            Callee::Foreign(_) => unreachable!("such a program has been refused"),
        }
        if let Some(temp) = result {
            let register = result_register(self.function.temps[temp].of);
            self.claim(register);
            self.set(temp, register);
        }
    }

    /// Puts the arguments in their places, and a position in R15. The call must follow at once.
    fn pass(&mut self, arguments: &[Expression], position: Option<&Expression>) {
        let types = arguments.iter().map(|argument| argument.value_type(self.function));
        let mut in_registers: Vec<_> =
            position.map(|value| (value, Register::ENTRY)).into_iter().collect();
        for (argument, home) in arguments.iter().zip(argument_homes(types)) {
            match home {
                Home::Register(register) => in_registers.push((argument, register)),
                Home::Frame(offset) => {
                    let width = width_of(argument.value_type(self.function));
                    self.put(width, Spot::Frame(Register::TOP, offset), argument);
                }
            }
        }
        self.deliver(&in_registers);
        in_registers.into_iter().for_each(|(_, register)| self.release(register));
    }

    /// Calls a routine that changes only the scratch registers, perhaps within an expression.
    pub fn call_supervisor(
        &mut self,
        routine: Supervisor,
        arguments: &[(&Expression, Register)],
        result: Register,
    ) -> Register {
        self.deliver(arguments);
        self.spill_all();
        arguments.iter().for_each(|(_, register)| self.release(*register));
        self.emit(BAL, Register::LINK, routine);
        self.claim(result);
        result
    }

    /// The BAL stays in line, where its return address tells the site.
    pub fn guard(&mut self, guard: &Guard) {
        let failure = self.failure(guard);
        let past_the_call = Location::Ahead(8);
        match &guard.test {
            Test::Outside(value, low, high)
                if guard.fails_if && takes_two_branches(&guard.test) =>
            {
                let below = self.names.label();
                self.compare_bounds(value, low, high, below.into());
                self.branch(BNH, past_the_call);
                self.join();
                self.place(below);
            }
            test if takes_two_branches(test) => {
                let passed = self.names.label();
                self.branch_if(test, !guard.fails_if, passed.into());
                self.emit(BAL, Register::LINK, failure);
                return self.place(passed);
            }
            test => {
                self.branch_if(test, !guard.fails_if, past_the_call.into());
                self.join();
            }
        }
        self.emit(BAL, Register::LINK, failure);
    }

    /// The code that goes on to a guard's handler, and keeps R14.
    fn failure(&mut self, guard: &Guard) -> Label {
        let main_line = std::mem::take(&mut self.items);
        self.claim(Register::LINK);
        self.pass(&guard.arguments, None);
        self.release(Register::LINK);
        self.emit(L, Register::ENTRY, Literal::Address(Symbol::Function(guard.handler), 0));
        self.branch(BR, Register::ENTRY);
        let items = std::mem::replace(&mut self.items, main_line);
        let instructions = items.iter().filter_map(|item| match item {
            Item::Step(step) => Some(step.instruction),
            _ => None,
        });
        *self.failure_labels.entry(instructions.collect()).or_insert_with(|| {
            let label = self.names.label();
            self.failures.push(Item::Label(label));
            self.failures.extend(&items);
            label
        })
    }
}
