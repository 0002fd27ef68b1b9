//! What an innermost loop keeps in the registers that its temporaries leave free: the increment and
//! limit of a BXLE or BXH, and the bases that an access would otherwise compute.

use super::addresses::split;
use super::coder::Coder;
use super::scratch::Wish;
use super::statics::Statics;
use crate::instruction::{Literal, Location, Register, Symbol};
use crate::opcode::Opcode::{self, AL, BXH, BXLE};
use janus_asm::each_address;
use janus_ir::Condition;
use janus_lower::registers::{Allocation, Place};
use janus_lower::tree::{
    Action, Address, Base, Binary, Block, BlockId, Exit, Expression, Function, Overflow, StaticId,
    TempId, Test, Type,
};
use rustc_hash::FxHashSet;

/// Blocks in a row, entered only at the first, with no other loop among them.
pub struct Loop {
    pub first: BlockId,
    pub last: BlockId,
    pub counting: Option<Counting>,
    pub bases: Vec<(Anchor, Register)>,
}

/// A base for addresses that does not change in a loop: so far past a static or a pointer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Anchor {
    Static(StaticId, i32),
    Pointer(TempId, i32),
}

impl Anchor {
    /// With the displacement from there.
    fn of(address: &Address) -> Option<(Self, u16)> {
        let (high, low) = split(address.offset);
        match address.base {
            Base::Static(id) => Some((Self::Static(id, high), low)),
            Base::Pointer(Expression::Temp(temp)) => Some((Self::Pointer(temp, high), low)),
            _ => None,
        }
    }
}

/// A last block that adds to a temporary, and goes round again by comparing it with a limit.
pub struct Counting {
    /// The position of the addition, which the branch does instead.
    pub statement: usize,
    pub opcode: Opcode,
    pub counter: Register,
    /// The even register of the pair, whose odd one has the limit.
    pub pair: Register,
    increment: Expression,
    limit: Expression,
}

impl Loop {
    /// The set of registers that it takes.
    pub fn registers(&self) -> u32 {
        let pair = self.counting.as_ref().map_or(0, |counting| 3 << counting.pair.0);
        self.bases.iter().fold(pair, |set, base| set | 1 << base.1.0)
    }
}

/// The loops that gain something, in order. `usable` is the set of registers for words.
pub fn plan(
    function: &Function,
    allocation: &Allocation,
    statics: &Statics,
    usable: u32,
) -> Vec<Loop> {
    let plan = |(first, last): (BlockId, BlockId)| {
        let blocks = &function.blocks[first..last + 1].raw;
        let mut free = usable;
        for (block, id) in blocks.iter().zip(first.index()..) {
            for position in 0..=block.statements.len() {
                free &= !allocation.occupied(BlockId::new(id), position).before;
            }
            for register in assigned(block).filter_map(|temp| register_of(allocation, temp)) {
                free &= !(1 << register.0);
            }
        }
        let changed: FxHashSet<TempId> = blocks.iter().flat_map(assigned).collect();
        let counting = counting(blocks, first, allocation, &changed, free);
        let mut found = Loop { first, last, counting, bases: Vec::new() };
        let gains = |address: &Address, anchor: Anchor| match anchor {
            Anchor::Static(id, _) => statics.near(id, address.offset).is_none(),
            Anchor::Pointer(temp, high) => {
                !changed.contains(&temp) && (high != 0 || register_of(allocation, temp).is_none())
            }
        };
        for block in blocks {
            each_address(block, &mut |address, is_access, _| {
                if let Some((anchor, _)) = Anchor::of(address)
                    && let Some(register) = (free & !found.registers()).checked_ilog2()
                    && is_access
                    && gains(address, anchor)
                    && found.bases.iter().all(|base| base.0 != anchor)
                {
                    found.bases.push((anchor, Register(register as u8)));
                }
            });
        }
        Some(found).filter(|found| found.registers() != 0)
    };
    innermost(function).into_iter().filter_map(plan).collect()
}

fn assigned(block: &Block) -> impl Iterator<Item = TempId> {
    block.statements.iter().filter_map(|statement| statement.action.assigned())
}

fn register_of(allocation: &Allocation, temp: TempId) -> Option<Register> {
    if let Place::Register(register) = allocation.places[temp] {
        Some(Register(register))
    } else {
        None
    }
}

/// The first and last block of each.
fn innermost(function: &Function) -> Vec<(BlockId, BlockId)> {
    // The first and the last block that lead to each.
    let mut sources: Vec<Option<(BlockId, BlockId)>> = vec![None; function.blocks.len()];
    for (id, block) in function.blocks.iter_enumerated() {
        for target in block.exit.successors() {
            sources[target.index()].get_or_insert((id, id)).1 = id;
        }
    }
    let mut loops = Vec::new();
    let mut open: Option<(BlockId, BlockId)> = None;
    for (id, sources) in function.blocks.indices().zip(sources) {
        open = match sources {
            Some((_, latest)) if latest >= id => Some((id, latest)),
            Some((earliest, _)) => open.filter(|open| earliest >= open.0),
            None => open,
        };
        loops.extend(open.take_if(|open| open.1 == id).filter(|_| !function.blocks[id].is_cold));
    }
    loops
}

fn counting(
    blocks: &[Block],
    first: BlockId,
    allocation: &Allocation,
    changed: &FxHashSet<TempId>,
    free: u32,
) -> Option<Counting> {
    let pair = Register((0..15).rev().find(|even| even % 2 == 0 && free >> even & 3 == 3)?);
    let last = blocks.last()?;
    let Exit::Branch(Test::Compare(condition, Type::Word, tested, limit), then, _) = &last.exit
    else {
        return None;
    };
    let &Expression::Temp(counter) = tested else { return None };
    let condition = if *then == first { *condition } else { condition.negated() };
    let (opcode, limit) = match (condition, limit) {
        (Condition::Le, _) => (BXLE, limit.clone()),
        (Condition::Gt, _) => (BXH, limit.clone()),
        (Condition::Lt, Expression::Word(word)) => (BXLE, Expression::Word(word.checked_sub(1)?)),
        (Condition::Ge, Expression::Word(word)) => (BXH, Expression::Word(word.checked_sub(1)?)),
        _ => return None,
    };
    let statement = last.statements.iter().rposition(|statement| {
        let mut mentions = statement.action.assigned() == Some(counter);
        statement.action.walk(&mut |part| mentions |= part == tested);
        mentions
    })?;
    let Action::Assign(target, Expression::Binary(operation, left, right)) =
        &last.statements[statement].action
    else {
        return None;
    };
    let increment = match (operation, &**right) {
        (Binary::Add(Overflow::Faults) | Binary::Subtract(Overflow::Faults), _) => return None,
        (Binary::Add(_), _) => (**right).clone(),
        (Binary::Subtract(_), Expression::Word(word)) => Expression::Word(word.wrapping_neg()),
        _ => return None,
    };
    let is_invariant = |value: &Expression| match value {
        Expression::Temp(temp) => !changed.contains(temp),
        _ => matches!(value, Expression::Word(_)),
    };
    let counts =
        *target == counter && **left == *tested && is_invariant(&increment) && is_invariant(&limit);
    let counter = register_of(allocation, counter).filter(|_| counts)?;
    Some(Counting { statement, opcode, counter, pair, increment, limit })
}

impl Coder<'_, '_> {
    /// What runs once before the loop's first block.
    pub fn enter_loop(&mut self, entered: &Loop) {
        if let Some(Counting { pair, increment, limit, .. }) = &entered.counting {
            self.compute(increment, Wish::In(*pair));
            self.compute(limit, Wish::In(Register(pair.0 + 1)));
        }
        for &(anchor, register) in &entered.bases {
            match anchor {
                Anchor::Static(id, offset) => {
                    self.load(register, Literal::Address(Symbol::Static(id), offset).into());
                }
                Anchor::Pointer(temp, offset) => {
                    self.compute(&Expression::Temp(temp), Wish::In(register));
                    if offset != 0 {
                        self.emit(AL, register, Literal::Word(offset));
                    }
                }
            }
        }
        self.bases.clone_from(&entered.bases);
    }

    /// An address without its index, if the present loop keeps a base for it.
    pub fn anchored(&self, address: &Address) -> Option<Location> {
        let (anchor, displacement) = Anchor::of(address)?;
        let (_, register) = self.bases.iter().find(|base| base.0 == anchor)?;
        Some(Location::Based(*register, displacement))
    }
}
