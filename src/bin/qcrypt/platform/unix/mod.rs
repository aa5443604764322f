//! Linux, and with `posix.rs` in place of `linux.rs`, macOS and every other Unix.

mod access;
mod console;
mod descriptors;
mod draft;
mod facts;
mod folder;
#[cfg_attr(target_os = "linux", path = "linux.rs")]
#[cfg_attr(not(target_os = "linux"), path = "posix.rs")]
mod kernel;
mod paths;
mod restore;
mod signals;
mod temp_name;

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::IntoRawFd;
use std::time::Duration;

use rustix::event::PollFlags;
use rustix::termios::{QueueSelector, tcflush};

pub use self::access::{create_private_folder, make_private, others_can_read, set_executable};
pub use self::console::Console;
pub use self::descriptors::{open_to_read, open_to_write};
pub use self::draft::Draft;
pub use self::facts::{facts_at, facts_of};
pub use self::folder::{Folder, WeakFolder};
use self::kernel::is_ready;
pub use self::kernel::{has_one_id, widen_pipe, write_behind};
pub use self::paths::{cache_folder, config_folder, descriptor_named, destination};
pub use self::restore::{name_from_bytes, set_mode};

const POLL_INTERVAL: Duration = Duration::from_millis(50);

pub fn read_stream(mut file: &File, buffer: &mut [u8]) -> io::Result<usize> {
    if !is_ready(file, PollFlags::IN, POLL_INTERVAL) {
        return Err(ErrorKind::Interrupted.into());
    }
    file.read(buffer).map_err(|error| match error.kind() {
        ErrorKind::WouldBlock => ErrorKind::Interrupted.into(),
        _ => error,
    })
}

pub fn write_all(mut file: &File, mut bytes: &[u8]) -> io::Result<()> {
    while !bytes.is_empty() {
        match file.write(bytes) {
            Ok(0) => return Err(ErrorKind::WriteZero.into()),
            Ok(count) => bytes = &bytes[count..],
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            // The descriptor was inherited in non-blocking mode.
            Err(error) if error.kind() == ErrorKind::WouldBlock => {
                is_ready(file, PollFlags::OUT, Duration::from_secs(1));
            }
            Err(error) => return Err(error),
        }
    }
    Ok(())
}

pub fn discard_typed(terminal: &File) {
    let _ = tcflush(terminal, QueueSelector::IFlush);
}

pub fn sync(file: &File) -> io::Result<()> {
    // On macOS `sync_all` is `F_FULLFSYNC`, which some file systems lack.
    match file.sync_all() {
        Err(error) if cannot_sync(&error) => fsync(file),
        result => result,
    }
}

/// Succeeds on a file system that cannot sync at all.
fn fsync(file: &File) -> io::Result<()> {
    match rustix::fs::fsync(file).map_err(Into::into) {
        Err(error) if cannot_sync(&error) => Ok(()),
        result => result,
    }
}

fn cannot_sync(error: &io::Error) -> bool {
    is_unsupported(error) || matches!(error.raw_os_error(), Some(libc::EINVAL | libc::ENOTTY))
}

/// On macOS `ENOTSUP` differs from `EOPNOTSUPP`, and has no `ErrorKind`.
pub fn is_unsupported(error: &io::Error) -> bool {
    error.kind() == ErrorKind::Unsupported || error.raw_os_error() == Some(libc::ENOTSUP)
}

#[expect(unsafe_code, reason = "the standard library hides the result of close")]
pub fn close(file: File) -> io::Result<()> {
    // SAFETY: the descriptor was the file's own, and nothing uses it afterwards.
    match unsafe { libc::close(file.into_raw_fd()) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}
