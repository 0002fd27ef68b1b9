//! Listens to Hercules: to its log, and to the card punch on which the program makes requests.

use anyhow::{Context, Result, bail};
use regex_lite::Regex;
use std::io::{BufRead, BufReader, PipeReader, Read};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

pub const CARD: usize = 80;

/// How long to listen before the tapes are looked at.
const GLANCE: Duration = Duration::from_millis(50);

/// The message that comes before the PSW of a wait state.
const DISABLED_WAIT: &str = "HHCCP011I";

/// So many lines of the log may wait to be looked at.
const BACKLOG: usize = 64;

pub enum Event {
    Card([u8; CARD]),
    /// The machine is in a disabled wait, with this address in its PSW.
    Wait(u32),
    /// A line that tells of an error, or of a loop of program interruptions.
    Failure(String),
    Nothing,
}

enum Heard {
    Line(String),
    Card([u8; CARD]),
}

pub struct Listener {
    heard: Receiver<Heard>,
    psw: Regex,
    failure: Regex,
    is_waiting: bool,
    pub last_line: String,
}

impl Listener {
    pub fn new(log: PipeReader, mut punch: PipeReader) -> Result<Self> {
        let (lines, heard) = mpsc::sync_channel(BACKLOG);
        let cards = lines.clone();
        spawn(move || {
            for line in BufReader::new(log).split(b'\n').map_while(Result::ok) {
                let line = String::from_utf8_lossy(&line).trim().to_owned();
                if lines.send(Heard::Line(line)).is_err() {
                    break;
                }
            }
        })?;
        spawn(move || {
            let mut card = [0; CARD];
            while punch.read_exact(&mut card).is_ok() {
                if cards.send(Heard::Card(card)).is_err() {
                    break;
                }
            }
        })?;
        Ok(Self {
            heard,
            psw: Regex::new("PSW=[0-9A-F]{8} ?[0-9A-F]{2}([0-9A-F]{6})")?,
            failure: Regex::new("HHC[A-Z]{2}[0-9]{3}[ES] |HHCCP016I")?,
            is_waiting: false,
            last_line: String::new(),
        })
    }

    /// Waits no longer than a moment.
    pub fn next(&mut self) -> Result<Event> {
        let line = match self.heard.recv_timeout(GLANCE) {
            Ok(Heard::Line(line)) => line,
            Ok(Heard::Card(card)) => return Ok(Event::Card(card)),
            Err(RecvTimeoutError::Timeout) => return Ok(Event::Nothing),
            Err(RecvTimeoutError::Disconnected) => {
                bail!("Hercules has ended before the program; it last said {:?}", self.last_line);
            }
        };
        self.is_waiting |= line.contains(DISABLED_WAIT);
        if self.is_waiting
            && let Some(found) = self.psw.captures(&line)
        {
            return Ok(Event::Wait(u32::from_str_radix(&found[1], 16)?));
        }
        if self.failure.is_match(&line) {
            return Ok(Event::Failure(line));
        }
        self.last_line = line;
        Ok(Event::Nothing)
    }
}

fn spawn(listen: impl FnOnce() + Send + 'static) -> Result<()> {
    let thread = std::thread::Builder::new().spawn(listen);
    thread.context("could not reserve a thread to listen to Hercules")?;
    Ok(())
}
