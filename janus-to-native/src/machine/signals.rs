//! Catches the traps of compiled code, and passes every other signal on to the host.
//!
//! Our handler stays installed for the life of the process. It keeps the action that the host had
//! for each signal, and does on the host's behalf what the system would have done with it.

use super::{Event, RUNNING, suspend};
use libc::{SIG_DFL, SIG_IGN, c_int, c_void, sigaction, siginfo_t};
use std::ptr;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicI32, AtomicUsize, Ordering::SeqCst};

const TRAPS: [c_int; 4] = [libc::SIGSEGV, libc::SIGBUS, libc::SIGILL, libc::SIGFPE];

type PlainHandler = extern "C" fn(c_int);
type InformedHandler = extern "C" fn(c_int, *mut siginfo_t, *mut c_void);

/// What the host wants done at a signal. Its handler may change that, hence the atomics.
struct HostAction {
    signal: c_int,
    handler: AtomicUsize,
    flags: AtomicI32,
    blocked: libc::sigset_t,
}

static HOST_ACTIONS: OnceLock<[HostAction; 4]> = OnceLock::new();

/// Installs our handler, the first time that it is called.
pub fn catch_traps() {
    HOST_ACTIONS.get_or_init(|| TRAPS.map(HostAction::displace));
}

/// The signal stays unblocked, because our handler may not return.
fn our_action() -> sigaction {
    // SAFETY: zeros are an empty `sigaction`.
    let mut action: sigaction = unsafe { std::mem::zeroed() };
    action.sa_sigaction = on_signal as InformedHandler as usize;
    action.sa_flags = libc::SA_SIGINFO | libc::SA_NODEFER | libc::SA_ONSTACK;
    action
}

/// Gives the signal's action, and sets any new one.
fn exchange(signal: c_int, new: Option<&sigaction>) -> sigaction {
    // SAFETY: zeros are an empty `sigaction`, and a new one is ours or came from the system.
    unsafe {
        let mut old: sigaction = std::mem::zeroed();
        sigaction(signal, new.map_or(ptr::null(), ptr::from_ref), &mut old);
        old
    }
}

extern "C" fn on_signal(signal: c_int, info: *mut siginfo_t, context: *mut c_void) {
    // SAFETY: the system gives a handler of this kind a valid `siginfo_t`.
    let is_sent = is_sent(unsafe { (*info).si_code });
    if !is_sent {
        // This does not return if the thread was running compiled code.
        suspend(Event::Trap);
    }
    // Another thread is installing the handlers. A trap will come again, and a sent signal must.
    let Some(actions) = HOST_ACTIONS.get() else {
        if is_sent {
            // SAFETY: it only sends a signal.
            unsafe { libc::kill(libc::getpid(), signal) };
        }
        return;
    };
    // A trap within the host's handler is not the program's.
    let interrupted = RUNNING.replace(ptr::null());
    if let Some(action) = actions.iter().find(|action| action.signal == signal) {
        action.perform(is_sent, info, context);
    }
    RUNNING.set(interrupted);
}

/// Whether a signal's code is that of `kill` or its like, and not of an instruction that trapped.
/// Linux gives those codes numbers up to 0, and the BSDs numbers above 0xFFFF.
fn is_sent(code: c_int) -> bool {
    !(1..=0xFFFF).contains(&code)
}

impl HostAction {
    fn displace(signal: c_int) -> Self {
        let action = exchange(signal, Some(&our_action()));
        Self {
            signal,
            handler: action.sa_sigaction.into(),
            flags: action.sa_flags.into(),
            blocked: action.sa_mask,
        }
    }

    fn perform(&self, is_sent: bool, info: *mut siginfo_t, context: *mut c_void) {
        match self.handler.load(SeqCst) {
            SIG_IGN if is_sent => {}
            // A trap cannot be ignored. The default for each of our signals ends the process.
            // SAFETY: neither call touches memory.
            SIG_DFL | SIG_IGN => unsafe {
                libc::signal(self.signal, SIG_DFL);
                libc::raise(self.signal);
            },
            handler => self.call(handler, info, context),
        }
    }

    fn call(&self, handler: usize, info: *mut siginfo_t, context: *mut c_void) {
        let flags = self.flags.load(SeqCst);
        if flags & libc::SA_RESETHAND != 0 {
            self.handler.store(SIG_DFL, SeqCst);
        }
        let before = exchange(self.signal, None);
        let mut blocked = self.blocked;
        // SAFETY: the handler is the host's, with the signature that its flags state. The system
        // unblocks the signals again when our own handler returns.
        unsafe {
            if flags & libc::SA_NODEFER == 0 {
                libc::sigaddset(&mut blocked, self.signal);
            }
            libc::pthread_sigmask(libc::SIG_BLOCK, &blocked, ptr::null_mut());
            if flags & libc::SA_SIGINFO != 0 {
                std::mem::transmute::<usize, InformedHandler>(handler)(self.signal, info, context);
            } else {
                std::mem::transmute::<usize, PlainHandler>(handler)(self.signal);
            }
        }
        // The handler may have set another action, as Rust's own does. That is now the host's.
        let after = exchange(self.signal, Some(&before));
        if after.sa_sigaction != before.sa_sigaction {
            self.flags.store(after.sa_flags, SeqCst);
            self.handler.store(after.sa_sigaction, SeqCst);
        }
    }
}
