//! An image as a card deck that loads itself, by channel commands alone.
//!
//! IPL reads the first card's PSW and two commands. Each later card of commands reads up to 8
//! cards of the image, then the next card of commands into the other of two buffers, and goes on
//! there.

use crate::LOW_STORAGE;

const CARD: usize = 80;
const PSW: usize = 8;
const READS_A_CARD: usize = 8;
const BUFFERS: [usize; 2] = [0x100, 0x100 + CARD];

const READ: u8 = 0x02;
const NO_OPERATION: u8 = 0x03;
const TRANSFER: u8 = 0x08;
const CHAINS: u8 = 0x40;
const ANY_LENGTH: u8 = 0x20;

/// For the storage from address 0 on.
pub fn deck(memory: &[u8]) -> Vec<u8> {
    let pieces: Vec<(usize, &[u8])> = (LOW_STORAGE as usize..)
        .step_by(CARD)
        .zip(memory.get(LOW_STORAGE as usize..).unwrap_or_default().chunks(CARD))
        .filter(|(_, bytes)| bytes.iter().any(|&byte| byte != 0))
        .collect();
    let mut deck = Vec::new();
    let mut psw = memory[..memory.len().min(PSW)].to_vec();
    psw.resize(PSW, 0);
    let mut groups = pieces.chunks(READS_A_CARD).zip(BUFFERS.into_iter().rev().cycle()).peekable();
    punch(&mut deck, &[psw, go_on(groups.peek().map(|_| BUFFERS[0]))].concat());
    while let Some((group, next_buffer)) = groups.next() {
        let read = |(address, bytes): &(usize, &[u8])| command(READ, *address, CHAINS, bytes.len());
        let mut commands: Vec<u8> = group.iter().flat_map(read).collect();
        commands.extend(go_on(groups.peek().map(|_| next_buffer)));
        punch(&mut deck, &commands);
        group.iter().for_each(|(_, bytes)| punch(&mut deck, bytes));
    }
    deck
}

/// Reads the next card of commands into a buffer and obeys it, or else ends the chain.
fn go_on(buffer: Option<usize>) -> Vec<u8> {
    match buffer {
        Some(buffer) => {
            [command(READ, buffer, CHAINS, CARD), command(TRANSFER, buffer, 0, 1)].concat()
        }
        None => command(NO_OPERATION, 0, 0, 1).to_vec(),
    }
}

fn command(code: u8, address: usize, flags: u8, count: usize) -> [u8; 8] {
    let [_, high, middle, low] = (address as u32).to_be_bytes();
    [code, high, middle, low, flags | ANY_LENGTH, 0, 0, count as u8]
}

fn punch(deck: &mut Vec<u8>, bytes: &[u8]) {
    deck.extend(bytes);
    deck.resize(deck.len().next_multiple_of(CARD), 0);
}
