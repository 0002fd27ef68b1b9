//! All that is `unsafe`: the way into and out of compiled code, its `memory`, and its `signals`.
//!
//! The code runs as a coroutine on a stack of its own. It suspends itself to make a request, and a
//! signal handler suspends it for good when it touches a page that is not open. It holds no Rust
//! values, so it can be abandoned at any point.

#![allow(unsafe_code)]

mod memory;
mod signals;

pub use memory::{Memory, Reservation};

use corosensei::stack::DefaultStack;
use corosensei::{Coroutine, CoroutineResult, Yielder};
use cranelift_jit::JITModule;
use cranelift_module::FuncId;
use std::cell::Cell;
use std::ptr;

/// Why the code has stopped.
pub enum Event {
    /// With the arguments of `janus_request`.
    Request([i32; 5]),
    /// It cannot be resumed.
    Trap,
}

thread_local! {
    /// Set only while this thread runs compiled code.
    static RUNNING: Cell<*const Yielder<i32, Event>> = const { Cell::new(ptr::null()) };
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
        signals::catch_traps();
        let entry = module.get_finalized_function(start);
        // SAFETY: `Symbol::Start` has this signature.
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

    /// Drops what the code was doing, and gives its stack for another start.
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

/// A coroutine that will enter the code when it is first resumed.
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

/// What the code calls as `janus_request`.
pub extern "C" fn request(request: i32, first: i32, second: i32, third: i32, fourth: i32) -> i32 {
    suspend(Event::Request([request, first, second, third, fourth])).unwrap_or(-1)
}
