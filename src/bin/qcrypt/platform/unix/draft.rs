//! A temporary file that is linked or renamed into place once it is complete.

use std::collections::{HashMap, HashSet};
use std::ffi::{CStr, OsStr, OsString};
use std::fs::{File, TryLockError};
use std::io;
use std::os::fd::{AsFd, AsRawFd};
use std::thread::sleep;

use rustix::fs::{AtFlags, Mode, OFlags, RenameFlags, linkat, openat, renameat, renameat_with};
use rustix::io::Errno;
use rustix::process::{Resource, getrlimit};

use super::access::{OWNER_ONLY, ReplacedFile};
use super::temp_name::{self, TempName};
use super::{Folder, POLL_INTERVAL, close, facts_of, fsync, kernel, sync};
use crate::platform::{Access, Existing, Links};

const NEW_FILE: OFlags =
    OFlags::WRONLY.union(OFlags::CREATE).union(OFlags::EXCL).union(OFlags::CLOEXEC);

pub struct Draft {
    file: File,
    /// `None` for an `O_TMPFILE` file, which has no name.
    temp: Option<TempName>,
    folder: Folder,
    name: OsString,
    existing: Existing,
    volume: Option<u64>,
}

impl Draft {
    pub fn create(
        folder: &Folder,
        name: &OsStr,
        existing: Existing,
        access: Access,
    ) -> io::Result<Self> {
        let mut old = None;
        if existing.admit(folder.facts(name, Links::Refuse))?.is_some() {
            kernel::check_replaceable(folder, name)?;
            old = ReplacedFile::find(folder, name, access)?;
        }
        let mode = if access == Access::Usual && old.is_none() { 0o666 } else { OWNER_ONLY };
        let mode = Mode::from_raw_mode(mode as _);
        let (temp, file) = match kernel::create_unnamed(folder, mode) {
            Some(file) => (None, file),
            None => {
                let (temp, file) = TempName::new(folder, |it| openat(folder, it, NEW_FILE, mode))?;
                (Some(temp), file.into())
            }
        };
        old.map_or(Ok(()), |old| old.copy_access_to(&file, access))?;
        let volume = facts_of(&file)?.id.map(|id| id.volume);
        Ok(Self { file, temp, folder: folder.clone(), name: name.into(), existing, volume })
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    /// A draft may take two descriptors, and the rest of the program needs a few.
    pub fn most_at_once() -> usize {
        let descriptors = getrlimit(Resource::Nofile).current.unwrap_or(u64::MAX);
        (descriptors.saturating_sub(16) / 3).clamp(1, temp_name::MAX_NAMES as u64 / 2) as usize
    }

    pub fn publish(drafts: Vec<Self>) -> Vec<io::Result<()>> {
        let mut results: Vec<_> = drafts.iter().map(|_| Ok(())).collect();
        let mut each = |step: &mut dyn FnMut(&Self) -> io::Result<()>| {
            for (draft, result) in drafts.iter().zip(&mut results).filter(|pair| pair.1.is_ok()) {
                *result = step(draft);
            }
        };
        let is_group = drafts.len() >= kernel::MIN_DRAFTS_TO_FLUSH;
        let [mut before, mut after] = [(); 2].map(|()| Volumes::new(is_group));
        let mut synced = HashSet::new();
        if is_group && kernel::FLUSH_NEEDS_FSYNC {
            each(&mut |draft| fsync(&draft.file));
        }
        each(&mut |draft| match (before.flush(draft)?, draft.existing) {
            (true, _) if kernel::FLUSH_NEEDS_FSYNC => Ok(()),
            (true, Existing::Refuse) => kernel::check_flushed(&draft.file),
            // An old file is replaced only after the new one's own fsync has succeeded.
            _ => sync(&draft.file),
        });
        each(&mut |draft| draft.move_into_place(before.flush(draft)?));
        if is_group && kernel::FLUSH_NEEDS_FSYNC {
            each(&mut |draft| match draft.folder.reopen() {
                Err(error) if error.kind() == io::ErrorKind::PermissionDenied => Ok(()),
                folder => folder.and_then(|folder| fsync(&folder)).map_err(not_durable),
            });
        }
        each(&mut |draft| {
            let folder_is_new = synced.insert(draft.folder.as_fd().as_raw_fd());
            let sync_entry = |was_flushed: bool| match was_flushed {
                true => Ok(()),
                false => draft.sync_entry(folder_is_new),
            };
            after.flush(draft).and_then(sync_entry).map_err(|error| {
                synced.clear();
                not_durable(error)
            })
        });
        let closed = drafts.into_iter().map(|draft| close(draft.file).map_err(not_durable));
        results.into_iter().zip(closed).map(|(result, closed)| result.and(closed)).collect()
    }

    /// Makes the new directory entry durable. Linking an `O_TMPFILE` file changed its inode too.
    fn sync_entry(&self, with_folder: bool) -> io::Result<()> {
        if self.temp.is_none() {
            sync(&self.file)?;
        }
        match with_folder.then(|| self.folder.sync()).transpose() {
            // A write-only folder cannot be opened for fsync, so flush its whole file system.
            Err(error) if error.kind() == io::ErrorKind::PermissionDenied => {
                Ok(kernel::flush_volume(&self.file).unwrap_or(Ok(()))?)
            }
            synced => synced.map(drop),
        }
    }

    fn move_into_place(&self, volume_was_flushed: bool) -> io::Result<()> {
        let link = |name: &OsStr| kernel::link_unnamed(&self.file, &self.folder, name);
        match (&self.temp, self.existing) {
            (Some(temp), _) => return self.rename(temp.name().as_c_str()),
            (None, Existing::Rewrite(_)) => {}
            (None, existing) => match link(&self.name) {
                Err(Errno::EXIST) if existing != Existing::Refuse => {}
                linked => return Ok(linked?),
            },
        }
        // `linkat` cannot replace a file, so link to a temporary name and rename that.
        let (temp, ()) =
            TempName::new(&self.folder, |it| kernel::link_unnamed(&self.file, &self.folder, it))?;
        // Btrfs does not sync a file that has no name.
        if !volume_was_flushed {
            sync(&self.file)?;
        }
        self.rename(temp.name().as_c_str())
    }

    fn rename(&self, from: &CStr) -> io::Result<()> {
        let (folder, to) = (&self.folder, &*self.name);
        let mut _lock = None;
        if self.existing == Existing::Refuse {
            // Both fail if the name exists. NFS lacks the first, and some FUSE drivers lack both.
            let named = match renameat_with(folder, from, folder, to, RenameFlags::NOREPLACE) {
                Ok(()) => Ok(()),
                Err(_) => linkat(folder, from, folder, to, AtFlags::empty()),
            };
            if matches!(named, Ok(()) | Err(Errno::EXIST)) {
                return Ok(named?);
            }
            _lock = lock_folder(folder);
        }
        self.existing.admit(folder.facts(to, Links::Refuse))?;
        Ok(renameat(folder, from, folder, to)?)
    }
}

fn not_durable(error: io::Error) -> io::Error {
    io::Error::other(format!("it has its name, but may not be on the disk: {error}"))
}

/// Locks out other qcrypts between the existence check and the rename. Reserving the name with an
/// empty file would stop every program, but a kill would leave that file behind.
fn lock_folder(folder: &Folder) -> Option<File> {
    let folder = folder.reopen().ok()?;
    // Give up in the end, since another program may hold the lock forever.
    for _ in (0..50).take_while(|_| matches!(folder.try_lock(), Err(TryLockError::WouldBlock))) {
        sleep(POLL_INTERVAL / 5);
    }
    Some(folder)
}

/// Flushes each file system once for all the drafts on it.
struct Volumes {
    is_worthwhile: bool,
    flushed: HashMap<Option<u64>, Option<rustix::io::Result<()>>>,
}

impl Volumes {
    fn new(is_worthwhile: bool) -> Self {
        Self { is_worthwhile, flushed: HashMap::new() }
    }

    /// Returns whether the flush covers this draft. File systems without `O_TMPFILE` are often
    /// remote, and need each file's own fsync.
    fn flush(&mut self, draft: &Draft) -> io::Result<bool> {
        if !self.is_worthwhile || (draft.temp.is_some() && !kernel::FLUSH_NEEDS_FSYNC) {
            return Ok(false);
        }
        let flush = || kernel::flush_volume(&draft.file);
        Ok(self.flushed.entry(draft.volume).or_insert_with(flush).transpose()?.is_some())
    }
}
