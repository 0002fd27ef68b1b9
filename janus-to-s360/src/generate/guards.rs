//! Checks. A guard branches around a BAL, which stays in line so that its return address tells
//! the site. The BAL goes to a stub after the function, which passes the handler's arguments.

use super::conditions::takes_two_branches;
use super::generator::Generator;
use crate::instruction::{Item, Label, Literal, Location, Register, Symbol};
use crate::opcode::Opcode::*;
use janus_lower::open::tree::{Guard, Test};

/// From a branch, past itself and the BAL that follows it.
const PAST_THE_CALL: Location = Location::Ahead(8);

impl Generator<'_, '_> {
    pub fn guard(&mut self, guard: &Guard) {
        let stub = self.failure_stub(guard);
        let passes_if = !guard.fails_if;
        if !takes_two_branches(&guard.test) {
            self.branch_if(&guard.test, passes_if, PAST_THE_CALL.into());
            self.keep_with_next();
            self.emit(BAL, Register::LINK, stub);
        } else if let Test::Outside(value, low, high) = &guard.test
            && guard.fails_if
        {
            let below = self.names.label();
            self.compare_bounds(value, low, high, below.into());
            self.branch(BNH, PAST_THE_CALL);
            self.keep_with_next();
            self.place(below);
            self.emit(BAL, Register::LINK, stub);
        } else {
            let passed = self.names.label();
            self.branch_if(&guard.test, passes_if, passed.into());
            self.emit(BAL, Register::LINK, stub);
            self.place(passed);
        }
    }

    /// The code that goes on to a guard's handler, and keeps R14.
    fn failure_stub(&mut self, guard: &Guard) -> Label {
        let main_line = std::mem::take(&mut self.items);
        self.claim(Register::LINK);
        self.pass_arguments(&guard.arguments, None);
        self.release(Register::LINK);
        self.emit(L, Register::ENTRY, Literal::Address(Symbol::Function(guard.handler), 0));
        self.branch(BR, Register::ENTRY);
        let stub = std::mem::replace(&mut self.items, main_line);

        let instructions: Vec<_> = stub.iter().filter_map(Item::instruction).collect();
        if let Some(&label) = self.stub_labels.get(&instructions) {
            return label;
        }
        let label = self.names.label();
        self.stub_labels.insert(instructions, label);
        self.failure_stubs.push(Item::Label(label));
        self.failure_stubs.extend(stub);
        label
    }
}
