//! Tapes as AWS files: each block or tape mark follows a header of six bytes.

use anyhow::{Result, ensure};
use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::os::unix::fs::FileExt;
use std::path::Path;

/// The supervisor reads blocks of at most this size.
const BLOCK: u64 = 4096;

/// Stops an endless input before it fills the disk.
const LONGEST: u64 = 1 << 30;

const HEADER: usize = 6;
const DATA: u8 = 0xA0;
const MARK: u8 = 0x40;

/// Copies all of the input to a tape, and ends it with a mark.
pub fn write(input: &mut impl Read, tape: &mut impl Write) -> Result<()> {
    let mut previous_size = 0;
    let mut total = 0;
    loop {
        let mut block = Vec::new();
        let size = input.take(BLOCK).read_to_end(&mut block)? as u64;
        total += size;
        ensure!(total <= LONGEST, "the input is longer than the 1 GB that a tape takes");
        if size > 0 {
            write_record(tape, DATA, &block, previous_size)?;
            previous_size = size as u16;
        }
        // A short block has met the end. A terminal reports that once, and then goes on with what
        // is typed for the next program.
        if size < BLOCK {
            return Ok(write_record(tape, MARK, &[], previous_size)?);
        }
    }
}

fn write_record(
    tape: &mut impl Write,
    flags: u8,
    block: &[u8],
    previous_size: u16,
) -> io::Result<()> {
    let size = block.len() as u16;
    tape.write_all(
        &[&size.to_le_bytes(), &previous_size.to_le_bytes(), &[flags, 0], block].concat(),
    )
}

pub enum Record {
    Block(Vec<u8>),
    Mark,
}

/// Follows a tape that is being written.
pub struct Reader {
    file: File,
    position: u64,
}

impl Reader {
    pub fn open(path: &Path) -> io::Result<Self> {
        Ok(Self { file: File::open(path)?, position: 0 })
    }

    /// `None` until the next record is there whole.
    pub fn next(&mut self) -> io::Result<Option<Record>> {
        match self.read_record() {
            Ok(record) => Ok(Some(record)),
            Err(error) if error.kind() == ErrorKind::UnexpectedEof => Ok(None),
            Err(error) => Err(error),
        }
    }

    /// Moves on only if it succeeds.
    fn read_record(&mut self) -> io::Result<Record> {
        let mut header = [0; HEADER];
        self.file.read_exact_at(&mut header, self.position)?;
        let [size_low, size_high, _, _, flags, _] = header;
        let mut block = vec![0; u16::from_le_bytes([size_low, size_high]).into()];
        self.file.read_exact_at(&mut block, self.position + HEADER as u64)?;
        self.position += (HEADER + block.len()) as u64;
        Ok(if flags & MARK == 0 { Record::Block(block) } else { Record::Mark })
    }
}
