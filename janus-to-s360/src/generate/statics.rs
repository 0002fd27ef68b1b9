//! Lays out the statics and writes them.
//!
//! Those that are used most for their size share the supervisor's page, where R11 reaches them.
//! Those that hold pointers lie together at the page's end and beyond it.

use super::SUPERVISOR_SIZE;
use super::accesses::each_address;
use super::names::{Names, stem};
use super::printer::Printer;
use crate::REACH;
use crate::instruction::{Location, Symbol};
use index_vec::IndexVec;
use janus_ir::program::Site;
use janus_lower::Origin;
use janus_lower::tree::{Base, Datum, Program, Static, StaticId};
use janus_source::ebcdic;

/// The bytes of the page that are left for statics.
const NEAR: u32 = REACH - SUPERVISOR_SIZE;

/// An address this far before the first static is still in the page.
const BEFORE: i32 = 1024;

/// The bytes in one DC, which as hexadecimal digits fill most of a card.
const BYTES_A_CARD: usize = 24;

#[derive(Clone, Copy, Default)]
struct Usage {
    /// An estimate of how often it is addressed.
    weight: u64,
    is_the_users: bool,
    site: Site,
}

pub struct Statics {
    order: Vec<StaticId>,
    usage: IndexVec<StaticId, Usage>,
    /// From the first static, at most.
    offsets: IndexVec<StaticId, u64>,
    end: u64,
}

impl Statics {
    pub fn arrange(program: &Program) -> Self {
        let (statics, usage) = (&program.statics, usage(program));
        let mut order: Vec<StaticId> = statics.indices().collect();
        order.sort_by_key(|id| {
            std::cmp::Reverse((usage[*id].weight << 12) / u64::from(statics[*id].size.max(1)))
        });
        let mut room = NEAR - 16;
        let mut ranked: Vec<_> = order
            .into_iter()
            .map(|id| {
                let Static { size, alignment, holds_pointers, .. } = statics[id];
                let rank = match (room.checked_sub(size), holds_pointers) {
                    (Some(left), _) => {
                        room = left;
                        (u8::from(holds_pointers), 8u32.saturating_sub(alignment))
                    }
                    (None, true) => (2, 0),
                    (None, false) => (3, 0),
                };
                (rank, id)
            })
            .collect();
        ranked.sort_by_key(|ranked| ranked.0);
        let order: Vec<StaticId> = ranked.into_iter().map(|ranked| ranked.1).collect();
        let mut offsets: IndexVec<StaticId, u64> = statics.iter().map(|_| 0).collect();
        let (mut end, mut is_root) = (0u64, false);
        for &id in &order {
            let is_boundary =
                std::mem::replace(&mut is_root, statics[id].holds_pointers) != is_root;
            offsets[id] = end.next_multiple_of(if is_boundary {
                8
            } else {
                statics[id].alignment.max(1).into()
            });
            end = offsets[id] + u64::from(statics[id].size);
        }
        Self { order, usage, offsets, end }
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
                let Usage { is_the_users, site, .. } = self.usage[id];
                printer.origin = if is_the_users { Origin::Program } else { Origin::Library };
                let mut name = printer.names.symbol(Symbol::Static(id));
                let mut remark =
                    Some(stem(&program.statics[id].name)).filter(|full| **full != name);
                for (operation, operand) in
                    definition(&program.statics[id], site, &mut printer.names)
                {
                    printer.remarked(
                        std::mem::take(&mut name),
                        operation,
                        operand,
                        remark.take().unwrap_or(""),
                    );
                }
            }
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
        end = offset + datum.size(4);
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

fn usage(program: &Program) -> IndexVec<StaticId, Usage> {
    let mut usage: IndexVec<StaticId, Usage> =
        program.statics.iter().map(|_| Usage::default()).collect();
    for function in &program.functions {
        for block in &function.blocks {
            let weight = if block.is_cold { 1 } else { 8 << (3 * block.depth.min(5)) };
            each_address(block, &mut |address, is_access, site| {
                let Base::Static(id) = address.base else { return };
                // Taking a static's address is one instruction wherever it lies.
                usage[id].weight += if is_access { weight } else { 0 };
                if !function.is_library && !usage[id].is_the_users {
                    (usage[id].is_the_users, usage[id].site) = (true, site);
                }
            });
        }
    }
    usage
}
