//! What Linux offers beyond other Unix systems.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, ErrorKind};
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

/// The most that one attribute, or the list of their names, can hold.
const ATTRIBUTE_BYTES: usize = 64 << 10;

/// Opens a folder that may be entered but not listed.
pub const SEARCH_ONLY: OFlags = OFlags::PATH;

/// From this many drafts on, one [`flush_volume`] is faster than an fsync of each.
pub const FLUSH_PAYS_FROM: usize = 16;
/// `syncfs` writes every dirty page by itself.
pub const FLUSH_NEEDS_FSYNC: bool = false;

/// Whether the operation would now return, if only with an error.
pub fn is_ready(file: impl AsFd, operation: PollFlags, patience: Duration) -> bool {
    let ready = poll(&mut [PollFd::new(&file, operation)], patience.try_into().ok().as_ref());
    !matches!(ready, Ok(0) | Err(Errno::INTR))
}

/// A FUSE driver may number each spelling of a name apart.
pub fn has_one_id(file: &File) -> bool {
    !may_be_fuse(file)
}

fn may_be_fuse(file: &File) -> bool {
    !fstatfs(file).is_ok_and(|found| found.f_type != 0x6573_5546)
}

pub fn widen_pipe(file: &File) {
    let _ = rustix::pipe::fcntl_setpipe_size(file, 1 << 20);
}

/// A file without a name, if the file system has them and this one can be given a name later.
pub fn create_unnamed(folder: &Folder, mode: Mode) -> Option<File> {
    let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
    let file = openat(folder, ".", flags, mode).ok()?.into();
    // The name "." is found to be taken only once the file itself has been found.
    (link_unnamed(&file, folder, ".") == Err(Errno::EXIST)).then_some(file)
}

/// The first way needs privileges or Linux 6.10, and the second needs /proc.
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
    // This cannot remove a file. But the kernel asks whether we may before it notices that, by
    // the same rules as for a rename: sticky folders, attributes, capabilities and namespaces.
    if unlinkat(folder, name, AtFlags::REMOVEDIR) == Err(Errno::PERM) {
        let message = "it cannot be replaced: it is another user's file in a sticky folder, or is \
                       marked immutable or append-only";
        return Err(io::Error::new(ErrorKind::PermissionDenied, message));
    }
    Ok(())
}

/// Puts all of the file system that holds `file` on the disk, or gives `None` if it cannot. FUSE
/// says that it has, but does not ask its driver.
pub fn flush_volume(file: &File) -> Option<Result<()>> {
    (!may_be_fuse(file)).then(|| syncfs(file)).filter(|&flushed| flushed != Err(Errno::NOSYS))
}

/// Whether a file's data reached the disk, which `syncfs` does not tell before Linux 5.8. Unlike
/// `fsync`, this does not ask the disk to empty its cache once more.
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

pub fn copy_user_attributes(old: &File, new: &File) -> Result<()> {
    let mut names = Vec::with_capacity(ATTRIBUTE_BYTES);
    match flistxattr(old, spare_capacity(&mut names)) {
        Err(Errno::NOTSUP | Errno::NOSYS) => {}
        listed => _ = listed?,
    }
    for name in names.split(|&byte| byte == 0).filter(|name| name.starts_with(b"user.")) {
        let mut value = Vec::with_capacity(ATTRIBUTE_BYTES);
        fgetxattr(old, name, spare_capacity(&mut value))?;
        fsetxattr(new, name, &value, XattrFlags::empty())?;
    }
    Ok(())
}

/// Copies the POSIX access control list, limited to `mode` from the first moment.
pub fn copy_access_list(old: &File, file: &File, mode: u32) -> Result<()> {
    const NAME: &str = "system.posix_acl_access";
    const MASK: u8 = 0x10;
    const OTHERS: u8 = 0x20;

    let mut list = Vec::with_capacity(ATTRIBUTE_BYTES);
    let copied = match fgetxattr(old, NAME, spare_capacity(&mut list)) {
        // The folder's default list must not add to what the old file allowed.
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
