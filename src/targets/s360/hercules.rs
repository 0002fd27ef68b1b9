//! Starts Hercules, passes on what the program writes, and learns from the log how it ended.

use super::exchange::{Exchange, PUNCH, READER};
use super::log::{Event, Listener};
use super::tape::{Record, Tape};
use crate::tools::{Child, Folder, Tool};
use anyhow::{Context, Result, bail};
use command_fds::{CommandFdExt, FdMapping};
use janus_ir::Host;
use janus_to_s360::Assembled;
use std::io;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

pub static TOOL: Tool =
    Tool { command: "hercules", package: "hercules", setting: "JANUSC_HERCULES" };

/// What is added to the deck's name for each tape's.
pub const INPUT: &str = ".in.aws";
pub const OUTPUT: &str = ".out.aws";
pub const ERRORS: &str = ".err.aws";
const COUNT: &str = ".count.aws";

const DECK: &str = "deck";

/// How long the program may take to give its first sign of life.
const PATIENCE: Duration = Duration::from_secs(60);

/// The addresses of the supervisor's wait states. It adds the status to the first.
const ENDED: u32 = 0xE000;
const TAPE_FAILED: u32 = 0xEE01;
const FAULT_WITHIN_FAULT: u32 = 0xEE02;

/// The clock that counts from midnight, and the address at which the supervisor expects its reading.
const TIME_OF_DAY: i32 = 1;
const TIME_OF_IPL: u32 = 0x1A0;

/// The same for the date.
const DATE: i32 = 2;
const DATE_OF_IPL: u32 = 0x1A8;

/// Where it expects to find whether the output goes to a terminal.
const IS_WATCHED: u32 = 0x1A4;

/// The descriptors of the pipes that Hercules has as its punch and its second reader.
const REQUESTS: i32 = 3;
const ORDERS: i32 = 4;

pub struct Outcome {
    pub status: i32,
    pub instructions: Option<u32>,
}

/// For a deck of this name in the current folder.
pub fn configuration(deck: &str) -> String {
    format!(
        "# Start `hercules -f` on this file in its folder, and type `iplc 00c`.
ARCHMODE S/370
MAINSIZE 16
NUMCPU 1
OSTAILOR QUIET
CPUPRIO 0
DEVPRIO 0
TODPRIO 0
TIMERINT 1000
000C 3505 \"./{deck}\" ebcdic eof
0180 3420 \"./{deck}{INPUT}\"
0181 3420 \"./{deck}{OUTPUT}\"
0182 3420 \"./{deck}{ERRORS}\"
"
    )
}

/// The deck must have been translated for a host.
pub fn run(assembled: &Assembled, counts: bool, host: &mut dyn Host) -> Result<Outcome> {
    let program = TOOL.find()?;
    let folder = Folder::new()?;
    folder.write(DECK, assembled.deck())?;
    let mut streams = Streams::new(blank_tape(&folder, OUTPUT)?, blank_tape(&folder, ERRORS)?);
    let mut count = blank_tape(&folder, COUNT)?;
    let more_devices = format!(
        "0183 3420 {DECK}{COUNT}
{PUNCH:04X} 3525 /dev/fd/{REQUESTS} ebcdic
{READER:04X} 3505 /dev/fd/{ORDERS} ebcdic eof
"
    );
    folder.write("run.cnf", configuration(DECK) + &more_devices)?;
    // Hercules counts exactly only while it traces, here an address that is never reached.
    let trace = if counts { "t+ fffffe-ffffff\n" } else { "" };
    let words = [
        (TIME_OF_IPL, host.clock(TIME_OF_DAY)),
        (DATE_OF_IPL, host.clock(DATE)),
        (IS_WATCHED, i32::from(host.is_terminal())),
    ];
    let stores = words.map(|(address, word)| format!("r {address:x}={word:08x}\n")).concat();
    folder.write("run.rc", format!("{trace}{stores}ipl 00c\n"))?;

    let (child, mut exchange) = start(&program, &folder)?;
    let wait = watch(&mut exchange, &mut streams, host);
    // It may hang on any gentler signal than the one that this sends.
    drop(child);
    streams.pass_on(host)?;
    let status = match wait? {
        address if address & !0xFF == ENDED && streams.has_begun => (address - ENDED) as i32,
        TAPE_FAILED => bail!(tape_failure()),
        FAULT_WITHIN_FAULT => bail!("the program was interrupted again while it reported a fault"),
        address => bail!("the System/360 has stopped in a stray wait state, at {address:06X}"),
    };
    let instructions = match count.next()? {
        Some(Record::Block(bytes)) => bytes.try_into().ok().map(u32::from_be_bytes),
        _ => None,
    };
    Ok(Outcome { status, instructions })
}

pub fn tape_failure() -> String {
    format!("a tape of Hercules has failed: is {} full?", std::env::temp_dir().display())
}

fn blank_tape(folder: &Folder, ending: &str) -> Result<Tape> {
    let path = folder.write(&format!("{DECK}{ending}"), "")?;
    Ok(Tape::open(&path)?)
}

fn start(program: &Path, folder: &Folder) -> Result<(Child, Exchange)> {
    let tape = blank_tape(folder, INPUT)?;
    let (log, log_writer) = io::pipe()?;
    let (requests, punch) = io::pipe()?;
    let (reader, orders) = io::pipe()?;
    let child = Child::start(
        Command::new(program)
            .args(["-d", "-f", "run.cnf"])
            .env("HERCULES_RC", "run.rc")
            .current_dir(folder.path())
            .stdin(Stdio::null())
            .stdout(log_writer.try_clone()?)
            .stderr(log_writer)
            .fd_mappings(vec![
                FdMapping { parent_fd: punch.into(), child_fd: REQUESTS },
                FdMapping { parent_fd: reader.into(), child_fd: ORDERS },
            ])?,
    )?;
    Ok((child, Exchange { listener: Listener::new(log, requests)?, orders, tape }))
}

/// Gives the address in the PSW of the disabled wait.
fn watch(exchange: &mut Exchange, streams: &mut Streams, host: &mut dyn Host) -> Result<u32> {
    let started = Instant::now();
    loop {
        let event = exchange.listener.next()?;
        // A prompt is shown before its answer is awaited.
        streams.pass_on(host)?;
        match event {
            Event::Card(request) => exchange.answer(&request, host)?,
            Event::Wait(address) => return Ok(address),
            Event::Failure(line) => {
                let stage = if streams.has_begun { "the run" } else { "the IPL" };
                bail!("{stage} has failed on Hercules: {line}");
            }
            Event::Nothing if !streams.has_begun && started.elapsed() > PATIENCE => {
                let last = &exchange.listener.last_line;
                bail!(
                    "Hercules has not started the program in {PATIENCE:?}; it last said {last:?}"
                );
            }
            Event::Nothing => {}
        }
    }
}

/// The two output tapes. A mark on one says that the program went on with the other, and it begins
/// with a mark on the tape of errors.
struct Streams {
    output: Tape,
    errors: Tape,
    is_on_errors: bool,
    has_begun: bool,
}

impl Streams {
    fn new(output: Tape, errors: Tape) -> Self {
        Self { output, errors, is_on_errors: true, has_begun: false }
    }

    /// Writes all that the tapes have so far.
    fn pass_on(&mut self, host: &mut dyn Host) -> Result<()> {
        loop {
            let (tape, stream) =
                if self.is_on_errors { (&mut self.errors, 2) } else { (&mut self.output, 1) };
            let Some(record) = tape.next().context("cannot read a tape")? else { return Ok(()) };
            self.has_begun = true;
            match record {
                Record::Block(bytes) => {
                    host.write(stream, &bytes).context("cannot write the output")?
                }
                Record::Mark => self.is_on_errors = !self.is_on_errors,
            }
        }
    }
}
