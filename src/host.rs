//! This process's streams and clock, for a program that runs inside it.

use std::io::{self, IsTerminal, Read, Write};
use std::time::Instant;

pub struct ProcessHost {
    started: Instant,
    is_terminal: bool,
}

impl ProcessHost {
    pub fn new() -> Self {
        Self { started: Instant::now(), is_terminal: io::stdout().is_terminal() }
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
        jiff::Zoned::now().time().duration_since(jiff::civil::Time::midnight()).as_millis() as i32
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
        let mut host = ProcessHost::new();
        host.started -= Duration::from_millis(DAY as u64);
        assert!(host.clock(0) >= DAY);
        host.begin();
        assert!(host.clock(0) < DAY);
    }
}
