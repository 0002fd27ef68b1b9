//! Runs a program inside this process.

use crate::compile::{self, Compiled, Destination, Generator};
use crate::machine::{self, Event, Machine, Memory, Reservation};
use crate::map::{DEFAULT_MEMORY, Map, Sandbox};
use crate::pieces::Partition;
use crate::symbols::{Compilation, Outline, Request, Symbol, WILD};
use crate::{Error, Options, Outcome};
use corosensei::stack::DefaultStack;
use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use cranelift_module::default_libcall_names;
use index_vec::IndexVec;
use janus_ir::program::Program as Checked;
use janus_ir::{Fault, Host, Routine, serve_file};
use janus_lower::open::tree::{FunctionId, Program};

/// The address space that the program's memory must leave for the compiler.
const COMPILER_ROOM: u64 = 96 << 20;
/// The default memory is halved until it can be reserved, or is this.
const LEAST_MEMORY: u32 = 4 << 20;
/// What the code's arena has for starting its parts on new pages.
const ARENA_SLACK: u64 = 1 << 20;

/// The bytes of code whose trees take longer to free than a thread takes to start.
const SLOW_TO_FREE: u64 = 64 << 10;

/// Compiles a program and runs it to its end.
///
/// No program can read or change the host's memory. To turn a wild address into a fault, the first
/// call installs handlers for SIGSEGV, SIGBUS, SIGILL and SIGFPE, which stay installed. They pass a
/// signal that is not a program's trap on to the action that the host had for it. A host that sets
/// a handler later must pass on such signals in its turn. Several threads may run programs at once.
pub fn run(checked: &Checked, options: &Options, host: &mut dyn Host) -> Result<Outcome, Error> {
    run_lowered(outline(checked)?, options.lower(checked), options, host)
}

/// As [`run`], in less memory: the checked program is freed as early as it can be.
pub fn run_owned(
    checked: Checked,
    options: &Options,
    host: &mut dyn Host,
) -> Result<Outcome, Error> {
    run_lowered(outline(&checked)?, options.lower_owned(checked), options, host)
}

fn outline(checked: &Checked) -> Result<Outline, Error> {
    match checked.foreign.first() {
        Some(foreign) => Err(Error::Foreign(foreign.name.to_string())),
        None => Ok(Outline::of(checked)),
    }
}

fn run_lowered(
    outline: Outline,
    program: Program,
    options: &Options,
    host: &mut dyn Host,
) -> Result<Outcome, Error> {
    let (mut machine, code_bytes) = load(outline, program, options)?;
    host.begin();
    Ok(Outcome { status: serve(&mut machine, host)?, code_bytes })
}

struct Storage {
    map: Map,
    sandbox: Sandbox,
    memory: Memory,
    stack: DefaultStack,
}

/// Gives the program, ready to run, and the size of its code.
fn load(outline: Outline, program: Program, options: &Options) -> Result<(Machine, u64), Error> {
    let generator = Generator::new(Destination::ThisProcess)?;
    let partitions = Partition::of_all(&program);
    let Storage { map, sandbox, memory, stack } = reserve(&program, &partitions, options.memory)?;
    let compilation =
        Compilation::new(outline, &program, &partitions, &map, memory.base(), sandbox);
    let code = generator.compile(&compilation)?;
    let code_bytes = code.iter().map(Compiled::size).sum();

    // In one arena every function is within reach of every call.
    let room = code.iter().map(Compiled::room).sum::<u64>() + 8 * program.table.len() as u64;
    let room = 2 * room + ARENA_SLACK;
    let arena = ArenaMemoryProvider::new_with_size(room as usize);
    let mut builder = JITBuilder::with_isa(generator.machine(), default_libcall_names());
    builder.memory_provider(Box::new(arena.map_err(|_| Error::Reservation(room))?));
    for (symbol, address) in [
        (Symbol::Request, machine::request as *const u8),
        (Symbol::Move, libc::memmove as *const u8),
        (Symbol::Fill, libc::memset as *const u8),
        (Symbol::Compare, libc::memcmp as *const u8),
    ] {
        builder.symbol(compilation.name(symbol), address);
    }
    let mut module = JITModule::new(builder);
    compile::link(&compilation, &code, &mut module)?;
    drop(code);
    module.finalize_definitions().map_err(Error::generation)?;
    let start = compilation.id(Symbol::Start);
    drop(compilation);
    drop(partitions);
    if code_bytes >= SLOW_TO_FREE {
        // The run need not wait for this. If no thread can be started, it is done here.
        let _ = std::thread::Builder::new().spawn(move || drop(program));
    }
    Ok((Machine::new(module, start, memory, stack), code_bytes))
}

/// Tries each sandbox in turn. Without a size that is asked for, tries ever smaller memories.
fn reserve(
    program: &Program,
    partitions: &IndexVec<FunctionId, Partition>,
    wanted: Option<u32>,
) -> Result<Storage, Error> {
    let _held_back = Reservation::new(0, COMPILER_ROOM);
    let mut size = wanted.unwrap_or(DEFAULT_MEMORY);
    let mut map = Map::new(program, size)?;
    loop {
        for sandbox in [Sandbox::GuardPages, Sandbox::Mask] {
            if let Some(memory) = Memory::new(&map, map.span(sandbox), map.first_values(program))
                && let Ok(stack) =
                    DefaultStack::new(Compilation::stack_size(partitions, &map) as usize)
            {
                return Ok(Storage { map, sandbox, memory, stack });
            }
        }
        match Map::new(program, size / 2) {
            Ok(half) if wanted.is_none() && size > LEAST_MEMORY => {
                map = half;
                size /= 2;
            }
            _ => return Err(Error::Reservation(size.into())),
        }
    }
}

/// Gives the program's status.
fn serve(machine: &mut Machine, host: &mut dyn Host) -> Result<i32, Error> {
    let mut answer = 0;
    loop {
        let Event::Request([request, first, second, third, fourth]) = machine.resume(answer) else {
            // After a trap the code is entered afresh, to report the fault.
            answer = Fault::Address as i32;
            continue;
        };
        // `Request` says what the four words are.
        answer = match Request::ALL[request as usize] {
            Request::Read => match machine.memory.bytes_mut(first as u32, second as u32) {
                Some(buffer) => host.read(buffer)? as i32,
                None => WILD,
            },
            Request::Write => match machine.memory.bytes(second as u32, third as u32) {
                Some(bytes) => host.write(first, bytes).map(|()| 0)?,
                None => WILD,
            },
            Request::Terminal => host.is_terminal().into(),
            Request::Clock => host.clock(first),
            Request::Exit => return Ok(first),
            Request::Damaged => return Err(Error::Damaged),
            Request::OpenFile => {
                let name = copy_of(&machine.memory, second, third);
                name.map_or(WILD, |mut name| {
                    serve_file(host, Routine::OpenFile, &[first, fourth], &mut name)
                })
            }
            Request::ReadFile => {
                let buffer = match fourth {
                    0 => Some([].as_mut_slice()),
                    _ => machine.memory.bytes_mut(third as u32, fourth as u32),
                };
                buffer.map_or(WILD, |buffer| {
                    serve_file(host, Routine::ReadFile, &[first, second], buffer)
                })
            }
            Request::WriteFile => {
                let bytes = copy_of(&machine.memory, third, fourth);
                bytes.map_or(WILD, |mut bytes| {
                    serve_file(host, Routine::WriteFile, &[first, second], &mut bytes)
                })
            }
            Request::FileSize => serve_file(host, Routine::FileSize, &[first], &mut []),
            Request::TruncateFile => {
                serve_file(host, Routine::TruncateFile, &[first, second], &mut [])
            }
            Request::CloseFile => serve_file(host, Routine::CloseFile, &[first, second], &mut []),
        };
    }
}

/// `serve_file` takes bytes that it may change, and these may be a constant's. Any address will do
/// for none.
fn copy_of(memory: &Memory, address: i32, count: i32) -> Option<Vec<u8>> {
    if count == 0 {
        return Some(Vec::new());
    }
    memory.bytes(address as u32, count as u32).map(<[u8]>::to_vec)
}
