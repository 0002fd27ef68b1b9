//! Hands out registers in the order of the temporaries' priorities, and spill places to the rest.

use super::live_ranges::{CLOBBER, LiveRange, LiveRanges, POINTS, READ};
use super::preferences::{ACCESS, Hinted, Preference};
use super::tree::{Function, TempId, Type};
use super::{Allocation, Clobbers, Machine, Occupied, Place};
use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::ops::Range;

/// The cost of saving and restoring a register.
const SAVE_COST: u64 = 2 * ACCESS;
/// The cost of fetching a parameter from the storage where it arrives.
const FETCH_COST: u64 = 3 * ACCESS;

/// When one register cannot be had.
#[derive(Default)]
struct Reservations {
    /// Rising points.
    clobbers: Vec<u32>,
    /// The ranges in which temporaries hold it: the end of each, by its start.
    held: BTreeMap<u32, u32>,
}

impl Reservations {
    fn is_free(&self, range: &Range<u32>) -> bool {
        let next_clobber = self.clobbers.partition_point(|&point| point < range.start);
        if self.clobbers.get(next_clobber).is_some_and(|&point| point < range.end) {
            return false;
        }
        let last_held = self.held.range(..range.end).next_back();
        last_held.is_none_or(|(_, &end)| end <= range.start)
    }
}

struct Candidate {
    register: u8,
    /// What it would save, less what it would cost.
    profit: u64,
}

struct Assigner<'a> {
    machine: &'a dyn Machine,
    reservations: [Reservations; 32],
    allocation: Allocation,
}

pub fn assign(
    function: &Function,
    machine: &dyn Machine,
    live_ranges: &LiveRanges,
    preferences: &IndexVec<TempId, Preference>,
) -> Allocation {
    let ranges = &live_ranges.temps;
    let mut allocation = Allocation {
        places: index_vec![Place::Unused; function.temps.len()],
        spills: Vec::new(),
        used: 0,
        first_steps: live_ranges.first_steps.clone(),
        occupied: Vec::new(),
    };
    for (position, &parameter) in function.parameters.iter().enumerate() {
        if machine.parameter(position).is_none() && !ranges[parameter].is_empty() {
            allocation.places[parameter] = Place::Argument(position as u32);
        }
    }
    let mut assigner = Assigner { machine, reservations: Default::default(), allocation };
    assigner.reserve_clobbers(function);

    let mut temps: Vec<TempId> =
        function.temps.indices().filter(|&temp| !ranges[temp].is_empty()).collect();
    temps.sort_by_cached_key(|&temp| Reverse(priority(&preferences[temp], &ranges[temp])));
    for &temp in &temps {
        assigner.try_register(temp, function.temps[temp].of, &preferences[temp], &ranges[temp]);
    }

    let mut allocation = assigner.allocation;
    temps.retain(|&temp| allocation.places[temp] == Place::Unused);
    spill(function, temps, ranges, &mut allocation);
    note_occupied(function, machine, live_ranges, &mut allocation);
    allocation
}

/// Finds the registers that are occupied at each step, from the temporaries' places.
pub fn note_occupied(
    function: &Function,
    machine: &dyn Machine,
    live_ranges: &LiveRanges,
    allocation: &mut Allocation,
) {
    allocation.first_steps.clone_from(&live_ranges.first_steps);
    allocation.occupied = vec![Occupied::default(); live_ranges.step_count as usize];
    for (temp, &place) in allocation.places.iter_enumerated() {
        let Place::Register(register) = place else { continue };
        let set = taken_with(machine, register, function.temps[temp].of);
        for point in live_ranges.temps[temp].iter().cloned().flatten() {
            let occupied = &mut allocation.occupied[(point / POINTS) as usize];
            match point % POINTS {
                READ => occupied.before |= set,
                CLOBBER => occupied.across |= set,
                _ => {}
            }
        }
    }
}

/// The set that a value of the type takes, if it is in this register.
pub fn taken_with(machine: &dyn Machine, register: u8, of: Type) -> u32 {
    let is_pair = of == Type::Real && machine.pairs_reals();
    if is_pair { 0b11 << register } else { 1 << register }
}

/// A long range keeps others out, but only its logarithm counts against it, so that a loop's
/// variable does not lose to the code around the loop.
fn priority(preference: &Preference, range: &LiveRange) -> u64 {
    let points: u32 = range.iter().map(|part| part.end - part.start).sum();
    preference.spill_cost * 16 / u64::from((points + 16).ilog2())
}

/// The registers in a set.
pub fn members(mut set: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        if set == 0 {
            return None;
        }
        let lowest = set.trailing_zeros();
        set ^= 1 << lowest;
        Some(lowest as usize)
    })
}

impl Assigner<'_> {
    fn reserve_clobbers(&mut self, function: &Function) {
        for (id, block) in function.blocks.iter_enumerated() {
            let mut step = self.allocation.first_steps[id];
            for statement in &block.statements {
                self.reserve(self.machine.action_clobbers(&statement.action), step);
                step += 1;
            }
            self.reserve(self.machine.exit_clobbers(&block.exit), step);
        }
    }

    fn reserve(&mut self, clobbers: Clobbers, step: u32) {
        for register in members(clobbers.early) {
            self.reservations[register].clobbers.push(step * POINTS + READ);
        }
        for register in members(clobbers.late) {
            self.reservations[register].clobbers.push(step * POINTS + CLOBBER);
        }
    }

    /// Gives the temporary the most profitable register that is free, if there is one.
    fn try_register(&mut self, temp: TempId, of: Type, preference: &Preference, range: &LiveRange) {
        for Candidate { register, .. } in self.candidates(temp, of, preference) {
            let set = taken_with(self.machine, register, of);
            let is_free =
                |each: usize| range.iter().all(|part| self.reservations[each].is_free(part));
            if members(set).all(is_free) {
                self.allocation.places[temp] = Place::Register(register);
                self.hold(set, range);
                return;
            }
        }
    }

    /// The registers that would be no worse than storage, the best first.
    fn candidates(&self, temp: TempId, of: Type, preference: &Preference) -> Vec<Candidate> {
        let arrives_in_storage = matches!(self.allocation.places[temp], Place::Argument(_));
        let not_yet_saved = self.machine.saved() & !self.allocation.used;
        let savings = self.savings(preference);
        let mut candidates = Vec::new();
        for &register in self.machine.registers(of) {
            let gain = preference.spill_cost + savings[usize::from(register)];
            let mut cost = 0;
            if arrives_in_storage {
                cost += FETCH_COST;
            }
            if taken_with(self.machine, register, of) & not_yet_saved != 0 {
                cost += SAVE_COST;
            }
            if gain >= cost {
                candidates.push(Candidate { register, profit: gain - cost });
            }
        }
        candidates.sort_by_key(|candidate| Reverse(candidate.profit));
        candidates
    }

    /// What each register would save in moves.
    fn savings(&self, preference: &Preference) -> [u64; 32] {
        let mut savings = [0; 32];
        for hint in &preference.hints {
            let place = match hint.register {
                Hinted::Fixed(register) => Place::Register(register),
                Hinted::SameAs(other) => self.allocation.places[other],
            };
            if let Place::Register(register) = place {
                savings[usize::from(register)] += hint.saving;
            }
        }
        savings
    }

    fn hold(&mut self, set: u32, range: &LiveRange) {
        self.allocation.used |= set;
        for part in range {
            for register in members(set) {
                self.reservations[register].held.insert(part.start, part.end);
            }
        }
    }
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct SpillPlace {
    /// The point after its last temporary's range.
    free_from: u32,
    index: u32,
}

/// A linear scan: a spill place passes to another temporary of its type once the last one is dead.
fn spill(
    function: &Function,
    mut temps: Vec<TempId>,
    ranges: &IndexVec<TempId, LiveRange>,
    allocation: &mut Allocation,
) {
    temps.sort_by_key(|&temp| ranges[temp][0].start);
    // In each, the place that is free first is on top.
    let mut by_type: FxHashMap<Type, BinaryHeap<Reverse<SpillPlace>>> = FxHashMap::default();
    for temp in temps {
        let of = function.temps[temp].of;
        let range = &ranges[temp];
        let places = by_type.entry(of).or_default();
        let index = match places.peek() {
            Some(&Reverse(SpillPlace { free_from, index })) if free_from <= range[0].start => {
                places.pop();
                index
            }
            _ => {
                allocation.spills.push(of);
                allocation.spills.len() as u32 - 1
            }
        };
        places.push(Reverse(SpillPlace { free_from: range[range.len() - 1].end, index }));
        allocation.places[temp] = Place::Spill(index);
    }
}
