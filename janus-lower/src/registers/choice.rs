//! Hands out registers in the order of the temporaries' gains, and spill places to the rest.

use super::lives::{DESTROY, Life, Lives, POINTS, READ};
use super::wishes::{ACCESS, Hint, Wish};
use super::{Allocation, Machine, Occupied, Place};
use crate::tree::{Function, TempId, Type};
use index_vec::{IndexVec, index_vec};
use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::ops::Range;

/// The cost of saving and restoring a register.
const SAVING: u64 = 2 * ACCESS;
/// The cost of fetching a parameter from where it arrives.
const FETCHING: u64 = 3 * ACCESS;

/// When a register cannot be had.
#[derive(Default)]
struct Bookings {
    /// Rising points.
    destroyed: Vec<u32>,
    /// The end of each range by its start.
    held: BTreeMap<u32, u32>,
}

impl Bookings {
    fn is_free(&self, range: &Range<u32>) -> bool {
        let next = self.destroyed.partition_point(|&point| point < range.start);
        self.destroyed.get(next).is_none_or(|&point| point >= range.end)
            && self.held.range(..range.end).next_back().is_none_or(|(_, &end)| end <= range.start)
    }
}

struct Chooser<'a> {
    machine: &'a dyn Machine,
    bookings: [Bookings; 32],
    allocation: Allocation,
}

pub fn choose(
    function: &Function,
    machine: &dyn Machine,
    lives: Lives,
    wishes: &IndexVec<TempId, Wish>,
) -> Allocation {
    let allocation = Allocation {
        places: index_vec![Place::Unused; function.temps.len()],
        spills: Vec::new(),
        used: 0,
        first_steps: lives.first_steps,
        occupied: vec![Occupied::default(); lives.steps as usize],
    };
    let mut chooser = Chooser { machine, bookings: Default::default(), allocation };
    chooser.book_clobbers(function);
    for (position, &parameter) in function.parameters.iter().enumerate() {
        if machine.parameter(position).is_none() && !lives.temps[parameter].is_empty() {
            chooser.allocation.places[parameter] = Place::Argument(position as u32);
        }
    }
    let mut order: Vec<TempId> =
        function.temps.indices().filter(|&temp| !lives.temps[temp].is_empty()).collect();
    order.sort_by_cached_key(|&temp| Reverse(priority(&wishes[temp], &lives.temps[temp])));
    for &temp in &order {
        chooser.serve(temp, function.temps[temp].of, &wishes[temp], &lives.temps[temp]);
    }
    let mut allocation = chooser.allocation;
    order.retain(|&temp| allocation.places[temp] == Place::Unused);
    share_spills(function, order, &lives.temps, &mut allocation);
    allocation
}

/// A long life keeps others out, but must not lose a loop to the code around it.
fn priority(wish: &Wish, life: &Life) -> u64 {
    let points: u32 = life.iter().map(|range| range.end - range.start).sum();
    wish.gain * 16 / u64::from((points + 16).ilog2())
}

fn members(set: u32) -> impl Iterator<Item = usize> {
    let rest = |&set: &u32| Some(set & (set - 1)).filter(|&rest| rest != 0);
    std::iter::successors((set != 0).then_some(set), rest).map(|set| set.trailing_zeros() as usize)
}

impl Chooser<'_> {
    fn book_clobbers(&mut self, function: &Function) {
        let machine = self.machine;
        let steps = function.blocks.iter().flat_map(|block| {
            let actions = block.statements.iter().map(|each| machine.action_clobbers(&each.action));
            actions.chain([machine.exit_clobbers(&block.exit)])
        });
        for (step, clobbers) in (1..).zip(steps) {
            for (set, point) in [(clobbers.early, READ), (clobbers.late, DESTROY)] {
                for register in members(set) {
                    self.bookings[register].destroyed.push(step * POINTS + point);
                }
            }
        }
    }

    fn serve(&mut self, temp: TempId, of: Type, wish: &Wish, life: &Life) {
        let is_argument = self.allocation.places[temp] != Place::Unused;
        let fetching = if is_argument { FETCHING } else { 0 };
        let width: u32 = if of == Type::Real && self.machine.pairs_reals() { 0b11 } else { 0b1 };
        let unsaved = self.machine.saved() & !self.allocation.used;
        let savings = self.savings(wish);
        let mut candidates: Vec<(u8, u64)> = (self.machine.registers(of).iter())
            .filter_map(|&register| {
                let cost = fetching + if width << register & unsaved == 0 { 0 } else { SAVING };
                let profit = (wish.gain + savings[usize::from(register)]).checked_sub(cost)?;
                Some((register, profit))
            })
            .collect();
        candidates.sort_by_key(|candidate| Reverse(candidate.1));
        let is_free = |each: usize| life.iter().all(|range| self.bookings[each].is_free(range));
        let chosen = candidates.iter().find(|candidate| members(width << candidate.0).all(is_free));
        if let Some(&(register, _)) = chosen {
            self.allocation.places[temp] = Place::Register(register);
            self.hold(width << register, life);
        }
    }

    /// What each register would save in moves.
    fn savings(&self, wish: &Wish) -> [u64; 32] {
        let mut savings = [0; 32];
        for &(hint, saving) in &wish.hints {
            let place = match hint {
                Hint::Register(register) => Place::Register(register),
                Hint::Beside(other) => self.allocation.places[other],
            };
            if let Place::Register(register) = place {
                savings[usize::from(register)] += saving;
            }
        }
        savings
    }

    fn hold(&mut self, set: u32, life: &Life) {
        self.allocation.used |= set;
        for range in life {
            for register in members(set) {
                self.bookings[register].held.insert(range.start, range.end);
            }
            for point in range.clone() {
                let occupied = &mut self.allocation.occupied[(point / POINTS) as usize];
                match point % POINTS {
                    READ => occupied.before |= set,
                    DESTROY => occupied.across |= set,
                    _ => {}
                }
            }
        }
    }
}

/// A spill place passes to another temporary of its type once the last one's life is over.
fn share_spills(
    function: &Function,
    mut temps: Vec<TempId>,
    lives: &IndexVec<TempId, Life>,
    allocation: &mut Allocation,
) {
    temps.sort_by_key(|&temp| lives[temp][0].start);
    let mut ends: [BinaryHeap<Reverse<(u32, u32)>>; 2] = Default::default();
    for temp in temps {
        let (of, life) = (function.temps[temp].of, &lives[temp]);
        let ends = &mut ends[usize::from(of == Type::Real)];
        let spill = match ends.peek() {
            Some(&Reverse((end, spill))) if end <= life[0].start => {
                ends.pop();
                spill
            }
            _ => {
                allocation.spills.push(of);
                allocation.spills.len() as u32 - 1
            }
        };
        ends.push(Reverse((life[life.len() - 1].end, spill)));
        allocation.places[temp] = Place::Spill(spill);
    }
}
