//! Answers the requests that the supervisor punches.
//!
//! It then reads cards, each of which orders one channel command, until one brings the result. The
//! bytes of a buffer go by tape in either direction, since a card holds so few.

use super::log::{CARD, Event, Listener};
use super::tape::{Record, Tape};
use crate::targets::guest::{self, Guest};
use anyhow::{Context, Result, bail};
use janus_asm::FILE_ROUTINES;
use janus_ir::Host;
use std::io::{PipeWriter, Write};

/// The devices.
const TAPE: u32 = 0x180;
pub const PUNCH: u32 = 0x190;
pub const READER: u32 = 0x191;

/// Their commands, and the order that is none.
const DONE: u32 = 0x00;
const WRITE: u32 = 0x01;
const READ: u32 = 0x02;
const REWIND: u32 = 0x07;

/// A command's count has 16 bits.
const BLOCK: usize = 1 << 15;

/// A tape of this many bytes is used again from its start.
const LONG_TAPE: u64 = 1 << 20;

pub struct Exchange {
    pub listener: Listener,
    /// What the card reader reads.
    pub orders: PipeWriter,
    pub tape: Tape,
}

impl Exchange {
    /// A request has the third and fourth arguments, its number, and the first and second.
    pub fn answer(&mut self, card: &[u8; CARD], host: &mut dyn Host) -> Result<()> {
        let (words, _) = card.as_chunks();
        let [third, fourth, number, first, second] =
            std::array::from_fn(|index| i32::from_be_bytes(words[index]));
        if self.tape.position() > LONG_TAPE {
            self.tape.rewind();
            self.order(REWIND, 1, 0, TAPE);
        }
        let result = if number == 0 {
            guest::read(host, self, first, second)?
        } else if let Some(&routine) = FILE_ROUTINES.get(number as usize - 1) {
            guest::file(host, self, routine, [first, second, third, fourth])?
        } else {
            bail!("the System/360 has made an unknown request");
        };
        self.order(DONE, result as u32, 0, 0);
        Ok(())
    }

    /// If Hercules has gone, the end of its log says so.
    fn order(&mut self, command: u32, count: u32, address: u32, device: u32) {
        let mut card = [command, count, address, device].map(u32::to_be_bytes).concat();
        card.resize(CARD, 0);
        let _ = self.orders.write_all(&card);
    }

    /// Orders the commands that move so many bytes to or from the tape.
    fn order_blocks(&mut self, command: u32, address: u32, size: usize) {
        for start in (0..size).step_by(BLOCK) {
            let count = BLOCK.min(size - start) as u32;
            self.order(command, count, address.wrapping_add(start as u32), TAPE);
        }
    }

    /// Waits until the orders so far are done: the last is to punch a card.
    fn catch_up(&mut self) -> Result<()> {
        self.order(WRITE, 1, 0, PUNCH);
        loop {
            match self.listener.next()? {
                Event::Card(_) => return Ok(()),
                Event::Nothing => {}
                Event::Failure(line) => bail!("the run has failed on Hercules: {line}"),
                Event::Wait(_) => bail!(super::hercules::tape_failure()),
            }
        }
    }
}

impl Guest for Exchange {
    fn memory_size(&self) -> u32 {
        janus_to_s360::MOST_MEMORY
    }

    fn fetch(&mut self, address: u32, size: usize) -> Result<Vec<u8>> {
        self.order_blocks(WRITE, address, size);
        self.catch_up()?;
        let mut bytes = Vec::new();
        while bytes.len() < size {
            let Some(Record::Block(block)) = self.tape.next().context("cannot read a tape")? else {
                bail!(super::hercules::tape_failure());
            };
            bytes.extend(block);
        }
        Ok(bytes)
    }

    fn store(&mut self, address: u32, bytes: &[u8]) -> Result<()> {
        for block in bytes.chunks(BLOCK) {
            self.tape.write(block).with_context(super::hercules::tape_failure)?;
        }
        self.order_blocks(READ, address, bytes.len());
        Ok(())
    }
}
