//! Cleans up on a fatal signal and then re-raises it, so that a calling script sees the signal and
//! stops too.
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

static CLEANUP: OnceLock<fn()> = OnceLock::new();
static DEFERRING: AtomicBool = AtomicBool::new(false);
/// The fatal signal that arrived during a [`DeferredSignals`], or 0.
static PENDING: AtomicI32 = AtomicI32::new(0);
static SUSPENDED: AtomicBool = AtomicBool::new(false);

/// Runs `cleanup` before a signal ends the program. It must be async-signal-safe.
pub fn on_fatal_signal(cleanup: fn()) {
    CLEANUP.get_or_init(|| cleanup);
    install_handlers();
}

/// While it lives, signals that would end or suspend the program only interrupt system calls. They
/// take effect when it is dropped.
pub struct DeferredSignals([(c_int, sighandler_t); 2]);

impl DeferredSignals {
    pub fn new() -> Self {
        install_handlers();
        DEFERRING.store(true, SeqCst);
        // Ignoring SIGTTOU lets us restore the terminal even after the shell has taken it back.
        // SAFETY: ignoring a signal runs no code.
        let before = unsafe { sigaction(SIGTTOU, Some(SIG_IGN)) };
        Self([(SIGTSTP, catch(SIGTSTP)), (SIGTTOU, before)])
    }

    pub fn any_pending(&self) -> bool {
        PENDING.load(SeqCst) != 0 || SUSPENDED.load(SeqCst)
    }
}

impl Drop for DeferredSignals {
    fn drop(&mut self) {
        DEFERRING.store(false, SeqCst);
        for (signal, before) in self.0 {
            // SAFETY: this is the handler that the signal had.
            unsafe { sigaction(signal, Some(before)) };
        }
        match PENDING.load(SeqCst) {
            0 if SUSPENDED.swap(false, SeqCst) => raise(SIGTSTP),
            0 => {}
            signal => die(signal),
        }
    }
}

fn install_handlers() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| _ = FATAL.map(catch));
}

/// A signal that our parent ignored, as `nohup` does, stays ignored.
fn catch(signal: c_int) -> sighandler_t {
    let handler = handle as extern "C" fn(c_int) as sighandler_t;
    // SAFETY: `handle` uses only atomics and async-signal-safe calls.
    unsafe { sigaction(signal, (sigaction(signal, None) != SIG_IGN).then_some(handler)) }
}

extern "C" fn handle(signal: c_int) {
    match signal {
        SIGTSTP => SUSPENDED.store(true, SeqCst),
        _ if DEFERRING.load(SeqCst) => PENDING.store(signal, SeqCst),
        _ => die(signal),
    }
}

fn die(signal: c_int) -> ! {
    if let Some(cleanup) = CLEANUP.get() {
        cleanup();
    }
    // SAFETY: the default action runs no code of ours.
    unsafe { sigaction(signal, Some(SIG_DFL)) };
    raise(signal);
    // SAFETY: this is async-signal-safe. It is reached by PID 1, which survives its own signal.
    unsafe { libc::_exit(128 + signal) }
}

fn raise(signal: c_int) {
    // SAFETY: it takes only a number, and is async-signal-safe.
    unsafe { libc::raise(signal) };
}

/// Installs `handler`, if any, and returns the previous one.
///
/// # Safety
///
/// `handler` is `SIG_DFL`, `SIG_IGN`, or an async-signal-safe function.
unsafe fn sigaction(signal: c_int, handler: Option<sighandler_t>) -> sighandler_t {
    // SAFETY: zeros are a valid action with an empty mask, and the caller vouches for the handler.
    unsafe {
        let [mut new, mut old]: [libc::sigaction; 2] = mem::zeroed();
        new.sa_sigaction = handler.unwrap_or(SIG_DFL);
        new.sa_flags = libc::SA_NODEFER;
        libc::sigaction(signal, handler.map_or(ptr::null(), |_| &raw const new), &raw mut old);
        old.sa_sigaction
    }
}
