//! Starts Hercules, passes on what the program writes, and learns from the log how it ended.

use super::tape::{self, Reader, Record};
use crate::host::ProcessHost;
use crate::tools::{Child, Folder, Tool};
use anyhow::{Context, Result, bail};
use janus_ir::Host;
use janus_to_s360::Assembled;
use regex_lite::Regex;
use std::io::{self, BufRead, BufReader, IsTerminal};
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

pub static TOOL: Tool =
    Tool { command: "hercules", package: "hercules", setting: "JANUSC_HERCULES" };

/// What is added to the deck's name for each tape's.
pub const INPUT: &str = ".in.aws";
pub const OUTPUT: &str = ".out.aws";
pub const ERRORS: &str = ".err.aws";
const COUNT: &str = ".count.aws";

const DECK: &str = "deck";

/// How often the tapes are looked at.
const GLANCE: Duration = Duration::from_millis(50);

/// How long the program may take to give its first sign of life.
const PATIENCE: Duration = Duration::from_secs(60);

/// The message that comes before the PSW of a wait state.
const DISABLED_WAIT: &str = "HHCCP011I";

/// The addresses of the supervisor's wait states. It adds the status to the first.
const ENDED: u32 = 0xE000;
const TAPE_FAILED: u32 = 0xEE01;
const FAULT_WITHIN_FAULT: u32 = 0xEE02;

/// The clock that counts from midnight, and the address at which the supervisor expects its reading.
const TIME_OF_DAY: i32 = 1;
const TIME_OF_IPL: u32 = 0x1A0;

/// So many lines of the log may wait to be looked at.
const BACKLOG: usize = 64;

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

pub fn run(assembled: &Assembled, counts: bool) -> Result<Outcome> {
    let program = TOOL.find()?;
    let folder = Folder::new()?;
    folder.write(DECK, assembled.deck())?;
    prepare_input(&folder, assembled.reads)?;
    let mut streams = Streams::new(blank_tape(&folder, OUTPUT)?, blank_tape(&folder, ERRORS)?);
    let mut count = blank_tape(&folder, COUNT)?;
    folder.write("run.cnf", format!("{}0183 3420 {DECK}{COUNT}\n", configuration(DECK)))?;
    // Hercules counts exactly only while it traces, here an address that is never reached.
    let trace = if counts { "t+ fffffe-ffffff\n" } else { "" };
    let time = streams.host.clock(TIME_OF_DAY);
    folder.write("run.rc", format!("{trace}r {TIME_OF_IPL:x}={time:08x}\nipl 00c\n"))?;

    let (log, log_writer) = io::pipe()?;
    let child = Child::start(
        Command::new(program)
            .args(["-d", "-f", "run.cnf"])
            .env("HERCULES_RC", "run.rc")
            .current_dir(folder.path())
            .stdin(Stdio::null())
            .stdout(log_writer.try_clone()?)
            .stderr(log_writer),
    )?;
    let wait = watch(&lines_of(log)?, &mut streams);
    // It may hang on any gentler signal than the one that this sends.
    drop(child);
    streams.pass_on()?;
    let status = match wait? {
        address if address & !0xFF == ENDED && streams.has_begun => (address - ENDED) as i32,
        TAPE_FAILED => {
            bail!("a tape of Hercules has failed: is {} full?", std::env::temp_dir().display())
        }
        FAULT_WITHIN_FAULT => bail!("the program was interrupted again while it reported a fault"),
        address => bail!("the System/360 has stopped in a stray wait state, at {address:06X}"),
    };
    let instructions = match count.next()? {
        Some(Record::Block(bytes)) => bytes.try_into().ok().map(u32::from_be_bytes),
        _ => None,
    };
    Ok(Outcome { status, instructions })
}

fn blank_tape(folder: &Folder, ending: &str) -> Result<Reader> {
    let path = folder.write(&format!("{DECK}{ending}"), "")?;
    Ok(Reader::open(&path)?)
}

fn prepare_input(folder: &Folder, reads: bool) -> Result<()> {
    let path = folder.write(&format!("{DECK}{INPUT}"), "")?;
    let mut file = std::fs::File::create(path)?;
    if !reads {
        return tape::write(&mut io::empty(), &mut file);
    }
    if io::stdin().is_terminal() {
        crate::failure::tell("note: the System/360 reads a tape: type all the input, then Ctrl-D");
    }
    tape::write(&mut io::stdin().lock(), &mut file).context("cannot put the input on a tape")
}

fn lines_of(log: io::PipeReader) -> Result<Receiver<String>> {
    let (sender, lines) = mpsc::sync_channel(BACKLOG);
    let reader = std::thread::Builder::new().spawn(move || {
        for line in BufReader::new(log).split(b'\n').map_while(Result::ok) {
            if sender.send(String::from_utf8_lossy(&line).trim().to_owned()).is_err() {
                break;
            }
        }
    });
    reader.context("could not reserve a thread to listen to Hercules")?;
    Ok(lines)
}

/// Gives the address in the PSW of the disabled wait.
fn watch(log: &Receiver<String>, streams: &mut Streams) -> Result<u32> {
    let psw = Regex::new("PSW=[0-9A-F]{8} ?[0-9A-F]{2}([0-9A-F]{6})")?;
    // An error, or a loop of program interruptions.
    let failure = Regex::new("HHC[A-Z]{2}[0-9]{3}[ES] |HHCCP016I")?;
    let started = Instant::now();
    let mut is_waiting = false;
    let mut last = String::new();
    loop {
        match log.recv_timeout(GLANCE) {
            Ok(line) => {
                is_waiting |= line.contains(DISABLED_WAIT);
                if is_waiting && let Some(found) = psw.captures(&line) {
                    return Ok(u32::from_str_radix(&found[1], 16)?);
                }
                if failure.is_match(&line) {
                    streams.pass_on()?;
                    let stage = if streams.has_begun { "the run" } else { "the IPL" };
                    bail!("{stage} has failed on Hercules: {line}");
                }
                last = line;
            }
            Err(RecvTimeoutError::Timeout) => streams.pass_on()?,
            Err(RecvTimeoutError::Disconnected) => {
                bail!("Hercules has ended before the program; it last said {last:?}");
            }
        }
        if !streams.has_begun && started.elapsed() > PATIENCE {
            bail!("Hercules has not started the program in {PATIENCE:?}; it last said {last:?}");
        }
    }
}

/// The two output tapes. A mark on one says that the program went on with the other, and it begins
/// with a mark on the tape of errors.
struct Streams {
    output: Reader,
    errors: Reader,
    is_on_errors: bool,
    has_begun: bool,
    host: ProcessHost,
}

impl Streams {
    fn new(output: Reader, errors: Reader) -> Self {
        Self { output, errors, is_on_errors: true, has_begun: false, host: ProcessHost::new() }
    }

    /// Writes all that the tapes have so far.
    fn pass_on(&mut self) -> Result<()> {
        loop {
            let (tape, stream) =
                if self.is_on_errors { (&mut self.errors, 2) } else { (&mut self.output, 1) };
            let Some(record) = tape.next().context("cannot read a tape")? else { return Ok(()) };
            self.has_begun = true;
            match record {
                Record::Block(bytes) => {
                    self.host.write(stream, &bytes).context("cannot write the output")?
                }
                Record::Mark => self.is_on_errors = !self.is_on_errors,
            }
        }
    }
}
