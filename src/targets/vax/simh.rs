//! The conversation with SIMH: commands go in through one pipe, and the console comes out of another.
//!
//! The supervisor's frames each begin with a byte of 128 or more, and SIMH's own messages, which
//! may come between them, are ASCII. It writes those in blocks that may end within a line, so a
//! report of the registers, which it writes at once, may stand in the middle of a message.

use super::{longword, megabytes, preparation};
use crate::targets::guest::{self, Guest};
use crate::tools::{Child, Folder, Tool};
use anyhow::{Context, Result, anyhow, bail, ensure};
use command_fds::{CommandFdExt, FdMapping};
use janus_asm::FILE_ROUTINES;
use janus_ir::Host;
use janus_to_vax::{Assembled, ORIGIN};
use std::io::{BufRead, BufReader, PipeReader, PipeWriter, Read, Write};
use std::path::Path;
use std::process::{Command, Stdio};

pub static TOOL: Tool = Tool { command: "vax780", package: "simh", setting: "JANUSC_VAX780" };

/// The tags of the supervisor's frames. Lengths, like ASCII, lie below the first.
const FIRST_TAG: u8 = 128;
const OUTPUT: u8 = 129;
const ERRORS: u8 = 130;
const READ: u8 = 131;
const CLOCK: u8 = 132;
const EXIT: u8 = 133;
const FIRST_FILE_ROUTINE: u8 = 134;
const WRITE: u8 = 140;

/// The values of the supervisor's `JAN$HOST`.
const HOST: u8 = 1;
const WATCHED_HOST: u8 = 2;

/// SIMH holds its messages back, but writes to a named file at once. The registers take more than
/// the longest frame, so that a frame that was cut short cannot swallow the whole report.
const REPORT_STOP: &str = "examine @/dev/stdout r0-sp\nexamine @/dev/stdout pc\n";

/// The names in that report, in which each line is a name, a colon, a tab and a value.
const REGISTERS: [&str; 19] = [
    "R0", "R1", "R2", "R3", "R4", "R5", "R6", "R7", "R8", "R9", "R10", "R11", "R12", "R13", "R14",
    "AP", "FP", "SP", "PC",
];

/// The beginnings of the lines that SIMH writes when all is well.
const USUAL_LINES: [&str; 4] = ["VAX780 simulator", "HALT instruction", "Time:", "Goodbye"];

/// More messages than this between two frames are a flood.
const MOST_MESSAGES: usize = 1 << 16;
const MOST_COMPLAINTS: usize = 4;
const LONGEST_COMPLAINT: usize = 100;

pub struct Outcome {
    pub status: i32,
    pub instructions: u64,
}

/// What the supervisor has asked for, and will halt to have answered.
struct Request {
    tag: u8,
    /// With zeros after those that it has.
    arguments: [i32; 4],
}

enum Event {
    Frame {
        tag: u8,
        bytes: Vec<u8>,
    },
    /// The processor has stopped at this address.
    Stop(String),
    End,
}

struct Simh {
    _child: Child,
    /// It works here. The folder is removed only after the child has ended.
    folder: Folder,
    memory_size: u32,
    commands: PipeWriter,
    console: BufReader<PipeReader>,
    /// SIMH's last line so far.
    line: String,
    /// Its lines that tell of trouble.
    complaints: Vec<String>,
    /// The beginning of a line that it has yet to write.
    awaited: Option<String>,
    instructions: Option<u64>,
}

pub fn run(assembled: &Assembled, host: &mut dyn Host) -> Result<Outcome> {
    let tool = TOOL.find()?;
    let folder = Folder::new()?;
    folder.write("image", assembled.bytes())?;
    let host_flag = assembled.host.context("the program has no supervisor")?;
    let mut simh = Simh::start(&tool, folder, megabytes(assembled) << 20)?;
    simh.send(&preparation(assembled));
    simh.ensure_memory()?;
    host.begin();
    let host_mode = if host.is_terminal() { WATCHED_HOST } else { HOST };
    simh.send(&format!("load -o image {ORIGIN:X}\ndeposit -b {host_flag:X} {host_mode}\n"));
    simh.send(&format!("go {:X}\n{REPORT_STOP}", assembled.start));
    loop {
        let Request { tag, arguments } = simh.run_to_request(host)?;
        let [first, second, third, _] = arguments;
        let answer = match tag {
            READ => guest::read(host, &mut simh, first, second)?,
            WRITE => guest::write(host, &mut simh, first, second, third).map(|()| 0)?,
            CLOCK => host.clock(first),
            EXIT => return Ok(Outcome { status: first, instructions: simh.finish()? }),
            FIRST_FILE_ROUTINE..
                if let Some(&routine) =
                    FILE_ROUTINES.get(usize::from(tag - FIRST_FILE_ROUTINE)) =>
            {
                guest::file(host, &mut simh, routine, arguments)?
            }
            _ => {
                return Err(
                    simh.give_up("the VAX has stopped unexpectedly, with an unknown request")
                );
            }
        };
        simh.send(&format!("deposit r0 {answer:X}\ncont\n{REPORT_STOP}"));
    }
}

impl Guest for Simh {
    fn memory_size(&self) -> u32 {
        self.memory_size
    }

    /// SIMH appends a line for each longword: its address, a colon, a tab and its value.
    fn fetch(&mut self, address: u32, size: usize) -> Result<Vec<u8>> {
        let path = self.folder.write("output", "")?;
        let last = address + size as u32 - 1;
        self.send(&format!("examine -l @output {address:X}-{last:X}\n{REPORT_STOP}"));
        self.await_stop()?;
        let lines = std::fs::read_to_string(path).context("cannot read what SIMH has written")?;
        let mut bytes = Vec::new();
        for (_, value) in lines.lines().filter_map(|line| line.split_once(":\t")) {
            bytes.extend(u32::from_str_radix(value.trim(), 16)?.to_le_bytes());
        }
        if bytes.len() < size {
            return Err(self.give_up("SIMH has not shown the program's memory"));
        }
        bytes.truncate(size);
        Ok(bytes)
    }

    fn store(&mut self, address: u32, bytes: &[u8]) -> Result<()> {
        self.folder.write("input", bytes)?;
        self.send(&format!("load -o input {address:X}\n"));
        Ok(())
    }
}

impl Simh {
    fn start(tool: &Path, folder: Folder, memory_size: u32) -> Result<Self> {
        let (script, commands) = std::io::pipe()?;
        let (console, output) = std::io::pipe()?;
        let mut command = Command::new(std::path::absolute(tool)?);
        command.args(["-q", "/dev/fd/3"]).current_dir(folder.path());
        command.stdin(Stdio::null()).stdout(output.try_clone()?).stderr(output);
        command.fd_mappings(vec![FdMapping { parent_fd: script.into(), child_fd: 3 }])?;
        Ok(Self {
            _child: Child::start(&mut command)?,
            folder,
            memory_size,
            commands,
            console: BufReader::new(console),
            line: String::new(),
            complaints: Vec::new(),
            awaited: None,
            instructions: None,
        })
    }

    /// If SIMH has gone, the end of its output says so.
    fn send(&mut self, commands: &str) {
        let _ = self.commands.write_all(commands.as_bytes());
    }

    /// SIMH goes on with its old memory if it cannot get the new, and says so only as it ends.
    fn ensure_memory(&mut self) -> Result<()> {
        let size = self.memory_size;
        let last = format!("{:X}", size - 4);
        self.send(&format!("examine @/dev/stdout {last}\n{REPORT_STOP}"));
        self.awaited = Some(format!("{last}:\t"));
        self.await_stop()?;
        if self.awaited.is_some() {
            return Err(self.give_up(&format!(
                "try a smaller --memory: SIMH could not reserve {size} bytes of memory"
            )));
        }
        Ok(())
    }

    /// Waits until SIMH has obeyed the commands before a [`REPORT_STOP`].
    fn await_stop(&mut self) -> Result<()> {
        match self.next_event()? {
            Event::Stop(_) => Ok(()),
            _ => Err(self.failure("SIMH has ended before the program")),
        }
    }

    /// Passes the program's output on until the processor halts.
    fn run_to_request(&mut self, host: &mut dyn Host) -> Result<Request> {
        let mut request = None;
        loop {
            match self.next_event()? {
                Event::Frame { tag: tag @ (OUTPUT | ERRORS), bytes } => {
                    let stream = if tag == ERRORS { 2 } else { 1 };
                    host.write(stream, &bytes).context("cannot write the output")?;
                }
                Event::Frame { tag, bytes } => {
                    let mut arguments = [0; 4];
                    for (argument, bytes) in arguments.iter_mut().zip(bytes.chunks(4)) {
                        *argument = longword(bytes) as i32;
                    }
                    request = Some(Request { tag, arguments });
                }
                Event::Stop(address) => {
                    return request.ok_or_else(|| {
                        self.give_up(&format!(
                            "the VAX has stopped unexpectedly at address {address}"
                        ))
                    });
                }
                Event::End => return Err(self.failure("SIMH has ended before the program")),
            }
        }
    }

    fn next_byte(&mut self) -> Result<Option<u8>> {
        let byte = self.console.fill_buf().context("cannot read from SIMH")?.first().copied();
        if byte.is_some() {
            self.console.consume(1);
        }
        Ok(byte)
    }

    fn next_event(&mut self) -> Result<Event> {
        for _ in 0..MOST_MESSAGES {
            match self.next_byte()? {
                None => {
                    self.end_line();
                    return Ok(Event::End);
                }
                Some(b'\n') => {
                    if let Some(address) = self.end_line() {
                        return Ok(Event::Stop(address));
                    }
                }
                Some(byte @ ..FIRST_TAG) => self.line.push(byte.into()),
                Some(tag) => {
                    let length = self.next_byte()?.unwrap_or_default() % FIRST_TAG;
                    let mut bytes = Vec::new();
                    self.console.by_ref().take(length.into()).read_to_end(&mut bytes)?;
                    return Ok(Event::Frame { tag, bytes });
                }
            }
        }
        Err(self.failure("SIMH writes without end"))
    }

    /// Notes what a line says, and gives the address if it reports a stop.
    fn end_line(&mut self) -> Option<String> {
        let line = std::mem::take(&mut self.line);
        if let Some((before, value)) = line.split_once(":\t") {
            for register in REGISTERS {
                if let Some(unfinished_message) = before.strip_suffix(register) {
                    self.line = unfinished_message.to_owned();
                    return if register == "PC" { Some(value.trim().to_owned()) } else { None };
                }
            }
        }
        self.note_message(line.trim());
        None
    }

    fn note_message(&mut self, line: &str) {
        if let Some(count) = line.strip_prefix("Time:") {
            self.instructions = count.trim().parse().ok();
        }
        if self.awaited.as_ref().is_some_and(|start| line.starts_with(start)) {
            self.awaited = None;
            return;
        }
        let is_usual = line.is_empty() || USUAL_LINES.iter().any(|start| line.starts_with(start));
        if !is_usual && self.complaints.len() < MOST_COMPLAINTS {
            self.complaints.push(janus_asm::comment(line, LONGEST_COMPLAINT));
        }
    }

    /// Gives the count of instructions. Only now are all of SIMH's messages to be had.
    fn finish(&mut self) -> Result<u64> {
        self.send("show time\nexit\n");
        ensure!(matches!(self.next_event()?, Event::End), self.failure("SIMH does not end"));
        if !self.complaints.is_empty() {
            bail!(self.failure("SIMH has refused a command"));
        }
        self.instructions.context("SIMH has not counted the instructions")
    }

    /// Ends SIMH, so that the error can tell its complaints.
    fn give_up(&mut self, what: &str) -> anyhow::Error {
        let _ = self.finish();
        self.failure(what)
    }

    fn failure(&self, what: &str) -> anyhow::Error {
        match &self.complaints[..] {
            [] => anyhow!("{what}"),
            complaints => anyhow!("{what}; it said: {}", complaints.join(" / ")),
        }
    }
}
