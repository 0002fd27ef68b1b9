//! Does what a program on an emulated machine asks of its host: input, output and the user's files.

use anyhow::{Context, Result, ensure};
use janus_ir::{FileError, Host, Routine};

/// The most input that one request gets.
const LARGEST_READ: i32 = 1 << 16;

/// The storage of a machine that waits for an answer.
pub trait Guest {
    /// In bytes.
    fn memory_size(&self) -> u32;

    fn fetch(&mut self, address: u32, size: usize) -> Result<Vec<u8>>;

    fn store(&mut self, address: u32, bytes: &[u8]) -> Result<()>;
}

/// Janus's `READ`. Gives the count of bytes.
pub fn read(host: &mut dyn Host, guest: &mut dyn Guest, address: i32, size: i32) -> Result<i32> {
    let mut bytes = vec![0; size.clamp(0, LARGEST_READ) as usize];
    let count = host.read(&mut bytes).context("cannot read the input")?;
    guest.store(address as u32, &bytes[..count])?;
    Ok(count as i32)
}

/// Janus's `WRITE`. Any stream but that for errors is the output.
pub fn write(
    host: &mut dyn Host,
    guest: &mut dyn Guest,
    stream: i32,
    address: i32,
    size: i32,
) -> Result<()> {
    let (address, size) = (address as u32, size as u32);
    let is_in_memory = (1..=guest.memory_size().saturating_sub(address)).contains(&size);
    ensure!(is_in_memory, "the program has asked to write what lies outside its memory");
    let bytes = guest.fetch(address, size as usize)?;
    host.write(if stream == 2 { 2 } else { 1 }, &bytes).context("cannot write the output")
}

/// One of the routines for files. Any arguments after its own are ignored.
pub fn file(
    host: &mut dyn Host,
    guest: &mut dyn Guest,
    routine: Routine,
    arguments: [i32; 4],
) -> Result<i32> {
    let [first, second, third, fourth] = arguments;
    let (numbers, address, size) = match routine {
        Routine::OpenFile => ([first, fourth], second as u32, third),
        Routine::ReadFile | Routine::WriteFile => ([first, second], third as u32, fourth),
        Routine::FileSize => return Ok(janus_ir::serve_file(host, routine, &[first], &mut [])),
        _ => return Ok(janus_ir::serve_file(host, routine, &[first, second], &mut [])),
    };
    let size = size.max(0) as u32;
    if size > guest.memory_size().saturating_sub(address) {
        return Ok(FileError::Other as i32);
    }
    if routine != Routine::ReadFile {
        let mut bytes = if size == 0 { Vec::new() } else { guest.fetch(address, size as usize)? };
        return Ok(janus_ir::serve_file(host, routine, &numbers, &mut bytes));
    }
    let mut bytes = vec![0; size as usize];
    let count = janus_ir::serve_file(host, routine, &numbers, &mut bytes);
    if count > 0 {
        guest.store(address, &bytes[..count as usize])?;
    }
    Ok(count)
}
