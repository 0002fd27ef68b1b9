//! Lays out the statics.
//!
//! Those that are used most for their size share the supervisor's page, where R11 reaches them.
//! Those that hold pointers lie together at the page's end and beyond it. Of the rest, those with
//! a first value lie before the page, and those that begin as zero come last.

use super::SUPERVISOR_SIZE;
use super::print_static;
use super::printer::Printer;
use crate::REACH;
use crate::instruction::{Location, Symbol};
use index_vec::{IndexVec, index_vec};
use janus_asm::UsersStatics;
use janus_lower::Origin;
use janus_lower::open::accesses::{self, Usage};
use janus_lower::open::tree::{Base, Program, Static, StaticId};
use std::cmp::Reverse;

/// The bytes of the page that are left for statics.
const NEAR: u32 = REACH - SUPERVISOR_SIZE;

/// An address this far before the first static is still in the page.
const BEFORE: i32 = 1024;

/// Kept free in the page, for the alignment of its groups of statics.
const PADDING: u32 = 16;

/// The strictest alignment, on which the collector's roots also begin and end.
const DOUBLEWORD: u32 = 8;

/// Loops within so many others add nothing to a static's weight.
const DEEPEST_LOOP: u32 = 5;

/// The groups of statics, in the order of their addresses.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Group {
    BeforePage,
    /// The most strictly aligned come first, so that there are no gaps.
    Near(Reverse<u32>),
    NearRoots(Reverse<u32>),
    FarRoots,
    Far,
}

pub struct Statics {
    before_page: Vec<StaticId>,
    from_page: Vec<StaticId>,
    users: UsersStatics,
    /// From the first static in the page, at most. `None` for one that lies before the page.
    offsets: IndexVec<StaticId, Option<u64>>,
    /// The most bytes that all of them take.
    size: u64,
}

impl Statics {
    pub fn arrange(program: &Program) -> Self {
        let mut before_page = Vec::new();
        let mut from_page = Vec::new();
        let mut offsets = index_vec![None; program.statics.len()];
        let mut size_before_page = 0;
        let mut end = 0u64;
        let mut is_among_roots = false;
        for (group, id) in order(program) {
            let Static { size, alignment, holds_pointers, .. } = program.statics[id];
            if group == Group::BeforePage {
                before_page.push(id);
                size_before_page += u64::from(size) + u64::from(alignment);
                continue;
            }
            let is_edge_of_roots = holds_pointers != is_among_roots;
            let alignment = if is_edge_of_roots { DOUBLEWORD } else { alignment.max(1) };
            let offset = end.next_multiple_of(alignment.into());
            from_page.push(id);
            offsets[id] = Some(offset);
            end = offset + u64::from(size);
            is_among_roots = holds_pointers;
        }
        let users = UsersStatics::of_open(program);
        Self { before_page, from_page, users, offsets, size: size_before_page + end }
    }

    pub fn size(&self) -> u64 {
        self.size
    }

    /// A place in a static, if R11 reaches it.
    pub fn near(&self, id: StaticId, offset: i32) -> Option<Location> {
        let start = self.offsets[id]? as i64;
        let reached = i64::from(-BEFORE)..NEAR.into();
        let is_near = reached.contains(&start) && reached.contains(&(start + i64::from(offset)));
        if is_near { Some(Location::Named(Symbol::Static(id), offset)) } else { None }
    }

    pub fn print_before_page(&self, program: &Program, printer: &mut Printer) {
        if !self.before_page.is_empty() {
            printer.comment("");
            printer.comment("The statics that have a first value, and no room in the page.");
        }
        for &id in &self.before_page {
            print_static::print(printer, id, &program.statics[id], &self.users);
        }
    }

    pub fn print_from_page(&self, program: &Program, printer: &mut Printer) {
        let is_root = |id: &StaticId| program.statics[*id].holds_pointers;
        let first_root = self.from_page.iter().position(is_root).unwrap_or(self.from_page.len());
        let (before, rest) = self.from_page.split_at(first_root);
        let (roots, after) = rest.split_at(rest.partition_point(is_root));
        printer.comment("");
        printer.comment("The statics. The collector searches from $ROOTS to $ROOTEND.");
        for (name, ids) in [("$STATICS", before), ("$ROOTS", roots), ("$ROOTEND", after)] {
            printer.origin = Origin::Library;
            printer.card(name, "DS", "0D");
            for &id in ids {
                print_static::print(printer, id, &program.statics[id], &self.users);
            }
        }
    }
}

/// The statics in the order of their addresses.
fn order(program: &Program) -> Vec<(Group, StaticId)> {
    let statics = &program.statics;
    let weights = weights(program);
    let uses_per_page =
        |id: StaticId| weights[id] * u64::from(REACH) / u64::from(statics[id].size.max(1));
    let mut most_used_first: Vec<StaticId> = statics.indices().collect();
    most_used_first.sort_by_key(|&id| Reverse(uses_per_page(id)));

    let mut room = NEAR - PADDING;
    let mut grouped = Vec::new();
    for id in most_used_first {
        let Static { size, alignment, holds_pointers, .. } = statics[id];
        let group = if size <= room {
            room -= size;
            if holds_pointers {
                Group::NearRoots(Reverse(alignment))
            } else {
                Group::Near(Reverse(alignment))
            }
        } else if holds_pointers {
            Group::FarRoots
        } else if statics[id].contents.is_empty() {
            Group::Far
        } else {
            Group::BeforePage
        };
        grouped.push((group, id));
    }
    grouped.sort_by_key(|&(group, _)| group);
    grouped
}

/// An estimate of how often each static is read or written, with eight turns to a loop. Taking an
/// address does not count, since it is one instruction wherever the static lies.
fn weights(program: &Program) -> IndexVec<StaticId, u64> {
    let mut weights = index_vec![0; program.statics.len()];
    for block in program.functions.iter().flat_map(|function| &function.blocks) {
        let weight = if block.is_cold { 1 } else { 8u64.pow(1 + block.depth.min(DEEPEST_LOOP)) };
        for access in accesses::in_block(block) {
            if let Base::Static(id) = access.address.base
                && access.usage != Usage::AddressTaken
            {
                weights[id] += weight;
            }
        }
    }
    weights
}
