//! A two-pass assembler for the part of Assembler F that we emit.
//!
//! `card` splits a line into its fields, `expression` evaluates them, `constants` knows DC, DS and
//! literals, and `encode` the instructions. Hercules runs later machines' instructions and
//! misaligned operands without complaint, so they are refused here.

mod card;
mod constants;
mod encode;
mod expression;
#[cfg(test)]
mod tests;

use crate::opcode::Opcode;
use crate::{ADDRESSES, Assembled, READ_ROUTINE};
use card::Card;
use constants::Constant;
use expression::{Scope, Value};
use janus_asm::{Error, Image, refuse_line};
use rustc_hash::FxHashMap;
use std::cmp::Reverse;

/// Fails with the reason why a card is refused.
type Outcome<T = ()> = Result<T, String>;

macro_rules! refuse {
    ($($reason:tt)*) => { return Err(format!($($reason)*)) };
}
use refuse;

/// The literals before one LTORG, each with its address, in the order of their first use.
#[derive(Default)]
struct Pool<'a> {
    literals: Vec<Constant<'a>>,
    addresses: FxHashMap<&'a str, u32>,
}

#[derive(Default)]
struct Assembler<'a> {
    scope: Scope<'a>,
    pools: Vec<Pool<'a>>,
    /// The pool that the next LTORG places.
    pool: usize,
    /// What USING has said of each register.
    bases: [Option<i64>; 16],
    has_ended: bool,
    /// Whether an instruction names the supervisor's routine for input.
    reads: bool,
    image: Image,
}

pub fn assemble(text: &str) -> Result<Assembled, Error> {
    let mut assembler = Assembler { pools: vec![Pool::default()], ..Assembler::default() };
    assembler.pass(text, |assembler, _, card| assembler.measure(card))?;
    assembler.pass(text, Assembler::translate)?;
    Ok(Assembled { image: assembler.image, reads: assembler.reads })
}

impl<'a> Assembler<'a> {
    fn pass(
        &mut self,
        text: &'a str,
        take_card: impl Fn(&mut Self, usize, Card<'a>) -> Outcome,
    ) -> Result<(), Error> {
        self.scope.here = 0;
        self.pool = 0;
        self.has_ended = false;
        for (index, line) in text.lines().enumerate() {
            let refusal = |reason| refuse_line(text, index, reason);
            let Some(card) = Card::read(line).map_err(refusal)? else { continue };
            if self.has_ended {
                return Err(refusal("nothing may follow END".into()));
            }
            take_card(self, index, card).map_err(refusal)?;
        }
        if !self.has_ended {
            let last = text.lines().count().saturating_sub(1);
            return Err(refuse_line(text, last, "END is missing".into()));
        }
        Ok(())
    }

    /// Takes room, and gives its address.
    fn advance(&mut self, alignment: u32, size: u64) -> Outcome<u32> {
        let address = self.scope.here.next_multiple_of(alignment);
        if u64::from(address) + size > u64::from(ADDRESSES) {
            refuse!("the program is beyond the 16 MB that 24 bits can address");
        }
        self.scope.here = address + size as u32;
        Ok(address)
    }

    /// The first pass: gives symbols and literals their addresses.
    fn measure(&mut self, card: Card<'a>) -> Outcome {
        let address = match card.operation {
            "EQU" => return self.scope.define(card.name, self.scope.evaluate(card.operands)?),
            "START" if card.operands == "0" && self.scope.here == 0 => 0,
            "START" => refuse!("START must come first, and its operand must be 0"),
            "USING" | "DROP" | "LTORG" | "END" if !card.name.is_empty() => {
                refuse!("{} takes no name", card.operation)
            }
            "USING" | "DROP" => return Ok(()),
            "LTORG" => return self.place_pool(),
            "END" if !self.pools[self.pool].literals.is_empty() => refuse!("an LTORG is missing"),
            "END" => {
                self.has_ended = true;
                return Ok(());
            }
            "DC" | "DS" => {
                let mut addresses = Vec::new();
                for constant in Constant::all_of(card)? {
                    addresses.push(self.advance(constant.alignment, constant.size())?);
                }
                addresses[0]
            }
            mnemonic => {
                let size = opcode(mnemonic)?.size();
                for operand in card::split_operands(card.operands) {
                    if let Some(literal) = operand.strip_prefix('=') {
                        self.note_literal(literal)?;
                    } else if operand == READ_ROUTINE {
                        self.reads = true;
                    }
                }
                self.advance(2, size.into())?
            }
        };
        if !card.name.is_empty() {
            self.scope.define(card.name, Value::at(address))?;
        }
        Ok(())
    }

    fn note_literal(&mut self, text: &'a str) -> Outcome {
        let pool = &mut self.pools[self.pool];
        if pool.addresses.insert(text, 0).is_none() {
            pool.literals.push(Constant::with_values(text)?);
        }
        Ok(())
    }

    /// A pool begins on a doubleword, with the literals whose sizes keep the strictest boundary.
    fn place_pool(&mut self) -> Outcome {
        let mut pool = std::mem::take(&mut self.pools[self.pool]);
        let boundary = |size: u64| [8, 4, 2, 1].into_iter().find(|&each| size.is_multiple_of(each));
        pool.literals.sort_by_key(|literal| Reverse(boundary(literal.size())));
        self.advance(8, 0)?;
        for literal in &pool.literals {
            pool.addresses.insert(literal.text, self.advance(1, literal.size())?);
        }
        self.pools[self.pool] = pool;
        self.pools.push(Pool::default());
        self.pool += 1;
        Ok(())
    }

    /// The second pass: makes the bytes.
    fn translate(&mut self, line: usize, card: Card<'a>) -> Outcome {
        match card.operation {
            "EQU" | "START" => {}
            "END" => {
                self.has_ended = true;
                if !card.operands.is_empty() && !self.scope.evaluate(card.operands)?.is_address {
                    refuse!("the entry point is not an address");
                }
            }
            "USING" => {
                let [base, register] = card::exactly(card.operands)?;
                let base = self.scope.evaluate(base)?;
                let register = self.scope.number(register, 15)?;
                if !base.is_address || register == 0 {
                    refuse!("USING needs an address and a register other than 0");
                }
                self.bases[register as usize] = Some(base.number);
            }
            "DROP" => self.bases[self.scope.number(card.operands, 15)? as usize] = None,
            "LTORG" => {
                self.advance(8, 0)?;
                for literal in std::mem::take(&mut self.pools[self.pool].literals) {
                    let address = self.advance(1, literal.size())?;
                    self.image.add_data(line, address, &literal.bytes(&self.scope)?);
                }
                self.pool += 1;
            }
            "DC" | "DS" => {
                for constant in Constant::all_of(card)? {
                    let address = self.advance(constant.alignment, constant.size())?;
                    if card.operation == "DC" {
                        self.image.add_data(line, address, &constant.bytes(&self.scope)?);
                    } else {
                        self.image.reserve(line, address, constant.size() as u32);
                    }
                }
            }
            mnemonic => {
                let opcode = opcode(mnemonic)?;
                let address = self.advance(2, 0)?;
                let bytes = self.encode(opcode, card.operands)?;
                self.image.add_code(line, address, &bytes[..opcode.size() as usize]);
                self.advance(2, opcode.size().into())?;
            }
        }
        Ok(())
    }
}

fn opcode(mnemonic: &str) -> Outcome<Opcode> {
    let Some(opcode) = Opcode::from_mnemonic(mnemonic) else {
        refuse!("{mnemonic} is not one of the System/360 instructions that this assembler knows")
    };
    Ok(opcode)
}
