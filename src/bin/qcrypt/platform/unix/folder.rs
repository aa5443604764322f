//! A directory descriptor, for the `*at` system calls.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::{Arc, Weak};

use rustix::fs::{AtFlags, Dir, Mode, OFlags, mkdirat, open, openat, statat, unlinkat};
use rustix::io::Errno;

use super::facts::facts;
use super::{kernel, sync};
use crate::platform::{Access, Facts, Kind, Links};

const FOLDER: OFlags = kernel::SEARCH_ONLY.union(OFlags::DIRECTORY).union(OFlags::CLOEXEC);

/// Its clones share one descriptor.
#[derive(Clone)]
pub struct Folder(Arc<OwnedFd>);

/// A weak reference, which does not keep the folder open.
#[derive(Default)]
pub struct WeakFolder(Weak<OwnedFd>);

impl WeakFolder {
    pub fn upgrade(&self) -> Option<Folder> {
        self.0.upgrade().map(Folder)
    }
}

impl AsFd for Folder {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

impl Folder {
    pub fn open(path: &Path) -> io::Result<Self> {
        Ok(Self(Arc::new(open(path, FOLDER, Mode::empty())?)))
    }

    pub fn downgrade(&self) -> WeakFolder {
        WeakFolder(Arc::downgrade(&self.0))
    }

    fn open_inside(&self, name: &OsStr, flags: OFlags, links: Links) -> io::Result<OwnedFd> {
        let flags = if links == Links::Follow { flags } else { flags | OFlags::NOFOLLOW };
        match openat(self, name, flags | OFlags::CLOEXEC, Mode::empty()) {
            Err(Errno::LOOP) if links == Links::Refuse => Err(io::Error::other("it is a link")),
            opened => Ok(opened?),
        }
    }

    pub fn enter(&self, name: &OsStr, links: Links) -> io::Result<Self> {
        Ok(Self(Arc::new(self.open_inside(name, FOLDER, links)?)))
    }

    pub fn make(&self, name: &OsStr, access: Access) -> io::Result<()> {
        let mode = if access == Access::Private { 0o700 } else { 0o777 };
        Ok(mkdirat(self, name, Mode::from_raw_mode(mode))?)
    }

    pub fn remove(&self, name: &OsStr, kind: Kind) -> io::Result<()> {
        let flags = if kind == Kind::Folder { AtFlags::REMOVEDIR } else { AtFlags::empty() };
        Ok(unlinkat(self, name, flags)?)
    }

    /// Opens it for reading. The descriptor that we keep is search-only, so it cannot list or
    /// fsync.
    pub(super) fn reopen(&self) -> io::Result<File> {
        Ok(self.open_inside(".".as_ref(), OFlags::RDONLY, Links::Follow)?.into())
    }

    pub fn list(&self) -> io::Result<Vec<OsString>> {
        let mut names = Vec::new();
        for entry in Dir::new(self.reopen()?)? {
            names.push(OsStr::from_bytes(entry?.file_name().to_bytes()).to_owned());
        }
        names.retain(|name| name != "." && name != "..");
        Ok(names)
    }

    pub fn facts(&self, name: &OsStr, links: Links) -> io::Result<Facts> {
        let flags =
            if links == Links::Follow { AtFlags::empty() } else { AtFlags::SYMLINK_NOFOLLOW };
        Ok(facts(&statat(self, name, flags)?))
    }

    pub fn read(&self, name: &OsStr, links: Links) -> io::Result<File> {
        let flags = OFlags::RDONLY | OFlags::NONBLOCK | OFlags::NOCTTY;
        Ok(self.open_inside(name, flags, links)?.into())
    }

    pub fn sync(&self) -> io::Result<()> {
        sync(&self.reopen()?)
    }
}
