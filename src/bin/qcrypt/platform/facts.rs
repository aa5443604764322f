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
    /// Whether macOS has left its contents in a cloud drive, until something reads them.
    pub is_dataless: bool,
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
        // The ctime changes without an edit when another of the file's hard links is replaced, and
        // when the first read of a dataless file downloads it.
        let Self { link_count, is_dataless, .. } = *before;
        let ignores_ctime = self.link_count != link_count || is_dataless;
        let ctime = if ignores_ctime { before.ctime } else { self.ctime };
        Self { link_count, is_dataless, ctime, ..*self } == *before
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn downloading_a_dataless_file_is_no_change_but_editing_it_is() {
        let (then, now) = (SystemTime::UNIX_EPOCH, SystemTime::now());
        let file = crate::platform::facts_at("Cargo.toml".as_ref()).unwrap();
        let local = Facts { ctime: Some(then), modified: then, is_dataless: false, ..file };
        let (dataless, read) =
            (Facts { is_dataless: true, ..local }, Facts { ctime: Some(now), ..local });
        assert!(read.is_unchanged_since(&dataless));
        assert!(!read.is_unchanged_since(&local));
        assert!(!Facts { modified: now, ..read }.is_unchanged_since(&dataless));
    }
}
