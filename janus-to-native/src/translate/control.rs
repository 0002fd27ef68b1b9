//! Blocks, tests, and the passage from piece to piece.
//!
//! Cranelift lays out the second target of a branch next, and the first one last.

use super::choice::Choice;
use super::fill::Fill;
use super::{ACCESS, Translator};
use crate::pieces::{Piece, Segment};
use crate::symbols::{Symbol, machine_type};
use cranelift_codegen::ir::condcodes::{CondCode, FloatCC, IntCC};
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{
    Block, InstBuilder, JumpTableData, StackSlotData, StackSlotKind, Value,
};
use janus_ir::{Condition, Fault};
use janus_lower::tree::{BlockId, Exit, Expression, FunctionId, Test, Type};
use rustc_hash::FxHashMap;
use std::ops::Range;

/// What a piece gives when the function is to return.
const RETURN: i32 = -1;

/// The blocks that a piece's segments go to.
struct Targets {
    segments: Range<usize>,
    blocks: Vec<Block>,
    /// For each, the edges from within the piece that are yet to be made.
    awaited: Vec<u32>,
    /// For the segments of other pieces.
    exits: FxHashMap<usize, Block>,
}

pub fn signed(condition: Condition) -> IntCC {
    match condition {
        Condition::Lt => IntCC::SignedLessThan,
        Condition::Le => IntCC::SignedLessThanOrEqual,
        Condition::Eq => IntCC::Equal,
        Condition::Ne => IntCC::NotEqual,
        Condition::Ge => IntCC::SignedGreaterThanOrEqual,
        Condition::Gt => IntCC::SignedGreaterThan,
    }
}

fn of_reals(condition: Condition) -> FloatCC {
    match condition {
        Condition::Lt => FloatCC::LessThan,
        Condition::Le => FloatCC::LessThanOrEqual,
        Condition::Eq => FloatCC::Equal,
        Condition::Ne => FloatCC::NotEqual,
        Condition::Ge => FloatCC::GreaterThanOrEqual,
        Condition::Gt => FloatCC::GreaterThan,
    }
}

impl<'a> Translator<'a> {
    pub fn whole_function(&mut self, arguments: &[Value]) {
        let targets = self.prepare(&self.cut.pieces[0]);
        self.open_frame();
        self.take_arguments(arguments);
        self.ins().jump(targets.blocks[0], &[]);
        self.segments(targets);
    }

    /// Calls the piece of each entry that the last one gives.
    pub fn cut_function(&mut self, id: FunctionId, arguments: &[Value]) {
        let slot = StackSlotData::new(StackSlotKind::ExplicitSlot, self.cut.homes_size(), 3);
        let slot = self.builder.create_sized_stack_slot(slot);
        self.open_frame();
        let (frame, homes) = (self.frame_address(), self.ins().stack_addr(I64, slot, 0));
        self.homes = Some(homes);
        self.take_arguments(arguments);

        let [choice, end] = [(); 2].map(|()| self.builder.create_block());
        let first = self.word(0);
        let entry = self.builder.append_block_param(choice, I32);
        self.ins().jump(choice, &[first.into()]);
        self.builder.switch_to_block(choice);
        let pieces = &self.cut.pieces;
        let calls: Vec<Block> = pieces.iter().map(|_| self.builder.create_block()).collect();
        let arms = pieces.iter().zip(&calls);
        let arms: Vec<Block> =
            arms.flat_map(|(piece, &call)| piece.entries.clone().map(move |_| call)).collect();
        self.switch(entry, &arms, end);
        for (piece, call) in calls.into_iter().enumerate() {
            self.enter(call);
            let next = self.call(Symbol::Piece(id, piece), &[frame, homes, entry]);
            self.ins().jump(choice, next.map(Into::into).as_slice());
        }
        self.enter(end);
        let result = self.function.result;
        let result = result.map(|of| self.ins().load(machine_type(of), ACCESS, homes, 0));
        self.close_frame();
        self.ins().return_(result.as_slice());
    }

    pub fn piece(&mut self, piece: &'a Piece, arguments: &[Value]) {
        (self.frame.address, self.homes) = (Some(arguments[0]), Some(arguments[1]));
        let targets = self.prepare(piece);
        let entries = self.cut.entries[piece.entries.clone()].iter();
        let arms: Vec<Block> =
            entries.map(|entry| targets.blocks[entry - piece.segments.start]).collect();
        let entry = self.ins().iadd_imm_s(arguments[2], -(piece.entries.start as i64));
        match arms.split_last() {
            Some((&last, others)) => self.switch(entry, others, last),
            None => self.unreachable(),
        }
        self.segments(targets);
    }

    fn take_arguments(&mut self, arguments: &[Value]) {
        for (&temp, &argument) in self.function.parameters.iter().zip(arguments) {
            let argument = self.detached(argument);
            self.assign(temp, argument);
        }
    }

    /// Makes the variables and the blocks. Most temporaries need no variable, which matters because
    /// Cranelift keeps a table of variables by blocks.
    fn prepare(&mut self, piece: &Piece) -> Targets {
        let (cut, segments) = (self.cut, piece.segments.clone());
        let mut awaited = vec![0; segments.len()];
        let mut blocks = Vec::with_capacity(segments.len());
        for segment in segments.clone() {
            cut.exposed_uses(segment, |temp| {
                if !piece.inherited.contains(&temp) {
                    let of = machine_type(self.function.temps[temp].of);
                    self.variables.entry(temp).or_insert_with(|| self.builder.declare_var(of));
                }
            });
            for target in cut.successors(segment).filter(|target| segments.contains(target)) {
                awaited[target - segments.start] += 1;
            }
            let is_cold = self.function.blocks[cut.segments[segment].block].is_cold;
            blocks.push(if is_cold { self.cold_block() } else { self.builder.create_block() });
        }
        Targets { segments, blocks, awaited, exits: FxHashMap::default() }
    }

    fn segments(&mut self, mut targets: Targets) {
        let (cut, range) = (self.cut, targets.segments.clone());
        for segment in range.clone() {
            self.builder.switch_to_block(targets.blocks[segment - range.start]);
            self.known.clear();
            self.base = None;
            self.segment(segment, &mut targets);
            for target in cut.successors(segment).filter(|target| range.contains(target)) {
                targets.awaited[target - range.start] -= 1;
                if targets.awaited[target - range.start] == 0 {
                    self.builder.seal_block(targets.blocks[target - range.start]);
                }
            }
        }
        for (segment, exit) in targets.exits {
            self.enter(exit);
            let entry = self.word(cut.entries.partition_point(|&entry| entry < segment) as i32);
            self.ins().return_(&[entry]);
        }
    }

    fn segment(&mut self, segment: usize, targets: &mut Targets) {
        let Segment { block, has_exit, .. } = self.cut.segments[segment];
        let entrance = self.target(segment, targets);
        if let Some(fill) = Fill::of(self.function, block) {
            let rest = self.builder.create_block();
            self.fill_widely(&fill, rest);
            self.builder.switch_to_block(rest);
            self.known.clear();
            self.base = None;
            targets.blocks[segment - targets.segments.start] = rest;
        }
        for statement in self.cut.statements(segment) {
            self.site = statement.site;
            self.act(&statement.action);
        }
        match Choice::of(self.function, block).filter(|_| has_exit && self.cut.is_whole()) {
            // The blocks of its sides are still to come, so the join has not been sealed.
            Some(choice) => {
                self.choose(&choice);
                let join = self.target(self.cut.starts[choice.join], targets);
                self.ins().jump(join, &[]);
            }
            None => self.leave(segment, targets),
        }
        targets.blocks[segment - targets.segments.start] = entrance;
    }

    fn target(&mut self, segment: usize, targets: &mut Targets) -> Block {
        if targets.segments.contains(&segment) {
            return targets.blocks[segment - targets.segments.start];
        }
        *targets.exits.entry(segment).or_insert_with(|| self.builder.create_block())
    }

    fn leave(&mut self, segment: usize, targets: &mut Targets) {
        let (cut, blocks) = (self.cut, &self.function.blocks);
        let block = &blocks[cut.segments[segment].block];
        let next: Vec<Block> =
            cut.successors(segment).map(|target| self.target(target, targets)).collect();
        self.site = block.site;
        match &block.exit {
            _ if !cut.segments[segment].has_exit => drop(self.ins().jump(next[0], &[])),
            Exit::Jump(_) => drop(self.ins().jump(next[0], &[])),
            Exit::Branch(test, then, otherwise) => {
                let rank = |target: BlockId| (blocks[target].is_cold, target);
                let holds = rank(*then) >= rank(*otherwise);
                let (far, away, near) =
                    if holds { (*then, next[0], next[1]) } else { (*otherwise, next[1], next[0]) };
                if blocks[far].depth >= block.depth || blocks[far].is_cold {
                    return self.branch(test, holds, away, near);
                }
                // Cranelift would put the moves for leaving a loop in the middle of it.
                let way_out = self.builder.create_block();
                self.branch(test, holds, way_out, near);
                self.enter(way_out);
                self.ins().jump(away, &[]);
            }
            Exit::Switch { selector, arms, otherwise } => {
                let selector = self.value(selector);
                let otherwise =
                    if otherwise.is_some() { next[arms.len()] } else { self.fault(Fault::Address) };
                self.switch(selector, &next[..arms.len()], otherwise);
            }
            Exit::Return(result) => {
                let result = result.as_ref().map(|result| self.value(result));
                let result = result.map(|result| self.detached(result));
                self.give(result);
            }
            Exit::Unreachable => self.unreachable(),
        }
    }

    fn give(&mut self, mut result: Option<Value>) {
        match self.homes {
            Some(homes) => {
                if let Some(result) = result {
                    self.ins().store(ACCESS, result, homes, 0);
                }
                result = Some(self.word(RETURN));
            }
            None => self.close_frame(),
        }
        self.ins().return_(result.as_slice());
    }

    fn switch(&mut self, selector: Value, arms: &[Block], otherwise: Block) {
        if arms.is_empty() {
            self.ins().jump(otherwise, &[]);
            return;
        }
        let graph = &mut self.builder.func.dfg;
        let arms: Vec<_> = arms.iter().map(|&arm| graph.block_call(arm, &[])).collect();
        let table = JumpTableData::new(graph.block_call(otherwise, &[]), &arms);
        let table = self.builder.create_jump_table(table);
        self.ins().br_table(selector, table);
    }

    /// Goes `away` if the test has that outcome, and otherwise to `next`.
    pub fn branch(&mut self, test: &Test, outcome: bool, away: Block, next: Block) {
        let condition = match test {
            Test::Outside(value, low, high) if constant_range(low, high).is_none() => {
                let [value, low, high] = [value, low, high].map(|each| self.value(each));
                let second = self.builder.create_block();
                let is_below = self.ins().icmp(IntCC::SignedLessThan, value, low);
                self.ins().brif(is_below, if outcome { away } else { next }, &[], second, &[]);
                self.enter(second);
                let above = IntCC::SignedGreaterThan;
                self.ins().icmp(if outcome { above } else { above.complement() }, value, high)
            }
            _ => self.has_outcome(test, outcome),
        };
        self.ins().brif(condition, away, &[], next, &[]);
    }

    /// As a byte.
    pub fn has_outcome(&mut self, test: &Test, outcome: bool) -> Value {
        let sought = |code: IntCC| if outcome { code } else { code.complement() };
        match test {
            Test::Compare(condition, of, left, right) => {
                let (left, right) = (self.value(left), self.value(right));
                if *of == Type::Word {
                    return self.ins().icmp(sought(signed(*condition)), left, right);
                }
                let code = of_reals(*condition);
                self.ins().fcmp(if outcome { code } else { code.complement() }, left, right)
            }
            Test::Outside(value, low, high)
                if let Some((low, high)) = constant_range(low, high) =>
            {
                let value = self.value(value);
                let distance = self.plus(value, low.wrapping_neg());
                let most = self.word(high.wrapping_sub(low));
                self.ins().icmp(sought(IntCC::UnsignedGreaterThan), distance, most)
            }
            Test::Outside(value, low, high) => {
                let [value, low, high] = [value, low, high].map(|each| self.value(each));
                let one = self.ins().icmp(sought(IntCC::SignedLessThan), value, low);
                let other = self.ins().icmp(sought(IntCC::SignedGreaterThan), value, high);
                if outcome { self.ins().bor(one, other) } else { self.ins().band(one, other) }
            }
            Test::Text(condition, left, right, size) => {
                self.compare_text(sought(signed(*condition)), left, right, *size)
            }
        }
    }
}

/// One that is not empty.
fn constant_range(low: &Expression, high: &Expression) -> Option<(i32, i32)> {
    match (low, high) {
        (&Expression::Word(low), &Expression::Word(high)) if low <= high => Some((low, high)),
        _ => None,
    }
}
