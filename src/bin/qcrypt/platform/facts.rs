//! What the system says of a file.

use std::time::SystemTime;

#[derive(Clone, Copy, PartialEq)]
pub struct Facts {
    pub kind: Kind,
    /// `None` for terminals, sockets and the like, where writing destroys nothing.
    pub id: Option<FileId>,
    /// The size of a regular file.
    pub length: u64,
    /// How many hard links a regular file has.
    pub names: u64,
    pub modified: SystemTime,
    /// When anything about it last changed. No program can set this, but not every system has it.
    pub touched: Option<SystemTime>,
    /// Whether its owner may run it.
    pub is_executable: bool,
    /// The permission, sticky and set-id bits. Windows has none, and gives the usual ones.
    pub mode: u32,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Regular,
    Folder,
    /// Seen only where links are not followed.
    Link,
    /// A pipe or a socket.
    Pipe,
    Disk,
    /// A terminal or any other device.
    Device,
}

/// What makes two names the same file.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct FileId {
    pub volume: u64,
    pub(super) number: u128,
}

impl Facts {
    /// Whether this is the same file as `before`, and nothing has been done to it since.
    pub fn is_unchanged_since(&self, before: &Self) -> bool {
        // Replacing one of a file's hard links touches it, but leaves its contents alone.
        let touched = if self.names == before.names { self.touched } else { before.touched };
        Self { names: before.names, touched, ..*self } == *before
    }
}
