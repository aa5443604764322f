//! What Linux offers beyond other Unix systems.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, ErrorKind};
use std::ops::Range;
use std::os::fd::{AsFd, AsRawFd};
use std::time::Duration;

use rustix::buffer::spare_capacity;
use rustix::event::{PollFd, PollFlags, poll};
use rustix::fs::{
    AtFlags, CWD, Mode, OFlags, StatxAttributes, StatxFlags, XattrFlags, fgetxattr, flistxattr,
    fremovexattr, fsetxattr, fstatfs, linkat, openat, statx, syncfs, unlinkat,
};
use rustix::io::{Errno, Result};

use super::Folder;

/// The largest size of an xattr's value, and of the list of names.
const XATTR_MAX: usize = 64 << 10;

/// Opens a folder that may be entered but not listed.
pub const SEARCH_ONLY: OFlags = OFlags::PATH;

/// From this many drafts on, one [`flush_volume`] is faster than an fsync of each.
pub const MIN_DRAFTS_TO_FLUSH: usize = 16;
/// `syncfs` writes every dirty page by itself.
pub const FLUSH_NEEDS_FSYNC: bool = false;

/// Waits up to `timeout` until the operation would not block. A pending error counts as ready.
pub fn is_ready(file: impl AsFd, operation: PollFlags, timeout: Duration) -> bool {
    let ready = poll(&mut [PollFd::new(&file, operation)], timeout.try_into().ok().as_ref());
    !matches!(ready, Ok(0) | Err(Errno::INTR))
}

/// A FUSE driver may give each spelling of a name its own inode number.
pub fn has_one_id(file: &File) -> bool {
    !may_be_fuse(file)
}

/// The number is `FUSE_SUPER_MAGIC`.
fn may_be_fuse(file: &File) -> bool {
    !fstatfs(file).is_ok_and(|found| found.f_type != 0x6573_5546)
}

pub fn widen_pipe(file: &File) {
    let _ = rustix::pipe::fcntl_setpipe_size(file, 1 << 20);
}

/// An `O_TMPFILE` file, if the file system supports that and it can be linked later.
pub fn create_unnamed(folder: &Folder, mode: Mode) -> Option<File> {
    let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
    let file = openat(folder, ".", flags, mode).ok()?.into();
    // A trial link to "." fails with EEXIST only after the source has been resolved.
    (link_unnamed(&file, folder, ".") == Err(Errno::EXIST)).then_some(file)
}

/// `AT_EMPTY_PATH` needs privileges or Linux 6.10, and the fallback needs /proc.
pub fn link_unnamed(
    file: &File,
    folder: &Folder,
    name: impl rustix::path::Arg + Copy,
) -> Result<()> {
    match linkat(file, "", folder, name, AtFlags::EMPTY_PATH) {
        Err(error) if error != Errno::EXIST => {
            let link = format!("/proc/self/fd/{}", file.as_raw_fd());
            linkat(CWD, link, folder, name, AtFlags::SYMLINK_FOLLOW)
        }
        linked => linked,
    }
}

/// Fails if a rename onto this regular file would.
pub fn check_replaceable(folder: &Folder, name: &OsStr) -> io::Result<()> {
    let found = statx(folder, name, AtFlags::SYMLINK_NOFOLLOW, StatxFlags::empty());
    if found.is_ok_and(|found| found.stx_attributes.contains(StatxAttributes::MOUNT_ROOT)) {
        let message = "it is a mount point, which cannot be replaced; mount its folder instead";
        return Err(io::Error::new(ErrorKind::ResourceBusy, message));
    }
    // `rmdir` cannot remove a regular file, but the kernel checks permission before the type, by
    // the same rules as for a rename: sticky bit, attributes, capabilities and namespaces.
    if unlinkat(folder, name, AtFlags::REMOVEDIR) == Err(Errno::PERM) {
        let message = "it cannot be replaced: it is another user's file in a sticky folder, or is \
                       marked immutable or append-only";
        return Err(io::Error::new(ErrorKind::PermissionDenied, message));
    }
    Ok(())
}

/// `syncfs`, or `None` where that does not work. On FUSE it succeeds without reaching the driver.
pub fn flush_volume(file: &File) -> Option<Result<()>> {
    (!may_be_fuse(file)).then(|| syncfs(file)).filter(|&flushed| flushed != Err(Errno::NOSYS))
}

/// Reports a file's writeback error, which `syncfs` does not before Linux 5.8. Unlike `fsync`, this
/// does not flush the drive's cache again.
#[expect(unsafe_code, reason = "this system call has no safe interface")]
pub fn check_flushed(file: &File) -> io::Result<()> {
    // SAFETY: it takes only numbers, and the descriptor is open.
    match unsafe { libc::sync_file_range(file.as_raw_fd(), 0, 0, libc::SYNC_FILE_RANGE_WAIT_AFTER) }
    {
        0 => Ok(()),
        _ => match io::Error::last_os_error() {
            error if error.kind() == ErrorKind::Unsupported => super::sync(file),
            error => Err(error),
        },
    }
}

/// It does not wait, so the disk works while the next part is computed. An error stays for the fsync.
#[expect(unsafe_code, reason = "this system call has no safe interface")]
pub fn write_behind(file: &File, written: Range<u64>) {
    const STEP: u64 = 8 << 20;
    let [start, end] = [written.start, written.end].map(|offset| offset / STEP * STEP);
    if start < end {
        let (descriptor, flags) = (file.as_raw_fd(), libc::SYNC_FILE_RANGE_WRITE);
        // SAFETY: it takes only numbers, and the descriptor is open.
        unsafe { libc::sync_file_range(descriptor, start as _, (end - start) as _, flags) };
    }
}

pub fn copy_user_xattrs(old: &File, new: &File) -> Result<()> {
    let mut names = Vec::with_capacity(XATTR_MAX);
    match flistxattr(old, spare_capacity(&mut names)) {
        Err(Errno::NOTSUP | Errno::NOSYS) => {}
        listed => _ = listed?,
    }
    for name in names.split(|&byte| byte == 0).filter(|name| name.starts_with(b"user.")) {
        let mut value = Vec::with_capacity(XATTR_MAX);
        fgetxattr(old, name, spare_capacity(&mut value))?;
        fsetxattr(new, name, &value, XattrFlags::empty())?;
    }
    Ok(())
}

/// Copies the POSIX ACL, masked by `mode` first so that it never grants more.
pub fn copy_acl(old: &File, file: &File, mode: u32) -> Result<()> {
    const NAME: &str = "system.posix_acl_access";
    const MASK: u8 = 0x10;
    const OTHERS: u8 = 0x20;

    let mut list = Vec::with_capacity(XATTR_MAX);
    let copied = match fgetxattr(old, NAME, spare_capacity(&mut list)) {
        // The folder's default ACL must not add to what the old file allowed.
        Err(Errno::NODATA) => fremovexattr(file, NAME),
        Err(error) => Err(error),
        Ok(_) => {
            // After a 4-byte version, an entry is a tag, permissions and an id: 2, 2 and 4 bytes.
            for entry in list.get_mut(4..).unwrap_or_default().chunks_exact_mut(8) {
                match entry[0] {
                    MASK => entry[2] &= (mode >> 3) as u8,
                    OTHERS => entry[2] &= mode as u8,
                    _ => {}
                }
            }
            return fsetxattr(file, NAME, &list, XattrFlags::empty());
        }
    };
    if matches!(copied, Err(Errno::NODATA | Errno::NOTSUP)) { Ok(()) } else { copied }
}
