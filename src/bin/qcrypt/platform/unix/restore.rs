//! What an archive needs besides drafts: names as bytes, links, modes, and the times of folders.

use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
use std::fs::{File, Permissions};
use std::io::{self, ErrorKind};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::PermissionsExt;
use std::time::{SystemTime, UNIX_EPOCH};

use rustix::fs::{
    AtFlags, Timespec, Timestamps, linkat, readlinkat, renameat, symlinkat, utimensat,
};

use super::temp_name::TempName;
use super::{Folder, facts_of, fsync, is_unsupported, kernel, sync};
use crate::platform::{Existing, Link};

pub fn name_from_bytes(bytes: &[u8]) -> io::Result<OsString> {
    Ok(OsStr::from_bytes(bytes).into())
}

pub fn set_mode(file: &File, mode: u32) -> io::Result<()> {
    let set = file.set_permissions(Permissions::from_mode(mode));
    set.map_err(|error| if is_unsupported(&error) { ErrorKind::Unsupported.into() } else { error })
}

impl Folder {
    pub fn read_link(&self, name: &OsStr) -> io::Result<Vec<u8>> {
        Ok(readlinkat(self, name, Vec::new())?.into_bytes())
    }

    pub fn link(&self, name: &OsStr, link: Link, existing: Existing) -> io::Result<()> {
        let create = |name: &OsStr| match link {
            Link::Hard(folder, target) => linkat(folder, target, self, name, AtFlags::empty()),
            Link::Symbolic(target, modified) => {
                symlinkat(target, self, name)?;
                let Some(time) = timespec(modified) else { return Ok(()) };
                let times = Timestamps { last_access: time, last_modification: time };
                match utimensat(self, name, &times, AtFlags::SYMLINK_NOFOLLOW) {
                    Err(error) if is_unsupported(&error.into()) => Ok(()),
                    set => set,
                }
            }
        };
        if existing == Existing::Refuse {
            return Ok(create(name)?);
        }
        let (temp, ()) = TempName::new(self, |it| create(OsStr::from_bytes(it.to_bytes())))?;
        Ok(renameat(self, temp.name().as_c_str(), self, name)?)
    }

    pub fn as_file(&self) -> io::Result<File> {
        self.reopen()
    }

    pub fn sync_all(folders: impl ExactSizeIterator<Item = io::Result<Self>>) -> io::Result<()> {
        let is_group = folders.len() >= kernel::MIN_DRAFTS_TO_FLUSH;
        let (mut flushed, mut unflushed) = (HashMap::new(), HashMap::new());
        for folder in folders {
            let file = match folder.and_then(|folder| folder.reopen()) {
                Err(error) if error.kind() == ErrorKind::PermissionDenied => continue,
                file => file?,
            };
            let volume = facts_of(&file)?.id.map(|id| id.volume);
            let flush = || kernel::flush_volume(&file);
            if kernel::FLUSH_NEEDS_FSYNC {
                fsync(&file)?;
                unflushed.insert(volume, file);
            } else if !is_group
                || flushed.entry(volume).or_insert_with(flush).transpose()?.is_none()
            {
                sync(&file)?;
            }
        }
        unflushed.values().try_for_each(sync)
    }
}

fn timespec(time: SystemTime) -> Option<Timespec> {
    match time.duration_since(UNIX_EPOCH) {
        Ok(span) => span.try_into().ok(),
        Err(before) => Timespec::default().checked_sub(before.duration().try_into().ok()?),
    }
}
