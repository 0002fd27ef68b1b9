//! Dependences through storage.
//!
//! A group does all its loads, and then each store for all its lanes. That is out of order for:
//!
//! - a store and a load of a later turn, or one that comes later in the same turn;
//! - a store and an earlier store of a later turn.
//!
//! Such pairs must not meet. What cannot be decided here is tested before the loop.

use super::VECTOR;
use super::affine::Affine;
use super::graph::{Graph, NodeId};
use janus_lower::open::tree::Width;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;

/// More tests than this would cost more than they are likely to gain.
const MOST_TESTS: usize = 24;

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// After so many of the turn's stores.
    Load { stores_before: usize },
    /// With its place among them.
    Store { position: usize },
}

#[derive(Clone, Copy)]
pub struct Access {
    pub role: Role,
    pub width: Width,
    pub address: Affine,
}

/// How the lanes of an access lie in storage.
#[derive(Clone, Copy, PartialEq)]
pub enum Layout {
    /// All in one place.
    Same,
    Consecutive,
    /// Likewise, from high addresses to low.
    Reversed,
    /// In every other element, as the real parts of complex numbers do.
    Alternate,
    Scattered,
}

impl Access {
    pub fn size(&self) -> u32 {
        self.width.size(crate::TARGET.word)
    }

    /// Whether it is of a byte or a half, which is a word in its lane.
    pub fn is_narrow(&self) -> bool {
        self.size() < crate::TARGET.word
    }

    /// The lanes in a vector of storage.
    pub fn lanes_in_vector(&self) -> u32 {
        VECTOR / self.size()
    }

    pub fn layout(&self, graph: &Graph) -> Layout {
        let size = self.size() as i32;
        match graph.as_word(self.address.step) {
            Some(0) => Layout::Same,
            Some(step) if step == size => Layout::Consecutive,
            _ if self.is_narrow() => Layout::Scattered,
            Some(step) if step == -size => Layout::Reversed,
            Some(step) if step == 2 * size => Layout::Alternate,
            _ => Layout::Scattered,
        }
    }
}

/// What must hold before the loop.
#[derive(PartialEq)]
pub enum Separation {
    /// `to - from` lies outside the range.
    Distance { from: NodeId, to: NodeId, forbidden: RangeInclusive<i64> },
    /// All that one address covers in the whole loop, with its size, is apart from the other's.
    Extents([(Affine, u32); 2]),
    /// The magnitude of a step is at least this size.
    Step(NodeId, u32),
}

/// Gives nothing if some turns of a group are sure to meet.
pub fn separations(graph: &Graph, accesses: &[Access], lanes: u32) -> Option<Vec<Separation>> {
    let mut tests = Vec::new();
    let mut distances: BTreeMap<(NodeId, NodeId), Vec<RangeInclusive<i64>>> = BTreeMap::new();
    for store in accesses {
        let Role::Store { position } = store.role else { continue };
        for other in accesses {
            // The fewest turns by which the other access must be later, to be out of order.
            let least_lag = match other.role {
                Role::Load { stores_before } if stores_before > position => 0,
                Role::Load { .. } => 1,
                Role::Store { position: earlier } if earlier < position => 1,
                Role::Store { .. } => continue,
            };
            let (to, from) = (store.address, other.address);
            let is_in_step = to.step == from.step
                && [to, from].iter().all(|each| graph.as_word(each.inner_step) == Some(0));
            let test = match graph.as_word(to.step) {
                Some(step) if is_in_step => {
                    let mut meetings =
                        (least_lag..lanes).map(|lag| meeting(store, other, step, lag));
                    if to.start != from.start {
                        let hull = meetings.reduce(|one, other| hull(&one, &other))?;
                        distances.entry((from.start, to.start)).or_default().push(hull);
                    } else if meetings.any(|distances| distances.contains(&0)) {
                        return None;
                    }
                    continue;
                }
                _ if is_in_step && to == from && least_lag > 0 => {
                    Separation::Step(to.step, store.size().max(other.size()))
                }
                _ => {
                    Separation::Extents([store, other].map(|each| with_neighbours(each, accesses)))
                }
            };
            if !tests.contains(&test) {
                tests.push(test);
            }
        }
    }
    for ((from, to), ranges) in distances {
        let ranges = merge(ranges).into_iter();
        tests.extend(ranges.map(|forbidden| Separation::Distance { from, to, forbidden }));
    }
    if tests.len() > MOST_TESTS { None } else { Some(tests) }
}

/// An address and a size that cover an access and those close by it, so that one test serves all.
fn with_neighbours(access: &Access, accesses: &[Access]) -> (Affine, u32) {
    let offset = access.address.offset;
    let (mut low, mut high) = (offset, offset);
    for other in accesses {
        let is_close = other.address.offset.abs_diff(offset) <= VECTOR;
        if is_close && (Affine { offset, ..other.address }) == access.address {
            low = low.min(other.address.offset);
            high = high.max(other.address.offset + other.size() as i32);
        }
    }
    (Affine { offset: low, ..access.address }, high.abs_diff(low))
}

/// The distances from the other's start to the store's at which they meet, if the other is so many
/// turns later.
fn meeting(store: &Access, other: &Access, step: i32, lag: u32) -> RangeInclusive<i64> {
    let level = i64::from(lag) * i64::from(step) + i64::from(other.address.offset)
        - i64::from(store.address.offset);
    level - i64::from(store.size() - 1)..=level + i64::from(other.size() - 1)
}

fn hull(one: &RangeInclusive<i64>, other: &RangeInclusive<i64>) -> RangeInclusive<i64> {
    *one.start().min(other.start())..=*one.end().max(other.end())
}

/// Joins the ranges that overlap.
fn merge(mut ranges: Vec<RangeInclusive<i64>>) -> Vec<RangeInclusive<i64>> {
    ranges.sort_by_key(|range| *range.start());
    let mut merged: Vec<RangeInclusive<i64>> = Vec::new();
    for range in ranges {
        match merged.last_mut() {
            Some(last) if range.start() <= last.end() => *last = hull(last, &range),
            _ => merged.push(range),
        }
    }
    merged
}
