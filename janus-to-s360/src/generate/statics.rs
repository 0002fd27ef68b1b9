//! Lays out the statics and writes them.
//!
//! Those that are used most for their size share the supervisor's page, where R11 reaches them.
//! Those that hold pointers lie together at the page's end and beyond it.

use super::SUPERVISOR_SIZE;
use super::names::Names;
use super::printer::Printer;
use crate::instruction::{Location, Symbol};
use crate::{REACH, TARGET};
use index_vec::IndexVec;
use janus_asm::{UsersStatics, each_address, stem};
use janus_ir::program::Site;
use janus_lower::Origin;
use janus_lower::tree::{Base, Datum, Program, Static, StaticId};
use janus_source::ebcdic;
use std::cmp::Reverse;

/// The bytes of the page that are left for statics.
const NEAR: u32 = REACH - SUPERVISOR_SIZE;

/// An address this far before the first static is still in the page.
const BEFORE: i32 = 1024;

/// The bytes in one DC, which as hexadecimal digits fill most of a card.
const BYTES_A_CARD: usize = 24;

/// Kept free in the page, for the alignment of its groups of statics.
const PADDING: u32 = 16;

/// The strictest alignment, on which the collector's roots also begin and end.
const DOUBLEWORD: u32 = 8;

/// Loops within so many others add nothing to a static's weight.
const DEEPEST_LOOP: u32 = 5;

/// The groups of statics, in the order of their addresses.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Group {
    /// The most strictly aligned come first, so that there are no gaps.
    Near(Reverse<u32>),
    NearRoots(Reverse<u32>),
    FarRoots,
    Far,
}

pub struct Statics {
    order: Vec<StaticId>,
    users: UsersStatics,
    /// From the first static, at most.
    offsets: IndexVec<StaticId, u64>,
    end: u64,
}

impl Statics {
    pub fn arrange(program: &Program) -> Self {
        let (statics, order) = (&program.statics, order(program));
        let mut offsets: IndexVec<StaticId, u64> = statics.iter().map(|_| 0).collect();
        let (mut end, mut is_root) = (0u64, false);
        for &id in &order {
            let Static { size, alignment, holds_pointers, .. } = statics[id];
            let alignment = if holds_pointers == is_root { alignment.max(1) } else { DOUBLEWORD };
            offsets[id] = end.next_multiple_of(alignment.into());
            (end, is_root) = (offsets[id] + u64::from(size), holds_pointers);
        }
        Self { order, users: UsersStatics::of(program), offsets, end }
    }

    pub fn size(&self) -> u64 {
        self.end
    }

    /// A place in a static, if R11 reaches it.
    pub fn near(&self, id: StaticId, offset: i32) -> Option<Location> {
        let place = self.offsets[id] as i64 + i64::from(offset);
        let is_near =
            (i64::from(-BEFORE)..NEAR.into()).contains(&place) && self.offsets[id] < NEAR.into();
        is_near.then_some(Location::Named(Symbol::Static(id), offset))
    }

    pub fn print(&self, program: &Program, printer: &mut Printer) {
        let is_root = |id: &StaticId| program.statics[*id].holds_pointers;
        let first = self.order.iter().position(is_root).unwrap_or(self.order.len());
        let (before, rest) = self.order.split_at(first);
        let (roots, after) = rest.split_at(rest.iter().take_while(|id| is_root(id)).count());
        printer.comment("");
        printer.comment("The statics. The collector searches from $ROOTS to $ROOTEND.");
        for (name, ids) in [("$STATICS", before), ("$ROOTS", roots), ("$ROOTEND", after)] {
            printer.origin = Origin::Library;
            printer.card(name, "DS", "0D");
            for &id in ids {
                self.print_one(id, &program.statics[id], printer);
            }
        }
    }

    fn print_one(&self, id: StaticId, data: &Static, printer: &mut Printer) {
        printer.origin = self.users.origin(id);
        let mut name = printer.names.symbol(Symbol::Static(id));
        let mut remark = Some(stem(&data.name)).filter(|full| **full != name);
        for (operation, operand) in definition(data, self.users.site(id), &mut printer.names) {
            let (name, remark) = (std::mem::take(&mut name), remark.take().unwrap_or(""));
            printer.remarked(name, operation, operand, remark);
        }
    }
}

/// The statements that lay a static down.
fn definition(data: &Static, site: Site, names: &mut Names) -> Vec<(&'static str, String)> {
    let times = |count: u32| if count == 1 { String::new() } else { count.to_string() };
    let (unit, kind) = match data.alignment {
        8.. => (8, 'D'),
        4.. => (4, 'F'),
        _ => (1, 'X'),
    };
    let (mut cards, mut end) = (Vec::new(), 0);
    match data.contents.first() {
        None => {
            cards.push(("DS", format!("{}{kind}", times(data.size / unit))));
            end = data.size / unit * unit;
        }
        Some((0, Datum::Reals(..))) => {}
        Some((0, Datum::Words(..))) if unit == 4 => {}
        Some(_) if unit == 1 => {}
        Some(_) => cards.push(("DS", format!("0{kind}"))),
    }
    for (offset, datum) in &data.contents {
        if *offset > end {
            cards.push(("DS", format!("{}X", offset - end)));
        }
        match datum {
            Datum::Bytes(bytes) => {
                cards.extend(bytes.chunks(BYTES_A_CARD).map(|bytes| ("DC", characters(bytes))))
            }
            Datum::Words(word, count) => cards.push(("DC", format!("{}F'{word}'", times(*count)))),
            Datum::Reals(real, count) => {
                cards.push(("DC", format!("{}D'{}'", times(*count), names.spell_real(real, site))));
            }
        }
        end = offset + datum.size(TARGET.word);
    }
    if data.size > end {
        cards.push(("DS", format!("{}X", data.size - end)));
    }
    cards
}

/// As text, if every EBCDIC code page agrees on it and it needs no escape.
fn characters(bytes: &[u8]) -> String {
    let is_plain = |each: char| each.is_ascii_alphanumeric() || " .,:;()+-*/<=>?%_".contains(each);
    let text: String = bytes.iter().map(|byte| ebcdic::decode(*byte)).collect();
    match text.strip_suffix('\0') {
        _ if text.chars().all(is_plain) => format!("C'{text}'"),
        Some(text) if !text.is_empty() && text.chars().all(is_plain) => format!("C'{text}',X'00'"),
        _ => format!("X'{}'", bytes.iter().map(|byte| format!("{byte:02X}")).collect::<String>()),
    }
}

fn order(program: &Program) -> Vec<StaticId> {
    let (statics, weights) = (&program.statics, weights(program));
    let mut order: Vec<StaticId> = statics.indices().collect();
    let uses_a_page =
        |id: StaticId| weights[id] * u64::from(REACH) / u64::from(statics[id].size.max(1));
    order.sort_by_key(|id| Reverse(uses_a_page(*id)));
    let mut room = NEAR - PADDING;
    let group = |id: StaticId| {
        let Static { size, alignment, holds_pointers, .. } = statics[id];
        let left = room.checked_sub(size);
        room = left.unwrap_or(room);
        let group = match (left, holds_pointers) {
            (Some(_), false) => Group::Near(Reverse(alignment)),
            (Some(_), true) => Group::NearRoots(Reverse(alignment)),
            (None, true) => Group::FarRoots,
            (None, false) => Group::Far,
        };
        (group, id)
    };
    let mut grouped: Vec<(Group, StaticId)> = order.into_iter().map(group).collect();
    grouped.sort_by_key(|(group, _)| *group);
    grouped.into_iter().map(|(_, id)| id).collect()
}

/// An estimate of how often each static is read or written, with eight turns to a loop. Taking an
/// address does not count, since it is one instruction wherever the static lies.
fn weights(program: &Program) -> IndexVec<StaticId, u64> {
    let mut weights: IndexVec<StaticId, u64> = program.statics.iter().map(|_| 0).collect();
    for block in program.functions.iter().flat_map(|function| &function.blocks) {
        let weight = if block.is_cold { 1 } else { 8u64.pow(1 + block.depth.min(DEEPEST_LOOP)) };
        each_address(block, &mut |address, is_access, _| {
            if let (Base::Static(id), true) = (&address.base, is_access) {
                weights[*id] += weight;
            }
        });
    }
    weights
}
