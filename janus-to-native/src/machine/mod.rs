//! All that is `unsafe`: the mapping of Janus memory, and the way into and out of compiled code.
//!
//! The code runs as a coroutine on a stack of its own. It suspends itself to make a request, and a
//! signal handler suspends it for good when it touches a page that is not open. It holds no Rust
//! values, so it can be abandoned at any point.

#![allow(unsafe_code)]

use crate::map::{BELOW, GAP, Map, PREFERRED_BASE, Run};
use corosensei::stack::DefaultStack;
use corosensei::{Coroutine, CoroutineResult, Yielder};
use cranelift_jit::JITModule;
use cranelift_module::FuncId;
use libc::{PROT_NONE, PROT_READ, PROT_WRITE, c_int, c_void};
use std::cell::Cell;
use std::ptr;
use std::sync::OnceLock;

const TRAPS: [c_int; 4] = [libc::SIGSEGV, libc::SIGBUS, libc::SIGILL, libc::SIGFPE];

/// Why the code has stopped.
pub enum Event {
    /// With the arguments of `janus_request`.
    Request([i32; 4]),
    /// It cannot be resumed.
    Trap,
}

thread_local! {
    /// Set only while this thread runs compiled code.
    static RUNNING: Cell<*const Yielder<i32, Event>> = const { Cell::new(ptr::null()) };
}

static EARLIER_HANDLERS: OnceLock<[libc::sigaction; 4]> = OnceLock::new();

/// Address space that nothing else will be given.
pub struct Reservation {
    start: *mut u8,
    size: usize,
}

impl Reservation {
    /// At the hint if that is free, and otherwise anywhere.
    pub fn new(hint: u64, size: u64) -> Option<Self> {
        let (hint, size) = (ptr::without_provenance_mut(hint as usize), size.try_into().ok()?);
        let flags = libc::MAP_PRIVATE | libc::MAP_ANON | libc::MAP_NORESERVE;
        // SAFETY: without MAP_FIXED no mapping is replaced.
        let start = unsafe { libc::mmap(hint, size, PROT_NONE, flags, -1, 0) };
        (start != libc::MAP_FAILED).then(|| Self { start: start.cast(), size })
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        // SAFETY: the pages are our own, and every borrow of them has ended.
        unsafe { libc::munmap(self.start.cast(), self.size) };
    }
}

/// A program's storage.
pub struct Memory {
    reservation: Reservation,
    writable: u32,
    end: u32,
}

impl Memory {
    pub fn new(map: &Map, span: u64, first_values: impl Iterator<Item = Run>) -> Option<Self> {
        assert!(GAP <= map.writable && map.writable <= map.end && u64::from(map.end) <= span);
        let below = u64::from(BELOW);
        let reservation = Reservation::new(PREFERRED_BASE - below, below + span)?;
        let mut memory = Self { reservation, writable: GAP, end: map.end };
        let gap = i64::from(GAP);
        memory.protect(-i64::from(BELOW), -gap, PROT_READ | PROT_WRITE)?;
        memory.protect(gap, map.end.into(), PROT_READ | PROT_WRITE)?;
        memory.ask_for_huge_pages();
        for Run { address, bytes, copies } in first_values.filter(|run| !run.bytes.is_empty()) {
            let place = memory.bytes_mut(address, bytes.len() as u32 * copies)?;
            place.chunks_exact_mut(bytes.len()).for_each(|copy| copy.copy_from_slice(&bytes));
        }
        memory.writable = map.writable;
        memory.protect(gap, map.writable.into(), PROT_READ)?;
        Some(memory)
    }

    pub fn base(&self) -> u64 {
        self.at(0).expose_provenance() as u64
    }

    pub fn bytes(&self, address: u32, size: u32) -> Option<&[u8]> {
        // SAFETY: the pages are readable, and the code cannot run while they are borrowed.
        (address >= GAP && address.checked_add(size)? <= self.end)
            .then(|| unsafe { std::slice::from_raw_parts(self.at(address.into()), size as usize) })
    }

    pub fn bytes_mut(&mut self, address: u32, size: u32) -> Option<&mut [u8]> {
        // SAFETY: likewise, and they are writable.
        (address >= self.writable && address.checked_add(size)? <= self.end).then(|| unsafe {
            std::slice::from_raw_parts_mut(self.at(address.into()), size as usize)
        })
    }

    fn at(&self, offset: i64) -> *mut u8 {
        self.reservation.start.wrapping_offset((offset + i64::from(BELOW)) as isize)
    }

    fn protect(&mut self, from: i64, to: i64, access: c_int) -> Option<()> {
        // SAFETY: the pages lie in the reservation, and are not borrowed.
        (unsafe { libc::mprotect(self.at(from).cast(), (to - from) as usize, access) } == 0)
            .then_some(())
    }

    /// Not for the two ends, which are all that a small program touches.
    fn ask_for_huge_pages(&self) {
        #[cfg(target_os = "linux")]
        {
            const HUGE_PAGE: u32 = 2 << 20;
            let Some(size) = self.end.checked_sub(2 * HUGE_PAGE) else { return };
            let start = self.at(HUGE_PAGE.into()).cast();
            // SAFETY: advice changes no contents.
            unsafe { libc::madvise(start, size as usize, libc::MADV_HUGEPAGE) };
        }
    }
}

/// Compiled code with its memory and its stack.
pub struct Machine {
    pub memory: Memory,
    module: Option<JITModule>,
    entry: extern "C" fn(i32),
    coroutine: Option<Coroutine<i32, Event, ()>>,
}

impl Machine {
    /// The module is `translate`'s work for this memory, finalised, and `start` its entry.
    pub fn new(module: JITModule, start: FuncId, memory: Memory, stack: DefaultStack) -> Self {
        EARLIER_HANDLERS.get_or_init(|| TRAPS.map(catch));
        let entry = module.get_finalized_function(start);
        // SAFETY: `Symbol::Start` has this heading.
        let entry = unsafe { std::mem::transmute::<*const u8, extern "C" fn(i32)>(entry) };
        Self { memory, module: Some(module), entry, coroutine: Some(begin(entry, stack)) }
    }

    /// Runs on with the answer to a request, or at first with the argument of the entry.
    pub fn resume(&mut self, answer: i32) -> Event {
        match self.coroutine.as_mut().map(|coroutine| coroutine.resume(answer)) {
            Some(CoroutineResult::Yield(Event::Request(words))) => Event::Request(words),
            _ => {
                self.coroutine = self.abandon().map(|stack| begin(self.entry, stack));
                Event::Trap
            }
        }
    }

    fn abandon(&mut self) -> Option<DefaultStack> {
        RUNNING.set(ptr::null());
        let mut coroutine = self.coroutine.take()?;
        // SAFETY: nothing on its stack has a destructor.
        unsafe { coroutine.force_reset() };
        Some(coroutine.into_stack())
    }
}

impl Drop for Machine {
    fn drop(&mut self) {
        self.abandon();
        if let Some(module) = self.module.take() {
            // SAFETY: its code will not run again.
            unsafe { module.free_memory() }
        }
    }
}

fn begin(entry: extern "C" fn(i32), stack: DefaultStack) -> Coroutine<i32, Event, ()> {
    Coroutine::with_stack(stack, move |yielder, argument| {
        RUNNING.set(yielder);
        entry(argument);
    })
}

/// Gives nothing if this thread is not running compiled code.
fn suspend(event: Event) -> Option<i32> {
    // SAFETY: it is set only while its coroutine runs, which is then what calls this.
    let yielder = unsafe { RUNNING.replace(ptr::null()).as_ref() }?;
    let answer = yielder.suspend(event);
    RUNNING.set(yielder);
    Some(answer)
}

pub extern "C" fn request(request: i32, first: i32, second: i32, third: i32) -> i32 {
    suspend(Event::Request([request, first, second, third])).unwrap_or(-1)
}

/// Gives the earlier handler. The signal stays unblocked, because ours does not return.
fn catch(signal: c_int) -> libc::sigaction {
    // SAFETY: zeros are an empty `sigaction`, and the handler has the heading of SA_SIGINFO.
    unsafe {
        let (mut action, mut earlier): (libc::sigaction, _) = std::mem::zeroed();
        action.sa_sigaction = on_trap as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_NODEFER | libc::SA_ONSTACK;
        libc::sigaction(signal, &action, &mut earlier);
        earlier
    }
}

/// A trap of the host's own is repeated on return, and then meets the earlier handler.
extern "C" fn on_trap(signal: c_int, _: *mut libc::siginfo_t, _: *mut c_void) {
    suspend(Event::Trap);
    let index = TRAPS.iter().position(|&each| each == signal);
    if let Some((earlier, index)) = EARLIER_HANDLERS.get().zip(index) {
        // SAFETY: it is the action that the system gave us.
        unsafe { libc::sigaction(signal, &earlier[index], ptr::null_mut()) };
    }
}
