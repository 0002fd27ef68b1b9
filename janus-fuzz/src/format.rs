//! The library's FORMAT interpreter, on the Janus interpreter, which catches wild addresses.
//!
//! An input is a format on its first line, and data on the others. `format.f` reads and writes with it.

use crate::mutate::mutate_by;
use fastrand::Rng;
use janus_ir::Host;
use janus_ir::program::Program;
use janus_source::Sources;
use std::io::{self, Read};

const MEMORY: u32 = 4 << 20;
/// The transfers that `format.f` can make.
const WAYS: usize = 8;
const MOST_OUTPUT: usize = 100_000;
/// A format may rightly take as many steps as its counts come to together.
const MOST_REPEATS: u64 = 20_000;
/// For an input without data of its own.
const DATA: &[u8] =
    b"T 12 -3.5E+2 1FF,.F. 7\n\n99999999999999999999 1D-999 + .\n1 2 3 4 5 6 7 8 9\n";

const PIECES: &[&str] = &[
    "I#", "I#.#", "F#.#", "E#.#", "E#.#E#", "D#.#", "G#.#", "G#.#E#", "A", "A#", "L#", "Z#", "O#",
    "Z#.#", "#X", "T#", "TL#", "TR#", "#P", "-#P", "SP", "SS", "BZ", "BN", "/", ":", "$", "Q", "(",
    ")", "#(", "#", ",", "3HABC", "#H", "'IT''S'", "'", "\"", " ", ".", "I", "F", "\n", "#.#E-#",
];
const NUMBERS: &[&str] = &[
    "0",
    "1",
    "1",
    "2",
    "3",
    "5",
    "8",
    "12",
    "17",
    "40",
    "133",
    "256",
    "999",
    "32767",
    "32768",
    "2147483648",
];

thread_local! {
    static PROGRAM: Program = link();
}

fn link() -> Program {
    let mut sources = Sources::new();
    let file = sources.add("format.f", include_bytes!("format.f")).expect("it is text");
    let compiled = fortran_front::compile(
        &mut sources,
        &[file],
        Default::default(),
        &mut fortran_front::NoIncludes,
    );
    let text = compiled.janus.expect("it is valid");
    janus_ir::link(&[text], &sources, janus_lib::module).expect("it is whole")
}

struct Streams<'a> {
    input: &'a [u8],
    written: usize,
    errors: Vec<u8>,
}

impl Host for Streams<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.input.read(buffer)
    }

    fn write(&mut self, stream: i32, bytes: &[u8]) -> io::Result<()> {
        self.written += bytes.len();
        if self.written > MOST_OUTPUT {
            return Err(io::ErrorKind::BrokenPipe.into());
        }
        if stream == 2 {
            self.errors.extend(bytes);
        }
        Ok(())
    }

    fn clock(&self, _: i32) -> i32 {
        0
    }
}

/// Any format does its transfer, or gets a message that names the unit and the statement: the
/// library itself meets no fault. Gives whether the transfer was done.
pub fn format(bytes: &[u8]) -> bool {
    let first_line = bytes.split(|&byte| byte == b'\n').next().unwrap_or_default();
    if repeats(first_line) > MOST_REPEATS {
        return false;
    }
    let input = [(bytes.len() % WAYS).to_string().as_bytes(), bytes, b"\n", DATA].concat();
    let mut streams = Streams { input: &input, written: 0, errors: Vec::new() };
    match PROGRAM.with(|program| janus_interp::run(program, MEMORY, &mut streams)) {
        Ok(outcome) if outcome.status == 0 => true,
        Ok(outcome) => {
            let message = String::from_utf8_lossy(&streams.errors);
            let is_placed = message.contains("format.f:") && message.contains("unit ");
            assert!(outcome.status == 1 && is_placed, "status {}: {message}", outcome.status);
            false
        }
        Err(janus_interp::Error::Io(_)) => false,
        Err(error) => panic!("{error}"),
    }
}

/// The product of the counts before parentheses and slashes.
fn repeats(format: &[u8]) -> u64 {
    let (mut product, mut number) = (1u64, 0u64);
    for &byte in format {
        match byte {
            b'0'..=b'9' => number = number.saturating_mul(10).saturating_add((byte - b'0').into()),
            b'(' | b'/' => product = product.saturating_mul(std::mem::take(&mut number).max(1)),
            _ if byte.is_ascii_graphic() => number = 0,
            _ => {}
        }
    }
    product
}

/// As [`mutate`](crate::mutate()), by whole items of a format.
pub fn mutate_format(bytes: &mut [u8], size: usize, room: usize, seed: u32) -> usize {
    mutate_by(with_another_item, bytes, size, room, seed)
}

fn with_another_item(text: &str, rng: &mut Rng) -> String {
    let mut piece = String::new();
    for character in rng.choice(PIECES).copied().unwrap_or_default().chars() {
        match character {
            '#' => piece += rng.choice(NUMBERS).copied().unwrap_or_default(),
            other => piece.push(other),
        }
    }
    let mut items: Vec<&str> = text.split_inclusive([',', '(', '\n']).collect();
    let here = rng.usize(..=items.len()).max(1).min(items.len());
    if here + 1 < items.len() && rng.bool() {
        items.remove(here);
    }
    if rng.u8(..4) > 0 {
        piece.push(',');
    }
    items.insert(here, &piece);
    items.concat()
}
