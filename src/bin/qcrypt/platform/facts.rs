//! A file's metadata, in the same form on every system.

use std::time::SystemTime;

#[derive(Clone, Copy, PartialEq)]
pub struct Facts {
    pub kind: Kind,
    /// `None` for terminals, sockets and the like, where writing destroys nothing.
    pub id: Option<FileId>,
    /// The size of a regular file.
    pub length: u64,
    pub link_count: u64,
    pub modified: SystemTime,
    /// When its inode last changed. No program can set this, and Windows does not give it.
    pub ctime: Option<SystemTime>,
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

/// Two names with the same device and inode number are the same file.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct FileId {
    pub volume: u64,
    /// The inode number.
    pub number: u128,
}

impl Facts {
    /// Whether this is the same file as `before`, and nothing has been done to it since.
    pub fn is_unchanged_since(&self, before: &Self) -> bool {
        // Replacing one of a file's hard links changes its ctime, but not its contents.
        let ctime = if self.link_count == before.link_count { self.ctime } else { before.ctime };
        Self { link_count: before.link_count, ctime, ..*self } == *before
    }
}
