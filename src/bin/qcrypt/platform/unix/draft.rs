//! A file that gets its name only when it is complete.

use std::collections::{HashMap, HashSet};
use std::ffi::{CStr, OsStr, OsString};
use std::fs::{File, TryLockError};
use std::io;
use std::os::fd::{AsFd, AsRawFd};
use std::thread::sleep;

use rustix::fs::{AtFlags, Mode, OFlags, RenameFlags, linkat, openat, renameat, renameat_with};
use rustix::io::Errno;
use rustix::process::{Resource, getrlimit};

use super::access::{OWNER_ONLY, Predecessor};
use super::scratch::{self, Scratch};
use super::{Folder, MOMENT, close, facts_of, fsync, kernel, sync};
use crate::platform::{Access, Existing, Links};

const NEW_FILE: OFlags =
    OFlags::WRONLY.union(OFlags::CREATE).union(OFlags::EXCL).union(OFlags::CLOEXEC);

pub struct Draft {
    file: File,
    /// Where the file is meanwhile, if it cannot do without a name.
    scratch: Option<Scratch>,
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
            old = Predecessor::find(folder, name, access)?;
        }
        let mode = if access == Access::Usual && old.is_none() { 0o666 } else { OWNER_ONLY };
        let mode = Mode::from_raw_mode(mode as _);
        let (scratch, file) = match kernel::create_unnamed(folder, mode) {
            Some(file) => (None, file),
            None => {
                let (scratch, file) =
                    Scratch::new(folder, |it| openat(folder, it, NEW_FILE, mode))?;
                (Some(scratch), file.into())
            }
        };
        old.map_or(Ok(()), |old| old.pass_on(&file, access))?;
        let volume = facts_of(&file)?.id.map(|id| id.volume);
        Ok(Self { file, scratch, folder: folder.clone(), name: name.into(), existing, volume })
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    /// A draft may take two descriptors, and the rest of the program needs a few.
    pub fn most_at_once() -> usize {
        let descriptors = getrlimit(Resource::Nofile).current.unwrap_or(u64::MAX);
        (descriptors.saturating_sub(16) / 3).clamp(1, scratch::MOST_AT_ONCE as u64 / 2) as usize
    }

    pub fn publish(drafts: Vec<Self>) -> Vec<io::Result<()>> {
        let mut results: Vec<_> = drafts.iter().map(|_| Ok(())).collect();
        let mut each = |step: &mut dyn FnMut(&Self) -> io::Result<()>| {
            for (draft, result) in drafts.iter().zip(&mut results).filter(|pair| pair.1.is_ok()) {
                *result = step(draft);
            }
        };
        let is_group = drafts.len() >= kernel::FLUSH_PAYS_FROM;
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
        each(&mut |draft| draft.take_name(before.flush(draft)?));
        if is_group && kernel::FLUSH_NEEDS_FSYNC {
            each(&mut |draft| match draft.folder.itself() {
                Err(error) if error.kind() == io::ErrorKind::PermissionDenied => Ok(()),
                folder => folder.and_then(|folder| fsync(&folder)).map_err(too_late),
            });
        }
        each(&mut |draft| {
            let folder_is_new = synced.insert(draft.folder.as_fd().as_raw_fd());
            let sync_name = |was_flushed: bool| match was_flushed {
                true => Ok(()),
                false => draft.sync_name(folder_is_new),
            };
            after.flush(draft).and_then(sync_name).map_err(|error| {
                synced.clear();
                too_late(error)
            })
        });
        let closed = drafts.into_iter().map(|draft| close(draft.file).map_err(too_late));
        results.into_iter().zip(closed).map(|(result, closed)| result.and(closed)).collect()
    }

    fn sync_name(&self, with_folder: bool) -> io::Result<()> {
        if self.scratch.is_none() {
            sync(&self.file)?;
        }
        match with_folder.then(|| self.folder.sync()).transpose() {
            // A drop folder cannot be read, and so cannot be synced by itself.
            Err(error) if error.kind() == io::ErrorKind::PermissionDenied => {
                Ok(kernel::flush_volume(&self.file).unwrap_or(Ok(()))?)
            }
            synced => synced.map(drop),
        }
    }

    fn take_name(&self, volume_was_flushed: bool) -> io::Result<()> {
        let link = |name: &OsStr| kernel::link_unnamed(&self.file, &self.folder, name);
        match (&self.scratch, self.existing) {
            (Some(scratch), _) => return self.rename(scratch.name().as_c_str()),
            (None, Existing::Rewrite(_)) => {}
            (None, existing) => match link(&self.name) {
                Err(Errno::EXIST) if existing == Existing::Replace => {}
                linked => return Ok(linked?),
            },
        }
        // A link cannot replace, so the finished file has a hidden name for a moment.
        let (scratch, ()) =
            Scratch::new(&self.folder, |it| kernel::link_unnamed(&self.file, &self.folder, it))?;
        // Btrfs does not sync a file that has no name.
        if !volume_was_flushed {
            sync(&self.file)?;
        }
        self.rename(scratch.name().as_c_str())
    }

    fn rename(&self, from: &CStr) -> io::Result<()> {
        let (folder, to) = (&self.folder, &*self.name);
        let mut _lock = None;
        if self.existing == Existing::Refuse {
            // Each of these is exclusive. NFS lacks the first, and some FUSE drivers the second too.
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

fn too_late(error: io::Error) -> io::Error {
    io::Error::other(format!("it has its name, but may not be on the disk: {error}"))
}

/// Keeps other qcrypts from coming between a look at a name and the rename. Claiming the name with
/// an empty file would keep everyone out, but a kill would leave that file behind.
fn lock_folder(folder: &Folder) -> Option<File> {
    let folder = folder.itself().ok()?;
    // Some other program may hold the lock for good.
    for _ in (0..50).take_while(|_| matches!(folder.try_lock(), Err(TryLockError::WouldBlock))) {
        sleep(MOMENT / 5);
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

    /// Says whether that was done for this draft. File systems without `O_TMPFILE` are often remote,
    /// and need each file's own fsync.
    fn flush(&mut self, draft: &Draft) -> io::Result<bool> {
        if !self.is_worthwhile || (draft.scratch.is_some() && !kernel::FLUSH_NEEDS_FSYNC) {
            return Ok(false);
        }
        let flush = || kernel::flush_volume(&draft.file);
        Ok(self.flushed.entry(draft.volume).or_insert_with(flush).transpose()?.is_some())
    }
}
