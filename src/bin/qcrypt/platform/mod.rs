//! All that depends on the operating system.
//!
//! This file is the interface. Each system has a module that supplies the names below, and nothing
//! outside this folder knows which one it is.
//!
//! | name | contract |
//! | --- | --- |
//! | `facts_of(&File)`, `facts_at(&Path)` | The [`Facts`] of an open file, or of what a path leads to. Both work on pipes and terminals, and neither waits. |
//! | `descriptor_named(&Path)` | The [`Descriptor`] that a name such as `/dev/fd/3` stands for, if any. |
//! | `open_to_read(Descriptor)`, `open_to_write(Descriptor)` | A copy of an inherited descriptor, without the standard library's buffers, which would keep plaintext. One that was closed when the program started is an error. |
//! | `destination(&Path)` | Follows links to the [`Destination`] of an output. It refuses what another user has planted to catch that output. |
//! | `read_stream(&File, &mut [u8])` | Reads what is not a regular file. After about 50 ms without data it answers `Interrupted`. A terminal gives UTF-8. |
//! | `write_all(&File, &[u8])` | Writes everything, waiting if it must. A reader that has gone is `BrokenPipe`. A terminal takes UTF-8. |
//! | `widen_pipe(&File)` | Lets a pipe hold whole batches, if it can. |
//! | `discard_typed(&File)` | Drops what has been typed at a terminal and not yet read. |
//! | `sync(&File)` | Waits until what was written is on the disk, where the file system can tell. |
//! | `close(File)` | Closes a file, and reports a write that failed only then. |
//! | `make_private(&File)`, `others_can_read(&File)` | Restricts a regular file to its owner, and tells whether it is not. |
//! | `set_executable(&File, bool)` | Lets the owner run a file, or lets no one. |
//! | `has_one_id(&File)` | Whether every name of the file is sure to give the same [`FileId`]. |
//! | `config_folder()` | The user's configuration folder, as an absolute path. |
//! | `create_private_folder(&Path)` | Makes a folder and any that are missing above it, for the user alone. |
//!
//! A `Folder` stays the same folder while it is open, whatever happens to the path that led to it.
//! Its methods take one name, and follow a link there only with [`Links::Follow`].
//!
//! | name | contract |
//! | --- | --- |
//! | `Folder::open(&Path)` | Opens a folder that the user named, through any links. It need not be readable. |
//! | `folder.enter(name, Links)`, `folder.make(name, Access)` | Opens a folder inside it, and makes one. |
//! | `folder.list()`, `folder.facts(name, Links)` | The names in it, and the [`Facts`] of one. The name `.` is the folder itself. |
//! | `folder.read(name, Links)` | Opens a file to read, without waiting even if it is a FIFO. |
//! | `folder.sync()` | Waits until its names are on the disk. One that cannot be read may answer `PermissionDenied`. |
//! | `folder.downgrade()` | A `WeakFolder`, which finds it again without keeping it open. |
//!
//! A `Draft` is a regular file that no one sees until it is complete. Dropping it, or killing the
//! program, leaves nothing behind.
//!
//! | name | contract |
//! | --- | --- |
//! | `Draft::create(&Folder, name, Existing, Access)` | Starts a draft. It never follows a link, and replaces only a regular file. What would stop it from being published should fail here. |
//! | `draft.file()` | The file to write. |
//! | `Draft::publish(Vec<Draft>)` | Puts each on the disk, then gives it its name in one step, then puts the name on the disk. It gives a result for each, in order. With [`Existing::Refuse`] that one step fails with `AlreadyExists` if the name is taken. |
//! | `Draft::most_at_once()` | How many drafts may be open together. |
//!
//! A `Console` is a turn at the user's terminal, whatever the standard streams lead to. While it
//! lives, nothing typed is echoed and no other qcrypt of the pipeline prompts. The terminal is put
//! back when it is dropped, or when the program is interrupted.
//!
//! | name | contract |
//! | --- | --- |
//! | `Console::open()` | Waits for the turn. It fails if there is no terminal. |
//! | `console.write(&str)` | Shows text, in which `\n` starts a new line. |
//! | `console.key()` | Waits for the next [`Keystroke`]. Ctrl-C never arrives: it ends the program as it would at any other time. |

use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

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
    Console, Draft, Folder, WeakFolder, close, config_folder, create_private_folder,
    descriptor_named, destination, discard_typed, facts_at, facts_of, has_one_id, make_private,
    open_to_read, open_to_write, others_can_read, read_stream, set_executable, sync, widen_pipe,
    write_all,
};

/// Windows reads and writes a whole disk only in aligned sectors.
pub const HANDLES_DISKS: bool = cfg!(unix);

/// What is said before and after the name of a draft that cannot be deleted. It goes straight to
/// standard error, since a signal handler may have to say it.
const LEFT_BEHIND: [&str; 2] = [
    "qcrypt: warning: cannot delete the temporary file ",
    " in the output's folder; it holds the output's data, so delete it yourself\n",
];

/// A poisoned lock means a panic, which ends the program anyway.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The folder that a path names a file in.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

#[derive(Clone, Copy, PartialEq)]
pub enum Links {
    Follow,
    Refuse,
}

/// The number of a file that the program was started with.
#[derive(Clone, Copy, PartialEq)]
pub struct Descriptor(i32);

impl Descriptor {
    pub const INPUT: Self = Self(0);
    pub const OUTPUT: Self = Self(1);
}

/// What the path of an output stands for.
pub enum Destination {
    Descriptor(Descriptor),
    /// A FIFO or a device, to be opened and written where it is.
    Special(PathBuf),
    /// The place of a regular file, which need not exist. It is not a link.
    Regular(PathBuf),
}

/// What a draft does about a file that has its name.
#[derive(Clone, Copy, PartialEq)]
pub enum Existing {
    Refuse,
    Replace,
    /// Replaces only the file of these facts, and only if nothing has been done to it.
    Rewrite(Facts),
}

impl Existing {
    /// Judges what has the draft's name, at the start and again just before the rename.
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
            (_, Some(other)) if other.kind != Kind::Regular => {
                Err(io::Error::other("it is not a regular file"))
            }
            _ => Ok(found),
        }
    }
}

/// Who may use a draft once it is published. A file that another user put in a folder that everyone
/// can write to passes on nothing, except with `Unchanged`.
#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    /// Whoever could use the file that it replaces, or else whoever can use any new file.
    Usual,
    /// Only its owner, who is the owner of the file that it replaces, or else the user.
    Private,
    /// Whoever could use the file that it replaces, wherever that is. Its user attributes stay too.
    Unchanged,
}

#[cfg_attr(windows, expect(dead_code, reason = "a console neither suspends us nor hangs up"))]
pub enum Keystroke {
    /// A byte as the terminal sent it, unedited. Text is UTF-8 unless the terminal is set otherwise.
    Byte(u8),
    /// The program was suspended, so the prompt has to be shown again.
    Resumed,
    /// The terminal has gone.
    End,
}
