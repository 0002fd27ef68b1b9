//! A branch that only chooses between cheap values, as a conditional move, which cannot be
//! mispredicted.

use super::Translator;
use cranelift_codegen::ir::{InstBuilder, Value};
use janus_lower::tree::{
    Action, Binary, BlockId, Exit, Expression, Function, Overflow, TempId, Test, Type,
};

/// On each side.
const MOST_ASSIGNMENTS: usize = 2;
const MOST_OPERATIONS: usize = 2;

type Assignments<'a> = Vec<(TempId, &'a Expression)>;

pub struct Choice<'a> {
    test: &'a Test,
    /// If the test holds, and if it does not.
    sides: [Assignments<'a>; 2],
    pub join: BlockId,
}

/// The operations in a word that may be computed in vain.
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

/// What a later block assigns, if that is little and all that it does, and where it then goes.
fn side(function: &Function, branch: BlockId, id: BlockId) -> Option<(Assignments<'_>, BlockId)> {
    let block = &function.blocks[id];
    let Exit::Jump(join) = block.exit else { return None };
    if id <= branch || block.is_cold || block.statements.len() > MOST_ASSIGNMENTS {
        return None;
    }
    let assignments = block.statements.iter().map(|statement| match &statement.action {
        Action::Assign(temp, value) if function.temps[*temp].of == Type::Word => {
            Some((*temp, value))
        }
        _ => None,
    });
    let assignments: Assignments = assignments.collect::<Option<_>>()?;
    let cost: usize = assignments.iter().map(|each| operations(each.1)).sum::<Option<_>>()?;
    (cost <= MOST_OPERATIONS).then_some((assignments, join))
}

impl<'a> Choice<'a> {
    pub fn of(function: &'a Function, id: BlockId) -> Option<Self> {
        let Exit::Branch(test, then, otherwise) = &function.blocks[id].exit else { return None };
        let (sides, join) = match [then, otherwise].map(|arm| side(function, id, *arm)) {
            [Some(one), Some(other)] if one.1 == other.1 => ([one.0, other.0], one.1),
            [Some(one), _] if one.1 == *otherwise => ([one.0, Vec::new()], one.1),
            [_, Some(other)] if other.1 == *then => ([Vec::new(), other.0], other.1),
            _ => return None,
        };
        Some(Self { test, sides, join })
    }
}

impl Translator<'_> {
    pub fn choose(&mut self, choice: &Choice) {
        let holds = self.has_outcome(choice.test, true);
        let mut chosen: Vec<TempId> = choice.sides.iter().flatten().map(|each| each.0).collect();
        chosen.retain(|temp| self.variables.contains_key(temp));
        chosen.sort();
        chosen.dedup();
        let [then, otherwise] = choice.sides.each_ref().map(|assignments| {
            let before = self.known.clone();
            for &(temp, value) in assignments {
                let value = self.value(value);
                self.known.insert(temp, value);
            }
            let values: Vec<Value> = chosen.iter().map(|&temp| self.temp(temp)).collect();
            self.known = before;
            values
        });
        for (index, temp) in chosen.into_iter().enumerate() {
            let value = self.ins().select(holds, then[index], otherwise[index]);
            self.assign(temp, value);
        }
    }
}
