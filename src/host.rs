//! This process's streams, files and clock, for a program that runs inside it.

use crate::cli::Units;
use crate::files::Files;
use janus_ir::{FileAccess, FileError};
use std::io::{self, IsTerminal, Read, Write};
use std::time::Instant;

pub struct ProcessHost {
    started: Instant,
    is_terminal: bool,
    files: Files,
}

impl ProcessHost {
    pub fn with_units(units: Units) -> Self {
        let is_terminal = io::stdout().is_terminal();
        Self { started: Instant::now(), is_terminal, files: Files::new(units) }
    }
}

impl janus_ir::Host for ProcessHost {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match io::stdin().read(buffer) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                outcome => return outcome,
            }
        }
    }

    /// The library has gathered the bytes already, so nothing is held back here.
    fn write(&mut self, stream: i32, bytes: &[u8]) -> io::Result<()> {
        if stream == 2 {
            return io::stderr().write_all(bytes);
        }
        let mut out = io::stdout().lock();
        out.write_all(bytes).and_then(|()| out.flush())
    }

    fn is_terminal(&self) -> bool {
        self.is_terminal
    }

    fn begin(&mut self) {
        self.started = Instant::now();
    }

    fn clock(&self, which: i32) -> i32 {
        if which == 0 {
            return self.started.elapsed().as_millis() as i32;
        }
        let now = jiff::Zoned::now();
        if which == 2 {
            let [year, month, day] =
                [now.year(), now.month().into(), now.day().into()].map(i32::from);
            return -(10_000 * year + 100 * month + day);
        }
        now.time().duration_since(jiff::civil::Time::midnight()).as_millis() as i32
    }

    fn open_file(&mut self, unit: i32, name: &[u8], access: FileAccess) -> Result<i32, FileError> {
        self.files.open(unit, name, access)
    }

    fn read_file(
        &mut self,
        handle: i32,
        position: u32,
        buffer: &mut [u8],
    ) -> Result<usize, FileError> {
        self.files.get(handle)?.read(position.into(), buffer)
    }

    fn write_file(&mut self, handle: i32, position: u32, bytes: &[u8]) -> Result<(), FileError> {
        self.files.get(handle)?.write(position.into(), bytes)
    }

    fn file_size(&mut self, handle: i32) -> Result<u32, FileError> {
        self.files.get(handle)?.size()
    }

    fn truncate_file(&mut self, handle: i32, size: u32) -> Result<(), FileError> {
        self.files.get(handle)?.truncate(size.into())
    }

    fn close_file(&mut self, handle: i32, deletes: bool) -> Result<(), FileError> {
        self.files.close(handle, deletes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use janus_ir::Host;
    use std::time::Duration;

    #[test]
    fn the_running_time_leaves_out_what_came_before_the_run() {
        const DAY: i32 = 86_400_000;
        let mut host = ProcessHost::with_units(Units::default());
        host.started -= Duration::from_millis(DAY as u64);
        assert!(host.clock(0) >= DAY);
        host.begin();
        assert!(host.clock(0) < DAY);
    }
}
