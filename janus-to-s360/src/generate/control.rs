//! A function's blocks in their order, and their exits.

use super::generator::{Generator, JumpTable};
use super::loops::{Counting, Loop};
use crate::instruction::{Item, Label, Literal, Location, Operand, Register, Storage, Symbol};
use crate::opcode::Opcode::*;
use janus_ir::Condition;
use janus_lower::open::counted_loop::CountedLoop;
use janus_lower::open::tree::{Action, BlockId, Exit, Expression, Overflow};

/// A table of branches must leave room in its segment for a far jump to each arm.
const MOST_BRANCHES: usize = 128;

/// Holds a case's selector.
const SELECTOR: Register = Register::R1;

impl<'a> Generator<'a, '_> {
    pub fn blocks(&mut self, loops: &[Loop]) {
        self.label_backward_targets(loops);
        let blocks = &self.function.blocks;
        let mut loops = loops.iter().peekable();
        for (id, block) in blocks.iter_enumerated() {
            if id > 0 && block.depth > blocks[id - 1].depth {
                self.items.push(Item::LoopStart);
            }
            if let Some(label) = self.block_labels[id] {
                self.place(label);
            }
            if let Some(entered) = loops.peek()
                && entered.header == id
            {
                self.site = blocks[entered.latch].site;
                self.enter_loop(entered);
                // Only the loop's own branches to its header are yet to come. They go past the
                // loading of its registers.
                let next_turn = self.names.label();
                self.place(next_turn);
                self.block_labels[id] = Some(next_turn);
            }
            let ended = loops.next_if(|each| each.latch == id);
            if let Some(Loop { header, counting: Some(counting), .. }) = ended {
                self.counting_latch(id, *header, counting);
            } else if let Some((counted, counter)) = self.countdown(id) {
                self.statements(id, Some(counted.step_position));
                let next_turn = self.label_of(counted.header);
                self.emit(BCT, counter, next_turn);
                self.jump(id, counted.exit);
            } else {
                self.statements(id, None);
                let copy = self.last_homecoming();
                self.exit(id);
                if let Some(copy) = copy {
                    let live = self.frame.allocation.occupied(id, block.statements.len()).across;
                    self.forward(copy, live);
                }
            }
            self.scratch.assert_free();
            if ended.is_some() {
                self.kept.clear();
            }
        }
    }

    /// A block that is branched back to needs its label before the branch asks for one. The header
    /// of a planned loop gets its own as the loop is entered.
    fn label_backward_targets(&mut self, loops: &[Loop]) {
        for (id, block) in self.function.blocks.iter_enumerated() {
            for target in block.exit.successors() {
                if target <= id && loops.binary_search_by_key(&target, |each| each.header).is_err()
                {
                    self.label_of(target);
                }
            }
        }
    }

    /// Leaves out the statement that is `skipped`, and makes ready for the exit.
    fn statements(&mut self, id: BlockId, skipped: Option<usize>) {
        let block = &self.function.blocks[id];
        for (position, statement) in block.statements.iter().enumerate() {
            if skipped != Some(position) {
                self.site = statement.site;
                let copy = self.last_homecoming();
                self.action(&statement.action);
                self.scratch.assert_free();
                // A guard's stub, and a step that is put off, read registers out of turn.
                let is_in_turn = !matches!(statement.action, Action::Guard(_)) && skipped.is_none();
                if let Some(copy) = copy
                    && is_in_turn
                {
                    self.forward(copy, self.frame.allocation.occupied(id, position + 1).before);
                }
            }
        }
        self.site = block.site;
    }

    /// The loop that the block ends, with its counter's register, if BCT can end it.
    fn countdown(&self, latch: BlockId) -> Option<(CountedLoop<'a>, Register)> {
        let counted = CountedLoop::with_latch(self.function, latch)?;
        let counter = self.home_register(&Expression::Temp(counted.counter))?;
        let counts_down = counted.step == Expression::Word(-1)
            && counted.overflow != Overflow::Faults
            && counted.condition == Condition::Ne
            && *counted.limit == Expression::Word(0);
        counts_down.then_some((counted, counter))
    }

    /// A block that is planned to end in BXLE or BXH.
    fn counting_latch(&mut self, id: BlockId, header: BlockId, counting: &Counting) {
        self.statements(id, Some(counting.step_position));
        if !self.has_spared_pair(counting) {
            self.action(&self.function.blocks[id].statements[counting.step_position].action);
            self.exit(id);
            return;
        }
        let next_turn = self.label_of(header);
        self.emit(counting.opcode, Operand::Range(counting.counter, counting.pair), next_turn);
        self.jump(id, counting.exit);
    }

    fn label_of(&mut self, block: BlockId) -> Label {
        *self.block_labels[block].get_or_insert_with(|| self.names.label())
    }

    fn jump(&mut self, from: BlockId, to: BlockId) {
        if to != from + 1 {
            let label = self.label_of(to);
            self.branch(B, label);
        }
    }

    fn exit(&mut self, id: BlockId) {
        match &self.function.blocks[id].exit {
            Exit::Jump(target) => self.jump(id, *target),
            Exit::Branch(test, then, otherwise) => {
                // The next block is reached by falling through.
                let outcome = *then != id + 1;
                let (taken, other) = if outcome { (then, otherwise) } else { (otherwise, then) };
                let label = self.label_of(*taken);
                self.branch_if(test, outcome, label.into());
                self.jump(id, *other);
            }
            Exit::Switch { selector, arms, otherwise } => self.switch(selector, arms, *otherwise),
            Exit::Return(result) => self.epilogue(result.as_ref()),
            Exit::Unreachable => {}
        }
    }

    fn switch(&mut self, selector: &Expression, arms: &[BlockId], otherwise: Option<BlockId>) {
        self.compute_into(&[(selector, SELECTOR)]);
        if let Some(otherwise) = otherwise {
            let label = self.label_of(otherwise);
            self.emit(CL, SELECTOR, Literal::Word(arms.len() as i32));
            self.branch(BNL, label);
        }
        let arms: Vec<Label> = arms.iter().map(|arm| self.label_of(*arm)).collect();
        if arms.len() <= MOST_BRANCHES {
            self.switch_by_branches(&arms);
        } else {
            self.switch_by_addresses(arms);
        }
        self.release(SELECTOR);
    }

    /// Branches into a row of branches, of 4 bytes each.
    fn switch_by_branches(&mut self, arms: &[Label]) {
        self.emit(SLL, SELECTOR, 2);
        self.branch(B, Storage { location: Location::Ahead(4), index: Some(SELECTOR) });
        for &arm in arms {
            self.keep_with_next();
            self.branch(B, arm);
        }
    }

    /// Takes the arm's base and address from a table, whose entries have 8 bytes.
    fn switch_by_addresses(&mut self, arms: Vec<Label>) {
        let label = self.names.label();
        self.jump_tables.push(JumpTable { label, arms });
        self.emit(SLL, SELECTOR, 3);
        self.emit(AL, SELECTOR, Literal::Address(Symbol::Label(label), 0));
        self.emit(L, Register::ENTRY, Storage::based(SELECTOR, 4));
        self.emit(L, Register::CODE, Storage::based(SELECTOR, 0));
        self.keep_with_next();
        self.branch(BR, Register::ENTRY);
    }
}
