//! What an innermost loop keeps in the registers that its temporaries leave free: the increment and
//! limit of a BXLE or BXH, and the bases that an access would otherwise compute.

use super::addresses::split_offset;
use super::generator::Generator;
use super::scratch::Hint;
use super::statics::Statics;
use crate::instruction::{Literal, Location, Register, Symbol};
use crate::opcode::Opcode::{self, AL, BXH, BXLE};
use janus_ir::Condition;
use janus_lower::open::accesses::{self, Usage};
use janus_lower::open::counted_loop::CountedLoop;
use janus_lower::open::registers::{Allocation, Place};
use janus_lower::open::tree::{
    Address, Base, Block, BlockId, Expression, Function, Overflow, StaticId, TempId,
};
use rustc_hash::FxHashSet;

/// Blocks in a row, entered only at the first, with no other loop among them.
pub struct Loop {
    /// The first block.
    pub header: BlockId,
    /// The last, which goes back to the header.
    pub latch: BlockId,
    pub counting: Option<Counting>,
    pub bases: Vec<KeptBase>,
}

/// A base for addresses that does not change in a loop: so far past a static or a pointer.
#[derive(Clone, Copy, PartialEq, Eq)]
enum InvariantBase {
    Static(StaticId, i32),
    Pointer(TempId, i32),
}

/// A base that is loaded once, before the loop.
#[derive(Clone, Copy)]
pub struct KeptBase {
    base: InvariantBase,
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

impl InvariantBase {
    /// With the displacement from there.
    fn of(address: &Address) -> Option<(Self, u16)> {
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
        let mut set = 0;
        if let Some(counting) = &self.counting {
            set |= counting.pair.bit() | counting.pair.next().bit();
        }
        for kept in &self.bases {
            set |= kept.register.bit();
        }
        set
    }

    fn blocks<'a>(&self, function: &'a Function) -> &'a [Block] {
        &function.blocks[self.header..self.latch + 1].raw
    }
}

/// The loops that gain something, in order. `usable` is the set of registers for words.
pub fn plan(
    function: &Function,
    allocation: &Allocation,
    statics: &Statics,
    usable: u32,
) -> Vec<Loop> {
    let mut loops = innermost_loops(function);
    for planned in &mut loops {
        let mut planner = Planner::new(function, allocation, planned, usable);
        planned.counting = planner.counting(planned);
        planner.free &= !planned.registers();
        planned.bases = planner.bases(planned, statics);
    }
    loops.retain(|planned| planned.registers() != 0);
    loops
}

/// Those that are not cold, with nothing planned yet.
fn innermost_loops(function: &Function) -> Vec<Loop> {
    let mut first_predecessors = vec![None; function.blocks.len()];
    let mut last_predecessors = vec![None; function.blocks.len()];
    for (id, block) in function.blocks.iter_enumerated() {
        for target in block.exit.successors() {
            first_predecessors[target.index()].get_or_insert(id);
            last_predecessors[target.index()] = Some(id);
        }
    }
    let mut loops = Vec::new();
    let mut open: Option<Loop> = None;
    for (id, block) in function.blocks.iter_enumerated() {
        if let Some(latch) = last_predecessors[id.index()]
            && latch >= id
        {
            // A loop that is still open holds this one, and so is not innermost.
            open = Some(Loop { header: id, latch, counting: None, bases: Vec::new() });
        } else if let Some(predecessor) = first_predecessors[id.index()]
            && open.as_ref().is_some_and(|open| predecessor < open.header)
        {
            // It can be entered here, past the loading of its registers.
            open = None;
        }
        if let Some(closed) = open.take_if(|open| open.latch == id)
            && !block.is_cold
        {
            loops.push(closed);
        }
    }
    loops
}

/// Gives out the free registers of one loop.
struct Planner<'a> {
    function: &'a Function,
    allocation: &'a Allocation,
    /// The temporaries that the loop assigns.
    assigned: FxHashSet<TempId>,
    /// The set of registers that nothing in the loop uses.
    free: u32,
}

impl<'a> Planner<'a> {
    fn new(
        function: &'a Function,
        allocation: &'a Allocation,
        planned: &Loop,
        usable: u32,
    ) -> Self {
        let mut planner =
            Self { function, allocation, assigned: FxHashSet::default(), free: usable };
        for (index, block) in planned.blocks(function).iter().enumerate() {
            for position in 0..=block.statements.len() {
                planner.free &= !allocation.occupied(planned.header + index, position).before;
            }
            for temp in block.statements.iter().filter_map(|each| each.action.assigned()) {
                planner.assigned.insert(temp);
                if let Some(register) = planner.register_of(temp) {
                    planner.free &= !register.bit();
                }
            }
        }
        planner
    }

    fn register_of(&self, temp: TempId) -> Option<Register> {
        match self.allocation.places[temp] {
            Place::Register(register) => Some(Register(register)),
            _ => None,
        }
    }

    fn is_invariant(&self, value: &Expression) -> bool {
        match value {
            Expression::Word(_) => true,
            Expression::Temp(temp) => !self.assigned.contains(temp),
            _ => false,
        }
    }

    /// BXLE and BXH add without a check for overflow.
    fn counting(&self, planned: &Loop) -> Option<Counting> {
        let counted = CountedLoop::with_latch(self.function, planned.latch)?;
        let is_suited = counted.header == planned.header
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
        let is_free = |register: Register| self.free & register.bit() != 0;
        let mut even_registers = (0..16).step_by(2).rev().map(Register);
        Some(Counting {
            step_position: counted.step_position,
            exit: counted.exit,
            opcode,
            counter: self.register_of(counted.counter)?,
            pair: even_registers.find(|&even| is_free(even) && is_free(even.next()))?,
            increment: counted.step,
            limit,
        })
    }

    /// The first accesses that would gain take the highest free registers.
    fn bases(&mut self, planned: &Loop, statics: &Statics) -> Vec<KeptBase> {
        let mut bases: Vec<KeptBase> = Vec::new();
        for access in planned.blocks(self.function).iter().flat_map(accesses::in_block) {
            let Some((base, _)) = InvariantBase::of(access.address) else { continue };
            let would_gain = match base {
                InvariantBase::Static(id, _) => statics.near(id, access.address.offset).is_none(),
                InvariantBase::Pointer(temp, offset) => {
                    let is_base_already = offset == 0 && self.register_of(temp).is_some();
                    !is_base_already && !self.assigned.contains(&temp)
                }
            };
            let is_kept = bases.iter().any(|kept| kept.base == base);
            if access.usage != Usage::AddressTaken && would_gain && !is_kept && self.free != 0 {
                let register = Register(self.free.ilog2() as u8);
                self.free &= !register.bit();
                bases.push(KeptBase { base, register });
            }
        }
        bases
    }
}

impl Generator<'_, '_> {
    /// What runs once before the loop's header.
    pub fn enter_loop(&mut self, entered: &Loop) {
        if let Some(Counting { pair, increment, limit, .. }) = &entered.counting {
            self.compute(increment, Hint::In(*pair));
            self.compute(limit, Hint::In(pair.next()));
        }
        for &KeptBase { base, register } in &entered.bases {
            match base {
                InvariantBase::Static(id, offset) => {
                    self.load(register, Literal::Address(Symbol::Static(id), offset).into());
                }
                InvariantBase::Pointer(temp, offset) => {
                    self.compute(&Expression::Temp(temp), Hint::In(register));
                    if offset != 0 {
                        self.emit(AL, register, Literal::Word(offset));
                    }
                }
            }
        }
        self.bases.clone_from(&entered.bases);
    }

    /// An address without its index, if the present loop keeps a base for it.
    pub fn location_from_kept_base(&self, address: &Address) -> Option<Location> {
        let (base, displacement) = InvariantBase::of(address)?;
        let kept = self.bases.iter().find(|kept| kept.base == base)?;
        Some(Location::Based(kept.register, displacement))
    }
}
