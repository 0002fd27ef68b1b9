//! Writes one static as DC and DS statements.

use super::names::Names;
use super::printer::Printer;
use crate::instruction::Symbol;
use crate::{TARGET, is_safe_on_cards};
use janus_asm::{RealFormat, UsersStatics};
use janus_ir::program::Site;
use janus_lower::open::tree::{Datum, Static, StaticId};
use janus_source::ebcdic;

/// The bytes in one DC. In hexadecimal they leave room for a remark that shows them as text.
const BYTES_A_CARD: usize = 16;

pub fn print(printer: &mut Printer, id: StaticId, data: &Static, users: &UsersStatics) {
    printer.origin = users.origin(id);
    let symbol = printer.names.symbol(Symbol::Static(id));
    let mut cards = definition(data, users.site(id), &mut printer.names);
    if cards[0].remark.is_empty() && *data.name != *symbol {
        cards[0].remark = data.name.to_string();
    }
    for (index, card) in cards.iter().enumerate() {
        let name = if index == 0 { symbol.as_str() } else { "" };
        printer.card_with_remark(name, card.operation, &card.operand, &card.remark);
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
        2.. => (2, 'H'),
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
                let real = names.spell_real(RealFormat::Hexadecimal, real, site);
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
