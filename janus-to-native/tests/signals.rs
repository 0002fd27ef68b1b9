//! A signal that is the host's reaches the host's handler, and leaves ours in place.

#![allow(unsafe_code)]
#![allow(
    clippy::disallowed_methods,
    clippy::disallowed_types,
    clippy::disallowed_macros,
    reason = "it runs itself as a process"
)]

use libc::{SIGBUS, SIGFPE, SIGILL, SIGSEGV, c_int, c_void, siginfo_t};
use std::os::unix::process::ExitStatusExt;
use std::process::Command;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};

/// Writes to an address far outside the program's storage.
const WILD: &str = "ADDR INT AINT 2000000000\nBASE ADDR\nLOAD INT AINT 1\nSTORE(N) INT BASED\n";

/// Says that it has begun, and then computes for a good while.
const BUSY: &str = "SPACE INT DISP0 I\nRCALL BOOL Y TERMINAL\nRCEND BOOL Y TERMINAL\n\
    LOAD INT AINT 1\nSTORE(N) INT DISP0 I\nLOC AGAIN\nLOAD INT DISP0 I\nMPY INT AINT 5\n\
    ADD INT AINT 1\nAND INT AINT 67108863\nSTORE INT DISP0 I\nCMP(N) INT AINT 1\nJMP NE R AGAIN\n";

const PAGE: usize = 1 << 16;

static CALLS: AtomicUsize = AtomicUsize::new(0);
static CLOSED_PAGE: AtomicUsize = AtomicUsize::new(0);
static HAS_BEGUN: AtomicBool = AtomicBool::new(false);

struct Errors(Vec<u8>);

impl janus_ir::Host for Errors {
    fn read(&mut self, _: &mut [u8]) -> std::io::Result<usize> {
        Ok(0)
    }

    fn write(&mut self, _: i32, bytes: &[u8]) -> std::io::Result<()> {
        self.0.extend(bytes);
        Ok(())
    }

    fn is_terminal(&self) -> bool {
        HAS_BEGUN.store(true, SeqCst);
        false
    }

    fn clock(&self, _: i32) -> i32 {
        0
    }
}

/// Gives the status and what was written.
fn run(instructions: &str) -> (i32, String) {
    let source = format!("START P\nBEGIN MAIN M\nPAREND MAIN M\n{instructions}END MAIN M\nFINISH");
    let mut sources = janus_source::Sources::new();
    let file = sources.add("p.jan", source.as_bytes()).unwrap();
    let text = janus_ir::parse(&sources, file).unwrap();
    let program = janus_ir::link(&[text], &sources, janus_lib::module).unwrap();
    let mut errors = Errors(Vec::new());
    let outcome = janus_to_native::run(&program, &Default::default(), &mut errors).unwrap();
    (outcome.status, String::from_utf8(errors.0).unwrap())
}

fn a_wild_address_is_reported() {
    let (status, errors) = run(WILD);
    assert!(status == 1 && errors.contains("outside the program's storage"), "{errors}");
}

/// Handlers belong to the process, so each test has its own. Gives any signal that ended it.
fn in_own_process(test: fn()) -> Option<c_int> {
    if std::env::var_os("IS_OWN_PROCESS").is_some() {
        test();
        std::process::exit(0);
    }
    let name = std::thread::current().name().unwrap().to_owned();
    let mut command = Command::new("sh");
    command.args(["-c", "ulimit -c 0; exec \"$@\"", "sh"]).arg(std::env::current_exe().unwrap());
    command.args(["--exact", "--nocapture", &name]).env("IS_OWN_PROCESS", "1");
    let ended = command.output().unwrap();
    assert!(matches!(ended.status.code(), None | Some(0)), "{ended:?}");
    ended.status.signal()
}

extern "C" fn count(_: c_int) {
    CALLS.fetch_add(1, SeqCst);
}

extern "C" fn open_page(_: c_int, info: *mut siginfo_t, _: *mut c_void) {
    CALLS.fetch_add(1, SeqCst);
    unsafe {
        assert_eq!((*info).si_addr() as usize, CLOSED_PAGE.load(SeqCst));
        libc::mprotect((*info).si_addr(), PAGE, libc::PROT_WRITE);
    }
}

fn set_action(signal: c_int, handler: usize, flags: c_int) {
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = handler;
        action.sa_flags = flags;
        assert_eq!(libc::sigaction(signal, &action, std::ptr::null_mut()), 0);
    }
}

fn raise(signal: c_int) {
    assert_eq!(unsafe { libc::raise(signal) }, 0);
}

fn write_to_a_closed_page() {
    let flags = libc::MAP_PRIVATE | libc::MAP_ANON;
    unsafe {
        let page = libc::mmap(std::ptr::null_mut(), PAGE, libc::PROT_NONE, flags, -1, 0);
        CLOSED_PAGE.store(page as usize, SeqCst);
        page.cast::<u8>().write_volatile(1);
    }
}

#[test]
fn the_host_recovers_from_its_own_traps() {
    let signal = in_own_process(|| {
        set_action(SIGSEGV, open_page as *const () as usize, libc::SA_SIGINFO);
        for calls in 0..3 {
            a_wild_address_is_reported();
            assert_eq!(CALLS.load(SeqCst), calls);
            write_to_a_closed_page();
        }
    });
    assert_eq!(signal, None);
}

#[test]
fn sent_signals_are_handled_or_ignored_as_the_host_asks() {
    let signal = in_own_process(|| {
        set_action(SIGSEGV, count as *const () as usize, 0);
        set_action(SIGBUS, count as *const () as usize, 0);
        set_action(SIGFPE, libc::SIG_IGN, 0);
        a_wild_address_is_reported();
        for signal in [SIGSEGV, SIGBUS, SIGFPE, SIGSEGV] {
            raise(signal);
        }
        a_wild_address_is_reported();
        assert_eq!(CALLS.load(SeqCst), 3);
    });
    assert_eq!(signal, None);
}

#[test]
fn a_signal_sent_to_a_running_program_is_the_hosts() {
    let signal = in_own_process(|| {
        set_action(SIGSEGV, count as *const () as usize, 0);
        let running = unsafe { libc::pthread_self() } as usize;
        let sender = std::thread::spawn(move || {
            while !HAS_BEGUN.load(SeqCst) {
                std::thread::yield_now();
            }
            std::thread::sleep(std::time::Duration::from_millis(5));
            unsafe { libc::pthread_kill(running as libc::pthread_t, SIGSEGV) };
        });
        assert_eq!(run(BUSY), (0, String::new()));
        sender.join().unwrap();
        a_wild_address_is_reported();
        assert_eq!(CALLS.load(SeqCst), 1);
    });
    assert_eq!(signal, None);
}

#[test]
fn a_handler_that_sets_the_default_action_does_not_remove_ours() {
    extern "C" fn step_aside(signal: c_int) {
        set_action(signal, libc::SIG_DFL, 0);
    }
    let signal = in_own_process(|| {
        set_action(SIGSEGV, step_aside as *const () as usize, 0);
        a_wild_address_is_reported();
        raise(SIGSEGV);
        a_wild_address_is_reported();
    });
    assert_eq!(signal, None);
}

#[test]
fn a_trap_that_the_host_does_not_handle_ends_it() {
    let signal = in_own_process(|| {
        run("");
        write_to_a_closed_page();
    });
    assert!(matches!(signal, Some(SIGSEGV | SIGBUS)), "{signal:?}");
}

#[test]
fn a_signal_that_the_host_does_not_handle_ends_it() {
    let signal = in_own_process(|| {
        run("");
        raise(SIGILL);
    });
    assert_eq!(signal, Some(SIGILL));
}
