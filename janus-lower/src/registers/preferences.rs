//! Each temporary's spill cost, and its register hints.

use super::Machine;
use super::tree::{Action, Address, Base, Block, Exit, Expression, Function, TempId, Test};
use index_vec::{IndexVec, index_vec};
use smallvec::SmallVec;

/// The unit of costs: one access to storage, in code that runs once a call.
pub const ACCESS: u64 = 16;

/// A loop is taken to turn so many times.
const TURNS: u64 = 8;
/// Loops within more than these count for no more.
const DEEPEST_LOOP: u32 = 8;

/// A register that would spare a temporary a move.
#[derive(Clone, Copy)]
pub struct Hint {
    pub register: Hinted,
    pub saving: u64,
}

#[derive(Clone, Copy)]
pub enum Hinted {
    Fixed(u8),
    /// Whichever that other temporary has.
    SameAs(TempId),
}

#[derive(Clone, Default)]
pub struct Preference {
    /// What it costs to keep the temporary in storage.
    pub spill_cost: u64,
    pub hints: SmallVec<[Hint; 1]>,
}

struct Survey {
    temps: IndexVec<TempId, Preference>,
    /// The cost of an access in the block in hand.
    access: u64,
}

pub fn of(function: &Function, machine: &dyn Machine) -> IndexVec<TempId, Preference> {
    let temps = index_vec![Preference::default(); function.temps.len()];
    let mut survey = Survey { temps, access: ACCESS };
    let result_register = |temp: TempId| machine.result(function.temps[temp].of);
    for (position, &parameter) in function.parameters.iter().enumerate() {
        survey.hint_fixed(parameter, machine.parameter(position));
    }
    for block in &function.blocks {
        survey.access = access_in(block);
        for statement in &block.statements {
            survey.action(&statement.action);
            if let Action::Call(Some(result), _) = statement.action {
                survey.hint_fixed(result, result_register(result));
            }
        }
        block.exit.walk(&mut |expression| survey.expression(expression));
        match block.exit {
            Exit::Branch(ref test, ..) => survey.test(test),
            Exit::Return(Some(Expression::Temp(result))) => {
                survey.hint_fixed(result, result_register(result));
            }
            _ => {}
        }
    }
    survey.temps
}

fn access_in(block: &Block) -> u64 {
    if block.is_cold { 1 } else { ACCESS * TURNS.pow(block.depth.min(DEEPEST_LOOP)) }
}

impl Survey {
    fn action(&mut self, action: &Action) {
        match action {
            // A handler's arguments are fetched only on failure.
            Action::Guard(guard) => {
                guard.test.walk(&mut |expression| self.expression(expression));
                self.test(&guard.test);
                return;
            }
            Action::Assign(temp, value) => self.hint_in_place(*temp, value),
            Action::Store(_, address, _) => self.address(address),
            Action::Copy { to, from, .. } => {
                self.address(to);
                self.address(from);
            }
            _ => {}
        }
        action.walk(&mut |expression| self.expression(expression));
        if let Some(temp) = action.assigned() {
            self.temps[temp].spill_cost += self.access;
        }
    }

    /// Of one node of a tree, without its operands.
    fn expression(&mut self, expression: &Expression) {
        match expression {
            Expression::Temp(_) => self.charge(expression, 1),
            Expression::Address(address) | Expression::Load(_, address) => self.address(address),
            Expression::Truth(test) => self.test(test),
            _ => {}
        }
    }

    fn test(&mut self, test: &Test) {
        match test {
            Test::Text(_, left, right, _) => {
                self.address(left);
                self.address(right);
            }
            // The value is compared twice.
            Test::Outside(value, ..) => self.charge(value, 1),
            Test::Compare(..) => {}
        }
    }

    /// A base or an index in storage costs a whole instruction.
    fn address(&mut self, address: &Address) {
        if let Base::Pointer(pointer) = &address.base {
            self.charge(pointer, 2);
        }
        if let Some(index) = &address.index {
            self.charge(&index.value, 2);
        }
    }

    /// Adds to the spill cost of the expression, if it is a temporary.
    fn charge(&mut self, expression: &Expression, accesses: u64) {
        if let Expression::Temp(temp) = expression {
            self.temps[*temp].spill_cost += accesses * self.access;
        }
    }

    /// A copy vanishes if both sides share a register, and an operation in place is shorter.
    fn hint_in_place(&mut self, temp: TempId, value: &Expression) {
        let mut leftmost = value;
        while let Expression::Binary(_, left, _) | Expression::Unary(_, left) = leftmost {
            leftmost = left;
        }
        if let Expression::Temp(source) = *leftmost
            && source != temp
        {
            let is_copy = matches!(value, Expression::Temp(_));
            let saving = if is_copy { 2 * self.access } else { self.access };
            self.temps[temp].hints.push(Hint { register: Hinted::SameAs(source), saving });
            self.temps[source].hints.push(Hint { register: Hinted::SameAs(temp), saving });
        }
    }

    fn hint_fixed(&mut self, temp: TempId, register: Option<u8>) {
        if let Some(register) = register {
            let hint = Hint { register: Hinted::Fixed(register), saving: 2 * self.access };
            self.temps[temp].hints.push(hint);
        }
    }
}
