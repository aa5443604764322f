//! Inherited file descriptors.
#![expect(unsafe_code, reason = "a descriptor's number comes from the user")]

use std::fs::File;
use std::io;
use std::os::fd::BorrowedFd;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use rustix::fs::{OFlags, fcntl_getfl};

use crate::platform::Descriptor;

static CLOSED_AT_START: [AtomicBool; 3] = [const { AtomicBool::new(false) }; 3];

/// Before `main`, Rust reopens a closed standard stream on /dev/null, where writes succeed. The
/// loader runs this constructor before that.
#[used]
#[cfg_attr(target_vendor = "apple", unsafe(link_section = "__DATA,__mod_init_func"))]
#[cfg_attr(not(target_vendor = "apple"), unsafe(link_section = ".init_array"))]
static NOTE_CLOSED: extern "C" fn() = {
    extern "C" fn note_closed() {
        for (number, closed) in (0..).zip(&CLOSED_AT_START) {
            closed.store(!is_inherited(number), Relaxed);
        }
    }
    note_closed
};

/// Every descriptor that we open is close-on-exec, and an inherited one cannot be.
fn is_inherited(number: i32) -> bool {
    // SAFETY: `F_GETFD` is harmless on any number, open or not.
    let flags = unsafe { libc::fcntl(number, libc::F_GETFD) };
    flags >= 0 && flags & libc::FD_CLOEXEC == 0
}

pub fn open_to_read(descriptor: Descriptor) -> io::Result<File> {
    open(descriptor, OFlags::WRONLY, "it is not open for reading")
}

pub fn open_to_write(descriptor: Descriptor) -> io::Result<File> {
    open(descriptor, OFlags::RDONLY, "it is not open for writing")
}

fn open(Descriptor(number): Descriptor, wrong_mode: OFlags, refusal: &str) -> io::Result<File> {
    let was_closed =
        CLOSED_AT_START.get(number as usize).is_some_and(|closed| closed.load(Relaxed));
    if was_closed || !is_inherited(number) {
        return Err(io::Error::other("it is closed"));
    }
    // SAFETY: it is open, and nothing in the program closes an inherited descriptor.
    let inherited = unsafe { BorrowedFd::borrow_raw(number) };
    if fcntl_getfl(inherited)? & OFlags::RWMODE == wrong_mode {
        return Err(io::Error::other(refusal));
    }
    Ok(inherited.try_clone_to_owned()?.into())
}
