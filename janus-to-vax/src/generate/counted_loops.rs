//! The loops that count. Their step, comparison and branch are put side by side, for `loops` to join
//! into one instruction. A very short inner loop is also unrolled, so that it does so for two turns:
//!
//! ```text
//!         CMPL    R0,R2                   A single turn,
//!         BGEQ    2$
//!         BLBS    R2,2$                   or an odd number of them, begins in the middle
//!         INCL    R0
//! 1$:     ADDL2   A-8[R0],R3              The counter is one ahead
//! 2$:     ADDL2   A-4[R0],R3
//!         ACBL    R2,#2,R0,1$
//! ```

use super::Generator;
use super::conditions::signed_branch;
use super::control::label_of;
use crate::code::{Counting, Instruction, Item, Label, Operand, Trap};
use crate::opcodes::Opcode::*;
use index_vec::{IndexVec, index_vec};
use janus_ir::Condition;
use janus_lower::open::accesses::{self, Usage};
use janus_lower::open::counted_loop::CountedLoop;
use janus_lower::open::tree::{
    Action, Base, Binary, Block, BlockId, Exit, Expression, Function, Overflow, TempId,
};

/// The most operations and stores in a loop that is unrolled, with its step.
const LARGEST_UNROLLED: usize = 5;
/// The fewest turns, if they are known.
const FEWEST_TURNS: i64 = 8;
/// A counter that begins within this of 0, and subscripts on each turn, leaves the memory before it
/// can overflow.
const LARGEST_FIRST_COUNT: u32 = 1 << 28;

/// What must be known of the whole function.
pub struct LoopFacts {
    predecessor_counts: IndexVec<BlockId, u32>,
    /// Whether a temporary is only ever set to a constant from 0 up, or raised by one.
    is_natural: IndexVec<TempId, bool>,
}

impl LoopFacts {
    pub fn of(function: &Function) -> Self {
        let mut predecessor_counts = index_vec![0; function.blocks.len()];
        let mut is_natural = index_vec![true; function.temps.len()];
        for &parameter in &function.parameters {
            is_natural[parameter] = false;
        }
        for block in &function.blocks {
            for target in block.exit.successors() {
                predecessor_counts[target] += 1;
            }
            for statement in &block.statements {
                if let Some(temp) = statement.action.assigned() {
                    is_natural[temp] &= keeps_natural(&statement.action);
                }
            }
        }
        Self { predecessor_counts, is_natural }
    }
}

fn keeps_natural(action: &Action) -> bool {
    match action {
        Action::Assign(_, Expression::Word(word)) => *word >= 0,
        Action::Assign(temp, Expression::Binary(Binary::Add(overflow), left, right)) => {
            *overflow != Overflow::Wraps
                && **left == Expression::Temp(*temp)
                && matches!(**right, Expression::Word(0..))
        }
        _ => false,
    }
}

/// The operations and stores in a block, if it has no other kind of statement.
fn plain_size(block: &Block) -> Option<usize> {
    let mut size = 0;
    for statement in &block.statements {
        match &statement.action {
            Action::Assign(_, value) | Action::Store(_, _, value) => {
                size += usize::from(!matches!(value, Expression::Binary(..)));
            }
            _ => return None,
        }
        statement.action.walk(&mut |part| {
            size += usize::from(matches!(part, Expression::Unary(..) | Expression::Binary(..)));
        });
    }
    Some(size)
}

fn assigns(block: &Block, temp: TempId) -> bool {
    block.statements.iter().any(|statement| statement.action.assigned() == Some(temp))
}

impl Generator<'_> {
    /// Makes the block's code if it ends a counted loop that a loop instruction may serve, and tells
    /// whether it has.
    pub(super) fn counted_latch(&mut self, latch: BlockId) -> bool {
        let Some(counted) = CountedLoop::with_latch(self.function, latch) else { return false };
        let Some(step) = self.step_operand(latch, &counted) else { return false };
        if let Some(first) = self.first_count_if_unrolled(latch, &counted) {
            self.unroll(latch, &counted, first);
            return true;
        }
        self.statements(latch, Some(counted.step_position));
        let counter = self.frame.home(counted.counter);
        let limit = self.operand(counted.limit).operand;
        let stepping = &self.function.blocks[latch].statements[counted.step_position];
        self.site = stepping.site;
        self.action(&stepping.action);
        self.site = self.function.blocks[latch].site;
        self.end_loop(&counted, Counting { counter, step, limit }, label_of(counted.header));
        true
    }

    /// ACBL takes a variable step, and goes by its sign.
    fn step_operand(&self, latch: BlockId, counted: &CountedLoop) -> Option<Operand> {
        // Nothing may come between that could take the register of a step that has died.
        let is_last = counted.step_position + 1 == self.function.blocks[latch].statements.len()
            && matches!(counted.limit, Expression::Word(_) | Expression::Temp(_));
        match counted.step {
            _ if counted.overflow == Overflow::Faults => None,
            Expression::Word(step) => Some(Operand::Literal(step)),
            Expression::Temp(step) if is_last && self.loop_facts.is_natural[step] => {
                Some(self.frame.home(step))
            }
            _ => None,
        }
    }

    /// What follows the step.
    fn end_loop(&mut self, counted: &CountedLoop, counting: Counting, header: Label) {
        if counting.has_comparison() {
            self.emit(CMPL, &[counting.counter, counting.limit]);
        }
        let opcode = signed_branch(counted.condition);
        let mut branch = Instruction::new(opcode, &[Operand::Label(header)], Trap::Never);
        branch.counting = Some(counting);
        self.add(Item::Instruction(branch));
        self.branch(BRB, label_of(counted.exit));
    }

    /// The constant that the counter begins with, if the loop is one to unroll.
    fn first_count_if_unrolled(&self, latch: BlockId, counted: &CountedLoop) -> Option<i32> {
        let block = &self.function.blocks[latch];
        let Operand::Register(register) = self.frame.home(counted.counter) else { return None };
        let is_suited = counted.header == latch
            && block.depth > 1
            && !block.is_cold
            && counted.step == Expression::Word(1)
            && counted.condition == Condition::Le
            && self.frame.occupied_at_start(counted.exit) & 1 << register == 0
            && plain_size(block)? <= LARGEST_UNROLLED
            && self.only_subscripts(block, counted);
        if !is_suited {
            return None;
        }
        let first = self.constant_on_entry(latch, counted.counter)?;
        let may_be_long = match *counted.limit {
            Expression::Word(last) => i64::from(last) - i64::from(first) >= FEWEST_TURNS,
            Expression::Temp(limit) => !assigns(block, limit),
            _ => false,
        };
        (may_be_long && first.unsigned_abs() <= LARGEST_FIRST_COUNT).then_some(first)
    }

    /// Whether the counter is the index of some access, and is otherwise only stepped. Each base
    /// must stand still, and take a displacement.
    fn only_subscripts(&self, block: &Block, counted: &CountedLoop) -> bool {
        let counter = Expression::Temp(counted.counter);
        let mut subscripts = 0;
        for access in accesses::in_block(block) {
            let is_base_suited = match access.address.base {
                Base::Static(_) | Base::Slot(_) => true,
                Base::Pointer(Expression::Temp(base)) => {
                    !assigns(block, base) && matches!(self.frame.home(base), Operand::Register(_))
                }
                Base::Pointer(_) => false,
            };
            if access.address.index.as_ref().is_some_and(|index| index.value == counter) {
                if !is_base_suited || !matches!(access.usage, Usage::Value(_)) {
                    return false;
                }
                subscripts += 1;
            }
        }
        let mut mentions = 0;
        for statement in &block.statements {
            statement.action.walk(&mut |part| mentions += usize::from(*part == counter));
            mentions += usize::from(statement.action.assigned() == Some(counted.counter));
        }
        // The step reads it and assigns it.
        subscripts > 0 && mentions == subscripts + 2
    }

    /// For a loop of one block. It looks through the block of copies that a split may have added.
    fn constant_on_entry(&self, header: BlockId, temp: TempId) -> Option<i32> {
        let mut block = header;
        for ways_in in [2, 1] {
            let before = &self.function.blocks[block - 1];
            let falls_in = matches!(before.exit, Exit::Jump(target) if target == block);
            if !falls_in || self.loop_facts.predecessor_counts[block] != ways_in {
                return None;
            }
            let mut actions = before.statements.iter().rev().map(|statement| &statement.action);
            match actions.find(|action| action.assigned() == Some(temp)) {
                Some(Action::Assign(_, Expression::Word(word))) => return Some(*word),
                None if block > 1 => block -= 1,
                _ => return None,
            }
        }
        None
    }

    fn unroll(&mut self, latch: BlockId, counted: &CountedLoop, first: i32) {
        let counter = self.frame.home(counted.counter);
        let limit = self.operand(counted.limit).operand;
        let (top, middle) = (self.code.new_label(), self.code.new_label());
        self.site = self.function.blocks[latch].site;
        match limit {
            Operand::Literal(last) if (last ^ first) & 1 == 0 => self.branch(BRB, middle),
            Operand::Literal(_) => {}
            _ => {
                self.emit(CMPL, &[counter, limit]);
                self.branch(BGEQ, middle);
                let if_alike = if first & 1 == 0 { BLBC } else { BLBS };
                self.emit(if_alike, &[limit, Operand::Label(middle)]);
            }
        }
        self.emit(INCL, &[counter]);

        self.place(top);
        self.counter_ahead = Some(counted.counter);
        self.statements(latch, Some(counted.step_position));
        self.counter_ahead = None;
        self.place(middle);
        self.statements(latch, Some(counted.step_position));

        let step = Operand::Literal(2);
        self.emit(ADDL2, &[step, counter]);
        self.end_loop(counted, Counting { counter, step, limit }, top);
    }
}
