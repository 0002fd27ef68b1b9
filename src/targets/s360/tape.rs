//! Tapes as AWS files: each block or tape mark follows a header of six bytes.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::os::unix::fs::FileExt;
use std::path::Path;

const HEADER: usize = 6;
const DATA: u8 = 0xA0;
const MARK: u8 = 0x40;

/// A tape that holds only a mark.
pub const EMPTY: [u8; HEADER] = [0, 0, 0, 0, MARK, 0];

pub enum Record {
    Block(Vec<u8>),
    Mark,
}

/// A tape that Hercules has mounted too. Neither holds back what it writes.
pub struct Tape {
    file: File,
    position: u64,
    previous_size: u16,
}

impl Tape {
    pub fn open(path: &Path) -> io::Result<Self> {
        let file = File::options().read(true).write(true).open(path)?;
        Ok(Self { file, position: 0, previous_size: 0 })
    }

    /// In bytes.
    pub fn position(&self) -> u64 {
        self.position
    }

    pub fn rewind(&mut self) {
        self.position = 0;
        self.previous_size = 0;
    }

    /// The block has from 1 to 65,535 bytes.
    pub fn write(&mut self, block: &[u8]) -> io::Result<()> {
        let size = block.len() as u16;
        let record = [&size.to_le_bytes(), &self.previous_size.to_le_bytes(), &[DATA, 0], block];
        self.file.write_all_at(&record.concat(), self.position)?;
        self.pass(size);
        Ok(())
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
        let size = u16::from_le_bytes([size_low, size_high]);
        let mut block = vec![0; size.into()];
        self.file.read_exact_at(&mut block, self.position + HEADER as u64)?;
        self.pass(size);
        Ok(if flags & MARK == 0 { Record::Block(block) } else { Record::Mark })
    }

    fn pass(&mut self, size: u16) {
        self.position += HEADER as u64 + u64::from(size);
        self.previous_size = size;
    }
}
