//! If-conversion: a branch that only chooses between cheap values becomes conditional moves, which
//! cannot be mispredicted.
//!
//! ```text
//!     if a < b goto b1 else b2       becomes      m = select(a < b, b, m)
//! b1: m = b                                       goto b2
//! b2: ...
//! ```

use super::Translator;
use super::conditions::Sense;
use cranelift_codegen::ir::{InstBuilder, Value};
use janus_lower::open::tree::{
    Action, Binary, BlockId, Exit, Expression, Function, Overflow, TempId, Test, Type,
};

/// On each side.
const MOST_ASSIGNMENTS: usize = 2;
const MOST_OPERATIONS: usize = 2;

struct Assignment<'a> {
    temp: TempId,
    value: &'a Expression,
}

/// A block that only assigns, and then jumps.
struct Side<'a> {
    assignments: Vec<Assignment<'a>>,
    join: BlockId,
}

/// A branch whose two sides meet again. One side may be empty.
pub struct Diamond<'a> {
    test: &'a Test,
    then: Vec<Assignment<'a>>,
    otherwise: Vec<Assignment<'a>>,
    pub join: BlockId,
}

/// How many operations a word takes, if it may be computed speculatively.
fn operations(expression: &Expression) -> Option<usize> {
    use Binary::{Add, And, Or, ShiftLeft, ShiftRight, Subtract, Xor};
    match expression {
        Expression::Word(_) | Expression::Temp(_) => Some(0),
        Expression::Binary(Add(Overflow::Faults) | Subtract(Overflow::Faults), ..) => None,
        Expression::Binary(
            Add(_) | Subtract(_) | And | Or | Xor | ShiftLeft | ShiftRight,
            left,
            right,
        ) => Some(1 + operations(left)? + operations(right)?),
        _ => None,
    }
}

impl<'a> Side<'a> {
    /// A block after the branch, if it does little enough.
    fn of(function: &'a Function, branch: BlockId, id: BlockId) -> Option<Self> {
        let block = &function.blocks[id];
        let Exit::Jump(join) = block.exit else { return None };
        if id <= branch || block.is_cold || block.statements.len() > MOST_ASSIGNMENTS {
            return None;
        }
        let mut assignments = Vec::new();
        let mut cost = 0;
        for statement in &block.statements {
            let Action::Assign(temp, value) = &statement.action else { return None };
            cost += operations(value)?;
            if function.temps[*temp].of != Type::Word || cost > MOST_OPERATIONS {
                return None;
            }
            assignments.push(Assignment { temp: *temp, value });
        }
        Some(Self { assignments, join })
    }
}

impl<'a> Diamond<'a> {
    /// The one that a block's exit begins, if any.
    pub fn of(function: &'a Function, id: BlockId) -> Option<Self> {
        let Exit::Branch(test, if_true, if_false) = &function.blocks[id].exit else { return None };
        let diamond = |then, otherwise, join| Some(Self { test, then, otherwise, join });
        match (Side::of(function, id, *if_true), Side::of(function, id, *if_false)) {
            (Some(then), Some(otherwise)) if then.join == otherwise.join => {
                diamond(then.assignments, otherwise.assignments, then.join)
            }
            (Some(then), _) if then.join == *if_false => {
                diamond(then.assignments, Vec::new(), then.join)
            }
            (_, Some(otherwise)) if otherwise.join == *if_true => {
                diamond(Vec::new(), otherwise.assignments, otherwise.join)
            }
            _ => None,
        }
    }
}

impl Translator<'_> {
    /// Computes both sides, and keeps the values of the one that the test chooses.
    pub fn select(&mut self, diamond: &Diamond) {
        let holds = self.condition(diamond.test, Sense::Holds);
        let assignments = diamond.then.iter().chain(&diamond.otherwise);
        let mut live_out: Vec<TempId> = assignments.map(|assignment| assignment.temp).collect();
        live_out.retain(|temp| self.variables.contains_key(temp));
        live_out.sort();
        live_out.dedup();
        let then = self.speculate(&diamond.then, &live_out);
        let otherwise = self.speculate(&diamond.otherwise, &live_out);
        for (index, temp) in live_out.into_iter().enumerate() {
            let value = self.ins().select(holds, then[index], otherwise[index]);
            self.assign(temp, value);
        }
    }

    /// The values that some temporaries would have after the assignments, which are not made.
    fn speculate(&mut self, assignments: &[Assignment], temps: &[TempId]) -> Vec<Value> {
        let before = self.known.clone();
        for assignment in assignments {
            let value = self.value(assignment.value);
            self.known.insert(assignment.temp, value);
        }
        let values = temps.iter().map(|&temp| self.temp(temp)).collect();
        self.known = before;
        values
    }
}
