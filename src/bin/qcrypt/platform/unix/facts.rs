//! Reads a file's [`Facts`].

use std::fs::File;
use std::io;
use std::path::Path;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use rustix::fs::{FileType, Stat, fstat, stat};

use crate::platform::{Facts, FileId, Kind};

pub fn facts_of(file: &File) -> io::Result<Facts> {
    Ok(facts(&fstat(file)?))
}

pub fn facts_at(path: &Path) -> io::Result<Facts> {
    Ok(facts(&stat(path)?))
}

#[allow(clippy::unnecessary_cast, reason = "the widths of the fields depend on the system")]
pub(super) fn facts(stat: &Stat) -> Facts {
    let inode = Some(FileId { volume: stat.st_dev as u64, number: stat.st_ino.into() });
    let (kind, id) = match FileType::from_raw_mode(stat.st_mode) {
        FileType::RegularFile => (Kind::Regular, inode),
        FileType::Directory => (Kind::Folder, inode),
        FileType::Symlink => (Kind::Link, None),
        FileType::Fifo => (Kind::Pipe, inode),
        FileType::Socket => (Kind::Pipe, None),
        // A disk is the same under every node that leads to it.
        FileType::BlockDevice => {
            (Kind::Disk, Some(FileId { volume: u64::MAX, number: stat.st_rdev as u128 }))
        }
        _ => (Kind::Device, None),
    };
    Facts {
        kind,
        id,
        length: stat.st_size as u64,
        link_count: stat.st_nlink as u64,
        modified: time(stat.st_mtime as i64, stat.st_mtime_nsec as u64).unwrap_or(UNIX_EPOCH),
        ctime: time(stat.st_ctime as i64, stat.st_ctime_nsec as u64),
        is_executable: stat.st_mode & 0o100 != 0,
        mode: stat.st_mode as u32 & 0o7777,
        is_dataless: is_dataless(stat),
    }
}

#[cfg(target_os = "macos")]
fn is_dataless(stat: &Stat) -> bool {
    const SF_DATALESS: u32 = 0x4000_0000;
    stat.st_flags & SF_DATALESS != 0
}

#[cfg(not(target_os = "macos"))]
fn is_dataless(_: &Stat) -> bool {
    false
}

fn time(seconds: i64, nanoseconds: u64) -> Option<SystemTime> {
    let whole = Duration::from_secs(seconds.unsigned_abs());
    let whole =
        if seconds < 0 { UNIX_EPOCH.checked_sub(whole) } else { UNIX_EPOCH.checked_add(whole) };
    whole?.checked_add(Duration::from_nanos(nanoseconds))
}
