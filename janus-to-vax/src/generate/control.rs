//! A block's statements in their order, and its exit.

use super::Generator;
use super::values::Destination;
use crate::code::{Item, Label, Operand, R0};
use crate::opcodes::Opcode::*;
use janus_lower::open::tree::{Binary, BlockId, Exit, Expression, Overflow};

/// A CASEL takes so many arms at most, so that its table can always reach a row of jumps after it.
const MOST_ARMS: usize = 2048;

/// A block's label has the block's number.
pub fn label_of(block: BlockId) -> Label {
    Label::new(block.index())
}

/// A word as an expression and a constant that is added to it, modulo 2^32.
fn without_constant(expression: &Expression) -> (&Expression, i32) {
    use Overflow::{Impossible, Wraps};
    let Expression::Binary(operation, left, right) = expression else { return (expression, 0) };
    match (operation, &**right) {
        (Binary::Add(Wraps | Impossible), Expression::Word(word)) => (left, *word),
        (Binary::Subtract(Wraps | Impossible), Expression::Word(word)) => {
            (left, word.wrapping_neg())
        }
        _ => (expression, 0),
    }
}

impl Generator<'_> {
    pub(super) fn block(&mut self, id: BlockId) {
        self.place(label_of(id));
        if !self.counted_latch(id) {
            self.statements(id, None);
            self.exit(id);
        }
    }

    /// Leaves out the statement that is `put_off`, and makes ready for the exit.
    pub(super) fn statements(&mut self, id: BlockId, put_off: Option<usize>) {
        let block = &self.function.blocks[id];
        for (position, statement) in block.statements.iter().enumerate() {
            if put_off != Some(position) {
                self.site = statement.site;
                self.frame.begin_statement(id, position);
                self.action(&statement.action);
            }
        }
        self.site = block.site;
        self.frame.begin_statement(id, block.statements.len());
    }

    fn exit(&mut self, id: BlockId) {
        match &self.function.blocks[id].exit {
            Exit::Jump(target) => self.branch(BRB, label_of(*target)),
            Exit::Branch(test, then, otherwise) => {
                // The conditional branch is the one that closes a loop, or leaves the straight way.
                let then_is_next = *then == id + 1;
                let only_otherwise_loops = *otherwise <= id && *then > id;
                let outcome = !then_is_next && !only_otherwise_loops;
                let (taken, other) = if outcome { (then, otherwise) } else { (otherwise, then) };
                self.branch_if(test, outcome, label_of(*taken));
                self.branch(BRB, label_of(*other));
            }
            Exit::Switch { selector, arms, otherwise } => {
                self.switch(selector, arms);
                if let Some(otherwise) = otherwise {
                    self.branch(BRB, label_of(*otherwise));
                }
            }
            Exit::Return(result) => {
                if let Some(result) = result {
                    self.compute(result, Destination::Operand(Operand::Register(R0)));
                }
                self.emit(RET, &[]);
            }
            Exit::Unreachable => {}
        }
    }

    /// A CASEL subtracts its base from the selector, and goes on after its table if that leaves
    /// more than its limit.
    fn switch(&mut self, selector: &Expression, arms: &[BlockId]) {
        let (selector, added) = without_constant(selector);
        let selector = self.operand(selector).operand;
        for (index, arms) in arms.chunks(MOST_ARMS).enumerate() {
            let base = ((index * MOST_ARMS) as i32).wrapping_sub(added);
            let limit = arms.len() as i32 - 1;
            self.emit(CASEL, &[selector, Operand::Literal(base), Operand::Literal(limit)]);
            self.add(Item::Cases(arms.iter().map(|&arm| label_of(arm)).collect()));
        }
    }
}
