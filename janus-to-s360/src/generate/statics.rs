//! Lays out the statics and writes them.
//!
//! Those that are used most for their size share the supervisor's page, where R11 reaches them.
//! Those that hold pointers lie together at the page's end and beyond it. Of the rest, those with
//! a first value lie before the page, and those that begin as zero come last.

use super::SUPERVISOR_SIZE;
use super::names::Names;
use super::printer::Printer;
use crate::instruction::{Location, Symbol};
use crate::{REACH, TARGET, is_safe_on_cards};
use index_vec::{IndexVec, index_vec};
use janus_asm::{UsersStatics, stem};
use janus_ir::program::Site;
use janus_lower::Origin;
use janus_lower::accesses::{self, Usage};
use janus_lower::tree::{Base, Datum, Program, Static, StaticId};
use janus_source::ebcdic;
use std::cmp::Reverse;

/// The bytes of the page that are left for statics.
const NEAR: u32 = REACH - SUPERVISOR_SIZE;

/// An address this far before the first static is still in the page.
const BEFORE: i32 = 1024;

/// The bytes in one DC. In hexadecimal they leave room for a remark that shows them as text.
const BYTES_A_CARD: usize = 16;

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
        let users = UsersStatics::of(program);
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
        is_near.then_some(Location::Named(Symbol::Static(id), offset))
    }

    pub fn print_before_page(&self, program: &Program, printer: &mut Printer) {
        if !self.before_page.is_empty() {
            printer.comment("");
            printer.comment("The statics that have a first value, and no room in the page.");
        }
        for &id in &self.before_page {
            self.print_one(id, &program.statics[id], printer);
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
                self.print_one(id, &program.statics[id], printer);
            }
        }
    }

    fn print_one(&self, id: StaticId, data: &Static, printer: &mut Printer) {
        printer.origin = self.users.origin(id);
        let symbol = printer.names.symbol(Symbol::Static(id));
        let mut cards = definition(data, self.users.site(id), &mut printer.names);
        if cards[0].remark.is_empty() && stem(&data.name) != symbol {
            cards[0].remark = stem(&data.name).to_owned();
        }
        for (index, card) in cards.iter().enumerate() {
            let name = if index == 0 { symbol.as_str() } else { "" };
            printer.remarked(name, card.operation, &card.operand, &card.remark);
        }
    }
}

/// A DC or DS.
struct DataCard {
    operation: &'static str,
    operand: String,
    remark: String,
}

impl DataCard {
    fn constant(operand: String) -> Self {
        Self { operation: "DC", operand, remark: String::new() }
    }

    fn storage(operand: String) -> Self {
        Self { operation: "DS", operand, remark: String::new() }
    }

    /// As characters if no card reader would change them, and otherwise in hexadecimal.
    fn bytes(bytes: &[u8]) -> Self {
        let text: String = bytes.iter().map(|byte| ebcdic::decode(*byte)).collect();
        if text.chars().all(is_safe_on_cards) {
            return Self::constant(format!("C'{text}'"));
        }
        let digits: String = bytes.iter().map(|byte| format!("{byte:02X}")).collect();
        let mut card = Self::constant(format!("X'{digits}'"));
        // A message ends with code 0.
        let text = text.trim_end_matches('\0');
        if !text.is_empty() && !text.contains(char::is_control) {
            card.remark = format!("\"{text}\"");
        }
        card
    }
}

/// The duplication factor of a constant.
fn times(count: u32) -> String {
    if count == 1 { String::new() } else { count.to_string() }
}

/// The statements that lay a static down. There is at least one, and the first aligns it.
fn definition(data: &Static, site: Site, names: &mut Names) -> Vec<DataCard> {
    let (unit, kind) = match data.alignment {
        8.. => (8, 'D'),
        4.. => (4, 'F'),
        _ => (1, 'X'),
    };
    let mut cards = Vec::new();
    let mut end = 0;
    if let Some((offset, datum)) = data.contents.first() {
        let aligns_itself = match datum {
            Datum::Reals(..) => *offset == 0,
            Datum::Words(..) => *offset == 0 && unit == 4,
            Datum::Bytes(_) => false,
        };
        if unit > 1 && !aligns_itself {
            cards.push(DataCard::storage(format!("0{kind}")));
        }
    } else {
        cards.push(DataCard::storage(format!("{}{kind}", times(data.size / unit))));
        end = data.size / unit * unit;
    }
    for (offset, datum) in &data.contents {
        if *offset > end {
            cards.push(DataCard::storage(format!("{}X", offset - end)));
        }
        match datum {
            Datum::Bytes(bytes) => cards.extend(bytes.chunks(BYTES_A_CARD).map(DataCard::bytes)),
            Datum::Words(word, count) => {
                cards.push(DataCard::constant(format!("{}F'{word}'", times(*count))));
            }
            Datum::Reals(real, count) => {
                let real = names.spell_real(real, site);
                cards.push(DataCard::constant(format!("{}D'{real}'", times(*count))));
            }
        }
        end = offset + datum.size(TARGET.word);
    }
    if data.size > end || cards.is_empty() {
        cards.push(DataCard::storage(format!("{}X", data.size - end)));
    }
    cards
}

/// The statics in the order of their addresses.
fn order(program: &Program) -> Vec<(Group, StaticId)> {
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
            (None, false) if statics[id].contents.is_empty() => Group::Far,
            (None, false) => Group::BeforePage,
        };
        (group, id)
    };
    let mut grouped: Vec<(Group, StaticId)> = order.into_iter().map(group).collect();
    grouped.sort_by_key(|(group, _)| *group);
    grouped
}

/// An estimate of how often each static is read or written, with eight turns to a loop. Taking an
/// address does not count, since it is one instruction wherever the static lies.
fn weights(program: &Program) -> IndexVec<StaticId, u64> {
    let mut weights: IndexVec<StaticId, u64> = program.statics.iter().map(|_| 0).collect();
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
