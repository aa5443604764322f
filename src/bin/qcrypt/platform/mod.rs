//! All that depends on the operating system.
//!
//! This file is the interface. Each system has a module that supplies the names below, and nothing
//! outside this folder knows which one it is.
//!
//! | name | contract |
//! | --- | --- |
//! | `facts_of(&File)`, `facts_at(&Path)` | The [`Facts`] of an open file, or of a path, following symlinks. Both work on pipes and terminals, and neither blocks. |
//! | `descriptor_named(&Path)` | The [`Descriptor`] that a name such as `/dev/fd/3` stands for, if any. |
//! | `open_to_read(Descriptor)`, `open_to_write(Descriptor)` | A duplicate of an inherited descriptor, without the standard library's buffers, which would keep plaintext. One that was closed when the program started is an error. |
//! | `destination(&Path)` | Follows symlinks to the [`Destination`] of an output. It refuses a symlink or FIFO that another user planted to capture the output. |
//! | `read_stream(&File, &mut [u8])` | Reads a pipe, terminal or device. After about 50 ms without data it returns `Interrupted`. A terminal gives UTF-8. |
//! | `write_all(&File, &[u8])` | Writes everything, blocking if necessary. A pipe without a reader gives `BrokenPipe`. A terminal takes UTF-8. |
//! | `widen_pipe(&File)` | Enlarges a pipe's buffer to hold whole batches, if it can. |
//! | `discard_typed(&File)` | Drops what has been typed at a terminal and not yet read. |
//! | `sync(&File)` | Calls fsync or its equivalent, where the file system supports it. |
//! | `write_behind(&File, Range<u64>)` | Is told of each range that a large file gains, and may start its writeback, so that the final fsync has less to wait for. |
//! | `close(File)` | Closes a file, and returns any deferred write error. |
//! | `is_unsupported(&io::Error)` | Whether the error says that the file system lacks the operation. |
//! | `make_private(&File)`, `others_can_read(&File)` | Restricts a regular file to its owner; tells whether other users can read it. |
//! | `set_executable(&File, bool)` | Sets the owner's execute bit, or clears all three. |
//! | `set_mode(&File, u32)` | Sets the permission bits, where the system has them. |
//! | `name_from_bytes(&[u8])` | One part of a name in an archive, if the system allows it as a plain file name. |
//! | `has_one_id(&File)` | Whether every path to the file is sure to give the same [`FileId`]. |
//! | `config_folder()`, `cache_folder()` | The user's folders for configuration and for caches, as absolute paths. |
//! | `create_private_folder(&Path)` | Creates a folder and any missing parents, with access for the user alone. |
//!
//! A `Folder` is a directory handle, so renaming or replacing its path does not redirect it. Like
//! `openat`, its methods take one file name. They follow a symlink only with [`Links::Follow`].
//!
//! | name | contract |
//! | --- | --- |
//! | `Folder::open(&Path)` | Opens a folder that the user named, following symlinks. It need not be readable. |
//! | `folder.enter(name, Links)`, `folder.make(name, Access)` | Opens a subfolder; creates one. |
//! | `folder.remove(name, Kind)` | Deletes a file, or an empty folder. |
//! | `folder.list()`, `folder.facts(name, Links)` | The names in it, and the [`Facts`] of one. The name `.` is the folder itself. |
//! | `folder.read(name, Links)` | Opens a file to read, without blocking even if it is a FIFO. |
//! | `folder.read_link(name)`, `folder.link(name, Link, Existing)` | The target of a symlink; creates a [`Link`], or replaces a name with one atomically. |
//! | `folder.as_file()` | A handle with which to set its mode and times. |
//! | `folder.sync()` | Fsyncs its entries. An unreadable folder may give `PermissionDenied`. |
//! | `Folder::sync_all(folders)` | Does that for many folders at less cost, and passes over unreadable ones. |
//! | `folder.downgrade()` | A `WeakFolder`, a weak reference that does not keep it open. |
//!
//! A `Draft` is a temporary file that gets its final name atomically, once it is complete. Dropping
//! it, or killing the program, deletes it.
//!
//! | name | contract |
//! | --- | --- |
//! | `Draft::create(&Folder, name, Existing, Access)` | Starts a draft. It never follows a symlink, and replaces only a regular file, except with [`Existing::ReplaceLink`]. What would stop it from being published should fail here. |
//! | `draft.file()` | The file to write. |
//! | `Draft::publish(Vec<Draft>)` | Fsyncs each, renames it atomically, then fsyncs its folder. It returns a result for each, in order. With [`Existing::Refuse`] the rename fails with `AlreadyExists` if the name is taken. |
//! | `Draft::most_at_once()` | How many drafts may be open together. |
//!
//! A `Console` is exclusive use of the user's terminal, even if the standard streams are
//! redirected. While it lives, echo is off and no other qcrypt in the pipeline prompts. The
//! terminal's settings are restored when it is dropped, or when the program is interrupted.
//!
//! | name | contract |
//! | --- | --- |
//! | `Console::open()` | Waits until no other qcrypt is prompting. It fails if there is no terminal. |
//! | `console.write(&str)` | Shows text, in which `\n` starts a new line. |
//! | `console.key()` | Waits for the next [`Keystroke`]. Ctrl-C never arrives: it ends the program as it would at any other time. |

use std::ffi::OsStr;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;

mod facts;
pub mod hints;
pub mod plugins;
#[cfg(unix)]
mod unix;
#[cfg(unix)]
use unix as system;
#[cfg(windows)]
mod windows;
#[cfg(windows)]
use windows as system;

pub use facts::{Facts, FileId, Kind};
pub use system::{
    Console, Draft, Folder, WeakFolder, cache_folder, close, config_folder, create_private_folder,
    descriptor_named, destination, discard_typed, facts_at, facts_of, has_one_id, is_unsupported,
    make_private, name_from_bytes, open_to_read, open_to_write, others_can_read, read_stream,
    set_executable, set_mode, sync, widen_pipe, write_all, write_behind,
};

/// Windows reads and writes a whole disk only in aligned sectors.
pub const HANDLES_DISKS: bool = cfg!(unix);

/// The text before and after the name of a draft that cannot be deleted. It is written straight to
/// standard error, since a signal handler may have to print it.
const LEFT_BEHIND: [&str; 2] = [
    "qcrypt: warning: cannot delete the temporary file ",
    " in the output's folder; it holds the output's data, so delete it yourself\n",
];

/// A poisoned lock means a panic, which ends the program anyway.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The parent folder, which is `.` for a bare file name.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

#[derive(Clone, Copy, PartialEq)]
pub enum Links {
    Follow,
    Refuse,
}

#[derive(Clone, Copy)]
pub enum Link<'a> {
    /// Its target, and its own mtime.
    #[cfg_attr(windows, expect(dead_code, reason = "none is created on Windows"))]
    Symbolic(&'a [u8], SystemTime),
    /// Another name for this name in this folder. If that is a symlink, it is not followed.
    Hard(&'a Folder, &'a OsStr),
}

/// An inherited file descriptor.
#[derive(Clone, Copy, PartialEq)]
pub struct Descriptor(i32);

impl Descriptor {
    pub const INPUT: Self = Self(0);
    pub const OUTPUT: Self = Self(1);
}

/// What an output path resolves to.
pub enum Destination {
    Descriptor(Descriptor),
    /// A FIFO or a device, which is written directly.
    Special(PathBuf),
    /// The path of a regular file, which need not exist. It is not a symlink.
    Regular(PathBuf),
}

/// What to do if a draft's final name already exists.
#[derive(Clone, Copy, PartialEq)]
pub enum Existing {
    Refuse,
    Replace,
    /// Also replaces a symlink, and not what it points to.
    ReplaceLink,
    /// Replaces only this file, and only if it has not changed.
    Rewrite(Facts),
}

impl Existing {
    /// Checks the file at the final name, both at the start and just before the rename.
    fn admit(self, found: io::Result<Facts>) -> io::Result<Option<Facts>> {
        let found = match found {
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            found => Some(found?),
        };
        match (self, found) {
            (Self::Refuse, Some(_)) => Err(io::ErrorKind::AlreadyExists.into()),
            (Self::Rewrite(old), _) if !found.is_some_and(|now| now.is_unchanged_since(&old)) => {
                Err(io::Error::other(
                    "something else changed it meanwhile, and that change is kept",
                ))
            }
            (Self::ReplaceLink, Some(link)) if link.kind == Kind::Link => Ok(None),
            (_, Some(other)) if other.kind != Kind::Regular => {
                Err(io::Error::other("it is not a regular file"))
            }
            _ => Ok(found),
        }
    }
}

/// The permissions of a published draft. Except with `Unchanged`, nothing is inherited from another
/// user's file in a world-writable folder.
#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    /// Those of the file that it replaces, or else the default for a new file.
    Usual,
    /// For the owner only. That is the owner of the file that it replaces, or else the user.
    Private,
    /// Those of the file that it replaces, in any folder. Its `user.*` xattrs are copied too.
    Unchanged,
}

#[cfg_attr(windows, expect(dead_code, reason = "a console neither suspends us nor hangs up"))]
pub enum Keystroke {
    /// A byte as the terminal sent it, unedited. Text is UTF-8 unless the terminal is set otherwise.
    Byte(u8),
    /// The program was suspended, so the prompt has to be shown again.
    Resumed,
    /// The terminal hung up.
    End,
}
