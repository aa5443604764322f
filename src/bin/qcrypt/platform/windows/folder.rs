//! The Windows substitute for a directory descriptor.
//!
//! Windows opens files by path. So each folder on the path is held open without
//! `FILE_SHARE_DELETE`, and then nobody can rename it or replace it with a link.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::os::windows::fs::{MetadataExt, OpenOptionsExt};
use std::path::{self, Path, PathBuf};
use std::sync::{Arc, Weak};

use windows_sys::Win32::Foundation::GENERIC_READ;
use windows_sys::Win32::Storage::FileSystem::{
    FILE_ATTRIBUTE_REPARSE_POINT, FILE_FLAG_BACKUP_SEMANTICS, FILE_FLAG_OPEN_REPARSE_POINT,
    FILE_SHARE_READ, FILE_SHARE_WRITE,
};

use super::access::create_one_private_folder;
use super::facts_of;
use super::paths::{open_for, verbatim};
use crate::platform::{Access, Facts, Kind, Links};

/// Its clones share one handle.
#[derive(Clone)]
pub struct Folder(Arc<Held>);

struct Held {
    /// Verbatim, so that every name below it is taken literally.
    path: PathBuf,
    /// This folder's handle and its parent. `None` for a folder that the user named.
    _handles: Option<(File, Folder)>,
}

/// A weak reference, which does not keep the folder open.
#[derive(Default)]
pub struct WeakFolder(Weak<Held>);

impl WeakFolder {
    pub fn upgrade(&self) -> Option<Folder> {
        self.0.upgrade().map(Folder)
    }
}

fn flags(links: Links) -> u32 {
    if links == Links::Follow { 0 } else { FILE_FLAG_OPEN_REPARSE_POINT }
}

impl Folder {
    pub fn open(path: &Path) -> io::Result<Self> {
        let path = verbatim(&path::absolute(path)?);
        if !fs::metadata(&path)?.is_dir() {
            return Err(ErrorKind::NotADirectory.into());
        }
        Ok(Self(Arc::new(Held { path, _handles: None })))
    }

    pub fn downgrade(&self) -> WeakFolder {
        WeakFolder(Arc::downgrade(&self.0))
    }

    pub(super) fn path_of(&self, name: &OsStr) -> PathBuf {
        if name == "." { self.0.path.clone() } else { self.0.path.join(name) }
    }

    pub fn enter(&self, name: &OsStr, links: Links) -> io::Result<Self> {
        let path = self.path_of(name);
        let handle = File::options()
            .read(true)
            .share_mode(FILE_SHARE_READ | FILE_SHARE_WRITE)
            .custom_flags(flags(links) | FILE_FLAG_BACKUP_SEMANTICS)
            .open(&path)?;
        if facts_of(&handle)?.kind != Kind::Folder {
            return Err(ErrorKind::NotADirectory.into());
        }
        Ok(Self(Arc::new(Held { path, _handles: Some((handle, self.clone())) })))
    }

    pub fn make(&self, name: &OsStr, access: Access) -> io::Result<()> {
        let path = self.path_of(name);
        if access == Access::Private {
            create_one_private_folder(&path)
        } else {
            fs::create_dir(path)
        }
    }

    pub fn remove(&self, name: &OsStr, kind: Kind) -> io::Result<()> {
        let path = self.path_of(name);
        if kind == Kind::Folder { fs::remove_dir(path) } else { fs::remove_file(path) }
    }

    pub fn list(&self) -> io::Result<Vec<OsString>> {
        fs::read_dir(&self.0.path)?.map(|entry| Ok(entry?.file_name())).collect()
    }

    pub fn facts(&self, name: &OsStr, links: Links) -> io::Result<Facts> {
        facts_of(&open_for(&self.path_of(name), 0, flags(links))?)
    }

    pub fn read(&self, name: &OsStr, links: Links) -> io::Result<File> {
        let path = self.path_of(name);
        let file = open_for(&path, GENERIC_READ, flags(links))?;
        let found = file.metadata()?;
        if found.file_attributes() & FILE_ATTRIBUTE_REPARSE_POINT == 0 || found.is_symlink() {
            return Ok(file);
        }
        // A cloud placeholder or a compressed file has contents only through its reparse point.
        let through = File::open(path)?;
        if facts_of(&through)?.id != facts_of(&file)?.id {
            return Err(io::Error::other("it was replaced while it was being opened"));
        }
        Ok(through)
    }

    /// On Windows, flushing a file also flushes its directory entry.
    pub fn sync(&self) -> io::Result<()> {
        Ok(())
    }
}
