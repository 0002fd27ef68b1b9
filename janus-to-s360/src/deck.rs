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

/// The channel's commands.
const READ: u8 = 0x02;
const NO_OPERATION: u8 = 0x03;
const TRANSFER: u8 = 0x08;

/// Their flags.
const CHAINS: u8 = 0x40;
const ANY_LENGTH: u8 = 0x20;

/// One card's worth of the image.
struct Piece<'a> {
    address: usize,
    bytes: &'a [u8],
}

/// For the storage from address 0 on.
pub fn deck(memory: &[u8]) -> Vec<u8> {
    let mut pieces = Vec::new();
    for address in (LOW_STORAGE as usize..memory.len()).step_by(CARD) {
        let bytes = &memory[address..memory.len().min(address + CARD)];
        if bytes.iter().any(|&byte| byte != 0) {
            pieces.push(Piece { address, bytes });
        }
    }
    let groups: Vec<&[Piece]> = pieces.chunks(READS_A_CARD).collect();

    let mut deck = Vec::new();
    let mut first_card = memory[..memory.len().min(PSW)].to_vec();
    first_card.resize(PSW, 0);
    first_card.extend(go_on_to_group(0, groups.len()));
    punch(&mut deck, &first_card);
    for (number, &group) in groups.iter().enumerate() {
        let mut commands = Vec::new();
        for piece in group {
            commands.extend(command(READ, piece.address, CHAINS, piece.bytes.len()));
        }
        commands.extend(go_on_to_group(number + 1, groups.len()));
        punch(&mut deck, &commands);
        for piece in group {
            punch(&mut deck, piece.bytes);
        }
    }
    deck
}

/// Reads a group's card of commands into a buffer and obeys it, or after the last ends the chain.
fn go_on_to_group(number: usize, groups: usize) -> Vec<u8> {
    if number == groups {
        return command(NO_OPERATION, 0, 0, 1).to_vec();
    }
    let buffer = BUFFERS[number % 2];
    [command(READ, buffer, CHAINS, CARD), command(TRANSFER, buffer, 0, 1)].concat()
}

/// A channel command word.
fn command(code: u8, address: usize, flags: u8, count: usize) -> [u8; 8] {
    let [_, high, middle, low] = (address as u32).to_be_bytes();
    [code, high, middle, low, flags | ANY_LENGTH, 0, 0, count as u8]
}

fn punch(deck: &mut Vec<u8>, bytes: &[u8]) {
    deck.extend(bytes);
    deck.resize(deck.len().next_multiple_of(CARD), 0);
}
