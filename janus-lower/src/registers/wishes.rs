//! How much each temporary would gain from a register, and which one would save it a move.

use super::Machine;
use crate::tree::{Action, Address, Base, Block, Exit, Expression, Function, TempId, Test};
use index_vec::{IndexVec, index_vec};
use smallvec::SmallVec;

/// The gain of one access to storage less, in code that runs once a call.
pub const ACCESS: u64 = 16;

#[derive(Clone, Copy)]
pub enum Hint {
    Register(u8),
    Beside(TempId),
}

#[derive(Clone, Default)]
pub struct Wish {
    pub gain: u64,
    /// Each with what it would save.
    pub hints: SmallVec<[(Hint, u64); 1]>,
}

struct Wishes {
    temps: IndexVec<TempId, Wish>,
    /// The gain of an access in the block at hand.
    access: u64,
}

pub fn of(function: &Function, machine: &dyn Machine) -> IndexVec<TempId, Wish> {
    let temps = index_vec![Wish::default(); function.temps.len()];
    let mut wishes = Wishes { temps, access: ACCESS };
    for (position, &parameter) in function.parameters.iter().enumerate() {
        wishes.would_like(parameter, machine.parameter(position));
    }
    for block in &function.blocks {
        wishes.access = access_in(block);
        for statement in &block.statements {
            wishes.action(&statement.action);
            if let Action::Call(Some(result), _) = statement.action {
                wishes.would_like(result, machine.result(function.temps[result].of));
            }
        }
        block.exit.walk(&mut |expression| wishes.mention(expression));
        match &block.exit {
            Exit::Branch(test, ..) => wishes.test(test),
            Exit::Return(Some(Expression::Temp(result))) => {
                wishes.would_like(*result, machine.result(function.temps[*result].of));
            }
            _ => {}
        }
    }
    wishes.temps
}

/// A loop is taken to turn eight times.
fn access_in(block: &Block) -> u64 {
    if block.is_cold { 1 } else { ACCESS << (3 * block.depth.min(8)) }
}

impl Wishes {
    fn action(&mut self, action: &Action) {
        match action {
            // A handler's arguments are fetched only on failure.
            Action::Guard(guard) => {
                guard.test.walk(&mut |expression| self.mention(expression));
                return self.test(&guard.test);
            }
            Action::Assign(temp, value) => self.assignment(*temp, value),
            Action::Store(_, address, _) => self.address(address),
            Action::Copy { to, from, .. } => [to, from].iter().for_each(|each| self.address(each)),
            _ => {}
        }
        action.walk(&mut |expression| self.mention(expression));
        if let Some(temp) = action.assigned() {
            self.temps[temp].gain += self.access;
        }
    }

    /// A copy vanishes if both sides share a register, and an operation in place is shorter.
    fn assignment(&mut self, temp: TempId, value: &Expression) {
        let mut first = value;
        while let Expression::Binary(_, left, _) | Expression::Unary(_, left) = first {
            first = left;
        }
        let Expression::Temp(source) = *first else { return };
        let saving = if std::ptr::eq(first, value) { 2 * self.access } else { self.access };
        if source != temp {
            self.temps[temp].hints.push((Hint::Beside(source), saving));
            self.temps[source].hints.push((Hint::Beside(temp), saving));
        }
    }

    fn mention(&mut self, expression: &Expression) {
        match expression {
            Expression::Temp(temp) => self.temps[*temp].gain += self.access,
            Expression::Address(address) | Expression::Load(_, address) => self.address(address),
            Expression::Truth(test) => self.test(test),
            _ => {}
        }
    }

    fn test(&mut self, test: &Test) {
        match test {
            Test::Text(_, left, right, _) => {
                [left, right].iter().for_each(|each| self.address(each))
            }
            Test::Outside(value, ..) => self.favour(value, 1),
            Test::Compare(..) => {}
        }
    }

    /// A base or an index in storage costs a whole instruction.
    fn address(&mut self, address: &Address) {
        if let Base::Pointer(pointer) = &address.base {
            self.favour(pointer, 2);
        }
        address.index.iter().for_each(|index| self.favour(&index.value, 2));
    }

    fn favour(&mut self, expression: &Expression, accesses: u64) {
        if let Expression::Temp(temp) = expression {
            self.temps[*temp].gain += accesses * self.access;
        }
    }

    fn would_like(&mut self, temp: TempId, register: Option<u8>) {
        let hint = register.map(|register| (Hint::Register(register), 2 * self.access));
        self.temps[temp].hints.extend(hint);
    }
}
