//! What an innermost loop keeps in the registers that its temporaries leave free: the increment and
//! limit of a BXLE or BXH, and the parts of addresses that no displacement can hold.

use super::addresses::split;
use super::coder::Coder;
use super::scratch::Wish;
use super::statics::Statics;
use crate::instruction::{Literal, Register, Symbol};
use crate::opcode::Opcode::{self, BXH, BXLE};
use janus_ir::Condition;
use janus_lower::registers::{Allocation, Place};
use janus_lower::tree::{
    Action, Address, Base, Binary, Block, BlockId, Exit, Expression, Function, Overflow, TempId,
    Test, Type,
};

/// Blocks in a row, entered only at the first, with no other loop among them.
pub struct Loop {
    pub first: BlockId,
    pub last: BlockId,
    pub counting: Option<Counting>,
    pub constants: Vec<(Literal, Register)>,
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
        self.constants.iter().fold(pair, |set, constant| set | 1 << constant.1.0)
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
        let counting = counting(blocks, first, allocation, free);
        let mut found = Loop { first, last, counting, constants: Vec::new() };
        for literal in large_parts(blocks, statics) {
            let Some(register) = (free & !found.registers()).checked_ilog2() else { break };
            if found.constants.iter().all(|constant| constant.0 != literal) {
                found.constants.push((literal, Register(register as u8)));
            }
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
        Expression::Temp(temp) => blocks.iter().flat_map(assigned).all(|other| other != *temp),
        _ => matches!(value, Expression::Word(_)),
    };
    let counts =
        *target == counter && **left == *tested && is_invariant(&increment) && is_invariant(&limit);
    let counter = register_of(allocation, counter).filter(|_| counts)?;
    Some(Counting { statement, opcode, counter, pair, increment, limit })
}

/// The literals that the loads and stores would each load first, with repeats.
fn large_parts(blocks: &[Block], statics: &Statics) -> Vec<Literal> {
    let mut parts = Vec::new();
    let mut note = |address: &Address| match (&address.base, split(address.offset).0) {
        (Base::Static(id), high) if statics.near(*id, address.offset).is_none() => {
            parts.push(Literal::Address(Symbol::Static(*id), high));
        }
        (Base::Pointer(Expression::Temp(_)), high) if high != 0 && address.index.is_none() => {
            parts.push(Literal::Word(high));
        }
        _ => {}
    };
    for block in blocks {
        super::accesses::each_address(block, &mut |address, is_access, _| {
            if is_access {
                note(address);
            }
        });
    }
    parts
}

impl Coder<'_, '_> {
    /// What runs once before the loop's first block.
    pub fn enter_loop(&mut self, entered: &Loop) {
        if let Some(Counting { pair, increment, limit, .. }) = &entered.counting {
            self.compute(increment, Wish::In(*pair));
            self.compute(limit, Wish::In(Register(pair.0 + 1)));
        }
        for (literal, register) in &entered.constants {
            self.load(*register, (*literal).into());
        }
        self.constants.clone_from(&entered.constants);
    }

    /// The register that the present loop keeps a constant in.
    pub fn kept(&self, literal: Literal) -> Option<Register> {
        self.constants.iter().find(|constant| constant.0 == literal).map(|constant| constant.1)
    }
}
