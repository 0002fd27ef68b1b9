//! What an innermost loop keeps in the registers that its temporaries leave free: the increment and
//! limit of a BXLE or BXH, the bases that an access would otherwise compute, and the constants that
//! it stores in arrays.
//!
//! Where those registers are too few, the pair for BXLE or BXH is R14 and R15. They are the last
//! scratch registers to be lent, and a short loop seldom needs them. If its code turns out to, it
//! steps and compares in the ordinary way.

use super::addresses::split_offset;
use super::generator::Generator;
use super::scratch::Hint;
use super::statics::Statics;
use crate::instruction::{Item, Literal, Location, Register, Symbol};
use crate::opcode::Opcode::{self, AL, BXH, BXLE};
use janus_ir::Condition;
use janus_lower::open::accesses::{self, Usage};
use janus_lower::open::counted_loop::CountedLoop;
use janus_lower::open::registers::{Allocation, InnermostLoop, Place};
use janus_lower::open::tree::{
    Action, Address, Base, BlockId, Expression, Function, Overflow, StaticId, TempId,
};
use rustc_hash::FxHashSet;

/// What is planned for an [`InnermostLoop`].
pub struct Loop {
    pub header: BlockId,
    pub latch: BlockId,
    pub counting: Option<Counting>,
    pub kept: Vec<Kept>,
}

/// A word that does not change in a loop. A base for addresses is so far past a static or a pointer.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Invariant {
    Static(StaticId, i32),
    Pointer(TempId, i32),
    Constant(i32),
}

/// One that is loaded once, before the loop.
#[derive(Clone, Copy)]
pub struct Kept {
    value: Invariant,
    register: Register,
}

/// The BXLE or BXH that ends a counted loop.
pub struct Counting {
    /// The position in the latch of the addition, which the branch does instead.
    pub step_position: usize,
    /// Where the loop goes when it is done.
    pub exit: BlockId,
    pub opcode: Opcode,
    pub counter: Register,
    /// The even register of the pair, which has the increment. The odd one has the limit.
    pub pair: Register,
    increment: Expression,
    limit: Expression,
}

/// No loop has more registers to spare.
const MOST_KEPT: usize = 8;

impl Invariant {
    /// With the displacement from there.
    fn base_of(address: &Address) -> Option<(Self, u16)> {
        let (large_part, displacement) = split_offset(address.offset);
        match address.base {
            Base::Static(id) => Some((Self::Static(id, large_part), displacement)),
            Base::Pointer(Expression::Temp(temp)) => {
                Some((Self::Pointer(temp, large_part), displacement))
            }
            _ => None,
        }
    }
}

impl Loop {
    /// The set of registers that it takes.
    pub fn registers(&self) -> u32 {
        let mut set = self.counting.as_ref().map_or(0, |counting| both(counting.pair));
        for kept in &self.kept {
            set |= kept.register.bit();
        }
        set
    }
}

/// The set of an even register and the next.
fn both(even: Register) -> u32 {
    even.bit() | even.next().bit()
}

/// The idle registers that are worth emptying for a loop. One that does not count may well be short,
/// and gets none.
pub fn wanted(
    function: &Function,
    blocks: InnermostLoop,
    statics: &Statics,
    free: u32,
    idle: u32,
) -> u32 {
    let survey = Survey::new(function, blocks);
    if survey.counted().is_none() {
        return 0;
    }
    let mut wanted = 0;
    let invariants = survey.invariants(statics, |_| true).len() as u32;
    for _ in free.count_ones()..invariants {
        let others = idle & !wanted;
        if others != 0 {
            wanted |= 1 << others.trailing_zeros();
        }
    }
    wanted
}

/// The loops that gain something, in order. `usable` is the set of registers for words.
pub fn plan(
    function: &Function,
    allocation: &Allocation,
    statics: &Statics,
    usable: u32,
) -> Vec<Loop> {
    let register_of = |temp: TempId| match allocation.places[temp] {
        Place::Register(register) => Some(Register(register)),
        _ => None,
    };
    let mut loops = Vec::new();
    for blocks in InnermostLoop::all(function) {
        let survey = Survey::new(function, blocks);
        let mut free = usable;
        for (index, block) in blocks.blocks(function).iter().enumerate() {
            for position in 0..=block.statements.len() {
                free &= !allocation.occupied(blocks.header + index, position).before;
            }
        }
        for register in survey.assigned.iter().filter_map(|&temp| register_of(temp)) {
            free &= !register.bit();
        }

        let mut planned =
            Loop { header: blocks.header, latch: blocks.latch, counting: None, kept: Vec::new() };
        let invariants = survey.invariants(statics, |temp| register_of(temp).is_some());
        if let Some((counted, opcode, limit)) = survey.counted()
            && let Some(counter) = register_of(counted.counter)
            && let Some(pair) = survey.pair(free, invariants.len())
        {
            let CountedLoop { step_position, exit, step: increment, .. } = counted;
            planned.counting =
                Some(Counting { step_position, exit, opcode, counter, pair, increment, limit });
            free &= !both(pair);
        }
        for value in invariants {
            let Some(highest) = free.checked_ilog2() else { break };
            let register = Register(highest as u8);
            free &= !register.bit();
            planned.kept.push(Kept { value, register });
        }
        if planned.registers() != 0 {
            loops.push(planned);
        }
    }
    loops
}

/// Finds what one loop would gain by keeping in registers.
struct Survey<'a> {
    function: &'a Function,
    blocks: InnermostLoop,
    /// The temporaries that the loop assigns.
    assigned: FxHashSet<TempId>,
}

impl<'a> Survey<'a> {
    fn new(function: &'a Function, blocks: InnermostLoop) -> Self {
        let statements = blocks.blocks(function).iter().flat_map(|block| &block.statements);
        let assigned = statements.filter_map(|statement| statement.action.assigned()).collect();
        Self { function, blocks, assigned }
    }

    fn is_invariant(&self, value: &Expression) -> bool {
        match value {
            Expression::Word(_) => true,
            Expression::Temp(temp) => !self.assigned.contains(temp),
            _ => false,
        }
    }

    /// With the instruction that can end it, and that one's limit. BXLE and BXH add without a check
    /// for overflow.
    fn counted(&self) -> Option<(CountedLoop<'a>, Opcode, Expression)> {
        let counted = CountedLoop::with_latch(self.function, self.blocks.latch)?;
        let is_suited = counted.header == self.blocks.header
            && counted.overflow != Overflow::Faults
            && self.is_invariant(&counted.step)
            && self.is_invariant(counted.limit);
        if !is_suited {
            return None;
        }
        let (opcode, limit) = match (counted.condition, counted.limit) {
            (Condition::Le, limit) => (BXLE, limit.clone()),
            (Condition::Gt, limit) => (BXH, limit.clone()),
            (Condition::Lt, Expression::Word(limit)) => {
                (BXLE, Expression::Word(limit.checked_sub(1)?))
            }
            (Condition::Ge, Expression::Word(limit)) => {
                (BXH, Expression::Word(limit.checked_sub(1)?))
            }
            _ => return None,
        };
        Some((counted, opcode, limit))
    }

    /// For BXLE or BXH: a free one if it leaves enough for the invariants, and else R14 and R15.
    fn pair(&self, free: u32, invariants: usize) -> Option<Register> {
        let mut even_registers = (0..16).step_by(2).rev().map(Register);
        let free_pair = even_registers.find(|&even| both(even) & !free == 0);
        let leaves_enough = free.count_ones() as usize >= invariants + 2;
        let mut statements =
            self.blocks.blocks(self.function).iter().flat_map(|block| &block.statements);
        let calls = statements.any(|statement| matches!(statement.action, Action::Call(..)));
        if calls || free_pair.is_some() && leaves_enough { free_pair } else { Some(Register::LINK) }
    }

    /// The first that would each save an instruction, with the bases before the constants.
    fn invariants(
        &self,
        statics: &Statics,
        has_register: impl Fn(TempId) -> bool,
    ) -> Vec<Invariant> {
        let blocks = self.blocks.blocks(self.function);
        let mut found = Vec::new();
        let mut note = |value: Invariant| {
            if found.len() < MOST_KEPT && !found.contains(&value) {
                found.push(value);
            }
        };
        for access in blocks.iter().flat_map(accesses::in_block) {
            let Some((base, _)) = Invariant::base_of(access.address) else { continue };
            let would_gain = match base {
                Invariant::Static(id, _) => statics.near(id, access.address.offset).is_none(),
                Invariant::Pointer(temp, offset) => {
                    let is_base_already = offset == 0 && has_register(temp);
                    !is_base_already && !self.assigned.contains(&temp)
                }
                Invariant::Constant(_) => false,
            };
            if would_gain && access.usage != Usage::AddressTaken {
                note(base);
            }
        }
        // MVI and MVC, which store a constant elsewhere, take no index.
        for statement in blocks.iter().flat_map(|block| &block.statements) {
            if let Action::Store(_, address, Expression::Word(word)) = &statement.action
                && address.index.is_some()
            {
                note(Invariant::Constant(*word));
            }
        }
        found
    }
}

impl Generator<'_, '_> {
    /// What runs once before the loop's header.
    pub fn enter_loop(&mut self, entered: &Loop) {
        for &Kept { value, register } in &entered.kept {
            match value {
                Invariant::Static(id, offset) => {
                    self.load(register, Literal::Address(Symbol::Static(id), offset).into());
                }
                Invariant::Pointer(temp, offset) => {
                    self.compute(&Expression::Temp(temp), Hint::In(register));
                    if offset != 0 {
                        self.emit(AL, register, Literal::Word(offset));
                    }
                }
                Invariant::Constant(word) => self.load_word(register, word),
            }
        }
        self.kept.clone_from(&entered.kept);
        let start = self.items.len();
        if let Some(Counting { pair, increment, limit, .. }) = &entered.counting {
            self.compute(increment, Hint::In(*pair));
            self.compute(limit, Hint::In(pair.next()));
            self.release(*pair);
            self.release(pair.next());
        }
        self.loading_of_pair = start..self.items.len();
    }

    /// Whether the code since the loop's entry has left the pair alone. If not, its loading is
    /// taken out again.
    pub fn has_spared_pair(&mut self, counting: &Counting) -> bool {
        let mut since = self.items[self.loading_of_pair.end..].iter().filter_map(Item::instruction);
        let is_spared =
            since.all(|each| each.is_guard() || each.registers() & both(counting.pair) == 0);
        if !is_spared {
            self.items.drain(self.loading_of_pair.clone());
        }
        is_spared
    }

    fn kept_register(&self, value: Invariant) -> Option<Register> {
        Some(self.kept.iter().find(|kept| kept.value == value)?.register)
    }

    /// An address without its index, if the present loop keeps a base for it.
    pub fn location_from_kept_base(&self, address: &Address) -> Option<Location> {
        let (base, displacement) = Invariant::base_of(address)?;
        Some(Location::Based(self.kept_register(base)?, displacement))
    }

    /// The register in which the present loop keeps the value, if that is a constant.
    pub fn kept_constant(&self, value: &Expression) -> Option<Register> {
        let Expression::Word(word) = *value else { return None };
        self.kept_register(Invariant::Constant(word))
    }
}
