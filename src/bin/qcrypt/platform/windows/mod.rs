//! Windows.
#![expect(unsafe_code, reason = "the standard library wraps none of these system calls")]

mod access;
mod console;
mod deletion;
mod draft;
mod facts;
mod folder;
mod paths;
mod restore;
mod streams;
mod text;

use std::ffi::OsStr;
use std::io;
use std::os::windows::ffi::OsStrExt;
use std::os::windows::io::{FromRawHandle, OwnedHandle};
use std::time::Duration;

use windows_sys::Win32::Foundation::{
    ERROR_INVALID_FUNCTION, ERROR_NOT_SUPPORTED, HANDLE, INVALID_HANDLE_VALUE, WIN32_ERROR,
};
use windows_sys::core::BOOL;

pub use self::access::{create_private_folder, make_private, others_can_read, set_executable};
pub use self::console::Console;
pub use self::draft::Draft;
pub use self::facts::{facts_at, facts_of, has_one_id};
pub use self::folder::{Folder, WeakFolder};
pub use self::paths::{cache_folder, config_folder, descriptor_named, destination};
pub use self::restore::{name_from_bytes, set_mode};
pub use self::streams::{
    close, open_to_read, open_to_write, read_stream, sync, widen_pipe, write_all,
};
pub use self::text::discard_typed;
use super::lock;

const POLL_INTERVAL: Duration = Duration::from_millis(50);

/// The cache manager does this by itself.
pub fn write_behind(_: &std::fs::File, _: std::ops::Range<u64>) {}

fn check(succeeded: BOOL) -> io::Result<()> {
    if succeeded == 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}

/// The codes with which a driver declines an operation have no `ErrorKind`.
pub fn is_unsupported(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::Unsupported
        || is_among(error, &[ERROR_NOT_SUPPORTED, ERROR_INVALID_FUNCTION])
}

fn is_among(error: &io::Error, codes: &[WIN32_ERROR]) -> bool {
    error.raw_os_error().is_some_and(|code| codes.contains(&code.cast_unsigned()))
}

/// # Safety
///
/// `handle` is the result of the latest system call, and nothing else owns it.
unsafe fn owned(handle: HANDLE) -> io::Result<OwnedHandle> {
    if handle.is_null() || handle == INVALID_HANDLE_VALUE {
        return Err(io::Error::last_os_error());
    }
    // SAFETY: it is open, and the caller gives it up.
    Ok(unsafe { OwnedHandle::from_raw_handle(handle) })
}

/// NUL-terminated UTF-16.
fn wide(text: impl AsRef<OsStr>) -> Vec<u16> {
    text.as_ref().encode_wide().chain([0]).collect()
}
