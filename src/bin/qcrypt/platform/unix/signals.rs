//! Tidies up when a signal ends the program, which then still dies of that signal, so that a
//! calling script sees why and stops too.
#![expect(unsafe_code, reason = "signal handlers have no safe interface")]

use std::ffi::c_int;
use std::sync::atomic::{AtomicBool, AtomicI32, Ordering::SeqCst};
use std::sync::{Once, OnceLock};
use std::{mem, ptr};

use libc::{SIG_DFL, SIG_IGN, SIGTSTP, SIGTTOU, sighandler_t};

const FATAL: [c_int; 9] = {
    use libc::*;
    [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGALRM, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ]
};

static TIDY: OnceLock<fn()> = OnceLock::new();
static HELD: AtomicBool = AtomicBool::new(false);
/// The fatal signal that arrived during a [`Hold`], or 0.
static POSTPONED: AtomicI32 = AtomicI32::new(0);
static SUSPENDED: AtomicBool = AtomicBool::new(false);

/// Runs `tidy` before a signal ends the program. It must neither allocate nor lock.
pub fn before_dying(tidy: fn()) {
    TIDY.get_or_init(|| tidy);
    watch();
}

/// While it lives, signals that would end or suspend the program wait, and interrupt system calls.
/// They take effect when it is dropped.
pub struct Hold([(c_int, sighandler_t); 2]);

impl Hold {
    pub fn new() -> Self {
        watch();
        HELD.store(true, SeqCst);
        // Without SIGTTOU the terminal can be put back even if the shell is quick to take it.
        // SAFETY: ignoring a signal runs no code.
        let before = unsafe { set(SIGTTOU, Some(SIG_IGN)) };
        Self([(SIGTSTP, catch(SIGTSTP)), (SIGTTOU, before)])
    }

    pub fn is_signalled(&self) -> bool {
        POSTPONED.load(SeqCst) != 0 || SUSPENDED.load(SeqCst)
    }
}

impl Drop for Hold {
    fn drop(&mut self) {
        HELD.store(false, SeqCst);
        for (signal, before) in self.0 {
            // SAFETY: this is the handler that the signal had.
            unsafe { set(signal, Some(before)) };
        }
        match POSTPONED.load(SeqCst) {
            0 if SUSPENDED.swap(false, SeqCst) => raise(SIGTSTP),
            0 => {}
            signal => die(signal),
        }
    }
}

fn watch() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| _ = FATAL.map(catch));
}

/// A signal that our parent ignored, as `nohup` does, stays ignored.
fn catch(signal: c_int) -> sighandler_t {
    let handler = handle as extern "C" fn(c_int) as sighandler_t;
    // SAFETY: `handle` only uses atomics, and system calls that a handler may make.
    unsafe { set(signal, (set(signal, None) != SIG_IGN).then_some(handler)) }
}

extern "C" fn handle(signal: c_int) {
    match signal {
        SIGTSTP => SUSPENDED.store(true, SeqCst),
        _ if HELD.load(SeqCst) => POSTPONED.store(signal, SeqCst),
        _ => die(signal),
    }
}

fn die(signal: c_int) -> ! {
    if let Some(tidy) = TIDY.get() {
        tidy();
    }
    // SAFETY: the default action runs no code of ours.
    unsafe { set(signal, Some(SIG_DFL)) };
    raise(signal);
    // SAFETY: a handler may call this. The first process of a container survives its own signal.
    unsafe { libc::_exit(128 + signal) }
}

fn raise(signal: c_int) {
    // SAFETY: it takes only a number, and a handler may call it.
    unsafe { libc::raise(signal) };
}

/// Gives the handler that the signal had.
///
/// # Safety
///
/// `handler` is `SIG_DFL`, `SIG_IGN`, or a function that may interrupt any code of any thread.
unsafe fn set(signal: c_int, handler: Option<sighandler_t>) -> sighandler_t {
    // SAFETY: zeros are a valid action with an empty mask, and the caller vouches for the handler.
    unsafe {
        let [mut new, mut old]: [libc::sigaction; 2] = mem::zeroed();
        new.sa_sigaction = handler.unwrap_or(SIG_DFL);
        new.sa_flags = libc::SA_NODEFER;
        libc::sigaction(signal, handler.map_or(ptr::null(), |_| &raw const new), &raw mut old);
        old.sa_sigaction
    }
}
