//! Recognises the loops that count, for a machine that steps, compares and branches in one
//! instruction, or that does several turns at once.
//!
//! ```text
//! b3:                                  the header
//!   ...
//! b5:                                  the latch, which may be the header itself
//!   i = i + 1                          the step
//!   t = t +% 4                         statements that do not mention i
//!   if i <= n goto b3 else b6          the condition and the limit
//! ```

use super::tree::{
    Action, Binary, BlockId, Exit, Expression, Function, Overflow, Statement, TempId, Test, Type,
};
use janus_ir::Condition;

/// A loop whose latch adds to a counter, and goes round again by comparing it with a limit.
///
/// Unless its overflow is a fault, the step may be put off until just before the comparison. Only
/// the latch is looked at: other blocks of the loop may assign the counter, the step or the limit.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CountedLoop<'a> {
    /// Where the next turn begins: the latch, or an earlier block.
    pub header: BlockId,
    /// Where the latch goes otherwise. It is not the header.
    pub exit: BlockId,
    /// The induction variable, a word.
    pub counter: TempId,
    /// What is added to it: a constant, or another temporary.
    pub step: Expression,
    /// The position of the addition among the latch's statements.
    pub step_position: usize,
    /// What the addition does if it overflows.
    pub overflow: Overflow,
    /// The loop goes round again if this holds between the stepped counter and the limit.
    pub condition: Condition,
    /// It does not mention the counter.
    pub limit: &'a Expression,
}

impl<'a> CountedLoop<'a> {
    /// The counted loop whose latch is this block, if there is one.
    pub fn with_latch(function: &'a Function, latch: BlockId) -> Option<Self> {
        let block = &function.blocks[latch];
        let Exit::Branch(test, then, otherwise) = &block.exit else { return None };
        let Test::Compare(condition, Type::Word, Expression::Temp(counter), limit) = test else {
            return None;
        };
        let counter = *counter;
        // If both ways lead back, the nearer closes the inner loop.
        let repeats_if_true = *then <= latch && (*otherwise > latch || then > otherwise);
        let (header, exit, condition) = if repeats_if_true {
            (*then, *otherwise, *condition)
        } else {
            (*otherwise, *then, condition.negated())
        };
        if header > latch || header == exit || reads(limit, counter) {
            return None;
        }
        let step_position = block.statements.iter().rposition(|each| mentions(each, counter))?;
        let (step, overflow) = step_of(&block.statements[step_position].action, counter)?;
        if let Expression::Temp(step) = step {
            let later = &block.statements[step_position..];
            if later.iter().any(|each| each.action.assigned() == Some(step)) {
                return None;
            }
        }
        Some(Self { header, exit, counter, step, step_position, overflow, condition, limit })
    }
}

/// What an action adds to the counter, if that is all that it does.
fn step_of(action: &Action, counter: TempId) -> Option<(Expression, Overflow)> {
    let Action::Assign(target, Expression::Binary(operation, left, right)) = action else {
        return None;
    };
    if *target != counter || **left != Expression::Temp(counter) {
        return None;
    }
    match (*operation, &**right) {
        (Binary::Add(overflow), step @ (Expression::Word(_) | Expression::Temp(_))) => {
            Some((step.clone(), overflow))
        }
        (Binary::Subtract(overflow), Expression::Word(word)) => {
            Some((Expression::Word(word.checked_neg()?), overflow))
        }
        _ => None,
    }
}

fn reads(expression: &Expression, temp: TempId) -> bool {
    let mut is_read = false;
    expression.walk(&mut |part| is_read |= *part == Expression::Temp(temp));
    is_read
}

fn mentions(statement: &Statement, temp: TempId) -> bool {
    let mut is_read = false;
    statement.action.walk(&mut |part| is_read |= *part == Expression::Temp(temp));
    is_read || statement.action.assigned() == Some(temp)
}
