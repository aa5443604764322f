//! The macOS counterpart of linux.rs. Every other Unix gets this file too, though it has been
//! neither built nor run for any of them.

use std::ffi::OsStr;
use std::fs::File;
use std::io;
use std::os::fd::{AsFd, AsRawFd};
use std::time::Duration;
use std::{mem, ptr};

use rustix::event::PollFlags;
use rustix::fs::{Mode, OFlags, fstat, statat};
use rustix::io::{Errno, Result};
use rustix::process::geteuid;

use super::Folder;

/// Opens a folder that may be entered but not listed.
pub const SEARCH_ONLY: OFlags = OFlags::from_bits_retain(libc::O_SEARCH as _);

/// From this many drafts on, one [`flush_volume`] is faster than an `F_FULLFSYNC` of each.
pub const MIN_DRAFTS_TO_FLUSH: usize = 2;
/// `F_FULLFSYNC` empties the drive's cache, so it covers whatever fsync has sent there before.
pub const FLUSH_NEEDS_FSYNC: bool = true;

/// Waits up to `timeout` until the operation would not block. A pending error counts as ready. It
/// uses `select`, because on macOS `poll` does not work on terminals.
#[expect(unsafe_code, reason = "select has no safe interface")]
pub fn is_ready(file: impl AsFd, operation: PollFlags, timeout: Duration) -> bool {
    let number = file.as_fd().as_raw_fd();
    if number as usize >= libc::FD_SETSIZE {
        return true;
    }
    let (tv_sec, tv_usec) = (timeout.as_secs() as _, timeout.subsec_micros() as _);
    let mut timeout = libc::timeval { tv_sec, tv_usec };
    // SAFETY: zeros are an empty set, the number fits in it, and all outlives the call.
    let ready = unsafe {
        let mut set: libc::fd_set = mem::zeroed();
        libc::FD_SET(number, &raw mut set);
        let (set, none) = (&raw mut set, ptr::null_mut());
        let (read, write) = if operation == PollFlags::IN { (set, none) } else { (none, set) };
        libc::select(number + 1, read, write, none, &raw mut timeout)
    };
    ready > 0 || ready < 0 && io::Error::last_os_error().kind() != io::ErrorKind::Interrupted
}

pub fn has_one_id(_: &File) -> bool {
    true
}

pub fn widen_pipe(_: &File) {}

pub fn write_behind(_: &File, _: std::ops::Range<u64>) {}

pub fn create_unnamed(_: &Folder, _: Mode) -> Option<File> {
    None
}

pub fn link_unnamed(_: &File, _: &Folder, _: impl rustix::path::Arg) -> Result<()> {
    Err(Errno::NOTSUP)
}

/// Fails if a rename onto this regular file would.
pub fn check_replaceable(folder: &Folder, name: &OsStr) -> io::Result<()> {
    let (file, folder) = (statat(folder, name, rustix::fs::AtFlags::empty())?, fstat(folder)?);
    let is_sticky = Mode::from_raw_mode(folder.st_mode).contains(Mode::SVTX);
    if is_sticky && ![0, file.st_uid, folder.st_uid].contains(&geteuid().as_raw()) {
        let message = "it cannot be replaced: it is another user's file in a sticky folder";
        return Err(io::Error::new(io::ErrorKind::PermissionDenied, message));
    }
    Ok(())
}

/// `sync_all` is `F_FULLFSYNC` on macOS. Gives `None` on a file system that lacks it, such as SMB.
pub fn flush_volume(file: &File) -> Option<Result<()>> {
    match file.sync_all() {
        Err(error) if super::cannot_sync(&error) => None,
        flushed => Some(flushed.map_err(|error| Errno::from_io_error(&error).unwrap_or(Errno::IO))),
    }
}

pub fn check_flushed(file: &File) -> io::Result<()> {
    super::sync(file)
}

pub fn copy_user_xattrs(_: &File, _: &File) -> Result<()> {
    Ok(())
}

/// ACLs are not copied. Here the mode's group bits are not an ACL mask, so the group gains nothing.
pub fn copy_acl(_: &File, _: &File, _: u32) -> Result<()> {
    Ok(())
}
