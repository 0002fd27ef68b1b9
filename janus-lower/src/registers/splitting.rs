//! Splits live ranges at the edges of the innermost loops, once every temporary has a place.
//!
//! A temporary in storage that a loop assigns, or makes addresses from, moves to a register for
//! that loop. If none is free it takes an *idle* one, whose temporary the loop does not mention and
//! which waits in the frame meanwhile. The back end may ask for idle registers too. Each part of a
//! split range is a temporary of its own, and new blocks on the loop's edges hold the copies:
//!
//! ```text
//!                                  b1:
//!                                    t3 = t1          t1 leaves its register
//!                                    t4 = t2          and t2 moves in
//! b1:                              b2:
//!   t2 = t2 + word[t0]      =>       t4 = t4 + word[t0]
//!   if ... goto b1 else b2           if ... goto b2 else b3
//!                                  b3:
//!                                    t2 = t4
//!                                    t1 = t3
//! ```

use super::assignment::{members, taken_with};
use super::live_ranges::{LiveRanges, POINTS};
use super::renaming::rename_in_block;
use super::tree::{
    Action, Base, Block, BlockId, Exit, Expression, Function, Statement, TempId, Type,
};
use super::{Allocation, InnermostLoop, Machine, Place, accesses};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::ops::Range;

/// A loop with more places to leave for would need too many copies.
const MOST_EXITS: usize = 4;

/// What a loop does with a temporary that it mentions.
#[derive(Clone, Copy, Default)]
struct Usage {
    is_assigned: bool,
    /// The instructions that a register would save on each turn.
    gain: u32,
}

/// A temporary, and the one that has its value during a loop.
#[derive(Clone, Copy)]
struct Split {
    outer: TempId,
    inner: TempId,
    /// Whether the outer one's place needs the value back.
    is_returned: bool,
}

/// The copies on one loop's edges.
struct Copies {
    around: InnermostLoop,
    on_entry: Vec<Action>,
    /// For each block that the loop leaves for. That which the latch leaves for is last.
    on_exits: Vec<(BlockId, Vec<Action>)>,
}

struct Splitter<'a> {
    function: &'a mut Function,
    machine: &'a dyn Machine,
    ranges: &'a LiveRanges,
    allocation: &'a mut Allocation,
    /// For each register, the temporaries that hold it, in the order of their ranges.
    holders: [Vec<(Range<u32>, TempId)>; 32],
    /// The spill place in which each register's value waits. The loops do not overlap.
    waiting_places: FxHashMap<(u8, Type), u32>,
}

/// Tells whether it has changed the function. If so, what is occupied must be found anew.
pub fn split(
    function: &mut Function,
    machine: &dyn Machine,
    ranges: &LiveRanges,
    allocation: &mut Allocation,
) -> bool {
    let loops = InnermostLoop::all(function);
    if loops.is_empty() {
        return false;
    }
    let mut holders: [Vec<(Range<u32>, TempId)>; 32] = Default::default();
    for (temp, &place) in allocation.places.iter_enumerated() {
        let Place::Register(first) = place else { continue };
        for register in members(taken_with(machine, first, function.temps[temp].of)) {
            holders[register].extend(ranges.temps[temp].iter().map(|part| (part.clone(), temp)));
        }
    }
    for each in &mut holders {
        each.sort_unstable_by_key(|(part, _)| part.start);
    }
    let waiting_places = FxHashMap::default();
    let mut splitter = Splitter { function, machine, ranges, allocation, holders, waiting_places };
    let copies: Vec<Copies> = loops.into_iter().filter_map(|each| splitter.around(each)).collect();
    if copies.is_empty() {
        return false;
    }
    insert_blocks(function, copies);
    true
}

impl Splitter<'_> {
    fn around(&mut self, around: InnermostLoop) -> Option<Copies> {
        let blocks = around.blocks(self.function);
        let exits = exits(around, blocks)?;
        let mut statements = blocks.iter().flat_map(|block| &block.statements);
        if statements.any(|statement| matches!(statement.action, Action::Call(..))) {
            return None;
        }
        let usages = usages(blocks);
        let mut busy = self.clobbers(blocks);
        for &temp in usages.keys() {
            busy |= self.registers_of(temp);
        }
        let mut idle = self.allocation.occupied(around.header, 0).before & !busy;
        let mut free = !(busy | idle);

        let mut emptied = 0;
        let mut moved_in = Vec::new();
        for temp in self.candidates(&usages) {
            let of = self.function.temps[temp].of;
            let first_within = |set: u32| {
                let mut registers = self.machine.registers(of).iter().copied();
                registers.find(|&register| taken_with(self.machine, register, of) & !set == 0)
            };
            let Some(register) = first_within(free).or_else(|| first_within(free | idle)) else {
                continue;
            };
            let taken = taken_with(self.machine, register, of);
            emptied |= taken & idle;
            free &= !taken;
            idle &= !taken;
            self.allocation.used |= taken;
            let inner = self.add_part(temp, Place::Register(register));
            moved_in.push(Split { outer: temp, inner, is_returned: usages[&temp].is_assigned });
        }
        emptied |= idle & self.machine.wanted_in_loop(self.function, around, free, idle);
        if emptied == 0 && moved_in.is_empty() {
            return None;
        }

        rename(&mut self.function.blocks[around.header..around.latch + 1].raw, &moved_in);
        let mut splits = self.move_out(around, emptied);
        splits.extend(moved_in);
        Some(self.copies(around, &splits, exits))
    }

    fn clobbers(&self, blocks: &[Block]) -> u32 {
        let mut set = 0;
        for block in blocks {
            let actions = block.statements.iter().map(|statement| &statement.action);
            let by_actions = actions.map(|action| self.machine.action_clobbers(action));
            for clobbers in by_actions.chain([self.machine.exit_clobbers(&block.exit)]) {
                set |= clobbers.early | clobbers.late;
            }
        }
        set
    }

    fn registers_of(&self, temp: TempId) -> u32 {
        match self.allocation.places[temp] {
            Place::Register(first) => taken_with(self.machine, first, self.function.temps[temp].of),
            _ => 0,
        }
    }

    /// The temporaries in storage that would gain by a register, the best first.
    fn candidates(&self, usages: &FxHashMap<TempId, Usage>) -> Vec<TempId> {
        let mut temps: Vec<TempId> = usages.keys().copied().collect();
        temps.retain(|temp| usages[temp].gain > 0 && self.registers_of(*temp) == 0);
        temps.sort_unstable_by_key(|temp| (Reverse(usages[temp].gain), *temp));
        temps
    }

    fn add_part(&mut self, whole: TempId, place: Place) -> TempId {
        self.allocation.places.push(place);
        self.function.temps.push(self.function.temps[whole].clone())
    }

    fn start_of(&self, block: BlockId) -> u32 {
        self.ranges.first_steps[block] * POINTS
    }

    fn is_live_at(&self, temp: TempId, block: BlockId) -> bool {
        let point = self.start_of(block);
        let parts = &self.ranges.temps[temp];
        let index = parts.partition_point(|part| part.end <= point);
        parts.get(index).is_some_and(|part| part.contains(&point))
    }

    /// Gives places in the frame to the temporaries that hold these idle registers.
    fn move_out(&mut self, around: InnermostLoop, mut registers: u32) -> Vec<Split> {
        let point = self.start_of(around.header);
        let mut splits = Vec::new();
        while registers != 0 {
            let register = registers.trailing_zeros() as u8;
            let holders = &self.holders[usize::from(register)];
            let (_, outer) = holders[holders.partition_point(|(part, _)| part.end <= point)];
            registers &= !self.registers_of(outer);
            let of = self.function.temps[outer].of;
            let spills = &mut self.allocation.spills;
            let spill = *self.waiting_places.entry((register, of)).or_insert_with(|| {
                spills.push(of);
                spills.len() as u32 - 1
            });
            let inner = self.add_part(outer, Place::Spill(spill));
            splits.push(Split { outer, inner, is_returned: true });
        }
        splits
    }

    /// The splits are made in their order, and undone in the opposite order.
    fn copies(&self, around: InnermostLoop, splits: &[Split], exits: Vec<BlockId>) -> Copies {
        let mut copies = Copies { around, on_entry: Vec::new(), on_exits: Vec::new() };
        for &Split { outer, inner, .. } in splits {
            if self.is_live_at(outer, around.header) {
                copies.on_entry.push(Action::Assign(inner, Expression::Temp(outer)));
            }
        }
        for exit in exits {
            let mut on_exit = Vec::new();
            for &Split { outer, inner, is_returned } in splits.iter().rev() {
                if is_returned && self.is_live_at(outer, exit) {
                    on_exit.push(Action::Assign(outer, Expression::Temp(inner)));
                }
            }
            if !on_exit.is_empty() {
                copies.on_exits.push((exit, on_exit));
            }
        }
        copies
    }
}

/// The blocks that a loop leaves for, with the latch's last. `None` if they are too many.
fn exits(around: InnermostLoop, blocks: &[Block]) -> Option<Vec<BlockId>> {
    let mut exits = Vec::new();
    for target in blocks.iter().flat_map(|block| block.exit.successors()) {
        if !around.contains(target) {
            exits.retain(|&known| known != target);
            exits.push(target);
        }
        if exits.len() > MOST_EXITS {
            return None;
        }
    }
    Some(exits)
}

/// An operand in storage costs no instruction, but a base, an index or a result there does.
fn usages(blocks: &[Block]) -> FxHashMap<TempId, Usage> {
    let mut usages: FxHashMap<TempId, Usage> = FxHashMap::default();
    let note = |usages: &mut FxHashMap<TempId, Usage>, value: &Expression, gain: u32| {
        if let Expression::Temp(temp) = *value {
            usages.entry(temp).or_default().gain += gain;
        }
    };
    for block in blocks {
        block.exit.walk(&mut |value| note(&mut usages, value, 0));
        for statement in &block.statements {
            statement.action.walk(&mut |value| note(&mut usages, value, 0));
            if let Some(temp) = statement.action.assigned() {
                let usage = usages.entry(temp).or_default();
                usage.is_assigned = true;
                usage.gain += 2;
            }
        }
        for access in accesses::in_block(block) {
            if let Base::Pointer(pointer) = &access.address.base {
                note(&mut usages, pointer, 1);
            }
            if let Some(index) = &access.address.index {
                note(&mut usages, &index.value, 1);
            }
        }
    }
    usages
}

/// Makes the blocks mention the inner temporaries for the outer.
fn rename(blocks: &mut [Block], splits: &[Split]) {
    let rename = |temp: &mut TempId| {
        if let Some(split) = splits.iter().find(|split| split.outer == *temp) {
            *temp = split.inner;
        }
    };
    for block in blocks {
        rename_in_block(block, &rename);
    }
}

/// Puts a block before each loop, and those for its exits after it.
fn insert_blocks(function: &mut Function, all_copies: Vec<Copies>) {
    let old_blocks = std::mem::take(&mut function.blocks);
    // The new number of each block, and that of the block at which a jump from outside arrives.
    let mut numbers: IndexVec<BlockId, BlockId> = IndexVec::new();
    let mut entrances: IndexVec<BlockId, BlockId> = IndexVec::new();
    let mut added = 0;
    let mut ahead = all_copies.iter().peekable();
    for id in old_blocks.indices() {
        entrances.push(id + added);
        if ahead.peek().is_some_and(|copies| copies.around.header == id) {
            added += 1;
        }
        numbers.push(id + added);
        if let Some(copies) = ahead.next_if(|copies| copies.around.latch == id) {
            added += copies.on_exits.len();
        }
    }

    let mut ahead = all_copies.into_iter().peekable();
    for (id, mut block) in old_blocks.into_iter_enumerated() {
        let Some(copies) = ahead.peek_mut().filter(|copies| copies.around.contains(id)) else {
            retarget(&mut block.exit, |target| entrances[target]);
            function.blocks.push(block);
            continue;
        };
        let around = copies.around;
        if id == around.header {
            let on_entry = std::mem::take(&mut copies.on_entry);
            function.blocks.push(edge_block(&block, on_entry, numbers[id]));
        }
        retarget(&mut block.exit, |target| {
            match copies.on_exits.iter().position(|(exit, _)| *exit == target) {
                Some(position) => numbers[around.latch] + 1 + position,
                None if around.contains(target) => numbers[target],
                None => entrances[target],
            }
        });
        function.blocks.push(block);
        if let Some(copies) = ahead.next_if(|_| id == around.latch) {
            for (exit, on_exit) in copies.on_exits {
                let block = edge_block(&function.blocks[numbers[id]], on_exit, entrances[exit]);
                function.blocks.push(block);
            }
        }
    }
}

/// A block just outside the loop of its `neighbour`.
fn edge_block(neighbour: &Block, actions: Vec<Action>, target: BlockId) -> Block {
    let site = neighbour.site;
    let statement = |action| Statement { action, site, provenance: Default::default() };
    Block {
        statements: actions.into_iter().map(statement).collect(),
        exit: Exit::Jump(target),
        site,
        provenance: Default::default(),
        depth: neighbour.depth.saturating_sub(1),
        is_cold: false,
    }
}

fn retarget(exit: &mut Exit, new_target: impl Fn(BlockId) -> BlockId) {
    match exit {
        Exit::Jump(target) => *target = new_target(*target),
        Exit::Branch(_, then, otherwise) => {
            *then = new_target(*then);
            *otherwise = new_target(*otherwise);
        }
        Exit::Switch { arms, otherwise, .. } => {
            for target in arms.iter_mut().chain(otherwise) {
                *target = new_target(*target);
            }
        }
        Exit::Return(_) | Exit::Unreachable => {}
    }
}
